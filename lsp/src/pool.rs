//! Getting work off the thread that reads messages.

use crate::error::{Error, Result};

/// Starts `work` on a thread of the pool at once, whether or not the result is awaited.
pub(crate) fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> impl Future<Output = Result<T>> {
    joined(tokio::task::spawn_blocking(work))
}

pub(crate) async fn joined<T>(task: tokio::task::JoinHandle<T>) -> Result<T> {
    task.await.map_err(|error| error.try_into_panic().map_or_else(|_| Error::Cancelled, Error::panicked))
}
