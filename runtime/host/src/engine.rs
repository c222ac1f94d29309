//! Runs workflows and their signals straight from the IR.
//!
//! The engine has no clock and does no I/O. Its driver gives it inputs, calls [`Engine::react`] after each, and carries
//! out the [`Effect`]s. `docs/semantics.md` says what a pass does.

mod form;
mod live;
mod node;
mod passes;
mod pins;
mod process;
mod reachable_handlers;
mod stride;
mod world;

use std::sync::Arc;

use toplet_ir::{
    Captured, DeviceId, FunctionId, ProcessId, Program, ShareId, SignalId, Span, TypeId, Value, eval::Fault,
};
use toplet_link::sim::Random;

pub use self::{
    form::{Form, InputError, Widget, WidgetId, WidgetKind},
    pins::Reading,
};
use self::{passes::Busy, process::Process, world::World};
use crate::Observed;

/// A reaction is cut after this much [work](Engine::work_done), however few its passes.
pub const MAX_WORK: u64 = 60_000_000;

pub struct Engine {
    world: World,
    /// The place whose top-level processes these are; `None` is the host.
    device: Option<DeviceId>,
    /// Top-level ones in source order, then spawned ones, oldest first, which is the order of their keys.
    processes: Vec<Process>,
    busy: Busy,
    wake: Option<u64>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum TaskValue {
    #[default]
    None,
    Unstable(Value),
    Stable(Value),
}

/// What the engine asks of its driver.
#[derive(Debug, Clone)]
pub enum Effect {
    /// To be queued, and handed to [`Engine::deliver`] in its turn.
    Sent {
        signal: SignalId,
        payload: Value,
        sender: Sender,
    },
    /// A spawned process goes by the workflow that it descends from.
    Faulted {
        process: ProcessId,
        fault: Fault,
    },
    StartRemote(RemoteTask),
    /// Follows every start, once the task is stable, has faulted or is no longer wanted.
    DropRemote(RemoteId),
    /// Only from an engine made by [`Engine::on_device`].
    PinWritten {
        pin: u8,
        value: Value,
    },
}

/// Who sent a signal, and when.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sender {
    /// The workflow that the sender is or descends from.
    pub process: ProcessId,
    key: u64,
    /// Goes up with each of the engine's sends. It is 0 for those of an `on` task, which the engine does not see.
    serial: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RemoteId(pub u64);

/// An `on device { … }` that has begun.
#[derive(Debug, Clone)]
pub struct RemoteTask {
    pub id: RemoteId,
    pub device: DeviceId,
    pub code: Captured<FunctionId>,
    /// The type of its value.
    pub ty: TypeId,
    pub span: Span,
    pub process: ProcessId,
    /// It is part of the process that started it, so this is the sender of whatever it sends.
    pub sender: Sender,
}

impl Engine {
    /// An engine for the program's workflows. Nothing runs before [`Engine::start`].
    pub fn new(program: Arc<Program>) -> Engine {
        Engine { world: World::new(program), device: None, processes: Vec::new(), busy: Busy::default(), wake: None }
    }

    /// Where `random` gets its numbers.
    pub fn random(&mut self) -> &mut Random {
        &mut self.world.random
    }

    /// Evaluates the block of each top-level process.
    pub fn start(&mut self) {
        let program = self.world.program.clone();
        for (id, item) in program.processes.iter().filter(|(_, item)| item.device == self.device) {
            match Process::top_level(id, item, &mut self.world) {
                Ok(process) => self.processes.push(process),
                Err(fault) => self.world.report(id, fault),
            }
        }
    }

    /// Begins a reaction, and runs passes until nothing changes.
    pub fn react(&mut self, now: u64) {
        self.world.now = now;
        self.world.reaction += 1;
        self.processes.iter_mut().for_each(|process| process.begin_reaction(now));
        self.run_passes();
    }

    /// Runs more passes of the last reaction, in which no `forever` goes round again. No other method strides a task.
    pub fn resume(&mut self) {
        self.world.version += 1;
        self.run_passes();
    }

    /// When a reaction can next change something without an input.
    pub fn next_wake(&self) -> Option<u64> {
        self.wake
    }

    /// In the order in which they happened.
    pub fn take_effects(&mut self) -> Vec<Effect> {
        self.world.drop_abandoned_remotes();
        std::mem::take(&mut self.world.effects)
    }

    /// How much the engine has done since it was made, in units that each take about as long as a call.
    pub fn work_done(&self) -> u64 {
        self.world.work_done()
    }

    /// The shares that the program or an editor wrote since the last call, each once.
    pub fn take_written(&mut self) -> Vec<ShareId> {
        std::mem::take(&mut self.world.written)
    }

    pub fn share(&self, id: ShareId) -> &Value {
        self.world.store.share(id)
    }

    /// Takes over a write from elsewhere, which [`Engine::take_written`] then does not list.
    pub fn set_share(&mut self, id: ShareId, value: Value) {
        self.world.store.write(&Value::Share(id), value);
        self.world.store.commit().for_each(drop);
        self.world.version += 1;
    }

    /// Hands a signal to every process but its sender, which is `None` if it is not one of this engine's.
    pub fn deliver(&mut self, signal: SignalId, payload: &Value, sender: Option<Sender>) {
        self.world.delivered = self.world.delivered.max(sender.map_or(0, |sender| sender.serial));
        for process in self.processes.iter_mut().filter(|process| sender.is_none_or(|sender| process.hears(sender))) {
            if let Err(fault) = process.deliver(signal, payload, &mut self.world) {
                process.stop(fault, &mut self.world);
            }
        }
        self.processes.retain(|process| !process.has_ended());
    }

    /// Whether the process that `listener` stands for is still there, and would get a signal from `sender`.
    pub fn hears(&self, listener: Sender, sender: Sender) -> bool {
        let position = self.processes.binary_search_by_key(&listener.key, |process| process.key);
        position.is_ok_and(|position| self.processes[position].hears(sender))
    }

    /// The value of a top-level process. One that has faulted has none.
    pub fn value(&self, id: ProcessId) -> TaskValue {
        let process = self.processes.iter().find(|process| process.origin == id);
        process.filter(|process| !process.spawned).map_or(TaskValue::None, |process| process.value(&self.world))
    }

    /// Decides the `ensures` of a task that runs elsewhere. That of a workflow is decided as it runs.
    pub fn check_claim(&mut self, process: ProcessId, first_value: &Value) -> Result<(), Fault> {
        self.world.check_claim(process, first_value)
    }

    /// An id that has been dropped is ignored.
    pub fn set_remote(&mut self, id: RemoteId, value: TaskValue) {
        if let Some(remote) = self.world.remotes.get_mut(&id) {
            remote.value = value;
            self.world.version += 1;
        }
    }

    /// Stops the process that waits for a task that has faulted on its board. If there is one, which this says, the
    /// driver reports the fault.
    pub fn fail_remote(&mut self, id: RemoteId) -> bool {
        let Some(remote) = self.world.remotes.get(&id).filter(|remote| remote.is_wanted()) else { return false };
        self.processes.retain(|process| process.key != remote.owner);
        true
    }

    /// How many signals wait for a handler, over all processes.
    pub fn held_signals(&self) -> usize {
        self.processes.iter().map(Process::held).sum()
    }

    /// How many processes, task nodes, handlers, held signals and values are alive.
    pub fn footprint(&self) -> usize {
        let mut values = Vec::new();
        let mut count = self.processes.iter().map(|process| process.held_values(&mut values)).sum();
        Value::walk(&values, |_| {
            count += 1;
            true
        });
        count
    }
}

impl Sender {
    fn is_same_process(self, other: Sender) -> bool {
        self.key == other.key
    }
}

impl TaskValue {
    pub fn get(&self) -> Option<&Value> {
        match self {
            TaskValue::None => None,
            TaskValue::Unstable(value) | TaskValue::Stable(value) => Some(value),
        }
    }

    fn is_stable(&self) -> bool {
        matches!(self, TaskValue::Stable(_))
    }

    /// Whether a trace would write the two alike.
    pub fn same(&self, other: &TaskValue) -> bool {
        match (self, other) {
            (TaskValue::None, TaskValue::None) => true,
            (TaskValue::Unstable(a), TaskValue::Unstable(b)) | (TaskValue::Stable(a), TaskValue::Stable(b)) => {
                a.same(b)
            }
            _ => false,
        }
    }

    pub fn observed(&self, program: &Program, ty: TypeId) -> Observed {
        self.written(|value| program.show(value, ty))
    }

    fn written(&self, write: impl FnOnce(&Value) -> String) -> Observed {
        match self {
            TaskValue::None => Observed::None,
            TaskValue::Unstable(value) => Observed::Unstable(write(value)),
            TaskValue::Stable(value) => Observed::Stable(write(value)),
        }
    }
}

/// Makes sure of room on the stack for one more level of a task tree.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}
