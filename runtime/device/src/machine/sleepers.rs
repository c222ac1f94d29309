//! Steps over what only waits for a time that has not come, which in most passes is most of a large program.
//!
//! A *run* is a stretch of memory that sleeps: records one after the other, or pairs that are each the right child of
//! the one before and whose left children sleep. No program can tell that a run was skipped, and an 8-bit chip, which
//! has no flash for this, does not skip any.

use super::{
    COMPACT, FaultKind, Machine, Status,
    record::{DEADLINE_OR_FAULT, flag},
    schedule::{NEVER, PASS_LIMIT},
};
use crate::isa::node::{self, Header};

/// In an entry of the path, in place of the left child's status: the entry stands for a whole run of pairs.
pub(super) const SKIPPED: u8 = 0xFE;

const REMEMBERED_RUNS: usize = if COMPACT { 0 } else { 12 };
/// A run of fewer words is as soon found again.
const WORTH_REMEMBERING: usize = 24;

#[derive(Clone, Copy, Default)]
struct Run {
    start: usize,
    end: usize,
    /// The shortest of its sleeps.
    wait: u32,
}

/// Runs that were found at the present time, so that the later passes of a reaction need not look at them.
#[derive(Default)]
pub(super) struct Runs {
    runs: [Run; REMEMBERED_RUNS],
    count: u8,
    /// Some are runs of pairs. Only those can lie in a tree that is rewritten.
    any_in_trees: bool,
}

impl Runs {
    /// For when the clock or the records move, or a sleeper is woken.
    #[inline(always)]
    pub(super) fn forget(&mut self) {
        if !COMPACT {
            (self.count, self.any_in_trees) = (0, false);
        }
    }

    /// The words `from..to` of a tree that ends at `end` have become `count` words.
    #[inline]
    pub(super) fn follow_splice(&mut self, (from, to): (usize, usize), count: usize, end: usize) {
        if COMPACT || !self.any_in_trees {
            return;
        }
        for run in self.runs.iter_mut().take(self.count.into()).filter(|run| run.end > from && run.start < end) {
            *run = if run.start >= to {
                Run { start: run.start + from + count - to, end: run.end + from + count - to, wait: run.wait }
            } else {
                Run { start: usize::MAX, ..*run }
            };
        }
    }

    /// The run from `start`, which may be empty. `sleeper` gives the end of the one at a place, and its sleep.
    #[inline(always)]
    fn at(&mut self, start: usize, sleeper: impl Fn(usize) -> Option<(usize, u32)>) -> Run {
        if let Some(&run) = self.runs.iter().take(self.count.into()).find(|run| run.start == start) {
            return run;
        }
        let mut run = Run { start, end: start, wait: NEVER };
        while let Some((end, wait)) = sleeper(run.end) {
            (run.end, run.wait) = (end, run.wait.min(wait));
        }
        if run.end - start >= WORTH_REMEMBERING
            && let Some(free) = self.runs.get_mut(usize::from(self.count))
        {
            *free = run;
            self.count += 1;
        }
        run
    }
}

/// Whether a node with one child does nothing while that child has no value.
#[inline(always)]
pub(super) fn is_passive(kind: u8) -> bool {
    const PASSIVE: u32 = {
        let (unstable, stable) = (1 << Status::Unstable as u8, 1 << Status::Stable as u8);
        let steps = 1 << unstable | 1 << stable | 1 << (unstable | stable);
        (1 | steps) << node::DISCARD | 1 << node::ROUND
    };
    kind < 32 && PASSIVE >> kind & 1 != 0
}

impl Machine<'_> {
    /// Moves the pass on to the next record that is awake or due.
    #[inline(never)]
    pub(super) fn skip_sleeping_records(&mut self) {
        let (records, now) = (self.memory.get(..self.end).unwrap_or_default(), self.reaction.now);
        let run = self.runs.at(self.task, |record| {
            let [low, high, _, flags] = records.get(record)?.to_le_bytes();
            let end = record + usize::from(u16::from_le_bytes([low, high]));
            match flags & (flag::AWAKE | flag::TIMED) {
                flag::TIMED => Some((end, time_left(*records.get(record + DEADLINE_OR_FAULT)?, now)?)),
                0 => Some((end, NEVER)),
                _ => None,
            }
        });
        (self.task, self.reaction.wait) = (run.end, self.reaction.wait.min(run.wait));
    }

    /// Moves the walk down from a pair, as long as the left children sleep.
    #[inline(never)]
    pub(super) fn skip_sleeping_branches(&mut self) -> Result<(), FaultKind> {
        let (memory, now) = (&*self.memory, self.reaction.now);
        let run = self.runs.at(self.walk.node, |pair| sleeping_left_child(memory, pair, now));
        if run.end > run.start {
            self.runs.any_in_trees = true;
            self.push_entry(run.start, SKIPPED)?;
            (self.walk.node, self.walk.wait) = (run.end, self.walk.wait.min(run.wait));
        }
        Ok(())
    }

    /// If the new body at the present node only waits for a `delay`, gives that its first stride now, since the next
    /// pass would find the same time. Tells whether the body then sleeps.
    #[inline]
    pub(super) fn start_delay_early(&mut self) -> bool {
        let mut at = self.walk.node;
        while is_passive(self.node_kind(at)) {
            at = self.after_node(at);
        }
        let time = self.word(at + 1);
        let sleeps = self.node_kind(at) == node::DELAY && time.cast_signed() > 0 && self.reaction.passes < PASS_LIMIT;
        if sleeps {
            self.set_node_kind(at, node::TIMER);
            self.set_word(at + 1, self.reaction.now.wrapping_add(time));
            self.walk.wait = self.walk.wait.min(time);
        }
        sleeps
    }

    /// Leaves a run of skipped pairs. They have no value if the last right child has none; otherwise they go on the
    /// path one by one, as if they had been strided.
    #[inline]
    pub(super) fn leave_sleeping_branches(&mut self, mut pair: usize, status: Status) -> Result<(), FaultKind> {
        self.walk.path += 1;
        if status == Status::None {
            self.walk.node = pair;
        }
        while pair < self.walk.node {
            self.push_entry(pair, Status::None as u8)?;
            pair = self.after_subtree(pair + 1);
        }
        Ok(())
    }
}

#[inline(always)]
fn time_left(deadline: u32, now: u32) -> Option<u32> {
    Some(deadline.wrapping_sub(now)).filter(|time| time.cast_signed() > 0)
}

/// If there is a pair here whose left child sleeps: where that child ends, and for how long.
#[inline(always)]
fn sleeping_left_child(memory: &[u32], pair: usize, now: u32) -> Option<(usize, u32)> {
    let header = |at: usize| memory.get(at).map(|&word| Header::from_word(word));
    if header(pair)?.kind > node::EITHER {
        return None;
    }
    let mut at = pair + 1;
    loop {
        let Header { kind, count, .. } = header(at)?;
        let next = at + 1 + usize::from(count);
        if kind == node::TIMER {
            return Some((next, time_left(*memory.get(at + 1)?, now)?));
        }
        if !is_passive(kind) {
            let (period, elapsed) = (*memory.get(at + 1)?, now.wrapping_sub(*memory.get(at + 2)?));
            let rests = kind == node::RESTING && period.cast_signed() > 0 && elapsed < period;
            return rests.then(|| (next, period - elapsed));
        }
        at = next;
    }
}
