//! The library's functions need nothing of the firmware but its arithmetic.

use anyhow::Result;
use toplet_emulators::Emulator;

use crate::toplet;

on_every_firmware! { a_board_gives_the_same_bits_as_the_host }

fn a_board_gives_the_same_bits_as_the_host(board: &mut dyn Emulator) -> Result<()> {
    // Each sample is folded into a hash with all its digits. The arguments go from below the normal numbers to infinity.
    for (first, second) in [("sin(x)", "tan(x)"), ("sqrt(x)", "atan2(x, 0.7)"), ("pow(x, 0.3)", "exp(x)")] {
        let source = format!(
            "fn digits(x: Real) -> Int {{
                let size = abs(x);
                if size > 0.0 && size < 1e8 {{ digits(x * 16.0) }} else {{ to_int(x % 2147483647.0) }}
            }}
            fn sample(x: Real, left: Int, hash: Int) -> Int {{
                let next = x * if abs(x) > 0.01 && abs(x) < 100.0 {{ -1.37 }} else {{ -977.7 }};
                if left == 0 {{ hash }} else {{ sample(next, left - 1, (hash * 31 + digits({first})) * 31 + digits({second})) }}
            }}
            task there {{ done(sample(1e-42, 60, 0)) }}
            workflow here {{ done(sample(1e-42, 60, 0)) }}"
        );
        let mut running = toplet().run(&source, &[board.address()])?;
        assert_eq!(running.wait_for("task there stable")?, running.wait_for("task here stable")?, "{first}, {second}");
    }
    Ok(())
}
