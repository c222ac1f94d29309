//! Runs tasks in one fixed block of memory.
//!
//! ```text
//! | records: shares, outbox, tasks | upload | stack →      ← nodes being built | path |
//! 0                               end      top                               out    path
//! ```
//!
//! A task's record holds its code and its tree, and grows and shrinks with that tree. The stack, the new nodes and
//! the path belong to the one task that is being strided.
//!
//! Bytecode can name registers, shares and its own code, but never a place in memory, and only whole trees enter a
//! record. That is why no program can reach another's record, and why none needs verifying before it runs.

mod code;
mod compute;
mod evaluate;
mod fault;
#[cfg(feature = "alloc")]
mod image;
mod leaf;
mod load;
mod memory;
pub mod record;
mod report;
mod schedule;
mod signals;
mod sleepers;
mod stride;

pub use fault::{Fault, FaultKind};
#[cfg(feature = "alloc")]
pub use image::{Image, PinSet, PinUses};
pub use load::{Commit, Refusal};
pub use record::{Id, Record, RecordKind, Status};
pub use schedule::Progress;
pub use signals::Outgoing;

/// On an 8-bit chip flash and RAM matter more than speed.
const COMPACT: bool = cfg!(target_pointer_width = "16");

/// Words of the memory that programs do not get. They lie above the newest frame, so that any byte names a register
/// that can be used without a check.
pub const RESERVED_WORDS: usize = if COMPACT { 0 } else { 256 };

/// Places in `memory` are counted in words.
// In this order the fields that are used most lie within the 64 bytes that an AVR reaches with one instruction.
#[repr(C)]
pub struct Machine<'m> {
    memory: &'m mut [u32],
    end: usize,
    top: usize,
    /// The record that the pass has got to.
    task: usize,
    fuel: usize,
    walk: stride::Walk,
    evaluation: evaluate::Evaluation,
    reaction: schedule::Reaction,
    /// Set by `store` when it changes a word.
    differs: bool,
    upload_evicted: bool,
    /// A `send` has found the outbox full.
    sender_waits: bool,
    /// Some record may be marked as changed. It saves looking at every one.
    may_have_changes: bool,
    /// The outbox holds a signal, or did when it was removed.
    may_have_signals: bool,
    high_water: usize,
    outputs: leaf::Outputs,
    runs: sleepers::Runs,
}

impl<'m> Machine<'m> {
    #[inline]
    pub fn new(memory: &'m mut [u32]) -> Self {
        Machine {
            memory,
            end: 0,
            top: 0,
            task: 0,
            fuel: 0,
            walk: Default::default(),
            evaluation: Default::default(),
            reaction: Default::default(),
            differs: false,
            upload_evicted: false,
            sender_waits: false,
            may_have_changes: false,
            may_have_signals: false,
            high_water: 0,
            outputs: Default::default(),
            runs: Default::default(),
        }
    }

    /// The bytes that programs can use.
    pub fn capacity(&self) -> usize {
        self.memory.len().saturating_sub(RESERVED_WORDS) * 4
    }

    /// The bytes that records and a staged upload take.
    pub fn used(&self) -> usize {
        self.top * 4
    }

    /// The most bytes that running has needed at once. An 8-bit board does not keep count.
    pub fn high_water(&self) -> usize {
        self.high_water * 4
    }
}
