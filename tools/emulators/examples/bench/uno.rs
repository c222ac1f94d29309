//! How soon the emulated UNO answers an edge, and how much of the time it sleeps.

use std::{process::Command, time::Duration};

use anyhow::{Context, Result, ensure};
use toplet_emulators::{Emulator, Toplet, Uno};

use crate::{program, program_path, verdict};

const EDGE_PIN: u8 = 2;
const ANSWER_PIN: u8 = 7;
const EDGES: usize = 101;
const TARGET: Duration = Duration::from_micros(300);

pub(crate) fn latency(toplet: &Toplet, with_c: bool) -> Result<()> {
    println!(
        "\n| Microseconds from an edge to its write, UNO in simavr | Alone | Among five tasks | Slowest of those | Target |"
    );
    println!("|---|---|---|---|---|");
    let source = |with_others| {
        anyhow::Ok(if with_others { program("uno/others.top")? } else { String::new() } + &program("uno/answer.top")?)
    };
    print_row("Toplet, on its own", Some(TARGET), |with_others| {
        let mut board = Uno::start()?;
        toplet.persist(&source(with_others)?, board.address())?;
        board.cut_power()?;
        latencies(&mut board, with_others)
    })?;
    print_row("Toplet, watched by a host", Some(TARGET), |with_others| {
        let mut board = Uno::start()?;
        let _running = toplet.run(&source(with_others)?, &[board.address()])?;
        latencies(&mut board, with_others)
    })?;
    if with_c {
        print_row("C, a polling loop", None, |with_others| in_c(None, with_others))?;
        print_row("C, an interrupt", None, |with_others| in_c(Some("-DINTERRUPT"), with_others))?;
    }
    Ok(())
}

fn print_row(name: &str, target: Option<Duration>, measure: impl Fn(bool) -> Result<Vec<Duration>>) -> Result<()> {
    let (alone, among) = (measure(false)?, measure(true)?);
    let target = target.map(|most| format!("at most {}: {} ", most.as_micros(), verdict(among[EDGES / 2] <= most)));
    let [alone, among, slowest] = [alone[EDGES / 2], among[EDGES / 2], among[EDGES - 1]].map(|t| t.as_secs_f64() * 1e6);
    println!("| {name} | {alone:.1} | {among:.1} | {slowest:.1} | {}|", target.unwrap_or_default());
    Ok(())
}

fn in_c(flag: Option<&str>, with_others: bool) -> Result<Vec<Duration>> {
    let folder = tempfile::tempdir()?;
    let image = folder.path().join("answer.elf");
    let mut compiler = Command::new("avr-gcc");
    compiler.args(["-mmcu=atmega328p", "-Os"]).args(flag).args(with_others.then_some("-DOTHERS"));
    let status = compiler.arg(program_path("uno/answer.c")).arg("-o").arg(&image).status();
    ensure!(status.context("this needs avr-gcc")?.success(), "answer.c did not compile");
    latencies(&mut Uno::start_with(&image, None)?, with_others)
}

/// The time that each of [`EDGES`] edges waited for its answer, the shortest first.
fn latencies(board: &mut Uno, with_others: bool) -> Result<Vec<Duration>> {
    // An edge that comes before the program has started gets no answer.
    for attempt in 0.. {
        ensure!(attempt < 1000, "the program does not answer");
        board.drive(EDGE_PIN, false)?;
        board.run_for(Duration::from_millis(20))?;
        board.drive(EDGE_PIN, true)?;
        board.run_for(Duration::from_millis(20))?;
        if board.pins().level(ANSWER_PIN) == Some(true) {
            break;
        }
    }
    if with_others {
        check_the_other_tasks(board)?;
    }
    let mut latencies = Vec::new();
    for index in 0..EDGES as u64 {
        // The emulator starts a pulse on its own millisecond. These widths spread the ends evenly over the board's.
        let edge = board.pulse(EDGE_PIN, Duration::from_micros(10_000 + index * 1000 / EDGES as u64))?;
        let answer = board.pins().wait(|changes| {
            let mut answers = changes.iter().filter(|change| change.pin == ANSWER_PIN && change.level == Some(true));
            answers.next_back()?.time?.checked_sub(edge)
        })?;
        latencies.push(answer);
        board.run_for(Duration::from_millis(3))?;
    }
    ensure!(board.pins().history(ANSWER_PIN).len() > 2 * EDGES, "some edges got no answer");
    latencies.sort();
    Ok(latencies)
}

fn check_the_other_tasks(board: &mut Uno) -> Result<()> {
    for (heat, level) in [(800, true), (200, false)] {
        board.set_analog(0, heat)?;
        board.pins().wait_for(8, level)?;
        board.drive(4, level)?;
        board.pins().wait_for(12, level)?;
    }
    board.pins().next(13, 2).map(drop)
}

pub(crate) fn awake_share(toplet: &Toplet) -> Result<()> {
    let source = &program("uno/blink.top")?;
    let mut board = Uno::start()?;
    let measure = |board: &mut Uno, how| -> Result<()> {
        board.pins().next(13, 3)?;
        let before = board.usage()?;
        board.pins().next(13, 10)?;
        let after = board.usage()?;
        let (awake, all) = (after.awake_cycles - before.awake_cycles, after.cycles - before.cycles);
        println!("| {how} | {awake} | {all} | {:.2}% |", awake as f64 / all as f64 * 100.0);
        Ok(())
    };
    println!("\n| Cycles of the emulated UNO, blinking at 1 Hz | Awake | All | Share |\n|---|---|---|---|");
    let running = toplet.run(source, &[board.address()])?;
    measure(&mut board, "watched by a host")?;
    drop(running);
    toplet.persist(source, board.address())?;
    board.cut_power()?;
    measure(&mut board, "on its own")
}
