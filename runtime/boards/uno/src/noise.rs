//! What differs from one power-up to the next, on a chip that has no generator of random numbers.

use toplet_device::board::Random;

use crate::{
    chip::{ADCSRA, Undisturbed, WDTCSR},
    pins,
};

/// It takes about 40 ms. The watchdog's interrupt has no handler, so interrupts must be off.
pub fn stir(random: &mut Random, _: Undisturbed) {
    const BANDGAP: u8 = 14;
    for _ in 0..2 {
        random.stir(time_watchdog());
        // The pins may all be held steady, but the bandgap is noisy while it settles.
        for turn in 0..32 {
            let channel = turn % 8;
            random.stir(pins::convert(if channel < 6 { channel } else { BANDGAP }) as u8);
        }
    }
    ADCSRA.set(0);
}

/// The low bits of one period of the watchdog, whose own oscillator jitters against the crystal.
fn time_watchdog() -> u8 {
    const TIMED_OUT: u8 = 1 << 7;
    const INTERRUPT_IN_16_MS: u8 = 1 << 6;
    WDTCSR.set(INTERRUPT_IN_16_MS);
    let mut turns = 0;
    while WDTCSR.get() & TIMED_OUT == 0 && turns != u16::MAX {
        turns += 1;
    }
    // This stops the watchdog, and clears the flag.
    WDTCSR.set(TIMED_OUT);
    turns as u8
}
