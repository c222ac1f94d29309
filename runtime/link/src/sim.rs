//! The simulated board: the runtime of every firmware, behind the same frames, on hardware made of variables.

mod board;
mod lockstep;
mod server;
mod storage;

pub use board::SimBoard;
pub(crate) use lockstep::Lockstep;
pub use server::Server;
pub use storage::Storage;
use toplet_device::{board::time_until, machine::RESERVED_WORDS, wire::features};
use toplet_ir::Model;

const FEATURES: u8 = features::REALS | features::SIMULATED;
const LONGEST_FRAME: usize = 2048;

/// A block of memory that leaves programs as much as that model does.
pub fn memory_of(model: Model) -> Vec<u32> {
    vec![0; model.memory() as usize / 4 + RESERVED_WORDS]
}

/// A deadline of the board's clock, which is the low half of `now`, by the clock that does not wrap.
fn time_of(deadline: u32, now: u64) -> u64 {
    now + u64::from(time_until(now as u32, deadline))
}
