//! The files and the programs that they make up. A clone is a snapshot.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

use toplet_analysis::{Database, Db, File};
use toplet_ir::Model;

use super::build::{Buffers, Build};

#[derive(Clone)]
pub(crate) struct Workspace {
    pub(crate) db: Database,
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
    pub(crate) version: i32,
    /// [`Workspace::edits`] at its last change. Unlike the version, it never repeats.
    pub(crate) edit: u64,
}

#[derive(Clone, Default)]
pub(crate) struct ProgramState {
    /// The model that `board` turned out to be at the last deploy.
    pub(crate) model: Model,
    pub(crate) build: Option<Arc<Build>>,
    /// It is checked as a whole program even while it is closed, or imported by another.
    pub(crate) is_pinned: bool,
}

/// Tells whether a file has changed, without reading it. It is `None` for one that is missing.
pub(crate) type Stamp = Option<(SystemTime, u64)>;

impl Workspace {
    pub(crate) fn new() -> Workspace {
        Workspace {
            db: toplet_project::database(),
            folders: Vec::new(),
            documents: BTreeMap::new(),
            programs: BTreeMap::new(),
            edits: 0,
            stamps: Arc::default(),
        }
    }

    pub(crate) fn open(&mut self, path: PathBuf, version: i32, text: &str) {
        self.edits += 1;
        self.db.set_text(&path, text);
        self.documents.insert(path, Document { version, edit: self.edits });
    }

    /// Lets `edit` change the text of a document, if it is open.
    pub(crate) fn edit(&mut self, path: &Path, version: i32, edit: impl FnOnce(&mut Database)) {
        let Some(document) = self.documents.get_mut(path) else { return };
        self.edits += 1;
        *document = Document { version, edit: self.edits };
        edit(&mut self.db);
    }

    pub(crate) fn close(&mut self, path: &Path) {
        self.documents.remove(path);
        self.db.reload(path);
        if !self.is_pinned(path) {
            self.programs.remove(path);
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

    /// The open and the pinned programs' files, missing ones too.
    pub(crate) fn paths_in_use(&self) -> BTreeSet<PathBuf> {
        let roots = self.documents.keys().chain(self.programs.keys());
        roots.flat_map(|root| toplet_analysis::imported_paths(&self.db, self.db.file(root))).collect()
    }

    /// The files to check as whole programs: the pinned ones, and the open ones that no other imports.
    pub(crate) fn roots(&self) -> Vec<File> {
        let open = self.documents.keys().map(|path| self.db.file(path));
        let pinned = self.programs.iter().filter(|(_, state)| state.is_pinned);
        let mut roots: Vec<File> = pinned.map(|(path, _)| self.db.file(path)).collect();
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

    pub(crate) fn is_pinned(&self, root: &Path) -> bool {
        self.programs.get(root).is_some_and(|state| state.is_pinned)
    }

    /// The pinned program that `path` is the root of or, failing that, a part of.
    pub(crate) fn pinned_root_of(&self, path: &Path) -> Option<PathBuf> {
        std::iter::once(path.to_owned()).chain(self.roots_using(path)).find(|root| self.is_pinned(root))
    }

    /// The last build of `root`, however old.
    pub(crate) fn last_build(&self, root: File) -> Option<&Arc<Build>> {
        self.programs.get(root.path(&self.db))?.build.as_ref()
    }

    pub(super) fn current_build(&self, root: File) -> Option<Arc<Build>> {
        self.last_build(root).filter(|build| build.is_current(&self.db, root, self.model(root))).cloned()
    }

    /// The model of an undeclared `board`, in the program that `file` is the root of or a part of.
    pub(crate) fn model(&self, file: File) -> Model {
        let known = self.programs.iter().filter(|(_, state)| state.model != Model::default());
        let mut using =
            known.filter(|(root, _)| toplet_analysis::modules(&self.db, self.db.file(root)).contains(&file));
        using.next().map(|(_, state)| state.model).unwrap_or_default()
    }

    pub(crate) fn is_runnable(&self, root: &Path) -> bool {
        let files = toplet_analysis::modules(&self.db, self.db.file(root));
        files.iter().any(|&file| !toplet_ide::runnables(&self.db, file).is_empty())
    }
}
