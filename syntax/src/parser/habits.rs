//! Mistakes that come from knowing another language, where "expected `;`" would not help.

use text_size::TextRange;

use super::{Parser, exprs};
use crate::SyntaxKind::*;
use crate::{SyntaxError, lexer};

/// A better error for a place where the expression that just ended is followed by something that cannot continue it.
pub(super) fn recognize(p: &Parser<'_>) -> Option<SyntaxError> {
    let (previous, word) = (p.previous.range, &p.text[p.previous.range]);
    if let Some(help) = advice_on(word).filter(|_| p.previous.kind == Ident && !p.at_line_start() && exprs::at_expr(p))
    {
        return Some(SyntaxError::new(previous, format!("Toplet has no `{word}`")).help(help));
    }
    let here = |message: &str| SyntaxError::new(p.range(), message);
    match (p.previous.kind, p.current) {
        _ if p.at_line_start() => None,
        (Number, Ident) if toplet_literal::is_unit(p.current_text()) => {
            let space = TextRange::new(previous.end(), p.range().start());
            Some(SyntaxError::new(space, "a duration has no space before its unit").replace_with(""))
        }
        (Ident, LBrace) if lexer::is_capitalized(word) && p.nth(2) == Colon => {
            Some(here("a struct is built with round brackets").help(format!("write `{word}(field: value)`")))
        }
        (Ident, LBracket) => {
            Some(here("lists cannot be indexed").help("take one apart with `match`, `head` and `tail`, or use `fold`"))
        }
        _ => None,
    }
}

fn advice_on(word: &str) -> Option<&'static str> {
    Some(match word {
        "return" => "a block's last expression, without a `;`, is its result",
        "loop" | "while" | "for" => {
            "repeat with `forever { ... }` or `every 1s { ... }`, or let a function call itself"
        }
        "var" | "int" | "float" | "bool" | "long" => "name a value with `let`, or keep one that changes in a `share`",
        "elif" => "write `else if`",
        "not" => "write `!` for \"not\"",
        _ => return None,
    })
}
