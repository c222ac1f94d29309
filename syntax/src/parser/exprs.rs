//! Expressions.

use text_size::TextSize;

use super::recovery::List;
use super::{Mark, Parser, loops, patterns, stmts, types};
use crate::SyntaxKind::{self, *};
use crate::ast::BinOp;
use crate::{SyntaxError, literal};

pub(super) fn at_expr(p: &Parser<'_>) -> bool {
    matches!(p.current, Ident | LParen | LBracket | Minus | Bang | Star | Pipe | PromiseKw)
        || at_literal(p)
        || at_braced(p)
        || p.current.is_item_keyword() && !p.at_item()
}

/// Whether a construct that ends in `}` starts here.
fn at_braced(p: &Parser<'_>) -> bool {
    matches!(p.current, LBrace | IfKw | MatchKw | StepKw | ChooseKw | ForeverKw | EveryKw | SpawnKw | BoxKw)
        || loops::at_loop(p)
        // In a rule, a variable named `on` may stand before a word such as `and`.
        || p.at(OnKw) && p.nth(1) == Ident && (!p.item.in_rule || matches!(p.nth(2), LBrace | Colon2))
}

/// Whether a word such as `step` is followed by something that shows it to be meant as a variable.
fn at_misused_keyword(p: &Parser<'_>) -> bool {
    matches!(p.current, StepKw | BoxKw | EveryKw | MatchKw | PromiseKw)
        && (p.item.reserved_names.contains(&p.current_text()) || matches!(p.nth(1), Comma | RParen | Colon))
}

pub(super) fn expr(p: &mut Parser<'_>) {
    expr_above(p, 0);
}

/// Parses an expression whose operators all have a precedence higher than `floor`.
pub(super) fn expr_above(p: &mut Parser<'_>, floor: u8) {
    p.nested(|p| binary(p, floor, false));
}

/// Parses a statement's expression or an arm's body, and says whether it needs no `;` or `,`.
pub(super) fn statement_expr(p: &mut Parser<'_>) -> bool {
    p.nested(|p| binary(p, 0, true))
}

fn binary(p: &mut Parser<'_>, floor: u8, is_statement: bool) -> bool {
    if !at_expr(p) {
        missing_expr(p);
        return false;
    }
    let start = p.start();
    let ends_itself = if is_statement && p.at(PromiseKw) && !at_misused_keyword(p) {
        promise(p, true)
    } else if is_statement && at_braced(p) && !at_misused_keyword(p) {
        atom(p);
        true
    } else if is_statement && loops::at_while_statement(p) {
        loops::loop_expr(p);
        true
    } else {
        unary(p);
        if is_statement && floor == 0 && loops::assignment(p, start) {
            return false;
        }
        false
    };
    let mut after_comparison = false;
    loop {
        let token = if p.at(Eq) { Eq2 } else { p.operator() };
        let Some(op) = BinOp::from_token(token) else { break };
        if op.precedence() <= floor || ends_itself && !op.combines_tasks() {
            break;
        }
        if after_comparison && op.is_comparison() {
            let error = SyntaxError::new(p.range(), "comparisons cannot be chained");
            p.error(error.help("write `a < b && b < c` instead of `a < b < c`"));
        }
        after_comparison = op.is_comparison();
        p.link(Some(start), |p| {
            if !p.eat_instead(Eq, Eq2) {
                p.bump_as(token);
            }
            binary(p, op.precedence() - u8::from(op.combines_tasks()), ends_itself);
            p.finish(start, BinExpr);
        });
    }
    ends_itself
}

fn missing_expr(p: &mut Parser<'_>) {
    let error = p.expectation("an expression");
    p.error(match (p.previous.kind, p.current) {
        (_, Dot) if p.nth(1) == Number => error.help("a number starts with a digit").insert(p.range().start(), "0"),
        (Plus2, _) => error.help("to count, write `n += 1;`"),
        (Plus | Minus | Star, Eq) => error.help("an assignment is a statement of its own"),
        _ => error,
    });
}

fn unary(p: &mut Parser<'_>) {
    if matches!(p.current, Minus | Bang | Star) && !at_literal(p) {
        return p.node(PrefixExpr, |p| if at_expr(p) { p.nested(unary) } else { missing_expr(p) });
    }
    let start = p.start();
    atom(p);
    while matches!(p.current, LParen | LBracket | Dot) {
        p.link(Some(start), |p| postfix(p, start));
    }
}

fn postfix(p: &mut Parser<'_>, start: Mark) {
    if p.node_if(LParen, ArgList, arguments) {
        return p.finish(start, CallExpr);
    }
    if p.eat(LBracket) {
        p.in_list(false, expr);
        p.expect(RBracket);
        return p.finish(start, IndexExpr);
    }
    let after_number = p.previous.kind == Number;
    p.bump();
    if p.at(Number) {
        if p.current_text().parse::<u32>().is_err() {
            p.error(SyntaxError::new(p.range(), "no tuple has this many fields"));
        }
        p.node(NameRef, |_| {});
    } else if after_number && !p.at(Ident) {
        p.error(p.expectation("a digit").help("a `Real` is written like `2.0`").insert(p.previous.range.end(), "0"));
    } else {
        p.word(NameRef, "the name of a field");
    }
    p.finish(start, FieldExpr);
}

fn arguments(p: &mut Parser<'_>) {
    p.list(List { close: RParen, what: "an argument", at_element: at_expr }, |p| {
        let start = p.start();
        if p.at_name() && p.nth(1) == Colon {
            p.word(NameRef, "the name of a field");
            p.bump();
        }
        p.in_list(true, expr);
        p.finish(start, Arg);
        false
    });
}

fn atom(p: &mut Parser<'_>) {
    match p.current {
        _ if at_misused_keyword(p) => path_expr(p),
        _ if at_literal(p) => literal(p),
        LParen => tuple(p),
        LBracket if at_repeat(p) => p.node(RepeatExpr, repeat),
        LBracket => p.node(ListExpr, |p| list_with_rest(p, "a value", |p| p.at(Dot2) || at_expr(p), expr, RestExpr)),
        LBrace => stmts::block(p),
        Pipe => p.node(LambdaExpr, lambda),
        IfKw => p.node(IfExpr, conditional),
        MatchKw => p.node(MatchExpr, match_arms),
        StepKw => p.node(StepExpr, step_arms),
        ChooseKw => p.node(ChooseExpr, choose_arms),
        ForeverKw => p.node(ForeverExpr, stmts::block),
        EveryKw => p.node(EveryExpr, |p| header_and_block(p, "a period such as `500ms`")),
        SpawnKw => p.node(SpawnExpr, stmts::block),
        BoxKw => p.node(BoxExpr, stmts::block),
        PromiseKw => _ = promise(p, false),
        Ident if loops::at_loop(p) => loops::loop_expr(p),
        Ident if at_braced(p) => {
            p.node_if(OnKw, OnExpr, |p| {
                p.path("the name of a device");
                stmts::block(p);
            });
        }
        _ => path_expr(p),
    }
}

fn path_expr(p: &mut Parser<'_>) {
    let start = p.start();
    if at_misused_keyword(p) && !p.at_name() {
        p.reserved_word_as_name();
        p.skip_some(|_| true);
    } else {
        p.path("a name");
    }
    p.finish(start, PathExpr);
}

pub(super) fn at_literal(p: &Parser<'_>) -> bool {
    matches!(p.current, Number | String | TrueKw | FalseKw) || p.at(Minus) && p.nth(1) == Number
}

pub(super) fn literal(p: &mut Parser<'_>) {
    let start = p.start();
    let negative = p.eat(Minus);
    check_literal(p, negative);
    let has_decimal_comma = !p.item.in_list
        && p.at(Number)
        && matches!(&p.tokens[p.position + 1..], [comma, digits, ..] if (comma.kind, digits.kind) == (Comma, Number));
    p.bump();
    if has_decimal_comma {
        let error = SyntaxError::new(p.range(), "a number cannot have a decimal comma `,`");
        p.error(error.help("write it with a decimal point, as in `21.5`").replace_with("."));
        p.bump();
        p.bump();
    }
    p.finish(start, Literal);
}

fn check_literal(p: &mut Parser<'_>, negative: bool) {
    let text = p.current_text();
    let error = match p.current {
        Number => literal::number(text, negative).err(),
        // The lexer has reported the strings that start with another quote.
        String if text.starts_with('"') => literal::string(text).err(),
        _ => None,
    };
    if let Some(error) = error {
        p.error(error.moved(TextSize::new(0), p.range().start()));
    }
}

fn tuple(p: &mut Parser<'_>) {
    let start = p.start();
    p.bump();
    let mut parts = 0;
    p.list(List { close: RParen, what: "a value", at_element: at_expr }, |p| {
        p.in_list(true, expr);
        parts += 1 + usize::from(p.at(Comma));
        false
    });
    p.finish(start, if parts == 1 { ParenExpr } else { TupleExpr });
}

/// Parses `a, b, ..rest]`, for expressions and for patterns.
pub(super) fn list_with_rest(
    p: &mut Parser<'_>,
    what: &str,
    at_element: fn(&Parser<'_>) -> bool,
    element: fn(&mut Parser<'_>),
    rest: SyntaxKind,
) {
    let mut has_rest = false;
    p.list(List { close: RBracket, what, at_element }, |p| {
        if has_rest {
            p.error(SyntaxError::new(p.range(), "nothing can follow the `..` part of a list"));
        }
        p.in_list(true, |p| {
            has_rest = p.node_if(Dot2, rest, element);
            if !has_rest {
                element(p);
            }
        });
        p.at(Dot2)
    });
}

/// Whether `[item; count]` starts here, as opposed to a list whose `]` was left out before a `;`.
fn at_repeat(p: &Parser<'_>) -> bool {
    let mut depth = 0usize;
    let kinds = p.tokens[p.position + 1..].iter().map(|token| token.kind).take_while(|kind| !kind.is_item_keyword());
    let mut ends = kinds.filter(|kind| {
        let is_outermost = depth == 0;
        match kind {
            LParen | LBracket | LBrace => depth += 1,
            RParen | RBracket | RBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_outermost && matches!(kind, Comma | Semicolon | RParen | RBracket | RBrace)
    });
    ends.next() == Some(Semicolon) && ends.next() == Some(RBracket)
}

fn repeat(p: &mut Parser<'_>) {
    p.in_list(false, |p| {
        expr(p);
        p.expect(Semicolon);
        expr(p);
    });
    p.expect(RBracket);
}

fn lambda(p: &mut Parser<'_>) {
    p.list(List { close: Pipe, what: "a parameter", at_element: patterns::at_pattern }, |p| {
        let start = p.start();
        patterns::pattern(p);
        types::optional_annotation(p);
        p.finish(start, LambdaParam);
        false
    });
    expr(p);
}

fn conditional(p: &mut Parser<'_>) {
    header_and_block(p, "a condition");
    if p.eat(ElseKw) {
        if p.at(IfKw) {
            p.link(None, |p| p.node(IfExpr, conditional));
        } else {
            stmts::block(p);
        }
    }
}

pub(super) fn header_and_block(p: &mut Parser<'_>, header: &str) {
    let no_header = p.at(LBrace).then(|| p.expectation(header));
    p.in_list(false, expr);
    match no_header {
        Some(error) if !p.at(LBrace) => p.error(error),
        _ => stmts::block(p),
    }
}

/// Parses arms in braces. `head` parses what comes before an arm's guard or `=>`.
fn arms(p: &mut Parser<'_>, kind: SyntaxKind, list: List<'_>, head: fn(&mut Parser<'_>)) {
    if p.expect(LBrace) {
        p.list(list, |p| {
            let start = p.start();
            head(p);
            if kind != ChooseArm {
                guard(p);
            }
            let ends_itself = arrow(p) && p.in_list(true, statement_expr);
            p.finish(start, kind);
            ends_itself
        });
    }
}

fn guard(p: &mut Parser<'_>) {
    p.node_if(IfKw, Guard, |p| p.in_list(false, expr));
}

fn arrow(p: &mut Parser<'_>) -> bool {
    p.eat_instead(ThinArrow, FatArrow) || p.eat_instead(Eq, FatArrow) || p.expect(FatArrow)
}

fn match_arms(p: &mut Parser<'_>) {
    p.in_list(false, expr);
    arms(p, MatchArm, List { close: RBrace, what: "a pattern", at_element: patterns::at_pattern }, patterns::pattern);
}

fn step_arms(p: &mut Parser<'_>) {
    const WHAT: &str = "`value`, `stable`, `unstable`, `action`, `none` or `always`";
    p.in_list(false, expr);
    arms(p, StepArm, List { close: RBrace, what: WHAT, at_element: |p| p.at(Ident) }, |p| {
        if p.eat(NoneKw) || p.eat(AlwaysKw) {
            return;
        }
        if p.eat(ActionKw) {
            label(p);
        } else if !(p.eat(ValueKw) || p.eat(StableKw) || p.eat(UnstableKw)) {
            p.error(p.unexpected(WHAT));
        }
        if p.at(FatArrow) {
            let error = p.expectation("a name for the task's value").help("write `_` if the value is not needed");
            p.error(error.insert(p.previous.range.end(), " _"));
        }
        patterns::pattern(p);
        types::optional_annotation(p);
    });
}

fn choose_arms(p: &mut Parser<'_>) {
    arms(p, ChooseArm, List { close: RBrace, what: "a label in quotes", at_element: |p| p.at(String) }, label);
}

fn label(p: &mut Parser<'_>) {
    if p.at(String) {
        check_literal(p, false);
        p.node(Label, |_| {});
    } else {
        p.expected("a label in quotes");
    }
}

fn promise(p: &mut Parser<'_>, is_statement: bool) -> bool {
    let mut ends_itself = false;
    p.node(PromiseExpr, |p| {
        p.path("the name of a signal");
        if p.expect(LParen) {
            patterns::list(p);
        }
        guard(p);
        ends_itself = arrow(p) && p.nested(|p| binary(p, 0, is_statement));
    });
    ends_itself
}
