//! Signals: a bounded queue of those that tasks have sent, and delivery to those that listen.

use super::{
    FaultKind, Id, Machine, RecordKind,
    record::{ENTRY_HEADER_WORDS, ID, OUTBOX_HEADER_WORDS, OUTBOX_ID, field, flag},
    report::Source,
};
use crate::isa::node;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Outgoing<'a> {
    pub signal: Id,
    pub sender: Id,
    pub payload: &'a [u8],
}

impl Machine<'_> {
    /// The oldest signal that the host has not taken.
    pub fn outgoing(&self) -> Option<Outgoing<'_>> {
        let entry = self.filled_outbox()? + OUTBOX_HEADER_WORDS;
        let payload = self.bytes(entry + ENTRY_HEADER_WORDS, entry + self.half(entry, 0));
        Some(Outgoing { signal: self.word(entry + 2), sender: self.word(entry + 1), payload })
    }

    /// Drops that signal. Tells whether a sender was held back, which goes on in the next reaction.
    #[inline(never)]
    pub fn pop_outgoing(&mut self) -> bool {
        let Some(outbox) = self.filled_outbox() else { return false };
        let entry = outbox + OUTBOX_HEADER_WORDS;
        let (size, used) = (self.half(entry, 0), self.half(outbox, field::OUTBOX_USED));
        self.shift(entry + size, entry + used, entry);
        self.set_half(outbox, field::OUTBOX_USED, used - size);
        self.may_have_signals = used > size;
        self.note_effect();
        core::mem::take(&mut self.sender_waits)
    }

    /// Delivers the oldest signal to this board's other tasks and drops it, for when there is no host to route it.
    /// Tells whether there was one.
    #[inline(never)]
    pub fn loop_back(&mut self) -> bool {
        let Some(outbox) = self.filled_outbox() else { return false };
        let entry = outbox + OUTBOX_HEADER_WORDS;
        let payload = Source::Words(entry + ENTRY_HEADER_WORDS, entry + self.half(entry, 0));
        self.deafen(self.word(entry + 1));
        self.deliver_from(self.word(entry + 2), &payload);
        self.pop_outgoing();
        true
    }

    /// Whether, since the last call, signals were dropped with the outbox that held them.
    pub fn take_lost_signals(&mut self) -> bool {
        self.filled_outbox().is_none() && core::mem::take(&mut self.may_have_signals)
    }

    /// Keeps the next signal that is delivered from this task, as one must be from its sender.
    #[inline(never)]
    pub fn deafen(&mut self, id: Id) {
        if let Some(task) = self.find_kind(id, RecordKind::Task) {
            self.set_byte(task, field::DEAF, 1);
        }
    }

    #[inline(never)]
    fn take_deafness(&mut self, task: usize) -> bool {
        let is_deaf = self.byte(task, field::DEAF) != 0;
        self.set_byte(task, field::DEAF, 0);
        is_deaf
    }

    /// Gives a signal to each `receive` that waits for it. A payload of `None` stands for the staged bytes.
    pub fn deliver(&mut self, signal: Id, payload: Option<&[u8]>) {
        self.deliver_from(signal, &self.source(payload));
    }

    #[inline(never)]
    fn deliver_from(&mut self, signal: Id, payload: &Source<'_>) {
        let mut task = 0;
        while task < self.end {
            if self.is(task, RecordKind::Task) && !self.take_deafness(task) {
                let (mut at, end) = (self.tree_start(task), self.tree_end(task));
                while at < end {
                    let next = self.after_node(at);
                    let listens = self.node_kind(at) == node::LISTENING && self.word(at + 1) == signal;
                    if listens && self.fill(at + 2, next, payload) {
                        self.set_node_kind(at, node::CAUGHT);
                        self.change_flags(task, 0, flag::AWAKE);
                        self.runs.forget();
                        self.reaction.all_asleep = false;
                    }
                    at = next;
                }
            }
            task = self.after(task);
        }
        self.note_effect();
    }

    /// Queues the signal and the payload of the `SEND` node `at`, if there is room.
    #[inline(never)]
    pub(super) fn enqueue(&mut self, at: usize) -> Result<bool, FaultKind> {
        let outbox = self.find_kind(OUTBOX_ID, RecordKind::Outbox).ok_or(FaultKind::BadCode)?;
        let used = self.half(outbox, field::OUTBOX_USED);
        let entry = outbox + OUTBOX_HEADER_WORDS + used;
        let words = self.node_count(at);
        let size = words + 2;
        if entry + size > self.after(outbox) {
            self.sender_waits = true;
            return if used == 0 { Err(FaultKind::OutOfMemory) } else { Ok(false) };
        }
        self.set_half(entry, 0, size);
        self.store(self.task + ID, 1, entry + 1);
        self.store(at + 1, words, entry + 2);
        self.set_half(outbox, field::OUTBOX_USED, used + size);
        self.may_have_signals = true;
        Ok(true)
    }

    #[inline(never)]
    fn filled_outbox(&self) -> Option<usize> {
        if !self.may_have_signals {
            return None;
        }
        self.find_kind(OUTBOX_ID, RecordKind::Outbox).filter(|&outbox| self.half(outbox, field::OUTBOX_USED) > 0)
    }
}
