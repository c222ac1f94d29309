//! Runs the firmware in an emulator, and gives a test the other side of its pins.
//!
//! Times are the emulated board's own, so they hold however busy this machine is. Something that does not happen
//! within [`PATIENCE`] of real time is an error.

#![cfg(unix)]

mod build;
mod command;
mod process;
mod qemu;
mod simavr;

use std::{
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};
pub use build::firmware;
pub use command::{Running, Toplet};
pub use process::{Change, Pins};
pub use qemu::Microbit;
pub use simavr::{Uno, Usage};
use toplet_ir::Model;

pub const PATIENCE: Duration = Duration::from_secs(90);

/// An emulated board. Dropping it ends the emulator.
pub trait Emulator {
    /// `serial:PATH`, for `--device`.
    fn address(&self) -> &str;

    fn pins(&self) -> &Pins;

    /// Holds an input at a level.
    fn drive(&mut self, pin: u8, level: bool) -> Result<()>;

    /// The board's clock. Only differences mean anything, and none across a power cut.
    fn time(&mut self) -> Result<Duration>;

    /// Restarts the board with nothing but its storage.
    fn cut_power(&mut self) -> Result<()>;

    /// Lets at least this much of the board's time pass.
    fn run_for(&mut self, span: Duration) -> Result<()> {
        let (end, start) = (self.time()? + span, Instant::now());
        while let Some(left) = end.checked_sub(self.time()?) {
            ensure!(start.elapsed() < PATIENCE + span, "the board's clock has stopped");
            thread::sleep(left);
        }
        Ok(())
    }
}

/// Builds the firmware if need be, and starts it.
pub fn start(model: Model) -> Result<Box<dyn Emulator>> {
    Ok(match model {
        Model::Uno => Box::new(Uno::start()?),
        Model::Microbit => Box::new(Microbit::start()?),
        Model::Pico | Model::Sim => bail!("only uno and microbit have an emulator"),
    })
}
