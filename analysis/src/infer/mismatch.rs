//! Wording a type mismatch, and guessing its cause.

use text_size::TextRange;

use super::{Checker, table::Kind};
use crate::{
    Con, Problem, Site, Ty,
    hir::{BindingKind, ExprId, ExprKind, Operator},
};

impl Checker<'_> {
    /// ``an `Int` `` or `a number`, to stand in a sentence.
    pub(super) fn describe(&mut self, ty: &Ty) -> String {
        let ty = self.table.resolve(ty);
        let phrase = match &ty {
            Ty::Var(var) => match self.table.kind(*var) {
                Kind::Number => "a number",
                Kind::Sequence => "a string or a list",
                Kind::Bits => "a `Bool` or an `Int`",
                Kind::Any => "a part of itself",
            },
            Ty::App(Con::Task, args) if matches!(args[..], [Ty::Var(_) | Ty::Error]) => "a task",
            Ty::App(Con::Share, args) if matches!(args[..], [Ty::Var(_) | Ty::Error]) => "a share",
            Ty::App(Con::Signal, _) => "the name of a signal",
            Ty::App(Con::Tuple, args) if args.is_empty() => "`()`",
            _ => {
                let text = ty.display_in(self.db, Some(self.item.file(self.db)));
                let article = if text.starts_with(['A', 'E', 'I', 'O', 'a', 'e', 'i', 'o']) { "an" } else { "a" };
                return match self.ambiguous_part(&ty) {
                    Some((name, whose)) if name == text => format!("{whose} `{name}`"),
                    Some((name, whose)) => format!("{article} `{text}` (with {whose} `{name}`)"),
                    None => format!("{article} `{text}`"),
                };
            }
        };
        phrase.into()
    }

    /// Makes `found`, the type of `expr`, the `expected` one, or reports why it cannot be.
    pub(super) fn demand(&mut self, expr: ExprId, found: &Ty, expected: &Ty) -> bool {
        self.note_need(expr, expected);
        if self.table.unify(found, expected) {
            return true;
        }
        let (is, needed) = (self.describe(found), self.describe(expected));
        let range = self.hir[expr].range;
        let problem = match self.hir[expr].kind {
            ExprKind::Block(_, None) => {
                let end = TextRange::new(
                    range.start().max(range.end().checked_sub(1.into()).unwrap_or_default()),
                    range.end(),
                );
                self.type_error(end, format!("this block ends without a value, but {needed} is needed"))
                    .help("a block's value is its last expression, written with no `;` after it")
            }
            ExprKind::If(_, _, None) => self
                .type_error(range, format!("an `if` with no `else` is a `Task<()>`, but {needed} is needed"))
                .help("add an `else`"),
            _ => {
                let problem = self.type_error(range, format!("this is {is}, but {needed} is needed here"));
                self.advise(problem, expr, found, expected)
            }
        };
        self.report(problem);
        false
    }

    /// Like [`Self::demand`] for the operands of an operator, either of which may be the wrong one.
    pub(super) fn demand_alike(&mut self, left: ExprId, left_ty: &Ty, right: ExprId, right_ty: &Ty) -> bool {
        self.note_need(left, right_ty);
        self.note_need(right, left_ty);
        if self.table.unify(left_ty, right_ty) {
            return true;
        }
        let (first, second) = (self.table.shallow(left_ty), self.table.shallow(right_ty));
        let left_is_wrong = matches!(
            (first.con(), second.con()),
            (Some(Con::Int), Some(Con::Real)) | (Some(Con::Share | Con::Task), _)
        );
        let (wrong, found, other, expected) =
            if left_is_wrong { (left, left_ty, right, right_ty) } else { (right, right_ty, left, left_ty) };
        self.demand(wrong, found, expected);
        let note = format!("because this is {}", self.describe(expected));
        if let Some(problem) = self.out.problems.last_mut() {
            problem.related.push((self.item.site(self.hir[other].range), note));
        }
        false
    }

    pub(super) fn surrounded(&self, expr: ExprId, before: &str, after: &str) -> Vec<(Site, String)> {
        let range = self.hir[expr].range;
        let edits = [(range.start(), before), (range.end(), after)].into_iter().filter(|(_, text)| !text.is_empty());
        edits.map(|(offset, text)| (self.item.site(TextRange::empty(offset)), text.to_owned())).collect()
    }

    pub(super) fn wrapped(&self, expr: ExprId, function: &str) -> Vec<(Site, String)> {
        self.surrounded(expr, &format!("{function}("), ")")
    }

    fn advise(&mut self, problem: Problem, expr: ExprId, found: &Ty, expected: &Ty) -> Problem {
        let (found, expected) = (self.table.resolve(found), self.table.resolve(expected));
        if let Some(name) = self.confused_name(&found, &expected) {
            return problem.help(format!("this program's `{name}` hides the built-in type: give it another name"));
        }
        let mut fits = |left: Option<&Ty>, right: &Ty| left.is_some_and(|left| self.table.could_unify(left, right));
        let (holds_wanted, is_wanted_inside) =
            (fits(found.args().last(), &expected), fits(expected.args().first(), &found));
        let wrap = |problem: Problem, help: &str, function: &str| {
            problem.help(help).fix(format!("Wrap in `{function}(…)`"), self.wrapped(expr, function))
        };
        match (found.con(), expected.con()) {
            (Some(Con::Int), Some(Con::Real)) => match self.hir[expr].kind {
                ExprKind::Literal(toplet_ir::Literal::Int(number)) => {
                    let edit = (problem.at, format!("{number}.0"));
                    let help = format!("numbers never convert by themselves: write `{number}.0`");
                    problem.help(help).fix(format!("Change to `{number}.0`"), [edit])
                }
                _ => wrap(problem, "numbers never convert by themselves: use `to_real(…)`", "to_real"),
            },
            (Some(Con::Real), Some(Con::Int)) => {
                wrap(problem, "numbers never convert by themselves: `to_int(…)` drops the fraction", "to_int")
            }
            (Some(Con::Int), Some(Con::Pin)) => match self.hir[expr].kind {
                ExprKind::Literal(toplet_ir::Literal::Int(number @ 0..=255)) => {
                    problem.replace_with(&format!("D{number}"))
                }
                _ => problem.help("pins have names, like `D13`"),
            },
            (Some(Con::Pin), Some(Con::AnalogPin)) => problem.help("the analog inputs are `A0`, `A1` and so on"),
            (Some(Con::AnalogPin), Some(Con::Pin)) => {
                problem.help("an `A` pin is only for `read_analog`; use a `D` pin")
            }
            (Some(Con::Int), Some(Con::Bool)) => problem.help("write `true` or `false`, or compare, as in `n != 0`"),
            (Some(Con::Share), _) if holds_wanted => {
                let edits = self.surrounded(expr, "*", "");
                problem.help("put `*` before a share to read its value").fix("Read the share with `*`", edits)
            }
            (Some(Con::Task), _) if holds_wanted => self.advise_waiting(problem, expr),
            (Some(Con::Function), _) if holds_wanted => problem.help("call the function: put its arguments in `(…)`"),
            (_, Some(Con::Task)) if is_wanted_inside && !found.is(Con::Task) => {
                wrap(problem, "`done(…)` makes a task that has finished with a value", "done")
            }
            (_, Some(Con::Adt(crate::Adt::Option))) if is_wanted_inside => wrap(problem, "put it in `Some(…)`", "Some"),
            (_, Some(Con::Share)) if is_wanted_inside => {
                problem.help("only a `share` item or a `ref(…)` can change; a variable never does")
            }
            (Some(Con::String | Con::List), None) => {
                problem.help("only numbers can be added or ordered; strings and lists are joined with `++`")
            }
            (Some(Con::Int | Con::Real | Con::Bool), Some(Con::String)) => {
                wrap(problem, "use `to_string(…)`", "to_string")
            }
            (Some(Con::Task), Some(Con::Task)) if expected.args() == [Ty::UNIT] => {
                problem.help("end it with `;` to wait for the task and drop its value")
            }
            (Some(Con::Task), Some(Con::Task)) if self.is_right_of_either(expr) => problem.help(
                "both sides of `<|>` give its value, so they need one type; if the value is not needed, end it with `;`",
            ),
            (None, _) | (_, None) if matches!(found, Ty::Param(..)) || matches!(expected, Ty::Param(..)) => {
                problem.help("a generic can be any type, so it fits only itself")
            }
            _ => problem,
        }
    }

    fn is_right_of_either(&self, expr: ExprId) -> bool {
        // An operator comes straight after its last part.
        let next = self.hir.exprs.values().nth(expr.into_raw().into_u32() as usize + 1);
        next.is_some_and(|next| matches!(next.kind, ExprKind::Binary(Operator::Either, _, right) if right == expr))
    }

    fn advise_waiting(&mut self, problem: Problem, expr: ExprId) -> Problem {
        let ExprKind::Local(binding) = self.hir[expr].kind else {
            return problem.help("a task only describes work; get its value first, with `let x <~ …;`");
        };
        let BindingKind::Let(equals) = self.hir[binding].kind else { return problem };
        // Every other use of the variable is the same mistake.
        self.types[binding] = Ty::Error;
        let equals = self.item.site(equals);
        problem
            .related(equals, "`=` names the task itself, not its value")
            .help("`<~` waits for a task's first value, and `<-` for its final one")
            .fix("Wait for its value with `<~`", [(equals, "<~".into())])
    }
}
