//! Printing that survives a closed pipe, where `println!` would panic.

use std::{
    fmt,
    io::{self, Write},
    path::{MAIN_SEPARATOR, Path},
};

/// Prints a line of a result. The error must be passed on with `?`.
macro_rules! outln {
    ($($format:tt)*) => { $crate::output::print(format_args!("{}\n", format_args!($($format)*))) };
}

/// Prints a line of progress or a complaint.
macro_rules! errln {
    ($($format:tt)*) => { $crate::output::complain(format_args!($($format)*)) };
}

/// Whoever read standard output has stopped, as `head` does. That ends the command, and is no failure.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub(crate) struct Closed;

pub(crate) fn print(text: fmt::Arguments<'_>) -> anyhow::Result<()> {
    let mut stdout = anstream::stdout().lock();
    stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush()).map_err(explain)
}

/// For a command whose status must not depend on whether anyone reads all of its reasons.
pub(crate) fn even_if_closed(printed: anyhow::Result<()>) -> anyhow::Result<()> {
    printed.or_else(|error| if error.is::<Closed>() { Ok(()) } else { Err(error) })
}

pub(crate) fn explain(error: io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Closed.into(),
        _ => anyhow::Error::new(error).context("cannot write to standard output"),
    }
}

pub(crate) fn complain(text: fmt::Arguments<'_>) {
    // With standard error gone there is nobody left to tell.
    let _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
}

/// A path as it must be typed, for a command that the user is told to run.
pub(crate) fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    if text.chars().all(|c| c.is_alphanumeric() || "/._-+:".contains(c) || c == MAIN_SEPARATOR) {
        text
    } else if cfg!(windows) {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
