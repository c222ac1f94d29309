//! The host engine: by example, against the bytecode runtime, and against the rules of λæ.

mod bench;
mod calculus;
mod evaluation;
mod generated;
mod limits;
mod math;
mod signals;
mod workflows;

use std::sync::Arc;

use expect_test::Expect;
use toplet_ir::Program;

fn compile(source: &str) -> Arc<Program> {
    match toplet_analysis::compile_text(source) {
        Ok(program) => Arc::new(program),
        Err(errors) => {
            let errors: Vec<_> = errors.iter().map(|error| (&error.message, &source[error.at.range])).collect();
            panic!("{source}\ndoes not compile: {errors:#?}")
        }
    }
}

/// Runs a program for a second of virtual time.
fn check(source: &str, script: &str, expected: Expect) {
    let outcome = toplet_host::simulate(compile(source), script, 1_000);
    let error = outcome.error.as_ref().map(|error| format!("error: {error}\n"));
    expected.assert_eq(&(outcome.text() + &error.unwrap_or_default()));
}

/// The seeds of a generated test. `TOPLET_SEEDS=500..9000` tries others.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("TOPLET_SEEDS") else { return 0..count };
    let bounds = range.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    bounds.expect("TOPLET_SEEDS is a range such as 500..9000")
}
