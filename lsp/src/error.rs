//! Why a piece of work gave no answer.

use std::{any::Any, fmt};

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub(crate) enum Error {
    /// It was understood, and this tells the user why it cannot be done.
    Failed(String),
    /// An edit overtook it.
    Outdated,
    Cancelled,
    Panicked(String),
}

impl Error {
    pub(crate) fn panicked(payload: Box<dyn Any + Send>) -> Error {
        let text = payload.downcast_ref::<String>().map(String::as_str).or_else(|| payload.downcast_ref().copied());
        Error::Panicked(text.unwrap_or("a panic").to_owned())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Failed(message) => f.write_str(message),
            Error::Outdated => f.write_str("the text has changed"),
            Error::Cancelled => f.write_str("it was cancelled"),
            Error::Panicked(message) => write!(f, "this is a bug in Toplet: {message}"),
        }
    }
}

pub(crate) fn failed(message: impl ToString) -> Error {
    Error::Failed(message.to_string())
}
