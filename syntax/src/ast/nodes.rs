//! The node types and their plain accessors, in the order of the grammar.

use super::{AstChildren, AstNode, HasDocs, HasName, SyntaxKind, SyntaxNode, support};

/// Declares nodes. `name: T` is the first child of that type, and `name: [T]` is all of them.
macro_rules! nodes {
    ($($(#[$doc:meta])* $node:ident $(: $($has:ident),+)? { $($field:ident: $ty:tt),* })*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, Hash)]
        pub struct $node(SyntaxNode);

        impl AstNode for $node {
            type Language = crate::Toplet;
            fn can_cast(kind: SyntaxKind) -> bool {
                kind == SyntaxKind::$node
            }
            fn cast(node: SyntaxNode) -> Option<Self> {
                Self::can_cast(node.kind()).then_some(Self(node))
            }
            fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }

        $($(impl $has for $node {})+)?

        impl $node {
            $(nodes!(@accessor $field $ty);)*
        }
    )*};
    (@accessor $field:ident [$ty:ident]) => {
        pub fn $field(&self) -> AstChildren<$ty> {
            support::children(&self.0)
        }
    };
    (@accessor $field:ident $ty:ident) => {
        pub fn $field(&self) -> Option<$ty> {
            support::child(&self.0)
        }
    };
}

/// Declares enums over nodes. Each variant is named like the node that it holds.
macro_rules! enums {
    ($($name:ident { $($node:ident),+ })*) => {$(
        #[derive(Debug, Clone, PartialEq, Eq, Hash)]
        pub enum $name {
            $($node($node)),+
        }

        impl AstNode for $name {
            type Language = crate::Toplet;
            fn can_cast(kind: SyntaxKind) -> bool {
                matches!(kind, $(SyntaxKind::$node)|+)
            }
            fn cast(node: SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(SyntaxKind::$node => Some(Self::$node($node(node))),)+
                    _ => None,
                }
            }
            fn syntax(&self) -> &SyntaxNode {
                match self {
                    $(Self::$node(it) => &it.0),+
                }
            }
        }

        $(impl From<$node> for $name {
            fn from(node: $node) -> Self {
                Self::$node(node)
            }
        })+
    )*};
}

enums! {
    Item { Use, Const, Function, Enum, Struct, Device, Sensor, Share, Signal, Task, Workflow, Interface, Entity, Rule }
    Type { PathType, TupleType, FnType }
    Stmt { LetStmt, AssignStmt, AssertStmt, ExprStmt }
    Expr {
        Literal, PathExpr, ParenExpr, TupleExpr, ListExpr, Block, CallExpr, FieldExpr, PrefixExpr, BinExpr, LambdaExpr,
        IfExpr, MatchExpr, StepExpr, ChooseExpr, ForeverExpr, EveryExpr, OnExpr, SpawnExpr, BoxExpr, PromiseExpr,
        AssignExpr, WhileExpr, ForExpr, IndexExpr, RepeatExpr
    }
    Pat { WildcardPat, BindPat, LiteralPat, ParenPat, TuplePat, CtorPat, ListPat }
    Events { BinEvents, ParenEvents, Event }
    Actions { BinActions, Action }
}

impl HasName for Item {}
impl HasDocs for Item {}

nodes! {
    SourceFile { items: [Item] }
    /// A name where it is defined. See `text`.
    Name {}
    /// One word that refers to something: a part of a path, a field, a board model. See `text`.
    NameRef {}
    /// `name` or `module::name`. See `qualifier` and `name_ref`.
    Path { segments: [NameRef] }

    Use: HasDocs { path: Path }
    Const: HasName, HasDocs { ty: Type, value: Expr }
    Function: HasName, HasDocs { generic_params: GenericParams, param_list: ParamList, ret_type: RetType, body: Block }
    GenericParams { names: [Name] }
    ParamList { params: [Param] }
    Param: HasName { ty: Type }
    RetType { ty: Type }
    Enum: HasName, HasDocs { generic_params: GenericParams, variants: [Variant] }
    Variant: HasName, HasDocs { fields: [Type] }
    Struct: HasName, HasDocs { generic_params: GenericParams, fields: [Field] }
    Field: HasName, HasDocs { ty: Type }
    Device: HasName, HasDocs { model: NameRef }
    /// Has a type or a value.
    Sensor: HasName, HasDocs { ty: Type, value: Expr }
    Share: HasName, HasDocs { ty: Type, value: Expr }
    Signal: HasName, HasDocs { ty: Type }
    Task: HasName, HasDocs { device: Path, body: Block, ensures: Ensures }
    Workflow: HasName, HasDocs { body: Block, ensures: Ensures }
    Ensures { expr: Expr }

    Interface: HasName, HasDocs { parent: Path, members: [Member] }
    /// An attribute, event or action of an interface. See `kind`.
    Member: HasName, HasDocs { ty: Type }
    Entity: HasName, HasDocs { interface: Path, fields: [EntityField] }
    EntityField { name_ref: NameRef, value: Expr }
    Rule: HasName, HasDocs { events: Events, actions: Actions }
    /// See `lhs`, `op` and `rhs`.
    BinEvents {}
    ParenEvents { events: Events }
    /// See also `is_all`.
    Event { member: NameRef, who: Who, filter: Filter, test: EventTest, group_by: GroupBy }
    /// `value changed` or `value < expr`. See `kind`.
    EventTest { expr: Expr }
    GroupBy { attribute: NameRef }
    /// `m: Motion` has a `name` and an `interface`; `hall` or `m` alone has a `target`.
    Who: HasName {}
    Filter { attribute: NameRef, value: Expr }
    /// See `lhs`, `op` and `rhs`.
    BinActions {}
    Action { member: NameRef, argument: Expr, who: Who, filter: Filter }

    PathType { path: Path, args: [Type] }
    /// With one field and no comma, it is that field in brackets. See `parenthesized`.
    TupleType { fields: [Type] }
    FnType { params: [Type], ret_type: RetType }

    /// `tail` is the last expression, if no `;` follows it.
    Block { stmts: [Stmt], tail: Expr }
    /// A `let` or a `var`. See also `op` and `is_mutable`.
    LetStmt { pat: Pat, ty: Type, value: Expr }
    AssignStmt { target: Path, value: Expr }
    AssertStmt { condition: Expr }
    ExprStmt { expr: Expr }

    /// A number with its minus sign, a string, `true` or `false`. See `value`.
    Literal {}
    PathExpr { path: Path }
    ParenExpr { expr: Expr }
    TupleExpr { fields: [Expr] }
    ListExpr { elements: [Expr], rest: RestExpr }
    /// `[item; count]`
    RepeatExpr { parts: [Expr] }
    /// `list[index]`
    IndexExpr { parts: [Expr] }
    RestExpr { expr: Expr }
    CallExpr { callee: Expr, arg_list: ArgList }
    ArgList { args: [Arg] }
    Arg { label: NameRef, value: Expr }
    /// `field` is a name or digits.
    FieldExpr { receiver: Expr, field: NameRef }
    /// See also `op`.
    PrefixExpr { operand: Expr }
    /// See `lhs`, `op` and `rhs`.
    BinExpr {}
    LambdaExpr { params: [LambdaParam], body: Expr }
    LambdaParam { pat: Pat, ty: Type }
    /// See `condition`, `then_branch` and `else_branch`.
    IfExpr {}
    MatchExpr { scrutinee: Expr, arms: [MatchArm] }
    MatchArm { pat: Pat, guard: Guard, body: Expr }
    Guard { condition: Expr }
    StepExpr { task: Expr, arms: [StepArm] }
    /// See also `kind`. Only an `action` arm has a label.
    StepArm { label: Label, pat: Pat, ty: Type, guard: Guard, body: Expr }
    ChooseExpr { arms: [ChooseArm] }
    ChooseArm { label: Label, body: Expr }
    /// The string on a button. See `value`.
    Label {}
    ForeverExpr { body: Block }
    /// See `period` and `body`.
    EveryExpr {}
    /// `x = e` or `x += e`, as a statement or an arm. See `lhs`, `op` and `rhs`.
    AssignExpr {}
    /// See `condition` and `body`.
    WhileExpr {}
    /// Has a `range` or a `list`. See also `body`.
    ForExpr { pat: Pat, range: Range }
    /// The start, the end and perhaps the step. See also `is_inclusive`.
    Range { parts: [Expr] }
    OnExpr { device: Path, body: Block }
    SpawnExpr { body: Block }
    BoxExpr { body: Block }
    PromiseExpr { signal: Path, pats: [Pat], guard: Guard, body: Expr }

    WildcardPat {}
    BindPat: HasName {}
    LiteralPat { literal: Literal }
    ParenPat { pat: Pat }
    TuplePat { fields: [Pat] }
    /// A capitalised or qualified name, with or without arguments.
    CtorPat { path: Path, args: [Pat] }
    ListPat { elements: [Pat], rest: RestPat }
    RestPat { pat: Pat }
}
