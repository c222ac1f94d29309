//! The benchmarks that need an emulator. They count the emulated board's cycles or instructions, so they do not depend
//! on this machine or on its load.
//!
//! `cargo run -p toplet-emulators --example bench -- PATH_TO_TOPLET [--no-peers] [ROW…]` measures the named rows, or
//! all of them. `--no-peers` leaves out MicroPython and C.

#[cfg(unix)]
mod microbit;
#[cfg(unix)]
mod micropython;
#[cfg(unix)]
mod uno;
#[cfg(unix)]
mod workloads;

#[cfg(unix)]
fn main() -> anyhow::Result<()> {
    use anyhow::{Context, bail};
    use workloads::WORKLOADS;

    let mut arguments = std::env::args().skip(1);
    let toplet = toplet_emulators::Toplet::new(arguments.next().context("give the path of toplet")?);
    let (no_peers, chosen): (Vec<_>, Vec<_>) = arguments.partition(|argument| argument == "--no-peers");
    let with_peers = no_peers.is_empty();
    let rows: Vec<_> = WORKLOADS.iter().map(|workload| workload.name).chain(["latency", "awake"]).collect();
    if let Some(unknown) = chosen.iter().find(|name| !rows.contains(&name.as_str())) {
        bail!("there is no row `{unknown}`; the rows are {}", rows.join(", "));
    }
    let is_chosen = |row: &str| chosen.is_empty() || chosen.iter().any(|name| name == row);

    let workloads: Vec<_> = WORKLOADS.iter().filter(|workload| is_chosen(workload.name)).collect();
    if !workloads.is_empty() {
        microbit::instructions(&toplet, &workloads, with_peers)?;
    }
    if is_chosen("latency") {
        uno::latency(&toplet, with_peers)?;
    }
    if is_chosen("awake") {
        uno::awake_share(&toplet)?;
    }
    Ok(())
}

/// The path of a benchmark's program. They are read at run time, so that changing one needs no build.
#[cfg(unix)]
fn program_path(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/bench").join(name)
}

#[cfg(unix)]
fn program(name: &str) -> anyhow::Result<String> {
    anyhow::Context::with_context(std::fs::read_to_string(program_path(name)), || format!("cannot read {name}"))
}

#[cfg(unix)]
fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "**missed**" }
}

#[cfg(not(unix))]
fn main() {}
