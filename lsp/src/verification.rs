//! Deciding claims in the background, and showing the verdicts.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use toplet_analysis::{File, FileRange};
use toplet_ir::Program;
use toplet_verify::{Cancel, Counterexample, Subject, Verdict, Verifier};
use tower_lsp::{
    jsonrpc::Result,
    lsp_types::{Command, Diagnostic},
};

use crate::{
    build::Buffers,
    diagnostics,
    drift::Tracker,
    extensions::{REPLAY, VERIFY},
    server::{Server, blocking, failed},
    workspace::Workspace,
};

/// The verification of one version of a program. Clones share its progress.
#[derive(Clone, Default)]
pub(crate) struct Verification {
    cancel: Cancel,
    progress: Arc<Mutex<Progress>>,
}

#[derive(Clone, Default)]
struct Progress {
    program: Arc<Program>,
    /// A verdict is `None` until it is reached.
    verdicts: Vec<(Subject, Option<Verdict>)>,
}

pub(crate) struct Refutation {
    pub(crate) at: FileRange,
    pub(crate) diagnostic: Diagnostic,
    pub(crate) replay: Command,
}

impl Verification {
    pub(crate) fn cancel(&self) {
        self.cancel.cancel();
    }

    pub(crate) fn counterexample(&self, task: &str) -> Option<(Arc<Program>, Counterexample)> {
        let Progress { program, verdicts } = self.progress.lock().clone();
        verdicts.into_iter().find_map(|(subject, verdict)| match verdict {
            Some(Verdict::Refuted(example)) if subject.name(&program) == task => Some((program.clone(), example)),
            _ => None,
        })
    }

    pub(crate) fn refutations(&self, workspace: &Workspace, root: File) -> Vec<Refutation> {
        let Progress { program, verdicts } = self.progress.lock().clone();
        let tracker = Tracker::new(&workspace.db, &program.files);
        let refutation = |(subject, verdict): (Subject, Option<Verdict>)| {
            let Some(Verdict::Refuted(example)) = verdict else { return None };
            let (task, at) = (subject.name(&program), tracker.follow(example.span)?);
            let mut message = format!("{} in `{task}`", example.message);
            message += if example.inputs.is_empty() { ", with no input at all" } else { ", after these inputs:" };
            message.extend(example.inputs.iter().map(|input| format!("\n{input}")));
            if tracker.is_edited() {
                message += "\n(stale: save to verify again)";
            }
            let title = format!("Replay the inputs that stop `{task}` in the simulator");
            let replay = command(workspace, root, title, REPLAY, Some(task))?;
            Some(Refutation { at, diagnostic: diagnostics::error(workspace, at, "refuted", message), replay })
        };
        verdicts.into_iter().filter_map(refutation).collect()
    }

    /// A lens for the name of each task that has a claim.
    pub(crate) fn lenses(&self, workspace: &Workspace, root: File) -> Vec<(FileRange, Command)> {
        let Progress { program, verdicts } = self.progress.lock().clone();
        let tracker = Tracker::new(&workspace.db, &program.files);
        let stale = if tracker.is_edited() { " (stale)" } else { "" };
        let lens = |(subject, verdict): (Subject, Option<Verdict>)| {
            let (title, name, task) = match verdict {
                None => ("verifying…".to_owned(), VERIFY, None),
                Some(verdict @ Verdict::Refuted(_)) => {
                    (format!("✗ {verdict}{stale} · Replay"), REPLAY, Some(subject.name(&program)))
                }
                Some(verdict @ Verdict::Proved { .. }) => (format!("✓ {verdict}{stale}"), VERIFY, None),
                Some(verdict) => (format!("{verdict}{stale}"), VERIFY, None),
            };
            Some((tracker.follow(subject.span(&program))?, command(workspace, root, title, name, task)?))
        };
        verdicts.into_iter().filter_map(lens).collect()
    }

    /// Decides one task after another, and calls `changed` as each verdict comes.
    fn run(&self, program: &Arc<Program>, changed: impl Fn()) -> std::result::Result<(), toplet_verify::Error> {
        let options = toplet_verify::Options { cancel: self.cancel.clone(), ..Default::default() };
        let replay = |script: &str, until| toplet_host::replay(program, script, until);
        let mut verifier = Verifier::new(program, &options, &replay);
        let subjects = verifier.subjects();
        let verdicts = subjects.iter().map(|&subject| (subject, None)).collect();
        *self.progress.lock() = Progress { program: program.clone(), verdicts };
        let mut outcome = Ok(());
        for (index, subject) in subjects.into_iter().enumerate() {
            changed();
            let verdict = match verifier.verify(subject) {
                Ok(report) => report.verdict,
                Err(error) => {
                    let reason = error.to_string();
                    outcome = Err(error);
                    Verdict::Unknown { reason }
                }
            };
            self.progress.lock().verdicts[index].1 = Some(verdict);
        }
        changed();
        outcome
    }
}

fn command(workspace: &Workspace, root: File, title: String, name: &str, task: Option<&str>) -> Option<Command> {
    let uri = workspace.uri(root)?;
    Some(Command::new(title, name.to_owned(), Some([uri.as_str()].into_iter().chain(task).map(Into::into).collect())))
}

/// Ends the search when the request that waits for it is cancelled.
struct CancelOnDrop(Verification);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Server {
    pub(crate) fn verify_after_save(&self, root: PathBuf, buffers: Buffers) {
        let server = self.clone();
        // The program's errors are on show already, and a missing solver is named in the lens.
        tokio::spawn(async move { server.verify(&root, buffers).await });
    }

    /// Takes the place of any verification of `root` that is under way.
    pub(crate) async fn verify(&self, root: &Path, buffers: Buffers) -> Result<()> {
        let verification = Verification::default();
        let model = self.change(|workspace| {
            let state = workspace.program(root);
            state.verification.replace(verification.clone()).iter().for_each(Verification::cancel);
            state.model
        });
        self.wake.lenses.notify_one();
        let _guard = CancelOnDrop(verification.clone());
        let build = buffers.build(root, model).await?;
        let program = build.program().map_err(|error| failed(format!("Not verified: {}", error.message)))?;
        let wake = self.wake.clone();
        let changed = move || [&wake.diagnostics, &wake.lenses].into_iter().for_each(|signal| signal.notify_one());
        let searching = self.searches.clone().read_owned().await;
        let search = move || {
            let _searching = searching;
            verification.run(&program, changed)
        };
        match blocking(search).await? {
            Ok(()) | Err(toplet_verify::Error::Cancelled) => Ok(()),
            Err(error) => Err(failed(error)),
        }
    }
}
