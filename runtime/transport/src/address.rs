//! Where a board is.

use std::{fmt, net::IpAddr, str::FromStr};

use crate::mqtt::Broker;

pub(crate) const DEFAULT_BAUD: u32 = 115_200;

const FORMS: &str = "`sim`, `serial:PATH[@BAUD]`, `tcp:HOST:PORT` or `mqtt://HOST:PORT/ID`";

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Address {
    /// A simulated board in this process.
    Sim,
    Serial {
        path: String,
        baud: u32,
    },
    Tcp {
        host: String,
        port: u16,
    },
    Mqtt {
        broker: Broker,
        id: String,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct AddressError(pub(crate) String);

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Address, AddressError> {
        let text = text.trim();
        if let Some(scheme) = ["mqtt://", "mqtts://"].into_iter().find(|scheme| text.starts_with(scheme)) {
            return parse_mqtt(text, scheme.len());
        }
        let parsed = if text == "sim" {
            Ok(Address::Sim)
        } else if let Some(port) = text.strip_prefix("serial:") {
            parse_serial(port)
        } else if let Some(peer) = text.strip_prefix("tcp:") {
            parse_tcp(peer.trim_start_matches("//"))
        } else if is_port_name(text) {
            parse_serial(text)
        } else {
            Err(format!("an address is {FORMS}"))
        };
        parsed.map_err(|why| AddressError(format!("`{}` is not an address: {why}", without_login(text))))
    }
}

/// Cuts out a `user:password@`, so that a message can quote the rest.
fn without_login(text: &str) -> String {
    match (text.split_once("//"), text.rsplit_once('@')) {
        (Some((scheme, _)), Some((_, rest))) => format!("{scheme}//{rest}"),
        _ => text.to_owned(),
    }
}

fn is_port_name(text: &str) -> bool {
    let is_path = text.contains(['/', '\\']) && !text.contains("://");
    is_path || is_com_port(text) || ["tty", "cu.", "rfcomm"].iter().any(|prefix| text.starts_with(prefix))
}

fn is_com_port(text: &str) -> bool {
    let split = text.split_at_checked(3);
    split.is_some_and(|(name, rest)| name.eq_ignore_ascii_case("com") && rest.starts_with(|c: char| c.is_ascii_digit()))
}

fn parse_serial(text: &str) -> Result<Address, String> {
    let (path, baud) = match text.rsplit_once('@') {
        Some((path, baud)) if !baud.contains('/') => {
            let rate = baud.parse().ok().filter(|&rate| rate > 0);
            (path, rate.ok_or_else(|| format!("`{baud}` is not a baud rate, such as {DEFAULT_BAUD}"))?)
        }
        _ => (text, DEFAULT_BAUD),
    };
    if path.is_empty() {
        return Err("the port is missing; `toplet devices` lists the ports".into());
    }
    Ok(Address::Serial { path: path.into(), baud })
}

fn parse_tcp(text: &str) -> Result<Address, String> {
    let (host, port) = parse_host_and_port(text)?;
    Ok(Address::Tcp { host, port: port.ok_or("the port is missing, as in `tcp:127.0.0.1:7878`")? })
}

fn parse_mqtt(text: &str, scheme_len: usize) -> Result<Address, AddressError> {
    let slash = text[scheme_len..].find('/').map_or(text.len(), |at| scheme_len + at);
    let broker: Broker = text[..slash].parse()?;
    match text.get(slash + 1..).filter(|id| !id.is_empty()) {
        Some(id) => Ok(Address::Mqtt { broker, id: id.into() }),
        None => Err(AddressError(format!("`{broker}` names a broker but no board; add its id, as in `{broker}/lamp`"))),
    }
}

/// Reads `HOST[:PORT]`, where an IPv6 host stands in brackets.
pub(crate) fn parse_host_and_port(text: &str) -> Result<(String, Option<u16>), String> {
    let (host, port) = match text.rsplit_once(':') {
        Some((host, port)) if !text.ends_with(']') => {
            (host, Some(port.parse().map_err(|_| "its port is not a number from 0 to 65535")?))
        }
        _ => (text, None),
    };
    let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
    if host.is_empty() || host.contains(|c: char| c.is_whitespace() || "/@[]".contains(c)) {
        return Err("it needs a host's name or IP address".into());
    }
    Ok((host.into(), port))
}

/// Writes a host as it stands before a port.
pub(crate) fn bracketed(host: &str) -> String {
    if host.contains(':') { format!("[{host}]") } else { host.to_owned() }
}

/// Whether a host is this machine, without trusting any name server.
pub(crate) fn is_loopback(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost") || host.parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback())
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Address::Sim => f.write_str("sim"),
            Address::Serial { path, baud: DEFAULT_BAUD } => write!(f, "serial:{path}"),
            Address::Serial { path, baud } => write!(f, "serial:{path}@{baud}"),
            Address::Tcp { host, port } => write!(f, "tcp:{}:{port}", bracketed(host)),
            Address::Mqtt { broker, id } => write!(f, "{broker}/{id}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(text: &str) -> String {
        text.parse::<Address>().unwrap_err().to_string()
    }

    #[test]
    fn addresses_read_back_in_their_usual_form() {
        for (text, usual) in [
            ("sim", "sim"),
            ("serial:/dev/ttyACM0", "serial:/dev/ttyACM0"),
            ("serial:/dev/ttyACM0@9600", "serial:/dev/ttyACM0@9600"),
            ("/dev/ttyUSB1@115200", "serial:/dev/ttyUSB1"),
            ("COM3", "serial:COM3"),
            ("ttyACM0", "serial:ttyACM0"),
            ("/home/me@work/port", "serial:/home/me@work/port"),
            ("tcp:localhost:7878", "tcp:localhost:7878"),
            ("tcp://[::1]:7878", "tcp:[::1]:7878"),
            ("mqtt://localhost/lamp", "mqtt://localhost:1883/lamp"),
            ("mqtts://[::1]/floor 2/#", "mqtts://[::1]:8883/floor 2/#"),
        ] {
            let address: Address = text.parse().unwrap();
            assert_eq!(address.to_string(), usual);
            assert_eq!(usual.parse(), Ok(address));
        }
    }

    #[test]
    fn a_bad_address_names_what_is_wrong() {
        for (text, cause) in [
            ("", "an address is"),
            ("simm", "an address is"),
            ("http://localhost", "an address is"),
            ("serial:", "the port is missing"),
            ("serial:COM3@fast", "not a baud rate"),
            ("serial:COM3@0", "not a baud rate"),
            ("tcp:localhost", "the port is missing"),
            ("tcp:localhost:70000", "from 0 to 65535"),
            ("tcp::80", "a host's name"),
            ("mqtt://localhost:1883/", "no board"),
        ] {
            assert!(error(text).contains(cause), "{text}: {}", error(text));
        }
    }

    #[test]
    fn a_password_in_an_address_is_refused_and_not_repeated() {
        for text in
            ["mqtt://ada:hunter2@localhost/lamp", "mqtt://ada:hunter2/x@localhost", "ssl://ada:hunter2@localhost"]
        {
            assert!(!error(text).contains("hunter2"), "{}", error(text));
        }
        assert!(error("mqtt://ada:hunter2@localhost/lamp").contains("TOPLET_MQTT_PASSWORD"));
    }

    #[test]
    fn only_this_machine_is_loopback() {
        assert!(["localhost", "127.0.0.1", "127.8.0.1", "::1", "::ffff:127.0.0.1"].into_iter().all(is_loopback));
        assert!(!["0.0.0.0", "::", "localhost.example", "127.0.0.1.example"].into_iter().any(is_loopback));
    }
}
