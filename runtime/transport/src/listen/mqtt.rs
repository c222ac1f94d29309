//! A board's place on a broker.

use std::sync::{Arc, Mutex};

use toplet_link::LinkError;

use super::{Incoming, Notice, OnIncoming};
use crate::{
    Address, Security, lock,
    mqtt::{Broker, Client, ClientEvent, Leaf, Message, OFFLINE, ONLINE, Publisher},
    noise::Responder,
};

/// Keeps the board's retained status true, also when this process or the broker dies.
pub(super) struct Presence {
    state: Arc<Mutex<State>>,
    _client: Client,
}

struct State {
    id: String,
    up: String,
    responder: Responder,
    present: bool,
    /// Set as soon as the client exists.
    publisher: Option<Publisher>,
}

impl Presence {
    pub(super) fn connect(
        broker: &Broker,
        id: &str,
        security: &Security,
        on_incoming: OnIncoming,
    ) -> Result<Presence, LinkError> {
        let responder = Responder::new(security.key.clone(), id);
        let state = State { id: id.to_owned(), up: Leaf::Up.of(id), responder, present: false, publisher: None };
        let state = Arc::new(Mutex::new(state));
        let (shared, address) = (state.clone(), Address::Mqtt { broker: broker.clone(), id: id.to_owned() });
        // No event is handled before the subscriptions are made, so the board is never online and deaf.
        let mut guard = lock(&state);
        let client = Client::connect(broker, security, Some(status(id, false)), move |event| {
            lock(&shared).take(event, &address).into_iter().for_each(&*on_incoming);
        })?;
        client.subscribe(&Leaf::Down.of(id));
        client.subscribe(&Leaf::Status.of(id));
        guard.publisher = Some(client.publisher());
        drop(guard);
        Ok(Presence { state, _client: client })
    }

    pub(super) fn send(&self, bytes: &[u8]) {
        let mut state = lock(&self.state);
        let sealed = state.responder.send(bytes);
        state.send(sealed);
    }

    pub(super) fn set(&self, present: bool) {
        let mut state = lock(&self.state);
        if std::mem::replace(&mut state.present, present) != present {
            state.announce();
        }
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        self.set(false);
    }
}

impl State {
    fn take(&mut self, event: ClientEvent, address: &Address) -> Option<Incoming> {
        match event {
            ClientEvent::Connected => {
                self.announce();
                Some(Incoming::Notice(Notice::Up(address.clone())))
            }
            ClientEvent::Disconnected(why) => Some(Incoming::Notice(Notice::Down { place: address.clone(), why })),
            ClientEvent::Message(message) if message.retain => None,
            ClientEvent::Message(message) if message.topic == Leaf::Status.of(&self.id) => {
                // The will of an earlier life can come after this one has begun.
                if self.present && message.payload == OFFLINE {
                    self.announce();
                }
                None
            }
            ClientEvent::Message(message) => {
                let received = self.responder.receive(&message.payload);
                self.send(received.reply);
                (!received.plaintext.is_empty()).then_some(Incoming::Bytes(received.plaintext))
            }
        }
    }

    fn send(&self, bytes: Vec<u8>) {
        if let Some(publisher) = self.publisher.as_ref().filter(|_| !bytes.is_empty()) {
            publisher.publish(Message::new(&self.up, bytes));
        }
    }

    /// Every connection starts with this, so it need not be held while there is none.
    fn announce(&self) {
        if let Some(publisher) = &self.publisher {
            publisher.publish(Message { reliable: false, ..status(&self.id, self.present) });
        }
    }
}

fn status(id: &str, present: bool) -> Message {
    Message::new(Leaf::Status.of(id), if present { ONLINE } else { OFFLINE }).retained().reliable()
}
