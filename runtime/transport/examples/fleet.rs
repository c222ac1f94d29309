//! Times a deploy of the thermostat to many simulated boards through one Mosquitto on loopback.
//!
//! `cargo run --release -p toplet-transport --example fleet -- [BOARDS]` prints one JSON object. Each board has its own
//! thread, its own connection to the broker and a key, so `ulimit -n` must be above the number of boards.

#[path = "../tests/support/mod.rs"]
mod support;

use std::{
    thread,
    time::{Duration, Instant},
};

use toplet_transport::{deploy_group, discover};

use support::{PATIENCE, THERMOSTAT, compile, keyed, mosquitto::Mosquitto, serve};

fn main() {
    let count = std::env::args().nth(1).map_or(1_000, |count| count.parse().expect("a number of boards"));
    let (mosquitto, security) = (Mosquitto::start(), keyed("k"));
    let boards: Vec<_> = (0..count).map(|n| serve(&mosquitto.board(&format!("room{n}")), &security)).collect();
    let addresses: Vec<_> = boards.iter().map(|board| board.address().clone()).collect();

    let online =
        || discover(&mosquitto.broker(), &security, PATIENCE).unwrap().iter().filter(|board| board.online).count();
    let deadline = Instant::now() + PATIENCE;
    while online() < count {
        assert!(Instant::now() < deadline, "only {} boards came online; is `ulimit -n` high enough?", online());
        thread::sleep(Duration::from_millis(200));
    }

    let [first, swap] = [THERMOSTAT.to_owned(), THERMOSTAT.replace("2s", "3s")].map(|source| {
        let (records, start) = (compile(&source).records(), Instant::now());
        let results = deploy_group(&addresses, &security, |_| Ok(records.clone()), false, PATIENCE, |_, _| {});
        let elapsed = start.elapsed().as_secs_f64();
        assert_eq!(results.into_iter().find_map(Result::err), None);
        elapsed
    });
    println!(r#"{{"boards": {count}, "deploy_s": {first:.2}, "hot_swap_s": {swap:.2}}}"#);
}
