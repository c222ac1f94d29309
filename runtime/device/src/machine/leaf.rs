//! What a stride does to a node that has no children.

use super::{COMPACT, FaultKind, Machine, Record, RecordKind, Status, record::HEADER_WORDS, stride::Move};
use crate::{
    board::{Board, Dht, Edge, EdgeCount, Quantity},
    isa::node,
};

const REMEMBERED_PINS: usize = if COMPACT { 8 } else { 32 };

/// What was last written to some pins, so that writing the same again does not count as an effect.
#[derive(Default)]
pub(super) struct Outputs([u16; REMEMBERED_PINS]);

impl Outputs {
    /// Notes a write, and tells whether it may have changed the pin.
    #[inline]
    pub(super) fn note(&mut self, pin: u8, kind: u8, value: u8) -> bool {
        // The place in the table tells the pin's low bits, which leaves those for the kind of write.
        let entry = u16::from_le_bytes([value, pin & !3 | if kind == node::WRITE_ANALOG { 2 } else { 1 }]);
        core::mem::replace(&mut self.0[usize::from(pin) % REMEMBERED_PINS], entry) != entry
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn stride_leaf(&mut self, board: &mut impl Board, kind: u8) -> Result<Move, FaultKind> {
        let status = match kind {
            node::DONE | node::FINISHED => Status::Stable,
            node::UNSTABLE => Status::Unstable,
            node::GET | node::READ_DIGITAL..=node::HUMIDITY => self.sense(board, kind),
            _ if self.is_observing() => Status::None,
            node::DELAY | node::TIMER => self.wait(kind),
            node::UPDATE => return self.evaluate_node(0),
            node::LOOP | node::RESTING if self.round_is_due(kind) => return self.evaluate_node(2),
            node::LOOP | node::RESTING => Status::None,
            _ => self.act(board, kind).map_err(|fault| self.blame_node(fault))?,
        };
        Ok(Move::Up(status))
    }

    /// The node's first or second word.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn operand(&self, index: usize) -> u32 {
        self.word(self.walk.node + 1 + index)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn set_operand(&mut self, index: usize, word: u32) {
        self.set_word(self.walk.node + 1 + index, word);
    }

    #[inline]
    fn turn_into(&mut self, kind: u8) {
        self.set_node_kind(self.walk.node, kind);
    }

    #[inline(never)]
    fn sense(&mut self, board: &mut impl Board, kind: u8) -> Status {
        self.walk.awake = true;
        let source = self.operand(0);
        let pin = source as u8;
        let reading = match kind {
            node::GET => {
                return self.find_kind(source, RecordKind::Data).map_or(Status::None, |at| self.status(Record(at)));
            }
            node::READ_DIGITAL => board.read_digital(pin).into(),
            node::READ_ANALOG => board.read_analog(pin).into(),
            _ => {
                let sensor = if source & node::DHT22 != 0 { Dht::Dht22 } else { Dht::Dht11 };
                let quantity = if kind == node::HUMIDITY { Quantity::Humidity } else { Quantity::Temperature };
                board.climate(pin, sensor, quantity).map_or(node::NO_READING, f32::to_bits)
            }
        };
        self.set_operand(1, reading);
        if reading == node::NO_READING { Status::None } else { Status::Unstable }
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn wait(&mut self, kind: u8) -> Status {
        if kind == node::DELAY {
            let time = self.operand(0).cast_signed().max(0).cast_unsigned();
            self.set_operand(0, self.reaction.now.wrapping_add(time));
            self.turn_into(node::TIMER);
        }
        let overshoot = self.reaction.now.wrapping_sub(self.operand(0));
        if overshoot.cast_signed() < 0 {
            self.wake_in(overshoot.wrapping_neg());
            return Status::None;
        }
        self.set_operand(0, overshoot);
        self.turn_into(node::DONE);
        Status::Stable
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn wake_in(&mut self, time: u32) {
        self.walk.wait = self.walk.wait.min(time);
    }

    /// Strides a node that does one piece of work and is then stable.
    #[inline(never)]
    fn act(&mut self, board: &mut impl Board, kind: u8) -> Result<Status, FaultKind> {
        let at = self.walk.node;
        let mut outcome = node::FINISHED;
        match kind {
            node::NOW => {
                self.set_operand(0, self.reaction.now);
                self.note_effect();
                outcome = node::DONE;
            }
            node::SET => self.set_share()?,
            node::SEND => {
                if !self.enqueue(at)? {
                    self.walk.awake = true;
                    return Ok(Status::None);
                }
                self.cut(at + 2, self.walk.end);
                self.set_byte(at, 1, 1);
                self.walk.end = at + 2;
                self.note_effect();
            }
            node::RECEIVE | node::LISTENING => {
                self.turn_into(node::LISTENING);
                return Ok(Status::None);
            }
            node::CAUGHT => {}
            node::EDGE | node::WATCHING => {
                if !self.saw_edge(board, kind) {
                    self.walk.awake = true;
                    return Ok(Status::None);
                }
                self.note_effect();
            }
            _ => self.drive(board, kind),
        }
        self.turn_into(outcome);
        Ok(Status::Stable)
    }

    fn set_share(&mut self) -> Result<(), FaultKind> {
        let share = self.find_kind(self.operand(0), RecordKind::Data).ok_or(FaultKind::BadCode)?;
        let (from, to) = (self.walk.node + 2, share + HEADER_WORDS);
        let words = self.walk.end - from;
        if to + words != self.after(share) {
            return Err(FaultKind::BadCode);
        }
        self.differs = false;
        self.store(from, words, to);
        if self.differs {
            self.mark_changed(Record(share));
            self.note_effect();
        }
        Ok(())
    }

    fn saw_edge(&mut self, board: &mut impl Board, kind: u8) -> bool {
        let at = self.walk.node;
        let count = board.edges(self.byte(at, 4));
        if kind == node::EDGE {
            self.set_half(at, 6, count.0.into());
            self.turn_into(node::WATCHING);
        }
        let edge = match self.byte(at, 8) {
            0 => Edge::Rising,
            1 => Edge::Falling,
            _ => Edge::Change,
        };
        let level = count.since(EdgeCount(self.half(at, 6) as u16), edge);
        level.map(|level| self.set_operand(1, level.into())).is_some()
    }

    fn drive(&mut self, board: &mut impl Board, kind: u8) {
        let pin = self.byte(self.walk.node, 4);
        let value = if kind == node::PULL_UP {
            board.release(pin, true);
            // No level is this.
            u8::MAX
        } else {
            let value = self.operand(1).cast_signed().clamp(0, 255) as u8;
            self.set_operand(1, value.into());
            if kind == node::WRITE_DIGITAL {
                board.write_digital(pin, value != 0);
            } else {
                board.write_analog(pin, value);
            }
            value
        };
        if self.outputs.note(pin, kind, value) {
            self.note_effect();
        }
    }

    /// A loop's period; 0 for `forever`.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn period(&self) -> u32 {
        self.operand(0).cast_signed().max(0).cast_unsigned()
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn since_mark(&self) -> u32 {
        self.reaction.now.wrapping_sub(self.operand(1))
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn round_is_due(&mut self, kind: u8) -> bool {
        if kind == node::LOOP {
            return true;
        }
        let (period, elapsed) = (self.period(), self.since_mark());
        if period == 0 && self.operand(1) == self.reaction.number {
            self.reaction.loop_waits = true;
            self.walk.awake = true;
            return false;
        }
        if elapsed < period {
            self.wake_in(period - elapsed);
        }
        elapsed >= period
    }

    /// Marks the round that starts now with its reaction, or with the multiple of the period at which it was due.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn begin_round(&mut self) {
        let mark = match self.since_mark().checked_rem(self.period()) {
            None => self.reaction.number,
            Some(_) if self.node_kind(self.walk.node) == node::LOOP => self.reaction.now,
            Some(late) => self.reaction.now.wrapping_sub(late),
        };
        self.set_operand(1, mark);
        self.turn_into(node::ROUND);
    }

    /// Skips the starts that the round has overlapped: all before now.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn end_round(&mut self) {
        self.turn_into(node::RESTING);
        if let Some(overlap) = self.since_mark().checked_sub(1).and_then(|time| time.checked_rem(self.period())) {
            self.set_operand(1, self.reaction.now.wrapping_sub(overlap + 1));
        }
    }
}
