//! An assignment binds its variable anew, to a copy of the whole value with one part replaced.

use text_size::TextRange;
use toplet_ir::{self as ir, BinaryOp, Builtin, ExprKind as Ir};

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
        let mut old = (!is_whole).then(|| self.expr(place));
        old.iter_mut().for_each(|old| self.hold_indices(old, stmts));
        let mut new = self.expr(value);
        if let Some(old) = old {
            if let Some(op) = op {
                new =
                    ir::Expr { ty: old.ty, kind: Ir::Binary(op, old.clone().into(), new.into()), span: self.span(at) };
            }
            new = self.replace(old, new);
        }
        stmts.push(ir::Stmt::Let(ir::Pat::Bind(self.rebind(variable)), new));
    }

    /// An index is needed both to read a part and to replace it, but is worked out once.
    fn hold_indices(&mut self, part: &mut ir::Expr, stmts: &mut Vec<ir::Stmt>) {
        match &mut part.kind {
            Ir::Field(whole, _) => self.hold_indices(whole, stmts),
            Ir::Builtin(Builtin::Index, args) => {
                self.hold_indices(&mut args[0], stmts);
                let index = self.hold(args.remove(1), stmts);
                args.push(index);
            }
            _ => {}
        }
    }

    /// The value of the variable that `part` reads from, with `new` in the place of that part.
    fn replace(&mut self, part: ir::Expr, new: ir::Expr) -> ir::Expr {
        let (whole, kind) = match part.kind {
            Ir::Field(whole, changed) => {
                let field = |(ty, index)| ir::Expr { kind: Ir::Field(whole.clone(), index), ty, span: part.span };
                let types = self.lowerer.types.types.fields(whole.ty);
                let mut fields: Vec<_> = types.into_iter().zip(0..).map(field).collect();
                fields[changed as usize] = new;
                (*whole, Ir::Tuple(fields))
            }
            Ir::Builtin(Builtin::Index, mut args) => {
                args.push(new);
                (args[0].clone(), Ir::Builtin(Builtin::WithItem, args))
            }
            _ => return new,
        };
        let new = ir::Expr { kind, ty: whole.ty, span: part.span };
        self.replace(whole, new)
    }
}
