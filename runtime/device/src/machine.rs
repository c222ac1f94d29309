//! Runs tasks in one fixed block of memory.
//!
//! ```text
//! | records: shares, outbox, tasks | upload | stack →          ← path |
//! start                           end      top    frame_end   path   limit
//! ```
//!
//! A task's record holds its code and its tree, and grows and shrinks with that tree. The stack and the path belong to
//! the one task that is being strided.
//!
//! Bytecode can name registers, shares and its own code, but never a place in memory, and only the machine writes the
//! sizes of nodes. That is why no program can reach another's record, and why none needs verifying before it runs.

mod build;
mod compute;
mod evaluate;
mod fault;
#[cfg(feature = "alloc")]
mod image;
mod leaf;
mod load;
mod loops;
mod memory;
pub mod record;
mod report;
mod schedule;
mod signals;
mod space;
mod stride;
mod value;
mod wake;

use core::num::NonZero;

pub use fault::{Fault, FaultKind};
#[cfg(feature = "alloc")]
pub use image::{Image, PinSet, PinUses};
pub use load::{Commit, Refusal};
use memory::{Address, Memory, WORD};
pub use record::{Id, Record, RecordKind, Status};
pub use schedule::Progress;
pub use signals::Outgoing;

use crate::board::Board;

/// Firmware has one variant of the machine, and trusts the machine's own addresses. A host has both, and checks them.
const IS_FIRMWARE: bool = cfg!(target_os = "none");

/// The two ways of running the instructions that compute. No program can tell them apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// Each opcode has code of its own, and registers need no check.
    Fast,
    /// For a chip that has neither the flash nor the RAM for that.
    Compact,
}

impl Variant {
    /// That of a firmware, which the feature `compact` chooses.
    pub const BUILT: Variant = if IS_FIRMWARE && cfg!(feature = "compact") { Variant::Compact } else { Variant::Fast };

    /// Words of the memory that programs do not get. They lie above the newest frame, so that any byte names a
    /// register that can be used without a check.
    pub const fn reserved_words(self) -> usize {
        match self {
            Variant::Fast => 256,
            Variant::Compact => 0,
        }
    }
}

/// What a firmware adds to the memory that it wants programs to have.
pub const RESERVED_WORDS: usize = Variant::BUILT.reserved_words();

/// Places within a record are kept in 16 bits.
const MOST_WORDS: usize = u16::MAX as usize / WORD;

/// What the machine runs on: a board, and something that remembers what was written to its pins.
pub trait Hardware {
    type Board: Board;

    fn board(&mut self) -> &mut Self::Board;

    /// Puts a pin in a state, as in a [`PinWrite`](crate::wire::PinWrite), and tells whether it was in another.
    fn set_pin(&mut self, pin: u8, state: u8, value: u8) -> bool;
}

// In this order the fields that are used most lie within the 64 bytes that an AVR reaches with one instruction.
#[repr(C)]
pub struct Machine<'m> {
    walk: stride::Walk,
    evaluation: evaluate::Evaluation,
    /// The record that the pass has got to.
    task: Address,
    top: Address,
    limit: Address,
    fuel: usize,
    /// Where the value is of the share that the fast machine last looked up. It is forgotten when records move.
    recent_share: Option<NonZero<Address>>,
    awake: wake::Awake,
    reaction: schedule::Reaction,
    start: Address,
    end: Address,
    /// What the task that is being strided has just met.
    fault: FaultKind,
    upload_evicted: bool,
    /// A `send` has found the outbox full.
    sender_waits: bool,
    /// Some record may be marked as changed. It saves looking at every one.
    may_have_changes: bool,
    /// The outbox holds a signal, or did when it was removed.
    may_have_signals: bool,
    memory: Memory<'m>,
}

impl<'m> Machine<'m> {
    /// A firmware ignores `variant`, since it has only [one](Variant::BUILT).
    #[inline]
    pub fn new(words: &'m mut [u32], variant: Variant) -> Self {
        let size = words.len().min(MOST_WORDS + variant.reserved_words()) * WORD;
        let (memory, start) = Memory::new(words, variant);
        let limit = start + size;
        Machine {
            walk: stride::Walk::at_rest(limit),
            evaluation: evaluate::Evaluation::at_rest(start),
            task: wake::NO_TASK,
            start,
            end: start,
            top: start,
            limit,
            fuel: 0,
            recent_share: None,
            awake: wake::Awake::NOBODY,
            reaction: schedule::Reaction::NONE,
            fault: FaultKind::BadCode,
            upload_evicted: false,
            sender_waits: false,
            may_have_changes: false,
            may_have_signals: false,
            memory,
        }
    }

    /// The bytes that programs can use.
    pub fn capacity(&self) -> usize {
        (self.limit - self.start).saturating_sub(self.reserved())
    }

    /// The bytes that records and a staged upload take.
    pub fn used(&self) -> usize {
        self.top - self.start
    }

    #[inline(always)]
    fn reserved(&self) -> usize {
        self.memory.variant().reserved_words() * WORD
    }
}
