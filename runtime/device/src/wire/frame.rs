//! A frame is its content and a CRC-32 of that, COBS-encoded and followed by a zero.

pub const DELIMITER: u8 = 0;

/// What the checksum and the encoding add to `len` bytes of content is this plus `len / 254`, or one more.
pub const FRAME_OVERHEAD: usize = 5;

const LONGEST_RUN: u8 = 254;

/// A CRC-32 as in Ethernet, part of the way through its bytes.
///
/// It goes bit by bit. The `crc` crate's table would take half the RAM of a UNO, and without one that crate takes a
/// kilobyte of its flash.
pub(crate) struct Checksum {
    remainder: u32,
}

impl Checksum {
    pub(crate) const START: Checksum = Checksum { remainder: u32::MAX };

    #[cfg_attr(feature = "compact", inline(never))]
    pub(crate) fn add(&mut self, byte: u8) {
        const POLYNOMIAL: u32 = 0xEDB8_8320;
        let mut remainder = self.remainder ^ u32::from(byte);
        for _ in 0..8_u8 {
            let carry = remainder as u8 & 1 != 0;
            remainder >>= 1;
            if carry {
                remainder ^= POLYNOMIAL;
            }
        }
        self.remainder = remainder;
    }

    /// Whether the last four bytes were the checksum of those before them, which always leaves the same remainder.
    pub(crate) fn is_intact(&self) -> bool {
        self.remainder == 0xDEBB_20E3
    }
}

/// The CRC-32 of the parts laid end to end.
pub fn checksum(parts: &[&[u8]]) -> [u8; 4] {
    let (mut sum, mut bytes) = (Checksum::START, Bytes { part: &[], later: parts });
    while let Some(byte) = bytes.next() {
        sum.add(byte);
    }
    (!sum.remainder).to_le_bytes()
}

/// Sends the parts as one frame, straight from where they lie: a board has no room for a copy, which the `cobs`
/// crate's encoder would need.
#[inline]
pub fn write_frame(content: [&[u8]; 3], mut put: impl FnMut(u8)) {
    let mut parts = [content[0], content[1], content[2], &[]];
    let sum = checksum(&parts);
    parts[3] = &sum;
    // A run's length goes before it, so one cursor counts and another follows.
    let mut ahead = Bytes { part: &[], later: &parts };
    let mut behind = Bytes { part: &[], later: &parts };
    loop {
        let mut run = 0;
        while run < LONGEST_RUN && ahead.next().is_some_and(|byte| byte != DELIMITER) {
            run += 1;
        }
        put(run + 1);
        for _ in 0..run {
            put(behind.next().unwrap_or_default());
        }
        if run < LONGEST_RUN && behind.next().is_none() {
            return put(DELIMITER);
        }
    }
}

/// Goes through parts that are laid end to end. `Iterator::flatten` does the same in several times the flash.
struct Bytes<'a> {
    part: &'a [u8],
    later: &'a [&'a [u8]],
}

impl Bytes<'_> {
    #[cfg_attr(feature = "compact", inline(never))]
    fn next(&mut self) -> Option<u8> {
        while self.part.is_empty() {
            self.part = self.later.split_off_first()?;
        }
        self.part.split_off_first().copied()
    }
}

/// Decodes what stood between two delimiters, and gives its content unless it is damaged.
#[inline(never)]
pub fn open_frame(encoded: &mut [u8]) -> Option<&[u8]> {
    let mut sum = Checksum::START;
    let (mut len, mut left_in_run, mut run_ends_in_zero) = (0, 0, false);
    for at in 0..encoded.len() {
        let mut byte = encoded[at];
        if left_in_run == 0 {
            left_in_run = byte.checked_sub(1)?;
            if !core::mem::replace(&mut run_ends_in_zero, left_in_run < LONGEST_RUN) {
                continue;
            }
            byte = 0;
        } else {
            left_in_run -= 1;
        }
        *encoded.get_mut(len)? = byte;
        len += 1;
        sum.add(byte);
    }
    if left_in_run != 0 || len <= 4 || !sum.is_intact() {
        return None;
    }
    encoded.get(..len - 4)
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn encode(parts: [&[u8]; 3]) -> Vec<u8> {
        let mut frame = Vec::new();
        write_frame(parts, |byte| frame.push(byte));
        assert_eq!(frame.pop(), Some(DELIMITER));
        assert!(!frame.contains(&DELIMITER));
        frame
    }

    #[test]
    fn a_frame_is_these_bytes() {
        assert_eq!(encode([b"123", b"", b"456789"]), b"\x0e123456789\x26\x39\xf4\xcb");
    }

    #[test]
    fn runs_of_every_length_agree_with_the_cobs_crate() {
        for len in 1..520 {
            for tail in [&[][..], &[0], &[0, 0, 7]] {
                let run = std::vec![1; len];
                let (content, mut ours) = ([&run, tail].concat(), encode([&run, &[], tail]));
                let summed = [&content[..], &checksum(&[&content])].concat();
                let mut theirs = [0; 600];
                let decoded = cobs::decode(&ours, &mut theirs).unwrap().frame_size();
                assert_eq!(theirs[..decoded], summed);
                let encoded = cobs::encode(&summed, &mut theirs);
                assert_eq!(open_frame(&mut theirs[..encoded]), Some(&content[..]));
                assert_eq!(open_frame(&mut ours), Some(&content[..]));
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_damaged_frame_is_refused(content in vec(0..4u8, 1..80), at: usize, flip in 1..=255u8, damage in 0..3) {
            let mut frame = encode([&content, &[], &[]]);
            let at = at % frame.len();
            match damage {
                0 => frame[at] ^= flip,
                1 => frame.insert(at, frame[at]),
                _ => drop(frame.remove(at)),
            }
            prop_assert_eq!(open_frame(&mut frame), None);
        }
    }
}
