//! Every query, on a program as it is typed from the top and with pieces missing from its middle.

use std::path::Path;

use text_size::{TextRange, TextSize};
use toplet_analysis::{Database, FileRange};
use toplet_ide::*;
use toplet_ir::Model;

const PROGRAM: &str = r#"use lib; /// Größe.
enum Mode<T> { Idle, On(T) } struct R { heat: Real } device d: uno; sensor s = dht22(D4); share n: Int = 0; signal go: (Int, Int);
fn f<T>(x: T, r: R) -> Task<Real> { let (a, [b, ..c]) = (x, [-1]); match On(r.heat) { On(h) if h > 1.5 => done(h), _ => f(a, R(heat: 1.0)) } }
task t on d { every 2s { let v: Real <~ temperature(s); if v < 1.0 { update(n, |k| k + lib::one); } else { now(); } } } ensures |v| true;
workflow w { n := *n; promise go(a, b) => ready(a); step on d { now() } <|> choose { "µ" => fail } { action "Go" x => spawn { send(go, (x, 1)) } } }
interface I { attribute k: Int; event e: Bool; action a(Int); } entity e: I { k: 1, a: n }
rule r { when all event e from m: I with k = 1 value = true groupby k trigger action a(m.k) on e, action a(1) on m }"#;

fn ask_everything(db: &mut Database, text: &str, offset: usize) {
    let file = db.set_text(Path::new("/project/main.top"), text);
    let (db, position) = (&*db, FilePosition { file, offset: TextSize::new(offset as u32) });
    let mut ranges = selection_ranges(db, position);
    ranges.extend(hover(db, position).map(|it| it.range));
    ranges.extend(completions(db, position, Model::Uno).items.iter().map(|it| it.range));
    ranges.extend(highlights(db, position).iter().map(|it| it.at.range));
    ranges.extend(rename(db, &[file], position, "x").iter().flatten().filter(|at| at.file == file).map(|at| at.range));
    ranges.extend(folding_ranges(db, file).iter().map(|it| it.range));
    ranges.extend(runnables(db, file).iter().map(|it| it.range));
    let all = TextRange::up_to(TextSize::of(text));
    ranges.extend(inlay_types(db, file, all).iter().map(|it| TextRange::empty(it.offset)));
    let fixes = quick_fixes(db, FileRange { file, range: all }, Model::Uno);
    ranges.extend(fixes.iter().flat_map(|(_, fix)| &fix.edits).map(|(at, _)| at.range));
    let mut nodes = task_tree(db, file);
    while let Some(node) = nodes.pop() {
        ranges.push(node.range);
        nodes.extend(node.children);
    }
    assert!(ranges.iter().all(|&range| text.get(std::ops::Range::from(range)).is_some()), "{text}");
    assert!(signature_help(db, position).is_none_or(|it| it.active.is_none_or(|active| active < it.parameters.len())));
    assert!(document_symbols(db, file).iter().all(|it| it.range.contains_range(it.name_range)), "{text}");
    let tokens = semantic_tokens(db, file);
    assert!(
        tokens.windows(2).all(|pair| !pair[0].range.is_empty() && pair[0].range.end() <= pair[1].range.start()),
        "{text}"
    );
}

fn database() -> Database {
    let mut db = Database::default();
    db.set_text(Path::new("/project/lib.top"), "const one = 1;");
    db
}

#[test]
fn while_typing() {
    let mut db = database();
    for (offset, _) in PROGRAM.char_indices() {
        ask_everything(&mut db, &PROGRAM[..offset], offset + offset % 2);
    }
}

#[test]
fn with_a_token_missing() {
    let mut db = database();
    let tree = toplet_syntax::parse(PROGRAM).syntax();
    for token in tree.descendants_with_tokens().filter_map(|it| it.into_token()).filter(|it| !it.kind().is_trivia()) {
        let range = std::ops::Range::<usize>::from(token.text_range());
        ask_everything(&mut db, &[&PROGRAM[..range.start], &PROGRAM[range.end..]].concat(), range.start);
    }
}

#[test]
fn at_and_beyond_the_limits_of_nesting() {
    let mut db = database();
    for (open, close, count) in [
        ("step now() { always => ", "}", 250),
        ("if true { now() } else ", "", 990),
        ("", " <|> now()", 990),
        ("(", ")", 300),
    ] {
        let before = format!("task t {{ {}{{ now", open.repeat(count));
        ask_everything(&mut db, &format!("{before}() }}{} }}", close.repeat(count)), before.len());
    }
}
