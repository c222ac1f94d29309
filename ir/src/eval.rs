//! The evaluator of expressions, for constants and for the host engine.
//!
//! It keeps its own stacks on the heap, so how deep a program can recurse does not depend on the calling thread.

mod builtins;
mod combine;
mod machine;
mod meter;
pub mod operators;
mod patterns;
mod sequences;
mod shortcut;
mod store;

use std::fmt;

pub(crate) use self::meter::BYTES_PER_VALUE;
pub use self::{
    machine::{Evaluator, Stacks},
    meter::MAX_HEAP,
    operators::compare,
    store::{Mark, Store},
};
use crate::{Builtin, Captured, FunctionId, Program, Span, TypeId, Value};

/// A reaction is cut after this many passes, and taken up again a millisecond later.
pub const MAX_PASSES: u32 = 1_000;

type Outcome<T = ()> = Result<T, FaultKind>;

/// What stops a task, and where.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum FaultKind {
    DivisionByZero,
    HeadOfEmptyList,
    TailOfEmptyList,
    IndexOutOfRange,
    AssertionFailed,
    EnsuresFailed,
    OutOfMemory,
    NestedTooDeep,
    OutOfFuel,
    TooManyHeldSignals,
    ShareInConstant,
    RefInConstant,
    /// No rule applies to the values at hand. A checked program never gets here.
    Stuck,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            FaultKind::DivisionByZero => "division by zero",
            FaultKind::HeadOfEmptyList => "head of an empty list",
            FaultKind::TailOfEmptyList => "tail of an empty list",
            FaultKind::IndexOutOfRange => "index out of range",
            FaultKind::AssertionFailed => "assertion failed",
            FaultKind::EnsuresFailed => "ensures failed",
            FaultKind::OutOfMemory => "out of memory",
            FaultKind::NestedTooDeep => "out of memory: tasks are nested too deep",
            FaultKind::OutOfFuel => "computation takes too long",
            FaultKind::TooManyHeldSignals => "more than 100,000 signals held",
            FaultKind::ShareInConstant => "a share cannot be read or written before the program runs",
            FaultKind::RefInConstant => "a `ref` cannot be made before the program runs",
            FaultKind::Stuck => "internal error: a value does not have the type that was inferred for it",
        })
    }
}

/// Calls a function that captures nothing, with no shares to touch. A unit of `fuel` pays for one call, for 12
/// operations between two calls, or for one item that a built-in or an operator goes through.
pub fn pure(program: &Program, function: FunctionId, args: &[Value], fuel: u64) -> Result<Value, Fault> {
    Evaluator::new(program, None, fuel).call(&Captured::plain(function), args)
}

/// Applies a built-in that takes and gives only data. `first_type` is that of the first argument.
pub fn builtin(program: &Program, builtin: Builtin, args: &[Value], first_type: TypeId, fuel: u64) -> Outcome<Value> {
    Evaluator::new(program, None, fuel).builtin(builtin, args, first_type)
}
