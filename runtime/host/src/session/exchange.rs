//! What a place has done in a reaction, carried to the other places and to the journal.

use rustc_hash::FxHashMap;
use toplet_codegen::{self as codegen, Id};
use toplet_ir::{Program, ShareId, SignalId, Span, Value};
use toplet_link::Event;

use super::{
    Session,
    board::{BoardTask, Claim},
    index,
    signals::Origin,
};
use crate::{
    TraceEvent,
    engine::{Effect, RemoteTask, TaskValue},
    rules::RuleEffect,
};

/// The names by which boards know a program's shares and signals.
#[derive(Default)]
pub(super) struct Names {
    pub(super) share_ids: Vec<Id>,
    pub(super) signal_ids: Vec<Id>,
    pub(super) shares: FxHashMap<Id, ShareId>,
    signals: FxHashMap<Id, SignalId>,
}

impl Names {
    pub(super) fn of(program: &Program) -> Names {
        let shares: Vec<_> = program.shares.iter().map(|(id, _)| (codegen::share_id(program, id), id)).collect();
        let signals: Vec<_> = program.signals.iter().map(|(id, _)| (codegen::signal_id(program, id), id)).collect();
        Names {
            share_ids: shares.iter().map(|&(id, _)| id).collect(),
            signal_ids: signals.iter().map(|&(id, _)| id).collect(),
            shares: shares.into_iter().collect(),
            signals: signals.into_iter().collect(),
        }
    }
}

/// Who wrote a share, and so has its value already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Writer {
    Board(usize),
    Engine,
    /// A rule, a script or a person.
    Other,
}

impl Session {
    /// A write that changes nothing starts no reaction, or two places that copy a value to and fro would never rest.
    pub(super) fn write_share(&mut self, share: ShareId, value: Value, writer: Writer) {
        if self.share(share).same(&value) {
            return;
        }
        let id = self.names.share_ids[index(share)];
        let mut bytes = None;
        for (position, board) in self.boards.iter_mut().enumerate() {
            if writer != Writer::Board(position) && board.data.contains(&id) {
                let encode = || codegen::encode(&self.program, self.program.shares[share].ty, &value);
                bytes.get_or_insert_with(encode).iter().for_each(|bytes| board.link.write(id, bytes));
            }
        }
        if writer != Writer::Engine {
            self.host.engine.set_share(share, value.clone());
            self.host.due = true;
        }
        self.rules.share_changed(share, &value);
        self.journal.touched_shares.insert(share);
        self.shares[index(share)] = value;
    }

    pub(super) fn handle_host_effects(&mut self) {
        let program = self.program.clone();
        // Shares go first, so that an `on` task starts with what was written before it.
        for share in self.host.engine.take_written() {
            self.write_share(share, self.host.engine.share(share).clone(), Writer::Engine);
        }
        for effect in self.host.engine.take_effects() {
            match effect {
                Effect::Sent { signal, payload, sender } => self.send(signal, payload, Origin::Host(sender)),
                Effect::Faulted { process, fault } => self.host_fault(&program.processes[process].name, fault),
                Effect::StartRemote(task) => self.start_remote(&task),
                Effect::DropRemote(id) => self.boards.iter_mut().for_each(|board| board.drop_remote(id)),
                Effect::PinWritten { .. } => {}
            }
        }
        let workflows = program.processes.iter().filter(|(_, process)| process.device.is_none());
        self.journal.touched_tasks.extend(workflows.map(|(id, _)| id));
    }

    fn start_remote(&mut self, task: &RemoteTask) {
        let position = index(task.device);
        let board = &self.boards[position];
        let options = board.options(board.watch);
        // Each engine counts from the start, and a late event of an old task must not pass for a new one's.
        // Bits 48 to 63 hold the number of the deploy, and bits 0 to 47 the engine's number for the task.
        let instance = self.generation << 48 | task.id.0;
        let compiled = codegen::compile_remote(&self.program, task.device, &task.code, instance, options);
        let beside_the_others = |new: codegen::Deployment| {
            let all = board.tasks.iter().map(|task| &task.image).chain(&new.tasks);
            codegen::check_dhts(&self.program, board.model(), all).map(|()| new)
        };
        match compiled.and_then(beside_the_others) {
            Ok(mut deployment) => {
                self.fill_in_values(&mut deployment);
                self.attach_sensors(position, &task.code.values);
                let board = &mut self.boards[position];
                board.link.add(deployment.images().cloned().collect());
                board.data.extend(deployment.data.iter().map(|data| data.image.id()));
                board
                    .tasks
                    .extend(deployment.tasks.into_iter().map(|image| BoardTask::new(image, task.process, Some(task))));
            }
            Err(error) => {
                if self.host.engine.fail_remote(task.id) {
                    let name = &self.program.processes[task.process].name;
                    self.journal.fault(self.now, &self.program, name, error.message, Some(error.span));
                    self.host.remote_changed = true;
                }
            }
        }
    }

    pub(super) fn handle_board_events(&mut self, position: usize) {
        while let Some(event) = self.boards[position].link.next_event() {
            self.board_activity = true;
            self.handle_event(position, event);
        }
    }

    /// An event about a task, share or signal that is not known is a late one from the last program, and is dropped.
    fn handle_event(&mut self, position: usize, event: Event) -> Option<()> {
        let (board, program) = (&mut self.boards[position], &self.program);
        match event {
            Event::Pin { pin, state } => {
                let value = board.pins.note(pin, state)?;
                self.journal.record(self.now, TraceEvent::Pin { device: board.qualifier.clone(), pin, value });
            }
            // This may be of a share that the deploy resets. Those that it keeps are reported again afterwards.
            Event::Share { .. } if board.unanswered > 0 => {}
            Event::Share { share, value } => {
                let share = *self.names.shares.get(&share)?;
                let value = codegen::decode(program, program.shares[share].ty, &value)?;
                self.write_share(share, value, Writer::Board(position));
            }
            Event::Signal { signal, sender, payload } => {
                let signal = *self.names.signals.get(&signal)?;
                let payload = codegen::decode(program, program.signals[signal].payload, &payload)?;
                let origin = match board.sender_behind(sender) {
                    Some(workflow) => Origin::Host(workflow),
                    None => Origin::Board { position, task: sender, process: board.task(sender).map(|it| it.process) },
                };
                self.send(signal, payload, origin);
            }
            Event::Value { task, value } => self.task_changed(position, task, value)?,
            Event::Fault { task, fault } => {
                let image = &board.task(task)?.image;
                let (name, span) = (image.name.clone(), image.fault_span(fault));
                if fault.kind == codegen::FaultKind::Endless {
                    self.note_endless(&name, span);
                }
                self.task_faulted(position, task, fault.kind.message().to_owned(), Some(span))?;
            }
            Event::TaskRefused { task, why } => {
                let message = format!("{} has no place for an `on` task: {why}", board.describe());
                let span = program.processes[board.task(task)?.process].span;
                self.notice(message);
                self.task_faulted(position, task, codegen::FaultKind::OutOfMemory.message().to_owned(), Some(span))?;
            }
            Event::Tree { task, state } if !state.is_empty() => board.task(task)?.state = state,
            Event::Deployed(result) => {
                board.unanswered = board.unanswered.saturating_sub(1);
                board.refusal = result.err().map(|why| format!("{} refused the program: {why}", board.describe()));
                self.journal.notice(self.now, board.refusal.clone()?);
            }
            Event::Restarted => self.board_restarted(position),
            Event::Lost(why) if !board.tasks.is_empty() => {
                let message = format!("lost {}: {why}", board.describe());
                self.notice(message);
            }
            Event::Undelivered { signal: None } => {
                let message = format!(
                    "signals that {} sent while out of reach, or just before a deploy, were not delivered",
                    board.describe()
                );
                self.notice(message);
            }
            Event::Undelivered { signal: Some(signal) } => {
                let name = &program.signals[*self.names.signals.get(&signal)?].name;
                let message = format!("the signal `{name}` was not delivered, because {} restarted", board.describe());
                self.notice(message);
            }
            Event::Connected | Event::Lost(_) | Event::Tree { .. } => {}
        }
        Some(())
    }

    /// The link puts the tasks back, so all that is left to do is to forget how far they had come.
    fn board_restarted(&mut self, position: usize) {
        let board = &mut self.boards[position];
        let message = format!("{} has restarted, and its tasks begin again", board.describe());
        board.pins.forget_outputs();
        let mut restarted = Vec::new();
        for task in board.tasks.iter_mut().filter(|task| task.claim != Claim::Failed) {
            (task.faulted, task.state) = (false, Vec::new());
            restarted.push(task.id());
        }
        for task in restarted {
            self.task_changed(position, task, toplet_link::TaskValue::None);
        }
        self.notice(message);
    }

    pub(super) fn task_changed(&mut self, position: usize, id: Id, value: toplet_link::TaskValue) -> Option<()> {
        let task = self.boards[position].task(id).filter(|task| !task.faulted)?;
        let decode = |bytes: &[u8]| codegen::decode(&self.program, task.image.ty, bytes);
        task.decoded = match &value {
            toplet_link::TaskValue::None => TaskValue::None,
            toplet_link::TaskValue::Unstable(bytes) => TaskValue::Unstable(decode(bytes)?),
            toplet_link::TaskValue::Stable(bytes) => TaskValue::Stable(decode(bytes)?),
        };
        task.value = value;
        if let Some(remote) = task.remote {
            self.host.engine.set_remote(remote.id, task.decoded.clone());
            self.host.remote_changed = true;
        }
        self.journal.touched_tasks.insert(task.process);

        if let Some(first) = task.decoded.get()
            && std::mem::replace(&mut task.claim, Claim::Held) == Claim::Open
            && let Err(fault) = self.host.engine.check_claim(task.process, first)
        {
            task.claim = Claim::Failed;
            self.boards[position].link.remove(id);
            self.task_faulted(position, id, fault.kind.to_string(), Some(fault.span));
        }
        Some(())
    }

    fn task_faulted(&mut self, position: usize, id: Id, message: String, span: Option<Span>) -> Option<()> {
        let task = self.boards[position].task(id).filter(|task| !task.faulted)?;
        (task.faulted, task.decoded) = (true, TaskValue::None);
        if let Some(remote) = task.remote {
            // Another of its `on` tasks may have stopped the process already.
            if !self.host.engine.fail_remote(remote.id) {
                return Some(());
            }
            self.host.remote_changed = true;
        }
        self.journal.touched_tasks.insert(task.process);
        self.journal.fault(self.now, &self.program, &self.program.processes[task.process].name, message, span);
        Some(())
    }

    pub(super) fn step_rules(&mut self) {
        let program = self.program.clone();
        for effect in self.rules.step(self.now) {
            match effect {
                RuleEffect::Action { entity, action, argument } => {
                    let member = &program.members[action];
                    let (entity, action) = (entity.to_string(), member.name.to_string());
                    let argument = program.show(&argument, member.ty);
                    self.journal.record(self.now, TraceEvent::Action { entity, action, argument });
                }
                RuleEffect::Conflict { entity, action } => {
                    let (entity, action) = (entity.to_string(), program.members[action].name.to_string());
                    self.notice(format!("rules gave `{entity}.{action}` different arguments at once; the first won"));
                    self.journal.record(self.now, TraceEvent::Conflict { entity, action });
                }
                RuleEffect::Write(share, value) => self.write_share(share, value, Writer::Other),
                RuleEffect::Fault { rule, message, span } => {
                    self.journal.fault(self.now, &program, &program.rules[rule].name, message, Some(span));
                }
            }
        }
    }
}
