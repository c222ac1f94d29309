//! Definitions, references and highlights.

use rustc_hash::FxHashSet;
use toplet_analysis::hir::{ExprKind, SignalUse, StmtKind};
use toplet_analysis::{Db, Def, File, FileRange, Item, hir, modules, occurrences, resolutions};
use toplet_ir::Builtin;

use crate::position::{self, items_mentioning};
use crate::{FilePosition, SymbolKind, describe};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reference {
    pub at: FileRange,
    pub access: Access,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Definition,
    /// Writing a share, or sending a signal.
    Write,
    /// Any other use, handling a signal among them.
    Read,
}

pub fn definition(db: &dyn Db, position: FilePosition) -> Option<FileRange> {
    toplet_analysis::definition(db, position.occurrence(db)?.def)
}

/// Searches `files` and what they import. Those of a signal are its definition, its senders, then its handlers.
pub fn references(db: &dyn Db, files: &[File], position: FilePosition) -> Vec<Reference> {
    search(db, &with_imports(db, position.file, files), position)
}

pub fn highlights(db: &dyn Db, position: FilePosition) -> Vec<Reference> {
    search(db, &[position.file], position)
}

pub(crate) fn with_imports(db: &dyn Db, first: File, others: &[File]) -> Vec<File> {
    let mut seen = FxHashSet::default();
    let all = std::iter::once(&first).chain(others).flat_map(|&file| modules(db, file));
    all.copied().filter(|&file| seen.insert(file)).collect()
}

fn search(db: &dyn Db, files: &[File], position: FilePosition) -> Vec<Reference> {
    let Some(target) = position.occurrence(db) else { return Vec::new() };
    let name = position::text(db, FileRange { file: position.file, range: target.range });
    let items = match target.def {
        Def::Generic(item, _) => vec![item],
        // A parameter is different: calls can name it.
        Def::Local(item, _) if describe::kind(db, target.def) == SymbolKind::Variable => vec![item],
        _ => files.iter().flat_map(|&file| items_mentioning(db, file, name)).collect(),
    };
    let mut found = Vec::new();
    for item in items {
        let writes = written_names(db, item);
        found.extend(occurrences(db, item).into_iter().filter(|it| it.def == target.def).map(|occurrence| {
            let access = match occurrence.is_definition {
                true => Access::Definition,
                false if writes.contains(&(occurrence.range.end() - item.offset(db))) => Access::Write,
                false => Access::Read,
            };
            Reference { at: FileRange { file: item.file(db), range: occurrence.range }, access }
        }));
    }
    if describe::kind(db, target.def) == SymbolKind::Signal {
        found.sort_by_key(|reference| reference.access);
    }
    found
}

/// Where each name ends that the item writes to or sends.
fn written_names(db: &dyn Db, item: Item) -> FxHashSet<text_size::TextSize> {
    let (hir, names) = (hir(db, item), resolutions(db, item));
    let sent = hir.signal_uses.iter().filter(|(_, usage)| *usage == SignalUse::Send);
    let mut ends: FxHashSet<_> = sent.map(|(path, _)| hir[*path].name.range.end()).collect();
    for expr in hir.exprs.values() {
        match &expr.kind {
            ExprKind::Call(callee, args) => {
                if let ExprKind::Path(path) = hir[*callee].kind
                    && let Some(Def::Builtin(Builtin::Set | Builtin::Update | Builtin::EditShare)) = names[path]
                {
                    let share = args.get(usize::from(names[path] == Some(Def::Builtin(Builtin::EditShare))));
                    let is_name = |kind: &ExprKind| matches!(kind, ExprKind::Path(_) | ExprKind::Local(_));
                    ends.extend(
                        share.map(|arg| &hir[arg.value]).filter(|it| is_name(&it.kind)).map(|it| it.range.end()),
                    );
                }
            }
            ExprKind::Block(stmts, _) => ends.extend(stmts.iter().filter_map(|stmt| match stmt.kind {
                StmtKind::Assign { share, .. } => Some(hir[share].range.end()),
                _ => None,
            })),
            _ => {}
        }
    }
    ends
}
