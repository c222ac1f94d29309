//! The compiler does not keep a module from using those above it, so this does.

use std::{fs, path::Path};

#[track_caller]
fn assert_does_not_name(layer: &str, words: &[&str]) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer);
    let inside = ignore::Walk::new(&folder).map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file());
    for path in inside.chain([folder.with_extension("rs")]) {
        let text = fs::read_to_string(&path).unwrap();
        for word in words {
            assert!(!text.contains(&format!("{word}::")), "{} uses `{word}`", path.display());
        }
    }
}

#[test]
fn programs_know_no_protocol() {
    assert_does_not_name("programs", &["tower_lsp", "protocol"]);
}

#[test]
fn projects_know_neither_protocol_nor_runs() {
    assert_does_not_name("projects", &["tower_lsp", "protocol", "programs", "toplet_run", "toplet_host"]);
}
