use toplet_analysis::{
    hir,
    hir::{ExprKind, ScopeKind, ScopeKind::*},
};

use crate::{item, open};

/// `expected` is what lies between the last use of `x` in `body` and its declaration, innermost first, blocks apart.
#[track_caller]
fn check(body: &str, expected: &[ScopeKind]) {
    let (db, root) = open(&format!("fn f(x: Int) {{ {body} }}"));
    let hir = hir(&db, item(&db, root, "f"));
    let mut uses = hir.exprs.iter().filter_map(|(id, expr)| match expr.kind {
        ExprKind::Local(binding) if hir[binding].name.text == "x" => Some((id, binding)),
        _ => None,
    });
    let (usage, binding) = uses.next_back().unwrap();
    assert_eq!(hir.scopes_between(usage, binding).filter(|&kind| kind != Block).collect::<Vec<_>>(), expected);
}

#[test]
fn a_use_knows_what_it_is_inside() {
    check("x", &[]);
    check("a <&> forever { g(|y| x) }", &[Lambda, Loop, Side]);
    check("promise ping(y) if y == x => a", &[Handler]);
    check("on board { spawn { box { x } } }", &[Box, Spawn, On]);
    check("step a { value y => match y { _ => x } }", &[MatchArm, StepArm]);
    check("a; let y = 1; let z <- a; x", &[Wait, Let, Wait]);
}

#[test]
fn the_head_of_a_construct_is_outside_it() {
    check("every x { a }", &[]);
    check("step g(x) { value y => a }", &[]);
    check("let y <- g(x); a", &[]);
    check("let y = { a; a }; x", &[Let]);
}

#[test]
fn only_what_follows_the_declaration_counts() {
    check("forever { let x <- a; x }", &[]);
    check("a <|> { let x = 1; g(|| x) }", &[Lambda]);
    check("g(|x| x)", &[]);
}

#[test]
fn a_capture_is_declared_outside_the_expression() {
    let (db, root) = open("fn f(a: Int) { let b = a; spawn { let c = b; g(|d| a + c + d) } }");
    let f = item(&db, root, "f");
    let hir = hir(&db, f);
    let (spawn, _) = hir.exprs.iter().find(|(_, expr)| matches!(expr.kind, ExprKind::Spawn(_))).unwrap();
    let captures = hir.captures(toplet_analysis::resolutions(&db, f), spawn);
    assert_eq!(captures.iter().map(|&(binding, _)| &hir[binding].name.text).collect::<Vec<_>>(), ["b", "a"]);
}
