use expect_test::expect;
use toplet_host::engine::{Effect, InputError, TaskValue};
use toplet_ir::Value;

use super::{bench::Bench, check};

#[test]
fn a_failing_step_stays_and_its_writes_are_undone() {
    check(
        r#"share taken = 0;
        workflow main {
          let tries = ref(0);
          let n: Int <~ enter("N");
          taken := *taken + n;
          tries := *tries + 1;
          if n > 5 { view("Tries", *tries) } else { race(fail, { fail; done(0) }) <|> choose { "No" => fail } }
        }"#,
        "10 enter \"N\" 3\n20 enter \"N\" 8",
        expect![[r#"
            20 share taken 8
            20 task main unstable 1
        "#]],
    );
}

#[test]
fn only_the_first_arm_that_fits_is_tried() {
    check(
        r#"workflow main { step edit("N", 0) { value n if n < 2 => fail, value n => done(n) } }"#,
        "10 enter \"N\" 1\n20 enter \"N\" 2",
        expect![[r#"
            20 task main stable 2
        "#]],
    );
}

#[test]
fn a_race_becomes_the_first_side_with_a_value() {
    check(
        r#"workflow main { race(enter("Left"), { delay(50ms); edit("Right", 2) }) }
        workflow tie { race(unstable(1), done(2)) }"#,
        "60 enter \"Right\" 3\n70 enter \"Left\" 1",
        expect![[r#"
            0 task tie unstable 1
            50 task main unstable 2
            60 task main unstable 3
            error: line 2: there is no editor "Left", only "Right"
        "#]],
    );
}

#[test]
fn editors_of_a_share_or_a_ref_stay_in_step() {
    let mut bench = Bench::start(
        r#"share name = "a";
        workflow main { let r = ref([1]); edit_share("A", name) <&> view_share("B", name) <&> edit_share("C", r) <&> view_share("D", r) }"#,
    );
    for (label, text) in [("A", r#""b""#), ("C", "[2, 3]")] {
        let (id, ty) = bench.engine.find_editor(label, 1).unwrap();
        bench.engine.enter(id, bench.program.parse_value(text, ty).unwrap()).unwrap();
    }
    assert_eq!(bench.form(), r#"A: "b", B = "b", C: [2, 3], D = [2, 3]"#);
    assert_eq!(bench.engine.take_written().len(), 1);
}

#[test]
fn trying_a_button_has_no_effect_and_its_fault_waits_for_the_press() {
    let mut bench = Bench::start(
        r#"share presses = 0;
        workflow main {
          step enter("N") {
            action "Count" _ => { presses := *presses + 1; done(0) },
            action "Big" n if n > 9 => done(n),
            action "Dead end" _ => { presses := 7; fail },
            action "Divide" n => done(1 / n),
          }
        }"#,
    );
    assert_eq!(bench.form(), "N: _, (Count), (Big), (Dead end), (Divide)");
    let (editor, _) = bench.engine.find_editor("N", 1).unwrap();
    bench.engine.enter(editor, Value::Int(0)).unwrap();
    bench.react();
    assert_eq!(bench.form(), "N: 0, [Count], (Big), (Dead end), [Divide]");
    assert_eq!((bench.engine.take_written(), bench.faults()), (vec![], vec![]));
    let divide = bench.engine.find_button("Divide", 1).unwrap();
    bench.engine.press(divide).unwrap();
    bench.react();
    assert_eq!(bench.faults(), ["main division by zero"]);
    assert_eq!(bench.engine.press(divide), Err(InputError::Gone));
}

#[test]
fn a_menu_that_leads_back_to_itself_is_not_failing() {
    let mut bench = Bench::start(
        r#"fn menu(n: Int) -> Task<Int> { choose { "More" => menu(n + 1), "Same" => menu(n), "Stop" => if n > 0 { done(n) } else { fail } } }
        workflow main { let n <- menu(0); view("Chosen", n) }"#,
    );
    for (form, label) in [("[More], [Same], (Stop)", "More"), ("[More], [Same], [Stop]", "Stop")] {
        assert_eq!(bench.form(), form);
        let button = bench.engine.find_button(label, 1).unwrap();
        bench.engine.press(button).unwrap();
        bench.react();
    }
    assert_eq!(bench.form(), "Chosen = 1");
}

#[test]
fn a_wrong_input_says_what_is_wrong() {
    let mut bench = Bench::start(
        r#"workflow main { step edit("A", 1.0) <&> view("B", 2) <&> enter("C") { action "Go" (_, (_, c)) => done(c + 1) } }"#,
    );
    let [a, b, c, go] = bench.engine.forms()[0].1.widgets.iter().map(|widget| widget.id).collect::<Vec<_>>()[..] else {
        panic!()
    };
    let engine = &mut bench.engine;
    engine.enter(c, Value::Int(1)).unwrap();
    engine.clear(c).unwrap();
    let errors = [
        engine.find_editor("B", 1).unwrap_err(),
        engine.find_editor("A", 2).unwrap_err(),
        engine.find_button("Go", 1).unwrap_err(),
        engine.enter(a, Value::Int(1)).unwrap_err(),
        engine.enter(a, Value::Real(f32::NAN)).unwrap_err(),
        engine.clear(a).unwrap_err(),
        engine.enter(b, Value::Int(1)).unwrap_err(),
        engine.press(go).unwrap_err(),
    ];
    expect![[r#"
        there is no editor "B", only "A", "C"
        there is no editor "A"@2; that label has 1, counted from 1
        there is no enabled button "Go", nor any other
        that field takes a value of type `Real`
        enter a finite number
        that field needs a value
        that value cannot be changed
        that button is disabled
    "#]]
    .assert_eq(&errors.map(|error| format!("{error}\n")).concat());
}

#[test]
fn a_claim_is_about_the_first_value_only() {
    check(
        r#"workflow kept { edit("A", 1) } ensures |n| n > 0;
        workflow broken { enter("B") } ensures |n| n > 0;"#,
        "10 enter \"A\" -1\n20 enter \"B\" -1",
        expect![[r#"
            0 task kept unstable 1
            10 task kept unstable -1
            20 fault broken ensures failed at main.top:2:48
        "#]],
    );
}

#[test]
fn a_step_far_out_can_act_on_having_no_value() {
    check(
        r#"share abort = false;
        workflow main { step { let a <- { let b <- delay(1h); done(b) }; done(a) } { none if *abort => done(-1), stable a => done(a) } }"#,
        "30 set abort true",
        expect![[r#"
            30 share abort true
            30 task main stable -1
        "#]],
    );
}

#[test]
fn deep_tasks_work_or_fault() {
    check(
        "fn sum(n: Int) -> Task<Int> { if n == 0 { delay(5ms) } else { let rest <- sum(n - 1); done(rest + 1) } }
        fn sink() -> Task<Int> { done(()); let n <- sink(); done(n) }
        fn wide(n: Int) -> Task<Int> { fold(range(0, n), delay(7ms), |all, i| all <|> unstable(i)) }
        fn doubled(n: Int) -> Task<Int> { if n == 0 { now() } else { let half = doubled(n - 1); half <|> half } }
        workflow deep { sum(50_000) }
        workflow bottomless { sink() }
        workflow many { wide(5_000) }
        workflow too_many { wide(20_000) }
        workflow exploding { doubled(50) }",
        "",
        expect![[r#"
            0 fault too_many out of memory: tasks are nested too deep at main.top:3:79
            0 fault exploding out of memory at main.top:4:97
            0 task many unstable 0
            5 task deep stable 50000
            7 task many stable 0
            524 fault bottomless out of memory at main.top:2:34
        "#]],
    );
}

#[test]
fn a_call_in_a_last_statement_takes_no_memory() {
    let mut bench = Bench::start(
        "fn tick(n: Int) -> Task<()> { delay(1ms); if n >= 0 { tick(n + 1); } } workflow main { tick(0); }",
    );
    let mut footprint_after = |rounds| {
        for _ in 0..rounds {
            bench.now = bench.engine.next_wake().unwrap();
            bench.react();
        }
        (bench.engine.footprint(), bench.engine.views(&|_| None)[0].tree.as_ref().unwrap().descendants().count())
    };
    assert_eq!(footprint_after(3), footprint_after(1_000));
}

#[test]
fn a_task_on_a_board_is_followed_and_dropped() {
    let mut bench = Bench::start(
        "device lamp: uno;
        workflow main { let low = 7; step on lamp { let x <~ read_analog(A0); unstable(x - low) } { value x if x > 0 => done(x) } }",
    );
    let [Effect::StartRemote(task)] = &std::mem::take(&mut bench.effects)[..] else { panic!("nothing was started") };
    assert_eq!(task.code.values[..], [Value::Int(7)]);
    for (value, result) in [(0, TaskValue::None), (3, TaskValue::Stable(Value::Int(3)))] {
        assert!(bench.effects.is_empty());
        bench.engine.set_remote(task.id, TaskValue::Unstable(Value::Int(value)));
        bench.react();
        assert_eq!(bench.value("main"), result);
    }
    assert!(matches!(bench.effects[..], [Effect::DropRemote(id)] if id == task.id));
}

#[test]
fn the_engine_sleeps_until_something_can_change() {
    let mut bench = Bench::start(
        r#"workflow a { every 40ms { delay(50ms); } } workflow b { let _: Int <~ enter("N"); delay(1ms) }"#,
    );
    let wakes = [(); 4].map(|()| {
        bench.now = bench.engine.next_wake().unwrap();
        bench.react();
        bench.now
    });
    assert_eq!(wakes, [50, 80, 130, 160]);
}
