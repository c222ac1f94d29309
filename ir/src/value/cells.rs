//! The two values that have an identity and can change.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Value;

fn lock<T>(cell: &Mutex<T>) -> MutexGuard<'_, T> {
    cell.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A share made by `ref`. It holds plain data, so refs never form a cycle. Write it through a
/// [`Store`](crate::eval::Store), which can undo the write.
#[derive(Debug, Clone)]
pub struct Ref(pub(super) Arc<Mutex<Value>>);

impl Ref {
    pub fn new(value: Value) -> Ref {
        Ref(Arc::new(Mutex::new(value)))
    }

    pub fn get(&self) -> Value {
        lock(&self.0).clone()
    }

    pub(crate) fn replace(&self, value: Value) -> Value {
        std::mem::replace(&mut lock(&self.0), value)
    }

    /// What tells it from other refs, unless this is the last handle on it.
    pub(crate) fn shared_address(&self) -> Option<usize> {
        (Arc::strong_count(&self.0) > 1).then(|| Arc::as_ptr(&self.0).addr())
    }
}

impl PartialEq for Ref {
    fn eq(&self, other: &Ref) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A value that a handler will supply.
#[derive(Debug, Clone, Default)]
pub struct Promise(Arc<Mutex<Outcome>>);

#[derive(Debug, Default)]
enum Outcome {
    #[default]
    Pending,
    Fulfilled(Value),
    SameAs(Promise),
}

impl Promise {
    pub fn fulfilled(value: Value) -> Promise {
        Promise(Arc::new(Mutex::new(Outcome::Fulfilled(value))))
    }

    /// `None` while it is pending.
    pub fn value(&self) -> Option<Value> {
        match &*lock(&self.0) {
            Outcome::Fulfilled(value) => return Some(value.clone()),
            Outcome::Pending => return None,
            Outcome::SameAs(_) => {}
        }
        self.representative().value()
    }

    /// Gives this pending promise whatever `result` has or will have.
    pub fn resolve(&self, result: &Promise) {
        let (this, result) = (self.representative(), result.representative());
        match result.value() {
            Some(value) => *lock(&this.0) = Outcome::Fulfilled(value),
            // The newer promise points at the older. The other way round, whoever holds the promise of a handler
            // that reinstalls itself would keep one link alive for every round.
            None if this != result => *lock(&result.0) = Outcome::SameAs(this),
            None => {}
        }
    }

    fn representative(&self) -> Promise {
        let mut current = self.clone();
        loop {
            let next = match &*lock(&current.0) {
                Outcome::SameAs(next) => next.clone(),
                Outcome::Pending | Outcome::Fulfilled(_) => break,
            };
            current = next;
        }
        if current != *self {
            let skipped = std::mem::replace(&mut *lock(&self.0), Outcome::SameAs(current.clone()));
            if let Outcome::SameAs(skipped) = skipped {
                drop(Value::Promise(skipped));
            }
        }
        current
    }

    /// Takes what the promise holds, if this is the last handle on it.
    pub(super) fn dismantle(&mut self) -> Option<Value> {
        match std::mem::take(super::walk::last_handle(&mut self.0)?.get_mut().ok()?) {
            Outcome::Pending => None,
            Outcome::Fulfilled(value) => Some(value),
            Outcome::SameAs(next) => Some(Value::Promise(next)),
        }
    }
}

impl PartialEq for Promise {
    fn eq(&self, other: &Promise) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
