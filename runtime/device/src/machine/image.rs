//! [Records](super::record) as the compiler makes them and the host uploads them. No firmware has this module.

use alloc::{sync::Arc, vec::Vec};
use core::ops::{BitAnd, BitOr};

use super::{
    Id, RecordKind, Status,
    record::{HEADER, HEADER_WORDS, OUTBOX_HEADER_WORDS, OUTBOX_ID, TASK_HEADER_WORDS, field, flag},
};

/// One task, share, fed sensor or outbox.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Image {
    bytes: Arc<[u8]>,
    /// It stays on the host.
    pub pins: PinUses,
}

/// The pins that a task may have to do with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PinUses {
    /// In any way.
    pub named: PinSet,
    /// By writing them, pulling them up or asking a DHT on them.
    pub driven: PinSet,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PinSet([u8; 32]);

impl Image {
    /// Any bytes, which the board may refuse.
    pub fn new(bytes: &[u8]) -> Image {
        Image { bytes: bytes.into(), pins: PinUses::default() }
    }

    /// There may be at most 64 KiB of `code`.
    pub fn task(id: Id, code: &[u8], value_words: u8, watch_words: u8, registers: u8) -> Image {
        let code_words = code.len().div_ceil(4);
        let version = code_words as u32 | u32::from(value_words) << 16 | u32::from(watch_words) << 24;
        let rest = [&[0, 0, registers, 0, 0, 0, 0, 0], code].concat();
        Image::of(TASK_HEADER_WORDS + code_words, RecordKind::Task, Status::None as u8, [id, version], &rest)
    }

    /// A sensor that has not been fed has the status `None`.
    pub fn data(id: Id, version: u32, status: Status, value: &[u8]) -> Image {
        Image::of(HEADER_WORDS + value.len() / 4, RecordKind::Data, status as u8, [id, version], value)
    }

    pub fn outbox(room_words: usize) -> Image {
        let words = OUTBOX_HEADER_WORDS + room_words;
        Image::of(words, RecordKind::Outbox, Status::None as u8, [OUTBOX_ID, words as u32], &[])
    }

    /// What can be uploaded instead, to a board that has this record.
    pub fn stub(&self) -> Image {
        Image::of(HEADER_WORDS, self.kind(), flag::STUB, [self.id(), self.version()], &[])
    }

    /// This share or sensor, starting at another value under the same version. One of another size is ignored.
    pub fn starting_at(&self, value: &[u8]) -> Image {
        let fits = self.kind() == RecordKind::Data && self.bytes.len() == HEADER + value.len();
        if fits { Image::data(self.id(), self.version(), Status::Unstable, value) } else { self.clone() }
    }

    /// `rest` follows the header, and zeros follow that.
    fn of(words: usize, kind: RecordKind, flags: u8, [id, version]: [u32; 2], rest: &[u8]) -> Image {
        let [low, high] = (words as u16).to_le_bytes();
        let mut bytes = [&[low, high, kind as u8, flags], &id.to_le_bytes(), &version.to_le_bytes(), rest].concat();
        bytes.resize(words * 4, 0);
        Image::new(&bytes)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn id(&self) -> Id {
        u32::from_le_bytes(self.word(field::ID))
    }

    pub fn version(&self) -> u32 {
        u32::from_le_bytes(self.word(field::VERSION))
    }

    pub fn kind(&self) -> RecordKind {
        let known = [RecordKind::Task, RecordKind::Data];
        known.into_iter().find(|&kind| kind as u8 == self.word(0)[field::KIND]).unwrap_or(RecordKind::Outbox)
    }

    /// What a share starts at, or a sensor that has been fed.
    pub fn initial_value(&self) -> Option<&[u8]> {
        let has_value = Status::from_bits(self.word(0)[field::FLAGS]) != Status::None;
        self.bytes.get(HEADER..).filter(|_| has_value && self.kind() == RecordKind::Data)
    }

    fn word(&self, offset: usize) -> [u8; 4] {
        self.bytes.as_chunks().0.get(offset / 4).copied().unwrap_or_default()
    }

    /// The bytes of an upload.
    pub fn join<'a>(images: impl IntoIterator<Item = &'a Image>) -> Vec<u8> {
        images.into_iter().flat_map(Image::bytes).copied().collect()
    }
}

impl PinSet {
    pub const ALL: PinSet = PinSet([u8::MAX; _]);

    pub fn insert(&mut self, pin: u8) {
        self.0[usize::from(pin / 8)] |= 1 << (pin % 8);
    }

    /// As [`keeps_pin`](crate::wire::keeps_pin) reads it: at least one byte, and no more than it takes.
    pub fn bytes(&self) -> &[u8] {
        &self.0[..=self.0.iter().rposition(|&byte| byte != 0).unwrap_or(0)]
    }
}

impl BitOr for PinSet {
    type Output = PinSet;

    fn bitor(self, other: PinSet) -> PinSet {
        PinSet(core::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

impl BitAnd for PinSet {
    type Output = PinSet;

    fn bitand(self, other: PinSet) -> PinSet {
        PinSet(core::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}
