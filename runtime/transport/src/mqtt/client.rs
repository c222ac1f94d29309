//! A connection to a broker that comes back by itself.

use std::{
    collections::{BTreeSet, VecDeque},
    path::Path,
    sync::{Arc, LazyLock, Mutex, mpsc},
    time::Duration,
};

use rumqttc::{
    AsyncClient, ConnectReturnCode, ConnectionError, Event, EventLoop, LastWill, MqttOptions, Outgoing, Packet, QoS,
    Request, TlsConfiguration, TlsError, Transport,
};
use rustls::pki_types::{CertificateDer, pem::PemObject};
use tokio::{runtime::Runtime, sync::Notify};
use toplet_link::LinkError;

use super::{Broker, Message};
use crate::{Security, address, lock, security::random};

const KEEP_ALIVE: Duration = Duration::from_secs(10);
const LARGEST_PACKET: usize = 16 << 20;
/// Messages that may wait, for the socket or for the broker's return. More are dropped.
const QUEUE: usize = 100_000;
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LAST_RETRY: Duration = Duration::from_secs(2);
const GOODBYE: Duration = Duration::from_secs(1);

/// All clients share one thread, so that a process can hold thousands.
static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    builder.worker_threads(1).thread_name("mqtt").enable_all().build().expect("the system can start a thread")
});

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ClientEvent {
    /// For the first time or again. The subscriptions have been renewed.
    Connected,
    /// Given once for each cause, while the client keeps trying.
    Disconnected(LinkError),
    Message(Message),
}

/// Dropping it sends what is queued and disconnects, without setting off the will.
pub struct Client {
    shared: Arc<Shared>,
    ended: Mutex<mpsc::Receiver<()>>,
}

struct Shared {
    requests: AsyncClient,
    state: Mutex<State>,
    stop: Notify,
}

#[derive(Default)]
struct State {
    connected: bool,
    filters: BTreeSet<String>,
    /// Reliable messages that wait for a connection.
    held: VecDeque<Message>,
}

impl Client {
    /// Starts connecting, and fails only on unusable settings. `on_event` must neither block nor drop the client.
    pub fn connect(
        broker: &Broker,
        security: &Security,
        will: Option<Message>,
        on_event: impl FnMut(ClientEvent) + Send + 'static,
    ) -> Result<Client, LinkError> {
        let (requests, mut events) = AsyncClient::new(options(broker, security, will)?, QUEUE);
        events.network_options.set_tcp_nodelay(true);
        let shared = Arc::new(Shared { requests, state: Mutex::default(), stop: Notify::new() });
        let (running, ended) = mpsc::channel();
        let (driven, broker) = (shared.clone(), broker.clone());
        RUNTIME.spawn(async move {
            tokio::select! {
                () = driven.drive(events, &broker, on_event) => {}
                () = driven.stop.notified() => {}
            }
            drop(running);
        });
        Ok(Client { shared, ended: Mutex::new(ended) })
    }

    pub fn subscribe(&self, filter: &str) {
        let mut state = lock(&self.shared.state);
        state.filters.insert(filter.to_owned());
        if state.connected {
            self.shared.request_subscription(filter);
        }
    }

    pub fn unsubscribe(&self, filter: &str) {
        let mut state = lock(&self.shared.state);
        if state.filters.remove(filter) && state.connected {
            let _ = self.shared.requests.try_unsubscribe(filter);
        }
    }

    /// Never blocks. While the broker is away, only a reliable message is kept.
    pub fn publish(&self, message: Message) {
        self.publisher().publish(message);
    }

    pub(crate) fn publisher(&self) -> Publisher {
        Publisher(self.shared.clone())
    }
}

/// Publishes through a client without keeping it connected, so that the client's own handler can hold one.
pub(crate) struct Publisher(Arc<Shared>);

impl Publisher {
    pub(crate) fn publish(&self, message: Message) {
        let mut state = lock(&self.0.state);
        if state.connected {
            self.0.request_publication(message);
        } else if message.reliable && state.held.len() < QUEUE {
            state.held.push_back(message);
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let connected = lock(&self.shared.state).connected;
        if connected && self.shared.requests.try_disconnect().is_ok() {
            let _ = lock(&self.ended).recv_timeout(GOODBYE);
        }
        self.shared.stop.notify_one();
    }
}

impl Shared {
    fn request_subscription(&self, filter: &str) {
        let _ = self.requests.try_subscribe(filter, QoS::AtLeastOnce);
    }

    fn request_publication(&self, message: Message) {
        let _ = self.requests.try_publish(message.topic, quality(message.reliable), message.retain, message.payload);
    }

    async fn drive(&self, mut events: EventLoop, broker: &Broker, mut on_event: impl FnMut(ClientEvent)) {
        let mut retry = FIRST_RETRY;
        let mut reported = None;
        let mut leaving = false;
        loop {
            match events.poll().await {
                Ok(Event::Incoming(Packet::ConnAck(_))) => {
                    (retry, reported) = (FIRST_RETRY, None);
                    self.resume();
                    on_event(ClientEvent::Connected);
                }
                Ok(Event::Incoming(Packet::Publish(publish))) => on_event(ClientEvent::Message(message(publish))),
                // The broker hangs up. Doing so first, with its replies unread, could lose the last messages.
                Ok(Event::Outgoing(Outgoing::Disconnect)) => leaving = true,
                Ok(_) => {}
                Err(_) if leaving => return,
                Err(error) => {
                    self.suspend(&mut events);
                    let error = explain(broker, error);
                    if reported.replace(error.clone()).as_ref() != Some(&error) {
                        on_event(ClientEvent::Disconnected(error));
                    }
                    // The jitter keeps a fleet from returning to a restarted broker all at once.
                    let jitter = f32::from(random::<1>()[0]) / 512.0;
                    tokio::time::sleep(retry.mul_f32(0.5 + jitter)).await;
                    retry = LAST_RETRY.min(retry * 2);
                }
            }
        }
    }

    fn resume(&self) {
        let mut state = lock(&self.state);
        state.connected = true;
        state.filters.iter().for_each(|filter| self.request_subscription(filter));
        state.held.drain(..).for_each(|message| self.request_publication(message));
    }

    /// Takes back the reliable messages that the broker has not confirmed, which rumqttc would forget.
    fn suspend(&self, events: &mut EventLoop) {
        let mut state = lock(&self.state);
        state.connected = false;
        events.clean();
        for request in events.pending.drain(..) {
            if let Request::Publish(publish) = request
                && publish.qos != QoS::AtMostOnce
            {
                state.held.push_back(message(publish));
            }
        }
    }
}

fn quality(reliable: bool) -> QoS {
    if reliable { QoS::AtLeastOnce } else { QoS::AtMostOnce }
}

fn message(publish: rumqttc::Publish) -> Message {
    let reliable = publish.qos != QoS::AtMostOnce;
    Message { topic: publish.topic, payload: publish.payload.into(), retain: publish.retain, reliable }
}

fn options(broker: &Broker, security: &Security, will: Option<Message>) -> Result<MqttOptions, LinkError> {
    let name = format!("toplet{:016x}", u64::from_le_bytes(random()));
    let mut options = MqttOptions::new(name, address::bracketed(&broker.host), broker.port);
    options.set_keep_alive(KEEP_ALIVE).set_max_packet_size(LARGEST_PACKET, LARGEST_PACKET);
    if let Some(login) = &security.login {
        options.set_credentials(&login.username, &login.password);
    }
    if let Some(will) = will {
        options.set_last_will(LastWill::new(will.topic, will.payload, quality(will.reliable), will.retain));
    }
    if broker.tls {
        options.set_transport(Transport::Tls(TlsConfiguration::Rustls(tls(security.authority.as_deref())?)));
    }
    Ok(options)
}

fn tls(authority: Option<&Path>) -> Result<Arc<rustls::ClientConfig>, LinkError> {
    let mut roots = rustls::RootCertStore::empty();
    if let Some(path) = authority {
        let unusable = |cause: String| LinkError::Settings(format!("cannot use {}: {cause}", path.display()));
        let certificates = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        roots.add_parsable_certificates(certificates.map_err(|error| unusable(error.to_string()))?);
        if roots.is_empty() {
            return Err(unusable("it holds no PEM certificate".into()));
        }
    } else {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but it builds wherever a C compiler does")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = rustls::ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .expect("ring supports the default versions");
    Ok(Arc::new(config.with_root_certificates(roots).with_no_client_auth()))
}

fn explain(broker: &Broker, error: ConnectionError) -> LinkError {
    let place = broker.to_string();
    match error {
        ConnectionError::ConnectionRefused(
            ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized,
        ) => LinkError::BrokerLogin(place),
        ConnectionError::Tls(TlsError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
            LinkError::BrokerTls { broker: place, cause: error.to_string() }
        }
        ConnectionError::Io(error) => LinkError::Unreachable { place, cause: error.to_string() },
        ConnectionError::MqttState(_) => LinkError::Unreachable { place, cause: "the connection was closed".into() },
        error => LinkError::Unreachable { place, cause: error.to_string() },
    }
}
