//! The time and memory of whole processes.

use std::{
    io::{Read, Seek},
    process::{Command, Stdio},
    time::Instant,
};

use anyhow::{Context, Result, ensure};

const RUNS: usize = 9;

pub(crate) struct Measured {
    pub(crate) milliseconds: f64,
    pub(crate) mebibytes: f64,
    pub(crate) output: String,
}

/// Output goes to a file, so that no reader competes for the processor.
fn run_once(command: &mut Command) -> Result<(f64, String)> {
    let mut file = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file.try_clone()?);
    let start = Instant::now();
    let status = command.status().with_context(|| format!("cannot run {command:?}"))?;
    let (elapsed, mut output) = (start.elapsed(), String::new());
    file.rewind()?;
    file.read_to_string(&mut output)?;
    ensure!(status.success(), "{command:?} failed:\n{}", &output[..output.floor_char_boundary(2_000)]);
    Ok((elapsed.as_secs_f64() * 1e3, output))
}

pub(crate) fn output_of(command: &mut Command) -> Result<String> {
    Ok(run_once(command)?.1)
}

/// The best time of each command. They take turns, so that a slow spell of the machine falls on all of them.
pub(crate) fn measure<const N: usize>(mut commands: [Command; N]) -> Result<[Measured; N]> {
    let mut all = [(); N].map(|()| Measured { milliseconds: f64::INFINITY, mebibytes: 0.0, output: String::new() });
    for _ in 0..RUNS {
        for (command, measured) in commands.iter_mut().zip(&mut all) {
            let (milliseconds, output) = run_once(command)?;
            (measured.milliseconds, measured.output) = (measured.milliseconds.min(milliseconds), output);
        }
    }
    for (command, measured) in commands.iter().zip(&mut all) {
        let output =
            output_of(Command::new("time").args(["-f", "%M"]).arg(command.get_program()).args(command.get_args()))?;
        measured.mebibytes = output.lines().last().context("GNU time printed nothing")?.parse::<f64>()? / 1024.0;
    }
    Ok(all)
}
