//! Generated programs do the same in simavr before and after they are shrunk. `SHRINK_SEEDS` sets how many are tried.

mod generate;

use std::{env, fs, path::Path, process::Command};

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The deepest stack, and the log.
fn run(folder: &Path, assembly: &str) -> (u32, String) {
    fs::write(folder.join("program.s"), assembly).unwrap();
    let flags = ["-mmcu=atmega328p", "-mrelax", "-Wl,--no-call-ret-replacement", "program.s"];
    output(Command::new("avr-gcc").args(flags).current_dir(folder));
    let printed = output(Command::new(folder.join("run")).arg(folder.join("a.out")));
    let (stack, log) = printed.lines().last().and_then(|line| line.split_once(' ')).unwrap();
    (stack.parse().unwrap(), log.to_string())
}

#[test]
fn shrinking_changes_no_result_and_adds_two_bytes_of_stack_at_most() {
    let folder = tempfile::tempdir().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/emulated/run.c");
    output(Command::new("cc").arg("-O1").arg(source).args(["-lsimavr", "-o"]).arg(folder.path().join("run")));
    for seed in 0..env::var("SHRINK_SEEDS").map_or(60, |count| count.parse().unwrap()) {
        eprintln!("seed {seed}");
        let original = generate::program(seed).leak();
        let shrunk = toplet_shrink::shrink(original, &["f1", "f4", "f5"]).unwrap();
        let ((stack, log), (new_stack, new_log)) = (run(folder.path(), original), run(folder.path(), &shrunk));
        assert!(log.contains(|digit| digit != '0'));
        assert_eq!(new_log, log);
        assert!(new_stack <= stack + 2, "the stack grew from {stack} to {new_stack}");
    }
}
