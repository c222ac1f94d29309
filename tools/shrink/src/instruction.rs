//! The AVR's instructions other than jumps, and what each reads and writes.

use std::fmt;

/// A set of registers and flags: bits 0 to 31 are r0 to r31, and the status register's flags follow.
pub(crate) type Places = u64;

pub(crate) const CARRY: Places = 1 << 32;
pub(crate) const ZERO: Places = 1 << 33;
pub(crate) const NEGATIVE: Places = 1 << 34;
const OVERFLOW: Places = 1 << 35;
pub(crate) const SIGN: Places = 1 << 36;
pub(crate) const HALF_CARRY: Places = 1 << 37;
const TRANSFER: Places = 1 << 38;
const LOGIC: Places = ZERO | NEGATIVE | OVERFLOW | SIGN;
const ARITHMETIC: Places = LOGIC | CARRY | HALF_CARRY;
pub(crate) const FLAGS: Places = ARITHMETIC | TRANSFER;
pub(crate) const EVERYTHING: Places = registers(0, 31) | FLAGS;

/// Holds zero at every call and return.
pub(crate) const ZERO_REGISTER: u8 = 1;
pub(crate) const X: u8 = 26;
pub(crate) const Y: u8 = 28;
pub(crate) const Z: u8 = 30;
pub(crate) const CALLEE_SAVED: Places = registers(2, 17) | pair(Y);
pub(crate) const CALLER_SAVED: Places = EVERYTHING & !CALLEE_SAVED & !one(ZERO_REGISTER);

pub(crate) const fn one(register: u8) -> Places {
    1 << register
}

pub(crate) const fn pair(low: u8) -> Places {
    0b11 << low
}

pub(crate) const fn registers(first: u8, last: u8) -> Places {
    (2 << last) - (1 << first)
}

pub(crate) fn each_register(set: Places) -> impl DoubleEndedIterator<Item = u8> {
    (0..32).filter(move |&register| set & one(register) != 0)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    None,
    Register(u8),
    Number(i32),
    /// X, Y or Z, and a displacement.
    Pointer(u8, u8),
    /// X, Y or Z, incremented or decremented as the text says.
    Stepping(u8, &'static str),
    /// What only the linker can work out.
    Symbolic(&'static str),
}

impl Operand {
    fn parse(text: &'static str) -> Operand {
        let pointer = |name: &str| [("X", X), ("Y", Y), ("Z", Z)].iter().find(|it| it.0 == name).map(|it| it.1);
        let (base, displacement) = text.split_once('+').unwrap_or((text, "0"));
        if text.is_empty() {
            Operand::None
        } else if let Some(register) = text.strip_prefix('r').and_then(|it| it.parse().ok()).filter(|&it| it < 32) {
            Operand::Register(register)
        } else if let Ok(number) = text.parse() {
            Operand::Number(number)
        } else if let (Some(base), Ok(displacement)) = (pointer(base), displacement.parse()) {
            Operand::Pointer(base, displacement)
        } else if let Some(base) = pointer(text.trim_matches(['+', '-'])) {
            Operand::Stepping(base, text)
        } else {
            Operand::Symbolic(text)
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Operand::None => Ok(()),
            Operand::Register(register) => write!(f, "r{register}"),
            Operand::Number(number) => write!(f, "{number}"),
            Operand::Pointer(base, 0) => write!(f, "{}", char::from(b'X' + (base - X) / 2)),
            Operand::Pointer(base, displacement) => write!(f, "{}+{displacement}", Operand::Pointer(base, 0)),
            Operand::Stepping(_, text) | Operand::Symbolic(text) => f.write_str(text),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Effect {
    /// It only writes registers and flags.
    Pure,
    /// It loads or stores. That may be volatile, so it stays, and stays in order.
    Memory,
    /// It uses the stack, a port or the interrupt flag, so it stays exactly where it is.
    Pinned,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    pub(crate) name: &'static str,
    pub(crate) first: Operand,
    pub(crate) second: Operand,
    pub(crate) reads: Places,
    /// Each of these is overwritten whole.
    pub(crate) writes: Places,
    pub(crate) effect: Effect,
}

impl Instruction {
    pub(crate) fn parse(text: &'static str) -> Option<Instruction> {
        let (name, operands) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let (first, second) = operands.split_once(',').unwrap_or((operands, ""));
        let name = match name {
            "ldd" => "ld",
            "std" => "st",
            _ => name,
        };
        let second = match (name, Operand::parse(second.trim())) {
            ("ldi" | "cpi" | "subi" | "sbci" | "andi" | "ori", Operand::Number(byte)) => Operand::Number(byte & 0xFF),
            (_, other) => other,
        };
        Instruction::new(name, Operand::parse(first.trim()), second)
    }

    /// Gives `None` for an unknown instruction, and for operands that the chip cannot encode.
    pub(crate) fn new(name: &'static str, first: Operand, second: Operand) -> Option<Instruction> {
        use Effect::{Memory, Pinned, Pure};
        use Operand::{Number, Pointer, Register, Stepping, Symbolic};
        const STATUS_PORT: Operand = Number(63);

        let (reads, writes, effect) = match (name, first, second) {
            ("mov", Register(d), Register(r)) => (one(r), one(d), Pure),
            ("movw", Register(d), Register(r)) if d % 2 == 0 && r % 2 == 0 => (pair(r), pair(d), Pure),
            ("add" | "sub", Register(d), Register(r)) => (one(d) | one(r), one(d) | ARITHMETIC, Pure),
            ("adc", Register(d), Register(r)) => (one(d) | one(r) | CARRY, one(d) | ARITHMETIC, Pure),
            ("sbc", Register(d), Register(r)) => (one(d) | one(r) | CARRY | ZERO, one(d) | ARITHMETIC, Pure),
            ("and" | "or" | "eor", Register(d), Register(r)) => (one(d) | one(r), one(d) | LOGIC, Pure),
            ("cp", Register(d), Register(r)) => (one(d) | one(r), ARITHMETIC, Pure),
            ("cpc", Register(d), Register(r)) => (one(d) | one(r) | CARRY | ZERO, ARITHMETIC, Pure),
            ("mul", Register(d), Register(r))
            | ("muls", Register(d @ 16..), Register(r @ 16..))
            | ("mulsu", Register(d @ 16..24), Register(r @ 16..24)) => (one(d) | one(r), pair(0) | CARRY | ZERO, Pure),

            ("ldi", Register(d @ 16..), Number(_) | Symbolic(_)) => (0, one(d), Pure),
            ("cpi", Register(d @ 16..), Number(_) | Symbolic(_)) => (one(d), ARITHMETIC, Pure),
            ("subi", Register(d @ 16..), Number(_) | Symbolic(_)) => (one(d), one(d) | ARITHMETIC, Pure),
            ("sbci", Register(d @ 16..), Number(_) | Symbolic(_)) => (one(d) | CARRY | ZERO, one(d) | ARITHMETIC, Pure),
            ("andi" | "ori", Register(d @ 16..), Number(_) | Symbolic(_)) => (one(d), one(d) | LOGIC, Pure),
            ("adiw" | "sbiw", Register(d @ (24 | X | Y | Z)), Number(0..64)) => {
                (pair(d), pair(d) | LOGIC | CARRY, Pure)
            }
            ("bst", Register(d), Number(_)) => (one(d), TRANSFER, Pure),
            ("bld", Register(d), Number(_)) => (one(d) | TRANSFER, one(d), Pure),

            ("clr", Register(d), Operand::None) => (0, one(d) | LOGIC, Pure),
            ("tst", Register(d), Operand::None) => (one(d), LOGIC, Pure),
            ("inc" | "dec", Register(d), Operand::None) => (one(d), one(d) | LOGIC, Pure),
            ("com" | "lsr" | "asr", Register(d), Operand::None) => (one(d), one(d) | LOGIC | CARRY, Pure),
            ("neg" | "lsl", Register(d), Operand::None) => (one(d), one(d) | ARITHMETIC, Pure),
            ("rol", Register(d), Operand::None) => (one(d) | CARRY, one(d) | ARITHMETIC, Pure),
            ("ror", Register(d), Operand::None) => (one(d) | CARRY, one(d) | LOGIC | CARRY, Pure),
            ("swap", Register(d), Operand::None) => (one(d), one(d), Pure),
            ("sec" | "clc", Operand::None, Operand::None) => (0, CARRY, Pure),

            ("ld", _, Pointer(X, 1..)) | ("st", Pointer(X, 1..), _) => return None,
            ("ld" | "lpm", Register(d), Pointer(p, 0..64)) => (pair(p), one(d), Memory),
            ("ld" | "lpm", Register(d), Stepping(p, _)) if d & !1 != p => (pair(p), one(d) | pair(p), Memory),
            ("st", Pointer(p, 0..64), Register(r)) => (pair(p) | one(r), 0, Memory),
            ("st", Stepping(p, _), Register(r)) if r & !1 != p => (pair(p) | one(r), pair(p), Memory),
            ("lds", Register(d), Number(_) | Symbolic(_)) => (0, one(d), Memory),
            ("sts", Number(_) | Symbolic(_), Register(r)) => (one(r), 0, Memory),

            ("in", Register(d), STATUS_PORT) => (FLAGS, one(d), Pinned),
            ("out", STATUS_PORT, Register(r)) => (one(r), FLAGS, Pinned),
            ("in", Register(d), Number(_)) | ("pop", Register(d), Operand::None) => (0, one(d), Pinned),
            ("out", Number(_), Register(r)) | ("push", Register(r), Operand::None) => (one(r), 0, Pinned),
            ("sbi" | "cbi" | "cli" | "sei" | "sleep" | "nop" | "wdr", ..) => (0, 0, Pinned),
            ("icall", ..) => (registers(8, 25) | pair(Z) | one(ZERO_REGISTER), CALLER_SAVED, Pinned),
            _ => return None,
        };
        Some(Instruction { name, first, second, reads, writes, effect })
    }

    pub(crate) fn parts(&self) -> (&'static str, Operand, Operand) {
        (self.name, self.first, self.second)
    }

    pub(crate) fn words(&self) -> usize {
        if matches!(self.name, "lds" | "sts") { 2 } else { 1 }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parts() {
            ("ld", first, second @ Operand::Pointer(_, 1..)) => write!(f, "ldd {first}, {second}"),
            ("st", first @ Operand::Pointer(_, 1..), second) => write!(f, "std {first}, {second}"),
            (name, Operand::None, _) => f.write_str(name),
            (name, first, Operand::None) => write!(f, "{name} {first}"),
            (name, first, second) => write!(f, "{name} {first}, {second}"),
        }
    }
}
