//! The Language Server Protocol: messages, URIs, lines and columns, and keeping the client up to date.
//!
//! It must not know how anything is analysed, built or deployed. It asks `toplet_ide` and the two layers below, and
//! puts their answers in the protocol's terms.

mod background;
mod capabilities;
mod context;
mod convert;
mod diagnostics;
mod dispatch;
mod exit;
mod extensions;
mod frames;
mod handlers;
mod lines;
mod live;
mod server;
mod settings;
mod transport;
mod uri;
mod verdicts;
mod wake;

pub use transport::run_stdio;
