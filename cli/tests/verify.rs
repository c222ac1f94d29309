//! `toplet verify`, with a real solver.

use std::{
    fs,
    path::Path,
    process::{Command, Output},
};

use expect_test::expect;
use serde_json::{Value, json};

fn toplet(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_toplet"));
    command.current_dir(folder).env_remove("TOPLET_SOLVER");
    command
}

/// In a folder whose `main.top` has `source`. The arguments are split at spaces.
fn verify(source: &str, arguments: &str, prepare: impl FnOnce(&mut Command) -> &mut Command) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.top"), source).unwrap();
    let mut command = toplet(folder.path());
    command.args(["verify", "main.top", "--timeout", "600"]).args(arguments.split_whitespace());
    let Output { status, stdout, stderr } = prepare(&mut command).output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

const ONE_OF_EACH: &str = r#"share n = 0;
task silent { write_digital(D13, true) }
task safe { read_analog(A0) } ensures |level| level < 1024;
task endless { forever { delay(1s); } } ensures |n| n == 1;
task counter { every 1s { let n <- update(n, |n| n + 1); assert n > 0; } }
workflow split {
  step enter("People") { action "Share out" people => done(100 / people) }
}
"#;

#[test]
fn every_case_has_its_verdict_and_its_counterexample_faults() {
    let (cases, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases"), tempfile::tempdir().unwrap());
    let mut checked = 0;
    for case in ignore::Walk::new(cases).map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file()) {
        let text = fs::read_to_string(&case).unwrap();
        let Some(wanted) = text.lines().find_map(|line| line.strip_prefix("//! verify ")) else { continue };
        let run =
            |name, arguments: &str| toplet(scratch.path()).arg(name).arg(&case).args(arguments.split(' ')).output();
        let verified = run("verify", "--format json --counterexample script --timeout 600").unwrap();
        let reports = json_lines(str::from_utf8(&verified.stdout).unwrap());
        assert!(!reports.is_empty() && reports.iter().all(|it| it["verdict"] == wanted), "{case:?}: {verified:?}");
        assert_eq!(verified.status.code(), Some(i32::from(wanted == "refuted")), "{case:?}");
        if wanted == "refuted" {
            let replayed = run("run", "--script script --until 60000 --trace").unwrap();
            assert!(String::from_utf8_lossy(&replayed.stdout).contains(" fault "), "{case:?}: {replayed:?}");
        }
        checked += 1;
    }
    assert!(checked >= 6);
}

#[test]
fn people_are_told_each_verdict_and_why() {
    let (status, stdout, _) = verify(ONE_OF_EACH, "--depth 20", |command| command);
    assert_eq!(status, 1);
    expect![[r#"
        safe: proved
        endless: proved, but vacuous: it can never have a value
        counter: bounded: the search found no fault within 20 events
          not proved, because no invariant was found that rules out "assertion failed" at main.top:5:58
        split: refuted: division by zero at main.top:7:60
            100 / people
          fails at 0 ms with this script:
            0 enter "People" 0
            0 press "Share out"
    "#]]
    .assert_eq(&stdout);
}

#[test]
fn json_has_the_place_and_the_inputs() {
    let reports = json_lines(&verify(ONE_OF_EACH, "--depth 20 --format json --solver cvc5", |command| command).1);
    let pick = |index: usize, keys: &[&str]| keys.iter().map(|&key| reports[index][key].clone()).collect::<Value>();
    assert_eq!(reports.len(), 4);
    assert_eq!(pick(1, &["task", "verdict", "vacuous"]), json!(["endless", "proved", true]));
    assert_eq!(pick(2, &["task", "verdict", "depth"]), json!(["counter", "bounded", 20]));
    assert_eq!(
        pick(3, &["verdict", "file", "line", "message", "inputs"]),
        json!(["refuted", "main.top", 7, "division by zero", ["0 enter \"People\" 0", "0 press \"Share out\""]])
    );
}

#[test]
fn without_a_solver_it_says_how_to_get_one() {
    let (status, stdout, stderr) = verify(ONE_OF_EACH, "", |command| command.env("PATH", ""));
    assert!(status == 2 && stdout.is_empty() && stderr.contains("apt install z3"), "{stderr}");
    let (status, _, stderr) = verify("task t { done(1) }", "", |command| command.env("PATH", ""));
    assert!(status == 0 && stderr.contains("nothing to verify"), "{stderr}");
}

#[test]
fn errors_in_the_program_and_in_the_call_differ_in_status() {
    assert_eq!(verify("task t { done(nobody) }", "", |command| command).0, 1);
    assert_eq!(verify(ONE_OF_EACH, "--depth -1", |command| command).0, 2);
    let (status, _, stderr) = verify(ONE_OF_EACH, "--depth 2 --counterexample no/such/folder", |command| command);
    assert!(status == 2 && stderr.contains("cannot write no/such/folder"), "{stderr}");
}

#[test]
fn a_refutation_fails_though_nobody_reads_it_and_replays_on_the_same_board() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let arguments = "--depth 2 --board uno --counterexample script";
    let (status, _, stderr) = verify(ONE_OF_EACH, arguments, |command| command.stdout(writer));
    assert_eq!(status, 1);
    assert_eq!(stderr, "To replay it: toplet run main.top --board uno --script script --until 0 --trace\n");
}

#[test]
fn an_assert_that_a_rule_can_reach_is_decided() {
    let source = "interface S { event e: Int; action a(Int); }
        entity s: S {}
        fn f(x: Int) -> Int { assert x != 3; x }
        rule checks { when event e from s value changed trigger action a(f(s.e)) on s }
        rule divides { when event e from s value changed trigger action a(1 / s.e) on s }";
    let (status, stdout, _) = verify(source, "", |command| command);
    assert!(status == 1 && stdout.starts_with("checks: refuted") && stdout.ends_with(" 1 set s.e 3\n"), "{stdout}");
    let reports = json_lines(&verify(source, "--format json", |command| command).1);
    assert_eq!(json!([reports[0]["verdict"], reports[0]["line"]]), json!(["refuted", 3]));
}
