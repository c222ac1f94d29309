//! The shape of each task as it is written: what runs after, beside or instead of what.

mod svg;
mod text;

pub use svg::tree_svg;
pub use text::tree_text;
use text_size::TextRange;
use toplet_analysis::hir::{Arm, Events, ExprId, ExprKind, Hir, ItemData, Operator, Stmt};
use toplet_analysis::{Con, Db, Def, File, FileRange, Item, ItemKind, def_type, hir, inference, resolutions};

use crate::position::{self, absolute};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TaskNode {
    pub kind: NodeKind,
    pub label: String,
    /// Empty for the parts of a rule.
    pub ty: String,
    /// In the file that was asked about. What is written in another file has the range of the call that leads there.
    pub range: TextRange,
    pub source: FileRange,
    pub children: Vec<TaskNode>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum NodeKind {
    Process,
    Sequence,
    Parallel,
    Choice,
    Loop,
    Arm,
    Handler,
    Call,
    Leaf,
    Rule,
}

impl NodeKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Process => "process",
            Self::Sequence => "sequence",
            Self::Parallel => "parallel",
            Self::Choice => "choice",
            Self::Loop => "loop",
            Self::Arm => "arm",
            Self::Handler => "handler",
            Self::Call => "call",
            Self::Leaf => "leaf",
            Self::Rule => "rule",
        }
    }
}

/// Calls are no longer opened once a tree has this many nodes: functions that call others twice would double it.
const MAX_NODES: usize = 500;
const MAX_DEPTH: usize = 48;
const MAX_LABEL_CHARS: usize = 56;

/// One tree for each task, workflow and rule, in source order.
pub fn task_tree(db: &dyn Db, file: File) -> Vec<TaskNode> {
    let runnable = file.items(db).iter().filter(|item| item.kind(db) != ItemKind::Function);
    runnable.filter_map(|&item| of_item(db, item)).collect()
}

/// Also gives a tree for a function whose result is a task.
pub(crate) fn of_item(db: &dyn Db, item: Item) -> Option<TaskNode> {
    let hir = hir(db, item);
    let mut builder = Builder { db, file: item.file(db), item, hir, callers: Vec::new(), nodes: 0, depth: 0 };
    let whole = TextRange::up_to(item.range(db).len());
    let mut root = builder.node(NodeKind::Process, hir.name.text.to_string(), whole, None);
    match &hir.data {
        ItemData::Process { body, .. } => {
            root.ty = def_type(db, Def::Item(item))?.display(db);
            root.children = builder.steps(*body);
        }
        ItemData::Function { body, .. } if builder.is_task(*body) => {
            root.ty = inference(db, item).expr(*body).display(db);
            root.children = builder.steps(*body);
        }
        ItemData::Rule { when, trigger } => {
            root.kind = NodeKind::Rule;
            let events = when.iter().flat_map(Events::leaves).map(|event| event.subject.range);
            let actions = trigger.iter().flatten().map(|action| action.subject.range);
            root.children.extend(builder.clause("when", events.collect()));
            root.children.extend(builder.clause("trigger", actions.collect()));
        }
        _ => return None,
    }
    Some(root)
}

struct Builder<'db> {
    db: &'db dyn Db,
    file: File,
    item: Item,
    hir: &'db Hir,
    /// The items whose calls led here, each with the range in `file` that stands for its call.
    callers: Vec<(Item, TextRange)>,
    nodes: usize,
    depth: usize,
}

impl Builder<'_> {
    fn is_task(&self, expr: ExprId) -> bool {
        inference(self.db, self.item).expr(expr).is(Con::Task)
    }

    /// The source on one line, cut short if it is long.
    fn quote(&self, range: TextRange) -> String {
        let words = position::text(self.db, absolute(self.db, self.item, range)).split_whitespace();
        let mut chars = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
        let label: String = chars.by_ref().take(MAX_LABEL_CHARS).collect();
        if chars.next().is_some() { label + "…" } else { label }
    }

    /// The source from the start of `whole` up to its part `rest`.
    fn quote_before(&self, whole: TextRange, rest: ExprId) -> String {
        let end = self.hir[rest].range.start().clamp(whole.start(), whole.end());
        self.quote(TextRange::new(whole.start(), end)).trim_end_matches(['(', ' ']).trim_end_matches(" =>").to_owned()
    }

    fn node(&mut self, kind: NodeKind, label: String, range: TextRange, typed_as: Option<ExprId>) -> TaskNode {
        self.nodes += 1;
        let source = absolute(self.db, self.item, range);
        let range = self.callers.last().filter(|_| source.file != self.file).map_or(source.range, |call| call.1);
        let ty = typed_as.map(|expr| inference(self.db, self.item).expr(expr).display(self.db)).unwrap_or_default();
        TaskNode { kind, label, ty, range, source, children: Vec::new() }
    }

    /// The tasks that `expr` runs one after another.
    fn steps(&mut self, expr: ExprId) -> Vec<TaskNode> {
        let ExprKind::Block(stmts, tail) = &self.hir[expr].kind else { return self.task(expr).into_iter().collect() };
        let mut steps: Vec<_> = stmts.iter().filter_map(|stmt| self.statement(stmt)).collect();
        steps.extend(tail.and_then(|tail| self.task(tail)));
        steps
    }

    fn statement(&mut self, stmt: &Stmt) -> Option<TaskNode> {
        let task = stmt.task()?;
        let inner = self.task(task)?;
        let binding = self.quote_before(stmt.range, task);
        let label = format!("{binding} {}", inner.label).trim_start().to_owned();
        Some(TaskNode { children: inner.children, ..self.node(inner.kind, label, stmt.range, Some(task)) })
    }

    fn task(&mut self, expr: ExprId) -> Option<TaskNode> {
        let range = self.hir[expr].range;
        if matches!(self.hir[expr].kind, ExprKind::Missing | ExprKind::Assign { .. }) {
            return None;
        }
        self.depth += 1;
        let shape = if self.depth < MAX_DEPTH { self.shape(expr) } else { None };
        self.depth -= 1;
        let (kind, label, mut children) = shape.unwrap_or_else(|| (NodeKind::Leaf, self.quote(range), Vec::new()));
        if matches!(self.hir[expr].kind, ExprKind::Block(..)) && children.len() == 1 {
            return children.pop();
        }
        Some(TaskNode { children, ..self.node(kind, label, range, Some(expr)) })
    }

    fn shape(&mut self, expr: ExprId) -> Option<(NodeKind, String, Vec<TaskNode>)> {
        let (hir, range) = (self.hir, self.hir[expr].range);
        let mut around = |kind, body| (kind, self.quote_before(range, body), self.steps(body));
        Some(match &hir[expr].kind {
            ExprKind::Forever(body)
            | ExprKind::Every(_, body)
            | ExprKind::While(_, body)
            | ExprKind::For(_, _, body) => around(NodeKind::Loop, *body),
            ExprKind::On(_, body) | ExprKind::Spawn(body) => around(NodeKind::Process, *body),
            ExprKind::Promise(_, arm) => around(NodeKind::Handler, arm.body),
            ExprKind::Block(..) => (NodeKind::Sequence, "in turn".to_owned(), self.steps(expr)),
            ExprKind::Binary(Operator::Both, ..) => {
                (NodeKind::Parallel, "<&>".to_owned(), self.sides(expr, Operator::Both))
            }
            ExprKind::Binary(Operator::Either, ..) => {
                (NodeKind::Parallel, "<|>".to_owned(), self.sides(expr, Operator::Either))
            }
            ExprKind::Step(task, arms) => {
                let children = self.task(*task).into_iter().chain(self.arms(arms)).collect();
                (NodeKind::Sequence, "step".to_owned(), children)
            }
            ExprKind::Choose(arms) => (NodeKind::Choice, "choose".to_owned(), self.arms(arms)),
            ExprKind::Match(value, arms) => {
                (NodeKind::Choice, format!("match {}", self.quote(hir[*value].range)), self.arms(arms))
            }
            ExprKind::If(_, then, None) => (NodeKind::Choice, self.quote_before(range, *then), self.steps(*then)),
            ExprKind::If(_, then, Some(otherwise)) => {
                let branch = |(label, body): (&str, ExprId)| self.arm(label.to_owned(), hir[body].range, body);
                let children = [("then", *then), ("else", *otherwise)].map(branch).into();
                (NodeKind::Choice, self.quote_before(range, *then), children)
            }
            ExprKind::Call(callee, args) => {
                let given: Vec<_> = args.iter().map(|arg| arg.value).filter(|&arg| self.is_task(arg)).collect();
                let mut children: Vec<_> = given.into_iter().filter_map(|arg| self.task(arg)).collect();
                let label = self.quote(if children.is_empty() { range } else { hir[*callee].range });
                match self.function(*callee) {
                    Some(function) if function == self.item || self.callers.iter().any(|it| it.0 == function) => {
                        (NodeKind::Call, format!("{label} (again)"), children)
                    }
                    Some(function) => {
                        children.extend(self.body_of(function, range));
                        (NodeKind::Call, label, children)
                    }
                    None if children.is_empty() => return None,
                    None => (NodeKind::Parallel, label, children),
                }
            }
            _ => return None,
        })
    }

    fn sides(&mut self, mut expr: ExprId, operator: Operator) -> Vec<TaskNode> {
        let mut sides = Vec::new();
        while let ExprKind::Binary(next, left, right) = self.hir[expr].kind
            && next == operator
        {
            sides.extend(self.task(left));
            expr = right;
        }
        sides.extend(self.task(expr));
        sides
    }

    fn arms(&mut self, arms: &[Arm]) -> Vec<TaskNode> {
        arms.iter().map(|arm| self.arm(self.quote_before(arm.range, arm.body), arm.range, arm.body)).collect()
    }

    fn arm(&mut self, label: String, range: TextRange, body: ExprId) -> TaskNode {
        TaskNode { children: self.steps(body), ..self.node(NodeKind::Arm, label, range, Some(body)) }
    }

    fn function(&self, callee: ExprId) -> Option<Item> {
        let ExprKind::Path(path) = self.hir[callee].kind else { return None };
        resolutions(self.db, self.item)[path]?.item().filter(|item| item.kind(self.db) == ItemKind::Function)
    }

    fn body_of(&mut self, function: Item, call: TextRange) -> Vec<TaskNode> {
        let (caller, callee) = ((self.item, self.hir), hir(self.db, function));
        let ItemData::Function { body, .. } = callee.data else { return Vec::new() };
        if self.nodes >= MAX_NODES {
            return Vec::new();
        }
        let call = self.node(NodeKind::Call, String::new(), call, None).range;
        self.callers.push((self.item, call));
        (self.item, self.hir) = (function, callee);
        let steps = if self.is_task(body) { self.steps(body) } else { Vec::new() };
        (self.item, self.hir) = caller;
        self.callers.pop();
        steps
    }

    fn clause(&mut self, keyword: &str, parts: Vec<TextRange>) -> Option<TaskNode> {
        let whole = parts.iter().copied().reduce(TextRange::cover)?;
        let children = parts.into_iter().map(|part| self.node(NodeKind::Leaf, self.quote(part), part, None)).collect();
        Some(TaskNode { children, ..self.node(NodeKind::Arm, keyword.to_owned(), whole, None) })
    }
}
