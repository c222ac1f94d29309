//! Pins, sensors, a clock and a link, all of them plain data.

use std::collections::{BTreeMap, VecDeque};

use toplet_device::board::{
    Board, Dht, EdgeCount, Model, Quantity, Random,
    primitive::{self, Answer, Call},
};

use super::Storage;
use crate::{Input, PinState, PinValue};

const HIGHEST_ANALOG: u16 = 1023;

/// A board with every pin. Whoever runs it sets its clock and moves its bytes, so it never sleeps.
pub struct SimBoard {
    pub id: u32,
    pub clock: u32,
    /// Bytes from the host that it has not read, and bytes for the host.
    pub received: VecDeque<u8>,
    pub transmitted: Vec<u8>,
    /// Each change that the board has made to a pin, for whoever runs it to take.
    pub changes: Vec<(u8, PinState)>,
    pub storage: Storage,
    pub random: Random,
    pins: Box<[DigitalPin; 256]>,
    /// As [`Board::take_changed_pins`] gives them.
    changed_pins: u32,
    analog: BTreeMap<u8, u16>,
    temperatures: BTreeMap<u8, f32>,
    humidities: BTreeMap<u8, f32>,
}

#[derive(Clone, Copy, Default)]
struct DigitalPin {
    state: PinState,
    /// What the world outside drives, if anything.
    input: Option<bool>,
    edges: EdgeCount,
    /// Some task has read it.
    is_watched: bool,
}

impl SimBoard {
    pub fn new(storage: Storage) -> SimBoard {
        SimBoard {
            id: 0,
            clock: 0,
            received: VecDeque::new(),
            transmitted: Vec::new(),
            changes: Vec::new(),
            storage,
            random: Random::UNSTIRRED,
            pins: Box::new([DigitalPin::default(); 256]),
            changed_pins: 0,
            analog: BTreeMap::new(),
            temperatures: BTreeMap::new(),
            humidities: BTreeMap::new(),
        }
    }

    pub fn set_input(&mut self, input: Input) {
        match input {
            Input::Digital { pin, level } => self.change(pin, |pin| pin.input = Some(level)),
            Input::Open { pin } => self.change(pin, |pin| pin.input = None),
            Input::Analog { pin, level } => _ = self.analog.insert(pin, level.min(HIGHEST_ANALOG)),
            Input::Temperature { pin, value } => _ = self.temperatures.insert(pin, value),
            Input::Humidity { pin, value } => _ = self.humidities.insert(pin, value),
        }
    }

    /// Takes the body of an `Input` command.
    pub fn take_input(&mut self, body: &[u8]) {
        if let Ok(input) = postcard::from_bytes(body) {
            self.set_input(input);
        }
    }

    pub fn state(&self, pin: u8) -> PinState {
        self.pins[usize::from(pin)].state
    }

    fn change(&mut self, number: u8, change: impl FnOnce(&mut DigitalPin)) {
        let pin = &mut self.pins[usize::from(number)];
        change(pin);
        pin.edges.observe(match pin.state {
            PinState::Driven(PinValue::Digital(level)) => level,
            PinState::Driven(PinValue::Duty(duty)) => duty >= 128,
            state => pin.input.unwrap_or(state == PinState::PulledUp),
        });
        self.changed_pins |= u32::from(pin.is_watched) << (number % 32);
    }

    #[inline]
    fn set_state(&mut self, pin: u8, state: PinState) {
        if self.state(pin) != state {
            self.change(pin, |pin| pin.state = state);
            self.changes.push((pin, state));
        }
    }
}

impl Board for SimBoard {
    const MODEL: Model = Model::Sim;

    type Storage = Storage;

    fn id(&self) -> u32 {
        self.id
    }

    fn now(&mut self) -> u32 {
        self.clock
    }

    fn sleep_until(&mut self, _deadline: u32) {}

    fn receive(&mut self) -> Option<u8> {
        self.received.pop_front()
    }

    fn transmit(&mut self, byte: u8) {
        self.transmitted.push(byte);
    }

    fn write_digital(&mut self, pin: u8, level: bool) {
        self.set_state(pin, PinState::Driven(PinValue::Digital(level)));
    }

    fn release(&mut self, pin: u8, pull_up: bool) {
        self.set_state(pin, if pull_up { PinState::PulledUp } else { PinState::Floating });
    }

    fn read_analog(&mut self, pin: u8) -> u16 {
        self.analog.get(&pin).copied().unwrap_or_default()
    }

    fn write_analog(&mut self, pin: u8, duty: u8) {
        self.set_state(pin, PinState::Driven(PinValue::Duty(duty)));
    }

    fn edges(&mut self, pin: u8) -> EdgeCount {
        let pin = &mut self.pins[usize::from(pin)];
        pin.is_watched = true;
        pin.edges
    }

    fn take_changed_pins(&mut self) -> u32 {
        std::mem::take(&mut self.changed_pins)
    }

    fn climate(&mut self, pin: u8, _sensor: Dht, quantity: Quantity) -> Option<f32> {
        match quantity {
            Quantity::Temperature => self.temperatures.get(&pin).copied(),
            Quantity::Humidity => self.humidities.get(&pin).copied(),
        }
    }

    fn primitives(&self) -> u32 {
        1 << primitive::RANDOM
    }

    fn primitive(&mut self, call: Call<'_>) -> Answer {
        match call.number {
            primitive::RANDOM => self.random.answer(call),
            _ => Answer::Unsupported,
        }
    }

    fn reset_pins(&mut self) {
        (0..=u8::MAX).for_each(|pin| self.release(pin, false));
    }

    fn storage(&mut self) -> &mut Storage {
        &mut self.storage
    }
}
