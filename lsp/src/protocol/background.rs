//! The loops that keep the client up to date.
//!
//! Each is the only sender of its kind of message, and works from the newest workspace, so nothing stale can overtake
//! anything fresh. Wake-ups that come while it is busy become one.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use tokio::{sync::Notify, time};
use tower_lsp::lsp_types::{
    MessageType, Url,
    request::{CodeLensRefresh, InlayHintRefreshRequest, Request},
};

use super::{
    diagnostics::{self, FileDiagnostics},
    extensions::Values,
    live,
    server::Server,
    wake::Wake,
};

/// The pause in typing after which programs are built.
const IDLE: Duration = Duration::from_millis(200);
const DISK_PERIOD: Duration = Duration::from_millis(500);
/// Editors drop an answer that a refresh overtakes, so a faster pace would show less.
const REFRESH_PERIOD: Duration = Duration::from_millis(100);

impl Server {
    pub(crate) fn start_background_work(&self) {
        tokio::spawn(self.clone().publish_diagnostics());
        tokio::spawn(self.clone().publish_values());
        tokio::spawn(self.clone().show_warnings());
        tokio::spawn(self.clone().build_when_idle());
        tokio::spawn(self.clone().watch_disk());
        let client = self.editor().features;
        if client.refresh_hints {
            tokio::spawn(self.clone().refresh::<InlayHintRefreshRequest>(|wake| &wake.hints));
        }
        if client.refresh_lenses {
            tokio::spawn(self.clone().refresh::<CodeLensRefresh>(|wake| &wake.lenses));
        }
    }

    async fn show_warnings(self) {
        while let Some(warning) = self.wake.next_warning().await {
            self.client.show_message(MessageType::WARNING, warning).await;
        }
    }

    async fn publish_diagnostics(self) {
        let mut shown = BTreeMap::<Url, FileDiagnostics>::new();
        loop {
            self.wake.diagnostics.notified().await;
            let found = self.query(|cx| Ok((cx.workspace.edits, diagnostics::all(cx)))).await;
            let Ok((edits, by_file)) = found else { continue };
            if edits != self.projects.workspace().edits {
                continue;
            }
            for uri in shown.keys().filter(|uri| !by_file.contains_key(uri)) {
                self.client.publish_diagnostics(uri.clone(), Vec::new(), None).await;
            }
            for (uri, found) in by_file.iter().filter(|&(uri, found)| shown.get(uri) != Some(found)) {
                self.client.publish_diagnostics(uri.clone(), found.diagnostics.clone(), found.version).await;
            }
            shown = by_file;
            self.wake.builds.notify_one();
        }
    }

    async fn publish_values(self) {
        let mut shown = Vec::<Values>::new();
        loop {
            self.wake.values.notified().await;
            if shown.is_empty() && self.programs.activity().runs.is_empty() {
                continue;
            }
            let Ok(programs) = self.query(|cx| Ok(live::programs(cx))).await else { continue };
            for ended in shown.iter().filter(|old| programs.iter().all(|new| new.uri != old.uri)) {
                self.client.send_notification::<Values>(Values::stopped(ended.uri.clone())).await;
            }
            for program in programs.iter().filter(|program| !shown.contains(program)) {
                self.client.send_notification::<Values>(program.clone()).await;
                self.report_lost_boards(shown.iter().find(|old| old.uri == program.uri), program).await;
            }
            let hints_changed = !programs.iter().map(|it| &it.values).eq(shown.iter().map(|it| &it.values));
            if hints_changed && self.editor().settings.live_hints {
                self.wake.hints.notify_one();
            }
            shown = programs;
        }
    }

    async fn report_lost_boards(&self, before: Option<&Values>, now: &Values) {
        for (old, new) in before.iter().flat_map(|before| &before.boards).zip(&now.boards) {
            if let (None, Some(problem)) = (&old.problem, &new.problem) {
                self.client.show_message(MessageType::WARNING, format!("Lost `{}`: {problem}", new.name)).await;
            }
        }
    }

    async fn refresh<R>(self, signal: fn(&Arc<Wake>) -> &Notify)
    where
        R: Request<Params = (), Result = ()> + 'static,
    {
        loop {
            signal(&self.wake).notified().await;
            self.ask_client::<R>(()).await;
            time::sleep(REFRESH_PERIOD).await;
        }
    }

    /// The pause counts from the checker's answer, so that a build never competes with it on a slow machine.
    async fn build_when_idle(self) {
        loop {
            self.wake.builds.notified().await;
            let edits = self.projects.workspace().edits;
            time::sleep(IDLE).await;
            if edits != self.projects.workspace().edits {
                continue;
            }
            for root in self.query(|cx| Ok(cx.workspace.roots())).await.unwrap_or_default() {
                // An edit that overtakes this wakes the loop again.
                let _ = self.projects.current_build(root).await;
            }
        }
    }

    /// Not every client can watch files, and none does outside its folders. Imports are few, so they are polled.
    async fn watch_disk(self) {
        loop {
            time::sleep(DISK_PERIOD).await;
            // An edit that overtakes this leaves the work to the next round.
            let _ = self.projects.reload_changed(Vec::new()).await;
        }
    }
}
