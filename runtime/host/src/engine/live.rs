//! The processes as the editor and the page show them.

use toplet_ir::{Builtin, Frame, Span, TaskKind, TypeId, Value};

use super::{
    Engine, RemoteId,
    node::{Kind, Node, Pace, Parallel, Steps},
    process::{Demand, Handler, Held, Part, Process},
    world::World,
};
use crate::{LiveNode, Observed, ProcessKind, ProcessView, Variable};

// A view is for people, and is drawn many times a second.
const MAX_PROCESSES: usize = 200;
const MAX_NODES: usize = 1_000;
const MAX_DEPTH: usize = 60;
const MAX_NESTED_STEPS: usize = 12;
const MAX_LISTED_SIGNALS: usize = 5;
const MAX_VALUE_BYTES: usize = 2_000;

struct Painter<'a> {
    world: &'a World,
    remote: &'a dyn Fn(RemoteId) -> Option<LiveNode>,
    nodes_left: usize,
}

impl Engine {
    /// The workflows in source order, then the oldest of the spawned processes. `remote` gives the tree of an `on`
    /// task, if that is known.
    pub fn views(&self, remote: &dyn Fn(RemoteId) -> Option<LiveNode>) -> Vec<ProcessView> {
        let program = &self.world.program;
        let view = |kind, name: &str, span, process: Option<&Process>| {
            let mut painter = Painter { world: &self.world, remote, nodes_left: MAX_NODES };
            let tree = process.map(|process| painter.process(process));
            let value = tree.as_ref().map(|tree| tree.value.clone()).unwrap_or_default();
            ProcessView {
                name: name.to_owned(),
                kind,
                span,
                device: None,
                value,
                faulted: process.is_none(),
                stale: false,
                tree,
            }
        };
        let (top_level, spawned) = self.processes.split_at(self.processes.partition_point(|process| !process.spawned));
        let workflows = program.processes.iter().filter(|(_, item)| item.device == self.device).map(|(id, item)| {
            view(ProcessKind::Workflow, &item.name, item.span, top_level.iter().find(|process| process.origin == id))
        });
        let spawned = spawned.iter().take(MAX_PROCESSES).map(|process| {
            view(ProcessKind::Spawned, &program.processes[process.origin].name, process.span, Some(process))
        });
        workflows.chain(spawned).collect()
    }
}

impl Painter<'_> {
    /// A process with no handlers and no held signals is just its work.
    fn process(&mut self, process: &Process) -> LiveNode {
        let (mut demand, mut children) = (Demand::default(), Vec::new());
        let holds_signals = process.held() > 0;
        for part in process.parts().rev() {
            match part {
                Part::Work(work) => children.push(self.node(work, 0)),
                _ if self.nodes_left == 0 => break,
                Part::Handler(handler) => children.push(self.handler("promise", handler, None)),
                Part::Body(handler, body) => children.push(self.handler("handling", handler, Some(body))),
                Part::Signals(signals) => {
                    children.extend(self.held(signals.queue.iter().filter(|held| demand.wants(held))))
                }
            }
            if holds_signals {
                demand.add(part, self.world);
            }
        }
        if children.len() == 1 {
            return children.remove(0);
        }
        let value = children[0].value.clone();
        children.reverse();
        LiveNode { label: "process".into(), value, children, ..LiveNode::default() }
    }

    fn handler(&mut self, state: &str, handler: &Handler, body: Option<&Node>) -> LiveNode {
        let program = &self.world.program;
        self.nodes_left -= 1;
        LiveNode {
            variables: self.variables(&program.continuations[handler.arm.code].frame, &handler.arm.values),
            children: body.map(|body| self.node(body, 1)).into_iter().collect(),
            ..plain(format!("{state} {}", program.signals[handler.signal].name), handler.span)
        }
    }

    fn held<'h>(&self, mut signals: impl Iterator<Item = &'h Held>) -> Option<LiveNode> {
        let listed = signals.by_ref().take(MAX_LISTED_SIGNALS).map(|held| {
            let signal = &self.world.program.signals[held.signal];
            let value = Observed::Stable(self.show(&held.payload, signal.payload));
            LiveNode { label: signal.name.to_string(), value, ..LiveNode::default() }
        });
        let children: Vec<_> = listed.collect();
        let count = children.len() + signals.count();
        (count > 0).then(|| LiveNode { label: format!("{count} held"), children, ..LiveNode::default() })
    }

    fn node(&mut self, node: &Node, depth: usize) -> LiveNode {
        let program = &self.world.program;
        if self.nodes_left == 0 || depth > MAX_DEPTH {
            return plain("…".into(), node.span);
        }
        self.nodes_left -= 1;
        let (variables, remote) = match &node.kind {
            Kind::Steps(steps) => return self.steps(steps, depth),
            Kind::Choose(arms) => {
                (self.variables(&program.continuations[arms.code.code].frame, &arms.code.values), None)
            }
            Kind::Loop(looping) => {
                (self.variables(&program.functions[looping.body.code].frame, &looping.body.values), None)
            }
            Kind::Remote(_, id) => (Vec::new(), (self.remote)(**id)),
            _ => (Vec::new(), None),
        };
        LiveNode {
            value: node.value(self.world).written(|value| self.show(value, node.ty)),
            variables,
            children: node.children().iter().map(|child| self.node(child, depth + 1)).chain(remote).collect(),
            ..plain(self.label(node), node.span)
        }
    }

    fn steps(&mut self, steps: &Steps, depth: usize) -> LiveNode {
        let (hidden, shown) = steps.waiting.split_at(steps.waiting.len().saturating_sub(MAX_NESTED_STEPS));
        let mut tree = self.node(&steps.task, depth + shown.len());
        for step in shown.iter().rev() {
            let frames = step
                .arms
                .iter()
                .map(|arms| (&self.world.program.continuations[arms.code.code].frame, &arms.code.values));
            let variables = frames.flat_map(|(frame, values)| self.variables(frame, values)).collect();
            tree = LiveNode { waiting: true, variables, children: vec![tree], ..plain("step".into(), step.span) };
        }
        match hidden.first() {
            Some(outermost) => {
                LiveNode { children: vec![tree], ..plain(format!("{} more steps", hidden.len()), outermost.span) }
            }
            None => tree,
        }
    }

    fn label(&self, node: &Node) -> String {
        let program = &self.world.program;
        let name = |builtin: Builtin| builtin.info().name.to_owned();
        match &node.kind {
            Kind::Done(_) => name(Builtin::Done),
            Kind::Leaf(task) => match &task.kind {
                TaskKind::Builtin(builtin) => name(*builtin),
                TaskKind::On(device, _) => format!("on {}", program.devices[*device].name),
                TaskKind::Promise(signal, _) => format!("promise {}", program.signals[*signal].name),
                _ => "spawn".into(),
            },
            Kind::Delay { .. } => name(Builtin::Delay),
            Kind::Receive { signal, .. } => format!("receive {}", program.signals[*signal].name),
            Kind::Edge { .. } => name(Builtin::Edge),
            Kind::Editor(editor) => format!("{} {:?}", name(editor.builtin), editor.label),
            Kind::Parallel { how: Parallel::Both, .. } => "<&>".into(),
            Kind::Parallel { how: Parallel::Either, .. } => "<|>".into(),
            Kind::Parallel { how: Parallel::Race, .. } => name(Builtin::Race),
            Kind::Steps(_) => "step".into(),
            Kind::Choose(_) => "choose".into(),
            Kind::Loop(looping) if matches!(looping.pace, Pace::Every { .. }) => "every".into(),
            Kind::Loop(_) => "forever".into(),
            Kind::Remote(device, _) => format!("on {}", program.devices[*device].name),
        }
    }

    fn variables(&self, frame: &Frame, values: &[Value]) -> Vec<Variable> {
        let variables = frame.captures.iter().zip(values).filter_map(|(&id, value)| {
            let local = &frame.locals[id];
            Some(Variable {
                name: local.name.as_ref()?.to_string(),
                span: local.span,
                value: self.show_variable(value, local.ty),
            })
        });
        variables.collect()
    }

    /// A trace cannot say what a ref or a promise holds, but here that is what one wants to know.
    fn show_variable(&self, value: &Value, ty: TypeId) -> String {
        let inner = |value: &Value| self.show(value, self.world.program.types.inner(ty));
        match value {
            Value::Ref(cell) => format!("ref({})", inner(&cell.get())),
            Value::Promise(promise) => {
                promise.value().map_or("pending".into(), |value| format!("ready({})", inner(&value)))
            }
            _ => self.show(value, ty),
        }
    }

    fn show(&self, value: &Value, ty: TypeId) -> String {
        self.world.program.show_cut(value, ty, MAX_VALUE_BYTES)
    }
}

fn plain(label: String, span: Span) -> LiveNode {
    LiveNode { label, span: Some(span), ..LiveNode::default() }
}
