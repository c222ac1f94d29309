use std::time::Duration;

use anyhow::Result;
use toplet_emulators::{Change, Emulator, Uno, start};
use toplet_ir::Model;

use crate::{ms, toplet};

on_both_boards! {
    a_blink_keeps_time,
    an_output_follows_an_input,
    a_pull_up_holds_an_open_pin_high,
    an_edge_reaches_every_task_that_waits,
    pwm_pulses_until_the_pin_is_written,
    a_new_program_inherits_no_output,
    a_deleted_task_leaves_no_output_beside_one_that_runs_on,
    every_pin_of_the_profile_is_its_own_wire,
}

fn a_blink_keeps_time(model: Model) -> Result<()> {
    let mut board = start(model)?;
    let source = "task blink { every 200ms { write_digital(D13, true); delay(100ms); write_digital(D13, false); } }";
    toplet().deploy(source, board.address())?;
    board.pins().next(13, 1)?;
    let (before, began) = (board.pins().history(13).len(), board.time()?);
    board.run_for(ms(2000))?;
    let (elapsed, changes) = (board.time()? - began, board.pins().history(13).len() - before);
    assert!((elapsed.as_millis() / 100).abs_diff(changes as u128) <= 2, "{changes} changes in {elapsed:?}");
    Ok(())
}

fn an_output_follows_an_input(model: Model) -> Result<()> {
    let mut board = start(model)?;
    let source = "
        fn follow(last: Bool) -> Task<()> {
          write_digital(D13, last);
          step read_digital(D5) { value level if level != last => follow(level) }
        }
        task main { follow(false) }";
    toplet().deploy(source, board.address())?;
    for level in [false, true, false, true] {
        board.drive(5, level)?;
        board.pins().wait_for(13, level)?;
    }
    Ok(())
}

fn a_pull_up_holds_an_open_pin_high(model: Model) -> Result<()> {
    let mut board = start(model)?;
    let source = "task main {
        let floating <~ read_digital(D8);
        write_digital(D12, floating);
        pull_up(D8);
        forever { let level <~ read_digital(D8); write_digital(D13, level); }
    }";
    toplet().deploy(source, board.address())?;
    board.pins().wait_for(13, true)?;
    assert_eq!(board.pins().level(12), Some(false));
    board.drive(8, false)?;
    board.pins().wait_for(13, false)
}

fn an_edge_reaches_every_task_that_waits(model: Model) -> Result<()> {
    let mut board = start(model)?;
    let source = "
        task rising { let level <- edge(D2, Rising); write_digital(D10, level) }
        task change { let level <- edge(D2, Change); write_digital(D11, level) }
        task falling { let level <- edge(D2, Falling); write_digital(D12, level) }
        task listening { delay(1ms); write_digital(D13, true) }";
    toplet().deploy(source, board.address())?;
    board.pins().wait_for(13, true)?;
    assert_eq!([10, 11, 12].map(|pin| board.pins().level(pin)), [None; 3]);
    board.drive(2, true)?;
    board.pins().wait_for(10, true)?;
    board.pins().wait_for(11, true)?;
    board.run_for(ms(20))?;
    assert_eq!(board.pins().level(12), None);
    board.drive(2, false)?;
    board.pins().wait_for(12, false)
}

fn pwm_pulses_until_the_pin_is_written(model: Model) -> Result<()> {
    let mut board = start(model)?;
    let source =
        "task main { write_analog(D9, 100); edge(D2, Rising); write_digital(D9, true); write_digital(D13, true) }";
    toplet().deploy(source, board.address())?;
    board.pins().next(9, 20)?;
    board.drive(2, true)?;
    board.pins().wait_for(13, true)?;
    let changes = board.pins().history(9).len();
    board.run_for(ms(50))?;
    assert_eq!((board.pins().history(9).len(), board.pins().level(9)), (changes, Some(true)));
    Ok(())
}

fn a_new_program_inherits_no_output(model: Model) -> Result<()> {
    let board = start(model)?;
    toplet().deploy("task old { write_digital(D12, true) }", board.address())?;
    board.pins().wait_for(12, true)?;
    toplet().deploy("task new { write_digital(D13, true) }", board.address())?;
    board.pins().wait_for(13, true)?;
    assert_eq!(board.pins().level(12), None);
    Ok(())
}

fn a_deleted_task_leaves_no_output_beside_one_that_runs_on(model: Model) -> Result<()> {
    let mut board = start(model)?;
    let kept = "task kept { write_digital(D11, true); edge(D2, Rising); write_digital(D13, true) }";
    let heater = "task heater { write_analog(D9, 100); write_digital(D12, true) }";
    toplet().deploy(&format!("{kept} {heater}"), board.address())?;
    board.pins().wait_for(12, true)?;
    let history = board.pins().history(11);
    toplet().deploy(kept, board.address())?;
    board.drive(2, true)?;
    board.pins().wait_for(13, true)?;
    assert_eq!(([9, 12].map(|pin| board.pins().level(pin)), board.pins().history(11)), ([None; 2], history));
    Ok(())
}

fn every_pin_of_the_profile_is_its_own_wire(model: Model) -> Result<()> {
    let board = start(model)?;
    let pins: Vec<_> = model.pins(toplet_ir::PinUse::Output).map(|pin| pin.to_string()).collect();
    let writes: String = pins.iter().map(|pin| format!("write_digital({pin}, true);")).collect();
    toplet().deploy(&format!("task main {{ {writes} }}"), board.address())?;
    let raised = board.pins().wait(|changes| {
        let high = changes.iter().filter(|change| change.level == Some(true));
        Some(high.map(|change| format!("D{}", change.pin)).collect::<Vec<_>>()).filter(|high| high.len() >= pins.len())
    })?;
    assert_eq!(raised, pins);
    Ok(())
}

/// The times of three changes in a row, the first of which is a rise.
fn one_period(changes: &[Change]) -> Option<[Duration; 3]> {
    let period = changes.windows(3).rfind(|period| period[0].level == Some(true))?;
    Some([period[0].time?, period[1].time?, period[2].time?])
}

#[test]
fn each_pwm_pin_of_the_uno_has_its_duty() -> Result<()> {
    let board = Uno::start()?;
    let duties = [(3, 10), (5, 64), (6, 128), (9, 200), (10, 30), (11, 250)];
    let writes: String = duties.iter().map(|(pin, duty)| format!("write_analog(D{pin}, {duty});")).collect();
    toplet().deploy(&format!("task main {{ {writes} }}"), board.address())?;
    for (pin, duty) in duties {
        let [rise, fall, next] = one_period(&board.pins().next(pin, 12)?).unwrap();
        let measured = (fall - rise).div_duration_f64(next - rise) * 255.0;
        assert!((measured - f64::from(duty)).abs() < 1.5, "D{pin} has a duty of {measured}, not {duty}");
    }
    Ok(())
}

#[test]
fn the_uno_keeps_a_period_without_drift() -> Result<()> {
    let board = Uno::start()?;
    let source = "task main { every 50ms { write_digital(D13, true); delay(10ms); write_digital(D13, false); } }";
    toplet().deploy(source, board.address())?;
    let changes = board.pins().next(13, 43)?;
    let span = changes[42].time.unwrap() - changes[2].time.unwrap();
    assert!(span.abs_diff(ms(1000)) < ms(1), "twenty rounds took {span:?}");
    Ok(())
}

#[test]
fn the_uno_loses_no_short_pulse_while_it_computes() -> Result<()> {
    // Pins with an interrupt to themselves, then two that share one.
    for (pins, nanoseconds) in [(&[2, 3, 4, 8, 14][..], 250), (&[6, 7][..], 20_000)] {
        let mut board = Uno::start()?;
        let waits: Vec<_> = pins.iter().map(|pin| format!("edge(D{pin}, Rising)")).collect();
        let source = format!(
            "fn count(n: Int) -> Int {{ if n == 0 {{ 0 }} else {{ count(n - 1) }} }}
             share rounds = 2000;
             task busy {{ forever {{ write_digital(D12, true); done(count(*rounds)); }} }}
             task main {{ {}; write_digital(D13, true) }}",
            waits.join(" <&> ")
        );
        toplet().deploy(&source, board.address())?;
        board.pins().wait_for(12, true)?;
        for &pin in pins {
            board.run_for(ms(200))?;
            assert_eq!(board.pins().level(13), None, "D{pin} had an edge before its pulse");
            board.pulse(pin, Duration::from_nanos(nanoseconds))?;
        }
        board.pins().wait_for(13, true)?;
    }
    Ok(())
}

#[test]
fn the_microbit_loses_no_pulse_that_ends_while_it_computes() -> Result<()> {
    let mut board = start(Model::Microbit)?;
    let source = "
        fn spin(n: Int) -> Int { if n == 0 { 0 } else { spin(n - 1) } }
        share rounds = 3_000_000;
        task waits { edge(D2, Rising); write_digital(D13, true) }
        task busy { delay(1ms); write_digital(D12, true); done(spin(*rounds)) }";
    toplet().deploy(source, board.address())?;
    board.pins().wait_for(12, true)?;
    board.drive(2, true)?;
    board.run_for(ms(1))?;
    board.drive(2, false)?;
    board.pins().wait_for(13, true)
}
