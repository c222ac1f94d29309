//! Reactions and passes: which task is strided when, and how long the board may sleep.

use super::{
    FaultKind, Hardware, Machine, Status, Variant,
    fault::Faulted,
    memory::Address,
    record::flag,
    stride::Move,
    wake::{NEVER, NO_TASK, event},
};
use crate::board::Board;

/// A reaction is cut after this many passes.
const PASS_LIMIT: usize = 1000;

/// The same once the clock has moved on, so that a task that never rests does not keep `forever` from its next round.
const LATE_PASS_LIMIT: usize = 32;

/// The fast machine looks at the clock and the pins once for this many statements that finish at once.
const PASSES_PER_LOOK: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// The reaction goes on at the next `run`.
    OutOfFuel,
    /// The reaction has ended. Until the clock reads `wake`, only an input can change anything.
    Idle { wake: Option<u32> },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    /// There is no reaction under way.
    None,
    /// Evaluates the blocks of new tasks.
    Start,
    Stride,
    /// Brings unstable values up to date after a cut, and changes nothing.
    Observe,
}

#[repr(C)]
pub(super) struct Reaction {
    passes: usize,
    /// Until `passes` gets here, a statement that is the whole subtree may begin one without any check.
    pub(super) unchecked_until: usize,
    /// The clock at the start of this pass.
    pub(super) now: u32,
    pub(super) pass: Pass,
    /// A share, a pin or the outbox has changed, or the clock was read.
    pub(super) has_effects: bool,
    /// A `forever` waits for the next reaction. If this one had no effects, its next round would have none either.
    pub(super) loop_waits: bool,
    pub(super) may_have_new_tasks: bool,
    was_cut: bool,
    pass_limit: usize,
    /// Counts reactions, wrapping.
    pub(super) number: u32,
}

impl Reaction {
    pub(super) const NONE: Reaction = Reaction {
        pass: Pass::None,
        has_effects: false,
        loop_waits: false,
        may_have_new_tasks: false,
        was_cut: false,
        passes: 0,
        unchecked_until: 0,
        pass_limit: PASS_LIMIT,
        now: 0,
        number: 0,
    };
}

impl Machine<'_> {
    /// Starts a reaction, unless one is under way.
    #[inline]
    pub fn react(&mut self) {
        if !self.is_reacting() {
            self.begin_reaction();
            self.announce(event::REACTION);
        }
    }

    /// For a board that a pin has woken, with nothing due. Tells whether any task follows that pin.
    ///
    /// The reaction of this millisecond was skipped, as it would have changed nothing. This takes the edge to have come
    /// at the end of it, so the tasks that follow the pin need not wait for those that are polled, such as one that
    /// reads an analog pin. A whole reaction must come next.
    #[inline]
    pub fn react_to_edges(&mut self, hardware: &mut impl Hardware) -> bool {
        self.announce_pins(hardware);
        let is_followed = self.awake.behind > 0;
        if is_followed {
            self.begin_reaction();
        }
        is_followed
    }

    #[inline(never)]
    fn begin_reaction(&mut self) {
        let reaction = &mut self.reaction;
        reaction.number = reaction.number.wrapping_add(1);
        (reaction.pass, reaction.passes, reaction.pass_limit) = (Pass::Stride, 0, PASS_LIMIT);
        (reaction.has_effects, reaction.loop_waits, reaction.was_cut) = (false, false, false);
    }

    pub fn is_reacting(&self) -> bool {
        !matches!(self.reaction.pass, Pass::None)
    }

    /// Whether the last reaction still had work to do when it ended.
    pub fn was_cut(&self) -> bool {
        self.reaction.was_cut
    }

    /// Goes on with the reaction. A jump, a call and a stride each use one unit of `fuel`.
    #[inline(never)]
    pub fn run(&mut self, hardware: &mut impl Hardware, fuel: u16) -> Progress {
        (self.fuel, self.reaction.unchecked_until) = (fuel.into(), 0);
        if self.evaluation.under_way || self.walk_on(hardware, Ok(Move::Leave)) {
            match self.memory.variant() {
                Variant::Fast => self.evaluate_fast(hardware),
                Variant::Compact => while self.run_instruction(hardware) {},
            }
        }
        if self.is_reacting() {
            return Progress::OutOfFuel;
        }
        Progress::Idle { wake: self.next_reaction() }
    }

    /// Takes the walk through trees and from task to task until it starts an evaluation, and tells whether it has.
    #[inline(never)]
    pub(super) fn walk_on(&mut self, hardware: &mut impl Hardware, mut next: Result<Move, Faulted>) -> bool {
        loop {
            if let Ok(Move::Up(status)) = next {
                next = self.ascend(hardware, status);
            }
            if matches!(next, Ok(Move::Leave)) {
                if self.fuel == 0 {
                    return false;
                }
                next = self.next_turn(hardware);
            }
            if matches!(next, Ok(Move::Down)) {
                next = self.descend(hardware);
            }
            match next {
                Ok(Move::Evaluate) => return true,
                Ok(Move::Pause) => return false,
                Ok(_) => {}
                Err(fault) => next = Ok(self.fail(fault)),
            }
        }
    }

    /// Stops the task that ran out of fuel in the middle of an evaluation with [`FaultKind::Endless`], for a clock that
    /// cannot move until the reaction ends.
    pub fn interrupt(&mut self) {
        if self.evaluation.under_way {
            let fault = self.raise(FaultKind::Endless);
            self.fail(fault);
        }
    }

    /// Moves on to the next task that is awake, and into its tree if this pass is one to stride it in. There
    /// must be fuel.
    #[inline(always)]
    pub(super) fn next_turn(&mut self, hardware: &mut impl Hardware) -> Result<Move, Faulted> {
        self.fuel -= 1;
        let mut task = if self.awake.ahead > 0 { self.after(self.task) } else { self.next_pass(hardware) };
        if self.awake.ahead == 0 {
            return Ok(if self.is_reacting() { Move::Leave } else { Move::Pause });
        }
        while self.flags(task) & flag::AWAKE == 0 {
            task = self.after(task);
        }
        let flags = self.flags(task);
        self.change_flags(task, flag::AWAKE | flag::CROWDED, 0);
        self.task = task;
        self.awake.ahead -= 1;
        self.enter(flags & flag::CROWDED != 0);
        if flags & (flag::NEW | Status::Stable as u8) == 0 && matches!(self.reaction.pass, Pass::Stride) {
            return Ok(Move::Down);
        }
        self.turn_without_stride(flags)
    }

    #[cold]
    #[inline(never)]
    fn turn_without_stride(&mut self, flags: u8) -> Result<Move, Faulted> {
        (self.walk.is_alone, self.walk.busy_branches) = (false, 2);
        match (self.reaction.pass, Status::from_bits(flags)) {
            (_, Status::Stable | Status::Faulted) => {}
            (Pass::Start, _) if flags & flag::NEW != 0 => return self.start_task(),
            (Pass::Observe, Status::Unstable) => return Ok(self.observe()),
            _ => self.wake(self.task),
        }
        Ok(Move::Leave)
    }

    /// Begins the next pass and gives its first task, or else ends the reaction.
    #[inline(never)]
    fn next_pass(&mut self, hardware: &mut impl Hardware) -> Address {
        self.task = NO_TASK;
        let reaction = &mut self.reaction;
        if matches!(reaction.pass, Pass::None) {
            return NO_TASK;
        } else if reaction.may_have_new_tasks {
            (reaction.pass, reaction.may_have_new_tasks) = (Pass::Start, false);
        } else if matches!(reaction.pass, Pass::Observe) || (self.awake.behind == 0 && reaction.passes > 0) {
            reaction.pass = Pass::None;
            return NO_TASK;
        } else {
            let now = hardware.board().now();
            if now != reaction.now && reaction.passes > 0 {
                (reaction.pass_limit, reaction.has_effects) = (LATE_PASS_LIMIT, true);
            }
            if reaction.passes >= reaction.pass_limit {
                (reaction.pass, reaction.was_cut) = (Pass::Observe, true);
            } else {
                (reaction.pass, reaction.passes) = (Pass::Stride, reaction.passes + 1);
                if now != reaction.now {
                    let elapsed = now.wrapping_sub(core::mem::replace(&mut reaction.now, now));
                    self.wake_due(elapsed);
                }
                self.announce_pins(hardware);
            }
        }
        self.awake.ahead = core::mem::take(&mut self.awake.behind);
        core::mem::replace(&mut self.awake.first_behind, NO_TASK)
    }

    /// If the next pass would hold nothing but the subtree that the walk is at, begins it right there. All else in
    /// that pass sleeps, so no program can tell that the walk did not leave the tree and come back.
    #[inline(always)]
    pub(super) fn begin_pass_here(&mut self, hardware: &mut impl Hardware) -> bool {
        self.walk.is_alone && self.begin_pass_alone(hardware)
    }

    #[inline(never)]
    fn begin_pass_alone(&mut self, hardware: &mut impl Hardware) -> bool {
        if self.reaction.passes >= self.reaction.pass_limit {
            return false;
        }
        self.announce_pins(hardware);
        let begins = self.walk.is_alone && hardware.board().now() == self.reaction.now;
        if begins {
            self.reaction.passes += 1;
            self.fuel = self.fuel.saturating_sub(1);
        }
        begins
    }

    /// The same for a statement that is sure to finish, of which several may follow one another.
    #[inline(always)]
    pub(super) fn begin_instant_pass(&mut self, hardware: &mut impl Hardware) -> bool {
        if self.reaction.passes >= self.reaction.unchecked_until {
            return self.grant_instant_passes(hardware);
        }
        self.reaction.passes += 1;
        true
    }

    #[cold]
    #[inline(never)]
    fn grant_instant_passes(&mut self, hardware: &mut impl Hardware) -> bool {
        let begins = self.evaluation.out == self.walk.node && self.begin_pass_here(hardware);
        if begins {
            self.reaction.unchecked_until = self.reaction.pass_limit.min(self.reaction.passes + PASSES_PER_LOOK - 1);
        }
        begins
    }

    /// When a reaction can next change something without an input.
    fn next_reaction(&self) -> Option<u32> {
        let reaction = &self.reaction;
        let wait = if reaction.was_cut || (reaction.loop_waits && reaction.has_effects) {
            // Once the clock has moved, the next reaction is due already.
            u32::from(reaction.pass_limit == PASS_LIMIT)
        } else {
            self.awake.wait
        };
        (wait != NEVER).then(|| reaction.now.wrapping_add(wait))
    }
}
