//! Text files as people save them, and writing them back the same way.

use std::{
    fs::{self, File},
    io::{self, BufReader, Read, Write},
    path::{Path, PathBuf},
};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The most bytes that a source, a script or a manifest may have.
pub const MAX_FILE_BYTES: u64 = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8 { bom: bool },
    Utf16 { bom: bool, big_endian: bool },
    Windows1252,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TextFile {
    /// Without the byte-order mark, and with the line endings that the file has.
    pub text: String,
    pub encoding: Encoding,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {problem}", path.display())]
pub struct ReadError {
    pub path: PathBuf,
    pub problem: ReadProblem,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadProblem {
    #[error("there is no such file")]
    Missing,
    #[error("it is a folder")]
    Folder,
    #[error("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
    #[error("it is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")]
    NotText,
    #[error("line {0} is not UTF-8, although the rest of the file is; type that line again")]
    MixedEncodings(usize),
    #[error("line {0} has a zero byte, which no text has; type that line again")]
    ZeroByte(usize),
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for ReadProblem {
    fn from(error: io::Error) -> ReadProblem {
        match error.kind() {
            io::ErrorKind::NotFound => ReadProblem::Missing,
            io::ErrorKind::IsADirectory => ReadProblem::Folder,
            _ => ReadProblem::Io(error),
        }
    }
}

/// Whether a search of a folder takes this for a Toplet source.
pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("top")) && path.is_file()
}

pub fn read_text(path: &Path) -> Result<TextFile, ReadError> {
    // Windows refuses to open a folder as if permission were lacking.
    let problem = |error: io::Error| if path.is_dir() { ReadProblem::Folder } else { error.into() };
    let file = File::open(path).map_err(|error| ReadError { path: path.to_owned(), problem: problem(error) })?;
    read_text_from(file, path)
}

/// `path` only names the source in an error.
pub fn read_text_from(source: impl Read, path: &Path) -> Result<TextFile, ReadError> {
    let read = || {
        // The size is not taken from the metadata, which a pipe or a device does not have.
        let mut bytes = Vec::new();
        source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_FILE_BYTES { Err(ReadProblem::TooLarge) } else { decode(bytes) }
    };
    read().map_err(|problem| ReadError { path: path.to_owned(), problem })
}

/// Each line of a pipe or a terminal as soon as it has ended, without its ending.
///
/// What is still to come cannot be looked at, so UTF-16 needs its byte-order mark here, and each line that is not UTF-8
/// is taken for Windows-1252. One that is longer than a file may be is cut there.
pub fn read_lines(source: impl Read) -> impl Iterator<Item = String> {
    let unmarked = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(source);
    let (mut bytes, mut last) = (BufReader::new(unmarked).bytes().map_while(Result::ok).fuse(), 0);
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        while (line.len() as u64) < MAX_FILE_BYTES {
            let byte = bytes.next().or((!line.is_empty()).then_some(b'\n'))?;
            match (std::mem::replace(&mut last, byte), byte) {
                (b'\r', b'\n') => {}
                (_, b'\r' | b'\n') => break,
                _ => line.push(byte),
            }
        }
        let legacy = |bytes: &[u8]| WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
        Some(String::from_utf8(line).unwrap_or_else(|error| legacy(error.as_bytes())))
    })
}

fn decode(bytes: Vec<u8>) -> Result<TextFile, ReadProblem> {
    let file = match *bytes {
        [0xEF, 0xBB, 0xBF, ref rest @ ..] => {
            let text = str::from_utf8(rest).map_err(|error| mixed(&rest[..error.valid_up_to()]))?;
            TextFile { text: text.to_owned(), encoding: Encoding::Utf8 { bom: true } }
        }
        [0xFF, 0xFE, ref rest @ ..] => decode_utf16(rest, true, false)?,
        [0xFE, 0xFF, ref rest @ ..] => decode_utf16(rest, true, true)?,
        // Every format here begins with an ASCII character, which has a zero byte only in UTF-16.
        [1..=255, 0, ..] => decode_utf16(&bytes, false, false)?,
        [0, 1..=255, ..] => decode_utf16(&bytes, false, true)?,
        _ => match String::from_utf8(bytes) {
            Ok(text) => TextFile { text, encoding: Encoding::Utf8 { bom: false } },
            Err(error) => decode_legacy(error.as_bytes(), error.utf8_error().valid_up_to())?,
        },
    };
    match file.text.split_once('\0') {
        None => Ok(file),
        Some((before, after)) if !after.contains('\0') => Err(ReadProblem::ZeroByte(line_after(before))),
        Some(_) => Err(ReadProblem::NotText),
    }
}

fn decode_utf16(bytes: &[u8], bom: bool, big_endian: bool) -> Result<TextFile, ReadProblem> {
    let decoder = if big_endian { UTF_16BE } else { UTF_16LE };
    let text = decoder.decode_without_bom_handling_and_without_replacement(bytes).ok_or(ReadProblem::NotText)?;
    Ok(TextFile { text: text.into_owned(), encoding: Encoding::Utf16 { bom, big_endian } })
}

fn decode_legacy(bytes: &[u8], first_bad: usize) -> Result<TextFile, ReadProblem> {
    // Windows-1252 looks like UTF-8 only by rare accident. Where that is common, reading the file as Windows-1252
    // would garble all its good characters for the sake of a few bad ones.
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    if good >= bad && !bytes.contains(&0) {
        return Err(mixed(&bytes[..first_bad]));
    }
    Ok(TextFile {
        text: WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
        encoding: Encoding::Windows1252,
    })
}

fn mixed(before: &[u8]) -> ReadProblem {
    ReadProblem::MixedEncodings(line_after(&String::from_utf8_lossy(before)))
}

fn line_after(text: &str) -> usize {
    with_line_feeds(text).matches('\n').count() + 1
}

/// The text with every CRLF and CR turned into LF, which moves no line or column.
pub(crate) fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn encode(text: &str, encoding: Encoding) -> io::Result<Vec<u8>> {
    let marked = |bom: bool| if bom { format!("\u{FEFF}{text}") } else { text.to_owned() };
    match encoding {
        Encoding::Utf8 { bom } => Ok(marked(bom).into_bytes()),
        Encoding::Utf16 { bom, big_endian } => {
            let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
            Ok(marked(bom).encode_utf16().flat_map(to_bytes).collect())
        }
        Encoding::Windows1252 => match WINDOWS_1252.encode(text) {
            (bytes, _, false) => Ok(bytes.into_owned()),
            _ => Err(io::Error::new(io::ErrorKind::InvalidData, "the text has a character that Windows-1252 lacks")),
        },
    }
}

/// Replaces an existing file in one step, so that a crash leaves either the old text or the new.
pub fn write_text(path: &Path, text: &str, encoding: Encoding) -> io::Result<()> {
    let bytes = encode(text, encoding)?;
    // A link must go on pointing at the file, rather than be replaced by it.
    let path = fs::canonicalize(path)?;
    let permissions = fs::metadata(&path)?.permissions();
    if permissions.readonly() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let mut draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    draft.write_all(&bytes)?;
    draft.as_file().set_permissions(permissions)?;
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "// 21 °C, “café”\r\ntask t { done(1) }\r\n";

    #[test]
    fn every_encoding_is_recognised_and_written_back() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("salle à manger.top");
        fs::write(&path, "").unwrap();
        let utf16 = [false, true].map(|bom| [false, true].map(|big_endian| Encoding::Utf16 { bom, big_endian }));
        let others = [Encoding::Utf8 { bom: false }, Encoding::Utf8 { bom: true }, Encoding::Windows1252];
        for encoding in utf16.into_iter().flatten().chain(others) {
            write_text(&path, TEXT, encoding).unwrap();
            assert_eq!(read_text(&path).unwrap(), TextFile { text: TEXT.into(), encoding });
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn lines_are_read_as_they_come() {
        let utf16 = Encoding::Utf16 { bom: true, big_endian: false };
        for encoding in [Encoding::Utf8 { bom: false }, Encoding::Utf8 { bom: true }, utf16, Encoding::Windows1252] {
            let bytes = encode("21 °C\r\n\r\ncafé\rtwo\n\nlast", encoding).unwrap();
            assert_eq!(read_lines(&bytes[..]).collect::<Vec<_>>(), ["21 °C", "", "café", "two", "", "last"]);

            let (reader, mut writer) = io::pipe().unwrap();
            writer.write_all(&encode("21 °C\r", encoding).unwrap()).unwrap();
            assert_eq!(read_lines(reader).next().unwrap(), "21 °C", "{encoding:?}");
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        let problem = |bytes: &[u8]| decode(bytes.to_vec()).unwrap_err().to_string();
        assert!(problem(b"\x7fELF\x02\x01\x00\x00\x90").contains("not text"));
        assert!(problem(b"\xFF\xFE\x00\x00a\x00\x00\x00").contains("not text"));
        assert!(problem(b"one\ntw\x00o").starts_with("line 2 has a zero byte"));
        assert!(problem(b"\xFF\xFEa").contains("not text"));
        assert!(problem(b"// \xC3\xA9\xC3\xA9\r\n// \xE9 ").starts_with("line 2 is not UTF-8"));
    }

    #[test]
    fn a_file_over_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_FILE_BYTES + 1).unwrap();
        assert!(matches!(read_text(file.path()).unwrap_err().problem, ReadProblem::TooLarge));
    }

    #[test]
    fn text_that_the_encoding_lacks_leaves_the_file_alone() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(file.path(), "old").unwrap();
        assert!(write_text(file.path(), "λ", Encoding::Windows1252).is_err());
        assert_eq!(fs::read_to_string(file.path()).unwrap(), "old");
    }

    #[cfg(unix)]
    #[test]
    fn writing_keeps_links_and_permissions() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o664)).unwrap();
        symlink(&file, &link).unwrap();
        write_text(&link, "new", Encoding::Utf8 { bom: false }).unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o664);
    }
}
