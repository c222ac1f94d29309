//! Replacing a program, and keeping one through a power cut.

use anyhow::Result;
use toplet_emulators::{Emulator, Uno};

use crate::{ms, toplet};

on_every_firmware! {
    the_last_persisted_program_comes_back,
    a_persisted_endless_loop_can_be_replaced,
    an_unchanged_task_runs_on_through_a_redeploy,
    a_board_that_restarts_in_mid_run_is_given_its_program_again,
}

fn blinker(pin: u8) -> String {
    format!("task blink {{ every 40ms {{ write_digital(D{pin}, true); delay(20ms); write_digital(D{pin}, false); }} }}")
}

fn the_last_persisted_program_comes_back(board: &mut dyn Emulator) -> Result<()> {
    // The third goes into a bank that was used before.
    for pin in [10, 11, 12] {
        toplet().persist(&blinker(pin), board.address())?;
        toplet().deploy("task other { write_digital(D13, true) }", board.address())?;
        board.pins().wait_for(13, true)?;
        board.cut_power()?;
        board.pins().next(pin, 4)?;
    }
    Ok(())
}

fn a_persisted_endless_loop_can_be_replaced(board: &mut dyn Emulator) -> Result<()> {
    let source =
        "fn spin(n: Int) -> Int { spin(n + 1) } task stuck { let t <- now(); write_digital(D12, true); done(spin(t)) }";
    toplet().persist(source, board.address())?;
    board.pins().wait_for(12, true)?;
    let before = board.pins().history(12).len();
    board.cut_power()?;
    let rises_again = |change: &&toplet_emulators::Change| change.pin == 12;
    board.pins().wait(|all| all.iter().filter(rises_again).skip(before).find(|c| c.level == Some(true)).copied())?;
    toplet().deploy(&blinker(13), board.address())?;
    board.pins().next(13, 4).map(drop)
}

fn an_unchanged_task_runs_on_through_a_redeploy(board: &mut dyn Emulator) -> Result<()> {
    let kept = "task kept { write_digital(D12, false); edge(D2, Rising); write_digital(D12, true); }\n";
    toplet().deploy(&(kept.to_owned() + &blinker(10)), board.address())?;
    board.pins().next(10, 2)?;
    board.drive(2, true)?;
    board.pins().wait_for(12, true)?;
    let history = board.pins().history(12);
    toplet().deploy(&(kept.to_owned() + &blinker(11)), board.address())?;
    board.pins().next(11, 4)?;
    assert_eq!(board.pins().history(12), history);
    Ok(())
}

fn a_board_that_restarts_in_mid_run_is_given_its_program_again(board: &mut dyn Emulator) -> Result<()> {
    let _running = toplet().run(&blinker(13), &[board.address()])?;
    board.pins().next(13, 2)?;
    board.cut_power()?;
    board.pins().next(13, 10).map(drop)
}

/// Cuts the power in the first write to the EEPROM, then in a later one each time, until a whole program gets in.
#[test]
fn a_power_cut_in_mid_write_leaves_a_whole_program() -> Result<()> {
    let mut board = Uno::start()?;
    let address = board.address().to_owned();
    let (mut stored, mut cuts) = (10, 0);
    toplet().persist(&blinker(stored), &address)?;
    for nth in (1..).step_by(4) {
        // Another name and pin each time, so that the bytes differ from what the last attempt left.
        let new = if stored == 10 { 11 } else { 10 };
        let source = format!("{} task pad{nth} {{ done({nth}) }}", blinker(new));
        board.cut_power_in_write(nth)?;
        let mut deploy = toplet().start_persisting(&source, &address)?;
        let mut was_cut = false;
        while !was_cut && !deploy.has_ended()? {
            board.run_for(ms(10))?;
            was_cut = board.lost_power();
        }
        drop(deploy);
        board.cut_power()?;
        let seen = board.pins().wait(|changes| Some(changes.len()))?;
        let running = board.pins().wait(|changes| changes.get(seen + 3).map(|change| change.pin))?;
        if !was_cut {
            assert_eq!(running, new);
            break;
        }
        assert!([stored, new].contains(&running));
        cuts += usize::from(running == stored);
        stored = running;
    }
    assert!(cuts >= 3, "the old program had to survive only {cuts} cuts");
    Ok(())
}
