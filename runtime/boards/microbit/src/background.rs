//! What interrupts do for the pins: they count edges and, since the chip has no PWM unit, make the pulses.

use core::{
    cell::RefCell,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use cortex_m::interrupt::{CriticalSection, Mutex, free};
use toplet_device::board::EdgeCount;

use crate::{
    chip::{pac::interrupt, registers, set},
    clock::{self, Alarm, TICKS_PER_US},
    pins::{self, Line},
};

/// 256 steps make a period of 4.1 ms.
const PWM_STEP: u32 = 16 * TICKS_PER_US;
const SAMPLE_PERIOD: u32 = 250 * TICKS_PER_US;

struct Background {
    /// The lines whose edges are counted, and their levels as last seen.
    watched: u32,
    levels: u32,
    counts: [EdgeCount; 32],
    /// The number of each watched line's pin.
    pins: [u8; 32],
    /// Whether there is an edge that has been neither taken nor the end of a sleep.
    has_new_edge: bool,
    /// QEMU's chip has no pin interrupt, so there the timer samples the pins.
    sampling: bool,
    pulsed: u32,
    duties: [u8; 32],
}

static BACKGROUND: Mutex<RefCell<Background>> = Mutex::new(RefCell::new(Background {
    watched: 0,
    levels: 0,
    counts: [EdgeCount(0); 32],
    pins: [0; 32],
    has_new_edge: false,
    sampling: false,
    pulsed: 0,
    duties: [0; 32],
}));

/// A bit for each pin whose count has changed. It is written only in critical sections, and is outside [`Background`]
/// so that a look at it needs none.
static CHANGED_PINS: AtomicU32 = AtomicU32::new(0);

fn with<R>(work: impl FnOnce(&mut Background) -> R) -> R {
    free(|proof| work(&mut BACKGROUND.borrow(proof).borrow_mut()))
}

#[interrupt]
fn GPIOTE() {
    set!(registers!(GPIOTE).events_port, 0);
    with(|state| {
        if !state.count_edges() && state.watched.is_power_of_two() {
            for line in Line::each(state.watched) {
                state.counts[line.index()].pulse();
                state.note_edge(line);
            }
        }
    });
}

#[interrupt]
fn TIMER0() {
    Alarm::Sleep.acknowledge();
    Alarm::Pins.acknowledge();
    with(Background::keep_time);
}

impl Background {
    /// Whether any level had changed. The port interrupts only when it goes from no line being at the level that it
    /// senses to some line being so; hence this goes on until none is.
    fn count_edges(&mut self) -> bool {
        let mut found = false;
        loop {
            let levels = pins::levels();
            let changed = (levels ^ self.levels) & self.watched;
            if changed == 0 {
                return found;
            }
            for line in Line::each(changed) {
                self.observe(line, levels & line.mask() != 0);
                self.note_edge(line);
            }
            found = true;
        }
    }

    fn note_edge(&mut self, line: Line) {
        CHANGED_PINS.store(CHANGED_PINS.load(Relaxed) | 1 << self.pins[line.index()], Relaxed);
        self.has_new_edge = true;
    }

    fn observe(&mut self, line: Line, level: bool) {
        self.counts[line.index()].observe(level);
        self.levels = self.levels & !line.mask() | if level { line.mask() } else { 0 };
        let config = &registers!(GPIO).pin_cnf[line.index()];
        config.modify(|_, w| if level { w.sense().low() } else { w.sense().high() });
    }

    fn sample(&mut self) {
        if self.sampling {
            self.count_edges();
        }
    }

    /// Does what is due, and sets the alarm for what is next.
    fn keep_time(&mut self) {
        self.sample();
        let samples = self.sampling && self.watched != 0;
        if self.pulsed == 0 {
            while samples && !Alarm::Pins.set(clock::ticks().wrapping_add(SAMPLE_PERIOD)) {}
            return;
        }
        loop {
            let step = clock::ticks() / PWM_STEP;
            let phase = step % 256;
            let (mut high, mut next) = (0, 256);
            for line in Line::each(self.pulsed) {
                let duty = u32::from(self.duties[line.index()]);
                if phase < duty {
                    (high, next) = (high | line.mask(), next.min(duty));
                }
            }
            set!(registers!(GPIO).outset, high);
            set!(registers!(GPIO).outclr, self.pulsed & !high);
            let mut wait = (next - phase) * PWM_STEP;
            if samples {
                wait = wait.min(SAMPLE_PERIOD);
            }
            if Alarm::Pins.set((step * PWM_STEP).wrapping_add(wait)) {
                break;
            }
        }
    }
}

pub fn start() {
    let events = registers!(GPIOTE);
    events.intenset.write(|w| w.port().set());
    with(|state| state.sampling = events.intenset.read().port().is_disabled());
}

pub fn take_new_edge(proof: &CriticalSection) -> bool {
    core::mem::take(&mut BACKGROUND.borrow(proof).borrow_mut().has_new_edge)
}

#[inline]
pub fn take_changed_pins() -> u32 {
    if CHANGED_PINS.load(Relaxed) == 0 {
        return 0;
    }
    with(|state| {
        let changed = CHANGED_PINS.load(Relaxed);
        CHANGED_PINS.store(0, Relaxed);
        state.has_new_edge = false;
        changed
    })
}

pub fn edges(pin: u8, line: Line) -> EdgeCount {
    with(|state| {
        if state.watched & line.mask() == 0 {
            state.watched |= line.mask();
            state.pins[line.index()] = pin;
            state.observe(line, line.level());
            state.keep_time();
        }
        state.sample();
        state.counts[line.index()]
    })
}

/// Ends any PWM on a line, and lets `change` set it.
#[inline(never)]
pub fn take_over(line: Line, change: impl FnOnce(Line)) {
    with(|state| {
        state.pulsed &= !line.mask();
        change(line);
        if state.watched & line.mask() != 0 {
            state.sample();
        }
    });
}

pub fn pulse(line: Line, duty: u8) {
    with(|state| {
        state.duties[line.index()] = duty;
        if state.pulsed & line.mask() == 0 {
            state.pulsed |= line.mask();
            line.drive(false);
        }
        state.keep_time();
    });
}

pub fn stop() {
    with(|state| {
        for line in Line::each(state.watched) {
            registers!(GPIO).pin_cnf[line.index()].modify(|_, w| w.sense().disabled());
        }
        (state.watched, state.pulsed) = (0, 0);
    });
}
