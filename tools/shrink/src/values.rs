//! What is known of each register at each line: which bits it has, and which other registers equal it.

use crate::{
    instruction::{Instruction, Operand, Places, ZERO_REGISTER, each_register, one},
    liveness::Liveness,
    program::{Function, Line},
};

#[derive(Clone, PartialEq)]
pub(crate) struct Values([Value; 32]);

#[derive(Clone, Copy, PartialEq)]
struct Value {
    bits: Bits,
    /// The registers that hold the same, this one among them.
    copies: Places,
    /// Where it was first copied from, which may have changed since.
    origin: u8,
}

#[derive(Clone, Copy, PartialEq)]
struct Bits {
    surely_set: u8,
    maybe_set: u8,
}

impl Bits {
    const UNKNOWN: Bits = Bits { surely_set: 0, maybe_set: 0xFF };

    fn exactly(byte: u8) -> Bits {
        Bits { surely_set: byte, maybe_set: byte }
    }
}

impl Values {
    /// The values before each line, or `None` where nothing leads.
    pub(crate) fn of(function: &Function, liveness: &Liveness) -> Vec<Option<Values>> {
        let unknown = |index| Value { bits: Bits::UNKNOWN, copies: one(index as u8), origin: index as u8 };
        let mut entry = Values(std::array::from_fn(unknown));
        if !function.is_interrupt_handler {
            entry.set(ZERO_REGISTER, Bits::exactly(0));
        }
        let positions = function.label_positions();
        let mut before: Vec<Option<Values>> = vec![None; function.lines.len()];
        let mut pending = vec![(0, entry)];
        while let Some((start, mut values)) = pending.pop() {
            for (at, line) in function.lines.iter().enumerate().skip(start) {
                if let Some(known) = &before[at] {
                    values.meet(known);
                    if values == *known {
                        break;
                    }
                }
                before[at] = Some(values.clone());
                match line {
                    Line::Do(instruction) => values.run(instruction),
                    Line::Branch(_, label) | Line::Jump(label) => pending.push((positions[label], values.clone())),
                    _ => values.forget(liveness.may_write(line)),
                }
                if matches!(line, Line::Call(_)) {
                    values.set(ZERO_REGISTER, Bits::exactly(0));
                }
                if !line.falls_through() {
                    break;
                }
            }
        }
        before
    }

    fn get(&self, register: u8) -> Value {
        self.0[usize::from(register)]
    }

    fn bits(&self, operand: Operand) -> Bits {
        match operand {
            Operand::Register(register) => self.get(register).bits,
            Operand::Number(number) => Bits::exactly(number as u8),
            _ => Bits::UNKNOWN,
        }
    }

    pub(crate) fn constant(&self, operand: Operand) -> Option<u8> {
        let bits = self.bits(operand);
        (bits.surely_set == bits.maybe_set).then_some(bits.surely_set)
    }

    pub(crate) fn maybe_set(&self, register: u8) -> u8 {
        self.get(register).bits.maybe_set
    }

    pub(crate) fn are_equal(&self, a: u8, b: u8) -> bool {
        let [first, second] = [a, b].map(|register| self.constant(Operand::Register(register)));
        self.get(a).copies & one(b) != 0 || (first.is_some() && first == second)
    }

    /// The register that has held this one's value for longest.
    pub(crate) fn origin(&self, register: u8) -> u8 {
        let Value { copies, origin, .. } = self.get(register);
        if copies & one(origin) != 0 { origin } else { register }
    }

    pub(crate) fn run(&mut self, instruction: &Instruction) {
        let (a, b) = (self.bits(instruction.first), self.bits(instruction.second));
        match instruction.parts() {
            ("mov", Operand::Register(to), Operand::Register(from)) => self.copy(to, from),
            ("movw", Operand::Register(to), Operand::Register(from)) => {
                self.copy(to, from);
                self.copy(to + 1, from + 1);
            }
            ("ldi", Operand::Register(to), _) => self.set(to, b),
            ("clr", Operand::Register(to), _) => self.set(to, Bits::exactly(0)),
            ("and" | "andi", Operand::Register(to), _) => {
                self.set(to, Bits { surely_set: a.surely_set & b.surely_set, maybe_set: a.maybe_set & b.maybe_set });
            }
            ("or" | "ori", Operand::Register(to), _) => {
                self.set(to, Bits { surely_set: a.surely_set | b.surely_set, maybe_set: a.maybe_set | b.maybe_set });
            }
            _ => self.forget(instruction.writes),
        }
    }

    fn forget(&mut self, written: Places) {
        each_register(written).for_each(|register| self.set(register, Bits::UNKNOWN));
    }

    fn set(&mut self, register: u8, bits: Bits) {
        if self.get(register).copies != one(register) {
            self.0.iter_mut().for_each(|value| value.copies &= !one(register));
        }
        self.0[usize::from(register)] = Value { bits, copies: one(register), origin: register };
    }

    fn copy(&mut self, to: u8, from: u8) {
        if self.get(from).copies & one(to) == 0 {
            self.set(to, self.get(from).bits);
            self.0[usize::from(to)].origin = self.origin(from);
            let copies = self.get(from).copies | one(to);
            each_register(copies).for_each(|register| self.0[usize::from(register)].copies = copies);
        }
    }

    /// Keeps what holds on both of two paths.
    fn meet(&mut self, other: &Values) {
        for (value, other) in self.0.iter_mut().zip(&other.0) {
            value.bits.surely_set &= other.bits.surely_set;
            value.bits.maybe_set |= other.bits.maybe_set;
            value.copies &= other.copies;
            value.origin = other.origin;
        }
    }
}
