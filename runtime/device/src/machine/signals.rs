//! Signals: a bounded queue of those that tasks have sent, and delivery to those that listen.
//!
//! An entry of the queue is
//!
//! ```text
//! | its size in bytes:16 | unused:16 | sender:32 | signal:32 | payload… |
//! ```

use super::{
    FaultKind, Id, Machine, RecordKind,
    fault::Faulted,
    leaf::{FIRST, SECOND},
    memory::{Address, WORD},
    record::{ENTRY_HEADER_WORDS, OUTBOX_HEADER, OUTBOX_ID, field},
    report::Source,
};
use crate::isa::node;

const SENDER: usize = WORD;
const SIGNAL: usize = 2 * WORD;
const PAYLOAD: usize = ENTRY_HEADER_WORDS * WORD;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Outgoing<'a> {
    pub signal: Id,
    pub sender: Id,
    pub payload: &'a [u8],
}

impl Machine<'_> {
    /// The oldest signal that the host has not taken.
    pub fn outgoing(&self) -> Option<Outgoing<'_>> {
        let entry = self.filled_outbox()? + OUTBOX_HEADER;
        let payload = self.memory.bytes(entry + PAYLOAD, entry + self.half(entry, 0));
        Some(Outgoing { signal: self.word(entry + SIGNAL), sender: self.word(entry + SENDER), payload })
    }

    /// Drops that signal. Tells whether a sender was held back, which goes on in the next reaction.
    #[inline(never)]
    pub fn pop_outgoing(&mut self) -> bool {
        let Some(outbox) = self.filled_outbox() else { return false };
        let entry = outbox + OUTBOX_HEADER;
        let (size, used) = (self.half(entry, 0), self.half(outbox, field::OUTBOX_USED));
        self.copy(entry + size, entry + used, entry);
        self.set_half(outbox, field::OUTBOX_USED, used - size);
        self.may_have_signals = used > size;
        self.reaction.has_effects = true;
        core::mem::take(&mut self.sender_waits)
    }

    /// Delivers the oldest signal to this board's other tasks and drops it, for when there is no host to route it.
    /// Tells whether there was one.
    #[inline(never)]
    pub fn loop_back(&mut self) -> bool {
        let Some(outbox) = self.filled_outbox() else { return false };
        let entry = outbox + OUTBOX_HEADER;
        let payload = Source::Words(entry + PAYLOAD, entry + self.half(entry, 0));
        self.deliver_from(self.word(entry + SIGNAL), &payload, self.word(entry + SENDER), &[]);
        self.pop_outgoing();
        true
    }

    /// Whether, since the last call, signals were dropped with the outbox that held them.
    pub fn take_lost_signals(&mut self) -> bool {
        self.filled_outbox().is_none() && core::mem::take(&mut self.may_have_signals)
    }

    /// Gives a signal to each `receive` that waits for it, but in its sender and in the tasks whose ids are `deaf`.
    /// A payload of `None` stands for the staged bytes. No reaction may be under way.
    pub fn deliver(&mut self, signal: Id, payload: Option<&[u8]>, sender: Id, deaf: &[[u8; 4]]) {
        self.deliver_from(signal, &self.source(payload), sender, deaf);
    }

    #[inline(never)]
    fn deliver_from(&mut self, signal: Id, payload: &Source<'_>, sender: Id, deaf: &[[u8; 4]]) {
        let mut task = self.start;
        while task < self.end {
            let id = self.word(task + field::ID);
            if self.has_whole_tree(task) && id != sender && deaf.iter().all(|&other| Id::from_le_bytes(other) != id) {
                self.deliver_to(task, signal, payload);
            }
            task = self.after(task);
        }
    }

    #[inline(never)]
    fn deliver_to(&mut self, task: Address, signal: Id, payload: &Source<'_>) {
        let mut at = self.tree_start(task);
        while at < self.tree_end(task) {
            let next = self.after_node(at);
            let listens = self.node_kind(at) == node::LISTENING && self.word(at + FIRST) == signal;
            if listens && self.fill(at + SECOND, next, payload) {
                self.set_node_kind(at, node::CAUGHT);
                self.wake(task);
            }
            at = next;
        }
    }

    /// Queues the signal and the payload of the `SEND` node `at`, if there is room.
    #[inline(never)]
    pub(super) fn enqueue(&mut self, at: Address) -> Result<bool, Faulted> {
        let outbox = self.find_kind(OUTBOX_ID, RecordKind::Outbox).ok_or_else(|| self.raise(FaultKind::BadCode))?;
        let used = self.half(outbox, field::OUTBOX_USED);
        let (entry, end) = (outbox + OUTBOX_HEADER + used, self.after_node(at));
        let size = PAYLOAD + (end - (at + SECOND));
        if size > self.after(outbox) - entry {
            self.sender_waits = true;
            return if used == 0 { Err(self.raise(FaultKind::OutOfMemory)) } else { Ok(false) };
        }
        self.set_half(entry, 0, size);
        self.set_word(entry + SENDER, self.word(self.task + field::ID));
        self.copy(at + FIRST, end, entry + SIGNAL);
        self.set_half(outbox, field::OUTBOX_USED, used + size);
        (self.may_have_signals, self.reaction.has_effects) = (true, true);
        Ok(true)
    }

    #[inline(never)]
    fn filled_outbox(&self) -> Option<Address> {
        if !self.may_have_signals {
            return None;
        }
        self.find_kind(OUTBOX_ID, RecordKind::Outbox).filter(|&outbox| self.half(outbox, field::OUTBOX_USED) > 0)
    }
}
