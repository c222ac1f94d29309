//! What an edit makes salsa do again, read from its events.

use std::{
    path::Path,
    sync::{Arc, Mutex},
};

use salsa::Database as _;
use toplet_analysis::{Database, diagnostics};
use toplet_ir::Model;

use crate::item;

/// The items that are inferred again after `from` is replaced by `to`, and the codes that the program then has.
fn rechecked(text: &str, from: &str, to: &str) -> (Vec<String>, Vec<&'static str>) {
    let executed = Arc::new(Mutex::new(Vec::new()));
    let log = executed.clone();
    let mut db = Database::with_listener(move |event| {
        if let salsa::EventKind::WillExecute { database_key } = event.kind {
            log.lock().unwrap().push(database_key);
        }
    });
    let root = db.set_text(Path::new("main.top"), text);
    diagnostics(&db, root, Model::Sim);
    executed.lock().unwrap().clear();

    assert!(text.contains(from));
    db.set_text(Path::new("main.top"), &text.replacen(from, to, 1));
    let codes = diagnostics(&db, root, Model::Sim).iter().map(|it| it.code.name()).collect();
    let executed = executed.lock().unwrap();
    let inferred: Vec<_> =
        executed.iter().filter(|key| db.ingredient_debug_name(key.ingredient_index()) == "infer").collect();
    let was_inferred = |item: &&toplet_analysis::Item| {
        inferred.iter().any(|key| key.key_index() == salsa::plumbing::AsId::as_id(*item))
    };
    (root.items(&db).iter().filter(was_inferred).map(|item| item.label(&db).to_owned()).collect(), codes)
}

const PROGRAM: &str = "
fn leaf(n: Int) -> Int { n + 1 }
fn guess(n: Int) { leaf(n) * 2 }
fn caller() -> Int { guess(1) + leaf(2) }
fn bystander() -> Int { 7 }
task main { done(caller() + bystander()) }
";

#[test]
fn editing_an_annotated_body_rechecks_that_function_alone() {
    assert_eq!(rechecked(PROGRAM, "n + 1", "n + 100"), (vec!["leaf".into()], vec![]));
    assert_eq!(rechecked(PROGRAM, "n + 1", "n + true"), (vec!["leaf".into()], vec!["type-mismatch"]));
    assert_eq!(rechecked(PROGRAM, "n + 1", "n +"), (vec!["leaf".into()], vec!["syntax"]));
}

#[test]
fn a_share_that_its_users_give_a_type_does_not_change_that() {
    let program = format!("{PROGRAM} share last = None; workflow w {{ set(last, Some(1)) }}");
    assert_eq!(rechecked(&program, "n + 1", "n + 100"), (vec!["leaf".into()], vec![]));
}

#[test]
fn an_inferred_result_reaches_its_users_only_when_it_changes() {
    assert_eq!(rechecked(PROGRAM, "* 2", "* 3").0, ["guess"]);
    assert_eq!(rechecked(PROGRAM, "* 2", "> 2").0, ["guess", "caller"]);
}

#[test]
fn a_new_signature_rechecks_its_users() {
    assert_eq!(rechecked(PROGRAM, "fn bystander()", "fn bystander(_n: Int)").0, ["bystander", "main"]);
}

#[test]
fn a_signature_follows_its_head_after_any_edit_of_the_body() {
    let mut db = Database::default();
    for (function, errors) in [
        ("fn f() -> Int { 1 }", 0),
        ("fn f() -> Int { let b: Bool = true; if b { 1 } else { 2 } }", 0),
        ("fn f() -> Pin { D2 }", 1),
        ("const f = 1;", 1),
        ("fn f() -> Int { 2 }", 0),
    ] {
        let root = db.set_text(Path::new("main.top"), &format!("{function} task t {{ delay(f()) }}"));
        assert_eq!(diagnostics(&db, root, Model::Sim).len(), errors, "{function}");
    }
}

#[test]
fn edits_all_over_a_long_file_are_each_seen() {
    let mut bodies = ["1"; 150];
    let mut db = Database::default();
    for round in 0..60 {
        let edited = round * 37 % 20 * 7;
        bodies[edited] = if bodies[edited] == "1" { "true" } else { "1" };
        let text: String = bodies.iter().zip(0..).map(|(body, n)| format!("fn f{n}() -> Int {{ {body} }}\n")).collect();
        let root = db.set_text(Path::new("main.top"), &text);
        assert_eq!(diagnostics(&db, root, Model::Sim).len(), bodies.iter().filter(|&&body| body == "true").count());
    }
}

#[test]
fn moving_items_rechecks_nothing() {
    assert_eq!(rechecked(PROGRAM, "\n", "\n\n// a comment\n").0, [""; 0]);
    assert_eq!(rechecked(PROGRAM, "fn guess", "const _new = 1;\nfn guess").0, ["_new"]);
}

#[test]
fn typing_a_name_reuses_the_input_of_its_item() {
    let mut db = Database::default();
    let root = db.set_text(Path::new("main.top"), "fn a() { 1 }");
    let first = item(&db, root, "a");
    db.set_text(Path::new("main.top"), "");
    db.set_text(Path::new("main.top"), "const ab = 2;");
    assert_eq!(item(&db, root, "ab"), first);
}

#[test]
fn an_import_follows_its_file() {
    let mut db = Database::default();
    let root = db.set_text(Path::new("./main.top"), "use util; task t { done(util::n + 1) }");
    let codes = |db: &Database| diagnostics(db, root, Model::Sim).iter().map(|it| it.code.name()).collect::<Vec<_>>();
    assert_eq!(codes(&db), ["unknown-name"]);
    db.set_text(Path::new("util.top"), "const n = 1;");
    assert_eq!(codes(&db), [""; 0]);
    db.set_text(Path::new("util.top"), "const n = true;");
    assert_eq!(codes(&db), ["type-mismatch"]);
    for _ in 0..2 {
        db.set_text(Path::new("util.top"), "use main; const n = 1;");
        assert_eq!(codes(&db), ["limit"]);
        db.set_text(Path::new("util.top"), "const n = 1;");
        assert_eq!(codes(&db), [""; 0]);
    }
    db.reload(Path::new("util.top"));
    assert_eq!(codes(&db), ["unknown-name"]);
}
