//! Where control goes when a statement ends.
//!
//! The IR never assigns. An assignment binds a new local, and a statement with branches hands what it has changed to
//! the code after it as a value, so that this code is lowered once.

use text_size::TextRange;
use toplet_ir::{self as ir, Builtin, ExprKind as Ir, Trigger, TypeId};

use super::{
    body::{Body, Variable},
    loops::Loop,
};
use crate::{
    Con, Ty,
    hir::{Arm, BindingId, ExprId, ExprKind, Jump},
};

#[derive(Clone, Copy)]
pub(super) enum Exit<'a> {
    /// Nothing that follows can see a variable, so the code gives its own value.
    Value,
    Join(&'a Join),
    /// The next round of a loop.
    Round(&'a Loop),
}

/// What the branches of a statement give: a tuple of these parts, or the only one.
#[derive(Clone, Default)]
pub(super) struct Join {
    pub(super) variables: Vec<BindingId>,
    /// Whether a number follows that says how the statement ended. See [`jump_code`].
    pub(super) jumps: bool,
    /// The type of the statement's own value, if that is wanted.
    pub(super) value: Option<Ty>,
    /// The parts are the value of a task.
    pub(super) is_task: bool,
    pub(super) is_always_tuple: bool,
}

pub(super) fn jump_code(jump: Option<Jump>) -> i32 {
    jump.map_or(0, |jump| jump as i32 + 1)
}

impl Join {
    pub(super) fn pack<T>(&self, mut parts: Vec<T>, tuple: impl FnOnce(Vec<T>) -> T) -> T {
        if parts.len() == 1 && !self.is_always_tuple { parts.remove(0) } else { tuple(parts) }
    }
}

impl Body<'_, '_> {
    pub(super) fn typed_node(&mut self, kind: Ir, ty: &Ty, at: TextRange) -> ir::Expr {
        ir::Expr { kind, ty: self.ty(ty, at), span: self.span(at) }
    }

    fn parts_type(&self, join: &Join) -> Ty {
        let variables = join.variables.iter().map(|&it| self.typed.types.binding(it).clone());
        let parts = variables.chain(join.jumps.then_some(Ty::INT)).chain(join.value.clone());
        join.pack(parts.collect(), |parts| Ty::app(Con::Tuple, parts))
    }

    pub(super) fn join_type(&mut self, join: &Join, at: TextRange) -> TypeId {
        let parts = self.parts_type(join);
        self.ty(&if join.is_task { Con::Task.of(parts) } else { parts }, at)
    }

    pub(super) fn give(&mut self, join: &Join, jump: Option<Jump>, value: Option<ir::Expr>, at: TextRange) -> ir::Expr {
        let mut parts: Vec<_> = join.variables.iter().map(|&it| self.read(Variable::Binding(it), at)).collect();
        if join.jumps {
            parts.push(self.int(jump_code(jump), at));
        }
        if join.value.is_some() {
            parts.push(value.unwrap_or_else(|| self.typed_node(Ir::Tuple(Vec::new()), &Ty::UNIT, at)));
        }
        let ty = self.parts_type(join);
        let parts = join.pack(parts, |parts| self.typed_node(Ir::Tuple(parts), &ty, at));
        if join.is_task {
            self.typed_node(Ir::Builtin(Builtin::Done, vec![parts]), &Con::Task.of(ty), at)
        } else {
            parts
        }
    }

    /// Takes the exit, by a jump or by reaching the end.
    pub(super) fn leave(&mut self, exit: Exit, jump: Option<Jump>, at: TextRange) -> ir::Expr {
        match exit {
            Exit::Value => self.finished(at),
            Exit::Join(join) => self.give(join, jump, None, at),
            Exit::Round(round) if jump == Some(Jump::Break) => self.give(&round.end, None, None, at),
            Exit::Round(round) => self.next_round(round),
        }
    }

    /// Lowers `expr` so that each way through it takes `exit`. With `discard`, its own value is dropped.
    pub(super) fn flow(&mut self, expr: ExprId, exit: Exit, discard: bool) -> ir::Expr {
        let (hir, at) = (self.typed.hir, self.typed.hir[expr].range);
        let ty = match exit {
            Exit::Value => return self.expr(expr),
            Exit::Join(join) | Exit::Round(Loop { end: join, .. }) => self.join_type(join, at),
        };
        let arm = |this: &mut Self, arm: &Arm| {
            let (pat, guard) = (this.pat(arm.binder.pat), arm.guard.map(|guard| this.expr(guard)));
            ir::Arm { pat, guard, body: this.flow(arm.body, exit, discard) }
        };
        let continuation = |this: &mut Self, input: TypeId, arms: &[Arm]| {
            this.open_frame();
            let arms = arms.iter().map(|it| (it.trigger.clone(), arm(this, it))).collect();
            this.close_continuation(input, arms)
        };
        let kind = match &hir[expr].kind {
            ExprKind::Block(..) => return self.block(expr, exit, discard),
            ExprKind::Assign { .. } | ExprKind::Jump(_) | ExprKind::While(..) | ExprKind::For(..) => {
                return self.lone_statement(expr, exit);
            }
            _ if !hir.is_plain(expr) && hir.escapes(expr).is_empty() => return self.leaf(expr, exit, discard),
            ExprKind::If(condition, then, otherwise) => {
                let (condition, then) =
                    (self.boxed(*condition), self.flow(*then, exit, discard || otherwise.is_none()));
                let otherwise = match *otherwise {
                    Some(otherwise) => self.flow(otherwise, exit, discard),
                    None => self.leave(exit, None, at),
                };
                Ir::If(condition, Box::new(then), Box::new(otherwise))
            }
            ExprKind::Match(subject, arms) => {
                Ir::Match(self.boxed(*subject), arms.iter().map(|it| arm(self, it)).collect())
            }
            ExprKind::Step(task, arms) => {
                let task = self.boxed(*task);
                let input = self.lowerer.types.types.inner(task.ty);
                Ir::Step(task, continuation(self, input, arms))
            }
            ExprKind::Choose(arms) => {
                let input = self.ty(&Ty::UNIT, at);
                Ir::Choose(continuation(self, input, arms))
            }
            _ => return self.leaf(expr, exit, discard),
        };
        ir::Expr { kind, ty, span: self.span(at) }
    }

    /// A value, or a task to wait for, that changes nothing which is seen afterwards.
    fn leaf(&mut self, expr: ExprId, exit: Exit, discard: bool) -> ir::Expr {
        let (leaf, at) = (self.expr(expr), self.typed.hir[expr].range);
        match exit {
            Exit::Join(join) if !join.is_task => self.give(join, None, Some(leaf), at),
            Exit::Join(join) if join.value.is_some() && !discard => self.after(leaf, |this, input| {
                let value = this.temporary(input, this.span(at));
                let read = this.read_local(value, at);
                (ir::Pat::Bind(value), this.give(join, None, Some(read), at))
            }),
            _ => self.after(leaf, |this, _| (ir::Pat::Wildcard, this.leave(exit, None, at))),
        }
    }

    /// `step task { stable pat => body }`, where `arm` makes the pattern and the body from the type of the task's value.
    pub(super) fn after(
        &mut self,
        task: ir::Expr,
        arm: impl FnOnce(&mut Self, TypeId) -> (ir::Pat, ir::Expr),
    ) -> ir::Expr {
        let input = self.lowerer.types.types.inner(task.ty);
        self.open_frame();
        let (pat, body) = arm(self, input);
        let (ty, span) = (body.ty, task.span);
        let next = self.close_continuation(input, vec![(Trigger::Stable, ir::Arm { pat, guard: None, body })]);
        ir::Expr { kind: Ir::Step(Box::new(task), next), ty, span }
    }

    /// The body of a `forever` or an `every`. A round gives the next one the variables that it may have changed.
    pub(super) fn round(&mut self, body: ExprId) -> ir::Closure<ir::FunctionId> {
        let variables = self.typed.hir.escapes(body).changed;
        if variables.is_empty() {
            return self.thunk(body);
        }
        self.open_frame();
        self.carry(&variables);
        let join = Join { variables, is_task: true, is_always_tuple: true, ..Join::default() };
        let code = self.flow(body, Exit::Join(&join), true);
        self.close_function(Vec::new(), code, self.span(self.typed.hir[body].range))
    }
}
