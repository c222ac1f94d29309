//! Text to tokens. Logos finds where a token starts; comments, strings and numbers are then followed to their ends.
//!
//! A character pasted from a document becomes the token that it looks like, with an error, so that the code around it
//! parses as its author meant.

use std::borrow::Cow;

use logos::Logos;
use text_size::{TextRange, TextSize};
use toplet_literal::{Lookalike, describe_character, is_curly_quote, is_invisible};
use unicode_ident::{is_xid_continue, is_xid_start};

use crate::SyntaxKind::{self, *};
use crate::{SyntaxError, TextEdit};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Token {
    pub(crate) kind: SyntaxKind,
    pub(crate) range: TextRange,
}

const BYTE_ORDER_MARK: char = '\u{FEFF}';
const CURLY_QUOTES: [char; 6] = ['“', '”', '„', '«', '»', '″'];
const SINGLE_QUOTES: [char; 3] = ['\'', '‘', '’'];

/// Whether `text` can name something: it is one word, and not a reserved one.
pub fn is_name(text: &str) -> bool {
    matches!(tokenize(text).0[..], [Token { kind: Ident, .. }])
}

/// Whether `name` is written like a type, a constructor or a pin.
pub fn is_capitalized(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

pub(crate) fn tokenize(text: &str) -> (Vec<Token>, Vec<SyntaxError>) {
    let mut tokens = Vec::with_capacity(text.len() / 2);
    let mut errors = Vec::new();
    let mut lexer = SyntaxKind::lexer(text);
    let mut after_dot = false;
    while let Some(kind) = lexer.next() {
        let start = TextSize::new(lexer.span().start as u32);
        let (head, rest) = (lexer.slice(), lexer.remainder());
        let (kind, more) = match kind.unwrap_or(Unknown) {
            LineComment if rest.starts_with('/') && !rest.starts_with("//") => (DocComment, line_len(rest)),
            LineComment => (LineComment, line_len(rest)),
            BlockComment => {
                let end = rest.find("*/").map(|end| end + 2);
                if end.is_none() {
                    let error = SyntaxError::new(TextRange::at(start, 2.into()), "this comment is never closed");
                    errors.push(error.help("end it with `*/`"));
                }
                (BlockComment, end.unwrap_or(rest.len()))
            }
            String => (String, string_len(rest, &['"']).unwrap_or_else(|| unclosed_string_len(rest))),
            // `t.0.1` holds two indices, and no fraction.
            Number if after_dot => (Number, 0),
            Number => (Number, number_len(head, rest)),
            Unknown => unusual(&text[lexer.span().start..], start, &mut errors),
            word if word == Ident || word == Underscore || word.is_reserved() => match word_len(rest) {
                0 => (word, 0),
                more => (Ident, more),
            },
            kind => (kind, 0),
        };
        let is_word = || matches!(kind, Ident | Underscore | Number) || kind.is_reserved();
        let may_go_on = rest.as_bytes().get(more).is_some_and(|next| !next.is_ascii()) && is_word();
        let whole = may_go_on.then(|| broken_word(&text[lexer.span().start..], start, &mut errors)).flatten();
        let (kind, more) = whole.map_or((kind, more), |(kind, length)| (kind, length - head.len()));
        lexer.bump(more);
        after_dot = kind == Dot || after_dot && kind.is_trivia();
        tokens.push(Token { kind, range: TextRange::at(start, TextSize::of(lexer.slice())) });
    }
    (tokens, errors)
}

fn prefix_len(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

fn line_len(text: &str) -> usize {
    text.bytes().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len())
}

fn word_len(text: &str) -> usize {
    prefix_len(text, is_xid_continue)
}

/// The length up to and including the closing quote, if that is on this line.
fn string_len(rest: &str, quotes: &[char]) -> Option<usize> {
    let mut escaped = false;
    for (offset, c) in rest.char_indices().take_while(|(_, c)| !matches!(c, '\n' | '\r')) {
        if !escaped && quotes.contains(&c) {
            return Some(offset + c.len_utf8());
        }
        escaped = !escaped && c == '\\';
    }
    None
}

/// A string that lacks its quote most likely ends before the brackets that end its line.
fn unclosed_string_len(rest: &str) -> usize {
    let line = &rest[..line_len(rest)];
    let code = line.rfind(" //").map_or(line, |comment| &line[..comment]);
    let end = code.trim_end_matches([')', ']', '}', ';', ',', ' ', '\t']).len();
    string_len(code, &CURLY_QUOTES).unwrap_or(end)
}

/// Takes any letters too, so that `5sec` is one bad number rather than two tokens.
fn number_len(digits: &str, rest: &str) -> usize {
    let mut len = word_len(rest);
    if digits == "0" && rest.starts_with(['x', 'b']) {
        return len;
    }
    let continues = |len: usize, marks: &[char]| {
        rest[len..].strip_prefix(marks).is_some_and(|after| after.starts_with(|c: char| c.is_ascii_digit()))
    };
    if continues(len, &['.']) {
        len += 1 + word_len(&rest[len + 1..]);
    }
    if rest[..len].ends_with(['e', 'E']) && continues(len, &['+', '-']) {
        len += 1 + word_len(&rest[len + 1..]);
    }
    len
}

/// The kind of a token that starts with a character outside the grammar, and its length after that character.
fn unusual(text: &str, start: TextSize, errors: &mut Vec<SyntaxError>) -> (SyntaxKind, usize) {
    let Some(c) = text.chars().next() else { return (Unknown, 0) };
    let rest = &text[c.len_utf8()..];
    let range = |more: usize| TextRange::at(start, TextSize::of(&text[..c.len_utf8() + more]));
    if is_xid_start(c) {
        return (Ident, word_len(rest));
    }
    if c == BYTE_ORDER_MARK && start == 0.into() {
        return (Whitespace, 0);
    }
    if let Some(more) = wrongly_quoted_len(c, rest) {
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
    errors.push(misplaced(c, range(more)).replace_with(lookalike.plain.repeat(1 + more / c.len_utf8())));
    (kind, more)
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
fn broken_word(text: &str, start: TextSize, errors: &mut Vec<SyntaxError>) -> Option<(SyntaxKind, usize)> {
    let word = text[..prefix_len(text, |c| is_xid_continue(c) || is_stray(c))].trim_end_matches(is_stray);
    let (at, c) = word.char_indices().find(|&(_, c)| is_stray(c))?;
    let error = misplaced(c, TextRange::at(start + TextSize::of(&word[..at]), TextSize::of(c)));
    let seen = as_seen(word);
    let kind = if word.starts_with(|first: char| first.is_ascii_digit()) { Number } else { Ident };
    let kind = SyntaxKind::spelled(&seen).unwrap_or(kind);
    errors.push(SyntaxError { fix: Some(TextEdit::new(TextRange::at(start, TextSize::of(word)), seen)), ..error });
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
