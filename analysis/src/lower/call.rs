//! Names and calls.

use toplet_ir::{self as ir, ExprKind as Ir};

use super::{
    Global,
    body::{Body, Variable, pin_literal},
};
use crate::{
    Def, ItemKind,
    hir::{Argument, ExprId},
};

impl Body<'_, '_> {
    pub(super) fn global(&self, def: Option<Def>) -> Option<Global> {
        self.lowerer.globals.get(&def?.item()?).copied()
    }

    pub(super) fn name(&mut self, expr: ExprId) -> Ir {
        let def = self.typed.def(expr);
        match (def, self.global(def)) {
            (_, Some(Global::Const(id))) => Ir::Const(id),
            (_, Some(Global::Share(id))) => Ir::Share(id),
            (_, Some(Global::Sensor(id))) => Ir::Sensor(id),
            (_, Some(Global::Signal(id))) => Ir::Signal(id),
            (Some(Def::Local(_, binding)), _) => Ir::Local(self.local(Variable::Binding(binding))),
            (Some(Def::Pin(pin)), _) => Ir::Literal(pin_literal(pin)),
            _ if self.typed.types.expr(expr).as_function().is_some() => self.wrap_in_lambda(expr),
            _ => self.direct_call(expr, Vec::new()),
        }
    }

    /// `f` as `|a, b| f(a, b)`.
    fn wrap_in_lambda(&mut self, name: ExprId) -> Ir {
        let (range, ty) = (self.typed.hir[name].range, self.typed.types.expr(name));
        let (span, (param_types, result)) = (self.span(range), ty.as_function().unwrap_or((&[], ty)));
        self.open_frame();
        let param = |ty| {
            let ty = self.ty(ty, range);
            let local = self.temporary(ty, span);
            (local, ir::Expr { kind: Ir::Local(local), ty, span })
        };
        let (params, args) = param_types.iter().map(param).unzip();
        let body = ir::Expr { kind: self.direct_call(name, args), ty: self.ty(result, range), span };
        Ir::Lambda(self.close_function(params, body, span))
    }

    fn direct_call(&mut self, callee: ExprId, args: Vec<ir::Expr>) -> Ir {
        let generics = || self.typed.types.generics(callee).iter().map(|ty| ty.substitute(&self.generics)).collect();
        match self.typed.def(callee) {
            Some(Def::Builtin(builtin)) if builtin.info().is_in_library => {
                Ir::Call(self.lowerer.link(builtin, generics(), self.typed.site(callee)), args)
            }
            Some(Def::Builtin(builtin)) => Ir::Builtin(builtin, args),
            Some(Def::Variant(_, index)) => Ir::Variant(index, args),
            Some(Def::Item(item)) if item.kind(self.lowerer.db) == ItemKind::Function => {
                Ir::Call(self.lowerer.instance(item, generics(), self.typed.site(callee)), args)
            }
            _ => Ir::Tuple(args),
        }
    }

    pub(super) fn call(&mut self, call: ExprId, callee: ExprId, args: &[Argument]) -> Ir {
        let lower_args = |this: &mut Self| args.iter().map(|arg| this.expr(arg.value)).collect::<Vec<_>>();
        if !self.typed.is_callable_name(self.lowerer.db, callee) {
            return Ir::Apply(self.boxed(callee), lower_args(self));
        }
        let (types, values) = (self.typed.types, lower_args(self));
        if (0..args.len()).all(|index| types.position(call, index) == index) {
            return self.direct_call(callee, values);
        }
        // Named arguments are evaluated as written and passed as declared.
        let (mut stmts, mut passed) = (Vec::new(), Vec::new());
        for (index, value) in values.into_iter().enumerate() {
            let position = types.position(call, index);
            if matches!(value.kind, Ir::Literal(_) | Ir::Local(_) | Ir::Lambda(_) | Ir::Signal(_)) {
                passed.push((position, value));
            } else {
                let (ty, span) = (value.ty, value.span);
                let local = self.temporary(ty, span);
                stmts.push(ir::Stmt::Let(ir::Pat::Bind(local), value));
                passed.push((position, ir::Expr { kind: Ir::Local(local), ty, span }));
            }
        }
        passed.sort_by_key(|(position, _)| *position);
        let kind = self.direct_call(callee, passed.into_iter().map(|(_, value)| value).collect());
        super::block::sequence(stmts, self.node(kind, call)).kind
    }
}
