//! Programs that are run, built or proved.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{
    Bench,
    process::{measure, output_of},
    repository, row,
};

fn lua(name: &str, input: u32) -> Command {
    let mut command = Command::new("lua5.4");
    command.arg(repository(&format!("tools/bench/programs/{name}.lua"))).arg(input.to_string());
    command
}

pub(crate) fn against_lua(bench: &Bench) -> Result<()> {
    for (what, name, size) in
        [("`fib(32)`", "fib", 32), ("A tail-call loop", "loop", 20_000_000), ("Float arithmetic", "floats", 20_000_000)]
    {
        let mut toplet = bench.toplet("run", &repository(&format!("tools/bench/programs/{name}.top")));
        toplet.args(["--until", "0", "--trace", "--script"]).arg(bench.write("size", &format!("0 set size {size}"))?);
        let [ours, theirs] = measure([toplet, lua(name, size)])?;
        ensure!(
            ours.output == format!("0 task result stable {}", theirs.output),
            "{} is not {}",
            ours.output,
            theirs.output
        );
        row(what, ours.milliseconds, ("Lua", theirs.milliseconds), "ms", 1.0);
    }
    const MILLISECONDS: u32 = 100_000;
    let mut toplet = bench.toplet("run", &repository("tools/bench/programs/blinkers.top"));
    toplet.args(["--trace", "--until", &MILLISECONDS.to_string()]);
    let [ours, theirs] = measure([toplet, lua("blinkers", MILLISECONDS)])?;
    ensure!(ours.output == theirs.output, "the blinkers' traces differ");
    row("100 blinkers for 100 s", ours.milliseconds, ("Lua", theirs.milliseconds), "ms", 1.0);
    Ok(())
}

pub(crate) fn blink_size(bench: &Bench) -> Result<()> {
    let output =
        output_of(bench.toplet("build", &repository("tools/bench/programs/blink.top")).args(["--format", "json"]))?;
    let bytes = serde_json::from_str::<serde_json::Value>(&output)?["code_bytes"].as_f64().context("no code_bytes")?;
    row("Bytecode of a blink", bytes, ("limit", 40.0), "bytes", 1.0);
    Ok(())
}

pub(crate) fn proofs(bench: &Bench) -> Result<()> {
    for (what, path, limit) in [
        ("Proof of the subsidy", "cli/tests/cases/workflows/subsidy.top", 500.0),
        ("Proof of the flight", "cli/tests/cases/workflows/flight.top", 500.0),
        ("Proof of the flight for five", "tools/bench/programs/flight5.top", 10_000.0),
    ] {
        let [proof] = measure([bench.toplet("verify", &repository(path))])?;
        ensure!(proof.output.contains(": proved"), "{}", proof.output);
        row(what, proof.milliseconds, ("limit", limit), "ms", 1.0);
    }
    Ok(())
}
