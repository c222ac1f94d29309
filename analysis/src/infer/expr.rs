//! The type of each form of expression.

use toplet_ir::{BinaryOp, Comparison, Literal, Trigger, UnaryOp};

use super::{Checker, table::Kind};
use crate::{
    Con, Def, ItemKind, Ty,
    contents::Content,
    def_type,
    hir::{Arm, Binder, ExprId, ExprKind, Operator, PathId},
};

pub(super) fn literal_type(literal: &Literal) -> Ty {
    Ty::simple(match literal {
        Literal::Int(_) => Con::Int,
        Literal::Real(_) => Con::Real,
        Literal::Bool(_) => Con::Bool,
        Literal::String(_) => Con::String,
        Literal::Pin(_) => Con::Pin,
        Literal::AnalogPin(_) => Con::AnalogPin,
    })
}

impl Checker<'_> {
    /// Checks `expr` against the type that its context needs, and says whether it fits. The need is passed down into
    /// branches, so that a mismatch is reported at the value that is wrong.
    pub(super) fn check(&mut self, expr: ExprId, expected: &Ty) -> bool {
        let fits = match &self.hir[expr].kind {
            ExprKind::Block(stmts, tail) => self.check_block(expr, stmts, *tail, expected),
            ExprKind::If(condition, then, Some(otherwise)) => {
                self.check(*condition, &Ty::BOOL);
                let fits = self.check(*then, expected);
                self.check(*otherwise, if fits { expected } else { &Ty::Error }) && fits
            }
            ExprKind::Match(subject, arms) => {
                let subject = self.infer(*subject);
                self.check_arms(arms, &subject, expected)
            }
            ExprKind::Step(task, arms) => {
                let value = self.infer_task(*task);
                self.check_task_arms(expr, arms, &value, expected)
            }
            ExprKind::Choose(arms) => self.check_task_arms(expr, arms, &Ty::UNIT, expected),
            ExprKind::Lambda(params, body) => self.check_lambda(expr, params, *body, expected),
            _ => {
                let found = self.infer(expr);
                return self.demand(expr, &found, expected);
            }
        };
        self.types[expr] = expected.clone();
        fits
    }

    pub(super) fn infer(&mut self, expr: ExprId) -> Ty {
        let ty = self.infer_form(expr);
        self.types[expr] = ty.clone();
        self.report_overflow(self.hir[expr].range);
        ty
    }

    /// Checks that `expr` is a `con<T>`, and gives the `T`.
    pub(super) fn infer_inside(&mut self, expr: ExprId, con: Con) -> Ty {
        let inner = self.table.fresh();
        if self.check(expr, &con.of(inner.clone())) { inner } else { Ty::Error }
    }

    pub(super) fn infer_task(&mut self, expr: ExprId) -> Ty {
        self.infer_inside(expr, Con::Task)
    }

    fn infer_form(&mut self, expr: ExprId) -> Ty {
        match &self.hir[expr].kind {
            ExprKind::Missing => Ty::Error,
            ExprKind::Literal(literal) => literal_type(literal),
            ExprKind::Local(binding) => self.types[*binding].clone(),
            ExprKind::Path(path) => self.names[*path].map_or(Ty::Error, |def| self.instantiate(expr, def)),
            ExprKind::Tuple(fields) => Ty::app(Con::Tuple, fields.iter().map(|&field| self.infer(field))),
            ExprKind::List(items, rest) => {
                let mut item_ty = self.table.fresh();
                for &item in items {
                    if !self.check(item, &item_ty) {
                        item_ty = Ty::Error;
                    }
                }
                let list = Con::List.of(item_ty);
                rest.iter().for_each(|&rest| _ = self.check(rest, &list));
                list
            }
            ExprKind::Call(callee, args) => self.infer_call(expr, *callee, args),
            ExprKind::Field(base, _) => self.infer_field(expr, *base),
            ExprKind::Unary(UnaryOp::Negate, operand) => self.infer_of_kind(*operand, Kind::Number),
            ExprKind::Unary(UnaryOp::Not, operand) => {
                let found = self.infer(*operand);
                let fits = self.table.constrain(&found, Kind::Bits) || self.demand(*operand, &found, &Ty::BOOL);
                if fits { found } else { Ty::Error }
            }
            ExprKind::ReadShare(share) => self.infer_inside(*share, Con::Share),
            ExprKind::Binary(operator, left, right) => self.infer_binary(expr, *operator, *left, *right),
            ExprKind::If(condition, then, None) => self.infer_lone_if(expr, *condition, *then),
            ExprKind::Forever(body) => self.infer_loop(*body),
            ExprKind::Every(period, body) => {
                self.check(*period, &Ty::INT);
                self.infer_loop(*body)
            }
            ExprKind::Assign { place, op, value } => self.infer_assign(expr, *place, *op, *value),
            ExprKind::For(pat, items, body) => self.infer_for(*pat, items, *body),
            ExprKind::While(condition, body) => {
                self.check(*condition, &Ty::BOOL);
                self.infer_task(*body);
                Con::Task.of(Ty::UNIT)
            }
            ExprKind::Repeat(item, count) => {
                let item = self.infer(*item);
                self.check(*count, &Ty::INT);
                Con::List.of(item)
            }
            ExprKind::Index(list, index) => {
                let item = self.infer_inside(*list, Con::List);
                self.check(*index, &Ty::INT);
                item
            }
            ExprKind::Jump(_) => self.table.fresh(),
            ExprKind::On(_, body) => Con::Task.of(self.infer_task(*body)),
            ExprKind::Spawn(body) => {
                self.infer_task(*body);
                Con::Task.of(Ty::UNIT)
            }
            ExprKind::Box(body) => Con::Box.of(self.infer(*body)),
            ExprKind::Promise(signal, arm) => {
                let ty = Con::Task.of(Con::Promise.of(self.table.fresh()));
                let payload = self.payload(*signal);
                if self.check_arms(std::slice::from_ref(arm), &payload, &ty) { ty } else { Ty::Error }
            }
            ExprKind::Block(..)
            | ExprKind::If(..)
            | ExprKind::Match(..)
            | ExprKind::Step(..)
            | ExprKind::Choose(_)
            | ExprKind::Lambda(..) => {
                let ty = self.table.fresh();
                if self.check(expr, &ty) { ty } else { Ty::Error }
            }
        }
    }

    fn payload(&mut self, signal: PathId) -> Ty {
        let Some(def) = self.names[signal] else { return Ty::Error };
        if def.item().is_some_and(|item| item.kind(self.db) == ItemKind::Signal) {
            return def_type(self.db, def).and_then(|ty| ty.inside(Con::Signal).cloned()).unwrap_or(Ty::Error);
        }
        let name = &self.hir[signal].name;
        let problem = self.type_error(name.range, format!("`{}` is not a signal", name.text));
        self.report(problem.help("declare one with `signal ping: Int;`"));
        Ty::Error
    }

    fn infer_loop(&mut self, body: ExprId) -> Ty {
        self.infer_task(body);
        Con::Task.of(self.table.fresh())
    }

    fn infer_lone_if(&mut self, expr: ExprId, condition: ExprId, then: ExprId) -> Ty {
        self.check(condition, &Ty::BOOL);
        let (found, value) = (self.infer(then), self.table.fresh());
        if self.table.unify(&found, &Con::Task.of(value)) {
            return if self.table.shallow(&found) == Ty::Error { Ty::Error } else { Con::Task.of(Ty::UNIT) };
        }
        let message = format!("this `if` gives {} but has no `else`", self.describe(&found));
        let problem = self.type_error(self.hir[expr].range, message);
        self.report(problem.help("add an `else` with the value for when the condition is false"));
        Ty::Error
    }

    fn infer_of_kind(&mut self, expr: ExprId, kind: Kind) -> Ty {
        let found = self.infer(expr);
        if self.table.constrain(&found, kind) {
            return found;
        }
        let expected = self.table.fresh_of(kind);
        self.demand(expr, &found, &expected);
        Ty::Error
    }

    pub(super) fn infer_binary(&mut self, expr: ExprId, operator: Operator, left: ExprId, right: ExprId) -> Ty {
        use BinaryOp as Op;
        let op = match operator {
            Operator::Value(op) => op,
            Operator::And | Operator::Or => return self.check_both(left, right, Ty::BOOL),
            Operator::Both => {
                return Con::Task.of(Ty::app(Con::Tuple, [self.infer_task(left), self.infer_task(right)]));
            }
            Operator::Either => return self.infer_either(expr, left, right),
        };
        let operand = match op {
            Op::BitAnd | Op::BitOr | Op::BitXor | Op::ShiftLeft | Op::ShiftRight => {
                return self.check_both(left, right, Ty::INT);
            }
            Op::Concat => self.infer_of_kind(left, Kind::Sequence),
            Op::Compare(Comparison::Equal | Comparison::NotEqual) => self.infer(left),
            _ => self.infer_of_kind(left, Kind::Number),
        };
        let found = self.infer(right);
        let fits = self.demand_alike(left, &operand, right, &found);
        match op {
            Op::Compare(Comparison::Equal | Comparison::NotEqual) if fits => {
                self.require(&operand, self.hir[expr].range, Content::NOT_COMPARABLE, "only data can be compared");
                Ty::BOOL
            }
            Op::Compare(_) => Ty::BOOL,
            _ if fits && self.table.shallow(&found) != Ty::Error => operand,
            _ => Ty::Error,
        }
    }

    fn check_both(&mut self, left: ExprId, right: ExprId, ty: Ty) -> Ty {
        let fits = self.check(left, &ty);
        if self.check(right, if fits { &ty } else { &Ty::Error }) && fits { ty } else { Ty::Error }
    }

    fn check_task_arms(&mut self, expr: ExprId, arms: &[Arm], subject: &Ty, expected: &Ty) -> bool {
        let task = Con::Task.of(self.table.fresh());
        let fits = self.demand(expr, &task, expected);
        self.check_arms(arms, subject, if fits { &task } else { &Ty::Error }) && fits
    }

    fn check_arms(&mut self, arms: &[Arm], subject: &Ty, expected: &Ty) -> bool {
        let (mut patterns_fit, mut fits) = (true, true);
        for arm in arms {
            if !matches!(arm.trigger, Trigger::None | Trigger::Always) {
                patterns_fit &= self.check_binder(arm.binder, if patterns_fit { subject } else { &Ty::Error });
            }
            arm.guard.iter().for_each(|&guard| _ = self.check(guard, &Ty::BOOL));
            fits &= self.check(arm.body, if fits { expected } else { &Ty::Error });
        }
        fits
    }

    fn check_lambda(&mut self, expr: ExprId, params: &[Binder], body: ExprId, expected: &Ty) -> bool {
        let param_types: Vec<Ty> = params.iter().map(|_| self.table.fresh()).collect();
        let result = self.table.fresh();
        let ty = Ty::function(param_types.iter().cloned(), result.clone());
        let fits = self.demand(expr, &ty, expected);
        if !fits {
            self.table.unify(&ty, &Ty::Error);
        }
        params.iter().zip(&param_types).for_each(|(&param, ty)| _ = self.check_binder(param, ty));
        self.check(body, &result) && fits
    }

    /// Reports the names that mean something only in one kind of place, wherever else they stand.
    pub(super) fn check_special_uses(&mut self) {
        use toplet_ir::Builtin as B;
        let hir = self.hir;
        let is_special = |id: ExprId| match self.def(id) {
            Some(Def::Builtin(builtin)) => matches!(builtin, B::Dht11 | B::Dht22 | B::Send | B::Receive),
            Some(_) => matches!(self.types[id].con(), Some(Con::Entity(_))),
            None => false,
        };
        let mut misplaced: Vec<ExprId> = hir.exprs.iter().map(|(id, _)| id).filter(|&id| is_special(id)).collect();
        if misplaced.is_empty() {
            return;
        }
        let mut allowed: rustc_hash::FxHashSet<ExprId> = self.rule_subjects().collect();
        for (id, expr) in hir.exprs.iter() {
            match expr.kind {
                ExprKind::Field(base, _) => _ = allowed.insert(base),
                ExprKind::Call(callee, _) => {
                    let is_dht = matches!(self.def(callee), Some(Def::Builtin(B::Dht11 | B::Dht22)));
                    if !is_dht || (self.item.kind(self.db) == ItemKind::Sensor && hir.roots() == [id]) {
                        allowed.insert(callee);
                    }
                }
                _ => {}
            }
        }
        misplaced.retain(|id| !allowed.contains(id));
        for id in misplaced {
            let (message, help) = match self.def(id) {
                Some(Def::Builtin(B::Dht11 | B::Dht22)) => (
                    "a DHT is set up in a `sensor` item, not in an expression",
                    "write `sensor room = dht22(D4);` at the top level, and use `room` here",
                ),
                Some(Def::Builtin(_)) => {
                    ("`send` and `receive` can only be called directly", "name the signal: `|n| send(ping, n)`")
                }
                _ => ("an entity is not a value", "read one of its members, as in `lamp.room`"),
            };
            self.report(self.type_error(hir[id].range, message).help(help));
        }
    }
}
