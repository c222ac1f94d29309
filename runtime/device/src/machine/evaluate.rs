//! Runs a piece of a task's code until it has built one whole subtree.
//!
//! [`compute`](super::compute) does the arithmetic and the calls, and [`build`](super::build) the nodes and the
//! statements. Here is what hands instructions to those, and the few that are left.

use super::{
    FaultKind, Hardware, Machine, RecordKind, Status, Variant,
    fault::Faulted,
    memory::{Address, WORD},
    record::{HEADER, field},
    stride::Move,
};
use crate::isa::{FIRST_ARGUMENT, op, operand};

#[repr(C)]
pub(super) struct Evaluation {
    pub(super) under_way: bool,
    /// It can no longer decline, so the subtree that it replaces may be written over.
    pub(super) is_committed: bool,
    /// What it has built has more than one branch.
    pub(super) has_forks: bool,
    /// The last node that it built is a step that discards.
    pub(super) after_discard: bool,
    /// An `AGAIN` has found that it needs no node, and nothing has been built since.
    pub(super) is_awaited: bool,
    pub(super) then: Then,
    /// The next byte of code, and the start of its instruction.
    pub(super) next: Address,
    pub(super) instruction: Address,
    /// The running task's code.
    pub(super) code: Address,
    pub(super) code_end: Address,
    /// The registers of the newest frame. With no evaluation under way there are none, at the stack's start.
    pub(super) frame: Address,
    pub(super) frame_end: Address,
    /// Where the next node goes. The subtree that is being replaced has room from there to the walk's end.
    pub(super) out: Address,
    /// How many subtrees are still to be built.
    pub(super) missing: usize,
}

/// What this pass does with the subtree that an evaluation builds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    /// Nothing: not even its value counts before the next pass.
    Wait,
    /// Its value counts at once, as that of a step's new body.
    Observe,
    /// It is the `set` that an `update` ends in.
    Stride,
}

impl Evaluation {
    pub(super) const fn at_rest(stack: Address) -> Evaluation {
        Evaluation {
            under_way: false,
            is_committed: false,
            has_forks: false,
            after_discard: false,
            is_awaited: false,
            then: Then::Wait,
            next: 0,
            instruction: 0,
            code: 0,
            code_end: 0,
            frame: stack,
            frame_end: stack,
            out: 0,
            missing: 0,
        }
    }
}

impl Machine<'_> {
    /// Starts the code at `address` on the words `from..end`. What it builds replaces the present subtree.
    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn begin_evaluation(
        &mut self,
        address: usize,
        from: Address,
        end: Address,
        then: Then,
    ) -> Result<Move, Faulted> {
        self.jump(address);
        let evaluation = &mut self.evaluation;
        (evaluation.under_way, evaluation.is_committed, evaluation.then) = (true, true, then);
        (evaluation.has_forks, evaluation.after_discard, evaluation.is_awaited) = (false, false, false);
        (evaluation.instruction, evaluation.out, evaluation.missing) = (evaluation.next, self.walk.node, 1);
        let size = usize::from(self.byte(self.task, field::REGISTERS)) * WORD;
        self.claim(size)?;
        (self.evaluation.frame, self.evaluation.frame_end) = (self.top, self.top + size);
        let first = usize::from(FIRST_ARGUMENT) * WORD;
        self.copy(from, end.min(from + size - first), self.top + first);
        Ok(Move::Evaluate)
    }

    #[inline(always)]
    pub(super) fn end_evaluation(&mut self) {
        (self.evaluation.under_way, self.evaluation.frame_end) = (false, self.top);
    }

    /// An address beyond the code leads to its end, where the task faults.
    #[inline(always)]
    pub(super) fn jump(&mut self, address: usize) {
        self.evaluation.next = self.evaluation.code + address.min(self.evaluation.code_end - self.evaluation.code);
    }

    /// Runs the next instruction, and whatever the walk then does. Tells whether there is another to run.
    #[inline(always)]
    pub(super) fn run_instruction(&mut self, hardware: &mut impl Hardware) -> bool {
        if self.fuel == 0 {
            return false;
        }
        let next = self.instruction(hardware);
        matches!(next, Ok(Move::Evaluate)) || self.walk_on(hardware, next)
    }

    #[inline(never)]
    fn instruction(&mut self, hardware: &mut impl Hardware) -> Result<Move, Faulted> {
        match self.next_opcode()? {
            opcode @ op::AWAIT..=op::LET_VALUE => return self.statement(hardware, opcode),
            opcode @ op::BUILD..op::JUMP => {
                self.build(opcode)?;
                if self.evaluation.missing == 0 {
                    return Ok(self.graft(hardware));
                }
            }
            opcode @ ..=op::TO_INT if self.memory.variant() == Variant::Compact => self.compute_one(opcode)?,
            op::AGAIN => self.again()?,
            op::CARRY => {}
            op::READ_SHARE => self.read_share()?,
            op::WRITE_SHARE => self.write_share()?,
            op::WATCH => self.watch()?,
            op::DECLINE if !self.evaluation.is_committed => {
                self.end_evaluation();
                return Ok(Move::Up(Status::None));
            }
            op::FAIL => return Err(self.raise(FaultKind::AssertionFailed)),
            op::DRIVE => self.evaluation.next += 4,
            _ => return Err(self.raise(FaultKind::BadCode)),
        }
        Ok(Move::Evaluate)
    }

    #[inline(never)]
    fn read_share(&mut self) -> Result<(), Faulted> {
        let (result, offset) = (self.next_byte(), HEADER + usize::from(self.next_byte()) * WORD);
        let id = self.next_operand()?;
        let share = self.find_kind(id, RecordKind::Data).filter(|&share| offset < self.after(share) - share);
        let share = share.ok_or_else(|| self.raise(FaultKind::BadCode))?;
        self.set_register(result, self.word(share + offset));
        if !self.evaluation.is_committed {
            // This may be a guard, which has to be tried again when the share changes.
            self.follow_share(share);
        }
        Ok(())
    }

    #[inline(never)]
    fn write_share(&mut self) -> Result<(), Faulted> {
        let size = usize::from(self.next_byte()) * WORD;
        let id = self.next_operand()?;
        let share = self.share_of_size(id, size)?;
        if self.store_operands(share + HEADER, share + HEADER + size)? {
            self.share_changed(share);
        }
        Ok(())
    }

    #[inline(never)]
    fn watch(&mut self) -> Result<(), Faulted> {
        let from = self.watch_start(self.task) + usize::from(self.next_byte()) * WORD;
        let end = from + usize::from(self.next_byte()) * WORD;
        if end > self.walk.root {
            return Err(self.raise(FaultKind::BadCode));
        }
        self.store_operands(from, end).map(drop)
    }

    /// Fills the words `to..end` with the next operands, and tells whether that changed any.
    #[inline(never)]
    fn store_operands(&mut self, mut to: Address, end: Address) -> Result<bool, Faulted> {
        let mut differs = false;
        while to < end {
            let word = self.next_operand()?;
            differs |= word != self.word(to);
            self.set_word(to, word);
            to += WORD;
        }
        Ok(differs)
    }

    /// Begins an instruction. A record goes on for [some bytes](crate::isa::LONGEST) after its code, so the fields
    /// of one that starts in the code can be read without a check.
    #[inline(always)]
    pub(super) fn next_opcode(&mut self) -> Result<u8, Faulted> {
        self.evaluation.instruction = self.evaluation.next;
        self.check_code()?;
        Ok(self.next_byte())
    }

    #[inline(always)]
    fn check_code(&mut self) -> Result<(), Faulted> {
        if self.evaluation.next < self.evaluation.code_end { Ok(()) } else { Err(self.raise(FaultKind::BadCode)) }
    }

    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn next_byte(&mut self) -> u8 {
        let at = self.evaluation.next;
        self.evaluation.next = at + 1;
        self.byte(at, 0)
    }

    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn next_address(&mut self) -> usize {
        u16::from_le_bytes([self.next_byte(), self.next_byte()]).into()
    }

    #[inline(always)]
    pub(super) fn next_operand(&mut self) -> Result<u32, Faulted> {
        self.check_code()?;
        Ok(self.decode_operand())
    }

    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    fn decode_operand(&mut self) -> u32 {
        if self.memory.variant() == Variant::Fast {
            let word;
            (word, self.evaluation.next) = self.operand_at(self.evaluation.next);
            return word;
        }
        match self.next_byte() {
            register @ ..operand::SMALL => self.register(register),
            small @ ..operand::WIDE => (small - operand::SMALL).into(),
            wide => self.next_constant(wide - operand::WIDE + 1),
        }
    }

    /// The next one to four bytes, the low one first.
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn next_constant(&mut self, size: u8) -> u32 {
        let from = self.evaluation.next;
        self.evaluation.next += usize::from(size);
        (from..self.evaluation.next).rfold(0, |word, at| word << 8 | u32::from(self.byte(at, 0)))
    }

    #[inline(always)]
    fn register_address(&self, register: u8) -> Option<Address> {
        let at = self.evaluation.frame + usize::from(register) * WORD;
        (self.memory.variant() == Variant::Fast || at < self.evaluation.frame_end).then_some(at)
    }

    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn register(&self, register: u8) -> u32 {
        self.register_address(register).map_or(0, |at| self.word(at))
    }

    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn set_register(&mut self, register: u8, word: u32) {
        if let Some(at) = self.register_address(register) {
            self.set_word(at, word);
        }
    }
}
