//! The Toplet language server. It analyses nothing itself, and has three layers, each of which uses only those below.
//!
//! | Layer | Its job | It must not know |
//! |---|---|---|
//! | `protocol` | messages, positions, and keeping the client up to date | how a program is built or deployed |
//! | `programs` | deploying, stopping and verifying | the editor protocol |
//! | `projects` | the files' texts, which of them are programs, and their builds | the editor protocol, boards |
//!
//! A layer tells the one above of its changes through a listener. All async code runs on one thread, so state that is
//! read from several layers between two waits is consistent.

mod error;
mod pool;
mod programs;
mod projects;
mod protocol;

pub use protocol::run_stdio;
