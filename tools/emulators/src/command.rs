//! Runs the `toplet` command against emulated boards.

use std::{
    fs,
    io::Write,
    path::PathBuf,
    process::{Command, Stdio},
    sync::mpsc::{Receiver, channel},
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::{
    PATIENCE, build,
    process::{Process, read_lines},
};

pub struct Toplet(PathBuf);

impl Toplet {
    pub fn new(program: impl Into<PathBuf>) -> Toplet {
        Toplet(program.into())
    }

    /// `toplet SUBCOMMAND main.top`, in a folder of its own.
    fn command(&self, subcommand: &str, source: &str) -> Result<(Command, TempDir)> {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("main.top"), source)?;
        let mut command = Command::new(fs::canonicalize(&self.0)?);
        command.args([subcommand, "main.top"]).current_dir(&folder);
        Ok((command, folder))
    }

    pub fn deploy(&self, source: &str, address: &str) -> Result<()> {
        let (mut command, _folder) = self.command("deploy", source)?;
        build::run(command.args(["--device", address])).map(drop)
    }

    pub fn persist(&self, source: &str, address: &str) -> Result<()> {
        let (mut command, _folder) = self.command("deploy", source)?;
        build::run(command.args(["--device", address, "--persist"])).map(drop)
    }

    /// Like `persist`, but it can be cut short by dropping the result.
    pub fn start_persisting(&self, source: &str, address: &str) -> Result<Running> {
        let (mut command, folder) = self.command("deploy", source)?;
        Running::start(command.args(["--device", address, "--persist"]).stderr(Stdio::null()), folder)
    }

    /// The trace that the simulator gives.
    pub fn simulate(&self, source: &str, script: &str, until: u32) -> Result<String> {
        let (mut command, folder) = self.command("run", source)?;
        fs::write(folder.path().join("script"), script)?;
        let output = command.args(["--trace", "--script", "script", "--until", &until.to_string()]).output()?;
        Ok(String::from_utf8(output.stdout)?)
    }

    /// What `toplet run` says of a program that it does not start on this board.
    pub fn refusal(&self, source: &str, address: &str) -> Result<String> {
        let (mut command, _folder) = self.command("run", source)?;
        let output = command.args(["--trace", "--until", "1", "--device", address]).output()?;
        ensure!(output.status.code() == Some(1) && output.stdout.is_empty(), "it was not refused: {output:?}");
        Ok(String::from_utf8(output.stderr)?)
    }

    /// Runs a program until the result is dropped. Each of `devices` is `[NAME=]ADDRESS`.
    pub fn run(&self, source: &str, devices: &[&str]) -> Result<Running> {
        let (mut command, folder) = self.command("run", source)?;
        command.args(["--trace", "--script", "-"]).args(devices.iter().flat_map(|device| ["--device", device]));
        Running::start(&mut command, folder)
    }
}

pub struct Running {
    process: Process,
    _folder: TempDir,
    lines: Receiver<String>,
    trace: Vec<String>,
}

impl Running {
    fn start(command: &mut Command, folder: TempDir) -> Result<Running> {
        let mut process = Process::spawn(command)?;
        let (said, lines) = channel();
        read_lines(process.0.stdout.take(), move |line| said.send(line).unwrap_or_default());
        Ok(Running { process, _folder: folder, lines, trace: Vec::new() })
    }

    pub fn has_ended(&mut self) -> Result<bool> {
        Ok(self.process.0.try_wait()?.is_some())
    }

    /// Gives the program a script line without its time.
    pub fn input(&mut self, line: &str) -> Result<()> {
        Ok(writeln!(self.process.0.stdin.as_ref().context("toplet has no input")?, "{line}")?)
    }

    /// Waits until `find` finds something in the trace so far, whose lines lack their times.
    pub fn wait<T>(&mut self, mut find: impl FnMut(&[String]) -> Option<T>) -> Result<T> {
        let start = Instant::now();
        loop {
            if let Some(found) = find(&self.trace) {
                return Ok(found);
            }
            let line = self.lines.recv_timeout(PATIENCE.saturating_sub(start.elapsed()));
            let line = line.with_context(|| format!("the trace ends {:#?}", self.trace.rchunks(30).next()))?;
            self.trace.push(line.split_once(' ').map_or("", |(_, event)| event).to_owned());
        }
    }

    /// Waits for a line that begins so, and gives the rest of it.
    pub fn wait_for(&mut self, start: &str) -> Result<String> {
        let rest = self.wait(|trace| Some(trace.iter().find_map(|line| line.strip_prefix(start))?.trim().to_owned()));
        rest.with_context(|| format!("no line began with `{start}`"))
    }
}
