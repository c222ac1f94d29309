//! `toplet sim`

use std::{path::PathBuf, sync::mpsc};

use anyhow::Context;
use toplet_ir::Model;
use toplet_link::sim::Storage;
use toplet_transport::{Security, SimServer, open_storage};

use crate::{Status, listening};

/// Run a simulated board that other commands and editors connect to
///
/// Its first line of output is the address to give them. On a network, TOPLET_KEY or TOPLET_KEY_FILE gives it the key
/// that a host must have.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where to wait for a host: pty, tcp:HOST:PORT (0 picks a port) or mqtt://HOST:PORT/ID
    #[arg(long, value_name = "ADDRESS")]
    // Not parsed by clap, whose message would repeat a password in it.
    listen: String,
    #[arg(long, value_name = "MODEL", default_value = "sim")]
    #[arg(help = super::model_help("The model whose name and memory it has"))]
    board: Model,
    /// Keep a persisted program in this file, so that it runs again at the next start
    #[arg(long, value_name = "FILE")]
    storage: Option<PathBuf>,
    /// Print each change of an output pin
    #[arg(long)]
    trace: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let storage = match &args.storage {
        Some(path) => open_storage(path).with_context(|| format!("cannot use {} as storage", path.display()))?,
        None => Storage::default(),
    };
    let (sender, notices) = mpsc::sync_channel(listening::BACKLOG);
    let on_notice = move |notice| _ = sender.send(notice);
    let server = SimServer::start(&args.listen.parse()?, &Security::from_env()?, args.board, storage, on_notice)?;
    listening::attend(server.address(), notices, args.trace)
}
