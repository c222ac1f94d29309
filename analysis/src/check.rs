//! All diagnostics of a program, in order.

use text_size::{TextRange, TextSize};
use toplet_ir::Model;
use toplet_syntax::{SyntaxError, SyntaxErrorKind, SyntaxKind, SyntaxNode, ast::AstNode};

use crate::{Code, Db, Diagnostic, File, FileRange, Item, Problem, lints, modules, on_large_stack};

/// What can be found without compiling `root` and its imports, which is quick enough for every keystroke. `board` is
/// the model of the device `board` if the program does not declare it.
pub fn diagnostics(db: &dyn Db, root: File, board: Model) -> Vec<Diagnostic> {
    checked(db, root, board).to_vec()
}

#[salsa::tracked(returns(deref), no_eq)]
fn checked(db: &dyn Db, root: File, board: Model) -> Vec<Diagnostic> {
    let mut all: Vec<Diagnostic> = Vec::new();
    for &file in modules(db, root) {
        all.extend(file.syntax_errors(db).iter().map(|error| from_syntax(file, error)));
    }
    on_large_stack(|| {
        let mut wrecks = rustc_hash::FxHashMap::default();
        let is_news = |problem: &Problem| {
            let item = problem.at.item;
            !item.is_broken(db)
                || (problem.is_error()
                    && !wrecks.entry(item).or_insert_with(|| Wreck::of(db, item)).explains(db, problem))
        };
        let problems = lints::problems(db, root, board).into_iter().filter(is_news);
        all.extend(problems.map(|problem| problem.map(|site| site.absolute(db))));
    });
    sort(db, root, &mut all);
    all
}

pub(crate) fn sort(db: &dyn Db, root: File, diagnostics: &mut Vec<Diagnostic>) {
    let order: rustc_hash::FxHashMap<File, usize> = modules(db, root).iter().copied().zip(0..).collect();
    diagnostics.sort_by_key(|it| (order.get(&it.at.file).copied(), it.at.range.start(), it.code));
    diagnostics.dedup_by(|a, b| a.at == b.at && a.code == b.code);
}

fn from_syntax(file: File, error: &SyntaxError) -> Diagnostic {
    let code = if error.kind == SyntaxErrorKind::Limit { Code::Limit } else { Code::Syntax };
    let mut diagnostic = Diagnostic::new(code, FileRange { file, range: error.range }, error.message.clone());
    diagnostic.help = error.help.clone();
    let Some(edit) = &error.fix else { return diagnostic };
    let title = match (edit.replacement.trim(), edit.range.is_empty()) {
        ("", _) if edit.replacement.is_empty() => "Remove it".into(),
        ("", _) => "Change to a plain space".into(),
        (text, true) => format!("Insert `{text}`"),
        (text, false) => format!("Change to `{text}`"),
    };
    diagnostic.fix(title, [(FileRange { file, range: edit.range }, edit.replacement.clone())])
}

/// The parts of an item that its syntax errors make unreliable. Its other statements are checked as usual.
struct Wreck {
    ranges: Vec<TextRange>,
}

impl Wreck {
    fn of(db: &dyn Db, item: Item) -> Wreck {
        /// With more errors than this, nothing in an item is worth trusting.
        const MOST_ERRORS: usize = 50;
        let (parse, whole) = (item.file(db).parse(db), item.range(db));
        let errors_before = |offset| parse.errors.partition_point(|error| error.range.start() < offset);
        let errors = &parse.errors[errors_before(whole.start())..errors_before(whole.end() + TextSize::new(1))];
        let elements = item.syntax(db).into_iter().flat_map(|node| node.syntax().descendants_with_tokens());
        let kinds: Vec<SyntaxKind> = elements.map(|element| element.kind()).collect();
        let count = |wanted| kinds.iter().filter(|&&kind| kind == wanted).count();
        if errors.len() > MOST_ERRORS || count(SyntaxKind::LBrace) != count(SyntaxKind::RBrace) {
            return Wreck { ranges: vec![whole] };
        }
        let statement_of = |error: &SyntaxError| {
            let tokens = parse.tokens_at(error.range.start());
            let token = if error.range.is_empty() { tokens.left_biased() } else { tokens.right_biased() };
            let is_statement = |it: &SyntaxNode| it.parent().is_some_and(|parent| parent.kind() == SyntaxKind::Block);
            let statement = token.and_then(|token| token.parent_ancestors().find(is_statement));
            statement.filter(|_| error.kind != SyntaxErrorKind::Limit).map_or(whole, |it| it.text_range())
        };
        Wreck { ranges: errors.iter().map(statement_of).collect() }
    }

    fn explains(&self, db: &dyn Db, problem: &Problem) -> bool {
        let FileRange { file, range } = problem.at.absolute(db);
        let text = file.text(db);
        self.ranges.iter().any(|broken| {
            let may_have_bound_it = problem.code == Code::UnknownName && text[*broken].contains(&text[range]);
            // The block's value may be what the broken statement was meant to be.
            let follows_it =
                range.start() >= broken.end() && text[TextRange::new(broken.end(), range.start())].trim().is_empty();
            broken.intersect(range).is_some() || may_have_bound_it || follows_it
        })
    }
}
