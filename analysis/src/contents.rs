//! What the values of a type can hold, which decides where they can go.

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use rustc_hash::FxHashMap;

use crate::{Adt, Con, Db, File, Item, ItemKind, Signature, Ty, on_large_stack, signature};

/// Something in a type that is more than fixed-size data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Function,
    Task,
    Promise,
    Box,
    Share,
    Sensor,
    Climate,
    String,
    List,
    Recursion,
    Pin,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Contents(u16);

impl Content {
    pub(crate) const NOT_COMPARABLE: &[Content] = &[Self::Function, Self::Task, Self::Promise, Self::Box];
    pub(crate) const NOT_DATA: &[Content] =
        &[Self::Function, Self::Task, Self::Promise, Self::Box, Self::Share, Self::Sensor, Self::Climate];
    pub(crate) const NOT_MOBILE: &[Content] = &[Self::Function, Self::Task, Self::Promise, Self::Share];
    pub(crate) const NOT_ON_BOARD: &[Content] =
        &[Self::Function, Self::Task, Self::Promise, Self::Box, Self::List, Self::String, Self::Recursion];

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Content::Function => "a function",
            Content::Task => "a task",
            Content::Promise => "a promise",
            Content::Box => "a box",
            Content::Share => "a share or `ref`",
            Content::Sensor => "a sensor",
            Content::Climate => "the mark of a DHT",
            Content::String => "a string",
            Content::List => "a list",
            Content::Recursion => "a value of a recursive type",
            Content::Pin => "a pin",
        }
    }
}

impl Contents {
    fn with(self, content: Content) -> Contents {
        Contents(self.0 | 1 << content as u16)
    }

    fn and(self, other: Contents) -> Contents {
        Contents(self.0 | other.0)
    }

    pub(crate) fn has(self, content: Content) -> bool {
        self.with(content) == self
    }

    pub(crate) fn first_of(self, unwanted: &[Content]) -> Option<Content> {
        unwanted.iter().copied().find(|&content| self.has(content))
    }

    pub(crate) fn of(db: &dyn Db, ty: &Ty) -> Contents {
        Contents::default().add(ty, &mut |item| adt_contents(db, item))
    }

    fn add(self, ty: &Ty, of_adt: &mut impl FnMut(Item) -> Contents) -> Contents {
        let Ty::App(con, args) = ty else { return self };
        let own = match con {
            // What a box or a function works on is not held by the value itself.
            Con::Box => return self.with(Content::Box),
            Con::Function => return self.with(Content::Function),
            Con::Task => self.with(Content::Task),
            Con::Promise => self.with(Content::Promise),
            Con::Share => self.with(Content::Share),
            Con::Sensor => self.with(Content::Sensor),
            Con::Climate => self.with(Content::Climate),
            Con::String => self.with(Content::String),
            Con::List => self.with(Content::List),
            Con::Pin | Con::AnalogPin => self.with(Content::Pin),
            Con::Adt(Adt::Item(item)) => self.and(of_adt(*item)),
            _ => self,
        };
        args.iter().fold(own, |contents, arg| contents.add(arg, of_adt))
    }
}

fn field_types(signature: &Signature) -> impl Iterator<Item = &Ty> {
    signature.fields.iter().map(|(_, ty)| ty).chain(signature.variants.iter().flat_map(|(_, fields)| fields))
}

/// What an enum or a struct holds whatever its generics are. Its users depend on this, and not on the whole file.
#[salsa::tracked(returns(copy))]
fn adt_contents(db: &dyn Db, item: Item) -> Contents {
    file_contents(db, item.file(db)).get(&item).copied().unwrap_or_default()
}

/// Types can contain each other only within one file, since imports have no cycles.
#[salsa::tracked]
fn file_contents(db: &dyn Db, file: File) -> FxHashMap<Item, Contents> {
    let (mut contents, mut mentions) = (FxHashMap::default(), DiGraphMap::<Item, ()>::new());
    for &item in file.items(db).iter().filter(|item| matches!(item.kind(db), ItemKind::Enum | ItemKind::Struct)) {
        let mut of_adt = |other: Item| {
            if other.file(db) != file {
                return on_large_stack(|| adt_contents(db, other));
            }
            mentions.add_edge(item, other, ());
            Contents::default()
        };
        let own = field_types(signature(db, item)).fold(Contents::default(), |own, ty| own.add(ty, &mut of_adt));
        contents.insert(item, own);
    }
    for circle in kosaraju_scc(&mentions) {
        let parts = circle.iter().flat_map(|&item| mentions.neighbors(item).chain([item]));
        let all = parts.fold(Contents::default(), |all, part| all.and(contents[&part]));
        let is_recursive = circle.len() > 1 || mentions.contains_edge(circle[0], circle[0]);
        let all = if is_recursive { all.with(Content::Recursion) } else { all };
        contents.extend(circle.into_iter().map(|item| (item, all)));
    }
    contents
}

/// Names the part of `ty` that holds `content`, for a message: ``its field `on_done` holds a function``.
pub(crate) fn locate(db: &dyn Db, ty: &Ty, content: Content) -> String {
    let holds = |part: &Ty| Contents::of(db, part).has(content);
    let noun = content.noun();
    if let Some((name, _)) = ty.fields(db).into_iter().find(|(_, field)| holds(field)) {
        return format!("the field `{name}` of `{}` holds {noun}", ty.display(db));
    }
    if let Ty::App(Con::Adt(adt), args) = ty
        && let Some((name, _)) =
            adt.signature(db).variants.iter().find(|it| it.1.iter().any(|it| holds(&it.substitute(args))))
    {
        return format!("the variant `{name}` of `{}` holds {noun}", ty.display(db));
    }
    let is_itself = Contents::of(db, &ty.con().map_or(Ty::Error, Ty::simple)).has(content);
    format!("`{}` {} {noun}", ty.display(db), if is_itself { "is" } else { "holds" })
}
