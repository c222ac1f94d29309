//! The language server, driven over its standard input and output as an editor would.

#[cfg(unix)]
mod boards;
pub(crate) mod editor;
mod features;
mod live;
mod manners;
mod settings;
