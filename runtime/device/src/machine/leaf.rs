//! What a stride does to a node that has no children.

use super::{
    FaultKind, Hardware, Machine, Record, RecordKind, Status,
    evaluate::Then,
    fault::Faulted,
    memory::{Address, WORD},
    record::HEADER,
    stride::Move,
    wake::event,
};
use crate::{
    board::{
        Board, Dht, Edge, EdgeCount, Quantity,
        primitive::{Answer, Call},
    },
    isa::node,
    wire,
};

/// The offsets of a node's first two words.
pub(super) const FIRST: usize = WORD;
pub(super) const SECOND: usize = 2 * WORD;

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn stride_childless(&mut self, hardware: &mut impl Hardware, kind: u8) -> Result<Move, Faulted> {
        let at = self.walk.node;
        match kind {
            _ if self.is_observing() && node::starts_without_value(kind) => Ok(Move::Up(Status::None)),
            node::UPDATE => self.begin_evaluation(self.node_address(at), at + FIRST, self.walk.end, Then::Stride),
            node::LOOP | node::RESTING => self.stride_loop(kind),
            _ => {
                let status = self.stride_leaf(hardware, at)?;
                if status != Status::Stable {
                    self.follow_leaf(at);
                }
                Ok(Move::Up(status))
            }
        }
    }

    /// Strides a leaf that has no code. It may change its kind and its words, but not its size.
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn stride_leaf(&mut self, hardware: &mut impl Hardware, at: Address) -> Result<Status, Faulted> {
        if self.node_kind(at) != node::WRITE_DIGITAL {
            return self.stride_other_leaf(hardware, at);
        }
        self.set_node_kind(at, node::FINISHED);
        self.write_digital(hardware, self.byte(at, FIRST), self.byte(at, SECOND) & 1);
        Ok(Status::Stable)
    }

    #[inline(never)]
    fn write_digital(&mut self, hardware: &mut impl Hardware, pin: u8, level: u8) {
        self.set_pin(hardware, pin, wire::DIGITAL, level);
    }

    #[inline(never)]
    fn stride_other_leaf(&mut self, hardware: &mut impl Hardware, at: Address) -> Result<Status, Faulted> {
        let mut outcome = node::FINISHED;
        match self.node_kind(at) {
            node::DONE | node::FINISHED | node::SENT | node::ANSWERED => return Ok(Status::Stable),
            node::READ_DIGITAL => {
                let level = self.read_pin(hardware, self.byte(at, FIRST));
                self.set_word(at + SECOND, level.into());
                return Ok(Status::Unstable);
            }
            kind @ (node::EDGE | node::WATCHING) => {
                if !self.saw_edge(hardware, at, kind) {
                    return Ok(Status::None);
                }
            }
            kind @ (node::DELAY | node::TIMER) => return Ok(self.wait(at, kind)),
            node::UNSTABLE => return Ok(Status::Unstable),
            node::GET => {
                let share = self.find_kind(self.word(at + FIRST), RecordKind::Data);
                return Ok(share.map_or(Status::None, |share| self.status(Record(share))));
            }
            kind @ node::READ_ANALOG..=node::HUMIDITY => return Ok(self.measure(hardware, at, kind)),
            node::WRITE_ANALOG => {
                let duty = self.word(at + SECOND).cast_signed().clamp(0, 255) as u8;
                self.set_word(at + SECOND, duty.into());
                self.set_pin(hardware, self.byte(at, FIRST), wire::PWM, duty);
            }
            node::PULL_UP => self.set_pin(hardware, self.byte(at, FIRST), wire::PULLED_UP, 0),
            node::NOW => {
                self.set_word(at + FIRST, self.reaction.now);
                (self.reaction.has_effects, outcome) = (true, node::DONE);
            }
            node::SET => self.set_share(at).map_err(|_| self.blame_node(at))?,
            node::SEND => {
                if !self.enqueue(at).map_err(|_| self.blame_node(at))? {
                    return Ok(Status::None);
                }
                outcome = node::SENT;
            }
            node::RECEIVE | node::LISTENING => {
                self.set_node_kind(at, node::LISTENING);
                return Ok(Status::None);
            }
            node::CAUGHT => {}
            node::PRIMITIVE => {
                if !self.call_primitive(hardware, at).map_err(|_| self.blame_node(at))? {
                    return Ok(Status::None);
                }
                outcome = node::ANSWERED;
            }
            _ => {
                self.raise(FaultKind::BadCode);
                return Err(self.blame_node(at));
            }
        }
        self.set_node_kind(at, outcome);
        Ok(Status::Stable)
    }

    #[inline(always)]
    pub(super) fn read_pin(&mut self, hardware: &mut impl Hardware, pin: u8) -> bool {
        self.follow_while_busy(event::of_pin(pin));
        hardware.board().read_digital(pin)
    }

    /// Notes what can change a leaf that stays in the tree.
    #[inline(never)]
    pub(super) fn follow_leaf(&mut self, at: Address) {
        match self.node_kind(at) {
            node::TIMER | node::UNSTABLE | node::LISTENING => {}
            node::READ_DIGITAL | node::WATCHING => self.follow(event::of_pin(self.byte(at, FIRST))),
            node::GET => {
                if let Some(share) = self.find_kind(self.word(at + FIRST), RecordKind::Data) {
                    self.follow_share(share);
                }
            }
            _ => self.follow(event::REACTION),
        }
    }

    #[cfg_attr(feature = "compact", inline(never))]
    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn set_pin(&mut self, hardware: &mut impl Hardware, pin: u8, state: u8, value: u8) {
        if hardware.set_pin(pin, state, value) {
            self.reaction.has_effects = true;
            // A later task that reads this pin sees the write in this same pass.
            self.announce_pins(hardware);
        }
    }

    #[inline(never)]
    fn measure(&mut self, hardware: &mut impl Hardware, at: Address, kind: u8) -> Status {
        let pin = self.byte(at, FIRST);
        let reading = if kind == node::READ_ANALOG {
            hardware.board().read_analog(pin).into()
        } else {
            let sensor = if self.word(at + FIRST) & node::DHT22 != 0 { Dht::Dht22 } else { Dht::Dht11 };
            let quantity = if kind == node::HUMIDITY { Quantity::Humidity } else { Quantity::Temperature };
            hardware.board().climate(pin, sensor, quantity).map_or(node::NO_READING, f32::to_bits)
        };
        self.set_word(at + SECOND, reading);
        if reading == node::NO_READING { Status::None } else { Status::Unstable }
    }

    #[inline(never)]
    fn wait(&mut self, at: Address, kind: u8) -> Status {
        let mut deadline = self.word(at + FIRST);
        if kind == node::DELAY {
            deadline = self.reaction.now.wrapping_add(deadline.cast_signed().max(0).cast_unsigned());
            self.set_word(at + FIRST, deadline);
            self.set_node_kind(at, node::TIMER);
        }
        let overshoot = self.reaction.now.wrapping_sub(deadline);
        if overshoot.cast_signed() < 0 {
            self.wake_in(overshoot.wrapping_neg());
            return Status::None;
        }
        self.set_word(at + FIRST, overshoot);
        self.set_node_kind(at, node::DONE);
        Status::Stable
    }

    #[inline(never)]
    fn set_share(&mut self, at: Address) -> Result<(), Faulted> {
        let (value, end) = (at + SECOND, self.after_node(at));
        let share = self.share_of_size(self.word(at + FIRST), end - value)?;
        if self.overwrite(value, end, share + HEADER) {
            self.share_changed(share);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn share_of_size(&mut self, id: u32, size: usize) -> Result<Address, Faulted> {
        let share = self.find_kind(id, RecordKind::Data).filter(|&share| self.after(share) - share == HEADER + size);
        share.ok_or_else(|| self.raise(FaultKind::BadCode))
    }

    #[cfg_attr(not(feature = "compact"), inline(always))]
    pub(super) fn share_changed(&mut self, share: Address) {
        self.mark_changed(Record(share));
        self.announce_share(share);
    }

    #[inline(never)]
    fn saw_edge(&mut self, hardware: &mut impl Hardware, at: Address, kind: u8) -> bool {
        const COUNT: usize = FIRST + 2;
        let count = hardware.board().edges(self.byte(at, FIRST));
        if kind == node::EDGE {
            self.set_half(at, COUNT, count.0.into());
            self.set_node_kind(at, node::WATCHING);
            return false;
        }
        let edge = match self.byte(at, SECOND) {
            0 => Edge::Rising,
            1 => Edge::Falling,
            _ => Edge::Change,
        };
        let Some(level) = count.since(EdgeCount(self.half(at, COUNT) as u16), edge) else { return false };
        self.set_word(at + SECOND, level.into());
        self.reaction.has_effects = true;
        true
    }

    /// Where the room for a primitive's result ends, and its arguments start.
    #[inline]
    pub(super) fn end_of_result(&self, at: Address) -> Address {
        (at + SECOND + usize::from(self.byte(at, FIRST + 1)) * WORD).min(self.after_node(at))
    }

    /// Tells whether it is done.
    #[inline(never)]
    fn call_primitive(&mut self, hardware: &mut impl Hardware, at: Address) -> Result<bool, Faulted> {
        let (number, result_size) = (self.byte(at, FIRST), self.end_of_result(at) - (at + SECOND));
        let (state, words) = self.memory.bytes_mut(at + FIRST + 3, self.after_node(at)).split_at_mut(1);
        let (result, arguments) = words.split_at_mut(result_size);
        self.reaction.has_effects = true;
        match hardware.board().primitive(Call { number, state: &mut state[0], arguments, result }) {
            Answer::Done => Ok(true),
            Answer::Pending => Ok(false),
            Answer::Unsupported => Err(self.raise(FaultKind::Unsupported)),
        }
    }
}
