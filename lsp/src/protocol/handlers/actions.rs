//! Things to click: code actions and code lenses.

use serde_json::json;
use toplet_analysis::{File, FileRange};
use toplet_ide::{Runnable, SymbolKind};
use tower_lsp::lsp_types::*;

use super::editing::workspace_edit;
use crate::{
    programs::Verification,
    protocol::{
        context::Context,
        diagnostics,
        extensions::{DEPLOY, OPEN_PAGE, STOP},
        verdicts,
    },
};

pub(crate) fn code_actions(cx: &Context, params: &CodeActionParams) -> Option<CodeActionResponse> {
    let (uri, db) = (&params.text_document.uri, cx.db);
    let file = cx.file(uri);
    let lines = cx.lines(file);
    let at = FileRange { file, range: lines.text_range(params.range) };
    let quick_fix = |title, diagnostic: Option<Diagnostic>| CodeAction {
        title,
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: diagnostic.map(|diagnostic| vec![diagnostic]),
        ..CodeAction::default()
    };

    let mut actions = Vec::new();
    for (found, fix) in toplet_ide::quick_fixes(db, at, cx.workspace.model(file)) {
        let diagnostic = diagnostics::convert(cx, &found, |&at| Some(at)).map(|(_, diagnostic)| diagnostic);
        actions.push(CodeAction { edit: Some(workspace_edit(cx, fix.edits)), ..quick_fix(fix.title, diagnostic) });
    }
    for found in verifications(cx).flat_map(|(root, verification)| verdicts::refutations(cx, root, verification)) {
        let diagnostic = diagnostics::refuted(cx, &found);
        let Range { start, end } = diagnostic.range;
        if found.at.file == file && start.line <= params.range.end.line && params.range.start.line <= end.line {
            let action = quick_fix(found.replay.title.clone(), Some(diagnostic));
            actions.push(CodeAction { command: Some(found.replay), ..action });
        }
    }
    // Unasked, these would put a light bulb on every line. They have no kind, so that no "actions on save" setting in
    // a folder can name them.
    let runnables = toplet_ide::runnables(db, file);
    let is_asked = params.context.trigger_kind != Some(CodeActionTriggerKind::AUTOMATIC);
    if is_asked || runnables.iter().any(|it| lines.position(it.range.start()).line == params.range.start.line) {
        let action = |command: Command| CodeAction {
            title: command.title.clone(),
            command: Some(command),
            ..Default::default()
        };
        actions.extend(program_commands(cx, file, uri, &runnables).into_iter().map(action));
    }

    if let Some(only) = params.context.only.as_ref().filter(|only| !only.contains(&CodeActionKind::EMPTY)) {
        actions.retain(|action| action.kind.as_ref().is_some_and(|kind| only.contains(kind)));
    }
    Some(match cx.client.action_literals {
        true => actions.into_iter().map(Into::into).collect(),
        // Such a client is still given the fixes, which most of them understand.
        false => actions.into_iter().map(|action| action.command.clone().map_or(action.into(), Into::into)).collect(),
    })
}

pub(crate) fn code_lenses(cx: &Context, params: &CodeLensParams) -> Option<Vec<CodeLens>> {
    let uri = &params.text_document.uri;
    let file = cx.file(uri);
    let lines = cx.lines(file);
    let lens = |range, command| CodeLens { range: lines.range(range), command: Some(command), data: None };
    let runnables = toplet_ide::runnables(cx.db, file);
    let first = runnables.first().map(|first| first.range).unwrap_or_default();
    let mut lenses: Vec<_> =
        program_commands(cx, file, uri, &runnables).into_iter().map(|it| lens(first, it)).collect();
    let verdicts = verifications(cx).flat_map(|(root, verification)| verdicts::lenses(cx, root, verification));
    lenses.extend(verdicts.filter(|(at, _)| at.file == file).map(|(at, command)| lens(at.range, command)));
    Some(lenses)
}

fn verifications<'a>(cx: &Context<'a>) -> impl Iterator<Item = (File, &'a Verification)> {
    cx.workspace
        .roots()
        .into_iter()
        .filter_map(move |root| Some((root, cx.activity.verifications.get(root.path(cx.db))?)))
}

/// What can be done with `file` as a whole program.
fn program_commands(cx: &Context, file: File, uri: &Url, runnables: &[Runnable]) -> Vec<Command> {
    let path = file.path(cx.db);
    let is_running = cx.activity.runs.contains_key(path);
    let offers = [
        (if is_running { "Deploy again" } else { "Deploy" }, DEPLOY, cx.workspace.is_runnable(path)),
        ("Stop", STOP, is_running),
        ("Open the page", OPEN_PAGE, runnables.iter().any(|it| it.kind == SymbolKind::Workflow)),
    ];
    let offered = offers.into_iter().filter(|&(.., applies)| applies);
    offered.map(|(title, name, _)| Command::new(title.to_owned(), name.to_owned(), Some(vec![json!(uri)]))).collect()
}
