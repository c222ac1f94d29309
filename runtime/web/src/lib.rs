//! The web page of a running Toplet program: its forms, its values and its boards.
//!
//! The page is a fixed set of files that draws whatever state the socket sends it. Everything that a person enters
//! comes back as text and is read here, so the page and a script accept the same values.

mod access;
mod draft;
mod socket;
mod state;

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, TcpListener},
    sync::Arc,
    thread::{self, JoinHandle},
};

use axum::{
    Router,
    extract::Path,
    http::{StatusCode, header},
    middleware,
    response::IntoResponse,
    routing::get,
};
use tokio::sync::{oneshot, watch};
use toplet_host::Snapshot;
use toplet_realtime::SessionHandle;

use self::access::Access;

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: &[(&str, &str, &str)] = &[
    ("style.css", "text/css; charset=utf-8", include_str!("../page/style.css")),
    ("boards.js", SCRIPT, include_str!("../page/boards.js")),
    ("controls.js", SCRIPT, include_str!("../page/controls.js")),
    ("dom.js", SCRIPT, include_str!("../page/dom.js")),
    ("forms.js", SCRIPT, include_str!("../page/forms.js")),
    ("main.js", SCRIPT, include_str!("../page/main.js")),
    ("plot.js", SCRIPT, include_str!("../page/plot.js")),
    ("socket.js", SCRIPT, include_str!("../page/socket.js")),
    ("values.js", SCRIPT, include_str!("../page/values.js")),
];

#[derive(Debug, thiserror::Error)]
#[error("cannot serve the page on `{address}`: {cause}{}", cure(cause))]
pub struct ServeError {
    address: String,
    cause: io::Error,
}

fn cure(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => "; choose another port, or 0 for any that is free",
        io::ErrorKind::InvalidInput => "; write a port such as 8080, or HOST:PORT",
        _ => "",
    }
}

/// Serves until it is dropped.
pub struct Page {
    url: String,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

#[derive(Clone)]
struct Shared {
    session: SessionHandle,
    snapshots: watch::Receiver<Arc<Snapshot>>,
}

impl Page {
    /// `address` is `HOST:PORT`, or a port alone for loopback.
    pub fn serve(session: SessionHandle, address: &str) -> Result<Page, ServeError> {
        Page::start(session, address).map_err(|cause| ServeError { address: address.to_owned(), cause })
    }

    fn start(session: SessionHandle, address: &str) -> io::Result<Page> {
        let listener = match address.trim_start_matches(':').parse::<u16>() {
            Ok(port) if !address.starts_with("::") => TcpListener::bind((Ipv4Addr::LOCALHOST, port)),
            _ => TcpListener::bind(address),
        }?;
        listener.set_nonblocking(true)?;
        let access = Arc::new(Access::new(address)?);
        let url = format!("http://{}/?token={}", reachable(listener.local_addr()?), access.token());

        let (latest, snapshots) = watch::channel(session.snapshot());
        session.subscribe(move |snapshot| latest.send(snapshot.clone()).is_ok());
        let index = ([(header::CONTENT_TYPE, "text/html; charset=utf-8")], include_str!("../page/index.html"));
        let router = Router::new()
            .route("/", get(index))
            .route("/socket", get(socket::open))
            .route_layer(middleware::from_fn_with_state(access.clone(), access::require_token))
            .route("/{file}", get(file))
            .layer(middleware::from_fn_with_state(access, access::require_own_site))
            .with_state(Shared { session, snapshots });

        let (stop, stopped) = oneshot::channel();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let listener = {
            let _inside = runtime.enter();
            tokio::net::TcpListener::from_std(listener)?
        };
        let thread = thread::Builder::new().name("page".into()).spawn(move || {
            runtime.spawn(axum::serve(listener, router).into_future());
            // The sender is only ever dropped, and dropping the runtime then closes every socket.
            let _ = runtime.block_on(stopped);
        })?;
        Ok(Page { url, running: Some((stop, thread)) })
    }

    /// With the token that the page needs.
    pub fn url(&self) -> &str {
        &self.url
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            drop(thread.join());
        }
    }
}

/// "Every address" is not one that a browser can go to.
fn reachable(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            std::net::Ipv6Addr::LOCALHOST.into()
        });
    }
    address
}

async fn file(Path(name): Path<String>) -> impl IntoResponse {
    let found = FILES.iter().find(|(known, ..)| *known == name);
    found.map(|&(_, kind, text)| ([(header::CONTENT_TYPE, kind)], text)).ok_or(StatusCode::NOT_FOUND)
}
