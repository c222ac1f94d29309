//! Loops and variables. Their words are not reserved, so each is a keyword only where it could not be a name.

use super::{Mark, Parser, exprs, patterns, stmts};
use crate::SyntaxKind::{self, *};
use crate::ast::BinOp;
use crate::lexer::{self, Token};

/// The tokens after the current one that stand outside any bracket, those brackets included, to the end of the statement.
fn outermost<'p>(p: &'p Parser<'_>) -> impl Iterator<Item = Token> + 'p {
    let mut depth = 0usize;
    let tokens = p.tokens[p.position + 1..].iter().filter(|token| !token.kind.is_trivia());
    let marked = tokens.map_while(move |&token| {
        if matches!(token.kind, RParen | RBracket | RBrace) {
            depth = depth.checked_sub(1)?;
        }
        let is_outermost = depth == 0;
        depth += usize::from(matches!(token.kind, LParen | LBracket | LBrace));
        let ends = token.kind.is_item_keyword() || is_outermost && matches!(token.kind, Semicolon | Comma);
        (!ends).then_some(is_outermost.then_some(token))
    });
    marked.flatten()
}

/// What follows the brackets that come after the current token.
fn after_brackets(p: &Parser<'_>) -> Option<Token> {
    outermost(p).nth(2).filter(|_| matches!(p.nth(1), LParen | LBracket))
}

pub(super) fn at_var(p: &Parser<'_>) -> bool {
    p.at(VarKw)
        && (matches!(p.nth(1), Ident | Underscore)
            || p.nth(1).is_reserved() && matches!(p.nth(2), Eq | Colon)
            || p.nth(1) == LParen && after_brackets(p).is_some_and(|it| matches!(it.kind, Eq | Colon | ValueArrow)))
}

pub(super) fn at_loop(p: &Parser<'_>) -> bool {
    let is_in = |token: Token| lexer::as_seen(&p.text[token.range]) == InKw.text();
    // In a rule, a name may stand before a word such as `and`.
    let before_word = || p.nth(1) == Ident && !p.item.in_rule;
    if p.at(ForKw) {
        return before_word() || p.nth(1) == Underscore || after_brackets(p).is_some_and(is_in);
    }
    p.at(WhileKw) && (before_word() || matches!(p.nth(1), Bang | Number | String | TrueKw | FalseKw))
}

/// `while (a) …` and `while *a …` could be a call and a product. As a statement, neither is followed by a block.
pub(super) fn at_while_statement(p: &Parser<'_>) -> bool {
    if !p.at(WhileKw) || !matches!(p.nth(1), LParen | LBracket | Star | Minus) {
        return false;
    }
    let mut previous = WhileKw;
    for Token { kind, .. } in outermost(p) {
        match kind {
            LBrace => return matches!(previous, Ident | Number | String | TrueKw | FalseKw | RParen | RBracket),
            TrueKw | FalseKw => {}
            _ if kind.is_reserved() || matches!(kind, TaskOr | TaskAnd) => break,
            _ => {}
        }
        previous = kind;
    }
    false
}

pub(super) fn loop_expr(p: &mut Parser<'_>) {
    if !p.node_if(ForKw, ForExpr, for_loop) {
        p.node_if(WhileKw, WhileExpr, |p| exprs::header_and_block(p, "a condition"));
    }
}

fn for_loop(p: &mut Parser<'_>) {
    patterns::pattern(p);
    if p.eat_instead(Colon, InKw) || p.expect(InKw) {
        p.in_list(false, list_or_range);
    } else {
        p.skip_until(|p| matches!(p.current, LBrace | RBrace | Semicolon));
    }
    stmts::block(p);
}

fn list_or_range(p: &mut Parser<'_>) {
    let start = p.start();
    operand(p, "a list, or a range such as `0..10`");
    if p.eat(Dot2) || p.eat(Dot2Eq) {
        operand(p, "the end of the range");
        if p.eat(ByKw) {
            operand(p, "a step");
        }
        p.finish(start, Range);
    }
}

/// A block here is the loop's body, come too early.
fn operand(p: &mut Parser<'_>, what: &str) {
    if p.at(LBrace) { p.expected(what) } else { exprs::expr(p) }
}

/// The operator of `+=` or the like. It keeps a token of its own, since `>>=` can also end a type.
fn compound_operator(p: &Parser<'_>) -> Option<SyntaxKind> {
    let token = p.operator();
    let equals = p.tokens.get(p.position + 1 + usize::from(token == Shr))?;
    (equals.kind == Eq && BinOp::from_token(token)?.precedence() > BinOp::Eq.precedence()).then_some(token)
}

/// Makes an assignment of the expression at `start`, if one follows.
pub(super) fn assignment(p: &mut Parser<'_>, start: Mark) -> bool {
    if let Some(operator) = compound_operator(p) {
        p.bump_as(operator);
    }
    let found = p.eat(Eq);
    if found {
        exprs::expr(p);
        p.finish(start, AssignExpr);
    }
    found
}
