mod effects;
mod incremental;
mod limits;
mod lowering;
mod messages;
mod robustness;
mod scopes;
mod spec;

use std::path::Path;

use toplet_analysis::{Database, Db, Diagnostic, File, Item, compile, compile_without_workflows};
use toplet_ir::{Location, Model};

/// A line `//- lib/util.top` starts another file. What comes before the first such line is `main.top`.
fn open(fixture: &str) -> (Database, File) {
    let mut db = Database::default();
    let mut files = fixture.split("//- ");
    let root = db.set_text(Path::new("main.top"), files.next().unwrap());
    for (path, text) in files.map(|file| file.split_once('\n').unwrap()) {
        db.set_text(Path::new(path), text);
    }
    (db, root)
}

fn all_diagnostics(db: &Database, root: File) -> Vec<Diagnostic> {
    let diagnostics = compile(db, root, Model::Sim).diagnostics;
    assert_eq!(compile_without_workflows(db, root, Model::Sim).diagnostics, diagnostics);
    diagnostics
}

fn item(db: &dyn Db, file: File, name: &str) -> Item {
    *file.items(db).iter().find(|item| item.label(db) == name).unwrap()
}

fn line_of(db: &dyn Db, diagnostic: &Diagnostic) -> u32 {
    Location::of(diagnostic.at.file.text(db), diagnostic.at.range.start()).line
}
