//! Delays, the pace of loops, and the passing of time.

use std::mem;

use super::{Flow, Input, Path, Stop};
use crate::{
    smt::{Domain, Term},
    state::{Pace, State, Task, Value},
};

/// How far the clock moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wait {
    /// Until the next timer ends.
    Timer,
    /// One millisecond, in which no timer ends.
    Moment,
    /// Any time in which no timer ends.
    While,
}

/// What in a state waits for the clock.
#[derive(Default)]
pub(crate) struct Timers {
    pub(crate) deadlines: Vec<Term>,
    /// Whether something goes on in the very next millisecond.
    pub(crate) needs_next_tick: bool,
}

impl Timers {
    pub(crate) fn of(state: &State) -> Timers {
        let mut timers = Timers { deadlines: Vec::new(), needs_next_tick: state.agenda.was_cut };
        state.clone().for_each_node(|node| {
            timers.needs_next_tick |= node.is_between_rounds();
            timers.deadlines.extend(node.deadline_mut().copied());
        });
        timers
    }
}

impl Path<'_> {
    pub(super) fn begin_delay(&mut self, ms: Term) -> Flow<Task> {
        Ok(match self.decide(self.terms.less(Term::ZERO, ms))? {
            true => Task::Waiting(self.scope.is_timed().then(|| self.terms.add(self.state.clock, ms))),
            false => Task::Done(Value::Scalar(Term::ZERO)),
        })
    }

    /// Whether a loop that has no round running begins one now.
    pub(super) fn begins_round(&mut self, pace: &mut Pace) -> Flow<bool> {
        Ok(match pace {
            Pace::Forever { began } => !mem::replace(began, true),
            Pace::Every { due, .. } => mem::take(due),
            Pace::Sometimes { asked } => !mem::replace(asked, true) && self.maybe(),
            &mut Pace::Unstarted(period) => {
                *pace = match self.decide(self.terms.less(Term::ZERO, period))? {
                    false => Pace::Forever { began: true },
                    true if !self.scope.is_timed() => Pace::Sometimes { asked: true },
                    true => Pace::Every { period, next: self.terms.add(self.state.clock, period), due: false },
                };
                true
            }
        })
    }

    /// The virtual clock is never late, but a real one is.
    fn overshoot(&mut self) -> Value {
        Value::Scalar(if self.scope.is_proof() { self.variable(Domain::Int(0, i32::MAX)) } else { Term::ZERO })
    }

    /// Lets any of the delays in a tree end.
    pub(super) fn end_any_delays(&mut self, tree: &mut Task) {
        if *tree == Task::Waiting(None) && self.maybe() {
            *tree = Task::Due(self.overshoot());
        }
        tree.children_mut().iter_mut().for_each(|child| self.end_any_delays(child));
    }

    pub(super) fn set_clock_to_any_time(&mut self) {
        if self.scope.reads_clock {
            self.state.clock = self.variable(Domain::INT);
        }
    }

    /// Moves the clock. A `leap` takes it that the loops which go round every millisecond change nothing meanwhile.
    pub(super) fn wait(&mut self, wait: Wait, leap: bool) -> Flow {
        let (terms, timers) = (self.terms, Timers::of(&self.state));
        let mut soonest = (timers.needs_next_tick && !leap).then_some(Term::ONE);
        for deadline in timers.deadlines {
            let left = terms.subtract(deadline, self.state.clock);
            // Always so, but an invariant may have forgotten it.
            self.require(terms.less(Term::ZERO, left))?;
            soonest = match soonest {
                Some(other) if !self.decide(terms.less(left, other))? => Some(other),
                _ => Some(left),
            };
        }
        let time = match (wait, soonest) {
            (Wait::Timer, soonest) => soonest.ok_or(Stop::Impossible)?,
            (Wait::Moment, _) => Term::ONE,
            // The clock may wrap any number of times.
            (Wait::While, None) if self.scope.is_proof() => self.variable(Domain::INT),
            (Wait::While, _) => self.variable(Domain::Int(1, i32::MAX)),
        };
        if let Some(soonest) = soonest.filter(|_| wait != Wait::Timer) {
            self.require(terms.less(time, soonest))?;
        }
        self.record.inputs.push(Input::Wait(time));
        self.state.agenda.was_cut = false;
        let mut processes = mem::take(&mut self.state.processes);
        let mut result = Ok(());
        for tree in processes.iter_mut().flat_map(|process| process.trees_mut()) {
            tree.for_each_node(&mut |node| {
                if result.is_ok() {
                    result = self.age(node, time, wait == Wait::Timer);
                }
            });
        }
        self.state.processes = processes;
        if self.scope.reads_clock {
            self.state.clock = terms.add(self.state.clock, time);
        }
        result
    }

    fn age(&mut self, node: &mut Task, time: Term, may_end: bool) -> Flow {
        let terms = self.terms;
        let Some(deadline) = node.deadline_mut() else { return Ok(()) };
        let now = terms.add(self.state.clock, time);
        let ends = may_end && self.decide(terms.same(*deadline, now))?;
        let base = if self.scope.reads_clock { now } else { Term::ZERO };
        if !self.scope.reads_clock {
            *deadline = terms.subtract(*deadline, time);
        }
        match node {
            Task::Loop { round, pace: Pace::Every { period, next, due }, .. } => {
                // A start that a running round overlaps is skipped; one that a handler held up is not.
                *due = ends || (*due && round.is_none());
                if ends {
                    *next = terms.add(base, *period);
                }
            }
            _ if ends => *node = Task::Due(self.overshoot()),
            _ => {}
        }
        Ok(())
    }
}
