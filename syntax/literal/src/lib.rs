//! What a source, a script and a setting must all read alike: numbers, escapes, misspelt words, and the characters that
//! a word processor or a PDF puts in place of plain ones.

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

mod escape;
mod number;
mod pasted;
mod spelling;

pub use escape::{ESCAPES, unescape};
pub use number::{Number, NumberError, is_unit, read_number};
pub use pasted::{Lookalike, describe_character, describe_pasted, is_curly_quote, is_invisible};
pub use spelling::closest;
