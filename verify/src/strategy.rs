//! The order in which proofs and searches are tried on one task, the cheapest first.

use crate::{
    Replay, Subject, Verdict,
    budget::{Allowance, Halt},
    exec::Stop,
    explore::{Finding, Gap, Reach, prove, search, share_facts},
    scope::{Context, Mode, Scope, ShareFacts},
};

const FIRST_PROOF: Allowance = Allowance { work: 4_000_000, share_of_time: None };
const FIRST_SEARCH: Allowance = Allowance { work: 300_000, share_of_time: Some(0.3) };
const SHARE_FACTS: Allowance = Allowance { work: 2_000_000, share_of_time: Some(0.3) };
const PROOF: Allowance = Allowance { work: 4_000_000, share_of_time: Some(0.3) };
const SEARCH: Allowance = Allowance { work: 5_000_000, share_of_time: Some(0.7) };
const LONG_PROOF: Allowance = Allowance { work: 16_000_000, share_of_time: None };
const LAST_SEARCH: Allowance = Allowance { work: 1_250_000, share_of_time: Some(0.5) };

/// A counterexample that takes longer than these milliseconds is shown only if no quicker one turns up.
const SOON: u64 = 60_000;

pub(crate) struct Decision {
    pub(crate) verdict: Verdict,
    /// What stood in the way of a proof, for a verdict that is only `bounded`.
    pub(crate) obstacle: Option<String>,
}

struct Attempts<'a> {
    cx: &'a Context<'a>,
    subject: Subject,
    reach: Reach,
    replay: Replay<'a>,
    /// Why the last proof failed.
    obstacle: Option<Stop>,
    /// Whether some proof got no answer from the solver.
    was_undecided: bool,
}

/// Ends the strategy with a verdict, or because it cannot go on.
enum Ending {
    Verdict(Verdict),
    Halt(Halt),
}

impl From<Halt> for Ending {
    fn from(halt: Halt) -> Ending {
        Ending::Halt(halt)
    }
}

pub(crate) fn decide<'a>(
    cx: &'a Context<'a>,
    subject: Subject,
    depth: Option<u32>,
    replay: Replay<'a>,
) -> Result<Decision, Halt> {
    let reach = Reach { depth, until: u64::MAX };
    let mut attempts = Attempts { cx, subject, reach, replay, obstacle: None, was_undecided: false };
    let mut verdict = match attempts.run() {
        Ok(verdict) | Err(Ending::Verdict(verdict)) => verdict,
        Err(Ending::Halt(halt)) => return Err(halt),
    };
    if matches!(&verdict, Verdict::Refuted(counterexample) if counterexample.time > SOON) {
        match attempts.refute_sooner() {
            Err(Ending::Verdict(sooner)) => verdict = sooner,
            Err(Ending::Halt(halt @ Halt::Failed(_))) => return Err(halt),
            _ => {}
        }
    }
    let obstacle = attempts.obstacle.filter(|_| matches!(verdict, Verdict::Bounded { .. })).map(|stop| match stop {
        Stop::Fault(fault) => {
            format!("no invariant was found that rules out \"{}\" at {}", fault.kind, cx.program.locate(fault.span))
        }
        Stop::TooDeep(what) => format!("it has {what}"),
        Stop::Unmodelled(what) => format!("{what} is not modelled"),
        Stop::Impossible | Stop::Halt(_) => "it has more states than could be explored".to_owned(),
    });
    Ok(Decision { verdict, obstacle })
}

struct Searched {
    depth: u32,
    is_final: bool,
    gap: Option<Gap>,
}

impl Attempts<'_> {
    fn run(&mut self) -> Result<Verdict, Ending> {
        let mut facts = ShareFacts::default();
        self.prove(Mode::Quick, &facts, FIRST_PROOF)?;
        let is_only_large = matches!(self.obstacle, Some(Stop::Halt(Halt::Exhausted)));
        let mut searched = self.search(Mode::Search, &facts, FIRST_SEARCH)?;

        facts = self.share_facts()?;
        if !facts.is_empty() {
            self.prove(Mode::Quick, &facts, PROOF)?;
        }
        if !is_only_large {
            self.prove(Mode::Careful, &facts, PROOF)?;
            self.prove(Mode::Timed, &facts, PROOF)?;
        }
        let allowance = if self.reach.depth.is_some() { Allowance::UNLIMITED } else { SEARCH };
        if !searched.is_final {
            searched = self.search(Mode::Search, &facts, allowance)?;
        }
        if is_only_large {
            self.prove(Mode::Quick, &facts, LONG_PROOF)?;
        }
        self.search_with_writes(&facts)?;

        let unknown = |reason: String| Verdict::Unknown { reason };
        Ok(match searched.gap {
            Some(Gap::Unconfirmed(reason)) => unknown(reason),
            Some(Gap::Unmodelled(what)) => unknown(format!("{what} is not modelled")),
            _ if self.was_undecided || searched.gap == Some(Gap::Undecided) => {
                unknown("the solver timed out or gave up on a question".to_owned())
            }
            gap => {
                if let Some(Gap::TooDeep(what)) = gap {
                    self.obstacle = Some(Stop::TooDeep(what));
                }
                Verdict::Bounded { depth: searched.depth }
            }
        })
    }

    fn refute_sooner(&mut self) -> Result<(), Ending> {
        self.reach.until = SOON;
        self.search(Mode::Search, &ShareFacts::default(), LAST_SEARCH)?;
        self.search_with_writes(&self.share_facts()?)
    }

    fn share_facts(&self) -> Result<ShareFacts, Halt> {
        self.cx.budget.allow(SHARE_FACTS);
        let inputs = Scope::new(self.cx, self.subject, Mode::Quick, &ShareFacts::default()).foreign;
        match share_facts(self.cx, &inputs) {
            Err(Halt::Exhausted | Halt::Undecided) => Ok(ShareFacts::default()),
            result => result,
        }
    }

    fn search_with_writes(&self, facts: &ShareFacts) -> Result<(), Ending> {
        if !Scope::new(self.cx, self.subject, Mode::SearchWithWrites, facts).foreign.is_empty() {
            self.search(Mode::SearchWithWrites, facts, LAST_SEARCH)?;
        }
        Ok(())
    }

    fn prove(&mut self, mode: Mode, facts: &ShareFacts, allowance: Allowance) -> Result<(), Ending> {
        // The next proof would ask much the same, and wait as long.
        if self.was_undecided {
            return Ok(());
        }
        self.cx.budget.allow(allowance);
        let (scope, mut has_value) = (Scope::new(self.cx, self.subject, mode, facts), false);
        let result = prove(self.cx, &scope, &mut |outcome| {
            has_value |= outcome.record.had_value;
            Ok(())
        });
        match result {
            Ok(()) => {
                let process = self.subject.process().map(|id| &self.cx.program.processes[id]);
                let vacuous = !has_value && process.is_some_and(|process| process.ensures.is_some());
                return Err(Ending::Verdict(Verdict::Proved { vacuous }));
            }
            Err(Stop::Halt(Halt::Undecided)) => self.was_undecided = true,
            Err(Stop::Halt(halt @ (Halt::TimedOut | Halt::Failed(_)))) => return Err(halt.into()),
            // A fault that could not be ruled out says more than a budget that ran out later.
            Err(Stop::Halt(Halt::Exhausted)) if self.obstacle.is_some() => {}
            Err(stop) => self.obstacle = Some(stop),
        }
        Ok(())
    }

    fn search(&self, mode: Mode, facts: &ShareFacts, allowance: Allowance) -> Result<Searched, Ending> {
        self.cx.budget.allow(allowance);
        match search(self.cx, &Scope::new(self.cx, self.subject, mode, facts), self.reach, self.replay)? {
            Finding::Fault(counterexample) => Err(Ending::Verdict(Verdict::Refuted(counterexample))),
            Finding::Nothing { depth, is_final, gap } => Ok(Searched { depth, is_final, gap }),
        }
    }
}
