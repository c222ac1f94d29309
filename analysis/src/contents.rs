//! What the values of a type can hold, which decides where they can go.

use petgraph::{algo::is_cyclic_directed, graphmap::DiGraphMap};

use crate::{Adt, Con, Db, Item, Signature, Ty, signature};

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
            Con::Adt(Adt::Item(item)) => Contents(self.0 | of_adt(*item).0),
            _ => self,
        };
        args.iter().fold(own, |contents, arg| contents.add(arg, of_adt))
    }
}

fn field_types(signature: &Signature) -> impl Iterator<Item = &Ty> {
    signature.fields.iter().map(|(_, ty)| ty).chain(signature.variants.iter().flat_map(|(_, fields)| fields))
}

/// What an enum or a struct holds whatever its generics are.
#[salsa::tracked(returns(copy))]
fn adt_contents(db: &dyn Db, root: Item) -> Contents {
    let mut mentions = DiGraphMap::<Item, ()>::new();
    mentions.add_node(root);
    let (mut contents, mut pending) = (Contents::default(), vec![root]);
    while let Some(item) = pending.pop() {
        for ty in field_types(signature(db, item)) {
            contents = contents.add(ty, &mut |mentioned| {
                if !mentions.contains_node(mentioned) {
                    pending.push(mentioned);
                }
                mentions.add_edge(item, mentioned, ());
                Contents::default()
            });
        }
    }
    if crate::on_large_stack(|| is_cyclic_directed(&mentions)) { contents.with(Content::Recursion) } else { contents }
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
