//! Which message goes where.
//!
//! tower-lsp starts handlers in order but runs them concurrently. So each one changes the workspace, or takes its
//! snapshot, before it first waits.

use std::sync::{Arc, atomic::Ordering};

use serde_json::Value;
use toplet_analysis::{Database, Db};
use tower_lsp::{ClientSocket, LanguageServer, LspService, jsonrpc::Result, lsp_types::*};

use super::{
    capabilities::{self, ClientFeatures},
    context::{Context, Editor},
    extensions::{DocumentParams, TreeNode},
    handlers::{actions, editing, navigation, presentation},
    lines::Lines,
    live,
    server::Server,
    settings::Settings,
    uri,
};
use crate::programs::DeploySettings;

pub(crate) fn service() -> (LspService<Server>, ClientSocket) {
    LspService::build(Server::new)
        .custom_method("toplet/taskTree", Server::task_tree)
        .custom_method("toplet/devices", Server::devices)
        .finish()
}

impl Server {
    async fn answer<P, T>(&self, params: P, handler: fn(&Context, &P) -> T) -> Result<T>
    where
        P: Send + Sync + 'static,
        T: Send + 'static,
    {
        self.query(move |cx| Ok(handler(cx, &params))).await
    }

    async fn task_tree(&self, params: DocumentParams) -> Result<Vec<TreeNode>> {
        self.answer(params.text_document.uri, |cx, uri| live::tree::of(cx, cx.file(uri), uri)).await
    }

    /// `section` is the client's settings; the initialization options fill in what it leaves out.
    async fn configure(&self, section: &Value) {
        let Editor { initialization_options, settings: old, .. } = self.editor();
        let (settings, complaints) = Settings::read([&initialization_options, section]);
        self.programs.configure(DeploySettings { devices: settings.devices.clone(), on_save: settings.deploy_on_save });
        if (settings.live_hints, settings.type_hints) != (old.live_hints, old.type_hints) {
            self.wake.hints.notify_one();
        }
        self.editor.lock().settings = Arc::new(settings);
        for complaint in complaints {
            self.client.show_message(MessageType::WARNING, complaint).await;
        }
    }

    /// Asks for the settings, with deploys paused so that none goes to the wrong device meanwhile.
    fn fetch_settings(&self) {
        if !self.editor().features.configuration {
            return;
        }
        let server = self.clone();
        tokio::spawn(async move {
            let _paused = server.programs.pause_deploys().await;
            let items = vec![ConfigurationItem { scope_uri: None, section: Some("toplet".to_owned()) }];
            let sections = server.ask_client::<request::WorkspaceConfiguration>(ConfigurationParams { items }).await;
            if let Some(section) = sections.iter().flatten().find(|section| section.is_object()) {
                server.configure(section).await;
            }
        });
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        params.process_id.into_iter().for_each(|id| self.exit_with_process(id));
        let client = ClientFeatures::of(&params.capabilities);
        let folders = params.workspace_folders.map(|folders| folders.into_iter().map(|folder| folder.uri).collect());
        let folders: Vec<Url> = folders.unwrap_or_else(|| params.root_uri.into_iter().collect());
        self.projects.change(|workspace| workspace.folders = folders.iter().map(uri::to_path).collect());
        let initialization_options = Arc::new(params.initialization_options.unwrap_or_default());
        *self.editor.lock() = Editor { features: client, initialization_options, ..Editor::default() };
        self.configure(&Value::Null).await;
        self.start_background_work();
        Ok(InitializeResult {
            capabilities: capabilities::offered_to(client),
            server_info: Some(ServerInfo { name: "toplet".into(), version: Some(env!("CARGO_PKG_VERSION").into()) }),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.fetch_settings();
    }

    async fn shutdown(&self) -> Result<()> {
        self.shut_down.store(true, Ordering::Relaxed);
        self.programs.release_everything().await;
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        // Settings that do not name us may be another tool's, so a client that can be asked for ours is asked.
        let can_ask = self.editor().features.configuration;
        if params.settings.get("toplet").is_some() || !can_ask && Settings::are_in(&params.settings) {
            self.configure(&params.settings).await;
        } else {
            self.fetch_settings();
        }
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let WorkspaceFoldersChangeEvent { added, removed } = params.event;
        self.projects.change(|workspace| {
            workspace.folders.retain(|folder| removed.iter().all(|gone| uri::to_path(&gone.uri) != *folder));
            workspace.folders.extend(added.iter().map(|folder| uri::to_path(&folder.uri)));
        });
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.projects
            .change(|workspace| params.changes.iter().for_each(|event| workspace.reload(&uri::to_path(&event.uri))));
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let TextDocumentItem { uri, version, text, .. } = params.text_document;
        let path = uri::to_path(&uri);
        Arc::make_mut(&mut self.editor.lock().uris).insert(path.clone(), uri);
        self.projects.change(|workspace| workspace.open(path, version, &text));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let VersionedTextDocumentIdentifier { uri, version } = params.text_document;
        let (path, encoding) = (uri::to_path(&uri), self.editor().features.encoding);
        let apply = |db: &mut Database| {
            let file = db.file(&path);
            for change in &params.content_changes {
                match change.range.map(|range| Lines::of(db, file, encoding).text_range(range)) {
                    Some(range) => db.edit(file, range, &change.text),
                    None => drop(db.set_text(&path, &change.text)),
                }
            }
        };
        self.projects.change(|workspace| workspace.edit(&path, version, apply));
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        let path = uri::to_path(&params.text_document.uri);
        let (buffers, roots) = self.projects.change(|workspace| {
            workspace.reload(&path);
            (workspace.buffers(), workspace.roots_using(&path))
        });
        for root in roots {
            self.programs.deploy_after_save(root.clone(), buffers.clone());
            if self.editor().settings.verify_on_save {
                self.programs.verify_after_save(root, buffers.clone());
            }
        }
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        let path = uri::to_path(&params.text_document.uri);
        self.programs.forget(&path);
        self.projects.change(|workspace| workspace.close(&path));
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        self.execute(params).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.answer_hover(params).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.answer(params, editing::completion).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.answer(params, editing::signature_help).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.answer(params, editing::prepare_rename).await?.map(Some).map_err(Into::into)
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        self.search(move |cx, files| editing::rename(cx, files, &params)).await.map(Some)
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.answer(params, editing::formatting).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.answer(params, navigation::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.search(move |cx, files| Ok(Some(navigation::references(cx, files, &params)))).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.answer(params, navigation::highlights).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.answer(params, navigation::document_symbols).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        self.search(move |cx, files| Ok(Some(navigation::workspace_symbols(cx, files, &params.query)))).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.answer(params, actions::code_actions).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.answer(params, actions::code_lenses).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.answer(params, |cx, params| {
            Some(presentation::semantic_tokens(cx, &params.text_document.uri, None).into())
        })
        .await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.answer(params, |cx, params| {
            Some(presentation::semantic_tokens(cx, &params.text_document.uri, Some(params.range)).into())
        })
        .await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.answer(params, presentation::inlay_hints).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.answer(params, presentation::folding_ranges).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        self.answer(params, presentation::selection_ranges).await
    }
}
