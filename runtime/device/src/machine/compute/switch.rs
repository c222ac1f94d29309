//! Going from one busy task to the next, which the fast machine does after each of their statements.

use super::instant::STATEMENT_HEAD;
use crate::{
    isa::{node, op},
    machine::{Hardware, Machine, Status, memory::WORD, stride::Move},
};

impl Machine<'_> {
    /// Builds the next statement, since other work comes before it, and walks on. Tells whether to evaluate further.
    #[inline(always)]
    pub(super) fn switch(&mut self, hardware: &mut impl Hardware) -> bool {
        if self.build_plain_statement() { self.walk_out(hardware) } else { self.run_instruction(hardware) }
    }

    /// The same as `walk_on` from a subtree without a value, with the usual moves laid out in a row.
    #[inline(never)]
    fn walk_out(&mut self, hardware: &mut impl Hardware) -> bool {
        let mut next = self.ascend(hardware, Status::None);
        if matches!(next, Ok(Move::Leave)) && self.fuel > 0 {
            next = self.next_turn(hardware);
            if matches!(next, Ok(Move::Down)) {
                next = self.descend(hardware);
            }
        }
        matches!(next, Ok(Move::Evaluate)) || self.walk_on(hardware, next)
    }

    /// Builds a statement that is the whole subtree, if it fits in the old one's place and its leaf has two words.
    #[inline(never)]
    fn build_plain_statement(&mut self) -> bool {
        let (at, step, frame) = (self.evaluation.next, self.walk.node, self.evaluation.frame);
        let kind = self.byte(at, 2).wrapping_sub(op::BUILD);
        if !(node::DONE..node::ROUND).contains(&kind) || self.byte(at, 3) != 2 || self.evaluation.out != step {
            return false;
        }
        let size = WORD + usize::from(self.byte(at, 1)) * WORD;
        let leaf = step + size;
        if leaf + 3 * WORD > self.walk.end || frame + size > self.evaluation.frame_end {
            return false;
        }
        self.copy(frame + WORD, frame + size, step + WORD);
        self.write_header(leaf, kind, 2, at + 2 - self.evaluation.code);
        let (first, next) = self.operand_at(at + STATEMENT_HEAD);
        self.set_word(leaf + WORD, first);
        let (second, next) = self.operand_at(next);
        self.set_word(leaf + 2 * WORD, second);
        self.write_header(step, node::statement_for(self.byte(at, 0)), self.byte(at, 1), next - self.evaluation.code);
        self.evaluation.out = leaf + 3 * WORD;
        self.close_subtree();
        self.note_busy(false);
        true
    }
}
