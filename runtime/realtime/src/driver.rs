//! Gives a session real links and the wall clock.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use toplet_host::Driver;
use toplet_link::Link;
use toplet_transport::{Address, Dialer, Security, Waker};

#[derive(Clone)]
pub struct Options {
    /// Where each device is. One that is not named here is simulated in this process.
    pub devices: BTreeMap<String, Address>,
    pub security: Security,
    /// How long a board may take to answer.
    pub patience: Duration,
    /// Whether snapshots have the trees and variables of board tasks, which costs the boards some memory and traffic.
    pub inspect: bool,
}

impl Default for Options {
    fn default() -> Options {
        let patience = Duration::from_secs(10);
        Options { devices: BTreeMap::new(), security: Security::default(), patience, inspect: true }
    }
}

pub(crate) struct RealDriver {
    addresses: BTreeMap<String, Address>,
    dialer: Dialer,
    waker: Waker,
    started: Instant,
}

impl RealDriver {
    /// `waker` is called, from any thread, when a board has sent something.
    pub(crate) fn new(mut addresses: BTreeMap<String, Address>, security: Security, waker: Waker) -> RealDriver {
        // The session simulates these itself, with the model that the program declares.
        addresses.retain(|_, address| *address != Address::Sim);
        RealDriver { addresses, dialer: Dialer::new(security), waker, started: Instant::now() }
    }
}

impl Driver for RealDriver {
    fn address(&self, device: &str) -> Option<String> {
        self.addresses.get(device).map(Address::to_string)
    }

    fn connect(&mut self, device: &str) -> Option<Link> {
        Some(self.dialer.open(self.addresses.get(device)?, self.waker.clone()))
    }

    fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }
}
