//! Counts edges in interrupts. D2 and D3 each have an interrupt; the other pins share one for each port.

use core::arch::asm;

use toplet_device::board::EdgeCount;

use crate::{
    chip::*,
    pins::{self, Pin},
};

static COUNTS: [Shared<EdgeCount>; (pins::END - pins::FIRST) as usize] = [const { Shared::new(EdgeCount(0)) }; _];

/// For ports D, B and C, the pins whose counts have changed since [`take_changed`].
static CHANGED: [Shared<u8>; 3] = [const { Shared::new(0) }; _];

/// Who has yet to hear of the last edge: [`FOR_TAKER`] and [`FOR_SLEEPER`].
static NEWS: Shared<u8> = Shared::new(0);
const FOR_TAKER: u8 = 1;
const FOR_SLEEPER: u8 = 2;

/// INT0, INT1 and PCINT0 to PCINT2 share one handler, to save flash. Each sets its own bit in GPIOR0, which needs no
/// register, to say which it was. They would be naked functions, but LLVM cannot write a `jmp` in one as assembly.
macro_rules! sources {
    ($($vector:ident: $bit:literal),*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $vector() -> ! {
            // SAFETY: a function that uses no register has no prologue, so the handler finds them all as they were.
            unsafe { asm!("sbi 0x1E, {}", "jmp {}", const $bit, sym count_edges, options(noreturn)) }
        }
    )*};
}

sources!(__vector_1: 0, __vector_2: 1, __vector_3: 2, __vector_4: 3, __vector_5: 4);

extern "avr-interrupt" fn count_edges() {
    // SAFETY: this is a handler.
    let proof = unsafe { Undisturbed::in_handler() };
    let source = GPIOR0.get();
    GPIOR0.set(0);
    // The port's levels, its pins that can have caused this, the bit of its first pin, and that pin's count.
    let (levels, mut watched, mut mask, mut count, changed) = if source & 0b100 != 0 {
        (PINB.get(), PCMSK0.get(), 1_u8, 8 - pins::FIRST, &CHANGED[1])
    } else if source & 0b1000 != 0 {
        (PINC.get(), PCMSK1.get(), 1, 14 - pins::FIRST, &CHANGED[2])
    } else {
        (PIND.get(), if source & 0b11 != 0 { source << 2 } else { PCMSK2.get() }, 1 << pins::FIRST, 0, &CHANGED[0])
    };
    let is_alone = watched & watched.wrapping_sub(1) == 0;
    while watched != 0
        && let Some(shared) = COUNTS.get(usize::from(count))
    {
        if watched & mask != 0 {
            watched ^= mask;
            let before = shared.get(proof);
            let has_flipped = before.level() != (levels & mask != 0);
            // With the level as it was, the only pin that is watched must have had a whole pulse.
            if has_flipped || is_alone {
                shared.set(proof, EdgeCount(before.0.wrapping_add(if has_flipped { 1 } else { 2 })));
                changed.set(proof, changed.get(proof) | mask);
                NEWS.set(proof, FOR_TAKER | FOR_SLEEPER);
            }
        }
        (mask, count) = (mask << 1, count + 1);
    }
}

/// A bit for each pin whose count has changed since the last call.
#[inline(always)]
pub fn take_changed() -> u32 {
    if undisturbed(|proof| NEWS.get(proof)) == 0 { 0 } else { collect_changed() }
}

#[inline(never)]
fn collect_changed() -> u32 {
    let (d, b, c) = undisturbed(|proof| {
        NEWS.set(proof, 0);
        (CHANGED[0].replace(proof, 0), CHANGED[1].replace(proof, 0), CHANGED[2].replace(proof, 0))
    });
    // Port B has six pins, so port C starts at bit 14.
    u32::from_le_bytes([d, b | c << 6, c >> 2, 0])
}

/// Whether there is an edge that has been neither taken nor the end of a sleep.
#[inline(always)]
pub fn ends_sleep(proof: Undisturbed) -> bool {
    NEWS.replace(proof, NEWS.get(proof) & FOR_TAKER) & FOR_SLEEPER != 0
}

pub fn start() {
    const ON_ANY_CHANGE: u8 = 0b0101;
    EICRA.set(ON_ANY_CHANGE);
    PCICR.set(0b111);
}

#[inline(never)]
pub fn count(number: u8) -> EdgeCount {
    let Some(shared) = COUNTS.get(usize::from(number.wrapping_sub(pins::FIRST))) else { return EdgeCount(0) };
    let pin = Pin::new(number);
    let (enable, mask) = match number {
        ..4 => (EIMSK, pin.mask >> 2),
        4..8 => (PCMSK2, pin.mask),
        8..14 => (PCMSK0, pin.mask),
        14.. => (PCMSK1, pin.mask),
    };
    undisturbed(|proof| {
        if enable.get() & mask == 0 {
            if number < 4 {
                // This flag is raised even while its interrupt is off.
                EIFR.set(mask);
            }
            enable.set_bits(mask, true);
            shared.set(proof, EdgeCount(pin.level().into()));
        }
        shared.get(proof)
    })
}

pub fn stop_counting() {
    EIMSK.set(0);
    PCMSK0.set(0);
    PCMSK1.set(0);
    PCMSK2.set(0);
}
