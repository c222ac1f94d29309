//! The UNO, in simavr. `simavr/uno.c` describes the lines that go each way.

use std::{
    io::Write,
    path::Path,
    process::Command,
    sync::mpsc::{Receiver, channel},
    time::Duration,
};

use anyhow::{Context, Result, bail};
use toplet_ir::Model;

use crate::{
    Change, Emulator, PATIENCE, Pins, build,
    process::{Process, read_lines},
};

const CYCLES_PER_US: u64 = 16;

pub struct Uno {
    process: Process,
    address: String,
    pins: Pins,
    answers: Receiver<String>,
    cuts: Receiver<()>,
}

/// Totals since the emulator started.
#[derive(Debug, Clone, Copy)]
pub struct Usage {
    pub cycles: u64,
    pub awake_cycles: u64,
    /// The deepest that the main program's stack has been, plus the deepest interrupt handler's.
    pub stack_bytes: u64,
}

fn numbers(text: &str) -> Vec<i64> {
    text.split(' ').filter_map(|word| word.parse().ok()).collect()
}

fn duration(cycles: u64) -> Duration {
    Duration::from_nanos(cycles * 1000 / CYCLES_PER_US)
}

impl Uno {
    pub fn start() -> Result<Uno> {
        Uno::start_with(&build::firmware(Model::Uno)?, None)
    }

    /// Starts the firmware in this ELF file, with a blank EEPROM unless a file has its bytes.
    pub fn start_with(firmware: &Path, eeprom: Option<&Path>) -> Result<Uno> {
        let folder = tempfile::tempdir()?;
        let mut command = Command::new(build::simavr_harness(folder.path())?);
        let mut process = Process::spawn(command.arg(firmware).args(eeprom))?;
        let (pins, (answered, answers), (cut, cuts)) = (Pins::default(), channel(), channel());
        let record = pins.clone();
        read_lines(process.0.stdout.take(), move |line| match (line.split([' ', ':']).next(), &numbers(&line)[..]) {
            (Some("pin"), &[cycle, pin, level]) => record.record(Change {
                pin: pin as u8,
                level: (level >= 0).then_some(level == 1),
                time: Some(duration(cycle as u64)),
            }),
            (Some("cut"), _) => cut.send(()).unwrap_or_default(),
            (Some("ok" | "serial"), _) => answered.send(line).unwrap_or_default(),
            _ => {}
        });
        let address = answers.recv_timeout(PATIENCE).context("simavr did not start")?;
        Ok(Uno { process, address, pins, answers, cuts })
    }

    fn ask(&mut self, command: &str) -> Result<Usage> {
        writeln!(self.process.0.stdin.as_ref().context("simavr has no input")?, "{command}")?;
        let answer = self.answers.recv_timeout(PATIENCE).context("simavr did not answer")?;
        let &[cycles, awake, stack] = &numbers(&answer)[..] else { bail!("simavr answered `{answer}`") };
        Ok(Usage { cycles: cycles as u64, awake_cycles: awake as u64, stack_bytes: stack as u64 })
    }

    pub fn usage(&mut self) -> Result<Usage> {
        self.ask("status")
    }

    /// Inverts an input for a moment, and gives the time at which that will end.
    pub fn pulse(&mut self, pin: u8, width: Duration) -> Result<Duration> {
        let cycles = width.as_nanos() as u64 * CYCLES_PER_US / 1000;
        Ok(duration(self.ask(&format!("pulse {pin} {cycles}"))?.cycles + cycles))
    }

    /// Puts the voltage on an analog pin that should read as `value`.
    pub fn set_analog(&mut self, pin: u8, value: u16) -> Result<()> {
        self.ask(&format!("analog {pin} {value}")).map(drop)
    }

    /// Wires a DHT that answers with these bytes, the last being the checksum, once its wire was low for `start`.
    pub fn attach_dht(&mut self, pin: u8, start: Duration, bytes: [u8; 5]) -> Result<()> {
        let bits = bytes.into_iter().fold(0, |bits, byte| bits << 8 | u64::from(byte));
        self.ask(&format!("dht {pin} {} {bits}", start.as_micros())).map(drop)
    }

    /// Makes the power fail in the `nth` write to the EEPROM from now, which leaves that byte wrong.
    pub fn cut_power_in_write(&mut self, nth: u16) -> Result<()> {
        self.ask(&format!("cut {nth}")).map(drop)
    }

    /// Whether the power has failed since the last call.
    pub fn lost_power(&mut self) -> bool {
        self.cuts.try_iter().count() > 0
    }
}

impl Emulator for Uno {
    fn address(&self) -> &str {
        &self.address
    }

    fn pins(&self) -> &Pins {
        &self.pins
    }

    fn drive(&mut self, pin: u8, level: bool) -> Result<()> {
        self.ask(&format!("drive {pin} {}", u8::from(level))).map(drop)
    }

    fn time(&mut self) -> Result<Duration> {
        Ok(duration(self.usage()?.cycles))
    }

    fn cut_power(&mut self) -> Result<()> {
        self.ask("cut 0")?;
        Ok(self.cuts.recv_timeout(PATIENCE)?)
    }
}
