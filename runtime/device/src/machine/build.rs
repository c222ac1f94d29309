//! The instructions that write a task's tree: nodes, and statements.
//!
//! New nodes go straight where the subtree was that they replace, and that stretch grows as they need it.
//!
//! A *statement* is a step on a leaf, whose code is what follows it and whose captures are the frame's lowest
//! registers. While a task has the passes to itself, one that finishes at once is never built: its leaf is strided on
//! the spot, and the code goes on.

use super::{
    FaultKind, Hardware, Machine, Status,
    evaluate::Then,
    fault::Faulted,
    memory::{Address, WORD},
    stride::Move,
};
use crate::isa::{node, op};

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn build(&mut self, opcode: u8) -> Result<(), Faulted> {
        let kind = node::built_by(opcode);
        self.evaluation.is_committed = true;
        if kind == node::DISCARD && self.collapses() {
            return Ok(());
        }
        let count = if node::has_operands(kind) { self.next_byte() } else { 0 };
        let address = if node::has_code(kind) { self.next_address() } else { self.instruction_address() };
        let at = self.evaluation.out;
        self.evaluation.out = self.write_node(at, kind, count, address)?;
        if at == self.walk.node && node::is_step(kind) && !node::is_fork(kind) {
            // The next pass would go straight through this step, so the walk does that now.
            self.push_entry(at)?;
            (self.walk.node, self.evaluation.then) = (self.evaluation.out, Then::Wait);
        } else {
            self.reaction.unchecked_until = 0;
        }
        let evaluation = &mut self.evaluation;
        evaluation.missing = evaluation.missing - 1 + node::children(kind);
        evaluation.has_forks |= node::is_fork(kind);
        (evaluation.after_discard, evaluation.is_awaited) = (kind == node::DISCARD, false);
        Ok(())
    }

    /// A step that only waits for a stable value has no use for another below it, if the value is `()` either way.
    #[inline(never)]
    pub(super) fn again(&mut self) -> Result<(), Faulted> {
        let is_above = |parent| matches!(self.node_kind(parent), node::DISCARD | node::STABLE_STEP | node::ROUND);
        if self.evaluation.out != self.walk.node || !self.parent().is_some_and(is_above) {
            return self.build(op::BUILD + node::DISCARD);
        }
        let evaluation = &mut self.evaluation;
        (evaluation.is_committed, evaluation.is_awaited, evaluation.then) = (true, true, Then::Wait);
        Ok(())
    }

    /// Whether a step that discards would stand right under another, which then serves for both.
    #[inline(always)]
    fn collapses(&mut self) -> bool {
        if self.evaluation.out != self.walk.node {
            return self.evaluation.after_discard;
        }
        let Some(outer) = self.parent().filter(|&parent| self.node_kind(parent) == node::DISCARD) else { return false };
        self.set_half(outer, 2, self.instruction_address());
        self.evaluation.then = Then::Wait;
        true
    }

    #[inline(always)]
    fn instruction_address(&self) -> usize {
        self.evaluation.instruction - self.evaluation.code
    }

    /// Writes a node whose words are the next operands, and gives its end.
    #[inline(never)]
    fn write_node(&mut self, at: Address, kind: u8, count: u8, address: usize) -> Result<Address, Faulted> {
        if !node::can_be_built(kind, count) {
            return Err(self.raise(FaultKind::BadCode));
        }
        let end = at + WORD + usize::from(count) * WORD;
        if end > self.walk.end {
            self.resize_subtree(end)?;
        }
        self.write_header(at, kind, count, address);
        let mut to = at + WORD;
        while to < end {
            let word = self.next_operand()?;
            self.set_word(to, word);
            to += WORD;
        }
        Ok(end)
    }

    #[inline(always)]
    pub(super) fn write_header(&mut self, at: Address, kind: u8, count: u8, address: usize) {
        self.set_byte(at, 0, kind);
        self.set_byte(at, 1, count);
        self.set_half(at, 2, address);
    }

    /// Runs a statement. The evaluation goes on if it finishes, or if more remains to be built.
    #[inline(never)]
    pub(super) fn statement(&mut self, hardware: &mut impl Hardware, opcode: u8) -> Result<Move, Faulted> {
        let (kind, kept) = (node::statement_for(opcode), self.next_byte());
        let (step, size) = (self.evaluation.out, WORD + usize::from(kept) * WORD);
        let opcode = self.next_opcode()?;
        let is_leaf = (op::BUILD + node::DONE..op::JUMP).contains(&opcode);
        if !is_leaf || size > self.evaluation.frame_end - self.evaluation.frame {
            return Err(self.raise(FaultKind::BadCode));
        }
        self.evaluation.is_committed = true;
        let (leaf, count) = (step + size, self.next_byte());
        let end = self.write_node(leaf, node::built_by(opcode), count, self.instruction_address())?;

        let is_whole_subtree = step == self.walk.node;
        let is_strided = is_whole_subtree && self.begin_pass_here(hardware);
        if is_strided && self.finishes(hardware, kind, leaf)? {
            self.evaluation.then = Then::Observe;
            self.take_value(kind, leaf, size);
            return Ok(Move::Evaluate);
        }

        self.write_header(step, kind, kept, self.evaluation.next - self.evaluation.code);
        let frame = self.evaluation.frame;
        self.copy(frame + WORD, frame + size, step + WORD);
        self.evaluation.out = end;
        if is_whole_subtree {
            self.close_subtree();
            if !is_strided {
                self.note_busy(false);
            }
            return Ok(Move::Up(Status::None));
        }
        self.evaluation.missing -= 1;
        self.evaluation.after_discard = false;
        if self.evaluation.missing == 0 {
            return Ok(self.graft(hardware));
        }
        // What follows is the step's code. More remains to be built, so this function has a caller that will.
        self.return_through(self.register(0))?;
        Ok(Move::Evaluate)
    }

    /// Strides a statement that has been built, and goes on with its code if it finishes.
    #[inline(always)]
    pub(super) fn stride_statement(&mut self, hardware: &mut impl Hardware, kind: u8) -> Result<Move, Faulted> {
        let (step, leaf) = (self.walk.node, self.walk.end);
        self.walk.end = self.after_node(leaf);
        if self.is_observing() || !self.finishes(hardware, kind, leaf)? {
            return Ok(Move::Up(Status::None));
        }
        let next = self.begin_evaluation(self.node_address(step), step + WORD, leaf, Then::Observe)?;
        self.take_value(kind, leaf, leaf - step);
        Ok(next)
    }

    /// Strides a statement's leaf, and tells whether it has the value that the statement waits for.
    #[inline(always)]
    fn finishes(&mut self, hardware: &mut impl Hardware, statement: u8, leaf: Address) -> Result<bool, Faulted> {
        let status = self.stride_leaf(hardware, leaf)?;
        let finishes = status as u8 + u8::from(statement == node::LET_VALUE) >= Status::Stable as u8;
        if !finishes {
            self.follow_leaf(leaf);
        }
        Ok(finishes)
    }

    /// Puts the value of a statement's leaf in the frame, `offset` bytes from its start.
    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    fn take_value(&mut self, statement: u8, leaf: Address, offset: usize) {
        if statement != node::AWAIT {
            let ((from, end), to) = (self.value_of(leaf), self.evaluation.frame + offset);
            self.copy(from, end.min(from + (self.evaluation.frame_end - to)), to);
        }
    }

    #[inline(always)]
    pub(super) fn close_subtree(&mut self) {
        self.end_evaluation();
        if self.evaluation.out != self.walk.end {
            self.truncate_subtree(self.evaluation.out);
        }
    }

    /// Goes on with the walk, now that the new subtree is whole.
    #[inline(never)]
    pub(super) fn graft(&mut self, hardware: &mut impl Hardware) -> Move {
        self.close_subtree();
        let (kind, has_forks) = (self.node_kind(self.walk.node), self.evaluation.has_forks);
        let then = self.evaluation.then;
        match then {
            Then::Stride if kind == node::SET => Move::Down,
            Then::Observe if kind == node::DONE => Move::Up(Status::Stable),
            Then::Observe if !node::starts_without_value(kind) => {
                self.note_busy(has_forks);
                self.observe()
            }
            _ if self.begin_pass_here(hardware) => {
                self.walk.is_crowded |= has_forks;
                Move::Down
            }
            _ => {
                self.note_busy(has_forks);
                Move::Up(Status::None)
            }
        }
    }

    /// The present subtree is new, and has its first stride in the next pass.
    #[inline(always)]
    pub(super) fn note_busy(&mut self, has_forks: bool) {
        self.walk.busy_branches = if has_forks || self.walk.busy_branches > 0 { 2 } else { 1 };
    }
}
