//! Depth, timeouts, cancellation, and solvers and replays that go wrong.

use std::{thread, time::Duration};

use toplet_verify::{Error, Options, Verdict, verify};

use crate::{compile, report, reports, using};

const FIFTH_PRESS: &str = r#"
    fn count(n: Int) -> Task<()> { assert n < 5; choose { "Stop" => done(()), "More" => { done(()); count(n + 1) } } }
    workflow w { count(0) }"#;

/// True, and far beyond a solver that works on bits.
const HARD: &str = r#"
    workflow w {
      let (a, (b, c)): (Int, (Int, Int)) <~ enter("a") <&> enter("b") <&> enter("c");
      assert c == 0 || (a * b) / c * c + (b * a) % c == (a | b) * (a & b) + (a & !b) * (!a & b);
    }"#;

#[test]
fn depth_bounds_the_search_exactly() {
    let verdict = |depth| report(&compile(FIFTH_PRESS), &Options { depth: Some(depth), ..using("z3") }).verdict;
    assert_eq!(verdict(4), Verdict::Bounded { depth: 4 });
    let Verdict::Refuted(counterexample) = verdict(5) else { panic!("five presses fault") };
    assert_eq!(counterexample.script(), "0 press \"More\"\n".repeat(5));
}

#[test]
fn a_counterexample_has_only_the_inputs_that_matter() {
    let program = compile(
        "task t { let _ <~ read_analog(A1) <&> read_digital(D3); delay(7ms); let a <~ read_analog(A0); assert a != 99; }",
    );
    let Verdict::Refuted(counterexample) = report(&program, &using("z3")).verdict else { panic!("99 faults") };
    assert_eq!((counterexample.script().as_str(), counterexample.time), ("7 set A0 99\n", 7));
    assert_eq!(program.source_text(counterexample.span), "assert a != 99;");
}

#[test]
fn no_line_of_a_counterexample_can_be_left_out() {
    let program = compile(
        "fn code(got: Int) -> Task<()> {
          let key <- { edge(D2, Rising); done(1) } <|> { edge(D3, Rising); done(2) };
          assert got * 10 + key != 212;
          code((got * 10 + key) % 100)
        }
        task lock { code(0) }",
    );
    let Verdict::Refuted(found) = report(&program, &using("z3")).verdict else { panic!("2, 1, 2 faults") };
    for index in 0..found.inputs.len() {
        let mut shorter = found.clone();
        shorter.inputs.remove(index);
        assert_eq!(
            toplet_host::simulate(program.clone(), &shorter.script(), found.time).faults().count(),
            0,
            "{found:?}"
        );
    }
}

#[test]
fn a_fault_that_does_not_replay_is_not_a_refutation() {
    let program = compile(FIFTH_PRESS);
    for replayed in [Ok(vec!["0 fault other assertion failed at main.top:2:37".to_owned()]), Err("no board".to_owned())]
    {
        let reports = verify(&program, &using("z3"), &|_, _| replayed.clone()).unwrap();
        assert!(matches!(&reports[0].verdict, Verdict::Unknown { reason } if reason.contains("replay")), "{reports:?}");
    }
}

#[test]
fn a_timeout_gives_unknown_and_the_next_task_is_still_decided() {
    let program = compile(&format!("{HARD} workflow easy {{ done(1) }} ensures |n| n == 1;"));
    let reports = reports(&program, &Options { timeout: Duration::from_secs(2), ..using("z3") }).unwrap();
    assert!(matches!(&reports[0].verdict, Verdict::Unknown { reason } if reason.contains("timed out")), "{reports:?}");
    assert_eq!(reports[1].verdict, Verdict::Proved { vacuous: false });
}

#[test]
fn cancelling_ends_a_question_that_would_take_hours() {
    let (program, options) = (compile(HARD), Options { timeout: Duration::MAX, ..using("z3") });
    let cancel = options.cancel.clone();
    let verifier = thread::spawn(move || reports(&program, &options));
    // Whenever it comes the result is the same; the pause only makes it likely to find the solver at work.
    thread::sleep(Duration::from_millis(300));
    cancel.cancel();
    assert_eq!(verifier.join().unwrap(), Err(Error::Cancelled));
}

#[test]
fn a_missing_solver_matters_only_if_there_is_something_to_decide() {
    let options = using("no-such-solver");
    assert_eq!(reports(&compile("task t { done(10 / 2) }"), &options), Ok(Vec::new()));
    let error = reports(&compile(FIFTH_PRESS), &options).unwrap_err().to_string();
    assert!(error.contains("no-such-solver") && error.contains("apt install z3"), "{error}");
}

#[cfg(unix)]
#[test]
fn a_program_that_is_no_solver_is_an_error() {
    for not_a_solver in ["true", "echo"] {
        assert!(matches!(reports(&compile(HARD), &using(not_a_solver)), Err(Error::Solver { .. })));
    }
}

#[test]
fn computations_and_states_without_end_are_bounded() {
    for source in [
        "fn spin(n: Int) -> Int { spin(n + 1) } workflow w { done(spin(0)) } ensures |n| n == 0;",
        "share s = 1; workflow flip { forever { update(s, |n| 3 - n); } } \
         workflow w { on board { forever { update(s, |n| 3 - n); } } <|> delay(5); assert false; }",
        "fn deep(n: Int) -> Int { 1 + deep(n + 1) } workflow w { done(deep(0)) } ensures |n| n == 0;",
        "fn grow(t: Task<()>) -> Task<()> { delay(1); grow(t <|> t) } workflow w { grow(fail); assert false; }",
        "fn grow(s: String) -> String { grow(s ++ s) } workflow w { done(grow(\"a\")) } ensures |s| s == \"\";",
    ] {
        let verdict = report(&compile(source), &using("z3")).verdict;
        assert!(matches!(verdict, Verdict::Bounded { .. }), "{source}: {verdict}");
    }
}

#[test]
fn a_quick_counterexample_is_preferred() {
    let program = compile("task t { delay(1h) <|> { edge(D2, Rising); edge(D2, Rising); done(0) }; assert false; }");
    let Verdict::Refuted(counterexample) = report(&program, &using("z3")).verdict else { panic!("it always faults") };
    assert!(counterexample.time < 60_000, "{counterexample:?}");
}
