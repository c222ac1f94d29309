//! `toplet bridge`

use std::sync::mpsc;

use toplet_transport::{Bridge, Security};

use crate::{Status, listening};

/// Put a board that is on a serial port on an MQTT broker or a TCP port
///
/// Its first line of output is the board's new address. TOPLET_KEY or TOPLET_KEY_FILE gives it the key that a host must
/// have, which is required beyond loopback.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The board's port: serial:PATH[@BAUD]
    #[arg(long, value_name = "ADDRESS")]
    device: String,
    /// Where hosts find it: mqtt://HOST:PORT/ID or tcp:HOST:PORT
    #[arg(long, value_name = "ADDRESS")]
    // Not parsed by clap, whose message would repeat a password in it.
    listen: String,
}

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    let (sender, notices) = mpsc::sync_channel(listening::BACKLOG);
    let on_notice = move |notice| _ = sender.send(notice);
    let bridge = Bridge::start(&args.device.parse()?, &args.listen.parse()?, &Security::from_env()?, on_notice)?;
    listening::attend(bridge.address(), notices, false)
}
