//! Addresses that were meant for a device, but are under another name.

use std::collections::BTreeMap;

use toplet_ir::Program;
use toplet_transport::Address;

/// Warns of each device that seems to miss its address because of a wrong name.
///
/// `sources` are the places that give addresses, strongest first, each with the names that it has; `addresses` is what
/// came of them. A name that the program lacks is no mistake in itself, since one list can serve several programs.
pub fn misnamed_devices(
    program: &Program,
    sources: &[(&str, Vec<String>)],
    addresses: &BTreeMap<String, Address>,
) -> Vec<String> {
    let devices: Vec<&str> = program.devices.values().map(|device| device.name.as_str()).collect();
    let warning = |device: &&str| {
        let is_simulated = addresses.get(*device).is_none_or(|address| *address == Address::Sim);
        let mut lacking = sources.iter().take_while(|(_, names)| names.iter().all(|name| name != device));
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
