//! Inputs that raise no interrupt shorten the board's next sleep instead.

/// The longest that the next sleep may last, in milliseconds.
#[derive(Debug)]
pub struct Rest(u16);

impl Rest {
    /// Short enough for every board's hardware counter not to wrap meanwhile.
    pub const LONGEST: Rest = Rest(30_000);

    pub fn at_most(&mut self, ms: u16) {
        self.0 = self.0.min(ms);
    }

    /// How long to sleep now. The sleep after it is unlimited again.
    pub fn take(&mut self, now: u32, deadline: u32) -> u16 {
        let limit = core::mem::replace(self, Rest::LONGEST).0;
        super::time_until(now, deadline).min(limit.into()) as u16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_holds_for_one_sleep() {
        let mut rest = Rest::LONGEST;
        rest.at_most(1);
        rest.at_most(2000);
        assert_eq!([rest.take(0, 500), rest.take(0, 500)], [1, 500]);
    }

    #[test]
    fn deadlines_are_compared_across_the_clock_wrapping() {
        let mut rest = Rest::LONGEST;
        assert_eq!([rest.take(u32::MAX, 4), rest.take(4, u32::MAX)], [5, 0]);
    }
}
