//! Two banks at the end of the flash, which `memory.x` keeps free.

use toplet_device::board::{Bank, Banks};

use crate::chip::{registers, set};

const START: usize = 224 * 1024;
const PAGE_BYTES: u16 = 1024;

fn address(bank: Bank, offset: u16) -> *mut u8 {
    (START + bank as usize * usize::from(Flash::BYTES) + usize::from(offset % Flash::BYTES)) as *mut u8
}

pub struct Flash;

impl Banks for Flash {
    const BYTES: u16 = 16 * 1024;

    fn load(&mut self, bank: Bank, offset: u16) -> u8 {
        // SAFETY: the address is in a bank, which is mapped and holds no Rust value.
        unsafe { address(bank, offset).read_volatile() }
    }

    /// A page takes 21 ms, so those that are blank already are left alone.
    fn erase(&mut self, bank: Bank) {
        let controller = registers!(NVMC);
        for page in (0..Flash::BYTES).step_by(PAGE_BYTES.into()) {
            if (page..page + PAGE_BYTES).any(|offset| self.load(bank, offset) != 0xFF) {
                controller.config.write(|w| w.wen().een());
                set!(controller.erasepage(), address(bank, page) as u32);
                finish();
            }
        }
    }

    fn store(&mut self, bank: Bank, offset: u16, word: [u8; 4]) {
        registers!(NVMC).config.write(|w| w.wen().wen());
        // SAFETY: as in `load`, and the address is aligned.
        unsafe { address(bank, offset & !3).cast::<u32>().write_volatile(u32::from_le_bytes(word)) };
        finish();
    }
}

fn finish() {
    let controller = registers!(NVMC);
    while controller.ready.read().ready().is_busy() {}
    controller.config.write(|w| w.wen().ren());
}
