//! A TCP port. Several hosts can be connected, and the board answers the one that spoke last.

use std::{
    io::{self, Write},
    net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream},
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use super::{Incoming, Kind, Listener, OnIncoming};
use crate::{
    Address, Key,
    dial::{
        Outlet,
        stream::{Opened, READ_TIMEOUT, read_while},
        tcp,
    },
    lock,
    noise::Responder,
};

const MOST_PEERS: usize = 64;
/// How long a peer may hold one of those places without getting a frame accepted.
const TIME_TO_PROVE: Duration = Duration::from_secs(10);

struct Port {
    shared: Arc<Shared>,
    local: SocketAddr,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    key: Option<Key>,
    on_incoming: OnIncoming,
    speaker: Mutex<Weak<Mutex<Peer>>>,
    stopped: AtomicBool,
}

struct Peer {
    responder: Responder,
    writer: Box<dyn Write + Send>,
}

pub(super) fn bind(host: &str, port: u16, key: Option<Key>, on_incoming: OnIncoming) -> io::Result<Listener> {
    let socket = TcpListener::bind((host, port))?;
    let local = socket.local_addr()?;
    let shared = Arc::new(Shared { key, on_incoming, speaker: Mutex::default(), stopped: AtomicBool::new(false) });
    let accepting = shared.clone();
    let thread = thread::Builder::new().name("listen".into()).spawn(move || accept(&socket, &accepting))?;
    let address = Address::Tcp { host: host.to_owned(), port: local.port() };
    Ok(Listener { address, kind: Kind::Plain(Box::new(Port { shared, local, thread: Some(thread) })) })
}

fn accept(socket: &TcpListener, shared: &Arc<Shared>) {
    let mut peers: Vec<JoinHandle<()>> = Vec::new();
    for stream in socket.incoming().take_while(|_| !shared.stopped.load(Ordering::Relaxed)) {
        peers.retain(|peer| !peer.is_finished());
        match stream.and_then(tcp::split) {
            Ok(opened) if peers.len() < MOST_PEERS => {
                let shared = shared.clone();
                peers.extend(thread::Builder::new().name("peer".into()).spawn(move || shared.serve(opened)));
            }
            Ok(_) => {}
            Err(_) => thread::sleep(READ_TIMEOUT),
        }
    }
}

impl Shared {
    fn serve(&self, Opened { reader, writer, .. }: Opened) {
        let peer = Arc::new(Mutex::new(Peer { responder: Responder::new(self.key.clone(), ""), writer }));
        let (connected, proved) = (Instant::now(), AtomicBool::new(false));
        let is_welcome = || proved.load(Ordering::Relaxed) || connected.elapsed() < TIME_TO_PROVE;
        read_while(
            || is_welcome() && !self.stopped.load(Ordering::Relaxed),
            reader,
            |bytes| {
                let mut guard = lock(&peer);
                let received = guard.responder.receive(bytes);
                let _ = guard.writer.write_all(&received.reply);
                drop(guard);
                if !received.plaintext.is_empty() {
                    proved.store(true, Ordering::Relaxed);
                    *lock(&self.speaker) = Arc::downgrade(&peer);
                    (self.on_incoming)(Incoming::Bytes(received.plaintext));
                }
            },
        );
    }
}

impl Outlet for Port {
    fn send(&mut self, bytes: &[u8]) {
        let speaker = lock(&self.shared.speaker).upgrade();
        if let Some(peer) = speaker {
            let mut peer = lock(&peer);
            let sealed = peer.responder.send(bytes);
            let _ = peer.writer.write_all(&sealed);
        }
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.shared.stopped.store(true, Ordering::Relaxed);
        // Only a connection ends the wait for one.
        let mut own = self.local;
        if own.ip().is_unspecified() {
            own.set_ip(if own.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        if TcpStream::connect_timeout(&own, Duration::from_secs(1)).is_ok() {
            let _ = self.thread.take().map(JoinHandle::join);
        }
    }
}
