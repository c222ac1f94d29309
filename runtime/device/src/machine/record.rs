//! How a task, a share or the outbox lies in memory. An upload is these same records, end to end.
//!
//! | Word | Task | Data | Outbox |
//! |---|---|---|---|
//! | 0 | `size:16, kind:8, flags:8` | the same | the same |
//! | 1 | id | id | [`OUTBOX_ID`] |
//! | 2, the version | `code:16, value:8, watch:8`, sizes in words | a hash of the initial value | its size |
//! | 3 | `end of the tree:16, registers:8, follows:8` | value… | bytes in use |
//! | 4 | a deadline, or its fault | | entries… |
//! | 5… | code; once started, its value, first value, watch slots and tree | | |

use super::{
    Machine,
    memory::{Address, WORD},
};

/// Names a task, a share, a sensor or a signal.
pub type Id = u32;

pub const OUTBOX_ID: Id = 1;

/// The three words that every record has. A stub has no more.
pub(super) const HEADER_WORDS: usize = 3;
pub const TASK_HEADER_WORDS: usize = 5;
pub(super) const OUTBOX_HEADER_WORDS: usize = 4;
/// An entry of the outbox is its size, the sender, the signal and then the payload.
pub const ENTRY_HEADER_WORDS: usize = 3;
/// A task has room for a tree this big at least, so that reading its last instruction stays inside its record.
pub const LEAST_TREE_WORDS: usize = crate::isa::LONGEST / 4;

pub(super) const HEADER: usize = HEADER_WORDS * WORD;
pub(super) const TASK_HEADER: usize = TASK_HEADER_WORDS * WORD;
pub(super) const OUTBOX_HEADER: usize = OUTBOX_HEADER_WORDS * WORD;
pub(super) const LEAST_TREE: usize = LEAST_TREE_WORDS * WORD;

/// Offsets in bytes.
pub(super) mod field {
    pub(crate) const SIZE: usize = 0;
    pub(crate) const KIND: usize = 2;
    pub(crate) const FLAGS: usize = 3;
    pub(crate) const ID: usize = 4;
    pub(crate) const VERSION: usize = 8;
    pub(crate) const CODE_WORDS: usize = 8;
    pub(crate) const VALUE_WORDS: usize = 10;
    pub(crate) const WATCH_WORDS: usize = 11;
    /// In bytes from the start of the record; 0 until the task has started.
    pub(crate) const TREE_END: usize = 12;
    pub(crate) const REGISTERS: usize = 14;
    /// The [events](crate::machine::wake::event) that wake it.
    pub(crate) const FOLLOWS: usize = 15;
    pub(crate) const DEADLINE_OR_FAULT: usize = 16;
    pub(crate) const OUTBOX_USED: usize = 12;
}

pub(super) mod flag {
    /// The bits that hold a [`Status`](super::Status).
    pub(crate) const STATUS: u8 = 3;
    /// The host has not been told yet.
    pub(crate) const CHANGED: u8 = 4;
    pub(crate) const HAD_VALUE: u8 = 8;
    /// Its next stride may change something.
    pub(crate) const AWAKE: u8 = 16;
    /// It has a deadline.
    pub(crate) const TIMED: u8 = 32;
    /// Its block has not been evaluated yet.
    pub(crate) const NEW: u8 = 64;
    /// In an upload, it stands for a record that the board already has.
    pub(crate) const STUB: u8 = 128;
    /// Of a loaded task that is awake: more than one branch of its tree may have something to do.
    pub(crate) const CROWDED: u8 = 128;
    /// Of a loaded share: some task may be waiting for it to change.
    pub(crate) const FOLLOWED: u8 = 128;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum RecordKind {
    Task,
    /// A share, or a sensor that the host feeds.
    Data,
    Outbox,
}

/// The order is that of knowing more about the value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
#[repr(u8)]
pub enum Status {
    #[default]
    None,
    Unstable,
    Stable,
    Faulted,
}

impl Status {
    /// Reads the low two bits.
    pub fn from_bits(bits: u8) -> Status {
        match bits & flag::STATUS {
            0 => Status::None,
            1 => Status::Unstable,
            2 => Status::Stable,
            _ => Status::Faulted,
        }
    }
}

/// Where a record is. It holds until the machine next runs or is loaded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Record(pub(super) Address);

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn after(&self, record: Address) -> Address {
        record + self.half(record, field::SIZE) * WORD
    }

    #[inline(always)]
    pub(super) fn flags(&self, record: Address) -> u8 {
        self.byte(record, field::FLAGS)
    }

    #[inline(always)]
    pub(super) fn change_flags(&mut self, record: Address, clear: u8, set: u8) {
        self.set_byte(record, field::FLAGS, self.flags(record) & !clear | set);
    }

    #[inline(always)]
    pub(super) fn is(&self, record: Address, kind: RecordKind) -> bool {
        self.byte(record, field::KIND) == kind as u8
    }

    #[inline]
    pub(super) fn find_kind(&self, id: Id, kind: RecordKind) -> Option<Address> {
        self.find(id).map(|record| record.0).filter(|&record| self.is(record, kind))
    }

    #[inline(always)]
    pub(super) fn value_size(&self, task: Address) -> usize {
        usize::from(self.byte(task, field::VALUE_WORDS)) * WORD
    }

    /// That is also where its code ends.
    #[inline]
    pub(super) fn value_start(&self, task: Address) -> Address {
        task + TASK_HEADER + self.half(task, field::CODE_WORDS) * WORD
    }

    #[inline]
    pub(super) fn watch_start(&self, task: Address) -> Address {
        self.value_start(task) + 2 * self.value_size(task)
    }

    #[inline]
    pub(super) fn tree_start(&self, task: Address) -> Address {
        self.watch_start(task) + usize::from(self.byte(task, field::WATCH_WORDS)) * WORD
    }

    #[inline(always)]
    pub(super) fn tree_end(&self, task: Address) -> Address {
        task + self.half(task, field::TREE_END)
    }

    /// Whether this is a task that has started, and whose tree is not being rewritten by a paused evaluation.
    #[inline]
    pub(super) fn has_whole_tree(&self, record: Address) -> bool {
        let is_rewritten = record == self.task && self.evaluation.under_way && self.evaluation.is_committed;
        self.is(record, RecordKind::Task) && self.half(record, field::TREE_END) != 0 && !is_rewritten
    }
}
