//! What an editor can fold away.

use text_size::TextRange;
use toplet_analysis::{Db, File};
use toplet_syntax::SyntaxKind::*;
use toplet_syntax::{SyntaxElement, SyntaxNode};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fold {
    pub range: TextRange,
    pub kind: FoldKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FoldKind {
    Code,
    Comment,
    Imports,
}

/// Brackets, and runs of comments or of imports, that span lines. In source order.
pub fn folding_ranges(db: &dyn Db, file: File) -> Vec<Fold> {
    let text = file.text(db);
    let mut folds = Vec::new();
    let spans_lines = |range: TextRange| text[range].contains(['\n', '\r']);
    let mut pending = vec![file.parse(db).syntax()];
    while let Some(node) = pending.pop() {
        pending.extend(node.children().filter(|child| spans_lines(child.text_range())));
        folds.extend(brackets(&node).map(|range| Fold { range, kind: FoldKind::Code }));
        runs(&node, text, &mut folds);
    }
    folds.retain(|fold| spans_lines(fold.range));
    folds.sort_by_key(|fold| fold.range.start());
    folds
}

fn brackets(node: &SyntaxNode) -> Option<TextRange> {
    let open = node.children_with_tokens().find(|child| matches!(child.kind(), LBrace | LParen | LBracket))?;
    let mut rest = std::iter::successors(Some(open.clone()), SyntaxElement::next_sibling_or_token);
    let close = rest.find(|child| matches!(child.kind(), RBrace | RParen | RBracket));
    let end = close.map_or(node.text_range(), |close| close.text_range()).end();
    Some(TextRange::new(open.text_range().start(), end))
}

fn runs(node: &SyntaxNode, text: &str, folds: &mut Vec<Fold>) {
    let kind_of = |child: &SyntaxElement| match child.kind() {
        Use => Some(FoldKind::Imports),
        // A comment that follows code belongs to that line.
        kind if kind.is_comment() => {
            let before = text[..child.text_range().start().into()].trim_end_matches([' ', '\t', '\u{FEFF}']);
            (kind == BlockComment || before.is_empty() || before.ends_with(['\n', '\r'])).then_some(FoldKind::Comment)
        }
        _ => None,
    };
    let mut run: Option<Fold> = None;
    for child in node.children_with_tokens() {
        let range = child.text_range();
        let is_one_line_break = || ['\n', '\r'].iter().all(|&c| text[range].matches(c).count() < 2);
        match (kind_of(&child), &mut run) {
            (Some(kind), Some(run)) if run.kind == kind => run.range = run.range.cover(range),
            _ if child.kind() == Whitespace && is_one_line_break() => {}
            (kind, _) => folds.extend(std::mem::replace(&mut run, kind.map(|kind| Fold { range, kind }))),
        }
    }
    folds.extend(run);
}
