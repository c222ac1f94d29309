//! Pins and sensors, with which the engine runs a board's tasks as an oracle for the bytecode runtime.
//!
//! A primitive that follows something has an arm in [`Pins::read`], and one that becomes stable has one in
//! [`World::start_primitive`].

use std::sync::Arc;

use rustc_hash::FxHashMap;
use toplet_ir::{Builtin, DeviceId, Pin, Program, SensorId, Value};

use super::{Effect, Engine, node::Kind, world::World};

/// Something that a board's tasks can read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reading {
    Pin(Pin),
    Fed(SensorId),
    Temperature(SensorId),
    Humidity(SensorId),
}

#[derive(Default)]
pub(super) struct Pins {
    digital: FxHashMap<u8, DigitalPin>,
    /// All other readings.
    measured: FxHashMap<Reading, Value>,
}

#[derive(Clone, Copy, Default)]
struct DigitalPin {
    /// What the world outside drives, if anything.
    input: Option<bool>,
    /// What the program drives, which wins over the input.
    output: Option<bool>,
    is_pulled_up: bool,
    /// How often its level has changed. A pin starts low, so the count is odd while it is high.
    changes: u64,
}

fn is_high(changes: u64) -> bool {
    changes % 2 == 1
}

impl Engine {
    /// An engine for the tasks of one board.
    pub fn on_device(program: Arc<Program>, device: DeviceId) -> Engine {
        Engine { device: Some(device), ..Engine::new(program) }
    }

    pub fn set_reading(&mut self, reading: Reading, value: Value) {
        match (reading, value) {
            (Reading::Pin(Pin::Digital(pin)), Value::Bool(level)) => {
                self.world.change_pin(pin, |pin| pin.input = Some(level));
            }
            (_, value) => _ = self.world.pins.measured.insert(reading, value),
        }
        self.world.version += 1;
    }
}

impl Pins {
    /// The value of `builtin(source)`, if that reads a pin or a sensor.
    pub(super) fn read(&self, builtin: Builtin, source: &Value) -> Option<Value> {
        let (reading, at_first) = match (builtin, source) {
            (Builtin::ReadDigital, &Value::Pin(pin)) => return Some(Value::Bool(is_high(self.changes(pin)))),
            (Builtin::ReadAnalog, &Value::AnalogPin(pin)) => (Reading::Pin(Pin::Analog(pin)), Some(Value::Int(0))),
            (Builtin::Read, &Value::Sensor(id)) => (Reading::Fed(id), None),
            (Builtin::Temperature, &Value::Sensor(id)) => (Reading::Temperature(id), None),
            (Builtin::Humidity, &Value::Sensor(id)) => (Reading::Humidity(id), None),
            _ => return None,
        };
        self.measured.get(&reading).cloned().or(at_first)
    }

    /// The level that a pin had after this many changes, if it has had them.
    pub(super) fn level_after(&self, pin: u8, changes: u64) -> Option<Value> {
        (self.changes(pin) >= changes).then_some(Value::Bool(is_high(changes)))
    }

    fn changes(&self, pin: u8) -> u64 {
        self.digital.get(&pin).map_or(0, |pin| pin.changes)
    }
}

impl World {
    /// What a primitive that becomes stable is after its first stride.
    pub(super) fn start_primitive(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Kind> {
        use {Builtin as B, Value as V};
        Some(match (builtin, operands) {
            (B::WriteDigital, &[V::Pin(pin), V::Bool(level)]) => self.write_pin(pin, level, V::Bool(level)),
            (B::WriteAnalog, &[V::Pin(pin), V::Int(duty)]) => {
                self.write_pin(pin, duty >= 128, V::Int(duty.clamp(0, 255)))
            }
            (B::Random, &[V::Int(low), V::Int(high)]) => Kind::Done(V::Int(self.random.between(low, high))),
            (B::PullUp, &[V::Pin(pin)]) => {
                self.change_pin(pin, |pin| (pin.output, pin.is_pulled_up) = (None, true));
                Kind::Done(V::unit())
            }
            (B::Edge, &[V::Pin(pin), V::Variant(edge, _)]) => {
                let (rising, falling) = (0, 1);
                let next = self.pins.changes(pin) + 1;
                let next_is_other_way = edge == if is_high(next) { falling } else { rising };
                Kind::Edge { pin, changes: next + u64::from(next_is_other_way) }
            }
            _ => return None,
        })
    }

    /// `level` is what the pin reads as afterwards.
    fn write_pin(&mut self, pin: u8, level: bool, value: Value) -> Kind {
        self.change_pin(pin, |pin| pin.output = Some(level));
        self.effects.push(Effect::PinWritten { pin, value: value.clone() });
        Kind::Done(value)
    }

    fn change_pin(&mut self, pin: u8, change: impl FnOnce(&mut DigitalPin)) {
        let pin = self.pins.digital.entry(pin).or_default();
        change(pin);
        if pin.output.or(pin.input).unwrap_or(pin.is_pulled_up) != is_high(pin.changes) {
            pin.changes += 1;
            self.version += 1;
        }
    }
}
