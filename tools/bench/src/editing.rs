//! Typing into a large file through the protocol.
//!
//! A statement is typed key by key and rubbed out again, in one function after another, so most keystrokes leave the
//! file broken.

use anyhow::{Result, ensure};
use serde_json::json;

use crate::{
    Bench,
    checking::{LINES, check},
    client::{Client, percentile, position},
    inputs,
    process::measure,
    row,
};

const EDITS: usize = 10_000;
const TYPED: &str = " let _typed = max(1, 2);";
/// The cursor is in a name when this much has been typed, and that is when hover and completion are asked for.
const IN_A_NAME: &str = " let _typed = max";

struct Typed {
    keys: Vec<f64>,
    hovers: Vec<f64>,
    completions: Vec<f64>,
    /// After a tenth of the edits, and after all.
    memory: (f64, f64),
    cold_check: f64,
}

pub(crate) fn typing(bench: &Bench) -> Result<()> {
    let text = inputs::toplet_program(LINES);
    let latency = |what: &str, times: Vec<f64>, cold_check: f64| {
        row(format!("{what}, 95th percentile"), percentile(times, 95), ("cold check", cold_check), "ms", 0.1);
    };
    let Typed { keys, hovers, completions, memory: (early, late), cold_check } = type_into(bench, &text, EDITS)?;
    latency("Keystroke to diagnostics", keys, cold_check);
    latency("Hover", hovers, cold_check);
    latency("Completion", completions, cold_check);
    row("Server after 10,000 edits", late, ("after 1,000:", early), "MiB", 1.1);

    let Typed { keys, cold_check, .. } = type_into(bench, &text.replace(" -> Int", ""), EDITS / 10)?;
    latency("Keystroke where no function has a result type", keys, cold_check);
    Ok(())
}

fn type_into(bench: &Bench, text: &str, edits: usize) -> Result<Typed> {
    let file = bench.write("typed.top", text)?;
    let functions = text.lines().enumerate().filter(|(_, line)| line.starts_with("fn "));
    let bodies: Vec<_> = functions.filter_map(|(number, line)| Some((number, line.find('{')? + 1))).collect();
    let mut client = Client::open(&bench.toplet, &file, json!({}))?;

    let (mut keys, mut hovers, mut completions, mut early_memory) = (Vec::new(), Vec::new(), Vec::new(), None);
    // The stride is a prime, so that the places are spread over the file.
    for (line, column) in (0..).map(|round| bodies[round * 7919 % bodies.len()]).take(edits.div_ceil(2 * TYPED.len())) {
        let (strokes, mut counts) = ((0..TYPED.len()).map(|at| (at, at, &TYPED[at..=at])), Vec::new());
        for (start, end, key) in strokes.chain((0..TYPED.len()).rev().map(|at| (at, at + 1, ""))) {
            let (elapsed, count) = client.replace((line, column + start), (line, column + end), key)?;
            keys.push(elapsed);
            counts.push(count);
            if start + key.len() == IN_A_NAME.len() {
                for (method, back, times) in [("completion", 0, &mut completions), ("hover", 1, &mut hovers)] {
                    let at = position((line, column + IN_A_NAME.len() - back));
                    let params = json!({ "textDocument": { "uri": client.uri }, "position": at });
                    let (elapsed, result) = client.request(&format!("textDocument/{method}"), params)?;
                    ensure!(result.to_string().contains("max"), "{method} did not find `max`");
                    times.push(elapsed);
                }
            }
        }
        ensure!(counts.last() == Some(&0) && counts.iter().any(|&count| count > 0), "the diagnostics did not follow");
        if keys.len() >= edits / 10 && early_memory.is_none() {
            early_memory = Some(client.resident_mebibytes()?);
        }
    }
    let memory = (early_memory.unwrap_or_default(), client.resident_mebibytes()?);
    drop(client);
    let [cold] = measure([check(bench, file)])?;
    Ok(Typed { keys, hovers, completions, memory, cold_check: cold.milliseconds })
}
