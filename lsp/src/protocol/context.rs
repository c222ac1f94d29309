//! What a handler sees: the three layers at one moment, and the client's names for files and places.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use serde_json::Value;
use toplet_analysis::{Database, Db, File, FileRange};
use toplet_ide::FilePosition;
use tower_lsp::lsp_types::{Location, TextDocumentPositionParams, Url};

use super::{capabilities::ClientFeatures, lines::Lines, settings::Settings, uri};
use crate::{programs::Activity, projects::Workspace};

/// What the client has said of itself. A clone is a snapshot.
#[derive(Clone, Default)]
pub(crate) struct Editor {
    pub(crate) features: ClientFeatures,
    pub(crate) initialization_options: Arc<Value>,
    pub(crate) settings: Arc<Settings>,
    /// How it spelt each file that it has opened. They stay after a close, since the file's program may run on.
    pub(crate) uris: Arc<HashMap<PathBuf, Url>>,
}

pub(crate) struct Context<'a> {
    pub(crate) db: &'a Database,
    pub(crate) workspace: &'a Workspace,
    pub(crate) activity: &'a Activity,
    pub(crate) client: ClientFeatures,
    pub(crate) settings: &'a Settings,
    uris: &'a HashMap<PathBuf, Url>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(workspace: &'a Workspace, activity: &'a Activity, editor: &'a Editor) -> Context<'a> {
        let Editor { features, settings, uris, .. } = editor;
        Context { db: &workspace.db, workspace, activity, client: *features, settings, uris }
    }

    pub(crate) fn file(&self, uri: &Url) -> File {
        self.db.file(&uri::to_path(uri))
    }

    /// As the client spelt it, if it is open.
    pub(crate) fn uri(&self, file: File) -> Option<Url> {
        let path = file.path(self.db);
        if self.workspace.documents.contains_key(path) { self.last_uri(path) } else { Url::from_file_path(path).ok() }
    }

    /// As the client last spelt it, even if it is closed now.
    pub(crate) fn last_uri(&self, path: &Path) -> Option<Url> {
        self.uris.get(path).cloned().or_else(|| Url::from_file_path(path).ok())
    }

    pub(crate) fn lines(&self, file: File) -> Lines<'a> {
        Lines::of(self.db, file, self.client.encoding)
    }

    pub(crate) fn cursor(&self, at: &TextDocumentPositionParams) -> FilePosition {
        let file = self.file(&at.text_document.uri);
        FilePosition { file, offset: self.lines(file).offset(at.position) }
    }

    pub(crate) fn location(&self, at: FileRange) -> Option<Location> {
        Some(Location::new(self.uri(at.file)?, self.lines(at.file).range(at.range)))
    }
}
