use std::{
    fs,
    net::{TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    thread,
    time::Instant,
};

use anyhow::{Result, ensure};
use toplet_emulators::PATIENCE;

use crate::ms;

const TOPLET: &str = env!("CARGO_BIN_EXE_toplet");

pub(crate) struct Background(pub(crate) Child);

impl Background {
    fn start(command: &mut Command) -> Result<Background> {
        Ok(Background(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?))
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

fn wait_until(what: &str, holds: impl Fn() -> bool) -> Result<()> {
    let start = Instant::now();
    while !holds() {
        ensure!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(ms(50));
    }
    Ok(())
}

#[test]
fn a_brokers_boards_are_listed_as_they_come_and_go() -> Result<()> {
    let socket = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
    let settings = tempfile::NamedTempFile::new()?;
    fs::write(&settings, format!("listener {} 127.0.0.1\nallow_anonymous true\n", socket.port()))?;
    let _broker = Background::start(Command::new("mosquitto").arg("-c").arg(settings.path()))?;
    wait_until("the broker listens", || TcpStream::connect(socket).is_ok())?;

    let broker = format!("mqtt://{socket}");
    let is_listed = |state| {
        let output = Command::new(TOPLET).args(["devices", "--broker", &broker]).output();
        output.is_ok_and(|output| output.stdout == format!("{broker}/lamp  {state}\n").as_bytes())
    };
    let board = Background::start(Command::new(TOPLET).args(["sim", "--listen", &format!("{broker}/lamp")]))?;
    wait_until("the board is online", || is_listed("online"))?;
    drop(board);
    wait_until("the board is offline", || is_listed("offline"))
}
