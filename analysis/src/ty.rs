//! Types as the checker sees them, generics and unknowns included.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::{Db, File, Item, ItemKind, Signature, signature};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Ty {
    /// Stands for a mistake that has been reported, and fits everywhere so that it causes no more.
    Error,
    /// Not yet known. None is left in a finished [`Inference`](crate::Inference).
    Var(TyVar),
    /// A generic of the enclosing item, by position and name.
    Param(u32, Arc<str>),
    App(Con, Args),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TyVar(pub(crate) u32);

/// Most types have no arguments, and then cost no allocation.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Args(Option<Arc<Vec<Ty>>>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Con {
    Int,
    Real,
    Bool,
    String,
    Pin,
    AnalogPin,
    Climate,
    Tuple,
    /// Its arguments are the parameters and then the result.
    Function,
    List,
    Task,
    Share,
    Sensor,
    Signal,
    Promise,
    Box,
    Adt(Adt),
    /// An entity with this interface, in a rule.
    Entity(Item),
}

/// An enum or a struct.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Adt {
    Option,
    Edge,
    Item(Item),
}

impl std::ops::Deref for Args {
    type Target = [Ty];

    fn deref(&self) -> &[Ty] {
        self.0.as_ref().map_or(&[], |args| args)
    }
}

impl FromIterator<Ty> for Args {
    fn from_iter<I: IntoIterator<Item = Ty>>(args: I) -> Args {
        let args: Vec<Ty> = args.into_iter().collect();
        Args((!args.is_empty()).then(|| Arc::new(args)))
    }
}

impl Con {
    /// The built-in types that source can name, with the number of arguments that each takes.
    pub const NAMED: &[(&str, Con, usize)] = &[
        ("Int", Con::Int, 0),
        ("Real", Con::Real, 0),
        ("Bool", Con::Bool, 0),
        ("String", Con::String, 0),
        ("Pin", Con::Pin, 0),
        ("AnalogPin", Con::AnalogPin, 0),
        ("Climate", Con::Climate, 0),
        ("Edge", Con::Adt(Adt::Edge), 0),
        ("Option", Con::Adt(Adt::Option), 1),
        ("List", Con::List, 1),
        ("Task", Con::Task, 1),
        ("Share", Con::Share, 1),
        ("Sensor", Con::Sensor, 1),
        ("Promise", Con::Promise, 1),
        ("Box", Con::Box, 1),
    ];

    pub fn from_name(name: &str) -> Option<Con> {
        Con::NAMED.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn name(self, db: &dyn Db) -> SmolStr {
        match self {
            Con::Adt(Adt::Item(item)) | Con::Entity(item) => item.label(db).into(),
            Con::Signal => "Signal".into(),
            _ => Con::NAMED.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0).into(),
        }
    }

    pub fn arity(self, db: &dyn Db) -> usize {
        match self {
            Con::Adt(Adt::Item(item)) => crate::hir(db, item).generics.len(),
            _ => Con::NAMED.iter().find(|entry| entry.1 == self).map_or(0, |entry| entry.2),
        }
    }

    pub fn of(self, arg: Ty) -> Ty {
        Ty::app(self, [arg])
    }
}

impl Adt {
    pub fn signature(self, db: &dyn Db) -> &Signature {
        match self {
            Adt::Option => &crate::prelude::OPTION,
            Adt::Edge => &crate::prelude::EDGE,
            Adt::Item(item) => signature(db, item),
        }
    }

    pub fn is_struct(self, db: &dyn Db) -> bool {
        matches!(self, Adt::Item(item) if item.kind(db) == ItemKind::Struct)
    }
}

impl Ty {
    pub const INT: Ty = Ty::simple(Con::Int);
    pub const BOOL: Ty = Ty::simple(Con::Bool);
    pub const STRING: Ty = Ty::simple(Con::String);
    pub const UNIT: Ty = Ty::simple(Con::Tuple);

    pub const fn simple(con: Con) -> Ty {
        Ty::App(con, Args(None))
    }

    pub fn app(con: Con, args: impl IntoIterator<Item = Ty>) -> Ty {
        Ty::App(con, args.into_iter().collect())
    }

    pub fn function(params: impl IntoIterator<Item = Ty>, result: Ty) -> Ty {
        Ty::app(Con::Function, params.into_iter().chain([result]))
    }

    pub fn con(&self) -> Option<Con> {
        match self {
            Ty::App(con, _) => Some(*con),
            _ => None,
        }
    }

    pub fn args(&self) -> &[Ty] {
        match self {
            Ty::App(_, args) => args,
            _ => &[],
        }
    }

    pub fn is(&self, con: Con) -> bool {
        self.con() == Some(con)
    }

    /// The `T` of a `con<T>`.
    pub fn inside(&self, con: Con) -> Option<&Ty> {
        self.args().first().filter(|_| self.is(con))
    }

    /// The parameters and the result of a function type.
    pub fn as_function(&self) -> Option<(&[Ty], &Ty)> {
        let (result, params) = self.args().split_last().filter(|_| self.is(Con::Function))?;
        Some((params, result))
    }

    /// Whether this type or any of its arguments, however deep, passes `test`.
    pub fn any(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self) || self.args().iter().any(|arg| arg.any(test))
    }

    pub fn has_error(&self) -> bool {
        self.any(&|ty| *ty == Ty::Error)
    }

    pub fn is_generic(&self) -> bool {
        self.any(&|ty| matches!(ty, Ty::Param(..)))
    }

    /// Fills in the generics.
    pub fn substitute(&self, generics: &[Ty]) -> Ty {
        match self {
            _ if generics.is_empty() => self.clone(),
            Ty::Param(index, _) => generics.get(*index as usize).cloned().unwrap_or(Ty::Error),
            Ty::App(con, args) => Ty::app(*con, args.iter().map(|arg| arg.substitute(generics))),
            Ty::Error | Ty::Var(_) => self.clone(),
        }
    }

    /// What can follow a `.`: the fields of a struct or a tuple, or the members of an entity.
    pub fn fields(&self, db: &dyn Db) -> Vec<(SmolStr, Ty)> {
        match self {
            Ty::App(Con::Tuple, args) => {
                args.iter().enumerate().map(|(index, ty)| (smol_str::format_smolstr!("{index}"), ty.clone())).collect()
            }
            Ty::App(Con::Adt(adt), args) => {
                adt.signature(db).fields.iter().map(|(name, ty)| (name.clone(), ty.substitute(args))).collect()
            }
            Ty::App(Con::Entity(interface), _) => {
                crate::members(db, *interface).iter().map(|(_, it)| (it.name.clone(), it.ty.clone())).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The type as it is written in source, with `_` for what is unknown.
    pub fn display(&self, db: &dyn Db) -> String {
        self.display_in(db, None)
    }

    /// With a file, the types of other files have their module before them.
    pub(crate) fn display_in(&self, db: &dyn Db, file: Option<File>) -> String {
        let mut text = String::new();
        self.write(db, file, &mut text);
        text
    }

    fn write(&self, db: &dyn Db, file: Option<File>, out: &mut String) {
        let list = |open: &str, items: &[Ty], close: &str, out: &mut String| {
            out.push_str(open);
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { ", " });
                item.write(db, file, out);
            }
            out.push_str(close);
        };
        match self {
            Ty::Error | Ty::Var(_) => out.push('_'),
            Ty::Param(_, name) => out.push_str(name),
            Ty::App(Con::Tuple, args) => list("(", args, if args.len() == 1 { ",)" } else { ")" }, out),
            Ty::App(con, args) => match self.as_function() {
                Some((params, result)) => {
                    list("fn(", params, ") -> ", out);
                    result.write(db, file, out);
                }
                None => {
                    if let (Con::Adt(Adt::Item(item)), Some(file)) = (con, file) {
                        out.push_str(&item.file(db).prefix_in(db, file));
                    }
                    out.push_str(&con.name(db));
                    if !args.is_empty() {
                        list("<", args, ">", out);
                    }
                }
            },
        }
    }
}
