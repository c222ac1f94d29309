//! The micro:bit, in QEMU: outputs come from its trace, and everything else goes through its test protocol.

use std::{
    ffi::OsStr,
    io::{BufRead, BufReader, Write},
    os::unix::net::{UnixListener, UnixStream},
    process::{Command, Stdio},
    sync::mpsc::channel,
    time::Duration,
};

use anyhow::{Context, Result};
use toplet_ir::Model;

use crate::{
    Change, Emulator, PATIENCE, Pins, build,
    process::{Process, read_lines},
};

/// The chip's line behind each pin of the edge connector, from the board's schematic.
const WIRING: [(u8, u8); 19] = [
    (0, 3),
    (1, 2),
    (2, 1),
    (3, 4),
    (4, 5),
    (5, 17),
    (6, 12),
    (7, 11),
    (8, 18),
    (9, 10),
    (10, 6),
    (11, 26),
    (12, 20),
    (13, 23),
    (14, 22),
    (15, 21),
    (16, 16),
    (19, 0),
    (20, 30),
];

const OUTPUT_EVENT: &str = "nrf51_gpio_update_output_irq";

/// QEMU would outlive a parent that is killed. This runs a command, and ends it when the standard input closes.
const UNTIL_INPUT_ENDS: &str = r#""$@" </dev/null & exec >/dev/null; read -r _; kill -KILL $!; wait"#;

pub struct Microbit {
    process: Process,
    address: String,
    pins: Pins,
    control: BufReader<UnixStream>,
}

fn parse_change(line: &str) -> Option<Change> {
    let (line, level) = line.split_once(OUTPUT_EVENT)?.1.strip_prefix(" line ")?.split_once(" value ")?;
    let &(pin, _) = WIRING.iter().find(|(_, known)| line.parse() == Ok(*known))?;
    Some(Change { pin, level: (level != "-1").then_some(level == "1"), time: None })
}

impl Microbit {
    /// The board's clock goes on by this much with each instruction.
    pub const INSTRUCTION: Duration = Duration::from_nanos(64);

    pub fn start() -> Result<Microbit> {
        Microbit::start_with([OsStr::new("-kernel"), build::firmware(Model::Microbit)?.as_os_str()])
    }

    /// Starts whatever firmware these arguments of QEMU load.
    pub fn start_with(arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Result<Microbit> {
        let folder = tempfile::tempdir()?;
        let socket = folder.path().join("qtest");
        let listener = UnixListener::bind(&socket)?;
        let mut command = Command::new("sh");
        command.args(["-c", UNTIL_INPUT_ENDS, "sh", "qemu-system-arm"]);
        command.args("-M microbit -accel tcg -icount shift=6 -display none -monitor none -serial pty".split(' '));
        command.args(["-trace", OUTPUT_EVENT, "-qtest-log", "none", "-qtest", &format!("unix:{}", socket.display())]);
        let mut process = Process::spawn(command.args(arguments).stderr(Stdio::piped()))?;
        let (pins, (said, lines)) = (Pins::default(), channel());
        let record = pins.clone();
        read_lines(process.0.stdout.take(), move |line| said.send(line).unwrap_or_default());
        read_lines(process.0.stderr.take(), move |line| match parse_change(&line) {
            Some(change) => record.record(change),
            None if !line.contains(OUTPUT_EVENT) => eprintln!("{line}"),
            None => {}
        });
        let greeting = lines.recv_timeout(PATIENCE).context("QEMU did not start")?;
        let path = greeting.split(' ').find(|word| word.starts_with("/dev/")).context("QEMU named no pty")?;
        let (control, _) = listener.accept()?;
        control.set_read_timeout(Some(PATIENCE))?;
        Ok(Microbit { process, address: format!("serial:{path}"), pins, control: BufReader::new(control) })
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        self.control.get_mut().write_all(format!("{command}\n").as_bytes())?;
        let mut answer = String::new();
        self.control.read_line(&mut answer)?;
        let value = answer.strip_prefix("OK").with_context(|| format!("QEMU answered `{command}` with `{answer}`"))?;
        Ok(value.trim().to_owned())
    }

    fn read_word(&mut self, address: u32) -> Result<u64> {
        Ok(u64::from_str_radix(self.ask(&format!("readl {address}"))?.trim_start_matches("0x"), 16)?)
    }
}

impl Drop for Microbit {
    fn drop(&mut self) {
        // This closes the input first.
        self.process.0.wait().ok();
    }
}

impl Emulator for Microbit {
    fn address(&self) -> &str {
        &self.address
    }

    fn pins(&self) -> &Pins {
        &self.pins
    }

    fn drive(&mut self, pin: u8, level: bool) -> Result<()> {
        let (_, line) = WIRING.iter().find(|(known, _)| *known == pin).context("a micro:bit has no such pin")?;
        self.ask(&format!("set_irq_in /machine/nrf51 unnamed-gpio-in {line} {}", u8::from(level))).map(drop)
    }

    /// Reads the firmware's 8 MHz timer through the capture register that it leaves unused.
    fn time(&mut self) -> Result<Duration> {
        self.ask("writel 0x40008048 1")?;
        Ok(Duration::from_nanos(self.read_word(0x4000_8548)? * 125))
    }

    /// A system reset: QEMU keeps the flash through it, and the firmware starts its RAM afresh.
    fn cut_power(&mut self) -> Result<()> {
        self.ask("writel 0xE000ED0C 0x05FA0004").map(drop)
    }
}
