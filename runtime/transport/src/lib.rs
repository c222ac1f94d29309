//! Carries the bytes of a [`Link`](toplet_link::Link) over serial ports, TCP and MQTT, on threads and in real time.
//!
//! A [`Dialer`] opens the host's end. A [`SimServer`] or a [`Bridge`] listens at the board's end.

mod address;
mod bridge;
mod dial;
mod fleet;
mod listen;
pub mod mqtt;
mod noise;
mod ports;
mod security;
mod sim_server;
mod storage_file;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use address::{Address, AddressError};
pub use bridge::Bridge;
pub use dial::{Dialer, Waker};
pub use fleet::{GroupError, Presence, deploy_group, discover, probe};
pub use listen::{Listen, Notice};
pub use ports::{Port, UsbIdentity, ports};
pub use security::{Key, Login, Security};
pub use sim_server::SimServer;
pub use storage_file::open_storage;

/// Nothing here is left half changed by a panic, so a poisoned lock is as good as any.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
