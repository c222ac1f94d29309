//! The one queue through which every signal passes, which gives them their order.

use toplet_codegen::{self as codegen, Id};
use toplet_ir::{ProcessId, SignalId, Value};

use super::{
    Session,
    board::{Board, BoardTask, Remote},
    index,
    usage::Usage,
};
use crate::engine::Sender;

/// How many signals may be on their way to one board, or wait here before the boards that send them are held back.
const BACKLOG: usize = 256;
/// Nothing holds a workflow back, so the queue needs an end. A million requests and their answers fit.
pub(crate) const MOST_QUEUED: usize = 2_100_000;

pub(super) struct Signal {
    id: SignalId,
    payload: Value,
    origin: Origin,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    Outside,
    /// A workflow or a spawned process, also by way of an `on` block.
    Host(Sender),
    /// There is no process if a deploy has removed the task since.
    Board {
        position: usize,
        task: Id,
        process: Option<ProcessId>,
    },
}

impl Session {
    pub(super) fn send(&mut self, id: SignalId, payload: Value, origin: Origin) {
        let program = &self.program;
        let sender = match origin {
            Origin::Outside => None,
            Origin::Host(Sender { process, .. }) | Origin::Board { process: Some(process), .. } => {
                Some(program.processes[process].name.as_str())
            }
            Origin::Board { position, .. } => Some(self.boards[position].name.as_str()),
        };
        let signal = &program.signals[id];
        self.journal.signal(self.now, &signal.name, program.show(&payload, signal.payload), sender);
        if self.signals.len() < MOST_QUEUED {
            self.signals.push_back(Signal { id, payload, origin });
        } else {
            self.notice(format!("the signal `{}` was not delivered, because too many others wait", signal.name));
        }
    }

    /// See [`Engine::work_done`](crate::engine::Engine::work_done).
    pub(crate) fn work_of_workflows(&self) -> u64 {
        self.host.engine.work_done()
    }

    pub(crate) fn signals_waiting(&self) -> usize {
        self.signals.len()
    }

    /// Hands the oldest signal to every process but its sender, unless there is none or a board must catch up first.
    pub(super) fn deliver_signal(&mut self) -> bool {
        let Some(next) = self.signals.front().map(|signal| signal.id) else { return false };
        let listens = |board: &Board| board.usage.signals.contains(&next);
        let is_full = |board: &Board| board.link.backlog() >= BACKLOG;
        let must_wait = self.boards.iter().any(|board| listens(board) && is_full(board) && board.is_connected());
        let hold = self.signals.len() > BACKLOG;
        for board in self.boards.iter_mut().filter(|board| !board.link.is_lockstep()) {
            board.link.hold_signals(hold);
        }
        let Some(Signal { id, payload, origin }) = self.signals.pop_front_if(|_| !must_wait) else { return false };

        let signal = &self.program.signals[id];
        for (position, board) in self.boards.iter_mut().enumerate().filter(|(_, board)| listens(board)) {
            if is_full(board) {
                let (name, board) = (&signal.name, board.describe());
                self.journal
                    .notice(self.now, format!("the signal `{name}` was not delivered: {board} is out of reach"));
            } else if let Some(bytes) = codegen::encode(&self.program, signal.payload, &payload) {
                let excluded = match origin {
                    Origin::Board { position: home, task, .. } if home == position => vec![task],
                    Origin::Host(sender) => {
                        let would_overhear = |remote: Remote| {
                            !self.host.engine.hears(remote.sender, sender)
                                && Usage::of_function(&self.program, remote.entry).signals.contains(&id)
                        };
                        let tasks = board.tasks.iter().filter(|task| task.remote.is_some_and(would_overhear));
                        tasks.map(BoardTask::id).collect()
                    }
                    _ => Vec::new(),
                };
                board.link.deliver(self.names.signal_ids[index(id)], &bytes, excluded);
            }
        }
        self.host.engine.deliver(id, &payload, if let Origin::Host(sender) = origin { Some(sender) } else { None });
        self.host.due = true;
        true
    }
}
