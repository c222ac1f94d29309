//! The simulated board: the runtime of every firmware, behind the same frames, on hardware made of variables.

mod board;
mod lockstep;
mod storage;

pub use board::SimBoard;
pub(crate) use lockstep::Lockstep;
pub use storage::Storage;
pub use toplet_device::board::Random;
use toplet_device::{
    board::time_until,
    endpoint::Endpoint,
    machine::{Machine, Variant},
    wire::features,
};
use toplet_ir::Model;

use crate::event::on_wire;

const FEATURES: u8 = features::REALS | features::SIMULATED;
const LONGEST_FRAME: usize = 2048;

/// A block of memory that leaves programs as much as that model does.
pub fn memory_of(model: Model) -> Vec<u32> {
    vec![0; model.memory() as usize / 4 + variant_of(model).reserved_words()]
}

/// The machine that this model's firmware has, in memory from [`memory_of`].
pub fn machine_of(model: Model, memory: &mut [u32]) -> Machine<'_> {
    Machine::new(memory, variant_of(model))
}

fn variant_of(model: Model) -> Variant {
    if model == Model::Uno { Variant::Compact } else { Variant::Fast }
}

/// A board that runs its own main loop and reports its pins over the link, as a real one does.
pub fn standalone(board: SimBoard, memory: &mut [u32], model: Model) -> Endpoint<'_, SimBoard, 256, 64, LONGEST_FRAME> {
    Endpoint::new(board, machine_of(model, memory), on_wire(model), FEATURES)
}

/// Widens a deadline from the board's clock, which is the low 32 bits of `now` and wraps, to the clock of `now`.
pub fn time_of(deadline: u32, now: u64) -> u64 {
    now + u64::from(time_until(now as u32, deadline))
}
