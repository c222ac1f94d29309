//! What is still to be done to a board, in order.

use std::collections::VecDeque;

use toplet_device::machine::Id;

use super::upload::Replacement;
use crate::{Image, Input};

pub(super) enum Job {
    Replace(Replacement),
    /// Stores this upload. The deploy's events are held back until then.
    Persist(Vec<u8>),
    Add(Vec<Image>),
    Remove(Id),
    Write {
        id: Id,
        value: Vec<u8>,
    },
    Deliver {
        signal: Id,
        /// The tasks that must not hear it.
        excluded: Vec<Id>,
        payload: Vec<u8>,
    },
    Input(Input),
}

#[derive(Default)]
pub(super) struct Jobs {
    queue: VecDeque<Job>,
    signals: usize,
    writes: usize,
}

impl Jobs {
    pub(super) fn push(&mut self, job: Job) {
        self.insert(self.queue.len(), job);
    }

    pub(super) fn push_front(&mut self, job: Job) {
        self.insert(0, job);
    }

    pub(super) fn pop(&mut self) -> Option<Job> {
        self.remove(0)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub(super) fn signals(&self) -> usize {
        self.signals
    }

    /// Queues a write, in place of one that waits for the same program.
    pub(super) fn write(&mut self, id: Id, value: &[u8]) {
        let same_program = self.queue.iter_mut().rev().take_while(|job| !matches!(job, Job::Replace(_) | Job::Add(_)));
        let mut writes = same_program.filter_map(|job| match job {
            Job::Write { id: other, value } if *other == id => Some(value),
            _ => None,
        });
        match writes.next() {
            Some(waiting) => *waiting = value.to_vec(),
            None => self.push(Job::Write { id, value: value.to_vec() }),
        }
    }

    pub(super) fn will_write(&self, id: Id) -> bool {
        self.writes > 0 && self.queue.iter().any(|job| matches!(job, Job::Write { id: other, .. } if *other == id))
    }

    /// Queues a write that comes after the program is back, unless a later one waits anyway.
    pub(super) fn write_again(&mut self, id: Id, value: Vec<u8>) {
        if !self.will_write(id) {
            self.push(Job::Write { id, value });
        }
    }

    /// Drops the job that would add `task`, and tells whether there was one.
    pub(super) fn cancel_add(&mut self, task: Id) -> bool {
        let adds = |job: &Job| matches!(job, Job::Add(records) if records.iter().any(|record| record.id() == task));
        self.queue.iter().position(adds).and_then(|at| self.remove(at)).is_some()
    }

    /// Moves the first deploy or removal to the front. A signal waits for the board to end its reaction, and if that is
    /// an endless computation, only such a job can end it.
    pub(super) fn prioritize_cancellation(&mut self) {
        let cancellation = self.queue.iter().position(|job| matches!(job, Job::Replace(_) | Job::Remove(_)));
        if let Some(job) = cancellation.and_then(|at| self.remove(at)) {
            self.push_front(job);
        }
    }

    fn insert(&mut self, at: usize, job: Job) {
        if let Some(count) = self.count_of(&job) {
            *count += 1;
        }
        self.queue.insert(at, job);
    }

    fn remove(&mut self, at: usize) -> Option<Job> {
        let job = self.queue.remove(at)?;
        if let Some(count) = self.count_of(&job) {
            *count -= 1;
        }
        Some(job)
    }

    fn count_of(&mut self, job: &Job) -> Option<&mut usize> {
        match job {
            Job::Deliver { .. } => Some(&mut self.signals),
            Job::Write { .. } => Some(&mut self.writes),
            _ => None,
        }
    }
}
