//! The arithmetic of `for i in a..b by step`.
//!
//! A counter that went past the end could wrap round. So a round ends by asking whether the counter is still before a
//! *limit*, which lies one step short of the end, and only then adds the step. That is one comparison for each round.

use text_size::TextRange;
use toplet_ir::{self as ir, BinaryOp, Builtin, Comparison, ExprKind as Ir, Literal};

use super::body::Body;
use crate::{Ty, hir::ExprId};

pub(super) struct Range {
    pub(super) start: ir::Expr,
    pub(super) limit: ir::Expr,
    pub(super) step: ir::Expr,
    pub(super) has_rounds: ir::Expr,
}

pub(super) fn known(expr: &ir::Expr) -> Option<i32> {
    if let Ir::Literal(Literal::Int(number)) = expr.kind { Some(number) } else { None }
}

/// `if`, or the one branch that a known condition takes.
pub(super) fn choice(condition: ir::Expr, then: ir::Expr, otherwise: ir::Expr) -> ir::Expr {
    match condition.kind {
        Ir::Literal(Literal::Bool(true)) => then,
        _ => ir::Expr { ty: then.ty, span: then.span, kind: Ir::If(condition.into(), then.into(), otherwise.into()) },
    }
}

/// A sum or a difference, worked out now if it can be.
pub(super) fn arithmetic(op: BinaryOp, left: ir::Expr, right: ir::Expr) -> ir::Expr {
    let (ty, span) = (left.ty, left.span);
    let kind = match (known(&left), op, known(&right)) {
        (_, _, Some(0)) => return left,
        (Some(left), BinaryOp::Add, Some(right)) => Ir::Literal(Literal::Int(left.wrapping_add(right))),
        (Some(left), BinaryOp::Subtract, Some(right)) => Ir::Literal(Literal::Int(left.wrapping_sub(right))),
        _ => Ir::Binary(op, left.into(), right.into()),
    };
    ir::Expr { kind, ty, span }
}

impl Body<'_, '_> {
    pub(super) fn int(&mut self, number: i32, at: TextRange) -> ir::Expr {
        self.typed_node(Ir::Literal(Literal::Int(number)), &Ty::INT, at)
    }

    pub(super) fn compare(&mut self, left: &ir::Expr, how: Comparison, right: &ir::Expr, at: TextRange) -> ir::Expr {
        let kind = match (known(left), how, known(right)) {
            (Some(left), Comparison::Less, Some(right)) => Ir::Literal(Literal::Bool(left < right)),
            (Some(left), Comparison::LessOrEqual, Some(right)) => Ir::Literal(Literal::Bool(left <= right)),
            _ => Ir::Binary(BinaryOp::Compare(how), left.clone().into(), right.clone().into()),
        };
        self.typed_node(kind, &Ty::BOOL, at)
    }

    /// What `make` gives for the direction of `step`: with `true` for upwards.
    fn by_direction(&mut self, step: &ir::Expr, at: TextRange, make: impl Fn(&mut Self, bool) -> ir::Expr) -> ir::Expr {
        if let Some(step) = known(step) {
            return make(self, step > 0);
        }
        let zero = self.int(0, at);
        choice(self.compare(&zero, Comparison::Less, step, at), make(self, true), make(self, false))
    }

    /// Whether counting by `step` comes to `first` before `second`.
    pub(super) fn is_before(
        &mut self,
        [first, second]: [&ir::Expr; 2],
        step: &ir::Expr,
        or_equal: bool,
        at: TextRange,
    ) -> ir::Expr {
        let how = if or_equal { Comparison::LessOrEqual } else { Comparison::Less };
        self.by_direction(step, at, |this, up| match up {
            true => this.compare(first, how, second, at),
            false => this.compare(second, how, first, at),
        })
    }

    /// The bounds and the step are worked out once, in `stmts`.
    pub(super) fn range(
        &mut self,
        bounds: [ExprId; 2],
        inclusive: bool,
        step: Option<ExprId>,
        stmts: &mut Vec<ir::Stmt>,
    ) -> Range {
        let at = self.typed.hir[bounds[1]].range;
        let [start, end] = bounds.map(|bound| {
            let value = self.expr(bound);
            self.hold(value, stmts)
        });
        let step = match step {
            Some(step) => self.checked_step(step, stmts),
            None => self.int(1, at),
        };
        let limit = self.by_direction(&step, at, |this, up| {
            let (sign, extreme, bound) = if up { (1, i32::MIN, Builtin::Max) } else { (-1, i32::MAX, Builtin::Min) };
            let margin = arithmetic(BinaryOp::Subtract, step.clone(), this.int(sign * i32::from(inclusive), at));
            // `end - margin`, but stopping at the end of the `Int`s.
            let farthest = arithmetic(BinaryOp::Add, this.int(extreme, at), margin.clone());
            let end = match (known(&end), known(&farthest)) {
                (Some(end), Some(farthest)) => this.int(if up { end.max(farthest) } else { end.min(farthest) }, at),
                // A range that has a round at all leaves room for this step.
                _ if known(&step) == Some(sign) => end.clone(),
                _ => this.typed_node(Ir::Builtin(bound, vec![end.clone(), farthest]), &Ty::INT, at),
            };
            arithmetic(BinaryOp::Subtract, end, margin)
        });
        Range { has_rounds: self.is_before([&start, &end], &step, inclusive, at), start, limit, step }
    }

    fn checked_step(&mut self, step: ExprId, stmts: &mut Vec<ir::Stmt>) -> ir::Expr {
        let (value, at) = (self.expr(step), self.typed.hir[step].range);
        let value = self.hold(value, stmts);
        match value.kind {
            Ir::Literal(_) => return value,
            Ir::Const(id) => self.lowerer.constant_steps.push((id, self.typed.site(step))),
            _ => {}
        }
        let zero = self.int(0, at);
        stmts.push(ir::Stmt::Assert(self.compare(&value, Comparison::NotEqual, &zero, at), self.span(at)));
        value
    }
}
