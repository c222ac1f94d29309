//! The files as the user has them now, which of them are whole programs, and the builds of those.
//!
//! It must not know the editor protocol, nor that programs run: it speaks of paths and byte offsets alone.
//!
//! Edits change the one [`Workspace`], in the order they come. Everything else reads a clone of it on another thread,
//! and the next edit cancels that. Work that must not be cancelled by typing, or hold it up, starts from a [`Build`],
//! which has a database of its own; a [`SpanMapper`] carries its results onto the edited text.

mod build;
mod position_map;
mod store;
mod workspace;

pub(crate) use self::{
    build::{Buffers, Build, Footprint},
    position_map::{PositionMap, SpanMapper},
    store::{ProjectEvent, Projects},
    workspace::Workspace,
};
