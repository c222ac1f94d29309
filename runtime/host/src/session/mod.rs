//! One program running over all its places.
//!
//! A session owns the order of reactions, and carries shares, signals and `on` tasks between the host and the boards.
//! It has no clock. Whoever drives it names an instant with [`Session::begin`] and calls [`Session::advance`] until
//! everything has come to rest, so the virtual clock and real time differ only in how they pick instants.

mod board;
mod deploy;
mod driver;
mod exchange;
mod inputs;
mod journal;
mod pins;
mod signals;
mod usage;
mod view;

use std::{collections::VecDeque, mem, sync::Arc, time::Duration};

use rustc_hash::FxHashMap;
use toplet_ir::{Program, SensorId, ShareId, Span, Value, eval::FaultKind};
use toplet_link::Reaction;

use self::{board::Board, exchange::Names, journal::Journal, signals::Signal};
pub use self::{deploy::Answer, driver::Driver};
pub(crate) use self::{driver::AllSimulated, signals::MOST_QUEUED};
use crate::{RunError, Script, TraceLine, engine::Engine, rules::Rules};

/// What `random` follows under the virtual clock, unless a run is given another seed.
pub const DEFAULT_SEED: u64 = 0;

/// What one call of [`Session::advance`] did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    /// A simulated board is in the middle of a long computation.
    Computed,
    Reacted,
    DeliveredSignal,
    SteppedRules,
    TookInput,
    /// Nothing more happens at this instant.
    Rested,
}

pub struct Session {
    driver: Box<dyn Driver>,
    /// Whether snapshots have the trees and variables of board tasks.
    inspect: bool,
    /// Whether everything waits for a board that computes, as it must if reactions are to take no time.
    pub(crate) lockstep: bool,
    script: Script,
    seed: u64,
    /// Why a line that was tried during the first deploy ends the run.
    rejected_line: Option<RunError>,
    now: u64,

    program: Arc<Program>,
    generation: u64,
    names: Names,
    host: Host,
    rules: Rules,
    boards: Vec<Board>,

    /// Each share as all places know it. The engine's copy runs ahead during a reaction of the host.
    shares: Vec<Value>,
    readings: FxHashMap<(SensorId, Option<inputs::Quantity>), Value>,
    signals: VecDeque<Signal>,
    journal: Journal,
    /// Whether a board has sent an event since [`Session::take_board_activity`] was last called.
    board_activity: bool,
    /// Describes a computation that was given up as endless, for the error that ends a simulation.
    pub(crate) endless: Option<String>,
}

struct Host {
    engine: Engine,
    started: bool,
    /// Whether a new reaction is to begin.
    due: bool,
    /// Whether an `on` task has a new value or a fault. That begins no reaction, or a `forever` around the task
    /// would never rest.
    remote_changed: bool,
    /// The instant of the last reaction, unless an input, a signal or a step of the rules has come since.
    reacted_at: Option<u64>,
}

impl Host {
    fn new(program: &Arc<Program>) -> Host {
        Host {
            engine: Engine::new(program.clone()),
            started: false,
            due: true,
            remote_changed: false,
            reacted_at: None,
        }
    }

    fn has_work(&self) -> bool {
        self.due || self.remote_changed
    }

    fn react(&mut self, now: u64) {
        if !mem::replace(&mut self.started, true) {
            self.engine.start();
        }
        if self.due || self.reacted_at != Some(now) {
            self.engine.react(now);
        } else {
            self.engine.resume();
        }
        (self.due, self.remote_changed, self.reacted_at) = (false, false, Some(now));
    }
}

fn index<T>(id: la_arena::Idx<T>) -> usize {
    id.into_raw().into_u32() as usize
}

impl Session {
    /// A session with nothing to run yet. With `inspect`, its snapshots have the trees of the board tasks.
    pub fn new(driver: impl Driver + 'static, inspect: bool) -> Session {
        let program = Arc::<Program>::default();
        Session {
            driver: Box::new(driver),
            inspect,
            lockstep: false,
            script: Script::default(),
            seed: DEFAULT_SEED,
            rejected_line: None,
            now: 0,
            generation: 0,
            names: Names::default(),
            host: Host::new(&program),
            rules: Rules::new(program.clone(), &|_| Value::unit()),
            program,
            boards: Vec::new(),
            shares: Vec::new(),
            readings: FxHashMap::default(),
            signals: VecDeque::new(),
            journal: Journal::default(),
            board_activity: false,
            endless: None,
        }
    }

    /// Gives the first deploy a script.
    pub fn set_script(&mut self, script: Script) {
        self.script = script;
    }

    /// Gives the first deploy a seed, from which the host and each simulated board get their own numbers for `random`.
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
    }

    pub fn now(&self) -> u64 {
        self.now
    }

    /// The next instant at which something can happen without an input from outside.
    pub fn next_instant(&mut self) -> Option<u64> {
        let boards = self.boards.iter().filter_map(Board::next_reaction);
        let earliest = boards.chain(self.host.engine.next_wake()).chain(self.script.next_time()).min();
        earliest.map(|time| time.max(self.now + 1))
    }

    /// Moves on to an instant, which may also be the present one, and applies the script's `set` lines for it.
    pub fn begin(&mut self, time: u64) -> Result<(), RunError> {
        self.now = time;
        self.wake_places(time);
        self.rejected_line.take().map_or_else(|| self.take_set_lines(), Err)
    }

    /// Does the next piece of work of this instant.
    pub fn advance(&mut self) -> Result<Activity, RunError> {
        let round = self.react();
        if round == Activity::Reacted || round == Activity::Computed && self.lockstep {
            return Ok(round);
        }
        let activity = if self.deliver_signal() {
            Activity::DeliveredSignal
        } else if self.signals.is_empty() && self.rules.wants_step() {
            self.step_rules();
            Activity::SteppedRules
        } else {
            self.rules.settle();
            let Some(line) = self.script.take_due(self.now) else { return Ok(round) };
            self.take_line(line)?;
            Activity::TookInput
        };
        self.start_reaction();
        Ok(activity)
    }

    /// Starts a new reaction in every place. It changes nothing in one that would sleep through the next millisecond.
    fn start_reaction(&mut self) {
        self.host.reacted_at = None;
        self.wake_places(self.now + 1);
    }

    fn wake_places(&mut self, horizon: u64) {
        let is_due = |deadline: Option<u64>| deadline.is_some_and(|deadline| deadline <= horizon);
        self.host.due |= is_due(self.host.engine.next_wake());
        for board in &mut self.boards {
            board.due |= is_due(board.next_reaction());
        }
    }

    /// Gives one reaction to each place that needs one: the boards in the order declared, and then the host.
    fn react(&mut self) -> Activity {
        let mut round = Activity::Rested;
        for position in 0..self.boards.len() {
            let board = &mut self.boards[position];
            if !(board.link.is_lockstep() && (board.due || board.link.wants_reaction())) {
                continue;
            }
            board.due = board.link.react(self.now) == Reaction::OutOfFuel;
            self.handle_board_events(position);
            match self.boards[position].due {
                true if self.lockstep => return Activity::Computed,
                true if round == Activity::Rested => round = Activity::Computed,
                true => {}
                false => round = Activity::Reacted,
            }
        }
        if self.host.has_work() {
            self.host.react(self.now);
            self.handle_host_effects();
            round = Activity::Reacted;
        }
        round
    }

    /// Serves the links to boards outside this process, and says within how long that must be done again.
    pub fn serve_links(&mut self) -> Option<Duration> {
        for position in 0..self.boards.len() {
            self.boards[position].poll(self.driver.elapsed());
            self.handle_board_events(position);
        }
        let next_poll = self.boards.iter().filter_map(Board::next_poll).min()?;
        Some(next_poll.saturating_sub(self.driver.elapsed()))
    }

    /// Whether there is work to do at the present instant that [`Session::advance`] has not seen yet.
    pub fn has_work(&self) -> bool {
        self.host.has_work() || self.boards.iter().any(|board| board.link.is_lockstep() && board.link.wants_reaction())
    }

    /// Ends an instant by tracing the shares and tasks whose values it changed.
    pub fn end(&mut self) {
        let (program, engine) = (&self.program, &self.host.engine);
        self.journal.trace_shares(self.now, program, &self.shares);
        self.journal.trace_tasks(self.now, program, |process| match program.processes[process].device {
            None => engine.value(process),
            Some(device) => self.boards[index(device)].value_of(process),
        });
    }

    pub fn take_trace(&mut self) -> impl Iterator<Item = TraceLine> {
        self.journal.trace.drain(..)
    }

    pub fn take_board_activity(&mut self) -> bool {
        mem::take(&mut self.board_activity)
    }

    pub fn notice(&mut self, message: String) {
        self.journal.notice(self.now, message);
    }

    /// Makes the computation that a board is in the middle of fault, which tells where it is.
    pub(crate) fn interrupt_computation(&mut self) {
        self.boards.iter_mut().filter(|board| board.due).for_each(|board| board.link.interrupt());
    }

    fn share(&self, share: ShareId) -> &Value {
        &self.shares[index(share)]
    }

    fn note_endless(&mut self, process: &str, span: Span) {
        self.endless = Some(format!("`{process}` computes without end at {}", self.program.locate(span)));
    }

    fn host_fault(&mut self, process: &str, fault: toplet_ir::eval::Fault) {
        if fault.kind == FaultKind::OutOfFuel {
            self.note_endless(process, fault.span);
        }
        self.journal.fault(self.now, &self.program, process, fault.kind.to_string(), Some(fault.span));
    }
}
