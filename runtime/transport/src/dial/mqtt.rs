//! Any number of boards through one connection to a broker.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use toplet_link::{Arrival, LinkError};

use super::{Outlet, Sink};
use crate::{
    Security, lock,
    mqtt::{Broker, Client, ClientEvent, Leaf, Message, OFFLINE},
};

pub(super) struct Hub {
    client: Client,
    routes: Arc<Mutex<Routes>>,
}

#[derive(Default)]
struct Routes {
    /// What a link that attaches now is told first.
    state: Option<Arrival>,
    boards: HashMap<String, Vec<Sink>>,
}

impl Hub {
    pub(super) fn connect(broker: &Broker, security: &Security) -> Result<Hub, LinkError> {
        let routes = Arc::new(Mutex::new(Routes::default()));
        let routing = routes.clone();
        Ok(Hub { client: Client::connect(broker, security, None, move |event| lock(&routing).route(event))?, routes })
    }

    pub(super) fn attach(self: Arc<Hub>, id: &str, sink: Sink) -> Attachment {
        let mut routes = lock(&self.routes);
        self.client.subscribe(&Leaf::Up.of(id));
        self.client.subscribe(&Leaf::Status.of(id));
        routes.state.iter().cloned().for_each(&*sink);
        routes.boards.entry(id.to_owned()).or_default().push(sink.clone());
        drop(routes);
        Attachment { hub: self, id: id.to_owned(), down: Leaf::Down.of(id), sink }
    }
}

impl Routes {
    fn route(&mut self, event: ClientEvent) {
        let state = match event {
            ClientEvent::Connected => Arrival::Opened { guessed: false },
            ClientEvent::Disconnected(error) => Arrival::Closed(error),
            ClientEvent::Message(message) => return self.route_message(message),
        };
        self.boards.values().flatten().for_each(|sink| sink(state.clone()));
        self.state = Some(state);
    }

    fn route_message(&self, message: Message) {
        let Some((id, leaf)) = Leaf::parse(&message.topic) else { return };
        let arrival = match leaf {
            Leaf::Up if !message.retain => Arrival::Bytes(message.payload),
            Leaf::Status if message.payload == OFFLINE => Arrival::Trouble(LinkError::Offline(id.clone())),
            // The board has just come online, and missed whatever was sent before.
            Leaf::Status if !message.retain => Arrival::Opened { guessed: false },
            _ => return,
        };
        self.boards.get(&id).into_iter().flatten().for_each(|sink| sink(arrival.clone()));
    }
}

pub(super) struct Attachment {
    hub: Arc<Hub>,
    id: String,
    down: String,
    sink: Sink,
}

impl Outlet for Attachment {
    fn send(&mut self, bytes: &[u8]) {
        self.hub.client.publish(Message::new(&self.down, bytes));
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        let mut routes = lock(&self.hub.routes);
        let sinks = routes.boards.entry(self.id.clone()).or_default();
        sinks.retain(|sink| !Arc::ptr_eq(sink, &self.sink));
        if sinks.is_empty() {
            routes.boards.remove(&self.id);
            self.hub.client.unsubscribe(&Leaf::Up.of(&self.id));
            self.hub.client.unsubscribe(&Leaf::Status.of(&self.id));
        }
    }
}
