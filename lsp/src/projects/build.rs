//! The whole check of a program, down to bytecode.
//!
//! Evaluating constants and bounding memory cannot be interrupted, and a deploy must not be. So a build has a database
//! of its own, and neither waits for typing nor holds it up.

use std::{
    collections::{HashMap, HashSet},
    path::{Path, PathBuf},
    sync::Arc,
};

use toplet_analysis::{Database, Db, Diagnostic, File, FileRange, LoadError, Loader};
use toplet_ir::{FileId, Model, Program, SourceFile, Span};
use toplet_project::DiskLoader;

use crate::{
    error::{Result, failed},
    pool::blocking,
};

/// The texts of the open documents at one moment. Other files come from disk.
#[derive(Clone)]
pub(crate) struct Buffers(Arc<HashMap<PathBuf, Arc<str>>>);

impl Buffers {
    pub(crate) fn new(texts: impl Iterator<Item = (PathBuf, Arc<str>)>) -> Buffers {
        Buffers(Arc::new(texts.collect()))
    }

    pub(crate) async fn build(&self, root: &Path, model: Model) -> Result<Build> {
        let (db, root) = (Database::new(Arc::new(self.clone())), root.to_owned());
        blocking(move || Build::new(&db, db.file(&root), model)).await
    }
}

impl Loader for Buffers {
    fn load(&self, path: &Path) -> std::result::Result<String, LoadError> {
        self.0.get(path).map_or_else(|| DiskLoader.load(path), |text| Ok(text.to_string()))
    }
}

pub(crate) struct Build {
    /// What the spans here point into.
    pub(crate) sources: Vec<SourceFile>,
    model: Model,
    /// The program, or else a sentence about its first error.
    program: std::result::Result<Arc<Program>, String>,
    /// Those that the check after each keystroke does not find.
    pub(crate) late_diagnostics: Vec<Diagnostic<Span>>,
    pub(crate) footprints: Vec<Footprint>,
}

/// What one task needs of its board.
pub(crate) struct Footprint {
    pub(crate) name: Span,
    pub(crate) model: Model,
    pub(crate) code_bytes: u32,
    pub(crate) ram_bytes: Option<u32>,
}

impl Build {
    fn new(db: &Database, root: File, model: Model) -> Build {
        let compiled = toplet_project::check(db, root, model);
        let files = toplet_analysis::modules(db, root);
        let span = |at: FileRange| {
            let index = files.iter().position(|&file| file == at.file).unwrap_or_default();
            Span { file: FileId(index as u32), range: at.range }
        };
        let early = toplet_analysis::diagnostics(db, root, model);
        let early: HashSet<_> = early.iter().map(|found| (found.code, found.at)).collect();
        let late = compiled.diagnostics.iter().filter(|found| !early.contains(&(found.code, found.at)));
        let late = late.map(|found| Diagnostic {
            code: found.code,
            message: found.message.clone(),
            at: span(found.at),
            label: found.label.clone(),
            related: found.related.iter().map(|(at, note)| (span(*at), note.clone())).collect(),
            help: found.help.clone(),
            fixes: Vec::new(),
        });
        Build {
            sources: sources(db, root),
            model,
            late_diagnostics: late.collect(),
            footprints: compiled.program.as_deref().map(footprints).unwrap_or_default(),
            program: match toplet_project::open(db, root.path(db)) {
                Err(error) => Err(error.to_string()),
                Ok(_) => compiled.program.ok_or_else(|| first_error(db, &compiled.diagnostics)),
            },
        }
    }

    /// Whether nothing that went into it has changed.
    pub(super) fn is_current(&self, db: &Database, root: File, model: Model) -> bool {
        self.model == model && self.sources == sources(db, root)
    }

    pub(crate) fn program(&self) -> Result<Arc<Program>> {
        self.program.clone().map_err(failed)
    }
}

fn sources(db: &Database, root: File) -> Vec<SourceFile> {
    let source = |file: &File| SourceFile { path: file.path(db).to_string_lossy().into(), text: file.text(db).clone() };
    toplet_analysis::modules(db, root).iter().map(source).collect()
}

fn first_error(db: &Database, diagnostics: &[Diagnostic]) -> String {
    let Some(Diagnostic { at, message, .. }) = diagnostics.iter().find(|found| found.is_error()) else {
        return "the program has errors".to_owned();
    };
    let name = at.file.path(db).file_name().unwrap_or_default().display();
    format!("{name}:{}: {message}", toplet_ir::Location::of(at.file.text(db), at.range.start()))
}

fn footprints(program: &Program) -> Vec<Footprint> {
    let mut footprints = Vec::new();
    for (id, device) in program.devices.iter() {
        let deployment = toplet_codegen::compile_device(program, id, toplet_codegen::Options::default());
        footprints.extend(deployment.iter().flat_map(|deployment| &deployment.tasks).filter_map(|task| {
            let name = program.processes[task.process?].span;
            Some(Footprint { name, model: device.model, code_bytes: task.code_bytes, ram_bytes: task.ram_bytes })
        }));
    }
    footprints
}
