//! The benchmarks that need an emulator: `cargo run -p toplet-emulators --example bench -- PATH_TO_TOPLET`.
//!
//! Both count the emulated board's cycles or instructions, so they do not depend on this machine or on its load.

#[cfg(unix)]
mod micropython;
#[cfg(unix)]
mod rows;

#[cfg(unix)]
fn main() -> anyhow::Result<()> {
    use anyhow::Context;
    let toplet = toplet_emulators::Toplet::new(std::env::args_os().nth(1).context("give the path of toplet")?);
    rows::against_micropython(&toplet)?;
    rows::awake_share(&toplet)
}

#[cfg(not(unix))]
fn main() {}
