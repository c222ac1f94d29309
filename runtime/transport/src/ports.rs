//! The serial ports of this machine.

use serialport::{SerialPortInfo, SerialPortType};
use toplet_ir::Model;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Port {
    pub name: String,
    pub description: String,
    /// A guess from the USB ids. Only the handshake tells for sure.
    pub model: Option<Model>,
    pub usb: Option<UsbIdentity>,
}

/// What stays the same when a board is plugged in again under another name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UsbIdentity {
    pub vendor: u16,
    pub product: u16,
    /// Many cheap adapters have none.
    pub serial: Option<String>,
}

/// Lists the ports without opening any, those on USB first.
pub fn ports() -> Vec<Port> {
    let mut ports: Vec<Port> = serialport::available_ports().unwrap_or_default().into_iter().map(describe).collect();
    ports.sort_by_key(|port| (port.usb.is_none(), port.name.len(), port.name.clone()));
    ports
}

fn describe(info: SerialPortInfo) -> Port {
    let (description, usb) = match info.port_type {
        SerialPortType::UsbPort(usb) => {
            let names: Vec<String> = usb.manufacturer.into_iter().chain(usb.product).collect();
            let description = format!("{} (USB {:04x}:{:04x})", names.join(" "), usb.vid, usb.pid);
            let identity = UsbIdentity { vendor: usb.vid, product: usb.pid, serial: usb.serial_number };
            (description.trim_start().to_owned(), Some(identity))
        }
        SerialPortType::BluetoothPort => ("Bluetooth".to_owned(), None),
        SerialPortType::PciPort | SerialPortType::Unknown => ("serial port".to_owned(), None),
    };
    Port { name: info.port_name, description, model: usb.as_ref().and_then(UsbIdentity::model), usb }
}

impl UsbIdentity {
    fn model(&self) -> Option<Model> {
        Model::from_usb(self.vendor, self.product)
    }
}

/// Follows one board from port to port. It never picks a port that could be something else's.
#[derive(Debug)]
pub(crate) struct Tracker {
    name: String,
    identity: Option<UsbIdentity>,
    /// Ports that are known not to be the board, for as long as they stay plugged in.
    others: Vec<String>,
}

impl Tracker {
    pub(crate) fn new(name: &str) -> Tracker {
        Tracker { name: name.to_owned(), identity: None, others: Vec::new() }
    }

    /// Notes that the board is at `name`, which is thus none of the other `ports`.
    pub(crate) fn found(&mut self, name: &str, ports: &[Port]) {
        let target = std::fs::canonicalize(name).ok();
        let is_board = |port: &&Port| port.name == name || target.as_ref().is_some_and(|path| *path == *port.name);
        self.identity = ports.iter().find(is_board).and_then(|port| port.usb.clone());
        self.others = ports.iter().filter(|port| !is_board(port)).map(|port| port.name.clone()).collect();
    }

    pub(crate) fn rule_out(&mut self, name: &str) {
        self.others.push(name.to_owned());
    }

    /// The port to try next, or `None` if the given name has gone to another device and the board is not back.
    pub(crate) fn choose(&mut self, ports: &[Port]) -> Option<String> {
        self.others.retain(|name| ports.iter().any(|port| port.name == *name));
        let Some(identity) = &self.identity else { return Some(self.name.clone()) };
        let mut alike = ports.iter().filter(|port| port.usb.as_ref() == Some(identity));
        match alike.find(|port| !self.others.contains(&port.name)) {
            Some(port) => Some(port.name.clone()),
            None => ports.iter().all(|port| port.name != self.name).then(|| self.name.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn port(name: &str, serial: Option<&str>) -> Port {
        let usb = UsbIdentity { vendor: 0x2341, product: 0x43, serial: serial.map(String::from) };
        Port { name: name.into(), description: String::new(), model: usb.model(), usb: Some(usb) }
    }

    #[test]
    fn a_board_is_followed_by_its_serial_number() {
        let mut tracker = Tracker::new("COM3");
        tracker.found("COM3", &[port("COM3", Some("mine"))]);
        assert_eq!(tracker.choose(&[port("COM3", Some("theirs"))]), None);
        assert_eq!(tracker.choose(&[port("COM3", Some("theirs")), port("COM4", Some("mine"))]).unwrap(), "COM4");
    }

    #[test]
    fn without_a_serial_number_only_a_new_port_of_the_same_kind_is_tried() {
        let mut tracker = Tracker::new("COM3");
        tracker.found("COM3", &[port("COM2", None), port("COM3", None)]);
        assert_eq!(tracker.choose(&[port("COM2", None)]).unwrap(), "COM3");
        assert_eq!(tracker.choose(&[port("COM2", None), port("COM5", None)]).unwrap(), "COM5");
        tracker.rule_out("COM5");
        assert_eq!(tracker.choose(&[port("COM2", None), port("COM5", None)]).unwrap(), "COM3");
    }
}
