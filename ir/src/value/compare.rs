//! Equality of values, and a hash that goes with it.

use std::{
    hash::{Hash, Hasher},
    sync::Arc,
};

use super::Value;
use crate::eval::BYTES_PER_VALUE;

/// Equality settles what lies beyond them.
const MAX_HASHED_PARTS: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Reals {
    AsNumbers,
    AsWritten,
}

impl Value {
    /// Whether the two would be written alike: NaN is the same as NaN, and `0.0` is not `-0.0`. This is the test for
    /// "has it changed".
    pub fn same(&self, other: &Value) -> bool {
        compare(self, other, Reals::AsWritten, &mut { u64::MAX }) == Some(true)
    }

    /// `==`, at one unit of `fuel` for each pair of parts and each stretch of a string. `None` if that runs out.
    pub(crate) fn equals_within(&self, other: &Value, fuel: &mut u64) -> Option<bool> {
        compare(self, other, Reals::AsNumbers, fuel)
    }

    /// Hashes its first parts, so that values which are `==` hash alike. Gives the bytes of text among them.
    pub fn hash_start(&self, hasher: &mut impl Hasher) -> usize {
        self.hash_parts(hasher, &mut { MAX_HASHED_PARTS })
    }

    fn hash_parts(&self, hasher: &mut impl Hasher, parts: &mut usize) -> usize {
        let Some(left) = parts.checked_sub(1) else { return 0 };
        *parts = left;
        match self {
            Value::Int(number) => number.hash(hasher),
            // Adding zero turns -0.0 into 0.0, which it equals.
            Value::Real(number) => (number + 0.0).to_bits().hash(hasher),
            Value::Bool(truth) => truth.hash(hasher),
            Value::Pin(number) | Value::AnalogPin(number) => number.hash(hasher),
            Value::Variant(index, _) => index.hash(hasher),
            Value::String(text) => {
                text.hash(hasher);
                return text.len();
            }
            Value::List(list) => return list.iter().take(left).map(|item| item.hash_parts(hasher, parts)).sum(),
            _ => {}
        }
        self.fields().iter().map(|field| field.hash_parts(hasher, parts)).sum()
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.equals_within(other, &mut { u64::MAX }) == Some(true)
    }
}

fn compare<'a>(mut left: &'a Value, mut right: &'a Value, reals: Reals, fuel: &mut u64) -> Option<bool> {
    use Value as V;
    let mut pending: Vec<(&Value, &Value)> = Vec::new();
    loop {
        let queued = pending.len();
        let mut parts = |left: &'a Arc<[Value]>, right: &'a Arc<[Value]>| {
            if reals == Reals::AsNumbers || !Arc::ptr_eq(left, right) {
                pending.extend(left.iter().zip(right.iter()));
            }
            left.len() == right.len()
        };
        let alike = match (left, right) {
            (V::Int(a), V::Int(b)) => a == b,
            (V::Real(a), V::Real(b)) if reals == Reals::AsNumbers => a == b,
            (V::Real(a), V::Real(b)) => a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()),
            (V::Bool(a), V::Bool(b)) => a == b,
            (V::String(a), V::String(b)) if a.len() == b.len() => {
                *fuel = fuel.checked_sub((a.len() / BYTES_PER_VALUE) as u64)?;
                a == b
            }
            (V::Pin(a), V::Pin(b)) | (V::AnalogPin(a), V::AnalogPin(b)) => a == b,
            (V::Tuple(a), V::Tuple(b)) => parts(a, b),
            (V::Variant(i, a), V::Variant(j, b)) => i == j && parts(a, b),
            (V::Function(a), V::Function(b)) => a.code == b.code && parts(&a.values, &b.values),
            (V::List(a), V::List(b)) if a.len() == b.len() => {
                let shared = a.0.as_ref().map(Arc::as_ptr) == b.0.as_ref().map(Arc::as_ptr);
                if reals == Reals::AsNumbers || !shared {
                    pending.extend(a.iter().zip(b.iter()));
                }
                true
            }
            (V::Box(a), V::Box(b)) => {
                pending.push((a, b));
                true
            }
            (V::Share(a), V::Share(b)) => a == b,
            (V::Ref(a), V::Ref(b)) => a == b,
            (V::Sensor(a), V::Sensor(b)) => a == b,
            (V::Signal(a), V::Signal(b)) => a == b,
            (V::Task(a), V::Task(b)) => Arc::ptr_eq(a, b),
            (V::Promise(a), V::Promise(b)) => a == b,
            _ => false,
        };
        *fuel = fuel.checked_sub((pending.len() - queued) as u64)?;
        match pending.pop() {
            Some(next) if alike => (left, right) = next,
            _ => return Some(alike),
        }
    }
}
