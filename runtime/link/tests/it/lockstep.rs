//! The board in this process, under a virtual clock.

use toplet_device::machine::FaultKind;
use toplet_ir::Model;
use toplet_link::{Event, Input, Link, PinState, PinValue, Reaction, Refusal, Status, TaskValue};

use crate::support::{Compiled, compile, int};

fn start(source: &str) -> (Link, Compiled) {
    let (mut link, program) = (Link::simulated(Model::Sim), compile(source));
    link.deploy(program.records(), false);
    link.poll(0);
    assert!(matches!(events(&mut link)[..], [Event::Connected, Event::Deployed(Ok(_))]));
    (link, program)
}

fn events(link: &mut Link) -> Vec<Event> {
    std::iter::from_fn(|| link.next_event()).collect()
}

fn react(link: &mut Link, now: u64) -> Vec<Event> {
    assert_eq!(link.react(now), Reaction::Done);
    events(link)
}

#[test]
fn the_handshake_gives_the_model_and_its_memory() {
    let link = Link::simulated(Model::Uno);
    let info = link.info().unwrap();
    assert_eq!(*link.status(), Status::Connected);
    assert_eq!((info.model, u32::from(info.memory), info.simulated), (Model::Uno, Model::Uno.memory(), true));
}

#[test]
fn the_board_reacts_only_when_told_and_once() {
    let (mut link, program) = start("share n = 0; task count { forever { update(n, |n| n + 1); } }");
    assert!(link.wants_reaction());
    assert_eq!(react(&mut link, 0), [program.share("n", 1)]);
    assert_eq!((link.wants_reaction(), link.deadline()), (false, Some(1)));
    link.write(program.id("n"), &int(10));
    link.set_input(Input::Digital { pin: 2, level: true }).unwrap();
    assert!(link.wants_reaction());
    link.poll(0);
    assert_eq!(events(&mut link), []);
    assert_eq!(react(&mut link, 0), [program.share("n", 11)]);
}

#[test]
fn a_reaction_gives_pins_then_shares_then_values_then_signals() {
    let (mut link, program) =
        start("share n = 0; signal ping: Int; task main { send(ping, 7); set(n, 1); write_analog(D9, 3); done(2) }");
    let signal = Event::Signal { signal: program.id("ping"), sender: program.id("main"), payload: int(7) };
    let pin = Event::Pin { pin: 9, state: PinState::Driven(PinValue::Duty(3)) };
    assert_eq!(react(&mut link, 0), [pin, program.share("n", 1), program.stable("main", 2), signal]);
    assert_eq!((link.wants_reaction(), link.deadline()), (false, None));
}

#[test]
fn no_pin_write_is_lost() {
    let (mut link, _) = start(
        "fn toggle(n: Int) -> Task<()> { if n < 400 { write_digital(D200, n % 2 == 0); toggle(n + 1); } }
         task main { toggle(0) }",
    );
    assert_eq!(react(&mut link, 0).iter().filter(|event| matches!(event, Event::Pin { pin: 200, .. })).count(), 400);
}

#[test]
fn inputs_and_fed_sensors_reach_the_tasks() {
    let (mut link, program) = start(
        "sensor room = dht22(D4); sensor level: Int;
         task main {
           edge(D2, Rising);
           let ((t, a), l) <~ (temperature(room) <&> read_analog(A0)) <&> read(level);
           done(to_int(t) + a + l)
         }",
    );
    react(&mut link, 0);
    let pulse = [true, false].map(|level| Input::Digital { pin: 2, level });
    for input in
        pulse.into_iter().chain([Input::Analog { pin: 0, level: 300 }, Input::Temperature { pin: 4, value: 20.5 }])
    {
        link.set_input(input).unwrap();
    }
    assert_eq!(react(&mut link, 5), []);
    link.write(program.id("level"), &int(1));
    assert_eq!(react(&mut link, 6), [program.stable("main", 321)]);
}

#[test]
fn a_first_value_is_told_even_if_it_is_gone_within_the_reaction() {
    let (mut link, program) = start("share n = 1; task main { get(n) } task other { done(()); done(()); set(n, 2); }");
    let values = react(&mut link, 0).into_iter().filter_map(|event| match event {
        Event::Value { task, value } if task == program.id("main") => Some(value),
        _ => None,
    });
    assert_eq!(values.collect::<Vec<_>>(), [TaskValue::Unstable(int(1)), TaskValue::Unstable(int(2))]);
}

#[test]
fn a_tree_can_be_inspected_without_a_reaction() {
    let (mut link, program) = start("task main { delay(1s); done(1) }");
    react(&mut link, 0);
    link.inspect(program.id("main"));
    link.inspect(12345);
    link.poll(0);
    let [Event::Tree { state, .. }, missing] = &events(&mut link)[..] else { panic!("expected two trees") };
    let tree = program.deployment.tasks[0].inspect(&program.program, state, &|_| None).unwrap();
    assert_eq!(tree.nodes.iter().map(|node| node.label).collect::<Vec<_>>(), ["step", "delay"]);
    assert_eq!(*missing, Event::Tree { task: 12345, state: Vec::new() });
    assert!(!link.wants_reaction());
}

#[test]
fn tasks_come_and_go_beside_the_program() {
    let (mut link, program) = start("share n = 0; task main { get(n) }");
    let guest = compile("share n = 0; task guest { every 10ms { update(n, |n| n + 1); } }");
    link.write(program.id("n"), &int(5));
    link.add(guest.records());
    assert!(react(&mut link, 0).contains(&program.share("n", 6)));
    link.deploy(program.records(), false);
    assert!(react(&mut link, 10).contains(&program.share("n", 7)), "it outlives a deploy");
    link.remove(guest.id("guest"));
    assert_eq!(react(&mut link, 20), []);
}

#[test]
fn a_task_that_does_not_fit_is_refused() {
    let mut link = Link::simulated(Model::Uno);
    let guest = compile(&format!("task guest {{ {} }}", (0..400).map(|n| format!("delay({n});")).collect::<String>()));
    link.add(guest.records());
    let refusal = react(&mut link, 0).pop().unwrap();
    assert!(matches!(refusal, Event::TaskRefused { task, why: Refusal::TooLarge { .. } } if task == guest.id("guest")));
}

#[test]
fn an_endless_computation_can_be_interrupted() {
    let (mut link, program) =
        start("fn spin(n: Int) -> Int { spin(n + 1) } task stuck { done(spin(0)) } task other { done(1) }");
    assert_eq!(link.react(0), Reaction::OutOfFuel);
    link.interrupt();
    let [Event::Fault { fault, .. }, other] = &react(&mut link, 0)[..] else { panic!("expected a fault and a value") };
    assert_eq!((fault.kind, other), (FaultKind::Endless, &program.stable("other", 1)));
}

#[test]
fn the_clock_can_wrap_twice() {
    const HOUR: u64 = 3_600_000;
    let (mut link, program) = start("share n = 0; task hourly { every 1h { update(n, |n| n + 1); } }");
    for hour in 0..=(2 << 32) / HOUR + 2 {
        assert_eq!(react(&mut link, hour * HOUR), [program.share("n", hour as i32 + 1)]);
        assert_eq!(link.deadline(), Some((hour + 1) * HOUR));
    }
}
