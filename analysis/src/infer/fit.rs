//! Whether another name would fit where an unknown one stands.

use super::{
    Checker, Typed,
    table::{Kind, Table},
};
use crate::{
    Db, Def, Ty, builtin_signature, def_type,
    hir::{ExprId, ExprKind},
    signature,
};

/// What a place asks of the expression in it. The parts of `ty` that are still unknown are errors, which fit anything.
#[derive(Debug, Clone)]
pub(crate) struct Need {
    ty: Ty,
    kind: Kind,
}

impl Checker<'_> {
    /// Keeps what is expected of an unknown name, or of a call to one, before its error type spreads there.
    pub(super) fn note_need(&mut self, expr: ExprId, expected: &Ty) {
        let name = if let ExprKind::Call(callee, _) = self.hir[expr].kind { callee } else { expr };
        if matches!(self.hir[name].kind, ExprKind::Path(path) if self.names[path].is_none()) {
            let ty = self.table.resolve(expected);
            let kind = if let Ty::Var(var) = ty { self.table.kind(var) } else { Kind::Any };
            self.out.needs.insert(expr, Need { ty: without_unknowns(&ty), kind });
        }
    }
}

fn without_unknowns(ty: &Ty) -> Ty {
    match ty {
        Ty::Var(_) => Ty::Error,
        Ty::App(con, args) => Ty::app(*con, args.iter().map(without_unknowns)),
        _ => ty.clone(),
    }
}

impl Typed<'_> {
    /// Whether `candidate` could stand at `name`, which is a direct part of `parent`.
    pub(crate) fn would_fit(&self, db: &dyn Db, candidate: Def, name: ExprId, parent: Option<ExprId>) -> bool {
        let mut table = Table::default();
        let mut ty = self.instance(db, candidate, &mut table);
        let mut place = name;
        if let Some(call) = parent
            && let ExprKind::Call(callee, args) = &self.hir[call].kind
            && *callee == name
        {
            let result = table.fresh();
            let params = args.iter().map(|arg| self.types.expr(arg.value).clone());
            let is_positional = args.iter().all(|arg| arg.name.is_none());
            let params = params.map(|param| if is_positional { param } else { Ty::Error });
            if !table.unify(&ty, &Ty::function(params, result.clone())) {
                return false;
            }
            (ty, place) = (result, call);
        }
        self.types.needs.get(&place).is_none_or(|need| table.constrain(&ty, need.kind) && table.unify(&ty, &need.ty))
    }

    fn instance(&self, db: &dyn Db, def: Def, table: &mut Table) -> Ty {
        let generics = match def {
            Def::Local(_, binding) => return self.types.binding(binding).clone(),
            Def::Builtin(builtin) => &builtin_signature(builtin).generics[..],
            Def::Item(item) => &signature(db, item).generics,
            Def::Variant(adt, _) => &adt.signature(db).generics,
            _ => &[],
        };
        let fresh = generics.iter().map(|name| table.fresh_of(Kind::of_generic(def, name)));
        def_type(db, def).unwrap_or(Ty::Error).substitute(&fresh.collect::<Vec<_>>())
    }
}
