//! What all the processes of one place share, and the evaluation of their code against it.

use std::{
    collections::BTreeMap,
    mem,
    sync::{Arc, Weak},
};

use la_arena::ArenaMap;
use toplet_ir::{
    Builtin, Captured, ContinuationId, FunctionId, ProcessId, Program, ShareId, Task, TaskKind, Value,
    eval::{Evaluator, Fault, FaultKind, Stacks, Store},
};
use toplet_link::sim::Random;

use super::{Effect, RemoteId, TaskValue, deeper, pins::Pins, process::Process, reachable_handlers::ReachableHandlers};

/// The calls that one evaluation may make, which take a second or two.
pub(super) const FUEL: u64 = 30_000_000;
/// Visits of a process or a node that take about as long as a call.
const VISITS_PER_FUEL: u64 = 4;
/// A menu that leads back to itself would be searched for ever. One nested this deep counts as not failing.
const MAX_NESTED_CHOICES: usize = 100;

pub(super) struct World {
    pub(super) program: Arc<Program>,
    /// Its journal is empty except while code is being evaluated.
    pub(super) store: Store,
    pub(super) written: Vec<ShareId>,
    pub(super) effects: Vec<Effect>,
    pub(super) remotes: BTreeMap<RemoteId, Remote>,
    pub(super) pins: Pins,
    pub(super) random: Random,
    pub(super) reachable_handlers: ReachableHandlers,
    /// Processes spawned in this pass.
    pub(super) spawned: Vec<Process>,
    pub(super) now: u64,
    /// Counts reactions from 1.
    pub(super) reaction: u64,
    /// Goes up with each write and each input but a signal: all that a process can see of what is outside it.
    pub(super) version: u64,
    /// Whether this pass has rewritten anything.
    pub(super) changed: bool,
    /// Whether a process of this pass has run out of fuel.
    pub(super) is_out_of_fuel: bool,
    /// The earliest time that this stride waits for.
    pub(super) wake: Option<u64>,
    /// The serial of the last send that was delivered.
    pub(super) delivered: u64,
    /// How many processes and nodes have been visited.
    pub(super) visits: u64,
    /// How many values have been allocated since the memory of the workflows was last measured.
    pub(super) values_made: usize,
    /// The workflow whose process is being strided or handed a signal.
    pub(super) running: Option<ProcessId>,
    /// The workflow that last wrote each share, and so answers for its memory.
    pub(super) writers: ArenaMap<ShareId, ProcessId>,
    fuel_spent: u64,
    serial: u64,
    stacks: Stacks,
}

pub(super) struct Remote {
    pub(super) value: TaskValue,
    /// The key of the process that started it.
    pub(super) owner: u64,
    /// Its node holds the only strong handle, so however that node goes, the task is dropped.
    pub(super) node: Weak<RemoteId>,
}

/// What came of trying an arm of a step.
pub(super) enum Attempt {
    /// The pattern or the guard rejected the value.
    Rejected,
    Failing,
    Body(Value),
}

impl World {
    pub(super) fn new(program: Arc<Program>) -> World {
        World {
            store: Store::new(&program),
            reachable_handlers: ReachableHandlers::new(program.clone()),
            program,
            written: Vec::new(),
            effects: Vec::new(),
            remotes: BTreeMap::new(),
            pins: Pins::default(),
            random: Random::UNSTIRRED,
            spawned: Vec::new(),
            now: 0,
            reaction: 0,
            version: 0,
            changed: false,
            is_out_of_fuel: false,
            wake: None,
            delivered: 0,
            visits: 0,
            values_made: 0,
            running: None,
            writers: ArenaMap::new(),
            fuel_spent: 0,
            serial: 0,
            stacks: Stacks::default(),
        }
    }

    pub(super) fn work_done(&self) -> u64 {
        self.fuel_spent + self.visits / VISITS_PER_FUEL
    }

    /// A number greater than any given before, for a process, a send or a remote task.
    pub(super) fn next_serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }

    pub(super) fn report(&mut self, process: ProcessId, fault: Fault) {
        self.effects.push(Effect::Faulted { process, fault });
        self.is_out_of_fuel |= fault.kind == FaultKind::OutOfFuel;
        self.changed = true;
    }

    pub(super) fn wake_at(&mut self, time: u64) {
        self.wake = Some(self.wake.map_or(time, |earlier| earlier.min(time)));
    }

    pub(super) fn drop_abandoned_remotes(&mut self) {
        if self.remotes.is_empty() {
            return;
        }
        let abandoned = self.remotes.extract_if(.., |_, remote| !remote.is_wanted());
        self.effects.extend(abandoned.map(|(id, _)| Effect::DropRemote(id)));
    }

    pub(super) fn write(&mut self, share: &Value, value: Value) {
        self.store.write(share, value);
        self.commit();
    }

    pub(super) fn call(&mut self, function: &Captured<FunctionId>, args: &[Value]) -> Result<Value, Fault> {
        let result = self.evaluate(&mut { FUEL }, |evaluator| evaluator.call(function, args));
        self.commit();
        result
    }

    pub(super) fn check_claim(&mut self, process: ProcessId, first_value: &Value) -> Result<(), Fault> {
        let Some(claim) = self.program.processes[process].ensures.clone() else { return Ok(()) };
        let holds = self.call(&Captured::plain(claim.predicate), std::slice::from_ref(first_value))?;
        if holds == Value::Bool(true) {
            Ok(())
        } else {
            Err(Fault { kind: FaultKind::EnsuresFailed, span: claim.span })
        }
    }

    /// The body of a handler, if it accepts the payload.
    pub(super) fn fire(&mut self, arm: &Captured<ContinuationId>, payload: &Value) -> Result<Option<Value>, Fault> {
        self.undoing_if(|body| matches!(body, Ok(None)), |world| world.arm(arm, 0, payload, &mut { FUEL }))
    }

    /// Evaluates an arm of a step or a choice. Its writes stay only if it gives a body or faults.
    pub(super) fn take(
        &mut self,
        arms: &Captured<ContinuationId>,
        index: usize,
        input: &Value,
    ) -> Result<Attempt, Fault> {
        self.undoing_if(
            |attempt| matches!(attempt, Ok(Attempt::Rejected | Attempt::Failing)),
            |world| world.attempt(arms, index, input, &mut { FUEL }, 0),
        )
    }

    /// Runs `work` and makes its writes final, unless its result says that it came to nothing.
    fn undoing_if<T>(&mut self, is_void: impl FnOnce(&T) -> bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.store.mark();
        let result = work(self);
        if is_void(&result) {
            self.store.undo(mark);
        }
        self.commit();
        result
    }

    /// Whether a button is enabled. Finding out has no effect, and a fault is left for the press.
    pub(super) fn can_take(
        &mut self,
        arms: &Captured<ContinuationId>,
        index: usize,
        input: &Value,
        mut fuel: u64,
    ) -> bool {
        self.leads_on(arms, index, input, &mut fuel, 0)
    }

    fn leads_on(
        &mut self,
        arms: &Captured<ContinuationId>,
        index: usize,
        input: &Value,
        fuel: &mut u64,
        depth: usize,
    ) -> bool {
        let mark = self.store.mark();
        let attempt = deeper(|| self.attempt(arms, index, input, fuel, depth));
        self.store.undo(mark);
        !matches!(attempt, Ok(Attempt::Rejected | Attempt::Failing))
    }

    fn attempt(
        &mut self,
        arms: &Captured<ContinuationId>,
        index: usize,
        input: &Value,
        fuel: &mut u64,
        depth: usize,
    ) -> Result<Attempt, Fault> {
        Ok(match self.arm(arms, index, input, fuel)? {
            None => Attempt::Rejected,
            Some(body) if self.is_failing(&body, fuel, depth) => Attempt::Failing,
            Some(body) => Attempt::Body(body),
        })
    }

    /// `depth` counts the choices that have been entered to get here.
    fn is_failing(&mut self, task: &Value, fuel: &mut u64, depth: usize) -> bool {
        let mut others = Vec::new();
        let mut next = Some(task);
        while let Some(Value::Task(task)) = next {
            let Some(left) = fuel.checked_sub(1) else { return false };
            *fuel = left;
            let Task { kind, operands, .. } = &**task;
            let parts = match kind {
                TaskKind::Builtin(Builtin::Fail | Builtin::Race) | TaskKind::Both | TaskKind::Either => &operands[..],
                TaskKind::Step(_) | TaskKind::Discard => operands,
                TaskKind::Choose(arms) if depth < MAX_NESTED_CHOICES => {
                    let count = self.program.continuations[arms.code].arms.len();
                    if (0..count).any(|index| self.leads_on(arms, index, &Value::unit(), fuel, depth + 1)) {
                        return false;
                    }
                    &[]
                }
                _ => return false,
            };
            others.extend(parts.iter().skip(1));
            next = parts.first().or_else(|| others.pop());
        }
        next.is_none()
    }

    fn arm(
        &mut self,
        arms: &Captured<ContinuationId>,
        index: usize,
        input: &Value,
        fuel: &mut u64,
    ) -> Result<Option<Value>, Fault> {
        self.evaluate(fuel, |evaluator| evaluator.arm(arms, index, input))
    }

    fn evaluate<T>(&mut self, fuel: &mut u64, run: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        let mut evaluator =
            Evaluator::reusing(mem::take(&mut self.stacks), &self.program, Some(&mut self.store), *fuel);
        let result = run(&mut evaluator);
        self.fuel_spent += 1 + mem::replace(fuel, evaluator.fuel_left()) - *fuel;
        self.values_made += evaluator.values_made();
        self.stacks = evaluator.into_stacks();
        result
    }

    fn commit(&mut self) {
        // A ref counts too, because a box can take one to another process.
        self.version += u64::from(self.store.has_writes());
        for id in self.store.commit() {
            self.writers.extend(self.running.map(|process| (id, process)));
            if !self.written.contains(&id) {
                self.written.push(id);
            }
        }
    }
}

impl Remote {
    pub(super) fn is_wanted(&self) -> bool {
        self.node.strong_count() > 0
    }
}
