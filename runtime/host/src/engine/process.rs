//! A process: its own work, wrapped in handlers, running handler bodies and signals on their way in.
//!
//! This is the λæ term `promise h₁ in ↓s (let p = body in promise h₂ in work)` laid out flat, from the outside in. Only
//! the outermost body runs, or else the work. Signals move inward as far as that, so the outside of a settled process is
//! always some handlers and then the signals that wait.

use std::{collections::VecDeque, mem};

use toplet_ir::{
    Captured, ContinuationId, FunctionId, ProcessId, Promise, SignalId, Span, Value,
    eval::{Fault, FaultKind},
};

use super::{
    Sender, TaskValue,
    node::{Kind, Node, Room, stuck},
    reachable_handlers::SignalSet,
    stride::{Spawn, Stride},
    world::World,
};

const MAX_HELD: usize = 100_000;
const MAX_LAYERS: usize = 100_000;
/// Looking for signals that nothing can take is not worth it for fewer than this.
const MIN_SWEEP: usize = 16;

pub(super) struct Process {
    pub(super) key: u64,
    /// The top-level process that it is or descends from.
    pub(super) origin: ProcessId,
    pub(super) spawned: bool,
    pub(super) span: Span,
    /// Those outside of everything else, outermost first.
    handlers: Vec<Handler>,
    /// The signals that have passed those handlers.
    waiting: Signals,
    /// What lies between them and the work, outermost last. Once settled it is empty or ends in a body.
    layers: Vec<Layer>,
    work: Node,
    finished: bool,
    /// It has faulted, and only keeps its position until the engine next removes ended processes.
    stopped: bool,
    has_had_value: bool,
    /// The serial of its last send.
    last_sent: u64,
    /// For each ancestor with signals under way, its last send before this line of descent left it.
    ancestors: Vec<Sender>,
    /// The number of held signals at which they are next swept.
    sweep_at: usize,
    /// The version of the world in which a stride last changed nothing.
    idle_in: Option<u64>,
    wake: Option<u64>,
}

pub(super) enum Layer {
    Handler(Handler),
    Signals(Signals),
    /// A handler that has fired, and its body.
    Body(Handler, Node),
}

pub(super) struct Handler {
    pub(super) signal: SignalId,
    pub(super) arm: Captured<ContinuationId>,
    pub(super) promise: Promise,
    pub(super) span: Span,
}

/// Oldest first.
#[derive(Default)]
pub(super) struct Signals {
    pub(super) queue: VecDeque<Held>,
    /// How many of them have fired a handler.
    fired: usize,
}

pub(super) struct Held {
    pub(super) signal: SignalId,
    pub(super) payload: Value,
    fired: bool,
}

/// A part of a process, as [`Process::parts`] lists them.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Handler(&'a Handler),
    Signals(&'a Signals),
    Body(&'a Handler, &'a Node),
    Work(&'a Node),
}

/// The signals that the parts inside some point can still take.
#[derive(Default)]
pub(super) struct Demand {
    by_handlers: SignalSet,
    /// Only those that have fired no handler get this far.
    by_work: SignalSet,
    /// The values visited to find out.
    cost: usize,
}

impl Process {
    pub(super) fn top_level(id: ProcessId, item: &toplet_ir::Process, world: &mut World) -> Result<Process, Fault> {
        Process::start(id, &Captured::plain(item.entry), item.span, world)
    }

    fn start(origin: ProcessId, code: &Captured<FunctionId>, span: Span, world: &mut World) -> Result<Process, Fault> {
        let work = Node::build(&world.call(code, &[])?, span, &world.program, &mut Room::default())?;
        Ok(Process {
            key: world.next_serial(),
            origin,
            spawned: false,
            span,
            handlers: Vec::new(),
            waiting: Signals::default(),
            layers: Vec::new(),
            work,
            finished: false,
            stopped: false,
            has_had_value: false,
            last_sent: 0,
            ancestors: Vec::new(),
            sweep_at: MIN_SWEEP,
            idle_in: None,
            wake: None,
        })
    }

    pub(super) fn value(&self, world: &World) -> TaskValue {
        self.work.value(world)
    }

    /// Whether nothing can come of it any more, and nobody asks for its value.
    pub(super) fn has_ended(&self) -> bool {
        self.stopped || self.spawned && self.finished && self.handlers.is_empty() && self.layers.is_empty()
    }

    /// In λæ a signal has left its process before the next `spawn` there, so the new process does not get it.
    pub(super) fn hears(&self, sender: Sender) -> bool {
        let predates = |last: &Sender| last.is_same_process(sender) && (1..=last.serial).contains(&sender.serial);
        sender.key != self.key && !self.ancestors.iter().any(predates)
    }

    /// A new reaction matters to a process only if a time has come, or a `forever` waits to go round.
    pub(super) fn begin_reaction(&mut self, now: u64) {
        if self.wake.is_some_and(|wake| wake <= now + 1) {
            self.idle_in = None;
        }
    }

    /// Says whether it changed anything. A stride that cannot is left out, so that one busy process does not make work
    /// of all the others.
    pub(super) fn stride(&mut self, world: &mut World) -> Result<bool, Fault> {
        world.visits += 1;
        if self.idle_in == Some(world.version) || self.stopped {
            return Ok(false);
        }
        let (version, others_changed) = (world.version, mem::take(&mut world.changed));
        world.running = Some(self.origin);
        let result = self.rewrite(world);
        let changed = world.changed;
        (self.wake, self.idle_in) = (world.wake.take(), (!changed).then_some(version));
        world.changed |= others_changed;
        result.map(|()| changed)
    }

    /// Reports a fault, and lets go of the tasks at once: another process may need their place on a board.
    pub(super) fn stop(&mut self, fault: Fault, world: &mut World) {
        world.report(self.origin, fault);
        self.stopped = true;
        self.layers.clear();
        self.work.kind = Kind::Done(Value::unit());
    }

    pub(super) fn wake(&self) -> Option<u64> {
        self.wake
    }

    fn rewrite(&mut self, world: &mut World) -> Result<(), Fault> {
        let mut stride = Stride::new(world, Sender { process: self.origin, key: self.key, serial: self.last_sent });
        let stable = match self.layers.last_mut() {
            Some(Layer::Body(_, body)) => stride.node(body),
            _ if self.finished => return Ok(()),
            _ => stride.node(&mut self.work),
        };
        let Stride { owner, installed, spawns, .. } = stride;
        self.last_sent = owner.serial;
        spawns.into_iter().for_each(|spawn| self.spawn(&spawn, world));
        let stable = stable?;
        if self.layers.is_empty() {
            self.finished = stable;
        } else if let Some(Layer::Body(handler, body)) = self.layers.pop_if(|_| stable) {
            let TaskValue::Stable(Value::Promise(result)) = &body.value(world) else { return Err(stuck(handler.span)) };
            handler.promise.resolve(result);
            world.changed = true;
        }
        // Work that waits for a handler can still get a value, from an editor or a board.
        self.check_claim(world)?;
        self.layers.extend(installed.into_iter().rev().map(Layer::Handler));
        self.settle(world)
    }

    pub(super) fn deliver(&mut self, signal: SignalId, payload: &Value, world: &mut World) -> Result<(), Fault> {
        (world.changed, world.running) = (false, Some(self.origin));
        world.visits += (1 + self.handlers.len() + self.layers.len()) as u64;
        for tree in self.trees_mut() {
            tree.notify(signal, payload, world);
        }
        let held = Held { signal, payload: payload.clone(), fired: false };
        if self.handlers.iter().any(|handler| handler.signal == signal) {
            self.layers.push(Layer::Signals(mem::take(&mut self.waiting)));
            self.layers.extend(self.handlers.drain(..).rev().map(Layer::Handler));
        }
        self.waiting.queue.push_back(held);
        self.settle(world)?;
        if world.changed {
            self.idle_in = None;
        }
        if self.held() >= self.sweep_at { self.sweep(world) } else { Ok(()) }
    }

    /// Moves the waiting signals inward, up to the first body or the work.
    fn settle(&mut self, world: &mut World) -> Result<(), Fault> {
        while let Some(layer) = self.layers.pop_if(|layer| !matches!(layer, Layer::Body(..))) {
            match layer {
                Layer::Signals(older) => self.waiting.put_first(older),
                Layer::Handler(handler) => self.meet(handler, world)?,
                Layer::Body(..) => unreachable!("a body is left in place"),
            }
        }
        if self.layers.is_empty() && self.finished {
            self.waiting = Signals::default();
        } else if self.layers.is_empty() {
            self.waiting.drop_fired();
        }
        if self.handlers.len() + self.layers.len() > MAX_LAYERS {
            let span = self.handlers.last().map_or(self.span, |handler| handler.span);
            return Err(Fault { kind: FaultKind::OutOfMemory, span });
        }
        Ok(())
    }

    /// Offers the waiting signals to a handler just inside them, oldest first.
    fn meet(&mut self, handler: Handler, world: &mut World) -> Result<(), Fault> {
        world.visits += 1;
        for (index, held) in self.waiting.queue.iter().enumerate().filter(|(_, held)| held.signal == handler.signal) {
            if let Some(body) = world.fire(&handler.arm, &held.payload)? {
                let body = Node::build(&body, handler.span, &world.program, &mut Room::default())?;
                self.layers.extend([Layer::Signals(self.waiting.split_at_firing(index)), Layer::Body(handler, body)]);
                world.changed = true;
                return Ok(());
            }
        }
        self.handlers.push(handler);
        Ok(())
    }

    /// Drops the signals that nothing can take. That cannot be observed, so it is put off until enough signals have
    /// come to pay for the search.
    fn sweep(&mut self, world: &mut World) -> Result<(), Fault> {
        let mut demand = Demand::default();
        demand.add(Part::Work(&self.work), world);
        for layer in &mut self.layers {
            match layer {
                Layer::Signals(signals) => signals.retain(|held| demand.wants(held)),
                _ => demand.add(layer.as_part(), world),
            }
        }
        self.waiting.retain(|held| demand.wants(held));
        let held = self.held();
        self.sweep_at = (2 * held + MIN_SWEEP + demand.cost / MIN_SWEEP).min(MAX_HELD + 1);
        if held > MAX_HELD { Err(Fault { kind: FaultKind::TooManyHeldSignals, span: self.span }) } else { Ok(()) }
    }

    fn spawn(&mut self, spawn: &Spawn, world: &mut World) {
        match Process::start(self.origin, &spawn.code, spawn.span, world) {
            Ok(child) => {
                let mut ancestors = [&self.ancestors[..], &[spawn.parent]].concat();
                ancestors.retain(|last| last.serial > world.delivered);
                world.spawned.push(Process { spawned: true, ancestors, ..child });
            }
            Err(fault) => world.report(self.origin, fault),
        }
    }

    fn check_claim(&mut self, world: &mut World) -> Result<(), Fault> {
        if self.spawned || self.has_had_value || world.program.processes[self.origin].ensures.is_none() {
            return Ok(());
        }
        let value = self.value(world);
        self.has_had_value = value.get().is_some();
        value.get().map_or(Ok(()), |value| world.check_claim(self.origin, value))
    }

    /// From the outside in.
    pub(super) fn parts(&self) -> impl DoubleEndedIterator<Item = Part<'_>> {
        let outside = self.handlers.iter().map(Part::Handler).chain([Part::Signals(&self.waiting)]);
        outside.chain(self.layers.iter().rev().map(Layer::as_part)).chain([Part::Work(&self.work)])
    }

    /// The bodies and the work, from the outside in. Only the first runs.
    pub(super) fn trees(&self) -> impl Iterator<Item = &Node> {
        self.parts()
            .filter_map(|part| if let Part::Body(_, tree) | Part::Work(tree) = part { Some(tree) } else { None })
    }

    pub(super) fn trees_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        let bodies = self
            .layers
            .iter_mut()
            .rev()
            .filter_map(|layer| if let Layer::Body(_, body) = layer { Some(body) } else { None });
        bodies.chain([&mut self.work])
    }

    pub(super) fn held(&self) -> usize {
        let inner =
            self.layers.iter().map(|layer| if let Layer::Signals(signals) = layer { signals.queue.len() } else { 0 });
        self.waiting.queue.len() + inner.sum::<usize>()
    }

    /// Adds the values that it holds, and gives the number of its own parts and nodes.
    pub(super) fn held_values(&self, values: &mut Vec<Value>) -> usize {
        let mut count = self.ancestors.len();
        for part in self.parts() {
            count += 1;
            match part {
                Part::Handler(handler) => values.extend_from_slice(&handler.arm.values),
                Part::Signals(signals) => values.extend(signals.queue.iter().map(|held| held.payload.clone())),
                Part::Body(_, tree) | Part::Work(tree) => tree.bottom_up().for_each(|node| {
                    count += 1 + node.arms().count();
                    node.held_values(values);
                }),
            }
        }
        count
    }
}

impl Layer {
    fn as_part(&self) -> Part<'_> {
        match self {
            Layer::Handler(handler) => Part::Handler(handler),
            Layer::Signals(signals) => Part::Signals(signals),
            Layer::Body(handler, body) => Part::Body(handler, body),
        }
    }
}

impl Demand {
    /// Moves the point outward, past `part`.
    pub(super) fn add(&mut self, part: Part<'_>, world: &World) {
        self.cost += match part {
            Part::Signals(_) => 0,
            Part::Handler(handler) => world.reachable_handlers.of_handler(handler, &mut self.by_handlers),
            Part::Body(_, body) => world.reachable_handlers.of_tree(body, &mut self.by_handlers),
            Part::Work(work) => world.reachable_handlers.of_tree(work, &mut self.by_work),
        };
    }

    pub(super) fn wants(&self, held: &Held) -> bool {
        self.by_handlers.contains(&held.signal) || (!held.fired && self.by_work.contains(&held.signal))
    }
}

/// Signals are usually taken oldest first. In that case, none of these methods has to visit the rest of the queue.
impl Signals {
    fn put_first(&mut self, mut older: Signals) {
        self.fired += older.fired;
        if older.queue.len() < self.queue.len() {
            older.queue.into_iter().rev().for_each(|held| self.queue.push_front(held));
        } else {
            older.queue.append(&mut self.queue);
            self.queue = older.queue;
        }
    }

    /// Takes off the signal at `index`, which has fired a handler, and those before it.
    fn split_at_firing(&mut self, index: usize) -> Signals {
        let mut queue: VecDeque<_> = self.queue.drain(..=index).collect();
        let count_fired = |queue: &VecDeque<Held>| queue.iter().filter(|held| held.fired).count();
        self.fired -= count_fired(&queue);
        queue[index].fired = true;
        Signals { fired: count_fired(&queue), queue }
    }

    fn drop_fired(&mut self) {
        while self.queue.pop_front_if(|held| held.fired).or_else(|| self.queue.pop_back_if(|held| held.fired)).is_some()
        {
            self.fired -= 1;
        }
        if self.fired > 0 {
            self.retain(|held| !held.fired);
        }
    }

    fn retain(&mut self, keep: impl Fn(&Held) -> bool) {
        self.queue.retain(keep);
        self.fired = self.queue.iter().filter(|held| held.fired).count();
    }
}
