//! Connecting over TCP.

use std::{
    io,
    net::{TcpStream, ToSocketAddrs},
    time::Duration,
};

use toplet_link::LinkError;

use super::stream::{Open, Opened, READ_TIMEOUT};
use crate::Address;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// A peer that has vanished would otherwise keep the old connection alive for many minutes.
const LONGEST_SILENCE: Duration = Duration::from_secs(15);

pub(super) struct Opener {
    host: String,
    port: u16,
}

impl Opener {
    pub(super) fn new(host: &str, port: u16) -> Opener {
        Opener { host: host.to_owned(), port }
    }

    fn connect(&self) -> io::Result<Opened> {
        let mut outcome = Err(io::ErrorKind::AddrNotAvailable.into());
        for peer in (self.host.as_str(), self.port).to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&peer, CONNECT_TIMEOUT));
        }
        split(outcome?)
    }

    fn unreachable(&self, cause: String) -> LinkError {
        LinkError::Unreachable { place: Address::Tcp { host: self.host.clone(), port: self.port }.to_string(), cause }
    }
}

impl Open for Opener {
    const EXCLUSIVE: bool = false;

    fn open(&mut self) -> Result<Opened, LinkError> {
        self.connect().map_err(|error| self.unreachable(error.to_string()))
    }

    fn ended(&self) -> LinkError {
        self.unreachable("the connection was closed".into())
    }
}

pub(crate) fn split(stream: TcpStream) -> io::Result<Opened> {
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(Duration::from_millis(1)))?;
    stream.set_read_timeout(Some(READ_TIMEOUT))?;
    let writer = Box::new(stream.try_clone()?);
    Ok(Opened { reader: Box::new(Impatient { stream, silence: Duration::ZERO }), writer, guessed: false })
}

/// A socket that ends after [`LONGEST_SILENCE`].
struct Impatient {
    stream: TcpStream,
    silence: Duration,
}

impl io::Read for Impatient {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = self.stream.read(buffer);
        self.silence = if outcome.is_ok() { Duration::ZERO } else { self.silence + READ_TIMEOUT };
        if self.silence > LONGEST_SILENCE { Ok(0) } else { outcome }
    }
}
