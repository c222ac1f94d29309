//! The virtual clock: reactions take no time, and milliseconds in which nothing can happen are skipped.

use std::{ops::ControlFlow, sync::Arc};

use toplet_ir::Program;

use crate::{
    FaultView, RunError, Script, Snapshot, TraceEvent, TraceLine,
    engine::MAX_WORK,
    session::{Activity, AllSimulated, Answer, DEFAULT_SEED, MOST_QUEUED, Session},
};

// How much may happen within one millisecond before it is taken to go on for ever.
/// A slice is about a million calls and jumps.
const MOST_COMPUTING_SLICES: usize = 300;
const MOST_REACTIONS_IN_A_ROW: usize = 100_000;
const MOST_SIGNALS: usize = MOST_QUEUED;

/// What a run under the virtual clock gave.
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub trace: Vec<TraceLine>,
    /// What ended the run early. A fault does not; it is a line of the trace.
    pub error: Option<RunError>,
}

impl Outcome {
    /// The trace as `toplet run --trace` prints it.
    pub fn text(&self) -> String {
        self.trace.iter().map(|line| format!("{line}\n")).collect()
    }

    pub fn faults(&self) -> impl Iterator<Item = &FaultView> {
        self.trace.iter().filter_map(|line| if let TraceEvent::Fault(fault) = &line.event { Some(fault) } else { None })
    }
}

/// Runs a program with a script on simulated boards, through the millisecond `until`.
pub fn simulate(program: Arc<Program>, script: &str, until: u64) -> Outcome {
    let mut trace = Vec::new();
    let result = script.parse().and_then(|script| {
        Simulation::new(program, script, DEFAULT_SEED, false)?.run(until, |lines| {
            trace.extend(lines);
            ControlFlow::Continue(())
        })
    });
    Outcome { trace, error: result.err() }
}

/// The same in the form that the verifier asks for: the trace's lines, or the error if it came before any fault.
pub fn replay(program: &Arc<Program>, script: &str, until: u64) -> Result<Vec<String>, String> {
    let outcome = simulate(program.clone(), script, until);
    match &outcome.error {
        Some(error) if outcome.faults().next().is_none() => Err(error.to_string()),
        _ => Ok(outcome.trace.iter().map(ToString::to_string).collect()),
    }
}

/// A run under the virtual clock whose trace is taken as it comes.
pub struct Simulation(Session);

impl Simulation {
    /// With `inspect`, a snapshot has the trees of the board tasks.
    pub fn new(program: Arc<Program>, script: Script, seed: u64, inspect: bool) -> Result<Simulation, RunError> {
        let mut session = Session::new(AllSimulated, inspect);
        session.set_script(script);
        session.set_seed(seed);
        session.deploy(program)?;
        Ok(Simulation(session))
    }

    /// Runs through the millisecond `until`. `take` is called all the time, often with no lines, and can stop the run.
    pub fn run(&mut self, until: u64, take: impl Reader) -> Result<(), RunError> {
        run_virtually(&mut self.0, until, take)
    }

    pub fn snapshot(&mut self) -> Snapshot {
        self.0.request_trees(false);
        self.0.snapshot()
    }
}

/// Takes the newest lines of a trace, and says whether to go on.
pub trait Reader: FnMut(&mut dyn Iterator<Item = TraceLine>) -> ControlFlow<()> {}

impl<F: FnMut(&mut dyn Iterator<Item = TraceLine>) -> ControlFlow<()>> Reader for F {}

/// Runs a session whose boards are all simulated through the millisecond `until`, under the virtual clock.
pub fn run_virtually(session: &mut Session, until: u64, mut take: impl Reader) -> Result<(), RunError> {
    session.lockstep = true;
    let mut run = || {
        let mut next = Some(session.now());
        while let Some(time) = next.filter(|&time| time <= until) {
            let settled = settle(session, time, &mut take);
            session.end();
            let _ = take(&mut session.take_trace());
            settled?;
            if let Answer::Ready(Err(refusal)) = session.acknowledged() {
                return Err(refusal);
            }
            next = session.next_instant();
        }
        session.begin(until.max(session.now()))
    };
    let result = run();
    session.lockstep = false;
    result
}

fn settle(session: &mut Session, time: u64, take: &mut impl Reader) -> Result<(), RunError> {
    let (mut slices, mut reactions, mut signals) = (0, 0, 0);
    let most_work = session.work_of_workflows() + MAX_WORK;
    session.begin(time)?;
    loop {
        let activity = session.advance()?;
        match activity {
            Activity::Computed => slices += 1,
            Activity::Reacted => reactions += 1,
            Activity::DeliveredSignal => (reactions, signals) = (0, signals + 1),
            Activity::SteppedRules | Activity::TookInput | Activity::Rested => reactions = 0,
        }
        if activity == Activity::Computed && slices > MOST_COMPUTING_SLICES {
            session.interrupt_computation();
        }
        let endless = if slices > 2 * MOST_COMPUTING_SLICES {
            Some("the tasks on a board never finish their reaction".to_owned())
        } else if reactions > MOST_REACTIONS_IN_A_ROW {
            Some("the places keep answering each other's shares or `on` tasks".to_owned())
        } else if signals + session.signals_waiting() >= MOST_SIGNALS {
            Some(format!("signals keep coming, {MOST_SIGNALS} so far"))
        } else {
            let is_overworked = session.work_of_workflows() > most_work;
            let overwork = || format!("the workflows do the work of more than {MAX_WORK} calls in it");
            session.endless.take().or_else(|| is_overworked.then(overwork))
        };
        if let Some(cause) = endless {
            return Err(RunError::Limit(format!("millisecond {time} never ends: {cause}")));
        }
        if take(&mut session.take_trace()).is_break() {
            return Err(RunError::Stopped);
        }
        if activity == Activity::Rested {
            return Ok(());
        }
    }
}
