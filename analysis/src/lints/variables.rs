//! A `var` belongs to one line of control, and a `break` or `continue` to the line that its loop is on.

use toplet_ir::Builtin;

use crate::{
    Code, Con, Problem,
    hir::{ExprId, ExprKind, ItemData, Operator, StmtKind},
    infer::Typed,
};

const MID_EXPRESSION: &str = "the middle of an expression";

/// Where some code stands.
#[derive(Clone, Copy, Default)]
struct Context {
    /// The innermost expression that is off the line of control round it, and what to call it.
    branch: Option<(ExprId, &'static str)>,
    /// What stands between the code and the nearest loop.
    before_loop: Option<&'static str>,
}

pub(super) fn check(typed: Typed, problems: &mut Vec<Problem>) {
    let hir = typed.hir;
    if hir.imperative_exprs == 0 {
        return;
    }
    let mut pending: Vec<_> = hir.roots().into_iter().map(|root| (root, Context::default())).collect();
    while let Some((expr, context)) = pending.pop() {
        problems.extend(problem(typed, expr, context));
        if let ExprKind::Block(stmts, tail) = &hir[expr].kind {
            for stmt in stmts {
                pending.extend(stmt.exprs().map(|part| (part, in_statement(typed, &stmt.kind, part, context))));
            }
            pending.extend(tail.map(|tail| (tail, context)));
        } else {
            hir.for_each_child(expr, |part| pending.push((part, in_expression(typed, expr, part, context))));
        }
    }
}

fn branch(part: ExprId, name: &'static str) -> Context {
    Context { branch: Some((part, name)), before_loop: Some(name) }
}

fn operand(typed: Typed, part: ExprId) -> Context {
    branch(part, if typed.types.expr(part).is(Con::Task) { "a task that is kept as a value" } else { MID_EXPRESSION })
}

fn in_statement(typed: Typed, stmt: &StmtKind, part: ExprId, outer: Context) -> Context {
    match stmt {
        StmtKind::Run(_) | StmtKind::Do(_) => outer,
        StmtKind::Wait { stable: false, .. } => branch(part, "a task that `<~` watches"),
        StmtKind::Let(..) if typed.types.expr(part).is(Con::Task) => operand(typed, part),
        StmtKind::Let(..) | StmtKind::Wait { .. } => Context { before_loop: Some("the value of a `let`"), ..outer },
        _ => operand(typed, part),
    }
}

fn in_expression(typed: Typed, whole: ExprId, part: ExprId, outer: Context) -> Context {
    use ExprKind as E;
    match &typed.hir[whole].kind {
        E::If(condition, ..) if part != *condition => outer,
        E::Match(_, arms) | E::Step(_, arms) | E::Choose(arms) if arms.iter().any(|arm| arm.body == part) => outer,
        E::While(_, body) | E::For(_, _, body) if part == *body => Context { before_loop: None, ..outer },
        E::Forever(_) => Context { before_loop: Some("a `forever`"), ..outer },
        E::Every(_, body) if part == *body => Context { before_loop: Some("an `every`"), ..outer },
        E::Step(task, _) if part == *task => branch(part, "a task that a `step` watches"),
        E::Binary(Operator::Both, ..) => branch(part, "a side of `<&>`"),
        E::Binary(Operator::Either, ..) => branch(part, "a side of `<|>`"),
        E::Call(..) if matches!(typed.builtin_call(whole), Some((Builtin::Race, _))) => {
            branch(part, "a side of `race`")
        }
        E::Lambda(..) => branch(part, "a lambda"),
        E::Promise(..) => branch(part, "a handler"),
        E::On(..) => branch(part, "an `on` block"),
        E::Spawn(_) => branch(part, "a `spawn` block"),
        E::Box(_) => branch(part, "a `box`"),
        _ => operand(typed, part),
    }
}

fn problem(typed: Typed, expr: ExprId, context: Context) -> Option<Problem> {
    let (hir, at) = (typed.hir, typed.site(expr));
    match hir[expr].kind {
        ExprKind::Assign { place, .. } => {
            let (variable, (branch, place)) = (hir.assigned_variable(place)?, context.branch?);
            let name = &hir[variable].name;
            let help = match place {
                MID_EXPRESSION => "change it in a statement of its own".to_owned(),
                _ => format!("make it a share, `share {0} = …;`, and change that with `set` or `update`", name.text),
            };
            (hir[variable].is_mutable && hir.is_declared_outside(variable, branch)).then(|| {
                Problem::new(Code::SharedVar, at, format!("`{}` cannot be changed from {place}", name.text))
                    .related(typed.item.site(name.range), "it is declared here, outside")
                    .help(help)
            })
        }
        ExprKind::Jump(jump) => {
            let message = format!("`{}` cannot leave {}", jump.word(), context.before_loop?);
            let help = "it must be a statement of its `for` or `while`, or of an `if`, `match` or `step` in that";
            Some(Problem::new(Code::Syntax, at, message).help(help))
        }
        ExprKind::While(..) | ExprKind::For(..) if matches!(hir.data, ItemData::Rule { .. }) => {
            Some(Problem::new(Code::Syntax, at, "a rule cannot hold a loop").help("put it in a `fn`, and call that"))
        }
        _ => None,
    }
}
