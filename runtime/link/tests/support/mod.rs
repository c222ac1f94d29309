//! What the tests of links and of transports share: real programs, and ways to wait for a board.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::time::Duration;

use toplet_codegen::{Data, Deployment, Options};
use toplet_ir::Program;
use toplet_link::{Deployed, Event, Id, Image, Link, LinkError, Refusal, Status, TaskValue};

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) const THERMOSTAT: &str = "
    enum Mode { Idle, Heating(Real) }
    struct Status { mode: Mode, rounds: Int }
    sensor room = dht22(D4);
    share target: Real = 21.0;
    share status = Status(mode: Idle, rounds: 0);
    task thermostat {
      every 2s {
        let t <~ temperature(room);
        let mode = if t < *target { Heating(*target - t) } else { Idle };
        write_digital(D12, match mode { Heating(_) => true, Idle => false });
        update(status, |s| Status(mode: mode, rounds: s.rounds + 1));
      }
    }";

/// Keeps `doubled` at twice `given`.
pub(crate) const DOUBLER: &str = "
    share given = 1;
    share doubled = 0;
    task double { forever { set(doubled, 2 * *given); } }";

pub(crate) struct Compiled {
    pub(crate) program: Program,
    pub(crate) deployment: Deployment,
}

pub(crate) fn compile(source: &str) -> Compiled {
    let program = toplet_analysis::compile_text(source).unwrap();
    let (device, _) = program.devices.iter().next().unwrap();
    let deployment = toplet_codegen::compile_device(&program, device, Options::default()).unwrap();
    Compiled { program, deployment }
}

/// A program whose task `main` is stable at `n`.
pub(crate) fn answer(n: i32) -> Compiled {
    compile(&format!("task main {{ done({n}) }}"))
}

impl Compiled {
    pub(crate) fn records(&self) -> Vec<Image> {
        self.deployment.images().cloned().collect()
    }

    /// Of a task, a share, a fed sensor or a signal.
    pub(crate) fn id(&self, name: &str) -> Id {
        let Compiled { program, deployment } = self;
        let task = deployment.tasks.iter().find(|task| task.name == name).map(|task| task.image.id());
        let data = deployment.data.iter().find(|data| match data.source {
            Data::Share(share) => program.shares[share].name == name,
            Data::Sensor(sensor) => program.sensors[sensor].name == name,
        });
        let signal = program.signals.iter().find(|(_, signal)| signal.name == name);
        let signal = signal.map(|(signal, _)| toplet_codegen::signal_id(program, signal));
        task.or(data.map(|data| data.image.id())).or(signal).unwrap()
    }

    pub(crate) fn stable(&self, task: &str, n: i32) -> Event {
        Event::Value { task: self.id(task), value: TaskValue::Stable(int(n)) }
    }

    pub(crate) fn share(&self, share: &str, n: i32) -> Event {
        Event::Share { share: self.id(share), value: int(n) }
    }
}

pub(crate) fn int(n: i32) -> Vec<u8> {
    n.to_le_bytes().to_vec()
}

/// A link, with some way to let time pass.
pub(crate) trait Host {
    fn link(&mut self) -> &mut Link;

    /// Lets a moment pass, and gives the time in milliseconds.
    fn step(&mut self) -> u64;

    /// Takes events until `find` likes one.
    #[track_caller]
    fn wait<T>(&mut self, mut find: impl FnMut(&Event) -> Option<T>) -> T {
        let (mut seen, mut start) = (Vec::new(), None);
        loop {
            while let Some(event) = self.link().next_event() {
                match find(&event) {
                    Some(found) => return found,
                    None => seen.push(event),
                }
            }
            let now = self.step();
            if now - *start.get_or_insert(now) > PATIENCE.as_millis() as u64 {
                panic!("still waiting; {:?}, after {:?}", self.link().status(), &seen[seen.len().saturating_sub(20)..]);
            }
        }
    }

    #[track_caller]
    fn expect(&mut self, expected: Event) {
        self.wait(|event| (*event == expected).then_some(()));
    }

    #[track_caller]
    fn expect_without_restart(&mut self, expected: Event) {
        let found = self.wait(|event| [&expected, &Event::Restarted].contains(&event).then(|| event.clone()));
        assert_eq!(found, expected);
    }

    #[track_caller]
    fn lost(&mut self) -> LinkError {
        let error = self.wait(|event| if let Event::Lost(error) = event { Some(error.clone()) } else { None });
        assert_ne!(*self.link().status(), Status::Connected);
        error
    }

    #[track_caller]
    fn deployed(&mut self) -> Result<Deployed, Refusal> {
        self.wait(|event| if let Event::Deployed(result) = event { Some(result.clone()) } else { None })
    }

    #[track_caller]
    fn deploy(&mut self, program: &Compiled) -> Deployed {
        self.link().deploy(program.records(), false);
        self.deployed().unwrap()
    }

    /// Deploys [`answer`], and sees it run.
    #[track_caller]
    fn run_answer(&mut self, n: i32) {
        let program = answer(n);
        self.deploy(&program);
        self.expect(program.stable("main", n));
    }

    /// The next value that the board reports for a share of type `Int`.
    #[track_caller]
    fn next_value(&mut self, id: Id) -> i32 {
        self.wait(|event| match event {
            Event::Share { share, value } if *share == id => Some(i32::from_le_bytes(value[..].try_into().unwrap())),
            _ => None,
        })
    }
}
