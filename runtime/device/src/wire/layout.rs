//! The board's reader of commands and writer of reports.
//!
//! The bytes are postcard's, which the host gets from serde: a variant's index, then its fields in order. They are
//! spelt out here because serde and postcard take two kilobytes of a UNO's flash. A test holds the two equal.

use super::{Command, Header, LONGEST_HEAD, Report, Word};

/// In a byte of a varint, that another follows. The other seven bits are digits, the lowest first.
const MORE: u8 = 0x80;

/// Splits a frame's content into its header, command and body, unless it is cut short or holds an unknown command.
#[inline]
pub fn read_command(content: &[u8]) -> Option<(Header, Command, &[u8])> {
    let (&[version, session @ .., seq, ack, flags, index], rest) = content.split_first_chunk::<7>()?;
    let mut fields = Fields { rest, are_valid: true };
    let command = match index {
        0 => Command::Ping,
        1 => Command::Hello,
        2 => Command::Stage(fields.varint()),
        3 => Command::Fill,
        4 => Command::Commit { replace: fields.flag() },
        5 => Command::Remove { id: fields.word(), pause: fields.flag() },
        6 => Command::Write { id: fields.word(), staged: fields.flag() },
        7 => Command::Deliver { signal: fields.word(), sender: fields.word(), staged: fields.flag() },
        8 => Command::Inspect(fields.word()),
        9 => Command::Store(fields.varint()),
        10 => Command::Input,
        _ => return None,
    };
    fields.are_valid.then_some((Header { version, session, seq, ack, flags }, command, fields.rest))
}

/// Reads on past a mistake and only notes it, since one test at the end is smaller than one for each field.
struct Fields<'a> {
    rest: &'a [u8],
    are_valid: bool,
}

impl Fields<'_> {
    #[inline(never)]
    fn byte(&mut self) -> u8 {
        let byte = self.rest.split_off_first();
        self.are_valid &= byte.is_some();
        byte.copied().unwrap_or(0)
    }

    #[inline(never)]
    fn flag(&mut self) -> bool {
        let byte = self.byte();
        self.are_valid &= byte <= 1;
        byte & 1 != 0
    }

    #[inline(never)]
    fn word(&mut self) -> Word {
        Word(u32::from_le_bytes([self.byte(), self.byte(), self.byte(), self.byte()]))
    }

    #[inline(never)]
    fn varint(&mut self) -> u16 {
        let low = self.byte();
        let middle = if low & MORE != 0 { self.byte() } else { 0 };
        let high = if middle & MORE != 0 { self.byte() } else { 0 };
        self.are_valid &= high <= 0b11;
        u16::from_le_bytes([low & !MORE | middle << 7, (middle & !MORE) >> 1 | high << 6])
    }
}

/// A header and a report, as the bytes that start a frame.
pub struct Head {
    len: u8,
    bytes: [u8; LONGEST_HEAD],
}

impl Head {
    pub const EMPTY: Head = Head { len: 0, bytes: [0; LONGEST_HEAD] };

    /// Starts afresh.
    #[inline(always)]
    pub fn set_header(&mut self, Header { version, session: [first, second], seq, ack, flags }: Header) {
        let header = [version, first, second, seq, ack, flags];
        self.bytes[..header.len()].copy_from_slice(&header);
        self.len = header.len() as u8;
    }

    /// Being inlined, this leaves only the arm that the caller needs, and no `Report` on the stack.
    #[inline(always)]
    pub fn push_report(&mut self, report: Report) {
        match report {
            Report::Ack => self.byte(0),
            Report::Welcome(it) => {
                self.byte(1).byte(it.model).byte(it.features).byte(it.generation).word(it.id);
                self.varint(it.memory).varint(it.bank).varint(it.frame).varint(it.records)
            }
            Report::Nothing => self.byte(2),
            Report::Pins => self.byte(3),
            Report::Record { id, version, status, first } => {
                self.byte(4).word(id).word(version).byte(status).varint(first)
            }
            Report::Signal { signal, sender } => self.byte(5).word(signal).word(sender),
            Report::Tree(id) => self.byte(6).word(id),
            Report::Undelivered => self.byte(7),
        };
    }

    pub fn bytes(&self) -> &[u8] {
        self.bytes.get(..self.len.into()).unwrap_or_default()
    }

    #[inline(never)]
    fn push(&mut self, byte: u8) {
        if let Some(slot) = self.bytes.get_mut(usize::from(self.len)) {
            *slot = byte;
            self.len += 1;
        }
    }

    #[inline(always)]
    fn byte(&mut self, byte: u8) -> &mut Head {
        self.push(byte);
        self
    }

    #[inline(never)]
    fn word(&mut self, Word(word): Word) -> &mut Head {
        let [a, b, c, d] = word.to_le_bytes();
        self.byte(a).byte(b).byte(c).byte(d)
    }

    #[inline(never)]
    fn varint(&mut self, mut number: u16) -> &mut Head {
        while number >= MORE.into() {
            self.push(number as u8 | MORE);
            number >>= 7;
        }
        self.byte(number as u8)
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    /// Mostly the bytes at which a flag or a varint changes its meaning.
    fn fields() -> impl Strategy<Value = u8> {
        prop_oneof![0..5_u8, Just(0x7F), Just(0x80), Just(0xFF), any::<u8>()]
    }

    // The messages come from serde's own decoder, so a new variant is covered without being named here.
    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn commands_are_read_as_postcard_reads_them(header: [u8; 6], index in 0..32_u8, rest in vec(fields(), 0..14)) {
            let content = [&header[..], &[index], &rest].concat();
            let expected = postcard::take_from_bytes(&content).ok();
            prop_assert_eq!(read_command(&content), expected.map(|((header, command), body)| (header, command, body)));
        }

        #[test]
        fn reports_are_written_as_postcard_writes_them(header: [u8; 6], index in 0..16_u8, rest in vec(fields(), 24)) {
            if let Ok((header, report)) = postcard::from_bytes(&[&header[..], &[index], &rest].concat()) {
                let (mut head, mut buffer) = (Head::EMPTY, [0; LONGEST_HEAD]);
                head.set_header(header);
                head.push_report(report);
                prop_assert_eq!(head.bytes(), postcard::to_slice(&(header, report), &mut buffer).unwrap());
            }
        }
    }
}
