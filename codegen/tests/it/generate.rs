//! Generated board programs, as strategies. A failing case shrinks to a lesser depth.

use proptest::prelude::*;
use toplet_generator::{Mix, Options, Place};

/// Inputs that wake those programs.
pub(crate) const INPUTS: &[(u32, &str)] = &[
    (2, "D2 true"),
    (3, "level 2"),
    (5, "A0 7"),
    (7, "room.temperature 19.5"),
    (9, "D2 false"),
    (11, "count 3"),
    (12, "D3 true"),
    (14, "D2 true"),
    (17, "level 0"),
];

fn three_tasks(is_bounded: bool) -> impl Strategy<Value = String> {
    let mix = prop_oneof![2 => Just(Mix::Varied), 1 => Just(Mix::Busy)];
    (2..=4_usize, mix, any::<u64>().no_shrink()).prop_map(move |(depth, mix, seed)| {
        let options = Options { is_bounded, fits_any_firmware: true, ..Options::new(Place::Board, mix, depth) };
        toplet_generator::processes(seed, options, 3).source()
    })
}

pub(crate) fn program() -> impl Strategy<Value = String> {
    three_tasks(false)
}

/// One whose memory the compiler can bound.
pub(crate) fn bounded_program() -> impl Strategy<Value = String> {
    three_tasks(true)
}

/// A function `subject` of two `Int`s, and a task that gives its result for 3 and 5.
pub(crate) fn computation() -> impl Strategy<Value = String> {
    (2..=5_usize, any::<u64>().no_shrink())
        .prop_map(|(depth, seed)| toplet_generator::computation(seed, Options::new(Place::Board, Mix::Varied, depth)))
}
