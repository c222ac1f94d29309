//! The frames of the Noise layer, as far as they can be read without a key.
//!
//! `toplet-transport` does the cryptography. A link without a key knows these frames only to say that it needs one.

use serde::{Deserialize, Serialize};
use toplet_device::wire;

use crate::frames;

/// Stands where a plain frame has its version. The high bit tells the two apart, and the rest is this layer's version.
pub const MARK: u8 = 0x80 | VERSION;
const VERSION: u8 = 1;

/// Chosen at random by the host, so that several can share a board's topics.
pub type ChannelId = [u8; 8];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// The host's half of the handshake.
    Initiation,
    /// The board's half.
    Response,
    /// Encrypted bytes of the link, with their counter.
    Sealed(u64),
    // Anyone could send these four, so they only choose an error message or prompt a new handshake.
    UnknownChannel,
    KeyWrong,
    KeyUnexpected,
    KeyNeeded,
}

pub struct Envelope<'a> {
    pub channel: ChannelId,
    pub kind: Kind,
    pub body: &'a [u8],
}

impl Envelope<'_> {
    pub fn parse(frame: &[u8]) -> Option<Envelope<'_>> {
        let ((channel, kind), body) = postcard::take_from_bytes(frame.strip_prefix(&[MARK])?).ok()?;
        Some(Envelope { channel, kind, body })
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.push(wire::DELIMITER);
        frames::write(&(MARK, self.channel, self.kind), self.body, out);
    }
}

/// Whether a frame from a board says that plain frames will not do.
pub fn demands_key(frame: &[u8]) -> bool {
    Envelope::parse(frame).is_some_and(|envelope| envelope.kind == Kind::KeyNeeded)
}
