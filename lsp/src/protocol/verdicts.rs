//! Verdicts as lenses, and what a refuted claim says and offers.

use toplet_analysis::{File, FileRange};
use toplet_verify::{Subject, Verdict};
use tower_lsp::lsp_types::Command;

use super::{
    context::Context,
    extensions::{REPLAY, VERIFY},
};
use crate::{
    programs::{Progress, Verification},
    projects::SpanMapper,
};

pub(crate) struct Refutation {
    pub(crate) at: FileRange,
    pub(crate) message: String,
    pub(crate) replay: Command,
}

pub(crate) fn refutations(cx: &Context, root: File, verification: &Verification) -> Vec<Refutation> {
    let Progress { program, verdicts } = verification.progress();
    let mapper = SpanMapper::new(cx.db, &program.files);
    let refutation = |(subject, verdict): (Subject, Option<Verdict>)| {
        let Some(Verdict::Refuted(example)) = verdict else { return None };
        let (task, at) = (subject.name(&program), mapper.map(example.span)?);
        let mut message = format!("{} in `{task}`", example.message);
        message += if example.inputs.is_empty() { ", with no input at all" } else { ", after these inputs:" };
        message.extend(example.inputs.iter().map(|input| format!("\n{input}")));
        if mapper.is_edited() {
            message += "\n(stale: save to verify again)";
        }
        let title = format!("Replay the inputs that stop `{task}` in the simulator");
        let replay = command(cx, root, title, REPLAY, Some(task))?;
        Some(Refutation { at, message, replay })
    };
    verdicts.into_iter().filter_map(refutation).collect()
}

/// A lens for the name of each task that has a claim.
pub(crate) fn lenses(cx: &Context, root: File, verification: &Verification) -> Vec<(FileRange, Command)> {
    let Progress { program, verdicts } = verification.progress();
    let mapper = SpanMapper::new(cx.db, &program.files);
    let stale = if mapper.is_edited() { " (stale)" } else { "" };
    let lens = |(subject, verdict): (Subject, Option<Verdict>)| {
        let (title, name, task) = match verdict {
            None => ("verifying…".to_owned(), VERIFY, None),
            Some(verdict @ Verdict::Refuted(_)) => {
                (format!("✗ {verdict}{stale} · Replay"), REPLAY, Some(subject.name(&program)))
            }
            Some(verdict @ Verdict::Proved { .. }) => (format!("✓ {verdict}{stale}"), VERIFY, None),
            Some(verdict) => (format!("{verdict}{stale}"), VERIFY, None),
        };
        Some((mapper.map(subject.span(&program))?, command(cx, root, title, name, task)?))
    };
    verdicts.into_iter().filter_map(lens).collect()
}

fn command(cx: &Context, root: File, title: String, name: &str, task: Option<&str>) -> Option<Command> {
    let uri = cx.uri(root)?;
    Some(Command::new(title, name.to_owned(), Some([uri.as_str()].into_iter().chain(task).map(Into::into).collect())))
}
