//! The bytes that survive a power cut.

use core::arch::asm;

use toplet_device::board::{Bank, Banks};

use crate::chip::{self, EEAR, EECR, EEDR};

const READ: u8 = 1 << 0;
const WRITING: u8 = 1 << 1;

pub struct Eeprom;

impl Banks for Eeprom {
    const BYTES: u16 = 512;

    fn load(&mut self, bank: Bank, offset: u16) -> u8 {
        read(address(bank, offset))
    }

    fn erase(&mut self, bank: Bank) {
        self.store(bank, 0, [0xFF; 4]);
    }

    fn store(&mut self, bank: Bank, offset: u16, word: [u8; 4]) {
        let (start, [a, b, c, d]) = (address(bank, offset), word);
        write(start, a);
        write(start + 1, b);
        write(start + 2, c);
        write(start + 3, d);
    }
}

fn address(bank: Bank, offset: u16) -> u16 {
    offset + if bank == Bank::First { 0 } else { Eeprom::BYTES }
}

#[inline(never)]
fn read(address: u16) -> u8 {
    while EECR.get() & WRITING != 0 {}
    EEAR.set_pair(address);
    EECR.set(READ);
    EEDR.get()
}

/// A cell lasts for 100,000 writes, so one that is already right is spared.
#[inline(never)]
fn write(address: u16, byte: u8) {
    if read(address) != byte {
        EEDR.set(byte);
        // SAFETY: this sets EEMPE and then, within the four cycles allowed, EEPE. It touches no memory.
        chip::undisturbed(|_| unsafe { asm!("sbi 0x1F, 2", "sbi 0x1F, 1") });
    }
}
