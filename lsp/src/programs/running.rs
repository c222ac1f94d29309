//! One run, for callers that must not block.

use std::sync::Arc;

use parking_lot::Mutex;
use toplet_host::{RunError, Snapshot};
use toplet_run::Run;

use crate::{
    error::{Result, failed},
    pool::blocking,
};

/// A program that is running, or on its way to its boards.
pub(crate) struct Running {
    pub(super) run: Run,
    /// A replay keeps to the simulator, whatever the settings say.
    pub(super) is_replay: bool,
    /// What the last deploy warned of.
    pub(super) warnings: Mutex<Vec<String>>,
    /// Held over an input, so that a button's release cannot overtake its press.
    input_lock: tokio::sync::Mutex<()>,
}

impl Running {
    pub(super) fn new(run: Run, is_replay: bool) -> Running {
        Running { run, is_replay, warnings: Mutex::default(), input_lock: Default::default() }
    }

    pub(crate) fn snapshot(&self) -> Arc<Snapshot> {
        self.run.session().snapshot()
    }

    pub(super) async fn call<T: Send + 'static>(
        self: &Arc<Self>,
        call: impl FnOnce(&Run) -> std::result::Result<T, RunError> + Send + 'static,
    ) -> Result<T> {
        let running = self.clone();
        blocking(move || call(&running.run)).await?.map_err(failed)
    }

    pub(super) async fn input(self: &Arc<Self>, line: String) -> Result<()> {
        let _lock = self.input_lock.lock().await;
        self.call(move |run| run.session().input(&line)).await
    }
}
