//! What can happen to a state, and what it does.

use toplet_ir::{ContinuationId, RuleId, SignalId, Trigger};

use super::{
    Flow, ILL_TYPED, Input, Path, Stop, Timers, Wait, import_data,
    react::{BUSY, reset_for_reaction},
};
use crate::{
    Subject,
    purity::is_plain,
    scope::{Context, Mode, Scope},
    smt::{Constant, Term},
    state::{Code, Content, Origin, Place, Process, Remote, Sent, Site, State, Task, Value},
};

#[derive(Debug, Clone)]
pub(crate) enum Event {
    Start,
    /// The next passes of a reaction that was paused.
    Resume,
    /// Time passes, and pins and sensors change. `leap` is as for [`Path::wait`].
    Wait {
        wait: Wait,
        leap: bool,
    },
    Enter(Site),
    /// With the index of the button's arm.
    Press(Site, usize),
    Send(SignalId),
    /// All that can happen where the subject is a rule.
    Step(RuleId),
    /// In a proof, a new reaction for any reason. Timers that have no deadlines may end.
    React,
    /// In a proof, one more pass of the last reaction, which others have kept going.
    Prolong,
    /// In a proof, one pass of a task under `on`, with a `React`, a `Prolong` or a `Send` for its board.
    Remote(Site, Box<Event>),
}

/// Everything that can happen next.
pub(crate) fn events(cx: &Context<'_>, scope: &Scope<'_>, state: &State) -> Vec<Event> {
    if let Subject::Rule(rule) = scope.subject {
        return vec![Event::Step(rule)];
    }
    let mut events = Vec::new();
    if state.agenda.reacting.is_some() {
        events.push(Event::Resume);
        if !(scope.is_proof() && state.is_busy()) {
            return events;
        }
    }
    let is_over = |process: &Process| process.has_ended() && !process.awaits_first_value;
    if state.processes.iter().filter(|process| scope.is_about(process.origin)).all(is_over) {
        return events;
    }
    // Nobody can write down a payload that is more than data, but another process can send one.
    let can_come = |signal: &SignalId| {
        is_plain(&cx.program.types, cx.program.signals[*signal].payload) || (scope.is_proof() && !state.tracks_signals)
    };
    let sends = || scope.signals.iter().copied().filter(can_come).map(Event::Send);
    for (site, node) in state.nodes() {
        match node {
            Task::Editor { .. } if !scope.is_proof() => events.push(Event::Enter(site)),
            Task::ShareEditor { .. } => events.push(Event::Enter(site)),
            Task::Step(_, arms) | Task::Choose(arms) if site.tree == 0 => {
                events.extend(buttons(cx, arms).map(|(index, _)| Event::Press(site.clone(), index)));
            }
            Task::On { remote: Remote::Sent(_) | Remote::Running(_), .. } if scope.is_proof() => {
                let causes = [Event::React, Event::Prolong].into_iter().chain(sends());
                events.extend(causes.map(|cause| Event::Remote(site.clone(), Box::new(cause))));
            }
            _ => {}
        }
    }
    events.extend(sends());
    if scope.is_proof() {
        events.push(Event::React);
        events.extend((scope.is_interleaved && state.agenda.reacting.is_none()).then_some(Event::Prolong));
    }
    if scope.is_timed() && !state.has_waited {
        events.extend(waits(scope, state).into_iter().map(|wait| Event::Wait { wait, leap: false }));
    }
    events
}

fn waits(scope: &Scope<'_>, state: &State) -> Vec<Wait> {
    let Timers { deadlines, needs_next_tick } = Timers::of(state);
    if needs_next_tick {
        return vec![Wait::Timer];
    }
    let has_changing_inputs = scope.measures || !scope.foreign.is_empty();
    let time_matters = !deadlines.is_empty() || scope.reads_clock;
    [
        (!deadlines.is_empty()).then_some(Wait::Timer),
        (!scope.is_proof() && has_changing_inputs).then_some(Wait::Moment),
        (time_matters && (scope.is_proof() || has_changing_inputs || scope.takes_lines())).then_some(Wait::While),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn buttons<'a>(cx: &'a Context<'_>, arms: &Code<ContinuationId>) -> impl Iterator<Item = (usize, Term)> + use<'a> {
    let terms = cx.terms;
    cx.program.continuations[arms.id].arms.iter().enumerate().filter_map(move |(index, (trigger, _))| match trigger {
        Trigger::Action(label) => Some((index, terms.constant(Constant::Text(label.clone())))),
        _ => None,
    })
}

impl Path<'_> {
    pub(super) fn happen(&mut self, event: &Event) -> Flow {
        self.spend(40)?;
        let was_busy = self.state.is_busy();
        if self.scope.is_proof() && was_busy && !matches!(event, Event::Resume) {
            self.state.agenda = Default::default();
            self.come_to_rest();
        }
        let home = self.scope.home;
        match event {
            Event::Start => self.start()?,
            Event::Resume => {}
            Event::Step(rule) => return self.step_rule(&self.cx.program.rules[*rule]),
            Event::Wait { wait, leap } => {
                self.wait(*wait, *leap)?;
                self.state.readings.clear();
                self.script_foreign_shares()?;
            }
            Event::Enter(site) => self.enter_value(site)?,
            Event::Press(site, index) => self.press_button(site, *index, was_busy)?,
            Event::Send(signal) => {
                let sent = Sent { signal: *signal, payload: self.any_payload(*signal)?, excluded: Vec::new() };
                if self.scope.is_proof() {
                    self.stop_tracking_signals();
                    self.deliver(&sent)?;
                } else {
                    // The line has a reaction of its own, at the end of which the signal is delivered.
                    self.record.inputs.push(Input::Send(*signal, sent.payload.clone()));
                    self.state.agenda.signals.push_back(sent);
                }
            }
            Event::React => self.let_any_time_pass()?,
            Event::Prolong => (self.state.agenda.reacting, self.state.agenda.passes) = (Some(home), BUSY),
            Event::Remote(site, cause) => self.pass_on_board(site, cause)?,
        }
        match event {
            Event::Resume | Event::Prolong => {}
            // The host's reaction may have been left halfway; it may go on at any time.
            Event::Remote(..) => {
                if was_busy {
                    (self.state.agenda.reacting, self.state.agenda.passes) = (Some(home), BUSY);
                }
                self.state.readings.clear();
                return Ok(());
            }
            _ if self.scope.is_proof() => self.state.agenda.to_react = [home].into(),
            _ => self.state.agenda.to_react.extend(&self.scope.places),
        }
        self.run()?;
        let was_idle = !self.ever_changed && self.state.agenda.reacting.is_none();
        self.state.has_waited = match event {
            Event::Wait { wait: Wait::Moment, .. } if was_idle && self.scope.foreign.is_empty() => {
                return Err(Stop::Impossible);
            }
            Event::Wait { wait: Wait::While, .. } => was_idle,
            Event::React | Event::Prolong => was_idle && self.state.has_waited,
            _ => false,
        };
        Ok(())
    }

    fn start(&mut self) -> Flow {
        let (program, scope) = (self.cx.program, self.scope);
        self.state.tracks_signals =
            !scope.is_proof() || (scope.mode == Mode::Timed && scope.knows_senders && !scope.is_interleaved);
        for &id in &scope.shares {
            let initial = import_data(self.terms, &program.shares[id].initial)?;
            let places = if scope.is_proof() { vec![Place::Host] } else { scope.places.iter().copied().collect() };
            self.state.shares.extend(places.into_iter().map(|place| ((place, id), initial.clone())));
        }
        self.state.agenda.unstarted = scope.members.iter().map(|&id| Place::of(&program.processes[id])).collect();
        self.script_foreign_shares()
    }

    fn let_any_time_pass(&mut self) -> Flow {
        if self.scope.is_timed() {
            return Ok(());
        }
        self.set_clock_to_any_time();
        (0..self.state.processes.len()).try_for_each(|index| {
            self.in_process(index, |path, process| {
                process.trees_mut().for_each(|tree| path.end_any_delays(tree));
                Ok(())
            })
        })
    }

    fn enter_value(&mut self, site: &Site) -> Flow {
        let before = self.state.nodes().into_iter().take_while(|(other, _)| other != site);
        let rivals = before.filter_map(|(_, node)| match node {
            Task::Editor { label, .. } | Task::ShareEditor { label, .. } => Some(*label),
            _ => None,
        });
        let rivals = rivals.collect();
        self.in_process(site.process, |path, process| {
            let node = process.node_mut(site);
            let (Task::Editor { label, ty, .. } | Task::ShareEditor { label, ty, .. }) = *node else {
                return Err(ILL_TYPED);
            };
            let value = path.any(ty, Origin::Outside)?;
            path.record.inputs.push(Input::Enter { label, rivals, value: value.clone(), ty });
            match node {
                Task::Editor { content, .. } => *content = Content::Holds(Term::TRUE, value),
                Task::ShareEditor { share, .. } => path.write(share, value)?,
                _ => {}
            }
            Ok(())
        })
    }

    fn press_button(&mut self, site: &Site, index: usize, was_busy: bool) -> Flow {
        // A proof has just filled the editors with anything. Had that made a step go on, the button would be gone.
        if self.scope.is_proof() && !was_busy && self.pass(Place::Host)? {
            return Err(Stop::Impossible);
        }
        let rivals = self.enabled_rivals(site, index)?;
        self.in_process(site.process, |path, process| {
            let node = process.node_mut(site);
            let Some((arms, input)) = path.button_input(node)? else { return Err(Stop::Impossible) };
            let label = buttons(path.cx, &arms).find(|&(arm, _)| arm == index).ok_or(ILL_TYPED)?.1;
            path.record.inputs.push(Input::Press { label, rivals });
            *node = path.press(&arms, index, &input)?.ok_or(Stop::Impossible)?;
            Ok(())
        })
    }

    /// The arms of a step or a choice and what they would be given, if it has anything for them.
    fn button_input(&mut self, node: &mut Task) -> Flow<Option<(Code<ContinuationId>, Value)>> {
        Ok(match node {
            Task::Step(inner, arms) => self.observe(inner)?.value().map(|value| (arms.clone(), value)),
            Task::Choose(arms) => Some((arms.clone(), Value::unit())),
            _ => None,
        })
    }

    /// The labels of the enabled buttons that come before this one and have the same label.
    fn enabled_rivals(&mut self, site: &Site, index: usize) -> Flow<Vec<Term>> {
        let mut candidates = Vec::new();
        for (other, node) in self.state.nodes().into_iter().filter(|(it, _)| it.tree == 0 && !self.scope.is_proof()) {
            if let Task::Step(_, arms) | Task::Choose(arms) = node {
                candidates.extend(buttons(self.cx, arms).map(|(arm, label)| (other.clone(), arm, label)));
            }
        }
        let Some(own) = candidates.iter().position(|(other, arm, _)| (other, *arm) == (site, index)) else {
            return Ok(Vec::new());
        };
        let mut rivals = Vec::new();
        for (other, arm, label) in candidates[..own].iter().filter(|(.., label)| *label == candidates[own].2) {
            self.in_process(other.process, |path, process| {
                if let Some((arms, input)) = path.button_input(process.node_mut(other))? {
                    rivals.extend(path.is_enabled(&arms, *arm, &input, 0)?.then_some(*label));
                }
                Ok(())
            })?;
        }
        Ok(rivals)
    }

    /// A link may take any time, so a proof lets the board go pass by pass and the host hear of it when it will.
    fn pass_on_board(&mut self, site: &Site, cause: &Event) -> Flow {
        self.set_clock_to_any_time();
        self.in_process(site.process, |path, process| {
            let Task::On { device, remote, reported } = process.node_mut(site) else { return Err(ILL_TYPED) };
            let place = Place::Board(*device);
            path.place = place;
            if let Remote::Running(task) = remote {
                match cause {
                    Event::React => path.end_any_delays(task),
                    Event::Send(signal) => {
                        let payload = path.any_payload(*signal)?;
                        path.notify(task, *signal, &payload);
                    }
                    _ => {}
                }
                if !matches!(cause, Event::Prolong) {
                    reset_for_reaction(task, place, place);
                }
            }
            path.stride_remote(remote)?;
            path.report(remote, reported).map(drop)
        })
    }
}
