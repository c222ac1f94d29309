//! The items that run, for code lenses.

use text_size::TextRange;
use toplet_analysis::hir::ItemData;
use toplet_analysis::{Db, Def, File, Item, hir};
use toplet_ir::Device;

use crate::{SymbolKind, describe};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Runnable {
    pub kind: SymbolKind,
    /// Of its name.
    pub range: TextRange,
    /// The board that a task runs on. Workflows and rules run on the host.
    pub device: Option<String>,
}

pub fn runnables(db: &dyn Db, file: File) -> Vec<Runnable> {
    let runnable = |&item: &Item| {
        let (hir, kind) = (hir(db, item), describe::kind(db, Def::Item(item)));
        let device = match (&hir.data, kind) {
            (ItemData::Process { device, .. }, SymbolKind::Task) => {
                Some(device.map_or(Device::DEFAULT_NAME, |device| &hir[device].name.text).to_owned())
            }
            (_, SymbolKind::Workflow | SymbolKind::Rule) => None,
            _ => return None,
        };
        item.name(db).is_some().then(|| Runnable { kind, range: hir.name.range + item.offset(db), device })
    };
    file.items(db).iter().filter_map(runnable).collect()
}
