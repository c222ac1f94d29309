//! Deciding claims in the background.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    registry::{ProgramEvent, Programs},
    verification::Verification,
};
use crate::{
    error::{Result, failed},
    pool::blocking,
    projects::Buffers,
};

/// Ends the search when the request that waits for it is cancelled.
struct CancelOnDrop(Verification);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Programs {
    pub(crate) fn verify_after_save(self: &Arc<Self>, root: PathBuf, buffers: Buffers) {
        let programs = self.clone();
        // The program's errors are on show already, and a missing solver is named in each verdict.
        tokio::spawn(async move { programs.verify(&root, buffers).await });
    }

    /// Takes the place of any verification of `root` that is under way.
    pub(crate) async fn verify(&self, root: &Path, buffers: Buffers) -> Result<()> {
        let verification = Verification::default();
        let replaced = self.activity.lock().verifications.insert(root.to_owned(), verification.clone());
        replaced.iter().for_each(Verification::cancel);
        let model = self.projects.change(|workspace| workspace.program(root).model);
        self.notify(ProgramEvent::Verdicts);
        let _guard = CancelOnDrop(verification.clone());
        let build = buffers.build(root, model).await?;
        let program = build.program().map_err(|error| failed(format!("Not verified: {error}")))?;
        let (listener, searching) = (self.listener.clone(), self.searches.clone().read_owned().await);
        let search = move || {
            let _searching = searching;
            verification.run(&program, || listener(ProgramEvent::Verdicts))
        };
        match blocking(search).await? {
            Ok(()) | Err(toplet_verify::Error::Cancelled) => Ok(()),
            Err(error) => Err(failed(error)),
        }
    }
}
