//! The simulated board's persistent storage.

use std::{
    fs::{File, OpenOptions},
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
};

use toplet_device::board::{Bank, Banks};

/// Starts a storage file, and ends in that format's version.
const SIGNATURE: &[u8] = b"toplet storage 1\n";

/// Two banks in memory, and optionally in a file too, where they outlive the process.
#[derive(Default)]
pub struct Storage {
    /// The banks' words in turn, as far as any has been written.
    bytes: Vec<u8>,
    file: Option<File>,
    /// Words that can still be written before the power fails.
    endurance: Option<usize>,
}

impl Storage {
    const BLANK: u8 = 0xFF;

    /// Uses a file, which is made if it is missing. One that holds anything else is refused and left alone.
    pub fn open(path: &Path) -> io::Result<Storage> {
        let mut file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path)?;
        file.try_lock().map_err(|_| io::Error::other("another simulated board is using it"))?;
        let mut content = Vec::new();
        (&file).take(SIGNATURE.len() as u64 + 2 * u64::from(Storage::BYTES)).read_to_end(&mut content)?;
        if content.is_empty() {
            file.write_all(SIGNATURE)?;
            content.extend(SIGNATURE);
        }
        let bytes = content.strip_prefix(SIGNATURE).ok_or_else(|| io::Error::other("it is not a board's storage"))?;
        Ok(Storage { bytes: bytes.to_vec(), file: Some(file), endurance: None })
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
        if let Some(file) = &mut self.file
            && file.seek(SeekFrom::Start((SIGNATURE.len() + at) as u64)).and_then(|_| file.write_all(&word)).is_err()
        {
            // The board's own check then finds that the program was not kept.
            self.bytes[at] = !word[0];
        }
    }
}

fn place(bank: Bank, offset: u16) -> usize {
    let offset = usize::from(offset);
    offset / 4 * 8 + bank as usize * 4 + offset % 4
}
