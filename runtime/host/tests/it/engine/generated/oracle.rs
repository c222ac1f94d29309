//! The trace of a board's tasks according to the host engine. It shares no code with the session or the simulator.

use std::{collections::BTreeMap, fmt::Write, sync::Arc};

use toplet_host::engine::{Effect, Engine, Reading};
use toplet_ir::{Pin, Program, Value};
use toplet_link::sim::Random;

use super::{Bench, Input};

/// The engine's queue has no end, so it says nothing of a program that would fill a board's.
const MAX_QUEUED: usize = 4;
const MAX_SIGNALS_AT_ONCE: usize = 50;

struct Oracle {
    bench: Bench,
    trace: String,
    /// What the trace last said of each pin, share and task.
    last: BTreeMap<String, String>,
}

/// `None` if the program sends too many signals at once.
pub(super) fn trace(program: Arc<Program>, inputs: &[Input], until: u64) -> Option<String> {
    let (board, _) = program.devices.iter().next().expect("the tasks are on one board");
    let mut engine = Engine::on_device(program.clone(), board);
    *engine.random() = Random::seeded(toplet_host::DEFAULT_SEED, &program.devices[board].name);
    let bench = Bench::around(engine, program);
    let mut oracle = Oracle { bench, trace: String::new(), last: BTreeMap::new() };
    oracle.last = oracle
        .values()
        .into_iter()
        .map(|(subject, value)| if subject.starts_with("task") { (subject, "none".into()) } else { (subject, value) })
        .collect();
    // There is a reaction each millisecond, so this also checks that the board sleeps through none that matters.
    for now in 0..=until {
        oracle.bench.now = now;
        let due = |verb| inputs.iter().filter(move |input| input.time == now && input.verb == verb);
        due("set").for_each(|input| oracle.set(input));
        if now == 0 {
            oracle.bench.engine.start();
        }
        oracle.bench.react();
        oracle.settle()?;
        for input in due("send") {
            let program = &oracle.bench.program;
            let payload =
                program.parse_value(&input.value, program.signals[oracle.bench.signal(input.name)].payload).unwrap();
            // The line has a reaction of its own, and its signal then leads the queue.
            oracle.bench.react();
            oracle.bench.send(input.name, &payload);
            oracle.settle()?;
        }
        for (subject, value) in oracle.values() {
            oracle.write_if_changed(subject, value);
        }
    }
    Some(oracle.trace)
}

impl Oracle {
    fn set(&mut self, Input { name, value, .. }: &Input) {
        let Bench { program, engine, .. } = &mut self.bench;
        if let Some((id, share)) = program.shares.iter().find(|(_, share)| share.name == *name) {
            return engine.set_share(id, program.parse_value(value, share.ty).unwrap());
        }
        let sensor = || program.sensors.iter().find(|(_, sensor)| name.starts_with(&*sensor.name)).unwrap().0;
        let (reading, value) = match (Pin::parse(name), *name) {
            (Some(pin @ Pin::Digital(_)), _) => (Reading::Pin(pin), Value::Bool(value.parse().unwrap())),
            (Some(pin), _) => (Reading::Pin(pin), Value::Int(value.parse().unwrap())),
            (_, "room.temperature") => (Reading::Temperature(sensor()), Value::Real(value.parse().unwrap())),
            (_, "room.humidity") => (Reading::Humidity(sensor()), Value::Real(value.parse().unwrap())),
            _ => (Reading::Fed(sensor()), Value::Int(value.parse().unwrap())),
        };
        engine.set_reading(reading, value);
    }

    fn settle(&mut self) -> Option<()> {
        for _ in 0..MAX_SIGNALS_AT_ONCE {
            match self.bench.queued() {
                0 => break,
                1..=MAX_QUEUED => _ = self.bench.deliver(1),
                _ => return None,
            }
        }
        let program = self.bench.program.clone();
        for effect in std::mem::take(&mut self.bench.effects) {
            match &effect {
                Effect::PinWritten { pin, value: Value::Bool(level) } => {
                    self.write_if_changed(format!("pin D{pin}"), level.to_string())
                }
                Effect::PinWritten { pin, value: Value::Int(duty) } => {
                    self.write_if_changed(format!("pin D{pin}"), duty.to_string())
                }
                Effect::Sent { signal, payload, .. } => {
                    let signal = &program.signals[*signal];
                    self.write(&format!("signal {} {}", signal.name, program.show(payload, signal.payload)));
                }
                Effect::Faulted { process, fault } => {
                    self.write(&format!(
                        "fault {} {} at {}",
                        program.processes[*process].name,
                        fault.kind,
                        program.locate(fault.span)
                    ));
                }
                _ => panic!("a board task asked for {effect:?}"),
            }
        }
        (self.bench.queued() == 0).then_some(())
    }

    fn values(&self) -> Vec<(String, String)> {
        let Bench { program, engine, .. } = &self.bench;
        let shares = program
            .shares
            .iter()
            .map(|(id, share)| (format!("share {}", share.name), program.show(engine.share(id), share.ty)));
        let tasks = program.processes.iter().map(|(id, task)| {
            (format!("task {}", task.name), engine.value(id).observed(program, task.value).to_string())
        });
        shares.chain(tasks).collect()
    }

    fn write_if_changed(&mut self, subject: String, value: String) {
        if self.last.get(&subject) != Some(&value) {
            self.write(&format!("{subject} {value}"));
            self.last.insert(subject, value);
        }
    }

    fn write(&mut self, line: &str) {
        writeln!(self.trace, "{} {line}", self.bench.now).unwrap();
    }
}
