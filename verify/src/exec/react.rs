//! Passes and reactions, and what crosses between places when they end.

use std::mem;

use toplet_ir::{DeviceId, eval::MAX_PASSES};

use super::{Flow, Path, Stop, Timers, stride::Seen};
use crate::state::{Code, Pace, Place, Process, Remote, State, Task, Watch};

/// With no signal between them. More are taken to go on for ever.
const MAX_REACTIONS_IN_A_ROW: usize = 300;
/// From this pass on, a proof takes it that the reaction may be cut anywhere.
pub(super) const BUSY: u32 = 48;
/// A path with this many forks pauses between two passes, so that paths which have met again go on as one.
const FORKS_BEFORE_PAUSE: usize = 8;

impl State {
    pub(crate) fn is_busy(&self) -> bool {
        self.agenda.reacting.is_some() && self.agenda.passes >= BUSY
    }
}

impl Path<'_> {
    /// Works off the agenda, or a part of it.
    pub(super) fn run(&mut self) -> Flow {
        let mut in_a_row = 0;
        loop {
            if let Some(place) = self.state.agenda.reacting {
                if self.continue_reaction(place)? {
                    return Ok(());
                }
            } else if let Some(place) = self.state.agenda.to_react.pop_first() {
                in_a_row += 1;
                if in_a_row > MAX_REACTIONS_IN_A_ROW {
                    return Err(Stop::TooDeep("places that keep answering each other within one millisecond"));
                }
                self.begin_reaction(place)?;
            } else if mem::take(&mut self.state.agenda.host_has_news) {
                (self.state.agenda.reacting, self.state.agenda.passes) = (Some(Place::Host), 0);
            } else if self.deliver_next()? {
                in_a_row = 0;
            } else {
                break;
            }
        }
        self.state.agenda.passes = 0;
        self.come_to_rest();
        Ok(())
    }

    /// Runs one pass, and says whether to pause after it.
    fn continue_reaction(&mut self, place: Place) -> Flow<bool> {
        let changed = self.pass(place)?;
        let agenda = &mut self.state.agenda;
        agenda.passes += 1;
        if !changed || agenda.passes == MAX_PASSES {
            (agenda.reacting, agenda.was_cut) = (None, agenda.was_cut || changed);
            self.report_from(place)?;
            self.cross();
            if let Some((subject, value)) = self.scope.subject.process().zip(self.state.agenda.first_value.take()) {
                self.place = place;
                self.check_claim(subject, value)?;
            }
            return Ok(false);
        }
        if self.scope.is_proof() && agenda.passes >= BUSY {
            agenda.passes = BUSY;
            self.stop_tracking_signals();
            return Ok(true);
        }
        let pauses = self.forks >= FORKS_BEFORE_PAUSE;
        if pauses && self.scope.is_proof() {
            // States that differ only in this count are alike, and being busy early only adds runs.
            agenda.passes = agenda.passes.next_multiple_of(BUSY / 4).min(BUSY - 1);
        }
        Ok(pauses)
    }

    /// Says whether there was a signal to deliver.
    fn deliver_next(&mut self) -> Flow<bool> {
        // Tasks that a proof does not run can start a reaction first, in which a loop would go round once more.
        if self.scope.is_proof() && !self.state.agenda.signals.is_empty() && Timers::of(&self.state).needs_next_tick {
            self.stop_tracking_signals();
        }
        let Some(sent) = self.state.agenda.signals.pop_front() else { return Ok(false) };
        self.deliver(&sent)?;
        self.state.agenda.to_react.extend(&self.scope.places);
        Ok(true)
    }

    fn begin_reaction(&mut self, place: Place) -> Flow {
        if self.state.agenda.unstarted.remove(&place) {
            let members = self.scope.members.iter().map(|&id| (id, &self.cx.program.processes[id]));
            for (id, process) in members.filter(|(_, process)| Place::of(process) == place) {
                self.start_process(id, &Code::plain(process.entry), false)?;
            }
        }
        self.state.agenda.reacting = Some(place);
        self.state.agenda.host_has_news &= place != Place::Host;
        // A proof counts on, so that processes which signal each other for ever make it busy too.
        if !self.scope.is_proof() {
            self.state.agenda.passes = 0;
        }
        for process in &mut self.state.processes {
            let own = Place::of(&self.cx.program.processes[process.origin]);
            process.trees_mut().for_each(|tree| reset_for_reaction(tree, own, place));
        }
        Ok(())
    }

    /// Says whether anything changed.
    pub(super) fn pass(&mut self, place: Place) -> Flow<bool> {
        self.ever_changed |= mem::take(&mut self.changed);
        for index in 0..self.state.processes.len() {
            if Place::of(&self.cx.program.processes[self.state.processes[index].origin]) == place {
                self.in_process(index, Self::stride_process)?;
            }
        }
        if let Place::Board(device) = place {
            self.for_each_remote(device, |path, remote, _| path.stride_remote(remote))?;
        }
        self.remove_ended_processes();
        self.ever_changed |= self.changed;
        Ok(mem::take(&mut self.changed))
    }

    fn remove_ended_processes(&mut self) {
        while let Some(index) = self.state.processes.iter().rposition(|it| it.spawned && it.has_ended()) {
            self.state.processes.remove(index);
            for sent in &mut self.state.agenda.signals {
                sent.excluded.retain(|&position| position != index);
                sent.excluded.iter_mut().for_each(|position| *position -= usize::from(*position > index));
            }
        }
    }

    fn for_each_remote(&mut self, device: DeviceId, act: fn(&mut Self, &mut Remote, &mut Task) -> Flow) -> Flow {
        for index in (0..self.state.processes.len()).filter(|_| self.scope.has_remotes) {
            self.in_process(index, |path, process| {
                path.place = Place::Board(device);
                let mut pending: Vec<&mut Task> = process.trees_mut().collect();
                while let Some(node) = pending.pop() {
                    match node {
                        Task::On { device: own, remote, reported } if *own == device => act(path, remote, reported)?,
                        _ => pending.extend(node.children_mut().iter_mut().rev()),
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    pub(super) fn stride_remote(&mut self, remote: &mut Remote) -> Flow {
        if let Remote::Sent(code) = remote {
            let task = self.call(code, Vec::new())?;
            *remote = Remote::Running(Box::new(self.tree(task)?));
            self.changed = true;
        }
        if let Remote::Running(task) = remote { self.stride(task) } else { Ok(()) }
    }

    fn report_from(&mut self, place: Place) -> Flow {
        let Place::Board(device) = place else { return Ok(()) };
        self.for_each_remote(device, |path, remote, reported| {
            if path.report(remote, reported)? {
                path.state.agenda.host_has_news = true;
                path.ever_changed = true;
            }
            Ok(())
        })
    }

    /// Tells the host the value of a task on a board, and says whether that is news.
    pub(super) fn report(&mut self, remote: &mut Remote, reported: &mut Task) -> Flow<bool> {
        let Remote::Running(task) = remote else { return Ok(false) };
        let value = match self.observe(task)? {
            Seen::Nothing => Task::Fail,
            Seen::Unstable(value) => Task::Unstable(value),
            Seen::Stable(value) => Task::Done(value),
        };
        Ok(mem::replace(reported, value) != *reported)
    }

    /// Takes writes and new remote tasks to their places, which then react. A proof has only one place.
    fn cross(&mut self) {
        if self.scope.is_proof() || self.scope.places.len() == 1 {
            return;
        }
        let written = mem::take(&mut self.state.agenda.written);
        let values: Vec<_> =
            written.iter().filter_map(|copy| Some((*copy, self.state.shares.get(copy)?.clone()))).collect();
        for ((from, share), value) in values {
            for &place in &self.scope.places {
                if self.state.shares.insert((place, share), value.clone()).as_ref() != Some(&value) && place != from {
                    self.state.agenda.to_react.insert(place);
                }
            }
        }
        let mut boards = Vec::new();
        self.state.for_each_node(|node| {
            if let Task::On { device, remote: Remote::Sent(_), .. } = node {
                boards.push(Place::Board(*device));
            }
        });
        self.state.agenda.to_react.extend(boards);
    }

    /// Forgets what the next reaction cannot rely on, or has no use for.
    pub(super) fn come_to_rest(&mut self) {
        let (is_proof, may_go_on) = (self.scope.is_proof(), self.scope.is_proof() && self.scope.is_interleaved);
        if is_proof || !self.scope.takes_lines() {
            self.state.readings.clear();
        }
        self.state.for_each_node(|node| match node {
            Task::Editor { content, .. } if is_proof => content.forget(self.terms),
            Task::Loop {
                pace: Pace::Forever { began: flag } | Pace::Sometimes { asked: flag },
                round: Some(_),
                ..
            } if !may_go_on => {
                *flag = false;
            }
            _ => {}
        });
        for process in self.state.processes.iter_mut().filter(|process| process.has_ended()) {
            if !process.awaits_first_value {
                *process = Process::stopped(process.origin, process.spawned);
            }
        }
    }
}

/// Begins a reaction of `reacting` for the loops and edges of a tree that runs in `place`.
pub(super) fn reset_for_reaction(node: &mut Task, place: Place, reacting: Place) {
    match node {
        Task::Loop { pace: Pace::Forever { began: flag } | Pace::Sometimes { asked: flag }, .. }
            if place == reacting =>
        {
            *flag = false;
        }
        Task::Edge { watch: Watch::Sometimes { asked }, .. } if place == reacting => *asked = false,
        Task::On { device, remote: Remote::Running(task), .. } => {
            reset_for_reaction(task, Place::Board(*device), reacting)
        }
        _ => {}
    }
    node.children_mut().iter_mut().for_each(|child| reset_for_reaction(child, place, reacting));
}
