//! The persisted program.
//!
//! A bank holds the version of its bytecode, a generation, the upload's length in two bytes, the upload, and a CRC-32 of all
//! that. Odd generations go in the second bank and even ones in the first, so the newest whole program is never
//! written over, and one that a power cut tore fails its checksum.

use crate::{
    board::{Bank, Banks},
    isa::Version,
    machine::{Commit, Machine},
    wire::{self, Outcome},
};

const HEADER_BYTES: u16 = 4;

/// What a bank holds beside the upload.
pub const OVERHEAD: u16 = HEADER_BYTES + 4;

/// What comes before and after an upload in its bank.
pub fn wrapping(bytecode: Version, generation: u8, upload: &[u8]) -> [[u8; 4]; 2] {
    let [low, high] = (upload.len() as u16).to_le_bytes();
    let header = [bytecode as u8, generation, low, high];
    [header, wire::checksum(&[&header, upload])]
}

#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub(super) generation: u8,
    len: u16,
}

impl Stored {
    pub(super) fn load(self, banks: &mut impl Banks, machine: &mut Machine<'_>) {
        if machine.stage(self.len.into()).is_ok() {
            for (at, byte) in machine.staged().iter_mut().enumerate() {
                *byte = banks.load(bank_of(self.generation), HEADER_BYTES + at as u16);
            }
            // A program that is refused leaves the board empty, and ready for another.
            let _ = machine.commit(Commit::Replace);
        }
    }
}

pub(super) fn newest(banks: &mut impl Banks) -> Option<Stored> {
    match (check(banks, Bank::First), check(banks, Bank::Second)) {
        (Some(first), Some(second)) if second.generation == first.generation.wrapping_add(1) => Some(second),
        (first, second) => first.or(second),
    }
}

/// Writes a piece of the generation after `generation`. An empty piece makes that the newest, if it is whole.
pub(super) fn store<B: Banks>(banks: &mut B, generation: &mut u8, mut offset: u16, piece: &[u8]) -> Outcome {
    let next = generation.wrapping_add(1);
    let bank = bank_of(next);
    if piece.is_empty() {
        if check(banks, bank).is_none_or(|stored| stored.generation != next) {
            return Outcome::Invalid;
        }
        *generation = next;
    } else if offset == 0 {
        banks.erase(bank);
    }
    for &word in piece.as_chunks().0 {
        if offset >= B::BYTES || !offset.is_multiple_of(4) {
            return Outcome::NoRoom;
        }
        banks.store(bank, offset, word);
        offset += 4;
    }
    Outcome::Done
}

fn bank_of(generation: u8) -> Bank {
    if generation.is_multiple_of(2) { Bank::First } else { Bank::Second }
}

#[inline(never)]
fn check<B: Banks>(banks: &mut B, bank: Bank) -> Option<Stored> {
    let generation = banks.load(bank, 1);
    let len = u16::from_le_bytes([banks.load(bank, 2), banks.load(bank, 3)]);
    let is_known = (Version::V1 as u8..=Version::LATEST as u8).contains(&banks.load(bank, 0));
    if !is_known || bank_of(generation) != bank || len > B::BYTES.saturating_sub(OVERHEAD) {
        return None;
    }
    let mut sum = wire::Checksum::START;
    for offset in 0..len + OVERHEAD {
        sum.add(banks.load(bank, offset));
    }
    sum.is_intact().then_some(Stored { generation, len })
}
