//! Parsing a long file piece by piece, so that the pieces can go to several cores and each tree be dropped in turn.

use logos::Logos;
use text_size::{TextRange, TextSize};

use crate::ast::{self, AstNode};
use crate::{Parse, SyntaxKind};

/// Cuts `text` where an item seems to end, into pieces of at least `size` bytes but for the last.
pub fn pieces(text: &str, size: usize) -> Vec<TextRange> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    loop {
        let end = likely_item_end(text, text.ceil_char_boundary(start + size)).unwrap_or(text.len());
        pieces.push(TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32)));
        if end == text.len() {
            return pieces;
        }
        start = end;
    }
}

/// The end of the first `}` or `;` after `from` that ends its line, where the next line of code starts an item.
fn likely_item_end(text: &str, from: usize) -> Option<usize> {
    let (mut line_start, mut code_end) = (from, None);
    for line in text[from..].split_inclusive(['\n', '\r']) {
        let starts_item = SyntaxKind::lexer(line).next().is_some_and(|it| it.is_ok_and(SyntaxKind::is_item_keyword));
        if starts_item && code_end.is_some() {
            return code_end;
        }
        let code = line.trim_end();
        if !code.is_empty() && !code.trim_start().starts_with("//") {
            // The first line may be the end of a comment.
            let is_whole_code = line_start > from && !code.contains("//");
            code_end = (is_whole_code && code.ends_with(['}', ';'])).then_some(line_start + code.len());
        }
        line_start += line.len();
    }
    None
}

/// Parses one of the [`pieces`] of `text`, or gives `None` if it has an error or was cut in the wrong place.
///
/// If no piece gives `None`, then [`parse`](crate::parse) finds no error either, and the same items: the parser
/// enters every item in the same state.
pub fn parse_piece(text: &str, piece: TextRange) -> Option<Parse> {
    let parse = crate::parse(&text[piece]);
    let ends_in_item = parse.green.children().last().is_some_and(|last| ast::Item::can_cast(last.kind().into()));
    (parse.errors.is_empty() && (ends_in_item || piece.end() == TextSize::of(text))).then_some(parse)
}
