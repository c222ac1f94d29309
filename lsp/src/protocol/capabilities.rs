//! What the client can do, and what the server offers it.

use serde_json::json;
use tower_lsp::lsp_types::*;

use super::{convert, extensions::COMMANDS, lines::Encoding};

/// The parts of the client's capabilities that change an answer.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ClientFeatures {
    pub(crate) encoding: Encoding,
    pub(crate) markdown_hover: bool,
    pub(crate) markdown_completion: bool,
    pub(crate) markdown_signature: bool,
    pub(crate) snippets: bool,
    pub(crate) parameter_offsets: bool,
    pub(crate) nested_symbols: bool,
    pub(crate) action_literals: bool,
    pub(crate) related_information: bool,
    pub(crate) prepare_rename: bool,
    pub(crate) configuration: bool,
    pub(crate) show_document: bool,
    pub(crate) refresh_hints: bool,
    pub(crate) refresh_lenses: bool,
}

impl ClientFeatures {
    pub(crate) fn of(capabilities: &ClientCapabilities) -> ClientFeatures {
        let all = json!(capabilities);
        let has = |path: &str| all.pointer(path).is_some_and(|value| value == true || value.is_object());
        let lists = |path: &str, item: &str| {
            all.pointer(path).and_then(|list| list.as_array()).is_some_and(|list| list.contains(&json!(item)))
        };
        let signature = "/textDocument/signatureHelp/signatureInformation";
        ClientFeatures {
            encoding: if lists("/general/positionEncodings", "utf-8") { Encoding::Utf8 } else { Encoding::Utf16 },
            markdown_hover: lists("/textDocument/hover/contentFormat", "markdown"),
            markdown_completion: lists("/textDocument/completion/completionItem/documentationFormat", "markdown"),
            markdown_signature: lists(&format!("{signature}/documentationFormat"), "markdown"),
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            parameter_offsets: has(&format!("{signature}/parameterInformation/labelOffsetSupport")),
            nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            action_literals: has("/textDocument/codeAction/codeActionLiteralSupport"),
            related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            prepare_rename: has("/textDocument/rename/prepareSupport"),
            configuration: has("/workspace/configuration"),
            show_document: has("/window/showDocument/support"),
            refresh_hints: has("/workspace/inlayHint/refreshSupport"),
            refresh_lenses: has("/workspace/codeLens/refreshSupport"),
        }
    }
}

pub(crate) fn offered_to(client: ClientFeatures) -> ServerCapabilities {
    let strings = |items: &[&str]| items.iter().map(ToString::to_string).collect::<Vec<_>>();
    let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    ServerCapabilities {
        position_encoding: Some(match client.encoding {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
        }),
        text_document_sync: Some(TextDocumentSyncCapability::Options(TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(TextDocumentSyncSaveOptions::Supported(true)),
            ..Default::default()
        })),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(strings(&[".", ":"])),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: Some(strings(&["(", ","])),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if client.prepare_rename { OneOf::Right(rename) } else { OneOf::Left(true) }),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
        document_formatting_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        selection_range_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(
            SemanticTokensOptions {
                legend: convert::token_legend(),
                range: Some(true),
                full: Some(SemanticTokensFullOptions::Bool(true)),
                ..Default::default()
            }
            .into(),
        ),
        execute_command_provider: Some(ExecuteCommandOptions { commands: strings(&COMMANDS), ..Default::default() }),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(WorkspaceFoldersServerCapabilities {
                supported: Some(true),
                change_notifications: Some(OneOf::Left(true)),
            }),
            file_operations: None,
        }),
        ..Default::default()
    }
}
