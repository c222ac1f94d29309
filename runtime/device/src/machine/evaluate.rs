//! Runs a piece of a task's code until it has built one whole tree.
//!
//! [`compute`] does the arithmetic and the calls; the instructions here are those that reach beyond the stack.

use bytemuck::must_cast_slice;

use super::{
    COMPACT, FaultKind, Machine, RecordKind,
    compute::{self, Cursor, Exit},
    record::{HEADER_WORDS, LEAST_TREE_WORDS, TASK_HEADER_WORDS, field, flag},
    schedule::{PASS_LIMIT, Pass},
    sleepers::is_passive,
    stride::{ENTRY_NODE, Move},
};
use crate::{
    board::Board,
    isa::{
        FIRST_ARGUMENT,
        node::{self, Header},
        op, operand,
    },
};

#[derive(Default)]
#[repr(C)]
pub(super) struct Evaluation {
    pub(super) cursor: Cursor,
    /// The last word that was built. They are laid downwards from the path.
    pub(super) out: usize,
    /// How many subtrees are still to be built.
    missing: usize,
    /// The next byte of the instruction at the cursor.
    reading: usize,
    pub(super) under_way: bool,
    after_discard: bool,
    drives: Option<Drives>,
}

/// An evaluation's leave to write pins. Each write costs a pass and a unit of fuel.
#[derive(Clone, Copy)]
struct Drives {
    left: usize,
    fuel_after: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Built {
    Tree,
    /// No arm of a step fits.
    Nothing,
}

/// Why a stride is not done.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    OutOfFuel,
    Fault(FaultKind),
}

impl From<FaultKind> for Stop {
    fn from(kind: FaultKind) -> Stop {
        Stop::Fault(kind)
    }
}

impl Machine<'_> {
    /// Starts the present node's code. Its arguments are the node's words, but for the first `skipped`.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn evaluate_node(&mut self, skipped: usize) -> Result<Move, FaultKind> {
        let at = self.walk.node;
        self.begin_evaluation(self.node_address(at), at + 1 + skipped, self.node_count(at) - skipped)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    pub(super) fn begin_evaluation(&mut self, address: usize, from: usize, count: usize) -> Result<Move, FaultKind> {
        let registers = self.byte(self.task, field::REGISTERS).into();
        self.evaluation = Evaluation {
            cursor: Cursor { address, frame: 0, deepest: 0, registers },
            out: self.walk.path,
            missing: 1,
            reading: 0,
            under_way: true,
            after_discard: false,
            drives: None,
        };
        self.claim(registers, self.walk.path)?;
        self.shift(from, from + count.min(registers.saturating_sub(FIRST_ARGUMENT.into())), self.argument(0));
        Ok(Move::Evaluate)
    }

    /// Where an argument of the outermost frame is.
    pub(super) fn argument(&self, index: usize) -> usize {
        self.top + usize::from(FIRST_ARGUMENT) + index
    }

    /// The end of the outermost frame.
    pub(super) fn frame_end(&self) -> usize {
        self.top + self.evaluation.cursor.registers
    }

    #[inline(never)]
    pub(super) fn evaluate(&mut self, board: &mut impl Board) -> Result<Built, Stop> {
        if self.fuel == 0 {
            return Err(Stop::OutOfFuel);
        }
        let code_words = self.half(self.task, field::CODE_WORDS);
        let built = loop {
            self.evaluation.reading = self.evaluation.cursor.address;
            if self.evaluation.reading / 4 >= code_words {
                return Err(FaultKind::BadCode.into());
            }
            match self.next_byte() {
                opcode @ op::BUILD..op::JUMP => {
                    self.build(opcode - op::BUILD)?;
                    if self.evaluation.missing == 0 {
                        break Built::Tree;
                    }
                }
                op::READ_SHARE => self.read_share()?,
                op::WATCH => self.watch(),
                op::DECLINE => break Built::Nothing,
                op::FAIL => return Err(FaultKind::AssertionFailed.into()),
                op::DRIVE if COMPACT || !self.may_drive() => self.evaluation.reading += 4,
                ..=op::TO_INT | op::DRIVE => {
                    self.compute(board)?;
                    continue;
                }
                _ => return Err(FaultKind::BadCode.into()),
            }
            self.evaluation.cursor.address = self.evaluation.reading;
        };
        if !COMPACT && let Some(drives) = self.evaluation.drives {
            self.fuel = drives.fuel_after;
        }
        self.evaluation.under_way = false;
        Ok(built)
    }

    /// Decides at an evaluation's first `DRIVE` how many it may do.
    fn may_drive(&mut self) -> bool {
        if self.evaluation.out != self.walk.path {
            return false;
        }
        if self.evaluation.drives.is_none() {
            let left = self.passes_to_itself();
            self.evaluation.drives = (left > 0).then_some(Drives { left, fuel_after: self.fuel });
        }
        self.evaluation.drives.is_some_and(|drives| drives.left > 0)
    }

    /// How many passes the running evaluation may do by itself, each the write of a step that it would otherwise
    /// build. It may do so only while those passes would have nothing else in them.
    #[inline(never)]
    fn passes_to_itself(&self) -> usize {
        let kind_above = |entry| self.node_kind(self.task + self.half(entry, ENTRY_NODE));
        let has_tree_to_itself = self.reaction.pass == Pass::Stride
            && self.node_kind(self.walk.node) != node::UPDATE
            && (self.walk.path..self.memory.len()).all(|entry| is_passive(kind_above(entry)));
        let sleeps = |task| task == self.task || (self.flags(task) & flag::AWAKE == 0 && self.wait_of(task) > 0);
        let mut records = core::iter::successors(self.first(), |&record| self.next(record));
        // An upload that is evicted has the evaluation start again, which would repeat its writes.
        if has_tree_to_itself && self.top == self.end && records.all(|record| sleeps(record.0)) {
            self.fuel.min(PASS_LIMIT.saturating_sub(self.reaction.passes).into())
        } else {
            0
        }
    }

    fn compute(&mut self, board: &mut impl Board) -> Result<(), Stop> {
        let code = self.task + TASK_HEADER_WORDS..self.value_start(self.task) + LEAST_TREE_WORDS;
        let in_use = self.memory.get_mut(..self.evaluation.out).unwrap_or_default();
        let (records, stack) = in_use.split_at_mut_checked(self.top).unwrap_or_default();
        let code = must_cast_slice(records.get(code).unwrap_or_default());

        let drives = self.evaluation.drives.as_mut().filter(|_| !COMPACT && self.evaluation.out == self.walk.path);
        let allowed = drives.as_ref().map_or(0, |drives| drives.left);
        let (mut left, mut changed) = (allowed, false);
        let mut drive = |pin, level| {
            let Some(fewer) = left.checked_sub(1) else { return false };
            left = fewer;
            changed = changed || self.outputs.note(pin, node::WRITE_DIGITAL, u8::from(level));
            board.write_digital(pin, level);
            true
        };
        let cursor = &mut self.evaluation.cursor;
        cursor.deepest = cursor.frame;
        let exit = compute::run(code, stack, cursor, &mut self.fuel, &mut drive);
        let depth = cursor.deepest + cursor.registers;

        if let Some(drives) = drives {
            *drives = Drives { left, fuel_after: drives.fuel_after - (allowed - left) };
            self.reaction.passes += (allowed - left) as u16;
            if changed {
                // The writes after the first change were not noted.
                self.outputs = Default::default();
                self.note_effect();
            }
        }
        if !COMPACT {
            self.claim(depth, self.evaluation.out)?;
        }
        match exit {
            Exit::Other => Ok(()),
            Exit::OutOfFuel => Err(Stop::OutOfFuel),
            Exit::Fault(kind) => Err(kind.into()),
        }
    }

    fn build(&mut self, kind: u8) -> Result<(), FaultKind> {
        let is_discard = kind == node::DISCARD;
        if core::mem::replace(&mut self.evaluation.after_discard, is_discard) && is_discard {
            return Ok(());
        }
        let count = if node::has_operands(kind) { self.next_byte() } else { 0 };
        if kind >= node::ROUND || count < node::fewest_operands(kind) {
            return Err(FaultKind::BadCode);
        }
        let mut address = self.evaluation.cursor.address as u16;
        if node::has_code(kind) {
            address = u16::from_le_bytes([self.next_byte(), self.next_byte()]);
        }
        let cursor = &self.evaluation.cursor;
        self.claim(cursor.frame + cursor.registers + 1 + usize::from(count), self.evaluation.out)?;
        let end = self.evaluation.out - 1;
        self.evaluation.out = end - usize::from(count);
        self.set_word(end, Header { kind, count, address }.to_word());
        for at in (self.evaluation.out..end).rev() {
            let word = self.next_operand();
            self.set_word(at, word);
        }
        self.evaluation.missing = self.evaluation.missing - 1 + node::children(kind);
        Ok(())
    }

    fn read_share(&mut self) -> Result<(), FaultKind> {
        let (result, index) = (usize::from(self.next_byte()), usize::from(self.next_byte()));
        let id = self.next_operand();
        let share = self.find_kind(id, RecordKind::Data).ok_or(FaultKind::BadCode)?;
        let from = share + HEADER_WORDS + index;
        if result >= self.evaluation.cursor.registers || from >= self.after(share) {
            return Err(FaultKind::BadCode);
        }
        self.store(from, 1, self.top + self.evaluation.cursor.frame + result);
        Ok(())
    }

    fn watch(&mut self) {
        let first = self.watch_start(self.task) + usize::from(self.next_byte());
        for slot in first..first + usize::from(self.next_byte()) {
            let word = self.next_operand();
            if slot < self.tree_start(self.task) {
                self.set_word(slot, word);
            }
        }
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn next_byte(&mut self) -> u8 {
        let offset = self.evaluation.reading;
        self.evaluation.reading += 1;
        self.byte(self.task + TASK_HEADER_WORDS, offset)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    fn next_operand(&mut self) -> u32 {
        let first = self.next_byte();
        if first < operand::SMALL {
            return self.word(self.top + self.evaluation.cursor.frame + usize::from(first));
        }
        if first < operand::WIDE {
            return (first - operand::SMALL).into();
        }
        self.next_wide_operand(first)
    }

    #[cfg_attr(not(target_pointer_width = "16"), inline(never))]
    fn next_wide_operand(&mut self, first: u8) -> u32 {
        let mut bytes = [0; 4];
        for byte in bytes.iter_mut().take(usize::from(first - operand::WIDE) + 1) {
            *byte = self.next_byte();
        }
        u32::from_le_bytes(bytes)
    }
}
