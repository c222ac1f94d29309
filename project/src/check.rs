//! The whole check of a program: all that analysis finds, and then whether it fits its boards.

use std::{path::Path, sync::Arc};

use toplet_analysis::{Code, Compiled, Database, Db, Diagnostic, File, FileRange, LoadError, Loader};
use toplet_codegen::{Deployment, Options, compile_device};
use toplet_ir::{Device, Model, Program};

use crate::{ReadProblem, read_text};

/// Gives analysis the files on disk.
pub struct DiskLoader;

impl Loader for DiskLoader {
    fn load(&self, path: &Path) -> Result<String, LoadError> {
        read_text(path).map(|file| file.text).map_err(|error| match error.problem {
            ReadProblem::Missing => LoadError::Missing,
            ReadProblem::TooLarge => LoadError::TooLarge(error.to_string()),
            _ => LoadError::Unreadable(error.to_string()),
        })
    }
}

/// A database of the files on disk.
pub fn database() -> Database {
    Database::new(Arc::new(DiskLoader))
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct OpenError(String);

/// Loads a file that the user named. One that is too large does open, and has a `limit` error.
pub fn open(db: &Database, path: &Path) -> Result<File, OpenError> {
    let file = db.file(path);
    match file.load_error(db) {
        None | Some(LoadError::TooLarge(_)) => Ok(file),
        Some(LoadError::Missing) => Err(OpenError(format!("cannot read {}: {}", path.display(), ReadProblem::Missing))),
        Some(LoadError::Unreadable(message)) => Err(OpenError(message.clone())),
    }
}

/// There is a program exactly when there is no error. `board` is the model of an undeclared `board`.
pub fn check(db: &Database, root: File, board: Model) -> Compiled {
    check_with(db, root, board, toplet_analysis::compile)
}

/// What [`check`] finds, in less time and memory, for a program that will not be run.
pub fn diagnose(db: &Database, root: File, board: Model) -> Vec<Diagnostic> {
    toplet_analysis::check_in_parallel(db, root);
    check_with(db, root, board, toplet_analysis::compile_without_workflows).diagnostics
}

fn check_with(db: &Database, root: File, board: Model, compile: fn(&dyn Db, File, Model) -> Compiled) -> Compiled {
    if let Some(LoadError::TooLarge(why)) = root.load_error(db) {
        let start = FileRange { file: root, range: Default::default() };
        return Compiled { program: None, diagnostics: vec![Diagnostic::new(Code::Limit, start, why.clone())] };
    }
    let mut compiled = compile(db, root, board);
    let Some(program) = compiled.program.clone() else { return compiled };
    let locate = |span| FileRange::of(db, root, span);
    for (id, device) in program.devices.iter() {
        let problem = match compile_device(&program, id, Options::default()) {
            Ok(deployment) => out_of_memory(&program, device, &deployment, locate),
            Err(error) => Some(Diagnostic::new(Code::Limit, locate(error.span), error.message)),
        };
        if let Some(problem) = problem {
            compiled.program = None;
            compiled.diagnostics.push(problem);
        }
    }
    compiled
}

/// The error is put on the largest task, as the first place to look for savings.
fn out_of_memory(
    program: &Program,
    device: &Device,
    deployment: &Deployment,
    locate: impl Fn(toplet_ir::Span) -> FileRange,
) -> Option<Diagnostic> {
    const TASKS_LABELLED: usize = 5;
    let (needed, available) = (deployment.least_ram_bytes(), device.model.memory());
    if needed <= available {
        return None;
    }
    let mut tasks: Vec<_> = deployment.tasks.iter().collect();
    tasks.sort_by_key(|task| std::cmp::Reverse(task.ram_bytes.unwrap_or(task.code_bytes)));
    let mut labels = tasks.into_iter().take(TASKS_LABELLED).filter_map(|task| {
        let label = match task.ram_bytes {
            Some(bytes) => format!("needs {bytes} bytes, {} of them code", task.code_bytes),
            None => format!("needs {} bytes of code, and more for each level of its recursion", task.code_bytes),
        };
        Some((locate(program.processes[task.process?].span), label))
    });
    let (at, label) = labels.next()?;
    let (name, model) = (&device.name, device.model);
    let message =
        format!("the tasks on `{name}` need {needed} bytes of memory, but the {model} has {available} available");
    let help = "run fewer things side by side, move work to a workflow, or choose a board with more memory";
    let diagnostic = Diagnostic::new(Code::OutOfMemory, at, message).label(label).help(help);
    Some(labels.fold(diagnostic, |diagnostic, (at, label)| diagnostic.related(at, label)))
}
