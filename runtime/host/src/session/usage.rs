//! What the code that can run on one device mentions.

use std::collections::{BTreeMap, BTreeSet};

use toplet_ir::{
    Builtin, Code, DeviceId, ExprKind, FunctionId, Pin, PinUsage, PinUse, Program, SensorId, SignalId, Value,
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
        usage.add_pins(PinUsage::of(program, roots.iter().copied()));
        program.reach(roots, |expr| {
            if let ExprKind::Builtin(Builtin::Receive, args) = &expr.kind {
                match args[0].kind {
                    ExprKind::Signal(signal) => usage.signals.extend([signal]),
                    _ => usage.signals.extend(program.signals.iter().map(|(id, _)| id)),
                }
            }
            expr.code()
        });
        usage
    }

    pub(super) fn note_sensor(&mut self, program: &Program, sensor: SensorId) {
        let mut found = PinUsage::default();
        found.note_sensor(program, sensor);
        self.add_pins(found);
    }

    /// Picks the one use that each pin is shown with.
    fn add_pins(&mut self, found: PinUsage) {
        for (pin, role) in found.direct {
            self.pins.entry(pin).and_modify(|known| *known = role.usage().max(*known)).or_insert(role.usage());
        }
        // A pin that is handed to a function is known, but not what becomes of it there.
        let passed_use = found.indirect.iter().map(|role| role.usage()).filter(|&it| it != PinUse::Sensor).min();
        for pin in found.named {
            let guess = passed_use.filter(|_| matches!(pin, Pin::Digital(_))).unwrap_or(PinUse::Input);
            self.pins.entry(pin).or_insert(guess);
        }
        self.sensors.extend(found.sensors);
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
