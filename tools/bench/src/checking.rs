//! `toplet check`, from a cold start.

use std::{path::PathBuf, process::Command};

use anyhow::{Result, ensure};

use crate::{Bench, inputs, process::measure, row};

pub(crate) const LINES: usize = 10_000;

pub(crate) fn check(bench: &Bench, file: PathBuf) -> Command {
    let mut command = bench.toplet("check", &file);
    command.arg("--deny-warnings");
    command
}

pub(crate) fn against_ty(bench: &Bench) -> Result<()> {
    let commands = |source: &str, python: &str| -> Result<_> {
        let mut ty = Command::new("ty");
        ty.arg("check").arg("--project").arg(bench.scratch.path()).arg(bench.write("large.py", python)?);
        Ok([check(bench, bench.write("large.top", source)?), ty])
    };
    let (source, python) = (inputs::toplet_program(LINES), inputs::python_program(LINES));
    for mut command in commands(&source.replace("total + 1998", "true"), &python.replace("total + 1998", "''"))? {
        ensure!(command.output()?.status.code() == Some(1), "{command:?} missed a mistake in the last function");
    }
    let [ours, theirs] = measure(commands(&source, &python)?)?;
    row("Cold check of 10,000 lines, time", ours.milliseconds, ("ty", theirs.milliseconds), "ms", 0.5);
    row("Cold check of 10,000 lines, memory", ours.mebibytes, ("ty", theirs.mebibytes), "MiB", 0.5);
    Ok(())
}

fn many_files(bench: &Bench, files: usize) -> Result<String> {
    let (mut imports, mut calls) = (String::new(), String::new());
    for n in 0..files {
        bench.write(&format!("m{n}.top"), &inputs::toplet_functions(100))?;
        imports += &format!("use m{n};\n");
        calls += &format!("  m{n}::f19(1, 2, m{n}::Point(x: 3, y: 4.0)),\n");
    }
    Ok(format!("{imports}workflow main {{ done([\n{calls}]) }}\n"))
}

pub(crate) fn scaling(bench: &Bench) -> Result<()> {
    let cases = [
        ("100,000 lines", "10,000:", inputs::toplet_program(10 * LINES), inputs::toplet_program(LINES)),
        ("1,000 files", "100:", many_files(bench, 1_000)?, many_files(bench, 100)?),
        ("4,000 statements in a block", "400:", inputs::long_block(4_000), inputs::long_block(400)),
        ("300 tasks", "30:", inputs::many_tasks(300), inputs::many_tasks(30)),
    ];
    for (what, tenth, large, small) in cases {
        let [large, small] =
            measure([check(bench, bench.write("ten.top", &large)?), check(bench, bench.write("one.top", &small)?)])?;
        row(format!("Check of {what}, time"), large.milliseconds, (tenth, small.milliseconds), "ms", 12.0);
        row(format!("Check of {what}, memory"), large.mebibytes, (tenth, small.mebibytes), "MiB", 12.0);
    }
    let run = |tasks| -> Result<_> {
        let mut command = bench.toplet("run", &bench.write(&format!("tasks{tasks}.top"), &inputs::many_tasks(tasks))?);
        command.args(["--until", "10s"]);
        Ok(command)
    };
    let [large, small] = measure([run(300)?, run(30)?])?;
    row("Run of 300 tasks, time", large.milliseconds, ("30:", small.milliseconds), "ms", 12.0);
    Ok(())
}
