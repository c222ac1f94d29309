//! Telling a built-in type from a program's own type of the same name.

use smol_str::SmolStr;

use super::Checker;
use crate::{Adt, Con, Namespace, Ty, scope};

impl Checker<'_> {
    /// The first name in `ty` that means two types here, with the words that say which one it is.
    pub(super) fn ambiguous_part(&self, ty: &Ty) -> Option<(SmolStr, &'static str)> {
        self.ambiguous_head(ty).or_else(|| ty.args().iter().find_map(|arg| self.ambiguous_part(arg)))
    }

    fn ambiguous_head(&self, ty: &Ty) -> Option<(SmolStr, &'static str)> {
        let file = self.item.file(self.db);
        let (name, whose) = match ty {
            Ty::Param(_, name) => (SmolStr::new(name), "the generic"),
            Ty::App(con @ Con::Adt(Adt::Item(item)), _) if item.file(self.db) == file => {
                (con.name(self.db), "this program's own")
            }
            Ty::App(Con::Adt(Adt::Item(_)) | Con::Entity(_), _) | Ty::Error | Ty::Var(_) => return None,
            Ty::App(con, _) => (con.name(self.db), "the built-in"),
        };
        let is_declared = || {
            self.hir.generics.iter().any(|generic| generic.text == name)
                || scope(self.db, file).get(Namespace::Type, &name).is_some()
        };
        (Con::from_name(&name).is_some() && is_declared()).then_some((name, whose))
    }

    /// The name that stands for a built-in type in one of the two, and for the program's own in the other.
    pub(super) fn confused_name(&self, left: &Ty, right: &Ty) -> Option<SmolStr> {
        match (self.ambiguous_head(left), self.ambiguous_head(right)) {
            (Some((name, whose)), Some((other, others))) if name == other && whose != others => Some(name),
            _ if left.con() != right.con() => None,
            _ => left.args().iter().zip(right.args()).find_map(|(left, right)| self.confused_name(left, right)),
        }
    }
}
