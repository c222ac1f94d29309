//! Expressions, patterns and the units of code that hold them.
//!
//! Evaluating an expression of type `Task<T>` only builds a description; it reads shares (`*s`), writes them (`:=`)
//! and may fault, but does none of the task's work. `docs/semantics.md` says how the descriptions then run.

use std::sync::Arc;

use la_arena::{Arena, Idx};
use smol_str::SmolStr;

use crate::{Builtin, ConstId, DeviceId, SensorId, ShareId, SignalId, Span, TypeId};

pub type FunctionId = Idx<Function>;
pub type ContinuationId = Idx<Continuation>;
/// Counted from 0 in each [`Frame`].
pub type LocalId = Idx<Local>;

/// A variable. It is bound in one place only and never assigned.
#[derive(Debug, Clone, PartialEq)]
pub struct Local {
    /// `None` for one that the compiler made up.
    pub name: Option<SmolStr>,
    pub ty: TypeId,
    /// Where the user bound it; a captured copy has the span of its original.
    pub span: Span,
}

/// The variables of one function or continuation.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Frame {
    pub locals: Arena<Local>,
    /// The locals that receive the values of [`Closure::captures`], in that order.
    pub captures: Vec<LocalId>,
    /// For the body of a `forever` or an `every`: how many of the first captures it changes from round to round. If
    /// any, a round's stable value is the tuple of what they are in the next.
    pub carried: usize,
}

/// A unit of code together with the variables of the present frame that it uses, and no others.
#[derive(Debug, Clone, PartialEq)]
pub struct Closure<Code> {
    pub code: Code,
    pub captures: Vec<LocalId>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Function {
    /// The item that it is, or is written in.
    pub name: SmolStr,
    pub span: Span,
    pub frame: Frame,
    pub params: Vec<LocalId>,
    pub body: Expr,
}

/// What can follow a task or a signal: arms that are tried in order.
#[derive(Debug, Clone, PartialEq)]
pub struct Continuation {
    /// The item that it is written in.
    pub name: SmolStr,
    pub frame: Frame,
    /// The type of the value that the arms' patterns are matched against.
    pub input: TypeId,
    pub arms: Vec<(Trigger, Arm)>,
}

/// The state of the watched task in which an arm of a step is tried.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Trigger {
    /// Any value, stable or not.
    Value,
    Stable,
    Unstable,
    /// No value; the pattern is `_`.
    None,
    /// Any state; the pattern is `_`.
    Always,
    /// A button with this label (host).
    Action(Arc<str>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Arm {
    pub pat: Pat,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// A tree at most a few thousand levels deep. A long block is flat, and a long run of steps is a chain of
/// continuations, which a back end must follow without recursing.
#[derive(Debug, Clone, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum ExprKind {
    Literal(Literal),
    Local(LocalId),
    Const(ConstId),
    Share(ShareId),
    Sensor(SensorId),
    Signal(SignalId),
    /// A tuple, or a struct with its fields in declared order.
    Tuple(Vec<Expr>),
    Variant(u32, Vec<Expr>),
    /// `[a, b, ..rest]`
    List(Vec<Expr>, Option<Box<Expr>>),
    /// A field of a tuple or a struct.
    Field(Box<Expr>, u32),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Also `&&` and `||`.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Some arm always fits.
    Match(Box<Expr>, Vec<Arm>),
    Block(Vec<Stmt>, Box<Expr>),
    /// A call of a function that captures nothing.
    Call(FunctionId, Vec<Expr>),
    /// A call of a function value (host).
    Apply(Box<Expr>, Vec<Expr>),
    /// A function value; a named function or a constructor used as a value is wrapped in one. On a board it occurs
    /// only as the second argument of `update`, and that argument is never anything else.
    Lambda(Closure<FunctionId>),
    /// Has exactly the arguments that the built-in takes. `fail` is a call with none.
    Builtin(Builtin, Vec<Expr>),
    /// `*s`
    ReadShare(Box<Expr>),
    /// `box { e }`: evaluates `e` now.
    Box(Box<Expr>),
    /// `a <&> b`
    Both(Box<Expr>, Box<Expr>),
    /// `a <|> b`
    Either(Box<Expr>, Box<Expr>),
    /// `step`, and each statement of a block that waits. The span is then that statement's.
    Step(Box<Expr>, Closure<ContinuationId>),
    /// `step t { stable _ => done(()) }`. One directly inside another collapses into it.
    Discard(Box<Expr>),
    /// Every arm is an action whose pattern is `_`, with no guard.
    Choose(Closure<ContinuationId>),
    /// This closure and the next three take no parameters and give a task.
    Forever(Closure<FunctionId>),
    Every(Box<Expr>, Closure<FunctionId>),
    On(DeviceId, Closure<FunctionId>),
    Spawn(Closure<FunctionId>),
    /// The continuation has one [`Trigger::Value`] arm, for the payload.
    Promise(SignalId, Closure<ContinuationId>),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Stmt {
    /// The pattern always fits. On a board the variable may hold a task, which may then be used any number of times
    /// in this frame but is never captured.
    Let(Pat, Expr),
    /// `share := value;` (host)
    Assign { share: Expr, value: Expr },
    /// The span is the whole statement's.
    Assert(Expr, Span),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Literal {
    Int(i32),
    Real(f32),
    Bool(bool),
    String(Arc<str>),
    Pin(u8),
    AnalogPin(u8),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    /// Of an `Int` or a `Real`.
    Negate,
    /// Of a `Bool`, or of each bit of an `Int`.
    Not,
}

/// Both operands have one type: a number for arithmetic and order, `Int` for bits, any data for equality, and a
/// string or a list for `Concat`. Only an `Int` division or remainder by zero faults; a `Real` one follows IEEE.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Concat,
    Compare(Comparison),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Pat {
    Wildcard,
    Bind(LocalId),
    Literal(Literal),
    /// A tuple or a struct.
    Tuple(Vec<Pat>),
    Variant(u32, Vec<Pat>),
    /// `[a, b, ..rest]`
    List(Vec<Pat>, Option<Box<Pat>>),
}

impl Arm {
    /// The guard, if there is one, and the body.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.guard.iter().chain([&self.body])
    }
}

impl Expr {
    /// Calls `visit` on each direct part, in the order written. The code of closures is not a part.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        use ExprKind as E;
        match &self.kind {
            E::Literal(_) | E::Local(_) | E::Const(_) | E::Share(_) | E::Sensor(_) | E::Signal(_) => {}
            E::Lambda(_) | E::Choose(_) | E::Forever(_) | E::On(..) | E::Spawn(_) | E::Promise(..) => {}
            E::Tuple(parts) | E::Variant(_, parts) | E::Call(_, parts) | E::Builtin(_, parts) => {
                parts.iter().for_each(visit)
            }
            E::List(items, rest) => items.iter().chain(rest.as_deref()).for_each(visit),
            E::Field(part, _) | E::Unary(_, part) | E::ReadShare(part) | E::Box(part) => visit(part),
            E::Step(part, _) | E::Discard(part) | E::Every(part, _) => visit(part),
            E::Binary(_, left, right) | E::Both(left, right) | E::Either(left, right) => {
                [&**left, right].into_iter().for_each(visit)
            }
            E::If(condition, then, otherwise) => [&**condition, then, otherwise].into_iter().for_each(visit),
            E::Match(subject, arms) => [&**subject].into_iter().chain(arms.iter().flat_map(Arm::exprs)).for_each(visit),
            E::Apply(callee, args) => [&**callee].into_iter().chain(args).for_each(visit),
            E::Block(stmts, result) => {
                for stmt in stmts {
                    match stmt {
                        Stmt::Let(_, expr) | Stmt::Assert(expr, _) => visit(expr),
                        Stmt::Assign { share, value } => [share, value].into_iter().for_each(&mut visit),
                    }
                }
                visit(result);
            }
        }
    }

    /// This expression and all its parts, each before its own parts.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            let first_child = pending.len();
            expr.for_each_child(|child| pending.push(child));
            pending[first_child..].reverse();
            Some(expr)
        })
    }
}
