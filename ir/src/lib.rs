//! The core IR that all of Toplet's back ends run.
//!
//! A [`Program`] is whole, checked, desugared and free of generics. Every piece of code that runs later than it is
//! written (a lambda, a loop's body, the arms of a step) is a [`Function`] or [`Continuation`] of its own that lists
//! the variables it captures, so a back end never looks at an enclosing scope.

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

mod board;
mod builtin;
mod code;
pub mod eval;
mod pins;
mod program;
mod reach;
mod rules;
mod source;
mod types;
mod value;

pub use board::*;
pub use builtin::{Builtin, BuiltinInfo, Place, Stability};
pub use code::*;
pub use pins::{Pin, PinRole, PinUsage, PinUse};
pub use program::*;
pub use reach::{Code, Worklist};
pub use rules::*;
pub use source::{FileId, Location, SourceFile, Span};
pub use types::{Field, Type, TypeId, Types, Variant};
pub use value::*;
