//! The operators and built-in functions on numbers and truth values, for the evaluator and for the verifier's constants.
//!
//! A board's ALU (`toplet_device::isa::alu`) and the SMT solvers do the same sums without this code. That is on
//! purpose: tests compare each of them with it, and shared code would hide a shared mistake.

use super::{FaultKind, Outcome};
use crate::{BinaryOp, Builtin, Comparison, UnaryOp, Value};

/// A value that needs no destructor and fits a register.
#[derive(Clone, Copy)]
pub enum Scalar {
    Int(i32),
    Real(f32),
    Bool(bool),
}

impl Scalar {
    pub(super) fn of(value: &Value) -> Option<Scalar> {
        match *value {
            Value::Int(number) => Some(Scalar::Int(number)),
            Value::Real(number) => Some(Scalar::Real(number)),
            Value::Bool(truth) => Some(Scalar::Bool(truth)),
            _ => None,
        }
    }
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Value {
        match scalar {
            Scalar::Int(number) => Value::Int(number),
            Scalar::Real(number) => Value::Real(number),
            Scalar::Bool(truth) => Value::Bool(truth),
        }
    }
}

pub fn unary(op: UnaryOp, operand: Scalar) -> Outcome<Scalar> {
    Ok(match (op, operand) {
        (UnaryOp::Negate, Scalar::Int(number)) => Scalar::Int(number.wrapping_neg()),
        (UnaryOp::Negate, Scalar::Real(number)) => Scalar::Real(-number),
        (UnaryOp::Not, Scalar::Int(bits)) => Scalar::Int(!bits),
        (UnaryOp::Not, Scalar::Bool(truth)) => Scalar::Bool(!truth),
        _ => return Err(FaultKind::Stuck),
    })
}

/// A built-in function of one number.
pub fn function(builtin: Builtin, argument: Scalar) -> Outcome<Scalar> {
    Ok(match (builtin, argument) {
        (Builtin::Abs, Scalar::Int(number)) => Scalar::Int(number.wrapping_abs()),
        (Builtin::Abs, Scalar::Real(number)) => Scalar::Real(number.abs()),
        (Builtin::ToReal, Scalar::Int(number)) => Scalar::Real(number as f32),
        (Builtin::ToInt, Scalar::Real(number)) => Scalar::Int(number as i32),
        _ => return Err(FaultKind::Stuck),
    })
}

#[inline(always)]
pub fn binary(op: BinaryOp, left: Scalar, right: Scalar) -> Outcome<Scalar> {
    match (left, right, op) {
        (Scalar::Int(a), Scalar::Int(b), _) => on_ints(op, a, b),
        (Scalar::Real(a), Scalar::Real(b), _) => on_reals(op, a, b),
        (Scalar::Bool(a), Scalar::Bool(b), BinaryOp::Compare(comparison)) => Ok(Scalar::Bool(holds(comparison, a, b))),
        _ => Err(FaultKind::Stuck),
    }
}

#[inline(always)]
fn on_ints(op: BinaryOp, a: i32, b: i32) -> Outcome<Scalar> {
    Ok(Scalar::Int(match op {
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Subtract => a.wrapping_sub(b),
        BinaryOp::Multiply => a.wrapping_mul(b),
        BinaryOp::Divide | BinaryOp::Remainder if b == 0 => return Err(FaultKind::DivisionByZero),
        BinaryOp::Divide => a.wrapping_div(b),
        BinaryOp::Remainder => a.wrapping_rem(b),
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        BinaryOp::BitXor => a ^ b,
        BinaryOp::ShiftLeft => a.wrapping_shl(b as u32),
        BinaryOp::ShiftRight => a.wrapping_shr(b as u32),
        BinaryOp::Compare(comparison) => return Ok(Scalar::Bool(holds(comparison, a, b))),
        BinaryOp::Concat => return Err(FaultKind::Stuck),
    }))
}

fn on_reals(op: BinaryOp, a: f32, b: f32) -> Outcome<Scalar> {
    Ok(Scalar::Real(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a * b,
        BinaryOp::Divide => a / b,
        BinaryOp::Remainder => a % b,
        BinaryOp::Compare(comparison) => return Ok(Scalar::Bool(holds(comparison, a, b))),
        _ => return Err(FaultKind::Stuck),
    }))
}

/// Compares two values of one type. Only numbers have an order; for other values `<` and its like are false.
pub fn compare(comparison: Comparison, left: &Value, right: &Value) -> bool {
    match (left, right, comparison) {
        (Value::Int(a), Value::Int(b), _) => holds(comparison, a, b),
        (Value::Real(a), Value::Real(b), _) => holds(comparison, a, b),
        (_, _, Comparison::Equal) => left == right,
        (_, _, Comparison::NotEqual) => left != right,
        _ => false,
    }
}

fn holds<T: PartialOrd>(comparison: Comparison, a: T, b: T) -> bool {
    match comparison {
        Comparison::Equal => a == b,
        Comparison::NotEqual => a != b,
        Comparison::Less => a < b,
        Comparison::LessOrEqual => a <= b,
        Comparison::Greater => a > b,
        Comparison::GreaterOrEqual => a >= b,
    }
}
