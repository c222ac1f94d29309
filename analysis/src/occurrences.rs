//! Every name in the text, with what it means.

use text_size::TextRange;

use crate::{
    Adt, Db, Def, FileRange, Item, Namespace, Site, hir,
    hir::{ExprKind, ItemData, Name, TypeRefKind},
    imports::imported_module,
    infer::Typed,
    lookup,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Occurrence {
    /// In the file, not in the item.
    pub range: TextRange,
    pub def: Def,
    pub is_definition: bool,
}

/// What an item declares, itself first.
fn declared(db: &dyn Db, item: Item) -> Vec<(&Name, Def)> {
    let hir = hir(db, item);
    let mut names = vec![(&hir.name, Def::Item(item))];
    names.extend(hir.generics.iter().zip(0..).map(|(name, index)| (name, Def::Generic(item, index))));
    names.extend(hir.bindings.iter().map(|(id, binding)| (&binding.name, Def::Local(item, id))));
    names.extend(parts(db, item));
    names
}

/// The variants, fields or members that an item declares.
pub fn parts(db: &dyn Db, item: Item) -> Vec<(&Name, Def)> {
    match &hir(db, item).data {
        ItemData::Enum(variants) => {
            variants.iter().zip(0..).map(|(it, index)| (&it.0, Def::Variant(Adt::Item(item), index))).collect()
        }
        ItemData::Struct(fields) => {
            fields.iter().zip(0..).map(|(it, index)| (&it.0, Def::Field(item, index))).collect()
        }
        ItemData::Interface { members, .. } => {
            members.iter().zip(0..).map(|(it, index)| (&it.1, Def::Member(item, index))).collect()
        }
        _ => Vec::new(),
    }
}

/// The names in an item that mean something, in order.
pub fn occurrences(db: &dyn Db, item: Item) -> Vec<Occurrence> {
    let (Typed { hir, names, types, .. }, file) = (Typed::of(db, item), item.file(db));
    let (mut definitions, mut uses) = (declared(db, item), types.names.clone());
    match &hir.data {
        ItemData::Use(_) => {
            definitions.clear();
            uses.extend(imported_module(db, item).map(|module| (hir.name.range, Def::Module(module))));
        }
        ItemData::Device { model } => uses.extend(model.text.parse().map(|it| (model.range, Def::Model(it)))),
        _ => {}
    }
    for (id, path) in hir.paths.iter() {
        uses.extend(names[id].map(|def| (path.name.range, def)));
        let module = path.module.as_ref();
        uses.extend(module.and_then(|module| Some((module.range, lookup(db, file, Namespace::Module, &module.text)?))));
    }
    uses.extend(hir.exprs.values().filter_map(|expr| match expr.kind {
        ExprKind::Local(binding) if hir[binding].name.range != expr.range => {
            Some((expr.range, Def::Local(item, binding)))
        }
        _ => None,
    }));
    uses.extend(hir.types.values().filter_map(|ty| match ty.kind {
        TypeRefKind::Generic(index) => Some((ty.range, Def::Generic(item, index))),
        _ => None,
    }));
    let offset = item.offset(db);
    let definitions = definitions.into_iter().map(|(name, def)| (name.range, def, true));
    let all = definitions.chain(uses.into_iter().map(|(range, def)| (range, def, false))).filter(|it| !it.0.is_empty());
    let mut all: Vec<_> =
        all.map(|(range, def, is_definition)| Occurrence { range: range + offset, def, is_definition }).collect();
    all.sort_by_key(|occurrence| occurrence.range.start());
    all
}

pub(crate) fn definition_site(db: &dyn Db, def: Def) -> Option<Site> {
    match def {
        Def::Item(item) => Some(item.name_site(db)),
        Def::Variant(Adt::Item(item), _)
        | Def::Field(item, _)
        | Def::Member(item, _)
        | Def::Local(item, _)
        | Def::Generic(item, _) => {
            declared(db, item).into_iter().find(|(_, it)| *it == def).map(|(name, _)| item.site(name.range))
        }
        _ => None,
    }
}

/// Where the name of `def` is introduced; for a module, the start of its file.
pub fn definition(db: &dyn Db, def: Def) -> Option<FileRange> {
    match def {
        Def::Module(file) => Some(FileRange { file, range: TextRange::default() }),
        _ => definition_site(db, def).map(|site| site.absolute(db)),
    }
}
