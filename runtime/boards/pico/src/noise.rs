//! The ring oscillator, which runs free of the crystal.

use rp2040_hal::pac::ROSC;
use toplet_device::board::Random;

/// The cores must run from the crystal by now. Its bits are biased and depend on each other, so many are taken.
pub fn gather(oscillator: &ROSC) -> Random {
    const CYCLES_BETWEEN_BITS: u32 = 200;
    let mut random = Random::UNSTIRRED;
    for _ in 0..512 {
        cortex_m::asm::delay(CYCLES_BETWEEN_BITS);
        random.stir(oscillator.randombit().read().randombit().bit().into());
    }
    random
}
