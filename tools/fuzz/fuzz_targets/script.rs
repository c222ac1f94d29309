//! Any script is run or refused, against a program that can take every kind of line.

#![no_main]

use std::sync::{Arc, LazyLock};

use libfuzzer_sys::fuzz_target;
use toplet_host::simulate;
use toplet_ir::Program;

static PROGRAM: LazyLock<Arc<Program>> = LazyLock::new(|| {
    Arc::new(toplet_analysis::compile_text(include_str!("../seeds/script.top")).expect("the program has no errors"))
});

fuzz_target!(|script: &str| {
    let outcome = simulate(PROGRAM.clone(), script, 20);
    assert!(outcome.trace.is_sorted_by_key(|line| line.time));
    assert!(!outcome.text().contains(" internal error: "));
});
