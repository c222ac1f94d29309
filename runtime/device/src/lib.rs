//! The Toplet runtime for boards.

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

pub mod board;
pub mod endpoint;
pub mod isa;
pub mod machine;
pub mod wire;
