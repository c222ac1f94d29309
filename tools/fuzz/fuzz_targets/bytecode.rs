//! Any upload is refused, or runs and faults, inside its block of memory.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use toplet_device::{
    endpoint::Tracked,
    machine::{Commit, Progress},
};
use toplet_ir::Model;
use toplet_link::sim::{SimBoard, Storage, machine_of, memory_of};

/// Real uploads, since random bytes seldom get past the loader.
static UPLOADS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let sources = [
        include_str!("../../../cli/tests/cases/tasks/blink.top"),
        include_str!("../../../cli/tests/cases/tasks/button.top"),
        include_str!("../../../cli/tests/cases/tasks/numbers.top"),
        include_str!("../../../cli/tests/cases/tasks/stability.top"),
        include_str!("../../../cli/tests/cases/tasks/thermostat.top"),
        include_str!("../../../cli/tests/cases/signals/doorbell.top"),
    ];
    let upload = |text| {
        let program = toplet_analysis::compile_text(text).expect("the case has no errors");
        let (device, _) = program.devices.iter().next().expect("it has a board");
        toplet_codegen::compile_device(&program, device, Default::default()).expect("it compiles").upload()
    };
    sources.map(upload).into_iter().chain([Vec::new()]).collect()
});

// The first byte picks an upload and a machine, and the rest is laid over it with exclusive or.
fuzz_target!(|input: &[u8]| {
    let [choice, changes @ ..] = input else { return };
    let original = &UPLOADS[usize::from(*choice) % UPLOADS.len()];
    let mut damaged = original.clone();
    damaged.resize(original.len().max(changes.len()), 0);
    damaged.iter_mut().zip(changes).for_each(|(byte, change)| *byte ^= change);

    let model = if *choice < 128 { Model::Uno } else { Model::Microbit };
    let (mut memory, mut board) = (memory_of(model), Tracked::<_, 256, 0>::new(SimBoard::new(Storage::default())));
    let mut machine = machine_of(model, &mut memory);
    for (upload, mode) in [(&damaged, Commit::Replace), (original, Commit::Add), (&damaged, Commit::Replace)] {
        if machine.stage(upload.len()).is_ok() {
            machine.staged()[..upload.len()].copy_from_slice(upload);
            _ = machine.commit(mode);
        }
        for _ in 0..4 {
            board.inner.clock += 400;
            machine.react();
            if (0..5).all(|_| machine.run(&mut board, 100) == Progress::OutOfFuel) {
                machine.interrupt();
            }
            machine.loop_back();
        }
        for record in std::iter::successors(machine.first(), |&record| machine.next(record)) {
            assert!(
                machine.value(record).len() <= machine.capacity() && machine.state(record).len() <= machine.capacity()
            );
        }
    }
});
