//! The built-ins that reach into a list by position, which may depend on an input.

use std::rc::Rc;

use toplet_ir::{Span, TypeId, eval::FaultKind};

use super::{Flow, ILL_TYPED, Path, Stop};
use crate::{
    smt::Term,
    state::{Origin, Unread, Value},
};

impl Path<'_> {
    pub(super) fn index(&mut self, list: &Value, index: Term, span: Span) -> Flow<Value> {
        let (mut items, unread) = self.read_for_index(list, index, span)?;
        if let Some(unread) = unread
            && self.decide(self.terms.at_most(self.terms.int(items.len() as i32), index))?
        {
            return self.any(unread.item, Origin::Program);
        }
        let mut chosen = items.pop().ok_or(Stop::Impossible)?;
        for (position, item) in items.into_iter().enumerate() {
            chosen = self.choose(index, position, &item, chosen)?;
        }
        Ok(chosen)
    }

    pub(super) fn with_item(&mut self, list: &Value, index: Term, new: &Value, ty: TypeId, span: Span) -> Flow<Value> {
        let (items, unread) = self.read_for_index(list, index, span)?;
        let changed = items.into_iter().enumerate().map(|(position, old)| self.choose(index, position, new, old));
        let changed = changed.collect::<Flow<_>>()?;
        match unread {
            Some(unread) => self.with_any_end(changed, unread.length, ty),
            None => Ok(Value::list(changed)),
        }
    }

    pub(super) fn repeat(&mut self, item: &Value, count: Term, ty: TypeId) -> Flow<Value> {
        let Value::List(positions, unread) = &self.range(Term::ZERO, count, ty)? else { return Err(ILL_TYPED) };
        Ok(Value::List(Rc::new(vec![item.clone(); positions.len()]), *unread))
    }

    /// What `take` and `skip` give.
    pub(super) fn cut(&mut self, list: &Value, count: Term, ty: TypeId) -> Flow<(Value, Value)> {
        let (terms, (mut items, unread)) = (self.terms, self.read_all(list)?);
        for position in 0..=items.len() {
            if position == items.len() && unread.is_none()
                || !self.decide(terms.less(terms.int(position as i32), count))?
            {
                let rest = Value::List(Rc::new(items.split_off(position)), unread);
                return Ok((Value::list(items), rest));
            }
        }
        let length = unread.ok_or(ILL_TYPED)?.length;
        let more = self.min(terms.subtract(count, terms.int(items.len() as i32)), length);
        Ok((self.with_any_end(items, more, ty)?, self.with_any_end(Vec::new(), terms.subtract(length, more), ty)?))
    }

    fn read_for_index(&mut self, list: &Value, index: Term, span: Span) -> Flow<(Vec<Value>, Option<Unread>)> {
        let is_outside =
            self.terms.or(self.terms.less(index, Term::ZERO), self.terms.at_most(self.length(list)?, index));
        self.fault_if(is_outside, FaultKind::IndexOutOfRange, span)?;
        self.read_all(list)
    }

    /// `then` if `index` is `position`. It forks only where the two values are not built alike.
    fn choose(&mut self, index: Term, position: usize, then: &Value, otherwise: Value) -> Flow<Value> {
        let is_here = self.terms.same(index, self.terms.int(position as i32));
        if !self.terms.is_constant(is_here)
            && let Some(merged) = self.merge(is_here, then, &otherwise)?
        {
            return Ok(merged);
        }
        Ok(if self.decide(is_here)? { then.clone() } else { otherwise })
    }
}
