//! One value for each expression, pattern and variable of an item.

use std::ops::{Index, IndexMut};

use crate::hir::{BindingId, ExprId, Hir, PatId};

/// They share one allocation, expressions first.
#[derive(Debug, Default)]
pub(super) struct Slots<T> {
    values: Box<[T]>,
    first_pat: u32,
    first_binding: u32,
}

impl<T: Clone> Slots<T> {
    pub(super) fn filled(hir: &Hir, value: T) -> Self {
        let (first_pat, first_binding) = (hir.exprs.len(), hir.exprs.len() + hir.pats.len());
        let values = vec![value; first_binding + hir.bindings.len()].into();
        Slots { values, first_pat: first_pat as u32, first_binding: first_binding as u32 }
    }

    pub(super) fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    pub(super) fn map<'a, U>(&'a self, change: impl FnMut(&'a T) -> U) -> Slots<U> {
        let Slots { first_pat, first_binding, .. } = *self;
        Slots { values: self.values.iter().map(change).collect(), first_pat, first_binding }
    }
}

macro_rules! index {
    ($($id:ty $(, $first:ident)?;)*) => {$(
        impl<T> Index<$id> for Slots<T> {
            type Output = T;

            fn index(&self, id: $id) -> &T {
                &self.values[($(self.$first +)? id.into_raw().into_u32()) as usize]
            }
        }

        impl<T> IndexMut<$id> for Slots<T> {
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self.values[($(self.$first +)? id.into_raw().into_u32()) as usize]
            }
        }
    )*};
}

index! {
    ExprId;
    PatId, first_pat;
    BindingId, first_binding;
}
