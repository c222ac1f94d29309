//! An assignment binds its variable anew, to a copy of the whole value with one part replaced.

use text_size::TextRange;
use toplet_ir::{self as ir, BinaryOp, ExprKind as Ir};

use super::body::Body;
use crate::hir::ExprId;

impl Body<'_, '_> {
    /// `value` as an expression that costs nothing to repeat.
    pub(super) fn hold(&mut self, value: ir::Expr, stmts: &mut Vec<ir::Stmt>) -> ir::Expr {
        if matches!(value.kind, Ir::Literal(_) | Ir::Local(_) | Ir::Const(_)) {
            return value;
        }
        let (ty, span) = (value.ty, value.span);
        let local = self.temporary(ty, span);
        stmts.push(ir::Stmt::Let(ir::Pat::Bind(local), value));
        ir::Expr { kind: Ir::Local(local), ty, span }
    }

    pub(super) fn assign(
        &mut self,
        place: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
        at: TextRange,
        stmts: &mut Vec<ir::Stmt>,
    ) {
        let variable = self.typed.hir.assigned_variable(place).expect("the checker accepts only a variable here");
        let is_whole = op.is_none() && self.typed.hir.place_root(place) == place;
        let (old, mut new) = ((!is_whole).then(|| self.expr(place)), self.expr(value));
        if let Some(old) = old {
            if let Some(op) = op {
                new =
                    ir::Expr { ty: old.ty, kind: Ir::Binary(op, old.clone().into(), new.into()), span: self.span(at) };
            }
            new = self.replace(old, new);
        }
        stmts.push(ir::Stmt::Let(ir::Pat::Bind(self.rebind(variable)), new));
    }

    /// The value of the variable that `part` reads from, with `new` in the place of that part.
    fn replace(&mut self, mut part: ir::Expr, mut new: ir::Expr) -> ir::Expr {
        while let Ir::Field(whole, changed) = part.kind {
            let field = |(ty, index)| ir::Expr { kind: Ir::Field(whole.clone(), index), ty, span: part.span };
            let types = self.lowerer.types.types.fields(whole.ty);
            let mut fields: Vec<_> = types.into_iter().zip(0..).map(field).collect();
            fields[changed as usize] = new;
            new = ir::Expr { kind: Ir::Tuple(fields), ty: whole.ty, span: part.span };
            part = *whole;
        }
        new
    }
}
