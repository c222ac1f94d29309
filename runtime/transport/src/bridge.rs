//! Puts a board that is on a serial port on a network.

use std::sync::Arc;

use toplet_device::wire::DELIMITER;
use toplet_link::{LinkError, frames};

use crate::{
    Address, Listen, Notice, Security,
    dial::{Outlet, serial, stream::Stream},
    listen::{Incoming, Listener},
    worker::{Mailbox, Worker},
};

/// Passes frames both ways and checks the key. The rest of the protocol runs between the host and the board itself.
pub struct Bridge {
    address: Address,
    _worker: Worker<Mail>,
}

enum Mail {
    FromHost(Incoming),
    FromBoard(Incoming),
}

impl Bridge {
    pub fn start(
        board: &Address,
        listen: &Listen,
        security: &Security,
        on_notice: impl FnMut(Notice) + Send + 'static,
    ) -> Result<Bridge, LinkError> {
        let Address::Serial { path, baud } = board else { return Err(LinkError::NotAPort(board.to_string())) };
        let (mut worker, mailbox) = Worker::new();
        let listener = Listener::bind(listen, security, worker.post(Mail::FromHost))?;
        let board = board.clone();
        let sink = worker.post(move |arrival| Mail::FromBoard(Incoming::from_port(&board, arrival)));
        let port = Stream::start(serial::Opener::new(path, *baud, Arc::new(crate::ports)), sink);
        let address = listener.address().clone();
        worker.start(&address, move || run(listener, port, &mailbox, on_notice))?;
        Ok(Bridge { address, _worker: worker })
    }

    /// Where a host finds the board.
    pub fn address(&self) -> &Address {
        &self.address
    }
}

fn run(mut listener: Listener, mut port: Stream, mailbox: &Mailbox<Mail>, mut on_notice: impl FnMut(Notice)) {
    let mut unsent = Vec::new();
    while let Ok(Some(mail)) = mailbox.recv() {
        match mail {
            Mail::FromHost(Incoming::Bytes(bytes)) => port.send(&bytes),
            Mail::FromBoard(Incoming::Bytes(bytes)) => {
                let whole = bytes.iter().rposition(|&byte| byte == DELIMITER).map(|last| unsent.len() + last + 1);
                unsent.extend(bytes);
                if let Some(whole) = whole {
                    listener.send(unsent.drain(..whole).as_slice());
                }
                unsent.truncate(frames::LONGEST);
            }
            Mail::FromBoard(Incoming::Notice(notice)) => {
                listener.set_present(matches!(notice, Notice::Up(_)));
                on_notice(notice);
            }
            Mail::FromHost(Incoming::Notice(notice)) => on_notice(notice),
        }
    }
}
