//! Work on a pin or on one word of a share, which never waits, done without leaving the [fast loop](super::fast).
//!
//! Each function takes the address of an instruction and gives that of the next. It gives `None`, having changed
//! nothing, for anything out of the ordinary, and the instruction then runs the way that it does on any machine.
//!
//! An instruction that is cut short is read beyond its code. That stays in the memory, whose end is reserved.

use core::num::NonZero;

use crate::{
    isa::{node, op, operand},
    machine::{
        Hardware, Id, Machine, Record, RecordKind, Status,
        evaluate::Then,
        memory::Address,
        record::{HEADER, HEADER_WORDS, field},
    },
    wire,
};

type After = Option<NonZero<Address>>;

/// A statement's opcode, how many registers it keeps, its leaf's opcode and that leaf's count.
pub(super) const STATEMENT_HEAD: usize = 4;
const LONGEST_OPERAND: usize = 5;

impl Machine<'_> {
    /// A statement that waits for a stable value.
    #[inline(always)]
    pub(super) fn statement_at<const TAKES_VALUE: bool>(&mut self, hardware: &mut impl Hardware, at: Address) -> After {
        match self.byte(at, 2).wrapping_sub(op::BUILD) {
            node::WRITE_DIGITAL if !TAKES_VALUE => self.write_digital_at(hardware, at),
            node::DONE => self.begin_statement(hardware, at, 0).and(NonZero::new(at + STATEMENT_HEAD)),
            node::SET => self.set_at(hardware, at),
            _ => None,
        }
    }

    /// A statement that takes any value.
    #[inline(always)]
    pub(super) fn reading_at(&mut self, hardware: &mut impl Hardware, at: Address) -> After {
        match self.byte(at, 2).wrapping_sub(op::BUILD) {
            node::GET => self.get_at(hardware, at),
            node::READ_DIGITAL => self.read_digital_at(hardware, at),
            _ => None,
        }
    }

    /// Writes come in runs, as when a clock is pulsed, and this does the whole run.
    #[inline(never)]
    fn write_digital_at(&mut self, hardware: &mut impl Hardware, mut at: Address) -> After {
        self.begin_statement(hardware, at, 2)?;
        loop {
            let (pin, next) = self.operand_at(at + STATEMENT_HEAD);
            let (level, next) = self.operand_at(next);
            self.set_pin(hardware, pin as u8, wire::DIGITAL, level as u8 & 1);
            at = next;
            let is_write = self.byte(at, 0) == op::AWAIT && self.byte(at, 2) == op::BUILD + node::WRITE_DIGITAL;
            if !is_write
                || at >= self.evaluation.code_end
                || self.byte(at, 3) != 2
                || !self.begin_instant_pass(hardware)
            {
                return NonZero::new(at);
            }
        }
    }

    #[inline(never)]
    fn read_digital_at(&mut self, hardware: &mut impl Hardware, at: Address) -> After {
        self.begin_statement(hardware, at, 2)?;
        let (pin, room) = self.operand_at(at + STATEMENT_HEAD);
        let level = self.read_pin(hardware, pin as u8);
        self.give_value(at, level.into());
        NonZero::new(self.operand_at(room).1)
    }

    #[inline(never)]
    fn get_at(&mut self, hardware: &mut impl Hardware, at: Address) -> After {
        let (share, next) = self.one_word_share_at(at + STATEMENT_HEAD)?;
        self.begin_statement(hardware, at, 1)?;
        self.give_value(at, self.word(share + HEADER));
        NonZero::new(next)
    }

    #[inline(never)]
    fn set_at(&mut self, hardware: &mut impl Hardware, at: Address) -> After {
        let (share, next) = self.one_word_share_at(at + STATEMENT_HEAD)?;
        self.begin_statement(hardware, at, 2)?;
        let (value, next) = self.operand_at(next);
        self.give_value(at, value);
        self.store_in_share(share, value);
        NonZero::new(next)
    }

    #[inline(never)]
    pub(super) fn read_share_at(&mut self, at: Address) -> After {
        // A guard has to follow the share as well.
        (self.evaluation.is_committed && self.byte(at, 2) == 0).then_some(())?;
        let (share, next) = self.one_word_share_at(at + 3)?;
        self.set_register(self.byte(at, 1), self.word(share + HEADER));
        NonZero::new(next)
    }

    #[inline(never)]
    pub(super) fn write_share_at(&mut self, at: Address) -> After {
        (self.byte(at, 1) == 1).then_some(())?;
        let (share, next) = self.one_word_share_at(at + 2)?;
        let (value, next) = self.operand_at(next);
        self.store_in_share(share, value);
        NonZero::new(next)
    }

    /// Begins the pass of a statement whose leaf has `count` words, if that needs no tree.
    #[inline(always)]
    fn begin_statement(&mut self, hardware: &mut impl Hardware, at: Address, count: u8) -> Option<()> {
        (self.byte(at, 3) == count && self.begin_instant_pass(hardware)).then_some(())?;
        (self.evaluation.is_committed, self.evaluation.then) = (true, Then::Observe);
        Some(())
    }

    #[inline(always)]
    fn give_value(&mut self, statement: Address, word: u32) {
        self.set_register(self.byte(statement, 1).wrapping_add(1), word);
    }

    #[inline(always)]
    fn store_in_share(&mut self, share: Address, value: u32) {
        if self.word(share + HEADER) != value {
            self.set_word(share + HEADER, value);
            self.share_changed(share);
        }
    }

    /// The share that an operand names, if it has a value of one word, and the operand's end.
    #[inline(always)]
    fn one_word_share_at(&mut self, at: Address) -> Option<(Address, Address)> {
        // An id is a hash, which nearly always takes all four bytes.
        let is_whole = self.byte(at, 0) == u8::MAX;
        let (id, next) =
            if is_whole { (self.four_bytes_at(at + 1), at + LONGEST_OPERAND) } else { self.operand_at(at) };
        let share = match self.recent_share {
            Some(share) if self.word(share.get() - HEADER + field::ID) == id => share,
            _ => self.find_one_word_share(id)?,
        };
        Some((share.get() - HEADER, next))
    }

    #[inline(never)]
    fn find_one_word_share(&mut self, id: Id) -> Option<NonZero<Address>> {
        let share = self.find_kind(id, RecordKind::Data)?;
        let suits = self.half(share, field::SIZE) == HEADER_WORDS + 1 && self.status(Record(share)) == Status::Unstable;
        self.recent_share = NonZero::new(share + HEADER).filter(|_| suits);
        self.recent_share
    }

    #[inline(always)]
    fn four_bytes_at(&self, at: Address) -> u32 {
        u32::from_le_bytes([self.byte(at, 0), self.byte(at, 1), self.byte(at, 2), self.byte(at, 3)])
    }

    /// An operand, and where it ends.
    #[inline(always)]
    pub(in crate::machine) fn operand_at(&self, at: Address) -> (u32, Address) {
        let first = self.byte(at, 0);
        let Some(small) = u32::from(first).checked_sub(operand::SMALL.into()) else {
            return (self.register(first), at + 1);
        };
        if small < u32::from(operand::WIDE - operand::SMALL) {
            return (small, at + 1);
        }
        let missing = usize::from(u8::MAX - first);
        (self.four_bytes_at(at + 1) & u32::MAX >> (8 * missing), at + LONGEST_OPERAND - missing)
    }
}
