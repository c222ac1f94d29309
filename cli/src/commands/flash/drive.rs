//! A micro:bit, and a Pico in its bootloader, are USB drives that flash whatever is copied to them.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use toplet_ir::{Drive, Model};

use super::image::Image;

pub(super) fn find(drive: &Drive) -> Result<Option<PathBuf>> {
    let mut drives: Vec<_> = mounted().into_iter().filter(|folder| is_mounted_at(drive, folder)).collect();
    if drives.len() > 1 {
        let names: Vec<_> = drives.iter().map(|folder| folder.display().to_string()).collect();
        bail!("there are several such boards; choose one with --drive: {}", names.join(", "));
    }
    Ok(drives.pop())
}

/// Whether this is the drive of such a board.
pub(super) fn check(model: Model, drive: &Drive, folder: &Path) -> Result<()> {
    ensure!(is_mounted_at(drive, folder), "{} is not the drive of a {model}", folder.display());
    if let Some(other) = &drive.other_revision {
        let details = details(folder);
        let board_id = details.split_once("Unique ID: ").and_then(|(_, id)| id.get(..4));
        ensure!(!board_id.is_some_and(|digits| other.board_ids.contains(&digits)), other.refusal);
    }
    Ok(())
}

/// Whether a copy leaves the flash beyond the firmware as it is. DAPLink does so only if it has been set to.
pub(super) fn keeps_storage(drive: &Drive, folder: &Path) -> bool {
    !drive.erases_chip || details(folder).contains("Page erasing: 1")
}

fn details(folder: &Path) -> String {
    fs::read_to_string(folder.join("DETAILS.TXT")).unwrap_or_default()
}

pub(super) fn copy(image: &Image, folder: &Path) -> Result<()> {
    let path = folder.join(image.name);
    let written = fs::File::create(&path).and_then(|mut file| file.write_all(&image.bytes).map(|()| file));
    // A board restarts as soon as it has the last block, so its drive may be gone before this returns.
    written.with_context(|| format!("cannot write {}", path.display()))?.sync_all().ok();
    Ok(())
}

fn is_mounted_at(drive: &Drive, folder: &Path) -> bool {
    let marker = fs::read(folder.join(drive.marker_file));
    marker.is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(drive.marker_text))
}

fn mounted() -> Vec<PathBuf> {
    if cfg!(windows) {
        ('D'..='Z').map(|letter| format!("{letter}:\\").into()).collect()
    } else if let Ok(table) = fs::read_to_string("/proc/mounts") {
        fat_mounts(&table)
    } else {
        fs::read_dir("/Volumes").into_iter().flatten().flatten().map(|entry| entry.path()).collect()
    }
}

fn fat_mounts(table: &str) -> Vec<PathBuf> {
    let fat = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        [_, folder, "vfat" | "msdos", ..] => Some(folder.replace("\\040", " ").into()),
        _ => None,
    };
    table.lines().filter_map(fat).collect()
}

#[test]
fn only_fat_drives_are_looked_at() {
    let table = "/dev/sda1 / ext4 rw 0 0\n/dev/sdb /media/a\\040b/MICROBIT vfat rw 0 0\nserver:/ /mnt nfs rw 0 0\n";
    assert_eq!(fat_mounts(table), [Path::new("/media/a b/MICROBIT")]);
}
