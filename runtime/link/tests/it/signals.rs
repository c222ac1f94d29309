//! Signals: in order, once, and never more than the receiver can take.

use toplet_link::Event;

use crate::{
    rig::Rig,
    support::{Compiled, Host, compile, int},
};

/// Sends 0, 1, 2… as fast as it may, and counts the sends that have finished.
fn talker(count: i32) -> Compiled {
    compile(&format!(
        "device board: uno; signal ping: Int; share sent = 0; share heard = 0;
         fn talk(n: Int) -> Task<()> {{ if n < {count} {{ send(ping, n); set(sent, n + 1); talk(n + 1); }} }}
         task talker {{ talk(0) }}
         fn listen() -> Task<()> {{ let n <- receive(ping); update(heard, |sum| sum * 3 + n); listen() }}
         task listener {{ listen() }}"
    ))
}

/// What the listener makes of 0, 1, 2… in that order.
fn digest(count: i32) -> Option<i32> {
    Some((0..count).fold(0_i32, |sum, n| sum.wrapping_mul(3).wrapping_add(n)))
}

fn next_signal(rig: &mut Rig) -> Vec<u8> {
    rig.wait(|event| if let Event::Signal { payload, .. } = event { Some(payload.clone()) } else { None })
}

#[test]
fn signals_cross_a_lossy_wire_both_ways_in_order_and_once() {
    for seed in 0..3 {
        let (mut rig, program) = (Rig::damaging(0.01, seed), talker(300));
        rig.deploy(&program);
        for n in 0..300 {
            assert_eq!(next_signal(&mut rig), int(n));
            rig.link().deliver(program.id("ping"), &int(n), vec![program.id("talker")]);
            if n == 150 {
                rig.wire().is_cut = true;
                rig.lost();
                rig.wire().is_cut = false;
            }
        }
        while rig.link().backlog() > 0 {
            assert!(!rig.run_for(500).iter().any(|event| matches!(event, Event::Signal { .. })));
        }
        assert_eq!(rig.on_board(program.id("heard")), digest(300));
    }
}

#[test]
fn a_full_queue_holds_the_sender_back() {
    let (mut rig, program) = (Rig::new(), talker(100));
    rig.link().hold_signals(true);
    rig.deploy(&program);
    assert!(!rig.run_for(2_000).iter().any(|event| matches!(event, Event::Signal { .. })));
    assert!(rig.on_board(program.id("sent")) < Some(50));
    rig.link().hold_signals(false);
    (0..100).for_each(|n| assert_eq!(next_signal(&mut rig), int(n)));
}

#[test]
fn a_signal_does_not_overtake_an_earlier_write() {
    let (mut rig, program) = (Rig::new(), talker(100));
    rig.deploy(&program);
    let mut sent = 0;
    for n in 0..100 {
        rig.wait(|event| {
            if let Event::Share { value, .. } = event {
                sent = i32::from_le_bytes(value[..].try_into().unwrap());
            }
            matches!(event, Event::Signal { .. }).then_some(())
        });
        assert!(sent >= n);
    }
}

#[test]
fn once_the_host_has_left_tasks_hear_each_other() {
    let (mut rig, program) = (Rig::new(), talker(100));
    rig.link().hold_signals(true);
    rig.deploy(&program);
    rig.quit_host();
    rig.run_for(500);
    assert_eq!(rig.on_board(program.id("heard")), digest(100));
}

#[test]
fn signals_that_a_long_cut_kept_on_the_board_are_reported() {
    let (mut rig, program) = (Rig::new(), talker(100));
    rig.link().hold_signals(true);
    rig.deploy(&program);
    rig.wire().is_cut = true;
    rig.run_for(32_000);
    assert_eq!(rig.on_board(program.id("heard")), digest(100));
    rig.wire().is_cut = false;
    rig.expect(Event::Undelivered { signal: None });
}

#[test]
fn a_signal_lost_in_a_restart_is_reported() {
    let (mut rig, program) = (Rig::new(), talker(0));
    rig.deploy(&program);
    rig.is_frozen = true;
    rig.link().deliver(program.id("ping"), &int(1), Vec::new());
    rig.link().deliver(program.id("ping"), &int(2), Vec::new());
    rig.run_for(100);
    rig.restart_board();
    rig.is_frozen = false;
    rig.expect(Event::Undelivered { signal: Some(program.id("ping")) });
    rig.expect(program.share("heard", 2));
}

#[test]
fn queued_signals_outlive_a_swap_or_are_reported() {
    let sender = "device board: uno; signal ping: Int; task main { send(ping, 1); }";
    let wider = format!("{sender} signal wide: ({});", ["Int"; 20].join(", "));
    let queued = compile(sender);
    let kept = Event::Signal { signal: queued.id("ping"), sender: queued.id("main"), payload: int(1) };
    let lost = Event::Undelivered { signal: None };
    for (next, expected) in [(sender, &kept), (&wider, &lost), ("task main { done(1) }", &lost)] {
        let mut rig = Rig::new();
        rig.link().hold_signals(true);
        rig.deploy(&queued);
        rig.deploy(&compile(next));
        rig.link().hold_signals(false);
        let mut told = rig.run_for(500);
        told.retain(|event| matches!(event, Event::Signal { .. } | Event::Undelivered { .. }));
        assert_eq!(told, std::slice::from_ref(expected), "{next}");
    }
}

#[test]
fn several_tasks_can_be_kept_from_hearing_a_signal() {
    let tasks = ["a", "b", "c", "d"];
    let source: String = tasks.iter().map(|name| format!("task {name} {{ receive(ping) }}")).collect();
    let (mut rig, program) = (Rig::new(), compile(&format!("signal ping: Int; {source}")));
    rig.deploy(&program);
    rig.link().deliver(program.id("ping"), &int(1), ["a", "b", "d"].map(|name| program.id(name)).into());
    rig.link().deliver(program.id("ping"), &int(2), Vec::new());
    rig.run_for(100);
    assert_eq!(tasks.map(|name| rig.on_board(program.id(name))), [2, 2, 1, 2].map(Some));
}
