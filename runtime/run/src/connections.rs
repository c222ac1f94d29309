//! What a run reaches outside this process.

use std::collections::BTreeMap;

use toplet_ir::Program;
use toplet_project::Manifest;
use toplet_transport::{
    Address,
    mqtt::{Broker, EntityRoutes},
};

use crate::addresses::Addresses;

/// The boards and the broker of a run, which are fixed when it starts. The default keeps to the simulator.
#[derive(Default, PartialEq)]
pub struct Connections {
    pub(crate) devices: BTreeMap<String, Address>,
    pub(crate) entities: Option<(Broker, BTreeMap<String, EntityRoutes>)>,
}

impl Connections {
    /// Only what `program` uses.
    pub fn of(program: &Program, addresses: &Addresses, manifest: &Manifest) -> Connections {
        let names = program.devices.values().map(|device| device.name.as_str());
        Connections {
            devices: names.filter_map(|name| Some((name.to_owned(), addresses.board(name)?.clone()))).collect(),
            entities: entities(manifest).filter(|_| !program.interfaces.is_empty()),
        }
    }

    /// All that any later version of the program could use.
    pub fn all(addresses: &Addresses, manifest: &Manifest) -> Connections {
        Connections { devices: addresses.by_device.clone(), entities: entities(manifest) }
    }

    pub fn shares_a_board_with(&self, other: &Connections) -> bool {
        let mut boards = self.devices.values().filter(|address| **address != Address::Sim);
        boards.any(|address| other.devices.values().any(|other| other == address))
    }
}

fn entities(manifest: &Manifest) -> Option<(Broker, BTreeMap<String, EntityRoutes>)> {
    Some((manifest.broker.clone()?, manifest.entities.clone()))
}
