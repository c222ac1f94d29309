//! Variables, literals and arithmetic on them. They are most of what a program evaluates, and need no stack.
//!
//! Nothing here has an effect, so an expression that turns out to need more, or to fault, is left to the machine.

use super::{
    Evaluator,
    operators::{self, Scalar},
};
use crate::{Expr, ExprKind, Literal};

/// Bounds both the recursion and the work that is thrown away.
const MAX_DEPTH: usize = 8;

impl Evaluator<'_> {
    /// Pushes the value of `expr` if that can be had here, and says whether it did.
    #[inline]
    pub(super) fn push_at_once(&mut self, expr: &Expr) -> bool {
        let value = match &expr.kind {
            ExprKind::Literal(literal) => literal.into(),
            ExprKind::Local(id) => self.local(*id).clone(),
            ExprKind::Unary(..) | ExprKind::Binary(..) => match self.operation(expr, 0) {
                Some(scalar) => scalar.into(),
                None => return false,
            },
            _ => return false,
        };
        self.meter.count(1);
        self.operands.push(value);
        true
    }

    pub(super) fn scalar_truth(&mut self, condition: &Expr) -> Option<bool> {
        if let Scalar::Bool(truth) = self.scalar(condition, 0)? { Some(truth) } else { None }
    }

    #[inline]
    fn scalar(&mut self, expr: &Expr, depth: usize) -> Option<Scalar> {
        match expr.kind {
            ExprKind::Local(id) => Scalar::of(self.local(id)),
            ExprKind::Literal(Literal::Int(number)) => Some(Scalar::Int(number)),
            ExprKind::Literal(Literal::Real(number)) => Some(Scalar::Real(number)),
            ExprKind::Const(id) => Scalar::of(&self.program.consts[id].value),
            ExprKind::Unary(..) | ExprKind::Binary(..) if depth < MAX_DEPTH => self.operation(expr, depth + 1),
            _ => None,
        }
    }

    fn operation(&mut self, expr: &Expr, depth: usize) -> Option<Scalar> {
        self.meter.count(1);
        match &expr.kind {
            ExprKind::Unary(op, operand) => operators::unary(*op, self.scalar(operand, depth)?).ok(),
            ExprKind::Binary(op, left, right) => {
                operators::binary(*op, self.scalar(left, depth)?, self.scalar(right, depth)?).ok()
            }
            _ => None,
        }
    }
}
