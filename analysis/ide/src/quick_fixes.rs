//! The fixes on offer at one place.

use toplet_analysis::{Db, Diagnostic, FileRange, Fix, diagnostics};
use toplet_ir::Model;

/// The fixes of the diagnostics that touch `at`, or that would change text there.
pub fn quick_fixes(db: &dyn Db, at: FileRange, board: Model) -> Vec<(Diagnostic, Fix)> {
    let touches = |other: FileRange| other.file == at.file && other.range.intersect(at.range).is_some();
    let mut found = Vec::new();
    for diagnostic in diagnostics(db, at.file, board) {
        let offered = |fix: &&Fix| {
            touches(diagnostic.at) || fix.edits.iter().any(|(edit, text)| !text.is_empty() && touches(*edit))
        };
        found.extend(diagnostic.fixes.iter().filter(offered).map(|fix| (diagnostic.clone(), fix.clone())));
    }
    found
}
