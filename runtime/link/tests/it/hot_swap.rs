//! Replacing a program while it runs.

use toplet_link::{Event, Image, PinState, Refusal};

use crate::{
    rig::{BYTES_A_SECOND, Rig},
    support::{Compiled, Host, THERMOSTAT, answer, compile, int},
};

const COUNTER: &str = "
    share n = 0;
    fn count(from: Int) -> Task<()> { set(n, from); delay(100ms); count(from + 1) }
    task counter { count(0) }";

/// The counter, and a task of about `percent` of a UNO's memory that ends up stable at `n`.
fn bulky(percent: usize, n: i32) -> Compiled {
    let with = |steps: usize| {
        let steps: String = (0..steps).map(|step| format!("write_analog(D9, {step});")).collect();
        compile(&format!("{COUNTER} task bulk {{ {steps} done({n}) }}"))
    };
    let size = |steps| with(steps).deployment.upload().len();
    let wanted = toplet_ir::Model::Uno.memory() as usize * percent / 100;
    with((wanted - size(0)) * 50 / (size(50) - size(0)))
}

#[test]
fn an_unchanged_task_runs_on_untouched_also_for_a_new_host() {
    for new_host in [false, true] {
        let mut rig = Rig::new();
        let old = compile(&format!("{COUNTER} task main {{ done(1) }}"));
        let new = compile(&format!("share extra = 2; task main {{ done(*extra) }} {COUNTER}"));
        rig.deploy(&old);
        let started = rig.now;
        rig.run_for(1_030);
        if new_host {
            rig.restart_host();
        }
        let deployed = rig.deploy(&new);
        assert_eq!(deployed.kept, [new.id("n"), new.id("counter")]);
        assert!(deployed.sent_bytes < new.deployment.upload().len());
        rig.expect(new.share("n", 10));
        rig.expect(new.stable("main", 2));
        rig.run_for(started + 2_050 - rig.now);
        assert_eq!(rig.on_board(new.id("n")), Some(20));
        assert!(!rig.has(old.id("main")));
    }
}

/// The pins that are not floating once `edit` has replaced `dropped` beside the tasks `kept`, from another host.
fn pins_left(kept: &str, dropped: &str, edit: &str) -> Vec<u8> {
    let mut rig = Rig::new();
    let helper = "fn high(pin: Pin) -> Task<Bool> { write_digital(pin, true) }";
    rig.deploy(&compile(&format!("{helper} {kept} task other {{ {dropped} }}")));
    rig.run_for(20);
    rig.restart_host();
    rig.deploy(&compile(&format!("{helper} {kept} task other {{ delay(1h); {edit} }}")));
    (0..=u8::MAX).filter(|&pin| rig.board.board().state(pin) != PinState::Floating).collect()
}

#[test]
fn a_swap_releases_the_pins_that_no_task_which_runs_on_has_set() {
    let dropped = "high(D7); write_analog(D9, 100); pull_up(D8); high(D200);";
    for (kept, edit, expected) in [
        ("task kept { done(1) }", dropped, &[][..]),
        ("task kept { write_digital(D2, true); pull_up(D3); write_analog(D17, 5); }", "", &[2, 3, 17]),
        ("task kept { write_digital(D2, true); write_digital(D3, true); write_digital(D4, true); }", "", &[2, 3, 4]),
        ("const LEDS = (D2, D3); task kept { high(LEDS.0); high(LEDS.1); }", "", &[2, 3]),
        ("task kept { read_digital(D7) <&> edge(D8, Falling) }", "", &[]),
        ("task kept { read_digital(D7) <&> edge(D8, Falling) }", "pull_up(D8);", &[8]),
        ("share led = D2; task kept { high(*led) }", "", &[2, 7, 8, 9, 200]),
    ] {
        assert_eq!(pins_left(kept, dropped, edit), expected, "{kept}");
    }
}

#[test]
fn a_released_pin_is_reported() {
    let mut rig = Rig::new();
    for next in [COUNTER, "task main { done(1) }"] {
        rig.deploy(&compile(&format!("{COUNTER} task button {{ pull_up(D2) }}")));
        rig.expect(Event::Pin { pin: 2, state: PinState::PulledUp });
        rig.deploy(&compile(next));
        rig.expect(Event::Pin { pin: 2, state: PinState::Floating });
    }
}

#[test]
fn a_share_keeps_its_value_unless_its_type_or_initial_value_is_edited() {
    let program =
        |declaration, salt| compile(&format!("share s = {declaration}; task main {{ delay({salt}); get(s) }}"));
    for (edited, expected) in [("1", 7), ("2", 2), ("true", 1)] {
        let (mut rig, old, new) = (Rig::new(), program("1", 1), program(edited, 2));
        rig.deploy(&old);
        rig.link().write(old.id("s"), &int(7));
        rig.deploy(&new);
        assert_eq!(rig.on_board(new.id("s")), Some(expected), "share s = {edited}");
    }
}

#[test]
fn a_task_that_has_faulted_starts_again() {
    let (mut rig, program) = (Rig::new(), compile("share d = 0; task main { done(10 / *d) }"));
    rig.deploy(&program);
    rig.wait(|event| matches!(event, Event::Fault { .. }).then_some(()));
    rig.link().write(program.id("d"), &int(5));
    rig.deploy(&program);
    rig.expect(program.stable("main", 2));
}

#[test]
fn an_upload_cut_at_any_moment_leaves_the_old_program_or_the_new() {
    let (old, new) = (bulky(30, 1), bulky(30, 2));
    let mut outcomes = Vec::new();
    for moment in 0..60 {
        let mut rig = Rig::new();
        rig.deploy(&old);
        rig.link().deploy(new.records(), false);
        rig.run_for(moment);
        rig.wire().is_cut = true;
        rig.run_for(550);
        outcomes.push((rig.on_board(old.id("bulk")), rig.on_board(new.id("bulk"))));
        assert!(rig.on_board(old.id("n")) >= Some(5), "the counter runs on");
    }
    outcomes.dedup();
    assert_eq!(outcomes, [(Some(1), None), (None, Some(2))]);
}

#[test]
fn where_both_do_not_fit_the_unchanged_task_still_keeps_its_state() {
    let (mut rig, old, new) = (Rig::new(), bulky(65, 1), bulky(65, 2));
    rig.deploy(&old);
    rig.run_for(1_000);
    assert_eq!(rig.deploy(&new).kept, [new.id("n"), new.id("counter")]);
    rig.expect(new.stable("bulk", 2));
    assert!(rig.next_value(new.id("n")) > 10);
}

#[test]
fn where_both_do_not_fit_a_cut_upload_leaves_nothing_running() {
    let (mut rig, old, new) = (Rig::new(), bulky(65, 1), bulky(65, 2));
    rig.deploy(&old);
    rig.link().deploy(new.records(), false);
    while rig.has(old.id("bulk")) {
        rig.step();
    }
    rig.wire().is_cut = true;
    let count = rig.on_board(old.id("n"));
    rig.run_for(1_000);
    assert_eq!(rig.on_board(old.id("n")), count);
    rig.restart_host();
    rig.wire().is_cut = false;
    rig.deploy(&new);
    rig.expect(new.stable("bulk", 2));
}

#[test]
fn a_board_left_in_the_middle_of_such_an_upload_starts_over_as_at_power_up() {
    let (mut rig, persisted, old, new) = (Rig::new(), answer(7), bulky(65, 1), bulky(65, 2));
    rig.link().deploy(persisted.records(), true);
    rig.deployed().unwrap();
    rig.deploy(&old);
    rig.expect(old.stable("bulk", 1));
    rig.link().deploy(new.records(), false);
    while rig.has(old.id("bulk")) {
        rig.step();
    }
    rig.wire().is_cut = true;
    rig.run_for(32_000);
    assert_eq!((rig.board.board().state(9), rig.on_board(persisted.id("main"))), (PinState::Floating, Some(7)));
    rig.wire().is_cut = false;
    rig.deployed().unwrap();
    rig.expect(new.stable("bulk", 2));
}

#[test]
fn a_refused_program_leaves_the_old_one_running() {
    let (mut rig, old) = (Rig::new(), compile(COUNTER));
    rig.deploy(&old);
    rig.link().deploy(bulky(120, 1).records(), false);
    assert!(matches!(rig.deployed(), Err(Refusal::TooLarge { .. })));
    rig.link().deploy(vec![Image::new(&[0xFF; 16])], false);
    assert_eq!(rig.deployed(), Err(Refusal::Invalid));
    rig.expect(old.share("n", 3));
}

#[test]
fn a_program_refused_after_the_old_one_made_room_brings_that_back() {
    let (mut rig, old) = (Rig::new(), bulky(65, 1));
    rig.deploy(&old);
    rig.expect(old.stable("bulk", 1));
    rig.link().deploy(vec![Image::new(&[0xFF; 1000])], false);
    assert_eq!(rig.deployed(), Err(Refusal::Invalid));
    rig.expect(old.stable("bulk", 1));
}

#[test]
fn ten_thousand_redeploys_lose_no_memory() {
    let programs = [compile(COUNTER), answer(1), compile(&format!("{COUNTER} task main {{ done(2) }}")), answer(3)];
    let mut rig = Rig::new();
    rig.wire().bytes_a_second *= 100;
    let used = |rig: &mut Rig| {
        rig.deploy(&programs[1]);
        rig.run_for(5);
        rig.board.machine().used()
    };
    let before = used(&mut rig);
    for program in programs.iter().cycle().take(10_000) {
        rig.deploy(program);
    }
    assert_eq!(used(&mut rig), before);
}

#[test]
fn a_deploy_takes_at_most_twice_its_wire_time_and_ten_milliseconds() {
    let (mut rig, program) = (Rig::new(), compile(THERMOSTAT));
    rig.run_answer(1);
    let start = rig.now;
    let bytes = rig.deploy(&program).sent_bytes as u64;
    let (took, allowed) = (rig.now - start, 2 * bytes * 1000 / BYTES_A_SECOND + 10);
    println!("{bytes} bytes in {took} ms, of {allowed} ms allowed");
    assert!(took <= allowed);
}
