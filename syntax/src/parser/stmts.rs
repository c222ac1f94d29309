//! Blocks and statements.

use super::{Parser, exprs, habits, loops, patterns, types};
use crate::SyntaxKind::*;
use crate::ast::BinOp;
use crate::{SyntaxError, limits};

pub(super) fn block(p: &mut Parser<'_>) {
    if !p.node_if(LBrace, Block, |p| p.in_list(false, statements)) {
        p.missing(LBrace);
    }
}

fn statements(p: &mut Parser<'_>) {
    let mut count = 0;
    while !p.at(RBrace) && !p.at_item_end() {
        if count > limits::STATEMENTS {
            let message = format!("this block has more than {} statements", limits::STATEMENTS);
            return p.give_up(message, "move some of them into functions");
        }
        if !matches!(p.current, LetKw | AssertKw) && !exprs::at_expr(p) {
            not_a_statement(p);
            continue;
        }
        if p.item.recovering && (p.previous.kind == Semicolon || p.at_line_start()) {
            p.item.recovering = false;
        }
        if !habits::foreign_statement(p) {
            statement(p);
        }
        count += 1;
    }
    p.expect(RBrace);
}

fn not_a_statement(p: &mut Parser<'_>) {
    let error = p.unexpected("a statement");
    p.error(match p.current {
        Semicolon => SyntaxError::new(p.range(), "this `;` is not needed").replace_with(""),
        _ if p.previous.kind == RBrace && BinOp::from_token(p.operator()).is_some() => {
            error.help("the statement ended at the `}`; to calculate with its value, put it in brackets")
        }
        _ => error,
    });
    p.skip_some(|p| p.at(RBrace) || p.previous.kind == Semicolon || p.at_line_start());
}

fn statement(p: &mut Parser<'_>) {
    let start = p.start();
    let kind = if p.eat(LetKw) || loops::at_var(p) && p.eat(VarKw) {
        binding(p);
        LetStmt
    } else if p.eat(AssertKw) {
        exprs::expr(p);
        AssertStmt
    } else if at_assignment(p) {
        assignment(p);
        AssignStmt
    } else {
        let ends_itself = exprs::statement_expr(p);
        if p.at(RBrace) || p.at_item_end() {
            return;
        }
        if ends_itself {
            p.eat(Semicolon);
            return p.finish(start, ExprStmt);
        }
        ExprStmt
    };
    if !p.expect(Semicolon) {
        p.skip_until(|p| matches!(p.current, Semicolon | RBrace | LetKw) || p.at_line_start());
        p.eat(Semicolon);
    }
    p.finish(start, kind);
}

fn binding(p: &mut Parser<'_>) {
    if p.at(Ident) && p.nth(1) == Ident && p.current_text() == "mut" {
        let error = SyntaxError::new(p.range(), "Toplet has no `mut`");
        p.error(error.help("declare a variable that changes with `var`, as in `var n = 0;`"));
        p.skip_some(|_| true);
    }
    patterns::pattern(p);
    types::optional_annotation(p);
    if p.eat(Eq) || p.eat(StableArrow) || p.eat(ValueArrow) || p.eat_instead(ColonEq, Eq) {
        exprs::expr(p);
    } else {
        p.expected("`=`, `<-` or `<~`");
    }
}

fn at_assignment(p: &Parser<'_>) -> bool {
    p.at(Ident)
        && match p.nth(1) {
            Colon2 => p.nth(3) == ColonEq,
            next => next == ColonEq,
        }
}

fn assignment(p: &mut Parser<'_>) {
    p.path("a share");
    p.bump();
    exprs::expr(p);
}
