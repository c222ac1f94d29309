//! The outline of a file, and the search for a symbol by name.

use text_size::TextRange;
use toplet_analysis::hir::Name;
use toplet_analysis::{Db, Def, File, Item, hir, parts};

use crate::{SymbolKind, describe};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    pub detail: Option<String>,
    pub file: File,
    pub range: TextRange,
    pub name_range: TextRange,
    pub children: Vec<Symbol>,
}

pub fn document_symbols(db: &dyn Db, file: File) -> Vec<Symbol> {
    let outline = |&item: &Item| {
        let children = parts(db, item).into_iter().filter_map(|(name, def)| symbol(db, item, name, def)).collect();
        Some(Symbol { children, ..symbol(db, item, &hir(db, item).name, Def::Item(item))? })
    };
    file.items(db).iter().filter_map(outline).collect()
}

/// The symbols whose names hold the letters of `query` in order, in either case. The closest come first.
pub fn workspace_symbols(db: &dyn Db, files: &[File], query: &str) -> Vec<Symbol> {
    let query = query.to_lowercase();
    let matches = |name: &Name| {
        let mut letters = name.text.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    let mut found = Vec::new();
    for &item in files.iter().flat_map(|file| file.items(db)) {
        let names = std::iter::once((&hir(db, item).name, Def::Item(item))).chain(parts(db, item));
        found.extend(names.filter(|(name, _)| matches(name)).filter_map(|(name, def)| symbol(db, item, name, def)));
    }
    found.retain(|symbol| symbol.kind != SymbolKind::Module);
    found.sort_by_cached_key(|symbol| {
        let name = symbol.name.to_lowercase();
        (name != query, name.find(&query).unwrap_or(usize::MAX))
    });
    found
}

fn symbol(db: &dyn Db, item: Item, name: &Name, def: Def) -> Option<Symbol> {
    if name.text.is_empty() {
        return None;
    }
    let name_range = name.range + item.offset(db);
    let range = match def {
        Def::Item(_) => item.range(db),
        _ => item.file(db).parse(db).syntax().covering_element(name_range).parent()?.parent()?.text_range(),
    };
    let (kind, detail) = (describe::kind(db, def), Some(describe::declaration(db, &name.text, def)));
    Some(Symbol {
        name: name.text.to_string(),
        kind,
        detail,
        file: item.file(db),
        range,
        name_range,
        children: Vec::new(),
    })
}
