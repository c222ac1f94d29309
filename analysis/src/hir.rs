//! One item's syntax as arenas, with its variables resolved and every other name collected in [`Hir::paths`].
//!
//! It depends on nothing but that item's text, and all its ranges count from the item's start.

mod build;
mod build_expr;
mod build_rule;
mod flow;
mod scope;

use std::ops::Index;

use la_arena::{Arena, Idx};
use smol_str::SmolStr;
use text_size::TextRange;
use toplet_ir::{BinaryOp, Builtin, Comparison, Literal, MemberKind, Trigger, UnaryOp};

pub use self::flow::Escapes;
pub use self::scope::{Scope, ScopeId, ScopeKind};
use crate::{Db, Item, Namespace};

pub fn hir(db: &dyn Db, item: Item) -> &Hir {
    item.hir(db)
}

pub type ExprId = Idx<Expr>;
pub type PatId = Idx<Pat>;
pub type TypeRefId = Idx<TypeRef>;
pub type BindingId = Idx<Binding>;
pub type PathId = Idx<Path>;

#[derive(Debug, Default)]
pub struct Hir {
    pub name: Name,
    pub generics: Vec<Name>,
    pub data: ItemData,
    /// Parts come before the expression that they are in.
    pub exprs: Arena<Expr>,
    pub pats: Arena<Pat>,
    pub types: Arena<TypeRef>,
    /// A function's parameters come first.
    pub bindings: Arena<Binding>,
    pub paths: Arena<Path>,
    pub scopes: Arena<Scope>,
    pub signal_uses: Vec<(PathId, SignalUse)>,
    /// How many assignments, loops and jumps it has.
    pub imperative_exprs: u32,
}

/// A name that is missing from broken code is empty.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Name {
    pub text: SmolStr,
    pub range: TextRange,
}

#[derive(Debug)]
pub struct Path {
    pub module: Option<Box<Name>>,
    pub name: Name,
    pub namespace: Namespace,
    /// The variable that it means if it turns out not to name a signal.
    pub fallback: Option<BindingId>,
    pub scope: ScopeId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SignalUse {
    Send,
    Receive,
    Handle,
}

impl SignalUse {
    /// The built-in that is called with the signal.
    pub(crate) fn builtin(self) -> Option<Builtin> {
        match self {
            SignalUse::Send => Some(Builtin::Send),
            SignalUse::Receive => Some(Builtin::Receive),
            SignalUse::Handle => None,
        }
    }
}

#[derive(Debug)]
pub struct Binding {
    pub name: Name,
    /// Where the name means this variable, unless another hides it.
    pub scope: ScopeId,
    pub kind: BindingKind,
    /// Declared with `var`.
    pub is_mutable: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BindingKind {
    Parameter,
    /// The whole pattern of a `let … =`, with the range of that `=`.
    Let(TextRange),
    Pattern,
    /// A rule's variable, over this interface.
    Entity(PathId),
}

#[derive(Debug, Default)]
pub enum ItemData {
    #[default]
    Missing,
    Use(Vec<Name>),
    /// A constant, a share or a sensor.
    Value {
        ty: Option<TypeRefId>,
        init: Option<ExprId>,
    },
    Function {
        params: Vec<(BindingId, TypeRefId)>,
        result: Option<TypeRefId>,
        body: ExprId,
    },
    Enum(Vec<(Name, Vec<TypeRefId>)>),
    Struct(Vec<(Name, TypeRefId)>),
    Device {
        model: Name,
    },
    Signal(TypeRefId),
    Process {
        device: Option<PathId>,
        body: ExprId,
        ensures: Option<ExprId>,
    },
    Interface {
        parent: Option<PathId>,
        members: Vec<(MemberKind, Name, TypeRefId)>,
    },
    Entity {
        interface: PathId,
        values: Vec<(Name, ExprId)>,
    },
    Rule {
        when: Option<Events>,
        trigger: Vec<Vec<Action>>,
    },
}

#[derive(Debug)]
pub enum Events {
    Or(Box<Events>, Box<Events>),
    And(Box<Events>, Box<Events>),
    Event(Box<Event>),
}

/// What an event and an action have in common: `member from who with filter`.
#[derive(Debug)]
pub struct Subject {
    pub range: TextRange,
    pub member: Name,
    /// A variable or the path of an entity.
    pub who: ExprId,
    pub filter: Option<(Name, ExprId)>,
}

#[derive(Debug)]
pub struct Event {
    pub subject: Subject,
    pub all: bool,
    /// `None` for `changed`.
    pub comparison: Option<(Comparison, ExprId)>,
    pub group: Option<Name>,
}

#[derive(Debug)]
pub struct Action {
    pub subject: Subject,
    pub argument: ExprId,
}

#[derive(Debug)]
pub struct TypeRef {
    pub kind: TypeRefKind,
    pub range: TextRange,
}

#[derive(Debug)]
pub enum TypeRefKind {
    Missing,
    Generic(u32),
    Named(PathId, Box<[TypeRefId]>),
    Tuple(Box<[TypeRefId]>),
    Function(Box<[TypeRefId]>, TypeRefId),
}

#[derive(Debug)]
pub struct Pat {
    pub kind: PatKind,
    pub range: TextRange,
}

#[derive(Debug)]
pub enum PatKind {
    Missing,
    Wildcard,
    Bind(BindingId),
    Literal(Literal),
    Tuple(Box<[PatId]>),
    /// A variant, a struct or a pin.
    Named(PathId, Box<[PatId]>),
    List(Box<[PatId]>, Option<PatId>),
}

/// `pat` or `pat: type`
#[derive(Debug, Clone, Copy)]
pub struct Binder {
    pub pat: PatId,
    pub ty: Option<TypeRefId>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub range: TextRange,
    /// The scope that it stands in, not one that it opens.
    pub scope: ScopeId,
}

#[derive(Debug)]
pub enum ExprKind {
    Missing,
    Literal(Literal),
    Local(BindingId),
    Path(PathId),
    Tuple(Box<[ExprId]>),
    List(Box<[ExprId]>, Option<ExprId>),
    /// `[item; count]`
    Repeat(ExprId, ExprId),
    Index(ExprId, ExprId),
    Block(Box<[Stmt]>, Option<ExprId>),
    Call(ExprId, Box<[Argument]>),
    /// A field by name or by position, or a member of an entity.
    Field(ExprId, Box<Name>),
    Unary(UnaryOp, ExprId),
    ReadShare(ExprId),
    Binary(Operator, ExprId, ExprId),
    Lambda(Box<[Binder]>, ExprId),
    If(ExprId, ExprId, Option<ExprId>),
    Match(ExprId, Box<[Arm]>),
    Step(ExprId, Box<[Arm]>),
    Choose(Box<[Arm]>),
    Forever(ExprId),
    Every(ExprId, ExprId),
    On(PathId, ExprId),
    Spawn(ExprId),
    Box(ExprId),
    Promise(PathId, Box<Arm>),
    /// `place = value` or `place op= value`
    Assign {
        place: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
    },
    While(ExprId, ExprId),
    For(PatId, Box<Items>, ExprId),
    Jump(Jump),
}

/// What a `for` goes through.
#[derive(Debug, Clone, Copy)]
pub enum Items {
    List(ExprId),
    Range { bounds: [ExprId; 2], inclusive: bool, step: Option<ExprId> },
}

impl Items {
    pub fn exprs(&self) -> impl Iterator<Item = ExprId> + use<> {
        let parts = match *self {
            Items::List(list) => [Some(list), None, None],
            Items::Range { bounds: [start, end], step, .. } => [Some(start), Some(end), step],
        };
        parts.into_iter().flatten()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Jump {
    Break,
    Continue,
}

impl Jump {
    pub fn word(self) -> &'static str {
        match self {
            Jump::Break => "break",
            Jump::Continue => "continue",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Value(BinaryOp),
    And,
    Or,
    Both,
    Either,
}

#[derive(Debug)]
pub struct Argument {
    pub name: Option<Box<Name>>,
    pub value: ExprId,
}

/// An arm of a `step`, `choose`, `match` or `promise`. Those of the last two have [`Trigger::Value`].
#[derive(Debug)]
pub struct Arm {
    pub range: TextRange,
    pub trigger: Trigger,
    pub binder: Binder,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub range: TextRange,
}

#[derive(Debug)]
pub enum StmtKind {
    Let(Binder, ExprId),
    /// `let … <- task;` or `let … <~ task;`, with the range of the arrow.
    Wait {
        binder: Binder,
        stable: bool,
        arrow: TextRange,
        task: ExprId,
    },
    Assign {
        share: ExprId,
        value: ExprId,
    },
    Assert(ExprId),
    /// `task;`
    Run(ExprId),
    /// An assignment, a jump or a loop, or an `if` or `match` of those, that runs no task. See [`Hir::is_plain`].
    Do(ExprId),
}

macro_rules! index {
    ($($field:ident: $node:ty),*) => {$(
        impl Index<Idx<$node>> for Hir {
            type Output = $node;

            fn index(&self, id: Idx<$node>) -> &$node {
                &self.$field[id]
            }
        }
    )*};
}

index!(exprs: Expr, pats: Pat, types: TypeRef, bindings: Binding, paths: Path, scopes: Scope);

impl Path {
    /// The module and the name, without their places.
    pub fn words(&self) -> (Option<&SmolStr>, &SmolStr) {
        (self.module.as_ref().map(|module| &module.text), &self.name.text)
    }

    pub fn range(&self) -> TextRange {
        self.module.as_ref().map_or(self.name.range, |module| module.range.cover(self.name.range))
    }
}

impl Stmt {
    pub fn binder(&self) -> Option<Binder> {
        match self.kind {
            StmtKind::Let(binder, _) | StmtKind::Wait { binder, .. } => Some(binder),
            _ => None,
        }
    }

    /// The task that it waits for, if it waits.
    pub fn task(&self) -> Option<ExprId> {
        match self.kind {
            StmtKind::Wait { task, .. } | StmtKind::Run(task) => Some(task),
            _ => None,
        }
    }

    pub fn exprs(&self) -> impl Iterator<Item = ExprId> + use<> {
        let (first, second) = match self.kind {
            StmtKind::Let(_, expr) | StmtKind::Assert(expr) | StmtKind::Run(expr) | StmtKind::Do(expr) => (expr, None),
            StmtKind::Wait { task, .. } => (task, None),
            StmtKind::Assign { share, value } => (share, Some(value)),
        };
        std::iter::once(first).chain(second)
    }
}

impl Arm {
    pub fn exprs(&self) -> impl Iterator<Item = ExprId> + use<> {
        self.guard.into_iter().chain([self.body])
    }
}

impl Events {
    pub fn leaves(&self) -> Vec<&Event> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(events) = pending.pop() {
            match events {
                Events::Or(left, right) | Events::And(left, right) => pending.extend([&**right, &**left]),
                Events::Event(event) => leaves.push(&**event),
            }
        }
        leaves
    }
}

impl Hir {
    /// Calls `visit` on each direct part of an expression, in the order written.
    pub fn for_each_child(&self, expr: ExprId, mut visit: impl FnMut(ExprId)) {
        use ExprKind as E;
        match &self[expr].kind {
            E::Missing | E::Literal(_) | E::Local(_) | E::Path(_) | E::Jump(_) => {}
            E::Tuple(parts) => parts.iter().copied().for_each(visit),
            E::List(items, rest) => items.iter().chain(rest).copied().for_each(visit),
            E::Block(stmts, tail) => stmts.iter().flat_map(Stmt::exprs).chain(*tail).for_each(visit),
            E::Call(callee, args) => [*callee].into_iter().chain(args.iter().map(|arg| arg.value)).for_each(visit),
            E::Field(part, _) | E::Unary(_, part) | E::ReadShare(part) | E::Lambda(_, part) => visit(*part),
            E::Forever(part) | E::On(_, part) | E::Spawn(part) | E::Box(part) => visit(*part),
            E::Binary(_, left, right) | E::Every(left, right) => [*left, *right].into_iter().for_each(visit),
            E::If(condition, then, otherwise) => [*condition, *then].into_iter().chain(*otherwise).for_each(visit),
            E::Match(subject, arms) | E::Step(subject, arms) => {
                [*subject].into_iter().chain(arms.iter().flat_map(Arm::exprs)).for_each(visit)
            }
            E::Assign { place: first, value: second, .. } | E::While(first, second) => {
                [*first, *second].into_iter().for_each(visit)
            }
            E::Repeat(first, second) | E::Index(first, second) => [*first, *second].into_iter().for_each(visit),
            E::For(_, items, body) => items.exprs().chain([*body]).for_each(visit),
            E::Choose(arms) => arms.iter().flat_map(Arm::exprs).for_each(visit),
            E::Promise(_, arm) => arm.exprs().for_each(visit),
        }
    }

    /// The expressions of the item that are part of no other.
    pub fn roots(&self) -> Vec<ExprId> {
        let of_subject = |subject: &Subject| [subject.who].into_iter().chain(subject.filter.as_ref().map(|it| it.1));
        match &self.data {
            ItemData::Value { init, .. } => init.iter().copied().collect(),
            ItemData::Function { body, .. } => vec![*body],
            ItemData::Process { body, ensures, .. } => [*body].into_iter().chain(*ensures).collect(),
            ItemData::Entity { values, .. } => values.iter().map(|(_, value)| *value).collect(),
            ItemData::Rule { when, trigger } => {
                let events = when.iter().flat_map(Events::leaves);
                let events = events.flat_map(|event| of_subject(&event.subject).chain(event.comparison.map(|it| it.1)));
                let actions = trigger.iter().flatten();
                events.chain(actions.flat_map(|action| of_subject(&action.subject).chain([action.argument]))).collect()
            }
            _ => Vec::new(),
        }
    }
}
