//! What a device picker offers. Ports are listed, never opened.

use std::collections::BTreeSet;

use toplet_analysis::{Db, ItemKind};
use toplet_project::Manifest;
use toplet_transport::Address;
use tower_lsp::jsonrpc::Result;

use crate::{
    pool::blocking,
    protocol::{
        context::Context,
        extensions::{Device, Devices, DocumentParams, Port},
        server::Server,
        uri,
    },
};

impl Server {
    pub(crate) async fn devices(&self, params: DocumentParams) -> Result<Devices> {
        let root = uri::to_path(&params.text_document.uri);
        let devices = self.query(move |cx| Ok(devices(cx, &root))).await?;
        let ports = blocking(toplet_transport::ports).await?.into_iter();
        let ports = ports.map(|port| Port { address: format!("serial:{}", port.name), description: port.description });
        Ok(Devices { devices, ports: ports.collect() })
    }
}

fn devices(cx: &Context, root: &std::path::Path) -> Vec<Device> {
    let db = cx.db;
    let mut names = BTreeSet::new();
    for &file in toplet_analysis::modules(db, db.file(root)) {
        let declared = file.items(db).iter().filter(|item| item.kind(db) == ItemKind::Device);
        names.extend(declared.filter_map(|item| item.name(db).as_deref().map(str::to_owned)));
        names.extend(toplet_ide::runnables(db, file).into_iter().filter_map(|runnable| runnable.device));
    }
    if names.is_empty() {
        names.insert(toplet_ir::Device::DEFAULT_NAME.to_owned());
    }
    // A mistake in either place is reported by the deploy. It must not keep the picker from replacing it.
    let manifest = Manifest::find(root).unwrap_or_default();
    let device = |name: String| {
        let in_manifest = || manifest.devices.get(&name).unwrap_or(&Address::Sim).to_string();
        Device { address: cx.settings.devices.get(&name).cloned().unwrap_or_else(in_manifest), name }
    };
    names.into_iter().map(device).collect()
}
