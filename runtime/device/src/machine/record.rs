//! How a task, a share or the outbox lies in memory. An upload is these same records, end to end.
//!
//! | Word | Task | Data | Outbox |
//! |---|---|---|---|
//! | 0 | `size:16, kind:8, flags:8` | the same | the same |
//! | 1 | id | id | [`OUTBOX_ID`] |
//! | 2, the version | `code:16, value:8, watch:8`, sizes in words | a hash of the initial value | its size |
//! | 3 | `tree size:16, registers:8, deaf:8` | value… | words in use |
//! | 4 | a deadline, or its fault | | entries… |
//! | 5… | code; once started, its value, first value, watch slots and tree | | |

use super::Machine;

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

pub(super) const ID: usize = 1;
pub(super) const VERSION: usize = 2;
pub(super) const DEADLINE_OR_FAULT: usize = 4;

/// Offsets in bytes.
pub(super) mod field {
    pub(crate) const SIZE: usize = 0;
    pub(crate) const KIND: usize = 2;
    pub(crate) const FLAGS: usize = 3;
    pub(crate) const CODE_WORDS: usize = 8;
    pub(crate) const VALUE_WORDS: usize = 10;
    pub(crate) const WATCH_WORDS: usize = 11;
    pub(crate) const TREE_WORDS: usize = 12;
    pub(crate) const REGISTERS: usize = 14;
    pub(crate) const DEAF: usize = 15;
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
pub struct Record(pub(super) usize);

impl Machine<'_> {
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn after(&self, record: usize) -> usize {
        record + self.half(record, field::SIZE)
    }

    #[inline]
    pub(super) fn flags(&self, record: usize) -> u8 {
        self.byte(record, field::FLAGS)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn change_flags(&mut self, record: usize, clear: u8, set: u8) {
        self.set_byte(record, field::FLAGS, self.flags(record) & !clear | set);
    }

    #[inline]
    pub(super) fn is(&self, record: usize, kind: RecordKind) -> bool {
        self.byte(record, field::KIND) == kind as u8
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn find_kind(&self, id: Id, kind: RecordKind) -> Option<usize> {
        self.find(id).map(|record| record.0).filter(|&record| self.is(record, kind))
    }

    #[inline]
    pub(super) fn value_words(&self, task: usize) -> usize {
        self.byte(task, field::VALUE_WORDS).into()
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    pub(super) fn value_start(&self, task: usize) -> usize {
        task + TASK_HEADER_WORDS + self.half(task, field::CODE_WORDS)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    pub(super) fn watch_start(&self, task: usize) -> usize {
        self.value_start(task) + 2 * self.value_words(task)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    pub(super) fn tree_start(&self, task: usize) -> usize {
        self.watch_start(task) + usize::from(self.byte(task, field::WATCH_WORDS))
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn tree_end(&self, task: usize) -> usize {
        self.tree_start(task) + self.half(task, field::TREE_WORDS)
    }
}
