//! The loop on a session's thread: it follows the wall clock, serves links and handles, and publishes snapshots.

use std::{
    mem,
    ops::ControlFlow,
    sync::{Arc, Mutex, PoisonError, mpsc::Receiver},
    time::{Duration, Instant},
};

use toplet_host::{Activity, RunError, RunState, Script, Session, Snapshot, TraceLine, run_virtually};
use toplet_ir::Program;

/// How long the program may run before links and handles get their turn.
const SLICE: Duration = Duration::from_millis(10);
/// A session that is late makes up the instants that it missed, so that it does what it would under the virtual
/// clock. Further behind than this many milliseconds it skips ahead, as a board that was held up would.
const MOST_LAG: u64 = 2_000;
/// After this many slices spent on one instant, time moves on although its work is not done.
const MOST_OVERRUNS: u32 = 20;
const SNAPSHOT_PERIOD: Duration = Duration::from_millis(50);
/// A large program gets fewer snapshots, so that they take no more than this fraction of the time.
const SNAPSHOT_SHARE: u32 = 5;
const REAL_BOARD_INSPECTION_PERIOD: Duration = Duration::from_millis(200);
const QUESTION_PERIOD: Duration = Duration::from_millis(50);

pub(crate) enum Message {
    Job(Box<dyn FnOnce(&mut Runner) + Send>),
    Wake,
    Finish,
}

type Listener<T> = Box<dyn FnMut(&T) -> bool + Send>;
/// Gives `true` once it has its answer.
type Question = Box<dyn FnMut(&mut Runner) -> bool + Send>;

pub(crate) struct Runner {
    pub(crate) session: Session,
    pub(crate) until: Option<u64>,
    pub(crate) questions: Vec<Question>,
    pub(crate) followers: Vec<Listener<TraceLine>>,
    subscribers: Vec<Listener<Arc<Snapshot>>>,
    latest: Arc<Mutex<Arc<Snapshot>>>,

    deployed: bool,
    /// When the clock was started, and at which millisecond. It stands still until the boards have a program.
    started: Option<(Instant, u64)>,
    /// How many slices in a row have ended before their instant did.
    overruns: u32,
    /// Why the program no longer runs.
    ended: Option<RunState>,
    halted: bool,

    changed: bool,
    next_snapshot: Instant,
    next_inspection: Instant,
}

impl Runner {
    pub(crate) fn new(session: Session, latest: Arc<Mutex<Arc<Snapshot>>>) -> Runner {
        Runner {
            session,
            until: None,
            questions: Vec::new(),
            followers: Vec::new(),
            subscribers: Vec::new(),
            latest,
            deployed: false,
            started: None,
            overruns: 0,
            halted: false,
            ended: None,
            changed: false,
            next_snapshot: Instant::now(),
            next_inspection: Instant::now(),
        }
    }

    pub(crate) fn run(mut self, inbox: &Receiver<Message>) {
        loop {
            let first = match self.turn() {
                Some(pause) => inbox.recv_timeout(pause).ok(),
                None => inbox.recv().ok(),
            };
            let slice_end = Instant::now() + SLICE;
            let more = std::iter::from_fn(|| (Instant::now() < slice_end).then(|| inbox.try_recv().ok()).flatten());
            for message in first.into_iter().chain(more) {
                self.changed = true;
                match message {
                    Message::Job(job) => job(&mut self),
                    Message::Wake => {}
                    Message::Finish => return,
                }
            }
        }
    }

    /// Does all that is due, and says how long there is nothing to do.
    fn turn(&mut self) -> Option<Duration> {
        // What a board has sent belongs to the present, so the clock is brought there first.
        self.run_program();
        self.session.serve_links();
        self.run_program();
        let mut questions = mem::take(&mut self.questions);
        questions.retain_mut(|question| !question(self));
        self.questions = questions;

        let now = Instant::now();
        let inspecting = self.session.inspects_real_boards() && self.ended.is_none();
        if inspecting && now >= self.next_inspection {
            self.session.request_trees(true);
            self.next_inspection = now + REAL_BOARD_INSPECTION_PERIOD;
        }
        let next_poll = self.session.serve_links();
        self.changed = (self.changed | self.session.take_board_activity()) && !self.halted;
        if self.changed && now >= self.next_snapshot {
            self.publish();
        }

        let runs = self.deployed && self.ended.is_none();
        if runs && (self.overruns > 0 || self.session.has_work()) {
            return Some(Duration::ZERO);
        }
        let next_instant = self.session.next_instant().into_iter().chain(self.until.map(|until| until + 1)).min();
        let moments = [
            next_instant.filter(|_| runs).and_then(|time| self.moment_of(time)),
            self.changed.then_some(self.next_snapshot),
            inspecting.then_some(self.next_inspection),
            (!self.questions.is_empty()).then_some(now + QUESTION_PERIOD),
        ];
        moments
            .into_iter()
            .flatten()
            .map(|moment| moment.saturating_duration_since(Instant::now()))
            .chain(next_poll)
            .min()
    }

    fn clock(&self) -> u64 {
        self.started.map_or(self.session.now(), |(moment, time)| time + moment.elapsed().as_millis() as u64)
    }

    fn moment_of(&self, time: u64) -> Option<Instant> {
        let (moment, start) = self.started?;
        moment.checked_add(Duration::from_millis(time.saturating_sub(start)))
    }

    fn run_program(&mut self) {
        if self.deployed && self.ended.is_none() {
            self.ended = self.catch_up().unwrap_or_else(|error| Some(RunState::Failed(error)));
            self.changed |= self.ended.is_some();
            if self.overruns > MOST_OVERRUNS || self.ended.is_some() {
                self.session.end();
            }
            self.pass_on_trace();
        }
    }

    /// Runs the instants up to the present, or as many as fit in a slice.
    fn catch_up(&mut self) -> Result<Option<RunState>, RunError> {
        let (slice_end, clock) = (Instant::now() + SLICE, self.clock());
        let present = clock.min(self.until.unwrap_or(u64::MAX));
        let mut time = if self.overruns > MOST_OVERRUNS { present } else { self.session.now() };
        loop {
            let rested = self.run_instant(time, slice_end)?;
            self.overruns = if rested { 0 } else { self.overruns.saturating_add(1) };
            if time == present && (rested || self.overruns > MOST_OVERRUNS) {
                return Ok((clock > present).then_some(RunState::Ended));
            } else if !rested {
                return Ok(None);
            }
            let next = self.session.next_instant().unwrap_or(present);
            time = next.clamp(present.saturating_sub(MOST_LAG), present);
        }
    }

    /// Gives `false` if the slice ended before the instant did.
    fn run_instant(&mut self, time: u64, slice_end: Instant) -> Result<bool, RunError> {
        self.session.begin(time)?;
        while self.session.advance()? != Activity::Rested {
            self.changed = true;
            if Instant::now() >= slice_end {
                return Ok(false);
            }
        }
        self.session.end();
        Ok(true)
    }

    fn pass_on_trace(&mut self) {
        for line in self.session.take_trace() {
            self.followers.retain_mut(|follower| follower(&line));
        }
    }

    fn publish(&mut self) {
        let start = Instant::now();
        self.session.request_trees(false);
        let mut snapshot = self.session.snapshot();
        match &self.ended {
            Some(state) => snapshot.state = state.clone(),
            // What was last seen of a program that is still at work says nothing of how it ends.
            None if self.overruns > 0 || self.session.has_work() => snapshot.state = RunState::Running,
            None => {}
        }
        self.session.take_board_activity();
        self.changed = false;

        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if !latest.shows_the_same_as(&snapshot) {
            let snapshot = Arc::new(snapshot);
            *latest = snapshot.clone();
            drop(latest);
            self.subscribers.retain_mut(|subscriber| subscriber(&snapshot));
        }
        self.next_snapshot = Instant::now() + SNAPSHOT_PERIOD.max(start.elapsed() * SNAPSHOT_SHARE);
    }

    pub(crate) fn subscribe(&mut self, mut subscriber: Listener<Arc<Snapshot>>) {
        let latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if subscriber(&latest) {
            self.subscribers.push(subscriber);
        }
    }

    pub(crate) fn deploy(&mut self, program: Arc<Program>) -> Result<(), RunError> {
        self.run_program();
        self.ensure_running()?;
        self.session.deploy(program)?;
        self.deployed = true;
        Ok(())
    }

    /// Ends a deploy. Whoever waited for it will look at the snapshot next, so that is brought up to date.
    pub(crate) fn start_clock(&mut self) {
        self.started.get_or_insert((Instant::now(), self.session.now()));
        self.run_program();
        self.publish();
    }

    pub(crate) fn replay(&mut self, program: Arc<Program>, script: Script, until: u64) -> Result<(), RunError> {
        if self.deployed || !self.session.simulates(&program) {
            return Err(RunError::Refused("a replay needs a new session whose boards are all simulated".into()));
        }
        self.session.set_script(script);
        self.session.set_seed(toplet_host::DEFAULT_SEED);
        self.deploy(program)?;
        let result = run_virtually(&mut self.session, until, |lines| {
            lines.for_each(|line| self.followers.retain_mut(|follower| follower(&line)));
            ControlFlow::Continue(())
        });
        self.start_clock();
        result
    }

    /// Gives the program an input at the present moment, and lets it react.
    pub(crate) fn give(&mut self, input: impl FnOnce(&mut Session) -> Result<(), RunError>) -> Result<(), RunError> {
        self.run_program();
        self.ensure_running()?;
        input(&mut self.session)?;
        self.run_program();
        Ok(())
    }

    fn ensure_running(&self) -> Result<(), RunError> {
        if self.ended.is_some() { Err(RunError::Stopped) } else { Ok(()) }
    }

    /// Ends the program, keeping the last snapshot of it.
    pub(crate) fn halt(&mut self) {
        self.ended.get_or_insert(RunState::Ended);
        self.publish();
        self.subscribers.clear();
        self.followers.clear();
        self.halted = true;
        self.session.empty_boards();
    }
}
