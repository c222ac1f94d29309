//! One session's numbered messages: each gets across once and in order, whatever the wire loses.
//!
//! Commands go a few at a time, and after a loss again from the first that is unacknowledged. Reports come one at a
//! time, so the host sets their pace by when it acknowledges them.

use std::collections::VecDeque;

use toplet_device::wire::{self, Command, Header, Outcome, Report, Session, Welcome, features, flags};

use crate::frames;

const HEARTBEAT: u64 = 1_000;
/// How long a board may leave every question unanswered and still count as connected.
const HEARTBEAT_TIMEOUT: u64 = 2_500;
/// Frames under way at once. After a loss it is one, which fits any board's receive buffer.
const WIDEST_WINDOW: usize = 4;
const ACKS_TO_WIDEN: usize = 4;
const LONGEST_TIMEOUT: u64 = 1_000;
/// What writing to flash or EEPROM may add to a round trip.
const STORE_TIME: u64 = 100;
/// For how long after a loss an acknowledgement is checked to have arrived.
const RECOVERY_TIME: u64 = 10_000;
/// How far reports may run ahead of their pace, in microseconds.
const BURST: u64 = 500_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    /// Loses nothing and takes no time.
    Lockstep,
    Wire,
    /// Seldom loses anything, but its delay varies.
    Network,
}

pub(super) struct Channel {
    session: Session,
    longest_frame: usize,
    /// Commands that are not acknowledged, the first of which has the number after `acked`.
    commands: VecDeque<Pending>,
    acked: u8,
    under_way: usize,
    /// Frames acknowledged since the last loss.
    streak: usize,
    /// The number of the last report.
    received: u8,
    sent_flags: u8,
    /// Microseconds of waiting that each byte of a report costs, and the time up to which that is owed.
    pace: u64,
    owed_until: u64,
    confirm_at: Option<u64>,
    /// When to ask for a sign of life, and for any report that was lost.
    ask_at: u64,
    retry_at: Option<u64>,
    unanswered_since: Option<u64>,
    recovering_until: u64,
    timer: Timer,
}

struct Pending {
    command: Command,
    body: Vec<u8>,
    sent_at: u64,
    times_sent: u32,
}

/// How long to wait for an answer.
struct Timer {
    least: u64,
    round_trip: u64,
    misses: u64,
}

impl Timer {
    fn timeout(&self) -> u64 {
        ((self.least + 2 * self.round_trip) * (4 + self.misses) / 4).min(LONGEST_TIMEOUT)
    }
}

/// What a frame from the board means for the reconciler.
pub(super) struct Receipt {
    /// The last command is now acknowledged, with this outcome.
    pub(super) finished: Option<Outcome>,
    /// The frame holds the next report.
    pub(super) has_new_report: bool,
}

impl Channel {
    pub(super) fn new(session: Session, welcome: &Welcome, medium: Medium, now: u64) -> Channel {
        // A real board stands still while it sends, so reports get at most a twelfth of a wire at 115,200 baud.
        let pace = match medium {
            Medium::Lockstep => 0,
            _ if welcome.features & features::SIMULATED != 0 => 200,
            _ => 1_100,
        };
        Channel {
            session,
            longest_frame: welcome.frame.into(),
            commands: VecDeque::new(),
            acked: 0,
            under_way: 0,
            streak: WIDEST_WINDOW * ACKS_TO_WIDEN,
            received: 0,
            sent_flags: 0,
            pace,
            owed_until: 0,
            confirm_at: None,
            ask_at: now + HEARTBEAT,
            retry_at: None,
            unanswered_since: None,
            recovering_until: 0,
            timer: Timer { least: if medium == Medium::Network { 250 } else { 30 }, round_trip: 40, misses: 0 },
        }
    }

    pub(super) fn session(&self) -> Session {
        self.session
    }

    /// The longest body that fits a frame with this command.
    pub(super) fn room(&self, command: Command) -> usize {
        let head = postcard::to_allocvec(&(self.header(0, 0), command)).expect("messages are plain data").len();
        // A board that claims less is broken, and will time out.
        self.longest_frame.saturating_sub(head + wire::FRAME_OVERHEAD + self.longest_frame / 254).max(4)
    }

    pub(super) fn push(&mut self, command: Command, body: &[u8]) {
        self.commands.push_back(Pending { command, body: body.to_vec(), sent_at: 0, times_sent: 0 });
    }

    pub(super) fn unacknowledged(&self) -> impl Iterator<Item = Command> {
        self.commands.iter().map(|pending| pending.command)
    }

    /// Tries again at once, because the transport is back.
    pub(super) fn resume(&mut self) {
        (self.ask_at, self.retry_at, self.under_way, self.unanswered_since) = (0, None, 0, None);
        self.timer.misses = 0;
    }

    /// The board cannot answer while it sends a long report, and would send that again if asked now.
    pub(super) fn note_partial_frame(&mut self, now: u64) {
        let later = now + self.timer.least;
        self.retry_at = self.retry_at.map(|at| at.max(later));
        self.ask_at = self.ask_at.max(later);
    }

    pub(super) fn note_damage(&mut self, now: u64) {
        self.recovering_until = now + RECOVERY_TIME;
        self.ask_at = self.ask_at.min(now + self.timer.timeout() / 4);
    }

    /// Gives `None` if the board acknowledges what was never sent, and so has lost count.
    pub(super) fn receive(&mut self, header: &Header, report: &Report, len: usize, now: u64) -> Option<Receipt> {
        let newly_acked = usize::from(header.ack.wrapping_sub(self.acked));
        if let Some(last) = newly_acked.checked_sub(1) {
            let last = self.commands.get(last).filter(|pending| pending.times_sent > 0)?;
            if last.times_sent == 1 && !is_slow(last.command) {
                self.timer.round_trip = (3 * self.timer.round_trip + now.saturating_sub(last.sent_at)) / 4;
            }
            self.commands.drain(..newly_acked);
            self.acked = header.ack;
            self.under_way = self.under_way.saturating_sub(newly_acked);
            self.streak += newly_acked;
        }
        if newly_acked > 0 || self.under_way == 0 {
            self.timer.misses = 0;
            self.retry_at = (self.under_way > 0).then(|| now + self.timer.timeout());
        }
        self.unanswered_since = None;
        self.ask_at = now + HEARTBEAT;

        let is_next = header.seq == self.received.wrapping_add(1);
        let has_new_report = is_next && !matches!(report, Report::Ack | Report::Welcome(_));
        if has_new_report {
            self.received = header.seq;
            let signal_waits = header.flags & flags::SIGNAL_WAITS != 0 && self.sent_flags & flags::HOLD == 0;
            self.confirm_at = Some(if signal_waits { now } else { self.paced(len, now) });
        } else if is_next {
            self.note_damage(now);
        }
        let finished = (newly_acked > 0 && self.commands.is_empty()).then(|| outcome(header));
        Some(Receipt { finished, has_new_report })
    }

    /// When the next report may come, after one of `len` bytes.
    fn paced(&mut self, len: usize, now: u64) -> u64 {
        self.owed_until = self.owed_until.max(now * 1000) + (len + wire::FRAME_OVERHEAD) as u64 * self.pace;
        self.owed_until.saturating_sub(BURST) / 1000
    }

    /// Acknowledges the last report without delay, and does not count its bytes against the pace of reports.
    pub(super) fn acknowledge_now(&mut self) {
        (self.confirm_at, self.owed_until) = (Some(0), 0);
    }

    pub(super) fn advance(&mut self, now: u64, flags: u8, out: &mut Vec<u8>) {
        if self.retry_at.take_if(|at| now >= *at).is_some() {
            (self.under_way, self.streak, self.ask_at, self.recovering_until) = (0, 0, now, now + RECOVERY_TIME);
            self.timer.misses += 1;
        }
        let mut again = self.retry_at.is_none() && (now >= self.ask_at || flags != self.sent_flags);
        if again && now < self.recovering_until {
            // It ends whatever is left of a damaged frame.
            out.push(wire::DELIMITER);
        }
        while self.under_way < self.window().min(self.commands.len()) {
            let seq = self.acked.wrapping_add(self.under_way as u8 + 1);
            let header = self.header(seq, flags | if std::mem::take(&mut again) { flags::AGAIN } else { 0 });
            let pending = &mut self.commands[self.under_way];
            (pending.sent_at, pending.times_sent) = (now, pending.times_sent + 1);
            frames::write(&(header, pending.command), &pending.body, out);
            let extra = if is_slow(pending.command) { STORE_TIME } else { 0 };
            self.under_way += 1;
            self.expect_answer(now, extra, flags);
        }
        if again {
            frames::write(&(self.header(0, flags | flags::AGAIN), Command::Ping), &[], out);
            self.expect_answer(now, 0, flags);
        } else if self.confirm_at.take_if(|at| now >= *at).is_some() {
            frames::write(&(self.header(0, flags), Command::Ping), &[], out);
            if now < self.recovering_until {
                self.ask_at = self.ask_at.min(now + self.timer.timeout());
            }
        }
    }

    fn expect_answer(&mut self, now: u64, extra: u64, flags: u8) {
        self.retry_at.get_or_insert(now + self.timer.timeout() + extra);
        self.unanswered_since.get_or_insert(now);
        (self.confirm_at, self.sent_flags) = (None, flags);
    }

    pub(super) fn leave(&self, out: &mut Vec<u8>) {
        out.push(wire::DELIMITER);
        frames::write(&(self.header(0, flags::LEAVING), Command::Ping), &[], out);
    }

    pub(super) fn is_silent(&self, now: u64) -> bool {
        self.unanswered_since.is_some_and(|since| now >= since + HEARTBEAT_TIMEOUT)
    }

    pub(super) fn deadline(&self) -> u64 {
        self.retry_at.unwrap_or(self.ask_at).min(self.confirm_at.unwrap_or(u64::MAX))
    }

    fn window(&self) -> usize {
        match self.commands.front() {
            Some(pending) if is_slow(pending.command) => 1,
            _ => WIDEST_WINDOW.min(1 + self.streak / ACKS_TO_WIDEN),
        }
    }

    fn header(&self, seq: u8, flags: u8) -> Header {
        Header { version: wire::VERSION, session: self.session, seq, ack: self.received, flags }
    }
}

fn is_slow(command: Command) -> bool {
    matches!(command, Command::Store(_))
}

fn outcome(header: &Header) -> Outcome {
    let known = [Outcome::Done, Outcome::Busy, Outcome::NoRoom];
    known.into_iter().find(|&outcome| outcome as u8 == header.flags & flags::OUTCOME).unwrap_or(Outcome::Invalid)
}
