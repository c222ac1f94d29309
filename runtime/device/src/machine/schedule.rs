//! Reactions and passes: which task is strided when, and how long the board may sleep.

use super::{
    COMPACT, Fault, FaultKind, Machine, Record, Status,
    evaluate::Stop,
    record::{DEADLINE_OR_FAULT, field, flag},
};
use crate::board::{Board, time_until};

/// A reaction is cut after this many passes.
pub(super) const PASS_LIMIT: u16 = 1000;

/// The same once the clock has moved on, so that a task that never rests does not keep `forever` from its next round.
const LATE_PASS_LIMIT: u16 = 32;

/// A wait for no deadline.
pub(super) const NEVER: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// The reaction goes on at the next `run`.
    OutOfFuel,
    /// The reaction has ended. Until the clock reads `wake`, only an input can change anything.
    Idle { wake: Option<u32> },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Pass {
    /// There is no reaction under way.
    #[default]
    None,
    /// Evaluates the blocks of new tasks.
    Start,
    Stride,
    /// Brings unstable values up to date after a cut, and changes nothing.
    Observe,
}

#[derive(Default)]
#[repr(C)]
pub(super) struct Reaction {
    pub(super) pass: Pass,
    /// Something has changed, so there must be another pass.
    again: bool,
    /// No task has stayed awake in this pass, so another would have nothing in it.
    pub(super) all_asleep: bool,
    /// A share, a pin or the outbox has changed, or the clock was read.
    effects: bool,
    /// A `forever` waits for the next reaction. If this one had no effects, its next round would have none either.
    pub(super) loop_waits: bool,
    may_have_new_tasks: bool,
    late: bool,
    /// The clock at the start of this pass.
    pub(super) now: u32,
    pub(super) passes: u16,
    /// Counts reactions, wrapping.
    pub(super) number: u32,
    /// From `now` to the nearest deadline of the tasks that this pass has seen.
    pub(super) wait: u32,
    wake: Option<u32>,
}

impl Machine<'_> {
    /// Starts a reaction, unless one is under way.
    #[inline(never)]
    pub fn react(&mut self) {
        if !self.is_reacting() {
            let reaction = &mut self.reaction;
            reaction.number = reaction.number.wrapping_add(1);
            (reaction.pass, reaction.passes, reaction.all_asleep) = (Pass::Stride, 0, false);
            (reaction.again, reaction.effects, reaction.late) = (true, false, false);
            self.task = usize::MAX;
        }
    }

    pub fn is_reacting(&self) -> bool {
        self.reaction.pass != Pass::None
    }

    /// Goes on with the reaction. A jump, a call and a node each use one unit of `fuel`.
    #[inline(never)]
    pub fn run(&mut self, board: &mut impl Board, fuel: u16) -> Progress {
        self.fuel = fuel.into();
        while self.is_reacting() {
            if !self.evaluation.under_way {
                if !self.seek_task() {
                    self.next_pass(board.now());
                    continue;
                }
                if self.fuel == 0 {
                    return Progress::OutOfFuel;
                }
            }
            match self.stride(board) {
                Ok(()) => self.pass_task(),
                Err(Stop::OutOfFuel) => return Progress::OutOfFuel,
                Err(Stop::Fault(FaultKind::OutOfMemory)) if self.top > self.end => self.evict_upload(),
                Err(Stop::Fault(kind)) => self.fail(kind),
            }
        }
        Progress::Idle { wake: self.reaction.wake }
    }

    /// Stops the task that ran out of fuel in the middle of an evaluation with [`FaultKind::Endless`], for a clock that
    /// cannot move until the reaction ends.
    pub fn interrupt(&mut self) {
        if self.evaluation.under_way {
            self.fail(FaultKind::Endless);
        }
    }

    /// Gives up the stride under way, because records are about to move. Evaluating has no effects and a tree changes
    /// only once that is done, so the task loses nothing but time.
    #[inline(never)]
    pub(super) fn restart_pass(&mut self) {
        self.evaluation.under_way = false;
        self.reaction.may_have_new_tasks = true;
        self.runs.forget();
        self.task = usize::MAX;
    }

    /// The running task's tree has changed.
    #[inline]
    pub(super) fn note_change(&mut self) {
        self.reaction.again = true;
        self.walk.awake = true;
    }

    /// Something has changed that tasks or the world can see.
    #[inline]
    pub(super) fn note_effect(&mut self) {
        self.reaction.again = true;
        self.reaction.effects = true;
    }

    /// Moves on to the next task that has something to do in this pass.
    #[inline]
    fn seek_task(&mut self) -> bool {
        if !COMPACT && self.reaction.pass == Pass::Stride {
            self.skip_sleeping_records();
            return self.task < self.end;
        }
        while self.task < self.end {
            let flags = self.flags(self.task);
            let is_due = match self.reaction.pass {
                Pass::Start => flags & flag::NEW != 0,
                Pass::Observe => flags & flag::AWAKE != 0 && Status::from_bits(flags) == Status::Unstable,
                _ => flags & flag::AWAKE != 0 || self.wait_of(self.task) == 0,
            };
            if is_due {
                return true;
            }
            self.pass_task();
        }
        false
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    fn pass_task(&mut self) {
        self.reaction.wait = self.reaction.wait.min(self.wait_of(self.task));
        self.task = self.after(self.task);
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    pub(super) fn wait_of(&self, task: usize) -> u32 {
        if self.flags(task) & flag::TIMED == 0 {
            return NEVER;
        }
        time_until(self.reaction.now, self.word(task + DEADLINE_OR_FAULT))
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn next_pass(&mut self, now: u32) {
        let reaction = &mut self.reaction;
        self.task = 0;
        if reaction.may_have_new_tasks {
            (reaction.pass, reaction.may_have_new_tasks, reaction.again) = (Pass::Start, false, true);
            reaction.all_asleep = false;
        } else if reaction.pass == Pass::Observe || !reaction.again || reaction.all_asleep {
            if reaction.pass == Pass::Observe || (reaction.loop_waits && reaction.effects) {
                // Once the clock has moved, the next reaction is due already.
                reaction.wait = u32::from(!reaction.late);
            }
            reaction.wake = (reaction.wait != NEVER).then(|| reaction.now.wrapping_add(reaction.wait));
            reaction.pass = Pass::None;
        } else if reaction.passes >= if reaction.late { LATE_PASS_LIMIT } else { PASS_LIMIT } {
            reaction.pass = Pass::Observe;
        } else {
            if now != reaction.now {
                self.runs.forget();
                if reaction.passes > 0 {
                    (reaction.late, reaction.effects) = (true, true);
                }
            }
            reaction.passes += 1;
            (reaction.pass, reaction.now, reaction.wait) = (Pass::Stride, now, NEVER);
            (reaction.again, reaction.all_asleep, reaction.loop_waits) = (false, true, false);
        }
    }

    #[inline(never)]
    fn fail(&mut self, kind: FaultKind) {
        let fault = Fault { kind, address: self.evaluation.cursor.address as u16 };
        self.evaluation.under_way = false;
        self.set_word(self.task + DEADLINE_OR_FAULT, u32::from_le_bytes(fault.to_bytes()));
        self.change_flags(self.task, !flag::HAD_VALUE, Status::Faulted as u8);
        self.mark_changed(Record(self.task));
        self.drop_tree();
        self.pass_task();
    }

    #[inline(never)]
    pub(super) fn drop_tree(&mut self) {
        self.set_half(self.task, field::TREE_WORDS, 0);
        let start = self.tree_start(self.task);
        if start < self.after(self.task) {
            self.move_end(self.task, start);
        }
    }
}
