//! The chip's generator of random numbers, which draws on thermal noise.

use toplet_device::board::Random;

use crate::chip::{registers, set};

/// The generator is slow and takes power, so it runs only at power-up, for about a millisecond.
pub fn gather() -> Random {
    let (generator, mut random) = (registers!(RNG), Random::UNSTIRRED);
    set!(generator.tasks_start, 1);
    for _ in 0..8 {
        while generator.events_valrdy.read().bits() == 0 {}
        random.stir(generator.value.read().bits() as u8);
        set!(generator.events_valrdy, 0);
    }
    set!(generator.tasks_stop, 1);
    random
}
