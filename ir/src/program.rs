//! A whole program and its items.

use la_arena::{Arena, ArenaMap, Idx};
use smol_str::SmolStr;

use crate::{
    Builtin, Continuation, Entity, Function, FunctionId, Interface, Location, Member, Model, Rule, SourceFile, Span,
    TypeId, Types, Value,
};

pub type ConstId = Idx<Const>;
pub type ShareId = Idx<Share>;
pub type SensorId = Idx<Sensor>;
pub type SignalId = Idx<Signal>;
pub type DeviceId = Idx<Device>;
pub type ProcessId = Idx<Process>;

/// Items are in source order, the root file's first. An imported item is named `module::item`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Program {
    /// The root file is first.
    pub files: Vec<SourceFile>,
    pub types: Types,
    /// Only those that some item reaches, once for each choice of generics.
    pub functions: Arena<Function>,
    /// The functions that are the bodies of built-ins. Their spans are those of a call in the program.
    pub library: ArenaMap<FunctionId, Builtin>,
    pub continuations: Arena<Continuation>,
    pub consts: Arena<Const>,
    pub shares: Arena<Share>,
    pub sensors: Arena<Sensor>,
    pub signals: Arena<Signal>,
    /// Includes `board` only if something runs on it.
    pub devices: Arena<Device>,
    pub processes: Arena<Process>,
    pub interfaces: Arena<Interface>,
    pub members: Arena<Member>,
    pub entities: Arena<Entity>,
    pub rules: Arena<Rule>,
}

impl Program {
    /// `main.top:3:9`, as a trace gives the place of a fault.
    pub fn locate(&self, span: Span) -> String {
        let file = &self.files[span.file.0 as usize];
        format!("{}:{}", file.path, Location::of(&file.text, span.range.start()))
    }

    pub fn source_text(&self, span: Span) -> &str {
        &self.files[span.file.0 as usize].text[span.range]
    }
}

/// A constant, already evaluated. One that a board uses is plain data.
#[derive(Debug, Clone, PartialEq)]
pub struct Const {
    pub name: SmolStr,
    pub ty: TypeId,
    pub value: Value,
}

/// The span of this and every other item is that of its name.
#[derive(Debug, Clone, PartialEq)]
pub struct Share {
    pub name: SmolStr,
    pub span: Span,
    /// The type of its value, which is plain data.
    pub ty: TypeId,
    pub initial: Value,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Sensor {
    pub name: SmolStr,
    pub span: Span,
    pub kind: SensorKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SensorKind {
    /// The host feeds it values of this type.
    Fed(TypeId),
    Dht11 {
        pin: u8,
    },
    Dht22 {
        pin: u8,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    pub name: SmolStr,
    pub span: Span,
    pub payload: TypeId,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Device {
    pub name: SmolStr,
    /// `None` for an undeclared `board`.
    pub span: Option<Span>,
    /// For an undeclared `board`, the model that the program was checked for.
    pub model: Model,
}

impl Device {
    /// The device of a task that names none.
    pub const DEFAULT_NAME: &str = "board";
}

/// A top-level `task` or `workflow`.
#[derive(Debug, Clone, PartialEq)]
pub struct Process {
    pub name: SmolStr,
    pub span: Span,
    /// `None` for a workflow.
    pub device: Option<DeviceId>,
    /// Takes nothing and gives a `Task<value>`.
    pub entry: FunctionId,
    pub value: TypeId,
    pub ensures: Option<Claim>,
}

/// An `ensures` clause. It is decided on the host, also for a task on a board.
#[derive(Debug, Clone, PartialEq)]
pub struct Claim {
    pub span: Span,
    /// Takes the first value and gives a `Bool`.
    pub predicate: FunctionId,
}
