//! From an edit to the board's acknowledgement, over a pty that is paced like a serial line.

use std::{
    fs,
    io::{BufRead, BufReader, ErrorKind, Read, Write},
    process::{Command, Stdio},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use serialport::{SerialPort, TTYPort};

use crate::{
    Bench,
    client::{Client, percentile},
    repository, row,
};

const BAUD: u32 = 115_200;
/// With its start and stop bits.
const BYTE_TIME: Duration = Duration::from_nanos(10 * 1_000_000_000 / BAUD as u64);
const SAVES: usize = 41;

/// Passes each byte on no sooner than a wire would have, and counts them.
fn pace(mut from: TTYPort, mut to: TTYPort) -> Arc<AtomicUsize> {
    let count = Arc::new(AtomicUsize::new(0));
    let carried = count.clone();
    thread::spawn(move || {
        let (mut bytes, mut free_at) = ([0; 1024], Instant::now());
        loop {
            let length = match from.read(&mut bytes) {
                Ok(length) => length,
                Err(error) if error.kind() == ErrorKind::TimedOut => continue,
                Err(_) => return,
            };
            free_at = free_at.max(Instant::now());
            for piece in bytes[..length].chunks(8) {
                free_at += BYTE_TIME * piece.len() as u32;
                thread::sleep(free_at.saturating_duration_since(Instant::now()));
                carried.fetch_add(piece.len(), Ordering::Relaxed);
                if to.write_all(piece).is_err() {
                    return;
                }
            }
        }
    });
    count
}

pub(crate) fn save_to_running(bench: &Bench) -> Result<()> {
    let mut sim = Command::new(&bench.toplet)
        .args(["sim", "--listen", "pty"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let mut output = BufReader::new(sim.stdout.take().context("no output")?);
    let mut address = String::new();
    let result = output.read_line(&mut address).map_err(Into::into).and_then(|_| saves(bench, address.trim()));
    sim.kill()?;
    sim.wait()?;
    result
}

fn saves(bench: &Bench, address: &str) -> Result<()> {
    let path = address.strip_prefix("serial:").context("the simulator gave no address")?;
    let board = serialport::new(path, BAUD).timeout(Duration::from_secs(1)).open_native()?;
    let (mut near, far) = TTYPort::pair()?;
    near.set_timeout(Duration::from_secs(1))?;
    let down = pace(near.try_clone_native()?, board.try_clone_native()?);
    pace(board, near);

    let text = fs::read_to_string(repository("cli/tests/cases/tasks/thermostat.top"))?;
    let period =
        text.lines().enumerate().find_map(|(number, line)| Some((number, line.find("2s")?))).context("no period")?;
    let settings = json!({ "devices": { "board": format!("serial:{}", far.name().context("the pty has no name")?) } });
    let mut client = Client::open(&bench.toplet, &bench.write("thermostat.top", &text)?, settings)?;
    let deploy = json!({ "command": "toplet.deploy", "arguments": [client.uri] });
    client.request("workspace/executeCommand", deploy.clone())?;

    let (mut times, mut sizes) = (Vec::new(), Vec::new());
    for save in 0..SAVES {
        client.replace(period, (period.0, period.1 + 1), &(3 + save % 7).to_string())?;
        thread::sleep(Duration::from_millis(70));
        let before = down.load(Ordering::Relaxed);
        times.push(client.request("workspace/executeCommand", deploy.clone())?.0);
        sizes.push((down.load(Ordering::Relaxed) - before) as f64);
    }
    let bytes = percentile(sizes, 50);
    ensure!(bytes > 100.0, "the edited task was not sent");
    let allowed = 2.0 * bytes * BYTE_TIME.as_secs_f64() * 1e3 + 10.0;
    row(
        format!("Save to running, {bytes} bytes"),
        percentile(times, 50),
        ("twice the wire time plus 10 ms:", allowed),
        "ms",
        1.0,
    );
    Ok(())
}
