//! Making, comparing, merging and converting data.

use std::{rc::Rc, sync::Arc};

use rustc_hash::FxHashMap;
use toplet_ir::{self as ir, Pin, TaskKind, Type, TypeId, Types};

use super::{Flow, ILL_TYPED, Path, Stop, scalar};
use crate::{
    smt::{Constant, Domain, Term, Terms},
    state::{Case, Code, Origin, Pace, Remote, Task, Unread, Value},
};

impl Path<'_> {
    /// Any value of a type.
    pub(super) fn any(&mut self, ty: TypeId, origin: Origin) -> Flow<Value> {
        self.any_within(ty, origin, &mut Vec::new())
    }

    fn any_within(&mut self, ty: TypeId, origin: Origin, enclosing: &mut Vec<TypeId>) -> Flow<Value> {
        self.spend(1)?;
        let types = &self.cx.program.types;
        let mut all = |path: &mut Self, fields: &[TypeId]| {
            enclosing.push(ty);
            let is_recursive = |&field: &TypeId, enclosing: &[TypeId]| {
                enclosing.contains(&field) && matches!(types[field], Type::Enum { .. })
            };
            let mut values = Vec::new();
            for field in fields {
                values.push(match is_recursive(field, enclosing) {
                    true => Value::Unopened(path.unread_id(origin), *field),
                    false if enclosing.len() > 64 => {
                        return Err(Stop::Unmodelled("an input of a type that has no end"));
                    }
                    false => path.any_within(*field, origin, enclosing)?,
                });
            }
            enclosing.pop();
            Ok(values)
        };
        let domain = match &types[ty] {
            Type::Int => Domain::INT,
            Type::Real if origin == Origin::Outside => Domain::FiniteReal,
            Type::Real => Domain::Real,
            Type::Bool => Domain::Bool,
            Type::String => Domain::Text,
            Type::Tuple(_) | Type::Struct { .. } => return all(self, &types.fields(ty)).map(Value::tuple),
            Type::Box(inner) => return all(self, &[*inner]).map(Value::tuple),
            Type::Enum { variants, .. } if !variants.is_empty() => {
                let variant = self.variable(Domain::Int(0, variants.len() as i32 - 1));
                let case = |(variant, it): (u32, &ir::Variant)| Ok(Case { variant, fields: all(self, &it.fields)? });
                return Ok(Value::Enum(variant, Rc::new((0..).zip(variants).map(case).collect::<Flow<_>>()?)));
            }
            Type::List(item) => {
                let length = self.variable(Domain::LENGTH);
                return Ok(self.any_list(length, *item, origin));
            }
            Type::Pin | Type::AnalogPin => return Err(Stop::Unmodelled("a pin that is chosen by an input")),
            _ => return Err(Stop::Unmodelled("an input or a signal that holds more than data")),
        };
        Ok(Value::Scalar(self.variable(domain)))
    }

    pub(super) fn any_list(&mut self, length: Term, item: TypeId, origin: Origin) -> Value {
        Value::List(Rc::default(), Some(Unread { id: self.unread_id(origin), length, item }))
    }

    fn unread_id(&mut self, origin: Origin) -> u32 {
        origin.id(self.number())
    }

    pub(super) fn open_enum(&mut self, value: &Value) -> Flow<(Term, Rc<Vec<Case>>)> {
        match value {
            Value::Enum(variant, cases) => Ok((*variant, cases.clone())),
            &Value::Unopened(id, ty) => {
                if !self.record.opened.contains_key(&id) {
                    let opened = self.any(ty, Origin::of(id))?;
                    self.record.opened.insert(id, opened);
                }
                self.open_enum(&self.record.opened[&id].clone())
            }
            _ => Err(ILL_TYPED),
        }
    }

    /// The language's `==`.
    pub(super) fn equal(&mut self, left: &Value, right: &Value) -> Flow<Term> {
        self.spend(1)?;
        Ok(match (left, right) {
            (&Value::Scalar(a), &Value::Scalar(b)) => self.terms.equal(a, b),
            (Value::Tuple(a), Value::Tuple(b)) => self.all_equal(a, b)?,
            (Value::Unopened(..), Value::Unopened(..)) => self.unknown_truth("a comparison of two recursive inputs")?,
            (Value::Enum(..) | Value::Unopened(..), _) => {
                let ((a, left_cases), (b, right_cases)) = (self.open_enum(left)?, self.open_enum(right)?);
                let mut equal = self.terms.same(a, b);
                for case in left_cases.iter() {
                    if let Some(other) = right_cases.iter().find(|other| other.variant == case.variant) {
                        let is_other = self.terms.not(self.terms.same(a, self.terms.int(case.variant.cast_signed())));
                        let fields = self.all_equal(&case.fields, &other.fields)?;
                        equal = self.terms.and(equal, self.terms.or(is_other, fields));
                    }
                }
                equal
            }
            (Value::List(..), _) => self.equal_lists(left, right)?,
            (Value::Function(_) | Value::Task(_), _) => return Err(Stop::Unmodelled("a comparison of code")),
            _ => Term::bool(left == right),
        })
    }

    pub(super) fn all_equal(&mut self, left: &[Value], right: &[Value]) -> Flow<Term> {
        left.iter().zip(right).try_fold(Term::TRUE, |all, (a, b)| Ok(self.terms.and(all, self.equal(a, b)?)))
    }

    /// A truth value that is too hard to work out. Only a proof can go on without knowing it.
    pub(super) fn unknown_truth(&mut self, why: &'static str) -> Flow<Term> {
        if self.scope.is_proof() { Ok(self.variable(Domain::Bool)) } else { Err(Stop::TooDeep(why)) }
    }

    /// One value that is `then` where `condition` holds and else `otherwise`, if they are built alike.
    pub(super) fn merge(&mut self, condition: Term, then: &Value, otherwise: &Value) -> Flow<Option<Value>> {
        self.spend(1)?;
        Ok(match (then, otherwise) {
            (&Value::Scalar(a), &Value::Scalar(b)) => Some(Value::Scalar(self.terms.pick(condition, a, b))),
            (Value::Tuple(a), Value::Tuple(b)) => self.merge_all(condition, a, b)?.map(Value::tuple),
            (Value::List(a, None), Value::List(b, None)) if a.len() == b.len() => {
                self.merge_all(condition, a, b)?.map(Value::list)
            }
            (Value::Enum(a, left_cases), Value::Enum(b, right_cases)) => {
                let mut cases = Vec::clone(left_cases);
                for case in right_cases.iter() {
                    match cases.binary_search_by_key(&case.variant, |other| other.variant) {
                        Err(at) => cases.insert(at, case.clone()),
                        Ok(at) => match self.merge_all(condition, &cases[at].fields, &case.fields)? {
                            Some(fields) => cases[at].fields = fields,
                            None => return Ok(None),
                        },
                    }
                }
                Some(Value::Enum(self.terms.pick(condition, *a, *b), Rc::new(cases)))
            }
            (Value::Pin(a), Value::Pin(b)) if a == b => Some(then.clone()),
            _ => None,
        })
    }

    fn merge_all(&mut self, condition: Term, then: &[Value], otherwise: &[Value]) -> Flow<Option<Vec<Value>>> {
        then.iter().zip(otherwise).map(|(a, b)| self.merge(condition, a, b)).collect()
    }

    /// The value of a literal or a constant.
    pub(super) fn import(&mut self, value: &ir::Value) -> Flow<Value> {
        self.spend(1)?;
        let terms = self.terms;
        Ok(match value {
            ir::Value::Share(id) => Value::Share(*id),
            ir::Value::Sensor(id) => Value::Sensor(*id),
            ir::Value::Signal(id) => Value::Signal(*id),
            ir::Value::Function(function) => Value::Function(self.import_code(function)?),
            ir::Value::Task(task) => self.import_task(task)?,
            _ => import_with(terms, value, &mut |part| self.import(part))?,
        })
    }

    fn import_code<Id: Copy>(&mut self, code: &ir::Captured<Id>) -> Flow<Code<Id>> {
        let captured = code.values.iter().map(|value| self.import(value)).collect::<Flow<_>>()?;
        Ok(Code { id: code.code, captured: Rc::new(captured) })
    }

    fn import_task(&mut self, task: &ir::Task) -> Flow<Value> {
        let operands: Vec<_> = task.operands.iter().map(|value| self.import(value)).collect::<Flow<_>>()?;
        let operand = |index: usize| operands.get(index).cloned().ok_or(ILL_TYPED);
        let part = |index: usize| operand(index).and_then(super::builtins::as_task);
        let looping = |body, pace| Task::Loop { body, round: None, pace };
        Ok(Value::Task(Rc::new(match &task.kind {
            TaskKind::Builtin(builtin) => return self.builtin(*builtin, &operands, task.ty, task.ty, task.span),
            TaskKind::Both => Task::Both(Box::new([part(0)?, part(1)?])),
            TaskKind::Either => Task::Either(Box::new([part(0)?, part(1)?])),
            TaskKind::Step(arms) => Task::Step(Box::new(part(0)?), self.import_code(arms)?),
            TaskKind::Discard => part(0)?.discarded(),
            TaskKind::Choose(arms) => Task::Choose(self.import_code(arms)?),
            TaskKind::Forever(body) => looping(self.import_code(body)?, Pace::Forever { began: false }),
            TaskKind::Every(body) => looping(self.import_code(body)?, Pace::Unstarted(scalar(&operand(0)?)?)),
            TaskKind::On(device, code) => {
                let remote = Remote::Unsent(self.import_code(code)?);
                Task::On { device: *device, remote, reported: Box::new(Task::Fail) }
            }
            TaskKind::Spawn(code) => Task::Spawn(self.import_code(code)?),
            TaskKind::Promise(signal, arm) => Task::Promise(*signal, self.import_code(arm)?),
        })))
    }
}

/// The value of a share at the start.
pub(crate) fn import_data(terms: &Terms, value: &ir::Value) -> Flow<Value> {
    import_with(terms, value, &mut |part| import_data(terms, part))
}

fn import_with(terms: &Terms, value: &ir::Value, part: &mut dyn FnMut(&ir::Value) -> Flow<Value>) -> Flow<Value> {
    let scalar = |constant| Value::Scalar(terms.constant(constant));
    Ok(match value {
        ir::Value::Int(number) => scalar(Constant::Int(*number)),
        ir::Value::Real(number) => scalar(Constant::real(*number)),
        ir::Value::Bool(truth) => scalar(Constant::Bool(*truth)),
        ir::Value::String(text) => scalar(Constant::Text(text.clone())),
        ir::Value::Pin(number) => Value::Pin(Pin::Digital(*number)),
        ir::Value::AnalogPin(number) => Value::Pin(Pin::Analog(*number)),
        ir::Value::Tuple(fields) => Value::tuple(fields.iter().map(part).collect::<Flow<_>>()?),
        ir::Value::Box(inner) => Value::tuple(vec![part(inner)?]),
        ir::Value::List(items) => Value::list(items.iter().map(part).collect::<Flow<_>>()?),
        ir::Value::Variant(index, fields) => {
            let case = Case { variant: *index, fields: fields.iter().map(part).collect::<Flow<_>>()? };
            Value::Enum(terms.int(index.cast_signed()), Rc::new(vec![case]))
        }
        _ => return Err(Stop::Unmodelled("a constant that holds a promise")),
    })
}

/// The concrete value of some data, given those of its terms. What was never looked at is as plain as can be.
pub(crate) fn export(
    types: &Types,
    value: &Value,
    opened: &FxHashMap<u32, Value>,
    constant: &mut dyn FnMut(Term) -> Option<Constant>,
) -> Option<ir::Value> {
    const MAX_INVENTED_ITEMS: usize = 100_000;
    let all = |values: &[Value], constant: &mut dyn FnMut(Term) -> Option<Constant>| {
        values.iter().map(|value| export(types, value, opened, constant)).collect::<Option<Vec<_>>>()
    };
    Some(match value {
        Value::Scalar(term) => match constant(*term)? {
            Constant::Bool(truth) => ir::Value::Bool(truth),
            Constant::Int(number) => ir::Value::Int(number),
            Constant::Real(bits) => ir::Value::Real(f32::from_bits(bits)),
            Constant::Text(text) => ir::Value::String(text),
        },
        Value::Pin(Pin::Digital(number)) => ir::Value::Pin(*number),
        Value::Pin(Pin::Analog(number)) => ir::Value::AnalogPin(*number),
        Value::Tuple(fields) => ir::Value::Tuple(all(fields, constant)?.into()),
        Value::Enum(variant, cases) => {
            let variant = constant(*variant)?.as_int()?.cast_unsigned();
            ir::Value::Variant(
                variant,
                all(&cases.iter().find(|case| case.variant == variant)?.fields, constant)?.into(),
            )
        }
        Value::Unopened(id, ty) => match opened.get(id) {
            Some(value) => export(types, value, opened, constant)?,
            None => default_value(types, *ty, &mut Vec::new())?,
        },
        Value::List(items, unread) => {
            let items = all(items, constant)?;
            let rest = match unread.map(|unread| (unread, opened.get(&unread.id))) {
                None => ir::List::default(),
                Some((_, Some(rest))) => match &export(types, rest, opened, constant)? {
                    ir::Value::List(rest) => rest.clone(),
                    _ => return None,
                },
                Some((Unread { length, item, .. }, None)) => {
                    let length =
                        usize::try_from(constant(length)?.as_int()?).ok().filter(|&it| it <= MAX_INVENTED_ITEMS)?;
                    (0..length).map(|_| default_value(types, item, &mut Vec::new())).collect::<Option<_>>()?
                }
            };
            ir::Value::List(ir::List::prepend(items.into_iter(), rest))
        }
        _ => return None,
    })
}

fn default_value(types: &Types, ty: TypeId, enclosing: &mut Vec<TypeId>) -> Option<ir::Value> {
    if enclosing.contains(&ty) {
        return None;
    }
    enclosing.push(ty);
    let mut all =
        |fields: &[TypeId]| fields.iter().map(|&ty| default_value(types, ty, enclosing)).collect::<Option<Arc<_>>>();
    let value = match &types[ty] {
        Type::Int => Some(ir::Value::Int(0)),
        Type::Real => Some(ir::Value::Real(0.0)),
        Type::Bool => Some(ir::Value::Bool(false)),
        Type::String => Some(ir::Value::String("".into())),
        Type::List(_) => Some(ir::Value::List(ir::List::default())),
        Type::Tuple(_) | Type::Struct { .. } => all(&types.fields(ty)).map(ir::Value::Tuple),
        Type::Enum { variants, .. } => {
            (0..).zip(variants).find_map(|(index, variant)| Some(ir::Value::Variant(index, all(&variant.fields)?)))
        }
        _ => None,
    };
    enclosing.pop();
    value
}

/// The terms that every value of a type has: its scalars, but of an enum only the variant and of a list the length.
pub(crate) fn aspects(terms: &Terms, value: &Value) -> Option<Vec<Term>> {
    Some(match value {
        Value::Scalar(term) | Value::Enum(term, _) => vec![*term],
        Value::Tuple(fields) => fields.iter().map(|field| aspects(terms, field)).collect::<Option<Vec<_>>>()?.concat(),
        Value::List(items, unread) => {
            vec![terms.add(terms.int(items.len() as i32), unread.map_or(Term::ZERO, |unread| unread.length))]
        }
        _ => return None,
    })
}
