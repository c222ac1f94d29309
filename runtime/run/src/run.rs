//! The life of one run, from its first connection to its last.

use std::sync::{Mutex, MutexGuard, PoisonError};

use toplet_host::{RunError, RunState};
use toplet_ir::{Device, Model, Program};
use toplet_link::LinkError;
use toplet_realtime::{Gateway, Options, SessionHandle};
use toplet_transport::Security;
use toplet_web::{Page, ServeError};

use crate::connections::Connections;

/// A session with all that serves it. One run takes many versions of a program, for as long as their connections agree.
pub struct Run {
    session: SessionHandle,
    connections: Connections,
    gateway: Mutex<Option<Gateway>>,
    page: Mutex<Option<Page>>,
}

impl Run {
    /// Connects to the broker, but opens no port before a deploy needs it. `inspect` asks the boards for their task trees.
    pub fn start(connections: Connections, security: Security, inspect: bool) -> Result<Run, LinkError> {
        let devices = connections.devices.clone();
        let session =
            SessionHandle::start(Options { devices, security: security.clone(), inspect, ..Options::default() });
        let gateway = (connections.entities.as_ref())
            .map(|(broker, routes)| Gateway::start(session.clone(), broker, &security, routes.clone()));
        Ok(Run { session, connections, gateway: Mutex::new(gateway.transpose()?), page: Mutex::default() })
    }

    /// Takes deploys and inputs, and gives the live state.
    pub fn session(&self) -> &SessionHandle {
        &self.session
    }

    pub fn connections(&self) -> &Connections {
        &self.connections
    }

    /// Whether it still takes a program.
    pub fn is_alive(&self) -> bool {
        matches!(self.session.snapshot().state, RunState::Running | RunState::Finished)
    }

    /// The model of the device `board`, if `program` has one and it is not the simulator's.
    ///
    /// A program that leaves `board` undeclared must be checked again for this model before it is deployed.
    pub fn board_model(&self, program: &Program) -> Result<Option<Model>, RunError> {
        if program.devices.values().all(|device| device.name != Device::DEFAULT_NAME) {
            return Ok(None);
        }
        Ok(self.session.board_model()?.filter(|&model| model != Model::Sim))
    }

    /// Gives the URL of the page, which is served at `address` unless it is being served already.
    pub fn serve_page(&self, address: &str) -> Result<String, ServeError> {
        let mut slot = lock(&self.page);
        let page = match &mut *slot {
            Some(page) => page,
            None => slot.insert(Page::serve(self.session.clone(), address)?),
        };
        Ok(page.url().to_owned())
    }

    /// Takes the program off its boards. Every port is free when this returns.
    pub fn stop(&self) {
        self.session.stop();
        self.close_services();
    }

    /// Leaves the boards running. Every port is free when this returns.
    pub fn detach(&self) {
        self.session.detach();
        self.close_services();
    }

    fn close_services(&self) {
        drop((lock(&self.gateway).take(), lock(&self.page).take()));
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
