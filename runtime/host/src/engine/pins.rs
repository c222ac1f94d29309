//! Pins and sensors, with which the engine runs a board's tasks as an oracle for the bytecode runtime.
//!
//! A primitive that follows something has an arm in [`Pins::read`], and one that becomes stable has one in
//! [`World::start_primitive`].

use std::sync::Arc;

use rustc_hash::FxHashMap;
use toplet_ir::{Builtin, DeviceId, Pin, Program, SensorId, Value};

use super::{
    Effect, Engine,
    node::{Event, Kind},
    process::Process,
    world::World,
};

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
}

impl World {
    /// What a primitive that becomes stable is after its first stride.
    pub(super) fn start_primitive(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Kind> {
        use {Builtin as B, Value as V};
        Some(match (builtin, operands) {
            (B::WriteDigital, &[V::Pin(pin), V::Bool(level)]) => self.write_pin(pin, V::Bool(level)),
            (B::WriteAnalog, &[V::Pin(pin), V::Int(duty)]) => self.write_pin(pin, V::Int(duty.clamp(0, 255))),
            (B::PullUp, &[V::Pin(pin)]) => {
                // A pin that nothing drives goes high.
                self.pins.0.entry(Reading::Pin(Pin::Digital(pin))).or_insert(V::Bool(true));
                self.version += 1;
                Kind::Done(V::unit())
            }
            (B::Edge, &[V::Pin(pin), V::Variant(edge, _)]) => {
                let (rising, falling) = (0, 1);
                let to = (edge == rising || edge == falling).then_some(edge == rising);
                Kind::Listen { event: Event::Edge { pin, to }, heard: None }
            }
            _ => return None,
        })
    }

    fn write_pin(&mut self, pin: u8, value: Value) -> Kind {
        self.effects.push(Effect::PinWritten { pin, value: value.clone() });
        Kind::Done(value)
    }
}
