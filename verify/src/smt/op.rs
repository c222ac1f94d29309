//! The constants and operators that terms are made of, with the evaluator's arithmetic.

use std::sync::Arc;

use toplet_ir::{
    BinaryOp, Builtin, Comparison, UnaryOp,
    eval::operators::{self, Scalar},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Bool,
    Int,
    Real,
    Text,
}

/// The values that a variable ranges over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Domain {
    Bool,
    /// Both ends are included.
    Int(i32, i32),
    Real,
    FiniteReal,
    Text,
}

impl Domain {
    pub(crate) const INT: Domain = Domain::Int(i32::MIN, i32::MAX);
    /// The host runs out of memory long before a list or a string has this many items.
    pub(crate) const MAX_LENGTH: i32 = 1 << 27;
    pub(crate) const LENGTH: Domain = Domain::Int(0, Domain::MAX_LENGTH);

    pub(crate) fn all(sort: Sort) -> Domain {
        match sort {
            Sort::Bool => Domain::Bool,
            Sort::Int => Domain::INT,
            Sort::Real => Domain::Real,
            Sort::Text => Domain::Text,
        }
    }

    pub(crate) fn sort(self) -> Sort {
        match self {
            Domain::Bool => Sort::Bool,
            Domain::Int(..) => Sort::Int,
            Domain::Real | Domain::FiniteReal => Sort::Real,
            Domain::Text => Sort::Text,
        }
    }

    /// The value that a variable takes when nothing constrains it.
    pub(crate) fn default_value(self) -> Constant {
        match self {
            Domain::Bool => Constant::Bool(false),
            Domain::Int(low, high) => Constant::Int(0.clamp(low, high)),
            Domain::Real | Domain::FiniteReal => Constant::real(0.0),
            Domain::Text => Constant::Text("".into()),
        }
    }

    pub(crate) fn contains(self, constant: &Constant) -> bool {
        match (self, constant) {
            (Domain::Int(low, high), Constant::Int(number)) => (low..=high).contains(number),
            (Domain::FiniteReal, Constant::Real(bits)) => f32::from_bits(*bits).is_finite(),
            _ => self.sort() == constant.sort(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
    Bool(bool),
    Int(i32),
    /// The bits of a single. As in SMT-LIB there is only one NaN.
    Real(u32),
    Text(Arc<str>),
}

impl Constant {
    pub(crate) fn real(number: f32) -> Constant {
        Constant::Real(if number.is_nan() { f32::NAN } else { number }.to_bits())
    }

    pub(crate) fn sort(&self) -> Sort {
        match self {
            Constant::Bool(_) => Sort::Bool,
            Constant::Int(_) => Sort::Int,
            Constant::Real(_) => Sort::Real,
            Constant::Text(_) => Sort::Text,
        }
    }

    pub(crate) fn as_int(&self) -> Option<i32> {
        if let Constant::Int(number) = self { Some(*number) } else { None }
    }

    fn as_number(&self) -> Option<Scalar> {
        match *self {
            Constant::Int(number) => Some(Scalar::Int(number)),
            Constant::Real(bits) => Some(Scalar::Real(f32::from_bits(bits))),
            Constant::Bool(_) | Constant::Text(_) => None,
        }
    }

    pub(crate) fn is_true(&self) -> bool {
        matches!(self, Constant::Bool(true))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Not,
    And,
    If,
    /// Identity, under which NaN is itself and `0.0` is not `-0.0`.
    Same,
    /// IEEE equality of reals.
    Equal,
    Less,
    /// Of reals. For integers it is the negation of `Less`.
    LessOrEqual,
    Negate,
    /// Of a real.
    Abs,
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
    ToReal,
    ToInt,
    Concat,
    Length,
    /// The decimal text of an integer.
    Digits,
}

impl Op {
    pub(crate) fn arity(self) -> usize {
        match self {
            Op::Not | Op::Negate | Op::Abs | Op::ToReal | Op::ToInt | Op::Length | Op::Digits => 1,
            Op::If => 3,
            _ => 2,
        }
    }

    /// The sort of the result, given that of the last operand.
    pub(crate) fn sort(self, operand: Sort) -> Sort {
        match self {
            Op::Same | Op::Equal | Op::Less | Op::LessOrEqual => Sort::Bool,
            Op::ToInt | Op::Length => Sort::Int,
            Op::ToReal => Sort::Real,
            Op::Digits => Sort::Text,
            _ => operand,
        }
    }

    /// Operands past the arity are ignored.
    pub(crate) fn apply(self, [first, second, third]: [&Constant; 3]) -> Constant {
        use Constant as C;
        match (self, first, second) {
            (Op::If, ..) => if first.is_true() { second } else { third }.clone(),
            (Op::Same, ..) => C::Bool(first == second),
            (Op::Not, ..) => C::Bool(!first.is_true()),
            (Op::And, ..) => C::Bool(first.is_true() && second.is_true()),
            (Op::Digits, C::Int(a), _) => C::Text(a.to_string().into()),
            (Op::Length, C::Text(a), _) => C::Int(a.chars().count() as i32),
            (Op::Concat, C::Text(a), C::Text(b)) => C::Text([&**a, b].concat().into()),
            // A program faults before it gets these two results; they are SMT-LIB's.
            (Op::Divide, &C::Int(a), C::Int(0)) => C::Int(2 * i32::from(a < 0) - 1),
            (Op::Remainder, &C::Int(a), C::Int(0)) => C::Int(a),
            _ => match self.on_numbers(first, second) {
                Some(Scalar::Int(number)) => C::Int(number),
                Some(Scalar::Real(number)) => C::real(number),
                Some(Scalar::Bool(truth)) => C::Bool(truth),
                None => unreachable!("{self:?} of {first:?} and {second:?} in a checked program"),
            },
        }
    }

    fn on_numbers(self, first: &Constant, second: &Constant) -> Option<Scalar> {
        let first = first.as_number()?;
        let op = match self {
            Op::Negate => return operators::unary(UnaryOp::Negate, first).ok(),
            Op::Abs => return operators::function(Builtin::Abs, first).ok(),
            Op::ToReal => return operators::function(Builtin::ToReal, first).ok(),
            Op::ToInt => return operators::function(Builtin::ToInt, first).ok(),
            Op::Equal => BinaryOp::Compare(Comparison::Equal),
            Op::Less => BinaryOp::Compare(Comparison::Less),
            Op::LessOrEqual => BinaryOp::Compare(Comparison::LessOrEqual),
            Op::Add => BinaryOp::Add,
            Op::Subtract => BinaryOp::Subtract,
            Op::Multiply => BinaryOp::Multiply,
            Op::Divide => BinaryOp::Divide,
            Op::Remainder => BinaryOp::Remainder,
            Op::BitAnd => BinaryOp::BitAnd,
            Op::BitOr => BinaryOp::BitOr,
            Op::BitXor => BinaryOp::BitXor,
            Op::ShiftLeft => BinaryOp::ShiftLeft,
            Op::ShiftRight => BinaryOp::ShiftRight,
            Op::Not | Op::And | Op::If | Op::Same | Op::Concat | Op::Length | Op::Digits => return None,
        };
        operators::binary(op, first, second.as_number()?).ok()
    }
}
