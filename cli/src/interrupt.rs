//! Ctrl-C, for the commands that have something to put away first. The others simply end.

use std::{
    process,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// The status by which shells know that Ctrl-C ended a command.
const INTERRUPTED: i32 = 130;
/// A command that is stuck in a read, a write or a computation never looks at the flag, and `kill` asks only once.
const GRACE: Duration = Duration::from_secs(5);

/// From now on Ctrl-C or a request to terminate sets a flag, and leaves the command some time to end by itself. A second
/// one ends the process at once.
pub(crate) fn install() {
    // Where no handler can be set, Ctrl-C keeps its usual effect.
    let _ = ctrlc::set_handler(|| {
        if REQUESTED.swap(true, Ordering::Relaxed) {
            process::exit(INTERRUPTED);
        }
        thread::spawn(|| {
            thread::sleep(GRACE);
            process::exit(INTERRUPTED);
        });
    });
}

pub(crate) fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
