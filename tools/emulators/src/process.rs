//! An emulator's process, and the record of what it says the pins did.

use std::{
    io::{BufRead, BufReader, Read},
    process::{Child, Command, Stdio},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use anyhow::{Context, Result};

use crate::PATIENCE;

pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn spawn(command: &mut Command) -> Result<Process> {
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        Ok(Process(child.with_context(|| format!("cannot start {}", command.get_program().display()))?))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// Hands each line of a pipe to `take`, on a thread that ends with the pipe.
pub(crate) fn read_lines(pipe: Option<impl Read + Send + 'static>, take: impl FnMut(String) + Send + 'static) {
    if let Some(pipe) = pipe {
        thread::spawn(move || BufReader::new(pipe).lines().map_while(Result::ok).for_each(take));
    }
}

/// The board began to drive a pin at another level, or stopped driving it. QEMU counts a pull-up as driving.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Change {
    pub pin: u8,
    pub level: Option<bool>,
    /// By the board's clock. QEMU does not tell it.
    pub time: Option<Duration>,
}

/// Every change so far, oldest first. Clones share it.
#[derive(Clone, Default)]
pub struct Pins(Arc<(Mutex<Vec<Change>>, Condvar)>);

impl Pins {
    fn lock(&self) -> MutexGuard<'_, Vec<Change>> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn record(&self, change: Change) {
        self.lock().push(change);
        self.0.1.notify_all();
    }

    /// Waits until `find` finds something in the changes.
    pub fn wait<T>(&self, mut find: impl FnMut(&[Change]) -> Option<T>) -> Result<T> {
        let mut found = None;
        drop(self.0.1.wait_timeout_while(self.lock(), PATIENCE, |changes| {
            found = find(changes);
            found.is_none()
        }));
        found.with_context(|| format!("gave up; the last changes were {:?}", self.lock().rchunks(8).next()))
    }

    /// What the board drives on a pin now.
    pub fn level(&self, pin: u8) -> Option<bool> {
        level(&self.lock(), pin)
    }

    pub fn wait_for(&self, pin: u8, expected: impl Into<Option<bool>>) -> Result<()> {
        let expected = expected.into();
        let reached = self.wait(|changes| (level(changes, pin) == expected).then_some(()));
        reached.with_context(|| format!("D{pin} did not become {expected:?}"))
    }

    pub fn history(&self, pin: u8) -> Vec<Change> {
        self.lock().iter().filter(|change| change.pin == pin).copied().collect()
    }

    /// Waits for the next `count` changes of a pin.
    pub fn next(&self, pin: u8, count: usize) -> Result<Vec<Change>> {
        let start = self.lock().len();
        let next = self.wait(|changes| {
            let next: Vec<_> =
                changes[start..].iter().filter(|change| change.pin == pin).take(count).copied().collect();
            (next.len() == count).then_some(next)
        });
        next.with_context(|| format!("D{pin} did not change {count} times"))
    }
}

fn level(changes: &[Change], pin: u8) -> Option<bool> {
    changes.iter().rfind(|change| change.pin == pin)?.level
}
