//! What the runtime needs from a board. Each firmware implements [`Board`], and so does the simulator.

pub mod dht;
mod edges;
pub mod primitive;
mod random;
mod rest;

pub use dht::{Dht, Quantity};
pub use edges::{Edge, EdgeCount};
pub use random::Random;
pub use rest::Rest;

/// Which board this is, as the handshake tells it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Model {
    Sim = 0,
    Uno = 1,
    Microbit = 2,
    Pico = 3,
}

/// One of the two halves of a board's persistent storage. Changing one never disturbs the other, even when the power
/// fails meanwhile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bank {
    First,
    Second,
}

/// A clock, a link to the host, pins and storage.
///
/// A pin is the number in its name: 13 for `D13`, 0 for `A0`. Bytecode is untrusted, so any number is safe to pass. A
/// pin that the board lacks or keeps for its link reads low, and writing it does nothing.
pub trait Board {
    const MODEL: Model;

    type Storage: Banks;

    /// Tells this board from others of its model, under whatever port name it turns up.
    fn id(&self) -> u32;

    /// Milliseconds since power-up. It wraps.
    fn now(&mut self) -> u32;

    /// Rests until [`now`](Board::now) has reached `deadline`, a byte waits on the link, or an input that was read since
    /// the last sleep may have changed. The caller therefore never polls an input. It may also return for no reason.
    ///
    /// A deadline counts as reached for 2³¹ ms.
    fn sleep_until(&mut self, deadline: u32);

    /// The next byte from the host, if one waits. Bytes that overflow the board's buffer are lost.
    fn receive(&mut self) -> Option<u8>;

    /// Sends a byte to the host, first waiting for the one before it to leave. It never waits for the host.
    fn transmit(&mut self, byte: u8);

    /// The level on a pin. An output stays an output and reads as what it drives.
    fn read_digital(&mut self, pin: u8) -> bool {
        self.edges(pin).level()
    }

    /// Makes a pin an output, ends any PWM on it, and drives it.
    fn write_digital(&mut self, pin: u8, level: bool);

    /// Makes a pin an input, with its pull-up resistor on or off. Its edges go on being counted.
    fn release(&mut self, pin: u8, pull_up: bool);

    /// The voltage on an analog pin, from 0 to 1023.
    fn read_analog(&mut self, pin: u8) -> u16;

    /// Makes a pin an output that is high for `duty` parts in 255.
    fn write_analog(&mut self, pin: u8, duty: u8);

    /// The edges on a pin so far; the first call starts the count. A waiter keeps the count from its first stride and
    /// gives it to [`EdgeCount::since`] at each later one, so any number of them can share a pin.
    fn edges(&mut self, pin: u8) -> EdgeCount;

    /// Bit `pin % 32` is set for each pin whose [`EdgeCount`] may have changed since the last call. It is called in
    /// every pass, so it should cost little when nothing has changed. A bit that has not been taken ends or prevents
    /// [`sleep_until`](Board::sleep_until), unless it ended the last one.
    fn take_changed_pins(&mut self) -> u32 {
        u32::MAX
    }

    /// The latest reading of the DHT on `pin`, in °C or percent. The board decides when to measure again.
    fn climate(&mut self, pin: u8, sensor: Dht, quantity: Quantity) -> Option<f32>;

    /// Bit `n` for each primitive with the number `n` that this board has a driver for.
    fn primitives(&self) -> u32 {
        0
    }

    /// Does one stride's worth of a primitive.
    fn primitive(&mut self, _call: primitive::Call<'_>) -> primitive::Answer {
        primitive::Answer::Unsupported
    }

    /// Makes every pin a plain input again, as at power-up, so that a new program does not inherit outputs.
    fn reset_pins(&mut self);

    fn storage(&mut self) -> &mut Self::Storage;
}

/// Storage that outlives the power.
pub trait Banks {
    /// The size of each [`Bank`], a multiple of four.
    const BYTES: u16;

    /// A stored byte. `offset` is below [`BYTES`](Banks::BYTES).
    fn load(&mut self, bank: Bank, offset: u16) -> u8;

    /// Readies a bank for writing. Its first word then reads as `0xFF`s, and the rest as anything.
    fn erase(&mut self, bank: Bank);

    /// Stores a word at a multiple of four, at most once between erasures. It takes up to 14 ms, and a power cut
    /// meanwhile leaves that word undefined.
    fn store(&mut self, bank: Bank, offset: u16, word: [u8; 4]);
}

/// Whether the wrapping clock has got to `deadline`.
pub fn reached(now: u32, deadline: u32) -> bool {
    now.wrapping_sub(deadline).cast_signed() >= 0
}

/// How long the wrapping clock has to go until `deadline`; 0 once it has [`reached`] it.
#[inline(always)]
pub fn time_until(now: u32, deadline: u32) -> u32 {
    deadline.wrapping_sub(now).cast_signed().max(0).cast_unsigned()
}
