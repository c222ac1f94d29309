//! Which programs are running or being verified.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use tokio::sync::RwLock;

use super::{running::Running, verification::Verification};
use crate::projects::{Projects, Workspace};

pub(crate) enum ProgramEvent {
    /// A run has begun, has ended, or has taken another version of its program.
    Runs,
    Values,
    Faults,
    Verdicts,
    /// For the user, about work that nobody is waiting for or that goes on regardless.
    Warning(String),
}

#[derive(Clone, Default)]
pub(crate) struct DeploySettings {
    /// Addresses by device name, as the user wrote them.
    pub(crate) devices: BTreeMap<String, String>,
    /// Whether a save deploys a program that is not running.
    pub(crate) on_save: bool,
}

/// Both are by the path of the root file. A clone is a snapshot of which there are, but shares their progress.
#[derive(Clone, Default)]
pub(crate) struct Activity {
    /// Each of these is pinned in the workspace.
    pub(crate) runs: BTreeMap<PathBuf, Arc<Running>>,
    pub(crate) verifications: BTreeMap<PathBuf, Verification>,
}

impl Activity {
    /// The run of the program that `path` is the root of or, failing that, a part of.
    pub(crate) fn run_using(&self, workspace: &Workspace, path: &Path) -> Option<&Arc<Running>> {
        self.runs.get(&workspace.pinned_root_of(path)?)
    }
}

pub(super) type Listener = Arc<dyn Fn(ProgramEvent) + Send + Sync>;

pub(crate) struct Programs {
    pub(super) projects: Arc<Projects>,
    pub(super) activity: Mutex<Activity>,
    pub(super) settings: Mutex<DeploySettings>,
    /// Deploys hold this one at a time, in the order in which they were asked for.
    pub(super) deploy_lock: tokio::sync::Mutex<()>,
    /// Each verification holds this for reading, so that it can be waited for.
    pub(super) searches: Arc<RwLock<()>>,
    pub(super) listener: Listener,
}

impl Programs {
    /// `listener` is called from any thread, and must not block.
    pub(crate) fn new(projects: Arc<Projects>, listener: impl Fn(ProgramEvent) + Send + Sync + 'static) -> Programs {
        Programs {
            projects,
            activity: Mutex::default(),
            settings: Mutex::default(),
            deploy_lock: Default::default(),
            searches: Arc::default(),
            listener: Arc::new(listener),
        }
    }

    pub(crate) fn activity(&self) -> Activity {
        self.activity.lock().clone()
    }

    pub(crate) fn configure(&self, settings: DeploySettings) {
        let old = std::mem::replace(&mut *self.settings.lock(), settings.clone());
        if old.devices != settings.devices {
            // The models that earlier deploys met were those of other boards.
            self.projects.change(|workspace| {
                let idle = workspace.programs.values_mut().filter(|state| !state.is_pinned);
                idle.for_each(|state| state.model = Default::default());
            });
        }
    }

    /// Waits for the deploys that were asked for, and holds up later ones until the result is dropped.
    pub(crate) async fn pause_deploys(&self) -> impl Send {
        self.deploy_lock.lock().await
    }

    /// Drops the verification of a file that was closed, unless its program is running.
    pub(crate) fn forget(&self, root: &Path) {
        let mut activity = self.activity.lock();
        if !activity.runs.contains_key(root) {
            activity.verifications.remove(root).iter().for_each(Verification::cancel);
        }
    }

    pub(super) fn run(&self, root: &Path) -> Option<Arc<Running>> {
        self.activity.lock().runs.get(root).cloned()
    }

    pub(super) fn notify(&self, event: ProgramEvent) {
        (self.listener)(event);
    }
}
