//! Processes: their start, their claims, their handlers and the signals between them.

use std::mem;

use toplet_ir::{FunctionId, ProcessId, SignalId, eval::FaultKind};

use super::{Flow, Path, Stop, scalar, stride::stable_value};
use crate::state::{Code, Layer, Origin, Place, Process, Remote, Sent, Task, Value};

/// What a stride asks of its process.
pub(super) enum Request {
    Install(Layer),
    /// With the number of signals that were under way.
    Spawn(Code<FunctionId>, usize),
}

impl Path<'_> {
    /// Acts on one process. A fault in any but the subject only stops that process.
    pub(super) fn in_process(&mut self, index: usize, act: impl FnOnce(&mut Self, &mut Process) -> Flow) -> Flow {
        let Process { origin, spawned, .. } = self.state.processes[index];
        let mut process = mem::replace(&mut self.state.processes[index], Process::stopped(origin, spawned));
        (self.process, self.place) = (index, Place::of(&self.cx.program.processes[origin]));
        self.forget_foreign_shares();
        match act(self, &mut process) {
            Ok(()) => self.state.processes[index] = process,
            Err(Stop::Fault(_)) if !self.scope.judges(origin) => self.changed = true,
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    pub(super) fn start_process(&mut self, origin: ProcessId, code: &Code<FunctionId>, spawned: bool) -> Flow {
        self.state.processes.push(Process::stopped(origin, spawned));
        self.in_process(self.state.processes.len() - 1, |path, process| {
            let work = path.call(code, Vec::new())?;
            process.work = path.tree(work)?;
            process.awaits_first_value = !spawned && path.cx.program.processes[origin].ensures.is_some();
            Ok(())
        })
    }

    pub(super) fn stride_process(&mut self, process: &mut Process) -> Flow {
        let body = process.layers.iter().position(|layer| matches!(layer, Layer::Body { .. }));
        let strode = process.trees_mut().next().map_or(Ok(()), |tree| self.stride(tree));
        let (index, mut installed) = (self.process, Vec::new());
        for request in mem::take(&mut self.requests) {
            match request {
                Request::Install(handler) => installed.push(handler),
                // A path that ends for any reason but a fault has no use for them.
                Request::Spawn(..) if matches!(&strode, Err(stop) if !matches!(stop, Stop::Fault(_))) => {}
                Request::Spawn(code, under_way) => {
                    let child = self.state.processes.len();
                    let earlier = self.state.agenda.signals.iter_mut().take(under_way);
                    earlier.filter(|sent| sent.excluded.contains(&index)).for_each(|sent| sent.excluded.push(child));
                    self.start_process(process.origin, &code, true)?;
                    self.process = index;
                }
            }
        }
        strode?;
        let at = body.unwrap_or(process.layers.len());
        let mut moved = !installed.is_empty();
        if let Some(Layer::Body { promise, task }) = process.layers.get(at)
            && let Some(result) = stable_value(task)
        {
            self.write(promise, result)?;
            process.layers.remove(at);
            (moved, self.changed) = (true, true);
        }
        self.look_for_first_value(process)?;
        process.layers.splice(at..at, installed);
        // Handlers outside of these have met every signal that there is.
        if moved && !self.state.tracks_signals {
            self.fire_any(process, at, None)?;
        }
        self.settle(process)
    }

    fn look_for_first_value(&mut self, process: &mut Process) -> Flow {
        let Some(value) = (if process.awaits_first_value { self.observe(&mut process.work)?.value() } else { None })
        else {
            return Ok(());
        };
        process.awaits_first_value = false;
        self.ever_changed = true;
        self.record.had_value |= self.scope.is_about(process.origin);
        // The claim of a board's task is decided on the host, which has other values in its shares by then.
        match self.place {
            Place::Host => {}
            Place::Board(_) if !self.scope.judges(process.origin) => return Ok(()),
            Place::Board(_) if self.scope.is_proof() => self.forget_foreign_shares(),
            Place::Board(_) => {
                self.state.agenda.first_value = Some(value);
                return Ok(());
            }
        }
        self.check_claim(process.origin, value)
    }

    pub(super) fn check_claim(&mut self, process: ProcessId, first_value: Value) -> Flow {
        let Some(claim) = &self.cx.program.processes[process].ensures else { return Ok(()) };
        let holds = scalar(&self.call(&Code::plain(claim.predicate), vec![first_value])?)?;
        self.fault_if(self.terms.not(holds), FaultKind::EnsuresFailed, claim.span)
    }

    pub(super) fn send(&mut self, signal: SignalId, payload: &Value) {
        // Even one that nothing hears starts a reaction.
        if self.state.tracks_signals {
            self.state.agenda.signals.push_back(Sent {
                signal,
                payload: payload.clone(),
                excluded: vec![self.process],
            });
        }
    }

    pub(super) fn stop_tracking_signals(&mut self) {
        self.state.tracks_signals = false;
        self.state.agenda.signals.clear();
        for process in &mut self.state.processes {
            process.layers.retain(|layer| !matches!(layer, Layer::Held { .. }));
        }
    }

    /// Hands a signal to the processes that hear it. Where its sender is not known, any of them may be.
    pub(super) fn deliver(&mut self, Sent { signal, payload, excluded }: &Sent) -> Flow {
        let count = self.state.processes.len();
        for index in (0..count).filter(|index| !excluded.contains(index)) {
            let origin = self.state.processes[index].origin;
            if !self.cx.footprints[&origin].hears.contains(signal)
                || (!self.state.tracks_signals && count > 1 && self.maybe())
            {
                continue;
            }
            self.in_process(index, |path, process| {
                process.trees_mut().for_each(|tree| path.notify(tree, *signal, payload));
                if path.place != Place::Host {
                    return Ok(());
                }
                if !path.state.tracks_signals {
                    return path.fire_any(process, 0, Some((*signal, payload)));
                }
                if path.cx.footprints[&origin].handles.contains(signal) {
                    process.layers.insert(0, Layer::Held { signal: *signal, payload: payload.clone(), fired: false });
                }
                path.settle(process)
            })?;
        }
        Ok(())
    }

    /// Tells the `receive`s of a tree. In a proof, what runs under `on` gets its signals in its own time.
    pub(super) fn notify(&self, node: &mut Task, signal: SignalId, payload: &Value) {
        match node {
            Task::Receive { signal: awaited, listening: true } if *awaited == signal => {
                *node = Task::Due(payload.clone());
            }
            Task::On { remote: Remote::Running(task), .. } if !self.scope.is_proof() => {
                self.notify(task, signal, payload);
            }
            _ => node.children_mut().iter_mut().for_each(|child| self.notify(child, signal, payload)),
        }
    }

    /// Lets any one running handler from position `from` on fire: on this signal, or else on one that was held.
    fn fire_any(&mut self, process: &mut Process, from: usize, delivered: Option<(SignalId, &Value)>) -> Flow {
        for at in from..process.layers.len() {
            let Layer::Handler { signal, arm, promise } = &process.layers[at] else { break };
            if delivered.is_some_and(|(other, _)| other != *signal) || !self.maybe() {
                continue;
            }
            let payload = match delivered {
                Some((_, payload)) => payload.clone(),
                None => self.any_payload(*signal)?,
            };
            if let Some(task) = self.fire(arm, &payload)? {
                process.layers[at] = Layer::Body { promise: promise.clone(), task };
                self.changed = true;
                break;
            }
        }
        Ok(())
    }

    pub(super) fn any_payload(&mut self, signal: SignalId) -> Flow<Value> {
        let is_computed = self.scope.is_proof() && self.cx.processes().any(|(_, it)| it.sends.contains(&signal));
        self.any(self.cx.program.signals[signal].payload, if is_computed { Origin::Program } else { Origin::Outside })
    }

    /// Moves the held signals inward, up to the first body or the work.
    fn settle(&mut self, process: &mut Process) -> Flow {
        let mut at = 0;
        while let Some([outer, inner]) = process.layers.get_mut(at..at + 2) {
            self.spend(1)?;
            match (&mut *outer, &*inner) {
                (Layer::Body { .. }, _) => return Ok(()),
                (Layer::Held { signal, payload, fired }, Layer::Handler { signal: wanted, arm, promise }) => {
                    if let Some(task) = if signal == wanted { self.fire(arm, payload)? } else { None } {
                        (*fired, self.changed) = (true, true);
                        *inner = Layer::Body { promise: promise.clone(), task };
                    }
                    mem::swap(outer, inner);
                    at = at.saturating_sub(1);
                }
                _ => at += 1,
            }
        }
        if !process.layers.iter().any(|layer| matches!(layer, Layer::Body { .. })) {
            let finished = stable_value(&process.work).is_some();
            process.layers.retain(|layer| !matches!(layer, Layer::Held { fired, .. } if *fired || finished));
        }
        Ok(())
    }
}
