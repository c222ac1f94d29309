//! A running program, as the terminal and the language server both need it: where its devices are, how it starts and
//! ends, and what its state means.
//!
//! It is given compiled programs. It must not know where their text came from, nor who is watching: no editor protocol,
//! no terminal and no async runtime. Its calls block.

mod addresses;
mod connections;
mod run;
pub mod state;

pub use addresses::Addresses;
pub use connections::Connections;
pub use run::Run;
