//! The queries that describe a whole file.

use expect_test::expect;
use text_size::{TextRange, TextSize};
use toplet_analysis::FileRange;
use toplet_ide::*;

use crate::Fixture;

fn source(fixture: &Fixture, range: TextRange) -> &str {
    fixture.text(FileRange { file: fixture.files[0], range })
}

#[test]
fn symbols_nest() {
    let fixture = Fixture::new("enum Mode { On(Int) } fn (\ninterface I { event e: Int; } task t { now(");
    let symbols = document_symbols(&fixture.db, fixture.files[0]);
    let describe =
        |it: &Symbol| format!("{:?} {} in `{}`", it.kind, source(&fixture, it.name_range), source(&fixture, it.range));
    let lines = symbols
        .iter()
        .map(|it| format!("{} {:?}\n", describe(it), it.children.iter().map(describe).collect::<Vec<_>>()));
    expect![[r#"
        Enum Mode in `enum Mode { On(Int) }` ["Variant On in `On(Int)`"]
        Interface I in `interface I { event e: Int; }` ["Event e in `event e: Int;`"]
        Task t in `task t { now(` []
    "#]]
    .assert_eq(&lines.collect::<String>());
}

#[test]
fn workspace_symbols_put_close_names_first() {
    let fixture = Fixture::new("const long_amp = 1; const other = 2; const my_lamp = 1;//- b.top\nenum E { Lamp }");
    let found = workspace_symbols(&fixture.db, &fixture.files, "lamp");
    assert_eq!(found.iter().map(|it| &it.name).collect::<Vec<_>>(), ["Lamp", "my_lamp", "long_amp"]);
}

#[test]
fn a_word_is_coloured_by_its_place() {
    let fixture =
        Fixture::new("share on = 0; task t on board { step get(on) { value value => write_analog(D3, value) } }");
    let lines = semantic_tokens(&fixture.db, fixture.files[0]).into_iter().map(|it| {
        let flags = [(it.is_definition, " definition"), (it.is_builtin, " built-in")]
            .map(|(on, flag)| if on { flag } else { "" });
        format!("{} {:?}{}\n", source(&fixture, it.range), it.kind, flags.concat())
    });
    expect![[r#"
        share Keyword
        on Share definition
        task Keyword
        t Task definition
        on Keyword
        board Device built-in
        step Keyword
        get Function built-in
        on Share
        value Keyword
        value Variable definition
        write_analog Function built-in
        D3 Pin built-in
        value Variable
    "#]]
    .assert_eq(&lines.collect::<String>());
}

#[test]
fn types_are_shown_where_none_is_written() {
    let text =
        "share s = 1.0; task t { let (a, b) <- now() <&> done(true); let c: Int = 1; let d = oops; update(s, |x| x) }";
    let (fixture, all) = (Fixture::new(text), TextRange::up_to(TextSize::of(text)));
    let at = |offset| FileRange { file: fixture.files[0], range: TextRange::empty(offset) };
    let hints = inlay_types(&fixture.db, fixture.files[0], all)
        .into_iter()
        .map(|it| (at(it.offset), format!("‹{}›", it.label)));
    expect!["share s‹: Real› = 1.0; task t { let (a‹: Int›, b‹: Bool›) <- now() <&> done(true); let c: Int = 1; let d = oops; update(s, |x‹: Real›| x) }"].assert_eq(&fixture.edited(hints.collect()));
}

#[test]
fn what_spans_lines_folds() {
    let fixture = Fixture::new(
        "use a;\nuse b;\n// One.\n// Two.\n\n// Alone.\nfn f(\n) { 1 } // After.\n// Alone.\ntask t {\n  open",
    );
    let folds = folding_ranges(&fixture.db, fixture.files[0]);
    assert_eq!(
        folds.iter().map(|fold| (fold.kind, source(&fixture, fold.range))).collect::<Vec<_>>(),
        [
            (FoldKind::Imports, "use a;\nuse b;"),
            (FoldKind::Comment, "// One.\n// Two."),
            (FoldKind::Code, "(\n)"),
            (FoldKind::Code, "{\n  open")
        ]
    );
}

#[test]
fn a_selection_grows_along_the_tree() {
    let fixture = Fixture::new("const c = f(1 + a$0b);");
    let ranges = selection_ranges(&fixture.db, fixture.cursor);
    let texts: Vec<_> = ranges.into_iter().map(|range| source(&fixture, range)).collect();
    assert_eq!(texts, ["ab", "1 + ab", "(1 + ab)", "f(1 + ab)", "const c = f(1 + ab);"]);
}

#[test]
fn runnables_know_their_board() {
    let fixture = Fixture::new("fn f() { } task a { } task b on door { } workflow c { }");
    let found = runnables(&fixture.db, fixture.files[0]);
    let found: Vec<_> = found.iter().map(|it| (source(&fixture, it.range), it.device.as_deref())).collect();
    assert_eq!(found, [("a", Some("board")), ("b", Some("door")), ("c", None)]);
}
