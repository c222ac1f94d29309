//! Inputs for generated programs.

use std::fmt;

use crate::{Generator, Mix, Options, Place, programs::SHARES, types::Ty};

/// A line of a script.
pub struct Input {
    pub time: u64,
    /// `set` or `send`.
    pub verb: &'static str,
    pub name: &'static str,
    pub value: String,
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {} {}", self.time, self.verb, self.name, self.value)
    }
}

/// Inputs before the time `until`, for a board's program of the varied or the busy mix.
pub fn board_inputs(seed: u64, until: u64) -> Vec<Input> {
    // A program from the same seed must not be made of the same choices.
    let mut generator = Generator::new(!seed, Options::new(Place::Board, Mix::Varied, 0));
    let (mut inputs, mut time) = (Vec::new(), 0);
    while time < until {
        let (share, share_type) = &SHARES[generator.rng.usize(..SHARES.len())];
        let (verb, name, value) = match generator.rng.u8(..12) {
            0..=3 => ("set", generator.one_of(&["D2", "D2", "D3"]), generator.literal(&Ty::Bool)),
            4 => ("set", "A0", generator.rng.u16(..1024).to_string()),
            5 => ("set", "level", generator.literal(&Ty::Int)),
            6 => {
                let quantity = generator.one_of(&["room.temperature", "room.humidity"]);
                ("set", quantity, format!("{}.5", generator.rng.u8(..40)))
            }
            7 | 8 => ("send", "ping", generator.literal(&Ty::Int)),
            9 => ("send", "pong", generator.literal(&Ty::pair(&Ty::Int, &Ty::Bool))),
            _ => ("set", *share, generator.literal(share_type)),
        };
        inputs.push(Input { time, verb, name, value });
        time += generator.rng.u64(..6);
    }
    inputs
}
