//! Keeps a board in the state that the link's user has asked for, through refusals and restarts.
//!
//! Jobs go to the board in batches. A board reports the outcome of its last command only, so a batch ends with the first
//! job that can fail, and the next starts when that is known.

use std::{collections::VecDeque, mem};

use toplet_device::{
    machine::{Id, RecordKind, Status},
    wire::{Command, Outcome, Report, Welcome, Word},
};

use super::{
    channel::Channel,
    jobs::{Job, Jobs},
    mirror::{Mirror, State},
    upload::{self, Eviction, Purpose, Replacement},
};
use crate::{BoardInfo, Deployed, Event, Image, Input, PinState, Refusal};

/// Milliseconds before a job is tried again, on a board that was in a reaction and on one that had no room for a value.
const BUSY_WAIT: u64 = 2;
const ROOM_WAIT: u64 = 250;

#[derive(Default)]
pub(crate) struct Reconciler {
    /// Present while there is a session.
    board: Option<BoardInfo>,
    /// The generation of the program that the board has persisted. The next one gets the number after it.
    generation: u8,
    /// Records that the board has yet to list. No job starts before it has.
    unlisted: u16,
    mirror: Mirror,
    /// What to put back after a restart.
    program: Option<Vec<Image>>,
    added: Vec<Vec<Image>>,
    inputs: Vec<Input>,

    jobs: Jobs,
    batch: Vec<Job>,
    wait_until: Option<u64>,
    inspections: VecDeque<Id>,
    inspecting: Option<Id>,

    events: VecDeque<Event>,
    /// The position of a `Deployed` event whose program is still being persisted. It may yet turn into a refusal, so
    /// it and the events after it are held back.
    unpersisted: Option<usize>,
}

// What the link's user asks for.
impl Reconciler {
    pub(crate) fn deploy(&mut self, program: Vec<Image>, persist: bool) {
        self.jobs.push(Job::Replace(Replacement::new(program, Purpose::Deploy { persist })));
    }

    pub(crate) fn add(&mut self, records: Vec<Image>) {
        self.jobs.push(Job::Add(records));
    }

    pub(crate) fn remove(&mut self, task: Id) {
        self.stop_restoring(task);
        if !self.jobs.cancel_add(task) {
            self.jobs.push(Job::Remove(task));
        }
    }

    pub(crate) fn write(&mut self, id: Id, value: &[u8]) {
        self.jobs.write(id, value);
    }

    pub(crate) fn deliver(&mut self, signal: Id, payload: &[u8], excluded: Vec<Id>) {
        self.jobs.push(Job::Deliver { signal, excluded, payload: payload.to_vec() });
    }

    pub(crate) fn set_input(&mut self, input: Input) {
        self.jobs.push(Job::Input(input));
    }

    pub(crate) fn inspect(&mut self, task: Id) {
        if !self.inspections.contains(&task) {
            self.inspections.push_back(task);
        }
    }

    pub(crate) fn is_listing(&self) -> bool {
        self.board.is_some() && self.unlisted > 0
    }

    pub(crate) fn running(&self) -> impl Iterator<Item = Id> {
        self.mirror.on_board().filter_map(|(id, _, faulted)| (!faulted).then_some(id))
    }

    pub(crate) fn backlog(&self) -> usize {
        self.jobs.signals() + usize::from(matches!(self.batch.last(), Some(Job::Deliver { .. })))
    }

    /// Whether a job is ready to start.
    pub(crate) fn has_work(&self) -> bool {
        !self.jobs.is_empty() && self.wait_until.is_none()
    }

    pub(crate) fn next_event(&mut self) -> Option<Event> {
        if let Some(position) = &mut self.unpersisted {
            *position = position.checked_sub(1)?;
        }
        self.events.pop_front()
    }

    pub(crate) fn emit(&mut self, event: Event) {
        match &mut self.unpersisted {
            Some(position) if matches!(event, Event::Connected | Event::Lost(_)) => {
                self.events.insert(*position, event);
                *position += 1;
            }
            _ => self.events.push_back(event),
        }
    }

    /// Lets a job that the board was too busy for try again.
    pub(crate) fn stop_waiting(&mut self) {
        self.wait_until = None;
    }

    fn stop_restoring(&mut self, task: Id) {
        self.program.iter_mut().for_each(|program| program.retain(|record| record.id() != task));
        self.added.retain(|records| tasks_of(records).all(|id| id != task));
    }
}

// The course of a session.
impl Reconciler {
    pub(super) fn begin(&mut self, board: BoardInfo, welcome: &Welcome) {
        (self.board, self.generation, self.unlisted) = (Some(board), welcome.generation, welcome.records);
    }

    pub(super) fn restarted(&mut self) {
        self.emit(Event::Restarted);
        self.end_session();
        self.mirror.restarted();
        self.restore();
        self.inputs.drain(..).for_each(|input| self.jobs.push_front(Job::Input(input)));
    }

    pub(super) fn give_up_board(&mut self) {
        self.end_session();
        self.mirror = Mirror::default();
    }

    fn end_session(&mut self) {
        self.board = None;
        self.inspections.extend(self.inspecting.take());
        for job in mem::take(&mut self.batch).into_iter().rev() {
            match job {
                // It may have arrived, and must not do so twice.
                Job::Deliver { signal, .. } => self.emit(Event::Undelivered { signal: Some(signal) }),
                job => self.jobs.push_front(job),
            }
        }
    }

    fn restore(&mut self) {
        if self.program.is_some() || !self.added.is_empty() {
            let program = self.program.clone().unwrap_or_default();
            self.jobs.push_front(Job::Replace(Replacement::new(program, Purpose::Restore)));
        }
    }

    pub(super) fn deadline(&self) -> Option<u64> {
        self.wait_until
    }

    /// Starts the next batch, if the last has ended.
    pub(super) fn dispatch(&mut self, channel: &mut Channel, now: u64) {
        self.wait_until.take_if(|until| now >= *until);
        let Some(board) = self.board else { return };
        if self.unlisted > 0 || channel.unacknowledged().next().is_some() {
            return;
        }
        if self.inspecting.is_none()
            && let Some(task) = self.inspections.pop_front()
        {
            self.inspecting = Some(task);
            channel.push(Command::Inspect(Word(task)), &[]);
        }
        while self.wait_until.is_none()
            && let Some(mut job) = self.jobs.pop()
        {
            match self.start(&mut job, &board, channel) {
                Start::CannotFail => self.batch.push(job),
                Start::MayFail => return self.batch.push(job),
                Start::Skipped => {}
                Start::Refused(why) => self.refused(job, why),
            }
        }
    }

    fn start(&mut self, job: &mut Job, board: &BoardInfo, channel: &mut Channel) -> Start {
        match job {
            Job::Replace(replacement) => {
                let sent = replacement.send(&self.added, board, &mut self.mirror, channel);
                return sent.map_or_else(Start::Refused, |()| Start::MayFail);
            }
            Job::Add(records) => {
                if let Err(why) = upload::check(records, board) {
                    return Start::Refused(why);
                }
                upload::commit(&self.missing(records), false, &self.mirror, channel);
            }
            Job::Persist(bytes) => upload::persist(bytes, self.generation.wrapping_add(1), board, channel),
            Job::Deliver { signal, excluded, payload } => upload::deliver(*signal, payload, excluded, channel),
            &mut Job::Write { id, ref value } => {
                if !self.mirror.write(id, value) {
                    return Start::Skipped;
                }
                if !upload::with_value(|staged| Command::Write { id: Word(id), staged }, value, channel) {
                    return Start::CannotFail;
                }
            }
            &mut Job::Remove(task) => {
                self.stop_restoring(task);
                self.mirror.forget(task);
                channel.push(Command::Remove { id: Word(task), pause: false }, &[]);
                return Start::CannotFail;
            }
            &mut Job::Input(input) => {
                self.inputs.retain(|other| other.target() != input.target());
                self.inputs.push(input);
                channel.push(Command::Input, &postcard::to_allocvec(&input).expect("an input is plain data"));
                return Start::CannotFail;
            }
        }
        Start::MayFail
    }

    fn missing(&self, records: &[Image]) -> Vec<Image> {
        records.iter().filter(|record| !self.mirror.has_any(record.id())).cloned().collect()
    }

    /// Ends the batch, whose last command had this outcome.
    pub(super) fn finish(&mut self, outcome: Outcome, now: u64) {
        let Some(last) = mem::take(&mut self.batch).pop() else { return };
        match (last, outcome) {
            (Job::Replace(replacement), Outcome::Done) => self.replaced(replacement),
            (Job::Add(records), Outcome::Done) => {
                self.missing(&records).iter().for_each(|record| _ = self.mirror.adopt(record));
                self.added.push(records);
            }
            (Job::Persist(_), Outcome::Done) => {
                self.generation = self.generation.wrapping_add(1);
                self.unpersisted = None;
            }
            (_, Outcome::Done) => {}
            (job @ Job::Deliver { .. }, Outcome::Busy) => {
                self.jobs.push_front(job);
                self.jobs.prioritize_cancellation();
                self.wait_until = Some(now + BUSY_WAIT);
            }
            (Job::Write { id, value }, _) => {
                self.jobs.write_again(id, value);
                self.wait_until = Some(now + ROOM_WAIT);
            }
            (Job::Replace(mut replacement), Outcome::NoRoom) if replacement.eviction.harsher().is_some() => {
                replacement.eviction = replacement.eviction.harsher().unwrap_or(Eviction::Everything);
                self.jobs.push_front(Job::Replace(replacement));
            }
            (job, Outcome::NoRoom) => self.refused(job, Refusal::NoRoom),
            (job, _) => self.refused(job, Refusal::Invalid),
        }
    }

    fn replaced(&mut self, Replacement { program, purpose, sent, sent_bytes, .. }: Replacement) {
        self.mirror.keep_only(&sent);
        let kept: Vec<Id> = sent.iter().filter(|record| self.mirror.adopt(record)).map(Image::id).collect();
        if let Purpose::Deploy { persist } = purpose {
            if persist {
                self.unpersisted = Some(self.events.len());
                self.jobs.push_front(Job::Persist(Image::join(&program)));
            }
            self.emit(Event::Deployed(Ok(Deployed { kept: kept.clone(), sent_bytes })));
        }
        for id in kept.into_iter().filter(|&id| !self.jobs.will_write(id)) {
            self.mirror.report_again(id, &mut self.events);
        }
        self.program = Some(program);
    }

    fn refused(&mut self, job: Job, why: Refusal) {
        let records = match job {
            Job::Replace(Replacement { purpose: Purpose::Deploy { .. }, eviction, .. }) => {
                if eviction != Eviction::Faulted {
                    self.program.get_or_insert_default();
                    self.restore();
                }
                return self.emit(Event::Deployed(Err(why)));
            }
            Job::Persist(_) => {
                if let Some(deployed) = self.unpersisted.take().and_then(|at| self.events.get_mut(at)) {
                    *deployed = Event::Deployed(Err(Refusal::NotPersisted));
                }
                return;
            }
            Job::Deliver { signal, .. } => return self.emit(Event::Undelivered { signal: Some(signal) }),
            Job::Replace(Replacement { program: records, .. }) | Job::Add(records) => records,
            Job::Remove(_) | Job::Write { .. } | Job::Input(_) => return,
        };
        tasks_of(&records).for_each(|task| self.emit(Event::TaskRefused { task, why: why.clone() }));
    }

    pub(super) fn take_report(&mut self, report: &Report, body: &[u8], channel: &mut Channel) {
        match *report {
            Report::Record { id: Word(id), version: Word(version), status, first } => {
                let (first_value, value) = body.split_at(usize::from(first.saturating_sub(1)).min(body.len()));
                let first = (first > 0).then(|| first_value.to_vec());
                self.take_record(
                    id,
                    version,
                    State { status: Status::from_bits(status), value: value.to_vec(), first },
                    channel,
                );
            }
            Report::Pins => {
                for &[pin, kind, value] in body.as_chunks().0 {
                    self.emit(Event::Pin { pin, state: PinState::from_wire(kind, value) });
                }
            }
            Report::Signal { signal: Word(signal), sender: Word(sender) } => {
                self.emit(Event::Signal { signal, sender, payload: body.to_vec() });
            }
            Report::Tree(Word(task)) => {
                self.inspecting = None;
                self.emit(Event::Tree { task, state: body.to_vec() });
            }
            Report::Undelivered => self.emit(Event::Undelivered { signal: None }),
            Report::Ack | Report::Welcome(_) | Report::Nothing => {}
        }
    }

    fn take_record(&mut self, id: Id, version: u32, state: State, channel: &mut Channel) {
        if self.unlisted > 0 {
            self.unlisted -= 1;
            channel.acknowledge_now();
            if let Some(later) = self.mirror.list(id, version, state) {
                self.jobs.write_again(id, later);
            }
            return;
        }
        // The board will take the host's write after its own, so that is the order for everyone.
        let overwrites = |command| matches!(command, Command::Write { id: Word(written), .. } if written == id);
        if !self.jobs.will_write(id) && !channel.unacknowledged().any(overwrites) {
            self.mirror.update(id, version, state, &mut self.events);
        }
    }
}

enum Start {
    CannotFail,
    MayFail,
    Skipped,
    Refused(Refusal),
}

fn tasks_of(records: &[Image]) -> impl Iterator<Item = Id> {
    records.iter().filter(|record| record.kind() == RecordKind::Task).map(Image::id)
}
