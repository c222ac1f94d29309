#[cfg(unix)]
mod pty;
mod storage_file;
#[path = "../support/mod.rs"]
mod support;
mod tcp;
