//! `toplet run`, on boards simulated in its own process.

use expect_test::expect;

use crate::{Folder, Running, ran, repository, toplet};

const FOLLOWER: &str = "share level = 0; task follow { forever { let n <~ get(level); write_analog(D9, n); } }";

#[test]
fn without_a_trace_the_virtual_clock_ends_with_a_view() {
    let result = ran(toplet().current_dir(repository()).args(["run", "examples/watering.top", "--until", "1s"]));
    expect![[r#"
        After 1000 ms:

        Tasks
          measure  line 11: every 1s { … }  level = 0
          garden   line 30: step edit("Seconds", 3) { … }

        Form
          Moisture (%)  0
          Seconds       3  enter "Seconds" <Int>
                        [ Water ]  press "Water"

        Shares
          moisture   0
          waterings  0

        board  sim, simulated
          D7  out –
          A0  in  ░░░░░░░░░░░░░░░░ 0
    "#]]
    .assert_eq(&result.stdout);
}

#[test]
fn a_line_that_nothing_takes_ends_the_run_and_is_named() {
    let folder = Folder::with(&[("main.top", FOLLOWER), ("inputs", "1 set level 5\n\n2 press \"Go\"\n3 set level 6")]);
    let result = folder.run("run main.top --script inputs --until 9 --trace");
    result.assert_fails(1, "inputs, line 3: ");
    assert_eq!(result.stdout, "0 pin D9 0\n1 pin D9 5\n1 share level 5\n");
    folder.run("run main.top --script inputs --trace").assert_fails(1, "inputs, line 3: ");
    folder.run("run main.top --script absent").assert_fails(2, "cannot read absent");
}

#[test]
fn a_program_with_errors_does_not_run() {
    let result = Folder::with(&[("main.top", "task t { done(x) }")]).run("run main.top --trace");
    result.assert_fails(1, "error[unknown-name]");
    assert_eq!(result.stdout, "");
}

#[test]
fn a_run_in_real_time_ends_when_its_tasks_have() {
    let result =
        Folder::with(&[("main.top", "task a { delay(20); done(1) } workflow b { done(2) }")]).run("run main.top");
    assert_eq!((result.status, result.stdout.as_str()), (0, "0 task b stable 2\n20 task a stable 1\n"));
}

#[test]
fn a_fault_in_a_spawned_process_does_not_end_the_run_early() {
    let folder = Folder::with(&[("main.top", "workflow w { spawn { done(head([]) + 1) }; delay(300); done(1) }")]);
    let result = folder.run("run main.top");
    assert!(result.status == 1 && result.stdout.ends_with("300 task w stable 1\n"), "{result:?}");
}

#[test]
fn typed_lines_are_inputs_and_a_wrong_one_does_no_harm() {
    let folder = Folder::with(&[("main.top", FOLLOWER)]);
    let mut run = Running::start(folder.command("run main.top --trace"));
    run.type_line("set levle 7");
    run.wait_for("did you mean `level`?");
    run.type_line("set level 7");
    run.wait_for("pin D9 7");
}

#[test]
fn a_script_on_standard_input_ends_the_run_with_its_last_line_or_a_wrong_one() {
    let folder = Folder::with(&[
        ("main.top", FOLLOWER),
        ("good", "set level 7\n"),
        ("bad", "set level 7\n\npress \"Go\"\nset level 8\n"),
    ]);
    let run = |script| {
        let script = std::fs::File::open(folder.path(script)).unwrap();
        ran(folder.command("run main.top --trace --script -").stdin(script))
    };
    let (good, bad) = (run("good"), run("bad"));
    assert!(good.status == 0 && good.stdout.contains("pin D9 7"), "{good:?}");
    bad.assert_fails(1, "standard input, line 3: ");
    assert!(bad.stdout.contains("pin D9 7") && !bad.stdout.contains("pin D9 8"), "{bad:?}");
}

#[test]
fn each_good_save_is_deployed_and_a_bad_one_changes_nothing() {
    let main = "use lib::gain; share level = 0;
        task follow { forever { let n <~ get(level); write_analog(D9, n * gain::factor); } }";
    let folder = Folder::with(&[("main.top", main)]);
    let mut run = Running::start(folder.command("run main.top --watch --trace"));
    run.wait_for("Not deployed");
    folder.write("lib/gain.top", "const factor = 2;");
    run.wait_for("pin D9 0");
    run.type_line("set level 10");
    run.wait_for("pin D9 20");

    folder.write("lib/gain.top", "const factor = true;");
    run.wait_for("Not deployed");
    run.type_line("set level 11");
    run.wait_for("pin D9 22");

    // As most editors save: a new file takes the place of the old.
    folder.write("draft", "const factor = 3;");
    std::fs::rename(folder.path("draft"), folder.path("lib/gain.top")).unwrap();
    run.wait_for("pin D9 33");
}

#[test]
fn a_device_must_be_one_that_the_program_has() {
    let folder =
        Folder::with(&[("main.top", "device a: uno; device b: uno; task s on a { now() } task t on b { now() }")]);
    folder.run("run main.top --device c=sim").assert_fails(2, "no device `c`, only `a`, `b`");
    folder.run("run main.top --device sim").assert_fails(2, "say which");
    folder.run("run main.top --device a=serial:x --device b=serial:x").assert_fails(2, "the same address");
}

#[test]
fn a_wrong_device_is_named_once_a_save_shows_which_there_are() {
    let folder = Folder::with(&[("main.top", "task t { oops }")]);
    let run = Running::start(folder.command("run main.top --watch --device baord=sim"));
    run.wait_for("Not deployed");
    folder.write("main.top", FOLLOWER);
    run.wait_for("the command line has an address for `baord` but none for `board`");
}

#[test]
fn random_numbers_follow_the_seed_and_each_place_has_its_own() {
    let source = "device a: uno; device b: pico;
        task x on a { random(0, 2147483647) } task y on b { random(0, 2147483647) } workflow z { random(0, 2147483647) }";
    let folder = Folder::with(&[("main.top", source)]);
    let numbers = |flags: &str| {
        let trace = folder.run(&format!("run main.top --trace {flags}")).stdout;
        let number = |task| trace.lines().find_map(|line| line.split_once(&format!("task {task} stable ")));
        ["x", "y", "z"].map(|task| number(task).unwrap().1.to_owned())
    };
    let all_differ = |a: [String; 3], b: [String; 3]| std::collections::BTreeSet::from_iter([a, b].concat()).len() == 6;
    assert_eq!(numbers("--until 1"), numbers("--until 1 --seed 0"));
    assert_eq!(numbers("--until 1 --seed 7"), numbers("--seed 7"));
    assert!(all_differ(numbers("--until 1 --seed 7"), numbers("--until 1 --seed 8")));
    assert!(all_differ(numbers(""), numbers("")));
}
