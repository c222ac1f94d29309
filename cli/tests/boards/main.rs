//! The firmware in emulators. Programs go over the pty with the real command; pins are watched and driven from the
//! emulator's side.

#![cfg(unix)]

/// Makes a test for each emulated board out of functions that take its model.
macro_rules! on_both_boards {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn uno() -> anyhow::Result<()> {
                super::$test(toplet_ir::Model::Uno)
            }

            #[test]
            fn microbit() -> anyhow::Result<()> {
                super::$test(toplet_ir::Model::Microbit)
            }
        }
    )*};
}

/// Makes four tests out of functions that take a board: each emulated one, with today's firmware and the release's.
macro_rules! on_every_firmware {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn uno() -> anyhow::Result<()> {
                super::$test(&mut toplet_emulators::Uno::start()?)
            }

            #[test]
            fn microbit() -> anyhow::Result<()> {
                super::$test(&mut toplet_emulators::Microbit::start()?)
            }

            #[test]
            fn released_uno() -> anyhow::Result<()> {
                super::$test(&mut crate::released::uno()?)
            }

            #[test]
            fn released_microbit() -> anyhow::Result<()> {
                super::$test(&mut crate::released::microbit()?)
            }
        }
    )*};
}

mod cases;
mod devices;
mod flash;
mod lifetime;
mod math;
mod memory;
mod pins;
mod random;
mod released;
mod sensors;

use std::time::Duration;

use toplet_emulators::Toplet;

fn toplet() -> Toplet {
    Toplet::new(env!("CARGO_BIN_EXE_toplet"))
}

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}
