//! Which files a program is made of.

use std::path::PathBuf;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::{Code, Db, File, Item, ItemKind, LoadError, Problem, hir, hir::ItemData, on_large_stack};

/// The file that a `use` names, whether or not it exists.
#[salsa::tracked(returns(copy))]
pub(crate) fn import_target(db: &dyn Db, import: Item) -> Option<File> {
    let ItemData::Use(segments) = &hir(db, import).data else { return None };
    let (last, folders) = segments.split_last()?;
    let mut path = import.file(db).path(db).parent()?.to_owned();
    path.extend(folders.iter().map(|folder| folder.text.as_str()));
    Some(db.file(&path.join(format!("{}.top", last.text))))
}

#[salsa::tracked(returns(deref))]
fn imports(db: &dyn Db, file: File) -> Vec<(Item, File)> {
    let uses = file.items(db).iter().filter(|item| item.kind(db) == ItemKind::Use);
    uses.filter_map(|&import| Some((import, import_target(db, import)?))).collect()
}

/// `roots` and, breadth first, every file that the imports which `follow` accepts lead to.
fn walk(db: &dyn Db, roots: impl IntoIterator<Item = File>, follow: impl Fn(Item) -> bool) -> IndexSet<File> {
    let mut files = IndexSet::from_iter(roots);
    let mut next = 0;
    while let Some(&file) = files.get_index(next) {
        files.extend(imports(db, file).iter().filter(|&&(import, _)| follow(import)).map(|&(_, target)| target));
        next += 1;
    }
    files
}

/// `root` and all that it imports, missing files too.
fn reachable(db: &dyn Db, root: File) -> IndexSet<File> {
    walk(db, [root], |_| true)
}

/// Spares a program without cycles from searching all that lies below each of its imports.
#[salsa::tracked(returns(copy), cycle_result = in_cycle)]
fn leads_to_cycle(db: &dyn Db, file: File) -> bool {
    on_large_stack(|| imports(db, file).iter().any(|&(_, target)| leads_to_cycle(db, target)))
}

fn in_cycle(_: &dyn Db, _: salsa::Id, _: File) -> bool {
    true
}

/// The imports of `file` that lead back to it.
#[salsa::tracked]
fn circular_imports(db: &dyn Db, file: File) -> FxHashSet<Item> {
    if !leads_to_cycle(db, file) {
        return FxHashSet::default();
    }
    let circular = imports(db, file).iter().filter(|&&(_, target)| reachable(db, target).contains(&file));
    circular.map(|&(import, _)| import).collect()
}

/// The module that a `use` brings in. A circular import brings in nothing, so no query ever depends on itself
/// through another file.
pub(crate) fn imported_module(db: &dyn Db, import: Item) -> Option<File> {
    let target = import_target(db, import).filter(|target| target.load_error(db).is_none())?;
    (!circular_imports(db, import.file(db)).contains(&import)).then_some(target)
}

/// `root`, then every file that it imports, directly or not.
#[salsa::tracked(returns(deref))]
pub fn modules(db: &dyn Db, root: File) -> Vec<File> {
    walk(db, [root], |import| imported_module(db, import).is_some()).into_iter().collect()
}

/// Those of `files` that are programs of their own: the ones that no other of them imports, directly or not.
pub fn programs_among(db: &dyn Db, files: &[File]) -> Vec<File> {
    let direct =
        files.iter().flat_map(|&file| imports(db, file)).filter_map(|&(import, _)| imported_module(db, import));
    let imported = walk(db, direct, |import| imported_module(db, import).is_some());
    files.iter().copied().filter(|file| !imported.contains(file)).collect()
}

/// The paths whose change on disk can change the program, also those of imports that are missing.
pub fn imported_paths(db: &dyn Db, root: File) -> Vec<PathBuf> {
    reachable(db, root).iter().map(|file| file.path(db).to_owned()).collect()
}

pub(crate) fn import_problem(db: &dyn Db, import: Item) -> Option<Problem> {
    let ItemData::Use(segments) = &hir(db, import).data else { return None };
    let target = import_target(db, import)?;
    let at = import.site(segments.first()?.range.cover(segments.last()?.range));
    let shown = format!("{}.top", segments.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join("/"));
    Some(match target.load_error(db) {
        Some(LoadError::Missing) => Problem::new(Code::UnknownName, at, format!("there is no file `{shown}`"))
            .help("`use` looks beside the file that it is written in"),
        Some(LoadError::TooLarge(why)) => Problem::new(Code::Limit, at, why),
        Some(LoadError::Unreadable(why)) => Problem::new(Code::UnknownName, at, why),
        None if imported_module(db, import).is_none() => Problem::new(
            Code::Limit,
            at,
            format!("`{shown}` imports this file in turn, and imports cannot form a cycle"),
        )
        .help("move what both files need into a third one"),
        None => return None,
    })
}
