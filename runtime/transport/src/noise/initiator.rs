//! The host's side of authentication.

use snow::HandshakeState;
use toplet_link::{LinkError, frames::Deframer};

use super::{Channel, ChannelId, Envelope, Kind, Received, Side, handshake, next_handshake_message};
use crate::{Key, security::random};

/// Seals what the host sends, and lets in only what its board has sealed. It never falls back to plain frames.
///
/// It has no timers: whenever the link tries again, so does the handshake.
pub(crate) struct Initiator {
    deframer: Deframer,
    state: State,
}

struct State {
    key: Key,
    board: String,
    channel: Option<Channel>,
    initiation: Option<Initiation>,
    /// The latest bytes that found no channel.
    waiting: Vec<u8>,
}

struct Initiation {
    channel: ChannelId,
    handshake: HandshakeState,
    message: Vec<u8>,
}

impl Initiator {
    pub(crate) fn new(key: Key, board: &str) -> Initiator {
        let state = State { key, board: board.to_owned(), channel: None, initiation: None, waiting: Vec::new() };
        Initiator { deframer: Deframer::default(), state }
    }

    /// What to send in place of `bytes`.
    pub(crate) fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        if let Some(channel) = &mut self.state.channel {
            channel.seal(bytes, &mut out);
        } else {
            self.state.waiting = bytes.to_vec();
            self.state.initiate(&mut out);
        }
        out
    }

    pub(crate) fn receive(&mut self, bytes: &[u8]) -> Received {
        let mut received = Received::default();
        self.deframer.feed(bytes, |frame| {
            if let Some(envelope) = frame.and_then(Envelope::parse) {
                self.state.take(&envelope, &mut received);
            }
        });
        received
    }
}

impl State {
    fn initiate(&mut self, out: &mut Vec<u8>) {
        let initiation = self.initiation.get_or_insert_with(|| {
            let channel = random();
            let mut handshake = handshake(Side::Host, &self.key, &self.board, channel);
            Initiation { channel, message: next_handshake_message(&mut handshake), handshake }
        });
        Envelope { channel: initiation.channel, kind: Kind::Initiation, body: &initiation.message }.write(out);
    }

    fn take(&mut self, envelope: &Envelope<'_>, received: &mut Received) {
        let channel = self.channel.as_mut().filter(|channel| channel.id == envelope.channel);
        let initiated = self.initiation.as_ref().is_some_and(|initiation| initiation.channel == envelope.channel);
        match (envelope.kind, channel) {
            (Kind::Sealed(counter), Some(channel)) => {
                received.plaintext.extend(channel.open(counter, envelope.body).unwrap_or_default());
            }
            // The old channel stays until a new one is made, in case this is a lie.
            (Kind::UnknownChannel, Some(_)) => self.initiate(&mut received.reply),
            (Kind::Response, _) if initiated => {
                if let Some(initiation) = self
                    .initiation
                    .take_if(|initiation| initiation.handshake.read_message(envelope.body, &mut []).is_ok())
                {
                    let channel = self.channel.insert(Channel::new(initiation.channel, initiation.handshake));
                    channel.seal(&std::mem::take(&mut self.waiting), &mut received.reply);
                }
            }
            (Kind::KeyWrong, _) if initiated => received.problem = Some(LinkError::KeyWrong),
            (Kind::KeyUnexpected, channel) if initiated || channel.is_some() => {
                received.problem = Some(LinkError::KeyUnexpected);
            }
            _ => {}
        }
    }
}
