//! A simulated board that runs by itself in real time, for any host that connects.

use std::{
    sync::mpsc::RecvTimeoutError,
    time::{Duration, Instant},
};

use toplet_ir::Model;
use toplet_link::{
    LinkError, PinState,
    sim::{SimBoard, Storage, memory_of, standalone, time_of},
};

use crate::{
    Address, Listen, Notice, Security,
    listen::{Incoming, Listener},
    security::random,
    worker::{Mailbox, Worker},
};

/// Dropping it stops the board.
pub struct SimServer {
    address: Address,
    _worker: Worker<Incoming>,
}

impl SimServer {
    /// Starts a board with that model's memory, and the program in its storage if there is one.
    pub fn start(
        listen: &Listen,
        security: &Security,
        model: Model,
        storage: Storage,
        on_notice: impl FnMut(Notice) + Send + 'static,
    ) -> Result<SimServer, LinkError> {
        let (mut worker, mailbox) = Worker::new();
        let listener = Listener::bind(listen, security, worker.post(|incoming| incoming))?;
        listener.set_present(true);
        let address = listener.address().clone();
        let mut board = SimBoard::new(storage);
        board.id = u32::from_le_bytes(random());
        random::<8>().into_iter().for_each(|noise| board.random.stir(noise));
        worker.start(&address, move || run(board, model, listener, &mailbox, on_notice))?;
        Ok(SimServer { address, _worker: worker })
    }

    /// Where a host finds it.
    pub fn address(&self) -> &Address {
        &self.address
    }
}

fn run(
    board: SimBoard,
    model: Model,
    mut listener: Listener,
    mailbox: &Mailbox<Incoming>,
    mut on_notice: impl FnMut(Notice),
) {
    let started = Instant::now();
    let mut memory = memory_of(model);
    let mut endpoint = standalone(board, &mut memory, model);
    endpoint.boot();
    loop {
        let now = started.elapsed().as_millis() as u64;
        endpoint.board().clock = now as u32;
        let wake = endpoint.turn(SimBoard::take_input);
        let board = endpoint.board();
        for (pin, state) in board.changes.drain(..) {
            if let PinState::Driven(value) = state {
                on_notice(Notice::Pin { time: now, pin, value });
            }
        }
        if !board.received.is_empty() {
            continue;
        }
        if !board.transmitted.is_empty() {
            listener.send(&std::mem::take(&mut board.transmitted));
        }
        let wake = wake.map_or(now, |wake| time_of(wake, now));
        match mailbox.recv_timeout(Duration::from_millis(wake).saturating_sub(started.elapsed())) {
            Ok(Some(Incoming::Bytes(bytes))) => board.received.extend(bytes),
            Ok(Some(Incoming::Notice(notice))) => on_notice(notice),
            Err(RecvTimeoutError::Timeout) => {}
            Ok(None) | Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}
