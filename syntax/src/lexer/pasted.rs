//! A character pasted from a document becomes the token that it looks like, with an error, so that the code around it
//! parses as its author meant.

use std::borrow::Cow;

use logos::Logos;
use text_size::{TextRange, TextSize};
use toplet_literal::{Lookalike, describe_character, is_curly_quote, is_invisible};
use unicode_ident::{is_xid_continue, is_xid_start};

use super::{nearby, prefix_len, string_len, word_len};
use crate::SyntaxKind::{self, *};
use crate::{SyntaxError, TextEdit};

const BYTE_ORDER_MARK: char = '\u{FEFF}';
pub(super) const CURLY_QUOTES: [char; 6] = ['“', '”', '„', '«', '»', '″'];
const SINGLE_QUOTES: [char; 3] = ['\'', '‘', '’'];

/// The kind of a token that starts with a character outside the grammar, and its length after that character.
pub(super) fn unusual(text: &str, start: TextSize, errors: &mut Vec<SyntaxError>) -> (SyntaxKind, usize) {
    let Some(c) = text.chars().next() else { return (Unknown, 0) };
    let rest = &text[c.len_utf8()..];
    let range = |more: usize| TextRange::at(start, TextSize::of(&text[..c.len_utf8() + more]));
    if is_xid_start(c) && Lookalike::of(c).is_none() {
        return (Ident, word_len(rest));
    }
    if c == BYTE_ORDER_MARK && start == 0.into() {
        return (Whitespace, 0);
    }
    if let Some(more) = wrongly_quoted_len(c, nearby(rest)) {
        let inner = rest[..more].char_indices().next_back().map_or("", |(last, _)| &rest[..last]);
        let error = SyntaxError::new(range(more), format!("{} cannot start a string", describe_character(c)));
        errors.push(error.help("write strings between straight double quotes").replace_with(format!("\"{inner}\"")));
        return (String, more);
    }
    let Some(lookalike) = Lookalike::of(c).filter(|_| !is_curly_quote(c)) else { return (Unknown, 0) };
    let (kind, more) = match lookalike.plain.trim() {
        "" => (Whitespace, prefix_len(rest, |next| next == c)),
        plain => (SyntaxKind::spelled(plain).unwrap_or(Unknown), 0),
    };
    if kind == Unknown {
        return (Unknown, 0);
    }
    errors.push(misplaced(c, range(more)).replace_with(lookalike.plain.repeat(1 + more / c.len_utf8())));
    (kind, more)
}

/// If `text` starts with an operator of several characters, not all of them the real ones, its kind and its length.
pub(super) fn pasted_operator(
    text: &str,
    start: TextSize,
    errors: &mut Vec<SyntaxError>,
) -> Option<(SyntaxKind, usize)> {
    [3, 2].into_iter().find_map(|count| {
        let written = &text[..text.chars().take(count).map(char::len_utf8).sum()];
        let (at, c) = written.char_indices().find(|(_, c)| !c.is_ascii())?;
        let plain = |c: char| Lookalike::of(c).map_or(c.to_string(), |it| it.plain.to_owned());
        let meant: std::string::String = written.chars().map(plain).collect();
        let kind = SyntaxKind::lexer(&meant).next()?.ok()?;
        if meant.len() < count || kind.text() != meant || kind.is_keyword() {
            return None;
        }
        errors.push(misplaced_in(written, start, (at, c), &meant));
        Some((kind, written.len()))
    })
}

/// The error for one character of a token, whose fix mends the whole token.
fn misplaced_in(token: &str, start: TextSize, (at, c): (usize, char), mended: &str) -> SyntaxError {
    let error = misplaced(c, TextRange::at(start + TextSize::of(&token[..at]), TextSize::of(c)));
    SyntaxError { fix: Some(TextEdit::new(TextRange::at(start, TextSize::of(token)), mended)), ..error }
}

fn misplaced(c: char, range: TextRange) -> SyntaxError {
    let error = SyntaxError::new(range, format!("{} cannot be used in code", describe_character(c)));
    SyntaxError { help: Lookalike::of(c).map(Lookalike::cure), ..error }
}

/// An invisible character, other than the joiners that some scripts need in their words.
fn is_stray(c: char) -> bool {
    is_invisible(c) && !is_xid_continue(c)
}

/// A word or a number without the invisible characters in it, which the lexer has reported.
pub fn as_seen(word: &str) -> Cow<'_, str> {
    if word.is_ascii() { word.into() } else { word.replace(is_stray, "").into() }
}

/// If `text` starts with a word or a number that invisible characters break up, its kind and its whole length.
pub(super) fn broken_word(text: &str, start: TextSize, errors: &mut Vec<SyntaxError>) -> Option<(SyntaxKind, usize)> {
    let word = text[..prefix_len(text, |c| is_xid_continue(c) || is_stray(c))].trim_end_matches(is_stray);
    let seen = as_seen(word);
    errors.push(misplaced_in(word, start, word.char_indices().find(|&(_, c)| is_stray(c))?, &seen));
    let kind = if word.starts_with(|first: char| first.is_ascii_digit()) { Number } else { Ident };
    let kind = SyntaxKind::spelled(&seen).unwrap_or(kind);
    Some((kind, word.len()))
}

fn wrongly_quoted_len(opening: char, rest: &str) -> Option<usize> {
    if SINGLE_QUOTES.contains(&opening) {
        string_len(rest, &SINGLE_QUOTES)
    } else if CURLY_QUOTES.contains(&opening) {
        string_len(rest, &[&CURLY_QUOTES[..], &['"']].concat())
    } else {
        None
    }
}
