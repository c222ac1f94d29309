//! Files and their items.

use super::recovery::List;
use super::{ItemState, Parser, exprs, habits, rules, stmts, types};
use crate::SyntaxKind::{self, *};
use crate::{SyntaxError, lexer};

pub(super) fn file(p: &mut Parser<'_>) {
    while !p.at(Eof) {
        // Leftovers of a broken item are a part of that mistake.
        if p.at_item() || p.current.is_item_keyword() && !p.item.broken {
            p.item = ItemState::default();
            item(p);
        } else {
            stray_text(p);
        }
    }
}

fn stray_text(p: &mut Parser<'_>) {
    if !p.item.broken {
        let error = habits::foreign_item(p).unwrap_or_else(|| p.unexpected("an item such as `task`, `fn` or `const`"));
        p.report(match p.current {
            Semicolon => SyntaxError::new(p.range(), "this `;` is not needed").replace_with(""),
            RBrace => SyntaxError::new(p.range(), "this `}` has no `{` to match it"),
            LetKw => error.help("outside a block, name a value with `const`, or with `share` if it changes"),
            _ if error.help.is_some() => error,
            _ => error.help("code that does something goes inside `task name { ... }` or `workflow name { ... }`"),
        });
    }
    p.skip_some(|_| false);
}

fn item(p: &mut Parser<'_>) {
    let start = p.start_with_docs();
    let keyword = p.current;
    p.bump();
    if matches!(keyword, ConstKw | ShareKw) {
        habits::type_before_name(p);
    }
    match keyword {
        UseKw => p.path_of_at_most(usize::MAX, "the name of a module"),
        EnumKw | StructKw | InterfaceKw => capitalized_name(p, "a type"),
        _ => p.word(Name, "a name"),
    }
    let (kind, rest): (SyntaxKind, fn(&mut Parser<'_>)) = match keyword {
        UseKw => (Use, |_| {}),
        ConstKw => (Const, typed_value),
        ShareKw => (Share, typed_value),
        FnKw => (Function, function),
        EnumKw => (Enum, enumeration),
        StructKw => (Struct, structure),
        DeviceKw => (Device, device),
        SensorKw => (Sensor, sensor),
        SignalKw => (Signal, types::annotation),
        TaskKw => (Task, task),
        WorkflowKw => (Workflow, body_and_claim),
        InterfaceKw => (Interface, rules::interface),
        EntityKw => (Entity, rules::entity),
        _ => (Rule, rules::rule),
    };
    rest(p);
    if matches!(kind, Use | Const | Share | Device | Sensor | Signal) {
        p.expect(Semicolon);
    }
    p.finish(start, kind);
}

fn capitalized_name(p: &mut Parser<'_>, what: &str) {
    let name = p.current_text();
    if p.at(Ident) && !lexer::is_capitalized(name) {
        let error = SyntaxError::new(p.range(), format!("the name of {what} must start with a capital letter"));
        let mut letters = name.chars();
        let fixed: std::string::String =
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        p.report(if fixed == name { error } else { error.replace_with(fixed) });
    }
    p.word(Name, "a name");
}

fn typed_value(p: &mut Parser<'_>) {
    types::optional_annotation(p);
    if p.eat_instead(ColonEq, Eq) || p.expect(Eq) {
        exprs::expr(p);
    }
}

fn device(p: &mut Parser<'_>) {
    if p.eat_instead(Eq, Colon) || p.expect(Colon) {
        p.word(NameRef, "a board model such as `uno`");
    }
}

fn sensor(p: &mut Parser<'_>) {
    if p.eat(Eq) {
        exprs::expr(p);
    } else if p.at(Colon) {
        types::annotation(p);
    } else {
        p.expected("`= dht22(pin)` or `: Type`");
    }
}

fn function(p: &mut Parser<'_>) {
    generic_params(p);
    let has_params = p.node_if(LParen, ParamList, |p| {
        p.list(List { close: RParen, what: "a parameter", at_element: |p| p.at_name() }, |p| {
            typed_name(p, Param);
            false
        });
    });
    if !has_params {
        p.missing(LParen);
    }
    if p.at(Colon) || p.at(FatArrow) {
        let start = p.start();
        p.eat_instead(p.current, ThinArrow);
        types::ty(p);
        p.finish(start, RetType);
    } else {
        p.node_if(ThinArrow, RetType, types::ty);
    }
    body(p);
}

fn typed_name(p: &mut Parser<'_>, kind: SyntaxKind) {
    let start = p.start_with_docs();
    p.word(Name, "a name");
    types::annotation(p);
    p.finish(start, kind);
}

fn generic_params(p: &mut Parser<'_>) {
    p.node_if(Lt, GenericParams, |p| {
        p.list(List { close: Gt, what: "a type parameter", at_element: |p| p.at(Ident) }, |p| {
            capitalized_name(p, "a type parameter");
            false
        });
    });
}

fn enumeration(p: &mut Parser<'_>) {
    generic_params(p);
    if p.expect(LBrace) {
        p.list(List { close: RBrace, what: "a constructor", at_element: |p| p.at(Ident) }, |p| {
            let start = p.start_with_docs();
            capitalized_name(p, "a constructor");
            if p.eat(LParen) {
                types::list(p, RParen);
            }
            p.finish(start, Variant);
            false
        });
    }
}

fn structure(p: &mut Parser<'_>) {
    generic_params(p);
    if p.expect(LBrace) {
        p.list(List { close: RBrace, what: "a field", at_element: |p| p.at_name() }, |p| {
            typed_name(p, Field);
            false
        });
    }
}

fn task(p: &mut Parser<'_>) {
    if p.eat(OnKw) {
        p.path("the name of a device");
    }
    body_and_claim(p);
}

fn body_and_claim(p: &mut Parser<'_>) {
    body(p);
    p.node_if(EnsuresKw, Ensures, |p| {
        exprs::expr(p);
        p.expect(Semicolon);
    });
}

/// The body is worth finding even after a broken header, since the editor works inside it.
fn body(p: &mut Parser<'_>) {
    if !p.at(LBrace) {
        p.missing(LBrace);
        p.skip_until(|p| p.at(LBrace) || p.at_line_start());
    }
    stmts::block(p);
}
