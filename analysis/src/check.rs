//! All diagnostics of a program, in order.

use text_size::TextRange;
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
        let whole = item.range(db);
        let Some(node) = item.syntax(db).map(|it| it.syntax().clone()) else { return Wreck { ranges: vec![whole] } };
        let tokens = || node.descendants_with_tokens().filter_map(|element| element.into_token());
        let count = |kind| tokens().filter(|token| token.kind() == kind).count();
        let errors =
            item.file(db).syntax_errors(db).iter().filter(|error| whole.contains_inclusive(error.range.start()));
        let statement_of = |error: &SyntaxError| {
            let token = node
                .token_at_offset(error.range.start())
                .left_biased()
                .filter(|_| error.kind != SyntaxErrorKind::Limit);
            let token = if error.range.is_empty() {
                token
            } else {
                token.and(node.token_at_offset(error.range.start()).right_biased())
            };
            let is_statement = |it: &SyntaxNode| it.parent().is_some_and(|parent| parent.kind() == SyntaxKind::Block);
            token.and_then(|token| token.parent_ancestors().find(is_statement)).map_or(whole, |it| it.text_range())
        };
        let is_balanced = count(SyntaxKind::LBrace) == count(SyntaxKind::RBrace);
        Wreck { ranges: if is_balanced { errors.map(statement_of).collect() } else { vec![whole] } }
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
