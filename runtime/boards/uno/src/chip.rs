//! The ATmega328P's registers, by their names in its data sheet, and its interrupt flag.

use core::{arch::asm, cell::UnsafeCell};

/// An address in the I/O space.
#[derive(Clone, Copy)]
pub struct Register(u8);

pub const PINB: Register = Register(0x23);
pub const PINC: Register = Register(0x26);
pub const PIND: Register = Register(0x29);
pub const EIFR: Register = Register(0x3C);
pub const EIMSK: Register = Register(0x3D);
pub const GPIOR0: Register = Register(0x3E);
pub const EECR: Register = Register(0x3F);
pub const EEDR: Register = Register(0x40);
pub const EEAR: Register = Register(0x41);
pub const TCCR0A: Register = Register(0x44);
pub const TCCR0B: Register = Register(0x45);
pub const TCNT0: Register = Register(0x46);
pub const OCR0A: Register = Register(0x47);
pub const OCR0B: Register = Register(0x48);
pub const SMCR: Register = Register(0x53);
pub const WDTCSR: Register = Register(0x60);
pub const PCICR: Register = Register(0x68);
pub const EICRA: Register = Register(0x69);
pub const PCMSK0: Register = Register(0x6B);
pub const PCMSK1: Register = Register(0x6C);
pub const PCMSK2: Register = Register(0x6D);
pub const TIMSK1: Register = Register(0x6F);
pub const ADC: Register = Register(0x78);
pub const ADCSRA: Register = Register(0x7A);
pub const ADMUX: Register = Register(0x7C);
pub const TCCR1A: Register = Register(0x80);
pub const TCCR1B: Register = Register(0x81);
pub const ICR1: Register = Register(0x86);
pub const OCR1A: Register = Register(0x88);
pub const OCR1B: Register = Register(0x8A);
pub const TCCR2A: Register = Register(0xB0);
pub const TCCR2B: Register = Register(0xB1);
pub const OCR2A: Register = Register(0xB3);
pub const OCR2B: Register = Register(0xB4);
pub const UCSR0A: Register = Register(0xC0);
pub const UCSR0B: Register = Register(0xC1);
pub const UBRR0: Register = Register(0xC4);
pub const UDR0: Register = Register(0xC6);

impl Register {
    /// The register after this one.
    #[inline(always)]
    pub fn next(self) -> Register {
        Register(self.0 + 1)
    }

    #[inline(always)]
    pub fn get(self) -> u8 {
        // SAFETY: these constants and their neighbours are registers, and no Rust value lives below address 0x100.
        unsafe { (usize::from(self.0) as *const u8).read_volatile() }
    }

    #[inline(always)]
    pub fn set(self, value: u8) {
        // SAFETY: as in `get`.
        unsafe { (usize::from(self.0) as *mut u8).write_volatile(value) }
    }

    #[inline(always)]
    pub fn set_bits(self, mask: u8, on: bool) {
        let others = self.get() & !mask;
        self.set(if on { others | mask } else { others });
    }

    /// The chip latches a pair when its low half is read.
    #[inline(always)]
    pub fn get_pair(self) -> u16 {
        u16::from_le_bytes([self.get(), self.next().get()])
    }

    /// The chip takes a pair when its low half is written.
    #[inline(always)]
    pub fn set_pair(self, value: u16) {
        let [low, high] = value.to_le_bytes();
        self.next().set(high);
        self.set(low);
    }
}

/// A table of registers and masks that takes no RAM. Its first entry stands for every index beyond its end.
pub struct BitsInFlash<const N: usize>([[u8; 2]; N]);

impl<const N: usize> BitsInFlash<N> {
    /// # Safety
    /// The result must be used only as a static in the section `.progmem.data`.
    pub const unsafe fn new(entries: [(Register, u8); N]) -> Self {
        let (mut bytes, mut index) = ([[0; 2]; N], 0);
        while index < N {
            bytes[index] = [entries[index].0.0, entries[index].1];
            index += 1;
        }
        BitsInFlash(bytes)
    }

    #[inline(always)]
    pub fn get(&self, index: u8) -> (Register, u8) {
        let entry = self.0.as_ptr().wrapping_add(if index < N as u8 { index } else { 0 }.into());
        let (register, mask);
        // SAFETY: this reads an entry's two bytes from flash, where `new` was promised that they are.
        unsafe {
            asm!("lpm {}, Z+", "lpm {}, Z", out(reg) register, out(reg) mask, inout("Z") entry => _, options(nostack));
        }
        (Register(register), mask)
    }
}

/// A value that interrupt handlers share with the main program.
pub struct Shared<T>(UnsafeCell<T>);

// SAFETY: there is one core, and the value is only copied in and out while interrupts are off.
unsafe impl<T> Sync for Shared<T> {}

/// Proof that interrupts are off.
#[derive(Clone, Copy)]
pub struct Undisturbed(());

impl Undisturbed {
    /// # Safety
    /// Only an interrupt handler may call this.
    pub unsafe fn in_handler() -> Undisturbed {
        Undisturbed(())
    }
}

impl<T: Copy> Shared<T> {
    pub const fn new(value: T) -> Shared<T> {
        Shared(UnsafeCell::new(value))
    }

    #[inline(always)]
    pub fn get(&self, _: Undisturbed) -> T {
        // SAFETY: nothing else runs.
        unsafe { *self.0.get() }
    }

    #[inline(always)]
    pub fn set(&self, _: Undisturbed, value: T) {
        // SAFETY: nothing else runs, and no reference to the value is ever lent.
        unsafe { *self.0.get() = value }
    }

    #[inline(always)]
    pub fn replace(&self, proof: Undisturbed, value: T) -> T {
        let old = self.get(proof);
        self.set(proof, value);
        old
    }
}

/// Runs `work` with interrupts off, then turns them on. It is for the main program, and does not nest.
#[inline(always)]
pub fn undisturbed<R>(work: impl FnOnce(Undisturbed) -> R) -> R {
    // SAFETY: this changes only the interrupt flag.
    unsafe { asm!("cli") };
    let result = work(Undisturbed(()));
    // SAFETY: as above.
    unsafe { asm!("sei") };
    result
}

/// Sleeps from one interrupt to the next until `done` holds.
#[inline(always)]
pub fn sleep_until(done: impl Fn(Undisturbed) -> bool) {
    undisturbed(|proof| {
        while !done(proof) {
            // SAFETY: `done` is not running while interrupts are on. The instruction after `sei` always comes before
            // any handler, so an interrupt since the test still ends the sleep.
            unsafe { asm!("sei", "sleep", "nop", "cli") };
        }
    });
}

/// The lot, wafer and position of this die, folded. The data sheet only promises them for the 328PB, but a 328P has
/// them in the same place.
pub fn serial_number() -> u32 {
    (0x0E..0x18_u16).fold(0, |number: u32, address| {
        let mut byte = 0x21_u8;
        // SAFETY: SIGRD and SPMEN in SPMCSR make the next `lpm` read the signature row; nothing is written.
        undisturbed(|_| unsafe {
            asm!("out 0x37, {byte}", "lpm {byte}, Z", byte = inout(reg) byte, in("Z") address);
        });
        number.rotate_left(8) ^ u32::from(byte)
    })
}
