//! All that the server knows. A clone is a snapshot.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

use serde_json::Value;
use toplet_analysis::{Database, Db, File, FileRange};
use toplet_ide::FilePosition;
use toplet_ir::Model;
use tower_lsp::lsp_types::{Location, TextDocumentContentChangeEvent, TextDocumentPositionParams, Url};

use crate::{
    build::{Buffers, Build},
    capabilities::Abilities,
    lines::Lines,
    run::Run,
    settings::Settings,
    uri,
    verification::Verification,
};

#[derive(Clone)]
pub(crate) struct Workspace {
    pub(crate) db: Database,
    pub(crate) client: Abilities,
    pub(crate) options: Arc<Value>,
    pub(crate) settings: Arc<Settings>,
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) documents: BTreeMap<PathBuf, Document>,
    /// By the path of the root file.
    pub(crate) programs: BTreeMap<PathBuf, ProgramState>,
    /// Counts the times that a document was opened or edited.
    pub(crate) edits: u64,
    stamps: Arc<HashMap<PathBuf, Stamp>>,
}

/// A file that is open, whose text is the editor's and not the disk's.
#[derive(Clone)]
pub(crate) struct Document {
    pub(crate) uri: Url,
    pub(crate) version: i32,
    /// [`Workspace::edits`] at its last change. Unlike the version, it never repeats.
    pub(crate) edit: u64,
}

#[derive(Clone, Default)]
pub(crate) struct ProgramState {
    /// The model that `board` turned out to be at the last deploy.
    pub(crate) model: Model,
    pub(crate) build: Option<Arc<Build>>,
    pub(crate) verification: Option<Verification>,
    pub(crate) run: Option<Arc<Run>>,
    /// What the last deploy warned of.
    pub(crate) warnings: Vec<String>,
}

/// Tells whether a file has changed, without reading it. It is `None` for one that is missing.
pub(crate) type Stamp = Option<(SystemTime, u64)>;

impl Workspace {
    pub(crate) fn new() -> Workspace {
        Workspace {
            db: toplet_project::database(),
            client: Abilities::default(),
            options: Arc::default(),
            settings: Arc::default(),
            folders: Vec::new(),
            documents: BTreeMap::new(),
            programs: BTreeMap::new(),
            edits: 0,
            stamps: Arc::default(),
        }
    }

    pub(crate) fn open(&mut self, uri: Url, version: i32, text: &str) {
        let path = uri::to_path(&uri);
        self.edits += 1;
        self.db.set_text(&path, text);
        self.documents.insert(path, Document { uri, version, edit: self.edits });
    }

    pub(crate) fn edit(&mut self, uri: &Url, version: i32, changes: &[TextDocumentContentChangeEvent]) {
        let path = uri::to_path(uri);
        let Some(document) = self.documents.get_mut(&path) else { return };
        self.edits += 1;
        (document.version, document.edit) = (version, self.edits);
        let file = self.db.file(&path);
        for change in changes {
            match change.range.map(|range| self.lines(file).text_range(range)) {
                Some(range) => self.db.edit(file, range, &change.text),
                None => drop(self.db.set_text(&path, &change.text)),
            }
        }
    }

    pub(crate) fn close(&mut self, uri: &Url) {
        let path = uri::to_path(uri);
        self.documents.remove(&path);
        self.db.reload(&path);
        if self.run(&path).is_none() {
            self.programs.remove(&path).and_then(|state| state.verification).iter().for_each(Verification::cancel);
        }
    }

    /// Reads a file from disk again, unless the editor has it open.
    pub(crate) fn reload(&mut self, path: &Path) {
        if !self.documents.contains_key(path) {
            self.db.reload(path);
        }
    }

    /// Those of `paths` that are not open, and have changed on disk since [`Self::reload_changed`] last saw them.
    pub(crate) fn changed_on_disk(&self, paths: impl IntoIterator<Item = PathBuf>) -> Vec<(PathBuf, Stamp)> {
        let stamp = |path: &Path| fs::metadata(path).ok().and_then(|file| Some((file.modified().ok()?, file.len())));
        let closed = paths.into_iter().filter(|path| !self.documents.contains_key(path));
        let stamped = closed.map(|path| (stamp(&path), path));
        stamped
            .filter(|(stamp, path)| self.stamps.get(path) != Some(stamp))
            .map(|(stamp, path)| (path, stamp))
            .collect()
    }

    pub(crate) fn reload_changed(&mut self, changed: Vec<(PathBuf, Stamp)>) {
        for (path, stamp) in changed {
            self.reload(&path);
            Arc::make_mut(&mut self.stamps).insert(path, stamp);
        }
    }

    /// The open and the running programs' files, missing ones too.
    pub(crate) fn paths_in_use(&self) -> BTreeSet<PathBuf> {
        let roots = self.documents.keys().chain(self.programs.keys());
        roots.flat_map(|root| toplet_analysis::imported_paths(&self.db, self.db.file(root))).collect()
    }

    /// The files to check as whole programs: the running ones, and the open ones that no other imports.
    pub(crate) fn roots(&self) -> Vec<File> {
        let open = self.documents.keys().map(|path| self.db.file(path));
        let mut roots: Vec<File> = self.runs().map(|(path, _)| self.db.file(path)).collect();
        let candidates: Vec<File> = open.filter(|file| !roots.contains(file)).chain(roots.iter().copied()).collect();
        let mut others = toplet_analysis::programs_among(&self.db, &candidates);
        others.retain(|file| !roots.contains(file));
        roots.extend(others);
        roots
    }

    /// The programs that a change of `path` can change.
    pub(crate) fn roots_using(&self, path: &Path) -> Vec<PathBuf> {
        let uses = |&root: &File| toplet_analysis::imported_paths(&self.db, root).iter().any(|used| used == path);
        self.roots().into_iter().filter(uses).map(|root| root.path(&self.db).to_owned()).collect()
    }

    pub(crate) fn buffers(&self) -> Buffers {
        Buffers::new(self.documents.keys().map(|path| (path.clone(), self.db.file(path).text(&self.db).clone())))
    }

    pub(crate) fn program(&mut self, root: &Path) -> &mut ProgramState {
        self.programs.entry(root.to_owned()).or_default()
    }

    pub(crate) fn run(&self, root: &Path) -> Option<&Arc<Run>> {
        self.programs.get(root)?.run.as_ref()
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = (&Path, &Arc<Run>)> {
        self.programs.iter().filter_map(|(root, state)| Some((root.as_path(), state.run.as_ref()?)))
    }

    /// The running program that `path` is the root of or, failing that, a part of.
    pub(crate) fn run_using(&self, path: &Path) -> Option<(PathBuf, Arc<Run>)> {
        let mut roots = std::iter::once(path.to_owned()).chain(self.roots_using(path));
        roots.find_map(|root| self.run(&root).cloned().map(|run| (root, run)))
    }

    /// The model of an undeclared `board`, in the program that `file` is the root of or a part of.
    pub(crate) fn model(&self, file: File) -> Model {
        let known = self.programs.iter().filter(|(_, state)| state.model != Model::default());
        let mut using =
            known.filter(|(root, _)| toplet_analysis::modules(&self.db, self.db.file(root)).contains(&file));
        using.next().map(|(_, state)| state.model).unwrap_or_default()
    }

    pub(crate) fn file(&self, uri: &Url) -> File {
        self.db.file(&uri::to_path(uri))
    }

    pub(crate) fn is_runnable(&self, root: &Path) -> bool {
        let files = toplet_analysis::modules(&self.db, self.db.file(root));
        files.iter().any(|&file| !toplet_ide::runnables(&self.db, file).is_empty())
    }

    pub(crate) fn uri(&self, file: File) -> Option<Url> {
        self.uri_of(file.path(&self.db))
    }

    /// As the client spelt it, if it is open.
    pub(crate) fn uri_of(&self, path: &Path) -> Option<Url> {
        self.documents.get(path).map(|document| document.uri.clone()).or_else(|| Url::from_file_path(path).ok())
    }

    pub(crate) fn lines(&self, file: File) -> Lines<'_> {
        Lines::of(&self.db, file, self.client.encoding)
    }

    pub(crate) fn cursor(&self, at: &TextDocumentPositionParams) -> FilePosition {
        let file = self.file(&at.text_document.uri);
        FilePosition { file, offset: self.lines(file).offset(at.position) }
    }

    pub(crate) fn location(&self, at: FileRange) -> Option<Location> {
        Some(Location::new(self.uri(at.file)?, self.lines(at.file).range(at.range)))
    }
}
