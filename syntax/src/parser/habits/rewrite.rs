//! C's constructs written as Toplet's. Each gives `None` unless it is sure to keep the meaning.

use super::tokens::{ahead, behind, bracketed, find_outside, range_of, split, text_of, words};
use crate::SyntaxKind::*;
use crate::TextEdit;
use crate::foreign::{Form, rows};
use crate::lexer::{self, Token};
use crate::parser::Parser;

/// `a ? b : c`, with the parser at the `?`.
pub(super) fn conditional(p: &Parser<'_>) -> Option<TextEdit> {
    let (before, after) = (behind(p), ahead(p));
    let is_half = |token: &Token, of: char| p.text[..token.range.start().into()].ends_with(of);
    let is_bar = |token: &Token| !is_half(token, '|') && !p.text[token.range.end().into()..].starts_with('|');
    let is_unclear = |token: &Token| match token.kind {
        Pipe => is_bar(token),
        Ident => matches!(&p.text[token.range], "while" | "in" | "return"),
        kind => matches!(kind, TaskOr | TaskAnd | RBrace) || kind.is_reserved() && !matches!(kind, TrueKw | FalseKw),
    };
    let starts = |token: &Token| match token.kind {
        Eq => !is_half(token, '>'),
        kind => matches!(kind, LParen | LBracket | LBrace | Comma | Semicolon | Colon | ColonEq | FatArrow | AssertKw),
    };
    let start = find_outside(&before, |token| starts(token) || is_unclear(token)).filter(|&at| starts(&before[at]))?;
    let ends = |token: &Token| matches!(token.kind, RParen | RBracket | RBrace | Comma | Semicolon);
    let end = find_outside(&after, |token| ends(token) || is_unclear(token)).filter(|&at| ends(&after[at]))?;
    let (then, otherwise) = split(after.get(1..end)?, Colon).filter(|(then, _)| split(then, Unknown).is_none())?;
    let condition = range_of(&before[..start])?;
    let (then, last) = (text_of(p, then)?, range_of(otherwise)?);
    let text = format!("if {} {{ {then} }} else {{ {} }}", &p.text[condition], &p.text[last]);
    Some(TextEdit::new(condition.cover(last), text))
}

/// The header of `for (int i = 0; i < n; i++) { … }`.
pub(super) fn counting_loop(p: &Parser<'_>, tokens: &[Token]) -> Option<TextEdit> {
    let (header, rest) = bracketed(&tokens[1..], LParen, RParen)?;
    let (body, _) = bracketed(rest, LBrace, RBrace)?;
    let (start, others) = split(header, Semicolon)?;
    let (test, advance) = split(others, Semicolon)?;
    let ["int" | "long" | "var" | "let", counter, "=", ..] = words(p, start)[..] else { return None };
    let (is_rising, is_inclusive, limit) = match words(p, test)[..] {
        [name, ..] if name != counter => return None,
        [_, "<", ..] => (true, false, &test[2..]),
        [_, "<=", ..] => (true, true, &test[2..]),
        [_, ">", "=", ..] => (false, true, &test[3..]),
        [_, ">", ..] => (false, false, &test[2..]),
        _ => return None,
    };
    let (advance, sign) = (words(p, advance).concat(), if is_rising { "+" } else { "-" });
    let stride = match advance.strip_prefix(counter).or_else(|| advance.strip_suffix(counter))? {
        twice if twice == sign.repeat(2) => 1,
        rest => {
            let amount = rest.strip_prefix(&format!("{sign}=")).or(rest.strip_prefix(&format!("={counter}{sign}")));
            amount?.parse::<u16>().ok().filter(|&stride| stride > 0)?
        }
    };
    // C reads the counter and the limit again in each round, so the body must change neither.
    let is_arithmetic = |token: &Token| matches!(token.kind, Ident | Number | Plus | Minus | Star | Slash);
    let reads_share = |at: usize| limit[at].kind == Star && (at == 0 || !matches!(limit[at - 1].kind, Ident | Number));
    let (fixed, body) = ([words(p, limit), vec![counter]].concat(), words(p, body));
    let is_changed = |at: usize| {
        matches!(
            body[at + 1..],
            ["=" | "++", ..]
                | ["-", "-", ..]
                | ["+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<", "=", ..]
                | [">", ">", "=", ..]
        ) || matches!(body[..at], [.., "++"] | [.., "-", "-"])
    };
    if !start[3..].iter().chain(limit).all(is_arithmetic)
        || (0..limit.len()).any(reads_share)
        || words(p, limit).contains(&counter)
        || (0..body.len()).any(|at| fixed.contains(&body[at]) && lexer::is_name(body[at]) && is_changed(at))
    {
        return None;
    }
    let dots = if is_inclusive { "..=" } else { ".." };
    let by = match (is_rising, stride) {
        (true, 1) => "".into(),
        (true, _) => format!(" by {stride}"),
        (false, _) => format!(" by -{stride}"),
    };
    let text = format!("for {counter} in {}{dots}{}{by}", text_of(p, &start[3..])?, text_of(p, limit)?);
    Some(TextEdit::new(range_of(&tokens[..header.len() + 3])?, text))
}

/// `switch (n) { case 1: …; break; default: … }`, if no case runs on into the next.
pub(super) fn switch(p: &Parser<'_>, tokens: &[Token]) -> Option<TextEdit> {
    let (subject, rest) = bracketed(&tokens[1..], LParen, RParen)?;
    let (mut cases, after) = bracketed(rest, LBrace, RBrace)?;
    let range = range_of(&tokens[..tokens.len() - after.len()])?;
    let last_line = p.text[range].rsplit_once('\n').map(|(_, line)| &line[..line.len() - line.trim_start().len()]);
    let (gap, end) = last_line.map_or((" ".into(), " ".into()), |it| (format!("\n{it}  "), format!("\n{it}")));
    let mut text = format!("match {} {{", text_of(p, subject)?);
    let mut has_default = false;
    while !cases.is_empty() {
        let (label, rest) = split(cases, Colon)?;
        let pattern = match (&words(p, label)[..], label.last()?.kind) {
            _ if has_default => return None,
            (["default"], _) => "_",
            (["case", _] | ["case", "-", _], Number | TrueKw | FalseKw) => text_of(p, &label[1..])?,
            // A name with a small letter would be a new variable, which matches everything.
            (["case", name], Ident) if lexer::is_capitalized(name) => name,
            _ => return None,
        };
        has_default = pattern == "_";
        let next = find_outside(rest, |token| matches!(&p.text[token.range], "case" | "default"));
        let (mut body, others) = rest.split_at(next.unwrap_or(rest.len()));
        if words(p, body).ends_with(&["break", ";"]) {
            body = &body[..body.len() - 2];
        } else if !others.is_empty() {
            return None;
        }
        if words(p, body).contains(&"break") {
            return None;
        }
        let block = text_of(p, body).map_or("{}".into(), |body| format!("{{ {body} }}"));
        text += &format!("{gap}{pattern} => {block}");
        cases = others;
    }
    if !has_default {
        text += &format!("{gap}_ => {{}}");
    }
    Some(TextEdit::new(range, format!("{text}{end}}}")))
}

/// The `int n` of `int n = 1;`, as `keyword n: Int`.
pub(super) fn declaration(p: &Parser<'_>, tokens: &[Token], keyword: &str) -> Option<TextEdit> {
    let [ty, name, "="] = words(p, tokens.get(..3)?)[..] else { return None };
    let ours = rows(ty).find_map(|row| if let Form::Type(ours) = row.form { ours } else { None })?;
    let (value, _) = split(tokens, Semicolon)?;
    split(value, Comma).is_none().then_some(TextEdit::new(range_of(&tokens[..2])?, format!("{keyword}{name}: {ours}")))
}

/// `#define LIMIT 10`
pub(super) fn define(p: &Parser<'_>) -> Option<TextEdit> {
    let mut line = ahead(p);
    line.retain(|token| !p.text[p.range().cover(token.range)].contains('\n'));
    let ["#", "define", name, value] = words(p, &line)[..] else { return None };
    Some(TextEdit::new(range_of(&line)?, format!("const {name} = {value};")))
}
