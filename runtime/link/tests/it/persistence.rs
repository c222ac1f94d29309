//! Programs that outlive the power.

use toplet_link::{Event, Refusal};

use crate::{
    rig::Rig,
    support::{Compiled, DOUBLER, Host, answer, compile, int},
};

fn persist(host: &mut impl Host, program: &Compiled) {
    host.link().deploy(program.records(), true);
    host.deployed().unwrap();
}

/// Which of the programs runs after a power cut, with no host to help.
fn after_power_cut(rig: &mut Rig, programs: &[&Compiled]) -> Vec<i32> {
    rig.quit_host();
    rig.restart_board();
    rig.run_for(50);
    rig.restart_host();
    programs.iter().filter_map(|program| rig.on_board(program.id("main"))).collect()
}

#[test]
fn the_last_persisted_program_runs_after_a_power_cut() {
    let (mut rig, programs) = (Rig::new(), [1, 2, 3].map(answer));
    rig.wire().bytes_a_second *= 100;
    // More than the generations can count.
    for round in 0..300 {
        persist(&mut rig, &programs[round % 2]);
        rig.deploy(&programs[2]);
        assert_eq!(after_power_cut(&mut rig, &programs.each_ref()), [round as i32 % 2 + 1]);
    }
}

#[test]
fn a_power_cut_at_any_word_leaves_the_old_program_or_the_new() {
    let programs = [1, 2, 3].map(answer);
    let words = programs[2].deployment.upload().len() / 4 + 3;
    for cut in 0..=words {
        let mut rig = Rig::new();
        persist(&mut rig, &programs[0]);
        persist(&mut rig, &programs[1]);
        rig.board.board().storage.fail_after(Some(cut));
        rig.link().deploy(programs[2].records(), true);
        assert_eq!(rig.deployed().err(), (cut < words).then_some(Refusal::NotPersisted));
        assert_eq!(after_power_cut(&mut rig, &programs.each_ref()), [if cut < words { 2 } else { 3 }], "word {cut}");
    }
}

#[test]
fn a_restart_while_persisting_only_delays_the_deploy() {
    let (mut rig, program) = (Rig::new(), answer(1));
    rig.board.board().storage.fail_after(Some(3));
    rig.link().deploy(program.records(), true);
    while !rig.board.board().storage.has_failed() {
        rig.step();
    }
    rig.restart_board();
    rig.deployed().unwrap();
    assert_eq!(after_power_cut(&mut rig, &[&program]), [1]);
}

#[test]
fn a_host_that_stayed_puts_its_shares_into_the_persisted_program() {
    let (mut rig, program) = (Rig::new(), compile(DOUBLER));
    persist(&mut rig, &program);
    rig.link().write(program.id("given"), &int(21));
    rig.expect(program.share("doubled", 42));
    rig.restart_board();
    rig.expect(Event::Restarted);
    rig.run_for(200);
    assert_eq!([rig.on_board(program.id("given")), rig.on_board(program.id("doubled"))], [Some(21), Some(42)]);
}

#[test]
fn a_persisted_endless_loop_can_be_replaced() {
    let mut rig = Rig::new();
    persist(&mut rig, &compile("fn spin(n: Int) -> Int { spin(n + 1) } task main { done(spin(0)) }"));
    after_power_cut(&mut rig, &[]);
    assert!(rig.board.machine().is_reacting());
    let cure = answer(1);
    persist(&mut rig, &cure);
    assert_eq!(after_power_cut(&mut rig, &[&cure]), [1]);
}
