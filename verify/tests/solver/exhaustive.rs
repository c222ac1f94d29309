//! The verdicts on generated programs, against running every short script.
//!
//! `TOPLET_TEST_SEEDS=1000..2000` tries other programs than the usual ones.

use std::{collections::BTreeMap, env, ops::Range, sync::Arc};

use toplet_generator::Place;
use toplet_ir::Program;
use toplet_verify::{Counterexample, Options, Verdict};

use crate::{compile, reports, using};

/// Every course of a board's pin through this millisecond is tried.
const BOARD_HORIZON: u64 = 5;
/// Every sequence of this many steps is tried on a workflow. A step is an input, or one millisecond.
const WORKFLOW_STEPS: usize = 3;

enum Run {
    Faults,
    Survives,
    /// Nothing could take an input.
    Refused,
}

fn run(program: &Arc<Program>, script: &str, until: u64) -> Run {
    let outcome = toplet_host::simulate(program.clone(), script, until);
    match outcome.faults().any(|fault| fault.process == "main") {
        true => Run::Faults,
        false if outcome.error.is_some() => Run::Refused,
        false => Run::Survives,
    }
}

fn board_script_that_faults(program: &Arc<Program>) -> Option<String> {
    let script =
        |levels: u32| (0..=BOARD_HORIZON).map(|time| format!("{time} set D2 {}\n", levels >> time & 1 == 1)).collect();
    let reads_pin = program.files[0].text.contains("D2");
    let mut scripts = (0..if reads_pin { 2 << BOARD_HORIZON } else { 0 }).map(script).chain([String::new()]);
    scripts.find(|script| matches!(run(program, script, BOARD_HORIZON), Run::Faults))
}

fn workflow_script_that_faults(program: &Arc<Program>, script: &str, time: u64, steps: usize) -> Option<String> {
    match run(program, script, time) {
        Run::Faults => return Some(script.to_owned()),
        Run::Survives if steps > 0 => {}
        _ => return None,
    }
    let source = &program.files[0].text;
    let mut lines = vec!["send ping false".to_owned(), "send ping true".to_owned()];
    lines.retain(|_| source.matches("ping").count() > 1);
    for (label, is_button) in [("\"a\"", false), ("\"b\"", false), ("\"x\"", true), ("\"y\"", true)] {
        for nth in 1..=source.matches(label).count() {
            match is_button {
                true => lines.push(format!("press {label}@{nth}")),
                false => lines.extend([false, true].map(|value| format!("enter {label}@{nth} {value}"))),
            }
        }
    }
    let mut longer =
        lines.iter().map(|line| (format!("{script}{time} {line}\n"), time)).chain([(script.into(), time + 1)]);
    longer.find_map(|(script, time)| workflow_script_that_faults(program, &script, time, steps - 1))
}

fn is_among_those_tried(counterexample: &Counterexample, on_board: bool) -> bool {
    let Counterexample { inputs, time, .. } = counterexample;
    match on_board {
        true => *time <= BOARD_HORIZON && inputs.iter().all(|input| input.line.starts_with("set D2")),
        false => inputs.len() + *time as usize <= WORKFLOW_STEPS && inputs.iter().all(|it| !it.line.starts_with("set")),
    }
}

fn agree(on_board: bool, usual_seeds: Range<u64>) {
    let chosen = env::var("TOPLET_TEST_SEEDS").ok();
    let chosen = chosen.as_ref().and_then(|range| range.split_once(".."));
    let seeds = chosen.map_or(usual_seeds, |(from, to)| from.parse().unwrap()..to.parse().unwrap());
    let mut tally: BTreeMap<&str, usize> = BTreeMap::new();
    for seed in seeds.clone() {
        let source = toplet_generator::with_claims(seed, if on_board { Place::Board } else { Place::Host }, 3);
        let program = compile(&source);
        let verdict = reports(&program, &Options { depth: Some(6), ..using("z3") }).unwrap().remove(0).verdict;
        let found = match on_board {
            true => board_script_that_faults(&program),
            false => workflow_script_that_faults(&program, "", 0, WORKFLOW_STEPS),
        };
        let agrees = match &verdict {
            Verdict::Refuted(counterexample) => found.is_some() || !is_among_those_tried(counterexample, on_board),
            Verdict::Proved { .. } | Verdict::Bounded { .. } => found.is_none(),
            Verdict::Unknown { .. } => false,
        };
        assert!(agrees, "seed {seed}: {verdict:?}, but trying every script gives {found:?} for\n{source}");
        *tally.entry(verdict.name()).or_default() += 1;
    }
    println!("{tally:?}");
    let is_common = |verdict| tally.get(verdict).is_some_and(|count| 5 * count >= seeds.clone().count());
    assert!(is_common("proved") && is_common("refuted"), "the programs are too one-sided to show much: {tally:?}");
}

#[test]
fn board_tasks_agree() {
    agree(true, 0..60);
}

#[test]
fn workflows_agree() {
    agree(false, 0..60);
}
