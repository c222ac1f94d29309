//! The micro:bit's rows, and what each of their programs must do.

/// The same work in `microbit/PROGRAM.top` and `microbit/PROGRAM.py`. Each defines `work`, which takes the rounds.
pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) program: &'static str,
    pub(crate) rounds: u32,
    /// How many times as fast as MicroPython it should be.
    pub(crate) target: f64,
    pub(crate) beside_waiting_tasks: bool,
    /// How far off MicroPython's result may be, since its floats lack the last two bits.
    pub(crate) python_tolerance: u64,
    /// Makes the writes that the programs must make while their input is high, and gives their result.
    pub(crate) model: fn(i64, &mut Outputs) -> i64,
}

/// Each change of an output, in order. A pin starts low.
#[derive(Default, PartialEq)]
pub(crate) struct Outputs {
    high_pins: u32,
    pub(crate) changes: Vec<(u8, bool)>,
}

impl Outputs {
    pub(crate) fn write(&mut self, pin: u8, level: bool) {
        if level != (self.high_pins >> pin & 1 == 1) {
            self.high_pins ^= 1 << pin;
            self.changes.push((pin, level));
        }
    }

    fn pulse(&mut self, pin: u8) {
        self.write(pin, true);
        self.write(pin, false);
    }
}

const fn task(name: &'static str, rounds: u32, model: fn(i64, &mut Outputs) -> i64) -> Workload {
    Workload { name, program: name, rounds, target: 3.0, beside_waiting_tasks: true, python_tolerance: 0, model }
}

const fn computation(name: &'static str, rounds: u32, model: fn(i64, &mut Outputs) -> i64) -> Workload {
    Workload { target: 5.0, ..task(name, rounds, model) }
}

pub(crate) const WORKLOADS: [Workload; 12] = [
    computation("integers", 20_000, |rounds, _| (1..=rounds).fold(7, |total, n| (total + n * 3) % 1000)),
    computation("calls", 3_000, |rounds, _| rounds * 3),
    Workload { python_tolerance: 10, ..computation("floats", 10_000, floats) },
    Workload { python_tolerance: 1, ..computation("smoothing", 10_000, smoothing) },
    Workload { program: "toggle", beside_waiting_tasks: false, ..task("toggle_alone", 5_000, toggle) },
    task("toggle", 5_000, toggle),
    task("copy", 10_000, copy),
    task("update", 10_000, |rounds, _| rounds),
    task("debounce", 10_000, debounce),
    task("states", 5_002, states),
    task("bitbang", 512, bitbang),
    task("two_tasks", 5_000, two_tasks),
];

fn floats(rounds: i64, _: &mut Outputs) -> i64 {
    (0..rounds).fold(1.0_f32, |x, _| x * 0.9999 + 0.37) as i64
}

fn smoothing(rounds: i64, _: &mut Outputs) -> i64 {
    ((1..=rounds).rev().fold(0.0_f32, |x, n| x + (n as f32 - x) / 8.5) * 1001.0) as i64
}

fn toggle(rounds: i64, outputs: &mut Outputs) -> i64 {
    (0..rounds).for_each(|_| outputs.pulse(0));
    0
}

fn copy(_: i64, outputs: &mut Outputs) -> i64 {
    outputs.write(0, true);
    0
}

/// There is a press in every 16 rounds, and the last is not yet released.
fn debounce(rounds: i64, outputs: &mut Outputs) -> i64 {
    let presses = rounds / 16;
    (1..presses).for_each(|_| outputs.pulse(0));
    outputs.write(0, true);
    presses
}

/// Of every eight rounds, the light is red for four, green for three and amber for one.
fn states(rounds: i64, outputs: &mut Outputs) -> i64 {
    let mut changed = 0;
    for round in (1..=rounds).filter(|round| matches!(round % 8, 4 | 7 | 0)) {
        outputs.write(0, round % 8 == 4);
        outputs.write(8, round % 8 == 0);
        changed = round;
    }
    rounds - changed
}

fn bitbang(rounds: i64, outputs: &mut Outputs) -> i64 {
    for byte in (1..=rounds).rev() {
        for bit in (0..8).rev() {
            outputs.write(8, byte >> bit & 1 == 1);
            outputs.pulse(0);
        }
    }
    0
}

fn two_tasks(rounds: i64, outputs: &mut Outputs) -> i64 {
    for n in (1..=rounds).rev() {
        outputs.write(8, n & 2 != 0);
        outputs.write(0, n & 1 != 0);
    }
    0
}
