//! Values that no pattern matches, and patterns that no value reaches, by Maranget's usefulness algorithm.

use text_size::TextRange;
use toplet_ir::{Literal, Trigger};

use super::Checker;
use crate::{
    Adt, Code, Con, Def, Problem, Ty,
    diagnostic::listed,
    hir::{Arm, ExprId, ExprKind, PatId, PatKind, StmtKind},
};

/// The problem is exponential at worst, so each search may look at only this many patterns.
const EFFORT: usize = 2_000_000;
const MAX_MISSING: usize = 64;

#[derive(Clone, Copy)]
enum Cell<'a> {
    Any,
    Pat(PatId),
    /// What is left of a list pattern.
    Items(&'a [PatId], Option<PatId>),
}

#[derive(Clone, Copy, PartialEq)]
enum Constructor<'a> {
    Tuple(usize),
    Struct(Adt, usize),
    Variant(Adt, u32),
    Bool(bool),
    Nil,
    Cons,
    Literal(&'a Literal),
    Pin(toplet_ir::Pin),
}

/// The last cell is the first column.
type Row<'a> = Vec<Cell<'a>>;

struct Search<'c, 'a> {
    checker: &'c Checker<'a>,
    effort_left: usize,
    /// How many examples are wanted.
    wanted: usize,
}

impl<'a> Search<'_, 'a> {
    /// The outermost constructor of a cell with its fields, or `None` if it matches anything.
    fn open(&self, cell: Cell<'a>) -> Option<(Constructor<'a>, Vec<Cell<'a>>)> {
        let cells = |pats: &[PatId]| pats.iter().map(|&pat| Cell::Pat(pat)).collect();
        Some(match cell {
            Cell::Any => return None,
            Cell::Items([], None) => (Constructor::Nil, Vec::new()),
            Cell::Items([], Some(rest)) => return self.open(Cell::Pat(rest)),
            Cell::Items([first, others @ ..], rest) => {
                (Constructor::Cons, vec![Cell::Pat(*first), Cell::Items(others, rest)])
            }
            Cell::Pat(pat) => match &self.checker.hir[pat].kind {
                PatKind::Missing | PatKind::Wildcard | PatKind::Bind(_) => return None,
                PatKind::Literal(Literal::Bool(value)) => (Constructor::Bool(*value), Vec::new()),
                PatKind::Literal(literal) => (Constructor::Literal(literal), Vec::new()),
                PatKind::Tuple(fields) => (Constructor::Tuple(fields.len()), cells(fields)),
                PatKind::List(items, rest) => return self.open(Cell::Items(items, *rest)),
                PatKind::Named(path, fields) => match self.checker.names[*path]? {
                    Def::Variant(adt, index) => (Constructor::Variant(adt, index), cells(fields)),
                    Def::Item(item) => (Constructor::Struct(Adt::Item(item), fields.len()), cells(fields)),
                    Def::Pin(pin) => (Constructor::Pin(pin), Vec::new()),
                    _ => return None,
                },
            },
        })
    }

    /// All constructors of the type that `one` is of, unless there are too many to list.
    fn family(&self, one: Constructor<'a>) -> Option<Vec<Constructor<'a>>> {
        Some(match one {
            Constructor::Tuple(_) | Constructor::Struct(..) => vec![one],
            Constructor::Variant(adt, _) => (0..adt.signature(self.checker.db).variants.len() as u32)
                .map(|it| Constructor::Variant(adt, it))
                .collect(),
            Constructor::Bool(_) => vec![Constructor::Bool(true), Constructor::Bool(false)],
            Constructor::Nil | Constructor::Cons => vec![Constructor::Nil, Constructor::Cons],
            Constructor::Literal(_) | Constructor::Pin(_) => return None,
        })
    }

    fn arity(&self, constructor: Constructor) -> usize {
        match constructor {
            Constructor::Tuple(arity) | Constructor::Struct(_, arity) => arity,
            Constructor::Variant(adt, index) => adt.signature(self.checker.db).variants[index as usize].1.len(),
            Constructor::Cons => 2,
            _ => 0,
        }
    }

    fn write(&self, constructor: Constructor, fields: &[String]) -> String {
        let (db, joined) = (self.checker.db, fields.join(", "));
        let name = match constructor {
            Constructor::Tuple(_) => return format!("({joined})"),
            Constructor::Bool(value) => return value.to_string(),
            Constructor::Nil => return "[]".into(),
            Constructor::Cons => {
                return match fields[1].strip_prefix('[') {
                    Some("]") => format!("[{}]", fields[0]),
                    Some(rest) => format!("[{}, {rest}", fields[0]),
                    None => format!("[{}, .._]", fields[0]),
                };
            }
            Constructor::Literal(_) | Constructor::Pin(_) => return "_".into(),
            Constructor::Struct(adt, _) => Con::Adt(adt).name(db),
            Constructor::Variant(adt, index) => adt.signature(db).variants[index as usize].0.clone(),
        };
        let home = match constructor {
            Constructor::Struct(Adt::Item(item), _) | Constructor::Variant(Adt::Item(item), _) => item.file(db),
            _ => self.checker.item.file(db),
        };
        let module = home.prefix_in(db, self.checker.item.file(db));
        if fields.is_empty() { format!("{module}{name}") } else { format!("{module}{name}({joined})") }
    }

    /// The row for the values that start with `constructor`, or with one that no row names if that is `None`.
    fn narrow(&self, row: &[Cell<'a>], constructor: Option<Constructor<'a>>) -> Option<Row<'a>> {
        let (&first, rest) = row.split_last()?;
        let fields = match self.open(first) {
            Some((own, fields)) => (Some(own) == constructor).then_some(fields)?,
            None => vec![Cell::Any; constructor.map_or(0, |it| self.arity(it))],
        };
        Some(rest.iter().copied().chain(fields.into_iter().rev()).collect())
    }

    /// Examples of what `row` matches and none of `rows` does, as a pattern for each column; `None` on giving up.
    fn uncovered(&mut self, rows: &[Row<'a>], row: &[Cell<'a>]) -> Option<Vec<Vec<String>>> {
        self.effort_left = self.effort_left.checked_sub((rows.len() + 1) * (row.len() + 1))?;
        let Some(&first) = row.last() else { return Some(if rows.is_empty() { vec![Vec::new()] } else { Vec::new() }) };
        let named: Vec<_> = rows.iter().filter_map(|row| self.open(*row.last()?)).map(|(it, _)| it).collect();
        let branches: Vec<Option<Constructor>> = match self.open(first) {
            Some((own, _)) => vec![Some(own)],
            None => named
                .first()
                .and_then(|&one| self.family(one))
                .map_or(vec![None], |all| all.into_iter().map(Some).collect()),
        };
        let mut examples = Vec::new();
        for constructor in branches {
            let rows: Vec<Row> = rows.iter().filter_map(|row| self.narrow(row, constructor)).collect();
            let row = self.narrow(row, constructor)?;
            for mut columns in stacker::maybe_grow(1 << 16, 1 << 22, || self.uncovered(&rows, &row))? {
                let mut fields = columns.split_off(columns.len() - constructor.map_or(0, |it| self.arity(it)));
                fields.reverse();
                columns.push(constructor.map_or_else(|| "_".into(), |it| self.write(it, &fields)));
                examples.push(columns);
            }
            if examples.len() >= self.wanted {
                break;
            }
        }
        Some(examples)
    }
}

impl<'a> Checker<'a> {
    pub(super) fn check_coverage(&mut self) {
        for (id, expr) in self.hir.exprs.iter() {
            match &expr.kind {
                ExprKind::Match(subject, arms) => self.check_match(id, *subject, arms),
                ExprKind::Step(_, arms) => self.check_reachable(arms),
                ExprKind::Lambda(params, _) => params.iter().for_each(|param| self.check_irrefutable(param.pat)),
                ExprKind::For(pat, ..) => self.check_irrefutable(*pat),
                ExprKind::Block(stmts, _) => stmts.iter().for_each(|stmt| {
                    if let StmtKind::Let(binder, _) = stmt.kind {
                        self.check_irrefutable(binder.pat);
                    }
                }),
                _ => {}
            }
        }
    }

    /// Whether the pattern and its parts passed type checking, and name only whole declarations.
    fn is_sound(&self, pat: PatId) -> bool {
        let ty = &self.types[pat];
        let is_broken = matches!(ty.con(), Some(Con::Adt(adt)) if adt.signature(self.db).broken);
        match &self.hir[pat].kind {
            PatKind::Wildcard | PatKind::Bind(_) => true,
            _ if *ty == Ty::Error || is_broken => false,
            PatKind::Tuple(parts) | PatKind::Named(_, parts) => parts.iter().all(|&part| self.is_sound(part)),
            PatKind::List(parts, rest) => parts.iter().chain(rest).all(|&part| self.is_sound(part)),
            PatKind::Missing | PatKind::Literal(_) => true,
        }
    }

    fn missing(&mut self, range: TextRange, pats: impl Iterator<Item = PatId>) -> Vec<String> {
        let rows: Vec<Row> = pats.map(|pat| vec![Cell::Pat(pat)]).collect();
        let found = Search { checker: self, effort_left: EFFORT, wanted: MAX_MISSING }.uncovered(&rows, &[Cell::Any]);
        if found.is_none() {
            let problem = Problem::new(Code::Limit, self.item.site(range), "these patterns are too complex to check");
            self.report(problem.help("split them over several `match`es"));
        }
        found.unwrap_or_default().concat()
    }

    fn check_irrefutable(&mut self, pat: PatId) {
        if matches!(self.hir[pat].kind, PatKind::Bind(_) | PatKind::Wildcard) || !self.is_sound(pat) {
            return;
        }
        let range = self.hir[pat].range;
        if let Some(example) = self.missing(range, [pat].into_iter()).first() {
            let message = format!("this pattern must fit every value, but `{example}` does not fit");
            let problem = Problem::new(Code::NonExhaustive, self.item.site(range), message);
            self.report(problem.help("use a `match` with an arm for each case"));
        }
    }

    fn check_match(&mut self, expr: ExprId, subject: ExprId, arms: &[Arm]) {
        let subject_ty = &self.types[subject];
        if subject_ty.has_error() || !arms.iter().all(|arm| self.is_sound(arm.binder.pat)) {
            return;
        }
        let head = TextRange::new(self.hir[expr].range.start(), self.hir[subject].range.end());
        let unguarded = || arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| arm.binder.pat);
        let missing = match subject_ty.con() {
            Some(Con::Adt(adt)) if unguarded().next().is_none() && !adt.is_struct(self.db) => {
                let search = Search { checker: self, effort_left: 0, wanted: 0 };
                let variants = search.family(Constructor::Variant(adt, 0)).unwrap_or_default();
                variants.into_iter().map(|it| search.write(it, &vec!["_".into(); search.arity(it)])).collect()
            }
            _ => self.missing(head, unguarded()),
        };
        if missing.is_empty() {
            return self.check_reachable(arms);
        }
        let message = match &missing[..] {
            [only] if only == "_" => "this `match` does not cover every value".into(),
            _ => format!("this `match` has no arm for {}", listed(&missing)),
        };
        let help = match arms.iter().any(|arm| arm.guard.is_some()) {
            true => "an arm with `if` may not fit, so it does not count; add the missing arms, or a last arm `_ => …`",
            false => "add the missing arms, or a last arm `_ => …` for everything else",
        };
        let problem = Problem::new(Code::NonExhaustive, self.item.site(head), message).help(help);
        let edit = self.new_arms(expr, arms.last(), &missing);
        self.report(problem.fix("Add the missing arms", [edit]));
    }

    /// Arms for `patterns`, each with a body that is a starting point of the right type.
    fn new_arms(&self, expr: ExprId, last: Option<&Arm>, patterns: &[String]) -> (crate::Site, String) {
        let (text, range) = (self.item.text(self.db), self.hir[expr].range);
        let body = starting_value(&self.types[expr]).or_else(|| last.map(|arm| text[self.hir[arm.body].range].into()));
        let body = body.unwrap_or_else(|| "()".into());
        let line_start = |offset: usize| text[..offset].rfind(['\n', '\r']).map_or(0, |newline| newline + 1);
        let indent_at =
            |offset: usize| text[line_start(offset)..].split(|c| c != ' ' && c != '\t').next().unwrap_or("");
        let (start, close) = (usize::from(range.start()), usize::from(range.end()) - 1);
        let end = text[..close].trim_end().len();
        let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let (after, comma, separator) = match last {
            Some(arm) => {
                let at = usize::from(arm.range.start());
                let has_own_line = line_start(at) > start;
                let separator = if has_own_line { format!("{newline}{}", indent_at(at)) } else { " ".into() };
                (usize::from(self.hir[arm.body].range.end()), ",", separator)
            }
            None => (end, "", format!("{newline}{}  ", indent_at(start))),
        };
        let arms: Vec<String> = patterns.iter().map(|pattern| format!("{separator}{pattern} => {body}")).collect();
        let closing =
            if last.is_none() && end == close { format!(",{newline}{}", indent_at(start)) } else { String::new() };
        (self.item.site(TextRange::empty((after as u32).into())), format!("{comma}{}{closing}", arms.join(",")))
    }

    fn check_reachable(&mut self, arms: &[Arm]) {
        if arms.len() < 2 || !arms.iter().all(|arm| self.is_sound(arm.binder.pat)) {
            return;
        }
        let mut search = Search { checker: self, effort_left: EFFORT, wanted: 1 };
        let mut unreachable = Vec::new();
        // A button is pressed by its label, whatever stands above it.
        for (index, arm) in arms.iter().enumerate().filter(|(_, arm)| !matches!(arm.trigger, Trigger::Action(_))) {
            let covers = |earlier: &&Arm| {
                earlier.guard.is_none()
                    && (earlier.trigger == arm.trigger
                        || earlier.trigger == Trigger::Always
                        || (earlier.trigger == Trigger::Value
                            && matches!(arm.trigger, Trigger::Stable | Trigger::Unstable)))
            };
            let rows: Vec<Row> = arms[..index].iter().filter(covers).map(|it| vec![Cell::Pat(it.binder.pat)]).collect();
            match search.uncovered(&rows, &[Cell::Pat(arm.binder.pat)]) {
                Some(examples) => unreachable.extend(examples.is_empty().then_some(arm.range)),
                None => break,
            }
        }
        for range in unreachable {
            let problem = Problem::new(Code::Unreachable, self.item.site(range), "this arm is never chosen");
            self.report(problem.help("the arms above it already cover all that it does; move it up, or remove it"));
        }
    }
}

fn starting_value(ty: &Ty) -> Option<String> {
    let args = || ty.args().iter().map(starting_value).collect::<Option<Vec<_>>>().map(|args| args.join(", "));
    Some(match ty.con()? {
        Con::Int => "0".into(),
        Con::Real => "0.0".into(),
        Con::Bool => "false".into(),
        Con::String => "\"\"".into(),
        Con::List => "[]".into(),
        Con::Adt(Adt::Option) => "None".into(),
        Con::Tuple => format!("({})", args()?),
        Con::Task => format!("done({})", args()?),
        _ => return None,
    })
}
