//! The built-ins and operators that call no code of the program.

use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHasher};

use super::{
    BYTES_PER_VALUE, Evaluator, FaultKind, Outcome, compare,
    operators::{self, Scalar},
};
use crate::{BinaryOp, Builtin, Comparison, List, Ref, TypeId, Value};

const MAX_STRING_BYTES: usize = 1 << 26;
/// Writing a value out is much slower than copying a string.
const SHOWN_BYTES_PER_FUEL: usize = 4;

impl Evaluator<'_> {
    pub(super) fn binary(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Outcome<Value> {
        if let (Some(left), Some(right)) = (Scalar::of(left), Scalar::of(right)) {
            return operators::binary(op, left, right).map(Value::from);
        }
        match (op, left, right) {
            (BinaryOp::Compare(Comparison::Equal), ..) => self.equal(left, right).map(Value::Bool),
            (BinaryOp::Compare(Comparison::NotEqual), ..) => self.equal(left, right).map(|equal| Value::Bool(!equal)),
            (BinaryOp::Concat, Value::String(a), Value::String(b)) if a.len() + b.len() > MAX_STRING_BYTES => {
                Err(FaultKind::OutOfMemory)
            }
            (BinaryOp::Concat, Value::String(a), Value::String(b)) => self.string([&**a, b].concat()),
            (BinaryOp::Concat, Value::List(a), Value::List(b)) => {
                self.make_items(a.len())?;
                let front: Vec<_> = a.iter().cloned().collect();
                Ok(Value::List(List::prepend(front.into_iter(), b.clone())))
            }
            _ => Err(FaultKind::Stuck),
        }
    }

    /// `first_type` is that of the first argument.
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Value], first_type: TypeId) -> Outcome<Value> {
        use {Builtin as B, Value as V};
        let min = |a: &Value, b: &Value| if compare(Comparison::Less, b, a) { b.clone() } else { a.clone() };
        let max = |a: &Value, b: &Value| if compare(Comparison::Greater, b, a) { b.clone() } else { a.clone() };
        Ok(match (builtin, args) {
            (B::Min, [a, b]) => min(a, b),
            (B::Max, [a, b]) => max(a, b),
            (B::Clamp, [x, low, high]) => min(&max(x, low), high),
            (B::Len, [V::List(list)]) => V::Int(list.len() as i32),
            (B::Len, [V::String(text)]) => {
                self.meter.spend(text.len() / BYTES_PER_VALUE)?;
                V::Int(text.chars().count() as i32)
            }
            (B::Contains, [V::List(list), wanted]) => V::Bool(self.any_equal(list.iter(), wanted)?),
            (B::Unique, [V::List(list)]) => V::Bool(self.unique(list)?),
            (B::Head, [V::List(list)]) => list.split().ok_or(FaultKind::HeadOfEmptyList)?.0.clone(),
            (B::Tail, [V::List(list)]) => V::List(list.split().ok_or(FaultKind::TailOfEmptyList)?.1.clone()),
            (B::Range, [V::Int(from), V::Int(to)]) => {
                self.make_items((*from..*to).len())?;
                V::List(List::prepend((*from..*to).map(V::Int), List::default()))
            }
            (B::Index, [V::List(list), V::Int(index)]) => self.split_at(list, *index)?.0.clone(),
            (B::WithItem, [V::List(list), V::Int(index), item]) => V::List(self.with_item(list, *index, item)?),
            (B::Repeat, [item, V::Int(count)]) => V::List(self.repeat(item, *count)?),
            (B::Take, [items, V::Int(count)]) => self.take(items, *count)?,
            (B::Skip, [items, V::Int(count)]) => self.skip(items, *count)?,
            (B::Bytes, [V::String(text)]) => V::List(self.bytes(text)?),
            (B::FromBytes, [V::List(list)]) => self.text_of_bytes(list)?,
            (B::ParseInt, [V::String(text)]) => self.parse_int(text)?,
            (B::ToString, [text @ V::String(_)]) => text.clone(),
            (B::ToString, [value]) => {
                let text = self.program.show_within(value, first_type, MAX_STRING_BYTES);
                let text = text.map_err(|_| FaultKind::OutOfMemory)?;
                self.meter.spend(text.len() / SHOWN_BYTES_PER_FUEL)?;
                self.string(text)?
            }
            (B::Ref, _) if self.store.is_none() => return Err(FaultKind::RefInConstant),
            (B::Ref, [value]) => {
                self.make(1)?;
                V::Ref(Ref::new(value.clone()))
            }
            (B::Unbox, [V::Box(inner)]) => V::clone(inner),
            (_, [number]) => operators::function(builtin, Scalar::of(number).ok_or(FaultKind::Stuck)?)?.into(),
            _ => return Err(FaultKind::Stuck),
        })
    }

    pub(super) fn string(&mut self, text: String) -> Outcome<Value> {
        self.make_items(1 + text.len() / BYTES_PER_VALUE)?;
        Ok(Value::String(text.into()))
    }

    fn equal(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        left.equals_within(right, &mut self.meter.fuel).ok_or(FaultKind::OutOfFuel)
    }

    fn any_equal<'v>(&mut self, items: impl Iterator<Item = &'v Value>, wanted: &Value) -> Outcome<bool> {
        for item in items {
            self.meter.spend(1)?;
            if self.equal(item, wanted)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn unique(&mut self, list: &List) -> Outcome<bool> {
        self.meter.spend(list.len())?;
        let mut seen: FxHashMap<u64, Vec<&Value>> = FxHashMap::default();
        for item in list.iter() {
            let mut hasher = FxHasher::default();
            self.meter.spend(item.hash_start(&mut hasher) / BYTES_PER_VALUE)?;
            let alike = seen.entry(hasher.finish()).or_default();
            if self.any_equal(alike.iter().copied(), item)? {
                return Ok(false);
            }
            alike.push(item);
        }
        Ok(true)
    }
}
