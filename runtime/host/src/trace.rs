//! The record of a run, one line for each thing that can be seen from outside.

use std::fmt;

use smol_str::SmolStr;
use toplet_link::PinValue;

use crate::{FaultView, Observed};

#[derive(Debug, Clone, PartialEq)]
pub struct TraceLine {
    pub time: u64,
    pub event: TraceEvent,
}

#[derive(Debug, Clone, PartialEq)]
pub enum TraceEvent {
    /// A write to a digital pin. The device `board` goes unnamed.
    Pin {
        device: Option<SmolStr>,
        pin: u8,
        value: PinValue,
    },
    Share {
        name: String,
        value: String,
    },
    Task {
        name: String,
        value: Observed,
    },
    Signal {
        name: String,
        payload: String,
    },
    Action {
        entity: String,
        action: String,
        argument: String,
    },
    Conflict {
        entity: String,
        action: String,
    },
    Fault(FaultView),
}

impl fmt::Display for TraceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.time)?;
        match &self.event {
            TraceEvent::Pin { device: None, pin, value } => write!(f, "pin D{pin} {value}"),
            TraceEvent::Pin { device: Some(device), pin, value } => write!(f, "pin {device}.D{pin} {value}"),
            TraceEvent::Share { name, value } => write!(f, "share {name} {value}"),
            TraceEvent::Task { name, value } => write!(f, "task {name} {value}"),
            TraceEvent::Signal { name, payload } => write!(f, "signal {name} {payload}"),
            TraceEvent::Action { entity, action, argument } => write!(f, "action {entity}.{action} {argument}"),
            TraceEvent::Conflict { entity, action } => write!(f, "conflict {entity}.{action}"),
            TraceEvent::Fault(fault) => write!(f, "fault {} {fault}", fault.process),
        }
    }
}
