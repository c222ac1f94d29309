//! The database, and how text gets into it.

use std::{
    panic::RefUnwindSafe,
    path::{Component, Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use rustc_hash::FxHashMap;
use salsa::Setter;
use text_size::{TextRange, TextSize};
use toplet_syntax::TextEdit;

use crate::{File, source};

/// Reads the files that no editor has opened.
pub trait Loader: Send + Sync + RefUnwindSafe {
    fn load(&self, path: &Path) -> Result<String, LoadError>;
}

/// The texts are whole messages.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum LoadError {
    Missing,
    TooLarge(String),
    Unreadable(String),
}

#[salsa::db]
pub trait Db: salsa::Database {
    /// The file at `path`, which is loaded on first use. One that cannot be is empty and has a `load_error`.
    fn file(&self, path: &Path) -> File;
}

/// A clone is a snapshot for another thread. A change waits until every clone is dropped, and cancels their queries.
#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
    loader: Option<Arc<dyn Loader>>,
    files: Arc<Mutex<FxHashMap<PathBuf, File>>>,
    edits: Arc<Mutex<source::Edits>>,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn file(&self, path: &Path) -> File {
        let path = normalize(path);
        *locked(&self.files).entry(path.clone()).or_insert_with(|| {
            let loaded = self.load(&path);
            source::new_file(self, path, loaded)
        })
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn normalize(path: &Path) -> PathBuf {
    path.components().filter(|component| *component != Component::CurDir).collect()
}

impl Database {
    pub fn new(loader: Arc<dyn Loader>) -> Self {
        Database { loader: Some(loader), ..Database::default() }
    }

    /// A database with no loader that tells `listener` of all that salsa does.
    pub fn with_listener(listener: impl Fn(salsa::Event) + Send + Sync + 'static) -> Self {
        Database { storage: salsa::Storage::new(Some(Box::new(listener))), ..Database::default() }
    }

    fn load(&self, path: &Path) -> Result<String, LoadError> {
        self.loader.as_ref().map_or(Err(LoadError::Missing), |loader| loader.load(path))
    }

    fn known(&self, path: &Path) -> Option<File> {
        locked(&self.files).get(&normalize(path)).copied()
    }

    /// Every file that has been asked for, also those that are missing.
    pub fn files(&self) -> Vec<File> {
        locked(&self.files).values().copied().collect()
    }

    /// Opens a file with this text, or replaces the text that it has.
    pub fn set_text(&mut self, path: &Path, text: &str) -> File {
        if let Some(file) = self.known(path) {
            self.replace(file, text, None);
            return file;
        }
        let file = source::new_file(self, normalize(path), Ok(text.to_owned()));
        locked(&self.files).insert(normalize(path), file);
        file
    }

    /// Asks the loader for a file again, if anything has asked for it before.
    pub fn reload(&mut self, path: &Path) {
        let Some(file) = self.known(path) else { return };
        match self.load(path) {
            Ok(text) => self.replace(file, &text, None),
            Err(error) => self.replace(file, "", Some(error)),
        }
    }

    fn replace(&mut self, file: File, new: &str, error: Option<LoadError>) {
        if *file.load_error(self) != error {
            file.set_load_error(self).to(error);
        }
        let old = file.text(self).clone();
        let start = new.floor_char_boundary(old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count());
        let same_end = old[start..].bytes().rev().zip(new[start..].bytes().rev()).take_while(|(a, b)| a == b).count();
        let end = new.ceil_char_boundary(new.len() - same_end);
        let old_end = old.len() - (new.len() - end);
        self.edit(file, TextRange::new(TextSize::new(start as u32), TextSize::new(old_end as u32)), &new[start..end]);
    }

    /// Replaces a range of bytes, which must lie in the text on character boundaries.
    pub fn edit(&mut self, file: File, range: TextRange, insert: &str) {
        if file.text(self)[range] != *insert {
            let edits = self.edits.clone();
            source::apply_edit(self, file, &TextEdit::new(range, insert), &mut locked(&edits));
        }
    }
}
