//! Assignments and loops. Like a block with no last expression, each is a `Task<()>` where it stands for a value.

use text_size::TextRange;
use toplet_ir::{BinaryOp, Literal};

use super::Checker;
use crate::{
    Con, Problem, Ty,
    hir::{BindingKind, ExprId, ExprKind, Items, Operator, PatId},
};

impl Checker<'_> {
    pub(super) fn infer_assign(&mut self, expr: ExprId, place: ExprId, op: Option<BinaryOp>, value: ExprId) -> Ty {
        let root = self.hir.place_root(place);
        if !self.hir.assigned_variable(place).is_some_and(|binding| self.hir[binding].is_mutable) {
            self.infer(place);
            self.infer(value);
            if self.table.shallow(&self.types[root]) != Ty::Error {
                let problem = self.unchangeable(root);
                self.report(problem);
            }
        } else if let Some(op) = op {
            self.infer_binary(expr, Operator::Value(op), place, value);
        } else {
            let ty = self.infer(place);
            self.check(value, &ty);
        }
        Con::Task.of(Ty::UNIT)
    }

    fn unchangeable(&mut self, root: ExprId) -> Problem {
        let (kind, range) = (&self.hir[root].kind, self.hir[root].range);
        if matches!(kind, ExprKind::ReadShare(_)) || self.table.shallow(&self.types[root]).is(Con::Share) {
            let help = "write it with `set(share, value);`, or change it with `update(share, |n| n + 1);`";
            return self.type_error(range, "`=` cannot change a share").help(help);
        }
        let ExprKind::Local(binding) = *kind else {
            let help = "declare one in the task with `var x = …;`, or keep what several tasks change in a `share`";
            return self.type_error(range, "only a variable can be changed").help(help);
        };
        let (binding, name) = (&self.hir[binding], &self.hir[binding].name.text);
        let problem = self.type_error(range, format!("`{name}` cannot change, since it is not a `var`"));
        let problem = problem.related(self.item.site(binding.name.range), "it is declared here");
        match self.let_keyword(binding.name.range).filter(|_| binding.kind != BindingKind::Parameter) {
            Some(keyword) => problem
                .help("declare it with `var` in place of `let`")
                .fix("Change `let` to `var`", [(self.item.site(keyword), "var".into())]),
            None => problem.help(format!("make a copy that can change: `var {name} = {name};`")),
        }
    }

    /// The `let` of the statement whose pattern holds `name`.
    fn let_keyword(&self, name: TextRange) -> Option<TextRange> {
        let mut stmts = self.hir.exprs.values().flat_map(|expr| match &expr.kind {
            ExprKind::Block(stmts, _) => &stmts[..],
            _ => &[],
        });
        let stmt = stmts.find(|stmt| stmt.binder().is_some_and(|it| self.hir[it.pat].range.contains_range(name)))?;
        Some(TextRange::at(stmt.range.start(), text_size::TextSize::of("let")))
    }

    pub(super) fn infer_for(&mut self, pat: PatId, items: &Items, body: ExprId) -> Ty {
        let item = match *items {
            Items::List(list) => self.infer_inside(list, Con::List),
            Items::Range { step, .. } => {
                items.exprs().for_each(|bound| _ = self.check(bound, &Ty::INT));
                if let Some(step) = step.filter(|&it| matches!(self.hir[it].kind, ExprKind::Literal(Literal::Int(0)))) {
                    self.report(Problem::zero_step(self.item.site(self.hir[step].range)));
                }
                Ty::INT
            }
        };
        self.check_pat(pat, &item);
        self.infer_task(body);
        Con::Task.of(Ty::UNIT)
    }
}

impl Problem {
    pub(crate) fn zero_step(at: crate::Site) -> Problem {
        Problem::new(crate::Code::BadConstant, at, "a step of 0 never reaches the end of the range")
            .help("count up with a positive step, or down with a negative one")
    }
}
