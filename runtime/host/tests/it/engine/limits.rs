//! Programs that run away. How soon they are stopped is judged by the work that the engine counts, not by a clock.

use toplet_host::engine::TaskValue;
use toplet_ir::Value;

use super::{bench::Bench, compile};

/// Runs until a fault, or until nothing is left to happen within a minute.
fn run(source: &str) -> Bench {
    let mut bench = Bench::start(source);
    while let Some(wake @ ..60_000) = bench.engine.next_wake().filter(|_| bench.faults().is_empty()) {
        bench.now = wake;
        bench.react();
    }
    bench
}

#[test]
fn recursion_that_nests_deeper_each_round_is_stopped_early() {
    for body in [
        "{ delay(1ms); deeper() } <|> delay(1h)",
        "race(delay(1h), { done(()); deeper() })",
        "let (n, _) <- { done(()); deeper() } <&> unstable(1); done(n)",
        "forever { deeper(); }",
        "step { done(()); deeper() } { none if false => done(0), stable n => done(n) }",
    ] {
        let bench = run(&format!("fn deeper() -> Task<Int> {{ {body} }} workflow main {{ deeper() }}"));
        assert_eq!(bench.faults(), ["main out of memory: tasks are nested too deep"], "{body}");
        assert!(bench.engine.work_done() < 6_000_000, "{body}: {}", bench.engine.work_done());
    }
}

#[test]
fn a_pass_costs_nothing_for_the_steps_and_processes_that_only_wait() {
    for (name, rest) in
        [("under", "done(()); let m <- under(n - 1); done(m)"), ("beside", "spawn { delay(1h) }; beside(n - 1)")]
    {
        let bench = run(&format!(
            "fn {name}(n: Int) -> Task<Int> {{ if n == 0 {{ done(7) }} else {{ {rest} }} }}
            workflow main {{ step {name}(10_000) {{ none if false => done(0), stable n => done(n) }} }}"
        ));
        assert_eq!(bench.value("main"), TaskValue::Stable(Value::Int(7)));
        assert!(bench.engine.work_done() < 300_000, "{name}: {}", bench.engine.work_done());
    }
}

#[test]
fn a_workflow_that_piles_up_data_over_many_rounds_is_stopped_alone() {
    for body in [
        "done(()); hoard([page(), ..kept], cell)",
        "done(()); cell := [page(), ..*cell]; hoard(kept, cell)",
        "update(log, |log| [page(), ..log]); hoard(kept, cell)",
    ] {
        let bench = run(&format!(
            r#"share log: List<String> = [];
            fn long(n: Int) -> String {{ if n == 0 {{ "x" }} else {{ let half = long(n - 1); half ++ half }} }}
            fn page() -> String {{ long(21) }}
            fn hoard(kept: List<String>, cell: Share<List<String>>) -> Task<()> {{ {body} }}
            workflow wasteful {{ forever {{ done(page()); }} }}
            workflow main {{ hoard([], ref([])) }}"#
        ));
        assert_eq!(bench.faults(), ["main out of memory"], "{body}");
    }
}

#[test]
fn one_endless_computation_ends_a_reaction_and_the_others_go_on_after_it() {
    let mut bench = Bench::start(
        r#"fn spin(text: String) -> Int { spin(head([text ++ ""])) }
        fn long(n: Int) -> String { if n == 0 { "x" } else { let half = long(n - 1); half ++ half } }
        workflow first { now(); done(spin(long(16))) }
        workflow second { now(); done(spin(long(16))) }
        workflow other { now(); done(1) }"#,
    );
    assert_eq!(bench.faults(), ["first computation takes too long"]);
    while let Some(wake) = bench.engine.next_wake() {
        bench.now = wake;
        bench.react();
    }
    assert_eq!((bench.faults().len(), bench.value("other")), (2, TaskValue::Stable(Value::Int(1))));
}

#[test]
fn endless_rounds_that_each_take_long_are_a_limit() {
    for workflows in [
        "fn again() -> Task<()> { done(heavy()); again() } workflow main { again() }",
        "signal ping: Int; workflow main { forever { send(ping, heavy()); } }",
    ] {
        let source = format!(
            r#"fn long(n: Int) -> String {{ if n == 0 {{ "x" }} else {{ let half = long(n - 1); half ++ half }} }}
            fn heavy() -> Int {{ let text = long(20); len(filter(range(0, 100), |_| text == text)) }}
            {workflows}"#
        );
        let error = toplet_host::simulate(compile(&source), "", 1_000).error.unwrap().to_string();
        assert!(error.contains("millisecond 0 never ends: the workflows do the work of"), "{error}");
    }
}

#[test]
fn writes_to_many_refs_are_all_undone_however_often_they_are_made() {
    let mut bench = Bench::start(
        r#"fn count(cells: List<Share<Int>>, rounds: Int) -> Int {
          let scratch = ref(0);
          scratch := rounds;
          let sum = fold(cells, 0, |sum, cell| { cell := *cell + 1; sum + *cell });
          if rounds == 1 { sum } else { count(cells, rounds - 1) }
        }
        workflow main {
          let cells = map(range(0, 20), ref);
          choose {
            "Undone" => if count(cells, 100) == 2190 { fail } else { done(0) },
            "Kept" => done(count(cells, 100)),
          }
        }"#,
    );
    assert_eq!(bench.form(), "(Undone), [Kept]");
    let kept = bench.engine.find_button("Kept", 1).unwrap();
    bench.engine.press(kept).unwrap();
    assert_eq!(bench.value("main"), TaskValue::Stable(Value::Int(2190)));
}
