//! The programs in `tests/programs`. Each stands under a heading that gives its verdict.

use toplet_verify::Verdict;

use crate::{compile, report, using};

fn check(markdown: &str, solver: &str) {
    let (mut checked, mut wrong) = (0, Vec::new());
    for section in markdown.split("\n## ").skip(1) {
        let (heading, rest) = section.split_once("\n\n```toplet\n").unwrap();
        let (expected, _) = heading.split_once(": ").unwrap();
        checked += 1;
        let program = compile(rest.split_once("```").unwrap().0);
        let report = report(&program, &using(solver));
        let is_vacuous = report.verdict == Verdict::Proved { vacuous: true };
        if expected != if is_vacuous { "vacuous" } else { report.verdict.name() } {
            wrong.push(format!("{heading}: {} ({:?})", report.verdict, report.obstacle));
        } else if let Verdict::Refuted(counterexample) = &report.verdict {
            let outcome = toplet_host::simulate(program.clone(), &counterexample.script(), counterexample.time);
            let faults =
                outcome.faults().any(|fault| fault.process == report.task && fault.time == counterexample.time);
            assert!(faults && outcome.error.is_none(), "{heading}: {counterexample:#?} gave {outcome:#?}");
        }
    }
    assert!(checked > 0 && wrong.is_empty(), "{wrong:#?}");
}

const ARITHMETIC: &str = include_str!("../programs/arithmetic.md");
const DATA: &str = include_str!("../programs/data.md");
const LOOPS: &str = include_str!("../programs/loops.md");
const RULES: &str = include_str!("../programs/rules.md");
const SHARING: &str = include_str!("../programs/sharing.md");
const WORKFLOWS: &str = include_str!("../programs/workflows.md");

#[test]
fn arithmetic() {
    check(ARITHMETIC, "z3");
}

#[test]
fn data() {
    check(DATA, "z3");
}

#[test]
fn loops() {
    check(LOOPS, "z3");
}

#[test]
fn rules() {
    check(RULES, "z3");
}

#[test]
fn sharing() {
    check(SHARING, "z3");
}

#[test]
fn workflows() {
    check(WORKFLOWS, "z3");
}

/// It is slower, and `operators` already tries its arithmetic.
#[test]
fn with_cvc5() {
    [DATA, SHARING, WORKFLOWS].iter().for_each(|programs| check(programs, "cvc5"));
}

#[test]
fn the_papers_examples_take_little_work() {
    let examples = [
        (include_str!("../../../cli/tests/cases/workflows/subsidy.top"), 20, 10),
        (include_str!("../../../cli/tests/cases/workflows/flight.top"), 20, 10),
        (include_str!("../../../tools/bench/programs/flight5.top"), 400, 60),
    ];
    for (source, states, solver_calls) in examples {
        let report = report(&compile(source), &using("z3"));
        assert_eq!(report.verdict, Verdict::Proved { vacuous: false });
        assert!(report.stats.states <= states && report.stats.solver_calls <= solver_calls, "{report:?}");
    }
}
