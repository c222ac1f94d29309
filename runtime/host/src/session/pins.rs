//! What is known of one board's pins.

use std::collections::BTreeMap;

use toplet_ir::{Pin, PinUse};
use toplet_link::{PinState, PinValue};

pub(super) struct Pins {
    digital: Box<[Digital; 256]>,
    /// The levels that a script or a person has set, as text.
    inputs: BTreeMap<Pin, String>,
}

#[derive(Clone, Copy, Default)]
struct Digital {
    state: PinState,
    /// What the program last wrote to the pin, since a deploy or a restart released it.
    last_write: Option<PinValue>,
}

impl Pins {
    pub(super) fn new() -> Pins {
        Pins { digital: Box::new([Digital::default(); _]), inputs: BTreeMap::new() }
    }

    /// Takes a board's report, and gives the write if it is one for the trace.
    pub(super) fn note(&mut self, pin: u8, state: PinState) -> Option<PinValue> {
        let known = &mut self.digital[usize::from(pin)];
        known.state = state;
        match state {
            PinState::Driven(value) if known.last_write.replace(value) != Some(value) => return Some(value),
            PinState::Driven(_) | PinState::PulledUp => {}
            PinState::Floating => known.last_write = None,
        }
        None
    }

    pub(super) fn set_input(&mut self, pin: Pin, level: String) {
        self.inputs.insert(pin, level);
    }

    pub(super) fn forget_outputs(&mut self) {
        self.digital.fill(Digital::default());
    }

    /// The use and, if it is known, the level of each pin that has been set or that is among those `named`.
    pub(super) fn levels(
        &self,
        named: &BTreeMap<Pin, PinUse>,
        simulated: bool,
    ) -> BTreeMap<Pin, (PinUse, Option<String>)> {
        let at_rest = |pin| if matches!(pin, Pin::Analog(_)) { "0" } else { "false" }.to_owned();
        let mut levels = BTreeMap::new();
        for (&pin, &usage) in named {
            levels.insert(pin, (usage, (simulated && usage == PinUse::Input).then(|| at_rest(pin))));
        }
        levels.extend(self.inputs.iter().map(|(&pin, level)| (pin, (PinUse::Input, Some(level.clone())))));
        for (pin, known) in (0..=u8::MAX).map(Pin::Digital).zip(&*self.digital) {
            let level = match known.state {
                PinState::Driven(value @ PinValue::Digital(_)) => (PinUse::Output, Some(value.to_string())),
                PinState::Driven(value @ PinValue::Duty(_)) => (PinUse::Pwm, Some(value.to_string())),
                PinState::PulledUp if !self.inputs.contains_key(&pin) => {
                    (PinUse::Input, simulated.then(|| "true".to_owned()))
                }
                PinState::PulledUp | PinState::Floating => continue,
            };
            levels.insert(pin, level);
        }
        levels
    }
}
