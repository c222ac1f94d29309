//! The instruction set, which `docs/bytecode.md` describes.
//!
//! Opcodes are plain bytes, not enums: they are read from untrusted memory, and their fields are picked apart with
//! masks.

pub mod alu;
pub mod node;

/// Register 0 of a frame holds the way back to its caller, so arguments start here.
pub const FIRST_ARGUMENT: u8 = 1;

/// How many registers a frame can have.
pub const REGISTERS: usize = operand::SMALL as usize;

/// No instruction that computes is longer.
pub const LONGEST: usize = 8;

/// Each version of the bytecode has all that the one before has, and a board says which it runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub enum Version {
    /// Every step is built as a node, and there is no general primitive.
    V1 = 1,
    V2 = 2,
}

impl Version {
    pub const LATEST: Version = Version::V2;
}

/// The first byte of an instruction. Below [`BUILD`](op::BUILD) it is `source | BRANCH? | operation`, with an
/// operation from [`alu`].
pub mod op {
    /// The bits that hold the operation.
    pub const OPERATION: u8 = 0x1F;
    /// With it: `left, target:16, right`, a jump if the comparison holds. Without: `result, left, right`.
    pub const BRANCH: u8 = 0x20;
    /// The bits that say what the right operand is.
    pub const SOURCE: u8 = 0xC0;
    pub const FROM_REGISTER: u8 = 0x00;
    /// A byte without a sign.
    pub const FROM_BYTE: u8 = 0x40;
    pub const FROM_WORD: u8 = 0x80;

    /// Plus a kind of [`node`](super::node): `count?, code:16?, operand…` adds that node to the tree being built.
    pub const BUILD: u8 = 0xC0;
    /// `count, operand…` builds a [`PRIMITIVE`](super::node::PRIMITIVE).
    pub const PRIMITIVE: u8 = 0xDC;

    /// `target:16`
    pub const JUMP: u8 = 0xE0;
    /// `base, target:16`: the register `base` becomes register 0 of the new frame.
    pub const CALL: u8 = 0xE1;
    /// Returns whatever lies in the frame from register 1 on.
    pub const RETURN: u8 = 0xE2;
    /// `value`: returns one word, in register 0.
    pub const RETURN_WORD: u8 = 0xE3;
    /// `result, value`
    pub const TO_REAL: u8 = 0xE4;
    /// `result, value`
    pub const TO_INT: u8 = 0xE5;
    /// `result, index, operand`: reads one word of the share that the operand names.
    pub const READ_SHARE: u8 = 0xE6;
    /// `slot, count, operand…`: keeps a variable for the editor to show.
    pub const WATCH: u8 = 0xE7;
    /// No arm of the step fits, so it goes on waiting.
    pub const DECLINE: u8 = 0xE8;
    /// An `assert` is false.
    pub const FAIL: u8 = 0xE9;
    /// Four bytes that are skipped. Programs stored as version 1 have it before some pin writes, as a hint.
    pub const DRIVE: u8 = 0xEA;
    /// `count, share, operand…`: sets a share at once, as the end of an `update` does.
    pub const WRITE_SHARE: u8 = 0xEB;

    /// This and the next two: `kept`, and then an instruction that builds a leaf. Together they are one
    /// [statement](super::node::FIRST_STATEMENT), which keeps that many registers from 1 on.
    pub const AWAIT: u8 = 0xEC;
    pub const LET_STABLE: u8 = 0xED;
    pub const LET_VALUE: u8 = 0xEE;
    /// Builds a step that discards, unless the node above would do just the same without one. A function that ends in
    /// `again();` has this before it goes round.
    pub const AGAIN: u8 = 0xEF;
    /// Does nothing itself. As the first instruction of a loop's code, it says that the value of each round replaces
    /// the loop's first captures.
    pub const CARRY: u8 = 0xF0;
}

/// The first byte of an `operand`. Below [`SMALL`](operand::SMALL) it is a register.
pub mod operand {
    /// Plus a constant, as far as `WIDE`.
    pub const SMALL: u8 = 0xE0;
    /// Plus `n`: the low `n + 1` bytes of a constant follow.
    pub const WIDE: u8 = 0xFC;
}
