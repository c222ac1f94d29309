//! Toplet projects on disk: reading and writing their files, `toplet.toml`, and the whole check of a program.

mod check;
mod manifest;
mod text;

pub use check::{DiskLoader, OpenError, check, database, diagnose, open};
pub use manifest::{MANIFEST_NAME, Manifest, ManifestError};
pub use text::{
    Encoding, MAX_FILE_BYTES, ReadError, ReadProblem, TextFile, is_source, read_lines, read_text, read_text_from,
    write_text,
};
