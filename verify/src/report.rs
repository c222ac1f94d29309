//! What a verification finds.

use std::fmt;

use toplet_ir::{ProcessId, Program, RuleId, Span};

/// What a verdict is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// A task or a workflow.
    Process(ProcessId),
    Rule(RuleId),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Report {
    pub subject: Subject,
    /// The subject's name.
    pub task: String,
    pub verdict: Verdict,
    /// For a `bounded` verdict, what stood in the way of a proof.
    pub obstacle: Option<String>,
    pub stats: Stats,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    /// No input makes a claim fail. It is `vacuous` if the task has an `ensures` but can never have a value.
    Proved {
        vacuous: bool,
    },
    Refuted(Counterexample),
    /// A search through this many inputs and timer events found no fault. It does not follow every run.
    Bounded {
        depth: u32,
    },
    Unknown {
        reason: String,
    },
}

/// Inputs that have been replayed, and made the task fault.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Counterexample {
    /// The `assert`, `ensures`, division, index, `head` or `tail` that fails.
    pub span: Span,
    /// As the trace has it: `assertion failed`.
    pub message: String,
    pub inputs: Vec<Input>,
    /// The millisecond of the fault.
    pub time: u64,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Input {
    pub time: u64,
    /// A line of a script without its time: `set A0 1023`.
    pub line: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Stats {
    /// Over all attempts.
    pub states: usize,
    pub solver_calls: usize,
}

impl Subject {
    pub fn name(self, program: &Program) -> &str {
        match self {
            Subject::Process(id) => &program.processes[id].name,
            Subject::Rule(id) => &program.rules[id].name,
        }
    }

    /// That of its name.
    pub fn span(self, program: &Program) -> Span {
        match self {
            Subject::Process(id) => program.processes[id].span,
            Subject::Rule(id) => program.rules[id].span,
        }
    }

    pub(crate) fn process(self) -> Option<ProcessId> {
        if let Subject::Process(id) = self { Some(id) } else { None }
    }
}

impl Verdict {
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Proved { .. } => "proved",
            Verdict::Refuted(_) => "refuted",
            Verdict::Bounded { .. } => "bounded",
            Verdict::Unknown { .. } => "unknown",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match self {
            Verdict::Proved { vacuous: false } => Ok(()),
            Verdict::Proved { vacuous: true } => f.write_str(", but vacuous: it can never have a value"),
            Verdict::Refuted(counterexample) => write!(f, ": {}", counterexample.message),
            Verdict::Bounded { depth: 1 } => f.write_str(": the search found no fault within 1 event"),
            Verdict::Bounded { depth } => write!(f, ": the search found no fault within {depth} events"),
            Verdict::Unknown { reason } => write!(f, ": {reason}"),
        }
    }
}

impl Counterexample {
    /// What `toplet run --script` takes.
    pub fn script(&self) -> String {
        self.inputs.iter().map(|input| format!("{input}\n")).collect()
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.time, self.line)
    }
}
