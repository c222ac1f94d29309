//! What has happened in a session: the trace that nobody has taken yet, and the history that snapshots show.

use std::collections::{BTreeSet, VecDeque};

use toplet_ir::{ProcessId, Program, ShareId, Span, Value};

use super::index;
use crate::{FaultView, Notice, SignalView, TraceEvent, TraceLine, engine::TaskValue};

/// How many signals, notices and faults a snapshot shows.
const HISTORY_LEN: usize = 50;

#[derive(Default)]
pub(super) struct Journal {
    pub(super) trace: Vec<TraceLine>,
    pub(super) faults: VecDeque<FaultView>,
    pub(super) signals: VecDeque<SignalView>,
    pub(super) notices: VecDeque<Notice>,

    /// The shares and tasks that may differ from their last line of the trace.
    pub(super) touched_shares: BTreeSet<ShareId>,
    pub(super) touched_tasks: BTreeSet<ProcessId>,
    traced_shares: Vec<Value>,
    traced_tasks: Vec<TaskValue>,
}

fn recall<T>(recent: &mut VecDeque<T>, item: T) {
    if recent.len() == HISTORY_LEN {
        recent.pop_front();
    }
    recent.push_back(item);
}

impl Journal {
    /// Forgets all that pointed into the last program.
    pub(super) fn start_program(&mut self, program: &Program, shares: &[Value]) {
        self.faults.clear();
        self.touched_shares.clear();
        self.touched_tasks = program.processes.iter().map(|(id, _)| id).collect();
        self.traced_shares = shares.to_vec();
        self.traced_tasks = vec![TaskValue::None; program.processes.len()];
    }

    pub(super) fn record(&mut self, time: u64, event: TraceEvent) {
        self.trace.push(TraceLine { time, event });
    }

    pub(super) fn fault(&mut self, time: u64, program: &Program, process: &str, message: String, span: Option<Span>) {
        let place = span.map(|span| program.locate(span));
        let fault = FaultView { time, process: process.to_owned(), message, span, place };
        recall(&mut self.faults, fault.clone());
        self.record(time, TraceEvent::Fault(fault));
    }

    /// The trace has only what the program sends; a signal from outside is in the script already.
    pub(super) fn signal(&mut self, time: u64, name: &str, payload: String, sender: Option<&str>) {
        // Signals come by the million, so the one that is forgotten hands on its strings.
        let is_full = self.signals.len() == HISTORY_LEN;
        let mut view = self.signals.pop_front_if(|_| is_full).unwrap_or_default();
        view.time = time;
        name.clone_into(&mut view.name);
        view.payload.clone_from(&payload);
        match sender {
            Some(sender) => {
                sender.clone_into(view.sender.get_or_insert_default());
                self.record(time, TraceEvent::Signal { name: name.to_owned(), payload });
            }
            None => view.sender = None,
        }
        self.signals.push_back(view);
    }

    /// A notice that only repeats the last one is left out.
    pub(super) fn notice(&mut self, time: u64, message: String) {
        if self.notices.back().is_none_or(|last| last.message != message) {
            recall(&mut self.notices, Notice { time, message });
        }
    }

    pub(super) fn trace_shares(&mut self, time: u64, program: &Program, shares: &[Value]) {
        while let Some(id) = self.touched_shares.pop_first() {
            let (share, value) = (&program.shares[id], &shares[index(id)]);
            if !std::mem::replace(&mut self.traced_shares[index(id)], value.clone()).same(value) {
                let value = program.show(value, share.ty);
                self.record(time, TraceEvent::Share { name: share.name.to_string(), value });
            }
        }
    }

    pub(super) fn trace_tasks(&mut self, time: u64, program: &Program, value_of: impl Fn(ProcessId) -> TaskValue) {
        while let Some(id) = self.touched_tasks.pop_first() {
            let (process, value) = (&program.processes[id], value_of(id));
            if !self.traced_tasks[index(id)].same(&value) {
                let observed = value.observed(program, process.value);
                self.traced_tasks[index(id)] = value;
                self.record(time, TraceEvent::Task { name: process.name.to_string(), value: observed });
            }
        }
    }
}
