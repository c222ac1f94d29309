//! Noting what tasks write to pins, for the host's traces and live view.

use crate::{
    board::{Board, Dht, EdgeCount, Model, Quantity},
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
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline)]
    fn note(&mut self, pin: u8, kind: u8, value: u8) {
        let Some(last) = self.pins.get_mut(usize::from(pin)) else { return };
        if last.kind == kind && last.value == value {
            return;
        }
        *last = Last { kind, value };
        if let Some(slot) = self.queue.get_mut(self.len) {
            *slot = [pin, kind, value];
            self.len += 1;
        } else {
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
                    self.note(pin as u8, kind & !MISSED, value);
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

/// A board whose outputs are noted.
#[repr(C)]
pub(super) struct Watched<B, const PINS: usize, const WRITES: usize> {
    pub(super) writes: Writes<PINS, WRITES>,
    pub(super) inner: B,
}

impl<B, const PINS: usize, const WRITES: usize> Watched<B, PINS, WRITES> {
    pub(super) fn new(inner: B) -> Self {
        let pins = [Last { kind: wire::FLOATING, value: 0 }; PINS];
        Watched { writes: Writes { len: 0, taken: 0, any_missed: false, queue: [[0; 3]; WRITES], pins }, inner }
    }
}

impl<B: Board, const PINS: usize, const WRITES: usize> Watched<B, PINS, WRITES> {
    #[inline(never)]
    pub(super) fn release_all_but(&mut self, kept: &[u8]) {
        (0..=u8::MAX).filter(|&pin| !wire::keeps_pin(kept, pin)).for_each(|pin| self.release(pin, false));
    }
}

macro_rules! pass_on {
    ($($method:ident($($name:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {
        $(fn $method(&mut self, $($name: $ty),*) $(-> $result)? { self.inner.$method($($name),*) })*
    };
}

impl<B: Board, const PINS: usize, const WRITES: usize> Board for Watched<B, PINS, WRITES> {
    const MODEL: Model = B::MODEL;

    type Storage = B::Storage;

    fn id(&self) -> u32 {
        self.inner.id()
    }

    fn write_digital(&mut self, pin: u8, level: bool) {
        self.inner.write_digital(pin, level);
        self.writes.note(pin, wire::DIGITAL, level.into());
    }

    fn write_analog(&mut self, pin: u8, duty: u8) {
        self.inner.write_analog(pin, duty);
        self.writes.note(pin, wire::PWM, duty);
    }

    fn release(&mut self, pin: u8, pull_up: bool) {
        self.inner.release(pin, pull_up);
        self.writes.note(pin, if pull_up { wire::PULLED_UP } else { wire::FLOATING }, 0);
    }

    fn reset_pins(&mut self) {
        self.inner.reset_pins();
        (0..PINS).for_each(|pin| self.writes.note(pin as u8, wire::FLOATING, 0));
    }

    pass_on! {
        now() -> u32;
        sleep_until(deadline: u32);
        receive() -> Option<u8>;
        transmit(byte: u8);
        read_digital(pin: u8) -> bool;
        read_analog(pin: u8) -> u16;
        edges(pin: u8) -> EdgeCount;
        climate(pin: u8, sensor: Dht, quantity: Quantity) -> Option<f32>;
        storage() -> &mut B::Storage;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_queue_keeps_the_first_changes_and_every_last_value() {
        let mut writes = Watched::<(), 4, 2>::new(()).writes;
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
