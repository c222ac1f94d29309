//! Runs Toplet programs: workflows, signals and rules on the host, and tasks on their boards.

pub mod engine;
mod error;
mod fit;
pub mod gateway;
mod realtime;
pub mod rules;
mod script;
mod session;
mod simulate;
pub mod snapshot;
mod trace;

pub use error::RunError;
pub use fit::fit;
pub use realtime::SessionHandle;
pub use script::{Input, Label, Script, read_time};
pub use session::Options;
pub use simulate::{Outcome, Reader, Simulation, replay, simulate};
pub use snapshot::*;
pub use trace::{TraceEvent, TraceLine};
