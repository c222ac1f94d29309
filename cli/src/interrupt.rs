//! Ctrl-C, for the commands that have something to put away first. The others simply end.

use std::{
    process,
    sync::OnceLock,
    thread,
    time::{Duration, Instant},
};

static REQUESTED: OnceLock<Instant> = OnceLock::new();

/// The status by which shells know that Ctrl-C ended a command.
const INTERRUPTED: i32 = 130;
/// A command that is stuck in a read, a write or a computation never looks at the flag, and `kill` asks only once.
const GRACE: Duration = Duration::from_secs(5);
/// Within this time a second signal is the same request: `timeout` sends one to the process and one to its group.
const ECHO: Duration = Duration::from_millis(500);

/// From now on Ctrl-C or a request to terminate sets a flag, and leaves the command some time to end by itself. A second
/// one ends the process at once.
pub(crate) fn install() {
    // Where no handler can be set, Ctrl-C keeps its usual effect.
    let _ = ctrlc::set_handler(|| {
        if REQUESTED.get_or_init(Instant::now).elapsed() > ECHO {
            process::exit(INTERRUPTED);
        }
        thread::spawn(|| {
            thread::sleep(GRACE);
            process::exit(INTERRUPTED);
        });
    });
}

pub(crate) fn requested() -> bool {
    REQUESTED.get().is_some()
}
