//! Which address each device has.

use std::collections::BTreeMap;

use toplet_ir::Program;
use toplet_project::{MANIFEST_NAME, Manifest};
use toplet_transport::Address;

/// The addresses that the user chose for this run, over those in `toplet.toml`. A device with none is simulated.
pub struct Addresses {
    pub(crate) by_device: BTreeMap<String, Address>,
    /// The places that give addresses, strongest first, each with the names that it has.
    sources: [(&'static str, Vec<String>); 2],
}

impl Addresses {
    /// `source` says where `chosen` comes from, and `names` are all the names there, whether chosen or not.
    pub fn new(
        manifest: &Manifest,
        source: &'static str,
        names: Vec<String>,
        chosen: BTreeMap<String, Address>,
    ) -> Addresses {
        Addresses {
            by_device: manifest.devices.clone().into_iter().chain(chosen).collect(),
            sources: [(source, names), (MANIFEST_NAME, manifest.devices.keys().cloned().collect())],
        }
    }

    /// The address of a device, unless it is simulated in this process.
    pub fn board(&self, device: &str) -> Option<&Address> {
        self.by_device.get(device).filter(|address| **address != Address::Sim)
    }

    /// Warns of each device that seems to miss its address because of a wrong name.
    ///
    /// A name that the program lacks is no mistake in itself, since one list can serve several programs.
    pub fn warnings(&self, program: &Program) -> Vec<String> {
        let devices: Vec<&str> = program.devices.values().map(|device| device.name.as_str()).collect();
        let warning = |device: &&str| {
            let is_simulated = self.board(device).is_none();
            let mut lacking = self.sources.iter().take_while(|(_, names)| names.iter().all(|name| name != device));
            lacking.find_map(|(source, names)| {
                let mut spare = names.iter().filter(|name| !devices.contains(&name.as_str()));
                let (name, guess) = match toplet_literal::closest(device, spare.clone()) {
                    Some(name) => (name, format!("; did you mean `{device}`?")),
                    None => (spare.next().filter(|_| is_simulated)?.to_string(), String::new()),
                };
                let fate = if is_simulated { ", which is simulated" } else { "" };
                Some(format!("{source} has an address for `{name}` but none for `{device}`{fate}{guess}"))
            })
        };
        devices.iter().filter_map(warning).collect()
    }
}
