//! Mistakes that come from knowing another language, where "expected `;`" would not help.

mod rewrite;
mod tokens;

use text_size::TextRange;

use self::tokens::{ahead, behind, bracketed, split, with_fix};
use super::{Parser, exprs};
use crate::SyntaxKind::*;
use crate::foreign::{Form, Row, rows};
use crate::{SyntaxError, TextEdit, lexer};

/// A better error for a place where the expression that just ended is followed by something that cannot continue it.
pub(super) fn recognize(p: &Parser<'_>) -> Option<SyntaxError> {
    let (previous, word) = (p.previous.range, &p.text[p.previous.range]);
    let here = |message: &str| SyntaxError::new(p.range(), message);
    let space = TextRange::new(previous.end(), p.range().start());
    match (p.previous.kind, p.current) {
        _ if p.at_line_start() => None,
        (Number, Ident) if toplet_literal::is_unit(p.current_text()) => {
            Some(SyntaxError::new(space, "a duration has no space before its unit").replace_with(""))
        }
        (Ident, _) if let Some(row) = keyword(word).filter(|_| exprs::at_expr(p)) => {
            Some(no_such_word(p, previous, row))
        }
        (Ident | RParen, Ident) if toplet_literal::is_unit(p.current_text()) => {
            let unit = p.current_text();
            let error = here("only a number can have a unit").help(format!("multiply by `1{unit}`"));
            Some(with_fix(p, error, Some(TextEdit::new(space.cover(p.range()), format!(" * 1{unit}")))))
        }
        (Ident, LBrace) if lexer::is_capitalized(word) && p.nth(2) == Colon => {
            Some(here("a struct is built with round brackets").help(format!("write `{word}(field: value)`")))
        }
        (_, Colon) if p.text[p.range().end().into()..].trim_start_matches(' ').starts_with(['\n', '\r']) => {
            Some(here("a block does not start with `:`").help("put it between `{` and `}`; indentation means nothing"))
        }
        (RParen, Ident | Number) => match &behind(p)[..] {
            [_, ty, open, ..] if open.kind == LParen && is_type(&p.text[ty.range]) => {
                let error = SyntaxError::new(open.range.cover(previous), "Toplet has no casts");
                Some(error.help("convert with `to_real(n)` or `to_int(x)`"))
            }
            before => {
                let (_, outside) = split(before.get(1..)?, LParen)?;
                (outside.first()?.kind == IfKw)
                    .then(|| here("the body of an `if` needs braces").help("write `if condition { … }`"))
            }
        },
        _ => None,
    }
}

/// Improves the error for a token that the grammar does not expect.
pub(super) fn explain_token(p: &Parser<'_>, error: SyntaxError) -> SyntaxError {
    match p.current_text() {
        _ if p.item.recovering => error,
        "?" => {
            let error = SyntaxError::new(p.range(), "Toplet has no `?`");
            with_fix(p, error.help("`a ? b : c` is written `if a { b } else { c }`"), rewrite::conditional(p))
        }
        "#" => {
            let directive = p.range().cover(p.nth_token(1).range);
            match keyword(&p.text[directive]) {
                Some(row) => with_fix(p, no_such_word(p, directive, row), rewrite::define(p)),
                None => error.help("comments start with `//`"),
            }
        }
        "~" if p.previous.kind != Lt => error.help("`!` flips the bits of an `Int`").replace_with("!"),
        "&" if p.nth(1) == Ident => error.help("there are no pointers: pass the value, or a `share` to change it"),
        "++" => error.help("count with `n += 1;`, where `n` is a `var`"),
        "and" => error.help("write `&&` for \"and\"").replace_with("&&"),
        "or" => error.help("write `||` for \"or\"").replace_with("||"),
        _ => error,
    }
}

/// If a statement of C starts here, reports it and skips it. None of these forms can be a statement of Toplet.
pub(super) fn foreign_statement(p: &mut Parser<'_>) -> bool {
    if !p.at(Ident) {
        return false;
    }
    let (word, start) = (p.current_text(), p.range());
    let is_last = |n| matches!(p.nth(n), Semicolon | RBrace);
    let (error, is_braced) = match p.nth(1) {
        LParen if word == "for" => {
            let tokens = ahead(p);
            let Some((header, _)) = bracketed(&tokens[1..], LParen, RParen) else { return false };
            if split(header, Semicolon).is_none() {
                return false;
            }
            let error = SyntaxError::new(start, "a `for` has no `( ; ; )`")
                .help("count with `for i in 0..10 { … }`, `0..=10` or `10..0 by -1`, or write `while condition { … }`");
            let error = with_fix(p, error, rewrite::counting_loop(p, &tokens));
            let end = tokens[header.len() + 2].range.end();
            p.error(error);
            p.skip_some(|p| p.previous.range.end() >= end && (p.at(RBrace) || ends_statement(p)));
            return true;
        }
        LParen if word == "switch" => {
            let tokens = ahead(p);
            let rest = bracketed(&tokens[1..], LParen, RParen).and_then(|(_, rest)| rest.first());
            let Some(row) = keyword(word).filter(|_| rest.is_some_and(|it| it.kind == LBrace)) else { return false };
            (with_fix(p, no_such_word(p, start, row), rewrite::switch(p, &tokens)), true)
        }
        LBrace if let Some(row) = keyword(word) => (no_such_word(p, start, row), word != "do"),
        Plus2 if is_last(2) => (counting(p, 1, '+'), false),
        Minus if p.nth(2) == Minus && is_last(3) => (counting(p, 2, '-'), false),
        Ident if is_type(word) && !p.text[start.cover(p.nth_token(1).range)].contains('\n') => {
            (declaration(p, "var ", "declare a variable with `var name = value;`"), false)
        }
        _ => return false,
    };
    p.error(error);
    p.skip_some(|p| p.at(RBrace) || p.previous.kind == Semicolon || is_braced && p.previous.kind == RBrace);
    true
}

fn ends_statement(p: &Parser<'_>) -> bool {
    matches!(p.previous.kind, Semicolon | RBrace)
}

/// The error for what another language has outside its functions.
pub(super) fn foreign_item(p: &Parser<'_>) -> Option<SyntaxError> {
    let (word, name) = (p.current_text(), &p.text[p.nth_token(1).range]);
    let row = keyword(word)?;
    Some(match (is_type(word) && p.nth(1) == Ident, p.nth(2)) {
        (true, LParen) if let Some(row) = rows(name).next().filter(|_| matches!(name, "setup" | "loop")) => {
            no_such_word(p, p.nth_token(1).range, row)
        }
        (true, LParen) => SyntaxError::new(p.range(), "a function starts with `fn`")
            .help("write `fn name(n: Int) -> Int { … }`; the result's type may be left out"),
        (true, _) => {
            let help = "outside a block, write `const name = value;`, or `share name = value;` if it changes";
            SyntaxError { fix: None, ..declaration(p, "", help) }
        }
        (false, _) => no_such_word(p, p.range(), row),
    })
}

/// Reports and skips the `int` of `const int n = 1;`, so that the name is still declared.
pub(super) fn type_before_name(p: &mut Parser<'_>) {
    let at_type = |p: &Parser<'_>| p.at(Ident) && p.nth(1) == Ident && is_type(p.current_text());
    if at_type(p) {
        p.error(declaration(p, "", "leave the type out, or write it after the name"));
        p.skip_some(|p| !at_type(p));
    }
}

/// `n++` or `n--`, whose operator is this many tokens long.
fn counting(p: &Parser<'_>, length: usize, sign: char) -> SyntaxError {
    let operator = p.nth_token(1).range.cover(p.nth_token(length).range);
    let error = SyntaxError::new(operator, format!("Toplet does not count with `{sign}{sign}`"));
    let name = p.current_text();
    let help = format!("write `{name} {sign}= 1;` for a `var`, or `update({name}, |n| n {sign} 1);` for a share");
    with_fix(p, error.help(help), Some(TextEdit::new(p.range().cover(operator), format!("{name} {sign}= 1"))))
}

fn declaration(p: &Parser<'_>, keyword: &str, help: &str) -> SyntaxError {
    let of_type = self::keyword(p.current_text()).map_or("", |row| row.advice);
    let error = SyntaxError::new(p.range(), "a declaration does not start with its type");
    with_fix(p, error.help(format!("{help} ({of_type})")), rewrite::declaration(p, &ahead(p), keyword))
}

fn keyword(word: &str) -> Option<&'static Row> {
    rows(word).find(|row| matches!(row.form, Form::Word | Form::Type(_)))
}

fn is_type(word: &str) -> bool {
    keyword(word).is_some_and(|row| row.form != Form::Word)
}

fn no_such_word(p: &Parser<'_>, word: TextRange, row: &Row) -> SyntaxError {
    SyntaxError::new(word, format!("Toplet has no `{}`", &p.text[word])).help(row.advice)
}
