//! Leads a name from Arduino or Python to its Toplet form, by the table in [`toplet_syntax::foreign`].

use rustc_hash::{FxHashMap, FxHashSet};
use text_size::TextRange;
use toplet_ir::{Model, Pin};
use toplet_syntax::foreign::{Form, Row, rows};

use super::{Summaries, Where, device_model, place_at};
use crate::{
    Code, Db, Def, ItemKind, Namespace, Problem,
    hir::{Argument, ExprId, ExprKind, ItemData, PathId, StmtKind},
    infer::Typed,
};

/// How one item uses its names.
pub(super) struct Uses<'db> {
    pub db: &'db dyn Db,
    pub typed: Typed<'db>,
    /// A path in a pattern or a type has none.
    exprs: FxHashMap<PathId, ExprId>,
    parents: FxHashMap<ExprId, ExprId>,
}

impl<'db> Uses<'db> {
    pub(super) fn new(db: &'db dyn Db, typed: Typed<'db>) -> Self {
        let (mut exprs, mut parents) = (FxHashMap::default(), FxHashMap::default());
        for (id, expr) in typed.hir.exprs.iter() {
            if let ExprKind::Path(path) = expr.kind {
                exprs.insert(path, id);
            }
            typed.hir.for_each_child(id, |child| _ = parents.insert(child, id));
        }
        Uses { db, typed, exprs, parents }
    }

    pub(super) fn fits(&self, path: PathId, candidate: Def) -> bool {
        match (self.exprs.get(&path), candidate) {
            (Some(name), _) => self.typed.would_fit(self.db, candidate, *name, self.parents.get(name).copied()),
            (None, Def::Item(item)) => item.kind(self.db) == ItemKind::Struct,
            (None, _) => matches!(candidate, Def::Variant(..)),
        }
    }

    fn text(&self, expr: ExprId) -> &'db str {
        &self.typed.item.text(self.db)[self.typed.hir[expr].range]
    }

    fn parent(&self, expr: ExprId) -> Option<(ExprId, &'db ExprKind)> {
        self.parents.get(&expr).map(|&parent| (parent, &self.typed.hir[parent].kind))
    }

    fn call_of(&self, callee: ExprId) -> Option<(ExprId, &'db [Argument])> {
        match self.parent(callee)? {
            (call, ExprKind::Call(called, args)) if *called == callee => Some((call, args)),
            _ => None,
        }
    }

    /// Whether this is the `OUTPUT` of an unknown `pinMode(…, OUTPUT)`, which is one mistake and not two.
    pub(super) fn is_pin_mode(&self, path: PathId) -> bool {
        let Some(&expr) = self.exprs.get(&path) else { return false };
        let Some((_, ExprKind::Call(callee, args))) = self.parent(expr) else { return false };
        self.typed.def(*callee).is_none()
            && args.get(1).is_some_and(|mode| mode.value == expr)
            && rows(self.text(*callee)).any(|row| row.form == Form::PinMode)
    }

    /// The row for a path, and the expression that it is about: all of `time.sleep`, if that has a row of its own.
    pub(super) fn row(&self, id: PathId) -> Option<(&'static Row, Option<ExprId>)> {
        let (path, expr) = (&self.typed.hir[id], self.exprs.get(&id).copied());
        let name = path.name.text.as_str();
        if let Some((whole, ExprKind::Field(_, member))) = expr.and_then(|expr| self.parent(expr))
            && let Some(row) = rows(&format!("{name}.{}", member.text)).next()
        {
            return Some((row, Some(whole)));
        }
        let is_type = path.namespace == Namespace::Type;
        let row = rows(name).min_by_key(|row| matches!(row.form, Form::Type(_)) != is_type)?;
        (is_type || path.namespace == Namespace::Value).then_some((row, expr))
    }

    pub(super) fn translate(
        &self,
        problem: Problem,
        path: PathId,
        (row, expr): (&Row, Option<ExprId>),
        all: &Summaries,
        board: Model,
    ) -> Problem {
        let is_type = self.typed.hir[path].namespace == Namespace::Type;
        let range = expr.map_or(problem.at.range, |expr| self.typed.hir[expr].range);
        let call = expr.and_then(|callee| self.call_of(callee));
        let edit = match row.form {
            Form::Led => return self.led(problem, all, board),
            Form::Name(ours) if !is_type => Some((range, ours.to_owned())),
            Form::Type(Some(ours)) if is_type => Some((range, ours.to_owned())),
            Form::Call(template) => call.and_then(|(call, args)| self.fill(template, call, args)),
            Form::Seconds => call.and_then(|(call, args)| self.seconds(call, args)),
            Form::PinMode => call.and_then(|(call, args)| self.pin_mode(call, args)),
            _ => None,
        };
        self.offer(problem.help(row.advice), edit)
    }

    fn offer(&self, problem: Problem, edit: Option<(TextRange, String)>) -> Problem {
        let Some((range, text)) = edit else { return problem };
        let title = if text.is_empty() { "Remove it".into() } else { format!("Change to `{text}`") };
        problem.fix(title, [(self.typed.item.site(range), text)])
    }

    /// Rewrites a call by a template, with brackets wherever an operator would otherwise bind differently.
    fn fill(&self, template: &str, call: ExprId, args: &[Argument]) -> Option<(TextRange, String)> {
        let hir = self.typed.hir;
        if Form::arity(template) != args.len() || args.iter().any(|arg| arg.name.is_some()) {
            return None;
        }
        let mut pieces = template.split('$');
        let mut text = pieces.next()?.to_owned();
        for piece in pieces {
            let (digit, rest) = piece.split_at(1);
            let arg = args[digit.parse::<usize>().ok()? - 1].value;
            let stands_alone = (text.ends_with('(') || text.ends_with(", ")) && rest.starts_with([')', ',']);
            let holds_together = match hir[arg].kind {
                ExprKind::Binary(_, left, _) => hir[left].range.start() > hir[arg].range.start(),
                ExprKind::If(..) | ExprKind::Match(..) | ExprKind::Block(..) => false,
                _ => true,
            };
            let (open, close) = if stands_alone || holds_together { ("", "") } else { ("(", ")") };
            text.extend([open, self.text(arg), close, rest]);
        }
        let is_operand = matches!(self.parent(call), Some((_, ExprKind::Binary(..) | ExprKind::Unary(..))));
        let is_bracketed = self.text(call).starts_with('(');
        let is_formula = !(template.starts_with(char::is_alphabetic) && template.ends_with(')'));
        Some((hir[call].range, if is_formula && (is_operand || is_bracketed) { format!("({text})") } else { text }))
    }

    fn seconds(&self, call: ExprId, args: &[Argument]) -> Option<(TextRange, String)> {
        let is_duration = toplet_literal::read_number(&format!("{}s", self.text(args.first()?.value)), false).is_ok();
        self.fill(if is_duration { "delay($1s)" } else { "delay($1 * 1s)" }, call, args)
    }

    fn pin_mode(&self, call: ExprId, args: &[Argument]) -> Option<(TextRange, String)> {
        let [pin, mode] = args else { return None };
        let (hir, pin) = (self.typed.hir, std::slice::from_ref(pin));
        // What a mode does to a pin that has been written depends on the level that it had.
        let before = &self.typed.item.text(self.db)[TextRange::up_to(hir[call].range.start())];
        let is_fresh =
            !["digitalWrite", "analogWrite", "write_digital", "write_analog"].iter().any(|it| before.contains(it));
        match (self.text(mode.value), self.parent(call)) {
            ("INPUT_PULLUP", _) => self.fill("pull_up($1)", call, pin),
            ("OUTPUT", _) if is_fresh => self.fill("write_digital($1, false)", call, pin),
            ("INPUT", Some((_, ExprKind::Block(stmts, _)))) if is_fresh => {
                let stmt = stmts.iter().find(|stmt| matches!(stmt.kind, StmtKind::Run(task) if task == call))?;
                Some((stmt.range, String::new()))
            }
            _ => None,
        }
    }

    fn led(&self, problem: Problem, all: &Summaries, board: Model) -> Problem {
        let (db, item) = (self.db, self.typed.item);
        let models = match item.kind(db) {
            ItemKind::Task | ItemKind::Workflow => {
                match place_at(db, item, problem.at.absolute(db).range.start(), board) {
                    Where::Board(model) => vec![model],
                    Where::Host | Where::Unknown => models_in_use(db, all, board),
                }
            }
            _ => models_in_use(db, all, board),
        };
        let led = |model: &Model| model.profile().led.map(Pin::Digital);
        let describe = |model: &Model| match led(model) {
            Some(pin) => format!("the LED of the {model} is on `{pin}`"),
            None => format!("the {model} has no LED on a pin: name the pin that you wired one to"),
        };
        let common = led(&models[0]).filter(|&pin| models.iter().all(|model| led(model) == Some(pin)));
        let edit = common.map(|pin| (problem.at.range, pin.to_string()));
        self.offer(problem.help(models.iter().map(describe).collect::<Vec<_>>().join("; ")), edit)
    }
}

/// The models of the boards that a function or a constant may be meant for: at least one, and each once.
fn models_in_use(db: &dyn Db, all: &Summaries, board: Model) -> Vec<Model> {
    let model_of = |&item: &crate::Item| match (item.kind(db), &crate::hir(db, item).data) {
        (ItemKind::Device, _) => device_model(db, Def::Item(item), board),
        (ItemKind::Task, ItemData::Process { device: None, .. }) => Some(board),
        _ => None,
    };
    let models: indexmap::IndexSet<Model> = all.keys().filter_map(model_of).collect();
    if models.is_empty() { vec![board] } else { models.into_iter().collect() }
}

/// Some built-ins share a name with another language's function, which takes other arguments. A call of that kind
/// gets the advice for it, and loses the complaints about a built-in that was never meant.
pub(super) fn explain_calls(db: &dyn Db, all: &Summaries, problems: &mut Vec<Problem>) {
    let (mut replaced, mut explained) = (FxHashSet::default(), Vec::new());
    for (&item, _) in all.iter().filter(|(_, it)| it.problems.iter().any(|it| it.code == Code::TypeMismatch)) {
        let uses = Uses::new(db, Typed::of(db, item));
        for (id, path) in uses.typed.hir.paths.iter() {
            if let Some(Def::Builtin(builtin)) = uses.typed.names[id]
                && let Some(&callee) = uses.exprs.get(&id)
                && let Some((call, args)) = uses.call_of(callee)
                && let Some(row @ Row { form: Form::Call(template), .. }) = rows(&path.name.text).next()
                && let Some(edit) = uses.fill(template, call, args)
                && builtin.info().params.is_some_and(|params| params.len() != args.len())
            {
                let message = format!("Toplet's `{}` is `{}`", path.name.text, builtin.info().signature());
                let problem = Problem::new(Code::TypeMismatch, uses.typed.site(call), message);
                replaced.extend([uses.typed.site(call), uses.typed.site(callee)]);
                explained.push(uses.offer(problem.help(row.advice), Some(edit)));
            }
        }
    }
    problems.retain(|problem| !replaced.contains(&problem.at));
    problems.extend(explained);
}
