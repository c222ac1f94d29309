//! Blocks and their statements.

use text_size::{TextRange, TextSize};

use super::Checker;
use crate::{
    Con, Ty,
    hir::{Binder, ExprId, Stmt, StmtKind},
};

impl Checker<'_> {
    pub(super) fn check_block(&mut self, block: ExprId, stmts: &[Stmt], tail: Option<ExprId>, expected: &Ty) -> bool {
        let mut first_wait = None;
        let mut last_fits = true;
        for (index, stmt) in stmts.iter().enumerate() {
            let as_tail = (tail.is_none() && index + 1 == stmts.len()).then_some(expected);
            last_fits = self.check_stmt(stmt, as_tail);
            if last_fits && stmt.task().is_some_and(|task| self.table.shallow(&self.types[task]).is(Con::Task)) {
                first_wait = first_wait.or(Some(stmt.range));
            }
        }
        let Some(tail) = tail else {
            return last_fits && self.demand(block, &Con::Task.of(Ty::UNIT), expected);
        };
        let Some(wait) = first_wait else { return self.check(tail, expected) };
        let task = Con::Task.of(self.table.fresh());
        if self.table.unify(&task, expected) {
            return self.check(tail, expected);
        }
        let (needed, wanted) = (self.describe(expected), self.table.resolve(expected).display(self.db));
        let problem = self.type_error(wait, format!("waiting here makes the block a task, but {needed} is needed"));
        self.report(problem.help(format!("only a task can wait: make it a `Task<{wanted}>` that ends in `done(…)`")));
        self.infer(tail);
        false
    }

    /// `as_tail` is what the block should give, if this statement ends it.
    fn check_stmt(&mut self, stmt: &Stmt, as_tail: Option<&Ty>) -> bool {
        match stmt.kind {
            StmtKind::Let(binder, init) => {
                let value = match binder.ty {
                    Some(written) => {
                        let ty = self.written(written);
                        self.check(init, &ty);
                        ty
                    }
                    None => self.infer(init),
                };
                self.check_pat(binder.pat, &value);
            }
            StmtKind::Wait { binder, arrow, task, .. } => return self.check_wait(binder, arrow, task),
            StmtKind::Assign { share, value } => {
                let ty = self.infer_inside(share, Con::Share);
                self.check(value, &ty);
            }
            StmtKind::Assert(condition) => _ = self.check(condition, &Ty::BOOL),
            StmtKind::Do(expr) => _ = self.infer_task(expr),
            StmtKind::Run(task) => return self.check_run(stmt, task, as_tail),
        }
        true
    }

    fn check_wait(&mut self, binder: Binder, arrow: TextRange, task: ExprId) -> bool {
        let value = binder.ty.map(|written| self.written(written)).unwrap_or_else(|| self.table.fresh());
        let (found, any) = (self.infer(task), self.table.fresh());
        self.note_need(task, &Con::Task.of(value.clone()));
        let is_task = self.table.unify(&found, &Con::Task.of(any));
        if is_task {
            self.demand(task, &found, &Con::Task.of(value.clone()));
        } else {
            let message = format!("this is {}, and only a task can be waited for", self.describe(&found));
            let problem = self.type_error(self.hir[task].range, message);
            let problem = if self.table.shallow(&found).is(Con::Share) {
                problem.help("follow a share with `get(…)`").fix("Follow it with `get`", self.wrapped(task, "get"))
            } else {
                let edit = (self.item.site(arrow), "=".into());
                problem.help("give a plain value a name with `=`").fix("Change to `=`", [edit])
            };
            self.report(problem);
            self.table.unify(&value, &Ty::Error);
        }
        self.check_pat(binder.pat, &value);
        is_task
    }

    fn check_run(&mut self, stmt: &Stmt, task: ExprId, as_tail: Option<&Ty>) -> bool {
        let (found, value) = (self.infer(task), self.table.fresh());
        self.note_need(task, &Con::Task.of(Ty::Error));
        if self.table.unify(&found, &Con::Task.of(value)) {
            return self.table.shallow(&found) != Ty::Error;
        }
        let message = format!("this is {}, not a task, so it does nothing as a statement", self.describe(&found));
        let problem = self.type_error(self.hir[task].range, message);
        let has_semicolon = stmt.range.end() > self.hir[task].range.end();
        let problem = if has_semicolon && as_tail.is_some_and(|expected| self.table.could_unify(&found, expected)) {
            let semicolon = TextRange::new(stmt.range.end() - TextSize::new(1), stmt.range.end());
            let edit = (self.item.site(semicolon), String::new());
            problem.help("without the `;` it would be the block's value").fix("Remove the `;`", [edit])
        } else if self.table.shallow(&found).is(Con::Function) {
            problem.help("call the function: put its arguments in `(…)` after it")
        } else {
            problem.help("to keep the value, name it: `let x = …;`")
        };
        self.report(problem);
        false
    }
}
