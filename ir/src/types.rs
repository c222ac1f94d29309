//! The types of one program, with every generic filled in.

use std::ops::Index;

use la_arena::{Arena, Idx};
use smol_str::SmolStr;

use crate::Worklist;

/// Two ids are equal exactly when the types are.
pub type TypeId = Idx<Type>;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Real,
    Bool,
    String,
    Pin,
    AnalogPin,
    /// `()` is the tuple of nothing.
    Tuple(Vec<TypeId>),
    List(TypeId),
    Struct {
        name: SmolStr,
        args: Vec<TypeId>,
        fields: Vec<Field>,
    },
    /// Also `Option` (`None`, `Some`) and `Edge` (`Rising`, `Falling`, `Change`), in that order. On the host an enum
    /// or a struct may contain itself.
    Enum {
        name: SmolStr,
        args: Vec<TypeId>,
        variants: Vec<Variant>,
    },
    Function {
        params: Vec<TypeId>,
        result: TypeId,
    },
    Task(TypeId),
    Share(TypeId),
    /// `Sensor<Climate>` is a DHT; any other is fed by the host.
    Sensor(TypeId),
    /// What a DHT measures. No expression has this type.
    Climate,
    /// The name of a signal, as `send` and `receive` take it.
    Signal(TypeId),
    Promise(TypeId),
    Box(TypeId),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: SmolStr,
    pub ty: TypeId,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Variant {
    pub name: SmolStr,
    pub fields: Vec<TypeId>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Types(pub Arena<Type>);

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.0[id]
    }
}

impl Types {
    /// The `T` of a `Task<T>`, `List<T>`, `Share<T>` or the like; any other type is its own answer.
    pub fn inner(&self, id: TypeId) -> TypeId {
        use Type::{Box, List, Promise, Sensor, Share, Signal, Task};
        match self[id] {
            List(inner) | Task(inner) | Share(inner) | Sensor(inner) | Signal(inner) | Promise(inner) | Box(inner) => {
                inner
            }
            _ => id,
        }
    }

    /// The types of a tuple's or a struct's fields, in order.
    pub fn fields(&self, id: TypeId) -> Vec<TypeId> {
        match &self[id] {
            Type::Tuple(fields) => fields.clone(),
            Type::Struct { fields, .. } => fields.iter().map(|field| field.ty).collect(),
            _ => Vec::new(),
        }
    }

    /// `id` and the type of everything that can be had from a value of it, each once.
    pub fn contents(&self, id: TypeId) -> impl Iterator<Item = &Type> {
        let mut pending = Worklist::of([id]);
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            match &self[id] {
                Type::Tuple(_) | Type::Struct { .. } => pending.extend(self.fields(id)),
                Type::Enum { variants, .. } => pending.extend(variants.iter().flat_map(|it| &it.fields).copied()),
                Type::Function { result, .. } => pending.extend([*result]),
                _ => pending.extend([self.inner(id)]),
            }
            Some(&self[id])
        })
    }

    /// The type as it is written in source.
    pub fn display(&self, id: TypeId) -> String {
        let list = |ids: &[TypeId]| ids.iter().map(|&id| self.display(id)).collect::<Vec<_>>().join(", ");
        let applied = |name: &str, args: &[TypeId]| match args {
            [] => name.to_owned(),
            _ => format!("{name}<{}>", list(args)),
        };
        match &self[id] {
            Type::Int => "Int".into(),
            Type::Real => "Real".into(),
            Type::Bool => "Bool".into(),
            Type::String => "String".into(),
            Type::Pin => "Pin".into(),
            Type::AnalogPin => "AnalogPin".into(),
            Type::Climate => "Climate".into(),
            Type::Tuple(fields) if fields.len() == 1 => format!("({},)", list(fields)),
            Type::Tuple(fields) => format!("({})", list(fields)),
            Type::Struct { name, args, .. } | Type::Enum { name, args, .. } => applied(name, args),
            Type::Function { params, result } => format!("fn({}) -> {}", list(params), self.display(*result)),
            Type::List(inner) => applied("List", &[*inner]),
            Type::Task(inner) => applied("Task", &[*inner]),
            Type::Share(inner) => applied("Share", &[*inner]),
            Type::Sensor(inner) => applied("Sensor", &[*inner]),
            Type::Signal(inner) => applied("Signal", &[*inner]),
            Type::Promise(inner) => applied("Promise", &[*inner]),
            Type::Box(inner) => applied("Box", &[*inner]),
        }
    }
}
