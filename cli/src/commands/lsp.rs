//! `toplet lsp`

use crate::{Status, interrupt};

/// Run the language server on standard input and output
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Accepted because editors pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
}

pub(crate) fn run(_: Args) -> anyhow::Result<Status> {
    interrupt::install();
    // The protocol asks for status 1 if the client never sent `shutdown`.
    Ok(if toplet_lsp::run_stdio(interrupt::requested)? { Status::Fine } else { Status::ProgramAtFault })
}
