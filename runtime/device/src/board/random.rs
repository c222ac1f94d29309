//! The numbers behind `random`, the same on every board and on the host.

use super::primitive::{Answer, Call};

/// A counter behind a hash, so it gives each word once in 2³² steps, and any state is a good one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Random(u32);

impl Random {
    /// A board [stirs](Random::stir) noise into this at power-up.
    pub const UNSTIRRED: Random = Random(0);

    /// The stream that a seed gives to the place with this name.
    pub fn seeded(seed: u64, place: &str) -> Random {
        let mut random = Random::UNSTIRRED;
        seed.to_le_bytes().into_iter().chain(place.bytes()).for_each(|byte| random.stir(byte));
        random
    }

    /// Makes all later numbers depend on `noise`.
    #[inline(never)]
    pub fn stir(&mut self, noise: u8) {
        self.0 = self.word() ^ u32::from(noise);
    }

    /// Each number from `low` to just below `high` is as likely as any other. If there is none, it is `low`.
    pub fn between(&mut self, low: i32, high: i32) -> i32 {
        if high <= low {
            return low;
        }
        let largest = high.wrapping_sub(low).cast_unsigned() - 1;
        let mut mask = 0;
        while mask < largest {
            mask = mask << 1 | 1;
        }
        // A remainder would favour the small numbers. More than half of these tries succeed.
        loop {
            let offset = self.word() & mask;
            if offset <= largest {
                return low.wrapping_add_unsigned(offset);
            }
        }
    }

    /// Carries out the primitive [`RANDOM`](super::primitive::RANDOM).
    pub fn answer(&mut self, call: Call<'_>) -> Answer {
        let (([low, high], _), Some(result)) = (call.arguments.as_chunks(), call.result.first_chunk_mut()) else {
            return Answer::Unsupported;
        };
        *result = self.between(i32::from_le_bytes(*low), i32::from_le_bytes(*high)).to_le_bytes();
        Answer::Done
    }

    /// The step is the golden ratio, and the hash is MurmurHash3's finaliser.
    #[inline(never)]
    fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9);
        let word = (self.0 ^ self.0 >> 16).wrapping_mul(0x85EB_CA6B);
        let word = (word ^ word >> 13).wrapping_mul(0xC2B2_AE35);
        word ^ word >> 16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_third_of_a_range_is_as_likely() {
        let mut random = Random::seeded(1, "board");
        for (low, high) in [(0, 3), (-7, 2), (i32::MAX - 6, i32::MAX), (i32::MIN, 1 << 30), (i32::MIN, i32::MAX)] {
            let (mut counts, third) = ([0; 3], high.abs_diff(low) / 3);
            for _ in 0..30_000 {
                let number = random.between(low, high);
                assert!((low..high).contains(&number));
                counts[(number.abs_diff(low) / third) as usize] += 1;
            }
            assert!(counts.iter().all(|count| (9_700..10_300).contains(count)), "{low}..{high}: {counts:?}");
        }
    }

    #[test]
    fn a_range_without_a_choice_gives_its_low_end() {
        let mut random = Random::UNSTIRRED;
        for (low, high) in [(5, 6), (5, 5), (5, -5), (i32::MAX, i32::MIN), (i32::MIN, i32::MIN + 1)] {
            assert_eq!(random.between(low, high), low);
        }
    }
}
