//! The one workspace, and the ways to change it and to ask about it.

use std::{collections::BTreeSet, ops::Deref, panic::AssertUnwindSafe, path::PathBuf, sync::Arc};

use parking_lot::Mutex;
use toplet_analysis::{Db, File};

use super::{build::Build, workspace::Workspace};
use crate::{
    error::{Error, Result},
    pool::blocking,
};

/// A home folder can be opened as a workspace, and a search of it must still end soon.
const MOST_FOLDER_ENTRIES: usize = 100_000;

pub(crate) enum ProjectEvent {
    Changed,
    Built,
}

pub(crate) struct Projects {
    /// An edit holds this while it waits for all clones to be dropped, so whoever has a clone must not lock it.
    workspace: Mutex<Workspace>,
    listener: Box<dyn Fn(ProjectEvent) + Send + Sync>,
}

impl Projects {
    pub(crate) fn new(listener: impl Fn(ProjectEvent) + Send + Sync + 'static) -> Projects {
        Projects { workspace: Mutex::new(Workspace::new()), listener: Box::new(listener) }
    }

    /// For a quick look. Anything slow is a [`Self::query`].
    pub(crate) fn workspace(&self) -> impl Deref<Target = Workspace> {
        self.workspace.lock()
    }

    pub(crate) fn change<T>(&self, change: impl FnOnce(&mut Workspace) -> T) -> T {
        let result = change(&mut self.workspace.lock());
        (self.listener)(ProjectEvent::Changed);
        result
    }

    /// Answers a question about the workspace as it is when this is first polled. An edit that overtakes it gives
    /// [`Error::Outdated`]; if it was only a change on disk, the question is asked again.
    pub(crate) async fn query<T, F>(&self, question: F) -> Result<T>
    where
        T: Send + 'static,
        F: Fn(&Workspace) -> Result<T> + Send + Sync + 'static,
    {
        let question = Arc::new(question);
        let edits = self.workspace().edits;
        loop {
            let workspace = self.workspace().clone();
            if workspace.edits != edits {
                return Err(Error::Outdated);
            }
            let question = question.clone();
            let attempt = blocking(move || salsa::Cancelled::catch(AssertUnwindSafe(|| question(&workspace))));
            if let Ok(answer) = attempt.await? {
                return answer;
            }
        }
    }

    /// Like [`Self::query`], for a question about every file in the workspace's folders as it is on disk now.
    pub(crate) async fn search<T, F>(&self, question: F) -> Result<T>
    where
        T: Send + 'static,
        F: Fn(&Workspace, &[File]) -> Result<T> + Send + Sync + 'static,
    {
        let (folders, edits) = {
            let workspace = self.workspace();
            (workspace.folders.clone(), workspace.edits)
        };
        let paths = self.reload_changed(blocking(move || sources_in(&folders)).await?).await?;
        self.query(move |workspace| {
            if workspace.edits != edits {
                return Err(Error::Outdated);
            }
            question(workspace, &paths.iter().map(|path| workspace.db.file(path)).collect::<Vec<_>>())
        })
        .await
    }

    /// Of the files in use and `others`, reads those again that have changed on disk. Gives the paths of them all.
    pub(crate) async fn reload_changed(&self, others: Vec<PathBuf>) -> Result<BTreeSet<PathBuf>> {
        let survey = self.query(move |workspace| {
            let paths: BTreeSet<PathBuf> = others.iter().cloned().chain(workspace.paths_in_use()).collect();
            Ok((workspace.changed_on_disk(paths.iter().cloned()), paths))
        });
        let (changed, paths) = survey.await?;
        if !changed.is_empty() {
            self.change(|workspace| workspace.reload_changed(changed));
        }
        Ok(paths)
    }

    /// A build of `root` as it is now, which is made only if the last one will not do.
    pub(crate) async fn current_build(&self, root: File) -> Result<Arc<Build>> {
        let inputs = self.query(move |workspace| {
            let path = root.path(&workspace.db).to_owned();
            Ok((workspace.current_build(root), workspace.buffers(), path, workspace.model(root)))
        });
        let (last, buffers, path, model) = inputs.await?;
        if let Some(build) = last {
            return Ok(build);
        }
        let build = Arc::new(buffers.build(&path, model).await?);
        let mut workspace = self.workspace.lock();
        if workspace.documents.contains_key(&path) || workspace.is_pinned(&path) {
            workspace.program(&path).build = Some(build.clone());
            (self.listener)(ProjectEvent::Built);
        }
        Ok(build)
    }
}

fn sources_in(folders: &[PathBuf]) -> Vec<PathBuf> {
    let entries = folders.iter().flat_map(ignore::Walk::new).take(MOST_FOLDER_ENTRIES).flatten();
    let paths = entries.map(ignore::DirEntry::into_path);
    paths.filter(|path| toplet_project::is_source(path)).collect()
}
