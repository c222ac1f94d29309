//! `value.field`

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::Checker;
use crate::{
    Adt, Code, Con, Db, Def, File, Item, ItemKind, Problem, Ty,
    diagnostic::listed,
    hir::{ExprId, ExprKind, Name},
    members, signature,
};

/// The structs of a file that have each field.
#[salsa::tracked]
fn field_owners(db: &dyn Db, file: File) -> FxHashMap<SmolStr, Vec<Item>> {
    let mut owners = FxHashMap::<_, Vec<_>>::default();
    for &item in file.items(db).iter().filter(|item| item.kind(db) == ItemKind::Struct) {
        signature(db, item).fields.iter().for_each(|(name, _)| owners.entry(name.clone()).or_default().push(item));
    }
    owners
}

impl<'a> Checker<'a> {
    pub(super) fn infer_field(&mut self, expr: ExprId, base: ExprId) -> Ty {
        self.infer(base);
        self.field_type(expr).unwrap_or_else(|| {
            self.waiting_fields.push(expr);
            self.table.fresh()
        })
    }

    fn field_parts(&self, expr: ExprId) -> Option<(ExprId, &'a Name)> {
        match &self.hir[expr].kind {
            ExprKind::Field(base, name) => Some((*base, name)),
            _ => None,
        }
    }

    /// `None` while the type before the dot is unknown.
    fn field_type(&mut self, expr: ExprId) -> Option<Ty> {
        let (base, name) = self.field_parts(expr)?;
        let owner = self.table.shallow(&self.types[base]);
        let found = match &owner {
            Ty::Var(_) => return None,
            Ty::Error => return Some(Ty::Error),
            _ if name.text.is_empty() => return Some(Ty::Error),
            Ty::App(Con::Tuple, fields) => name.text.parse().ok().and_then(|index: usize| fields.get(index).cloned()),
            Ty::App(Con::Adt(Adt::Item(item)), args) => {
                let signature = signature(self.db, *item);
                let found = signature.fields.iter().zip(0..).find(|((field, _), _)| *field == name.text);
                self.out.names.extend(found.map(|(_, index)| (name.range, Def::Field(*item, index))));
                found.map(|((_, ty), _)| ty.substitute(args)).or(signature.broken.then_some(Ty::Error))
            }
            Ty::App(Con::Entity(interface), _) => {
                let found = members(self.db, *interface).into_iter().find(|(_, member)| member.name == name.text);
                self.out.names.extend(found.map(|(def, _)| (name.range, def)));
                found.map(|(_, member)| member.ty.clone())
            }
            _ => None,
        };
        Some(found.unwrap_or_else(|| {
            self.report_missing_field(base, &owner, name);
            Ty::Error
        }))
    }

    fn report_missing_field(&mut self, base: ExprId, owner: &Ty, name: &Name) {
        let owner = self.table.resolve(owner);
        let fields: Vec<_> = owner.fields(self.db).into_iter().map(|(name, _)| name).collect();
        let message = format!("`{}` has no field `{}`", owner.display(self.db), name.text);
        let code = if fields.is_empty() { Code::TypeMismatch } else { Code::UnknownName };
        let problem = Problem::new(code, self.item.site(name.range), message);
        let problem = match owner.con() {
            Some(Con::Share) => {
                let edits = self.surrounded(base, "(*", ")");
                problem.help("read the share first: `(*s).field`").fix("Read the share with `*`", edits)
            }
            Some(Con::Task) => problem.help("wait for the task's value first, with `let x <- …;`"),
            _ if fields.is_empty() => match toplet_syntax::foreign::rows(&format!(".{}", name.text)).next() {
                Some(row) => problem.help(row.advice),
                None => problem,
            },
            _ => problem.help(format!("it has {}", listed(&fields))).suggest(&name.text, &fields),
        };
        self.report(problem);
    }

    /// Resolves the accesses that had to wait. Where nothing else decides, a field's name picks its struct.
    pub(super) fn settle_fields(&mut self) {
        let mut waiting = std::mem::take(&mut self.waiting_fields);
        while let Some(&first) = waiting.first() {
            let before = waiting.len();
            waiting.retain(|&expr| {
                let Some(found) = self.field_type(expr) else { return true };
                let used_as = self.types[expr].clone();
                self.demand(expr, &found, &used_as);
                false
            });
            if waiting.len() == before {
                self.guess_owner(first);
            }
        }
    }

    fn guess_owner(&mut self, expr: ExprId) {
        let Some((base, name)) = self.field_parts(expr) else { return };
        let db = self.db;
        let owners = field_owners(db, self.item.file(db)).get(&name.text).map_or(&[][..], Vec::as_slice);
        let unknown = self.types[base].clone();
        if let [owner] = *owners {
            let generics = signature(db, owner).generics.iter().map(|_| self.table.fresh());
            let guess = Ty::app(Con::Adt(Adt::Item(owner)), generics);
            if self.table.unify(&unknown, &guess) && !matches!(self.table.shallow(&unknown), Ty::Var(_)) {
                return;
            }
        }
        let message = format!("the type of this must be known to take its field `{}`", name.text);
        self.report(self.type_error(self.hir[base].range, message).help("write the type where the value is named"));
        self.types[base] = Ty::Error;
        self.table.unify(&unknown, &Ty::Error);
    }
}
