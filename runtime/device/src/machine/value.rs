//! The value of a subtree, which is that of its leaves laid end to end.

use super::{
    Hardware, Machine, RecordKind,
    memory::{Address, WORD},
    record::HEADER,
};
use crate::{board::Board, isa::node};

impl Machine<'_> {
    /// Where the value of a leaf that has one starts and ends. A pair has no words of its own.
    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn value_of(&self, leaf: Address) -> (Address, Address) {
        let (second, end) = (leaf + 2 * WORD, self.after_node(leaf));
        match self.node_kind(leaf) {
            ..=node::UNSTABLE => (leaf + WORD, end),
            node::GET => match self.find_kind(self.word(leaf + WORD), RecordKind::Data) {
                Some(share) => (share + HEADER, self.after(share)),
                None => (end, end),
            },
            node::SENT => (end, end),
            node::ANSWERED => (second, self.end_of_result(leaf)),
            _ => (second.min(end), end),
        }
    }

    /// Stores the value of the subtree from `at` to the walk's end in the words `to..limit`, and tells whether that
    /// changed any.
    #[inline(never)]
    pub(super) fn gather(
        &mut self,
        hardware: &mut impl Hardware,
        mut at: Address,
        mut to: Address,
        limit: Address,
    ) -> bool {
        let mut differs = false;
        while at < self.walk.end && to < limit {
            let kind = self.byte(at, 0);
            if kind & node::SHADOWED != 0 {
                at = self.after_subtree(at);
                continue;
            }
            if kind == node::READ_DIGITAL {
                // A task further right may have driven the pin since.
                self.set_word(at + 2 * WORD, hardware.board().read_digital(self.byte(at, WORD)).into());
            }
            let (from, end) = self.value_of(at);
            let size = (end - from).min(limit - to);
            differs |= self.overwrite(from, from + size, to);
            (at, to) = (self.after_node(at), to + size);
        }
        differs
    }
}
