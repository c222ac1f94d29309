//! The library's functions on `Real`s. Their bodies are more than a solver can take, so only their ranges are known.
//!
//! `runtime/host/tests/it/engine/math.rs` holds the bodies to these ranges.

use std::f32::consts::PI;

use toplet_ir::{Builtin, FunctionId, Program, eval};

use super::{Flow, ILL_TYPED, Path, builtins::FUEL};
use crate::{
    smt::{Constant, Domain, Op, Term},
    state::Value,
};

/// The built-in that a function is the body of, if that body is not looked into.
pub(crate) fn known_by_range(program: &Program, function: FunctionId) -> Option<Builtin> {
    use Builtin as B;
    let builtin = program.library.get(function).copied();
    builtin.filter(|it| matches!(it, B::Sqrt | B::Sin | B::Cos | B::Tan | B::Atan2 | B::Exp | B::Ln | B::Pow))
}

impl Path<'_> {
    pub(super) fn math(&mut self, builtin: Builtin, body: FunctionId, args: &[Value]) -> Flow<Value> {
        use {Builtin as B, Value::Scalar};
        if let Some(Ok(value)) = self.constants(args).map(|args| eval::pure(self.cx.program, body, &args, FUEL)) {
            return self.import(&value);
        }
        let terms = self.terms;
        let real = |number| terms.constant(Constant::real(number));
        let (zero, one, infinity) = (real(0.0), real(1.0), real(f32::INFINITY));
        let anything = (real(f32::NEG_INFINITY), infinity);
        let is_number = |x| terms.equal(x, x);
        let is_finite = |x| terms.less(terms.unary(Op::Abs, x), infinity);
        let result = self.variable(Domain::Real);
        let (is_defined, (low, high), otherwise) = match (builtin, args) {
            (B::Sqrt, &[Scalar(x)]) => (terms.at_most(zero, x), (self.min(x, one), self.max(x, one)), None),
            (B::Sin | B::Cos, &[Scalar(x)]) => (is_finite(x), (real(-1.0), one), None),
            (B::Tan, &[Scalar(x)]) => (is_finite(x), anything, None),
            (B::Atan2, &[Scalar(y), Scalar(x)]) => (terms.and(is_number(y), is_number(x)), (real(-PI), real(PI)), None),
            (B::Exp, &[Scalar(x)]) => (is_number(x), (zero, infinity), None),
            (B::Ln, &[Scalar(x)]) => (terms.at_most(zero, x), anything, None),
            (B::Pow, &[Scalar(x), Scalar(y)]) => {
                (terms.and(terms.less(zero, x), is_number(y)), (zero, infinity), Some(result))
            }
            _ => return Err(ILL_TYPED),
        };
        let is_in_range = terms.and(terms.at_most(low, result), terms.at_most(result, high));
        let otherwise: Term = otherwise.unwrap_or_else(|| real(f32::NAN));
        Ok(Scalar(terms.pick(is_defined, terms.pick(is_in_range, result, low), otherwise)))
    }
}
