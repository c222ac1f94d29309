//! Noting what tasks write to pins, for the host's traces and live view, and so that the machine can
//! tell a write that changes nothing.

use crate::{
    board::Board,
    machine::Hardware,
    wire::{self, PinWrite},
};

/// The changes that the host has not confirmed, in order. While the queue is full only each pin's last value is kept.
#[repr(C)]
pub(super) struct Writes<const PINS: usize, const WRITES: usize> {
    len: usize,
    /// How many at the front of the queue are in the report under way.
    taken: usize,
    any_missed: bool,
    queue: [PinWrite; WRITES],
    pins: [Last; PINS],
}

#[derive(Clone, Copy)]
struct Last {
    /// As in a [`PinWrite`], plus [`MISSED`] if the value is not in the queue.
    kind: u8,
    value: u8,
}

const MISSED: u8 = 0x80;

impl<const PINS: usize, const WRITES: usize> Writes<PINS, WRITES> {
    /// Tells whether that is a change.
    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    fn note(&mut self, pin: u8, kind: u8, value: u8) -> bool {
        let Some(last) = self.pins.get(usize::from(pin)) else { return false };
        let differs = last.kind & !MISSED != kind || last.value != value;
        if differs {
            self.queue(pin, kind, value);
        }
        differs
    }

    #[cfg_attr(not(feature = "compact"), inline(always))]
    fn queue(&mut self, pin: u8, kind: u8, value: u8) {
        let Some(last) = self.pins.get_mut(usize::from(pin)) else { return };
        *last = Last { kind, value };
        if let Some(slot) = self.queue.get_mut(self.len) {
            *slot = [pin, kind, value];
            self.len += 1;
        } else if WRITES > 0 {
            last.kind |= MISSED;
            self.any_missed = true;
        }
    }

    /// Sets aside what waits for a report, and tells whether that is anything.
    pub(super) fn take(&mut self) -> bool {
        if core::mem::take(&mut self.any_missed) {
            for pin in 0..PINS {
                let Last { kind, value } = self.pins[pin];
                if kind >= MISSED {
                    self.queue(pin as u8, kind & !MISSED, value);
                }
            }
        }
        self.taken = self.len;
        self.len != 0
    }

    pub(super) fn taken(&self) -> &[u8] {
        self.queue.get(..self.taken).unwrap_or_default().as_flattened()
    }

    pub(super) fn confirm(&mut self) {
        self.queue.copy_within(self.taken.min(WRITES).., 0);
        self.len -= self.taken;
    }

    /// Starts over with each pin's present value, for a new host.
    pub(super) fn repeat_all(&mut self) {
        self.len = 0;
        self.any_missed = true;
        self.pins.iter_mut().filter(|last| last.kind != wire::FLOATING).for_each(|last| last.kind |= MISSED);
    }
}

/// A board whose first `PINS` outputs are noted, with room for `WRITES` changes to wait for the host.
#[repr(C)]
pub struct Tracked<B, const PINS: usize, const WRITES: usize> {
    pub(super) writes: Writes<PINS, WRITES>,
    pub inner: B,
}

impl<B, const PINS: usize, const WRITES: usize> Tracked<B, PINS, WRITES> {
    pub fn new(inner: B) -> Self {
        let pins = [Last { kind: wire::FLOATING, value: 0 }; PINS];
        Tracked { writes: Writes { len: 0, taken: 0, any_missed: false, queue: [[0; 3]; WRITES], pins }, inner }
    }
}

impl<B: Board, const PINS: usize, const WRITES: usize> Tracked<B, PINS, WRITES> {
    #[inline(never)]
    pub(super) fn release_all_but(&mut self, kept: &[u8]) {
        for pin in (0..=u8::MAX).filter(|&pin| !wire::keeps_pin(kept, pin)) {
            self.set_pin(pin, wire::FLOATING, 0);
        }
    }

    #[inline(never)]
    pub(super) fn reset_pins(&mut self) {
        self.inner.reset_pins();
        for pin in 0..PINS {
            self.writes.note(pin as u8, wire::FLOATING, 0);
        }
    }
}

impl<B: Board, const PINS: usize, const WRITES: usize> Hardware for Tracked<B, PINS, WRITES> {
    type Board = B;

    #[inline(always)]
    fn board(&mut self) -> &mut B {
        &mut self.inner
    }

    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    fn set_pin(&mut self, pin: u8, state: u8, value: u8) -> bool {
        match state {
            wire::DIGITAL => self.inner.write_digital(pin, value != 0),
            wire::PWM => self.inner.write_analog(pin, value),
            _ => self.inner.release(pin, state == wire::PULLED_UP),
        }
        self.writes.note(pin, state, value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_queue_keeps_the_first_changes_and_every_last_value() {
        let mut writes = Tracked::<(), 4, 2>::new(()).writes;
        for (pin, level) in [(1, 1), (1, 1), (1, 0), (1, 1), (2, 1), (2, 0), (3, 1), (9, 1)] {
            writes.note(pin, wire::DIGITAL, level);
        }
        for expected in [&[1, 1, 1, 1, 1, 0][..], &[1, 1, 1, 2, 1, 0], &[3, 1, 1]] {
            assert!(writes.take());
            assert_eq!(writes.taken(), expected);
            writes.confirm();
        }
        assert!(!writes.take());
    }
}
