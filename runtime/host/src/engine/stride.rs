//! One rewrite of a task tree.

use std::sync::Arc;

use toplet_ir::{
    Builtin, Captured, ContinuationId, FunctionId, Promise, Span, Stability, Task, TaskKind, Trigger, Value,
    eval::{Fault, FaultKind},
};

use super::{
    Effect, RemoteId, RemoteTask, Sender, TaskValue, deeper,
    node::{Kind, Loop, Node, Pace, Parallel, Room, Steps, stuck},
    process::Handler,
    world::{Attempt, Remote, World},
};

/// How often a task can recurse under a combinator, a loop or a step that needs no value. Every stride goes through all
/// those levels, so the time to get this deep grows with the square of the depth.
const MAX_GROWN: usize = 2_000;

pub(super) struct Stride<'a> {
    world: &'a mut World,
    /// The process that the tree belongs to, with the serial of its last send.
    pub(super) owner: Sender,
    room: Room,
    /// The levels above the present node that count towards [`MAX_GROWN`].
    grown: usize,
    /// The handlers that the stride has installed, in order.
    pub(super) installed: Vec<Handler>,
    pub(super) spawns: Vec<Spawn>,
}

/// A process that is to be started.
pub(super) struct Spawn {
    pub(super) code: Captured<FunctionId>,
    pub(super) span: Span,
    /// The process that spawns it, with the serial of its last send before that.
    pub(super) parent: Sender,
}

impl<'a> Stride<'a> {
    pub(super) fn new(world: &'a mut World, owner: Sender) -> Self {
        Stride { world, owner, room: Room::default(), grown: 0, installed: Vec::new(), spawns: Vec::new() }
    }

    /// Says whether the task is stable afterwards.
    pub(super) fn node(&mut self, node: &mut Node) -> Result<bool, Fault> {
        self.room.claim(1, node.span)?;
        self.world.visits += 1;
        let next = match &mut node.kind {
            Kind::Done(_) => return Ok(true),
            Kind::Editor(_) | Kind::Choose(_) => None,
            Kind::Leaf(task) => self.leaf(task)?,
            Kind::Delay { deadline } => self.overshoot(*deadline),
            Kind::Receive { heard, .. } => heard.take().map(Kind::Done),
            Kind::Edge { pin, changes } => self.world.pins.level_after(*pin, *changes).map(Kind::Done),
            Kind::Remote(_, id) => match self.world.remotes.get(id).map(|remote| &remote.value) {
                Some(TaskValue::Stable(value)) => Some(Kind::Done(value.clone())),
                _ => None,
            },
            &mut Kind::Parallel { how, is_graft, .. } => {
                return self.within(is_graft.into(), node.span, |stride| stride.parallel(node, how));
            }
            Kind::Steps(steps) => {
                self.steps(steps)?;
                if !steps.waiting.is_empty() {
                    return Ok(false);
                }
                node.become_child(0);
                return Ok(node.value(self.world).is_stable());
            }
            Kind::Loop(looping) => return self.within(1, node.span, |stride| stride.looping(looping)).map(|()| false),
        };
        if let Some(next) = next {
            node.kind = next;
            self.world.changed = true;
        }
        Ok(matches!(node.kind, Kind::Done(_)))
    }

    fn nested(&mut self, node: &mut Node) -> Result<bool, Fault> {
        self.room.descend();
        let stable = if node.children().is_empty() { self.node(node) } else { deeper(|| self.node(node)) };
        self.room.ascend();
        stable
    }

    /// Does `work` inside this many more levels of the nesting that has grown while the task ran.
    fn within<T>(
        &mut self,
        levels: usize,
        span: Span,
        work: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.grown += levels;
        if self.grown > MAX_GROWN {
            return Err(Fault { kind: FaultKind::NestedTooDeep, span });
        }
        let result = work(self);
        self.grown -= levels;
        result
    }

    fn parallel(&mut self, node: &mut Node, how: Parallel) -> Result<bool, Fault> {
        if let (Parallel::Both, [left, right]) = (how, node.children_mut()) {
            return Ok(self.nested(left)? & self.nested(right)?);
        }
        for index in 0..2 {
            let side = &mut node.children_mut()[index];
            let stable = self.nested(side)?;
            if stable || (how == Parallel::Race && side.value(self.world).get().is_some()) {
                node.become_child(index);
                self.world.changed = true;
                return Ok(stable);
            }
        }
        Ok(false)
    }

    fn steps(&mut self, steps: &mut Steps) -> Result<(), Fault> {
        steps.flatten(&self.world.program);
        self.room.claim(steps.waiting.len(), steps.task.span)?;
        let restless = steps.waiting.last().map_or(0, |step| step.restless.count);
        let is_stable = self.within(restless, steps.task.span, |stride| stride.node(&mut steps.task))?;
        if !is_stable && steps.only_awaits_stability(&self.world.program) {
            return Ok(());
        }
        let (mut next, mut sees_task) = (steps.waiting.len().checked_sub(1), true);
        while let Some(index) = next {
            let step = &steps.waiting[index];
            let value = if sees_task { steps.task.value(self.world) } else { TaskValue::None };
            sees_task = match &step.arms {
                Some(arms) => match self.choose_arm(&arms.code, &value)? {
                    Some(body) => {
                        self.world.changed = true;
                        steps.advance(index, &body, &self.world.program, &mut self.room)?
                    }
                    None => false,
                },
                None if value.is_stable() => {
                    self.world.changed = true;
                    steps.task = Node { kind: Kind::Done(Value::unit()), ty: step.ty, span: step.span };
                    steps.waiting.pop();
                    true
                }
                None => false,
            };
            let outer = index.checked_sub(1);
            next = if sees_task { outer } else { outer.and_then(|outer| steps.waiting[outer].restless.innermost) };
        }
        Ok(())
    }

    /// The body of the first arm that fits, unless that body is failing.
    fn choose_arm(&mut self, arms: &Captured<ContinuationId>, value: &TaskValue) -> Result<Option<Value>, Fault> {
        for index in 0..self.world.program.continuations[arms.code].arms.len() {
            let attempt = match (&self.world.program.continuations[arms.code].arms[index].0, value) {
                (Trigger::Value | Trigger::Stable, TaskValue::Stable(input))
                | (Trigger::Value | Trigger::Unstable, TaskValue::Unstable(input)) => {
                    self.world.take(arms, index, input)?
                }
                (Trigger::None, TaskValue::None) | (Trigger::Always, _) => {
                    self.world.take(arms, index, &Value::unit())?
                }
                _ => continue,
            };
            match attempt {
                Attempt::Rejected => {}
                Attempt::Failing => break,
                Attempt::Body(body) => return Ok(Some(body)),
            }
        }
        Ok(None)
    }

    fn looping(&mut self, looping: &mut Loop) -> Result<(), Fault> {
        let now = self.world.now;
        if let Some(round) = &mut looping.round {
            if !self.nested(round)? {
                return Ok(());
            }
            let carried = self.world.program.functions[looping.body.code].frame.carried;
            if carried > 0
                && let TaskValue::Stable(changed) = round.value(self.world)
            {
                looping.body.values = changed.fields().iter().chain(&looping.body.values[carried..]).cloned().collect();
            }
            looping.round = None;
            self.world.changed = true;
            if let Pace::Every { period, due: Some(due) } = &mut looping.pace {
                *due += now.saturating_sub(*due).next_multiple_of(*period);
            }
        }
        let not_before = match &mut looping.pace {
            Pace::Forever { last_reaction } => {
                (last_reaction.replace(self.world.reaction) == Some(self.world.reaction)).then_some(now + 1)
            }
            Pace::Every { due: Some(due), .. } if *due > now => Some(*due),
            Pace::Every { period, due } => {
                let start = due.unwrap_or(now);
                *due = Some(start + (now - start + 1).next_multiple_of(*period));
                None
            }
        };
        if let Some(time) = not_before {
            self.world.wake_at(time);
            return Ok(());
        }
        self.world.changed = true;
        let round = self.world.call(&looping.body, &[])?;
        let program = &self.world.program;
        looping.round = Some(Node::build(&round, program.functions[looping.body.code].span, program, &mut self.room)?);
        Ok(())
    }

    fn overshoot(&mut self, deadline: u64) -> Option<Kind> {
        let overshoot = self.world.now.checked_sub(deadline);
        if overshoot.is_none() {
            self.world.wake_at(deadline);
        }
        overshoot.map(|ms| Kind::Done(Value::Int(ms as i32)))
    }

    /// What a task without subtasks becomes, if it changes.
    fn leaf(&mut self, task: &Arc<Task>) -> Result<Option<Kind>, Fault> {
        let value = match &task.kind {
            TaskKind::Builtin(builtin) => return self.builtin(*builtin, task),
            TaskKind::On(device, code) => {
                let (id, ty) = (RemoteId(self.world.next_serial()), self.world.program.types.inner(task.ty));
                let (handle, sender) = (Arc::new(id), Sender { serial: 0, ..self.owner });
                self.world
                    .remotes
                    .insert(id, Remote { value: TaskValue::None, owner: sender.key, node: Arc::downgrade(&handle) });
                let (device, code, span) = (*device, code.clone(), task.span);
                // A task that this one replaces must free its room and its pins first.
                self.world.drop_abandoned_remotes();
                self.world.effects.push(Effect::StartRemote(RemoteTask {
                    id,
                    device,
                    code,
                    ty,
                    span,
                    process: sender.process,
                    sender,
                }));
                return Ok(Some(Kind::Remote(device, handle)));
            }
            TaskKind::Spawn(code) => {
                self.spawns.push(Spawn { code: code.clone(), span: task.span, parent: self.owner });
                Value::unit()
            }
            TaskKind::Promise(signal, arm) => {
                let promise = Promise::default();
                let handler = Handler { signal: *signal, arm: arm.clone(), promise: promise.clone(), span: task.span };
                self.installed.push(handler);
                Value::Promise(promise)
            }
            _ => return Err(stuck(task.span)),
        };
        Ok(Some(Kind::Done(value)))
    }

    fn builtin(&mut self, builtin: Builtin, task: &Task) -> Result<Option<Kind>, Fault> {
        use {Builtin as B, Value as V};
        let world = &mut *self.world;
        let value = match (builtin, &task.operands[..]) {
            _ if matches!(builtin.info().stability, Stability::Unstable | Stability::NoValue) => return Ok(None),
            (B::Await, [V::Promise(promise)]) => return Ok(promise.value().map(Kind::Done)),
            (B::Delay, &[V::Int(ms)]) => {
                let deadline = world.now + ms.max(0) as u64;
                return Ok(self.overshoot(deadline).or(Some(Kind::Delay { deadline })));
            }
            (B::Receive, &[V::Signal(signal)]) => return Ok(Some(Kind::Receive { signal, heard: None })),
            (B::Now, []) => V::Int(world.now as i32),
            (B::Set, [share, value]) => {
                world.write(share, value.clone());
                value.clone()
            }
            (B::Update, [share, V::Function(change)]) => {
                let value = world.call(change, &[world.store.read(share).ok_or(stuck(task.span))?])?;
                world.write(share, value.clone());
                value
            }
            (B::Send, [V::Signal(signal), payload]) => {
                self.owner.serial = world.next_serial();
                world.effects.push(Effect::Sent { signal: *signal, payload: payload.clone(), sender: self.owner });
                V::unit()
            }
            (_, operands) => return world.start_primitive(builtin, operands).map(Some).ok_or(stuck(task.span)),
        };
        Ok(Some(Kind::Done(value)))
    }
}
