//! An immutable list whose tails are shared.

use std::{fmt, sync::Arc};

use super::Value;

/// Adding an item in front, `split` and `len` take constant time.
#[derive(Clone, Default)]
pub struct List(pub(super) Option<Arc<Link>>);

pub(super) struct Link {
    pub(super) head: Value,
    pub(super) tail: List,
    len: usize,
}

impl List {
    pub(super) fn cons(head: Value, tail: List) -> List {
        List(Some(Arc::new(Link { head, len: tail.len() + 1, tail })))
    }

    /// `[items…, ..rest]`
    pub fn prepend(items: impl DoubleEndedIterator<Item = Value>, rest: List) -> List {
        items.rfold(rest, |tail, head| List::cons(head, tail))
    }

    /// The first item and the others.
    pub fn split(&self) -> Option<(&Value, &List)> {
        self.0.as_deref().map(|link| (&link.head, &link.tail))
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.len)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(self.split(), |(_, tail)| tail.split()).map(|(head, _)| head)
    }

    /// Empties the list, and hands over the items that no other list has.
    pub(super) fn dismantle(&mut self, mut take: impl FnMut(Value)) {
        while let Some(mut link) = self.0.take().and_then(Arc::into_inner) {
            self.0 = link.tail.0.take();
            take(link.head);
        }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        self.dismantle(drop);
    }
}

impl FromIterator<Value> for List {
    fn from_iter<Items: IntoIterator<Item = Value>>(items: Items) -> List {
        List::prepend(Vec::from_iter(items).into_iter(), List::default())
    }
}

impl fmt::Debug for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
