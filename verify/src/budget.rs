//! What ends a verification early: cancellation, the clock, and a count of work.
//!
//! Work is counted, so that a verdict depends on the machine's speed only when time runs short.

use std::{
    cell::Cell,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use crate::Error;

/// Stops a verification from another thread.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Returns at once. Within a moment the verification kills its solver and gives [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Debug)]
pub(crate) enum Halt {
    /// This attempt has had its allowance.
    Exhausted,
    /// The solver gave up on a question, or took more than its share of the time.
    Undecided,
    TimedOut,
    Failed(Error),
}

/// What one attempt may take.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// A unit is about the work of evaluating one expression.
    pub(crate) work: usize,
    /// The part of the remaining time after which it ends anyway, as it will if the solver's questions are hard.
    pub(crate) share_of_time: Option<f32>,
}

impl Allowance {
    pub(crate) const UNLIMITED: Allowance = Allowance { work: usize::MAX, share_of_time: None };
}

pub(crate) struct Budget {
    cancel: Cancel,
    started: Instant,
    timeout: Duration,
    spent: Cell<usize>,
    /// The work and the time, both counted from the start, at which this attempt ends.
    limit: Cell<(usize, Duration)>,
}

impl Budget {
    pub(crate) fn new(cancel: Cancel, timeout: Duration) -> Budget {
        let limit = Cell::new((usize::MAX, Duration::MAX));
        Budget { cancel, started: Instant::now(), timeout, spent: Cell::new(0), limit }
    }

    /// Starts an attempt.
    pub(crate) fn allow(&self, Allowance { work, share_of_time }: Allowance) {
        let elapsed = self.started.elapsed();
        let time =
            share_of_time.map(|share| elapsed.saturating_add(self.timeout.saturating_sub(elapsed).mul_f32(share)));
        self.limit.set((self.spent.get().saturating_add(work), time.unwrap_or(Duration::MAX)));
    }

    /// Runs `work` so that it counts towards no attempt.
    pub(crate) fn without_limit<T>(&self, work: impl FnOnce() -> T) -> T {
        let (spent, limit) = (self.spent.get(), self.limit.replace((usize::MAX, Duration::MAX)));
        let result = work();
        self.spent.set(spent);
        self.limit.set(limit);
        result
    }

    pub(crate) fn spend(&self, work: usize) -> Result<(), Halt> {
        let before = self.spent.replace(self.spent.get().saturating_add(work));
        if before >> 10 != self.spent.get() >> 10 {
            self.check_clock()?;
        }
        if self.spent.get() > self.limit.get().0 { Err(Halt::Exhausted) } else { Ok(()) }
    }

    pub(crate) fn check_clock(&self) -> Result<(), Halt> {
        if self.cancel.is_cancelled() {
            Err(Halt::Failed(Error::Cancelled))
        } else if self.started.elapsed() >= self.timeout {
            Err(Halt::TimedOut)
        } else if self.started.elapsed() >= self.limit.get().1 {
            Err(Halt::Exhausted)
        } else {
            Ok(())
        }
    }

    /// One hard question must leave time for the other ways of deciding the task.
    pub(crate) fn time_for_a_question(&self) -> Duration {
        self.timeout / 3
    }
}
