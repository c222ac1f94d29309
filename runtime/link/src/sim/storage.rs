//! The simulated board's persistent storage.

use toplet_device::board::{Bank, Banks};

/// Copies a word to its offset in some lasting place, and says whether that worked.
type WriteThrough = Box<dyn FnMut(usize, [u8; 4]) -> bool + Send>;

/// Two banks in memory, and optionally a copy of them that outlives the process.
#[derive(Default)]
pub struct Storage {
    /// The banks' words in turn, as far as any has been written.
    bytes: Vec<u8>,
    write_through: Option<WriteThrough>,
    /// Words that can still be written before the power fails.
    endurance: Option<usize>,
}

impl Storage {
    const BLANK: u8 = 0xFF;

    /// Starts from the `bytes` that an earlier `write_through` has kept.
    pub fn backed(bytes: Vec<u8>, write_through: impl FnMut(usize, [u8; 4]) -> bool + Send + 'static) -> Storage {
        Storage { bytes, write_through: Some(Box::new(write_through)), endurance: None }
    }

    /// Lets the power fail in the middle of the word after the next `words`, or with `None` restores it.
    pub fn fail_after(&mut self, words: Option<usize>) {
        self.endurance = words.map(|words| words + 1);
    }

    pub fn has_failed(&self) -> bool {
        self.endurance == Some(0)
    }
}

impl Banks for Storage {
    const BYTES: u16 = 61_448;

    fn load(&mut self, bank: Bank, offset: u16) -> u8 {
        self.bytes.get(place(bank, offset)).copied().unwrap_or(Storage::BLANK)
    }

    /// Like an EEPROM, it leaves all but the first word as it was.
    fn erase(&mut self, bank: Bank) {
        self.store(bank, 0, [Storage::BLANK; 4]);
    }

    fn store(&mut self, bank: Bank, offset: u16, mut word: [u8; 4]) {
        if self.has_failed() {
            return;
        }
        self.endurance = self.endurance.map(|words| words - 1);
        if self.has_failed() {
            word[1] ^= 0x5A;
        }
        let at = place(bank, offset);
        self.bytes.resize(self.bytes.len().max(at + word.len()), Storage::BLANK);
        self.bytes[at..at + word.len()].copy_from_slice(&word);
        if self.write_through.as_mut().is_some_and(|write| !write(at, word)) {
            // The board's own check then finds that the program was not kept.
            self.bytes[at] = !word[0];
        }
    }
}

fn place(bank: Bank, offset: u16) -> usize {
    let offset = usize::from(offset);
    offset / 4 * 8 + bank as usize * 4 + offset % 4
}
