//! Visiting and freeing everything that a value holds, with a work list in place of the stack.

use std::{mem, slice, sync::Arc};

use rustc_hash::FxHashSet;

use super::Value;
use crate::{Type, TypeId, Types, eval::BYTES_PER_VALUE};

/// How many levels of a value are freed by recursion, which needs no work list.
const MAX_RECURSION: usize = 8;

impl Value {
    /// Visits `roots` and all that they hold. What is shared is entered once, so the
    /// work is in proportion to the memory in use. `visit` says whether to enter the value that it is given.
    pub fn walk<'a>(roots: impl IntoIterator<Item = &'a Value>, mut visit: impl FnMut(&Value) -> bool) {
        let mut seen = Seen::default();
        let mut pending: Vec<Value> = roots.into_iter().cloned().collect();
        while let Some(value) = pending.pop() {
            if !visit(&value) {
                continue;
            }
            match &value {
                Value::Tuple(parts) | Value::Variant(_, parts) if seen.first(parts) => pending.extend_from_slice(parts),
                Value::Function(function) if seen.first(&function.values) => {
                    pending.extend_from_slice(&function.values)
                }
                Value::List(list) => {
                    if let Some(link) = list.0.as_ref().filter(|link| seen.first(link)) {
                        pending.extend([Value::List(link.tail.clone()), link.head.clone()]);
                    }
                }
                Value::Task(task) if seen.first(task) => {
                    pending.extend_from_slice(&task.operands);
                    pending.extend_from_slice(task.kind.captured().map_or(&[], |values| values));
                }
                Value::Ref(cell) if seen.first(&cell.0) => pending.push(cell.get()),
                Value::Promise(promise) => pending.extend(promise.value()),
                Value::Box(inner) if seen.first(inner) => pending.push(Value::clone(inner)),
                _ => {}
            }
        }
    }

    /// Whether `roots` keep at most this many values alive.
    pub fn fit_in<'a>(roots: impl IntoIterator<Item = &'a Value>, most: usize) -> bool {
        let mut alive = 0;
        Value::walk(roots, |value| {
            alive += match value {
                // A list's link and its item are visited apart, but are one allocation.
                Value::List(_) => 0,
                Value::String(text) => {
                    1 + text.len() / BYTES_PER_VALUE / Arc::strong_count(text).max(2).saturating_sub(1)
                }
                _ => 1,
            };
            alive <= most
        });
        alive <= most
    }

    /// Whether this is data of type `ty`. A value that comes from outside the program is checked with this.
    pub fn has_type(&self, ty: TypeId, types: &Types) -> bool {
        let mut pending = vec![(self, ty)];
        while let Some((value, ty)) = pending.pop() {
            let field_types = match (value, &types[ty]) {
                (Value::Int(_), Type::Int) | (Value::Real(_), Type::Real) | (Value::Bool(_), Type::Bool) => continue,
                (Value::String(_), Type::String) | (Value::Pin(_), Type::Pin) => continue,
                (Value::AnalogPin(_), Type::AnalogPin) => continue,
                (Value::List(list), &Type::List(item_type)) => {
                    pending.extend(list.iter().map(|item| (item, item_type)));
                    continue;
                }
                (Value::Box(inner), &Type::Box(inner_type)) => {
                    pending.push((inner, inner_type));
                    continue;
                }
                (Value::Tuple(_), Type::Tuple(_) | Type::Struct { .. }) => types.fields(ty),
                (&Value::Variant(index, _), Type::Enum { variants, .. }) if (index as usize) < variants.len() => {
                    variants[index as usize].fields.clone()
                }
                _ => return false,
            };
            if value.fields().len() != field_types.len() {
                return false;
            }
            pending.extend(value.fields().iter().zip(field_types));
        }
        true
    }

    #[inline]
    fn may_nest(&self) -> bool {
        use Value as V;
        matches!(
            self,
            V::Tuple(_) | V::Variant(..) | V::List(_) | V::Function(_) | V::Task(_) | V::Promise(_) | V::Box(_)
        )
    }

    /// Frees the nested values that would be freed with this one, or moves them to `orphans` if they are too deep.
    fn dismantle(&mut self, depth: usize, orphans: &mut Vec<Value>) {
        let mut free_all = |parts: Option<&mut [Value]>| {
            for part in parts.into_iter().flatten().filter(|part| part.may_nest()) {
                let mut part = mem::replace(part, Value::Int(0));
                if depth < MAX_RECURSION { part.dismantle(depth + 1, orphans) } else { orphans.push(part) }
            }
        };
        match self {
            Value::Tuple(parts) | Value::Variant(_, parts) => free_all(last_handle(parts)),
            Value::Function(function) => free_all(last_handle(&mut function.values)),
            Value::Box(inner) => free_all(last_handle(inner).map(slice::from_mut)),
            Value::List(list) => list.dismantle(|item| free_all(Some(&mut [item]))),
            Value::Promise(promise) => free_all(promise.dismantle().as_mut().map(slice::from_mut)),
            Value::Task(task) => {
                let Some(task) = last_handle(task) else { return };
                free_all(Some(&mut task.operands));
                free_all(task.kind.captured_mut().and_then(last_handle));
            }
            _ => {}
        }
    }

    fn free_nested(&mut self) {
        let mut orphans = Vec::new();
        self.dismantle(0, &mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            orphan.dismantle(0, &mut orphans);
        }
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if self.may_nest() {
            self.free_nested();
        }
    }
}

/// [`Arc::get_mut`], without its atomic write for what is plainly shared.
pub(super) fn last_handle<T: ?Sized>(shared: &mut Arc<T>) -> Option<&mut T> {
    if Arc::strong_count(shared) == 1 { Arc::get_mut(shared) } else { None }
}

#[derive(Default)]
struct Seen(FxHashSet<*const ()>);

impl Seen {
    fn first<T: ?Sized>(&mut self, shared: &Arc<T>) -> bool {
        // The walk holds one handle itself. With only one other, there is no second way to get here.
        Arc::strong_count(shared) <= 2 || self.0.insert(Arc::as_ptr(shared).cast())
    }
}
