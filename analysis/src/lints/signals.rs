//! Signals that are sent to nobody, or awaited from nobody.

use rustc_hash::FxHashSet;
use text_size::TextRange;

use super::Summaries;
use crate::{Code, Db, Item, ItemKind, Problem, hir::SignalUse, infer::Typed};

#[derive(Debug)]
pub(super) struct Use {
    signal: Item,
    kind: SignalUse,
    range: TextRange,
}

pub(super) fn uses(db: &dyn Db, typed: Typed) -> Vec<Use> {
    let resolve = |&(path, kind)| {
        let signal = typed.names[path]?.item().filter(|item| item.kind(db) == ItemKind::Signal)?;
        Some(Use { signal, kind, range: typed.hir[path].range() })
    };
    typed.hir.signal_uses.iter().filter_map(resolve).collect()
}

pub(super) fn check(db: &dyn Db, all: &Summaries, problems: &mut Vec<Problem>) {
    let uses = || all.iter().flat_map(|(&item, summary)| summary.signal_uses.iter().map(move |it| (item, it)));
    let sides: FxHashSet<(Item, bool)> = uses().map(|(_, it)| (it.signal, it.kind == SignalUse::Send)).collect();
    let mut reported = FxHashSet::default();
    for (item, usage) in uses() {
        let (is_send, name) = (usage.kind == SignalUse::Send, usage.signal.label(db));
        if sides.contains(&(usage.signal, !is_send)) || !reported.insert(usage.signal) {
            continue;
        }
        let (message, help) = match is_send {
            true => {
                (format!("nothing handles `{name}`"), format!("wait for it in another task with `receive({name})`"))
            }
            false => {
                (format!("nothing sends `{name}`"), "only a script, the editor or the page can make this happen".into())
            }
        };
        problems.push(Problem::new(Code::UnhandledSignal, item.site(usage.range), message).help(help));
    }
}
