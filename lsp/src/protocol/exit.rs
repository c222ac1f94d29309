//! Ending the server with its editor, because an orphan would hold the serial port.

use std::time::Duration;

use tokio::time;

use super::server::Server;

impl Server {
    /// Ends the server with the process that the client named, which need not be the parent.
    pub(crate) fn exit_with_process(&self, id: u32) {
        // One that cannot be seen even now is outside this container, and says nothing about the client.
        if is_alive(id) {
            self.exit_when(move || !is_alive(id));
        }
    }

    pub(crate) fn exit_when(&self, condition: impl Fn() -> bool + Send + 'static) {
        let server = self.clone();
        tokio::spawn(async move {
            while !condition() {
                time::sleep(Duration::from_millis(500)).await;
            }
            server.exit.notify_one();
        });
    }
}

#[cfg(unix)]
pub(crate) fn parent_changed() -> impl Fn() -> bool {
    let first = rustix::process::getppid();
    move || rustix::process::getppid() != first
}

#[cfg(unix)]
fn is_alive(id: u32) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let pid = i32::try_from(id).ok().and_then(Pid::from_raw);
    pid.is_some_and(|pid| test_kill_process(pid) != Err(rustix::io::Errno::SRCH))
}

// Elsewhere only the end of the input tells of the editor's death.
#[cfg(not(unix))]
pub(crate) fn parent_changed() -> impl Fn() -> bool {
    || false
}

#[cfg(not(unix))]
fn is_alive(_: u32) -> bool {
    false
}
