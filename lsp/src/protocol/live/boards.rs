//! Boards, for a panel of LEDs, buttons and sliders.

use toplet_host::{BoardView, PinView};
use toplet_ir::PinUse;

use crate::protocol::extensions::{Board, Connection, Pin, PinUsage, Reading};

pub(super) fn describe(board: &BoardView) -> Board {
    let (connection, problem) = match &board.connection {
        toplet_host::Connection::Connecting => (Connection::Connecting, None),
        toplet_host::Connection::Connected => (Connection::Connected, None),
        toplet_host::Connection::Lost(why) => (Connection::Lost, Some(why.clone())),
    };
    let sensors = board.sensors.iter().map(|sensor| Reading { name: sensor.name.clone(), value: sensor.value.clone() });
    Board {
        name: board.name.clone(),
        model: board.model.to_string(),
        address: board.address.clone(),
        simulated: board.simulated,
        connection,
        problem,
        pins: board.pins.iter().filter_map(pin).collect(),
        sensors: sensors.collect(),
    }
}

fn pin(pin: &PinView) -> Option<Pin> {
    let usage = match (pin.usage, pin.pin) {
        (PinUse::Input, toplet_ir::Pin::Digital(_)) => PinUsage::DigitalInput,
        (PinUse::Input, toplet_ir::Pin::Analog(_)) => PinUsage::AnalogInput,
        (PinUse::Output, _) => PinUsage::DigitalOutput,
        (PinUse::Pwm, _) => PinUsage::AnalogOutput,
        (PinUse::Sensor, _) => return None,
    };
    Some(Pin { usage, reading: Reading { name: pin.name.clone(), value: pin.value.clone() } })
}
