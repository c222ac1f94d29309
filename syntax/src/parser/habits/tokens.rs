//! Looking at runs of tokens that the grammar cannot parse.

use text_size::TextRange;

use crate::SyntaxKind::{self, *};
use crate::lexer::Token;
use crate::parser::Parser;
use crate::{SyntaxError, TextEdit};

/// Bounds the work for each mistake. A longer construct gets advice but no fix.
const MAX_TOKENS: usize = 1_000;

/// Never past the keyword of an item, as what one item says must not depend on another.
fn nearby<'t>(tokens: impl Iterator<Item = &'t Token>) -> Vec<Token> {
    let code = tokens.filter(|token| !token.kind.is_trivia());
    code.take_while(|token| !token.kind.is_item_keyword()).take(MAX_TOKENS).copied().collect()
}

/// From the current token on.
pub(super) fn ahead(p: &Parser<'_>) -> Vec<Token> {
    nearby(p.tokens[p.position..].iter())
}

/// From the previous token back.
pub(super) fn behind(p: &Parser<'_>) -> Vec<Token> {
    nearby(p.tokens[..p.position].iter().rev())
}

/// The first token that passes `test` and is in no bracket that the run itself opens. It works in both directions.
pub(super) fn find_outside(tokens: &[Token], test: impl Fn(&Token) -> bool) -> Option<usize> {
    let mut depth = 0;
    tokens.iter().position(|token| {
        let found = depth == 0 && test(token);
        depth += i32::from(matches!(token.kind, LParen | LBracket | LBrace));
        depth -= i32::from(matches!(token.kind, RParen | RBracket | RBrace));
        found
    })
}

/// Splits a run at its first `kind` outside brackets.
pub(super) fn split(tokens: &[Token], kind: SyntaxKind) -> Option<(&[Token], &[Token])> {
    find_outside(tokens, |token| token.kind == kind).map(|at| (&tokens[..at], &tokens[at + 1..]))
}

/// What is in the brackets that a run starts with, and what follows them.
pub(super) fn bracketed(tokens: &[Token], open: SyntaxKind, close: SyntaxKind) -> Option<(&[Token], &[Token])> {
    split(tokens.split_first().filter(|(first, _)| first.kind == open)?.1, close)
}

pub(super) fn range_of(tokens: &[Token]) -> Option<TextRange> {
    Some(tokens.first()?.range.cover(tokens.last()?.range))
}

pub(super) fn text_of<'a>(p: &Parser<'a>, tokens: &[Token]) -> Option<&'a str> {
    range_of(tokens).map(|range| &p.text[range])
}

pub(super) fn words<'a>(p: &Parser<'a>, tokens: &[Token]) -> Vec<&'a str> {
    tokens.iter().map(|token| &p.text[token.range]).collect()
}

/// Adds a fix, unless it would lose a comment.
pub(super) fn with_fix(p: &Parser<'_>, error: SyntaxError, fix: Option<TextEdit>) -> SyntaxError {
    let keeps_comments = |fix: &TextEdit| {
        let first = p.tokens.partition_point(|token| token.range.start() < fix.range.start());
        let replaced = p.tokens[first..].iter().take_while(|token| token.range.end() <= fix.range.end());
        replaced.filter(|token| token.kind.is_comment()).all(|token| fix.replacement.contains(&p.text[token.range]))
    };
    SyntaxError { fix: fix.filter(keeps_comments), ..error }
}
