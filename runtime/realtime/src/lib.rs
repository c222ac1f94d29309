//! Drives a [`Session`](toplet_host::Session) in real time, with its thread, its links to real boards and its broker.

mod driver;
mod gateway;
mod handle;
mod runner;

pub use driver::Options;
pub use gateway::Gateway;
pub use handle::SessionHandle;
