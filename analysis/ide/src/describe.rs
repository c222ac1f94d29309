//! How a definition is shown, wherever it appears.

use text_size::{TextRange, TextSize};
use toplet_analysis::hir::{BindingKind, ItemData};
use toplet_analysis::{Adt, Con, Db, Def, Item, ItemKind, Signature, Ty, def_type, definition, hir, signature};
use toplet_ir::{BuiltinInfo, MemberKind, Place, Stability};
use toplet_syntax::ast::{self, AstNode, HasDocs};

use crate::position;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SymbolKind {
    Module,
    Const,
    Function,
    Enum,
    Variant,
    Struct,
    Field,
    Device,
    Sensor,
    Share,
    Signal,
    Task,
    Workflow,
    Interface,
    Attribute,
    Event,
    Action,
    Entity,
    Rule,
    Variable,
    Parameter,
    TypeParameter,
    Type,
    Pin,
    Model,
    Keyword,
    Snippet,
}

fn item_kind(kind: ItemKind) -> (SymbolKind, &'static str) {
    match kind {
        ItemKind::Use => (SymbolKind::Module, "use"),
        ItemKind::Const => (SymbolKind::Const, "const"),
        ItemKind::Function => (SymbolKind::Function, "fn"),
        ItemKind::Enum => (SymbolKind::Enum, "enum"),
        ItemKind::Struct => (SymbolKind::Struct, "struct"),
        ItemKind::Device => (SymbolKind::Device, "device"),
        ItemKind::Sensor => (SymbolKind::Sensor, "sensor"),
        ItemKind::Share => (SymbolKind::Share, "share"),
        ItemKind::Signal => (SymbolKind::Signal, "signal"),
        ItemKind::Task => (SymbolKind::Task, "task"),
        ItemKind::Workflow => (SymbolKind::Workflow, "workflow"),
        ItemKind::Interface => (SymbolKind::Interface, "interface"),
        ItemKind::Entity => (SymbolKind::Entity, "entity"),
        ItemKind::Rule => (SymbolKind::Rule, "rule"),
    }
}

pub(crate) fn kind(db: &dyn Db, def: Def) -> SymbolKind {
    match def {
        Def::Item(item) => item_kind(item.kind(db)).0,
        Def::Variant(..) => SymbolKind::Variant,
        Def::Field(..) => SymbolKind::Field,
        Def::Member(item, index) => match signature(db, item).members[index as usize].kind {
            MemberKind::Attribute => SymbolKind::Attribute,
            MemberKind::Event => SymbolKind::Event,
            MemberKind::Action => SymbolKind::Action,
        },
        Def::Local(item, binding) if hir(db, item)[binding].kind == BindingKind::Parameter => SymbolKind::Parameter,
        Def::Local(..) => SymbolKind::Variable,
        Def::Generic(..) => SymbolKind::TypeParameter,
        Def::Module(_) => SymbolKind::Module,
        Def::Builtin(_) => SymbolKind::Function,
        Def::BuiltinType(_) => SymbolKind::Type,
        Def::Pin(_) => SymbolKind::Pin,
        Def::Model(_) => SymbolKind::Model,
        Def::DefaultDevice => SymbolKind::Device,
    }
}

pub(crate) fn is_builtin(def: Def) -> bool {
    matches!(
        def,
        Def::Builtin(_)
            | Def::BuiltinType(_)
            | Def::Pin(_)
            | Def::Model(_)
            | Def::DefaultDevice
            | Def::Variant(Adt::Option | Adt::Edge, _)
    )
}

/// `name(a: Int, b: Int) -> Int`, and where each parameter is in that text.
pub(crate) struct CallSignature {
    pub(crate) label: String,
    pub(crate) parameters: Vec<TextRange>,
    /// Empty where parameters have no names.
    pub(crate) names: Vec<String>,
}

/// `ty` is the type of what is called, and `def` is what names it, if anything does.
pub(crate) fn call_signature(db: &dyn Db, name: &str, def: Option<Def>, ty: &Ty) -> Option<CallSignature> {
    let (params, result) = ty.as_function()?;
    let names: Vec<String> = match def {
        Some(Def::Builtin(builtin)) => builtin.info().params?.iter().map(|param| param.0.to_owned()).collect(),
        Some(Def::Item(item)) => signature(db, item).fields.iter().map(|field| field.0.to_string()).collect(),
        _ => Vec::new(),
    };
    let (mut label, mut parameters) = (format!("{name}("), Vec::new());
    for (index, param) in params.iter().enumerate() {
        label += if index == 0 { "" } else { ", " };
        let start = TextSize::of(&label);
        label += &names.get(index).map(|name| format!("{name}: ")).unwrap_or_default();
        label += &param.display(db);
        parameters.push(TextRange::new(start, TextSize::of(&label)));
    }
    label += &format!(") -> {}", result.display(db));
    Some(CallSignature { label, parameters, names })
}

/// The definition as source would declare it, with inferred types filled in and without a body.
pub(crate) fn declaration(db: &dyn Db, name: &str, def: Def) -> String {
    let ty = || def_type(db, def).unwrap_or(Ty::Error).display(db);
    match def {
        Def::Item(item) => item_declaration(db, name, item),
        Def::Variant(adt, index) => variant(db, name, &adt.signature(db).variants[index as usize].1),
        Def::Member(..) => match kind(db, def) {
            SymbolKind::Action => format!("action {name}({})", ty()),
            SymbolKind::Event => format!("event {name}: {}", ty()),
            _ => format!("attribute {name}: {}", ty()),
        },
        Def::Local(item, binding) if hir(db, item)[binding].is_mutable => format!("var {name}: {}", ty()),
        Def::Field(..) | Def::Local(..) | Def::Pin(_) => format!("{name}: {}", ty()),
        Def::Builtin(builtin) if builtin.info().params.is_some() => format!("fn {}", builtin.info().signature()),
        Def::Builtin(builtin) => builtin.info().signature(),
        Def::BuiltinType(con) if con.arity(db) > 0 => format!("{name}<T>"),
        Def::BuiltinType(_) | Def::Generic(..) | Def::Model(_) => name.to_owned(),
        Def::Module(_) => format!("use {name}"),
        Def::DefaultDevice => format!("device {name}"),
    }
}

fn item_declaration(db: &dyn Db, name: &str, item: Item) -> String {
    let (kind, signature, hir) = (item.kind(db), signature(db, item), hir(db, item));
    let source = |range| position::text(db, position::absolute(db, item, range));
    let head = format!("{} {name}{}", item_kind(kind).1, generics(signature));
    let ty = def_type(db, Def::Item(item)).unwrap_or(Ty::Error);
    let typed = |(name, ty): &(_, Ty)| format!("{name}: {}", ty.display(db));
    match &hir.data {
        ItemData::Function { .. } => call_signature(db, &head, Some(Def::Item(item)), &ty).map_or(head, |it| it.label),
        ItemData::Enum(_) => braces(head, signature.variants.iter().map(|(name, fields)| variant(db, name, fields))),
        ItemData::Struct(_) => braces(head, signature.fields.iter().map(typed)),
        ItemData::Device { model } => format!("{head}: {}", model.text),
        ItemData::Value { init, .. } => {
            let value_type = if kind == ItemKind::Const { &ty } else { ty.args().first().unwrap_or(&ty) };
            let init = init.map(|init| source(hir[init].range));
            let short = init.filter(|text| (1..=60).contains(&text.len()) && !text.contains(['\n', '\r']));
            format!("{head}: {}{}", value_type.display(db), short.map(|text| format!(" = {text}")).unwrap_or_default())
        }
        ItemData::Process { device: Some(device), .. } => {
            format!("{head} on {}: {}", source(hir[*device].range()), ty.display(db))
        }
        ItemData::Process { .. } => format!("{head}: {}", ty.display(db)),
        _ => signature.result.iter().fold(head, |head, ty| format!("{head}: {}", ty.display(db))),
    }
}

fn generics(signature: &Signature) -> String {
    if signature.generics.is_empty() { String::new() } else { format!("<{}>", signature.generics.join(", ")) }
}

fn variant(db: &dyn Db, name: &str, fields: &[Ty]) -> String {
    let fields: Vec<_> = fields.iter().map(|ty| ty.display(db)).collect();
    if fields.is_empty() { name.to_owned() } else { format!("{name}({})", fields.join(", ")) }
}

fn braces(head: String, parts: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let mut parts: Vec<_> = parts.take(SHOWN + 1).collect();
    if let Some(rest) = parts.get_mut(SHOWN) {
        *rest = "…".to_owned();
    }
    if parts.is_empty() { format!("{head} {{}}") } else { format!("{head} {{ {} }}", parts.join(", ")) }
}

/// In Markdown.
pub(crate) fn docs(db: &dyn Db, def: Def) -> Option<String> {
    match def {
        Def::Builtin(builtin) => Some(builtin_docs(builtin.info())),
        Def::BuiltinType(con) => type_docs(con).map(str::to_owned),
        Def::Variant(adt @ (Adt::Option | Adt::Edge), _) => type_docs(Con::Adt(adt)).map(str::to_owned),
        Def::DefaultDevice => Some("The board of every task that names none with `on`.".to_owned()),
        Def::Item(item) => item.syntax(db)?.docs(),
        Def::Variant(..) | Def::Field(..) | Def::Member(..) => {
            let at = definition(db, def)?;
            let owner = at.file.parse(db).syntax().covering_element(at.range).parent()?.parent()?;
            (ast::Variant::cast(owner.clone()).and_then(|it| it.docs()))
                .or_else(|| ast::Field::cast(owner.clone())?.docs())
                .or_else(|| ast::Member::cast(owner)?.docs())
        }
        _ => None,
    }
}

fn builtin_docs(info: &BuiltinInfo) -> String {
    let stability = match info.stability {
        Stability::Stable => Some("It becomes stable, so wait for it with `<-` or `;`."),
        Stability::Unstable => Some("It never becomes stable, so take its value with `<~`."),
        Stability::NotATask | Stability::NoValue | Stability::Inherited => None,
    };
    let place = match info.place {
        Place::Board => Some("Only on a board."),
        Place::Host => Some("Only on the host."),
        Place::Anywhere => None,
    };
    let notes: Vec<_> = stability.into_iter().chain(place).collect();
    format!("{}\n\n{}", info.doc, notes.join(" ")).trim_end().to_owned()
}

fn type_docs(con: Con) -> Option<&'static str> {
    Some(match con {
        Con::Int => "A whole number of 32 bits, which wraps around. Durations are `Int`s that count milliseconds.",
        Con::Real => "A number with a fraction, exact to about seven digits.",
        Con::Bool => "`true` or `false`.",
        Con::String => "Text. Only on the host.",
        Con::Pin => "A digital pin: `D0`, `D1`, …",
        Con::AnalogPin => "An analog input: `A0`, `A1`, …",
        Con::Climate => "What a DHT sensor measures. Read it with `temperature` and `humidity`.",
        Con::List => "Any number of values of one type. Only on the host.",
        Con::Task => "Work that has, at each moment, no value, an unstable value or a stable one.",
        Con::Share => "A value that tasks read and write.",
        Con::Sensor => "Something that a board reads.",
        Con::Promise => "A value that a signal handler will give. Wait for it with `await`.",
        Con::Box => "A value, often a function, packed up so that a signal can carry it.",
        Con::Adt(Adt::Option) => "An `Option<T>` is `Some(value)` or `None`.",
        Con::Adt(Adt::Edge) => "An `Edge` is what `edge` waits for: `Rising`, `Falling` or any `Change`.",
        _ => return None,
    })
}
