//! Waiting for what never comes: a stable value from a task that has none.

use rustc_hash::FxHashMap;
use text_size::{TextRange, TextSize};
use toplet_ir::{Builtin, Stability, Trigger};

use super::Summaries;
use crate::{
    Code, Con, Db, Def, Item, ItemKind, Problem,
    hir::{Arm, BindingId, ExprId, ExprKind, ItemData, Operator, PatKind, Stmt, StmtKind},
    infer::Typed,
};

/// The kinds of value that a task may ever have.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Values {
    unstable: bool,
    stable: bool,
}

const ANY: Values = Values { unstable: true, stable: true };
const STABLE: Values = Values { unstable: false, stable: true };
const UNSTABLE: Values = Values { unstable: true, stable: false };
const NONE: Values = Values { unstable: false, stable: false };

/// How a task's values follow from those of the functions that it calls, and of earlier flows by index.
#[derive(Debug)]
enum Flow {
    Known(Values),
    Call(Item),
    Both(usize, usize),
    AnyOf(Vec<usize>),
    /// A block that ends by waiting for this.
    Last(usize),
}

#[derive(Debug, Clone, Copy)]
enum WaitKind {
    /// `let x <- t;`, with the range of its arrow.
    Stable(TextRange),
    /// `let x <~ t;`
    Value,
    /// `t;` with more to follow, and whether it has its `;`.
    Statement(bool),
    /// `t;` at the end of a block, where running for ever is fine.
    Last(bool),
    /// A `step` whose arms are all `stable`.
    StableArms,
    /// The body of a loop.
    Round,
}

#[derive(Debug, Default)]
pub(super) struct Flows {
    flows: Vec<Flow>,
    waits: Vec<(usize, TextRange, WaitKind)>,
    /// The flow of a function's body.
    result: Option<usize>,
}

pub(super) fn collect(db: &dyn Db, typed: Typed) -> Flows {
    if !typed.hir.exprs.iter().any(|(expr, _)| typed.types.expr(expr).is(Con::Task)) {
        return Flows::default();
    }
    let mut collector = Collector { db, typed, out: Flows::default(), variables: FxHashMap::default() };
    let known = [ANY, STABLE, UNSTABLE, NONE];
    collector.out.flows.extend(known.map(Flow::Known));
    let last = typed.hir.roots().into_iter().map(|root| collector.flow(root)).last();
    Flows { result: last.filter(|_| matches!(typed.hir.data, ItemData::Function { .. })), ..collector.out }
}

/// The indices of the flows that every [`Flows`] starts with.
const ANY_FLOW: usize = 0;
const STABLE_FLOW: usize = 1;
const UNSTABLE_FLOW: usize = 2;
const NO_FLOW: usize = 3;

struct Collector<'db> {
    db: &'db dyn Db,
    typed: Typed<'db>,
    out: Flows,
    variables: FxHashMap<BindingId, usize>,
}

impl Collector<'_> {
    fn add(&mut self, flow: Flow) -> usize {
        self.out.flows.push(flow);
        self.out.flows.len() - 1
    }

    fn wait(&mut self, task: ExprId, kind: WaitKind) -> usize {
        let flow = self.flow(task);
        if flow > STABLE_FLOW {
            self.out.waits.push((flow, self.typed.hir[task].range, kind));
        }
        flow
    }

    fn round(&mut self, body: ExprId) {
        let hir = self.typed.hir;
        self.wait(body, WaitKind::Round);
        if let (ExprKind::Block(_, Some(tail)), Some((_, range, WaitKind::Round))) =
            (&hir[body].kind, self.out.waits.last_mut())
            && *range == hir[body].range
        {
            *range = hir[*tail].range;
        }
    }

    fn arms(&mut self, arms: &[Arm]) -> usize {
        let bodies = arms.iter().filter_map(|arm| arm.exprs().map(|expr| self.flow(expr)).last()).collect();
        self.add(Flow::AnyOf(bodies))
    }

    fn flow(&mut self, expr: ExprId) -> usize {
        let hir = self.typed.hir;
        match &hir[expr].kind {
            ExprKind::Local(binding) => self.variables.get(binding).copied().unwrap_or(ANY_FLOW),
            ExprKind::Path(_) if self.typed.def(expr) == Some(Def::Builtin(Builtin::Fail)) => NO_FLOW,
            ExprKind::Block(stmts, tail) => self.block(stmts, *tail),
            ExprKind::If(condition, then, otherwise) => {
                self.flow(*condition);
                let branches = vec![self.flow(*then), otherwise.map_or(STABLE_FLOW, |it| self.flow(it))];
                self.add(Flow::AnyOf(branches))
            }
            ExprKind::Match(subject, arms) | ExprKind::Step(subject, arms) => {
                if !arms.is_empty() && arms.iter().all(|arm| arm.trigger == Trigger::Stable) {
                    self.wait(*subject, WaitKind::StableArms);
                } else {
                    self.flow(*subject);
                }
                self.arms(arms)
            }
            ExprKind::Choose(arms) => self.arms(arms),
            ExprKind::Binary(operator @ (Operator::Both | Operator::Either), left, right) => {
                let (left, right) = (self.flow(*left), self.flow(*right));
                self.add(if *operator == Operator::Both {
                    Flow::Both(left, right)
                } else {
                    Flow::AnyOf(vec![left, right])
                })
            }
            ExprKind::Forever(body) | ExprKind::Every(_, body) => {
                self.round(*body);
                NO_FLOW
            }
            ExprKind::While(condition, body) => {
                self.flow(*condition);
                self.round(*body);
                if hir.is_endless_while(expr) { NO_FLOW } else { STABLE_FLOW }
            }
            ExprKind::For(_, items, body) => {
                items.exprs().for_each(|part| _ = self.flow(part));
                self.round(*body);
                STABLE_FLOW
            }
            ExprKind::Assign { value, .. } => {
                self.flow(*value);
                STABLE_FLOW
            }
            ExprKind::Jump(_) => STABLE_FLOW,
            ExprKind::On(_, body) => self.flow(*body),
            ExprKind::Call(callee, args) => {
                self.flow(*callee);
                let args = args.iter().map(|arg| self.flow(arg.value)).collect();
                match self.typed.def(*callee) {
                    _ if !self.typed.types.expr(expr).is(Con::Task) => ANY_FLOW,
                    Some(Def::Builtin(builtin)) => match builtin.info().stability {
                        Stability::Stable => STABLE_FLOW,
                        Stability::Unstable => UNSTABLE_FLOW,
                        Stability::Inherited => self.add(Flow::AnyOf(args)),
                        Stability::NoValue | Stability::NotATask => ANY_FLOW,
                    },
                    Some(Def::Item(item)) if item.kind(self.db) == ItemKind::Function => self.add(Flow::Call(item)),
                    _ => ANY_FLOW,
                }
            }
            _ => {
                hir.for_each_child(expr, |child| _ = self.flow(child));
                ANY_FLOW
            }
        }
    }

    fn block(&mut self, stmts: &[Stmt], tail: Option<ExprId>) -> usize {
        let hir = self.typed.hir;
        for (index, stmt) in stmts.iter().enumerate() {
            match stmt.kind {
                StmtKind::Run(task) => {
                    let has_semicolon = stmt.range.end() > hir[task].range.end();
                    if tail.is_none() && index + 1 == stmts.len() {
                        let flow = self.wait(task, WaitKind::Last(has_semicolon));
                        return self.add(Flow::Last(flow));
                    }
                    self.wait(task, WaitKind::Statement(has_semicolon));
                }
                StmtKind::Wait { task, stable, arrow, .. } => {
                    self.wait(task, if stable { WaitKind::Stable(arrow) } else { WaitKind::Value });
                }
                StmtKind::Let(binder, init) => {
                    let flow = self.flow(init);
                    if let PatKind::Bind(binding) = hir[binder.pat].kind
                        && !hir[binding].is_mutable
                    {
                        self.variables.insert(binding, flow);
                    }
                }
                StmtKind::Assign { .. } | StmtKind::Assert(_) | StmtKind::Do(_) => {
                    stmt.exprs().for_each(|expr| _ = self.flow(expr))
                }
            }
        }
        tail.map_or(STABLE_FLOW, |tail| self.flow(tail))
    }
}

impl Flows {
    fn evaluate(&self, of_function: impl Fn(Item) -> Values, values: &mut Vec<Values>) {
        values.clear();
        for flow in &self.flows {
            values.push(match *flow {
                Flow::Known(known) => known,
                Flow::Call(item) => of_function(item),
                Flow::Both(left, right) if values[left] == NONE || values[right] == NONE => NONE,
                Flow::Both(left, right) => {
                    let (left, right) = (values[left], values[right]);
                    Values { unstable: left.unstable || right.unstable, stable: left.stable && right.stable }
                }
                Flow::AnyOf(ref options) => Values {
                    unstable: options.iter().any(|&option| values[option].unstable),
                    stable: options.iter().any(|&option| values[option].stable),
                },
                // Waiting in vain is reported where it happens; from outside it then looks as it was meant to.
                Flow::Last(task) => Values { unstable: false, stable: values[task] != NONE },
            });
        }
    }

    fn callees(&self) -> impl Iterator<Item = Item> {
        self.flows.iter().filter_map(|flow| if let Flow::Call(item) = flow { Some(*item) } else { None })
    }
}

pub(super) fn check(all: &Summaries, problems: &mut Vec<Problem>) {
    // The least fixed point, so that a function which only ever calls itself has no value.
    let start =
        |summary: &&super::Summary| if summary.flows.result.is_some() && !summary.in_doubt { NONE } else { ANY };
    let mut results: Vec<Values> = all.values().map(start).collect();
    let mut pending: Vec<usize> = (0..all.len()).rev().filter(|&index| results[index] == NONE).collect();
    let mut callers: FxHashMap<Item, Vec<usize>> = FxHashMap::default();
    for &index in &pending {
        all[index].flows.callees().for_each(|callee| callers.entry(callee).or_default().push(index));
    }
    let result_of = |results: &[Values], item| all.get_index_of(&item).map_or(ANY, |index| results[index]);
    let mut values = Vec::new();
    while let Some(index) = pending.pop() {
        let Some((item, summary)) = all.get_index(index) else { continue };
        summary.flows.evaluate(|callee| result_of(&results, callee), &mut values);
        let result = summary.flows.result.map_or(ANY, |flow| values[flow]);
        if std::mem::replace(&mut results[index], result) != result {
            pending.extend(callers.get(item).into_iter().flatten());
        }
    }
    for (&item, summary) in all.iter().filter(|(_, summary)| !summary.flows.waits.is_empty()) {
        summary.flows.evaluate(|callee| result_of(&results, callee), &mut values);
        problems.extend(
            summary.flows.waits.iter().filter_map(|&(flow, range, kind)| in_vain(item, range, kind, values[flow])),
        );
    }
}

fn in_vain(item: Item, range: TextRange, kind: WaitKind, values: Values) -> Option<Problem> {
    let warning = |message: &str| Problem::new(Code::NeverStable, item.site(range), message);
    if values == NONE {
        let problem = warning("this task never finishes, so what follows it never runs");
        let help = "to run something beside it, join the two with `<&>` or `<|>`, or give each a `task` of its own";
        return (!matches!(kind, WaitKind::Last(_) | WaitKind::Round)).then(|| problem.help(help));
    }
    if values.stable {
        return None;
    }
    let insert = |offset: TextSize, text: &str| (item.site(TextRange::empty(offset)), text.to_owned());
    let problem = match kind {
        WaitKind::Value => return None,
        WaitKind::Stable(arrow) => warning("`<-` waits for a stable value, and this task never has one")
            .help("use `<~` to go on with the value that it has now")
            .fix("Change `<-` to `<~`", [(item.site(arrow), "<~".into())]),
        WaitKind::Statement(has_semicolon) | WaitKind::Last(has_semicolon) => {
            let edits = [Some(insert(range.start(), "let _ <~ ")), (!has_semicolon).then(|| insert(range.end(), ";"))];
            warning("this statement waits for a stable value, and the task never has one")
                .help("write `let _ <~ …;` to go on at its first value")
                .fix("Wait with `<~` instead", edits.into_iter().flatten())
        }
        WaitKind::StableArms => warning("these arms wait for a stable value, and this task never has one")
            .help("use `value` arms, which also take a value that may still change"),
        WaitKind::Round => warning("this task never becomes stable, so the loop never starts another round")
            .help("take its value with `let x <~ …;` to end the round"),
    };
    Some(problem.label("its value can always change"))
}
