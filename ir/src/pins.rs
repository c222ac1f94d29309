//! Pins, the parts that they play in built-ins, and which of them a piece of a program may use.

use std::{collections::BTreeSet, fmt};

use crate::{Builtin, Code, Expr, ExprKind, Program, SensorId, SensorKind, TaskKind, Type, Value, Worklist};

/// `D13` or `A0`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Pin {
    Digital(u8),
    Analog(u8),
}

/// What a pin is set up as. It decides which pins of a board will do, and which two uses conflict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum PinUse {
    Input,
    Output,
    Pwm,
    /// The data wire of a DHT.
    Sensor,
}

/// What a built-in does with the pin that one of its arguments holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum PinRole {
    /// It reads the level, or waits for it to change.
    Read,
    /// It measures the voltage.
    Analog,
    PullUp,
    Drive,
    Pwm,
    /// It talks to a sensor. The argument is the sensor, whose declaration names the pin.
    Sensor,
}

impl PinRole {
    pub fn usage(self) -> PinUse {
        match self {
            PinRole::Read | PinRole::Analog | PinRole::PullUp => PinUse::Input,
            PinRole::Drive => PinUse::Output,
            PinRole::Pwm => PinUse::Pwm,
            PinRole::Sensor => PinUse::Sensor,
        }
    }
}

/// The pins and sensors that some code may use. It may name too many, never too few.
///
/// Pins are never computed. A pin that reaches a built-in through a variable, a list or a call is therefore one of
/// `named`, unless it came from outside the code: as a capture, which [`PinUsage::note_value`] adds, or as
/// `takes_pins_in` says.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PinUsage {
    /// Every pin in the code and its constants, and the pins of its DHTs.
    pub named: BTreeSet<Pin>,
    pub sensors: BTreeSet<SensorId>,
    /// The uses whose pin is a constant at the call. A DHT uses its pin wherever it is mentioned.
    pub direct: BTreeSet<(Pin, PinRole)>,
    /// The roles of the pins that are not constants at the call.
    pub indirect: BTreeSet<PinRole>,
    /// The code mentions a share, a fed sensor or a signal that can hold a pin or a DHT, so it may get any pin at all.
    pub takes_pins_in: bool,
}

impl PinUsage {
    /// That of `roots` and of all the code that they lead to.
    pub fn of(program: &Program, roots: impl IntoIterator<Item = Code>) -> PinUsage {
        let mut usage = PinUsage::default();
        let mut pending = Worklist::of(roots);
        while let Some(code) = pending.pop() {
            for expr in program.exprs_in(code) {
                usage.note_expr(program, expr);
                pending.extend(expr.code());
                if let ExprKind::Const(id) = expr.kind {
                    Value::walk([&program.consts[id].value], |part| {
                        pending.extend(part.code());
                        true
                    });
                }
            }
        }
        usage
    }

    /// Adds what `expr` itself does, without its parts, for a caller that walks the code anyway.
    pub fn note_expr(&mut self, program: &Program, expr: &Expr) {
        if let ExprKind::Builtin(builtin, args) = &expr.kind {
            self.note_call(*builtin, |index| constant(program, &args[index]));
        } else if let Some(value) = constant(program, expr) {
            self.note_value(program, &value);
        }
        let types = &program.types;
        if let Type::Share(inner) | Type::Sensor(inner) | Type::Signal(inner) = types[expr.ty] {
            let is_pin = |ty: &Type| matches!(ty, Type::Pin | Type::AnalogPin | Type::Sensor(_));
            self.takes_pins_in |= types.contents(inner).any(is_pin);
        }
    }

    /// Adds the pins, sensors and tasks that `value` holds. The code of its closures is not followed.
    pub fn note_value(&mut self, program: &Program, value: &Value) {
        Value::walk([value], |part| {
            self.named.extend(Pin::of(part));
            match part {
                Value::Sensor(sensor) => self.note_sensor(program, *sensor),
                Value::Task(task) => {
                    if let TaskKind::Builtin(builtin) = task.kind {
                        self.note_call(builtin, |index| task.operands.get(index).cloned());
                    }
                }
                _ => {}
            }
            true
        });
    }

    pub fn note_sensor(&mut self, program: &Program, sensor: SensorId) {
        self.sensors.insert(sensor);
        if let SensorKind::Dht11 { pin } | SensorKind::Dht22 { pin } = program.sensors[sensor].kind {
            self.named.insert(Pin::Digital(pin));
            self.direct.insert((Pin::Digital(pin), PinRole::Sensor));
        }
    }

    /// `argument` gives the value of the argument at a position, if that is a constant.
    fn note_call(&mut self, builtin: Builtin, argument: impl Fn(usize) -> Option<Value>) {
        for (index, role) in builtin.info().pins() {
            let Some(argument) = argument(index) else {
                self.indirect.insert(role);
                continue;
            };
            Value::walk([&argument], |part| {
                self.direct.extend(Pin::of(part).map(|pin| (pin, role)));
                true
            });
        }
    }
}

fn constant(program: &Program, expr: &Expr) -> Option<Value> {
    match &expr.kind {
        ExprKind::Literal(literal) => Some(literal.into()),
        ExprKind::Const(id) => Some(program.consts[*id].value.clone()),
        ExprKind::Sensor(id) => Some(Value::Sensor(*id)),
        _ => None,
    }
}

impl Pin {
    /// The pin that `value` is, if it is one.
    pub fn of(value: &Value) -> Option<Pin> {
        match *value {
            Value::Pin(number) => Some(Pin::Digital(number)),
            Value::AnalogPin(number) => Some(Pin::Analog(number)),
            _ => None,
        }
    }

    /// Reads `D0`…`D255` or `A0`…`A255`.
    pub fn parse(name: &str) -> Option<Pin> {
        let (letter, digits) = name.split_at_checked(1)?;
        let number = digits.parse().ok().filter(|_| digits == "0" || !digits.starts_with(['0', '+']))?;
        match letter {
            "D" => Some(Pin::Digital(number)),
            "A" => Some(Pin::Analog(number)),
            _ => None,
        }
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pin::Digital(number) => write!(f, "D{number}"),
            Pin::Analog(number) => write!(f, "A{number}"),
        }
    }
}
