//! Two banks at the end of the flash, which `memory.x` keeps free.
//!
//! While the flash is being changed nothing may run from it. That holds because interrupts are always off and the
//! second core is never started.

use rp2040_flash::flash;
use toplet_device::board::{Bank, Banks};

const MAPPED_AT: u32 = 0x1000_0000;
const START: u32 = 1920 * 1024;
const SECTOR_BYTES: u16 = 4096;
const PAGE_BYTES: u16 = 256;

fn address(bank: Bank, offset: u16) -> u32 {
    START + bank as u32 * 64 * 1024 + u32::from(offset)
}

pub struct Flash;

impl Banks for Flash {
    const BYTES: u16 = 60 * 1024;

    fn load(&mut self, bank: Bank, offset: u16) -> u8 {
        // SAFETY: the address is in a bank, which is mapped and holds no Rust value.
        unsafe { ((MAPPED_AT + address(bank, offset)) as *const u8).read_volatile() }
    }

    /// A sector takes 45 ms, so those that are blank already are left alone.
    fn erase(&mut self, bank: Bank) {
        for sector in (0..Flash::BYTES).step_by(SECTOR_BYTES.into()) {
            if (sector..sector + SECTOR_BYTES).any(|offset| self.load(bank, offset) != 0xFF) {
                // SAFETY: nothing else uses the flash meanwhile, and this is a whole sector of a bank.
                unsafe { flash::flash_range_erase(address(bank, sector), SECTOR_BYTES.into(), true) };
            }
        }
    }

    /// The flash takes whole pages, but a byte of ones leaves what is there.
    fn store(&mut self, bank: Bank, offset: u16, word: [u8; 4]) {
        let mut page = [0xFF; PAGE_BYTES as usize];
        page[usize::from((offset % PAGE_BYTES) & !3)..][..4].copy_from_slice(&word);
        // SAFETY: nothing else uses the flash meanwhile, and this is a whole page of a bank.
        unsafe { flash::flash_range_program(address(bank, offset - offset % PAGE_BYTES), &page, true) };
    }
}

/// The chip has no number of its own, but its flash does.
pub fn serial_number() -> u32 {
    let mut id = [0; 8];
    // SAFETY: nothing else uses the flash meanwhile.
    unsafe { flash::flash_unique_id(&mut id, true) };
    let id = u64::from_be_bytes(id);
    (id >> 32) as u32 ^ id as u32
}
