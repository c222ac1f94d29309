//! A board with a UNO's buffers at the end of a serial wire that can misbehave, all in virtual time.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard},
};

use toplet_device::{board, endpoint::Endpoint, wire::features};
use toplet_ir::Model;
use toplet_link::{
    Arrival, Event, Link, Transport,
    sim::{SimBoard, Storage, machine_of, memory_of},
};

use crate::support::Host;

const RECEIVE_BUFFER: usize = 64;
pub(crate) const BYTES_A_SECOND: u64 = 11_520;

pub(crate) type Uno = Endpoint<'static, SimBoard, 20, 6, 60>;

pub(crate) struct Rig {
    link: Link,
    pub(crate) board: Uno,
    wire: Arc<Mutex<Wire>>,
    pub(crate) now: u64,
    /// What the board's clock read at time 0.
    pub(crate) clock_offset: u32,
    /// How long the board takes for a slice of a long computation, during which it does not read.
    pub(crate) slice_time: u64,
    pub(crate) is_frozen: bool,
    wake_at: u64,
    busy_until: u64,
}

pub(crate) struct Wire {
    /// The chance that a byte is dropped, flipped or doubled.
    pub(crate) damage: f64,
    pub(crate) is_cut: bool,
    pub(crate) bytes_a_second: u64,
    pub(crate) sent_up: usize,
    pub(crate) overflowed: usize,
    pub(crate) arrivals: VecDeque<Arrival>,
    down: VecDeque<u8>,
    random: fastrand::Rng,
}

impl Wire {
    fn carry(&mut self, bytes: impl IntoIterator<Item = u8>) -> Vec<u8> {
        let mut carried = Vec::new();
        for byte in bytes {
            match (self.random.f64() < self.damage).then(|| self.random.u8(..3)) {
                _ if self.is_cut => {}
                None => carried.push(byte),
                Some(0) => carried.push(byte ^ 1 << self.random.u8(..8)),
                Some(1) => carried.extend([byte, byte]),
                Some(_) => {}
            }
        }
        carried
    }
}

struct HostEnd(Arc<Mutex<Wire>>);

impl Transport for HostEnd {
    fn send(&mut self, bytes: &[u8]) {
        let mut wire = self.0.lock().unwrap();
        let carried = wire.carry(bytes.iter().copied());
        wire.down.extend(carried);
    }

    fn next_arrival(&mut self) -> Option<Arrival> {
        self.0.lock().unwrap().arrivals.pop_front()
    }
}

fn power_up(storage: Storage) -> Uno {
    let machine = machine_of(Model::Uno, memory_of(Model::Uno).leak());
    let mut board = Uno::new(SimBoard::new(storage), machine, board::Model::Uno, features::REALS);
    board.boot();
    board
}

impl Rig {
    pub(crate) fn new() -> Rig {
        Rig::damaging(0.0, 0)
    }

    pub(crate) fn damaging(damage: f64, seed: u64) -> Rig {
        let wire = Arc::new(Mutex::new(Wire {
            damage,
            is_cut: false,
            bytes_a_second: BYTES_A_SECOND,
            sent_up: 0,
            overflowed: 0,
            arrivals: [Arrival::Opened { guessed: false }].into(),
            down: VecDeque::new(),
            random: fastrand::Rng::with_seed(seed),
        }));
        let (link, board) = (Link::over(HostEnd(wire.clone()), 1), power_up(Storage::default()));
        Rig { link, board, wire, now: 0, clock_offset: 0, slice_time: 1, is_frozen: false, wake_at: 0, busy_until: 0 }
    }

    pub(crate) fn wire(&self) -> MutexGuard<'_, Wire> {
        self.wire.lock().unwrap()
    }

    /// Cuts the board's power and restores it.
    pub(crate) fn restart_board(&mut self) {
        let mut storage = std::mem::take(&mut self.board.board().storage);
        storage.fail_after(None);
        self.board = power_up(storage);
        (self.wake_at, self.busy_until) = (0, 0);
    }

    /// Ends the host, and starts another that knows nothing.
    pub(crate) fn restart_host(&mut self) {
        let nonce = self.wire().random.u16(..);
        self.link = Link::over(HostEnd(self.wire.clone()), nonce);
        self.wire().arrivals = [Arrival::Opened { guessed: false }].into();
    }

    /// Ends the host, and starts none.
    pub(crate) fn quit_host(&mut self) {
        self.restart_host();
        self.wire().arrivals.clear();
    }

    pub(crate) fn run_for(&mut self, time: u64) -> Vec<Event> {
        for _ in 0..time {
            self.step();
        }
        std::iter::from_fn(|| self.link.next_event()).collect()
    }

    /// The value of a share or a task, as the board itself has it.
    pub(crate) fn on_board(&mut self, id: u32) -> Option<i32> {
        let machine = self.board.machine();
        Some(i32::from_le_bytes(machine.value(machine.find(id)?).try_into().ok()?))
    }

    pub(crate) fn has(&mut self, id: u32) -> bool {
        self.board.machine().find(id).is_some()
    }

    /// Runs the board until it sleeps or has something to send, which it stands still for.
    fn run_board(&mut self) {
        let clock = self.clock_offset.wrapping_add(self.now as u32);
        self.board.board().clock = clock;
        while self.board.board().transmitted.is_empty()
            && self.now >= self.busy_until
            && (self.now >= self.wake_at || !self.board.board().received.is_empty())
        {
            match self.board.turn(|_, _| {}) {
                Some(wake) => self.wake_at = self.now + u64::from(wake.wrapping_sub(clock)).max(1),
                None if self.board.machine().is_reacting() => {
                    (self.wake_at, self.busy_until) = (0, self.now + self.slice_time)
                }
                None => self.wake_at = 0,
            }
        }
        self.board.board().changes.clear();
    }
}

impl Host for Rig {
    fn link(&mut self) -> &mut Link {
        &mut self.link
    }

    fn step(&mut self) -> u64 {
        self.link.poll(self.now);
        let shared = self.wire.clone();
        let mut wire = shared.lock().unwrap();
        let mut up = Vec::new();
        for _ in self.now * wire.bytes_a_second / 1000..(self.now + 1) * wire.bytes_a_second / 1000 {
            let board = self.board.board();
            if !board.transmitted.is_empty() {
                up.push(board.transmitted.remove(0));
            }
            match wire.down.pop_front() {
                Some(_) if self.is_frozen => {}
                Some(byte) if board.received.len() < RECEIVE_BUFFER => board.received.push_back(byte),
                Some(_) => wire.overflowed += 1,
                None => {}
            }
            if !self.is_frozen {
                self.run_board();
            }
            if wire.down.is_empty() && self.board.board().transmitted.is_empty() {
                break;
            }
        }
        wire.sent_up += up.len();
        let carried = wire.carry(up);
        wire.arrivals.extend((!carried.is_empty()).then_some(Arrival::Bytes(carried)));
        self.now += 1;
        self.now
    }
}
