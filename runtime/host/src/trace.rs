//! The record of a run, one line for each thing that can be seen from outside.

use std::{fmt, io};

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

impl TraceLine {
    /// Writes the line and its ending, several times as fast as by way of `Display`.
    pub fn write_to(&self, out: &mut impl io::Write) -> io::Result<()> {
        self.spell(|piece| out.write_all(piece.as_bytes()))?;
        out.write_all(b"\n")
    }

    fn spell<E>(&self, mut put: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let mut digits = itoa::Buffer::new();
        put(digits.format(self.time))?;
        let pieces: &[&str] = match &self.event {
            TraceEvent::Pin { device, pin, value } => {
                put(" pin ")?;
                if let Some(device) = device {
                    put(device)?;
                    put(".")?;
                }
                put("D")?;
                put(digits.format(*pin))?;
                match value {
                    PinValue::Digital(true) => return put(" true"),
                    PinValue::Digital(false) => return put(" false"),
                    PinValue::Duty(duty) => &[" ", digits.format(*duty)],
                }
            }
            TraceEvent::Share { name, value } => &[" share ", name, " ", value],
            TraceEvent::Task { name, value } => &[" task ", name, " ", &value.to_string()],
            TraceEvent::Signal { name, payload } => &[" signal ", name, " ", payload],
            TraceEvent::Action { entity, action, argument } => &[" action ", entity, ".", action, " ", argument],
            TraceEvent::Conflict { entity, action } => &[" conflict ", entity, ".", action],
            TraceEvent::Fault(fault) => &[" fault ", &fault.process, " ", &fault.to_string()],
        };
        pieces.iter().try_for_each(|piece| put(piece))
    }
}

impl fmt::Display for TraceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spell(|piece| f.write_str(piece))
    }
}
