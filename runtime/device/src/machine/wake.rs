//! Which tasks sleep, and what wakes them.
//!
//! A stride notes what its tree waits for: a deadline, and the [events](event) that it follows. Until one of those
//! comes, no pass looks at that task. Waking one for no reason does no harm, since its stride then changes nothing.

use super::{
    Hardware, Machine, RecordKind,
    memory::Address,
    record::{field, flag},
};
use crate::board::{Board, time_until};

/// In place of the running task, between passes. It lies beyond every record.
pub(super) const NO_TASK: Address = Address::MAX;

/// A wait for no deadline.
pub(super) const NEVER: u32 = u32::MAX;

/// A set of events in one byte. Several pins, and several shares, have the same bit.
///
/// ```text
///    7     6   5   4     3   2   1   0
/// | next | shares, by | pins, by number |
/// | reac.|     id     |    modulo 4     |
/// ```
pub(super) mod event {
    /// The next reaction begins. That serves whatever has to be polled, and a `forever` between two rounds.
    pub(crate) const REACTION: u8 = 0x80;

    #[inline(always)]
    pub(crate) fn of_pin(pin: u8) -> u8 {
        1 << (pin % 4)
    }

    /// Those of a set that has bit `pin % 32` for each pin.
    #[inline(always)]
    pub(crate) fn of_pins(pins: u32) -> u8 {
        let [a, b, c, d] = pins.to_le_bytes();
        let folded = a | b | c | d;
        (folded | folded >> 4) & 0x0F
    }

    #[inline(always)]
    pub(crate) fn of_share(low_byte_of_id: u8) -> u8 {
        match low_byte_of_id {
            ..85 => 0x10,
            85..170 => 0x20,
            _ => 0x40,
        }
    }
}

/// Where the tasks that are awake lie, so that a pass need not look for any more than there are.
#[repr(C)]
pub(super) struct Awake {
    /// How many come after the running task, and so have a turn in this pass.
    pub(super) ahead: usize,
    /// How many wait for the next pass, and the first of those.
    pub(super) behind: usize,
    pub(super) first_behind: Address,
    /// The events that some task may follow.
    followed: u8,
    /// From the time of this pass to the nearest deadline, or to one that has been dropped since.
    pub(super) wait: u32,
}

impl Awake {
    pub(super) const NOBODY: Awake = Awake { ahead: 0, behind: 0, first_behind: NO_TASK, followed: 0, wait: NEVER };
}

impl Machine<'_> {
    /// Gives a task a turn: in this pass if that has not got to it yet, and else in the next.
    #[inline(always)]
    pub(super) fn schedule(&mut self, task: Address, crowded: u8) {
        let flags = self.flags(task);
        self.set_byte(task, field::FLAGS, flags | flag::AWAKE | crowded);
        if flags & flag::AWAKE != 0 {
        } else if task > self.task {
            self.awake.ahead += 1;
        } else {
            self.awake.behind += 1;
            self.awake.first_behind = self.awake.first_behind.min(task);
        }
    }

    /// Something has happened that any part of this task may have waited for.
    #[inline(never)]
    pub(super) fn wake(&mut self, task: Address) {
        (self.walk.is_alone, self.reaction.unchecked_until) = (false, 0);
        self.schedule(task, flag::CROWDED);
    }

    /// For when records have come, gone or changed places.
    #[inline(never)]
    pub(super) fn wake_all(&mut self) {
        self.awake = Awake::NOBODY;
        let mut record = self.start;
        while record < self.end {
            if self.is(record, RecordKind::Task) {
                self.change_flags(record, flag::AWAKE, 0);
                self.wake(record);
            }
            record = self.after(record);
        }
    }

    #[inline(always)]
    pub(super) fn announce(&mut self, events: u8) {
        if self.awake.followed & events != 0 {
            self.wake_followers(events);
        }
    }

    /// Those that still follow an event afterwards say so again in their stride.
    #[inline(never)]
    fn wake_followers(&mut self, events: u8) {
        self.awake.followed &= !events;
        let mut record = self.start;
        while record < self.end {
            if self.is(record, RecordKind::Task) && self.byte(record, field::FOLLOWS) & events != 0 {
                self.wake(record);
            }
            record = self.after(record);
        }
    }

    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn announce_pins(&mut self, hardware: &mut impl Hardware) {
        let pins = hardware.board().take_changed_pins();
        if pins != 0 {
            self.announce(event::of_pins(pins));
        }
    }

    /// A share that nobody follows wakes nobody, whichever bit it has.
    #[inline]
    pub(super) fn announce_share(&mut self, share: Address) {
        self.reaction.has_effects = true;
        if self.flags(share) & flag::FOLLOWED != 0 {
            self.change_flags(share, flag::FOLLOWED, 0);
            self.announce(event::of_share(self.byte(share, field::ID)));
        }
    }

    /// The clock has gone on by `elapsed`.
    #[inline(never)]
    pub(super) fn wake_due(&mut self, elapsed: u32) {
        if self.awake.wait == NEVER {
            return;
        }
        if elapsed < self.awake.wait {
            self.awake.wait -= elapsed;
            return;
        }
        self.awake.wait = NEVER;
        let mut record = self.start;
        while record < self.end {
            if self.flags(record) & flag::TIMED != 0 {
                match time_until(self.reaction.now, self.word(record + field::DEADLINE_OR_FAULT)) {
                    0 => self.wake(record),
                    wait => self.awake.wait = self.awake.wait.min(wait),
                }
            }
            record = self.after(record);
        }
    }

    /// The running task waits for these events. A later part of this same stride may bring one about.
    #[inline]
    pub(super) fn follow(&mut self, events: u8) {
        self.walk.follows |= events;
        self.follow_while_busy(events);
    }

    /// The running task follows these events until it waits for anything but the next reaction. That is how a
    /// `forever` between two rounds is woken by a pin that its last round read.
    #[inline(always)]
    pub(super) fn follow_while_busy(&mut self, events: u8) {
        self.awake.followed |= events;
        self.set_byte(self.task, field::FOLLOWS, self.byte(self.task, field::FOLLOWS) | events);
    }

    #[inline(never)]
    pub(super) fn follow_share(&mut self, share: Address) {
        self.change_flags(share, 0, flag::FOLLOWED);
        self.follow(event::of_share(self.byte(share, field::ID)));
    }

    /// The running task waits for this long.
    #[inline]
    pub(super) fn wake_in(&mut self, time: u32) {
        if !self.walk.is_timed || time < self.walk.wait {
            (self.walk.is_timed, self.walk.wait) = (true, time);
        }
    }
}
