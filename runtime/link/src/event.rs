//! What a link tells its user, and the inputs that it takes.

use std::fmt;

use serde::{Deserialize, Serialize};
use toplet_device::{
    board,
    endpoint::storage,
    machine::{Fault, Id},
    wire::{self, Abilities, Welcome, features},
};
use toplet_ir::Model;

use crate::LinkError;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Status {
    Connecting,
    /// The board answers its heartbeat.
    Connected,
    Lost(LinkError),
}

/// What a board says of itself in the handshake.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BoardInfo {
    pub model: Model,
    pub id: u32,
    /// Bytes of RAM for programs.
    pub memory: u16,
    /// The size of the largest program that it can persist.
    pub storage: u16,
    /// It had persisted a program when it was greeted.
    pub has_persisted: bool,
    /// Its inputs can be set.
    pub simulated: bool,
    pub abilities: Abilities,
}

impl BoardInfo {
    pub(crate) fn new(welcome: &Welcome, body: &[u8]) -> BoardInfo {
        BoardInfo {
            model: Model::ALL.into_iter().find(|&model| on_wire(model) as u8 == welcome.model).unwrap_or_default(),
            id: welcome.id.0,
            memory: welcome.memory,
            storage: welcome.bank.saturating_sub(storage::OVERHEAD),
            has_persisted: welcome.generation != 0,
            simulated: welcome.features & features::SIMULATED != 0,
            abilities: Abilities::from_bytes(body),
        }
    }
}

pub(crate) fn on_wire(model: Model) -> board::Model {
    match model {
        Model::Uno => board::Model::Uno,
        Model::Microbit => board::Model::Microbit,
        Model::Pico => board::Model::Pico,
        Model::Sim => board::Model::Sim,
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    Connected,
    Lost(LinkError),
    /// The board has lost its state. The link puts the program back, with the shares' latest values.
    Restarted,
    /// One for each deploy. The values of what was kept follow.
    Deployed(Result<Deployed, Refusal>),
    /// A task that was added, or put back after a restart, does not run.
    TaskRefused {
        task: Id,
        why: Refusal,
    },
    /// A task's first value is never skipped. In real time, later ones may be.
    Value {
        task: Id,
        value: TaskValue,
    },
    Fault {
        task: Id,
        fault: Fault,
    },
    /// A task has written a share. After a deploy, also the value of each share and sensor that was kept.
    Share {
        share: Id,
        value: Vec<u8>,
    },
    Signal {
        signal: Id,
        sender: Id,
        payload: Vec<u8>,
    },
    /// A pin has changed. A board that could not report every change may also tell what is known already.
    Pin {
        pin: u8,
        state: PinState,
    },
    /// A task's watch slots and tree, as asked for.
    Tree {
        task: Id,
        state: Vec<u8>,
    },
    /// This signal may not have reached the board, or with `None`: some of the board's have not reached the host.
    Undelivered {
        signal: Option<Id>,
    },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TaskValue {
    None,
    Unstable(Vec<u8>),
    Stable(Vec<u8>),
}

/// What the board does with a pin.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PinState {
    #[default]
    Floating,
    PulledUp,
    Driven(PinValue),
}

impl PinState {
    pub(crate) fn from_wire(kind: u8, value: u8) -> PinState {
        match kind {
            wire::DIGITAL => PinState::Driven(PinValue::Digital(value != 0)),
            wire::PWM => PinState::Driven(PinValue::Duty(value)),
            wire::PULLED_UP => PinState::PulledUp,
            _ => PinState::Floating,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PinValue {
    Digital(bool),
    Duty(u8),
}

impl fmt::Display for PinValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            PinValue::Digital(level) => level.fmt(f),
            PinValue::Duty(duty) => duty.fmt(f),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Deployed {
    /// The records that went on with their state.
    pub kept: Vec<Id>,
    /// The size of the upload, in which each of those is only named.
    pub sent_bytes: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the program needs {needed} bytes of memory before it even runs, and the board has {available}")]
    TooLarge { needed: usize, available: usize },
    #[error("the board has no memory left for it")]
    NoRoom,
    #[error("the board refused the bytecode")]
    Invalid,
    #[error("the program has {needed} bytes and the board can persist {available}; it may still run without --persist")]
    TooLargeToPersist { needed: usize, available: usize },
    #[error("the program runs, but the board's storage did not keep it and may be worn out")]
    NotPersisted,
}

/// An input of a simulated board.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Input {
    Digital {
        pin: u8,
        level: bool,
    },
    Analog {
        pin: u8,
        level: u16,
    },
    Temperature {
        pin: u8,
        value: f32,
    },
    Humidity {
        pin: u8,
        value: f32,
    },
    /// Nothing drives this digital pin, so it reads high if it is pulled up.
    Open {
        pin: u8,
    },
}

impl Input {
    /// The same for all inputs that set the same thing.
    pub(crate) fn target(&self) -> (std::mem::Discriminant<Input>, u8) {
        match *self {
            Input::Open { pin } => Input::Digital { pin, level: false }.target(),
            Input::Digital { pin, .. }
            | Input::Analog { pin, .. }
            | Input::Temperature { pin, .. }
            | Input::Humidity { pin, .. } => (std::mem::discriminant(self), pin),
        }
    }
}
