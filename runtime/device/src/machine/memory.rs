//! Reading, writing and moving words. Nothing here panics: outside the memory, a read gives 0 and a write is lost.
//!
//! An 8-bit chip calls these helpers, which every other chip is free to inline.

use bytemuck::{must_cast_slice, must_cast_slice_mut};

use super::{
    COMPACT, FaultKind, Machine, RESERVED_WORDS,
    record::{LEAST_TREE_WORDS, field},
};

/// A task keeps this many words that its tree no longer needs, so that rewriting seldom moves the later records.
const SPARE_WORDS: usize = 32;

impl Machine<'_> {
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn word(&self, at: usize) -> u32 {
        self.memory.get(at).copied().unwrap_or(0)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn set_word(&mut self, at: usize, word: u32) {
        if let Some(place) = self.memory.get_mut(at) {
            *place = word;
        }
    }

    /// The byte that lies `offset` bytes after the start of the word `at`.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn byte(&self, at: usize, offset: usize) -> u8 {
        must_cast_slice(self.memory).get(at * 4 + offset).copied().unwrap_or(0)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn set_byte(&mut self, at: usize, offset: usize, byte: u8) {
        if let Some(place) = must_cast_slice_mut(self.memory).get_mut(at * 4 + offset) {
            *place = byte;
        }
    }

    /// Like `byte`, for 16 bits at an even offset.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn half(&self, at: usize, offset: usize) -> usize {
        must_cast_slice::<_, u16>(self.memory).get(at * 2 + offset / 2).copied().unwrap_or(0).into()
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn set_half(&mut self, at: usize, offset: usize, half: usize) {
        if let Some(place) = must_cast_slice_mut(self.memory).get_mut(at * 2 + offset / 2) {
            *place = half as u16;
        }
    }

    #[inline(never)]
    pub(super) fn bytes(&self, from: usize, to: usize) -> &[u8] {
        must_cast_slice(self.memory.get(from..to).unwrap_or_default())
    }

    #[inline(never)]
    pub(super) fn bytes_mut(&mut self, from: usize, to: usize) -> &mut [u8] {
        must_cast_slice_mut(self.memory.get_mut(from..to).unwrap_or_default())
    }

    /// Copies words forwards, and sets `differs` if that changes any.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn store(&mut self, from: usize, count: usize, to: usize) {
        for index in 0..count {
            let word = self.word(from + index);
            self.differs |= word != self.word(to + index);
            self.set_word(to + index, word);
        }
    }

    /// Moves the words `from..end` so that they start at `to`.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn shift(&mut self, from: usize, end: usize, to: usize) {
        let len = self.memory.len();
        if from < end && end <= len && to <= len - (end - from) && from != to {
            self.memory.copy_within(from..end, to);
        }
    }

    /// Checks that `words` more fit between the records and the word `limit`.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    pub(super) fn claim(&mut self, words: usize, limit: usize) -> Result<(), FaultKind> {
        if self.top + words + RESERVED_WORDS > limit {
            return Err(FaultKind::OutOfMemory);
        }
        if !COMPACT {
            self.high_water = self.high_water.max(self.top + words + (self.memory.len() - limit));
        }
        Ok(())
    }

    /// Moves all that follows `record`, so that it ends at `end`. There must be room.
    #[inline(never)]
    pub(super) fn move_end(&mut self, record: usize, end: usize) {
        let old_end = self.after(record);
        self.runs.forget();
        self.set_half(record, field::SIZE, end - record);
        self.shift(old_end, self.top, end);
        self.top = self.top + end - old_end;
        self.end = self.end + end - old_end;
    }

    /// Makes the words `from..to` of the running task's tree `count` words, which are then undefined.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    pub(super) fn splice(&mut self, from: usize, to: usize, count: usize) -> Result<(), FaultKind> {
        let task = self.task;
        let (start, old_words) = (self.tree_start(task), self.half(task, field::TREE_WORDS));
        let words = old_words + from + count - to;
        let (needed, end) = (start + words.max(LEAST_TREE_WORDS), self.after(task));
        if needed > end {
            if u16::try_from(needed - task).is_err() {
                return Err(FaultKind::OutOfMemory);
            }
            self.claim(needed - end, self.evaluation.out)?;
            self.move_end(task, needed);
        }
        self.shift(to, start + old_words, from + count);
        self.set_half(task, field::TREE_WORDS, words);
        self.runs.follow_splice((from, to), count, start + old_words);
        if needed + SPARE_WORDS < end {
            self.move_end(task, needed);
        }
        self.note_change();
        Ok(())
    }

    /// Takes the words `from..to` out of the running task's tree.
    #[inline(never)]
    pub(super) fn cut(&mut self, from: usize, to: usize) {
        // Shrinking needs no room.
        let _ = self.splice(from, to, 0);
    }
}
