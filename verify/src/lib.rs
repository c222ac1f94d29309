//! Decides a program's `ensures` and `assert` claims, and whether it can divide by zero or take the `head` or `tail` of
//! an empty list, by running the core IR on symbolic inputs.
//!
//! `exec` follows one path from a `state` through one event, asking `smt` which ways are open. `explore` strings paths
//! together into a proof or a search, over the part of the program that a `scope` names, and `strategy` tries those in
//! turn. `docs/verification.md` says what the verdicts promise.

mod budget;
mod exec;
mod explore;
mod footprint;
mod purity;
mod report;
mod scope;
mod smt;
mod state;
mod strategy;

use std::{
    cell::{Cell, RefCell},
    path::PathBuf,
    time::Duration,
};

use rustc_hash::FxHashMap;
use toplet_ir::{ProcessId, Program};

pub use self::{
    budget::Cancel,
    report::{Counterexample, Input, Report, Stats, Subject, Verdict},
};
use self::{
    budget::{Budget, Halt},
    footprint::Footprint,
    purity::Purity,
    scope::Context,
    smt::{Oracle, Solver, Terms},
    strategy::Decision,
};

/// Evaluation recurses as the program does. Only the pages that it touches take memory.
const STACK_BYTES: usize = 256 << 20;

/// Runs a script under the virtual clock through the given millisecond, and gives the lines of the trace. Only those
/// about faults are looked at. An error says why the run could not be made.
pub type Replay<'a> = &'a dyn Fn(&str, u64) -> Result<Vec<String>, String>;

#[derive(Debug, Clone)]
pub struct Options {
    /// How many inputs and timer events to search through where there is no proof. With `None` the search goes as deep
    /// as a fixed amount of work takes it.
    pub depth: Option<u32>,
    /// For each task.
    pub timeout: Duration,
    /// With `None` it is `$TOPLET_SOLVER`, or else `z3` or `cvc5` from the `PATH`.
    pub solver: Option<PathBuf>,
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Options {
        Options { depth: None, timeout: Duration::from_secs(20), solver: None, cancel: Cancel::default() }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("verification needs an SMT solver, and neither z3 nor cvc5 is on the PATH; {HOW_TO_INSTALL}")]
    NoSolver,
    #[error("cannot start the solver {}: {cause}; {HOW_TO_INSTALL}", program.display())]
    CannotStart { program: PathBuf, cause: String },
    #[error("the solver {} failed: {cause}", program.display())]
    Solver { program: PathBuf, cause: String },
    #[error("verification was cancelled")]
    Cancelled,
}

const HOW_TO_INSTALL: &str = "install Z3 with `apt install z3`, `brew install z3` or `pip install z3-solver`, \
    or name a solver's program in TOPLET_SOLVER";

/// One report for each of the [`Verifier::subjects`]. If there are none, no solver is needed.
pub fn verify(program: &Program, options: &Options, replay: Replay<'_>) -> Result<Vec<Report>, Error> {
    let mut verifier = Verifier::new(program, options, replay);
    verifier.subjects().into_iter().map(|subject| verifier.verify(subject)).collect()
}

/// Verifies the tasks of one program one at a time, with one solver process for them all.
pub struct Verifier<'a> {
    program: &'a Program,
    options: &'a Options,
    replay: Replay<'a>,
    footprints: FxHashMap<ProcessId, Footprint>,
    solver: Option<RefCell<Solver>>,
}

impl<'a> Verifier<'a> {
    pub fn new(program: &'a Program, options: &'a Options, replay: Replay<'a>) -> Verifier<'a> {
        let footprints = program.processes.iter().map(|(id, _)| (id, Footprint::of(program, id))).collect();
        Verifier { program, options, replay, footprints, solver: None }
    }

    /// The tasks and workflows that have something to decide and then the rules that can reach an `assert`, in source
    /// order.
    pub fn subjects(&self) -> Vec<Subject> {
        let processes = self.program.processes.iter().map(|(id, _)| id).filter(|id| self.footprints[id].has_claims);
        let rules = self.program.rules.iter().filter(|(_, rule)| Footprint::of_rule(self.program, rule).has_asserts);
        processes.map(Subject::Process).chain(rules.map(|(id, _)| Subject::Rule(id))).collect()
    }

    pub fn verify(&mut self, subject: Subject) -> Result<Report, Error> {
        let Verifier { program, options, replay, ref footprints, ref mut solver } = *self;
        if options.cancel.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let solver = match solver {
            Some(solver) => solver,
            None => solver.insert(Solver::start(options.solver.as_deref())?.into()),
        };
        let (terms, budget) = (Terms::new(), Budget::new(options.cancel.clone(), options.timeout));
        let (decision, stats) = stacker::grow(STACK_BYTES, || {
            let oracle = Oracle::new(&terms, &budget, solver);
            let (purity, states) = (Purity::default(), Cell::new(0));
            let cx = Context { program, footprints, terms: &terms, budget: &budget, oracle, purity, states };
            let decision = strategy::decide(&cx, subject, options.depth, replay);
            (decision, Stats { states: cx.states.get(), solver_calls: cx.oracle.solver_calls() })
        });
        let Decision { verdict, obstacle } = match decision {
            Ok(decision) => decision,
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::TimedOut | Halt::Undecided | Halt::Exhausted) => {
                let reason = format!("timed out after {} s", options.timeout.as_secs_f64());
                Decision { verdict: Verdict::Unknown { reason }, obstacle: None }
            }
        };
        Ok(Report { subject, task: subject.name(program).to_owned(), verdict, obstacle, stats })
    }
}
