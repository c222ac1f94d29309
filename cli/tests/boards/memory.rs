//! The RAM that the profiles promise is there, and the stack keeps out of it.

use std::fs;

use anyhow::Result;
use elf::{ElfBytes, abi, endian::LittleEndian};
use toplet_emulators::{Emulator, PATIENCE, Uno, firmware, start};
use toplet_ir::Model;

use crate::{ms, sensors::checked, toplet};

on_both_boards! { the_handshake_agrees_with_the_profile, running_out_of_memory_stops_one_task }

fn the_handshake_agrees_with_the_profile(model: Model) -> Result<()> {
    let board = start(model)?;
    let info =
        toplet_transport::probe(&board.address().parse().map_err(anyhow::Error::msg)?, &Default::default(), PATIENCE)?;
    assert_eq!((info.model, u32::from(info.memory)), (model, model.memory()));
    assert_eq!(u32::from(info.storage), model.profile().storage);
    Ok(())
}

fn running_out_of_memory_stops_one_task(model: Model) -> Result<()> {
    let board = start(model)?;
    let source = "
        fn deep(n: Int) -> Int { if n == 0 { 0 } else { deep(n - 1) * 3 + n } }
        fn wide() -> Task<Int> { delay(1ms); let (a, b) <- wide() <&> wide(); done(a + b) }
        task calls { let t <- now(); done(deep(t + 100_000)) }
        task nodes { wide() }
        task survivor { edge(D2, Rising) <|> unstable(true) }";
    let mut running = toplet().run(source, &[board.address()])?;
    running.wait_for("fault calls out of memory")?;
    running.wait_for("fault nodes out of memory")?;
    running.wait_for("task survivor unstable true").map(drop)
}

/// The bytes of RAM that an image's variables take, the programs' memory among them.
fn variables(model: Model) -> Result<u64> {
    let bytes = fs::read(firmware(model)?)?;
    let sections = ElfBytes::<LittleEndian>::minimal_parse(&bytes)?.section_headers();
    let in_ram = u64::from(abi::SHF_ALLOC | abi::SHF_WRITE);
    Ok(sections.into_iter().flatten().filter(|section| section.sh_flags & in_ram == in_ram).map(|s| s.sh_size).sum())
}

#[test]
fn the_uno_leaves_programs_their_share_with_the_stack_at_its_deepest() -> Result<()> {
    /// For paths that this program does not take.
    const MARGIN: u64 = 16;
    let mut board = Uno::start()?;
    board.attach_dht(4, ms(1), checked([1, 244, 0, 215]))?;
    let source = "
        sensor room = dht22(D4);
        share total = 1.0;
        signal tick: Int;
        task climate { let t <~ temperature(room); update(total, |x| (x + t) * t / 3.0 % 7.0 + to_real(to_int(t) / 3)) }
        task pins { pull_up(D5); forever { let a <~ read_analog(A0); write_analog(D9, a + 9); edge(D2, Change); } }
        task nested { ((delay(5ms) <&> get(total)) <|> (now() <&> get(total))) <&> (read_digital(D5) <&> done(1)) }
        task sender { every 20ms { send(tick, 1); } }
        task receiver { let n <- receive(tick); write_digital(D13, true); done(1 / (n - 1)) }";
    toplet().persist(source, board.address())?;
    board.cut_power()?;
    board.pins().wait_for(13, true)?;
    let mut running = toplet().run(&source.replace("3.0", "4.0"), &[board.address()])?;
    running.wait_for("task climate stable")?;
    running.input("set total 2.0")?;
    board.pulse(2, ms(1))?;
    board.run_for(ms(500))?;

    let (variables, stack) = (variables(Model::Uno)?, board.usage()?.stack_bytes);
    println!("{variables} bytes of variables, {} of them for programs, and {stack} of stack", Model::Uno.memory());
    assert!(variables + stack + MARGIN <= 2048);
    assert!(Model::Uno.memory() >= 1200);
    Ok(())
}

#[test]
fn the_microbit_has_room_for_its_stack() -> Result<()> {
    assert!(variables(Model::Microbit)? + 1024 <= 16 * 1024);
    Ok(())
}
