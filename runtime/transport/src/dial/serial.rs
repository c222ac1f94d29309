//! Opening a serial port, and finding it again.

use std::{io, path::Path, sync::Arc};

use serialport::{ErrorKind, SerialPortBuilder};
use toplet_link::LinkError;

use super::stream::{Open, Opened, READ_TIMEOUT};
use crate::{Port, ports::Tracker};

/// Lists the ports.
pub(crate) type Scan = Arc<dyn Fn() -> Vec<Port> + Send + Sync>;

pub(crate) struct Opener {
    given: String,
    baud: u32,
    scan: Scan,
    tracker: Tracker,
    /// The port that was opened last.
    last: Option<String>,
}

impl Opener {
    pub(crate) fn new(name: &str, baud: u32, scan: Scan) -> Opener {
        let is_bare = cfg!(unix) && !name.contains('/') && !Path::new(name).exists();
        let given = if is_bare { format!("/dev/{name}") } else { name.to_owned() };
        Opener { tracker: Tracker::new(&given), given, baud, scan, last: None }
    }
}

impl Open for Opener {
    const EXCLUSIVE: bool = true;

    fn open(&mut self) -> Result<Opened, LinkError> {
        let ports = (self.scan)();
        let chosen = self.tracker.choose(&ports);
        let missing = || if self.last.is_some() { self.ended() } else { LinkError::PortMissing(self.given.clone()) };
        let name = chosen.ok_or_else(missing)?;
        let settings = serialport::new(&name, self.baud).timeout(READ_TIMEOUT);
        let opened = open(&name, settings).map_err(|error| explain(&name, &error).unwrap_or_else(missing))?;
        let guessed = name != self.given;
        if !guessed {
            self.tracker.found(&name, &ports);
        }
        self.last = Some(name);
        Ok(Opened { guessed, ..opened })
    }

    fn ended(&self) -> LinkError {
        LinkError::Unplugged(self.given.clone())
    }

    fn reject(&mut self) {
        self.tracker.rule_out(self.last.as_deref().unwrap_or_default());
    }
}

#[cfg(unix)]
fn open(name: &str, settings: SerialPortBuilder) -> serialport::Result<Opened> {
    use std::os::fd::AsRawFd;

    use nix::{
        fcntl::{FlockArg, flock},
        sys::termios::{ControlFlags, SetArg, tcgetattr, tcsetattr},
    };
    use serialport::SerialPort;

    // A pty stays in exclusive mode after it is closed, which would lock the next host out. So it only gets the lock.
    let is_pty = std::fs::canonicalize(name).is_ok_and(|path| {
        let path = path.to_string_lossy();
        path.starts_with("/dev/pts/") || (cfg!(target_os = "macos") && path.starts_with("/dev/ttys"))
    });
    let mut port = settings.exclusive(!is_pty).open_native()?;
    if is_pty && flock(port.as_raw_fd(), FlockArg::LockExclusiveNonblock).is_err() {
        return Err(serialport::Error::new(ErrorKind::NoDevice, "locked"));
    }
    // Hanging up on closing would make the next opening reset a UNO, which ends the program that was left to run.
    if let (Ok(mut modes), Ok(baud)) = (tcgetattr(port.as_raw_fd()), port.baud_rate())
        && modes.control_flags.contains(ControlFlags::HUPCL)
    {
        modes.control_flags.remove(ControlFlags::HUPCL);
        let _ = tcsetattr(port.as_raw_fd(), SetArg::TCSANOW, &modes);
        port.set_baud_rate(baud)?;
    }
    split(port)
}

/// Makes a reader that waits and a writer that does not.
#[cfg(unix)]
pub(crate) fn split(mut port: serialport::TTYPort) -> serialport::Result<Opened> {
    use std::os::fd::AsRawFd;

    use nix::fcntl::{FcntlArg, OFlag, fcntl};
    use serialport::SerialPort;

    fcntl(port.as_raw_fd(), FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).map_err(io::Error::from)?;
    let mut writer = port.try_clone_native()?;
    writer.set_timeout(std::time::Duration::ZERO)?;
    port.set_timeout(READ_TIMEOUT)?;
    Ok(Opened { reader: Box::new(port), writer: Box::new(writer), guessed: false })
}

#[cfg(not(unix))]
fn open(_name: &str, settings: SerialPortBuilder) -> serialport::Result<Opened> {
    // Boards with their own USB send nothing until this line is raised.
    let port = settings.dtr_on_open(true).open()?;
    Ok(Opened { writer: Box::new(port.try_clone()?), reader: Box::new(port), guessed: false })
}

/// Gives `None` if there is no such port.
fn explain(name: &str, error: &serialport::Error) -> Option<LinkError> {
    let name = name.to_owned();
    let exists =
        if cfg!(unix) { Path::new(&name).exists() } else { crate::ports().iter().any(|port| port.name == name) };
    Some(match error.kind() {
        ErrorKind::Io(io::ErrorKind::PermissionDenied) => LinkError::PortForbidden(name),
        _ if !exists => return None,
        _ if !is_device(Path::new(&name)) || error.description.contains("typewriter") => LinkError::NotAPort(name),
        ErrorKind::NoDevice | ErrorKind::Io(io::ErrorKind::ResourceBusy) => LinkError::PortBusy(name),
        _ => LinkError::Unreachable { place: name, cause: error.description.clone() },
    })
}

fn is_device(path: &Path) -> bool {
    !cfg!(unix) || !(path.is_file() || path.is_dir())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_that_is_not_permitted_names_the_cure() {
        let denied = serialport::Error::from(io::Error::from(io::ErrorKind::PermissionDenied));
        let error = explain("/dev/ttyACM0", &denied).unwrap();
        assert_eq!(error, LinkError::PortForbidden("/dev/ttyACM0".into()));
        assert!(error.to_string().contains(if cfg!(target_os = "linux") { "usermod" } else { "access" }));
    }
}
