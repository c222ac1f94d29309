//! The sample cases give the same values on the emulated boards as on the simulator.
//!
//! A board's clock is not the script's. So each input is given once everything that the simulator did before it has
//! happened, and each pin, share and task is compared by its sequence of values.

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::{Context, Result};
use toplet_emulators::{Emulator, Microbit, Running, Uno, start};
use toplet_ir::{Model, Pin};

use crate::{ms, released, sensors::checked, toplet};

on_every_firmware! {
    blink,
    fault,
    numbers,
    stability,
    arithmetic_at_its_edges,
    tasks_that_a_workflow_sends,
    the_largest_program_of_the_released_uno,
}

on_both_boards! { reals_are_rounded_as_on_a_pc }

/// Makes tests on today's firmware and the release's of cases with an ADC or a DHT, which QEMU's micro:bit lacks.
macro_rules! wired_to_uno {
    ($($test:ident: $path:literal),* $(,)?) => {$(
        mod $test {
            #[test]
            fn uno() -> anyhow::Result<()> {
                super::Case::read($path)?.play_wired_to(super::Uno::start()?)
            }

            #[test]
            fn released_uno() -> anyhow::Result<()> {
                super::Case::read($path)?.play_wired_to(crate::released::uno()?)
            }
        }
    )*};
}

wired_to_uno! {
    button: "tasks/button",
    pin_bins: "tasks/pin_bins",
    thermostat: "tasks/thermostat",
    button_example: "../../../examples/button",
    thermostat_example: "../../../examples/thermostat",
}

type Timed = Vec<(u32, String)>;

struct Case {
    source: String,
    inputs: Timed,
    trace: Timed,
}

fn timed(text: &str) -> Result<Timed> {
    let line = |line: &str| line.split_once(' ').and_then(|(time, rest)| Some((time.parse().ok()?, rest.to_owned())));
    text.lines().map(|text| line(text).with_context(|| format!("`{text}` has no time"))).collect()
}

/// The events of each pin, share, task and signal.
fn by_subject<'a>(events: impl IntoIterator<Item = &'a String>) -> BTreeMap<Vec<&'a str>, Vec<&'a str>> {
    let mut subjects = BTreeMap::<_, Vec<_>>::new();
    for event in events {
        subjects.entry(event.split(' ').take(2).collect()).or_default().push(event.as_str());
    }
    subjects
}

impl Case {
    fn read(name: &str) -> Result<Case> {
        Case::new(fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/cases/{name}.top")))?)
    }

    fn new(source: String) -> Result<Case> {
        let marked = |mark| source.lines().filter_map(move |line| line.strip_prefix(mark));
        let script = marked("//< ").collect::<Vec<_>>().join("\n");
        let until = marked("//! until ").next().unwrap_or("0").parse()?;
        let trace = timed(&toplet().simulate(&source, &script, until)?)?;
        assert!(!trace.is_empty(), "the simulator did nothing");
        Ok(Case { inputs: timed(&script)?, trace, source })
    }

    /// `wire` gives the inputs that are a matter of pins, and says whether this was one.
    fn play(&self, devices: &[&str], mut wire: impl FnMut(&str, &str) -> Result<bool>) -> Result<()> {
        let mut wired = |input: &str| match input.split(' ').collect::<Vec<_>>()[..] {
            ["set", name, value] => wire(name, value),
            _ => Ok(false),
        };
        let mut inputs = self.inputs.iter().peekable();
        while let Some((time, input)) = inputs.peek()
            && self.trace.iter().all(|(later, _)| later >= time)
            && wired(input)?
        {
            inputs.next();
        }
        let mut running = toplet().run(&self.source, devices)?;
        for (time, input) in inputs {
            self.catch_up(&mut running, *time)?;
            if !wired(input)? {
                running.input(input)?;
            }
        }
        self.catch_up(&mut running, u32::MAX)
    }

    fn catch_up(&self, running: &mut Running, time: u32) -> Result<()> {
        let all = by_subject(self.trace.iter().map(|(_, event)| event));
        let due = by_subject(self.trace.iter().filter(|(at, _)| *at < time).map(|(_, event)| event));
        running.wait(|trace| {
            let seen = by_subject(trace);
            for (subject, seen) in &seen {
                let expected = all.get(subject).unwrap_or_else(|| panic!("the simulator has no {seen:?}"));
                let shared = seen.len().min(expected.len());
                assert_eq!(seen[..shared], expected[..shared]);
            }
            let complete = |(subject, due): (_, &Vec<_>)| seen.get(subject).is_some_and(|seen| seen.len() >= due.len());
            due.iter().all(complete).then_some(())
        })
    }

    fn play_on(&self, board: &dyn Emulator) -> Result<()> {
        self.play(&[board.address()], |_, _| Ok(false))
    }

    fn play_wired_to(&self, mut board: Uno) -> Result<()> {
        let address = board.address().to_owned();
        self.play(&[&address], |name, value| {
            match Pin::parse(name) {
                Some(Pin::Digital(pin)) => board.drive(pin, value.parse()?)?,
                Some(Pin::Analog(pin)) => board.set_analog(pin, value.parse()?)?,
                None if name == "room.temperature" => {
                    let [high, low] = ((value.parse::<f32>()? * 10.0) as u16).to_be_bytes();
                    board.attach_dht(4, ms(1), checked([0, 0, high, low]))?;
                }
                None => return Ok(false),
            }
            board.run_for(ms(20)).map(|()| true)
        })
    }
}

fn blink(board: &mut dyn Emulator) -> Result<()> {
    Case::read("tasks/blink")?.play_on(board)
}

fn fault(board: &mut dyn Emulator) -> Result<()> {
    Case::read("tasks/fault")?.play_on(board)
}

fn numbers(board: &mut dyn Emulator) -> Result<()> {
    Case::read("tasks/numbers")?.play_on(board)
}

fn stability(board: &mut dyn Emulator) -> Result<()> {
    // While QEMU's board sleeps its clock is this machine's, so a delay overshoots whenever the machine is busy.
    let source = Case::read("tasks/stability")?.source.replace("delay(10ms)", "{ delay(10ms); done(0) }");
    Case::new(source)?.play_on(board)
}

fn tasks_that_a_workflow_sends(board: &mut dyn Emulator) -> Result<()> {
    let source = "
        share gain = 1;
        workflow main {
          set(gain, 3);
          let n <~ enter(\"Factor\");
          let scaled <- on board { write_digital(D12, true); update(gain, |g| g * n) };
          on board { delay(1h); } <|> { delay(20ms); };
          on board { write_digital(D12, false); done(scaled + *gain) }
        }";
    Case::new(format!("{source}\n//! until 50\n//< 5 enter \"Factor\" 7"))?.play_on(board)
}

fn the_largest_program_of_the_released_uno(board: &mut dyn Emulator) -> Result<()> {
    let mut running = toplet().run(&fs::read_to_string(released::fixture("full.top"))?, &[board.address()])?;
    assert_eq!(running.wait_for("task last stable")?, "12.015625");
    (3..=9).chain([13]).try_for_each(|pin| board.pins().wait_for(pin, true))
}

/// Neither chip has a divider or floats, and the UNO's routines for them come from a C library.
fn arithmetic_at_its_edges(board: &mut dyn Emulator) -> Result<()> {
    let source = "
        sensor ints: (Int, Int);
        sensor reals: (Real, Real);
        share int_results = (0, 0, 0, 0, 0, 0, 0.0, false);
        share real_results = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, false, false, false, false);
        task whole { forever {
          let (a, b) <~ read(ints);
          set(int_results, (a * b, a / b, a % b, a << b, a >> b, abs(a) - min(a, b), to_real(a), a < b));
        } }
        task floating { forever {
          let (a, b) <~ read(reals);
          let nan = (a - a) / (b - b);
          set(real_results, (a + b, a - b, a * b, a / b, a % b, max(a, b), to_int(a), a < b, a >= b, nan == nan, nan < a));
        } }
        //! until 20";
    let ints = ["-2147483648, -1", "2147483647, 33", "-7, 2", "16777217, -70000", "123456789, 31"];
    let reals = ["0.1, 0.2", "-7.5, 2.0", "3e38, 3e38", "1e-38, 1000.0", "-3e9, 7.0", "16777216.0, 1.0", "1.0, 3.0"];
    let inputs = ints.map(|pair| ("ints", pair)).into_iter().chain(reals.map(|pair| ("reals", pair)));
    let script: String =
        (1..).zip(inputs).map(|(time, (name, pair))| format!("\n//< {time} set {name} ({pair})")).collect();
    Case::new(source.lines().map(str::trim).collect::<Vec<_>>().join("\n") + &script)?.play_on(board)
}

/// Each board has its own routines for reals. This hashes every bit of their results for many pairs of numbers.
fn reals_are_rounded_as_on_a_pc(model: Model) -> Result<()> {
    let rounds = if model == Model::Uno { 1_000 } else { 20_000 };
    let source = format!(
        "fn next(seed: Int) -> Int {{ seed * 1664525 + 1013904223 }}
         // Few significant bits make ties, and many make carries.
         fn number(seed: Int) -> Real {{
           let whole = next(seed) >> (seed >> 27) << (seed >> 22);
           to_real(whole) / to_real(1 << (seed >> 18 & 15)) / if seed >> 15 & 7 == 0 {{ 1e15 }} else {{ 1.0 }}
         }}
         fn digits(x: Real, hash: Int) -> Int {{
           if abs(x) >= 2147483648.0 {{ digits(x / 128.0, hash + 1) }}
           else if x != 0.0 && abs(x) < 16777216.0 {{ digits(x / 0.0078125, hash - 1) }}
           else {{ (hash ^ hash >> 9) * 31 + to_int(x) }}
         }}
         fn bit(holds: Bool) -> Int {{ if holds {{ 1 }} else {{ 0 }} }}
         fn order(a: Real, b: Real) -> Int {{
           bit(a < b) + 2 * bit(a <= b) + 4 * bit(a == b) + 8 * bit(a >= b) + 16 * bit(a > b)
         }}
         fn go(n: Int, seed: Int, hash: Int) -> Int {{
           if n == 0 {{ hash }} else {{
             let a = number(seed);
             let b = if n & 7 == 0 {{ a + number(next(seed)) / 65536.0 }} else {{ number(next(next(seed))) }};
             let quotient = if b == 0.0 {{ 0.0 }} else {{ a / b }};
             let hash = digits(quotient, digits(to_real(seed >> n), hash)) + to_int(a);
             let hash = (hash * 33 + order(a, b)) * 33 + order(a / 0.0, b * 0.0 / a) + order(a * 0.0, b * 0.0);
             go(n - 1, next(next(next(seed))), digits(a + b, digits(a - b, digits(a * b, hash))))
           }}
         }}
         share rounds = {rounds};
         task main {{ done(go(*rounds, 1, 0)) }}"
    );
    Case::new(source)?.play_on(&*start(model)?)
}

#[test]
fn a_button_on_the_uno_rings_a_bell_on_the_microbit() -> Result<()> {
    ring_the_doorbell(Uno::start()?, Microbit::start()?)
}

#[test]
fn signals_pass_between_todays_firmware_and_the_released() -> Result<()> {
    ring_the_doorbell(released::uno()?, Microbit::start()?)?;
    ring_the_doorbell(Uno::start()?, released::microbit()?)
}

fn ring_the_doorbell(mut door: Uno, hall: Microbit) -> Result<()> {
    let mut case = Case::read("signals/doorbell")?;
    // Nothing else shows that both boards are listening.
    for device in ["door", "hall"] {
        case.source += &format!("task {device}_ready on {device} {{ delay(1ms); done(true) }}\n");
    }
    let devices = [format!("door={}", door.address()), format!("hall={}", hall.address())];
    Case::new(case.source)?.play(&[&devices[0], &devices[1]], |name, value| {
        if name == "door.D2" {
            door.drive(2, value.parse()?)?;
            door.run_for(ms(20))?;
        }
        Ok(name == "door.D2")
    })?;
    let rung = hall.pins().wait(|changes| {
        let levels = changes.iter().filter(|change| change.pin == 13).filter_map(|change| change.level);
        Some(levels.collect::<Vec<_>>()).filter(|levels| levels.len() >= 3)
    })?;
    assert_eq!(rung, [true, false, true]);
    Ok(())
}
