//! The instructions that touch nothing but the stack: arithmetic, branches and calls. Each
//! [variant](super::Variant) of the machine runs them in its own way.

mod compact;
pub(super) mod fast;
mod instant;
mod switch;

use super::{Machine, fault::Faulted, memory::WORD};

/// Register 0 of a called frame, which holds the way back.
///
/// ```text
/// | the address after the call:16 | how many registers lower the caller's frame starts:8 | unused:8 |
/// ```
#[inline(always)]
fn link(address: usize, base: u8) -> u32 {
    u32::from(address as u16) | u32::from(base) << 16
}

impl Machine<'_> {
    #[inline(always)]
    fn push_frame(&mut self, base: u8) -> Result<(), Faulted> {
        let distance = usize::from(base) * WORD;
        self.claim(distance)?;
        self.evaluation.frame += distance;
        self.evaluation.frame_end += distance;
        Ok(())
    }

    /// Tells whether the link leads to a frame.
    #[inline(always)]
    fn pop_frame(&mut self, link: u32) -> bool {
        let distance = usize::from((link >> 16) as u8) * WORD;
        let has_caller = distance != 0 && distance <= self.evaluation.frame - self.top;
        if has_caller {
            self.evaluation.frame -= distance;
            self.evaluation.frame_end -= distance;
        }
        has_caller
    }

    #[inline(never)]
    pub(super) fn return_through(&mut self, link: u32) -> Result<(), Faulted> {
        if !self.pop_frame(link) {
            return Err(self.raise(super::FaultKind::BadCode));
        }
        self.jump((link as u16).into());
        Ok(())
    }
}
