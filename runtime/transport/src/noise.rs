//! The Noise layer, which authenticates and encrypts a link on a network. It does no I/O of its own.
//!
//! The host and the board run the Noise handshake `NNpsk0`, which only holders of the key can finish and which gives
//! them fresh keys for one *channel*. The link's bytes then travel sealed, under a counter that must rise. A recording
//! is therefore of no use on its own channel, on a later one, or with another board.

mod initiator;
mod responder;
#[cfg(test)]
mod tests;

pub(crate) use initiator::Initiator;
pub(crate) use responder::Responder;
use snow::{HandshakeState, StatelessTransportState};
use toplet_link::{
    LinkError,
    envelope::{ChannelId, Envelope, Kind, MARK},
};

use crate::Key;

const PATTERN: &str = "Noise_NNpsk0_25519_ChaChaPoly_SHA256";
const TAG_BYTES: usize = 16;
/// Room for a handshake message, which is a public key and a tag.
const HANDSHAKE_BYTES: usize = 64;
const LONGEST_SEALED: usize = 16_384;

#[derive(Clone, Copy)]
enum Side {
    Host,
    Board,
}

/// Both ends must agree on the board's name, so that one key can serve a fleet.
fn handshake(side: Side, key: &Key, board: &str, channel: ChannelId) -> HandshakeState {
    let prologue = [b"toplet".as_slice(), &[MARK], &channel, board.as_bytes()].concat();
    let built = PATTERN.parse().and_then(|pattern| {
        let builder = snow::Builder::new(pattern).psk(0, key.bytes())?.prologue(&prologue)?;
        match side {
            Side::Host => builder.build_initiator(),
            Side::Board => builder.build_responder(),
        }
    });
    built.expect("the pattern's algorithms are compiled in")
}

fn next_handshake_message(state: &mut HandshakeState) -> Vec<u8> {
    let mut message = vec![0; HANDSHAKE_BYTES];
    let len = state.write_message(&[], &mut message).expect("it is this side's turn");
    message.truncate(len);
    message
}

struct Channel {
    id: ChannelId,
    keys: StatelessTransportState,
    sent: u64,
    /// The lowest counter that has not been used up.
    expected: u64,
}

impl Channel {
    fn new(id: ChannelId, finished: HandshakeState) -> Channel {
        let keys = finished.into_stateless_transport_mode().expect("both messages have passed");
        Channel { id, keys, sent: 0, expected: 0 }
    }

    fn seal(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        for piece in bytes.chunks(LONGEST_SEALED) {
            let mut body = vec![0; piece.len() + TAG_BYTES];
            self.keys.write_message(self.sent, piece, &mut body).expect("the piece and its tag fit");
            Envelope { channel: self.id, kind: Kind::Sealed(self.sent), body: &body }.write(out);
            self.sent += 1;
        }
    }

    fn open(&mut self, counter: u64, body: &[u8]) -> Option<Vec<u8>> {
        if counter < self.expected {
            return None;
        }
        let mut bytes = vec![0; body.len()];
        let len = self.keys.read_message(counter, body, &mut bytes).ok()?;
        bytes.truncate(len);
        self.expected = counter.saturating_add(1);
        Some(bytes)
    }
}

/// What came of some bytes from the network.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Received {
    /// Authentic bytes for this end of the link.
    pub(crate) plaintext: Vec<u8>,
    /// To be sent back.
    pub(crate) reply: Vec<u8>,
    pub(crate) problem: Option<LinkError>,
}
