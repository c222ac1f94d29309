//! Compiles Toplet's core IR to bytecode and bounds its memory.
//!
//! Each task is compiled by itself, with its own copy of the functions that it reaches, so that its image changes
//! only when its own behaviour does:
//!
//! 1. `lower` turns expressions into blocks of three-address code on single words, and folds constants;
//! 2. `optimise` threads jumps and drops dead code;
//! 3. `allocate` gives each variable a register, and `assemble` writes the bytes and the source map;
//! 4. `bound` finds the most memory that the task can need.

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

mod allocate;
mod assemble;
mod bound;
mod code;
mod deployment;
mod disassemble;
mod firmware;
mod ids;
mod inspect;
mod layout;
mod lower;
mod optimise;
mod pins;
mod source_map;

pub use deployment::{Data, DataImage, Deployment, TaskImage, compile_device, compile_remote};
pub use firmware::check_on_blocks;
pub use ids::{sensor_id, share_id, signal_id};
pub use inspect::{Inspection, Node, Variable};
pub use layout::{decode, encode};
pub use pins::check_dhts;
pub use toplet_device::{
    isa::Version,
    machine::{Fault, FaultKind, Id, Image},
    wire::Abilities,
};
use toplet_ir::Span;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    /// Keep the last value of each named variable of a task, for [`TaskImage::inspect`]. It costs code and RAM.
    pub watch: bool,
    /// What the board can run. By default that is everything.
    pub firmware: Abilities,
}

/// The program goes beyond one of the bytecode's limits.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub message: String,
    pub span: Span,
}

impl Error {
    fn new(span: Span, message: impl Into<String>) -> Error {
        Error { message: message.into(), span }
    }

    fn too_much_code(span: Span) -> Error {
        Error::new(span, "this task needs more than 64 KiB of bytecode; split it into several tasks")
    }
}

/// Runs one level of a recursion over an expression or a type, either of which may be thousands deep.
fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 * 1024, 1024 * 1024, level)
}
