//! Obeying the host.

use super::{Endpoint, storage};
use crate::{
    board::{Banks, Board},
    isa::Version,
    machine::{Commit, Refusal},
    wire::{self, Abilities, Command, Outcome, Report, Welcome, Word, flags},
};

/// What a frame is answered with.
#[derive(Clone, Copy)]
enum Answer {
    Nothing,
    Ack,
    Welcome,
    ReportAgain,
}

impl<B: Board, const PINS: usize, const WRITES: usize, const FRAME: usize> Endpoint<'_, B, PINS, WRITES, FRAME> {
    /// Taking and answering each need much of a small board's stack, so one ends before the other begins.
    pub(super) fn take_frame(&mut self, on_input: impl FnOnce(&mut B, &[u8])) {
        match self.understand(on_input) {
            Answer::Nothing => {}
            Answer::Ack => self.acknowledge(),
            Answer::Welcome => self.welcome(),
            Answer::ReportAgain => self.repeat_report(),
        }
    }

    #[inline(never)]
    fn understand(&mut self, on_input: impl FnOnce(&mut B, &[u8])) -> Answer {
        let len = core::mem::take(&mut self.received);
        let Some(content) = self.frame.get_mut(..len).and_then(wire::open_frame) else { return Answer::Nothing };
        let end = content.len();
        let Some((header, command, body)) = wire::read_command(content) else {
            // The answer tells a host of another version which one this is.
            return Answer::Ack;
        };
        let body = end - body.len()..end;
        if header.flags & flags::FROM_BOARD != 0 {
            return Answer::Nothing;
        }
        if header.version != wire::VERSION {
            return Answer::Ack;
        }
        if matches!(command, Command::Hello) {
            self.greet(header.session, header.flags);
            return Answer::Welcome;
        }
        if header.session != self.session || header.session == wire::NO_SESSION {
            return Answer::Ack;
        }
        self.hear(header.flags);
        self.confirm(header.ack);
        let numbered = !matches!(command, Command::Ping);
        if numbered && header.seq == self.taken.wrapping_add(1) {
            self.taken = header.seq;
            self.outcome = self.obey(command, body, on_input);
        }
        if header.flags & flags::AGAIN != 0 {
            Answer::ReportAgain
        } else if numbered {
            Answer::Ack
        } else {
            Answer::Nothing
        }
    }

    fn hear(&mut self, flags: u8) {
        self.heard = self.board.inner.now();
        self.alone = flags & flags::LEAVING != 0;
        self.reporter.hold_signals = flags & flags::HOLD != 0;
    }

    #[inline(never)]
    fn greet(&mut self, session: wire::Session, flags: u8) {
        if session != wire::NO_SESSION && session != self.session {
            self.session = session;
            self.taken = 0;
            self.reporter = Default::default();
            self.board.writes.repeat_all();
            self.drop_stage();
            self.hear(flags);
            let mut next = self.machine.first();
            while let Some(record) = next {
                self.machine.mark_changed(record);
                next = self.machine.next(record);
            }
        }
    }

    #[inline(never)]
    fn welcome(&mut self) {
        let mut records = 0;
        let mut next = self.machine.first();
        while let Some(record) = next {
            records += 1;
            next = self.machine.next(record);
        }
        let welcome = Welcome {
            model: self.model,
            features: self.features,
            generation: self.generation,
            id: Word(self.board.inner.id()),
            memory: self.machine.capacity() as u16,
            bank: B::Storage::BYTES,
            frame: FRAME as u16,
            records,
        };
        // The delimiter ends whatever noise came before.
        self.board.inner.transmit(wire::DELIMITER);
        let abilities = Abilities { bytecode: Version::LATEST, primitives: self.board.inner.primitives() };
        self.send(Report::Welcome(welcome), &abilities.to_bytes());
    }

    #[inline(never)]
    fn obey(
        &mut self,
        command: Command,
        body: core::ops::Range<usize>,
        on_input: impl FnOnce(&mut B, &[u8]),
    ) -> Outcome {
        let busy = self.is_busy();
        let body = self.frame.get(body).unwrap_or_default();
        match command {
            Command::Ping | Command::Hello => return Outcome::Done,
            Command::Stage(bytes) => {
                self.filled = 0;
                return self.machine.stage(bytes.into()).map_or_else(refused, |()| Outcome::Done);
            }
            Command::Fill => {
                let room = self.machine.staged().get_mut(self.filled..).and_then(|rest| rest.get_mut(..body.len()));
                let Some(room) = room else { return Outcome::NoRoom };
                room.copy_from_slice(body);
                self.filled += body.len();
                return Outcome::Done;
            }
            Command::Inspect(Word(id)) => {
                self.reporter.inspect = id;
                return Outcome::Done;
            }
            Command::Store(offset) => {
                return storage::store(self.board.inner.storage(), &mut self.generation, offset, body);
            }

            // A stage that was refused, or had to give way to a task, is empty.
            Command::Commit { .. } | Command::Write { staged: true, .. } | Command::Deliver { staged: true, .. }
                if self.outcome != Outcome::Done || self.machine.staged().len() != self.filled =>
            {
                self.drop_stage();
                return Outcome::NoRoom;
            }
            Command::Commit { replace } => {
                match self.machine.commit(if replace { Commit::Replace } else { Commit::Add }) {
                    Err(refusal) => return refused(refusal),
                    Ok(kept) if replace && !kept => self.board.reset_pins(),
                    Ok(_) if body.is_empty() => {}
                    Ok(_) => self.board.release_all_but(body),
                }
                self.paused &= !replace;
            }
            Command::Remove { id: Word(id), pause } => {
                self.machine.remove(id);
                self.paused |= pause;
            }
            Command::Write { id: Word(id), staged } => {
                self.machine.write(id, (!staged).then_some(body));
            }
            Command::Deliver { .. } if busy => {
                self.drop_stage();
                return Outcome::Busy;
            }
            Command::Deliver { signal: Word(signal), sender: Word(sender), staged } => {
                let (payload, deaf) = if staged { (None, body.as_chunks().0) } else { (Some(body), &[][..]) };
                self.machine.deliver(signal, payload, sender, deaf);
            }
            Command::Input => on_input(&mut self.board.inner, body),
        }
        self.drop_stage();
        self.note_lost_signals();
        self.has_news = true;
        Outcome::Done
    }

    fn drop_stage(&mut self) {
        if self.filled != 0 || !self.machine.staged().is_empty() {
            self.filled = 0;
            let _ = self.machine.stage(0);
        }
    }
}

fn refused(refusal: Refusal) -> Outcome {
    if matches!(refusal, Refusal::NoRoom) { Outcome::NoRoom } else { Outcome::Invalid }
}
