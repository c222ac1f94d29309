//! The board's side of each transport, for a simulated board or a bridge.

mod mqtt;
#[cfg(unix)]
mod pty;
mod tcp;

use std::{str::FromStr, sync::Arc};

use toplet_link::{Arrival, LinkError, PinValue};

use crate::{
    Address, AddressError, Security, address,
    dial::{Outlet, serial, stream::Stream},
};

/// Where a board waits for its host.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Listen {
    /// A new pseudo-terminal.
    Pty,
    /// With TCP port 0, any that is free.
    At(Address),
}

impl FromStr for Listen {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Listen, AddressError> {
        if text == "pty" { Ok(Listen::Pty) } else { text.parse().map(Listen::At) }
    }
}

/// What a simulated board or a bridge has to tell the person who runs it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Notice {
    /// A broker or a port is there, for the first time or again.
    Up(Address),
    /// It is not, and is being tried again.
    Down { place: Address, why: LinkError },
    /// A simulated board has changed an output, this many milliseconds after its start.
    Pin { time: u64, pin: u8, value: PinValue },
}

pub(crate) enum Incoming {
    /// From a host that may command the board.
    Bytes(Vec<u8>),
    Notice(Notice),
}

impl Incoming {
    pub(crate) fn from_port(address: &Address, arrival: Arrival) -> Incoming {
        match arrival {
            Arrival::Opened { .. } => Incoming::Notice(Notice::Up(address.clone())),
            Arrival::Bytes(bytes) => Incoming::Bytes(bytes),
            Arrival::Trouble(why) | Arrival::Closed(why) => {
                Incoming::Notice(Notice::Down { place: address.clone(), why })
            }
        }
    }
}

/// Called from another thread. It must not block.
pub(crate) type OnIncoming = Arc<dyn Fn(Incoming) + Send + Sync>;

pub(crate) struct Listener {
    address: Address,
    kind: Kind,
}

enum Kind {
    Plain(Box<dyn Outlet>),
    Mqtt(mqtt::Presence),
}

impl Listener {
    pub(crate) fn bind(listen: &Listen, security: &Security, on_incoming: OnIncoming) -> Result<Listener, LinkError> {
        let cannot = |place: &str, cause: &str| LinkError::CannotListen { place: place.into(), cause: cause.into() };
        let address = match listen {
            #[cfg(unix)]
            Listen::Pty => return pty::bind(on_incoming).map_err(|error| cannot("a pty", &error.to_string())),
            #[cfg(not(unix))]
            Listen::Pty => return Err(cannot("a pty", "this system has none; use `tcp:127.0.0.1:PORT`")),
            Listen::At(address) => address.clone(),
        };
        let host = match &address {
            Address::Tcp { host, .. } => Some(host),
            Address::Mqtt { broker, .. } => Some(&broker.host),
            Address::Sim | Address::Serial { .. } => None,
        };
        if security.key.is_none() && host.is_some_and(|host| !address::is_loopback(host)) {
            return Err(LinkError::Unauthenticated(address.to_string()));
        }
        let kind = match &address {
            Address::Sim => return Err(cannot("sim", "use `pty`, `tcp:HOST:PORT` or `mqtt://HOST:PORT/ID`")),
            Address::Tcp { host, port } => {
                let bound = tcp::bind(host, *port, security.key.clone(), on_incoming);
                return bound.map_err(|error| cannot(&address.to_string(), &error.to_string()));
            }
            Address::Mqtt { broker, id } => Kind::Mqtt(mqtt::Presence::connect(broker, id, security, on_incoming)?),
            Address::Serial { path, baud } => {
                let (opener, port) = (serial::Opener::new(path, *baud, Arc::new(crate::ports)), address.clone());
                Kind::Plain(Box::new(Stream::start(
                    opener,
                    Arc::new(move |arrival| on_incoming(Incoming::from_port(&port, arrival))),
                )))
            }
        };
        Ok(Listener { address, kind })
    }

    pub(crate) fn address(&self) -> &Address {
        &self.address
    }

    /// Sends whole frames to the host that spoke last.
    pub(crate) fn send(&mut self, bytes: &[u8]) {
        match &mut self.kind {
            Kind::Plain(outlet) => outlet.send(bytes),
            Kind::Mqtt(presence) => presence.send(bytes),
        }
    }

    /// Says whether there is a board behind it, where a transport can tell that.
    pub(crate) fn set_present(&self, present: bool) {
        if let Kind::Mqtt(presence) = &self.kind {
            presence.set(present);
        }
    }
}
