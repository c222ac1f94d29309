//! Pins and sensors, with which the engine runs a board's tasks as an oracle for the bytecode runtime.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use toplet_ir::{Builtin, DeviceId, Pin, Program, SensorId, Value};

use super::{Effect, Engine, node::Event, process::Process, world::World};

/// Something that a board's tasks can read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reading {
    Pin(Pin),
    Fed(SensorId),
    Temperature(SensorId),
    Humidity(SensorId),
}

#[derive(Default)]
pub(super) struct Pins(FxHashMap<Reading, Value>);

impl Engine {
    /// An engine for the tasks of one board.
    pub fn on_device(program: Arc<Program>, device: DeviceId) -> Engine {
        Engine { device: Some(device), ..Engine::new(program) }
    }

    pub fn set_reading(&mut self, reading: Reading, value: Value) {
        let before = self.world.pins.0.insert(reading, value.clone()).unwrap_or(Value::Bool(false));
        if let Reading::Pin(Pin::Digital(changed)) = reading
            && before != value
        {
            let is_awaited = |event| match event {
                Event::Edge { pin, to } => pin == changed && to.is_none_or(|to| value == Value::Bool(to)),
                Event::Signal(_) => false,
            };
            for tree in self.processes.iter_mut().flat_map(Process::trees_mut) {
                tree.notify(is_awaited, &value, &mut self.world);
            }
        }
        self.world.version += 1;
    }
}

impl Pins {
    /// The value of `builtin(source)`, if that reads a pin or a sensor.
    pub(super) fn read(&self, builtin: Builtin, source: &Value) -> Option<Value> {
        let (reading, at_first) = match (builtin, source) {
            (Builtin::ReadDigital, &Value::Pin(pin)) => (Reading::Pin(Pin::Digital(pin)), Some(Value::Bool(false))),
            (Builtin::ReadAnalog, &Value::AnalogPin(pin)) => (Reading::Pin(Pin::Analog(pin)), Some(Value::Int(0))),
            (Builtin::Read, &Value::Sensor(id)) => (Reading::Fed(id), None),
            (Builtin::Temperature, &Value::Sensor(id)) => (Reading::Temperature(id), None),
            (Builtin::Humidity, &Value::Sensor(id)) => (Reading::Humidity(id), None),
            _ => return None,
        };
        self.0.get(&reading).cloned().or(at_first)
    }

    /// A pin that nothing drives goes high.
    pub(super) fn pull_up(&mut self, pin: u8) {
        self.0.entry(Reading::Pin(Pin::Digital(pin))).or_insert(Value::Bool(true));
    }
}

impl World {
    pub(super) fn write_pin(&mut self, pin: u8, value: Value) -> Value {
        self.effects.push(Effect::PinWritten { pin, value: value.clone() });
        value
    }
}
