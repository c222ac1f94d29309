//! `a <|> b`, whose sides must give the same type only if something uses the value.

use rustc_hash::FxHashSet;
use toplet_ir::Trigger;

use super::Checker;
use crate::{
    Con, Ty,
    hir::{ExprId, ExprKind, Hir, Operator, PatId, PatKind, Stmt, StmtKind},
};

impl Checker<'_> {
    /// Sides that agree keep their type even if it is not used, since dropping their values costs a node each.
    pub(super) fn infer_either(&mut self, expr: ExprId, left: ExprId, right: ExprId) -> Ty {
        let task = Con::Task.of(self.infer_task(left));
        if !self.unused_values.get_or_init(|| unused_values(self.hir)).contains(&expr) {
            return if self.check(right, &task) { task } else { Ty::Error };
        }
        let other = Con::Task.of(self.infer_task(right));
        if self.table.unify(&task, &other) { task } else { Con::Task.of(Ty::UNIT) }
    }
}

/// The tasks of which nothing matters but when they become stable.
fn unused_values(hir: &Hir) -> FxHashSet<ExprId> {
    let is_wildcard = |pat: PatId| matches!(hir[pat].kind, PatKind::Wildcard);
    let dropped = |stmt: &Stmt| match stmt.kind {
        StmtKind::Run(task) | StmtKind::Do(task) => Some(task),
        StmtKind::Wait { binder, stable: true, task, .. } if is_wildcard(binder.pat) => Some(task),
        _ => None,
    };
    let mut unused = FxHashSet::default();
    // Backwards, so that each expression comes before its parts.
    for (id, expr) in hir.exprs.iter().rev() {
        let is_unused = unused.contains(&id);
        match &expr.kind {
            ExprKind::Block(stmts, tail) => {
                unused.extend(stmts.iter().filter_map(dropped).chain(tail.filter(|_| is_unused)));
            }
            ExprKind::Forever(body) | ExprKind::Every(_, body) | ExprKind::Spawn(body) => unused.extend([*body]),
            ExprKind::While(_, body) | ExprKind::For(_, _, body) | ExprKind::If(_, body, None) => {
                unused.extend([*body])
            }
            ExprKind::If(_, left, Some(right)) | ExprKind::Binary(Operator::Either | Operator::Both, left, right)
                if is_unused =>
            {
                unused.extend([*left, *right]);
            }
            ExprKind::On(_, body) if is_unused => unused.extend([*body]),
            ExprKind::Match(_, arms) | ExprKind::Step(_, arms) | ExprKind::Choose(arms) if is_unused => {
                unused.extend(arms.iter().map(|arm| arm.body));
            }
            _ => {}
        }
        if let ExprKind::Step(task, arms) = &expr.kind
            && arms.iter().all(|arm| arm.trigger == Trigger::Stable && is_wildcard(arm.binder.pat))
        {
            unused.insert(*task);
        }
    }
    unused
}
