//! Turns an ELF file into the format that a board's bootloader takes.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use elf::{ElfBytes, abi, endian::LittleEndian};
use ihex::Record;
use toplet_ir::{Firmware, ImageFormat, Processor};

pub(super) struct Image {
    pub(super) name: &'static str,
    pub(super) bytes: Vec<u8>,
}

impl Image {
    pub(super) fn new(firmware: &Firmware, elf: &[u8]) -> Result<Image> {
        let machine = match firmware.processor {
            Processor::Avr => abi::EM_AVR,
            Processor::Arm => abi::EM_ARM,
        };
        let contents = flash_contents(elf, machine, &firmware.flash)?;
        match firmware.format {
            ImageFormat::IntelHex => intel_hex(&contents),
            ImageFormat::Uf2 { family } => Ok(uf2(&contents, firmware.flash.start, family)),
        }
    }
}

/// The bytes that belong in `flash`, from its start.
fn flash_contents(elf: &[u8], machine: u16, flash: &Range<u32>) -> Result<Vec<u8>> {
    let file = ElfBytes::<LittleEndian>::minimal_parse(elf).ok().context("it is not an ELF file")?;
    ensure!(file.ehdr.e_machine == machine, "it is for another kind of processor");
    let mut contents = Vec::new();
    for segment in file.segments().into_iter().flatten() {
        if segment.p_type != abi::PT_LOAD || segment.p_filesz == 0 {
            continue;
        }
        let bytes = file.segment_data(&segment).ok().context("it is cut short")?;
        let inside = |start: &u64| start.saturating_add(segment.p_filesz) <= flash.len() as u64;
        let start = segment.p_paddr.checked_sub(flash.start.into()).filter(inside);
        let start = start.context("it does not lie within this board's flash")? as usize;
        contents.resize(contents.len().max(start + bytes.len()), 0xFF);
        contents[start..][..bytes.len()].copy_from_slice(bytes);
    }
    ensure!(!contents.is_empty(), "it holds no code");
    Ok(contents)
}

fn intel_hex(contents: &[u8]) -> Result<Image> {
    let mut records = Vec::new();
    for (segment, bytes) in (0..).zip(contents.chunks(1 << 16)) {
        records.push(Record::ExtendedLinearAddress(segment));
        let lines = bytes.chunks(16).zip((0..=u16::MAX).step_by(16));
        records.extend(lines.map(|(line, offset)| Record::Data { offset, value: line.to_vec() }));
    }
    records.push(Record::EndOfFile);
    Ok(Image { name: "toplet.hex", bytes: ihex::create_object_file_representation(&records)?.into_bytes() })
}

/// Blocks of 512 bytes, each with a header, one page of flash and a closing mark.
fn uf2(contents: &[u8], start: u32, family: u32) -> Image {
    const MAGIC: [u32; 3] = [0x0A32_4655, 0x9E5D_5157, 0x0AB1_6F30];
    const NAMES_A_FAMILY: u32 = 0x2000;
    const PAGE: u32 = 256;
    let pages = contents.chunks(PAGE as usize);
    let count = pages.len() as u32;
    let mut bytes = Vec::new();
    for (index, page) in (0..).zip(pages) {
        let header = [MAGIC[0], MAGIC[1], NAMES_A_FAMILY, start + index * PAGE, PAGE, index, count, family];
        let mut block = [0; 512];
        block[..32].copy_from_slice(header.map(u32::to_le_bytes).as_flattened());
        block[32..][..page.len()].copy_from_slice(page);
        block[508..].copy_from_slice(&MAGIC[2].to_le_bytes());
        bytes.extend(block);
    }
    Image { name: "toplet.uf2", bytes }
}
