//! The shares of one place, with a journal through which writes are undone.

use rustc_hash::FxHashSet;

use crate::{Program, ShareId, Value};

/// A journal shorter than this is not worth compacting.
const MIN_COMPACTED: usize = 256;

#[derive(Debug)]
pub struct Store {
    shares: Vec<Value>,
    /// Each share or ref written since the last commit, with the value that it had before.
    journal: Vec<(Value, Value)>,
    /// The length of the journal at the latest mark.
    marked: usize,
    /// The length at which it is next compacted.
    compact_at: usize,
}

/// A moment that a [`Store`] can go back to, until its next commit.
#[derive(Debug, Clone, Copy)]
pub struct Mark(usize);

impl Store {
    /// Every share at its initial value.
    pub fn new(program: &Program) -> Store {
        let shares = program.shares.values().map(|share| share.initial.clone()).collect();
        Store { shares, journal: Vec::new(), marked: 0, compact_at: MIN_COMPACTED }
    }

    pub fn share(&self, id: ShareId) -> &Value {
        &self.shares[id.into_raw().into_u32() as usize]
    }

    /// The value of a share or a ref; `None` for anything else.
    pub fn read(&self, share: &Value) -> Option<Value> {
        match share {
            Value::Share(id) => Some(self.share(*id).clone()),
            Value::Ref(cell) => Some(cell.get()),
            _ => None,
        }
    }

    /// Writes a share or a ref. The write can be undone until the next [`Store::commit`].
    pub fn write(&mut self, share: &Value, value: Value) {
        // A loop that counts in a few refs needs only the oldest value of each.
        let journalled = self.journal[self.marked..].iter().rev().take(8).any(|(written, _)| written == share);
        if let Some(old) = self.replace(share, value).filter(|_| !journalled) {
            self.journal.push((share.clone(), old));
        }
        if self.journal.len() >= self.compact_at {
            self.compact();
        }
    }

    /// Forgets the writes since the mark that an undo can do without: all but the first to each share, and those to refs
    /// that are gone.
    fn compact(&mut self) {
        let (mut shares, mut refs) = (FxHashSet::default(), FxHashSet::default());
        let is_needless = |(share, _): &mut (Value, Value)| match share {
            Value::Share(id) => !shares.insert(*id),
            Value::Ref(cell) => !cell.shared_address().is_some_and(|address| refs.insert(address)),
            _ => true,
        };
        self.journal.extract_if(self.marked.., is_needless).for_each(drop);
        self.compact_at = MIN_COMPACTED + 2 * self.journal.len();
    }

    /// Whether anything has been written since the last commit, and not undone.
    pub fn has_writes(&self) -> bool {
        !self.journal.is_empty()
    }

    pub fn mark(&mut self) -> Mark {
        self.marked = self.journal.len();
        Mark(self.marked)
    }

    /// Takes back every write since the mark.
    pub fn undo(&mut self, Mark(length): Mark) {
        for (share, old) in self.journal.split_off(length).into_iter().rev() {
            self.replace(&share, old);
        }
        self.marked = length;
    }

    /// Makes the writes final, and gives the top-level shares among those written.
    pub fn commit(&mut self) -> impl Iterator<Item = ShareId> {
        (self.marked, self.compact_at) = (0, MIN_COMPACTED);
        self.journal.drain(..).filter_map(|(share, _)| if let Value::Share(id) = share { Some(id) } else { None })
    }

    pub(super) fn journal(&self) -> impl Iterator<Item = &Value> {
        self.journal.iter().map(|(_, old)| old)
    }

    fn replace(&mut self, share: &Value, value: Value) -> Option<Value> {
        match share {
            Value::Share(id) => Some(std::mem::replace(&mut self.shares[id.into_raw().into_u32() as usize], value)),
            Value::Ref(cell) => Some(cell.replace(value)),
            _ => None,
        }
    }
}
