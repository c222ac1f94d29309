//! A thread that keeps a serial port or a socket open, and reads it.

use std::{
    io::{self, ErrorKind, Read, Write},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use toplet_link::{Arrival, LinkError};

use super::{Outlet, Sink};
use crate::lock;

/// How long a read waits, and so how long closing takes. On Windows a write to a serial port waits for it too.
pub(crate) const READ_TIMEOUT: Duration = Duration::from_millis(if cfg!(windows) { 2 } else { 50 });
const REOPEN_AFTER: Duration = Duration::from_millis(200);

pub(crate) struct Opened {
    /// It times out after [`READ_TIMEOUT`].
    pub(crate) reader: Box<dyn Read + Send>,
    /// It fails rather than wait.
    pub(crate) writer: Box<dyn Write + Send>,
    pub(crate) guessed: bool,
}

pub(crate) trait Open: Send + 'static {
    /// Whether nobody else can have it meanwhile, so that dropping the stream must wait until it is closed.
    const EXCLUSIVE: bool;

    fn open(&mut self) -> Result<Opened, LinkError>;

    /// What it means that the stream has ended.
    fn ended(&self) -> LinkError;

    /// What was last opened leads to another board.
    fn reject(&mut self) {}
}

pub(crate) struct Stream {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
    exclusive: bool,
}

#[derive(Default)]
struct Shared {
    writer: Mutex<Option<Box<dyn Write + Send>>>,
    stopped: AtomicBool,
    rejected: AtomicBool,
}

impl Stream {
    pub(crate) fn start<O: Open>(opener: O, sink: Sink) -> Stream {
        let shared = Arc::new(Shared::default());
        let (for_thread, on_failure) = (shared.clone(), sink.clone());
        let thread = thread::Builder::new().name("link".into()).spawn(move || for_thread.keep_open(opener, &sink));
        let failed = |error: io::Error| LinkError::Unreachable { place: "the board".into(), cause: error.to_string() };
        let thread = thread.map_err(|error| on_failure(Arrival::Closed(failed(error)))).ok();
        Stream { shared, thread, exclusive: O::EXCLUSIVE }
    }
}

impl Outlet for Stream {
    fn send(&mut self, bytes: &[u8]) {
        if let Some(writer) = &mut *lock(&self.shared.writer) {
            // What does not fit is lost, and the reader finds out if the stream has ended.
            let _ = writer.write_all(bytes);
        }
    }

    fn reject(&mut self) {
        self.shared.rejected.store(true, Ordering::Relaxed);
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.shared.stopped.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            if self.exclusive {
                let _ = thread.join();
            }
        }
    }
}

impl Shared {
    fn keep_open(&self, mut opener: impl Open, sink: &Sink) {
        let mut told = None;
        while !self.stopped.load(Ordering::Relaxed) {
            let error = match opener.open() {
                Ok(Opened { reader, writer, guessed }) => {
                    *lock(&self.writer) = Some(writer);
                    sink(Arrival::Opened { guessed });
                    let keep_on = || !self.stopped.load(Ordering::Relaxed) && !self.rejected.load(Ordering::Relaxed);
                    read_while(keep_on, reader, |bytes| sink(Arrival::Bytes(bytes.to_vec())));
                    *lock(&self.writer) = None;
                    if self.rejected.swap(false, Ordering::Relaxed) {
                        opener.reject();
                    }
                    told = None;
                    opener.ended()
                }
                Err(error) => error,
            };
            if self.stopped.load(Ordering::Relaxed) {
                return;
            }
            if told.replace(error.clone()).as_ref() != Some(&error) {
                sink(Arrival::Closed(error));
            }
            thread::park_timeout(REOPEN_AFTER);
        }
    }
}

/// Reads until the stream ends, or a timeout finds that `keep_on` no longer holds.
pub(crate) fn read_while(keep_on: impl Fn() -> bool, mut reader: impl Read, mut on_bytes: impl FnMut(&[u8])) {
    let mut buffer = [0; 4096];
    while keep_on() {
        match reader.read(&mut buffer) {
            Ok(0) => return,
            Ok(len) => on_bytes(&buffer[..len]),
            Err(error)
                if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Err(_) => return,
        }
    }
}
