use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::Path,
    process::{Command, Output},
};

use anyhow::Result;
use toplet_emulators::{Emulator, Microbit, firmware};
use toplet_ir::Model;

use crate::toplet;

/// `toplet flash` from a release archive unpacked in `folder`, with only that archive's `bin` to find tools in.
fn flash(folder: &Path, model: Model, arguments: &[&str]) -> Result<Output> {
    let (bin, images) = (folder.join("bin"), folder.join("share/toplet/firmware"));
    fs::create_dir_all(&bin)?;
    fs::create_dir_all(&images)?;
    if !bin.join("toplet").exists() {
        fs::hard_link(env!("CARGO_BIN_EXE_toplet"), bin.join("toplet"))?;
    }
    fs::copy(firmware(model)?, images.join(format!("{model}.elf")))?;
    let mut command = Command::new(bin.join("toplet"));
    command.args(["flash", "--board", model.name()]).args(arguments).current_dir(folder);
    Ok(command.env("PATH", bin).env_remove("TOPLET_FIRMWARE").output()?)
}

fn archive() -> Result<tempfile::TempDir> {
    Ok(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?)
}

#[track_caller]
fn assert_refused(output: Output, reason: &str) {
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && complaint.contains(reason), "{complaint}");
}

fn binary(format: &str, file: &Path, folder: &Path) -> Result<Vec<u8>> {
    let binary = folder.join("binary");
    assert!(
        Command::new("avr-objcopy").args(["-I", format, "-O", "binary"]).arg(file).arg(&binary).status()?.success()
    );
    Ok(fs::read(binary)?)
}

/// A tool that prints its arguments, and leaves the image in `bin`.
fn install_mock(folder: &Path, name: &str) -> Result<()> {
    let tool = folder.join("bin").join(name);
    fs::write(folder.join("tool"), "#!/bin/sh\necho \"$@\"\n/bin/cp toplet.hex \"${0%/*}\"\n")?;
    // Copied by another process, so that no thread's child inherits it open for writing.
    assert!(Command::new("cp").arg(folder.join("tool")).arg(&tool).status()?.success());
    Ok(fs::set_permissions(&tool, fs::Permissions::from_mode(0o755))?)
}

#[test]
fn avrdude_is_given_the_uno_image() -> Result<()> {
    let folder = archive()?;
    let (folder, port) = (folder.path(), ["--port", "/dev/ttyACM7"]);
    assert_refused(flash(folder, Model::Uno, &port)?, "needs avrdude");

    install_mock(folder, "avrdude")?;
    let output = flash(folder, Model::Uno, &port)?;
    let said = String::from_utf8(output.stderr)?;
    assert!(
        said.starts_with("-p atmega328p -c arduino -b 115200 -P /dev/ttyACM7 -D -U flash:w:toplet.hex:i"),
        "{said}"
    );
    let given = binary("ihex", &folder.join("bin/toplet.hex"), folder)?;
    assert!(given == binary("elf32-avr", &firmware(Model::Uno)?, folder)?);
    Ok(())
}

#[test]
fn what_is_copied_to_a_microbit_runs() -> Result<()> {
    let folder = archive()?;
    let (folder, drive) = (folder.path(), ["--drive", "."]);
    assert_refused(flash(folder, Model::Microbit, &drive)?, "not the drive of a microbit");
    fs::write(folder.join("MICROBIT.HTM"), "")?;
    fs::write(folder.join("DETAILS.TXT"), "Unique ID: 99043602\r\n")?;
    assert_refused(flash(folder, Model::Microbit, &drive)?, "micro:bit v2");
    fs::write(folder.join("DETAILS.TXT"), "Unique ID: 99000000\r\n")?;
    assert!(flash(folder, Model::Microbit, &drive)?.status.success());

    let board = Microbit::start_with(["-device", &format!("loader,file={}", folder.join("toplet.hex").display())])?;
    toplet().deploy("task main { write_digital(D0, true) }", board.address())?;
    board.pins().wait_for(0, true)
}

#[test]
fn a_microbit_loses_its_persisted_program_only_when_told_to() -> Result<()> {
    let (folder, board) = (archive()?, Microbit::start()?);
    let (folder, arguments) = (folder.path(), ["--drive", ".", "--port", board.address()]);
    let is_copied = |more: &[&str]| -> Result<bool> {
        assert!(flash(folder, Model::Microbit, &[&arguments, more].concat())?.status.success());
        Ok(fs::remove_file(folder.join("toplet.hex")).is_ok())
    };
    fs::write(folder.join("MICROBIT.HTM"), "")?;
    assert!(is_copied(&[])?);

    toplet().persist("task main { write_digital(D0, true) }", board.address())?;
    assert_refused(flash(folder, Model::Microbit, &arguments)?, "has a persisted program");
    assert!(!folder.join("toplet.hex").exists() && is_copied(&["--erase"])?);
    install_mock(folder, "pyocd")?;
    assert!(!is_copied(&[])? && folder.join("bin/toplet.hex").exists());
    fs::write(folder.join("DETAILS.TXT"), "Page erasing: 1\r\n")?;
    assert!(is_copied(&[])?);
    Ok(())
}

#[test]
fn the_pico_image_is_numbered_blocks_of_its_flash() -> Result<()> {
    let folder = archive()?;
    assert!(flash(folder.path(), Model::Pico, &["--output", "pico.uf2"])?.status.success());
    let image = fs::read(folder.path().join("pico.uf2"))?;
    let (blocks, []) = image.as_chunks::<512>() else { panic!("the last block is not whole") };
    for (index, block) in (0..).zip(blocks) {
        let words: Vec<_> = block.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        assert_eq!(block[..4], *b"UF2\n");
        assert_eq!(words[3..7], [0x1000_0000 + index * 256, 256, index, blocks.len() as u32]);
    }
    // The boot ROM starts only a first page that ends in its own CRC-32/MPEG-2.
    let (loader, checksum) = blocks[0][32..][..256].split_at(252);
    let shift = |crc: u32, _| crc << 1 ^ if crc >> 31 == 1 { 0x04C1_1DB7 } else { 0 };
    let crc = loader.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, shift));
    assert_eq!(crc.to_le_bytes(), checksum);
    Ok(())
}

#[test]
fn firmware_for_another_board_is_refused() -> Result<()> {
    let folder = archive()?;
    fs::write(folder.path().join("notes"), "not a program")?;
    let with =
        |model, file: &Path| flash(folder.path(), model, &["--output", "out", "--firmware", file.to_str().unwrap()]);
    assert_refused(with(Model::Uno, &firmware(Model::Microbit)?)?, "another kind of processor");
    assert_refused(with(Model::Microbit, &firmware(Model::Pico)?)?, "within this board's flash");
    assert_refused(with(Model::Pico, &firmware(Model::Microbit)?)?, "within this board's flash");
    assert_refused(with(Model::Uno, Path::new("notes"))?, "not an ELF file");
    assert!(!folder.path().join("out").exists());
    Ok(())
}
