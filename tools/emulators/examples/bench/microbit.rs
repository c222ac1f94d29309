//! Instructions a round on the emulated micro:bit, beside MicroPython's.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use toplet_emulators::{Emulator, Microbit, Pins, Toplet};

use crate::{
    micropython::MicroPython,
    program, verdict,
    workloads::{Outputs, Workload},
};

/// The programs read this pin, which is held high.
const INPUT: u8 = 1;
const OUTPUTS: [u8; 2] = [0, 8];

pub(crate) fn instructions(toplet: &Toplet, workloads: &[&Workload], with_python: bool) -> Result<()> {
    println!("\n| Instructions a round, micro:bit in QEMU | Toplet | MicroPython | Times faster | Target |");
    println!("|---|---|---|---|---|");
    for workload in workloads {
        let Workload { name, target, .. } = workload;
        let ours = in_toplet(workload, toplet).with_context(|| format!("`{name}` failed in Toplet"))?;
        if with_python {
            let theirs = in_python(workload).with_context(|| format!("`{name}` failed in MicroPython"))?;
            let (ratio, verdict) = (theirs / ours, verdict(theirs / ours >= *target));
            println!("| `{name}` | {ours:.0} | {theirs:.0} | {ratio:.1} | {target}: {verdict} |");
        } else {
            println!("| `{name}` | {ours:.0} | | | {target} |");
        }
    }
    Ok(())
}

fn in_toplet(workload: &Workload, toplet: &Toplet) -> Result<f64> {
    let waiting = if workload.beside_waiting_tasks { program("microbit/waiting.top")? } else { String::new() };
    let source = waiting + &program(&format!("microbit/{}.top", workload.program))? + &program("microbit/timer.top")?;
    let mut board = Microbit::start()?;
    board.drive(INPUT, true)?;
    let mut running = toplet.run(&source, &[board.address()])?;
    running.input(&format!("set rounds {}", workload.rounds))?;
    judge(workload, &running.wait_for("task main stable")?, 0, board.pins())
}

fn in_python(workload: &Workload) -> Result<f64> {
    let mut python = MicroPython::start()?;
    python.board.drive(INPUT, true)?;
    // The prompt starts with a table of globals so full that finding a name in it can double a row's figure.
    python.run("globals().clear()")?;
    python.run(&program(&format!("microbit/{}.py", workload.program))?)?;
    python.run(&program("microbit/timer.py")?)?;
    let answer = python.run(&format!("main({})", workload.rounds))?;
    judge(workload, &answer, workload.python_tolerance, python.board.pins())
}

/// Checks the pins and an answer of the form `(milliseconds, result)`, and gives the instructions for each round.
fn judge(workload: &Workload, answer: &str, tolerance: u64, pins: &Pins) -> Result<f64> {
    let (ms, result) = answer.trim_matches(['(', ')']).split_once(", ").with_context(|| answer.to_owned())?;
    let mut expected = Outputs::default();
    let right = (workload.model)(workload.rounds.into(), &mut expected);
    ensure!(result.parse::<i64>()?.abs_diff(right) <= tolerance, "the result is {result}, not {right}");
    let seen = pins.wait(|changes| {
        let mut seen = Outputs::default();
        for change in changes.iter().filter(|change| OUTPUTS.contains(&change.pin)) {
            seen.write(change.pin, change.level == Some(true));
        }
        (seen.changes.len() >= expected.changes.len()).then_some(seen)
    })?;
    ensure!(seen == expected, "the outputs changed in another order than they should");
    Ok(Duration::from_millis(ms.parse()?).div_duration_f64(Microbit::INSTRUCTION) / f64::from(workload.rounds))
}
