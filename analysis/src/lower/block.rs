//! A block is sugar for steps: each statement that waits ends one frame and begins the next.

use text_size::TextRange;
use toplet_ir::{self as ir, Builtin, ExprKind as Ir, Span, Trigger};

use super::{
    body::Body,
    exit::{Exit, Join, jump_code},
    loops::Loop,
    range::choice,
};
use crate::{
    Con, Ty,
    hir::{Escapes, ExprId, ExprKind, Hir, PatKind, Stmt, StmtKind},
};

/// The statements of a block that are lowered so far.
#[derive(Default)]
struct Prefix {
    /// Each with the statements before it.
    open: Vec<(Vec<ir::Stmt>, Open)>,
    plain: Vec<ir::Stmt>,
}

/// A statement that the rest of its block will be a part of.
enum Open {
    Step {
        task: ir::Expr,
        trigger: Trigger,
        pat: ir::Pat,
        span: Span,
    },
    /// `if condition { jump } else { rest }`
    Unless {
        condition: ir::Expr,
        jump: ir::Expr,
    },
}

impl Prefix {
    fn push(&mut self, open: Open) {
        self.open.push((std::mem::take(&mut self.plain), open));
    }
}

/// Whether `block` always ends in a jump.
fn ends_in_jump(hir: &Hir, block: ExprId) -> bool {
    let ExprKind::Block(stmts, tail) = &hir[block].kind else { return false };
    let last = tail.or_else(|| if let StmtKind::Do(last) = stmts.last()?.kind { Some(last) } else { None });
    last.is_some_and(|last| matches!(hir[last].kind, ExprKind::Jump(_)))
}

pub(super) fn sequence(mut stmts: Vec<ir::Stmt>, result: ir::Expr) -> ir::Expr {
    if stmts.is_empty() {
        return result;
    }
    stmts.shrink_to_fit();
    ir::Expr { ty: result.ty, span: result.span, kind: Ir::Block(stmts, Box::new(result)) }
}

impl Body<'_, '_> {
    /// `done(())`
    pub(super) fn finished(&mut self, at: TextRange) -> ir::Expr {
        let unit = ir::Expr { kind: Ir::Tuple(Vec::new()), ty: self.ty(&Ty::UNIT, at), span: self.span(at) };
        self.unit_task(Ir::Builtin(Builtin::Done, vec![unit]), at)
    }

    pub(super) fn is_finished(&self, expr: ExprId) -> bool {
        let is_unit = |arg: &ExprId| matches!(&self.typed.hir[*arg].kind, ExprKind::Tuple(fields) if fields.is_empty());
        self.typed
            .builtin_call(expr)
            .is_some_and(|(builtin, args)| builtin == Builtin::Done && args.iter().all(is_unit))
    }

    fn unit_task(&mut self, kind: Ir, at: TextRange) -> ir::Expr {
        ir::Expr { kind, ty: self.ty(&Con::Task.of(Ty::UNIT), at), span: self.span(at) }
    }

    /// The expression of a statement that runs it to its end and drops its value.
    fn discarded(&self, stmt: &Stmt) -> Option<ExprId> {
        match stmt.kind {
            StmtKind::Run(task) | StmtKind::Do(task) => Some(task),
            StmtKind::Wait { binder, stable: true, task, .. } => {
                matches!(self.typed.hir[binder.pat].kind, PatKind::Wildcard).then_some(task)
            }
            _ => None,
        }
    }

    /// With `discard`, the last expression is taken as a statement, as it is in an `if` with no `else`.
    pub(super) fn block(&mut self, block: ExprId, exit: Exit, discard: bool) -> ir::Expr {
        let hir = self.typed.hir;
        let ExprKind::Block(stmts, tail) = &hir[block].kind else { return self.flow(block, exit, discard) };
        let (stmts, last, tail) = match (tail.filter(|&tail| discard || !self.is_finished(tail)), stmts.split_last()) {
            (Some(tail), _) if discard => (&stmts[..], Some((tail, hir[tail].range)), None),
            (None, Some((last, others))) if let Some(task) = self.discarded(last) => {
                (others, Some((task, last.range)), None)
            }
            _ => (&stmts[..], None, *tail),
        };
        self.statements(block, stmts, exit, |this| match (last, tail) {
            (Some((task, at)), _) => match (exit, &hir[task].kind) {
                (Exit::Value, ExprKind::Assign { .. } | ExprKind::While(..) | ExprKind::For(..)) => this.expr(task),
                (Exit::Value, _) => {
                    let task = this.boxed(task);
                    this.unit_task(Ir::Discard(task), at)
                }
                _ => this.flow(task, exit, true),
            },
            (None, Some(tail)) => this.flow(tail, exit, false),
            (None, None) => {
                this.leave(exit, None, TextRange::at(hir[block].range.end() - text_size::TextSize::new(1), 1.into()))
            }
        })
    }

    /// An assignment, a jump or a loop, with nothing after it but `exit`.
    pub(super) fn lone_statement(&mut self, expr: ExprId, exit: Exit) -> ir::Expr {
        let (hir, range) = (self.typed.hir, self.typed.hir[expr].range);
        let is_loop = matches!(hir[expr].kind, ExprKind::While(..) | ExprKind::For(..));
        if matches!(exit, Exit::Value) && is_loop && (!hir.is_plain(expr) || self.polls(expr)) {
            return self.run_loop(expr, Join { is_task: true, ..Join::default() });
        }
        let kind = if hir.is_plain(expr) { StmtKind::Do(expr) } else { StmtKind::Run(expr) };
        self.statements(expr, &[Stmt { kind, range }], exit, |this| this.leave(exit, None, range))
    }

    /// The statements of `whole`, and then `end` unless they jump.
    fn statements(
        &mut self,
        whole: ExprId,
        stmts: &[Stmt],
        exit: Exit,
        end: impl FnOnce(&mut Self) -> ir::Expr,
    ) -> ir::Expr {
        let may_wait = match exit {
            Exit::Value => self.typed.types.expr(whole).is(Con::Task),
            Exit::Join(join) | Exit::Round(Loop { end: join, .. }) => join.is_task,
        };
        self.branch(|this| {
            let mut prefix = Prefix::default();
            let jump = stmts.iter().find_map(|stmt| this.statement(stmt, exit, may_wait, &mut prefix));
            let mut rest = sequence(prefix.plain, jump.unwrap_or_else(|| end(this)));
            while let Some((before, open)) = prefix.open.pop() {
                rest = sequence(before, this.close(open, rest));
            }
            rest
        })
    }

    fn close(&mut self, open: Open, rest: ir::Expr) -> ir::Expr {
        match open {
            Open::Unless { condition, jump } => choice(condition, jump, rest),
            Open::Step { task, trigger, pat, span } => {
                let (ty, input) = (rest.ty, self.lowerer.types.types.inner(task.ty));
                let next = self.close_continuation(input, vec![(trigger, ir::Arm { pat, guard: None, body: rest })]);
                ir::Expr { kind: Ir::Step(Box::new(task), next), ty, span }
            }
        }
    }

    /// Adds `stmt` to `prefix`, or gives the code that ends the block if it is a jump.
    fn statement(&mut self, stmt: &Stmt, exit: Exit, may_wait: bool, prefix: &mut Prefix) -> Option<ir::Expr> {
        let (hir, span) = (self.typed.hir, self.span(stmt.range));
        match stmt.kind {
            StmtKind::Assign { share, value } => {
                prefix.plain.push(ir::Stmt::Assign { share: self.expr(share), value: self.expr(value) });
            }
            StmtKind::Assert(condition) => prefix.plain.push(ir::Stmt::Assert(self.expr(condition), span)),
            StmtKind::Let(binder, init) if hir.escapes(init).is_empty() => {
                self.note_length(binder.pat, init);
                let value = self.expr(init);
                prefix.plain.push(ir::Stmt::Let(self.pat(binder.pat), value));
            }
            StmtKind::Wait { binder, stable, task, .. } if hir.escapes(task).is_empty() => {
                let task = self.expr(task);
                self.open_frame();
                let trigger = if stable { Trigger::Stable } else { Trigger::Value };
                prefix.push(Open::Step { task, trigger, pat: self.pat(binder.pat), span });
            }
            StmtKind::Let(_, init) => self.join(stmt, init, false, exit, prefix),
            StmtKind::Wait { task, .. } => self.join(stmt, task, true, exit, prefix),
            StmtKind::Run(expr) | StmtKind::Do(expr) => match hir[expr].kind {
                ExprKind::Jump(jump) => return Some(self.leave(exit, Some(jump), stmt.range)),
                ExprKind::Assign { place, op, value } => self.assign(place, op, value, stmt.range, &mut prefix.plain),
                ExprKind::If(condition, then, None) if ends_in_jump(hir, then) => {
                    prefix.push(Open::Unless { condition: self.expr(condition), jump: self.flow(then, exit, true) });
                }
                _ => self.join(stmt, expr, stmt.task().is_some() || may_wait && self.polls(expr), exit, prefix),
            },
        }
        None
    }

    /// Runs `expr`, takes over the variables that it has changed, and follows any jump that it made.
    fn join(&mut self, stmt: &Stmt, expr: ExprId, is_task: bool, exit: Exit, prefix: &mut Prefix) {
        let (hir, at, span) = (self.typed.hir, stmt.range, self.span(stmt.range));
        let Escapes { changed, jumps } = hir.escapes(expr);
        let value = stmt.binder().map(|binder| self.typed.types.pat(binder.pat).clone());
        let join = Join { variables: changed, jumps: !jumps.is_empty(), value, is_task, is_always_tuple: false };
        let is_silent = join.variables.is_empty() && jumps.is_empty();
        let code = match hir[expr].kind {
            ExprKind::While(..) | ExprKind::For(..) if join.value.is_none() => self.run_loop(expr, join.clone()),
            _ if is_silent && is_task => self.expr(expr),
            _ => self.flow(expr, Exit::Join(&join), join.value.is_none()),
        };
        if is_task {
            self.open_frame();
        }
        let mut parts: Vec<_> = join.variables.iter().map(|&it| ir::Pat::Bind(self.rebind(it))).collect();
        let ending = join.jumps.then(|| {
            let int = self.ty(&Ty::INT, at);
            self.temporary(int, span)
        });
        parts.extend(ending.map(ir::Pat::Bind));
        parts.extend(stmt.binder().map(|binder| self.pat(binder.pat)));
        let pat = if parts.is_empty() { ir::Pat::Wildcard } else { join.pack(parts, ir::Pat::Tuple) };
        match is_task {
            true => prefix.push(Open::Step { task: code, trigger: Trigger::Stable, pat, span }),
            false => prefix.plain.push(ir::Stmt::Let(pat, code)),
        }
        let Some(ending) = ending else { return };
        for jump in jumps {
            let (ending, code) = (self.read_local(ending, at), self.int(jump_code(Some(jump)), at));
            let condition = self.compare(&ending, ir::Comparison::Equal, &code, at);
            prefix.push(Open::Unless { condition, jump: self.leave(exit, Some(jump), at) });
        }
    }
}
