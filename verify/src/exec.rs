//! Symbolic execution along one path.
//!
//! The code here is written as if every condition were known. Where one is not, [`Path::decide`] picks an answer and
//! notes that the other is still to try; [`paths`] then runs the same code again from the start, with the same answers up
//! to that one.

mod arms;
mod builtins;
mod canonical;
mod data;
mod eval;
mod events;
mod lists;
mod math;
mod opaque;
mod positions;
mod process;
mod react;
mod rule;
mod store;
mod stride;
mod time;

use rustc_hash::FxHashMap;
use toplet_ir::{
    InterfaceId, MemberId, ShareId, SignalId, Span, TypeId,
    eval::{Fault, FaultKind},
};

pub(crate) use self::{
    data::{aspects, export, import_data},
    events::{Event, events},
    math::known_by_range,
    time::{Timers, Wait},
};
use crate::{
    budget::Halt,
    scope::{Context, Scope},
    smt::{Domain, Term, Terms},
    state::{Place, Source, State, Value},
};

/// The work that one path may take, which ends computations that never would.
const FUEL: usize = 3_000_000;

/// A set of states: those that `state` stands for when its variables satisfy `known`.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub(crate) state: State,
    pub(crate) known: Vec<Term>,
    /// The numbers below this have been given to variables or to unread values.
    pub(crate) next_number: u32,
}

impl Point {
    pub(crate) fn before_start() -> Point {
        Point { state: State::empty(), known: Vec::new(), next_number: 0 }
    }
}

/// Why a path ends early.
#[derive(Debug)]
pub(crate) enum Stop {
    Fault(Fault),
    /// No real run comes this way.
    Impossible,
    /// It has unrolled as far as it may.
    TooDeep(&'static str),
    Unmodelled(&'static str),
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        Stop::Halt(halt)
    }
}

pub(crate) type Flow<T = ()> = Result<T, Stop>;

/// The types of a checked program rule this out.
const ILL_TYPED: Stop = Stop::Unmodelled("a value that does not fit its type");

/// What a script must do to follow a path.
#[derive(Debug, Clone)]
pub(crate) enum Input {
    Wait(Term),
    Measure(Source, Value),
    /// The pin must not have been set so far.
    LeaveAlone(Source),
    Write(ShareId, Value),
    /// `rivals` are the labels of the editors, or of the enabled buttons, that come before this one.
    Enter {
        label: Term,
        rivals: Vec<Term>,
        value: Value,
        ty: TypeId,
    },
    Press {
        label: Term,
        rivals: Vec<Term>,
    },
    Send(SignalId, Value),
    Add {
        name: String,
        interface: InterfaceId,
        attributes: Vec<(MemberId, Value)>,
    },
    /// With the name of the entity.
    SetEvent(String, MemberId, Value),
}

/// What happened along a path, apart from the state that it led to.
#[derive(Debug, Default)]
pub(crate) struct Record {
    pub(crate) inputs: Vec<Input>,
    /// What each unread list and unopened enum turned out to be.
    pub(crate) opened: FxHashMap<u32, Value>,
    pub(crate) writes: Vec<(ShareId, Value)>,
    /// Whether the subject had its first value.
    pub(crate) had_value: bool,
}

pub(crate) struct Outcome {
    pub(crate) result: Flow,
    /// Its `known` starts with that of the point where the path began.
    pub(crate) point: Point,
    pub(crate) record: Record,
}

#[derive(Clone, Copy)]
struct Choice {
    answer: bool,
    /// Whether the other answer is possible too.
    is_free: bool,
}

struct Path<'a> {
    cx: &'a Context<'a>,
    terms: &'a Terms,
    scope: &'a Scope<'a>,
    state: State,
    known: Vec<Term>,
    next_number: u32,
    record: Record,
    /// The answers to give, of which `decided` have been given and `forks` of those were free.
    trail: &'a mut Vec<Choice>,
    decided: usize,
    forks: usize,
    fuel: usize,
    /// Where the code that is being evaluated runs, and the position of its process.
    place: Place,
    process: usize,
    /// Whether this pass has changed anything, and whether any has.
    changed: bool,
    ever_changed: bool,
    calls: eval::Calls,
    /// The condition under which the expression at hand is really evaluated.
    guard: Term,
    requests: Vec<process::Request>,
}

/// Every way in which `event` can go from `from`.
pub(crate) fn paths<'a>(
    cx: &'a Context<'a>,
    scope: &'a Scope<'a>,
    from: &'a Point,
    event: &'a Event,
) -> impl Iterator<Item = Outcome> {
    let mut next_trail = Some(Vec::new());
    std::iter::from_fn(move || {
        let mut trail = next_trail.take()?;
        let mut path = Path::new(cx, scope, from.clone(), &mut trail);
        let result = path.happen(event).and_then(|()| path.canonicalise());
        let Path { state, known, next_number, record, .. } = path;
        while trail.pop_if(|choice| !(choice.is_free && choice.answer)).is_some() {}
        if let Some(last) = trail.last_mut() {
            last.answer = false;
            next_trail = Some(trail);
        }
        Some(Outcome { result, point: Point { state, known, next_number }, record })
    })
}

impl<'a> Path<'a> {
    fn new(cx: &'a Context<'a>, scope: &'a Scope<'a>, from: Point, trail: &'a mut Vec<Choice>) -> Path<'a> {
        Path {
            cx,
            terms: cx.terms,
            scope,
            state: from.state,
            known: from.known,
            next_number: from.next_number,
            record: Record::default(),
            trail,
            decided: 0,
            forks: 0,
            fuel: FUEL,
            place: Place::Host,
            process: 0,
            changed: false,
            ever_changed: false,
            calls: eval::Calls::default(),
            guard: Term::TRUE,
            requests: Vec::new(),
        }
    }

    fn spend(&mut self, work: usize) -> Flow {
        self.fuel = self.fuel.checked_sub(work).ok_or(Stop::TooDeep("a computation that goes on too long"))?;
        Ok(self.cx.budget.spend(work)?)
    }

    /// Whether `condition` holds on this path.
    fn decide(&mut self, condition: Term) -> Flow<bool> {
        if condition == Term::TRUE || condition == Term::FALSE {
            return Ok(condition == Term::TRUE);
        }
        let negation = self.terms.not(condition);
        if let Some(&found) = self.known.iter().find(|&&known| known == condition || known == negation) {
            return Ok(found == condition);
        }
        if self.decided == self.trail.len() {
            let answer = self.cx.oracle.possible(&self.known, condition)?;
            let is_free = answer && self.cx.oracle.possible(&self.known, negation)?;
            self.trail.push(Choice { answer, is_free });
        }
        let Choice { answer, is_free } = self.next_choice();
        if is_free {
            self.terms.conjoin(&mut self.known, if answer { condition } else { negation });
        }
        Ok(answer)
    }

    /// Goes both ways.
    fn maybe(&mut self) -> bool {
        if self.decided == self.trail.len() {
            self.trail.push(Choice { answer: true, is_free: true });
        }
        self.next_choice().answer
    }

    fn next_choice(&mut self) -> Choice {
        let choice = self.trail[self.decided];
        self.decided += 1;
        self.forks += usize::from(choice.is_free);
        choice
    }

    /// Keeps only the runs in which `condition` holds.
    fn require(&mut self, condition: Term) -> Flow {
        if !self.cx.oracle.possible(&self.known, condition)? {
            return Err(Stop::Impossible);
        }
        self.terms.conjoin(&mut self.known, condition);
        Ok(())
    }

    /// Faults in the runs that get here and in which `condition` holds.
    fn fault_if(&mut self, condition: Term, kind: FaultKind, span: Span) -> Flow {
        if self.decide(self.terms.and(self.guard, condition))? {
            Err(Stop::Fault(Fault { kind, span }))
        } else {
            Ok(())
        }
    }

    fn number(&mut self) -> u32 {
        self.next_number += 1;
        self.next_number - 1
    }

    fn variable(&mut self, domain: Domain) -> Term {
        self.terms.variable(self.number(), domain)
    }
}

fn scalar(value: &Value) -> Flow<Term> {
    if let Value::Scalar(term) = value { Ok(*term) } else { Err(ILL_TYPED) }
}
