//! A real broker on loopback.

use std::{
    env, fs,
    net::{TcpListener, TcpStream},
    path::PathBuf,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use tempfile::TempDir;
use toplet_transport::mqtt::Broker;

pub(crate) struct Mosquitto {
    pub(crate) folder: TempDir,
    pub(crate) port: u16,
    process: Option<Child>,
}

impl Mosquitto {
    pub(crate) fn start() -> Mosquitto {
        Mosquitto::start_in(TempDir::new().unwrap(), "allow_anonymous true")
    }

    /// Files that `settings` names are in `folder`.
    pub(crate) fn start_in(folder: TempDir, settings: &str) -> Mosquitto {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        // Started by root, it would otherwise become a user that cannot read the folder.
        let config = format!("user root\nset_tcp_nodelay true\nlistener {port} 127.0.0.1\n{settings}\n");
        fs::write(folder.path().join("mosquitto.conf"), config).unwrap();
        let mut broker = Mosquitto { folder, port, process: None };
        broker.resume();
        broker
    }

    pub(crate) fn broker(&self) -> Broker {
        Broker { host: "127.0.0.1".into(), port: self.port, tls: false }
    }

    /// The address of a board on it.
    pub(crate) fn board(&self, id: &str) -> String {
        format!("{}/{id}", self.broker())
    }

    pub(crate) fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    pub(crate) fn resume(&mut self) {
        let folders =
            env::split_paths(&env::var_os("PATH").unwrap()).chain([PathBuf::from("/usr/sbin")]).collect::<Vec<_>>();
        let program = folders.iter().map(|folder| folder.join("mosquitto")).find(|path| path.is_file());
        let mut command = Command::new(program.expect("Mosquitto is installed"));
        command.args(["-c", "mosquitto.conf"]).current_dir(&self.folder).stdout(Stdio::null()).stderr(Stdio::null());
        let process = self.process.insert(command.spawn().unwrap());
        let deadline = Instant::now() + super::PATIENCE;
        while TcpStream::connect(("127.0.0.1", self.port)).is_err() {
            assert!(process.try_wait().unwrap().is_none() && Instant::now() < deadline, "Mosquitto does not start");
            thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Mosquitto {
    fn drop(&mut self) {
        self.stop();
    }
}
