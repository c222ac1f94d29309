//! Code together with the values that it captured, and descriptions of tasks.

use std::sync::Arc;

use super::Value;
use crate::{Builtin, ContinuationId, DeviceId, FunctionId, SignalId, Span, TypeId};

/// A [`Closure`](crate::Closure) that has been evaluated.
#[derive(Debug, Clone)]
pub struct Captured<Code> {
    pub code: Code,
    /// One for each of the code's [`Frame::captures`](crate::Frame::captures).
    pub values: Arc<[Value]>,
}

impl<Code> Captured<Code> {
    /// Code that captures nothing.
    pub fn plain(code: Code) -> Self {
        Captured { code, values: Arc::default() }
    }
}

/// What an expression of a task type evaluates to. It never changes, and may be started any number of times.
#[derive(Debug)]
pub struct Task {
    pub kind: TaskKind,
    /// The whole `Task<T>`.
    pub ty: TypeId,
    pub span: Span,
    /// The values of the expression's direct parts: a built-in's arguments, the tasks under a combinator, or the
    /// period of `every`.
    pub operands: Box<[Value]>,
}

/// These mirror the task forms of [`ExprKind`](crate::ExprKind).
#[derive(Debug, Clone)]
pub enum TaskKind {
    Builtin(Builtin),
    Both,
    Either,
    Step(Captured<ContinuationId>),
    Discard,
    Choose(Captured<ContinuationId>),
    Forever(Captured<FunctionId>),
    Every(Captured<FunctionId>),
    On(DeviceId, Captured<FunctionId>),
    Spawn(Captured<FunctionId>),
    Promise(SignalId, Captured<ContinuationId>),
}

impl TaskKind {
    /// The values that its code captured.
    pub fn captured(&self) -> Option<&Arc<[Value]>> {
        use TaskKind as K;
        match self {
            K::Builtin(_) | K::Both | K::Either | K::Discard => None,
            K::Step(code) | K::Choose(code) | K::Promise(_, code) => Some(&code.values),
            K::Forever(code) | K::Every(code) | K::On(_, code) | K::Spawn(code) => Some(&code.values),
        }
    }

    pub(super) fn captured_mut(&mut self) -> Option<&mut Arc<[Value]>> {
        use TaskKind as K;
        match self {
            K::Builtin(_) | K::Both | K::Either | K::Discard => None,
            K::Step(code) | K::Choose(code) | K::Promise(_, code) => Some(&mut code.values),
            K::Forever(code) | K::Every(code) | K::On(_, code) | K::Spawn(code) => Some(&mut code.values),
        }
    }
}
