//! Runs Toplet programs: workflows, signals and rules on the host, and tasks on their boards.
//!
//! Nothing here does I/O or reads a clock. A [`Session`] gets both from whoever drives it: [`simulate()`] under the
//! virtual clock, and `toplet-realtime` in real time.

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

pub mod engine;
mod error;
mod fit;
pub mod rules;
mod script;
mod session;
mod simulate;
pub mod snapshot;
mod trace;

pub use error::RunError;
pub use fit::fit;
pub use script::{Input, Label, Script, read_time};
pub use session::{Activity, Answer, DEFAULT_SEED, Driver, Session};
pub use simulate::{Outcome, Reader, Simulation, replay, run_virtually, simulate};
pub use snapshot::*;
pub use trace::{TraceEvent, TraceLine};
