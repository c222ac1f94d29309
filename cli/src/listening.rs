//! What `sim` and `bridge` do while they wait for hosts.

use std::{
    collections::HashSet,
    sync::mpsc::{Receiver, RecvTimeoutError},
    time::Duration,
};

use toplet_link::PinValue;
use toplet_transport::{Address, Notice};

use crate::{Status, interrupt};

/// Notices that may wait to be printed before the board waits too.
pub(crate) const BACKLOG: usize = 4096;

/// Prints the address once hosts can use it, and then what happens, until Ctrl-C.
pub(crate) fn attend(address: &Address, notices: Receiver<Notice>, trace: bool) -> anyhow::Result<Status> {
    interrupt::install();
    let mut announced = !matches!(address, Address::Mqtt { .. });
    if announced {
        outln!("{address}")?;
    }
    let mut has_worked = HashSet::new();
    while !interrupt::requested() {
        match notices.recv_timeout(Duration::from_millis(100)) {
            Ok(Notice::Up(place)) => {
                if place == *address && !std::mem::replace(&mut announced, true) {
                    outln!("{address}")?;
                } else {
                    errln!("connected to {place}");
                }
                has_worked.insert(place);
            }
            Ok(Notice::Down { place, why }) if why.is_lasting() && !has_worked.contains(&place) => {
                return Err(why.into());
            }
            Ok(Notice::Down { why, .. }) => errln!("{why} (still trying)"),
            Ok(Notice::Pin { time, pin, value }) if trace && announced => match value {
                PinValue::Digital(level) => outln!("{time} pin D{pin} {level}")?,
                PinValue::Duty(duty) => outln!("{time} pin D{pin} {duty}")?,
            },
            Ok(Notice::Pin { .. }) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => anyhow::bail!("the board has stopped"),
        }
    }
    Ok(Status::Fine)
}
