//! Computing as fast as can be: a loop with an arm for each opcode, which hands on those that are not its own.

use crate::{
    isa::{LONGEST, alu, op},
    machine::{FaultKind, Hardware, Machine, Variant, evaluate, memory::Address},
};

/// The registers that a byte can name. Memory is reserved for them all, whatever size the frame has.
pub(in crate::machine) type Window = [u32; Variant::Fast.reserved_words()];

/// Why the loop has stopped.
enum Exit {
    /// The next instruction is not one of its own, or the fuel is used up.
    Other,
    /// The next is a statement, and other work comes before it.
    Statement,
    Fault(FaultKind),
}

/// What follows an operation.
enum Then {
    Skip(usize),
    Jump(usize),
    DivisionByZero,
}

#[inline(always)]
fn target(low: u8, high: u8) -> usize {
    u16::from_le_bytes([low, high]).into()
}

/// Does any instruction below `BUILD`. With a constant opcode, all but that instruction's own work folds away.
#[inline(always)]
fn operate(opcode: u8, bytes: &[u8; LONGEST], registers: &mut Window) -> Then {
    let branches = opcode & op::BRANCH != 0;
    let at = 3 + usize::from(branches);
    let (right, length) = match opcode & op::SOURCE {
        op::FROM_REGISTER => (registers[usize::from(bytes[at])], at + 1),
        op::FROM_BYTE => (bytes[at].into(), at + 1),
        _ => (u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]), at + 4),
    };
    let left = registers[usize::from(bytes[if branches { 1 } else { 2 }])];
    let Some(result) = alu::apply(opcode & op::OPERATION, left, right) else { return Then::DivisionByZero };
    if !branches {
        registers[usize::from(bytes[1])] = result;
    } else if result != 0 {
        return Then::Jump(target(bytes[2], bytes[3]));
    }
    Then::Skip(length)
}

impl Machine<'_> {
    /// Evaluates, in this task and the next ones, until the fuel is used up or the reaction ends.
    #[inline(never)]
    pub(in crate::machine) fn evaluate_fast(&mut self, hardware: &mut impl Hardware) {
        loop {
            let goes_on = match self.compute_many(hardware) {
                Exit::Other => self.run_instruction(hardware),
                Exit::Statement => self.switch(hardware),
                Exit::Fault(kind) => {
                    let fault = self.raise(kind);
                    self.walk_on(hardware, Err(fault))
                }
            };
            if !goes_on {
                return;
            }
        }
    }

    #[inline(always)]
    fn compute_many(&mut self, hardware: &mut impl Hardware) -> Exit {
        let mut next = self.evaluation.next;
        let (mut code, mut registers) = self.memory.split(self.evaluation.code_end, self.evaluation.frame);
        let exit = loop {
            let Some(bytes) = code.fetch(next) else { break Exit::Fault(FaultKind::BadCode) };

            macro_rules! reborrow {
                () => {
                    (code, registers) = self.memory.split(self.evaluation.code_end, self.evaluation.frame)
                };
            }
            macro_rules! jump {
                ($target:expr) => {{
                    next = self.evaluation.code + $target;
                    let Some(left) = self.fuel.checked_sub(1) else { break Exit::Other };
                    self.fuel = left;
                }};
            }
            macro_rules! return_through {
                ($link:expr) => {{
                    let link: u32 = $link;
                    if !self.pop_frame(link) {
                        break Exit::Fault(FaultKind::BadCode);
                    }
                    next = self.evaluation.code + usize::from(link as u16);
                    reborrow!();
                }};
            }
            /// Calls one of the functions in `instant`.
            macro_rules! instant {
                ($call:expr) => {{
                    let after: Option<core::num::NonZero<Address>> = $call;
                    let Some(after) = after else { break Exit::Other };
                    next = after.get();
                    reborrow!();
                }};
            }
            /// Gives each of these opcodes an arm of its own. With the others spelt out, the jump needs no check.
            macro_rules! dispatch {
                ($($opcode:literal)* else $($other:literal)*) => {
                    match bytes[0] {
                        $($opcode => match operate($opcode, bytes, registers) {
                            Then::Skip(length) => next += length,
                            Then::Jump(target) => jump!(target),
                            Then::DivisionByZero => break Exit::Fault(FaultKind::DivisionByZero),
                        },)*
                        op::JUMP => jump!(target(bytes[1], bytes[2])),
                        op::CALL => {
                            let (base, callee) = (bytes[1], target(bytes[2], bytes[3]));
                            if self.push_frame(base).is_err() {
                                break Exit::Fault(FaultKind::OutOfMemory);
                            }
                            reborrow!();
                            registers[0] = super::link(next + 4 - self.evaluation.code, base);
                            jump!(callee);
                        }
                        op::RETURN => return_through!(registers[0]),
                        op::RETURN_WORD => {
                            let link = registers[0];
                            registers[0] = registers[usize::from(bytes[1])];
                            return_through!(link);
                        }
                        op::TO_REAL => {
                            registers[usize::from(bytes[1])] = alu::to_real(registers[usize::from(bytes[2])]);
                            next += 3;
                        }
                        op::TO_INT => {
                            registers[usize::from(bytes[1])] = alu::to_int(registers[usize::from(bytes[2])]);
                            next += 3;
                        }
                        op::READ_SHARE => instant!(self.read_share_at(next)),
                        op::WRITE_SHARE => instant!(self.write_share_at(next)),
                        op::AGAIN => {
                            if !self.evaluation.is_awaited {
                                break Exit::Other;
                            }
                            self.evaluation.then = evaluate::Then::Wait;
                            next += 1;
                        }
                        op::AWAIT | op::LET_STABLE | op::LET_VALUE if !self.walk.is_alone => break Exit::Statement,
                        op::AWAIT => instant!(self.statement_at::<false>(hardware, next)),
                        op::LET_STABLE => instant!(self.statement_at::<true>(hardware, next)),
                        op::LET_VALUE => instant!(self.reading_at(hardware, next)),
                        $($other)|* => break Exit::Other,
                    }
                };
            }
            dispatch! {
                0x00 0x01 0x02 0x03 0x04 0x05 0x06 0x07 0x08 0x09 0x0A 0x0B 0x0C 0x0D 0x0E 0x0F
                0x10 0x11 0x12 0x13 0x14 0x15 0x16 0x17 0x18 0x19 0x1A 0x1B 0x1C 0x1D 0x1E 0x1F
                0x30 0x31 0x32 0x33 0x34 0x35 0x36 0x37 0x38 0x39 0x3A 0x3B 0x3C 0x3D 0x3E 0x3F
                0x40 0x41 0x42 0x43 0x44 0x45 0x46 0x47 0x48 0x49 0x4A 0x4B 0x4C 0x4D 0x4E 0x4F
                0x50 0x51 0x52 0x53 0x54 0x55 0x56 0x57 0x58 0x59 0x5A 0x5B 0x5C 0x5D 0x5E 0x5F
                0x70 0x71 0x72 0x73 0x74 0x75 0x76 0x77 0x78 0x79 0x7A 0x7B 0x7C 0x7D 0x7E 0x7F
                0x80 0x81 0x82 0x83 0x84 0x85 0x86 0x87 0x88 0x89 0x8A 0x8B 0x8C 0x8D 0x8E 0x8F
                0x90 0x91 0x92 0x93 0x94 0x95 0x96 0x97 0x98 0x99 0x9A 0x9B 0x9C 0x9D 0x9E 0x9F
                0xB0 0xB1 0xB2 0xB3 0xB4 0xB5 0xB6 0xB7 0xB8 0xB9 0xBA 0xBB 0xBC 0xBD 0xBE 0xBF
                else
                0x20 0x21 0x22 0x23 0x24 0x25 0x26 0x27 0x28 0x29 0x2A 0x2B 0x2C 0x2D 0x2E 0x2F
                0x60 0x61 0x62 0x63 0x64 0x65 0x66 0x67 0x68 0x69 0x6A 0x6B 0x6C 0x6D 0x6E 0x6F
                0xA0 0xA1 0xA2 0xA3 0xA4 0xA5 0xA6 0xA7 0xA8 0xA9 0xAA 0xAB 0xAC 0xAD 0xAE 0xAF
                0xC0 0xC1 0xC2 0xC3 0xC4 0xC5 0xC6 0xC7 0xC8 0xC9 0xCA 0xCB 0xCC 0xCD 0xCE 0xCF 0xD0
                0xD1 0xD2 0xD3 0xD4 0xD5 0xD6 0xD7 0xD8 0xD9 0xDA 0xDB 0xDC 0xDD 0xDE 0xDF 0xE7
                0xE8 0xE9 0xEA 0xF0 0xF1 0xF2 0xF3 0xF4 0xF5 0xF6 0xF7 0xF8 0xF9 0xFA 0xFB
                0xFC 0xFD 0xFE 0xFF
            }
        };
        (self.evaluation.next, self.evaluation.instruction) = (next, next);
        exit
    }
}
