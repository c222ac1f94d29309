use text_size::TextRange;
use toplet_analysis::{FileRange, diagnostics};
use toplet_ir::Model;

use crate::Fixture;

/// Applies the first fix at the cursor, which must leave nothing to report.
#[track_caller]
fn fixed(text: &str) -> String {
    let fixture = Fixture::new(text);
    let at = FileRange { file: fixture.cursor.file, range: TextRange::empty(fixture.cursor.offset) };
    let (_, fix) = toplet_ide::quick_fixes(&fixture.db, at, Model::Sim).into_iter().next().expect("no fix");
    let text = fixture.edited(fix.edits);
    let after = Fixture::new(&text);
    assert_eq!(diagnostics(&after.db, after.files[0], Model::Sim), [], "{text}");
    text
}

#[test]
fn a_misspelt_name() {
    assert_eq!(fixed("task t { del$0ai(1s) }"), "task t { delay(1s) }");
}

#[test]
fn waiting_for_what_is_never_stable() {
    let expected = "task t { let b <~ read_digital(D2); done(b) }";
    assert_eq!(fixed("task t { let b <$0- read_digital(D2); done(b) }"), expected);
    assert_eq!(fixed("task t { let b <- read_d$0igital(D2); done(b) }"), expected);
}

#[test]
fn a_missing_conversion() {
    assert_eq!(
        fixed("task t { let n <- now(); done(0.5 * $0n) }"),
        "task t { let n <- now(); done(0.5 * to_real(n)) }"
    );
}

#[test]
fn missing_arms() {
    let text = fixed("enum E { A, B(Int), C } task t { done(ma$0tch B(1) { A => 1 }) }");
    assert!(text.contains("B(_) =>") && text.contains("C =>"), "{text}");
}

#[test]
fn an_unused_item() {
    assert_eq!(fixed("/// Old.\nfn sp$0are() { 1 }\ntask t { now() }").trim(), "task t { now() }");
}

#[test]
fn a_pasted_character() {
    assert_eq!(fixed("workflow w { view($0“Hi”, 1) }"), "workflow w { view(\"Hi\", 1) }");
}
