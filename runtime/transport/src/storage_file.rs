//! A simulated board's storage in a file.

use std::{
    fs::OpenOptions,
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
};

use toplet_device::board::Banks;
use toplet_link::sim::Storage;

/// Starts a storage file, and ends in that format's version.
const SIGNATURE: &[u8] = b"toplet storage 1\n";

/// Uses a file, which is made if it is missing. One that holds anything else is refused and left alone.
pub fn open_storage(path: &Path) -> io::Result<Storage> {
    let mut file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path)?;
    file.try_lock().map_err(|_| io::Error::other("another simulated board is using it"))?;
    let mut content = Vec::new();
    (&file).take(SIGNATURE.len() as u64 + 2 * u64::from(Storage::BYTES)).read_to_end(&mut content)?;
    if content.is_empty() {
        file.write_all(SIGNATURE)?;
        content.extend(SIGNATURE);
    }
    let bytes = content.strip_prefix(SIGNATURE).ok_or_else(|| io::Error::other("it is not a board's storage"))?;
    Ok(Storage::backed(bytes.to_vec(), move |at, word| {
        file.seek(SeekFrom::Start((SIGNATURE.len() + at) as u64)).and_then(|_| file.write_all(&word)).is_ok()
    }))
}
