//! The built-in functions.

use std::rc::Rc;

use toplet_ir::{
    Builtin, Span, Type, TypeId,
    eval::{self, FaultKind},
};

use super::{Flow, ILL_TYPED, Path, Stop, export, scalar};
use crate::{
    purity::is_plain,
    smt::{Constant, Domain, Op, Sort, Term},
    state::{Content, Origin, Place, Source, Task, Value, Watch},
};

/// For one built-in on constants.
pub(super) const FUEL: u64 = 100_000;

pub(super) fn as_task(description: Value) -> Flow<Task> {
    if let Value::Task(task) = description { Ok(Rc::unwrap_or_clone(task)) } else { Err(ILL_TYPED) }
}

impl Path<'_> {
    /// `first_type` is that of the first argument, and `ty` that of the result.
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        args: &[Value],
        first_type: TypeId,
        ty: TypeId,
        span: Span,
    ) -> Flow<Value> {
        use {Builtin as B, Value as V};
        let terms = self.terms;
        Ok(match (builtin, args) {
            (B::Min, &[V::Scalar(a), V::Scalar(b)]) => V::Scalar(self.min(a, b)),
            (B::Max, &[V::Scalar(a), V::Scalar(b)]) => V::Scalar(self.max(a, b)),
            (B::Clamp, &[V::Scalar(x), V::Scalar(low), V::Scalar(high)]) => V::Scalar(self.min(self.max(x, low), high)),
            (B::Abs, &[V::Scalar(x)]) => V::Scalar(match terms.sort(x) {
                Sort::Real => terms.unary(Op::Abs, x),
                _ => terms.pick(terms.less(x, Term::ZERO), terms.unary(Op::Negate, x), x),
            }),
            (B::ToReal, &[V::Scalar(x)]) => V::Scalar(terms.unary(Op::ToReal, x)),
            (B::ToInt, &[V::Scalar(x)]) => V::Scalar(terms.unary(Op::ToInt, x)),
            (B::Len, &[V::Scalar(text)]) => V::Scalar(terms.unary(Op::Length, text)),
            (B::Len, [list]) => V::Scalar(self.length(list)?),
            (B::Contains, [list, item]) => V::Scalar(self.contains(list, item)?),
            (B::Unique, [list]) => V::Scalar(self.unique(list)?),
            (B::Head | B::Tail, [list]) => match self.split_list(list, 1)? {
                Some((mut first, _)) if builtin == B::Head => first.remove(0),
                Some((_, others)) => others,
                None => {
                    let kind = if builtin == B::Head { FaultKind::HeadOfEmptyList } else { FaultKind::TailOfEmptyList };
                    self.fault_if(Term::TRUE, kind, span)?;
                    return Err(Stop::Impossible);
                }
            },
            (B::Range, &[V::Scalar(from), V::Scalar(to)]) => self.range(from, to, ty)?,
            (B::Map, [list, V::Function(change)]) => self.map(list, change, ty)?,
            (B::Filter, [list, V::Function(keep)]) => self.filter(list, keep, ty)?,
            (B::Fold, [list, start, V::Function(add)]) => self.fold(list, start, add)?,
            (B::Index, [list, V::Scalar(index)]) => self.index(list, *index, span)?,
            (B::WithItem, [list, V::Scalar(index), item]) => self.with_item(list, *index, item, ty, span)?,
            (B::Repeat, [item, V::Scalar(count)]) => self.repeat(item, *count, ty)?,
            (B::Take, [list @ V::List(..), V::Scalar(count)]) => self.cut(list, *count, ty)?.0,
            (B::Skip, [list @ V::List(..), V::Scalar(count)]) => self.cut(list, *count, ty)?.1,
            (B::Take | B::Skip | B::Bytes | B::FromBytes | B::ParseInt, _) => {
                self.on_text(builtin, args, first_type, ty)?
            }
            (B::ToString, [value]) => V::Scalar(self.text_of(value, first_type)?),
            (B::Ref, [value]) => self.new_cell(value.clone()),
            (B::Unbox, [V::Tuple(inner)]) => inner.first().cloned().ok_or(ILL_TYPED)?,
            _ => V::Task(Rc::new(self.basic_task(builtin, args, self.cx.program.types.inner(ty))?)),
        })
    }

    /// `ty` is the type of the task's value.
    fn basic_task(&mut self, builtin: Builtin, args: &[Value], ty: TypeId) -> Flow<Task> {
        use {Builtin as B, Value as V};
        Ok(match (builtin, args) {
            (B::Done, [value]) => Task::Done(value.clone()),
            (B::Unstable, [value]) | (B::View, [_, value]) => Task::Unstable(value.clone()),
            (B::Fail, []) => Task::Fail,
            (B::Delay, &[V::Scalar(ms)]) => Task::Delay(ms),
            (B::Now, []) => Task::Now,
            (B::Random, &[V::Scalar(low), V::Scalar(high)]) => Task::Random([low, high]),
            (B::Get, [share]) | (B::ViewShare, [_, share]) => Task::Get(share.clone()),
            (B::Set, [share, value]) => Task::Set { share: share.clone(), value: value.clone() },
            (B::Update, [share, V::Function(change)]) => Task::Update { share: share.clone(), change: change.clone() },
            (B::Send, [V::Signal(signal), payload]) => Task::Send(*signal, payload.clone()),
            (B::Receive, &[V::Signal(signal)]) => Task::Receive { signal, listening: false },
            (B::ReadDigital | B::ReadAnalog, [pin]) => Task::Read(self.pin(pin)?),
            (B::Temperature, &[V::Sensor(id)]) => Task::Read(Source::Temperature(id)),
            (B::Humidity, &[V::Sensor(id)]) => Task::Read(Source::Humidity(id)),
            (B::Read, &[V::Sensor(id)]) => Task::Read(Source::Fed(id)),
            (B::WriteDigital, [pin, level]) => {
                Task::Write { pin: self.pin(pin)?, level: Some(scalar(level)?), result: level.clone() }
            }
            (B::WriteAnalog, [pin, duty]) => {
                let duty = self.min(self.max(scalar(duty)?, Term::ZERO), self.terms.int(255));
                let reads_high = self.terms.less(self.terms.int(127), duty);
                Task::Write { pin: self.pin(pin)?, level: Some(reads_high), result: V::Scalar(duty) }
            }
            (B::PullUp, [pin]) => Task::Write { pin: self.pin(pin)?, level: None, result: V::unit() },
            (B::Edge, [pin, V::Enum(variant, _)]) => {
                Task::Edge { pin: self.pin(pin)?, variant: *variant, watch: Watch::Unstarted }
            }
            (B::Enter, [label]) => {
                Task::Editor { label: self.label(label)?, ty, clearable: true, content: Content::Empty }
            }
            (B::Edit, [label, value]) => {
                let content = Content::Holds(Term::TRUE, value.clone());
                Task::Editor { label: self.label(label)?, ty, clearable: false, content }
            }
            (B::EditShare, [label, share]) => Task::ShareEditor { label: self.label(label)?, ty, share: share.clone() },
            (B::Race, [left, right]) => Task::Race(Box::new([self.tree(left.clone())?, self.tree(right.clone())?])),
            (B::Ready, [value]) => Task::Done(self.new_cell(V::tuple(vec![value.clone()]))),
            (B::Await, [promise]) => Task::Await(promise.clone()),
            _ => self.opaque(builtin, args, ty)?,
        })
    }

    /// Any number that `random` can give.
    pub(super) fn random(&mut self, low: Term, high: Term) -> Flow<Term> {
        let terms = self.terms;
        if !self.decide(terms.less(low, high))? {
            return Ok(low);
        }
        if let (Some(low), Some(high)) = (terms.as_int(low), terms.as_int(high)) {
            return Ok(self.variable(Domain::Int(low, high - 1)));
        }
        let number = self.variable(Domain::INT);
        self.require(terms.and(terms.at_most(low, number), terms.less(number, high)))?;
        Ok(number)
    }

    pub(super) fn min(&self, a: Term, b: Term) -> Term {
        self.terms.pick(self.terms.less(b, a), b, a)
    }

    pub(super) fn max(&self, a: Term, b: Term) -> Term {
        self.terms.pick(self.terms.less(a, b), b, a)
    }

    pub(super) fn pin(&self, pin: &Value) -> Flow<Source> {
        match (self.place, pin) {
            (Place::Board(device), &Value::Pin(pin)) => Ok(Source::Pin(device, pin)),
            _ => Err(ILL_TYPED),
        }
    }

    /// Only a script needs labels, and states that differ in nothing else are the same to a proof.
    fn label(&self, label: &Value) -> Flow<Term> {
        if self.scope.is_proof() { Ok(Term::FALSE) } else { scalar(label) }
    }

    pub(super) fn concat(&mut self, left: Term, right: Term) -> Flow<Term> {
        let joined = self.terms.binary(Op::Concat, left, right);
        if let Some(Constant::Text(text)) = self.terms.as_constant(joined) {
            self.spend(text.len() / 8)?;
        }
        Ok(joined)
    }

    fn text_of(&mut self, value: &Value, ty: TypeId) -> Flow<Term> {
        let (program, terms) = (self.cx.program, self.terms);
        let text = |text: &str| terms.constant(Constant::Text(text.into()));
        Ok(match (&program.types[ty], value) {
            (Type::String, &Value::Scalar(text)) => text,
            (Type::Int, &Value::Scalar(number)) => terms.unary(Op::Digits, number),
            (Type::Bool, &Value::Scalar(truth)) => terms.pick(truth, text("true"), text("false")),
            _ => {
                let mut parts = 0;
                let mut constant = |term| {
                    parts += 1;
                    terms.as_constant(term).filter(|_| parts < 10_000)
                };
                let is_whole = is_plain(&program.types, ty) && self.is_written_in_full(value);
                match is_whole.then(|| export(&program.types, value, &self.record.opened, &mut constant)).flatten() {
                    Some(concrete) => text(&program.show(&concrete, ty)),
                    // A search may go wrong from here, which the replay then shows.
                    None => self.variable(Domain::Text),
                }
            }
        })
    }

    /// The solver knows only the length of a text, so these are worked out on constants and are otherwise anything.
    fn on_text(&mut self, builtin: Builtin, args: &[Value], first_type: TypeId, ty: TypeId) -> Flow<Value> {
        let (program, terms) = (self.cx.program, self.terms);
        let known = self.constants(args).map(|args| eval::builtin(program, builtin, &args, first_type, FUEL));
        if let Some(Ok(value)) = known {
            return self.import(&value);
        }
        let result = self.any(ty, Origin::Program)?;
        if let (&[Value::Scalar(text), Value::Scalar(count)], &Value::Scalar(part)) = (args, &result) {
            let whole = terms.unary(Op::Length, text);
            let taken = self.min(self.max(count, Term::ZERO), whole);
            let length = if builtin == Builtin::Take { taken } else { terms.subtract(whole, taken) };
            self.require(terms.same(terms.unary(Op::Length, part), length))?;
        }
        Ok(result)
    }

    /// The values, if no input has a part in them.
    pub(super) fn constants(&self, values: &[Value]) -> Option<Vec<toplet_ir::Value>> {
        let (types, mut constant) = (&self.cx.program.types, |term| self.terms.as_constant(term));
        let known =
            |value| self.is_written_in_full(value).then(|| export(types, value, &self.record.opened, &mut constant))?;
        values.iter().map(known).collect()
    }

    /// Whether `export` would make up no part of it, nor take a box for a tuple.
    fn is_written_in_full(&self, value: &Value) -> bool {
        let mut pending = vec![value];
        for _ in 0..10_000 {
            match pending.pop() {
                None => return true,
                Some(Value::Tuple(parts)) if parts.len() == 1 && self.cx.program.types.0.values().any(is_box) => break,
                Some(Value::Tuple(parts) | Value::List(parts, None)) => pending.extend(parts.iter()),
                Some(Value::Enum(_, cases)) => pending.extend(cases.iter().flat_map(|case| &case.fields)),
                Some(Value::Scalar(_) | Value::Pin(_)) => {}
                Some(_) => break,
            }
        }
        false
    }
}

fn is_box(ty: &Type) -> bool {
    matches!(ty, Type::Box(_))
}
