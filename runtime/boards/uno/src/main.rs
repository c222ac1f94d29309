//! Toplet on the Arduino UNO: an ATmega328P at 16 MHz.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt, asm_experimental_arch)]

mod chip;
mod clock;
mod edges;
mod eeprom;
mod noise;
mod pins;
mod serial;

use core::mem::MaybeUninit;

use clock::Clock;
use eeprom::Eeprom;
use toplet_device::board::{
    Board, Dht, EdgeCount, Model, Quantity, Random, Rest,
    dht::{self, Sensors},
    primitive::{self, Answer, Call},
};

use toplet_device::endpoint::{self, Firmware};

/// What the variables and the deepest stack leave of the 2,048 bytes.
const PROGRAM_BYTES: usize = 1400;
const MEMORY_WORDS: usize = PROGRAM_BYTES / 4 + toplet_device::machine::RESERVED_WORDS;

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    static mut MEMORY: [u32; MEMORY_WORDS] = [0; MEMORY_WORDS];
    static mut ENDPOINT: MaybeUninit<Firmware<Uno, { pins::END as usize }>> = MaybeUninit::uninit();
    let mut random = Random::UNSTIRRED;
    chip::undisturbed(|proof| {
        noise::stir(&mut random, proof);
        serial::start();
        pins::start();
        edges::start();
        clock::start();
    });
    let (place, memory) = (&raw mut ENDPOINT, &raw mut MEMORY);
    // SAFETY: `main` runs once, and nothing else can name these statics.
    let (place, memory) = unsafe { (&mut *place, &mut *memory) };
    let board = || Uno { clock: Clock::ZERO, rest: Rest::LONGEST, random, sensors: Sensors::NONE, storage: Eeprom };
    endpoint::run_in(place, board, memory)
}

/// Where a panic ends up: start again.
#[unsafe(no_mangle)]
extern "C" fn abort() -> ! {
    // SAFETY: the start-up code sets the stack and every variable afresh.
    unsafe { core::arch::asm!("cli", "jmp 0", options(noreturn)) }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}

struct Uno {
    clock: Clock,
    rest: Rest,
    random: Random,
    sensors: Sensors<{ dht::MOST_ON_UNO }>,
    storage: Eeprom,
}

impl Board for Uno {
    const MODEL: Model = Model::Uno;

    type Storage = Eeprom;

    fn id(&self) -> u32 {
        chip::serial_number()
    }

    fn now(&mut self) -> u32 {
        self.clock.now()
    }

    #[inline(never)]
    fn sleep_until(&mut self, deadline: u32) {
        let ms = self.rest.take(self.clock.now(), deadline);
        let clock = self.clock;
        chip::sleep_until(|proof| edges::ends_sleep(proof) || serial::waiting(proof) != 0 || clock.unseen(proof) >= ms);
    }

    fn receive(&mut self) -> Option<u8> {
        serial::receive()
    }

    fn transmit(&mut self, byte: u8) {
        serial::transmit(byte);
    }

    fn write_digital(&mut self, pin: u8, level: bool) {
        pins::configure(pin, true, level);
    }

    fn release(&mut self, pin: u8, pull_up: bool) {
        pins::configure(pin, false, pull_up);
    }

    fn read_analog(&mut self, pin: u8) -> u16 {
        self.rest.at_most(1);
        pins::read_analog(pin)
    }

    fn write_analog(&mut self, pin: u8, duty: u8) {
        pins::write_analog(pin, duty);
    }

    fn edges(&mut self, pin: u8) -> EdgeCount {
        edges::count(pin)
    }

    #[inline(always)]
    fn take_changed_pins(&mut self) -> u32 {
        edges::take_changed()
    }

    fn climate(&mut self, pin: u8, sensor: Dht, quantity: Quantity) -> Option<f32> {
        let (now, mut wire) = (self.now(), pins::Pin::new(pin));
        if !wire.exists() {
            return None;
        }
        let reading = self.sensors.read(now, pin, sensor, quantity, &mut wire);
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
        edges::stop_counting();
        (pins::FIRST..pins::END).for_each(|pin| pins::configure(pin, false, false));
        self.sensors = Sensors::NONE;
    }

    fn storage(&mut self) -> &mut Eeprom {
        &mut self.storage
    }
}
