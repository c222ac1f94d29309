//! Deploying, stopping and steering programs.
//!
//! A port is opened only from here, and only for a command or for a save that the user has asked to deploy.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use toplet_ir::{Model, Program};
use toplet_project::Manifest;
use toplet_run::{Addresses, Connections, Run};
use toplet_transport::Security;

use super::{
    registry::{ProgramEvent, Programs},
    running::Running,
    verification::Verification,
};
use crate::{
    error::{Result, failed},
    pool::{blocking, joined},
    projects::Buffers,
};

impl Programs {
    /// Returns once every board has acknowledged. It runs to its end even if the caller stops waiting.
    pub(crate) async fn deploy(self: &Arc<Self>, root: PathBuf) -> Result<()> {
        let (programs, buffers) = (self.clone(), self.projects.workspace().buffers());
        let deploying = tokio::spawn(async move {
            let _lock = programs.deploy_lock.lock().await;
            programs.deploy_now(&root, &buffers, None).await
        });
        joined(deploying).await?.map_err(|error| failed(format!("Not deployed: {error}")))
    }

    pub(crate) fn deploy_after_save(self: &Arc<Self>, root: PathBuf, buffers: Buffers) {
        let programs = self.clone();
        tokio::spawn(async move {
            let _lock = programs.deploy_lock.lock().await;
            let (running, on_save) = (programs.run(&root), programs.settings.lock().on_save);
            if running.is_none() && !(on_save && programs.projects.workspace().is_runnable(&root)) {
                return;
            }
            let replay = running.clone().filter(|running| running.is_replay && running.run.is_alive());
            if let Err(error) = programs.deploy_now(&root, &buffers, replay).await {
                let runs_on = running.is_some() && programs.run(&root).is_some();
                let what = if runs_on { "Not deployed, so the last program runs on" } else { "Not deployed" };
                programs.notify(ProgramEvent::Warning(format!("{what}: {error}")));
            }
        });
    }

    async fn deploy_now(&self, root: &Path, buffers: &Buffers, replay: Option<Arc<Running>>) -> Result<()> {
        // Any board's program is also the simulator's, so a mistake is found here before a port is touched.
        let program = buffers.build(root, Model::Sim).await?.program()?;
        let running = match replay {
            Some(running) => running,
            None => self.connect(root, &program).await?,
        };
        let outcome = self.upload(root, buffers, &running, program).await;
        if outcome.is_err() && running.snapshot().generation == 0 {
            self.end_runs(|_, other| Arc::ptr_eq(other, &running), Run::detach).await;
        }
        outcome
    }

    async fn upload(
        &self,
        root: &Path,
        buffers: &Buffers,
        running: &Arc<Running>,
        for_sim: Arc<Program>,
    ) -> Result<()> {
        let program = for_sim.clone();
        let model = running.call(move |run| run.board_model(&program)).await?;
        self.projects.change(|workspace| workspace.program(root).model = model.unwrap_or_default());
        let program = match model {
            Some(model) => buffers.build(root, model).await?.program()?,
            None => for_sim,
        };
        running.call(|run| run.session().deploy(program)).await?;
        self.notify(ProgramEvent::Runs);
        Ok(())
    }

    /// The run that `root` has, if it is still connected as it should be, or else a new one.
    async fn connect(&self, root: &Path, program: &Program) -> Result<Arc<Running>> {
        let manifest = Manifest::find(root).map_err(failed)?;
        let addresses = self.addresses(program, &manifest)?;
        let (connections, security) =
            (Connections::of(program, &addresses, &manifest), manifest.security().map_err(failed)?);
        let current =
            self.run(root).filter(|it| !it.is_replay && it.run.is_alive() && *it.run.connections() == connections);

        // A warning is given once for each run, rather than at each save.
        let warnings = addresses.warnings(program);
        let given = current.as_ref().map(|running| running.warnings.lock().clone()).unwrap_or_default();
        for warning in warnings.iter().filter(|warning| !given.contains(warning)) {
            self.notify(ProgramEvent::Warning(warning.clone()));
        }
        let running = match current {
            Some(running) => running,
            None => {
                // A board runs one program, so another file that has it gives it up.
                let is_in_the_way = |path: &Path, other: &Arc<Running>| {
                    path == root || other.run.connections().shares_a_board_with(&connections)
                };
                self.end_runs(is_in_the_way, Run::stop).await;
                self.start_run(root, connections, security, false)?
            }
        };
        *running.warnings.lock() = warnings;
        Ok(running)
    }

    /// The settings serve every program, so a wrong address there matters only to one that has that device.
    fn addresses(&self, program: &Program, manifest: &Manifest) -> Result<Addresses> {
        let settings = self.settings.lock();
        let mut chosen = BTreeMap::new();
        for name in program.devices.values().map(|device| device.name.as_str()) {
            let Some(address) = settings.devices.get(name) else { continue };
            let problem =
                |error| failed(format!("`{name}` has a wrong address in the setting toplet.devices: {error}"));
            chosen.insert(name.to_owned(), address.parse().map_err(problem)?);
        }
        Ok(Addresses::new(manifest, "The setting toplet.devices", settings.devices.keys().cloned().collect(), chosen))
    }

    fn start_run(
        &self,
        root: &Path,
        connections: Connections,
        security: Security,
        is_replay: bool,
    ) -> Result<Arc<Running>> {
        let run = Run::start(connections, security, true).map_err(failed)?;
        let (listener, mut faults) = (self.listener.clone(), Vec::new());
        run.session().subscribe(move |snapshot| {
            listener(ProgramEvent::Values);
            if faults != snapshot.faults {
                faults.clone_from(&snapshot.faults);
                listener(ProgramEvent::Faults);
            }
            true
        });
        let running = Arc::new(Running::new(run, is_replay));
        self.activity.lock().runs.insert(root.to_owned(), running.clone());
        self.projects.change(|workspace| workspace.program(root).is_pinned = true);
        self.notify(ProgramEvent::Runs);
        Ok(running)
    }

    /// Runs a counterexample in the simulator, in place of whatever `root` was running. Real boards run on.
    pub(crate) async fn replay(self: &Arc<Self>, root: PathBuf, task: &str) -> Result<()> {
        let verification = self.activity.lock().verifications.get(&root).cloned();
        let (program, example) = (verification.and_then(|verification| verification.counterexample(task)))
            .ok_or_else(|| failed(format!("There is no counterexample for `{task}`; save the file to verify it")))?;
        let programs = self.clone();
        let replaying = tokio::spawn(async move {
            let _lock = programs.deploy_lock.lock().await;
            programs.end_runs(|path, _| path == root, Run::detach).await;
            let running = programs.start_run(&root, Connections::default(), Security::default(), true)?;
            running.call(move |run| run.session().replay(program, &example.script(), example.time)).await
        });
        joined(replaying).await?
    }

    pub(crate) async fn input(&self, path: &Path, line: String) -> Result<()> {
        self.running(path)?.input(line).await
    }

    /// The URL of the program's page, which is served on loopback. Deploys the program first if it is not running.
    pub(crate) async fn page(self: &Arc<Self>, path: PathBuf) -> Result<String> {
        if self.running(&path).is_err() {
            self.deploy(path.clone()).await?;
        }
        self.running(&path)?.run.serve_page("127.0.0.1:0").map_err(failed)
    }

    fn running(&self, path: &Path) -> Result<Arc<Running>> {
        let found = self.activity().run_using(&self.projects.workspace(), path).cloned();
        found.ok_or_else(|| failed("This program is not running; deploy it first"))
    }

    /// Stops the program that `path` belongs to, or all. The ports are free when this returns.
    pub(crate) async fn stop(&self, path: Option<PathBuf>) {
        let root = path.map(|path| self.projects.workspace().pinned_root_of(&path).unwrap_or(path));
        let is_meant = |path: &Path, _: &Arc<Running>| root.as_ref().is_none_or(|root| root == path);
        // The first interrupts a deploy that waits for its board; the second ends one that had not begun.
        let (_, _lock) = tokio::join!(self.end_runs(is_meant, Run::stop), self.deploy_lock.lock());
        self.end_runs(is_meant, Run::stop).await;
    }

    /// Lets go of the ports and the solver. The boards run on.
    pub(crate) async fn release_everything(&self) {
        self.activity.lock().verifications.values().for_each(Verification::cancel);
        self.end_runs(|_, _| true, Run::detach).await;
        // A solver that is busy would outlive this process, unless its search has had the time to end it.
        let _ = tokio::time::timeout(Duration::from_secs(1), self.searches.write()).await;
    }

    async fn end_runs(&self, is_meant: impl Fn(&Path, &Arc<Running>) -> bool, end: fn(&Run)) {
        let ended: Vec<_> = self.activity.lock().runs.extract_if(.., |root, running| is_meant(root, running)).collect();
        self.projects.change(|workspace| ended.iter().for_each(|(root, _)| workspace.program(root).is_pinned = false));
        self.notify(ProgramEvent::Runs);
        futures_util::future::join_all(ended.into_iter().map(|(_, running)| blocking(move || end(&running.run)))).await;
    }
}
