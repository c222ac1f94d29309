//! Telling the host what has changed.
//!
//! Reports go in rounds: pins, then each changed record, then one signal and one tree. So nothing that changes often
//! crowds out the rest, and a signal never overtakes the writes that came before it.

use super::Endpoint;
use crate::{
    board::Board,
    machine::Id,
    wire::{self, Head, Header, Report, Word, flags},
};

const NO_ID: Id = 0;

/// What a report is about.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
enum Subject {
    /// No report is under way.
    #[default]
    None,
    Gone,
    Pins,
    Record,
    Signal,
    Tree,
    Undelivered,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
enum Phase {
    #[default]
    Start,
    Records,
    Rest,
}

#[derive(Default)]
pub(super) struct Reporter {
    /// The number of the last report, and its subject until it is acknowledged.
    sent: u8,
    subject: Subject,
    phase: Phase,
    /// A signal was waiting when this round began.
    signal_due: bool,
    undelivered: bool,
    pub(super) hold_signals: bool,
    /// The record or task of the last such report in this round.
    id: Id,
    /// The task whose tree the host waits for.
    pub(super) inspect: Id,
}

impl<B: Board, const PINS: usize, const WRITES: usize, const FRAME: usize> Endpoint<'_, B, PINS, WRITES, FRAME> {
    /// Sends the next report, if there is one and the host is ready for it.
    pub fn report(&mut self) {
        if !self.alone && self.reporter.subject == Subject::None {
            self.reporter.subject = self.next_subject();
            if self.reporter.subject != Subject::None {
                self.reporter.sent = self.reporter.sent.wrapping_add(1);
                self.repeat_report();
            }
        }
    }

    #[inline(never)]
    fn next_subject(&mut self) -> Subject {
        let (reporter, machine) = (&mut self.reporter, &mut self.machine);
        loop {
            let whole_round = reporter.phase == Phase::Start;
            if whole_round {
                reporter.phase = Phase::Records;
                reporter.id = NO_ID;
                reporter.signal_due = machine.outgoing().is_some();
                if self.board.writes.take() {
                    return Subject::Pins;
                }
            }
            if reporter.phase == Phase::Records {
                if let Some(record) = machine.take_next_changed(reporter.id) {
                    reporter.id = machine.id(record);
                    return Subject::Record;
                }
                reporter.phase = Phase::Rest;
            }
            if core::mem::take(&mut reporter.undelivered) {
                return Subject::Undelivered;
            }
            if core::mem::take(&mut reporter.signal_due) && !reporter.hold_signals {
                return Subject::Signal;
            }
            reporter.phase = Phase::Start;
            if reporter.inspect != NO_ID {
                reporter.id = core::mem::take(&mut reporter.inspect);
                return Subject::Tree;
            }
            if whole_round {
                return Subject::None;
            }
        }
    }

    /// Takes note of the number of the last report that the host has.
    pub(super) fn confirm(&mut self, ack: u8) {
        if ack == self.reporter.sent {
            match core::mem::take(&mut self.reporter.subject) {
                Subject::Pins => self.board.writes.confirm(),
                Subject::Signal => self.has_news |= self.machine.pop_outgoing(),
                _ => {}
            }
        }
    }

    /// Delivers the oldest signal to this board's own tasks.
    pub(super) fn loop_back(&mut self) {
        if !self.is_busy() && self.machine.loop_back() {
            self.has_news = true;
            self.abandon_signal();
        }
    }

    /// A new program may have come with another queue, or none.
    pub(super) fn note_lost_signals(&mut self) {
        if self.machine.take_lost_signals() {
            self.abandon_signal();
        }
    }

    /// The oldest signal has left the queue some other way than to the host.
    fn abandon_signal(&mut self) {
        (self.reporter.signal_due, self.reporter.undelivered) = (false, true);
        if self.reporter.subject == Subject::Signal {
            self.reporter.subject = Subject::Gone;
        }
    }

    /// Sends the report that is under way, as things stand now, or else a bare acknowledgement.
    #[inline(never)]
    pub(super) fn repeat_report(&mut self) {
        let mut head = Head::EMPTY;
        self.start_head(&mut head);
        let (machine, id) = (&self.machine, self.reporter.id);
        let (mut first, mut body): (&[u8], &[u8]) = (&[], &[]);
        match self.reporter.subject {
            Subject::None => head.push_report(Report::Ack),
            Subject::Pins => {
                head.push_report(Report::Pins);
                body = self.board.writes.taken();
            }
            Subject::Record if let Some(record) = machine.find(id) => {
                let first_value = machine.first_value(record);
                head.push_report(Report::Record {
                    id: Word(id),
                    version: Word(machine.version(record)),
                    status: machine.status(record) as u8,
                    first: first_value.map_or(0, |value| value.len() as u16 + 1),
                });
                (first, body) = (first_value.unwrap_or_default(), machine.value(record));
            }
            Subject::Signal if let Some(outgoing) = machine.outgoing() => {
                head.push_report(Report::Signal { signal: Word(outgoing.signal), sender: Word(outgoing.sender) });
                body = outgoing.payload;
            }
            Subject::Tree => {
                head.push_report(Report::Tree(Word(id)));
                body = machine.find(id).map_or(body, |record| machine.state(record));
            }
            Subject::Undelivered => head.push_report(Report::Undelivered),
            Subject::Gone | Subject::Record | Subject::Signal => head.push_report(Report::Nothing),
        }
        transmit(&mut self.board.inner, &head, first, body);
    }

    #[inline(never)]
    pub(super) fn acknowledge(&mut self) {
        self.send(Report::Ack, &[]);
    }

    /// Sends a report that is not numbered.
    #[inline(always)]
    pub(super) fn send(&mut self, report: Report, body: &[u8]) {
        let mut head = Head::EMPTY;
        self.start_head(&mut head);
        head.push_report(report);
        transmit(&mut self.board.inner, &head, &[], body);
    }

    #[inline(never)]
    fn start_head(&self, head: &mut Head) {
        let signal_waits = if self.machine.outgoing().is_some() { flags::SIGNAL_WAITS } else { 0 };
        let flags = flags::FROM_BOARD | signal_waits | self.outcome as u8;
        let (session, seq, ack) = (self.session, self.reporter.sent, self.taken);
        head.set_header(Header { version: wire::VERSION, session, seq, ack, flags });
    }
}

#[inline(never)]
fn transmit(board: &mut impl Board, head: &Head, first: &[u8], body: &[u8]) {
    wire::write_frame([head.bytes(), first, body], |byte| board.transmit(byte));
}
