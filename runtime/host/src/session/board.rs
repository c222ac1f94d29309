//! One board of a session: its link, and what is known to run on it.

use std::{collections::VecDeque, time::Duration};

use rustc_hash::FxHashSet;
use smol_str::SmolStr;
use toplet_codegen::{Id, TaskImage};
use toplet_ir::{Device, FunctionId, Model, Pin, ProcessId};
use toplet_link::{Link, Status};

use super::{Driver, pins::Pins, usage::Usage};
use crate::engine::{RemoteId, RemoteTask, Sender, TaskValue};

/// More `on` tasks than can have signals in a board's queue at once.
const MAX_DROPPED: usize = 400;

pub(super) struct Board {
    pub(super) name: String,
    /// The prefix of its pins in scripts and traces, as in `lamp.D2`. The default device has none.
    pub(super) qualifier: Option<SmolStr>,
    /// `None` if it is simulated in this process.
    pub(super) address: Option<String>,
    pub(super) link: Link,
    /// When the link was opened, by [`Driver::elapsed`].
    pub(super) opened: Duration,
    /// A simulated board that is to react, or to go on reacting.
    pub(super) due: bool,
    /// How many deploys it has yet to answer.
    pub(super) unanswered: usize,
    /// Why it refused the last one.
    pub(super) refusal: Option<String>,
    /// Whether it has been given a program by this session.
    pub(super) loaded: bool,
    /// Whether the tasks that it is given keep their variables for inspection.
    pub(super) watch: bool,

    pub(super) usage: Usage,
    pub(super) tasks: Vec<BoardTask>,
    /// The shares and fed sensors of which it has a copy.
    pub(super) data: FxHashSet<Id>,
    pub(super) pins: Pins,
    /// The latest `on` tasks that were dropped. A signal that one sent can come later, and is still its process's.
    pub(super) dropped: VecDeque<(Id, Sender)>,
}

pub(super) struct BoardTask {
    pub(super) image: TaskImage,
    /// The top-level task that this is, or the workflow whose `on` block it is.
    pub(super) process: ProcessId,
    pub(super) remote: Option<Remote>,
    /// Still encoded, so that it outlives the program that it is decoded for.
    pub(super) value: toplet_link::TaskValue,
    pub(super) decoded: TaskValue,
    pub(super) claim: Claim,
    pub(super) faulted: bool,
    /// The last dump of its tree.
    pub(super) state: Vec<u8>,
}

/// Whether a task's `ensures` has been decided, and how.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Claim {
    /// The task has had no value yet.
    Open,
    Held,
    /// The task has been taken off its board.
    Failed,
}

/// What only an `on` task has.
#[derive(Clone, Copy)]
pub(super) struct Remote {
    pub(super) id: RemoteId,
    pub(super) sender: Sender,
    pub(super) entry: FunctionId,
}

impl BoardTask {
    pub(super) fn new(image: TaskImage, process: ProcessId, remote: Option<&RemoteTask>) -> BoardTask {
        BoardTask {
            image,
            process,
            remote: remote.map(|remote| Remote { id: remote.id, sender: remote.sender, entry: remote.code.code }),
            value: toplet_link::TaskValue::None,
            decoded: TaskValue::None,
            claim: if remote.is_some() { Claim::Held } else { Claim::Open },
            faulted: false,
            state: Vec::new(),
        }
    }

    pub(super) fn id(&self) -> Id {
        self.image.image.id()
    }
}

impl Board {
    pub(super) fn open(driver: &mut dyn Driver, name: &str, model: Model) -> Board {
        Board {
            name: name.to_owned(),
            qualifier: (name != Device::DEFAULT_NAME).then(|| name.into()),
            address: driver.address(name),
            link: driver.connect(name).unwrap_or_else(|| Link::simulated(model)),
            opened: driver.elapsed(),
            due: false,
            unanswered: 0,
            refusal: None,
            loaded: false,
            watch: false,
            usage: Usage::default(),
            tasks: Vec::new(),
            data: FxHashSet::default(),
            pins: Pins::new(),
            dropped: VecDeque::new(),
        }
    }

    pub(super) fn model(&self) -> Model {
        self.link.info().map_or(Model::Sim, |info| info.model)
    }

    pub(super) fn is_connected(&self) -> bool {
        matches!(self.link.status(), Status::Connected)
    }

    pub(super) fn poll(&mut self, elapsed: Duration) {
        self.link.poll(elapsed.as_millis() as u64);
    }

    /// When a link to a real board must be polled again, by [`Driver::elapsed`].
    pub(super) fn next_poll(&self) -> Option<Duration> {
        self.link.deadline().filter(|_| !self.link.is_lockstep()).map(Duration::from_millis)
    }

    /// Only a simulated board in this process reacts when it is told to.
    pub(super) fn next_reaction(&self) -> Option<u64> {
        self.link.deadline().filter(|_| self.link.is_lockstep())
    }

    pub(super) fn task(&mut self, id: Id) -> Option<&mut BoardTask> {
        self.tasks.iter_mut().find(|task| task.id() == id)
    }

    pub(super) fn drop_remote(&mut self, id: RemoteId) {
        for task in self.tasks.extract_if(.., |task| task.remote.is_some_and(|remote| remote.id == id)) {
            self.link.remove(task.id());
            self.dropped.truncate(MAX_DROPPED - 1);
            task.remote.into_iter().for_each(|remote| self.dropped.push_front((task.id(), remote.sender)));
        }
    }

    /// The process on the host for which an `on` task sends.
    pub(super) fn sender_behind(&self, id: Id) -> Option<Sender> {
        match self.tasks.iter().find(|task| task.id() == id) {
            Some(task) => Some(task.remote?.sender),
            None => self.dropped.iter().find(|&&(dropped, _)| dropped == id).map(|&(_, sender)| sender),
        }
    }

    pub(super) fn top_level(&self, process: ProcessId) -> Option<&BoardTask> {
        self.tasks.iter().find(|task| task.process == process && task.remote.is_none())
    }

    pub(super) fn value_of(&self, process: ProcessId) -> TaskValue {
        self.top_level(process).map_or(TaskValue::None, |task| task.decoded.clone())
    }

    /// The pin as scripts and traces name it.
    pub(super) fn pin_name(&self, pin: Pin) -> String {
        self.qualifier.as_ref().map_or_else(|| pin.to_string(), |device| format!("{device}.{pin}"))
    }

    /// `lamp` at serial:/dev/ttyACM0
    pub(super) fn describe(&self) -> String {
        match &self.address {
            None => format!("the simulated `{}`", self.name),
            Some(address) => format!("`{}` at {address}", self.name),
        }
    }
}
