//! The host's end of each transport.

mod encrypted;
mod mqtt;
pub(crate) mod serial;
pub(crate) mod stream;
pub(crate) mod tcp;

use std::{
    collections::HashMap,
    sync::{Arc, mpsc},
};

use toplet_ir::Model;
use toplet_link::{Arrival, Link, LinkError, Transport};

use self::{encrypted::Encrypted, mqtt::Hub, serial::Scan, stream::Stream};
use crate::{Address, Port, Security, mqtt::Broker, noise::Initiator, security::random};

/// Called from any thread when a link has work. It must not block.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// Where a thread puts what arrives.
pub(crate) type Sink = Arc<dyn Fn(Arrival) + Send + Sync>;

/// The sending half of a transport whose arrivals go to a [`Sink`].
pub(crate) trait Outlet: Send {
    fn send(&mut self, bytes: &[u8]);

    fn reject(&mut self) {}
}

struct Queued {
    outlet: Option<Box<dyn Outlet>>,
    arrivals: mpsc::Receiver<Arrival>,
}

impl Transport for Queued {
    fn send(&mut self, bytes: &[u8]) {
        if let Some(outlet) = &mut self.outlet {
            outlet.send(bytes);
        }
    }

    fn next_arrival(&mut self) -> Option<Arrival> {
        self.arrivals.try_recv().ok()
    }

    fn reject(&mut self) {
        if let Some(outlet) = &mut self.outlet {
            outlet.reject();
        }
    }
}

/// Opens links. Those to one broker share a connection.
pub struct Dialer {
    security: Security,
    scan: Scan,
    hubs: HashMap<Broker, Arc<Hub>>,
}

impl Dialer {
    pub fn new(security: Security) -> Dialer {
        Dialer { security, scan: Arc::new(crate::ports), hubs: HashMap::new() }
    }

    /// Looks for a replugged board among these ports, in place of the system's.
    pub fn with_ports(self, scan: impl Fn() -> Vec<Port> + Send + Sync + 'static) -> Dialer {
        Dialer { scan: Arc::new(scan), ..self }
    }

    /// Starts connecting. `waker` is called, from another thread, whenever [`Link::poll`] has work.
    pub fn open(&mut self, address: &Address, waker: Waker) -> Link {
        let (sender, arrivals) = mpsc::channel();
        let sink: Sink = Arc::new(move |arrival| {
            if sender.send(arrival).is_ok() {
                waker();
            }
        });
        let nonce = u16::from_le_bytes(random());
        let (outlet, name, silence) = match address {
            Address::Sim => return Link::simulated(Model::Sim),
            Address::Serial { path, baud } => {
                let outlet = Stream::start(serial::Opener::new(path, *baud, self.scan.clone()), sink);
                return Link::over(Queued { outlet: Some(Box::new(outlet)), arrivals }, nonce);
            }
            Address::Tcp { host, port } => {
                let outlet: Box<dyn Outlet> = Box::new(Stream::start(tcp::Opener::new(host, *port), sink));
                (Some(outlet), "", LinkError::Silent)
            }
            Address::Mqtt { broker, id } => {
                let outlet = self.hub(broker).map(|hub| Box::new(hub.attach(id, sink.clone())) as Box<dyn Outlet>);
                let outlet = outlet.map_err(|error| sink(Arrival::Closed(error))).ok();
                (outlet, id.as_str(), LinkError::Absent(id.clone()))
            }
        };
        let plain = Queued { outlet, arrivals };
        let transport: Box<dyn Transport> = match &self.security.key {
            Some(key) => Box::new(Encrypted { inner: plain, initiator: Initiator::new(key.clone(), name) }),
            None => Box::new(plain),
        };
        Link::over_network(transport, nonce, silence)
    }

    fn hub(&mut self, broker: &Broker) -> Result<Arc<Hub>, LinkError> {
        if !self.hubs.contains_key(broker) {
            self.hubs.insert(broker.clone(), Arc::new(Hub::connect(broker, &self.security)?));
        }
        Ok(self.hubs[broker].clone())
    }
}
