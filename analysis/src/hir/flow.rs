//! What a statement does to the code after it: whether it waits, which variables it changes, and whether it jumps.

use toplet_ir::Literal;

use super::{BindingId, ExprId, ExprKind, Hir, Jump};

/// The effects of an expression that reach outside it.
#[derive(Debug, Default)]
pub struct Escapes {
    /// In the order of their declarations.
    pub changed: Vec<BindingId>,
    pub jumps: Vec<Jump>,
}

impl Escapes {
    pub fn is_empty(&self) -> bool {
        self.changed.is_empty() && self.jumps.is_empty()
    }
}

impl Hir {
    /// Whether `expr` is made of statements that run no task, and has no value.
    pub fn is_plain(&self, expr: ExprId) -> bool {
        match &self[expr].kind {
            ExprKind::Assign { .. } | ExprKind::Jump(_) => true,
            ExprKind::Block(stmts, tail) => {
                stmts.iter().all(|stmt| stmt.task().is_none()) && tail.is_none_or(|tail| self.is_plain(tail))
            }
            ExprKind::If(_, then, otherwise) => self.is_plain(*then) && otherwise.is_none_or(|it| self.is_plain(it)),
            ExprKind::Match(_, arms) => arms.iter().all(|arm| self.is_plain(arm.body)),
            ExprKind::While(_, body) | ExprKind::For(_, _, body) => self.is_plain(*body),
            _ => false,
        }
    }

    /// Whether `expr` is a `while true` with no `break`.
    pub fn is_endless_while(&self, expr: ExprId) -> bool {
        let ExprKind::While(condition, body) = self[expr].kind else { return false };
        matches!(self[condition].kind, ExprKind::Literal(Literal::Bool(true)))
            && !self.escapes(body).jumps.contains(&Jump::Break)
    }

    /// The expression that `place` is a part of: the `p` of `p.xs[i]`.
    pub fn place_root(&self, mut place: ExprId) -> ExprId {
        while let ExprKind::Field(base, _) | ExprKind::Index(base, _) = self[place].kind {
            place = base;
        }
        place
    }

    /// The variable that an assignment to `place` changes.
    pub fn assigned_variable(&self, place: ExprId) -> Option<BindingId> {
        if let ExprKind::Local(binding) = self[self.place_root(place)].kind { Some(binding) } else { None }
    }

    pub fn escapes(&self, expr: ExprId) -> Escapes {
        let mut escapes = Escapes::default();
        let mut pending = Vec::from_iter((self.imperative_exprs > 0).then_some((expr, false)));
        while let Some((part, mut in_loop)) = pending.pop() {
            match self[part].kind {
                ExprKind::Assign { place, .. } => {
                    let variable = self.assigned_variable(place);
                    escapes.changed.extend(variable.filter(|&it| self.is_declared_outside(it, expr)));
                }
                ExprKind::Jump(jump) if !in_loop && !escapes.jumps.contains(&jump) => escapes.jumps.push(jump),
                ExprKind::While(..) | ExprKind::For(..) => in_loop = true,
                _ => {}
            }
            self.for_each_child(part, |child| pending.push((child, in_loop)));
        }
        escapes.changed.sort_unstable();
        escapes.changed.dedup();
        escapes
    }

    /// `expr` and all its parts, in no particular order.
    pub fn descendants(&self, expr: ExprId) -> impl Iterator<Item = ExprId> {
        let mut pending = vec![expr];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            self.for_each_child(part, |child| pending.push(child));
            Some(part)
        })
    }
}
