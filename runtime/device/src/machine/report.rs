//! What the host can see and set. All of it is state, not events, so a slow link misses only values in between.

use super::{
    Id, Machine, Record, RecordKind, Status,
    memory::{Address, WORD},
    record::{HEADER, field, flag},
};

/// Where a value from outside is.
pub(super) enum Source<'a> {
    Bytes(&'a [u8]),
    /// From and to, in the machine's own memory.
    Words(Address, Address),
}

impl Machine<'_> {
    pub fn first(&self) -> Option<Record> {
        (self.end > self.start).then_some(Record(self.start))
    }

    pub fn next(&self, record: Record) -> Option<Record> {
        Some(Record(self.after(record.0))).filter(|next| next.0 < self.end)
    }

    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub fn find(&self, id: Id) -> Option<Record> {
        let mut record = self.start;
        while record < self.end {
            if self.word(record + field::ID) == id {
                return Some(Record(record));
            }
            record = self.after(record);
        }
        None
    }

    pub fn id(&self, record: Record) -> Id {
        self.word(record.0 + field::ID)
    }

    pub fn version(&self, record: Record) -> u32 {
        self.word(record.0 + field::VERSION)
    }

    /// A share is unstable, and so is a sensor once it has been fed.
    pub fn status(&self, record: Record) -> Status {
        Status::from_bits(self.flags(record.0))
    }

    /// Whether, since the last call, a task gave this share another value, or this task's value or status changed.
    pub fn take_changed(&mut self, record: Record) -> bool {
        let changed = self.flags(record.0) & flag::CHANGED != 0;
        if changed {
            self.change_flags(record.0, flag::CHANGED, 0);
        }
        changed
    }

    /// Takes the change of the first record after the one with this id that has any. With no such id, it looks from
    /// the start.
    #[inline(never)]
    pub fn take_next_changed(&mut self, after: Id) -> Option<Record> {
        if !self.may_have_changes {
            return None;
        }
        let last = self.find(after);
        let mut record = last.map_or(self.start, |last| self.after(last.0));
        while record < self.end {
            if self.take_changed(Record(record)) {
                return Some(Record(record));
            }
            record = self.after(record);
        }
        self.may_have_changes = last.is_some();
        None
    }

    #[inline]
    pub fn mark_changed(&mut self, record: Record) {
        self.may_have_changes = true;
        self.change_flags(record.0, 0, flag::CHANGED);
    }

    /// The value of a share, a sensor or a task. That of a faulted task is a [`Fault`](super::Fault).
    #[inline(never)]
    pub fn value(&self, record: Record) -> &[u8] {
        let at = record.0;
        let (start, size) = match self.status(record) {
            Status::None => (at, 0),
            Status::Faulted => (at + field::DEADLINE_OR_FAULT, WORD),
            _ if self.is(at, RecordKind::Task) => (self.value_start(at), self.value_size(at)),
            _ => (at + HEADER, self.after(at) - at - HEADER),
        };
        self.memory.bytes(start, start + size)
    }

    /// The first value that a task had, which is what its `ensures` speaks of.
    #[inline(never)]
    pub fn first_value(&self, Record(task): Record) -> Option<&[u8]> {
        let had_value = self.flags(task) & flag::HAD_VALUE != 0;
        had_value.then(|| self.memory.bytes(self.value_start(task) + self.value_size(task), self.watch_start(task)))
    }

    /// A task's watch slots, and then its tree. One that is stable or has faulted has no tree, and one that is
    /// in the middle of rewriting it gives nothing.
    #[inline(never)]
    pub fn state(&self, Record(task): Record) -> &[u8] {
        if self.has_whole_tree(task) { self.memory.bytes(self.watch_start(task), self.tree_end(task)) } else { &[] }
    }

    /// Sets a share or feeds a sensor. It fails if there is none with this id and size. A value of `None` stands for
    /// the staged bytes, which is how one arrives that is too long for a frame.
    #[inline(never)]
    pub fn write(&mut self, id: Id, value: Option<&[u8]>) -> bool {
        let Some(record) = self.find_kind(id, RecordKind::Data) else { return false };
        let written = self.fill(record + HEADER, self.after(record), &self.source(value));
        if written {
            self.change_flags(record, 0, Status::Unstable as u8);
            self.announce_share(record);
        }
        written
    }

    pub(super) fn source<'a>(&self, bytes: Option<&'a [u8]>) -> Source<'a> {
        bytes.map_or(Source::Words(self.end, self.top), Source::Bytes)
    }

    /// Overwrites the words `from..to`, unless the source has another size.
    #[inline(never)]
    pub(super) fn fill(&mut self, from: Address, to: Address, source: &Source<'_>) -> bool {
        let place = self.memory.bytes_mut(from, to);
        match *source {
            Source::Bytes(bytes) if bytes.len() == place.len() => place.copy_from_slice(bytes),
            Source::Words(start, end) if end - start == to - from => self.copy(start, end, from),
            _ => return false,
        }
        true
    }
}
