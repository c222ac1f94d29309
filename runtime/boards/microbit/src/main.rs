//! Toplet on the BBC micro:bit v1: an nRF51822 at 16 MHz.

#![no_std]
#![no_main]

mod background;
mod chip;
mod clock;
mod noise;
mod pins;
mod serial;
mod storage;

use chip::{
    pac::{Interrupt, NVIC},
    registers,
};
use clock::{Alarm, Clock};
use cortex_m_rt::entry;
use pins::Line;
use storage::Flash;
use toplet_cortex_m0 as _;
use toplet_device::board::{
    Board, Dht, EdgeCount, Model, Quantity, Random, Rest,
    dht::{self, Sensors},
    primitive::{self, Answer, Call},
};

const PROGRAM_BYTES: usize = 12 * 1024;
const MEMORY_WORDS: usize = PROGRAM_BYTES / 4 + toplet_device::machine::RESERVED_WORDS;

#[entry]
fn main() -> ! {
    static mut MEMORY: [u32; MEMORY_WORDS] = [0; MEMORY_WORDS];
    let mut board = Microbit {
        clock: Clock::start(),
        in_background: 0,
        rest: Rest::LONGEST,
        random: noise::gather(),
        storage: Flash,
        sensors: Sensors::NONE,
    };
    board.reset_pins();
    serial::start();
    background::start();
    for interrupt in [Interrupt::UART0, Interrupt::GPIOTE, Interrupt::TIMER0] {
        // SAFETY: no critical section here relies on masking single interrupts.
        unsafe { NVIC::unmask(interrupt) };
    }
    toplet_device::endpoint::run::<_, 21>(board, MEMORY)
}

struct Microbit {
    clock: Clock,
    /// The lines that the interrupts may have to do with. Writing any other needs no critical section.
    in_background: u32,
    rest: Rest,
    random: Random,
    sensors: Sensors<{ dht::MOST_ON_ARM }>,
    storage: Flash,
}

impl Board for Microbit {
    const MODEL: Model = Model::Microbit;

    type Storage = Flash;

    fn id(&self) -> u32 {
        registers!(FICR).deviceid[0].read().bits()
    }

    fn now(&mut self) -> u32 {
        self.clock.now()
    }

    fn sleep_until(&mut self, deadline: u32) {
        let ms = self.rest.take(self.clock.now(), deadline);
        let end = self.clock.tick_after(ms.into());
        // With interrupts held back, one that comes after the test still ends the wait.
        while cortex_m::interrupt::free(|proof| {
            let idle = !background::take_new_edge(proof) && !serial::waiting(proof) && Alarm::Sleep.set(end);
            if idle {
                cortex_m::asm::wfi();
            }
            idle
        }) {}
    }

    fn receive(&mut self) -> Option<u8> {
        serial::receive()
    }

    fn transmit(&mut self, byte: u8) {
        serial::transmit(byte);
    }

    #[inline]
    fn write_digital(&mut self, pin: u8, level: bool) {
        let mask = pins::mask_of(pin);
        if self.in_background & mask == 0 {
            pins::drive(mask, level);
        } else if let Some(line) = Line::of_pin(pin) {
            background::take_over(line, move |line| line.drive(level));
        }
    }

    fn release(&mut self, pin: u8, pull_up: bool) {
        if let Some(line) = Line::of_pin(pin) {
            background::take_over(line, move |line| line.release(pull_up));
        }
    }

    fn read_analog(&mut self, pin: u8) -> u16 {
        self.rest.at_most(1);
        pins::read_analog(pin)
    }

    fn write_analog(&mut self, pin: u8, duty: u8) {
        match Line::of_pin(pin) {
            Some(line) if duty != 0 && duty != u8::MAX => {
                self.in_background |= line.mask();
                background::pulse(line, duty);
            }
            _ => self.write_digital(pin, duty != 0),
        }
    }

    fn edges(&mut self, pin: u8) -> EdgeCount {
        let Some(line) = Line::of_pin(pin) else { return EdgeCount(0) };
        self.in_background |= line.mask();
        background::edges(pin, line)
    }

    #[inline]
    fn take_changed_pins(&mut self) -> u32 {
        background::take_changed_pins()
    }

    fn climate(&mut self, pin: u8, sensor: Dht, quantity: Quantity) -> Option<f32> {
        let now = self.now();
        let reading = self.sensors.read(now, pin, sensor, quantity, &mut Line::of_pin(pin)?);
        self.rest.at_most(self.sensors.rest(now));
        reading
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
        background::stop();
        self.in_background = 0;
        (0..=20).filter_map(Line::of_pin).for_each(|line| line.release(false));
        self.sensors = Sensors::NONE;
    }

    fn storage(&mut self) -> &mut Flash {
        &mut self.storage
    }
}
