//! A `for` or a `while` is a function that calls itself last. It is given the variables that it uses, and gives back
//! those that it changes.

use text_size::TextRange;
use toplet_ir::{self as ir, BinaryOp, ExprKind as Ir, FunctionId, TypeId, Worklist};

use super::{
    block::sequence,
    body::{Body, Variable},
    exit::{Exit, Join},
    range::{arithmetic, choice, known},
};
use crate::{
    Db, Def, Item, ItemKind,
    hir::{ExprId, ExprKind, Items, PatId, PatKind},
    lints::mentions,
};

/// What a loop keeps for itself between rounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum LoopState {
    /// The number or the rest of the list.
    Position,
    Limit,
    Step,
}

pub(super) struct Loop {
    function: FunctionId,
    params: Vec<Variable>,
    /// The variable that counts, and how.
    count: Option<(Variable, Count)>,
    /// How many frames are open until a round first waits.
    depth: usize,
    at: TextRange,
    pub(super) end: Join,
}

impl Body<'_, '_> {
    /// Whether `expr` holds a `while` that never ends, or may be waiting for another task to write a share.
    pub(super) fn polls(&self, expr: ExprId) -> bool {
        let (db, typed) = (self.lowerer.db, self.typed);
        let may_read_share = |part: ExprId| match (&typed.hir[part].kind, typed.def(part)) {
            (ExprKind::ReadShare(_), _) => true,
            (ExprKind::Call(callee, _), _) => !typed.is_callable_name(db, *callee),
            (_, Some(Def::Item(item))) => reads_share(db, item),
            _ => false,
        };
        let mut loops = typed.hir.descendants(expr).filter(|&it| matches!(typed.hir[it].kind, ExprKind::While(..)));
        loops.any(|it| typed.hir.is_endless_while(it) || typed.hir.descendants(it).any(may_read_share))
    }

    /// Runs the loop `expr` and gives `end`.
    pub(super) fn run_loop(&mut self, expr: ExprId, end: Join) -> ir::Expr {
        let (hir, at) = (self.typed.hir, self.typed.hir[expr].range);
        let ty = self.join_type(&end, at);
        let repeated = if let ExprKind::For(_, _, body) = hir[expr].kind { body } else { expr };
        let used = hir.captures(self.typed.names, repeated).into_iter().map(|(binding, _)| binding);
        let mut state: Vec<_> = (used.filter(|&it| hir.is_declared_outside(it, expr)).map(Variable::Binding))
            .map(|variable| (variable, self.read(variable, at)))
            .collect();
        let (mut before, mut count, mut has_rounds) = (Vec::new(), None, None);
        let position = Variable::Loop(expr, LoopState::Position);
        match &hir[expr].kind {
            ExprKind::For(_, items, _) if let Items::List(list) = **items => state.push((position, self.expr(list))),
            ExprKind::For(pat, items, _) if let Items::Range { bounds, inclusive, step } = **items => {
                let counter = if let PatKind::Bind(it) = hir[*pat].kind { Variable::Binding(it) } else { position };
                let range = self.range(bounds, inclusive, step, &mut before);
                state.push((counter, range.start));
                let mut keep = |value: ir::Expr, role| match known(&value) {
                    Some(number) => Operand::Known(number),
                    None => {
                        state.push((Variable::Loop(expr, role), value));
                        Operand::Kept(Variable::Loop(expr, role))
                    }
                };
                let (limit, step) = (keep(range.limit, LoopState::Limit), keep(range.step, LoopState::Step));
                (count, has_rounds) = (Some((counter, Count { limit, step })), Some(range.has_rounds));
            }
            _ => {}
        }
        let (params, args): (Vec<_>, Vec<_>) = state.into_iter().unzip();
        let function = self.lowerer.reserve_function(self.typed.site(expr));
        self.open_frame();
        let locals = params.iter().zip(&args).map(|(&variable, arg)| self.bind_as(variable, arg.ty, at)).collect();
        let round = Loop { function, params, count, depth: self.depth(), at, end };
        let body = self.loop_body(expr, &round, ty);
        self.define_function(function, locals, body, self.span(at));

        let mut start = ir::Expr { kind: Ir::Call(function, args), ty, span: self.span(at) };
        if let Some(has_rounds) = has_rounds {
            start = choice(has_rounds, start, self.give(&round.end, None, None, at));
        }
        sequence(before, start)
    }

    fn loop_body(&mut self, expr: ExprId, round: &Loop, ty: TypeId) -> ir::Expr {
        match self.typed.hir[expr].kind {
            ExprKind::While(condition, body) => {
                let (condition, body) = (self.expr(condition), self.flow(body, Exit::Round(round), true));
                choice(condition, body, self.give(&round.end, None, None, round.at))
            }
            ExprKind::For(_, _, body) if round.count.is_some() => self.flow(body, Exit::Round(round), true),
            ExprKind::For(pat, _, body) => {
                ir::Expr { kind: self.list_round(expr, pat, body, round), ty, span: self.span(round.at) }
            }
            _ => unreachable!("only a loop has rounds"),
        }
    }

    /// `match list { [pat, ..list] => body, _ => end }`
    fn list_round(&mut self, expr: ExprId, pat: PatId, body: ExprId, round: &Loop) -> Ir {
        let position = Variable::Loop(expr, LoopState::Position);
        let list = self.read(position, round.at);
        let end = ir::Arm { pat: ir::Pat::Wildcard, guard: None, body: self.give(&round.end, None, None, round.at) };
        let rest = ir::Pat::Bind(self.bind_as(position, list.ty, round.at));
        let pat = ir::Pat::List(vec![self.pat(pat)], Some(Box::new(rest)));
        let item = ir::Arm { pat, guard: None, body: self.flow(body, Exit::Round(round), true) };
        Ir::Match(Box::new(list), vec![item, end])
    }

    pub(super) fn next_round(&mut self, round: &Loop) -> ir::Expr {
        let at = round.at;
        // A round that has not waited takes a pass all the same, so that the other tasks get their turn.
        if round.end.is_task && self.depth() == round.depth {
            let pass = self.finished(at);
            return self.after(pass, |this, _| (ir::Pat::Wildcard, this.next_round(round)));
        }
        let argument = |&variable: &Variable| {
            let value = self.read(variable, at);
            match round.count {
                Some((counter, count)) if counter == variable => {
                    let step = self.recall(count.step, at);
                    arithmetic(BinaryOp::Add, value, step)
                }
                _ => value,
            }
        };
        let call = Ir::Call(round.function, round.params.iter().map(argument).collect());
        let again = ir::Expr { kind: call, ty: self.join_type(&round.end, at), span: self.span(at) };
        let Some((counter, count)) = round.count else { return again };
        let (counter, limit, step) =
            (self.read(counter, at), self.recall(count.limit, at), self.recall(count.step, at));
        let has_more = self.is_before([&counter, &limit], &step, false, at);
        choice(has_more, again, self.give(&round.end, None, None, at))
    }

    fn recall(&mut self, operand: Operand, at: TextRange) -> ir::Expr {
        match operand {
            Operand::Known(number) => self.int(number, at),
            Operand::Kept(variable) => self.read(variable, at),
        }
    }
}

#[derive(Clone, Copy)]
struct Count {
    limit: Operand,
    step: Operand,
}

#[derive(Clone, Copy)]
enum Operand {
    Known(i32),
    Kept(Variable),
}

/// Whether `item` is a function that reads a share, or leads to one that does.
fn reads_share(db: &dyn Db, item: Item) -> bool {
    let mut pending = Worklist::of([item]);
    while let Some(item) = pending.pop() {
        if item.kind(db) == ItemKind::Function {
            if crate::hir(db, item).exprs.values().any(|expr| matches!(expr.kind, ExprKind::ReadShare(_))) {
                return true;
            }
            pending.extend(mentions(db, item).iter().copied());
        }
    }
    false
}
