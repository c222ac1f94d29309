//! Work that a board's drivers do for a task, beyond what [`Board`](super::Board) has a method for.
//!
//! The machine knows nothing about any one primitive. It hands each call to the board at every stride until that is
//! done, and meanwhile strides the task again in each reaction.

/// `low, high` gives a number, by way of [`Random::answer`](super::Random::answer).
pub const RANDOM: u8 = 0;

/// One stride of a primitive. Words are four bytes each, the low one first, and bytecode may give any number of them.
pub struct Call<'a> {
    /// Which primitive it is. The table of built-ins gives each its number.
    pub number: u8,
    /// It is 0 at the first stride, and the driver's to change.
    pub state: &'a mut u8,
    pub arguments: &'a [u8],
    /// Room for the value. The driver may keep what it likes there until it is done.
    pub result: &'a mut [u8],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    /// The task is stable, with the result as its value.
    Done,
    /// The board must see to it that it does not sleep through the time when this can go on.
    Pending,
    /// The task faults.
    Unsupported,
}

/// The first word of a [`PRIMITIVE`](crate::isa::node::PRIMITIVE) node.
///
/// ```text
/// | number:8 | words of the result:8 | unused:8 | state:8 |
/// ```
pub fn descriptor(number: u8, result_words: u8) -> u32 {
    u32::from_le_bytes([number, result_words, 0, 0])
}
