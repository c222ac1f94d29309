//! Memory on a host, where an address is an offset into a slice.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::Address;
use crate::{
    isa::LONGEST,
    machine::{Machine, Variant, compute::fast::Window},
};

pub(in crate::machine) struct Memory<'m> {
    words: &'m mut [u32],
    variant: Variant,
    high_water: usize,
}

impl<'m> Memory<'m> {
    /// Gives the address of its first byte too.
    pub(in crate::machine) fn new(words: &'m mut [u32], variant: Variant) -> (Self, Address) {
        (Memory { words, variant, high_water: 0 }, 0)
    }

    #[inline(always)]
    pub(in crate::machine) fn variant(&self) -> Variant {
        self.variant
    }

    #[inline(always)]
    pub(in crate::machine) fn note_use(&mut self, bytes: usize) {
        self.high_water = self.high_water.max(bytes);
    }

    #[inline(always)]
    pub(super) fn get<T: Pod>(&self, at: Address, offset: usize) -> T {
        cast_slice(self.words)[index::<T>(at + offset)]
    }

    #[inline(always)]
    pub(super) fn set<T: Pod>(&mut self, at: Address, offset: usize, value: T) {
        cast_slice_mut(self.words)[index::<T>(at + offset)] = value;
    }

    #[inline]
    pub(in crate::machine) fn bytes(&self, from: Address, end: Address) -> &[u8] {
        &cast_slice(self.words)[from..end]
    }

    #[inline]
    pub(in crate::machine) fn bytes_mut(&mut self, from: Address, end: Address) -> &mut [u8] {
        &mut cast_slice_mut(self.words)[from..end]
    }

    /// Moves the bytes `from..end` so that they start at `to`.
    #[inline]
    pub(in crate::machine) fn shift(&mut self, from: Address, end: Address, to: Address) {
        cast_slice_mut::<_, u8>(self.words).copy_within(from..end, to);
    }

    /// The code that ends at `code_end`, and the registers of a frame above it.
    #[inline(always)]
    pub(in crate::machine) fn split(&mut self, code_end: Address, frame: Address) -> (Code<'_>, &mut Window) {
        let (below, stack) = self.words.split_at_mut(index::<u32>(frame));
        (Code(&cast_slice(below)[..code_end + LONGEST - 1]), stack.first_chunk_mut().expect("that much is reserved"))
    }
}

pub(in crate::machine) struct Code<'m>(&'m [u8]);

impl<'m> Code<'m> {
    /// The instruction at this address and whatever follows it, unless the code has ended.
    #[inline(always)]
    pub(in crate::machine) fn fetch(&self, at: Address) -> Option<&'m [u8; LONGEST]> {
        self.0.get(at..)?.first_chunk()
    }
}

#[inline(always)]
fn index<T>(at: Address) -> usize {
    debug_assert!(at.is_multiple_of(size_of::<T>()), "a Cortex-M0 would trap");
    at / size_of::<T>()
}

impl Machine<'_> {
    /// The most bytes that running has needed at once.
    pub fn high_water(&self) -> usize {
        self.memory.high_water
    }
}
