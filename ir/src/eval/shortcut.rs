//! Variables, literals and arithmetic on them. They are most of what a program evaluates, and need no stack.
//!
//! Nothing here has an effect, so an expression that turns out to need more, or to fault, is left to the machine.

use super::{
    Evaluator,
    machine::discard,
    operators::{self, Scalar},
};
use crate::{BinaryOp, Expr, ExprKind, Literal, Value};

/// Bounds both the recursion and the work that is thrown away.
const MAX_DEPTH: usize = 8;

impl Evaluator<'_> {
    /// Pushes the value of `expr` if that can be had here, and says whether it did.
    #[inline(always)]
    pub(super) fn push_at_once(&mut self, expr: &Expr) -> bool {
        match (self.scalar(expr, 0), &expr.kind) {
            (Some(scalar), _) => self.push_scalar(scalar),
            (None, ExprKind::Literal(literal)) => self.operands.push(literal.into()),
            (None, ExprKind::Local(id)) => self.operands.push(self.local(*id).clone()),
            (None, _) => return false,
        }
        self.meter.count(1);
        true
    }

    /// Replaces the two operands from `first` on by their result if they are scalars, and says whether it did.
    #[inline]
    pub(super) fn operate_in_place(&mut self, op: BinaryOp, first: usize) -> bool {
        let [left, right] = &self.operands[first..] else { return false };
        let Some((left, right)) = Scalar::of(left).zip(Scalar::of(right)) else { return false };
        let Ok(result) = operators::binary(op, left, right) else { return false };
        discard(&mut self.operands, first);
        self.push_scalar(result);
        true
    }

    /// The number goes into a slot that is there already. Pushing it whole would build it aside and stall on the copy.
    #[inline(always)]
    fn push_scalar(&mut self, scalar: Scalar) {
        match scalar {
            Scalar::Int(number) => {
                self.operands.push(const { Value::Int(0) });
                if let Some(Value::Int(slot)) = self.operands.last_mut() {
                    *slot = number;
                }
            }
            _ => self.operands.push(scalar.into()),
        }
    }

    #[inline]
    pub(super) fn scalar_truth(&mut self, condition: &Expr) -> Option<bool> {
        if let Scalar::Bool(truth) = self.scalar(condition, 0)? { Some(truth) } else { None }
    }

    #[inline(always)]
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

    #[inline(never)]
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
