//! Names as levels of topics.

use std::fmt::Write;

const BOARDS: &str = "toplet/boards/";

pub(crate) const ONLINE: &[u8] = b"online";
pub(crate) const OFFLINE: &[u8] = b"offline";

/// The last level of a board's three topics.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leaf {
    /// Frames to the board.
    Down,
    /// Frames from the board.
    Up,
    /// Retained: [`ONLINE`] or [`OFFLINE`].
    Status,
}

impl Leaf {
    fn name(self) -> &'static str {
        match self {
            Leaf::Down => "down",
            Leaf::Up => "up",
            Leaf::Status => "status",
        }
    }

    pub(crate) fn of(self, id: &str) -> String {
        format!("{BOARDS}{}/{}", escape(id), self.name())
    }

    pub(crate) fn of_every_board(self) -> String {
        format!("{BOARDS}+/{}", self.name())
    }

    /// The board and the leaf that a topic stands for.
    pub(crate) fn parse(topic: &str) -> Option<(String, Leaf)> {
        let (id, name) = topic.strip_prefix(BOARDS)?.split_once('/')?;
        let leaf = [Leaf::Down, Leaf::Up, Leaf::Status].into_iter().find(|leaf| leaf.name() == name)?;
        Some((unescape(id)?, leaf))
    }
}

/// Brokers drop a client that uses a control character or a Unicode noncharacter.
fn is_forbidden(c: char) -> bool {
    c.is_control() || matches!(c, '\u{fdd0}'..='\u{fdef}') || u32::from(c) & 0xfffe == 0xfffe
}

/// Makes one level of a topic from any name, by percent-encoding what MQTT gives a meaning.
pub fn escape(name: &str) -> String {
    let mut level = String::with_capacity(name.len());
    for c in name.chars() {
        if "/+#%$".contains(c) || is_forbidden(c) {
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                write!(level, "%{byte:02X}").expect("a string takes any text");
            }
        } else {
            level.push(c);
        }
    }
    level
}

/// The name that [`escape`] makes this level from, if there is one.
pub fn unescape(level: &str) -> Option<String> {
    let mut parts = level.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok().filter(|name| escape(name) == level)
}

/// Checks that a topic stands for itself alone.
pub(super) fn check_topic(topic: &str) -> Result<(), String> {
    if topic.is_empty() || topic.len() > usize::from(u16::MAX) {
        Err("a topic has from 1 to 65,535 bytes".into())
    } else if topic.contains(['+', '#']) {
        Err(format!("the topic `{topic}` has a wildcard, `+` or `#`"))
    } else if topic.contains(is_forbidden) {
        Err(format!("the topic {topic:?} has a control character"))
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_name_is_one_literal_level(name in "[a/+#%$0-9é \\x00\\n\\x{ffff}]{1,8}") {
            let topic = Leaf::Up.of(&name);
            prop_assert_eq!(check_topic(&topic), Ok(()));
            prop_assert_eq!(topic.split('/').count(), 4);
            prop_assert_eq!(Leaf::parse(&topic), Some((name, Leaf::Up)));
        }
    }

    #[test]
    fn a_name_has_only_one_spelling() {
        assert_eq!(["%61", "%2f", "%", "%2"].map(unescape), [None, None, None, None]);
    }

    #[test]
    fn a_wildcard_is_no_topic() {
        assert!(["", "a/+/b", "#", "a\0"].iter().all(|topic| check_topic(topic).is_err()));
    }
}
