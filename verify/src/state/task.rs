//! Task trees. A description is a tree that has had no stride.

use toplet_ir::{Builtin, ContinuationId, DeviceId, FunctionId, PinRole, SignalId, TypeId};

use super::{Code, Origin, Role, Source, Unread, Value, Visitor};
use crate::smt::{Domain, Sort, Term, Terms};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Task {
    Done(Value),
    Unstable(Value),
    Fail,
    /// Becomes `done` at its next stride.
    Due(Value),
    Get(Value),
    Set {
        share: Value,
        value: Value,
    },
    Update {
        share: Value,
        change: Code<FunctionId>,
    },
    Now,
    /// Its two bounds.
    Random([Term; 2]),
    Delay(Term),
    /// A delay that has begun. It has no deadline where timers may end in any order.
    Waiting(Option<Term>),
    Send(SignalId, Value),
    Receive {
        signal: SignalId,
        listening: bool,
    },
    Read(Source),
    /// A write to a pin. `pull_up` drives no level.
    Write {
        pin: Source,
        level: Option<Term>,
        result: Value,
    },
    Edge {
        pin: Source,
        variant: Term,
        watch: Watch,
    },
    Opaque(Opaque),
    Editor {
        label: Term,
        ty: TypeId,
        clearable: bool,
        content: Content,
    },
    ShareEditor {
        label: Term,
        ty: TypeId,
        share: Value,
    },
    Both(Box<[Task; 2]>),
    Either(Box<[Task; 2]>),
    Race(Box<[Task; 2]>),
    Step(Box<Task>, Code<ContinuationId>),
    Discard(Box<Task>),
    Choose(Code<ContinuationId>),
    Loop {
        body: Code<FunctionId>,
        round: Option<Box<Task>>,
        pace: Pace,
    },
    /// `reported` is what the host last heard: a `Done` or an `Unstable`, or `Fail` for no value.
    On {
        device: DeviceId,
        remote: Remote,
        reported: Box<Task>,
    },
    Spawn(Code<FunctionId>),
    Promise(SignalId, Code<ContinuationId>),
    Await(Value),
}

/// A built-in task that is known only by its row in the table.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Opaque {
    pub(crate) builtin: Builtin,
    /// The type of its value.
    pub(crate) ty: TypeId,
    /// The pins that it changes.
    pub(crate) pins: Vec<(Source, PinRole)>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Content {
    Empty,
    /// It holds the value if the term is true.
    Holds(Term, Value),
    /// Whatever a person may have put there since the last reaction, or what the program had put there.
    Anything {
        is_finite: bool,
    },
}

impl Content {
    pub(crate) fn forget(&mut self, terms: &Terms) {
        let mut finiteness = Finiteness { terms, is_finite: true };
        match self {
            Content::Anything { .. } => return,
            Content::Holds(_, value) => value.walk(&mut finiteness),
            Content::Empty => {}
        }
        *self = Content::Anything { is_finite: finiteness.is_finite };
    }
}

/// Finds out whether all the reals in a value are sure to be finite.
struct Finiteness<'a> {
    terms: &'a Terms,
    is_finite: bool,
}

impl Visitor for Finiteness<'_> {
    fn value(&mut self, value: &mut Value) {
        if let Value::Unopened(id, _) | Value::List(_, Some(Unread { id, .. })) = value {
            self.is_finite &= Origin::of(*id) == Origin::Outside;
        }
    }

    fn term(&mut self, term: &mut Term, _: Role) {
        self.is_finite &= self.terms.sort(*term) != Sort::Real
            || self.terms.domain(*term) == Some(Domain::FiniteReal)
            || self.terms.as_constant(*term).is_some_and(|number| Domain::FiniteReal.contains(&number));
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Pace {
    /// `began` says whether it began a round in this reaction.
    Forever { began: bool },
    /// An `every` before its first stride.
    Unstarted(Term),
    /// `next` is the next multiple of the period.
    Every { period: Term, next: Term, due: bool },
    /// An `every` whose next round may be due in any reaction, and for which this one's answer may have been given.
    Sometimes { asked: bool },
}

/// What an `edge` knows of its pin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Watch {
    Unstarted,
    /// The level at its last stride.
    Level(bool),
    /// Nothing: the edge may come in any reaction, and for this one the answer may have been given.
    Sometimes {
        asked: bool,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Remote {
    Unsent(Code<FunctionId>),
    Sent(Code<FunctionId>),
    Running(Box<Task>),
}

impl Task {
    /// The subtasks that run in the same place.
    pub(crate) fn children(&self) -> &[Task] {
        match self {
            Task::Both(sides) | Task::Either(sides) | Task::Race(sides) => &sides[..],
            Task::Step(inner, _) | Task::Discard(inner) | Task::Loop { round: Some(inner), .. } => {
                std::slice::from_ref(inner)
            }
            _ => &[],
        }
    }

    pub(crate) fn children_mut(&mut self) -> &mut [Task] {
        match self {
            Task::Both(sides) | Task::Either(sides) | Task::Race(sides) => &mut sides[..],
            Task::Step(inner, _) | Task::Discard(inner) | Task::Loop { round: Some(inner), .. } => {
                std::slice::from_mut(inner)
            }
            _ => &mut [],
        }
    }

    pub(crate) fn take(&mut self) -> Task {
        std::mem::replace(self, Task::Fail)
    }

    /// `step self { stable _ => done(()) }`, of which two in a row are one.
    pub(crate) fn discarded(self) -> Task {
        if matches!(self, Task::Discard(_)) { self } else { Task::Discard(Box::new(self)) }
    }

    pub(crate) fn deadline_mut(&mut self) -> Option<&mut Term> {
        match self {
            Task::Waiting(deadline) => deadline.as_mut(),
            Task::Loop { pace: Pace::Every { next, .. }, .. } => Some(next),
            _ => None,
        }
    }

    /// Whether it is a `forever` that begins a round in the next reaction.
    pub(crate) fn is_between_rounds(&self) -> bool {
        matches!(self, Task::Loop { round: None, pace: Pace::Forever { .. }, .. })
    }

    /// Visits this node and all below it, also those under an `on`.
    pub(crate) fn for_each_node(&mut self, visit: &mut impl FnMut(&mut Task)) {
        visit(self);
        match self {
            Task::On { remote: Remote::Running(task), .. } => task.for_each_node(visit),
            _ => self.children_mut().iter_mut().for_each(|child| child.for_each_node(visit)),
        }
    }

    pub(crate) fn walk(&mut self, visitor: &mut impl Visitor) {
        match self {
            Task::Done(value) | Task::Unstable(value) | Task::Due(value) | Task::Get(value) => value.walk(visitor),
            Task::Send(_, value) | Task::Await(value) => value.walk(visitor),
            Task::Set { share, value } => [share, value].into_iter().for_each(|value| value.walk(visitor)),
            Task::Update { share, change } => {
                share.walk(visitor);
                change.walk(visitor);
            }
            Task::Delay(term) | Task::Waiting(Some(term)) => visitor.term(term, Role::Data),
            Task::Random(bounds) => bounds.iter_mut().for_each(|bound| visitor.term(bound, Role::Data)),
            Task::Write { level, result, .. } => {
                level.iter_mut().for_each(|level| visitor.term(level, Role::Data));
                result.walk(visitor);
            }
            Task::Edge { variant, .. } => visitor.term(variant, Role::Variant(0, 2)),
            Task::Editor { label, content, .. } => {
                visitor.term(label, Role::Data);
                if let Content::Holds(filled, value) = content {
                    visitor.term(filled, Role::Data);
                    value.walk(visitor);
                }
            }
            Task::ShareEditor { label, share, .. } => {
                visitor.term(label, Role::Data);
                share.walk(visitor);
            }
            Task::Step(_, arms) | Task::Choose(arms) | Task::Promise(_, arms) => arms.walk(visitor),
            Task::Loop { body, pace, .. } => {
                body.walk(visitor);
                match pace {
                    Pace::Unstarted(period) => visitor.term(period, Role::Data),
                    Pace::Every { period, next, .. } => {
                        [period, next].into_iter().for_each(|term| visitor.term(term, Role::Data));
                    }
                    Pace::Forever { .. } | Pace::Sometimes { .. } => {}
                }
            }
            Task::On { remote, reported, .. } => {
                match remote {
                    Remote::Unsent(code) | Remote::Sent(code) => code.walk(visitor),
                    Remote::Running(task) => task.walk(visitor),
                }
                reported.walk(visitor);
            }
            Task::Spawn(code) => code.walk(visitor),
            Task::Fail | Task::Now | Task::Waiting(None) | Task::Receive { .. } | Task::Read(_) | Task::Opaque(_) => {}
            Task::Both(_) | Task::Either(_) | Task::Race(_) | Task::Discard(_) => {}
        }
        self.children_mut().iter_mut().for_each(|child| child.walk(visitor));
    }
}
