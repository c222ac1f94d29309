//! Lists, whose ends may be unread. Reading an item forks on whether there is one.

use std::rc::Rc;

use toplet_ir::{FunctionId, TypeId};

use super::{Flow, ILL_TYPED, Path, Stop, scalar};
use crate::{
    smt::{Domain, Term},
    state::{Code, Origin, Unread, Value},
};

const TOO_LONG: &str = "a list whose length depends on an input";
/// An operation on a whole list reads at most this many new items, since each may double the paths.
const MAX_READ: usize = 6;

impl Path<'_> {
    pub(super) fn length(&self, list: &Value) -> Flow<Term> {
        let Value::List(items, unread) = list else { return Err(ILL_TYPED) };
        Ok(self.terms.add(self.terms.int(items.len() as i32), unread.map_or(Term::ZERO, |unread| unread.length)))
    }

    /// The known items and the unread end, after reading until `enough` are known or the list is over.
    fn read_items(&mut self, list: &Value, enough: usize) -> Flow<(Vec<Value>, Option<Unread>)> {
        let Value::List(items, unread) = list else { return Err(ILL_TYPED) };
        self.spend(items.len() / 4)?;
        let (mut items, mut unread) = (Vec::clone(items), *unread);
        while let Some(Unread { id, length, item }) = unread {
            if !self.record.opened.contains_key(&id) {
                if items.len() >= enough {
                    break;
                }
                let opened = if self.decide(self.terms.less(Term::ZERO, length))? {
                    let first = self.any(item, Origin::of(id))?;
                    let others = self.any_list(self.terms.subtract(length, Term::ONE), item, Origin::of(id));
                    self.prepend(vec![first], &others)?
                } else {
                    Value::list(Vec::new())
                };
                self.record.opened.insert(id, opened);
            }
            let Some(Value::List(more, rest)) = self.record.opened.get(&id) else { return Err(ILL_TYPED) };
            items.extend(more.iter().cloned());
            unread = *rest;
        }
        Ok((items, unread))
    }

    /// As many items as can be afforded. An unread end that remains is not empty, and only a proof is given one.
    pub(super) fn read_all(&mut self, list: &Value) -> Flow<(Vec<Value>, Option<Unread>)> {
        let Value::List(known, _) = list else { return Err(ILL_TYPED) };
        let (items, unread) = self.read_items(list, known.len() + self.scope.unrolling().min(MAX_READ))?;
        match unread {
            Some(unread) if self.decide(self.terms.less(Term::ZERO, unread.length))? => {
                if self.scope.is_proof() {
                    Ok((items, Some(unread)))
                } else {
                    Err(Stop::TooDeep(TOO_LONG))
                }
            }
            _ => Ok((items, None)),
        }
    }

    /// The first `count` items and the others, if there are that many.
    pub(super) fn split_list(&mut self, list: &Value, count: usize) -> Flow<Option<(Vec<Value>, Value)>> {
        let (mut items, unread) = self.read_items(list, count)?;
        let others = (items.len() >= count).then(|| items.split_off(count));
        Ok(others.map(|others| (items, Value::List(Rc::new(others), unread))))
    }

    pub(super) fn prepend(&mut self, mut items: Vec<Value>, rest: &Value) -> Flow<Value> {
        let Value::List(more, unread) = rest else { return Err(ILL_TYPED) };
        self.spend(more.len() / 4)?;
        items.extend(more.iter().cloned());
        Ok(Value::List(Rc::new(items), *unread))
    }

    pub(super) fn append(&mut self, left: &Value, right: &Value, ty: TypeId) -> Flow<Value> {
        match self.read_all(left)? {
            (items, None) => self.prepend(items, right),
            (items, Some(unread)) => {
                let length = self.terms.add(unread.length, self.length(right)?);
                self.with_any_end(items, length, ty)
            }
        }
    }

    pub(super) fn with_any_end(&mut self, items: Vec<Value>, length: Term, ty: TypeId) -> Flow<Value> {
        let end = self.any_list(length, self.cx.program.types.inner(ty), Origin::Program);
        self.prepend(items, &end)
    }

    pub(super) fn equal_lists(&mut self, left: &Value, right: &Value) -> Flow<Term> {
        let same_length = self.terms.same(self.length(left)?, self.length(right)?);
        if !self.decide(same_length)? {
            return Ok(Term::FALSE);
        }
        // A list whose length is known says how much of the other to read.
        let (left, right) = if matches!(right, Value::List(_, None)) { (right, left) } else { (left, right) };
        let (items, unread) = self.read_all(left)?;
        let (others, _) = self.read_items(right, items.len())?;
        let ends_equal = if unread.is_some() { self.unknown_truth(TOO_LONG)? } else { Term::TRUE };
        Ok(self.terms.and(self.all_equal(&items, &others)?, ends_equal))
    }

    pub(super) fn contains(&mut self, list: &Value, wanted: &Value) -> Flow<Term> {
        let (items, unread) = self.read_all(list)?;
        let later = if unread.is_some() { self.unknown_truth(TOO_LONG)? } else { Term::FALSE };
        items.iter().try_fold(later, |found, item| Ok(self.terms.or(found, self.equal(item, wanted)?)))
    }

    pub(super) fn unique(&mut self, list: &Value) -> Flow<Term> {
        let (items, unread) = self.read_all(list)?;
        let mut unique = if unread.is_some() { self.unknown_truth(TOO_LONG)? } else { Term::TRUE };
        for (index, item) in items.iter().enumerate() {
            for other in &items[..index] {
                unique = self.terms.and(unique, self.terms.not(self.equal(item, other)?));
            }
        }
        Ok(unique)
    }

    pub(super) fn range(&mut self, from: Term, to: Term, ty: TypeId) -> Flow<Value> {
        let (mut items, mut next, began) = (Vec::new(), from, self.decided);
        while self.decide(self.terms.less(next, to))? {
            self.spend(1)?;
            if self.decided - began > self.scope.unrolling() {
                if !self.scope.is_proof() {
                    return Err(Stop::TooDeep(TOO_LONG));
                }
                // A longer one ends the task for want of memory.
                let length = self.terms.subtract(to, next);
                self.require(self.terms.less(Term::ZERO, length))?;
                self.require(self.terms.at_most(length, self.terms.int(Domain::MAX_LENGTH)))?;
                return self.with_any_end(items, length, ty);
            }
            items.push(Value::Scalar(next));
            next = self.terms.add(next, Term::ONE);
        }
        Ok(Value::list(items))
    }

    pub(super) fn map(&mut self, list: &Value, change: &Code<FunctionId>, ty: TypeId) -> Flow<Value> {
        let (items, unread) = self.read_all(list)?;
        let changed = items.into_iter().map(|item| self.call(change, vec![item])).collect::<Flow<_>>()?;
        let Some(unread) = unread else { return Ok(Value::list(changed)) };
        self.summarise(change, TOO_LONG)?;
        self.with_any_end(changed, unread.length, ty)
    }

    pub(super) fn filter(&mut self, list: &Value, keep: &Code<FunctionId>, ty: TypeId) -> Flow<Value> {
        let (items, unread) = self.read_all(list)?;
        let mut kept = Vec::new();
        for item in items {
            let keeps = scalar(&self.call(keep, vec![item.clone()])?)?;
            kept.extend(self.decide(keeps)?.then_some(item));
        }
        let Some(unread) = unread else { return Ok(Value::list(kept)) };
        self.summarise(keep, TOO_LONG)?;
        let length = self.variable(Domain::LENGTH);
        self.require(self.terms.at_most(length, unread.length))?;
        self.with_any_end(kept, length, ty)
    }

    pub(super) fn fold(&mut self, list: &Value, start: &Value, add: &Code<FunctionId>) -> Flow<Value> {
        let (items, unread) = self.read_all(list)?;
        let sum = items.into_iter().try_fold(start.clone(), |sum, item| self.call(add, vec![sum, item]))?;
        if unread.is_some() { self.summarise(add, TOO_LONG) } else { Ok(sum) }
    }
}
