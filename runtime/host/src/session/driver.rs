//! What a session needs from outside its process.

use std::time::Duration;

use toplet_link::Link;

/// Gives a session its links to real boards, and the time by which those links keep their timers.
pub trait Driver: Send {
    /// Where a device's board is, as messages name it. A device without an address is simulated in this process.
    fn address(&self, device: &str) -> Option<String>;

    /// Starts connecting to a device's board, if it has an address.
    fn connect(&mut self, device: &str) -> Option<Link>;

    /// Real time since any fixed moment. It goes on while the program's clock stands still or jumps.
    fn elapsed(&self) -> Duration;
}

/// Leaves every board to be simulated in lockstep, where links have no timers.
pub(crate) struct AllSimulated;

impl Driver for AllSimulated {
    fn address(&self, _device: &str) -> Option<String> {
        None
    }

    fn connect(&mut self, _device: &str) -> Option<Link> {
        None
    }

    fn elapsed(&self) -> Duration {
        Duration::ZERO
    }
}
