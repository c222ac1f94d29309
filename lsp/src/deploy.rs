//! Deploying, stopping and steering programs.
//!
//! A port is opened only from here, and only for a command or for a save that the user has asked to deploy.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use toplet_ir::{Device, Model, Program};
use toplet_realtime::SessionHandle;
use toplet_transport::Security;
use tower_lsp::{
    jsonrpc::Result,
    lsp_types::{MessageType, ShowDocumentParams, Url, request::ShowDocument},
};

use crate::{
    build::Buffers,
    run::{Run, Wiring},
    server::{Server, blocking, failed, joined},
};

impl Server {
    /// Returns once every board has acknowledged. It runs to its end even if the request is cancelled.
    pub(crate) async fn deploy(&self, root: PathBuf) -> Result<()> {
        let (server, buffers) = (self.clone(), self.workspace.lock().buffers());
        let deploying = tokio::spawn(async move {
            let _turn = server.turn.lock().await;
            server.deploy_now(&root, &buffers, None).await
        });
        joined(deploying).await?.map_err(|error| failed(format!("Not deployed: {}", error.message)))
    }

    pub(crate) fn deploy_after_save(&self, root: PathBuf, buffers: Buffers) {
        let server = self.clone();
        tokio::spawn(async move {
            let _turn = server.turn.lock().await;
            let (run, is_wanted) = {
                let workspace = server.workspace.lock();
                (workspace.run(&root).cloned(), workspace.settings.deploy_on_save && workspace.is_runnable(&root))
            };
            if run.is_none() && !is_wanted {
                return;
            }
            let replay = run.clone().filter(|run| run.wiring.is_none() && run.is_alive());
            if let Err(error) = server.deploy_now(&root, &buffers, replay).await {
                let runs_on = run.is_some() && server.workspace.lock().run(&root).is_some();
                let what = if runs_on { "Not deployed, so the last program runs on" } else { "Not deployed" };
                server.client.show_message(MessageType::WARNING, format!("{what}: {}", error.message)).await;
            }
        });
    }

    async fn deploy_now(&self, root: &Path, buffers: &Buffers, replay: Option<Arc<Run>>) -> Result<()> {
        // Any board's program is also the simulator's, so a mistake is found here before a port is touched.
        let program = buffers.build(root, Model::Sim).await?.program()?;
        let run = match replay {
            Some(run) => run,
            None => self.connect(root, &program).await?,
        };
        let outcome = self.upload(root, buffers, &run, program).await;
        if outcome.is_err() && run.session.snapshot().generation == 0 {
            self.end_runs(|_, other| Arc::ptr_eq(other, &run), SessionHandle::detach).await;
        }
        outcome
    }

    async fn upload(&self, root: &Path, buffers: &Buffers, run: &Run, mut program: Arc<Program>) -> Result<()> {
        let has_board = program.devices.values().any(|device| device.name == Device::DEFAULT_NAME);
        let model = if has_board { run.call(SessionHandle::board_model).await? } else { None }.unwrap_or_default();
        self.change(|workspace| workspace.program(root).model = model);
        if model != Model::Sim {
            program = buffers.build(root, model).await?.program()?;
        }
        run.call(|session| session.deploy(program)).await?;
        self.wake.after_change();
        self.wake.lenses.notify_one();
        Ok(())
    }

    /// The run that `root` has, if it is still connected as it should be, or else a new one.
    async fn connect(&self, root: &Path, program: &Program) -> Result<Arc<Run>> {
        let settings = self.workspace.lock().settings.clone();
        let (wiring, security, warnings) = Wiring::of(program, root, &settings)?;
        let current = self.workspace.lock().run(root).cloned();
        let current = current.filter(|run| run.is_alive() && run.wiring.as_ref() == Some(&wiring));
        // Once for each run, rather than at each save.
        let given = std::mem::replace(&mut self.workspace.lock().program(root).warnings, warnings.clone());
        for warning in warnings.into_iter().filter(|warning| current.is_none() || !given.contains(warning)) {
            self.client.show_message(MessageType::WARNING, warning).await;
        }
        if let Some(run) = current {
            return Ok(run);
        }
        // A board runs one program, so another file that has it gives it up.
        let is_in_the_way = |path: &Path, run: &Arc<Run>| {
            path == root || run.wiring.as_ref().is_some_and(|other| other.shares_a_board_with(&wiring))
        };
        self.end_runs(is_in_the_way, SessionHandle::stop).await;
        self.start_run(root, Some(wiring), security)
    }

    fn start_run(&self, root: &Path, wiring: Option<Wiring>, security: Security) -> Result<Arc<Run>> {
        let uri = self.workspace.lock().uri_of(root).ok_or_else(|| failed("the file has been closed"))?;
        let run = Arc::new(Run::start(uri, wiring, security, self.wake.clone())?);
        self.change(|workspace| workspace.program(root).run = Some(run.clone()));
        self.wake.lenses.notify_one();
        Ok(run)
    }

    /// Runs a counterexample in the simulator, in place of whatever `root` was running. Real boards run on.
    pub(crate) async fn replay(&self, root: PathBuf, task: &str) -> Result<()> {
        let verification = self.workspace.lock().programs.get(&root).and_then(|state| state.verification.clone());
        let (program, example) = (verification.and_then(|verification| verification.counterexample(task)))
            .ok_or_else(|| failed(format!("There is no counterexample for `{task}`; save the file to verify it")))?;
        let server = self.clone();
        let replaying = tokio::spawn(async move {
            let _turn = server.turn.lock().await;
            server.end_runs(|path, _| path == root, SessionHandle::detach).await;
            let run = server.start_run(&root, None, Security::default())?;
            run.call(move |session| session.replay(program, &example.script(), example.time)).await
        });
        joined(replaying).await?
    }

    pub(crate) async fn input(&self, path: &Path, line: String) -> Result<()> {
        self.running(path)?.input(line).await
    }

    /// Deploys the program first if it is not running.
    pub(crate) async fn open_page(&self, path: PathBuf) -> Result<Url> {
        if self.running(&path).is_err() {
            self.deploy(path.clone()).await?;
        }
        let url = self.running(&path)?.page_url()?;
        if self.workspace.lock().client.show_document {
            let (server, uri) = (self.clone(), url.clone());
            let params = ShowDocumentParams { uri, external: Some(true), take_focus: None, selection: None };
            tokio::spawn(async move { server.ask_client::<ShowDocument>(params).await });
        } else {
            self.client.show_message(MessageType::INFO, format!("The page is at {url}")).await;
        }
        Ok(url)
    }

    fn running(&self, path: &Path) -> Result<Arc<Run>> {
        let found = self.workspace.lock().run_using(path);
        found.map(|(_, run)| run).ok_or_else(|| failed("This program is not running; deploy it first"))
    }

    /// Stops the program that `path` belongs to, or all. The ports are free when this returns.
    pub(crate) async fn stop(&self, path: Option<PathBuf>) {
        let root = path.map(|path| self.workspace.lock().run_using(&path).map_or(path, |(root, _)| root));
        let is_meant = |path: &Path, _: &Arc<Run>| root.as_ref().is_none_or(|root| root == path);
        // The first interrupts a deploy that waits for its board; the second ends one that had not begun.
        let (_, turn) = tokio::join!(self.end_runs(is_meant, SessionHandle::stop), self.turn.lock());
        self.end_runs(is_meant, SessionHandle::stop).await;
        drop(turn);
    }

    /// Lets go of the ports and the solver. The boards run on.
    pub(crate) async fn release_everything(&self) {
        for state in self.workspace.lock().programs.values() {
            state.verification.iter().for_each(|verification| verification.cancel());
        }
        self.end_runs(|_, _| true, SessionHandle::detach).await;
        // A solver that is busy would outlive this process, unless its search has had the time to end it.
        let _ = tokio::time::timeout(Duration::from_secs(1), self.searches.write()).await;
    }

    async fn end_runs(&self, is_meant: impl Fn(&Path, &Arc<Run>) -> bool, how: fn(&SessionHandle)) {
        let ending: Vec<_> = self.change(|workspace| {
            let runs =
                workspace.programs.iter_mut().filter_map(|(root, state)| state.run.take_if(|run| is_meant(root, run)));
            runs.map(|run| blocking(move || run.end(how))).collect()
        });
        self.wake.lenses.notify_one();
        futures_util::future::join_all(ending).await;
    }
}
