//! Turning programs and values into commands.

use toplet_device::{
    endpoint::storage,
    machine::{Id, PinSet},
    wire::{Command, Word},
};

use super::{channel::Channel, mirror::Mirror};
use crate::{BoardInfo, Image, Refusal};

/// Few enough words that a UNO's EEPROM takes them between two looks at its tasks.
const STORED_AT_ONCE: usize = 16;

/// A program on its way to replacing the board's.
pub(super) struct Replacement {
    pub(super) program: Vec<Image>,
    pub(super) purpose: Purpose,
    pub(super) eviction: Eviction,
    /// The program and the added tasks, as last sent, and that upload's size.
    pub(super) sent: Vec<Image>,
    pub(super) sent_bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Deploy {
        persist: bool,
    },
    /// Puts back what the board has lost.
    Restore,
}

/// What goes first to make room. Each is tried only if the one before leaves too little.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Eviction {
    /// Only tasks that have faulted, so that they start again. The old program runs until the new one is whole.
    Faulted,
    /// What the new program does not keep. The rest stands still until that is there.
    Leaving,
    /// All of it. The host carries the shares' values over.
    Everything,
}

impl Eviction {
    pub(super) fn harsher(self) -> Option<Eviction> {
        match self {
            Eviction::Faulted => Some(Eviction::Leaving),
            Eviction::Leaving => Some(Eviction::Everything),
            Eviction::Everything => None,
        }
    }
}

impl Replacement {
    pub(super) fn new(program: Vec<Image>, purpose: Purpose) -> Replacement {
        Replacement { program, purpose, eviction: Eviction::Faulted, sent: Vec::new(), sent_bytes: 0 }
    }

    /// Queues the commands, unless it is plain that they would fail.
    pub(super) fn send(
        &mut self,
        added: &[Vec<Image>],
        board: &BoardInfo,
        mirror: &mut Mirror,
        channel: &mut Channel,
    ) -> Result<(), Refusal> {
        let (needed, available) = (size_of_all(&self.program), board.storage.into());
        if self.purpose == (Purpose::Deploy { persist: true }) && needed > available {
            return Err(Refusal::TooLargeToPersist { needed, available });
        }
        self.sent = self.program.clone();
        for record in added.iter().flatten() {
            if self.sent.iter().all(|sent| sent.id() != record.id()) {
                self.sent.push(record.clone());
            }
        }
        check(&self.sent, board)?;

        let stays = |id, version| self.sent.iter().any(|record| record.id() == id && record.version() == version);
        let evicted = mirror.on_board().filter(|&(id, version, faulted)| match self.eviction {
            Eviction::Faulted => faulted && self.program.iter().any(|record| record.id() == id),
            Eviction::Leaving => !stays(id, version),
            Eviction::Everything => true,
        });
        for (id, ..) in evicted.collect::<Vec<_>>() {
            channel.push(Command::Remove { id: Word(id), pause: self.eviction != Eviction::Faulted }, &[]);
            mirror.evict(id);
        }
        self.sent_bytes = commit(&self.sent, true, mirror, channel);
        Ok(())
    }
}

fn size_of_all(records: &[Image]) -> usize {
    records.iter().map(|record| record.bytes().len()).sum()
}

pub(super) fn check(records: &[Image], board: &BoardInfo) -> Result<(), Refusal> {
    let (needed, available) = (size_of_all(records), board.memory.into());
    if needed > available { Err(Refusal::TooLarge { needed, available }) } else { Ok(()) }
}

/// Uploads the records, only naming those that the board has. Gives the upload's size.
pub(super) fn commit(records: &[Image], replace: bool, mirror: &Mirror, channel: &mut Channel) -> usize {
    let pieces = records.iter().map(|record| match mirror.value(record) {
        _ if mirror.has(record) => record.stub(),
        Some(value) => record.starting_at(value),
        None => record.clone(),
    });
    let upload = Image::join(&Vec::from_iter(pieces));
    stage(&upload, channel);
    let kept_pins = replace.then(|| pins_in_use(records, mirror));
    channel.push(Command::Commit { replace }, kept_pins.as_ref().map_or(&[], PinSet::bytes));
    upload.len()
}

/// The pins that a new program must find as they are: those that a task which runs on may have set, and those that it
/// reads and that a new task would only set again, with an edge in between.
fn pins_in_use(program: &[Image], mirror: &Mirror) -> PinSet {
    let driven = program.iter().fold(PinSet::default(), |all, record| all | record.pins.driven);
    let kept = program.iter().filter(|record| mirror.has(record));
    kept.fold(PinSet::default(), |all, record| all | record.pins.named) & driven
}

/// Queues a signal. If more than one task must not hear it, the others are listed in the body, as many as fit.
pub(super) fn deliver(signal: Id, payload: &[u8], excluded: &[Id], channel: &mut Channel) {
    let (&sender, others) = excluded.split_first().unwrap_or((&0, &[]));
    let command = |staged| Command::Deliver { signal: Word(signal), sender: Word(sender), staged };
    if others.is_empty() {
        with_value(command, payload, channel);
    } else {
        let listed = others.iter().take(channel.room(command(true)) / 4);
        stage(payload, channel);
        channel.push(command(true), &Vec::from_iter(listed.flat_map(|id| id.to_le_bytes())));
    }
}

/// Queues `command(staged)` with a value of any size, and tells whether that had to be staged.
pub(super) fn with_value(command: impl Fn(bool) -> Command, value: &[u8], channel: &mut Channel) -> bool {
    let staged = value.len() > channel.room(command(false));
    if staged {
        stage(value, channel);
    }
    channel.push(command(staged), if staged { &[] } else { value });
    staged
}

fn stage(bytes: &[u8], channel: &mut Channel) {
    channel.push(Command::Stage(bytes.len().try_into().unwrap_or(u16::MAX)), &[]);
    for piece in bytes.chunks(channel.room(Command::Fill)) {
        channel.push(Command::Fill, piece);
    }
}

/// Writes an upload to the board's storage as the given generation, and has the board check it.
pub(super) fn persist(upload: &[u8], generation: u8, board: &BoardInfo, channel: &mut Channel) {
    let [header, checksum] = storage::wrapping(board.abilities.bytecode, generation, upload);
    let at_once = if board.simulated { channel.room(Command::Store(u16::MAX)) / 4 * 4 } else { STORED_AT_ONCE };
    for (index, piece) in [&header, upload, &checksum].concat().chunks(at_once).enumerate() {
        channel.push(Command::Store((index * at_once) as u16), piece);
    }
    channel.push(Command::Store(0), &[]);
}
