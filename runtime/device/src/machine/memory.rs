//! Reading, writing and moving the machine's memory.
//!
//! An address counts bytes. Every one that gets here is the machine's own: it lies in the memory and suits the size of
//! what is read, since all that bytecode or an upload says is checked before it becomes part of an address. A host
//! checks that once more and panics, which is what the tests with damaged uploads and the fuzzer look for. Firmware
//! runs the same code without those checks.

#[cfg_attr(target_os = "none", path = "memory/direct.rs")]
#[cfg_attr(not(target_os = "none"), path = "memory/checked.rs")]
mod access;

pub(super) use access::Memory;

use super::Machine;

pub(super) type Address = usize;

pub(super) const WORD: usize = 4;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn word(&self, at: Address) -> u32 {
        self.memory.get(at, 0)
    }

    #[inline(always)]
    pub(super) fn set_word(&mut self, at: Address, word: u32) {
        self.memory.set(at, 0, word);
    }

    #[inline(always)]
    pub(super) fn byte(&self, at: Address, offset: usize) -> u8 {
        self.memory.get(at, offset)
    }

    #[inline(always)]
    pub(super) fn set_byte(&mut self, at: Address, offset: usize, byte: u8) {
        self.memory.set(at, offset, byte);
    }

    #[inline(always)]
    pub(super) fn half(&self, at: Address, offset: usize) -> usize {
        self.memory.get::<u16>(at, offset).into()
    }

    #[inline(always)]
    pub(super) fn set_half(&mut self, at: Address, offset: usize, half: usize) {
        self.memory.set(at, offset, half as u16);
    }

    /// Copies the words `from..end`, first to last. For a few words that is quicker than a call of `memmove`.
    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn copy(&mut self, mut from: Address, end: Address, mut to: Address) {
        while from < end {
            self.set_word(to, self.word(from));
            (from, to) = (from + WORD, to + WORD);
        }
    }

    /// Does the same, and tells whether that changed any word.
    #[inline]
    pub(super) fn overwrite(&mut self, mut from: Address, end: Address, mut to: Address) -> bool {
        let mut differs = false;
        while from < end {
            differs |= self.word(from) != self.word(to);
            self.set_word(to, self.word(from));
            (from, to) = (from + WORD, to + WORD);
        }
        differs
    }
}
