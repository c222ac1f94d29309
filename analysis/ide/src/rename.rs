//! Renaming. It is tried on a copy of the program first, and refused if any name there would mean something else.

use text_size::{TextRange, TextSize};
use toplet_analysis::{Code, Database, Db, Def, File, FileRange, definition, diagnostics, occurrences};
use toplet_ir::{Location, Model};
use toplet_syntax::{is_capitalized, is_name};

use crate::navigation::with_imports;
use crate::position::{self, items_mentioning};
use crate::{FilePosition, SymbolKind, describe, references};

/// The name that would be renamed, or why nothing can be.
pub fn prepare_rename(db: &dyn Db, position: FilePosition) -> Result<TextRange, String> {
    target(db, position).map(|(at, _)| at.range)
}

fn target(db: &dyn Db, position: FilePosition) -> Result<(FileRange, SymbolKind), String> {
    let occurrence = position.occurrence(db).ok_or("there is no name here")?;
    let at = FileRange { file: position.file, range: occurrence.range };
    let name = position::text(db, at);
    match describe::kind(db, occurrence.def) {
        _ if describe::is_builtin(occurrence.def) => Err(format!("`{name}` is built in")),
        SymbolKind::Module => Err(format!("`{name}` is the name of a file, so rename that file")),
        kind => Ok((at, kind)),
    }
}

/// The places that become `new_name`, in `files` and what they import.
pub fn rename(db: &dyn Db, files: &[File], position: FilePosition, new_name: &str) -> Result<Vec<FileRange>, String> {
    let (at, kind) = target(db, position)?;
    check_spelling(kind, position::text(db, at), new_name)?;
    let mut edits: Vec<_> = references(db, files, position).into_iter().map(|reference| reference.at).collect();
    edits.sort_by_key(|edit| (edit.file.path(db), edit.range.start()));
    let files = with_imports(db, position.file, files);
    let trial = Trial::new(db, &files, &edits, new_name);
    trial.check_duplicates()?;
    trial.check_meanings()?;
    Ok(edits)
}

fn check_spelling(kind: SymbolKind, old_name: &str, new_name: &str) -> Result<(), String> {
    use SymbolKind::*;
    let needs_capital = matches!(kind, Enum | Struct | Interface | Variant | TypeParameter);
    if !is_name(new_name) {
        Err(format!("`{new_name}` cannot be a name: a name is one word that is not reserved"))
    } else if needs_capital && !is_capitalized(new_name) {
        Err("the name of a type or a constructor must start with a capital letter".to_owned())
    } else if !needs_capital && is_capitalized(new_name) && !is_capitalized(old_name) {
        Err("only types, constructors and pins start with a capital letter".to_owned())
    } else {
        Ok(())
    }
}

/// The program before and after the edits.
struct Trial<'a> {
    before: &'a dyn Db,
    after: Database,
    files: &'a [File],
    /// In order within each file.
    edits: &'a [FileRange],
    new_name: &'a str,
}

impl<'a> Trial<'a> {
    fn new(before: &'a dyn Db, files: &'a [File], edits: &'a [FileRange], new_name: &'a str) -> Self {
        let mut after = Database::default();
        for &file in files {
            let mut text = file.text(before).to_string();
            for edit in edits.iter().rev().filter(|edit| edit.file == file) {
                text.replace_range(std::ops::Range::<usize>::from(edit.range), new_name);
            }
            after.set_text(file.path(before), &text);
        }
        Self { before, after, files, edits, new_name }
    }

    /// Where something starts once the edits are made.
    fn moved(&self, at: FileRange) -> FilePosition {
        let earlier = self.edits.iter().filter(|edit| edit.file == at.file && edit.range.start() < at.range.start());
        let offset =
            earlier.fold(at.range.start(), |offset, edit| offset + TextSize::of(self.new_name) - edit.range.len());
        FilePosition { file: self.after.file(at.file.path(self.before)), offset }
    }

    fn check_duplicates(&self) -> Result<(), String> {
        let duplicates = |db: &dyn Db, file| {
            diagnostics(db, file, Model::Sim).iter().filter(|it| it.code == Code::DuplicateName).count()
        };
        for edits in self.edits.chunk_by(|a, b| a.file == b.file) {
            if duplicates(&self.after, self.moved(edits[0]).file) > duplicates(self.before, edits[0].file) {
                return Err(format!("the name `{}` is already taken", self.new_name));
            }
        }
        Ok(())
    }

    /// Only a name that is spelt like the new one can change its meaning.
    fn check_meanings(&self) -> Result<(), String> {
        for &file in self.files {
            let renamed = self.edits.iter().filter(|edit| edit.file == file).copied();
            let others = (items_mentioning(self.before, file, self.new_name).into_iter())
                .flat_map(|item| occurrences(self.before, item))
                .map(|occurrence| FileRange { file, range: occurrence.range })
                .filter(|&at| position::text(self.before, at) == self.new_name);
            if let Some(at) = renamed.chain(others).find(|&at| !self.keeps_meaning(at)) {
                let line = Location::of(file.text(self.before), at.range.start()).line;
                let file_name = file.path(self.before).file_name().unwrap_or_default().display();
                let name = position::text(self.before, at);
                return Err(format!("`{name}` at {file_name}:{line} would then mean another `{}`", self.new_name));
            }
        }
        Ok(())
    }

    fn keeps_meaning(&self, at: FileRange) -> bool {
        let Some(old) = position::occurrence_at(self.before, at.file, at.range) else { return true };
        let Some(new) = self.moved(at).occurrence(&self.after) else { return false };
        let start =
            |def: Def| definition(&self.after, def).map(|at| FilePosition { file: at.file, offset: at.range.start() });
        definition(self.before, old.def).map(|at| self.moved(at)) == start(new.def)
    }
}
