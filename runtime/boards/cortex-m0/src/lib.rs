//! What the ARM boards have in common: fast arithmetic on reals, and a restart after a crash. Linking it is enough.

#![no_std]

use cortex_m::peripheral::SCB;
use cortex_m_rt::{ExceptionFrame, exception};

core::arch::global_asm!(include_str!("reals.s"), include_str!("comparisons.s"), options(raw));

/// Where a panic ends up.
#[exception]
unsafe fn HardFault(_: &ExceptionFrame) -> ! {
    SCB::sys_reset()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    SCB::sys_reset()
}
