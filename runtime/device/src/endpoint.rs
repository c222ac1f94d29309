//! The board's end of the link, and its main loop.
//!
//! The host does the thinking: it keeps the timers, sends again what was lost and sets the pace. The board answers
//! each command, and has at most one report under way, which it reads afresh from the machine if it must repeat it.
//! So it needs no buffer for sending, and however fast a value changes, the link carries only what the host asks for.

mod commands;
mod pins;
mod reports;
pub mod storage;

use core::mem::MaybeUninit;

pub use pins::Tracked;
use reports::Reporter;

use crate::{
    board::{Board, Model, reached},
    machine::{Machine, Progress, Variant},
    wire::{self, Outcome, Session},
};

/// The fuel between two looks at the link: about what is used while a board's receive buffer fills.
const SLICE: u16 = if matches!(Variant::BUILT, Variant::Compact) { 200 } else { 1000 };
/// With its delimiters, a frame this long fits a receive buffer of 64 bytes.
const SMALL_FRAME: usize = 60;
const LONGEST_SLEEP: u32 = 1_000;
/// The time between two reports while the tasks never rest.
const BUSY_REPORTS: u8 = 25;
/// How long a host may be silent before the board's tasks get their signals from each other.
const HOST_GONE: u32 = 30_000;

/// The endpoint of a firmware. `PINS` is one more than its board's highest pin.
pub type Firmware<'m, B, const PINS: usize> = Endpoint<'m, B, PINS, 6, SMALL_FRAME>;

/// The whole life of a board. `PINS` is one more than its highest pin.
pub fn run<B: Board, const PINS: usize>(board: B, memory: &mut [u32]) -> ! {
    run_in::<B, PINS>(&mut MaybeUninit::uninit(), || board, memory)
}

/// The same, with the endpoint in this place. If that is a static, its fields have addresses that are constants, which
/// makes the machine quicker.
#[inline(always)]
pub fn run_in<'m, B: Board, const PINS: usize>(
    place: &mut MaybeUninit<Firmware<'m, B, PINS>>,
    board: impl FnOnce() -> B,
    memory: &'m mut [u32],
) -> ! {
    let endpoint = set_up(place, board, memory);
    endpoint.boot();
    loop {
        if let Some(deadline) = endpoint.turn(|_, _| {}) {
            endpoint.board().sleep_until(deadline);
        }
    }
}

/// The copies that this makes leave the stack when it returns.
#[inline(never)]
fn set_up<'p, 'm, B: Board, const PINS: usize>(
    place: &'p mut MaybeUninit<Firmware<'m, B, PINS>>,
    board: impl FnOnce() -> B,
    memory: &'m mut [u32],
) -> &'p mut Firmware<'m, B, PINS> {
    place.write(Endpoint::new(board(), Machine::new(memory, Variant::BUILT), B::MODEL, wire::features::REALS))
}

/// What [`Endpoint::serve`] found on the link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Served {
    Nothing,
    PartOfAFrame,
    Frame,
}

/// A machine on a board, serving a link. It reports writes to the first `PINS` pins, has room for `WRITES` of them to
/// wait, and takes frames of up to `FRAME` bytes.
// The small fields come first, where an AVR reaches them with the shortest instructions.
#[repr(C)]
pub struct Endpoint<'m, B, const PINS: usize, const WRITES: usize, const FRAME: usize> {
    model: u8,
    features: u8,
    /// Of the persisted program.
    generation: u8,
    session: Session,
    /// The number of the last command that was carried out, and what came of it.
    taken: u8,
    outcome: Outcome,
    /// How much of the stage has been filled.
    filled: usize,
    /// How much of `frame` has; beyond its end once it has overflowed.
    received: usize,
    /// Something has happened that the tasks have not seen.
    has_news: bool,
    /// Part of the program has made room for the next one, so the rest must not run.
    paused: bool,
    /// No host routes the signals.
    alone: bool,
    /// The low byte of the time at which reports last had their chance.
    reported: u8,
    heard: u32,
    wake: u32,
    reporter: Reporter,
    machine: Machine<'m>,
    board: Tracked<B, PINS, WRITES>,
    frame: [u8; FRAME],
}

impl<'m, B: Board, const PINS: usize, const WRITES: usize, const FRAME: usize> Endpoint<'m, B, PINS, WRITES, FRAME> {
    #[inline(always)]
    pub fn new(board: B, machine: Machine<'m>, model: Model, features: u8) -> Self {
        Endpoint {
            model: model as u8,
            features,
            generation: 0,
            session: wire::NO_SESSION,
            taken: 0,
            outcome: Outcome::Done,
            filled: 0,
            received: 0,
            has_news: false,
            paused: false,
            alone: true,
            reported: 0,
            heard: 0,
            wake: 0,
            reporter: Reporter::default(),
            machine,
            board: Tracked::new(board),
            frame: [0; FRAME],
        }
    }

    /// Loads the persisted program, if any, and tells a host that still listens that the board has started afresh.
    #[inline(never)]
    pub fn boot(&mut self) {
        if let Some(stored) = storage::newest(self.board.inner.storage()) {
            self.generation = stored.generation;
            stored.load(self.board.inner.storage(), &mut self.machine);
            self.has_news = true;
        }
        self.board.inner.transmit(wire::DELIMITER);
        self.acknowledge();
    }

    pub fn board(&mut self) -> &mut B {
        &mut self.board.inner
    }

    pub fn machine(&mut self) -> &mut Machine<'m> {
        &mut self.machine
    }

    /// Whether a reaction is under way, or a command has changed something that only a new one will show to the tasks.
    pub fn wants_reaction(&self) -> bool {
        self.has_news || (self.machine.is_reacting() && !self.paused)
    }

    /// One round of the main loop in real time. Gives the time until which the board may then sleep, if it may.
    #[inline(never)]
    pub fn turn(&mut self, on_input: impl FnOnce(&mut B, &[u8])) -> Option<u32> {
        let served = self.serve(on_input);
        let now = self.board.inner.now();
        if !self.is_busy() && !reached(now, self.wake) {
            self.has_news = self.machine.react_to_edges(&mut self.board);
            // Each byte wakes the board, and a reaction for each would keep it awake.
            if served == Served::PartOfAFrame && !self.has_news {
                return Some(now.wrapping_add(1));
            }
        }
        self.alone |= now.wrapping_sub(self.heard) > HOST_GONE;
        if self.alone && self.paused {
            self.start_over();
        }
        let progress = self.react(SLICE);
        let may_report = match progress {
            Progress::OutOfFuel => false,
            Progress::Idle { .. } => !self.machine.was_cut() || self.machine.outgoing().is_some(),
        };
        if may_report || (now as u8).wrapping_sub(self.reported) > BUSY_REPORTS {
            self.reported = now as u8;
            self.report();
        }
        let Progress::Idle { wake } = progress else { return None };
        if self.alone {
            self.loop_back();
        }
        let latest = now.wrapping_add(LONGEST_SLEEP);
        self.wake = wake.filter(|&wake| reached(latest, wake)).unwrap_or(latest);
        (!self.has_news).then_some(self.wake)
    }

    /// Starts a reaction, or goes on with the one under way.
    pub fn react(&mut self, fuel: u16) -> Progress {
        if self.paused || !self.machine.is_reacting() {
            self.has_news = false;
        }
        if self.paused {
            return Progress::Idle { wake: None };
        }
        self.machine.react();
        self.machine.run(&mut self.board, fuel)
    }

    /// Reads from the link as far as the end of one frame, and obeys that.
    pub fn serve(&mut self, on_input: impl FnOnce(&mut B, &[u8])) -> Served {
        let mut served = Served::Nothing;
        while let Some(byte) = self.board.inner.receive() {
            if byte == wire::DELIMITER {
                self.take_frame(on_input);
                return Served::Frame;
            }
            // Endless noise must not keep the tasks from running.
            let Some(slot) = self.frame.get_mut(self.received) else {
                self.received = FRAME + 1;
                return Served::Frame;
            };
            *slot = byte;
            self.received += 1;
            served = Served::PartOfAFrame;
        }
        served
    }

    /// Gives up on an upload whose host has gone, rather than leave outputs driven with no task to watch them.
    #[inline(never)]
    fn start_over(&mut self) {
        (self.session, self.paused) = (wire::NO_SESSION, false);
        self.machine.clear();
        self.board.reset_pins();
        self.boot();
    }

    fn is_busy(&self) -> bool {
        self.has_news || self.paused || self.machine.is_reacting()
    }
}
