//! A session in real time, steered through its handle.

use std::{
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use toplet_host::{Connection, Observed, RunError, RunState, Snapshot, engine::WidgetKind};
use toplet_ir::{Model, Program, Value};
use toplet_link::sim::Storage;
use toplet_realtime::{Options, SessionHandle};
use toplet_transport::{Security, SimServer};

const COUNTER: &str = "share starts = 0; share presses = 0;
    task count { update(starts, |n| n + 1); forever { edge(D2, Change); update(presses, |n| n + 1); } }";

fn program(source: &str) -> Arc<Program> {
    Arc::new(toplet_analysis::compile_text(source).unwrap())
}

fn running(source: &str) -> SessionHandle {
    let session = SessionHandle::start(Options::default());
    session.deploy(program(source)).unwrap();
    session
}

#[track_caller]
fn eventually(session: &SessionHandle, holds: impl Fn(&Snapshot) -> bool) -> Arc<Snapshot> {
    let (sender, snapshots) = mpsc::channel();
    session.subscribe(move |snapshot| sender.send(snapshot.clone()).is_ok());
    let deadline = Instant::now() + Duration::from_secs(120);
    while let Ok(snapshot) = snapshots.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
        if holds(&snapshot) {
            return snapshot;
        }
    }
    let last = session.snapshot();
    panic!("never held: {:#?}", (&last.processes, &last.shares, &last.faults, &last.notices));
}

#[track_caller]
fn shares_become(session: &SessionHandle, values: &[&str]) {
    eventually(session, |snapshot| snapshot.shares.iter().map(|share| &share.value).eq(values));
}

#[test]
fn an_unchanged_task_runs_on_through_a_deploy() {
    let session = running(COUNTER);
    session.input("set D2 true").unwrap();
    shares_become(&session, &["1", "1"]);
    session.deploy(program(&format!("// moved down\ntask added {{ get(presses) }}\n{COUNTER}"))).unwrap();
    session.input("set D2 false").unwrap();
    eventually(&session, |snapshot| snapshot.processes[0].value == Observed::Unstable("2".into()));
    shares_become(&session, &["1", "2"]);

    session.deploy(program(&COUNTER.replace("Change", "Rising"))).unwrap();
    shares_become(&session, &["2", "2"]);
}

#[test]
fn a_share_keeps_its_value_unless_its_type_or_initial_value_changes() {
    let tasks = "task t { get(same) <&> get(edited) <&> get(retyped) }";
    let before = "enum E { A, B } share same = 0; share edited = 0; share retyped = A; share hosted = [\"a\"];";
    let session = running(&format!("{before} {tasks}"));
    for line in ["set same 5", "set edited 5", "set retyped B", "set hosted []"] {
        session.input(line).unwrap();
    }
    let after = before.replace("edited = 0", "edited = 1").replace("A, B", "A, C, B");
    session.deploy(program(&format!("{after} {tasks}"))).unwrap();
    shares_become(&session, &["5", "1", "A", "[]"]);
    eventually(&session, |snapshot| snapshot.processes[0].value.value() == Some("(5, (1, A))"));
}

#[test]
fn a_task_that_faulted_starts_again_with_the_next_deploy() {
    let source = "share divisor = 0; task t { done(10 / *divisor) }";
    let session = running(source);
    let snapshot = eventually(&session, |snapshot| snapshot.state == RunState::Finished);
    assert_eq!(snapshot.program.source_text(snapshot.faults[0].span.unwrap()), "10 / *divisor");
    session.input("set divisor 2").unwrap();
    session.deploy(program(source)).unwrap();
    let snapshot = eventually(&session, |snapshot| snapshot.processes[0].value == Observed::Stable("5".into()));
    assert_eq!(snapshot.faults, []);
}

#[test]
fn a_program_that_does_not_fit_is_refused_and_the_old_one_runs_on() {
    let session = running(&format!("device board: uno; {COUNTER}"));
    let tasks: String = (0..80).map(|n| format!("task t{n} {{ forever {{ delay({n}); now(); }} }}")).collect();
    let refusal = session.deploy(program(&format!("device board: uno; {tasks}")));
    assert!(matches!(&refusal, Err(RunError::Refused(why)) if why.starts_with("out-of-memory")), "{refusal:?}");
    session.input("set D2 true").unwrap();
    shares_become(&session, &["1", "1"]);
}

#[test]
fn a_board_in_an_endless_computation_holds_up_nothing_and_can_be_replaced() {
    let session = running("fn spin(n: Int) -> Int { spin(n + 1) } task t { done(spin(0)) } workflow w { delay(30); }");
    eventually(&session, |snapshot| snapshot.processes[1].value == Observed::Stable("()".into()));
    session.deploy(program("task t { done(1) }")).unwrap();
    eventually(&session, |snapshot| snapshot.processes[0].value == Observed::Stable("1".into()));
}

#[test]
fn a_snapshot_shows_where_a_task_waits_and_what_it_holds() {
    let session =
        running("task t { let level <~ read_analog(A0); write_analog(D9, 7); edge(D2, Rising); done(level) }");
    let snapshot = eventually(&session, |snapshot| snapshot.processes[0].tree.is_some());
    let step = snapshot.processes[0].tree.as_ref().unwrap().descendants().find(|node| node.waiting).unwrap();
    assert!(snapshot.program.source_text(step.span.unwrap()).starts_with("edge(D2, Rising)"));
    assert_eq!((step.variables[0].name.as_str(), step.variables[0].value.as_str()), ("level", "0"));
    let pins: Vec<_> = snapshot.boards[0].pins.iter().map(|pin| (pin.name.as_str(), pin.value.as_deref())).collect();
    assert_eq!(pins, [("D2", Some("false")), ("D9", Some("7")), ("A0", Some("0"))]);
}

#[test]
fn widgets_are_used_by_id_and_their_board_tasks_go_with_a_deploy() {
    let source = r#"share n = 0;
        workflow w { step enter("Step") { action "Go" by => on board { forever { edge(D2, Change); update(n, |n| n + by); } } } }"#;
    let session = running(source);
    let widgets = eventually(&session, |snapshot| !snapshot.forms.is_empty()).forms[0].form.widgets.clone();
    assert!(matches!(widgets[1].kind, WidgetKind::Button { enabled: false, .. }));
    assert!(session.press(widgets[1].id).is_err());
    session.enter(widgets[0].id, Value::Int(3)).unwrap();
    session.press(widgets[1].id).unwrap();
    session.input("set D2 true").unwrap();
    shares_become(&session, &["3"]);

    session.deploy(program(&format!("{source} task t {{ edge(D2, Change); get(n) }}"))).unwrap();
    session.input("set D2 false").unwrap();
    eventually(&session, |snapshot| snapshot.processes[1].value == Observed::Unstable("3".into()));
    shares_become(&session, &["3"]);
}

#[test]
fn a_replay_keeps_exact_time_and_then_goes_on_live() {
    let session = SessionHandle::start(Options::default());
    let source = format!("{COUNTER} task late {{ edge(D3, Rising); assert false; done(()) }}");
    session.replay(program(&source), "1h set D3 true", 3_600_000).unwrap();
    assert_eq!(session.snapshot().faults[0].time, 3_600_000);
    session.input("set D2 true").unwrap();
    shares_become(&session, &["1", "1"]);
}

#[test]
fn a_stopped_session_keeps_its_last_snapshot_and_takes_nothing_more() {
    let session = running(COUNTER);
    session.clone().stop();
    assert_eq!((session.snapshot().state.clone(), session.snapshot().processes.len()), (RunState::Ended, 1));
    assert_eq!(session.input("set D2 true"), Err(RunError::Stopped));
    assert_eq!(session.deploy(program(COUNTER)), Err(RunError::Stopped));
}

#[track_caller]
fn pins_become(session: &SessionHandle, expected: &[(&str, Option<&str>)]) {
    eventually(session, |snapshot| {
        snapshot.boards[0].pins.iter().map(|pin| (pin.name.as_str(), pin.value.as_deref())).eq(expected.iter().copied())
    });
}

/// A simulated UNO behind a port on loopback.
fn board_at(address: &str) -> SimServer {
    SimServer::start(&address.parse().unwrap(), &Security::default(), Model::Uno, Storage::default(), |_| {}).unwrap()
}

fn session_with(board: &SimServer, inspect: bool) -> SessionHandle {
    let devices = [("board".to_owned(), board.address().clone())].into();
    SessionHandle::start(Options { devices, inspect, patience: Duration::from_secs(120), ..Options::default() })
}

#[test]
fn a_snapshot_follows_pins_that_are_pulled_up_released_and_driven_again() {
    let board = board_at("tcp:127.0.0.1:0");
    let button = "task button { pull_up(D2); read_digital(D2) }";
    let both = format!("{button} task heater {{ write_digital(D12, true) }}");
    for session in [SessionHandle::start(Options::default()), session_with(&board, true)] {
        for _ in 0..2 {
            session.deploy(program(&both)).unwrap();
            pins_become(&session, &[("D2", Some("true")), ("D12", Some("true"))]);
            session.deploy(program(button)).unwrap();
            pins_become(&session, &[("D2", Some("true"))]);
        }
        eventually(&session, |snapshot| snapshot.processes[0].value.value() == Some("true"));
        session.input("set D2 false").unwrap();
        pins_become(&session, &[("D2", Some("false"))]);
    }
}

/// It has a named variable, so watching changes its code.
const WATCHABLE: &str = "share starts = 0; task count { let n <- update(starts, |n| n + 1); unstable(n) }";

/// Deploys that with a new task beside it, and sees that it has been started once in all.
#[track_caller]
fn assert_runs_on(session: &SessionHandle, beside: &str) {
    session.deploy(program(&format!("{WATCHABLE} task later {{ {beside} delay(5); done(*starts) }}"))).unwrap();
    let snapshot = eventually(session, |snapshot| snapshot.processes[1].value != Observed::None);
    assert_eq!(snapshot.processes[1].value, Observed::Stable("1".into()));
}

#[test]
fn a_task_runs_on_when_the_next_host_would_watch_it_and_the_last_did_not_or_the_reverse() {
    for first_inspects in [false, true] {
        let board = board_at("tcp:127.0.0.1:0");
        for (inspect, beside) in [(first_inspects, ""), (!first_inspects, "now();")] {
            assert_runs_on(&session_with(&board, inspect), beside);
        }
    }
}

#[test]
fn a_task_runs_on_as_its_program_grows_too_large_to_be_watched_and_shrinks_again() {
    let bulk = "write_analog(D9, 1);".repeat(100);
    for sizes in [["", &bulk, "now();"], [&bulk, "", "now();"]] {
        let board = board_at("tcp:127.0.0.1:0");
        let session = session_with(&board, true);
        sizes.into_iter().for_each(|beside| assert_runs_on(&session, beside));
    }
}

#[test]
fn a_program_for_a_board_that_is_away_is_refused_and_does_not_start_on_its_return() {
    let board = board_at("tcp:127.0.0.1:0");
    let (session, address) = (session_with(&board, false), board.address().to_string());
    session.deploy(program("task old { write_digital(D12, true) }")).unwrap();
    drop(board);
    eventually(&session, |snapshot| matches!(snapshot.boards[0].connection, Connection::Lost(_)));
    let refusal = session.deploy(program("task new { write_digital(D13, true) }"));
    assert!(matches!(&refusal, Err(RunError::Board(why)) if why.starts_with("cannot reach")), "{refusal:?}");

    let _board = board_at(&address);
    eventually(&session, |snapshot| snapshot.notices.iter().any(|notice| notice.message.contains("has restarted")));
    pins_become(&session, &[("D12", Some("true"))]);
    assert_eq!(session.snapshot().generation, 1);
}
