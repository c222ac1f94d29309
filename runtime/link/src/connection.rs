//! The host's side of the protocol, with no I/O and no clock: bytes and the time go in, bytes and events come out.
//!
//! This file opens sessions and judges whether the board is there. [`Channel`] gets messages across, and [`Reconciler`]
//! decides what they are.

mod channel;
mod jobs;
mod mirror;
mod reconciler;
mod upload;

use std::mem;

use channel::Channel;
pub(crate) use channel::Medium;
pub(crate) use reconciler::Reconciler;
use toplet_device::wire::{self, Command, Header, Report, Session, Welcome, flags};

use crate::{
    BoardInfo, Event, LinkError, Status, envelope,
    frames::{self, Deframer},
};

const HELLO_INTERVAL: u64 = 250;
/// Longer than a board takes to restart when its port is opened.
const STARTUP: u64 = 5_000;

pub(crate) struct Connection {
    pub(crate) reconciler: Reconciler,
    status: Status,
    info: Option<BoardInfo>,
    medium: Medium,
    phase: Phase,
    /// The number of the latest session that this host has offered.
    session_number: u16,
    line: Line,
    hold_signals: bool,
    /// Only asks who the board is, and leaves it to whoever has it.
    probing: bool,
    /// The error to give when nothing answers, which depends on the transport.
    silence: LinkError,
    deframer: Deframer,
    output: Vec<u8>,
}

enum Phase {
    Greeting {
        session: Session,
        next: u64,
    },
    Open(Channel),
    /// The board is another host's, or has been probed.
    Idle,
}

/// The state of the transport.
#[derive(Default)]
struct Line {
    is_open: bool,
    /// While connecting, when to conclude that no board will answer.
    diagnose_at: Option<u64>,
    has_received_bytes: bool,
    greetings: u64,
    identity: Identity,
}

/// Whether the transport leads to the board that it led to before.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Identity {
    #[default]
    Same,
    /// The port is only a guess. Until the board has given its id, it is only asked for that, next at this time.
    Unverified(u64),
    Different,
}

impl Connection {
    pub(crate) fn new(medium: Medium, silence: LinkError, nonce: u16) -> Connection {
        let session_number = nonce.max(1);
        Connection {
            reconciler: Reconciler::default(),
            status: Status::Connecting,
            info: None,
            medium,
            phase: Phase::greeting(session_number),
            session_number,
            line: Line::default(),
            hold_signals: false,
            probing: false,
            silence,
            deframer: Deframer::default(),
            output: Vec::new(),
        }
    }

    pub(crate) fn only_probe(&mut self) {
        self.probing = true;
        self.phase = Phase::Greeting { session: wire::NO_SESSION, next: 0 };
    }

    pub(crate) fn status(&self) -> &Status {
        &self.status
    }

    pub(crate) fn info(&self) -> Option<&BoardInfo> {
        self.info.as_ref()
    }

    pub(crate) fn hold_signals(&mut self, hold: bool) {
        self.hold_signals = hold;
    }

    /// Takes the board back if another host has taken it.
    pub(crate) fn claim(&mut self) {
        if matches!(self.phase, Phase::Idle) {
            self.greet_again();
        }
    }

    pub(crate) fn opened(&mut self, now: u64, guessed: bool) {
        let identity = if guessed && self.info.is_some() { Identity::Unverified(now) } else { Identity::Same };
        self.line = Line { is_open: true, identity, ..Line::default() };
        match &mut self.phase {
            Phase::Greeting { next, .. } => *next = now,
            Phase::Open(channel) => channel.resume(),
            Phase::Idle => return,
        }
        if self.status != Status::Connected {
            self.status = Status::Connecting;
        }
    }

    /// Whether the transport has just led to another board, and should look further.
    pub(crate) fn take_wrong_board(&mut self) -> bool {
        self.line.identity == Identity::Different && mem::take(&mut self.line.is_open)
    }

    pub(crate) fn closed(&mut self, error: LinkError) {
        self.line.is_open = false;
        self.trouble(error);
    }

    /// Notes why the board cannot be reached, and keeps trying.
    pub(crate) fn trouble(&mut self, error: LinkError) {
        self.line.diagnose_at = None;
        let status = Status::Lost(error.clone());
        if self.status != status && !matches!(self.phase, Phase::Idle) {
            self.status = status;
            self.reconciler.emit(Event::Lost(error));
        }
    }

    pub(crate) fn receive(&mut self, bytes: &[u8], now: u64) {
        self.line.has_received_bytes = true;
        let mut deframer = mem::take(&mut self.deframer);
        deframer.feed(bytes, |frame| match (frame, &mut self.phase) {
            (Some(frame), _) => self.take_frame(frame, now),
            (None, Phase::Open(channel)) => channel.note_damage(now),
            (None, _) => {}
        });
        if let (Phase::Open(channel), Status::Connected, true) = (&mut self.phase, &self.status, deframer.is_in_frame())
        {
            channel.note_partial_frame(now);
        }
        self.deframer = deframer;
    }

    /// Does what is due, and gives the bytes to send.
    pub(crate) fn advance(&mut self, now: u64) -> Vec<u8> {
        if !self.line.is_open {
            return Vec::new();
        }
        if self.status == Status::Connecting && now >= *self.line.diagnose_at.get_or_insert(now + STARTUP) {
            self.trouble(self.diagnosis());
        }
        let flags = if self.hold_signals { flags::HOLD } else { 0 };
        match &mut self.phase {
            _ if self.line.identity != Identity::Same => {
                if matches!(self.line.identity, Identity::Unverified(next) if now >= next) {
                    self.line.identity = Identity::Unverified(now + HELLO_INTERVAL);
                    write_hello(wire::NO_SESSION, 0, &mut self.output);
                }
            }
            Phase::Greeting { session, next } if now >= *next => {
                // On a network, silence is as likely to be a queue, which more greetings would only lengthen.
                let slower = if self.medium == Medium::Network { self.line.greetings.min(4) } else { 0 };
                self.line.greetings += 1;
                *next = now + (HELLO_INTERVAL << slower);
                write_hello(*session, flags, &mut self.output);
            }
            Phase::Open(channel) => {
                self.reconciler.dispatch(channel, now);
                channel.advance(now, flags, &mut self.output);
                if self.status == Status::Connected && channel.is_silent(now) {
                    self.trouble(LinkError::NoHeartbeat);
                }
            }
            Phase::Greeting { .. } | Phase::Idle => {}
        }
        mem::take(&mut self.output)
    }

    /// When [`advance`](Connection::advance) next has something to do by itself.
    pub(crate) fn deadline(&self) -> Option<u64> {
        let due = match &self.phase {
            _ if !self.line.is_open => return None,
            _ if let Identity::Unverified(next) = self.line.identity => next,
            Phase::Greeting { next, .. } => *next,
            Phase::Open(channel) => channel.deadline().min(self.reconciler.deadline().unwrap_or(u64::MAX)),
            Phase::Idle => return None,
        };
        Some(due.min(self.line.diagnose_at.unwrap_or(u64::MAX)))
    }

    /// What to send last, so that the board need not wait to learn that the host is gone.
    pub(crate) fn leave(&mut self) -> Vec<u8> {
        if let Phase::Open(channel) = &self.phase {
            channel.leave(&mut self.output);
        }
        mem::take(&mut self.output)
    }

    /// The likeliest reason that no board has answered so far.
    pub(crate) fn diagnosis(&self) -> LinkError {
        match &self.status {
            Status::Lost(error) => error.clone(),
            _ if self.info.is_some() && (self.status == Status::Connected || !self.line.has_received_bytes) => {
                LinkError::NoHeartbeat
            }
            _ if self.line.has_received_bytes => LinkError::Foreign,
            _ => self.silence.clone(),
        }
    }

    fn take_frame(&mut self, frame: &[u8], now: u64) {
        if frame.first() == Some(&envelope::MARK) {
            if envelope::demands_key(frame) {
                self.trouble(LinkError::KeyNeeded);
            }
            return;
        }
        if let Some(&version) = frame.first().filter(|&&version| version != wire::VERSION) {
            return self.trouble(LinkError::Version(version));
        }
        let Ok(((header, report), body)) = postcard::take_from_bytes::<(Header, Report)>(frame) else { return };
        if header.flags & flags::FROM_BOARD == 0 {
            return;
        }
        match (&mut self.phase, report) {
            (_, Report::Welcome(welcome)) if matches!(self.line.identity, Identity::Unverified(_)) => {
                let is_same = self.info.is_some_and(|known| known.id == welcome.id.0);
                self.line.identity = if is_same { Identity::Same } else { Identity::Different };
            }
            _ if self.line.identity != Identity::Same => {}
            (Phase::Greeting { session, .. }, Report::Welcome(welcome))
                if self.probing || header.session == *session =>
            {
                self.welcome(header.session, &welcome, body, now);
            }
            // The board has just started, and may have missed the last greeting.
            (Phase::Greeting { next, .. }, Report::Ack) if header.session == wire::NO_SESSION => *next = now,
            (Phase::Open(channel), _) if header.session == channel.session() => {
                let Some(receipt) = channel.receive(&header, &report, frame.len(), now) else {
                    return self.restarted();
                };
                if let Some(outcome) = receipt.finished {
                    self.reconciler.finish(outcome, now);
                }
                if receipt.has_new_report {
                    self.reconciler.take_report(&report, body, channel);
                }
                self.alive();
            }
            (Phase::Open(_), _) if header.session == wire::NO_SESSION => self.restarted(),
            (Phase::Open(_), _) => {
                self.trouble(LinkError::Displaced);
                self.phase = Phase::Idle;
                self.reconciler.give_up_board();
            }
            _ => {}
        }
    }

    fn welcome(&mut self, session: Session, welcome: &Welcome, body: &[u8], now: u64) {
        let info = *self.info.insert(BoardInfo::new(welcome, body));
        self.alive();
        if self.probing {
            self.phase = Phase::Idle;
        } else {
            self.phase = Phase::Open(Channel::new(session, welcome, self.medium, now));
            self.reconciler.begin(info, welcome);
        }
    }

    fn alive(&mut self) {
        self.line.diagnose_at = None;
        if mem::replace(&mut self.status, Status::Connected) != Status::Connected {
            self.reconciler.emit(Event::Connected);
        }
    }

    /// Offers a session with a new number, so that late frames of the last one are not taken for its own.
    fn greet_again(&mut self) {
        self.session_number = self.session_number.wrapping_add(1).max(1);
        self.phase = Phase::greeting(self.session_number);
        self.status = Status::Connecting;
    }

    fn restarted(&mut self) {
        self.greet_again();
        (self.line.has_received_bytes, self.line.greetings) = (false, 0);
        self.reconciler.restarted();
    }
}

fn write_hello(session: Session, flags: u8, out: &mut Vec<u8>) {
    let header = Header { version: wire::VERSION, session, seq: 0, ack: 0, flags };
    out.push(wire::DELIMITER);
    frames::write(&(header, Command::Hello), &[], out);
}

impl Phase {
    fn greeting(session_number: u16) -> Phase {
        Phase::Greeting { session: session_number.to_le_bytes(), next: 0 }
    }
}
