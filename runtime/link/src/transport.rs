//! What a link needs of a wire. No wire promises that bytes arrive: the protocol sees to that.

use crate::LinkError;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Arrival {
    /// With `guessed`, under another name than the one given, so it may be another board.
    Opened {
        guessed: bool,
    },
    Bytes(Vec<u8>),
    /// The board is out of reach, though bytes can still be sent.
    Trouble(LinkError),
    /// Nothing can be sent until it is opened again.
    Closed(LinkError),
}

/// A wire that opens and reopens by itself. No method blocks.
pub trait Transport: Send {
    /// Sends whole frames, or loses them.
    fn send(&mut self, bytes: &[u8]);

    fn next_arrival(&mut self) -> Option<Arrival>;

    /// The guessed port is another board's: close it and look further.
    fn reject(&mut self) {}
}
