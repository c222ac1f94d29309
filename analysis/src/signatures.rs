//! What an item promises to the rest of the program. It holds no ranges and nothing of a body, so an edit inside a
//! body leaves it equal and the item's users are not checked again.

use smol_str::SmolStr;
use toplet_ir::MemberKind;

use crate::{
    Adt, Con, Db, Def, Item, ItemKind, Namespace, Resolutions, Ty, builtin_signature, hir,
    hir::{Hir, ItemData, TypeRefId, TypeRefKind},
    infer::inferred_type,
    inference, resolutions,
    resolve::resolve_paths,
};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Signature {
    pub generics: Vec<SmolStr>,
    /// The parameters of a function, or the fields of a struct.
    pub fields: Vec<(SmolStr, Ty)>,
    /// The written result of a function; the written type of a constant's, share's or sensor's value, or of a
    /// signal's payload; or the [`Con::Entity`] of an entity's interface or of an interface's parent.
    pub result: Option<Ty>,
    pub variants: Vec<(SmolStr, Vec<Ty>)>,
    /// An interface's own members.
    pub members: Vec<MemberSig>,
    /// A syntax error may have swallowed part of it, so it is not held against its users.
    pub broken: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MemberSig {
    pub kind: MemberKind,
    pub name: SmolStr,
    pub ty: Ty,
}

impl Signature {
    /// The generics as types, as the item itself sees them.
    pub fn own_generics(&self) -> Vec<Ty> {
        self.generics.iter().zip(0..).map(|(name, index)| Ty::Param(index, name.as_str().into())).collect()
    }

    pub fn field_types(&self) -> impl Iterator<Item = Ty> {
        self.fields.iter().map(|(_, ty)| ty.clone())
    }
}

#[salsa::tracked(returns(deref))]
pub(crate) fn variant_names(db: &dyn Db, item: Item) -> Vec<SmolStr> {
    match &hir(db, item).data {
        ItemData::Enum(variants) => variants.iter().map(|(name, _)| name.text.clone()).collect(),
        _ => Vec::new(),
    }
}

#[salsa::tracked]
pub fn signature(db: &dyn Db, item: Item) -> Signature {
    match item.head(db) {
        Some(head) => {
            let types = resolve_paths(db, item, head.hir(), |path| path.namespace == Namespace::Type);
            read_signature(db, head.hir(), &types, head.is_broken)
        }
        None => read_signature(db, hir(db, item), resolutions(db, item), item.is_broken(db)),
    }
}

fn read_signature(db: &dyn Db, hir: &Hir, names: &Resolutions, broken: bool) -> Signature {
    let ty = |id: &TypeRefId| written_type(db, hir, names, *id);
    let entity = |path| match names[path] {
        Some(Def::Item(it)) if it.kind(db) == ItemKind::Interface => Ty::simple(Con::Entity(it)),
        _ => Ty::Error,
    };
    let mut signature = Signature {
        generics: hir.generics.iter().map(|name| name.text.clone()).collect(),
        broken,
        ..Signature::default()
    };
    match &hir.data {
        ItemData::Function { params, result, .. } => {
            signature.fields = params.iter().map(|(name, it)| (hir[*name].name.text.clone(), ty(it))).collect();
            signature.result = result.as_ref().map(ty);
        }
        ItemData::Struct(fields) => {
            signature.fields = fields.iter().map(|(name, it)| (name.text.clone(), ty(it))).collect();
        }
        ItemData::Enum(variants) => {
            let variants = variants.iter().map(|(name, fields)| (name.text.clone(), fields.iter().map(ty).collect()));
            signature.variants = variants.collect();
        }
        ItemData::Value { ty: written, .. } => signature.result = written.as_ref().map(ty),
        ItemData::Signal(payload) => signature.result = Some(ty(payload)),
        ItemData::Entity { interface, .. } => signature.result = Some(entity(*interface)),
        ItemData::Interface { parent, members } => {
            signature.result = parent.map(entity);
            let member =
                |(kind, name, it): &(_, hir::Name, _)| MemberSig { kind: *kind, name: name.text.clone(), ty: ty(it) };
            signature.members = members.iter().map(member).collect();
        }
        _ => {}
    }
    signature
}

pub(crate) fn type_constructor(db: &dyn Db, def: Def) -> Option<Con> {
    match def {
        Def::BuiltinType(con) => Some(con),
        Def::Item(item) if matches!(item.kind(db), ItemKind::Enum | ItemKind::Struct) => {
            Some(Con::Adt(Adt::Item(item)))
        }
        _ => None,
    }
}

/// A written type. `declarations` reports whatever makes it an error.
pub(crate) fn written_type(db: &dyn Db, hir: &Hir, names: &Resolutions, id: TypeRefId) -> Ty {
    let ty = |id: &TypeRefId| written_type(db, hir, names, *id);
    match &hir[id].kind {
        TypeRefKind::Missing => Ty::Error,
        TypeRefKind::Generic(index) => Ty::Param(*index, hir.generics[*index as usize].text.as_str().into()),
        TypeRefKind::Named(path, args) => match names[*path].and_then(|def| type_constructor(db, def)) {
            Some(con) if con.arity(db) == args.len() => Ty::app(con, args.iter().map(ty)),
            _ => Ty::Error,
        },
        TypeRefKind::Tuple(fields) => Ty::app(Con::Tuple, fields.iter().map(ty)),
        TypeRefKind::Function(params, result) => Ty::function(params.iter().map(ty), ty(result)),
    }
}

/// The interface that an entity has, or that an interface inherits from.
pub(crate) fn interface_of(db: &dyn Db, item: Item) -> Option<Item> {
    match signature(db, item).result.as_ref()?.con()? {
        Con::Entity(interface) => Some(interface),
        _ => None,
    }
}

pub(crate) const MAX_INHERITANCE: usize = 256;

/// An interface, its parent, and so on, stopping short of a cycle and just past [`MAX_INHERITANCE`].
pub(crate) fn lineage(db: &dyn Db, interface: Item) -> Vec<Item> {
    let mut lineage = indexmap::IndexSet::from([interface]);
    while lineage.len() <= MAX_INHERITANCE
        && lineage.last().and_then(|&last| interface_of(db, last)).is_some_and(|parent| lineage.insert(parent))
    {}
    lineage.into_iter().collect()
}

/// The members of an interface, inherited ones first.
pub fn members(db: &dyn Db, interface: Item) -> Vec<(Def, &MemberSig)> {
    let own =
        |owner| signature(db, owner).members.iter().zip(0..).map(move |(it, index)| (Def::Member(owner, index), it));
    lineage(db, interface).into_iter().rev().flat_map(own).collect()
}

/// The type of an item's name, given its [`Signature::result`] or what was inferred in its place.
pub(crate) fn type_with_result(kind: ItemKind, signature: &Signature, result: Ty) -> Ty {
    match kind {
        ItemKind::Function if signature.broken => Ty::Error,
        ItemKind::Function => Ty::function(signature.field_types(), result),
        ItemKind::Share => Con::Share.of(result),
        ItemKind::Sensor => Con::Sensor.of(result),
        ItemKind::Signal => Con::Signal.of(result),
        ItemKind::Task | ItemKind::Workflow => Con::Task.of(result),
        _ => result,
    }
}

/// The type that a name has as a value, with its generics left open.
pub fn def_type(db: &dyn Db, def: Def) -> Option<Ty> {
    Some(match def {
        Def::Item(item) => {
            let signature = signature(db, item);
            match item.kind(db) {
                ItemKind::Struct => {
                    Ty::function(signature.field_types(), Ty::app(Con::Adt(Adt::Item(item)), signature.own_generics()))
                }
                ItemKind::Use | ItemKind::Enum | ItemKind::Device | ItemKind::Interface | ItemKind::Rule => {
                    return None;
                }
                kind => {
                    let result = signature.result.as_ref().unwrap_or_else(|| inferred_type(db, item));
                    type_with_result(kind, signature, result.clone())
                }
            }
        }
        Def::Variant(adt, index) => {
            let signature = adt.signature(db);
            let result = Ty::app(Con::Adt(adt), signature.own_generics());
            match signature.variants.get(index as usize)?.1.as_slice() {
                [] => result,
                fields => Ty::function(fields.iter().cloned(), result),
            }
        }
        Def::Builtin(builtin) => {
            let signature = builtin_signature(builtin);
            let result = signature.result.clone()?;
            if builtin.info().params.is_some() { Ty::function(signature.field_types(), result) } else { result }
        }
        Def::Field(item, index) => signature(db, item).fields.get(index as usize)?.1.clone(),
        Def::Member(item, index) => signature(db, item).members.get(index as usize)?.ty.clone(),
        Def::Local(item, binding) => inference(db, item).binding(binding).clone(),
        Def::Pin(toplet_ir::Pin::Digital(_)) => Ty::simple(Con::Pin),
        Def::Pin(toplet_ir::Pin::Analog(_)) => Ty::simple(Con::AnalogPin),
        Def::Generic(..) | Def::Module(_) | Def::BuiltinType(_) | Def::Model(_) | Def::DefaultDevice => return None,
    })
}
