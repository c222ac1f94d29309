//! A small MQTT client, and the topics on which boards are reached.

mod client;
mod routes;
mod topics;

use std::{fmt, str::FromStr};

pub(crate) use client::Publisher;
pub use client::{Client, ClientEvent};
pub use routes::{EntityRoutes, Route, Topic};
pub(crate) use topics::{Leaf, OFFLINE, ONLINE};
pub use topics::{escape, unescape};

use crate::{AddressError, address};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Broker {
    pub host: String,
    pub port: u16,
    pub tls: bool,
}

impl FromStr for Broker {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Broker, AddressError> {
        if text.contains('@') {
            let cure = "set TOPLET_MQTT_USERNAME and TOPLET_MQTT_PASSWORD instead";
            return Err(AddressError(format!("a login in a broker's address would end up in logs; {cure}")));
        }
        let (tls, rest) = match text.split_once("://") {
            Some(("mqtt", rest)) => (false, rest),
            Some(("mqtts", rest)) => (true, rest),
            _ => return Err(AddressError("a broker is `mqtt://HOST:PORT`, or `mqtts://HOST:PORT` for TLS".into())),
        };
        let (host, port) = address::parse_host_and_port(rest.trim_end_matches('/'))
            .map_err(|why| AddressError(format!("the broker's address is not `mqtt://HOST:PORT`: {why}")))?;
        Ok(Broker { host, port: port.unwrap_or(if tls { 8883 } else { 1883 }), tls })
    }
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.tls { "mqtts" } else { "mqtt" };
        write!(f, "{scheme}://{}:{}", address::bracketed(&self.host), self.port)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub topic: String,
    pub payload: Vec<u8>,
    /// The broker keeps it for later subscribers. On a received message: it was kept, and is not news.
    pub retain: bool,
    /// Sent at least once, also if the broker is away just now.
    pub reliable: bool,
}

impl Message {
    pub fn new(topic: impl Into<String>, payload: impl Into<Vec<u8>>) -> Message {
        Message { topic: topic.into(), payload: payload.into(), retain: false, reliable: false }
    }

    pub fn retained(self) -> Message {
        Message { retain: true, ..self }
    }

    pub fn reliable(self) -> Message {
        Message { reliable: true, ..self }
    }
}
