//! What a running program looks like at one moment, for the terminal, the editor and the page.
//!
//! Everything here is plain data, with values already written as in traces.

use std::{fmt, sync::Arc};

use toplet_ir::{Model, Pin, PinUse, Program, Span, TypeId};

use crate::{RunError, engine::Form};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Snapshot {
    /// Every span in the snapshot points into this program's files.
    pub program: Arc<Program>,
    /// Counts deploys; it is 0 before the first.
    pub generation: u64,
    /// Milliseconds since the start.
    pub time: u64,
    pub state: RunState,
    pub processes: Vec<ProcessView>,
    pub shares: Vec<ShareView>,
    pub boards: Vec<BoardView>,
    pub forms: Vec<FormView>,
    /// Those of the running program.
    pub faults: Vec<FaultView>,
    /// The most recent ones, oldest first.
    pub signals: Vec<SignalView>,
    pub entities: Vec<EntityView>,
    pub rules: Vec<RuleView>,
    /// The most recent ones, oldest first.
    pub notices: Vec<Notice>,
}

impl Snapshot {
    /// Whether nothing but the time differs.
    pub fn shows_the_same_as(&self, other: &Snapshot) -> bool {
        (self.generation, &self.state, &self.processes, &self.shares)
            == (other.generation, &other.state, &other.processes, &other.shares)
            && (&self.boards, &self.faults, &self.signals) == (&other.boards, &other.faults, &other.signals)
            && (&self.entities, &self.rules, &self.notices) == (&other.entities, &other.rules, &other.notices)
            && self.forms == other.forms
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum RunState {
    #[default]
    Running,
    /// Every task and workflow is stable or has faulted. Only another deploy can change anything.
    Finished,
    /// It was stopped, or has reached the millisecond at which it was to end.
    Ended,
    /// Nothing could take a line of its script.
    Failed(RunError),
}

/// What one workflow shows and asks.
#[derive(Debug, Clone, PartialEq)]
pub struct FormView {
    pub process: String,
    pub form: Form,
}

/// The value of a task.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Observed {
    #[default]
    None,
    Unstable(String),
    Stable(String),
}

impl Observed {
    pub fn value(&self) -> Option<&str> {
        match self {
            Observed::None => None,
            Observed::Unstable(value) | Observed::Stable(value) => Some(value),
        }
    }
}

impl fmt::Display for Observed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Observed::None => f.write_str("none"),
            Observed::Unstable(value) => write!(f, "unstable {value}"),
            Observed::Stable(value) => write!(f, "stable {value}"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ProcessKind {
    Task,
    Workflow,
    Spawned,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ProcessView {
    pub name: String,
    pub kind: ProcessKind,
    pub span: Span,
    /// `None` on the host.
    pub device: Option<String>,
    pub value: Observed,
    /// A fault has stopped it. One in a process that it spawned has its name, but leaves it running.
    pub faulted: bool,
    /// Its board is out of reach, so this is only what was last heard.
    pub stale: bool,
    pub tree: Option<LiveNode>,
}

/// A node of a task tree as it has been rewritten so far.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LiveNode {
    pub label: String,
    /// For a step, the statement that waits.
    pub span: Option<Span>,
    /// Whether this is a step, which waits for its first child.
    pub waiting: bool,
    pub value: Observed,
    pub variables: Vec<Variable>,
    pub children: Vec<LiveNode>,
}

impl LiveNode {
    /// This node and all below it, each before its children.
    pub fn descendants(&self) -> impl Iterator<Item = &LiveNode> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children.iter().rev());
            Some(node)
        })
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub name: String,
    /// Where it was bound.
    pub span: Span,
    pub value: String,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ShareView {
    pub name: String,
    pub span: Span,
    pub ty: TypeId,
    pub value: String,
    /// A board that uses it is out of reach.
    pub stale: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct BoardView {
    pub name: String,
    pub model: Model,
    pub address: String,
    /// Whether its input pins can be set from here.
    pub simulated: bool,
    pub connection: Connection,
    pub pins: Vec<PinView>,
    pub sensors: Vec<SensorView>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Connection {
    Connecting,
    Connected,
    /// Why, and what to do about it.
    Lost(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct PinView {
    pub pin: Pin,
    /// As a script names it: `D2` or `door.D2`.
    pub name: String,
    pub usage: PinUse,
    /// `None` while it is not known.
    pub value: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct SensorView {
    /// As a script names it: `level` or `room.temperature`.
    pub name: String,
    pub value: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct FaultView {
    pub time: u64,
    pub process: String,
    pub message: String,
    pub span: Option<Span>,
    /// The span as `main.top:3:9`.
    pub place: Option<String>,
}

impl fmt::Display for FaultView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.place.iter().try_for_each(|place| write!(f, " at {place}"))
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct SignalView {
    pub time: u64,
    pub name: String,
    pub payload: String,
    /// `None` for one from outside the program.
    pub sender: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct EntityView {
    pub name: String,
    pub interface: String,
    /// `None` for one that was added at run time.
    pub span: Option<Span>,
    /// Attributes and events by name; `None` is undefined.
    pub members: Vec<(String, Option<String>)>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RuleView {
    pub name: String,
    pub span: Span,
    /// When, and why.
    pub last_fired: Option<(u64, String)>,
}

/// Something that went wrong without stopping a task, such as a signal that could not be delivered.
#[derive(Debug, Clone, PartialEq)]
pub struct Notice {
    pub time: u64,
    pub message: String,
}
