//! The nodes of a task tree.
//!
//! A tree is a run of words in which each node comes before its children, the left one first. It holds no pointers,
//! so bytecode cannot forge one. A node is a [`Header`] and then the words that its kind lists here.

use super::op;

pub const BOTH: u8 = 0;
pub const EITHER: u8 = 1;
/// A step that waits for a stable value and gives `()`.
pub const DISCARD: u8 = 2;
/// `captures…`. The kind of a step is `DISCARD` plus one bit for each status that some arm accepts.
pub const FIRST_STEP: u8 = 3;
pub const STABLE_STEP: u8 = 6;
pub const LAST_STEP: u8 = 9;
/// `share, captures…`. Its code builds a [`SET`].
pub const UPDATE: u8 = 10;
/// `period, mark, captures…` before the first round. The mark says when, or in which reaction, the last one began.
pub const LOOP: u8 = 11;
/// `value…`
pub const DONE: u8 = 12;
/// `value…`
pub const UNSTABLE: u8 = 13;
/// `share or fed sensor`
pub const GET: u8 = 14;
/// `milliseconds`
pub const DELAY: u8 = 15;
/// `room for the time`
pub const NOW: u8 = 16;
/// `pin`
pub const PULL_UP: u8 = 17;
/// `share, value…`
pub const SET: u8 = 18;
/// `signal, payload…`
pub const SEND: u8 = 19;
/// `signal, room for the payload…`
pub const RECEIVE: u8 = 20;
/// `pin, last reading`
pub const READ_DIGITAL: u8 = 21;
/// `pin, last reading`
pub const READ_ANALOG: u8 = 22;
/// `pin plus DHT22?, last reading or NO_READING`
pub const TEMPERATURE: u8 = 23;
/// As `TEMPERATURE`.
pub const HUMIDITY: u8 = 24;
/// `pin, level`
pub const WRITE_DIGITAL: u8 = 25;
/// `pin, duty`
pub const WRITE_ANALOG: u8 = 26;
/// `pin, which edge`
pub const EDGE: u8 = 27;

/// A `LOOP` with a running round as its child. Only the machine makes this kind and the next six.
pub const ROUND: u8 = 28;
/// A `LOOP` between rounds.
pub const RESTING: u8 = 29;
/// `anything, value…`: a leaf that has done its work, and is stable without having had to move.
pub const FINISHED: u8 = 30;
/// `deadline`
pub const TIMER: u8 = 31;
/// An `EDGE` with the pin's count of edges in the upper half of its first word.
pub const WATCHING: u8 = 32;
/// A `RECEIVE` after its first stride.
pub const LISTENING: u8 = 33;
/// A `RECEIVE` that holds a payload.
pub const CAUGHT: u8 = 34;

/// A [`descriptor`](crate::board::primitive::descriptor), then `room for the result…, arguments…`
pub const PRIMITIVE: u8 = 35;
/// A `PRIMITIVE` that is done.
pub const ANSWERED: u8 = 36;
/// A `SEND` that is done.
pub const SENT: u8 = 37;

/// `registers…`. This kind and the rest are steps on one leaf that never decline. Their code gets the registers back,
/// and then the leaf's value.
pub const FIRST_STATEMENT: u8 = AWAIT;
/// `leaf;`, whose code does not get the value.
pub const AWAIT: u8 = 38;
/// `let x <- leaf;`
pub const LET_STABLE: u8 = 39;
/// `let x <~ leaf;`
pub const LET_VALUE: u8 = 40;

/// Added to the kind of the side of an `EITHER` that does not give the value.
pub const SHADOWED: u8 = 0x80;

pub const DHT22: u32 = 0x100;
pub const NO_READING: u32 = u32::MAX;

/// The first word of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub kind: u8,
    /// How many words follow.
    pub count: u8,
    /// The address of the node's code if it [has any](has_code), or else of the instruction that built it.
    pub address: u16,
}

impl Header {
    pub fn from_word(word: u32) -> Header {
        Header { kind: word as u8 & !SHADOWED, count: (word >> 8) as u8, address: (word >> 16) as u16 }
    }

    pub fn to_word(self) -> u32 {
        let [low, high] = self.address.to_le_bytes();
        u32::from_le_bytes([self.kind, self.count, low, high])
    }
}

/// The kind of node that an opcode from `BUILD` up to `JUMP` is for.
#[inline(always)]
pub fn built_by(opcode: u8) -> u8 {
    if opcode == op::PRIMITIVE { PRIMITIVE } else { opcode - op::BUILD }
}

/// The kind of statement that an opcode from `AWAIT` to `LET_VALUE` is for.
#[inline(always)]
pub fn statement_for(opcode: u8) -> u8 {
    opcode - op::AWAIT + FIRST_STATEMENT
}

#[inline]
pub fn children(kind: u8) -> usize {
    if kind <= EITHER { 2 } else { usize::from(is_step(kind) || kind == ROUND) }
}

#[inline(always)]
pub fn is_step(kind: u8) -> bool {
    matches!(kind, DISCARD..=LAST_STEP | FIRST_STATEMENT..)
}

/// Whether it has work to do although a child has no value: it is a pair, or a step with an arm for that.
#[inline(always)]
pub fn is_fork(kind: u8) -> bool {
    kind <= LAST_STEP && (kind == BOTH || kind & 1 != 0)
}

/// Whether a node of this kind has no value until it is next strided.
#[inline]
pub fn starts_without_value(kind: u8) -> bool {
    !matches!(kind, BOTH | EITHER | DONE..=GET | READ_DIGITAL..=HUMIDITY | FINISHED | ANSWERED | SENT)
}

/// Whether the instruction that builds it has a count and operands.
#[inline(always)]
pub fn has_operands(kind: u8) -> bool {
    kind > DISCARD
}

#[inline(always)]
pub fn has_code(kind: u8) -> bool {
    matches!(kind, FIRST_STEP..=LOOP | ROUND | RESTING | FIRST_STATEMENT..)
}

/// Whether bytecode may build this kind, and gives it the words that the machine will read.
#[inline(always)]
pub fn can_be_built(kind: u8, count: u8) -> bool {
    if kind >= READ_DIGITAL {
        if kind < ROUND { count >= 2 } else { kind == PRIMITIVE && count >= 1 }
    } else {
        count >= if kind == LOOP { 2 } else { u8::from(kind >= GET || kind == UPDATE) }
    }
}
