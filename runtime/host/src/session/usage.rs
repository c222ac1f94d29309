//! What the code that can run on one device mentions.

use std::collections::{BTreeMap, BTreeSet};

use toplet_ir::{
    Builtin, Code, DeviceId, Expr, ExprKind, FunctionId, Literal, Pin, PinUse, Program, SensorId, SensorKind, SignalId,
    Value,
};

#[derive(Debug, Default)]
pub(super) struct Usage {
    pub(super) pins: BTreeMap<Pin, PinUse>,
    pub(super) sensors: BTreeSet<SensorId>,
    /// The signals that it may receive.
    pub(super) signals: BTreeSet<SignalId>,
}

impl Usage {
    /// One for each device, in order. Each covers the device's tasks and every `on` block that names it.
    pub(super) fn of_devices(program: &Program) -> Vec<Usage> {
        let mut roots: BTreeMap<DeviceId, Vec<Code>> = program.devices.iter().map(|(id, _)| (id, Vec::new())).collect();
        let on_blocks = program.all_exprs().filter_map(|expr| match &expr.kind {
            ExprKind::On(device, closure) => Some((*device, closure.code)),
            _ => None,
        });
        let tasks = program.processes.values().filter_map(|process| Some((process.device?, process.entry)));
        for (device, entry) in tasks.chain(on_blocks) {
            roots.entry(device).or_default().push(Code::Function(entry));
        }
        roots.into_values().map(|roots| Usage::reachable(program, roots)).collect()
    }

    /// That of one task.
    pub(super) fn of_function(program: &Program, entry: FunctionId) -> Usage {
        Usage::reachable(program, vec![Code::Function(entry)])
    }

    fn reachable(program: &Program, roots: Vec<Code>) -> Usage {
        let mut usage = Usage::default();
        // A pin that is handed to a function is known, but not what becomes of it there.
        let (mut mentioned_pins, mut passed_pin_use) = (BTreeSet::new(), None::<PinUse>);
        program.reach(roots, |expr| {
            mentioned_pins.extend(pin_named_by(program, expr));
            match &expr.kind {
                ExprKind::Sensor(sensor) => usage.note_sensor(program, *sensor),
                ExprKind::Const(id) => {
                    for sensor in sensors_in([&program.consts[*id].value]) {
                        usage.note_sensor(program, sensor);
                    }
                }
                ExprKind::Builtin(Builtin::Receive, args) => match args[0].kind {
                    ExprKind::Signal(signal) => usage.signals.extend([signal]),
                    _ => usage.signals.extend(program.signals.iter().map(|(id, _)| id)),
                },
                ExprKind::Builtin(builtin, args) => {
                    let pin_use = pin_use_of(*builtin)?;
                    match pin_named_by(program, &args[0]) {
                        Some(pin) => usage.note_pin(pin, pin_use),
                        None => passed_pin_use = Some(passed_pin_use.map_or(pin_use, |other| other.min(pin_use))),
                    }
                }
                _ => {}
            }
            expr.code()
        });
        for pin in mentioned_pins {
            let guess = passed_pin_use.filter(|_| matches!(pin, Pin::Digital(_))).unwrap_or(PinUse::Input);
            usage.pins.entry(pin).or_insert(guess);
        }
        usage
    }

    fn note_pin(&mut self, pin: Pin, pin_use: PinUse) {
        self.pins.entry(pin).and_modify(|known| *known = pin_use.max(*known)).or_insert(pin_use);
    }

    pub(super) fn note_sensor(&mut self, program: &Program, sensor: SensorId) {
        self.sensors.insert(sensor);
        if let SensorKind::Dht11 { pin } | SensorKind::Dht22 { pin } = program.sensors[sensor].kind {
            self.note_pin(Pin::Digital(pin), PinUse::Sensor);
        }
    }
}

pub(super) fn sensors_in<'a>(values: impl IntoIterator<Item = &'a Value>) -> BTreeSet<SensorId> {
    let mut sensors = BTreeSet::new();
    Value::walk(values, |part| {
        if let Value::Sensor(sensor) = part {
            sensors.insert(*sensor);
        }
        true
    });
    sensors
}

fn pin_use_of(builtin: Builtin) -> Option<PinUse> {
    match builtin {
        Builtin::ReadDigital | Builtin::ReadAnalog | Builtin::Edge | Builtin::PullUp => Some(PinUse::Input),
        Builtin::WriteDigital => Some(PinUse::Output),
        Builtin::WriteAnalog => Some(PinUse::Pwm),
        _ => None,
    }
}

fn pin_named_by(program: &Program, expr: &Expr) -> Option<Pin> {
    match &expr.kind {
        ExprKind::Literal(Literal::Pin(number)) => Some(Pin::Digital(*number)),
        ExprKind::Literal(Literal::AnalogPin(number)) => Some(Pin::Analog(*number)),
        ExprKind::Const(id) => match program.consts[*id].value {
            Value::Pin(number) => Some(Pin::Digital(number)),
            Value::AnalogPin(number) => Some(Pin::Analog(number)),
            _ => None,
        },
        _ => None,
    }
}
