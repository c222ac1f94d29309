//! The core as a WebAssembly module, from a program's text to its trace. `run.mjs` calls it.
//!
//! Only numbers cross the boundary, so texts go through one buffer in the module's memory.

#![expect(unsafe_code, reason = "an export keeps its name, which is safe as no other symbol starts with `toplet_`")]

use std::{cell::RefCell, sync::Arc};

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Gives the buffer this length, keeping what fits, and returns its address.
#[unsafe(no_mangle)]
pub extern "C" fn toplet_buffer(len: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(len, 0);
        buffer.as_mut_ptr()
    })
}

/// Takes a program of `source_len` bytes and then a script from the buffer, and runs them through the millisecond
/// `until`. Leaves the trace and any errors in the buffer, and returns their length.
#[unsafe(no_mangle)]
pub extern "C" fn toplet_simulate(source_len: usize, until: u32) -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        let (source, script) = buffer.split_at(source_len);
        *buffer = trace(&String::from_utf8_lossy(source), &String::from_utf8_lossy(script), until.into()).into_bytes();
        buffer.len()
    })
}

fn trace(source: &str, script: &str, until: u64) -> String {
    match toplet_analysis::compile_text(source) {
        Ok(program) => {
            let outcome = toplet_host::simulate(Arc::new(program), script, until);
            outcome.text() + &outcome.error.map(|error| format!("error: {error}\n")).unwrap_or_default()
        }
        Err(errors) => errors.iter().map(|error| format!("error: {}\n", error.message)).collect(),
    }
}
