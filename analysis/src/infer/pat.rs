//! Patterns.

use super::{Checker, expr::literal_type};
use crate::{
    Con, Def, ItemKind, Ty, def_type,
    diagnostic::count,
    hir::{Binder, PatId, PatKind, PathId},
    signature,
};

impl Checker<'_> {
    pub(super) fn check_binder(&mut self, binder: Binder, subject: &Ty) -> bool {
        let Some(written) = binder.ty else { return self.check_pat(binder.pat, subject) };
        let ty = self.written(written);
        let fits = self.table.unify(&ty, subject);
        if !fits {
            let message = format!("the value here is {}, not {}", self.describe(subject), self.describe(&ty));
            self.report(self.type_error(self.hir[written].range, message));
        }
        self.check_pat(binder.pat, if fits { &ty } else { &Ty::Error }) && fits
    }

    /// A pattern that does not fit gets the error type, which also keeps it out of the check for missing cases.
    pub(super) fn check_pat(&mut self, pat: PatId, subject: &Ty) -> bool {
        let (shape, parts): (Ty, Vec<(PatId, Ty)>) = match &self.hir[pat].kind {
            PatKind::Missing => (Ty::Error, Vec::new()),
            PatKind::Wildcard | PatKind::Bind(_) => {
                if let PatKind::Bind(binding) = self.hir[pat].kind {
                    self.types[binding] = subject.clone();
                }
                self.types[pat] = subject.clone();
                return true;
            }
            PatKind::Literal(literal) => (literal_type(literal), Vec::new()),
            PatKind::Tuple(fields) => {
                let parts: Vec<_> = fields.iter().map(|&field| (field, self.table.fresh())).collect();
                (Ty::app(Con::Tuple, parts.iter().map(|(_, ty)| ty.clone())), parts)
            }
            PatKind::List(items, rest) => {
                let item_ty = self.table.fresh();
                let list = Con::List.of(item_ty.clone());
                let items = items.iter().map(|&item| (item, item_ty.clone()));
                (list.clone(), items.chain(rest.map(|rest| (rest, list))).collect())
            }
            PatKind::Named(path, fields) => match self.constructor(pat, *path, fields.len()) {
                Some((shape, types)) => (shape, fields.iter().copied().zip(types).collect()),
                None => (Ty::Error, fields.iter().map(|&field| (field, Ty::Error)).collect()),
            },
        };
        let mut fits = shape == Ty::Error || self.table.unify(&shape, subject);
        if !fits {
            let (shape, subject) = (self.describe(&shape), self.describe(subject));
            let message = format!("this pattern is for {shape}, but the value is {subject}");
            self.report(self.type_error(self.hir[pat].range, message));
        }
        for (part, ty) in parts {
            fits &= self.check_pat(part, if fits { &ty } else { &Ty::Error });
        }
        self.types[pat] = if fits { shape } else { Ty::Error };
        fits
    }

    /// The type that a named pattern matches, and those of its fields.
    fn constructor(&mut self, pat: PatId, path: PathId, given: usize) -> Option<(Ty, Vec<Ty>)> {
        let (def, name, range) = (self.names[path]?, &self.hir[path].name.text, self.hir[pat].range);
        let signature = match def {
            Def::Variant(adt, _) => Some(adt.signature(self.db)),
            Def::Item(item) if item.kind(self.db) == ItemKind::Struct => Some(signature(self.db, item)),
            Def::Pin(_) => None,
            _ => {
                let problem = self.type_error(range, format!("`{name}` is not a variant, a struct or a pin"));
                self.report(problem.help(format!("to compare with it, use a guard: `x if x == {name}`")));
                return None;
            }
        };
        let generics: Vec<Ty> = signature.iter().flat_map(|it| &it.generics).map(|_| self.table.fresh()).collect();
        let ty = def_type(self.db, def)?.substitute(&generics);
        let (fields, shape) = ty.as_function().unwrap_or((&[], &ty));
        if fields.len() == given {
            return Some((shape.clone(), fields.to_vec()));
        }
        if !signature.is_some_and(|signature| signature.broken) {
            let message = format!("`{name}` holds {}, but the pattern has {given}", count(fields.len(), "value"));
            let whole =
                if fields.is_empty() { String::new() } else { format!("({})", vec!["_"; fields.len()].join(", ")) };
            self.report(self.type_error(range, message).help(format!("`{name}{whole}` matches any")));
        }
        None
    }
}
