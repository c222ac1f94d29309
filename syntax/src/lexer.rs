//! Text to tokens. Logos finds where a token starts; comments, strings and numbers are then followed to their ends.

mod pasted;

use logos::Logos;
use text_size::{TextRange, TextSize};
use unicode_ident::is_xid_continue;

pub use self::pasted::as_seen;
use self::pasted::{CURLY_QUOTES, broken_word, pasted_operator, unusual};
use crate::SyntaxError;
use crate::SyntaxKind::{self, *};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Token {
    pub(crate) kind: SyntaxKind,
    pub(crate) range: TextRange,
}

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
        let onward = &text[lexer.span().start..];
        let is_unusual_at = |offset: usize| onward.as_bytes().get(offset).is_some_and(|byte| !byte.is_ascii());
        let (kind, more) = match kind.unwrap_or(Unknown) {
            _ if (is_unusual_at(0) || is_unusual_at(1))
                && let Some((kind, length)) = pasted_operator(onward, start, &mut errors) =>
            {
                (kind, length - head.len())
            }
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
            Unknown => unusual(onward, start, &mut errors),
            word if word == Ident || word == Underscore || word.is_reserved() => match word_len(rest) {
                0 => (word, 0),
                more => (Ident, more),
            },
            kind => (kind, 0),
        };
        let is_word = || matches!(kind, Ident | Underscore | Number) || kind.is_reserved();
        let may_go_on = is_unusual_at(head.len() + more) && is_word();
        let whole = may_go_on.then(|| broken_word(onward, start, &mut errors)).flatten();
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

/// The part of `rest` in which a wrong quote may end its string. Without a bound, a line full of them takes minutes.
fn nearby(rest: &str) -> &str {
    &rest[..rest.floor_char_boundary(1_000)]
}

/// A string that lacks its quote most likely ends before the brackets that end its line.
fn unclosed_string_len(rest: &str) -> usize {
    let line = &rest[..line_len(rest)];
    let code = line.rfind(" //").map_or(line, |comment| &line[..comment]);
    let end = code.trim_end_matches([')', ']', '}', ';', ',', ' ', '\t']).len();
    string_len(code, &CURLY_QUOTES).filter(|_| nearby(line) == line).unwrap_or(end)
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
