//! A machine on a board that only takes notes, under a virtual clock.

use std::{collections::BTreeMap, fmt::Write};

use proptest::{prelude::*, sample::select};
use toplet_codegen::{
    Abilities, Data, Deployment, Fault, Id, Options, TaskImage, compile_device, decode, encode, signal_id,
};
use toplet_device::{
    board::{Bank, Banks, Board, Dht, EdgeCount, Model, Quantity},
    endpoint::Tracked,
    machine::{Commit, Machine, Progress, Refusal, Status, Variant},
};
use toplet_ir::{Pin, Program, TypeId};

#[derive(Default)]
pub(crate) struct Pins {
    pub(crate) now: u32,
    levels: BTreeMap<u8, EdgeCount>,
    changed: u32,
    /// How often a task has looked at an input.
    pub(crate) looks: usize,
    /// Like a board that cannot tell, it says in every pass that all pins have changed.
    pub(crate) is_vague: bool,
    voltages: BTreeMap<u8, u16>,
    pub(crate) temperature: Option<f32>,
    written: BTreeMap<u8, String>,
    pub(crate) trace: String,
}

impl Pins {
    fn note(&mut self, line: std::fmt::Arguments) {
        writeln!(self.trace, "{} {line}", self.now).unwrap();
    }

    pub(crate) fn set_level(&mut self, pin: u8, level: bool) {
        self.levels.entry(pin).or_default().observe(level);
        self.changed |= 1 << (pin % 32);
    }

    fn write(&mut self, pin: u8, value: String) {
        if self.written.insert(pin, value.clone()).as_ref() != Some(&value) {
            self.note(format_args!("pin D{pin} {value}"));
        }
    }
}

impl Board for Pins {
    const MODEL: Model = Model::Sim;

    type Storage = Pins;

    fn now(&mut self) -> u32 {
        self.now
    }

    fn write_digital(&mut self, pin: u8, level: bool) {
        self.set_level(pin, level);
        self.write(pin, level.to_string());
    }

    fn write_analog(&mut self, pin: u8, duty: u8) {
        self.write(pin, duty.to_string());
    }

    fn release(&mut self, pin: u8, pull_up: bool) {
        self.set_level(pin, pull_up);
    }

    fn read_analog(&mut self, pin: u8) -> u16 {
        self.looks += 1;
        self.voltages.get(&pin).copied().unwrap_or(0)
    }

    fn edges(&mut self, pin: u8) -> EdgeCount {
        self.looks += 1;
        self.levels.get(&pin).copied().unwrap_or_default()
    }

    fn take_changed_pins(&mut self) -> u32 {
        if self.is_vague { u32::MAX } else { std::mem::take(&mut self.changed) }
    }

    fn climate(&mut self, _: u8, _: Dht, quantity: Quantity) -> Option<f32> {
        self.temperature.filter(|_| quantity == Quantity::Temperature)
    }

    // The rest is the endpoint's.
    fn id(&self) -> u32 {
        0
    }
    fn sleep_until(&mut self, _: u32) {}
    fn receive(&mut self) -> Option<u8> {
        None
    }
    fn transmit(&mut self, _: u8) {}
    fn reset_pins(&mut self) {}
    fn storage(&mut self) -> &mut Pins {
        self
    }
}

impl Banks for Pins {
    const BYTES: u16 = 0;

    fn load(&mut self, _: Bank, _: u16) -> u8 {
        0
    }
    fn erase(&mut self, _: Bank) {}
    fn store(&mut self, _: Bank, _: u16, _: [u8; 4]) {}
}

pub(crate) fn check(text: &str) -> Program {
    toplet_analysis::compile_text(text).unwrap_or_else(|errors| {
        let lines: Vec<_> = errors.iter().map(|it| format!("{} at `{}`", it.message, &text[it.at.range])).collect();
        panic!("{text}\n{}", lines.join("\n"))
    })
}

/// A program, compiled for its first device.
pub(crate) struct Build {
    pub(crate) program: Program,
    pub(crate) deployment: Deployment,
}

impl Build {
    pub(crate) fn new(text: &str) -> Build {
        Build::with(check(text), Options::default())
    }

    pub(crate) fn with(program: Program, options: Options) -> Build {
        let device = program.devices.iter().next().unwrap().0;
        Build { deployment: compile_device(&program, device, options).unwrap(), program }
    }

    pub(crate) fn task(&self, name: &str) -> &TaskImage {
        self.deployment.tasks.iter().find(|task| task.name == name).unwrap()
    }

    fn name(&self, data: Data) -> &str {
        match data {
            Data::Share(share) => &self.program.shares[share].name,
            Data::Sensor(sensor) => &self.program.sensors[sensor].name,
        }
    }

    pub(crate) fn show(&self, ty: TypeId, bytes: &[u8]) -> String {
        self.program.show(&decode(&self.program, ty, bytes).unwrap(), ty)
    }

    fn parse(&self, ty: TypeId, text: &str) -> Vec<u8> {
        encode(&self.program, ty, &self.program.parse_value(text, ty).unwrap()).unwrap()
    }
}

pub(crate) struct Memory {
    words: Vec<u32>,
    variant: Variant,
}

/// Memory that leaves programs this many bytes.
pub(crate) fn memory(bytes: u32) -> Memory {
    memory_for(Variant::Fast, bytes)
}

pub(crate) fn memory_for(variant: Variant, bytes: u32) -> Memory {
    // Nothing may count on its being clear.
    Memory { words: vec![0xA5C3_E187; bytes as usize / 4 + variant.reserved_words()], variant }
}

/// Either machine, and either version of the bytecode, with or without watch slots.
pub(crate) fn setup() -> impl Strategy<Value = (Variant, Options)> {
    let (variant, firmware) =
        (select(&[Variant::Fast, Variant::Compact]), select(vec![Abilities::default(), Abilities::V1]));
    (variant, firmware, any::<bool>()).prop_map(|(variant, firmware, watch)| (variant, Options { watch, firmware }))
}

pub(crate) const AMPLE: u32 = 64 * 1024;

pub(crate) struct Rig<'m> {
    pub(crate) machine: Machine<'m>,
    pub(crate) board: Tracked<Pins, 256, 0>,
    pub(crate) fuel: u16,
    /// Whether to skip the reactions in which the machine says that nothing can change.
    pub(crate) sleeps: bool,
    pub(crate) reactions: usize,
    /// What to do whenever the fuel has run out.
    pub(crate) on_pause: Box<dyn FnMut(&mut Machine)>,
    wake: Option<u32>,
    reported: BTreeMap<Id, String>,
}

impl<'m> Rig<'m> {
    pub(crate) fn new(memory: &'m mut Memory) -> Self {
        let (machine, board) = (Machine::new(&mut memory.words, memory.variant), Tracked::new(Pins::default()));
        Rig {
            machine,
            board,
            fuel: 1000,
            sleeps: true,
            reactions: 0,
            on_pause: Box::new(|_| {}),
            wake: None,
            reported: BTreeMap::new(),
        }
    }

    pub(crate) fn running(memory: &'m mut Memory, build: &Build) -> Self {
        let mut rig = Rig::new(memory);
        rig.deploy(build);
        rig
    }

    pub(crate) fn deploy(&mut self, build: &Build) -> bool {
        self.upload(&build.deployment.upload(), Commit::Replace).unwrap()
    }

    pub(crate) fn upload(&mut self, bytes: &[u8], mode: Commit) -> Result<bool, Refusal> {
        self.machine.stage(bytes.len())?;
        self.machine.staged().copy_from_slice(bytes);
        self.wake = Some(self.board.inner.now);
        self.machine.commit(mode)
    }

    pub(crate) fn react(&mut self) {
        self.reactions += 1;
        self.machine.react();
        loop {
            if let Progress::Idle { wake } = self.machine.run(&mut self.board, self.fuel) {
                return self.wake = wake;
            }
            (self.on_pause)(&mut self.machine);
        }
    }

    /// Runs for this many milliseconds, with inputs such as `(100, "D2 true")`, and gives the trace.
    pub(crate) fn run(&mut self, build: &Build, time: u32, inputs: &[(u32, &str)]) -> String {
        for _ in 0..time {
            let now = self.board.inner.now;
            let has_input =
                inputs.iter().filter(|(time, _)| *time == now).map(|(_, it)| self.set(build, it)).count() > 0;
            if has_input || !self.sleeps || self.wake == Some(now) {
                self.react();
                self.route_signals(build);
                self.report(build);
            }
            self.board.inner.now = now.wrapping_add(1);
        }
        std::mem::take(&mut self.board.inner.trace)
    }

    fn set(&mut self, build: &Build, input: &str) {
        let (name, value) = input.split_once(' ').unwrap();
        match Pin::parse(name) {
            Some(Pin::Digital(pin)) => self.board.inner.set_level(pin, value == "true"),
            Some(Pin::Analog(pin)) => _ = self.board.inner.voltages.insert(pin, value.parse().unwrap()),
            None if name.ends_with(".temperature") => self.board.inner.temperature = value.parse().ok(),
            None => {
                for data in build.deployment.data.iter().filter(|data| build.name(data.source) == name) {
                    assert!(self.machine.write(data.image.id(), Some(&build.parse(data.ty, value))));
                }
            }
        }
    }

    /// Tasks that answer each other for ever are left to go on in the next millisecond.
    fn route_signals(&mut self, build: &Build) {
        for _ in 0..20 {
            let Some(sent) = self.machine.outgoing() else { return };
            let (_, signal) =
                build.program.signals.iter().find(|(id, _)| signal_id(&build.program, *id) == sent.signal).unwrap();
            self.board.inner.note(format_args!("signal {} {}", signal.name, build.show(signal.payload, sent.payload)));
            self.machine.loop_back();
            self.react();
        }
        self.wake = Some(self.board.inner.now.wrapping_add(1));
    }

    fn report(&mut self, build: &Build) {
        let shares = build.deployment.data.iter().filter(|data| matches!(data.source, Data::Share(_)));
        for data in shares {
            let line = |bytes| format!("share {} {}", build.name(data.source), build.show(data.ty, bytes));
            let now = line(self.machine.value(self.machine.find(data.image.id()).unwrap()));
            let before = self.reported.insert(data.image.id(), now.clone());
            if before.unwrap_or_else(|| line(data.image.initial_value().unwrap())) != now {
                self.board.inner.note(format_args!("{now}"));
            }
        }
        for task in &build.deployment.tasks {
            let Some(record) = self.machine.find(task.image.id()) else { continue };
            if self.machine.take_changed(record) {
                let line = self.describe(build, task);
                self.board.inner.note(format_args!("{line}"));
            }
        }
    }

    pub(crate) fn describe(&self, build: &Build, task: &TaskImage) -> String {
        let record = self.machine.find(task.image.id()).unwrap();
        let (name, value) = (&task.name, self.machine.value(record));
        match self.machine.status(record) {
            Status::None => format!("task {name} none"),
            Status::Unstable => format!("task {name} unstable {}", build.show(task.ty, value)),
            Status::Stable => format!("task {name} stable {}", build.show(task.ty, value)),
            Status::Faulted => {
                let fault = Fault::from_bytes(value).unwrap();
                format!(
                    "fault {name} {} at `{}`",
                    fault.kind.message(),
                    build.program.source_text(task.fault_span(fault))
                )
            }
        }
    }
}

/// The trace of a program's first milliseconds.
pub(crate) fn trace(text: &str, time: u32, inputs: &[(u32, &str)]) -> String {
    let build = Build::new(text);
    Rig::running(&mut memory(AMPLE), &build).run(&build, time, inputs)
}

/// A seeded run of a property, which leaves no files behind.
pub(crate) fn config(cases: u32) -> proptest::test_runner::Config {
    let default = proptest::test_runner::Config::default();
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { default.cases } else { cases };
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 200, ..default }
}
