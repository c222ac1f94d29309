//! A thread that takes mail until its owner is dropped.

use std::{
    sync::{
        Arc,
        mpsc::{self, Receiver, SyncSender},
    },
    thread::{self, JoinHandle},
};

use toplet_link::LinkError;

use crate::Address;

/// Mail that may wait. More is lost, as in a board's receive buffer.
const BACKLOG: usize = 256;

/// `None` asks the thread to end.
pub(crate) type Mailbox<T> = Receiver<Option<T>>;

pub(crate) struct Worker<T> {
    inbox: SyncSender<Option<T>>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> Worker<T> {
    pub(crate) fn new() -> (Worker<T>, Mailbox<T>) {
        let (inbox, mailbox) = mpsc::sync_channel(BACKLOG);
        (Worker { inbox, thread: None }, mailbox)
    }

    /// A way to send mail that never blocks.
    pub(crate) fn post<A>(&self, wrap: impl Fn(A) -> T + Send + Sync + 'static) -> Arc<dyn Fn(A) + Send + Sync> {
        let inbox = self.inbox.clone();
        Arc::new(move |content| _ = inbox.try_send(Some(wrap(content))))
    }

    pub(crate) fn start(&mut self, serving: &Address, work: impl FnOnce() + Send + 'static) -> Result<(), LinkError> {
        let failed =
            |error: std::io::Error| LinkError::CannotListen { place: serving.to_string(), cause: error.to_string() };
        self.thread = Some(thread::Builder::new().name("board".into()).spawn(work).map_err(failed)?);
        Ok(())
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            let _ = self.inbox.send(None);
            let _ = thread.join();
        }
    }
}
