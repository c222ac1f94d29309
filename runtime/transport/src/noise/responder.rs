//! The board's side of authentication.

use std::collections::VecDeque;

use toplet_device::wire;
use toplet_link::frames::Deframer;

use super::{Channel, ChannelId, Envelope, Kind, Received, Side, handshake, next_handshake_message};
use crate::Key;

/// How many channels are remembered, of the used ones and again of the unused.
pub(super) const CHANNELS: usize = 8;

/// Stands between a network and a board. With a key it lets in only what a host has sealed; without, any whole frame.
pub(crate) struct Responder {
    deframer: Deframer,
    state: State,
}

struct State {
    key: Option<Key>,
    board: String,
    /// An initiation can be a recording, so its channel waits here, where it displaces no host, until it is used.
    offered: VecDeque<Offer>,
    /// The one that was used last is first.
    used: VecDeque<Channel>,
}

struct Offer {
    channel: Channel,
    initiation: Vec<u8>,
    answer: Vec<u8>,
}

impl Responder {
    pub(crate) fn new(key: Option<Key>, board: &str) -> Responder {
        let state = State { key, board: board.to_owned(), offered: VecDeque::new(), used: VecDeque::new() };
        Responder { deframer: Deframer::default(), state }
    }

    /// What to send in place of the board's `bytes`. They go to the host that spoke last.
    pub(crate) fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        if self.state.key.is_none() {
            return bytes.to_vec();
        }
        let mut out = Vec::new();
        if let Some(channel) = self.state.used.front_mut() {
            channel.seal(bytes, &mut out);
        }
        out
    }

    pub(crate) fn receive(&mut self, bytes: &[u8]) -> Received {
        let mut received = Received::default();
        self.deframer.feed(bytes, |frame| {
            if let Some(frame) = frame {
                self.state.take(frame, &mut received);
            }
        });
        received
    }
}

impl State {
    fn take(&mut self, frame: &[u8], received: &mut Received) {
        let (channel, refusal) = match (Envelope::parse(frame), self.key.clone()) {
            (None, None) => {
                received.plaintext.push(wire::DELIMITER);
                return wire::write_frame([frame, &[], &[]], |byte| received.plaintext.push(byte));
            }
            (None, Some(_)) => (ChannelId::default(), Some(Kind::KeyNeeded)),
            (Some(envelope), None) => (envelope.channel, Some(Kind::KeyUnexpected)),
            (Some(envelope), Some(key)) => match envelope.kind {
                Kind::Initiation => (envelope.channel, self.answer(&key, &envelope, &mut received.reply).err()),
                Kind::Sealed(counter) => {
                    (envelope.channel, self.open(counter, &envelope, &mut received.plaintext).err())
                }
                _ => return,
            },
        };
        if let Some(kind) = refusal {
            Envelope { channel, kind, body: &[] }.write(&mut received.reply);
        }
    }

    fn answer(&mut self, key: &Key, initiation: &Envelope<'_>, reply: &mut Vec<u8>) -> Result<(), Kind> {
        let id = initiation.channel;
        if self.used.iter().any(|channel| channel.id == id) {
            return Ok(());
        }
        let repeated =
            self.offered.iter().position(|offer| offer.channel.id == id && offer.initiation == initiation.body);
        if repeated.is_none() {
            let mut handshake = handshake(Side::Board, key, &self.board, id);
            handshake.read_message(initiation.body, &mut []).map_err(|_| Kind::KeyWrong)?;
            let answer = next_handshake_message(&mut handshake);
            self.offered.push_front(Offer {
                channel: Channel::new(id, handshake),
                initiation: initiation.body.to_vec(),
                answer,
            });
            self.offered.truncate(CHANNELS);
        }
        Envelope { channel: id, kind: Kind::Response, body: &self.offered[repeated.unwrap_or(0)].answer }.write(reply);
        Ok(())
    }

    fn open(&mut self, counter: u64, envelope: &Envelope<'_>, plaintext: &mut Vec<u8>) -> Result<(), Kind> {
        let channel = if let Some(at) = self.used.iter().position(|channel| channel.id == envelope.channel) {
            let Some(bytes) = self.used[at].open(counter, envelope.body) else { return Ok(()) };
            plaintext.extend(bytes);
            self.used.remove(at)
        } else {
            let at = self.offered.iter().position(|offer| offer.channel.id == envelope.channel);
            let at = at.ok_or(Kind::UnknownChannel)?;
            plaintext.extend(self.offered[at].channel.open(counter, envelope.body).ok_or(Kind::UnknownChannel)?);
            self.offered.remove(at).map(|offer| offer.channel)
        };
        self.used.push_front(channel.expect("its place was just found"));
        self.used.truncate(CHANNELS);
        Ok(())
    }
}
