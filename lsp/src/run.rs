//! One running program, and what it is connected to.

use std::{collections::BTreeMap, path::Path, sync::Arc};

use parking_lot::Mutex;
use toplet_host::{RunError, RunState};
use toplet_ir::Program;
use toplet_project::{MANIFEST_NAME, Manifest, misnamed_devices};
use toplet_realtime::{Gateway, Options, SessionHandle};
use toplet_transport::{
    Address, Security,
    mqtt::{Broker, EntityRoutes},
};
use toplet_web::Page;
use tower_lsp::{jsonrpc::Result, lsp_types::Url};

use crate::{
    background::Wake,
    server::{blocking, failed},
    settings::Settings,
};

/// All that a program reaches outside this process. A change of it takes a new run.
#[derive(Default, PartialEq)]
pub(crate) struct Wiring {
    devices: BTreeMap<String, Address>,
    entities: Option<(Broker, BTreeMap<String, EntityRoutes>)>,
}

impl Wiring {
    /// A device's address comes from the settings, or else from `toplet.toml`. Also gives warnings about the names there.
    pub(crate) fn of(program: &Program, root: &Path, settings: &Settings) -> Result<(Wiring, Security, Vec<String>)> {
        let manifest = Manifest::find(root).map_err(failed)?;
        let mut devices = BTreeMap::new();
        for name in program.devices.values().map(|device| device.name.as_str()) {
            let problem =
                |error| failed(format!("`{name}` has a wrong address in the setting toplet.devices: {error}"));
            let chosen = settings.devices.get(name).map(|address| address.parse().map_err(problem)).transpose()?;
            let address = chosen.or_else(|| manifest.devices.get(name).cloned());
            devices
                .extend(address.filter(|address| *address != Address::Sim).map(|address| (name.to_owned(), address)));
        }
        let sources = [
            ("The setting toplet.devices", settings.devices.keys().cloned().collect()),
            (MANIFEST_NAME, manifest.devices.keys().cloned().collect()),
        ];
        let warnings = misnamed_devices(program, &sources, &devices);
        let security = manifest.security().map_err(failed)?;
        let broker = manifest.broker.filter(|_| !program.interfaces.is_empty());
        Ok((Wiring { devices, entities: broker.map(|broker| (broker, manifest.entities)) }, security, warnings))
    }

    pub(crate) fn shares_a_board_with(&self, other: &Wiring) -> bool {
        self.devices.values().any(|address| other.devices.values().any(|other| other == address))
    }
}

/// A program that is running, or on its way to its boards.
pub(crate) struct Run {
    pub(crate) session: SessionHandle,
    /// That of the root file when the run began.
    pub(crate) uri: Url,
    /// `None` in a replay, which keeps to the simulator whatever the settings say.
    pub(crate) wiring: Option<Wiring>,
    gateway: Mutex<Option<Gateway>>,
    page: Mutex<Option<Page>>,
    /// Held over an input, so that a button's release cannot overtake its press.
    input_turn: tokio::sync::Mutex<()>,
}

impl Run {
    pub(crate) fn start(uri: Url, wiring: Option<Wiring>, security: Security, wake: Arc<Wake>) -> Result<Run> {
        let devices = wiring.as_ref().map(|wiring| wiring.devices.clone()).unwrap_or_default();
        let session = SessionHandle::start(Options { devices, security: security.clone(), ..Options::default() });
        let mut faults = Vec::new();
        session.subscribe(move |snapshot| {
            wake.values.notify_one();
            if faults != snapshot.faults {
                faults.clone_from(&snapshot.faults);
                wake.diagnostics.notify_one();
            }
            true
        });
        let entities = wiring.as_ref().and_then(|wiring| wiring.entities.as_ref());
        let gateway =
            entities.map(|(broker, routes)| Gateway::start(session.clone(), broker, &security, routes.clone()));
        let gateway = Mutex::new(gateway.transpose().map_err(failed)?);
        Ok(Run { session, uri, wiring, gateway, page: Mutex::default(), input_turn: Default::default() })
    }

    /// Whether its session still takes a program.
    pub(crate) fn is_alive(&self) -> bool {
        matches!(self.session.snapshot().state, RunState::Running | RunState::Finished)
    }

    pub(crate) async fn call<T: Send + 'static>(
        &self,
        call: impl FnOnce(&SessionHandle) -> std::result::Result<T, RunError> + Send + 'static,
    ) -> Result<T> {
        let session = self.session.clone();
        blocking(move || call(&session)).await?.map_err(failed)
    }

    pub(crate) async fn input(&self, line: String) -> Result<()> {
        let _turn = self.input_turn.lock().await;
        self.call(move |session| session.input(&line)).await
    }

    /// The page is served on loopback from the first time that it is asked for.
    pub(crate) fn page_url(&self) -> Result<Url> {
        let mut slot = self.page.lock();
        let page = match &mut *slot {
            Some(page) => page,
            None => slot.insert(Page::serve(self.session.clone(), "127.0.0.1:0").map_err(failed)?),
        };
        Url::parse(page.url()).map_err(failed)
    }

    /// Blocks until everything is released. `how` says whether the boards stop too.
    pub(crate) fn end(&self, how: fn(&SessionHandle)) {
        how(&self.session);
        drop((self.gateway.lock().take(), self.page.lock().take()));
    }
}
