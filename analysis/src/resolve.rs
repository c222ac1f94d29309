//! What the names in a file mean.

use std::{collections::hash_map::Entry, ops::Index};

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use toplet_ir::{Builtin, Device, Model, Pin};

use crate::{
    Adt, Con, Db, File, Item, ItemKind, hir,
    hir::{BindingId, Hir, Path, PathId},
    imports::imported_module,
    signatures::variant_names,
};

/// Names in different namespaces do not clash, so `task blink { blink() }` can call `fn blink`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Functions, constants, shares, sensors and constructors.
    Value,
    /// Enums, structs and interfaces.
    Type,
    Module,
    Device,
    Signal,
    Entity,
    /// Tasks, workflows and rules, which nothing refers to.
    Process,
}

/// Anything that a name can mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Def {
    Item(Item),
    Variant(Adt, u32),
    /// Of a struct.
    Field(Item, u32),
    /// Of the interface that declares it.
    Member(Item, u32),
    Local(Item, BindingId),
    Generic(Item, u32),
    Module(File),
    Builtin(Builtin),
    BuiltinType(Con),
    Pin(Pin),
    Model(Model),
    /// `board`, where no item declares it.
    DefaultDevice,
}

impl Def {
    pub fn item(self) -> Option<Item> {
        match self {
            Def::Item(item) => Some(item),
            _ => None,
        }
    }
}

/// The names that one file declares.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Scope {
    names: [FxHashMap<SmolStr, Def>; Namespace::Process as usize + 1],
    /// Each later definition of a name, with the one that counts.
    pub(crate) duplicates: Vec<(SmolStr, Def, Def)>,
}

impl Scope {
    /// The name of a module means its `use` item.
    pub fn get(&self, namespace: Namespace, name: &str) -> Option<Def> {
        self.names[namespace as usize].get(name).copied()
    }

    pub fn names(&self, namespace: Namespace) -> impl Iterator<Item = (&SmolStr, Def)> {
        self.names[namespace as usize].iter().map(|(name, def)| (name, *def))
    }

    fn define(&mut self, namespace: Namespace, name: &SmolStr, def: Def) -> bool {
        match self.names[namespace as usize].entry(name.clone()) {
            Entry::Vacant(entry) => {
                entry.insert(def);
                true
            }
            Entry::Occupied(first) => {
                self.duplicates.push((name.clone(), def, *first.get()));
                false
            }
        }
    }
}

#[salsa::tracked]
pub fn scope(db: &dyn Db, file: File) -> Scope {
    let mut scope = Scope::default();
    for &item in file.items(db) {
        let Some(name) = item.name(db) else { continue };
        let kind = item.kind(db);
        if !scope.define(kind.namespace(), name, Def::Item(item)) {
            continue;
        }
        if kind == ItemKind::Struct {
            scope.define(Namespace::Value, name, Def::Item(item));
        } else if kind == ItemKind::Enum {
            for (variant, index) in variant_names(db, item).iter().zip(0..) {
                scope.define(Namespace::Value, variant, Def::Variant(Adt::Item(item), index));
            }
        }
    }
    scope
}

const PRELUDE_VARIANTS: [(&str, Def); 5] = [
    ("None", Def::Variant(Adt::Option, 0)),
    ("Some", Def::Variant(Adt::Option, 1)),
    ("Rising", Def::Variant(Adt::Edge, 0)),
    ("Falling", Def::Variant(Adt::Edge, 1)),
    ("Change", Def::Variant(Adt::Edge, 2)),
];

fn prelude(namespace: Namespace, name: &str) -> Option<Def> {
    match namespace {
        Namespace::Value => (Builtin::from_name(name).map(Def::Builtin))
            .or_else(|| Pin::parse(name).map(Def::Pin))
            .or_else(|| PRELUDE_VARIANTS.iter().find(|entry| entry.0 == name).map(|entry| entry.1)),
        Namespace::Type => Con::from_name(name).map(Def::BuiltinType),
        Namespace::Device => (name == Device::DEFAULT_NAME).then_some(Def::DefaultDevice),
        _ => None,
    }
}

/// What `name`, with no module before it, means in `file`.
pub fn lookup(db: &dyn Db, file: File, namespace: Namespace, name: &str) -> Option<Def> {
    match scope(db, file).get(namespace, name) {
        Some(Def::Item(import)) if namespace == Namespace::Module => imported_module(db, import).map(Def::Module),
        declared => declared.or_else(|| prelude(namespace, name)),
    }
}

/// All that [`lookup`] finds, but for pins, sorted by name.
#[salsa::tracked(returns(deref))]
pub fn visible_names(db: &dyn Db, file: File, namespace: Namespace) -> Vec<(SmolStr, Def)> {
    let builtins = Builtin::ALL.iter().map(|builtin| builtin.info().name);
    let others = PRELUDE_VARIANTS.iter().map(|it| it.0).chain(Con::NAMED.iter().map(|it| it.0));
    let mut names: Vec<SmolStr> = builtins.chain(others).chain([Device::DEFAULT_NAME]).map(SmolStr::new).collect();
    names.extend(scope(db, file).names(namespace).map(|(name, _)| name.clone()));
    names.sort_unstable();
    names.dedup();
    names.into_iter().filter_map(|name| lookup(db, file, namespace, &name).map(|def| (name, def))).collect()
}

/// The meaning of each path in one item. Inference reads this and not the scope, so that adding or renaming an item
/// re-checks only the items that mention it.
#[derive(Debug, PartialEq, Eq)]
pub struct Resolutions(Box<[Option<Def>]>);

impl Index<PathId> for Resolutions {
    type Output = Option<Def>;

    fn index(&self, path: PathId) -> &Option<Def> {
        &self.0[path.into_raw().into_u32() as usize]
    }
}

impl Resolutions {
    /// The items that the paths lead to; a variant counts as its enum.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        self.0.iter().filter_map(|def| match (*def)? {
            Def::Item(item) | Def::Variant(Adt::Item(item), _) => Some(item),
            _ => None,
        })
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.0.iter().all(Option::is_some)
    }
}

#[salsa::tracked]
pub fn resolutions(db: &dyn Db, item: Item) -> Resolutions {
    resolve_paths(db, item, hir(db, item), |_| true)
}

pub(crate) fn resolve_paths(db: &dyn Db, item: Item, hir: &Hir, is_wanted: fn(&Path) -> bool) -> Resolutions {
    let file = item.file(db);
    let own = scope(db, file);
    let resolve = |path: &Path, prefers_value: bool| {
        let (names, has_prelude) = match &path.module {
            None => (own, true),
            Some(module) => match lookup(db, file, Namespace::Module, &module.text)? {
                Def::Module(module) => (scope(db, module), false),
                _ => return None,
            },
        };
        let name = &path.name.text;
        let find = |namespace| names.get(namespace, name).or_else(|| prelude(namespace, name).filter(|_| has_prelude));
        let value = || path.fallback.map(|binding| Def::Local(item, binding)).or_else(|| find(Namespace::Value));
        match path.namespace {
            _ if prefers_value => value().or_else(|| find(path.namespace)),
            // Syntax alone cannot tell these from values: `x.y` in a rule may be a constant's field.
            Namespace::Signal | Namespace::Entity => find(path.namespace).or_else(value),
            namespace => find(namespace),
        }
    };
    let mut defs: Box<[_]> = hir.paths.values().map(|path| is_wanted(path).then(|| resolve(path, false))?).collect();
    // What a `send` or `receive` of the user's own is given is an argument like any other.
    let is_hidden = |builtin: Builtin| own.get(Namespace::Value, builtin.info().name).is_some();
    for &(path, _) in hir.signal_uses.iter().filter(|(_, usage)| usage.builtin().is_some_and(is_hidden)) {
        defs[path.into_raw().into_u32() as usize] = resolve(&hir[path], true);
    }
    Resolutions(defs)
}
