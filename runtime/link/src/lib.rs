//! The host's end of the link to a board, and the simulated board.
//!
//! A [`Link`] is one board, wherever it is. Inside it, the protocol is a state machine with no I/O, threads or clock of
//! its own, which runs either over a [`Transport`] in real time or in lockstep with a board in this process.

mod address;
mod bridge;
mod connection;
mod error;
mod event;
mod fleet;
mod frames;
mod guard;
mod link;
mod listen;
pub mod mqtt;
mod ports;
mod security;
pub mod sim;
mod transport;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use address::{Address, AddressError};
pub use bridge::Bridge;
pub use error::LinkError;
pub use event::{BoardInfo, Deployed, Event, Input, PinState, PinValue, Refusal, Status, TaskValue};
pub use fleet::{GroupError, Presence, deploy_group, discover, probe};
pub use link::{Link, Reaction};
pub use listen::{Listen, Notice};
pub use ports::{Port, UsbIdentity, ports};
pub use security::{Key, Login, Security};
pub use toplet_device::machine::{Fault, Id, Image};
pub use transport::{Arrival, Dialer, Transport, Waker};

/// Nothing here is left half changed by a panic, so a poisoned lock is as good as any.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
