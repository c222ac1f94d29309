//! Memory in firmware, where an address is the chip's own.
//!
//! With an index that is checked, each access is a call on an AVR, and five instructions for one on a Cortex-M0.
//!
//! The invariant of all the `unsafe` here is that of [the module above](super): the machine passes only addresses that
//! are aligned and lie in the slice that it has borrowed, and only ranges that do not run backwards.

#![expect(unsafe_code)]

use core::{marker::PhantomData, ptr, slice};

use bytemuck::Pod;

use super::{Address, WORD};
use crate::{
    isa::LONGEST,
    machine::{Variant, compute::fast::Window},
};

pub(in crate::machine) struct Memory<'m>(PhantomData<&'m mut [u32]>);

#[inline(always)]
fn pointer<T>(at: Address) -> *mut T {
    ptr::with_exposed_provenance_mut(at)
}

impl<'m> Memory<'m> {
    /// Gives the address of its first byte too.
    #[inline(always)]
    pub(in crate::machine) fn new(words: &'m mut [u32], _: Variant) -> (Self, Address) {
        (Memory(PhantomData), words.as_mut_ptr().expose_provenance())
    }

    #[inline(always)]
    pub(in crate::machine) fn variant(&self) -> Variant {
        Variant::BUILT
    }

    /// Only a host keeps count.
    #[inline(always)]
    pub(in crate::machine) fn note_use(&mut self, _bytes: usize) {}

    #[inline(always)]
    pub(super) fn get<T: Pod>(&self, at: Address, offset: usize) -> T {
        // SAFETY: the module's invariant.
        unsafe { pointer::<T>(at).byte_add(offset).read() }
    }

    #[inline(always)]
    pub(super) fn set<T: Pod>(&mut self, at: Address, offset: usize, value: T) {
        // SAFETY: the module's invariant.
        unsafe { pointer::<T>(at).byte_add(offset).write(value) }
    }

    #[inline(always)]
    pub(in crate::machine) fn bytes(&self, from: Address, end: Address) -> &[u8] {
        // SAFETY: the module's invariant, and nothing writes while `self` is borrowed.
        unsafe { slice::from_raw_parts(pointer(from), end - from) }
    }

    #[inline(always)]
    pub(in crate::machine) fn bytes_mut(&mut self, from: Address, end: Address) -> &mut [u8] {
        // SAFETY: the module's invariant, and nothing else reads or writes while `self` is borrowed.
        unsafe { slice::from_raw_parts_mut(pointer(from), end - from) }
    }

    /// Moves the bytes `from..end` so that they start at `to`.
    #[inline(always)]
    pub(in crate::machine) fn shift(&mut self, from: Address, end: Address, to: Address) {
        // SAFETY: the module's invariant.
        unsafe { ptr::copy(pointer::<u32>(from), pointer(to), (end - from) / WORD) }
    }

    /// The code that ends at `code_end`, and the registers of a frame above it.
    #[inline(always)]
    pub(in crate::machine) fn split(&mut self, code_end: Address, frame: Address) -> (Code<'_>, &mut Window) {
        // SAFETY: as in `bytes_mut`. The fast machine reserves a window above each frame, and code lies below the stack.
        (Code(code_end, PhantomData), unsafe { &mut *pointer(frame) })
    }
}

pub(in crate::machine) struct Code<'m>(Address, PhantomData<&'m [u8]>);

impl<'m> Code<'m> {
    /// The instruction at this address and whatever follows it, unless the code has ended.
    #[inline(always)]
    pub(in crate::machine) fn fetch(&self, at: Address) -> Option<&'m [u8; LONGEST]> {
        // SAFETY: jumps only add to the code's start, and a record goes on for this many bytes after its code.
        (at < self.0).then(|| unsafe { &*pointer(at) })
    }
}
