//! The tree of an item's scopes, which says where a variable is declared as seen from where it is used.
//!
//! ```text
//! fn f(a: Int) {         Item (a) ─ Block
//!   let b = a;                      └ Let (b)
//!   let c <- g(b);                    └ Wait (c)
//!   forever { h(c) }                    ├ Side ─ Loop ─ Block
//!     <|> h(a)                          └ Side
//! }
//! ```

use indexmap::IndexMap;
use la_arena::Idx;

use super::{BindingId, ExprId, ExprKind, Hir};
use crate::{Def, Resolutions};

/// A scope's id is greater than its parent's.
pub type ScopeId = Idx<Scope>;

#[derive(Debug)]
pub struct Scope {
    pub kind: ScopeKind,
    /// The item's scope is its own parent.
    pub(super) parent: ScopeId,
}

/// The construct that opens a scope. One that binds nothing has a scope too, if it changes when or where code runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    /// The whole item, with a function's parameters.
    Item,
    Block,
    /// The rest of a block after `let … =`, or of a rule after it introduces a variable.
    Let,
    /// The rest of a block after a statement that waits, with what that statement binds.
    Wait,
    MatchArm,
    /// An arm of a `step` or a `choose`.
    StepArm,
    /// The pattern, guard and body of a `promise`.
    Handler,
    Lambda,
    /// The body of a `forever` or an `every`.
    Loop,
    /// What a `for` or a `while` repeats, with the pattern or the condition.
    Round,
    /// An operand of `<&>` or `<|>`.
    Side,
    On,
    Spawn,
    Box,
}

impl ScopeKind {
    /// Whether its code runs later than the code round it, so that the variables which it uses must be kept until then.
    pub fn runs_later(self) -> bool {
        use ScopeKind as S;
        match self {
            S::Wait | S::StepArm | S::Handler | S::Lambda | S::Loop | S::Round | S::On | S::Spawn => true,
            S::Item | S::Block | S::Let | S::MatchArm | S::Side | S::Box => false,
        }
    }
}

impl Hir {
    /// `scope` and those round it, innermost first.
    pub fn enclosing_scopes(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| Some(self[scope].parent).filter(|&parent| parent != scope))
    }

    /// The constructs that hold `usage` but not the declaration of `binding`, innermost first.
    ///
    /// So a variable is declared outside the nearest lambda if one of these is [`ScopeKind::Lambda`].
    pub fn scopes_between(&self, usage: ExprId, binding: BindingId) -> impl Iterator<Item = ScopeKind> {
        let declared_in = self[binding].scope;
        let inner = self.enclosing_scopes(self[usage].scope).take_while(move |&scope| scope != declared_in);
        inner.map(|scope| self[scope].kind)
    }

    /// Whether `binding`, which is used inside `expr`, is declared outside it.
    ///
    /// This serves where only names or types make an expression special, as with an argument of `race`.
    pub fn is_declared_outside(&self, binding: BindingId, expr: ExprId) -> bool {
        // Both scopes enclose the use, so one is inside the other.
        self[binding].scope <= self[expr].scope
    }

    /// The variables that code in `scope` can name, hidden ones too, in the order of their declarations.
    pub fn bindings_in_scope(&self, scope: ScopeId) -> impl Iterator<Item = BindingId> {
        let mut enclosing: Vec<ScopeId> = self.enclosing_scopes(scope).collect();
        enclosing.reverse();
        self.bindings.iter().filter(move |(_, it)| enclosing.binary_search(&it.scope).is_ok()).map(|(id, _)| id)
    }

    /// The uses inside `expr` of variables that are declared outside it, the first of each.
    pub fn captures(&self, names: &Resolutions, expr: ExprId) -> Vec<(BindingId, ExprId)> {
        let mut captures = IndexMap::new();
        let mut pending = vec![expr];
        while let Some(part) = pending.pop() {
            let variable = match self[part].kind {
                ExprKind::Local(binding) => Some(binding),
                ExprKind::Path(path) => self[path].fallback.filter(|_| matches!(names[path], Some(Def::Local(..)))),
                _ => None,
            };
            match variable {
                Some(binding) if self.is_declared_outside(binding, expr) => {
                    captures.insert(binding, part);
                }
                _ => self.for_each_child(part, |child| pending.push(child)),
            }
        }
        captures.into_iter().rev().collect()
    }
}
