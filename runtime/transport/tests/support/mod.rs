//! What the tests and the benchmark share: boards that listen, and a host that runs in real time.

#![allow(dead_code, reason = "each test binary uses its own part")]

#[path = "../../../link/tests/support/mod.rs"]
mod link;
pub(crate) mod mosquitto;

use std::{
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

pub(crate) use link::*;
use toplet_ir::Model;
use toplet_link::{Deployed, Link, sim::Storage};
use toplet_transport::{Address, Dialer, GroupError, Key, Listen, Security, SimServer, deploy_group};

pub(crate) fn keyed(secret: &str) -> Security {
    Security { key: Some(Key::new(secret.repeat(16).as_bytes()).unwrap()), ..Security::default() }
}

pub(crate) fn serve(listen: &str, security: &Security) -> SimServer {
    SimServer::start(&listen.parse::<Listen>().unwrap(), security, Model::Sim, Storage::default(), |_| {}).unwrap()
}

/// Gives the results, and the order in which they came. Its patience is short, as the tests wait it out.
pub(crate) fn deploy_to_all(
    addresses: &[Address],
    security: &Security,
    program: &Compiled,
) -> (Vec<Result<Deployed, GroupError>>, Vec<usize>) {
    let (patience, mut order) = (Duration::from_secs(6), Vec::new());
    let note = |index, _: &_| order.push(index);
    (deploy_group(addresses, security, |_| Ok(program.records()), false, patience, note), order)
}

/// A host in real time.
pub(crate) struct Live {
    link: Link,
    woken: mpsc::Receiver<()>,
    start: Instant,
}

impl Live {
    pub(crate) fn open(address: &Address, security: &Security) -> Live {
        Live::dial(&mut Dialer::new(security.clone()), address)
    }

    pub(crate) fn dial(dialer: &mut Dialer, address: &Address) -> Live {
        let (wake, woken) = mpsc::channel();
        Live { link: dialer.open(address, Arc::new(move || _ = wake.send(()))), woken, start: Instant::now() }
    }
}

impl Host for Live {
    fn link(&mut self) -> &mut Link {
        &mut self.link
    }

    fn step(&mut self) -> u64 {
        let clock = || self.start.elapsed().as_millis() as u64;
        self.link.poll(clock());
        let wait = self.link.deadline().map_or(u64::MAX, |deadline| deadline.saturating_sub(clock()));
        let _ = self.woken.recv_timeout(Duration::from_millis(wait.min(100)));
        self.link.poll(clock());
        clock()
    }
}
