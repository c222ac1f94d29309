//! What the release stored and sent is still understood. `cli/tests/released/README.md` describes the files.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::mpsc::{Receiver, channel},
    thread,
    time::Instant,
};

use anyhow::{Context, Result, bail, ensure};
use toplet_emulators::{Emulator, Microbit, PATIENCE, Pins, Uno, firmware, start};
use toplet_ir::Model;
use toplet_project::Manifest;

use crate::{devices::Background, ms, sensors::checked};

on_both_boards! { a_released_host_deploys_and_persists }

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(name)
}

pub(crate) fn uno() -> Result<Uno> {
    Uno::start_with(&fixture("uno.elf"), None)
}

pub(crate) fn microbit() -> Result<Microbit> {
    Microbit::start_with([Path::new("-kernel"), &fixture("microbit.elf")])
}

/// The images of storage that have this extension.
fn persisted(extension: &str) -> Result<Vec<PathBuf>> {
    let files = fs::read_dir(fixture("persisted"))?.flatten().map(|entry| entry.path());
    let images: Vec<_> = files.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    assert!(images.len() >= 11);
    Ok(images)
}

/// The writes that change `D8` or `D9`, which start low. The persisted programs show their results there.
fn changes(writes: impl IntoIterator<Item = (u8, bool)>) -> Vec<(u8, bool)> {
    let mut levels = [false; 2];
    let is_change = |&(pin, level): &(u8, bool)| {
        matches!(pin, 8 | 9) && std::mem::replace(&mut levels[usize::from(pin - 8)], level) != level
    };
    writes.into_iter().filter(is_change).collect()
}

fn traced_write(line: &str) -> Option<(u8, bool)> {
    let (pin, value) = line.split_once(" pin D")?.1.split_once(' ')?;
    Some((pin.parse().ok()?, value == "true"))
}

fn expected_changes(image: &Path) -> Result<Vec<(u8, bool)>> {
    let source = fs::read_to_string(image.with_extension("top"))?;
    let expected = changes(source.lines().filter_map(traced_write));
    assert!(!expected.is_empty());
    Ok(expected)
}

/// Waits for the board to have run the program of `image` so many times.
fn expect_runs(pins: &Pins, image: &Path, times: usize) -> Result<()> {
    let expected = expected_changes(image)?;
    // Between runs the power is cut, which releases the pins.
    let released = |run: &[(u8, bool)]| changes(run.iter().copied().chain([(8, false), (9, false)]));
    let expected = [released(&expected).repeat(times - 1), expected].concat();
    let seen = pins.wait(|all| {
        let seen = changes(all.iter().map(|change| (change.pin, change.level == Some(true))));
        (seen.len() >= expected.len() || !expected.starts_with(&seen)).then_some(seen)
    });
    assert_eq!(seen.with_context(|| image.display().to_string())?, expected, "{}", image.display());
    Ok(())
}

#[test]
fn persisted_programs_run_on_a_reflashed_uno() -> Result<()> {
    for image in persisted("uno")? {
        let mut board = Uno::start_with(&firmware(Model::Uno)?, Some(&image))?;
        board.attach_dht(4, ms(1), checked([1, 244, 0, 215]))?;
        board.attach_dht(7, ms(18), checked([40, 0, 19, 0]))?;
        board.set_analog(0, 800)?;
        expect_runs(board.pins(), &image, 1)?;
    }
    Ok(())
}

#[test]
fn persisted_programs_run_on_a_reflashed_microbit() -> Result<()> {
    let firmware = firmware(Model::Microbit)?.display().to_string();
    for image in persisted("microbit")? {
        let bank = format!("loader,file={},addr=0x3C000,force-raw=on", image.display());
        expect_runs(Microbit::start_with(["-kernel", &firmware, "-device", &bank])?.pins(), &image, 1)?;
    }
    Ok(())
}

/// What stands between the delimiters of a stream, as it comes.
fn pieces(stream: impl std::io::Read + Send + 'static, delimiter: u8) -> Receiver<Vec<u8>> {
    let (sender, pieces) = channel();
    let split = BufReader::new(stream).split(delimiter).map_while(Result::ok);
    thread::spawn(move || split.for_each(|piece| sender.send(piece).unwrap_or_default()));
    pieces
}

#[test]
fn persisted_programs_run_on_the_simulator() -> Result<()> {
    for image in persisted("sim")? {
        let storage = tempfile::NamedTempFile::new()?;
        fs::copy(&image, &storage)?;
        let mut command = Command::new(env!("CARGO_BIN_EXE_toplet"));
        command.args(["sim", "--listen", "pty", "--trace", "--storage"]).arg(storage.path());
        let mut board = Background(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?);
        let lines = pieces(board.0.stdout.take().context("there is no output")?, b'\n');
        let (expected, mut seen) = (expected_changes(&image)?, Vec::new());
        while seen.len() < expected.len() && expected.starts_with(&seen) {
            let line = lines.recv_timeout(PATIENCE).with_context(|| format!("{} gave {seen:?}", image.display()))?;
            seen = changes(seen.into_iter().chain(traced_write(&String::from_utf8(line)?)));
        }
        assert_eq!(seen, expected, "{}", image.display());
    }
    Ok(())
}

fn a_released_host_deploys_and_persists(model: Model) -> Result<()> {
    let mut board = start(model)?;
    let mut port = File::options().read(true).write(true).open(board.address().trim_start_matches("serial:"))?;
    let answers = pieces(port.try_clone()?, 0);
    for line in fs::read_to_string(fixture("deploy.frames"))?.lines() {
        let bytes = (0..line.len()).step_by(2).map(|at| u8::from_str_radix(&line[at..at + 2], 16));
        send_until_taken(&bytes.collect::<Result<Vec<_>, _>>()?, &mut port, &answers).context(line.to_owned())?;
    }
    let program = fixture("persisted/pins.top");
    expect_runs(board.pins(), &program, 1)?;
    board.cut_power()?;
    expect_runs(board.pins(), &program, 2)
}

/// Repeats a frame, as a host does, until the board says in version 1 that it has carried it out.
fn send_until_taken(frame: &[u8], port: &mut File, answers: &Receiver<Vec<u8>>) -> Result<()> {
    const OUTCOME: u8 = 0x07;
    const PING: u8 = 0;
    let opened = |frame: &[u8]| {
        let mut bytes = frame.to_vec();
        cobs::decode_in_place(&mut bytes).ok().and_then(|_| bytes.first_chunk::<7>().copied())
    };
    let Some([_, session @ .., seq, _, _, command]) = opened(frame) else { bail!("this is not a frame") };
    let start = Instant::now();
    loop {
        port.write_all(&[&[0], frame, &[0]].concat())?;
        if command == PING {
            return Ok(());
        }
        while let Ok(answer) = answers.recv_timeout(ms(500)) {
            ensure!(start.elapsed() < PATIENCE, "the board did not take the frame");
            if let Some([version, answered @ .., _, ack, flags, _]) = opened(&answer)
                && (answered, ack) == (session, seq)
            {
                assert_eq!((version, flags & OUTCOME), (1, 0));
                return Ok(());
            }
        }
        ensure!(start.elapsed() < PATIENCE, "the board did not answer");
    }
}

#[test]
fn a_manifest_of_version_1_opens_whole() -> Result<()> {
    let manifest = Manifest::find(&fixture("full.top"))?;
    let devices: Vec<_> = manifest.devices.values().map(ToString::to_string).collect();
    assert_eq!(devices, ["serial:/dev/ttyACM0@9600", "tcp:127.0.0.1:7878", "sim"]);
    assert_eq!(manifest.groups["lamps"][1].to_string(), "mqtt://127.0.0.1:1883/lamp-2");
    assert_eq!(manifest.broker.as_ref().map(|broker| broker.port), Some(8883));
    assert_eq!(manifest.entities["hall"].events["detected"].field.as_deref(), Some("occupancy"));
    assert_eq!(manifest.entities["lamp"].actions["switch"].values["true"], "ON");
    // The paths of secrets are private, and opening them would need the files.
    let everything = format!("{manifest:?}");
    assert!(everything.contains("released/board.key") && everything.contains("released/broker.pem"));
    Ok(())
}
