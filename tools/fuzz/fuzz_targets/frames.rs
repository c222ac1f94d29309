//! Any bytes on the wire, to a board and to a host that are in the middle of a deploy.

#![no_main]

use std::{
    collections::VecDeque,
    sync::{Arc, LazyLock, Mutex},
};

use libfuzzer_sys::fuzz_target;
use toplet_device::{endpoint::Endpoint, wire};
use toplet_ir::Model;
use toplet_link::{
    Arrival, Image, Link, Transport,
    sim::{SimBoard, Storage, machine_of, memory_of},
};

static RECORDS: LazyLock<Vec<Image>> = LazyLock::new(|| {
    let text = "share n = 0; signal s: Int; task t { every 1ms { let m <- update(n, |n| n + 1); send(s, m); } }";
    let program = toplet_analysis::compile_text(text).expect("the program has no errors");
    let (device, _) = program.devices.iter().next().expect("it has a board");
    let deployment = toplet_codegen::compile_device(&program, device, Default::default()).expect("it compiles");
    deployment.images().cloned().collect()
});

#[derive(Default)]
struct Wires {
    to_board: Vec<u8>,
    to_host: VecDeque<Arrival>,
}

#[derive(Clone, Default)]
struct Cable(Arc<Mutex<Wires>>);

impl Transport for Cable {
    fn send(&mut self, bytes: &[u8]) {
        self.0.lock().unwrap().to_board.extend(bytes);
    }

    fn next_arrival(&mut self) -> Option<Arrival> {
        self.0.lock().unwrap().to_host.pop_front()
    }
}

// Each round adds bytes in one direction. No fuzzer guesses a checksum, so most are sealed into a whole frame.
fuzz_target!(|rounds: Vec<(u8, Vec<u8>)>| {
    let (cable, mut memory) = (Cable::default(), memory_of(Model::Uno));
    let mut board = Endpoint::<_, 20, 6, 64>::new(
        SimBoard::new(Storage::default()),
        machine_of(Model::Uno, &mut memory),
        toplet_device::board::Model::Uno,
        wire::features::REALS,
    );
    board.boot();
    cable.0.lock().unwrap().to_host.push_back(Arrival::Opened { guessed: false });
    let mut link = Link::over(cable.clone(), 1);
    link.deploy(RECORDS.clone(), true);
    let mut now = 0;
    for (choice, content) in rounds.into_iter().take(40) {
        now += u32::from(choice >> 3).pow(2);
        let mut extra = Vec::new();
        match choice & 6 {
            0 => extra = content,
            2 => {}
            _ => wire::write_frame([&content, &[], &[]], |byte| extra.push(byte)),
        }
        link.poll(now.into());
        while link.next_event().is_some() {}
        let mut wires = cable.0.lock().unwrap();
        board.board().clock = now;
        board.board().received.extend(wires.to_board.drain(..));
        if choice & 1 == 0 {
            board.board().received.extend(extra)
        } else {
            board.board().transmitted.extend(extra)
        }
        for _ in 0..8 {
            board.turn(SimBoard::take_input);
        }
        wires.to_host.push_back(Arrival::Bytes(std::mem::take(&mut board.board().transmitted)));
    }
});
