//! What a program is at one moment, with terms in place of the values that depend on inputs.

mod task;
mod value;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use toplet_ir::{ContinuationId, DeviceId, Pin, ProcessId, SensorId, ShareId, SignalId};

pub(crate) use self::{
    task::{Content, Opaque, Pace, Remote, Task, Watch},
    value::{Case, Code, Origin, Role, Unread, Value, Visitor},
};
use crate::smt::Term;

/// In the order in which places react.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Place {
    Board(DeviceId),
    Host,
}

impl Place {
    pub(crate) fn of(process: &toplet_ir::Process) -> Place {
        process.device.map_or(Place::Host, Place::Board)
    }
}

/// Something that a board measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Source {
    Pin(DeviceId, Pin),
    Temperature(SensorId),
    Humidity(SensorId),
    Fed(SensorId),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct State {
    /// Top-level ones in source order, then spawned ones.
    pub(crate) processes: Vec<Process>,
    /// Each place's copy of the shares that are read. One that is missing may hold anything that others can write.
    pub(crate) shares: BTreeMap<(Place, ShareId), Value>,
    /// What `ref`s and promises hold.
    pub(crate) cells: Vec<Value>,
    /// Stays 0 if nothing calls `now`, and deadlines are then relative.
    pub(crate) clock: Term,
    /// What has been measured in this millisecond; `None` for a sensor that has no reading yet.
    pub(crate) readings: BTreeMap<Source, Option<Value>>,
    /// The sensors that have had a reading.
    pub(crate) sensors_with_readings: BTreeSet<Source>,
    /// The pins that the program both drives and reads.
    pub(crate) driven: BTreeMap<Source, Value>,
    pub(crate) agenda: Agenda,
    /// Whether signals are followed one by one. If not, a handler may meet any signal as soon as it is installed.
    pub(crate) tracks_signals: bool,
    /// Time has just passed and nothing came of it, so letting more pass would only repeat a longer wait.
    pub(crate) has_waited: bool,
}

/// What is left to do before the next input.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Agenda {
    pub(crate) reacting: Option<Place>,
    pub(crate) passes: u32,
    /// A reaction was cut, and goes on in the next millisecond.
    pub(crate) was_cut: bool,
    /// The places whose processes are yet to be evaluated, which comes before their first reaction.
    pub(crate) unstarted: BTreeSet<Place>,
    pub(crate) to_react: BTreeSet<Place>,
    /// An `on` task has a new value, with which the host's last reaction goes on.
    pub(crate) host_has_news: bool,
    /// The subject's first value, on its way from its board to the host.
    pub(crate) first_value: Option<Value>,
    pub(crate) written: Vec<(Place, ShareId)>,
    pub(crate) signals: VecDeque<Sent>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Sent {
    pub(crate) signal: SignalId,
    pub(crate) payload: Value,
    /// The processes that do not hear it, by position: its sender, and those that the sender has spawned since.
    pub(crate) excluded: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Process {
    /// The top-level process that it is or descends from.
    pub(crate) origin: ProcessId,
    pub(crate) spawned: bool,
    pub(crate) awaits_first_value: bool,
    /// What is wrapped around the work, outermost first.
    pub(crate) layers: Vec<Layer>,
    pub(crate) work: Task,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Layer {
    Handler {
        signal: SignalId,
        arm: Code<ContinuationId>,
        promise: Value,
    },
    Held {
        signal: SignalId,
        payload: Value,
        fired: bool,
    },
    /// Only the outermost one runs.
    Body {
        promise: Value,
        task: Task,
    },
}

/// Where a node is: the process, which of its trees, and the child to take at each level.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Site {
    pub(crate) process: usize,
    pub(crate) tree: usize,
    pub(crate) turns: Vec<usize>,
}

impl Process {
    /// One that does nothing, as after a fault.
    pub(crate) fn stopped(origin: ProcessId, spawned: bool) -> Process {
        Process { origin, spawned, awaits_first_value: false, layers: Vec::new(), work: Task::Fail }
    }

    /// The bodies and the work, from the outside in. Only the first runs.
    pub(crate) fn trees(&self) -> impl Iterator<Item = &Task> {
        let bodies =
            self.layers.iter().filter_map(|it| if let Layer::Body { task, .. } = it { Some(task) } else { None });
        bodies.chain([&self.work])
    }

    pub(crate) fn trees_mut(&mut self) -> impl Iterator<Item = &mut Task> {
        let layers = self.layers.iter_mut();
        layers
            .filter_map(|it| if let Layer::Body { task, .. } = it { Some(task) } else { None })
            .chain([&mut self.work])
    }

    pub(crate) fn has_ended(&self) -> bool {
        matches!(self.work, Task::Done(_) | Task::Fail) && self.layers.is_empty()
    }

    /// The node at `site`, which is in this process.
    pub(crate) fn node_mut(&mut self, site: &Site) -> &mut Task {
        let tree = self.trees_mut().nth(site.tree).expect("a site comes from the state that it is used in");
        site.turns.iter().fold(tree, |node, &turn| &mut node.children_mut()[turn])
    }

    fn walk(&mut self, visitor: &mut impl Visitor) {
        for layer in &mut self.layers {
            match layer {
                Layer::Handler { arm, promise, .. } => {
                    arm.walk(visitor);
                    promise.walk(visitor);
                }
                Layer::Held { payload, .. } => payload.walk(visitor),
                Layer::Body { promise, task } => {
                    promise.walk(visitor);
                    task.walk(visitor);
                }
            }
        }
        self.work.walk(visitor);
    }
}

impl State {
    pub(crate) fn empty() -> State {
        State {
            processes: Vec::new(),
            shares: BTreeMap::new(),
            cells: Vec::new(),
            clock: Term::ZERO,
            readings: BTreeMap::new(),
            sensors_with_readings: BTreeSet::new(),
            driven: BTreeMap::new(),
            agenda: Agenda::default(),
            tracks_signals: false,
            has_waited: false,
        }
    }

    /// Visits every value and term, in an order that depends only on the state's shape.
    pub(crate) fn walk(&mut self, visitor: &mut impl Visitor) {
        self.processes.iter_mut().for_each(|process| process.walk(visitor));
        let values =
            self.shares.values_mut().chain(self.readings.values_mut().flatten()).chain(self.driven.values_mut());
        let payloads = self.agenda.signals.iter_mut().map(|sent| &mut sent.payload).chain(&mut self.agenda.first_value);
        values.chain(payloads).chain(&mut self.cells).for_each(|value| value.walk(visitor));
        visitor.term(&mut self.clock, Role::Data);
    }

    /// Every running node, each after its children, in the order of a form. What runs under an `on` is left out.
    pub(crate) fn nodes(&self) -> Vec<(Site, &Task)> {
        fn collect<'a>(node: &'a Task, site: &mut Site, found: &mut Vec<(Site, &'a Task)>) {
            for (turn, child) in node.children().iter().enumerate() {
                site.turns.push(turn);
                collect(child, site, found);
                site.turns.pop();
            }
            found.push((site.clone(), node));
        }
        let mut order: Vec<usize> = (0..self.processes.len()).collect();
        order.sort_by_key(|&process| self.processes[process].origin);
        let mut found = Vec::new();
        for process in order {
            for (tree, root) in self.processes[process].trees().enumerate() {
                collect(root, &mut Site { process, tree, turns: Vec::new() }, &mut found);
            }
        }
        found
    }

    /// Visits every running node, also those under an `on`.
    pub(crate) fn for_each_node(&mut self, mut visit: impl FnMut(&mut Task)) {
        self.processes.iter_mut().flat_map(Process::trees_mut).for_each(|tree| tree.for_each_node(&mut visit));
    }

    /// The same state but for how far its timers have run.
    pub(crate) fn without_time(&self) -> State {
        let mut state = State { clock: Term::ZERO, ..self.clone() };
        state.for_each_node(|node| node.deadline_mut().into_iter().for_each(|deadline| *deadline = Term::ZERO));
        state
    }
}
