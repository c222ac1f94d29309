//! Finding source files, and turning one into a program.

use std::{
    collections::BTreeSet,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use anyhow::Context;
use ignore::WalkBuilder;
use toplet_ir::{Model, Program};

use crate::report::{self, Finding};

/// The files named, and the `.top` files under the folders named that are neither hidden nor ignored by Git.
pub(crate) fn sources(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let here = [PathBuf::from(".")];
    let mut found = BTreeSet::new();
    for path in if paths.is_empty() { &here } else { paths } {
        if !path.is_dir() {
            found.insert(tidy(path));
            continue;
        }
        for entry in WalkBuilder::new(path).build() {
            let entry = entry.with_context(|| format!("cannot search {}", path.display()))?;
            if toplet_project::is_source(entry.path()) {
                found.insert(tidy(entry.path()));
            }
        }
    }
    Ok(found.into_iter().collect())
}

fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|&part| part != Component::CurDir).collect()
}

/// A file that has been checked.
pub(crate) struct Checked {
    /// `None` if there are errors.
    pub(crate) program: Option<Arc<Program>>,
    /// The diagnostics, written for people.
    pub(crate) report: String,
    /// The file and all that it imports, or tries to.
    pub(crate) paths: Vec<PathBuf>,
}

impl Checked {
    pub(crate) fn read(path: &Path, board: Model) -> anyhow::Result<Checked> {
        let db = toplet_project::database();
        let root = toplet_project::open(&db, path)?;
        let compiled = toplet_project::check(&db, root, board);
        let report = report::human(&Finding::all(&db, compiled.diagnostics));
        Ok(Checked { program: compiled.program, report, paths: toplet_analysis::imported_paths(&db, root) })
    }

    pub(crate) fn complain(&self) {
        if !self.report.is_empty() {
            errln!("{}", self.report);
        }
    }
}

/// Checks a file and tells the user what was found. There is a program unless there were errors.
pub(crate) fn program(path: &Path, board: Model) -> anyhow::Result<Option<Arc<Program>>> {
    let checked = Checked::read(path, board)?;
    checked.complain();
    Ok(checked.program)
}
