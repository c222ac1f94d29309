//! The host's end of the link to a board, and the simulated board. Nothing here does I/O or reads a clock.
//!
//! A [`Link`] is one board, wherever it is. Inside it, the protocol is a state machine that runs either in lockstep
//! with a board in this process, or over a [`Transport`]. The real transports are in `toplet-transport`.

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

mod connection;
pub mod envelope;
mod error;
mod event;
pub mod frames;
mod link;
pub mod sim;
mod transport;

pub use error::LinkError;
pub use event::{BoardInfo, Deployed, Event, Input, PinState, PinValue, Refusal, Status, TaskValue};
pub use link::{Link, Reaction};
pub use toplet_device::machine::{Fault, Id, Image};
pub use transport::{Arrival, Transport};
