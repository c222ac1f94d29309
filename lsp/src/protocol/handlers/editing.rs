//! Help while writing: completion, signatures, renaming and formatting.

use std::collections::HashMap;

use line_index::TextSize;
use toplet_analysis::{File, FileRange};
use tower_lsp::lsp_types::*;

use crate::{
    error::{Result, failed},
    projects::PositionMap,
    protocol::{context::Context, convert},
};

pub(crate) fn completion(cx: &Context, params: &CompletionParams) -> Option<CompletionResponse> {
    let cursor = cx.cursor(&params.text_document_position);
    let (lines, client) = (cx.lines(cursor.file), cx.client);
    let found = toplet_ide::completions(cx.db, cursor, cx.workspace.model(cursor.file));
    let usable = found.items.into_iter().filter(|item| client.snippets || item.kind != toplet_ide::SymbolKind::Snippet);
    let items = usable.enumerate().map(|(rank, item)| {
        let snippet = item.snippet.filter(|_| client.snippets);
        CompletionItem {
            kind: Some(convert::kinds(item.kind).1),
            detail: item.detail,
            documentation: item.docs.map(|docs| convert::documentation(docs, client.markdown_completion)),
            sort_text: Some(format!("{rank:04}")),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(
                TextEdit::new(lines.range(item.range), snippet.unwrap_or_else(|| item.label.clone())).into(),
            ),
            label: item.label,
            ..CompletionItem::default()
        }
    });
    Some(CompletionList { is_incomplete: found.is_partial, items: items.collect() }.into())
}

pub(crate) fn signature_help(cx: &Context, params: &SignatureHelpParams) -> Option<SignatureHelp> {
    let help = toplet_ide::signature_help(cx.db, cx.cursor(&params.text_document_position_params))?;
    let client = cx.client;
    // Offsets into a label count UTF-16 units, whatever positions in documents count.
    let units = |offset: TextSize| help.label[..offset.into()].encode_utf16().count() as u32;
    let parameters = help.parameters.iter().map(|&range| ParameterInformation {
        label: match client.parameter_offsets {
            true => ParameterLabel::LabelOffsets([units(range.start()), units(range.end())]),
            false => ParameterLabel::Simple(help.label[range].to_owned()),
        },
        documentation: None,
    });
    let signature = SignatureInformation {
        parameters: Some(parameters.collect()),
        label: help.label.clone(),
        documentation: help.docs.map(|docs| convert::documentation(docs, client.markdown_signature)),
        active_parameter: None,
    };
    let active_parameter = help.active.map(|index| index as u32);
    Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
}

pub(crate) fn prepare_rename(cx: &Context, params: &TextDocumentPositionParams) -> Result<PrepareRenameResponse> {
    let cursor = cx.cursor(params);
    let range = toplet_ide::prepare_rename(cx.db, cursor).map_err(failed)?;
    Ok(PrepareRenameResponse::Range(cx.lines(cursor.file).range(range)))
}

pub(crate) fn rename(cx: &Context, files: &[File], params: &RenameParams) -> Result<WorkspaceEdit> {
    let cursor = cx.cursor(&params.text_document_position);
    let places = toplet_ide::rename(cx.db, files, cursor, &params.new_name).map_err(failed)?;
    Ok(workspace_edit(cx, places.into_iter().map(|at| (at, params.new_name.clone()))))
}

pub(super) fn workspace_edit(cx: &Context, edits: impl IntoIterator<Item = (FileRange, String)>) -> WorkspaceEdit {
    let mut changes = HashMap::<Url, Vec<TextEdit>>::new();
    for (at, text) in edits {
        if let Some(Location { uri, range }) = cx.location(at) {
            changes.entry(uri).or_default().push(TextEdit::new(range, text));
        }
    }
    WorkspaceEdit::new(changes)
}

/// The edits are small, so that the cursor and marks stay where they were. Broken code is left alone.
pub(crate) fn formatting(cx: &Context, params: &DocumentFormattingParams) -> Option<Vec<TextEdit>> {
    let lines = cx.lines(cx.file(&params.text_document.uri));
    let formatted = toplet_syntax::format(lines.text).ok()?;
    let edits = PositionMap::between(lines.text, &formatted).edits(lines.text, &formatted);
    Some(edits.into_iter().map(|(range, text)| TextEdit::new(lines.range(range), text.to_owned())).collect())
}
