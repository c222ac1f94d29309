//! The diagnostics of all files: the checker's, a build's, refuted claims and faults.

use std::collections::{BTreeMap, HashSet};

use toplet_analysis::{Code, File, FileRange, Severity};
use tower_lsp::lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString, Url,
};

use super::{
    context::Context,
    verdicts::{self, Refutation},
};
use crate::projects::SpanMapper;

/// What is to be shown for one file.
#[derive(Default, PartialEq)]
pub(crate) struct FileDiagnostics {
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) version: Option<i32>,
    /// Has every edit answered, even one that changes no diagnostic.
    edit: u64,
}

pub(crate) fn all(cx: &Context) -> BTreeMap<Url, FileDiagnostics> {
    let mut by_file = BTreeMap::new();
    for (path, open) in &cx.workspace.documents {
        let empty = FileDiagnostics { diagnostics: Vec::new(), version: Some(open.version), edit: open.edit };
        by_file.extend(cx.last_uri(path).map(|uri| (uri, empty)));
    }
    // Two programs can import one file.
    let mut seen = HashSet::new();
    for (at, diagnostic) in cx.workspace.roots().into_iter().flat_map(|root| of_program(cx, root)) {
        if let Some(uri) = cx.uri(at.file).filter(|_| seen.insert((at, diagnostic.message.clone()))) {
            by_file.entry(uri).or_default().diagnostics.push(diagnostic);
        }
    }
    by_file
}

fn of_program(cx: &Context, root: File) -> Vec<(FileRange, Diagnostic)> {
    let db = cx.db;
    let early = toplet_analysis::diagnostics(db, root, cx.workspace.model(root));
    let mut found: Vec<_> = early.iter().filter_map(|early| convert(cx, early, |&at| Some(at))).collect();

    if let Some(build) = cx.workspace.last_build(root) {
        let mapper = SpanMapper::new(db, &build.sources);
        found.extend(build.late_diagnostics.iter().filter_map(|late| convert(cx, late, |&at| mapper.map(at))));
    }
    if let Some(verification) = cx.activity.verifications.get(root.path(db)) {
        found.extend(verdicts::refutations(cx, root, verification).iter().map(|it| (it.at, refuted(cx, it))));
    }
    if let Some(run) = cx.activity.runs.get(root.path(db)) {
        let snapshot = run.snapshot();
        let mapper = SpanMapper::new(db, &snapshot.program.files);
        for fault in &snapshot.faults {
            let process = snapshot.processes.iter().find(|process| process.name == fault.process);
            let mut places = fault.span.into_iter().chain(process.map(|process| process.span));
            let Some(at) = places.find_map(|span| mapper.map(span)) else { continue };
            let message = format!("{}\n`{}` stopped here after {} ms", fault.message, fault.process, fault.time);
            found.push((at, error(cx, at, "fault", message)));
        }
    }
    found
}

/// `locate` gives `None` for a place that is no longer there.
pub(crate) fn convert<At>(
    cx: &Context,
    found: &toplet_analysis::Diagnostic<At>,
    locate: impl Fn(&At) -> Option<FileRange>,
) -> Option<(FileRange, Diagnostic)> {
    let at = locate(&found.at)?;
    let mut lines = vec![found.message.clone()];
    lines.extend(found.label.clone());
    let mut related = Vec::new();
    for (place, note) in &found.related {
        let Some(location) = locate(place).and_then(|at| cx.location(at)) else { continue };
        if cx.client.related_information {
            related.push(DiagnosticRelatedInformation { location, message: note.clone() });
        } else {
            lines.push(format!("line {}: {note}", location.range.start.line + 1));
        }
    }
    lines.extend(found.help.iter().map(|help| format!("help: {help}")));
    let diagnostic = Diagnostic {
        severity: Some(match found.code.severity() {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
        }),
        related_information: (!related.is_empty()).then_some(related),
        tags: matches!(found.code, Code::Unused | Code::Unreachable).then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..error(cx, at, found.code.name(), lines.join("\n"))
    };
    Some((at, diagnostic))
}

pub(crate) fn refuted(cx: &Context, refutation: &Refutation) -> Diagnostic {
    error(cx, refutation.at, "refuted", refutation.message.clone())
}

fn error(cx: &Context, at: FileRange, code: &str, message: String) -> Diagnostic {
    Diagnostic {
        range: cx.lines(at.file).range(at.range),
        severity: Some(DiagnosticSeverity::ERROR),
        code: Some(NumberOrString::String(code.to_owned())),
        source: Some("toplet".to_owned()),
        message,
        ..Diagnostic::default()
    }
}
