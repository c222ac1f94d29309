//! MicroPython on the emulated micro:bit, through its raw REPL.

use std::{
    fs::File,
    io::{BufRead, BufReader, Write},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use toplet_emulators::{Emulator, Microbit};

const FIRMWARE: &str = "/usr/share/firmware-microbit-micropython/firmware.hex";

pub(crate) struct MicroPython {
    pub(crate) board: Microbit,
    port: BufReader<File>,
}

impl MicroPython {
    pub(crate) fn start() -> Result<MicroPython> {
        let board = Microbit::start_with(["-device", &format!("loader,file={FIRMWARE}")])
            .context("this needs Debian's firmware-microbit-micropython")?;
        let port = File::options().read(true).write(true).open(board.address().trim_start_matches("serial:"))?;
        let mut python = MicroPython { board, port: BufReader::new(port) };
        // QEMU looks for someone at the pty once a second.
        thread::sleep(Duration::from_secs(3));
        python.type_slowly("\x03\r\x01")?;
        python.read_through("CTRL-B to exit\r\n>")?;
        Ok(python)
    }

    /// Its receive buffer is small, and nothing paces a pty.
    fn type_slowly(&mut self, text: &str) -> Result<()> {
        for byte in text.bytes() {
            self.port.get_mut().write_all(&[byte])?;
            thread::sleep(Duration::from_millis(5));
        }
        Ok(())
    }

    fn read_through(&mut self, end: &str) -> Result<String> {
        let mut text = Vec::new();
        while !text.ends_with(end.as_bytes()) {
            ensure!(self.port.read_until(b'>', &mut text)? > 0, "QEMU has ended");
        }
        Ok(String::from_utf8_lossy(&text[..text.len() - end.len()]).into_owned())
    }

    /// Runs a program and gives what it printed.
    pub(crate) fn run(&mut self, program: &str) -> Result<String> {
        self.type_slowly(&format!("{program}\x04"))?;
        let answer = self.read_through("\x04>")?;
        let printed = answer.strip_prefix("OK").and_then(|answer| answer.strip_suffix('\x04'));
        Ok(printed.with_context(|| format!("MicroPython said {answer:?}"))?.trim().to_owned())
    }
}
