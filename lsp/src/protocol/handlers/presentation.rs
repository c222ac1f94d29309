//! How a document is drawn: colours, hints, folds and selections.

use toplet_ide::{FilePosition, FoldKind};
use tower_lsp::lsp_types::*;

use crate::protocol::{context::Context, convert, live, uri};

pub(crate) fn semantic_tokens(cx: &Context, uri: &Url, only: Option<Range>) -> SemanticTokens {
    let file = cx.file(uri);
    let lines = cx.lines(file);
    let only = only.map(|range| lines.text_range(range));
    let tokens = toplet_ide::semantic_tokens(cx.db, file);
    let wanted = tokens.iter().filter(|token| only.is_none_or(|only| only.intersect(token.range).is_some()));
    let mut last = Position::default();
    let data = wanted.filter_map(|token| {
        let (token_type, token_modifiers_bitset) = convert::token(token)?;
        let Range { start, end } = lines.range(token.range);
        let delta_line = start.line - last.line;
        let delta_start = start.character - if delta_line == 0 { last.character } else { 0 };
        last = start;
        let length = end.character - start.character;
        Some(SemanticToken { delta_line, delta_start, length, token_type, token_modifiers_bitset })
    });
    SemanticTokens { result_id: None, data: data.collect() }
}

pub(crate) fn inlay_hints(cx: &Context, params: &InlayHintParams) -> Option<Vec<InlayHint>> {
    let path = uri::to_path(&params.text_document.uri);
    let file = cx.file(&params.text_document.uri);
    let lines = cx.lines(file);
    let mut hints = Vec::new();
    if cx.settings.type_hints {
        let types = toplet_ide::inlay_types(cx.db, file, lines.text_range(params.range));
        hints.extend(types.into_iter().map(|it| hint(lines.position(it.offset), it.label, Some(InlayHintKind::TYPE))));
    }
    if cx.settings.live_hints {
        let shown = params.range.start.line..=params.range.end.line;
        for value in live::programs(cx).into_iter().flat_map(|program| program.values) {
            let Some(place) = value.place.filter(|_| !value.label.is_empty()) else { continue };
            if shown.contains(&place.position.line) && uri::to_path(&place.uri) == path {
                hints.push(hint(place.position, value.label, None));
            }
        }
    }
    hints.sort_by_key(|hint| hint.position);
    Some(hints)
}

fn hint(position: Position, label: String, kind: Option<InlayHintKind>) -> InlayHint {
    let padding_left = kind.is_none().then_some(true);
    let label = label.into();
    InlayHint { position, label, kind, padding_left, padding_right: None, text_edits: None, tooltip: None, data: None }
}

pub(crate) fn folding_ranges(cx: &Context, params: &FoldingRangeParams) -> Option<Vec<FoldingRange>> {
    let file = cx.file(&params.text_document.uri);
    let lines = cx.lines(file);
    let folds = toplet_ide::folding_ranges(cx.db, file).into_iter().filter_map(|fold| {
        let Range { start, end } = lines.range(fold.range);
        let (end_line, kind) = match fold.kind {
            // The last line has the closing bracket, and perhaps an `else`, so it stays in sight.
            FoldKind::Code => (end.line.saturating_sub(1), None),
            FoldKind::Comment => (end.line, Some(FoldingRangeKind::Comment)),
            FoldKind::Imports => (end.line, Some(FoldingRangeKind::Imports)),
        };
        (end_line > start.line).then(|| FoldingRange { start_line: start.line, end_line, kind, ..Default::default() })
    });
    Some(folds.collect())
}

pub(crate) fn selection_ranges(cx: &Context, params: &SelectionRangeParams) -> Option<Vec<SelectionRange>> {
    let file = cx.file(&params.text_document.uri);
    let lines = cx.lines(file);
    let chain = |&position: &Position| {
        let offset = lines.offset(position);
        let outermost_first = toplet_ide::selection_ranges(cx.db, FilePosition { file, offset }).into_iter().rev();
        let innermost = outermost_first.fold(None, |parent, range| {
            Some(SelectionRange { range: lines.range(range), parent: parent.map(Box::new) })
        });
        innermost.unwrap_or(SelectionRange { range: lines.range(line_index::TextRange::empty(offset)), parent: None })
    };
    Some(params.positions.iter().map(chain).collect())
}
