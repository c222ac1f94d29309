//! The pins, by register: the HAL gives each pin a type, and a program chooses its pins as it runs.

use rp2040_hal::{Timer, pac};
use toplet_device::board::{EdgeCount, dht::Wire};

const LINES: usize = 29;

/// A line's two latches, in its four bits of the interrupt registers.
const EDGE_LATCHES: u32 = 0b1100;

/// Writes a whole register.
macro_rules! set {
    ($register:expr, $value:expr) => {{
        let value: u32 = $value;
        // SAFETY: these registers only affect pins.
        $register.write(|w| unsafe { w.bits(value) })
    }};
}

#[derive(Clone, Copy)]
pub struct Line(usize);

impl Line {
    pub fn of_pin(number: u8) -> Option<Line> {
        matches!(number, 0..=22 | 25..=28).then_some(Line(number.into()))
    }
}

pub struct Pins {
    io: pac::IO_BANK0,
    pads: pac::PADS_BANK0,
    sio: pac::SIO,
    pwm: pac::PWM,
    adc: pac::ADC,
    counts: [Option<EdgeCount>; LINES],
    /// A bit for each line whose count has changed since it was last taken.
    changed: u32,
    /// Whether there is an edge that has been neither taken nor the end of a sleep.
    has_new_edge: bool,
}

impl Pins {
    pub fn start(
        (io, pads, sio, pwm, adc): (pac::IO_BANK0, pac::PADS_BANK0, pac::SIO, pac::PWM, pac::ADC),
        resets: &pac::RESETS,
    ) -> Pins {
        resets.reset().modify(|_, w| w.io_bank0().clear_bit().pads_bank0().clear_bit());
        resets.reset().modify(|_, w| w.pwm().clear_bit().adc().clear_bit());
        let ready = |done: pac::resets::reset_done::R| {
            done.io_bank0().bit() && done.pads_bank0().bit() && done.pwm().bit() && done.adc().bit()
        };
        while !ready(resets.reset_done().read()) {}
        adc.cs().write(|w| w.en().set_bit());
        for slice in pwm.ch_iter() {
            // 125 MHz / 255 / 255 is 1.9 kHz.
            set!(slice.div(), 255 << 4);
            set!(slice.top(), 254);
            slice.csr().write(|w| w.en().set_bit());
        }
        let mut pins = Pins { io, pads, sio, pwm, adc, counts: [None; LINES], changed: 0, has_new_edge: false };
        pins.reset();
        pins
    }

    pub fn reset(&mut self) {
        (0..4).for_each(|group| set!(self.io.proc0_inte(group), 0));
        self.counts = [None; LINES];
        (0..LINES as u8).filter_map(Line::of_pin).for_each(|line| self.release(line, false));
    }

    fn level(&self, Line(line): Line) -> bool {
        self.sio.gpio_in().read().bits() >> line & 1 != 0
    }

    pub fn drive(&self, Line(line): Line, level: bool) {
        if level {
            set!(self.sio.gpio_out_set(), 1 << line);
        } else {
            set!(self.sio.gpio_out_clr(), 1 << line);
        }
        set!(self.sio.gpio_oe_set(), 1 << line);
        self.io.gpio(line).gpio_ctrl().write(|w| w.funcsel().sio());
    }

    pub fn release(&self, Line(line): Line, pull_up: bool) {
        set!(self.sio.gpio_oe_clr(), 1 << line);
        self.io.gpio(line).gpio_ctrl().write(|w| w.funcsel().sio());
        self.pads.gpio(line).write(|w| w.pue().bit(pull_up).pde().clear_bit());
    }

    pub fn pulse(&self, Line(line): Line, duty: u8) {
        let (compare, shift) = (self.pwm.ch(line / 2 % 8).cc(), line % 2 * 16);
        set!(compare, compare.read().bits() & !(0xFFFF << shift) | u32::from(duty) << shift);
        self.io.gpio(line).gpio_ctrl().write(|w| w.funcsel().pwm());
    }

    pub fn read_analog(&self, number: u8) -> u16 {
        const ENABLE: u32 = 1;
        const START_ONCE: u32 = 1 << 2;
        if number > 3 {
            return 0;
        }
        self.pads.gpio(26 + usize::from(number)).modify(|_, w| w.pde().clear_bit());
        while self.adc.cs().read().ready().bit_is_clear() {}
        set!(self.adc.cs(), ENABLE | u32::from(number) << 12);
        set!(self.adc.cs(), ENABLE | u32::from(number) << 12 | START_ONCE);
        while self.adc.cs().read().ready().bit_is_clear() {}
        self.adc.result().read().result().bits() >> 2
    }

    /// The chip latches each kind of edge on each line, so no handler is needed and no pulse is too short.
    pub fn edges(&mut self, line: Line) -> EdgeCount {
        let (group, mask) = (line.0 / 8, EDGE_LATCHES << (line.0 % 8 * 4));
        // An edge between reading the latches and the level would make them disagree, so then both are read again.
        let (mut latched, mut level) = (0, false);
        for _ in 0..4 {
            let fresh = self.io.intr(group).read().bits() & mask;
            set!(self.io.intr(group), fresh);
            (latched, level) = (latched | fresh, self.level(line));
            if self.io.intr(group).read().bits() & mask == 0 {
                break;
            }
        }
        let count = match self.counts[line.0] {
            None => {
                set!(self.io.proc0_inte(group), self.io.proc0_inte(group).read().bits() | mask);
                EdgeCount(level.into())
            }
            Some(before) => {
                let mut count = before;
                if latched == mask {
                    count.pulse();
                }
                count.observe(level);
                if count != before {
                    (self.changed, self.has_new_edge) = (self.changed | 1 << line.0, true);
                }
                count
            }
        };
        *self.counts[line.0].insert(count)
    }

    /// Counts what the latches of the watched lines hold.
    #[inline]
    fn count_latched(&mut self) {
        for group in 0..4 {
            let mut latched = self.io.proc0_ints(group).read().bits();
            while latched != 0 {
                let place = latched.trailing_zeros() as usize / 4;
                latched &= !(0b1111 << (place * 4));
                self.edges(Line(group * 8 + place));
            }
        }
    }

    pub fn take_changed(&mut self) -> u32 {
        self.take_new_edge();
        core::mem::take(&mut self.changed)
    }

    pub fn take_new_edge(&mut self) -> bool {
        self.count_latched();
        core::mem::take(&mut self.has_new_edge)
    }
}

pub struct SensorWire<'a> {
    pub pins: &'a Pins,
    pub timer: &'a Timer,
    pub line: Line,
}

impl Wire for SensorWire<'_> {
    fn hold_low(&mut self, ms: u8) {
        self.pins.drive(self.line, false);
        let start = self.timer.get_counter_low();
        while self.timer.get_counter_low().wrapping_sub(start) < u32::from(ms) * 1000 {}
        self.pins.release(self.line, true);
    }

    fn time_level(&mut self, level: bool) -> Option<u8> {
        let start = self.timer.get_counter_low();
        loop {
            let us = u8::try_from(self.timer.get_counter_low().wrapping_sub(start)).ok()?;
            if self.pins.level(self.line) != level {
                return Some(us);
            }
        }
    }
}
