//! Going through the code that a piece of a program can lead to.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::{ContinuationId, Expr, ExprKind, FunctionId, Program, TaskKind, Value};

/// A unit of code.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Code {
    Function(FunctionId),
    Continuation(ContinuationId),
}

/// A search through a graph: it yields everything that has been added to it, once.
#[derive(Debug)]
pub struct Worklist<T> {
    seen: FxHashSet<T>,
    pending: Vec<T>,
}

impl<T> Default for Worklist<T> {
    fn default() -> Self {
        Worklist { seen: FxHashSet::default(), pending: Vec::new() }
    }
}

impl<T: Copy + Eq + Hash> Worklist<T> {
    pub fn of(roots: impl IntoIterator<Item = T>) -> Self {
        let mut list = Worklist::default();
        list.extend(roots);
        list
    }

    /// Something that has been added and not yet taken.
    pub fn pop(&mut self) -> Option<T> {
        self.pending.pop()
    }
}

impl<T: Copy + Eq + Hash> Extend<T> for Worklist<T> {
    fn extend<Items: IntoIterator<Item = T>>(&mut self, items: Items) {
        self.pending.extend(items.into_iter().filter(|&item| self.seen.insert(item)));
    }
}

impl Program {
    /// Every expression that is written in `code`, each before its parts.
    pub fn exprs_in(&self, code: Code) -> impl Iterator<Item = &Expr> {
        let (body, arms) = match code {
            Code::Function(id) => (Some(&self.functions[id].body), &[][..]),
            Code::Continuation(id) => (None, &self.continuations[id].arms[..]),
        };
        body.into_iter().chain(arms.iter().flat_map(|(_, arm)| arm.exprs())).flat_map(Expr::descendants)
    }

    /// Every expression of the program.
    pub fn all_exprs(&self) -> impl Iterator<Item = &Expr> {
        let functions = self.functions.iter().map(|(id, _)| Code::Function(id));
        let continuations = self.continuations.iter().map(|(id, _)| Code::Continuation(id));
        functions.chain(continuations).flat_map(|code| self.exprs_in(code))
    }

    /// Visits every expression of `roots` and of the code that they lead to. `visit` gives the code to go on with,
    /// which is [`Expr::code`] if all are to be followed.
    pub fn reach<'a>(&'a self, roots: impl IntoIterator<Item = Code>, mut visit: impl FnMut(&'a Expr) -> Option<Code>) {
        let mut pending = Worklist::of(roots);
        while let Some(code) = pending.pop() {
            pending.extend(self.exprs_in(code).filter_map(&mut visit));
        }
    }
}

impl Expr {
    /// The code that this expression calls, or makes a closure of.
    pub fn code(&self) -> Option<Code> {
        use ExprKind as E;
        match &self.kind {
            E::Call(function, _) => Some(Code::Function(*function)),
            E::Lambda(body) | E::Forever(body) | E::Every(_, body) | E::On(_, body) | E::Spawn(body) => {
                Some(Code::Function(body.code))
            }
            E::Step(_, arms) | E::Choose(arms) | E::Promise(_, arms) => Some(Code::Continuation(arms.code)),
            _ => None,
        }
    }
}

impl Value {
    /// The code of this function or task. That of the values which it holds is theirs.
    pub fn code(&self) -> Option<Code> {
        use TaskKind as K;
        match self {
            Value::Function(function) => Some(Code::Function(function.code)),
            Value::Task(task) => match &task.kind {
                K::Forever(body) | K::Every(body) | K::On(_, body) | K::Spawn(body) => Some(Code::Function(body.code)),
                K::Step(arms) | K::Choose(arms) | K::Promise(_, arms) => Some(Code::Continuation(arms.code)),
                K::Builtin(_) | K::Both | K::Either | K::Discard => None,
            },
            _ => None,
        }
    }
}
