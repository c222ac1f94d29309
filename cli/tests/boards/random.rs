//! `random`, which is the first primitive that the released firmware lacks.

use anyhow::Result;
use toplet_emulators::{Emulator, Microbit, Uno, start};
use toplet_ir::Model;

use crate::{released, toplet};

on_both_boards! { every_number_in_the_range_comes_up, released_firmware_is_told_to_be_flashed }

fn every_number_in_the_range_comes_up(model: Model) -> Result<()> {
    let board = start(model)?;
    let source = "
        fn roll(left: Int, seen: Int) -> Task<Int> {
            if left == 0 { done(seen) } else { let n <- random(-2, 4); roll(left - 1, seen | (1 << (n + 3))) }
        }
        task dice { roll(200, 0) }
        task empty { random(7, 7) <&> random(2147483647, -5) }
        workflow remote { on board { random(-9, -8) } }";
    let mut running = toplet().run(source, &[board.address()])?;
    assert_eq!(running.wait_for("task dice stable")?, 0b111_1110.to_string());
    assert_eq!(running.wait_for("task empty stable")?, "(7, 2147483647)");
    assert_eq!(running.wait_for("task remote stable")?, "-9");
    Ok(())
}

fn first_number(board: &dyn Emulator) -> Result<String> {
    toplet().run("task pick { random(-2147483647, 2147483647) }", &[board.address()])?.wait_for("task pick stable")
}

#[test]
fn a_microbit_differs_from_one_power_up_to_the_next() -> Result<()> {
    let mut board = Microbit::start()?;
    let before = first_number(&board)?;
    board.cut_power()?;
    assert_ne!(first_number(&board)?, before);
    Ok(())
}

/// The emulator has no noise of its own.
#[test]
fn one_bit_of_noise_at_power_up_gives_an_uno_other_numbers() -> Result<()> {
    let mut board = Uno::start()?;
    let mut after_power_up = |level| {
        board.set_analog(3, level)?;
        board.cut_power()?;
        first_number(&board)
    };
    assert_ne!(after_power_up(500)?, after_power_up(501)?);
    Ok(())
}

fn released_firmware_is_told_to_be_flashed(model: Model) -> Result<()> {
    let board: Box<dyn Emulator> =
        if model == Model::Uno { Box::new(released::uno()?) } else { Box::new(released::microbit()?) };
    toplet().deploy("task lamp { write_digital(D13, true) }", board.address())?;
    board.pins().wait_for(13, true)?;
    for source in [
        "task dice { random(1, 7) }",
        "workflow dice { delay(1h); on board { random(1, 7) } }",
        "fn roll() -> Task<Int> { delay(1ms); random(1, 7) } workflow dice { on board { forever { roll(); } } }",
    ] {
        let refusal = toplet().refusal(source, board.address())?;
        assert!(refusal.contains("firmware has no `random`; update it with `toplet flash`"), "{refusal}");
        assert_eq!(board.pins().level(13), Some(true));
    }
    let counter = "var n = 0; every 1s { n += 1; write_digital(D13, n > 9); }";
    for source in
        [format!("task count {{ {counter} }}"), format!("workflow count {{ delay(1h); on board {{ {counter} }} }}")]
    {
        assert!(toplet().refusal(&source, board.address())?.contains("firmware has no `var` that lasts"));
    }
    let on_the_host = "workflow dice { let n <- random(4, 5); on board { done(n) } }";
    assert_eq!(toplet().run(on_the_host, &[board.address()])?.wait_for("task dice stable")?, "4");
    Ok(())
}
