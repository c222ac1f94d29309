//! The verdicts on a program's claims, as they come.

use std::sync::Arc;

use parking_lot::Mutex;
use toplet_ir::Program;
use toplet_verify::{Cancel, Counterexample, Subject, Verdict, Verifier};

/// The verification of one version of a program. Clones share its progress.
#[derive(Clone, Default)]
pub(crate) struct Verification {
    cancel: Cancel,
    progress: Arc<Mutex<Progress>>,
}

#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub(crate) program: Arc<Program>,
    /// A verdict is `None` until it is reached.
    pub(crate) verdicts: Vec<(Subject, Option<Verdict>)>,
}

impl Verification {
    pub(super) fn cancel(&self) {
        self.cancel.cancel();
    }

    pub(super) fn counterexample(&self, task: &str) -> Option<(Arc<Program>, Counterexample)> {
        let Progress { program, verdicts } = self.progress();
        verdicts.into_iter().find_map(|(subject, verdict)| match verdict {
            Some(Verdict::Refuted(example)) if subject.name(&program) == task => Some((program.clone(), example)),
            _ => None,
        })
    }

    pub(crate) fn progress(&self) -> Progress {
        self.progress.lock().clone()
    }

    /// Decides one task after another, and calls `changed` as each verdict comes.
    pub(super) fn run(
        &self,
        program: &Arc<Program>,
        changed: impl Fn(),
    ) -> std::result::Result<(), toplet_verify::Error> {
        let options = toplet_verify::Options { cancel: self.cancel.clone(), ..Default::default() };
        let replay = |script: &str, until| toplet_host::replay(program, script, until);
        let mut verifier = Verifier::new(program, &options, &replay);
        let subjects = verifier.subjects();
        let verdicts = subjects.iter().map(|&subject| (subject, None)).collect();
        *self.progress.lock() = Progress { program: program.clone(), verdicts };
        let mut outcome = Ok(());
        for (index, subject) in subjects.into_iter().enumerate() {
            changed();
            let verdict = match verifier.verify(subject) {
                Ok(report) => report.verdict,
                Err(error) => {
                    let reason = error.to_string();
                    outcome = Err(error);
                    Verdict::Unknown { reason }
                }
            };
            self.progress.lock().verdicts[index].1 = Some(verdict);
        }
        changed();
        outcome
    }
}
