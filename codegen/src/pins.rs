//! Which pins and DHTs a task may use. Both are only ever named, never computed, so its constants tell.

use std::collections::{BTreeMap, BTreeSet};

use toplet_device::machine::{PinSet, PinUses};
use toplet_ir::{Model, Program, SensorId};

use crate::{Error, TaskImage, code::Operand};

/// What lowering finds.
#[derive(Debug, Default)]
pub(crate) struct PinNotes {
    known: PinUses,
    /// By pin.
    dhts: BTreeMap<u8, SensorId>,
    drives_a_variable: bool,
    /// A pin may come out of a share, a fed sensor or a signal.
    is_told_pins: bool,
}

impl PinNotes {
    pub(crate) fn name(&mut self, pin: u8) {
        self.known.named.insert(pin);
    }

    pub(crate) fn name_dht(&mut self, pin: u8, sensor: SensorId) {
        self.name(pin);
        self.dhts.insert(pin, sensor);
    }

    /// `target` is a pin or a DHT, either of which has the pin's number in its low byte.
    pub(crate) fn drive(&mut self, target: Operand) {
        match target {
            Operand::Const(word) => self.known.driven.insert(word as u8),
            Operand::Var(_) => self.drives_a_variable = true,
        }
    }

    pub(crate) fn tell_pins(&mut self) {
        self.is_told_pins = true;
    }

    pub(crate) fn uses(&self) -> PinUses {
        let named = if self.is_told_pins { PinSet::ALL } else { self.known.named };
        PinUses { named, driven: if self.drives_a_variable { named } else { self.known.driven } }
    }
}

/// Whether a board of this model can read all the DHTs that these tasks name, side by side.
pub fn check_dhts<'a>(
    program: &Program,
    model: Model,
    tasks: impl IntoIterator<Item = &'a TaskImage>,
) -> Result<(), Error> {
    let Some(most) = model.profile().most_dhts else { return Ok(()) };
    let by_pin: BTreeMap<_, _> = tasks.into_iter().flat_map(|task| &task.notes.pins.dhts).collect();
    let as_declared: BTreeSet<_> = by_pin.into_values().collect();
    let Some(&&extra) = as_declared.iter().nth(most) else { return Ok(()) };
    let (sensor, count) = (&program.sensors[extra], as_declared.len());
    let message = format!("`{}` is one DHT too many: the tasks use {count}, and a {model} reads {most}", sensor.name);
    Err(Error::new(sensor.span, message))
}
