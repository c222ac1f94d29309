//! What each model of board offers a program.

mod firmware;
mod profiles;

use std::{fmt, ops::RangeInclusive, str::FromStr};

pub use self::{
    firmware::{Drive, Firmware, ImageFormat, OtherRevision, Processor, Upload},
    profiles::Model,
};
use crate::{Pin, PinUse};

/// All that the tools know of one model of board. Pins are given by the numbers in their names.
#[derive(Debug)]
pub struct Profile {
    pub name: &'static str,
    /// The bytes of RAM that the firmware leaves to programs, as its handshake says.
    pub memory: u32,
    /// The bytes of the largest program that it can persist, as its handshake says.
    pub storage: u32,
    pub digital_pins: &'static [RangeInclusive<u8>],
    pub analog_pins: RangeInclusive<u8>,
    /// The digital pins that are the same wires as `A0`, `A1` and so on. The analog pins after them have none.
    pub analog_aliases: &'static [u8],
    /// The digital pins that carry the link to the host.
    pub link_pins: &'static [u8],
    /// `None` if every pin has PWM.
    pub pwm_pins: Option<&'static [u8]>,
    /// The digital pin that lights an LED on the board.
    pub led: Option<u8>,
    /// How many DHTs it can read side by side, if there is a limit.
    pub most_dhts: Option<usize>,
    /// The usual room for signals that wait to go to the host.
    pub outbox_words: usize,
    pub usb_ids: &'static [UsbId],
    /// `None` for the simulator.
    pub firmware: Option<Firmware>,
}

#[derive(Debug)]
pub struct UsbId {
    pub vendor: u16,
    /// `None` for all of the vendor's products.
    pub products: Option<&'static [u16]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PinProblem {
    Missing,
    CarriesLink,
    NoPwm,
}

impl Model {
    pub fn name(self) -> &'static str {
        self.profile().name
    }

    /// The bytes of RAM that the firmware leaves to programs.
    pub fn memory(self) -> u32 {
        self.profile().memory
    }

    /// The model that a USB device with these ids seems to be.
    pub fn from_usb(vendor: u16, product: u16) -> Option<Model> {
        let fits = |id: &UsbId| id.vendor == vendor && id.products.is_none_or(|products| products.contains(&product));
        Model::ALL.into_iter().find(|model| model.profile().usb_ids.iter().any(fits))
    }

    /// The digital pin that is the same wire as `pin`, or else `pin`.
    pub fn wire(self, pin: Pin) -> Pin {
        let Pin::Analog(number) = pin else { return pin };
        self.profile().analog_aliases.get(usize::from(number)).map_or(pin, |&alias| Pin::Digital(alias))
    }

    /// Why a program cannot use `pin` in this way, if it cannot.
    pub fn pin_problem(self, pin: Pin, usage: PinUse) -> Option<PinProblem> {
        let profile = self.profile();
        let is_among = |numbers: &[u8]| matches!(pin, Pin::Digital(number) if numbers.contains(&number));
        let exists = match pin {
            Pin::Digital(number) => profile.digital_pins.iter().any(|range| range.contains(&number)),
            Pin::Analog(number) => profile.analog_pins.contains(&number),
        };
        if !exists {
            Some(PinProblem::Missing)
        } else if is_among(profile.link_pins) {
            Some(PinProblem::CarriesLink)
        } else {
            (usage == PinUse::Pwm && !profile.pwm_pins.is_none_or(is_among)).then_some(PinProblem::NoPwm)
        }
    }

    /// The pins that a program can use in this way. The simulator has every pin; this gives the usual ones.
    pub fn pins(self, usage: PinUse) -> impl Iterator<Item = Pin> {
        let analog = (0..8).map(Pin::Analog).filter(move |_| usage == PinUse::Input);
        (0..32).map(Pin::Digital).chain(analog).filter(move |&pin| self.pin_problem(pin, usage).is_none())
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Model {
    type Err = String;

    fn from_str(name: &str) -> Result<Model, String> {
        let found = Model::ALL.into_iter().find(|model| model.name() == name);
        let [others @ .., last] = Model::ALL.map(Model::name);
        found.ok_or_else(|| format!("there is no board `{name}`; the boards are {} and {last}", others.join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_names_only_pins_that_programs_can_use() {
        for model in Model::ALL {
            let profile = model.profile();
            let lists = [profile.analog_aliases, profile.pwm_pins.unwrap_or_default(), profile.led.as_slice()];
            for &number in lists.into_iter().flatten() {
                assert_eq!(model.pin_problem(Pin::Digital(number), PinUse::Output), None, "D{number} of the {model}");
            }
            assert!(profile.analog_aliases.len() <= profile.analog_pins.len());
            assert_eq!(model.name().parse(), Ok(model));
        }
    }

    #[test]
    fn boards_are_guessed_from_their_usb_ids() {
        let ids = [(0x2341, 0x0043), (0x1a86, 0x7523), (0x0d28, 0x0204), (0x2e8a, 0x000a), (0x2341, 0x0042)];
        let expected = [Some(Model::Uno), Some(Model::Uno), Some(Model::Microbit), Some(Model::Pico), None];
        assert_eq!(ids.map(|(vendor, product)| Model::from_usb(vendor, product)), expected);
    }
}
