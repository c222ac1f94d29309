//! When `forever` and `every` begin a round.

use super::{
    Hardware, Machine, Status,
    evaluate::Then,
    fault::Faulted,
    leaf::{FIRST, SECOND},
    memory::{Address, WORD},
    stride::Move,
    wake::event,
};
use crate::isa::{node, op};

const PERIOD: usize = FIRST;
/// The reaction in which the last round of a `forever` began, or the time at which that of an `every` was due.
const MARK: usize = SECOND;
const CAPTURES: usize = MARK + WORD;

impl Machine<'_> {
    /// Strides a loop that has no running round.
    #[inline(never)]
    pub(super) fn stride_loop(&mut self, kind: u8) -> Result<Move, Faulted> {
        let (at, period) = (self.walk.node, self.period());
        let mark = if period == 0 {
            if kind == node::RESTING && self.word(at + MARK) == self.reaction.number {
                self.reaction.loop_waits = true;
                self.follow(event::REACTION);
                return Ok(Move::Up(Status::None));
            }
            self.reaction.number
        } else if kind == node::LOOP {
            self.reaction.now
        } else {
            let elapsed = self.since_mark();
            if elapsed < period {
                self.wake_in(period - elapsed);
                return Ok(Move::Up(Status::None));
            }
            self.reaction.now.wrapping_sub(remainder(elapsed - period, period))
        };
        self.set_word(at + MARK, mark);
        self.set_node_kind(at, node::ROUND);
        self.push_entry(at)?;
        self.walk.node = self.walk.end;
        self.begin_evaluation(self.node_address(at), at + CAPTURES, self.walk.end, Then::Wait)
    }

    /// Drops a round that is stable, and skips the starts that it has overlapped: all before now.
    #[inline(never)]
    pub(super) fn end_round(&mut self, hardware: &mut impl Hardware, round: Address) {
        let (at, period) = (self.walk.node, self.period());
        // The round has run this code, so the address is a good one.
        if self.byte(self.evaluation.code + self.node_address(at), 0) == op::CARRY {
            self.reaction.has_effects |= self.gather(hardware, round, at + CAPTURES, round);
        }
        self.truncate_subtree(round);
        self.set_node_kind(at, node::RESTING);
        if period != 0 && self.since_mark() > period {
            let overlap = remainder(self.since_mark() - 1, period);
            self.set_word(at + MARK, self.reaction.now.wrapping_sub(overlap + 1));
        }
    }

    /// It is 0 for `forever`.
    #[inline]
    fn period(&self) -> u32 {
        self.word(self.walk.node + PERIOD).cast_signed().max(0).cast_unsigned()
    }

    #[inline]
    fn since_mark(&self) -> u32 {
        self.reaction.now.wrapping_sub(self.word(self.walk.node + MARK))
    }
}

/// A round is seldom a whole period late, and these chips divide slowly.
#[inline]
fn remainder(time: u32, period: u32) -> u32 {
    if time < period { time } else { time.checked_rem(period).unwrap_or(0) }
}
