use std::time::Duration;

use anyhow::{Context, Result, ensure};
use toplet_emulators::{Emulator, Microbit, Pins, Toplet, Uno};

use crate::micropython::MicroPython;

/// The same work in both languages. Each side defines `work`, and is told its rounds at run time.
struct Workload {
    name: &'static str,
    rounds: u32,
    toplet: &'static str,
    python: &'static str,
    result: fn(u32) -> i64,
    tolerance: u64,
    toggles: bool,
}

const WORKLOADS: [Workload; 4] = [
    Workload {
        name: "integer loop",
        rounds: 20_000,
        toplet: "fn go(n: Int, t: Int) -> Int { if n > 0 { go(n - 1, (t + n * 3) % 1000) } else { t } }
                 fn work(n: Int) -> Task<Int> { done(go(n, 7)) }",
        python: "def work(n):\n t=7\n while n>0:\n  t=(t+n*3)%1000\n  n-=1\n return t",
        result: |rounds| (1..=i64::from(rounds)).fold(7, |t, n| (t + n * 3) % 1000),
        tolerance: 0,
        toggles: false,
    },
    // MicroPython's stack ends about six calls deep, so the recursion is shallow and repeated: nine calls a round.
    Workload {
        name: "calls",
        rounds: 3_000,
        toplet: "fn fib(n: Int) -> Int { if n < 2 { n } else { fib(n - 1) + fib(n - 2) } }
                 fn go(n: Int, k: Int, t: Int) -> Int { if n > 0 { go(n - 1, k, t + fib(k)) } else { t } }
                 fn work(n: Int) -> Task<Int> { done(go(n, n / 750, 0)) }",
        python: "def fib(n):\n return n if n<2 else fib(n-1)+fib(n-2)\n\
                 def work(n):\n k=n//750\n t=0\n while n>0:\n  t+=fib(k)\n  n-=1\n return t",
        result: |rounds| i64::from(rounds) * 3,
        tolerance: 0,
        toggles: false,
    },
    Workload {
        name: "float arithmetic",
        rounds: 10_000,
        toplet: "fn go(n: Int, x: Real) -> Real { if n > 0 { go(n - 1, x * 0.9999 + 0.37) } else { x } }
                 fn work(n: Int) -> Task<Int> { done(to_int(go(n, 1.0))) }",
        python: "def work(n):\n x=1.0\n while n>0:\n  x=x*0.9999+0.37\n  n-=1\n return int(x)",
        result: |rounds| (0..rounds).fold(1.0_f32, |x, _| x * 0.9999 + 0.37) as i64,
        // MicroPython's floats lack the last two bits.
        tolerance: 10,
        toggles: false,
    },
    Workload {
        name: "pin toggling",
        rounds: 5_000,
        toplet: "fn work(n: Int) -> Task<Int> {
                   if n > 0 { write_digital(D0, true); write_digital(D0, false); work(n - 1) } else { done(n) }
                 }",
        python: "def work(n):\n while n>0:\n  pin0.write_digital(1)\n  pin0.write_digital(0)\n  n-=1\n return n",
        result: |_| 0,
        tolerance: 0,
        toggles: true,
    },
];

impl Workload {
    /// Checks an answer of the form `(milliseconds, result)`, and gives the instructions for each round.
    fn judge(&self, answer: &str, pins: &Pins) -> Result<f64> {
        let (ms, result) = answer.trim_matches(['(', ')']).split_once(", ").with_context(|| answer.to_owned())?;
        let error = result.parse::<i64>()?.abs_diff((self.result)(self.rounds));
        ensure!(error <= self.tolerance, "{} gave {result}", self.name);
        if self.toggles {
            let rises = pins.wait(|changes| {
                let rises = changes.iter().filter(|change| change.pin == 0 && change.level == Some(true)).count();
                (rises >= self.rounds as usize).then_some(rises)
            })?;
            ensure!(rises == self.rounds as usize, "the pin did not pulse once a round");
        }
        Ok(Duration::from_millis(ms.parse()?).div_duration_f64(Microbit::INSTRUCTION) / f64::from(self.rounds))
    }

    fn in_toplet(&self, toplet: &Toplet) -> Result<f64> {
        let board = Microbit::start()?;
        let main = "sensor rounds: Int;
            task main { let n <~ read(rounds); let t <- now(); let r <- work(n); let u <- now(); done((u - t, r)) }";
        let mut running = toplet.run(&format!("{}\n{main}", self.toplet), &[board.address()])?;
        running.input(&format!("set rounds {}", self.rounds))?;
        self.judge(&running.wait_for("task main stable")?, board.pins())
    }

    fn in_python(&self, python: &mut MicroPython) -> Result<f64> {
        python.run(&format!("from microbit import *\n{}", self.python))?;
        let answer = python.run(&format!("t=running_time()\nr=work({})\nprint((running_time()-t,r))", self.rounds))?;
        self.judge(&answer, python.pins())
    }
}

pub(crate) fn against_micropython(toplet: &Toplet) -> Result<()> {
    println!(
        "| Instructions a round, on the emulated micro:bit | Toplet | MicroPython | Times faster |\n|---|---|---|---|"
    );
    let mut python = MicroPython::start()?;
    for workload in WORKLOADS {
        let (ours, theirs) = (workload.in_toplet(toplet)?, workload.in_python(&mut python)?);
        println!("| {} | {ours:.0} | {theirs:.0} | {:.1} |", workload.name, theirs / ours);
    }
    Ok(())
}

pub(crate) fn awake_share(toplet: &Toplet) -> Result<()> {
    let source = "task blink { every 1s { write_digital(D13, true); delay(500ms); write_digital(D13, false); } }";
    let mut board = Uno::start()?;
    let measure = |board: &mut Uno, how| -> Result<()> {
        board.pins().next(13, 3)?;
        let before = board.usage()?;
        board.pins().next(13, 10)?;
        let after = board.usage()?;
        let (awake, all) = (after.awake_cycles - before.awake_cycles, after.cycles - before.cycles);
        println!("| {how} | {awake} | {all} | {:.2}% |", awake as f64 / all as f64 * 100.0);
        Ok(())
    };
    println!("\n| Cycles of the emulated UNO, blinking at 1 Hz | Awake | All | Share |\n|---|---|---|---|");
    let running = toplet.run(source, &[board.address()])?;
    measure(&mut board, "watched by a host")?;
    drop(running);
    toplet.persist(source, board.address())?;
    board.cut_power()?;
    measure(&mut board, "on its own")
}
