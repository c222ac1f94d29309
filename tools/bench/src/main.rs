//! `toplet-bench TOPLET [GROUP…]` prints a row for each measurement. `scripts/bench` installs the peers and runs it.

mod checking;
mod client;
mod editing;
mod inputs;
mod process;
mod running;
#[cfg(unix)]
mod saving;

use std::{
    fmt::Display,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

type Group = (&'static str, fn(&Bench) -> Result<()>);

const GROUPS: &[Group] = &[
    ("lua", running::against_lua),
    ("size", running::blink_size),
    ("check", checking::against_ty),
    ("scaling", checking::scaling),
    ("editor", editing::typing),
    #[cfg(unix)]
    ("save", saving::save_to_running),
    ("verify", running::proofs),
];

struct Bench {
    toplet: PathBuf,
    scratch: TempDir,
}

impl Bench {
    fn toplet(&self, subcommand: &str, file: &Path) -> Command {
        let mut command = Command::new(&self.toplet);
        command.arg(subcommand).arg(file);
        command
    }

    fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.scratch.path().join(name);
        fs::write(&path, text)?;
        Ok(path)
    }
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// A row of the table. The ratio is ours to the reference, and is met if it is at most `limit`.
fn row(what: impl Display, ours: f64, reference: (&str, f64), unit: &str, limit: f64) {
    let ((name, theirs), ratio) = (reference, ours / reference.1);
    let verdict = if ratio <= limit { "met" } else { "**missed**" };
    println!("| {what} | {ours:.1} {unit} | {name} {theirs:.1} {unit} | {ratio:.2} | at most {limit}: {verdict} |");
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let toplet = fs::canonicalize(arguments.next().context("usage: toplet-bench TOPLET [GROUP…]")?)?;
    let (bench, wanted) = (Bench { toplet, scratch: TempDir::new()? }, arguments.collect::<Vec<_>>());
    for name in &wanted {
        ensure!(GROUPS.iter().any(|group| group.0 == name), "there is no group `{name}`");
    }
    println!("| What | Toplet | Beside | Ratio | Target |\n|---|---|---|---|---|");
    for (name, run) in GROUPS.iter().filter(|group| wanted.is_empty() || wanted.iter().any(|it| it == group.0)) {
        run(&bench).with_context(|| format!("in the group `{name}`"))?;
    }
    Ok(())
}
