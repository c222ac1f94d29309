//! Which of the things that the client shows are out of date after an event.

use tokio::sync::{Mutex, Notify, mpsc};

use crate::{programs::ProgramEvent, projects::ProjectEvent};

/// One signal for each background loop.
pub(crate) struct Wake {
    pub(crate) diagnostics: Notify,
    pub(crate) values: Notify,
    pub(crate) hints: Notify,
    pub(crate) lenses: Notify,
    pub(crate) builds: Notify,
    warn: mpsc::UnboundedSender<String>,
    warnings: Mutex<mpsc::UnboundedReceiver<String>>,
}

impl Wake {
    pub(crate) fn new() -> Wake {
        let [diagnostics, values, hints, lenses, builds] = Default::default();
        let (warn, warnings) = mpsc::unbounded_channel();
        Wake { diagnostics, values, hints, lenses, builds, warn, warnings: Mutex::new(warnings) }
    }

    pub(crate) fn on_project_event(&self, event: ProjectEvent) {
        match event {
            ProjectEvent::Changed => wake([&self.diagnostics, &self.values]),
            ProjectEvent::Built => wake([&self.diagnostics]),
        }
    }

    pub(crate) fn on_program_event(&self, event: ProgramEvent) {
        match event {
            ProgramEvent::Runs => wake([&self.diagnostics, &self.values, &self.lenses]),
            ProgramEvent::Values => wake([&self.values]),
            ProgramEvent::Faults => wake([&self.diagnostics]),
            ProgramEvent::Verdicts => wake([&self.diagnostics, &self.lenses]),
            ProgramEvent::Warning(message) => drop(self.warn.send(message)),
        }
    }

    pub(crate) async fn next_warning(&self) -> Option<String> {
        self.warnings.lock().await.recv().await
    }
}

fn wake<const N: usize>(signals: [&Notify; N]) {
    signals.into_iter().for_each(Notify::notify_one);
}
