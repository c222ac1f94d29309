//! How firmware gets onto a board.

use std::ops::Range;

#[derive(Debug)]
pub struct Firmware {
    pub processor: Processor,
    /// The addresses that an image may fill. A bootloader's are left out.
    pub flash: Range<u32>,
    pub format: ImageFormat,
    pub upload: Upload,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Processor {
    Avr,
    Arm,
}

/// The kind of file that a bootloader takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ImageFormat {
    IntelHex,
    /// `family` is the number that the UF2 specification gives the chip.
    Uf2 {
        family: u32,
    },
}

#[derive(Debug)]
pub enum Upload {
    /// Through the Arduino bootloader on the serial port. `part` is avrdude's name for the chip.
    Avrdude {
        part: &'static str,
        baud: u32,
    },
    Drive(Drive),
}

/// A USB drive that flashes the image which is copied to it.
#[derive(Debug)]
pub struct Drive {
    pub label: &'static str,
    /// The drive is recognised by this file, which must contain `marker_text`.
    pub marker_file: &'static str,
    pub marker_text: &'static str,
    /// Advice for a user whose drive is not there.
    pub how_to_mount: &'static str,
    pub other_revision: Option<OtherRevision>,
    /// A copy erases the whole chip, and so any persisted program. `tool` does not.
    pub erases_chip: bool,
    /// The program to try if no drive is mounted. The image's name follows its arguments.
    pub tool: &'static str,
    pub tool_arguments: &'static [&'static str],
}

/// Boards that show the same drive but have another chip.
#[derive(Debug)]
pub struct OtherRevision {
    /// The first four digits of the `Unique ID` in the drive's `DETAILS.TXT`.
    pub board_ids: Range<&'static str>,
    pub refusal: &'static str,
}
