//! The tree of a running task: how it is built from a description, and what its value is.

use std::{mem, sync::Arc};

use toplet_ir::{
    Builtin, Captured, ContinuationId, DeviceId, FunctionId, Program, SignalId, Span, Task, TaskKind, Trigger, TypeId,
    Value,
    eval::{Fault, FaultKind},
};

use super::{RemoteId, TaskValue, WidgetId, deeper, world::World};

/// The nodes and waiting steps of one tree.
const MAX_SIZE: usize = 1 << 19;
/// Combinators and loops inside one another. Steps inside steps are kept flat and do not count.
const MAX_DEPTH: usize = 10_000;

pub(super) struct Node {
    pub(super) kind: Kind,
    /// The type of its value.
    pub(super) ty: TypeId,
    pub(super) span: Span,
}

pub(super) enum Kind {
    Done(Value),
    /// A task without subtasks that keeps no state, or has not had its first stride.
    Leaf(Arc<Task>),
    Delay {
        deadline: u64,
    },
    /// It has begun to listen; `heard` is the payload of the first such signal since.
    Receive {
        signal: SignalId,
        heard: Option<Value>,
    },
    /// The edge has come once the pin has changed this many times in all.
    Edge {
        pin: u8,
        changes: u64,
    },
    Editor(Editor),
    Parallel {
        how: Parallel,
        sides: Box<[Node; 2]>,
        /// Whether it was built apart from the combinator above it.
        is_graft: bool,
    },
    Steps(Box<Steps>),
    Choose(Arms),
    Loop(Box<Loop>),
    Remote(DeviceId, Arc<RemoteId>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parallel {
    Both,
    Either,
    Race,
}

pub(super) struct Editor {
    pub(super) id: WidgetId,
    pub(super) builtin: Builtin,
    pub(super) label: Arc<str>,
    /// What it holds, or else the share that it shows.
    pub(super) content: Option<Value>,
}

/// A task under any number of steps. Only the innermost can see a value, so a stride need not visit the others.
pub(super) struct Steps {
    pub(super) task: Node,
    /// The innermost is last.
    pub(super) waiting: Vec<Step>,
}

pub(super) struct Step {
    /// `None` for a step that discards.
    pub(super) arms: Option<Arms>,
    pub(super) restless: Restless,
    pub(super) ty: TypeId,
    pub(super) span: Span,
}

/// Among a step and those further out, the ones that have an arm which needs no value.
#[derive(Clone, Copy, Default)]
pub(super) struct Restless {
    pub(super) count: usize,
    /// The position of the nearest.
    pub(super) innermost: Option<usize>,
}

pub(super) struct Arms {
    pub(super) code: Captured<ContinuationId>,
    /// If any arm is a button, each arm has an id, counted from this one.
    pub(super) first_id: Option<WidgetId>,
}

pub(super) struct Loop {
    pub(super) body: Captured<FunctionId>,
    pub(super) round: Option<Node>,
    pub(super) pace: Pace,
}

pub(super) enum Pace {
    Forever {
        last_reaction: Option<u64>,
    },
    /// `due` is `None` before the first stride.
    Every {
        period: u64,
        due: Option<u64>,
    },
}

/// Keeps one tree within its limits while it is built or strided.
#[derive(Default)]
pub(super) struct Room {
    size: usize,
    depth: usize,
    /// Whether a combinator is being built.
    is_building: bool,
}

impl Room {
    pub(super) fn claim(&mut self, size: usize, span: Span) -> Result<(), Fault> {
        self.size += size;
        if self.size > MAX_SIZE {
            Err(Fault { kind: FaultKind::OutOfMemory, span })
        } else if self.depth > MAX_DEPTH {
            Err(Fault { kind: FaultKind::NestedTooDeep, span })
        } else {
            Ok(())
        }
    }

    pub(super) fn descend(&mut self) {
        self.depth += 1;
    }

    pub(super) fn ascend(&mut self) {
        self.depth -= 1;
    }
}

pub(super) fn stuck(span: Span) -> Fault {
    Fault { kind: FaultKind::Stuck, span }
}

fn description(task: Option<&Value>, span: Span) -> Result<&Arc<Task>, Fault> {
    if let Some(Value::Task(task)) = task { Ok(task) } else { Err(stuck(span)) }
}

impl Node {
    /// The tree of a task that has had no stride. `span` is where the description came from.
    pub(super) fn build(task: &Value, span: Span, program: &Program, room: &mut Room) -> Result<Node, Fault> {
        Node::of(description(Some(task), span)?, program, room)
    }

    fn of(task: &Arc<Task>, program: &Program, room: &mut Room) -> Result<Node, Fault> {
        use {Builtin as B, TaskKind as T};
        let (ty, span) = (program.types.inner(task.ty), task.span);
        room.claim(1, span)?;
        let mut parallel = |how: Parallel, left: &Value, right: &Value| {
            let is_graft = !mem::replace(&mut room.is_building, true);
            room.descend();
            let sides =
                deeper(|| Ok([Node::build(left, span, program, room)?, Node::build(right, span, program, room)?]))?;
            room.ascend();
            room.is_building = !is_graft;
            Ok(Kind::Parallel { how, sides: Box::new(sides), is_graft })
        };
        let looping =
            |body: &Captured<FunctionId>, pace| Kind::Loop(Box::new(Loop { body: body.clone(), round: None, pace }));
        let kind = match (&task.kind, &task.operands[..]) {
            (T::Builtin(B::Done), [value]) => Kind::Done(value.clone()),
            (T::Builtin(B::Ready), [value]) => Kind::Done(Value::Promise(toplet_ir::Promise::fulfilled(value.clone()))),
            (
                &T::Builtin(builtin @ (B::Enter | B::Edit | B::View | B::EditShare | B::ViewShare)),
                [Value::String(label), content @ ..],
            ) => Kind::Editor(Editor {
                id: WidgetId::reserve(1),
                builtin,
                label: label.clone(),
                content: content.first().cloned(),
            }),
            (T::Both, [left, right]) => parallel(Parallel::Both, left, right)?,
            (T::Either, [left, right]) => parallel(Parallel::Either, left, right)?,
            (T::Builtin(B::Race), [left, right]) => parallel(Parallel::Race, left, right)?,
            (T::Step(_) | T::Discard, _) => {
                let mut waiting = Vec::new();
                let task = Steps::unfold(task, &mut waiting, program, room)?;
                Kind::Steps(Box::new(Steps { task, waiting }))
            }
            (T::Choose(code), _) => Kind::Choose(Arms::new(code, program)),
            (T::Every(body), &[Value::Int(period @ 1..)]) => {
                looping(body, Pace::Every { period: period as u64, due: None })
            }
            (T::Forever(body) | T::Every(body), _) => looping(body, Pace::Forever { last_reaction: None }),
            _ => Kind::Leaf(task.clone()),
        };
        Ok(Node { kind, ty, span })
    }

    pub(super) fn value(&self, world: &World) -> TaskValue {
        let unstable = |value: Option<Value>| value.map_or(TaskValue::None, TaskValue::Unstable);
        match &self.kind {
            Kind::Done(value) => TaskValue::Stable(value.clone()),
            Kind::Leaf(task) => unstable(match (&task.kind, &task.operands[..]) {
                (TaskKind::Builtin(Builtin::Unstable), [value]) => Some(value.clone()),
                (TaskKind::Builtin(Builtin::Get), [share]) => world.store.read(share),
                (TaskKind::Builtin(builtin), [source]) => world.pins.read(*builtin, source),
                _ => None,
            }),
            Kind::Editor(editor) => unstable(editor.value(world)),
            Kind::Parallel { how: Parallel::Both, sides, .. } => {
                deeper(|| match (sides[0].value(world), sides[1].value(world)) {
                    (TaskValue::Stable(left), TaskValue::Stable(right)) => TaskValue::Stable(Value::pair(left, right)),
                    (left, right) => {
                        unstable(left.get().cloned().zip(right.get().cloned()).map(|(a, b)| Value::pair(a, b)))
                    }
                })
            }
            Kind::Parallel { how: Parallel::Either, sides, .. } => {
                deeper(|| match (sides[0].value(world), sides[1].value(world)) {
                    (left @ TaskValue::Stable(_), _) => left,
                    (_, right @ TaskValue::Stable(_)) | (TaskValue::None, right) => right,
                    (left, _) => left,
                })
            }
            Kind::Remote(_, id) => world.remotes.get(id).map(|remote| remote.value.clone()).unwrap_or_default(),
            _ => TaskValue::None,
        }
    }

    pub(super) fn children(&self) -> &[Node] {
        match &self.kind {
            Kind::Parallel { sides, .. } => &sides[..],
            Kind::Steps(steps) => std::slice::from_ref(&steps.task),
            Kind::Loop(looping) => looping.round.as_slice(),
            _ => &[],
        }
    }

    pub(super) fn children_mut(&mut self) -> &mut [Node] {
        match &mut self.kind {
            Kind::Parallel { sides, .. } => &mut sides[..],
            Kind::Steps(steps) => std::slice::from_mut(&mut steps.task),
            Kind::Loop(looping) => looping.round.as_mut_slice(),
            _ => &mut [],
        }
    }

    /// This node and all below it, each after its children, left to right.
    pub(super) fn bottom_up(&self) -> impl Iterator<Item = &Node> {
        let (mut pending, mut reversed) = (vec![self], Vec::new());
        while let Some(node) = pending.pop() {
            reversed.push(node);
            pending.extend(node.children());
        }
        reversed.into_iter().rev()
    }

    /// Visits this node and all below it, left to right, and gives the first that `wanted` accepts.
    pub(super) fn find_mut(&mut self, mut wanted: impl FnMut(&mut Node) -> bool) -> Option<&mut Node> {
        let (mut node, mut pending) = (self, Vec::new());
        while !wanted(node) {
            node = match node.children_mut() {
                [] => pending.pop()?,
                [first, others @ ..] => {
                    pending.extend(others);
                    first
                }
            };
        }
        Some(node)
    }

    /// Tells the listeners in this tree of a signal, for those that wait for it and have heard none yet.
    pub(super) fn notify(&mut self, sent: SignalId, value: &Value, world: &mut World) {
        self.find_mut(|node| {
            world.visits += 1;
            if let Kind::Receive { signal, heard: heard @ None } = &mut node.kind
                && *signal == sent
            {
                *heard = Some(value.clone());
                world.changed = true;
            }
            false
        });
    }

    /// Replaces this node by one of its children.
    pub(super) fn become_child(&mut self, index: usize) {
        let hole = Node { kind: Kind::Done(Value::Int(0)), ty: self.ty, span: self.span };
        *self = mem::replace(&mut self.children_mut()[index], hole);
    }

    /// The values that this node holds, its children apart.
    pub(super) fn held_values(&self, values: &mut Vec<Value>) {
        match &self.kind {
            Kind::Done(value) | Kind::Receive { heard: Some(value), .. } => values.push(value.clone()),
            Kind::Leaf(task) => values.push(Value::Task(task.clone())),
            Kind::Editor(editor) => values.extend(editor.content.clone()),
            Kind::Loop(looping) => values.push(Value::Function(looping.body.clone())),
            _ => self.arms().for_each(|arms| values.extend_from_slice(&arms.code.values)),
        }
    }

    /// The arms of this choice, or of these steps from the innermost out.
    pub(super) fn arms(&self) -> impl Iterator<Item = &Arms> {
        let (choice, steps) = match &self.kind {
            Kind::Choose(arms) => (Some(arms), &[][..]),
            Kind::Steps(steps) => (None, &steps.waiting[..]),
            _ => (None, &[][..]),
        };
        choice.into_iter().chain(steps.iter().rev().filter_map(|step| step.arms.as_ref()))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !self.children().is_empty() {
            deeper(|| self.kind = Kind::Done(Value::Int(0)));
        }
    }
}

impl Steps {
    /// Adds to `waiting` the steps that `task` begins with, and builds the task under them.
    fn unfold(
        mut task: &Arc<Task>,
        waiting: &mut Vec<Step>,
        program: &Program,
        room: &mut Room,
    ) -> Result<Node, Fault> {
        while let TaskKind::Step(_) | TaskKind::Discard = task.kind {
            room.claim(1, task.span)?;
            let arms = if let TaskKind::Step(code) = &task.kind { Some(Arms::new(code, program)) } else { None };
            let step = Step { arms, restless: Restless::default(), ty: program.types.inner(task.ty), span: task.span };
            step.go_under(waiting, program);
            task = description(task.operands.first(), task.span)?;
        }
        Node::of(task, program, room)
    }

    /// Replaces the step at `index`, and all under it, by `body`. Says whether the step around it can see a value
    /// there, which it cannot if the body begins with a step.
    pub(super) fn advance(
        &mut self,
        index: usize,
        body: &Value,
        program: &Program,
        room: &mut Room,
    ) -> Result<bool, Fault> {
        let body = description(Some(body), self.waiting[index].span)?;
        self.waiting.truncate(index);
        self.task = Steps::unfold(body, &mut self.waiting, program, room)?;
        Ok(!matches!(body.kind, TaskKind::Step(_) | TaskKind::Discard))
    }

    /// Whether nothing happens here until the task is stable, as in a block of plain statements.
    pub(super) fn only_awaits_stability(&self, program: &Program) -> bool {
        self.waiting.last().is_some_and(|step| {
            let mut arms = step.arms.iter().flat_map(|arms| &program.continuations[arms.code.code].arms);
            step.restless.count == 0 && arms.all(|(trigger, _)| matches!(trigger, Trigger::Stable))
        })
    }

    /// Takes over the steps that the task has begun with since a button under them was pressed.
    pub(super) fn flatten(&mut self, program: &Program) {
        let Kind::Steps(inner) = &mut self.task.kind else { return };
        inner.waiting.drain(..).for_each(|step| step.go_under(&mut self.waiting, program));
        self.task.become_child(0);
    }
}

impl Step {
    /// Joins `waiting` as the innermost step. One that discards collapses into another that does.
    fn go_under(mut self, waiting: &mut Vec<Step>, program: &Program) {
        match waiting.last_mut() {
            Some(outer) if outer.arms.is_none() && self.arms.is_none() => outer.span = self.span,
            outer => {
                self.restless = outer.map(|outer| outer.restless).unwrap_or_default();
                let mut arms = self.arms.iter().flat_map(|arms| &program.continuations[arms.code.code].arms);
                if arms.any(|(trigger, _)| matches!(trigger, Trigger::None | Trigger::Always)) {
                    self.restless = Restless { count: self.restless.count + 1, innermost: Some(waiting.len()) };
                }
                waiting.push(self);
            }
        }
    }
}

impl Arms {
    fn new(code: &Captured<ContinuationId>, program: &Program) -> Arms {
        let arms = &program.continuations[code.code].arms;
        let has_buttons = arms.iter().any(|(trigger, _)| matches!(trigger, Trigger::Action(_)));
        Arms { code: code.clone(), first_id: has_buttons.then(|| WidgetId::reserve(arms.len())) }
    }
}

impl Editor {
    pub(super) fn share(&self) -> Option<&Value> {
        self.content.as_ref().filter(|_| matches!(self.builtin, Builtin::EditShare | Builtin::ViewShare))
    }

    pub(super) fn is_changeable(&self) -> bool {
        !matches!(self.builtin, Builtin::View | Builtin::ViewShare)
    }

    pub(super) fn value(&self, world: &World) -> Option<Value> {
        self.share().map_or_else(|| self.content.clone(), |share| world.store.read(share))
    }
}
