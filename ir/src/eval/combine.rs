//! Putting an expression's value together from those of its parts.

use std::{mem, sync::Arc};

use super::{
    Evaluator, FaultKind, Outcome,
    operators::{self, Scalar},
};
use crate::{Captured, Closure, Expr, ExprKind, List, Stability, Task, TaskKind, Value};

/// Taking values off the stack and freeing them costs about this many plain operations.
const OPERATIONS_PER_WHOLE: usize = 4;

impl Evaluator<'_> {
    /// Replaces the parts on the operands, where they start at `first`, by the whole.
    #[inline(never)]
    pub(super) fn combine(&mut self, expr: &Expr, first: usize) -> Outcome {
        use ExprKind as E;
        self.meter.count(OPERATIONS_PER_WHOLE);
        let value = match &expr.kind {
            E::Const(id) => self.program.consts[*id].value.clone(),
            E::Share(id) => Value::Share(*id),
            E::Sensor(id) => Value::Sensor(*id),
            E::Signal(id) => Value::Signal(*id),
            E::Tuple(_) => Value::Tuple(self.gather(first)?),
            E::Variant(index, _) => Value::Variant(*index, self.gather(first)?),
            E::List(items, rest) => {
                self.make(items.len())?;
                let rest = if rest.is_some() { self.pop_list()? } else { List::default() };
                Value::List(List::prepend(self.operands.drain(first..), rest))
            }
            E::Field(_, index) => self.pop()?.fields().get(*index as usize).ok_or(FaultKind::Stuck)?.clone(),
            E::Unary(op, _) => operators::unary(*op, Scalar::of(&self.pop()?).ok_or(FaultKind::Stuck)?)?.into(),
            E::Binary(op, ..) => {
                let (right, left) = (self.pop()?, self.pop()?);
                self.binary(*op, &left, &right)?
            }
            E::Lambda(closure) => Value::Function(self.capture(closure)?),
            E::Builtin(builtin, args) if builtin.info().stability == Stability::NotATask => {
                let first_type = args.first().ok_or(FaultKind::Stuck)?.ty;
                // None takes more than three arguments.
                let mut values = [const { Value::Int(0) }; 3];
                values.iter_mut().zip(self.operands.drain(first..)).for_each(|(slot, value)| *slot = value);
                self.builtin(*builtin, values.get(..args.len()).ok_or(FaultKind::Stuck)?, first_type)?
            }
            E::ReadShare(_) => {
                let share = self.pop()?;
                self.store.as_ref().ok_or(FaultKind::ShareInConstant)?.read(&share).ok_or(FaultKind::Stuck)?
            }
            E::Box(_) => {
                self.make(1)?;
                Value::Box(Arc::new(self.pop()?))
            }
            _ => Value::Task(self.describe(expr, first)?),
        };
        self.operands.push(value);
        Ok(())
    }

    fn describe(&mut self, expr: &Expr, first: usize) -> Outcome<Arc<Task>> {
        use ExprKind as E;
        let kind = match &expr.kind {
            E::Builtin(builtin, _) => TaskKind::Builtin(*builtin),
            E::Both(..) => TaskKind::Both,
            E::Either(..) => TaskKind::Either,
            E::Step(_, arms) => TaskKind::Step(self.capture(arms)?),
            E::Discard(_) => TaskKind::Discard,
            E::Choose(arms) => TaskKind::Choose(self.capture(arms)?),
            E::Forever(body) => TaskKind::Forever(self.capture(body)?),
            E::Every(_, body) => TaskKind::Every(self.capture(body)?),
            E::On(device, body) => TaskKind::On(*device, self.capture(body)?),
            E::Spawn(body) => TaskKind::Spawn(self.capture(body)?),
            E::Promise(signal, arm) => TaskKind::Promise(*signal, self.capture(arm)?),
            _ => return Err(FaultKind::Stuck),
        };
        self.make(2)?;
        let operands = self.operands.split_off(first).into_boxed_slice();
        Ok(Arc::new(Task { kind, ty: expr.ty, span: expr.span, operands }))
    }

    fn capture<Code: Copy>(&mut self, closure: &Closure<Code>) -> Outcome<Captured<Code>> {
        if closure.captures.is_empty() {
            return Ok(Captured::plain(closure.code));
        }
        self.make(closure.captures.len())?;
        Ok(Captured { code: closure.code, values: closure.captures.iter().map(|&id| self.local(id).clone()).collect() })
    }

    fn gather(&mut self, first: usize) -> Outcome<Arc<[Value]>> {
        if first == self.operands.len() {
            return Ok(Arc::default());
        }
        self.make(self.operands.len() - first)?;
        Ok(self.operands.drain(first..).collect())
    }

    fn pop_list(&mut self) -> Outcome<List> {
        if let Value::List(list) = &mut self.pop()? { Ok(mem::take(list)) } else { Err(FaultKind::Stuck) }
    }
}
