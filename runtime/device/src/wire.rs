//! The messages that a host and a board exchange. `docs/protocol.md` tells how they are used.
//!
//! A frame holds a [`Header`] and a [`Command`] or [`Report`] in postcard's encoding, then a body of raw bytes. The
//! messages are few and flat because every variant costs a small board flash. A new one goes last in its enum, and gets
//! a line in `wire/layout.rs`.

mod frame;
mod layout;

pub(crate) use frame::Checksum;
pub use frame::{DELIMITER, FRAME_OVERHEAD, checksum, open_frame, write_frame};
pub use layout::{Head, read_command};

use crate::isa::Version;

/// The first byte of every frame, in this and all later versions. It stays below 128.
pub const VERSION: u8 = 1;

/// The session of a board that no host has greeted.
pub const NO_SESSION: Session = [0; 2];

/// Chosen at random by the host. Sequence numbers count within one.
pub type Session = [u8; 2];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(any(test, feature = "alloc"), derive(serde::Serialize, serde::Deserialize))]
pub struct Header {
    pub version: u8,
    pub session: Session,
    /// The number of this message, counting from 1 and wrapping.
    pub seq: u8,
    /// The number of the last message that was taken from the other end.
    pub ack: u8,
    /// Made of [`flags`].
    pub flags: u8,
}

/// The bits of [`Header::flags`].
pub mod flags {
    /// Tells a board's frame from an echo of the host's.
    pub const FROM_BOARD: u8 = 0x80;
    /// From the board: it has a signal to report, so the host should not keep it waiting.
    pub const SIGNAL_WAITS: u8 = 0x40;
    /// From the board: the [`Outcome`](super::Outcome) of the last command that it took.
    pub const OUTCOME: u8 = 0x07;

    /// From the host: answer, with the unacknowledged report if there is one.
    pub const AGAIN: u8 = 0x01;
    /// From the host: keep signals in the queue.
    pub const HOLD: u8 = 0x02;
    /// From the host: it is going away, so signals stay on the board.
    pub const LEAVING: u8 = 0x04;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Outcome {
    Done = 0,
    /// A reaction is under way; the signal was not delivered.
    Busy = 1,
    NoRoom = 2,
    Invalid = 3,
}

/// Four bytes, as hashes gain nothing from a variable length.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(any(test, feature = "alloc"), derive(serde::Serialize, serde::Deserialize))]
pub struct Word(#[cfg_attr(any(test, feature = "alloc"), serde(with = "postcard::fixint::le"))] pub u32);

/// From the host. All but the first two are numbered, and are carried out once and in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(any(test, feature = "alloc"), derive(serde::Serialize, serde::Deserialize))]
pub enum Command {
    /// Only the header counts.
    Ping,
    /// Opens the header's session, or with [`NO_SESSION`] only asks for the [`Welcome`].
    Hello,
    /// Makes room for this many bytes beside the running program.
    Stage(u16),
    /// The body is the next piece of what is staged.
    Fill,
    /// Runs the staged records, in place of all others or beside them. If no task runs on, every pin is released. If
    /// one does and there is a body, so is each pin that the body does not [keep](keeps_pin).
    Commit { replace: bool },
    /// Drops a record. With `pause`, no task runs until a program has been replaced.
    Remove { id: Word, pause: bool },
    /// Sets a share or a fed sensor to the body, or to what is staged.
    Write { id: Word, staged: bool },
    /// The payload is the body, or what is staged. In that case the body lists more tasks that must not hear it.
    Deliver { signal: Word, sender: Word, staged: bool },
    /// Asks for a [`Report::Tree`].
    Inspect(Word),
    /// Puts the body at this offset in the spare bank. Offset 0 erases that first, and an empty body checks it.
    Store(u16),
    /// The body sets an input of a simulated board.
    Input,
}

/// From the board. All but the first two are numbered, and the next waits until the last is acknowledged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(any(test, feature = "alloc"), derive(serde::Serialize, serde::Deserialize))]
pub enum Report {
    /// Only the header counts.
    Ack,
    /// The body holds the firmware's [`Abilities`].
    Welcome(Welcome),
    /// Stands in for a report whose subject is gone.
    Nothing,
    /// The body holds a [`PinWrite`] for each change.
    Pins,
    /// The body holds a task's first value, if it has had one, and then the record's present value.
    /// `first` is 0, or one more than the length of that first value.
    Record { id: Word, version: Word, status: u8, first: u16 },
    /// The body is the payload.
    Signal { signal: Word, sender: Word },
    /// The body is the task's state, or empty if there is no such task.
    Tree(Word),
    /// Signals have left the queue without the host getting them: it was away, so they went to this board's own tasks
    /// only, or the queue went with its program.
    Undelivered,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(any(test, feature = "alloc"), derive(serde::Serialize, serde::Deserialize))]
pub struct Welcome {
    /// A [`Model`](crate::board::Model).
    pub model: u8,
    /// Made of [`features`].
    pub features: u8,
    /// The generation of the persisted program.
    pub generation: u8,
    pub id: Word,
    /// Bytes for programs.
    pub memory: u16,
    /// Bytes in a bank of storage.
    pub bank: u16,
    /// The longest frame that the board takes, without delimiters.
    pub frame: u16,
    /// How many records it has. A new session starts with a report of each.
    pub records: u16,
}

/// What a firmware can run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Abilities {
    pub bytecode: Version,
    /// As [`Board::primitives`](crate::board::Board::primitives) gives them.
    pub primitives: u32,
}

impl Default for Abilities {
    fn default() -> Abilities {
        Abilities { bytecode: Version::LATEST, primitives: u32::MAX }
    }
}

impl Abilities {
    /// Those of a firmware that does not say.
    pub const V1: Abilities = Abilities { bytecode: Version::V1, primitives: 0 };

    pub fn to_bytes(self) -> [u8; 5] {
        let [a, b, c, d] = self.primitives.to_le_bytes();
        [self.bytecode as u8, a, b, c, d]
    }

    /// Firmware for version 1 of the bytecode says nothing, and a later one may say more than is known here.
    pub fn from_bytes(bytes: &[u8]) -> Abilities {
        match *bytes {
            [2..=u8::MAX, a, b, c, d, ..] => {
                Abilities { bytecode: Version::V2, primitives: u32::from_le_bytes([a, b, c, d]) }
            }
            _ => Abilities::V1,
        }
    }
}

/// The bits of [`Welcome::features`].
pub mod features {
    pub const REALS: u8 = 0x01;
    /// It takes [`Command::Input`](super::Command::Input).
    pub const SIMULATED: u8 = 0x02;
}

/// A pin, one of the following, and the level or duty.
pub type PinWrite = [u8; 3];
pub const FLOATING: u8 = 0;
pub const DIGITAL: u8 = 1;
pub const PWM: u8 = 2;
pub const PULLED_UP: u8 = 3;

/// Reads a set of pins: one bit for each, counting from the lowest of the first byte.
pub fn keeps_pin(set: &[u8], pin: u8) -> bool {
    set.get(usize::from(pin / 8)).is_some_and(|byte| byte >> (pin % 8) & 1 != 0)
}

/// No header with its message is longer.
pub const LONGEST_HEAD: usize = 26;

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: Header = Header { version: VERSION, session: [0xAB, 0xCD], seq: 2, ack: 3, flags: flags::AGAIN };

    #[track_caller]
    fn check(message: impl serde::Serialize, expected: &[u8]) {
        let mut buffer = [0; LONGEST_HEAD];
        let bytes = postcard::to_slice(&(HEADER, message), &mut buffer).unwrap();
        assert_eq!(bytes[..6], [1, 0xAB, 0xCD, 2, 3, 1]);
        assert_eq!(bytes[6..], *expected, "a change to the encoding needs a new VERSION");
    }

    #[test]
    fn commands_are_these_bytes() {
        let id = Word(0x0403_0201);
        check(Command::Ping, &[0]);
        check(Command::Hello, &[1]);
        check(Command::Stage(300), &[2, 0xAC, 2]);
        check(Command::Fill, &[3]);
        check(Command::Commit { replace: true }, &[4, 1]);
        check(Command::Remove { id, pause: true }, &[5, 1, 2, 3, 4, 1]);
        check(Command::Write { id, staged: false }, &[6, 1, 2, 3, 4, 0]);
        check(Command::Deliver { signal: id, sender: Word(9), staged: true }, &[7, 1, 2, 3, 4, 9, 0, 0, 0, 1]);
        check(Command::Inspect(id), &[8, 1, 2, 3, 4]);
        check(Command::Store(16), &[9, 16]);
        check(Command::Input, &[10]);
    }

    #[test]
    fn reports_are_these_bytes() {
        let (id, most) = (Word(0x0403_0201), u16::MAX);
        let welcome =
            Welcome { model: 5, features: 6, generation: 7, id, memory: most, bank: most, frame: most, records: most };
        check(Report::Ack, &[0]);
        check(Report::Welcome(welcome), &[1, 5, 6, 7, 1, 2, 3, 4, 255, 255, 3, 255, 255, 3, 255, 255, 3, 255, 255, 3]);
        check(Report::Nothing, &[2]);
        check(Report::Pins, &[3]);
        check(Report::Record { id, version: Word(9), status: 2, first: 5 }, &[4, 1, 2, 3, 4, 9, 0, 0, 0, 2, 5]);
        check(Report::Signal { signal: id, sender: Word(9) }, &[5, 1, 2, 3, 4, 9, 0, 0, 0]);
        check(Report::Tree(id), &[6, 1, 2, 3, 4]);
        check(Report::Undelivered, &[7]);
    }
}
