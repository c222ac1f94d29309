//! An index that is sure to be out of range is an error, rather than a fault.

use toplet_ir::{ConstId, Literal, Value};

use super::{Global, Lowerer, body::Body};
use crate::{
    Code, Problem, Site,
    diagnostic::count,
    hir::{ExprId, ExprKind, PatId, PatKind},
};

/// An index or a length that is known before the program runs.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Written(i32),
    /// The constant's value, or its length if it is a list. Constants are evaluated last.
    Of(ConstId),
}

pub(super) struct ConstantIndex {
    index: Number,
    length: Option<Number>,
    at: Site,
}

impl Body<'_, '_> {
    fn number(&self, expr: ExprId) -> Option<Number> {
        match (&self.typed.hir[expr].kind, self.global(self.typed.def(expr))) {
            (ExprKind::Literal(Literal::Int(number)), _) => Some(Number::Written(*number)),
            (_, Some(Global::Const(id))) => Some(Number::Of(id)),
            _ => None,
        }
    }

    fn length(&self, list: ExprId) -> Option<Number> {
        match &self.typed.hir[list].kind {
            ExprKind::List(items, None) => items.len().try_into().ok().map(Number::Written),
            ExprKind::Repeat(_, count) => self.number(*count),
            ExprKind::Local(binding) => self.lengths.get(binding).copied(),
            _ => self.number(list).filter(|_| self.typed.types.expr(list).is(crate::Con::List)),
        }
    }

    /// Remembers the length of a list that is given a name, unless that name may get another list.
    pub(super) fn note_length(&mut self, pat: PatId, list: ExprId) {
        let hir = self.typed.hir;
        let (&PatKind::Bind(binding), Some(length)) = (&hir[pat].kind, self.length(list)) else { return };
        let mut places = hir.exprs.values().filter_map(|expr| match expr.kind {
            ExprKind::Assign { place, .. } => Some(&hir[place].kind),
            _ => None,
        });
        if !hir[binding].is_mutable || !places.any(|place| matches!(place, ExprKind::Local(it) if *it == binding)) {
            self.lengths.insert(binding, length);
        }
    }

    pub(super) fn note_index(&mut self, list: ExprId, index: ExprId) {
        let (length, at) = (self.length(list), self.typed.site(index));
        let constant = self.number(index).map(|index| ConstantIndex { index, length, at });
        self.lowerer.constant_indices.extend(constant);
    }
}

impl Lowerer<'_> {
    pub(super) fn index_out_of_range(&self) -> Option<Problem> {
        let value = |number| match number {
            Number::Written(number) => Some(number),
            Number::Of(id) => match &self.program.consts[id].value {
                Value::Int(number) => Some(*number),
                Value::List(list) => list.len().try_into().ok(),
                _ => None,
            },
        };
        self.constant_indices.iter().find_map(|constant| {
            let index = value(constant.index)?;
            let why = match constant.length.and_then(value) {
                _ if index < 0 => "it is negative".to_owned(),
                Some(length) if index >= length => format!("the list has {}", count(length.max(0) as usize, "item")),
                _ => return None,
            };
            let problem = Problem::new(Code::BadConstant, constant.at, format!("index {index} is out of range: {why}"));
            Some(problem.help("the first item is `xs[0]`, and the last is `xs[len(xs) - 1]`"))
        })
    }
}
