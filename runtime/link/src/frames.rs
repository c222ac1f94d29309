//! Frames on a machine that has a heap.

use serde::Serialize;
use toplet_device::wire;

/// Above anything that a board sends, since its whole memory is smaller.
pub const LONGEST: usize = 70_000;

/// Appends a frame that holds `head` and then `body`.
pub fn write(head: &impl Serialize, body: &[u8], out: &mut Vec<u8>) {
    let head = postcard::to_allocvec(head).expect("messages are plain data");
    wire::write_frame([&head, body, &[]], |byte| out.push(byte));
}

/// Cuts a stream into frames.
#[derive(Default)]
pub struct Deframer {
    partial: Vec<u8>,
}

impl Deframer {
    pub fn is_in_frame(&self) -> bool {
        !self.partial.is_empty()
    }

    /// Gives the content of each frame that `bytes` completes, or `None` for a damaged one.
    pub fn feed(&mut self, bytes: &[u8], mut on_frame: impl FnMut(Option<&[u8]>)) {
        for piece in bytes.split_inclusive(|&byte| byte == wire::DELIMITER) {
            let ending = piece.strip_suffix(&[wire::DELIMITER]);
            if self.partial.len() < LONGEST {
                self.partial.extend_from_slice(ending.unwrap_or(piece));
            }
            if ending.is_some() && !self.partial.is_empty() {
                on_frame(wire::open_frame(&mut self.partial));
                self.partial.clear();
            }
        }
    }
}
