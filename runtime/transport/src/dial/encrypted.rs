//! A transport whose bytes are authenticated.

use toplet_link::{Arrival, Transport};

use crate::noise::Initiator;

pub(super) struct Encrypted<T> {
    pub(super) inner: T,
    pub(super) initiator: Initiator,
}

impl<T: Transport> Transport for Encrypted<T> {
    fn send(&mut self, bytes: &[u8]) {
        self.inner.send(&self.initiator.send(bytes));
    }

    fn next_arrival(&mut self) -> Option<Arrival> {
        loop {
            let received = match self.inner.next_arrival()? {
                Arrival::Bytes(bytes) => self.initiator.receive(&bytes),
                other => return Some(other),
            };
            if !received.reply.is_empty() {
                self.inner.send(&received.reply);
            }
            if !received.plaintext.is_empty() {
                return Some(Arrival::Bytes(received.plaintext));
            }
            if let Some(problem) = received.problem {
                return Some(Arrival::Trouble(problem));
            }
        }
    }
}
