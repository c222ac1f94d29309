//! Levels, PWM and the ADC.

use toplet_device::board::dht::Wire;

use crate::{chip::*, clock::CYCLES_PER_MS};

/// D0 and D1 carry the link.
pub const FIRST: u8 = 2;
pub const END: u8 = 20;

#[derive(Clone, Copy)]
pub struct Pin {
    /// PINx. DDRx and PORTx follow it.
    pub input: Register,
    /// Zero for a pin that the board lacks, which therefore reads low and takes no writes.
    pub mask: u8,
}

/// Each pin's PINx and its bit there.
#[unsafe(link_section = ".progmem.data")]
static PORTS: BitsInFlash<{ END as usize }> = {
    let mut table = [(PIND, 0); _];
    let mut number = FIRST;
    while number < END {
        table[number as usize] = match number {
            ..8 => (PIND, 1 << number),
            8..14 => (PINB, 1 << (number - 8)),
            14.. => (PINC, 1 << (number - 14)),
        };
        number += 1;
    }
    // SAFETY: the attribute puts it in flash.
    unsafe { BitsInFlash::new(table) }
};

/// The bit that connects a timer's compare unit to each pin, or zero if it has none.
#[unsafe(link_section = ".progmem.data")]
static CHANNELS: BitsInFlash<12> = {
    const A: u8 = 1 << 7;
    const B: u8 = 1 << 5;
    let mut table = [(TCCR0A, 0); _];
    (table[3], table[5], table[6]) = ((TCCR2A, B), (TCCR0A, B), (TCCR0A, A));
    (table[9], table[10], table[11]) = ((TCCR1A, A), (TCCR1A, B), (TCCR2A, A));
    // SAFETY: the attribute puts it in flash.
    unsafe { BitsInFlash::new(table) }
};

pub fn start() {
    // Fast PWM at 16 MHz / 64 / 256. Timer 0 also times the DHT.
    TCCR0A.set(0b11);
    TCCR0B.set(0b011);
    TCCR2A.set(0b11);
    TCCR2B.set(0b100);
}

impl Pin {
    #[inline(never)]
    pub fn new(number: u8) -> Pin {
        let (input, mask) = PORTS.get(number);
        Pin { input, mask }
    }

    pub fn exists(self) -> bool {
        self.mask != 0
    }

    #[inline(always)]
    pub fn level(self) -> bool {
        self.input.get() & self.mask != 0
    }

    /// For an input, `high` is the pull-up.
    #[inline(never)]
    fn set(self, output: bool, high: bool) {
        let direction = self.input.next();
        // In this order the pin never drives a level that was not asked for.
        if !output {
            direction.set_bits(self.mask, false);
        }
        direction.next().set_bits(self.mask, high);
        if output {
            direction.set_bits(self.mask, true);
        }
    }
}

/// Ends any PWM, and makes the pin an output at this level or an input with this pull-up.
#[inline(never)]
pub fn configure(number: u8, output: bool, high: bool) {
    let (control, connect) = CHANNELS.get(number);
    if connect != 0 {
        control.set_bits(connect, false);
    }
    Pin::new(number).set(output, high);
}

#[inline(never)]
pub fn write_analog(number: u8, duty: u8) {
    const QUARTER_CYCLES_PER_STEP: u16 = (CYCLES_PER_MS * 4).div_ceil(255);
    let (control, connect) = CHANNELS.get(number);
    if connect == 0 || duty == 0 || duty == u8::MAX {
        return configure(number, true, duty >= 128);
    }
    match number {
        3 => OCR2B.set(duty),
        5 => OCR0B.set(duty),
        6 => OCR0A.set(duty),
        11 => OCR2A.set(duty),
        _ => if number == 9 { OCR1A } else { OCR1B }.set_pair(u16::from(duty) * QUARTER_CYCLES_PER_STEP / 4),
    }
    if control.get() & connect == 0 {
        Pin::new(number).set(true, false);
        control.set_bits(connect, true);
    }
}

pub fn read_analog(number: u8) -> u16 {
    if number > 5 { 0 } else { convert(number) }
}

/// Measures one of the ADC's 16 channels, of which the first six are pins.
#[inline(never)]
pub fn convert(channel: u8) -> u16 {
    const AGAINST_VCC: u8 = 1 << 6;
    const ON_AT_125_KHZ: u8 = 0x87;
    const CONVERTING: u8 = 1 << 6;
    ADMUX.set(AGAINST_VCC | channel);
    ADCSRA.set(ON_AT_125_KHZ | CONVERTING);
    while ADCSRA.get() & CONVERTING != 0 {}
    ADC.get_pair()
}

const US_PER_TICK: u8 = 4;

impl Wire for Pin {
    fn hold_low(&mut self, ms: u8) {
        self.set(true, false);
        for _ in 0..ms {
            let start = TCNT0.get();
            while TCNT0.get().wrapping_sub(start) < 250 {}
        }
        self.set(false, true);
    }

    #[inline(never)]
    fn time_level(&mut self, level: bool) -> Option<u8> {
        let start = TCNT0.get();
        loop {
            let ticks = TCNT0.get().wrapping_sub(start);
            if ticks > 200 / US_PER_TICK {
                return None;
            } else if self.level() != level {
                return Some(ticks * US_PER_TICK);
            }
        }
    }
}
