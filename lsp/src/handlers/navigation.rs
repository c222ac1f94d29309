//! Going to names and listing them.

use std::{collections::BTreeSet, path::PathBuf};

use toplet_analysis::{Db, File, FileRange};
use toplet_ide::{Access, Symbol};
use tower_lsp::{jsonrpc::Result, lsp_types::*};

use crate::{convert, server::Server, workspace::Workspace};

/// A home folder can be opened as a workspace, and a search of it must still end soon.
const MOST_FOLDER_ENTRIES: usize = 100_000;

impl Server {
    /// Like [`Server::query`], for a question about every file in the workspace's folders as it is on disk now.
    pub(crate) async fn search<T, F>(&self, question: F) -> Result<T>
    where
        T: Send + 'static,
        F: Fn(&Workspace, &[File]) -> Result<T> + Send + Sync + 'static,
    {
        let (folders, edits) = {
            let workspace = self.workspace.lock();
            (workspace.folders.clone(), workspace.edits)
        };
        let found = crate::server::blocking(move || sources_in(&folders)).await?;
        let survey = self.query(move |workspace| {
            let paths: BTreeSet<PathBuf> = found.iter().cloned().chain(workspace.paths_in_use()).collect();
            Ok((workspace.changed_on_disk(paths.iter().cloned()), paths))
        });
        let (changed, paths) = survey.await?;
        if !changed.is_empty() {
            self.change(|workspace| workspace.reload_changed(changed));
        }
        self.query(move |workspace| {
            if workspace.edits != edits {
                return Err(tower_lsp::jsonrpc::Error::new(tower_lsp::jsonrpc::ErrorCode::ContentModified));
            }
            question(workspace, &paths.iter().map(|path| workspace.db.file(path)).collect::<Vec<_>>())
        })
        .await
    }
}

fn sources_in(folders: &[PathBuf]) -> Vec<PathBuf> {
    let entries = folders.iter().flat_map(ignore::Walk::new).take(MOST_FOLDER_ENTRIES).flatten();
    let paths = entries.map(ignore::DirEntry::into_path);
    paths.filter(|path| toplet_project::is_source(path)).collect()
}

pub(crate) fn definition(workspace: &Workspace, params: &GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let target = toplet_ide::definition(&workspace.db, workspace.cursor(&params.text_document_position_params))?;
    workspace.location(target).map(Into::into)
}

pub(crate) fn references(workspace: &Workspace, files: &[File], params: &ReferenceParams) -> Vec<Location> {
    let found = toplet_ide::references(&workspace.db, files, workspace.cursor(&params.text_document_position));
    let wanted = found.iter().filter(|found| params.context.include_declaration || found.access != Access::Definition);
    wanted.filter_map(|found| workspace.location(found.at)).collect()
}

pub(crate) fn highlights(workspace: &Workspace, params: &DocumentHighlightParams) -> Option<Vec<DocumentHighlight>> {
    let cursor = workspace.cursor(&params.text_document_position_params);
    let lines = workspace.lines(cursor.file);
    let highlight = |found: toplet_ide::Reference| DocumentHighlight {
        range: lines.range(found.at.range),
        kind: Some(if found.access == Access::Read {
            DocumentHighlightKind::READ
        } else {
            DocumentHighlightKind::WRITE
        }),
    };
    Some(toplet_ide::highlights(&workspace.db, cursor).into_iter().map(highlight).collect())
}

pub(crate) fn document_symbols(workspace: &Workspace, params: &DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let symbols = toplet_ide::document_symbols(&workspace.db, workspace.file(&params.text_document.uri));
    if workspace.client.nested_symbols {
        return Some(symbols.iter().map(|symbol| nested(workspace, symbol)).collect::<Vec<_>>().into());
    }
    let listed = symbols.iter().flat_map(|symbol| {
        let members = symbol.children.iter().map(|child| flat(workspace, child, Some(&symbol.name)));
        [flat(workspace, symbol, None)].into_iter().chain(members)
    });
    Some(listed.flatten().collect::<Vec<_>>().into())
}

pub(crate) fn workspace_symbols(workspace: &Workspace, files: &[File], query: &str) -> Vec<SymbolInformation> {
    let symbols = toplet_ide::workspace_symbols(&workspace.db, files, query);
    symbols.iter().filter_map(|symbol| flat(workspace, symbol, None)).collect()
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
fn nested(workspace: &Workspace, symbol: &Symbol) -> DocumentSymbol {
    let lines = workspace.lines(symbol.file);
    DocumentSymbol {
        name: symbol.name.clone(),
        detail: symbol.detail.clone(),
        kind: convert::kinds(symbol.kind).0,
        tags: None,
        deprecated: None,
        range: lines.range(symbol.range),
        selection_range: lines.range(symbol.name_range),
        children: Some(symbol.children.iter().map(|child| nested(workspace, child)).collect()),
    }
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
fn flat(workspace: &Workspace, symbol: &Symbol, container: Option<&String>) -> Option<SymbolInformation> {
    Some(SymbolInformation {
        name: symbol.name.clone(),
        kind: convert::kinds(symbol.kind).0,
        tags: None,
        deprecated: None,
        location: workspace.location(FileRange { file: symbol.file, range: symbol.name_range })?,
        container_name: container.cloned(),
    })
}
