//! Expressions.

use toplet_ir::{self as ir, ExprKind as Ir, Literal};

use super::{
    Global,
    body::{Body, Variable},
    exit::Exit,
};
use crate::{
    Code, Con, Problem, Ty,
    contents::{Content, Contents, locate},
    hir::{Arm, Binder, ExprId, ExprKind, Operator, PatKind, PathId},
};

impl Body<'_, '_> {
    pub(super) fn exprs(&mut self, exprs: &[ExprId]) -> Vec<ir::Expr> {
        exprs.iter().map(|&expr| self.expr(expr)).collect()
    }

    pub(super) fn boxed(&mut self, expr: ExprId) -> Box<ir::Expr> {
        Box::new(self.expr(expr))
    }

    pub(super) fn expr(&mut self, expr: ExprId) -> ir::Expr {
        let kind = match &self.typed.hir[expr].kind {
            ExprKind::Missing => Ir::Tuple(Vec::new()),
            ExprKind::Literal(literal) => Ir::Literal(literal.clone()),
            ExprKind::Local(binding) => Ir::Local(self.local(Variable::Binding(*binding))),
            ExprKind::Path(_) => self.name(expr),
            ExprKind::Tuple(fields) => Ir::Tuple(self.exprs(fields)),
            ExprKind::List(items, rest) => Ir::List(self.exprs(items), rest.map(|rest| self.boxed(rest))),
            ExprKind::Block(..) => return self.block(expr, Exit::Value, false),
            ExprKind::Assign { .. } | ExprKind::Jump(_) | ExprKind::While(..) | ExprKind::For(..) => {
                return self.lone_statement(expr, Exit::Value);
            }
            ExprKind::Call(callee, args) => self.call(expr, *callee, args),
            ExprKind::Repeat(item, count) => Ir::Builtin(ir::Builtin::Repeat, self.exprs(&[*item, *count])),
            ExprKind::Index(list, index) => {
                self.note_index(*list, *index);
                Ir::Builtin(ir::Builtin::Index, self.exprs(&[*list, *index]))
            }
            ExprKind::Field(base, name) => self.field(expr, *base, &name.text),
            ExprKind::Unary(op, operand) => Ir::Unary(*op, self.boxed(*operand)),
            ExprKind::ReadShare(share) => Ir::ReadShare(self.boxed(*share)),
            ExprKind::Binary(operator, left, right) => self.binary(expr, *operator, *left, *right),
            ExprKind::Lambda(params, body) => Ir::Lambda(self.lambda(expr, params, *body)),
            ExprKind::If(condition, then, Some(otherwise)) => {
                Ir::If(self.boxed(*condition), self.boxed(*then), self.boxed(*otherwise))
            }
            ExprKind::If(condition, then, None) => {
                let (condition, then) = (self.boxed(*condition), self.block(*then, Exit::Value, true));
                Ir::If(condition, Box::new(then), Box::new(self.finished(self.typed.hir[expr].range)))
            }
            ExprKind::Match(subject, arms) => {
                Ir::Match(self.boxed(*subject), arms.iter().map(|it| self.arm(it)).collect())
            }
            ExprKind::Step(task, arms) => self.step(*task, arms),
            ExprKind::Choose(arms) => Ir::Choose(self.continuation(&Ty::UNIT, arms, expr)),
            ExprKind::Forever(body) => Ir::Forever(self.round(*body)),
            ExprKind::Every(period, body) => Ir::Every(self.boxed(*period), self.round(*body)),
            ExprKind::On(device, body) => {
                self.check_generic_captures(expr, Code::NotOnBoard, Content::NOT_ON_BOARD, "to a board");
                Ir::On(self.lowerer.device(self.typed.names[*device]), self.thunk(*body))
            }
            ExprKind::Spawn(body) => {
                self.check_generic_captures(expr, Code::NotMobile, Content::NOT_MOBILE, "to another process");
                Ir::Spawn(self.thunk(*body))
            }
            ExprKind::Box(body) => {
                self.check_generic_captures(expr, Code::NotMobile, Content::NOT_MOBILE, "to another process");
                Ir::Box(self.boxed(*body))
            }
            ExprKind::Promise(signal, arm) => self.promise(expr, *signal, arm),
        };
        self.node(kind, expr)
    }

    fn binary(&mut self, expr: ExprId, operator: Operator, left: ExprId, right: ExprId) -> Ir {
        let (left, right) = (self.boxed(left), self.boxed(right));
        match operator {
            Operator::Value(op) => Ir::Binary(op, left, right),
            Operator::Both => Ir::Both(left, right),
            Operator::Either => Ir::Either(self.side_of(expr, *left), self.side_of(expr, *right)),
            Operator::And => Ir::If(left, right, Box::new(self.node(Ir::Literal(Literal::Bool(false)), expr))),
            Operator::Or => Ir::If(left, Box::new(self.node(Ir::Literal(Literal::Bool(true)), expr)), right),
        }
    }

    /// Where the sides of a `<|>` differ in type, the checker has found that nothing uses their values.
    fn side_of(&mut self, either: ExprId, side: ir::Expr) -> Box<ir::Expr> {
        let (ty, span) = (self.type_of(either), side.span);
        Box::new(if side.ty == ty { side } else { ir::Expr { kind: Ir::Discard(Box::new(side)), ty, span } })
    }

    fn field(&mut self, expr: ExprId, base: ExprId, name: &str) -> Ir {
        let owner = self.typed.types.expr(base);
        let index = match owner.con() {
            Some(Con::Entity(_)) => {
                let (who, member, ty) = (self.who(base), self.member(base, name), self.type_of(expr));
                return Ir::Local(self.read_member(who, member, ty, self.span(self.typed.hir[expr].range)));
            }
            Some(Con::Adt(adt)) => adt.signature(self.lowerer.db).fields.iter().position(|(field, _)| field == name),
            _ => name.parse().ok(),
        };
        Ir::Field(self.boxed(base), index.unwrap_or_default() as u32)
    }

    fn lambda(&mut self, expr: ExprId, binders: &[Binder], body: ExprId) -> ir::Closure<ir::FunctionId> {
        self.open_frame();
        let (hir, mut unpacking) = (self.typed.hir, Vec::new());
        let param = |binder: &Binder| {
            if let PatKind::Bind(binding) = hir[binder.pat].kind {
                return self.bind(binding);
            }
            let range = hir[binder.pat].range;
            let (ty, span) = (self.ty(self.typed.types.pat(binder.pat), range), self.span(range));
            let whole = self.temporary(ty, span);
            unpacking.push(ir::Stmt::Let(self.pat(binder.pat), ir::Expr { kind: Ir::Local(whole), ty, span }));
            whole
        };
        let params = binders.iter().map(param).collect();
        let body = super::block::sequence(unpacking, self.expr(body));
        self.close_function(params, body, self.span(hir[expr].range))
    }

    fn arm(&mut self, arm: &Arm) -> ir::Arm {
        ir::Arm { pat: self.pat(arm.binder.pat), guard: arm.guard.map(|it| self.expr(it)), body: self.expr(arm.body) }
    }

    fn continuation(&mut self, input: &Ty, arms: &[Arm], at: ExprId) -> ir::Closure<ir::ContinuationId> {
        let input = self.ty(input, self.typed.hir[at].range);
        self.open_frame();
        let arms = arms.iter().map(|arm| (arm.trigger.clone(), self.arm(arm))).collect();
        self.close_continuation(input, arms)
    }

    fn step(&mut self, task: ExprId, arms: &[Arm]) -> Ir {
        let hir = self.typed.hir;
        if let [Arm { trigger: ir::Trigger::Stable, binder, guard: None, body, .. }] = arms
            && matches!(hir[binder.pat].kind, PatKind::Wildcard)
            && self.is_finished(*body)
        {
            return Ir::Discard(self.boxed(task));
        }
        let input = self.typed.types.expr(task).inside(Con::Task).unwrap_or(&Ty::Error);
        Ir::Step(self.boxed(task), self.continuation(input, arms, task))
    }

    fn promise(&mut self, expr: ExprId, signal: PathId, arm: &Arm) -> Ir {
        let Some(Global::Signal(signal)) = self.global(self.typed.names[signal]) else {
            unreachable!("the checker accepts only a signal after `promise`")
        };
        Ir::Promise(signal, self.continuation(self.typed.types.pat(arm.binder.pat), std::slice::from_ref(arm), expr))
    }

    /// Repeats, now that the generics are known, the check of what may be captured.
    fn check_generic_captures(&mut self, expr: ExprId, code: Code, unwanted: &[Content], destination: &str) {
        if self.generics.is_empty() {
            return;
        }
        let (db, typed) = (self.lowerer.db, self.typed);
        for (binding, usage) in typed.hir.captures(typed.names, expr) {
            let ty = typed.types.binding(binding).substitute(&self.generics);
            if let Some(content) = Contents::of(db, &ty).first_of(unwanted) {
                let (name, why) = (&typed.hir[binding].name.text, locate(db, &ty, content));
                let message =
                    format!("`{name}` cannot go {destination} in one use of `{}`: {why}", typed.item.label(db));
                self.lowerer.problems.push(Problem::new(code, typed.site(usage), message));
            }
        }
    }
}
