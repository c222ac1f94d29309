//! What wires and boards do to a link.

use toplet_device::wire;
use toplet_link::{Arrival, Event, Input, LinkError, PinState, PinValue, Status};

use crate::{
    rig::{BYTES_A_SECOND, Rig},
    support::{DOUBLER, Host, THERMOSTAT, answer, compile, int},
};

const SPIN: &str = "fn spin(n: Int) -> Int { spin(n + 1) } task stuck { done(spin(0)) }";

fn frame(content: &[u8]) -> Vec<u8> {
    let mut frame = vec![wire::DELIMITER];
    wire::write_frame([content, &[], &[]], |byte| frame.push(byte));
    frame
}

#[test]
fn noise_before_the_first_frame_is_skipped_at_both_ends() {
    let mut rig = Rig::new();
    let mut random = fastrand::Rng::with_seed(1);
    rig.wire().arrivals.push_back(Arrival::Bytes((0..5_000).map(|_| random.u8(..)).collect()));
    rig.board.board().received.extend(b"ATE0\r\nAT+GCAP\r\n".repeat(20));
    rig.run_answer(1);
}

#[test]
fn with_one_byte_in_a_hundred_damaged_the_right_code_runs() {
    let steps: String = (1..40).map(|n| format!("let x <- done(x * 31 + {n});")).collect();
    let program = compile(&format!("share seed = 1; task main {{ let x = *seed; {steps} done(x) }}"));
    let expected = (1..40).fold(1_i32, |x, n| x.wrapping_mul(31).wrapping_add(n));
    let mut slowest = 0;
    for seed in 0..40 {
        let mut rig = Rig::damaging(0.01, seed);
        rig.deploy(&program);
        slowest = slowest.max(rig.now);
        let value = rig.wait(|event| matches!(event, Event::Value { .. } | Event::Fault { .. }).then(|| event.clone()));
        assert_eq!(value, program.stable("main", expected));
    }
    println!("{} bytes in at most {slowest} ms", program.deployment.upload().len());
}

#[test]
fn a_board_too_busy_for_its_receive_buffer_still_takes_a_program() {
    let (mut rig, program) = (Rig::new(), compile(THERMOSTAT));
    rig.slice_time = 25;
    rig.deploy(&compile(SPIN));
    rig.deploy(&program);
    assert!(rig.wire().overflowed > 0);
    assert!(rig.has(program.id("thermostat")));
}

#[test]
fn a_slow_wire_works_too() {
    let mut rig = Rig::new();
    rig.wire().bytes_a_second = 960;
    rig.deploy(&compile(THERMOSTAT));
    assert!(rig.now < 1_500, "{} ms", rig.now);
}

#[test]
fn a_board_may_take_three_seconds_to_start() {
    let mut rig = Rig::new();
    rig.is_frozen = true;
    rig.board.board().transmitted.clear();
    rig.link().deploy(answer(1).records(), false);
    assert_eq!(rig.run_for(3_000), []);
    rig.restart_board();
    rig.is_frozen = false;
    rig.deployed().unwrap();
    assert!(rig.now < 3_050);
}

#[test]
fn after_a_restart_the_program_comes_back_with_its_shares_and_added_tasks() {
    let (mut rig, program) = (Rig::new(), compile("share n = 0; task count { every 100ms { update(n, |n| n + 1); } }"));
    let guest = answer(9);
    rig.deploy(&program);
    rig.link().add(guest.records());
    rig.expect(program.share("n", 5));
    rig.restart_board();
    rig.expect(Event::Restarted);
    assert_eq!([(); 2].map(|()| rig.next_value(program.id("n"))), [5, 6]);
    rig.expect(guest.stable("main", 9));
}

#[test]
fn a_restart_is_noticed_even_if_its_announcement_is_lost() {
    let mut rig = Rig::new();
    rig.run_answer(1);
    rig.restart_board();
    rig.board.board().transmitted.clear();
    rig.expect(Event::Restarted);
    rig.expect(answer(1).stable("main", 1));
}

#[test]
fn another_firmware_or_none_is_named_with_the_cure() {
    let echo = frame(&[wire::VERSION, 1, 1, 0, 0, 0, 1]);
    for (answer, expected) in [
        (None, LinkError::Silent),
        (Some(b"MicroPython v1.9\r\n>>> ".to_vec()), LinkError::Foreign),
        (Some(echo), LinkError::Foreign),
        (Some(frame(&[wire::VERSION + 1, 9, 9])), LinkError::Version(wire::VERSION + 1)),
    ] {
        let mut rig = Rig::new();
        rig.wire().is_cut = true;
        rig.wire().arrivals.extend(answer.map(Arrival::Bytes));
        let error = rig.lost();
        assert!(error.to_string().contains("toplet flash"));
        assert_eq!(error, expected);
        rig.wire().is_cut = false;
        rig.run_answer(1);
    }
}

#[test]
fn a_board_tells_its_version_to_a_host_of_another_and_does_not_obey() {
    let mut rig = Rig::new();
    rig.quit_host();
    rig.run_for(5);
    rig.board.board().received.extend(frame(&[wire::VERSION + 1, 7, 7, 0, 0, 0, 1]));
    while rig.board.board().transmitted.is_empty() {
        rig.board.turn(|_, _| {});
    }
    let [reply @ .., _] = &mut rig.board.board().transmitted[..] else { unreachable!() };
    assert_eq!(wire::open_frame(reply).unwrap()[..3], [wire::VERSION, 0, 0]);
}

#[test]
fn connected_means_a_live_heartbeat() {
    let mut rig = Rig::new();
    rig.run_answer(1);
    assert_eq!(rig.run_for(20_000), []);
    rig.is_frozen = true;
    let frozen_at = rig.now;
    assert_eq!(rig.lost(), LinkError::NoHeartbeat);
    assert!(rig.now - frozen_at <= 4_000);
    rig.is_frozen = false;
    assert_eq!(rig.run_for(1_500), [Event::Connected]);
    assert_eq!(*rig.link().status(), Status::Connected);
}

#[test]
fn shares_written_on_both_sides_of_a_cut_agree_afterwards() {
    let program = compile("share mine = 0; share ours = 0; task main { delay(1s); set(mine, 1); set(ours, 1); }");
    let mut rig = Rig::new();
    rig.deploy(&program);
    rig.wire().is_cut = true;
    (2..=9).for_each(|n| rig.link().write(program.id("ours"), &int(n)));
    rig.run_for(5_000);
    rig.wire().is_cut = false;
    let told: Vec<_> = rig.run_for(2_000).into_iter().filter(|event| matches!(event, Event::Share { .. })).collect();
    assert_eq!(told, [program.share("mine", 1)]);
    assert_eq!(rig.on_board(program.id("ours")), Some(9));
}

#[test]
fn racing_writes_end_in_agreement_over_a_lossy_wire() {
    let program = compile(
        "share n = 0;
         fn bump(left: Int) -> Task<()> { if left > 0 { delay(7ms); update(n, |n| n + 1); bump(left - 1); } }
         task main { bump(60) }",
    );
    for seed in 0..30 {
        let (mut rig, mut random, mut known) = (Rig::damaging(0.01, seed), fastrand::Rng::with_seed(seed), int(0));
        rig.deploy(&program);
        for round in 0..=12 {
            if round < 12 && random.bool() {
                known = int(1000 * round);
                rig.link().write(program.id("n"), &known);
            }
            for event in rig.run_for(if round < 12 { random.u64(..70) } else { 4_000 }) {
                if let Event::Share { value, .. } = event {
                    known = value;
                }
            }
        }
        assert_eq!(rig.on_board(program.id("n")).map(int), Some(known), "seed {seed}");
    }
}

#[test]
fn a_value_longer_than_a_frame_crosses_both_ways() {
    let zeros = ["0"; 30].join(", ");
    let program =
        compile(&format!("share a = ({zeros}); share b = ({zeros}); task copy {{ forever {{ set(b, *a); }} }}"));
    let (mut rig, value) = (Rig::new(), (1..=30).flat_map(int).collect::<Vec<u8>>());
    rig.deploy(&program);
    rig.link().write(program.id("a"), &value);
    rig.expect(Event::Share { share: program.id("b"), value });
}

#[test]
fn a_report_that_takes_long_is_sent_once() {
    let (mut rig, program) = (Rig::new(), compile(&format!("task main {{ {} }}", ["delay(1h)"; 25].join(" <&> "))));
    rig.deploy(&program);
    rig.wire().bytes_a_second = 960;
    let before = rig.wire().sent_up;
    rig.link().inspect(program.id("main"));
    rig.run_for(60);
    rig.link().remove(12345);
    let len = rig.wait(|event| if let Event::Tree { state, .. } = event { Some(state.len()) } else { None });
    rig.run_for(900);
    assert!(len > 200 && rig.wire().sent_up - before < len + 100);
}

#[test]
fn an_endless_loop_can_be_replaced_even_behind_a_waiting_signal() {
    let mut rig = Rig::new();
    rig.deploy(&compile(SPIN));
    rig.link().deliver(77, &[], Vec::new());
    assert_eq!(rig.run_for(5_000), []);
    assert_eq!(rig.link().backlog(), 1);
    rig.run_answer(1);
}

#[test]
fn a_value_that_always_changes_takes_little_of_the_wire_and_hides_no_other() {
    let program = compile(
        "share fast = 0; share slow = 0;
         task hurry { forever { let n <- update(fast, |n| n + 1); write_digital(D13, n % 2 == 0); } }
         task calm { delay(5s); set(slow, 1); }",
    );
    let mut rig = Rig::new();
    rig.deploy(&program);
    assert!(rig.run_for(5_200).contains(&program.share("slow", 1)));
    let (rounds, bytes) = (rig.on_board(program.id("fast")).unwrap(), rig.wire().sent_up);
    rig.run_for(5_000);
    let (rounds, bytes) = (rig.on_board(program.id("fast")).unwrap() - rounds, rig.wire().sent_up - bytes);
    println!("{bytes} bytes and {rounds} rounds in 5 s");
    assert!(bytes as u64 <= 5 * BYTES_A_SECOND / 10);
    assert!(rounds >= 4_750);
}

#[test]
fn a_blinking_board_sends_little_also_as_its_clock_wraps() {
    let mut rig = Rig::new();
    rig.clock_offset = u32::MAX - 5_000;
    rig.deploy(&compile(
        "task blink { every 1s { write_digital(D13, true); delay(500ms); write_digital(D13, false); } }",
    ));
    rig.run_for(250);
    let before = rig.wire().sent_up;
    let expected = [false, true]
        .repeat(10)
        .into_iter()
        .map(|level| Event::Pin { pin: 13, state: PinState::Driven(PinValue::Digital(level)) });
    assert_eq!(rig.run_for(10_000), expected.collect::<Vec<_>>());
    assert!(rig.wire().sent_up - before <= 10 * 32);
}

#[test]
fn a_real_board_takes_no_inputs() {
    let mut rig = Rig::new();
    rig.deploy(&compile(DOUBLER));
    assert_eq!(rig.link().set_input(Input::Digital { pin: 2, level: true }), Err(LinkError::NotSimulated));
}

#[test]
fn no_frame_harms_the_board() {
    let (mut rig, mut random) = (Rig::new(), fastrand::Rng::with_seed(2));
    rig.quit_host();
    rig.board.board().received.extend(frame(&[wire::VERSION, 7, 7, 0, 0, 0, 1]));
    let mut seq = 0_u8;
    for _ in 0..5_000 {
        let mut content =
            vec![wire::VERSION, 7, 7, seq.wrapping_add(1), random.u8(..3), random.u8(..4), random.u8(2..11)];
        content.extend((0..random.usize(..30)).map(|_| [0, 1, 4, 12, random.u8(..)][random.usize(..5)]));
        seq = seq.wrapping_add(postcard::take_from_bytes::<(wire::Header, wire::Command)>(&content).is_ok().into());
        rig.board.board().received.extend(frame(&content));
        while !rig.board.board().received.is_empty() {
            rig.board.turn(|_, _| {});
        }
        rig.board.board().transmitted.clear();
    }
    rig.restart_host();
    rig.run_answer(1);
}
