//! Making room: for the stack, the path, and a tree that grows.

use super::{
    FaultKind, Machine,
    fault::Faulted,
    memory::{Address, WORD},
    record::{LEAST_TREE, field},
};

/// A task keeps this many bytes that its tree no longer needs, so that rewriting seldom moves the later records.
const SPARE: usize = 32 * WORD;

impl Machine<'_> {
    /// The bytes between the stack and the path.
    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        (self.walk.path - self.evaluation.frame_end).saturating_sub(self.reserved())
    }

    /// Checks that `bytes` more fit, which may move the stack.
    #[inline(always)]
    pub(super) fn claim(&mut self, bytes: usize) -> Result<(), Faulted> {
        if bytes + self.reserved() > self.walk.path - self.evaluation.frame_end {
            self.claim_from_upload(bytes)?;
        }
        self.note_use(bytes);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn note_use(&mut self, beyond_frame: usize) {
        self.memory.note_use(self.evaluation.frame_end - self.start + beyond_frame + (self.limit - self.walk.path));
    }

    #[cold]
    #[inline(never)]
    fn claim_from_upload(&mut self, bytes: usize) -> Result<(), Faulted> {
        self.evict_upload();
        if bytes > self.room() { Err(self.raise(FaultKind::OutOfMemory)) } else { Ok(()) }
    }

    /// The running program comes before the next one. Tells whether there was an upload.
    pub(super) fn evict_upload(&mut self) -> bool {
        let is_staged = self.top > self.end;
        self.upload_evicted |= is_staged;
        self.move_up_to_stack(self.top, self.end);
        is_staged
    }

    /// Moves all from `from` to the end of the stack, so that it starts at `to`. There must be room.
    #[inline(never)]
    pub(super) fn move_up_to_stack(&mut self, from: Address, to: Address) {
        self.memory.shift(from, self.evaluation.frame_end, to);
        let distance = to.wrapping_sub(from);
        self.top = self.top.wrapping_add(distance);
        self.evaluation.frame = self.evaluation.frame.wrapping_add(distance);
        self.evaluation.frame_end = self.evaluation.frame_end.wrapping_add(distance);
    }

    /// Moves all that follows `record`, so that it ends at `end`. There must be room.
    #[inline(never)]
    pub(super) fn move_end(&mut self, record: Address, end: Address) {
        let old_end = self.after(record);
        self.set_half(record, field::SIZE, (end - record) / WORD);
        (self.end, self.recent_share) = (self.end - old_end + end, None);
        self.move_up_to_stack(old_end, end);
    }

    /// Moves what follows the present subtree, so that it ends at `end`. Any words that it gains are undefined.
    #[inline(never)]
    pub(super) fn resize_subtree(&mut self, end: Address) -> Result<(), Faulted> {
        let (task, old_end) = (self.task, self.walk.end);
        let (old_tree_end, record_end) = (self.tree_end(task), self.after(task));
        let tree_end = old_tree_end - old_end + end;
        let needed = tree_end.max(self.walk.root + LEAST_TREE);
        if needed > record_end {
            self.claim(needed - record_end)?;
            self.move_end(task, needed);
        }
        if old_end < old_tree_end {
            self.memory.shift(old_end, old_tree_end, end);
        }
        self.set_half(task, field::TREE_END, tree_end - task);
        self.walk.end = end;
        if needed + SPARE < record_end {
            self.move_end(task, needed);
        }
        Ok(())
    }

    /// Drops the present subtree's words from `end` on.
    #[inline(always)]
    pub(super) fn truncate_subtree(&mut self, end: Address) {
        // Shrinking needs no room.
        let _ = self.resize_subtree(end);
    }

    /// A task that is stable or has faulted gives up its tree.
    #[inline(never)]
    pub(super) fn drop_tree(&mut self) {
        let (task, root) = (self.task, self.walk.root);
        self.set_byte(task, field::FOLLOWS, 0);
        // It may have had no room to start.
        if root <= self.after(task) {
            self.set_half(task, field::TREE_END, root - task);
            self.move_end(task, root);
        } else {
            self.set_half(task, field::TREE_END, 0);
        }
    }
}
