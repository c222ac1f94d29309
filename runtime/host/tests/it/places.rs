//! Whole programs under the virtual clock: inputs that nothing can take, and milliseconds that never end.

use std::sync::Arc;

use toplet_host::{Outcome, RunError, simulate};

fn run(source: &str, script: &str, until: u64) -> Outcome {
    simulate(Arc::new(toplet_analysis::compile_text(source).unwrap()), script, until)
}

#[test]
fn idle_time_costs_nothing_and_a_board_outlasts_its_clock() {
    let hundred_days = 100 * 24 * 3_600_000;
    let outcome = run("share days = 0; task t { every 24h { update(days, |n| n + 1); } }", "", hundred_days);
    assert_eq!(outcome.trace.last().unwrap().to_string(), format!("{hundred_days} share days 101"));
}

#[test]
fn an_input_that_nothing_can_take_says_why() {
    let source = r#"
        device door: uno; device hall: microbit;
        sensor room = dht22(D4); sensor fed: Int; share target = 21.0; signal ring: Int;
        task a on door { temperature(room) <&> read(fed) <&> read_digital(D2) <&> get(target) }
        task b on hall { receive(ring) }
        workflow w { step enter("Age") { action "Go" n => done(n + 1) } }"#;
    for (line, cause) in [
        ("set taget 1.0", "did you mean `target`?"),
        ("set door.d2 true", "did you mean `door.D2`?"),
        ("set door.d5 true", "did you mean `door.D5`?"),
        ("set target true", "`true` is not a value of type Real"),
        ("set target 21,5", "as in `21.5`"),
        ("set room.temperature 21,5", "as in `21.5`"),
        ("set room.temperature NaN", "not a reading"),
        ("set room 21.5", "`room.temperature` or `room.humidity`"),
        ("set fed.humidity 2", "set as `fed`"),
        ("set D2 true", "like `door.D2`"),
        ("set door.D2 1", "`true` or `false`"),
        ("set door.D40 true", "no input D40"),
        ("set door.A0 1024", "from 0 to 1023"),
        ("send rign 1", "did you mean `ring`?"),
        ("send ring", "not a value of type Int"),
        ("enter \"Name\" 1", "Age"),
        ("enter \"Age\" 1.5", "not a value of type Int"),
        ("press \"Go\"", "Go"),
    ] {
        let error = run(source, &format!("# first\n5 {line}"), 10).error;
        let says_why = matches!(&error, Some(RunError::Script { line: 2, message }) if message.contains(cause));
        assert!(says_why, "{line}: {error:?}");
    }
}

#[test]
fn lines_after_the_end_are_not_tried() {
    assert_eq!(run("task t { done(1) }", "11 set nothing 1", 10).error, None);
}

#[track_caller]
fn assert_endless(source: &str, cause: &str) {
    let error = run(source, "", 10).error;
    assert!(matches!(&error, Some(RunError::Limit(message)) if message.contains(cause)), "{error:?}");
}

#[test]
fn an_endless_computation_on_a_board_is_a_limit() {
    let source = "fn spin(n: Int) -> Int { spin(n + 1) } task t { delay(3); done(spin(0)) }";
    assert_endless(source, "millisecond 3 never ends: `t` computes without end at main.top:1:");
}

#[test]
fn places_that_answer_each_other_for_ever_are_a_limit() {
    let source =
        "share n = 0; task t { forever { update(n, |n| n + 1); } } workflow w { forever { update(n, |n| n + 1); } }";
    assert_endless(source, "keep answering each other");
}

#[track_caller]
fn assert_trace(source: &str, script: &str, until: u64, trace: &str) {
    let outcome = run(source, script, until);
    assert_eq!((outcome.text().as_str(), &outcome.error), (trace, &None));
}

#[test]
fn a_loop_around_an_on_task_goes_round_once_a_reaction() {
    let source = "device d: uno; share level = 0;
        workflow w { forever { let v <~ on d { read_analog(A0) }; set(level, v); } }";
    assert_trace(source, "2 set d.A0 7", 4, "2 share level 7\n");
    let source = "device d: uno; share n = 0;
        workflow w { forever { on d { done(()) }; update(n, |n| n + 1); } }";
    assert_trace(source, "", 2, "0 share n 1\n1 share n 2\n2 share n 3\n");
}

#[test]
fn a_dht_is_set_however_a_task_came_by_it() {
    let source = "sensor room = dht22(D4); const R = room; task t { let x <~ temperature(R); done(x) }";
    assert_trace(source, "5 set room.temperature 21.5", 9, "5 task t stable 21.5\n");
    let source = r#"device d: uno; sensor room = dht22(D4); sensor hall = dht22(D5);
        workflow w { let s <- choose { "room" => done(room), "hall" => done(hall) }; on d { temperature(s) } }"#;
    let script = "0 set room.temperature 20.0\n1 press \"room\"\n2 set room.temperature 21.0";
    assert_trace(source, script, 9, "1 task w unstable 20.0\n2 task w unstable 21.0\n");
}

#[test]
fn an_analog_level_is_written_like_any_int() {
    let script = "1 set A0 0x10\n2 set A0 0b11\n3 set A0 1_000\n4 set A0 007";
    let trace = [0, 16, 3, 1000, 7].iter().zip(0..).map(|(level, time)| format!("{time} task t unstable {level}\n"));
    assert_trace("task t { read_analog(A0) }", script, 9, &trace.collect::<String>());
}

#[test]
fn no_on_task_hears_its_own_process() {
    let source = "device d: uno; signal ping: Int;
        workflow w {
          (on d { receive(ping) } <&> on d { receive(ping) } <&> on d { receive(ping) })
            <&> { delay(1); send(ping, 1); on d { send(ping, 2) } }
        }";
    let trace = "1 signal ping 1\n1 signal ping 2\n5 task w stable ((3, (3, 3)), ())\n";
    assert_trace(source, "5 send ping 3", 9, trace);
}

#[test]
fn an_on_task_does_not_hear_what_was_sent_before_its_process_was_spawned() {
    let source = "device d: uno; signal ping: Int; share heard = 0;
        workflow w { send(ping, 1); spawn { let n <- on d { receive(ping) }; set(heard, n) }; send(ping, 2); }";
    assert_trace(source, "", 9, "0 signal ping 1\n0 signal ping 2\n0 share heard 2\n0 task w stable ()\n");
}

#[track_caller]
fn assert_one_fault(source: &str, script: &str, time: u64, message: &str) {
    let outcome = run(source, script, 9);
    let faults: Vec<_> = outcome.faults().map(|fault| (fault.time, fault.message.as_str())).collect();
    assert_eq!(faults, [(time, message)]);
}

#[test]
fn a_first_value_is_checked_while_a_handler_runs() {
    let source = r#"signal p: Int;
        workflow w { promise p(x) => { delay(3); ready(()) }; enter("x") } ensures |v| v != 1;"#;
    assert_one_fault(source, "1 send p 1\n2 enter \"x\" 1\n3 enter \"x\" 2", 2, "ensures failed");
}

#[test]
fn a_workflow_faults_once_when_two_of_its_on_tasks_do() {
    let source = "device d: sim; workflow w { let z = 0; on d { done(1 / z) } <&> on d { done(2 / z) } }";
    assert_one_fault(source, "", 0, "division by zero");
}

#[test]
fn an_on_task_that_brings_one_dht_too_many_faults() {
    let sensor = |n| format!("sensor s{n} = dht22(D{n}); workflow w{n} {{ delay({n}); on d {{ temperature(s{n}) }} }}");
    let source = format!("device d: uno; {}", (2..=6).map(sensor).collect::<String>());
    assert_one_fault(&source, "", 6, "`s6` is one DHT too many: the tasks use 5, and a uno reads 4");
}
