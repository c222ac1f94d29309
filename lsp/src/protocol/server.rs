//! What all handlers share.

use std::{
    ops::Deref,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use parking_lot::Mutex;
use tokio::{sync::Notify, time};
use toplet_analysis::File;
use tower_lsp::{
    Client,
    jsonrpc::{self, ErrorCode},
    lsp_types::request::Request,
};

use super::{
    context::{Context, Editor},
    wake::Wake,
};
use crate::{
    error::{self, Error},
    pool::joined,
    programs::Programs,
    projects::Projects,
};

/// How long a client gets to answer a request, before the server goes on without.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(1);
/// The protocol's `RequestFailed`, which tower-lsp has no name for.
const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

#[derive(Clone)]
pub(crate) struct Server(Arc<Shared>);

pub(crate) struct Shared {
    pub(crate) client: Client,
    pub(crate) editor: Mutex<Editor>,
    pub(crate) projects: Arc<Projects>,
    pub(crate) programs: Arc<Programs>,
    pub(crate) wake: Arc<Wake>,
    pub(crate) exit: Notify,
    pub(crate) shut_down: AtomicBool,
}

impl Deref for Server {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}

impl Server {
    pub(crate) fn new(client: Client) -> Server {
        let wake = Arc::new(Wake::new());
        let (for_projects, for_programs) = (wake.clone(), wake.clone());
        let projects = Arc::new(Projects::new(move |event| for_projects.on_project_event(event)));
        let programs = Arc::new(Programs::new(projects.clone(), move |event| for_programs.on_program_event(event)));
        let (editor, exit, shut_down) = Default::default();
        Server(Arc::new(Shared { client, editor, projects, programs, wake, exit, shut_down }))
    }

    pub(crate) fn editor(&self) -> Editor {
        self.editor.lock().clone()
    }

    /// [`Projects::query`], with all else that a handler needs.
    pub(crate) async fn query<T, F>(&self, question: F) -> jsonrpc::Result<T>
    where
        T: Send + 'static,
        F: Fn(&Context) -> error::Result<T> + Send + Sync + 'static,
    {
        let (activity, editor) = (self.programs.activity(), self.editor());
        Ok(self.projects.query(move |workspace| question(&Context::new(workspace, &activity, &editor))).await?)
    }

    /// [`Projects::search`], with all else that a handler needs.
    pub(crate) async fn search<T, F>(&self, question: F) -> jsonrpc::Result<T>
    where
        T: Send + 'static,
        F: Fn(&Context, &[File]) -> error::Result<T> + Send + Sync + 'static,
    {
        let (activity, editor) = (self.programs.activity(), self.editor());
        let answer =
            self.projects.search(move |workspace, files| question(&Context::new(workspace, &activity, &editor), files));
        Ok(answer.await?)
    }

    /// Sends a request from a task of its own, because tower-lsp panics if the wait for an answer is dropped.
    pub(crate) async fn ask_client<R>(&self, params: R::Params) -> Option<R::Result>
    where
        R: Request<Params: Send, Result: Send> + 'static,
    {
        let client = self.client.clone();
        let asking = tokio::spawn(async move { client.send_request::<R>(params).await });
        time::timeout(CLIENT_TIMEOUT, joined(asking)).await.ok()?.ok()?.ok()
    }
}

impl From<Error> for jsonrpc::Error {
    fn from(error: Error) -> jsonrpc::Error {
        let code = match error {
            Error::Outdated => return jsonrpc::Error::new(ErrorCode::ContentModified),
            Error::Cancelled => return jsonrpc::Error::request_cancelled(),
            Error::Failed(_) => REQUEST_FAILED,
            Error::Panicked(_) => ErrorCode::InternalError,
        };
        jsonrpc::Error { code, message: error.to_string().into(), data: None }
    }
}
