//! Any text is checked without a panic, and what passes compiles to bytecode or is refused with an error.

#![no_main]

use libfuzzer_sys::fuzz_target;
use toplet_analysis::{compile_text, on_large_stack};
use toplet_codegen::{Options, compile_device};

fuzz_target!(|text: &str| {
    on_large_stack(|| {
        let Ok(program) = compile_text(text) else { return };
        for (device, _) in program.devices.iter() {
            if let Ok(deployment) =
                compile_device(&program, device, Options { watch: text.len().is_multiple_of(2), ..Options::default() })
            {
                assert!(deployment.ram_bytes().is_none_or(|most| deployment.least_ram_bytes() <= most));
            }
        }
    });
});
