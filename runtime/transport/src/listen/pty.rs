//! A pseudo-terminal, which a host opens like any serial port.

use std::sync::Arc;

use serialport::{SerialPort, TTYPort};
use toplet_link::{Arrival, LinkError};

use super::{Incoming, Kind, Listener, OnIncoming};
use crate::{
    Address,
    address::DEFAULT_BAUD,
    dial::{
        serial,
        stream::{Open, Opened, Stream},
    },
};

struct Pty {
    board_end: TTYPort,
    /// Kept open, or the board's end would fail whenever no host has it.
    host_end: TTYPort,
}

pub(super) fn bind(on_incoming: OnIncoming) -> serialport::Result<Listener> {
    let (board_end, host_end) = TTYPort::pair()?;
    for end in [&board_end, &host_end] {
        use std::os::fd::AsRawFd;

        use nix::fcntl::{FcntlArg, FdFlag, fcntl};
        // A child process that inherited an end would keep the port alive after the board is gone.
        fcntl(end.as_raw_fd(), FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC)).map_err(std::io::Error::from)?;
    }
    let address = Address::Serial { path: host_end.name().unwrap_or_default(), baud: DEFAULT_BAUD };
    let sink = Arc::new(move |arrival| {
        if let Arrival::Bytes(bytes) = arrival {
            on_incoming(Incoming::Bytes(bytes));
        }
    });
    Ok(Listener { address, kind: Kind::Plain(Box::new(Stream::start(Pty { board_end, host_end }, sink))) })
}

impl Open for Pty {
    const EXCLUSIVE: bool = true;

    fn open(&mut self) -> Result<Opened, LinkError> {
        self.board_end.try_clone_native().and_then(serial::split).map_err(|_| self.ended())
    }

    fn ended(&self) -> LinkError {
        LinkError::Unplugged(self.host_end.name().unwrap_or_default())
    }
}
