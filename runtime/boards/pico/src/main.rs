//! Toplet on the Raspberry Pi Pico: one core of an RP2040 at 125 MHz.
//!
//! No interrupt handler ever runs. An interrupt only ends a sleep, and its cause is then looked up.

#![no_std]
#![no_main]

mod noise;
mod pins;
mod storage;
mod usb;

use cortex_m::peripheral::{NVIC, SCB};
use pins::{Line, Pins, SensorWire};
use rp2040_hal::{
    Timer, Watchdog, clocks, entry,
    pac::{Interrupt, Peripherals},
    timer::{Alarm, Alarm0, Instant},
    usb::UsbBus,
};
use storage::Flash;
use toplet_cortex_m0 as _;
use toplet_device::board::{
    Board, Dht, EdgeCount, Model, Quantity, Random, Rest,
    dht::{self, Sensors},
    primitive::{self, Answer, Call},
};
use usb::Usb;
use usb_device::bus::UsbBusAllocator;

const PROGRAM_BYTES: usize = 60 * 1024;
const MEMORY_WORDS: usize = PROGRAM_BYTES / 4 + toplet_device::machine::RESERVED_WORDS;
const CRYSTAL_HZ: u32 = 12_000_000;
const WAKERS: [Interrupt; 3] = [Interrupt::TIMER_IRQ_0, Interrupt::USBCTRL_IRQ, Interrupt::IO_IRQ_BANK0];

#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

#[entry]
fn main() -> ! {
    static mut MEMORY: [u32; MEMORY_WORDS] = [0; MEMORY_WORDS];
    static mut BUS: Option<UsbBusAllocator<UsbBus>> = None;
    cortex_m::interrupt::disable();
    let mut chip = Peripherals::take().expect("main runs once");
    let (resets, watchdog) = (&mut chip.RESETS, &mut Watchdog::new(chip.WATCHDOG));
    let Ok(clocks) =
        clocks::init_clocks_and_plls(CRYSTAL_HZ, chip.XOSC, chip.CLOCKS, chip.PLL_SYS, chip.PLL_USB, resets, watchdog)
    else {
        SCB::sys_reset()
    };
    let mut timer = Timer::new(chip.TIMER, resets, &clocks);
    let mut alarm = timer.alarm_0().expect("nothing else takes it");
    alarm.enable_interrupt();
    let bus = UsbBus::new(chip.USBCTRL_REGS, chip.USBCTRL_DPRAM, clocks.usb_clock, true, resets);
    let board = Pico {
        id: storage::serial_number(),
        timer,
        alarm,
        usb: Usb::start(BUS.insert(UsbBusAllocator::new(bus))),
        pins: Pins::start((chip.IO_BANK0, chip.PADS_BANK0, chip.SIO, chip.PWM, chip.ADC), resets),
        rest: Rest::LONGEST,
        random: noise::gather(&chip.ROSC),
        storage: Flash,
        sensors: Sensors::NONE,
    };
    for interrupt in WAKERS {
        // SAFETY: interrupts stay off as a whole.
        unsafe { NVIC::unmask(interrupt) };
    }
    toplet_device::endpoint::run::<_, 29>(board, MEMORY)
}

struct Pico {
    id: u32,
    timer: Timer,
    alarm: Alarm0,
    usb: Usb,
    pins: Pins,
    rest: Rest,
    random: Random,
    sensors: Sensors<{ dht::MOST_ON_ARM }>,
    storage: Flash,
}

impl Pico {
    fn milliseconds(&self) -> u64 {
        self.timer.get_counter().ticks() / 1000
    }
}

impl Board for Pico {
    const MODEL: Model = Model::Pico;

    type Storage = Flash;

    fn id(&self) -> u32 {
        self.id
    }

    fn now(&mut self) -> u32 {
        self.milliseconds() as u32
    }

    fn sleep_until(&mut self, deadline: u32) {
        let now = self.milliseconds();
        let end = now + u64::from(self.rest.take(now as u32, deadline));
        self.alarm.schedule_at(Instant::from_ticks(end * 1000)).ok();
        loop {
            // Cleared before the test, so that whatever comes after it ends the wait.
            self.alarm.clear_interrupt();
            WAKERS.into_iter().for_each(NVIC::unpend);
            if self.pins.take_new_edge() || self.usb.poll() || self.milliseconds() >= end {
                return;
            }
            cortex_m::asm::wfi();
        }
    }

    fn receive(&mut self) -> Option<u8> {
        self.usb.receive()
    }

    fn transmit(&mut self, byte: u8) {
        self.usb.transmit(byte, &self.timer);
    }

    fn write_digital(&mut self, pin: u8, level: bool) {
        if let Some(line) = Line::of_pin(pin) {
            self.pins.drive(line, level);
        }
    }

    fn release(&mut self, pin: u8, pull_up: bool) {
        if let Some(line) = Line::of_pin(pin) {
            self.pins.release(line, pull_up);
        }
    }

    fn read_analog(&mut self, pin: u8) -> u16 {
        self.rest.at_most(1);
        self.pins.read_analog(pin)
    }

    fn write_analog(&mut self, pin: u8, duty: u8) {
        if let Some(line) = Line::of_pin(pin) {
            self.pins.pulse(line, duty);
        }
    }

    fn edges(&mut self, pin: u8) -> EdgeCount {
        Line::of_pin(pin).map(|line| self.pins.edges(line)).unwrap_or_default()
    }

    fn take_changed_pins(&mut self) -> u32 {
        self.pins.take_changed()
    }

    fn climate(&mut self, pin: u8, sensor: Dht, quantity: Quantity) -> Option<f32> {
        let now = self.now();
        let mut wire = SensorWire { pins: &self.pins, timer: &self.timer, line: Line::of_pin(pin)? };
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
        self.pins.reset();
        self.sensors = Sensors::NONE;
    }

    fn storage(&mut self) -> &mut Flash {
        &mut self.storage
    }
}
