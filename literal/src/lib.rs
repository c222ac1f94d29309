//! What a source, a script and a setting must all read alike: numbers, escapes, and the characters that a word
//! processor or a PDF puts in place of plain ones. Each reader words the mistakes for its own kind of file.

mod escape;
mod number;
mod pasted;

pub use escape::{ESCAPES, unescape};
pub use number::{Number, NumberError, is_unit, read_number};
pub use pasted::{Lookalike, describe_character, describe_pasted, is_curly_quote, is_invisible};
