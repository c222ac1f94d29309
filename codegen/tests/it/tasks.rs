//! Rewriting, time and sleep.

use expect_test::expect;
use proptest::prelude::*;
use toplet_codegen::{Abilities, Options};
use toplet_device::machine::{Progress, Variant};

use crate::{
    generate::{self, INPUTS},
    rig::{AMPLE, Build, Rig, check, config, memory, memory_for, setup, trace},
};

/// It leaves no other task a pass to itself.
const RESTLESS: &str = "fn spin() -> Task<()> { done(()); spin() } task restless { spin() }";

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn nothing_but_the_program_decides_the_trace(text in generate::program(), (variant, options) in setup(), is_vague: bool) {
        // Steps are what statements stand for.
        let crowded = check(&format!("{text} {RESTLESS}"));
        let run = |program, options, variant, (sleeps, fuel)| {
            let (build, mut memory) = (Build::with(program, options), memory_for(variant, AMPLE));
            let mut rig = Rig::running(&mut memory, &build);
            (rig.sleeps, rig.fuel, rig.board.inner.is_vague) = (sleeps, fuel, is_vague);
            rig.run(&build, 25, INPUTS)
        };
        let expected = run(crowded, Options { watch: false, firmware: Abilities::V1 }, Variant::Fast, (false, u16::MAX));
        prop_assert!(!expected.contains("invalid bytecode"), "{expected}");
        for fuel in [1, 7, u16::MAX] {
            prop_assert_eq!(&run(check(&text), options, variant, (true, fuel)), &expected);
        }
    }
}

#[test]
fn a_value_is_observed_after_the_stride() {
    let text = "share s = 0;
        task pair { let both <~ get(s) <&> set(s, 5); done(both) }
        task pin { let both <~ read_digital(D2) <&> write_digital(D2, true); done(both) }";
    expect![[r#"
        0 pin D2 true
        0 share s 5
        0 task pair stable (5, 5)
        0 task pin stable (true, true)
    "#]]
    .assert_eq(&trace(text, 1, &[]));
}

#[test]
fn a_stable_left_side_keeps_the_right_from_being_strided() {
    let text = "task a { write_digital(D1, true) <|> write_digital(D2, true) }
        task b { { write_digital(D3, true); delay(9) } <|> write_analog(D4, 300) }";
    expect![[r#"
        0 pin D1 true
        0 pin D3 true
        0 pin D4 255
        0 task a stable true
        0 task b stable 255
    "#]]
    .assert_eq(&trace(text, 20, &[]));
}

#[test]
fn every_skips_the_starts_that_a_round_overlaps() {
    let text = "share took = 25; share began = 0;
        task main { every 10 { let time <- now(); set(began, time); delay(*took) } }";
    expect![[r#"
        10 share took 10
        30 share began 30
        40 share began 40
        50 share began 50
    "#]]
    .assert_eq(&trace(text, 55, &[(10, "took 10")]));
}

#[test]
fn time_wraps() {
    let build = Build::new("task a { every 4 { write_digital(D1, true); delay(3); write_digital(D1, false); } }");
    let mut memory = memory(AMPLE);
    let mut rig = Rig::new(&mut memory);
    rig.board.inner.now = u32::MAX - 1;
    rig.deploy(&build);
    assert_eq!(rig.run(&build, 6, &[]), "4294967294 pin D1 true\n1 pin D1 false\n2 pin D1 true\n");
}

#[test]
fn the_machine_sleeps_through_reactions_that_change_nothing() {
    let reactions = |text| {
        let (build, mut memory) = (Build::new(text), memory(AMPLE));
        let mut rig = Rig::running(&mut memory, &build);
        rig.run(&build, 2000, &[]);
        rig.reactions
    };
    assert_eq!(reactions(include_str!("../../../tools/bench/programs/blink.top")), 4);
    assert_eq!(reactions("task copy { forever { let on <~ read_digital(D2); write_digital(D13, on); } }"), 2);
    assert_eq!(reactions("share n = 0; task count { forever { update(n, |n| min(n + 1, 5)) } }"), 6);
    assert_eq!(reactions("task clock { forever { now() } }"), 2000);
}

#[test]
fn a_reaction_is_cut_after_a_thousand_passes() {
    let text = "share n = 0; fn spin() -> Task<()> { update(n, |n| n + 1); spin() }
        task early { get(n) } task main { spin() }";
    expect![[r#"
        0 share n 1000
        0 task early unstable 1000
        1 share n 2000
        1 task early unstable 2000
    "#]]
    .assert_eq(&trace(text, 2, &[]));
}

#[test]
fn a_fault_stops_only_its_task_and_names_its_place() {
    let text = "share zero = 0;
        fn deep(n: Int) -> Int { 1 + deep(n + 1) }
        fn wide(n: Int) -> Task<Int> { delay(5) <|> wide(n) }
        task divides { delay(1); done(7 / *zero) }
        task asserts { assert *zero > 0; done(1) }
        task unused { let _never = done(1 % *zero); done(1) }
        task recurses { done(deep(0)) }
        task grows { wide(0) }
        task survives { delay(2) }";
    expect![[r#"
        0 fault asserts assertion failed at `assert *zero > 0;`
        0 fault unused division by zero at `1 % *zero`
        0 fault recurses out of memory at `deep(n + 1)`
        0 fault grows out of memory at `delay(5)`
        1 fault divides division by zero at `7 / *zero`
        2 task survives stable 0
    "#]]
    .assert_eq(&trace(text, 3, &[]));
}

#[test]
fn an_endless_computation_pauses_and_can_be_stopped() {
    let build = Build::new("fn spin(n: Int) -> Int { spin(n + 1) } task stuck { done(spin(0)) } task next { done(1) }");
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &build);
    rig.machine.react();
    for _ in 0..10 {
        assert_eq!(rig.machine.run(&mut rig.board, 100), Progress::OutOfFuel);
    }
    rig.machine.interrupt();
    expect![[r#"
        0 fault stuck endless computation at `spin`
        0 task next stable 1
    "#]]
    .assert_eq(&rig.run(&build, 1, &[]));
}

#[test]
fn the_first_value_outlasts_later_ones_and_a_fault() {
    let build = Build::new("share s = 7; task main { get(s) <|> { set(s, *s); set(s, 0); delay(1); done(1 / *s) } }");
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &build);
    assert!(rig.run(&build, 2, &[]).contains("0 task main unstable 0\n1 fault main"));
    let record = rig.machine.find(build.task("main").image.id()).unwrap();
    assert_eq!(rig.machine.first_value(record), Some(&7_i32.to_le_bytes()[..]));
}

#[test]
fn a_signal_reaches_the_other_tasks_that_listen() {
    let text = "signal ping: (Int, Bool);
        task sender { receive(ping) <&> send(ping, (4, true)) }
        task both { receive(ping) <&> receive(ping) }
        task late { delay(1); receive(ping) }";
    expect![[r#"
        0 signal ping (4, true)
        0 task both stable ((4, true), (4, true))
    "#]]
    .assert_eq(&trace(text, 3, &[]));
}

#[test]
fn a_full_outbox_holds_the_sender_back_and_loses_nothing() {
    let build = Build::new(
        "device small: uno; signal ping: Int;
        fn flood(n: Int) -> Task<Int> { if n == 10 { done(n) } else { send(ping, n); flood(n + 1) } }
        task main on small { flood(0) }",
    );
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &build);
    rig.react();
    assert_eq!(rig.describe(&build, build.task("main")), "task main none");
    let mut sent = Vec::new();
    while let Some(signal) = rig.machine.outgoing() {
        sent.push(signal.payload[0]);
        if rig.machine.pop_outgoing() {
            rig.react();
        }
    }
    assert_eq!(sent, Vec::from_iter(0..10));
    assert_eq!(rig.describe(&build, build.task("main")), "task main stable 10");
}

const BURST: &str = "fn pulse(pin: Pin, n: Int) -> Task<Int> {
  if n == 0 { done(7 / n) } else { write_digital(pin, true); write_digital(D40, n % 2 == 0); write_digital(pin, false); pulse(pin, n - 1) }
}";

#[test]
fn a_burst_of_writes_takes_the_passes_that_it_would_take_one_by_one() {
    let surroundings = [
        "task main { pulse(D1, 700) }",
        "task main { forever { pulse(D1, -1); } }",
        "task main { pulse(D1, 700) } task other { delay(1); pulse(D2, 100) }",
        "task main { pulse(D1, 700) <|> { delay(1); pulse(D2, 100) } }",
        "share s = 0; task main { step pulse(D1, 700) { none if *s == 0 && false => done(1) } }",
        "task main { pulse(D1, 9) } task other { edge(D1, Falling); write_digital(D2, true) }",
    ];
    for tasks in surroundings {
        let one_by_one = trace(&format!("{BURST} {tasks} {RESTLESS}"), 4, &[]);
        let build = Build::new(&format!("{BURST} {tasks}"));
        for fuel in [1, 30, u16::MAX] {
            let mut memory = memory(AMPLE);
            let mut rig = Rig::running(&mut memory, &build);
            rig.fuel = fuel;
            assert!(rig.run(&build, 4, &[]) == one_by_one, "{tasks}, with fuel {fuel}");
        }
    }
}

#[test]
fn a_swap_in_the_middle_of_a_burst_repeats_no_write() {
    let build = Build::new(&format!("{BURST} task main {{ pulse(D1, 200) }}"));
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &build);
    rig.machine.react();
    while rig.machine.run(&mut rig.board, 20) == Progress::OutOfFuel {
        rig.deploy(&build);
    }
    assert_eq!(rig.board.inner.trace.matches("D1 true").count(), 200);
}

#[test]
fn sleeping_parts_of_a_tree_keep_their_places() {
    let text = "fn late(ms: Int) -> Task<Int> { delay(ms); unstable(ms) }
        task any { late(9) <|> late(7) <|> every 5 { now() } <|> late(3) <|> { delay(11); done(0) } }
        task all { late(4) <&> late(2) <&> unstable(0) }";
    expect![[r#"
        3 task any unstable 3
        4 task all unstable (4, (2, 0))
        7 task any unstable 7
        9 task any unstable 9
        11 task any stable 0
    "#]]
    .assert_eq(&trace(text, 20, &[]));
}

proptest! {
    #![proptest_config(config(30))]

    /// Most branches sleep, while those between them grow and shrink.
    #[test]
    fn a_wide_tree_does_what_its_branches_would_as_tasks(periods in proptest::collection::vec(1..40, 2..60)) {
        let blink = "fn blink(pin: Pin, ms: Int, lit: Bool) -> Task<()> {
            delay(ms);
            if ms % 3 == 0 { write_digital(pin, lit) <&> (delay(1) <|> delay(2)); } else { write_digital(pin, lit); }
            blink(pin, ms, !lit)
        }";
        let calls = periods.iter().enumerate().map(|(pin, ms)| format!("blink(D{pin}, {ms}, true)"));
        let tasks: String = calls.clone().enumerate().map(|(n, call)| format!("task t{n} {{ {call} <&> get(s) }}")).collect();
        let expected = trace(&format!("share s = 0; {blink} {tasks}"), 90, &[]);
        prop_assert_eq!(&trace(&format!("{blink} {}", tasks.replace("<&> get(s)", "")), 90, &[]), &expected);
        prop_assert_eq!(&trace(&format!("{blink} task all {{ {} }}", Vec::from_iter(calls).join(" <&> ")), 90, &[]), &expected);
    }
}

#[test]
fn long_and_wide_programs_run() {
    let long = format!("task main {{ {} done(1) }}", "delay(1);".repeat(3000));
    assert_eq!(trace(&long, 3001, &[]), "3000 task main stable 1\n");
    let wide = format!("share s = 2; task main {{ {} delay(*s {}) }}", "delay(9) <|> ".repeat(150), "+ 1".repeat(3));
    assert_eq!(trace(&wide, 10, &[]), "5 task main stable 0\n");
    let many: String = (0..500).map(|n| format!("task t{n} {{ delay({}) }}", n % 7)).collect();
    assert_eq!(trace(&many, 7, &[]).matches("stable 0").count(), 500);
}
