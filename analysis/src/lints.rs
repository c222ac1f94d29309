//! The checks that follow inference.
//!
//! Each has a part that looks at one item and is cached in its [`Summary`], and most have a part that looks at the
//! summaries of the whole program. That second part is cheap enough to redo at every keystroke.

mod declarations;
mod foreign;
mod mobility;
mod names;
mod pins;
mod places;
mod regions;
mod signals;
mod stability;
mod unused;
mod variables;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use toplet_ir::Model;

pub(crate) use self::pins::device_model;
pub use self::places::{Where, place_at};
use crate::{
    Database, Db, Def, File, Item, Problem,
    infer::{Typed, inference_order, inferred_type},
    modules, on_large_stack,
    parallel::map_in_parallel,
};

#[derive(Debug)]
pub(crate) struct Summary {
    problems: Vec<Problem>,
    kind: crate::ItemKind,
    /// The items that it names, each once.
    mentions: Vec<Item>,
    /// A mistake may hide some of what it names.
    in_doubt: bool,
    regions: regions::Regions,
    flows: stability::Flows,
    signal_uses: Vec<signals::Use>,
}

type Summaries<'db> = IndexMap<Item, &'db Summary, FxBuildHasher>;

/// Not comparing makes its batch run again with it, and so become as durable as it is.
#[salsa::tracked(no_eq)]
fn summary(db: &dyn Db, item: Item) -> Arc<Summary> {
    Arc::new(on_large_stack(|| {
        let typed = Typed::of(db, item);
        let mut problems = typed.types.problems.clone();
        declarations::check(db, typed, &mut problems);
        mobility::check(db, typed, &mut problems);
        variables::check(typed, &mut problems);
        let in_doubt = item.is_broken(db) || !typed.names.is_complete();
        if !in_doubt {
            unused::check_variables(typed, &mut problems);
        }
        let field_owners = typed.types.names.iter().filter_map(|(_, def)| match def {
            Def::Field(owner, _) => Some(*owner),
            _ => None,
        });
        let mut mentions: Vec<Item> =
            typed.names.items().chain(field_owners).chain(unused::imports_used(db, typed)).collect();
        mentions.sort_unstable();
        mentions.dedup();
        mentions.shrink_to_fit();
        let (regions, flows) = (regions::collect(db, typed), stability::collect(db, typed));
        Summary {
            problems,
            kind: item.kind(db),
            mentions,
            in_doubt,
            regions,
            flows,
            signal_uses: signals::uses(db, typed),
        }
    }))
}

const ITEMS_IN_BATCH: usize = 64;

/// Salsa sees in one step that nothing in a batch has been edited, where it would take one for each item.
#[salsa::tracked(returns(deref), no_eq)]
fn batch(db: &dyn Db, file: File, index: usize) -> Vec<(Item, Arc<Summary>)> {
    let items = file.items(db).chunks(ITEMS_IN_BATCH).nth(index).unwrap_or_default();
    items.iter().map(|&item| (item, summary(db, item).clone())).collect()
}

fn summaries(db: &dyn Db, root: File) -> Summaries<'_> {
    let mut all = Summaries::default();
    for &file in modules(db, root) {
        let count = file.items(db).len();
        all.reserve(count);
        let batches = (0..count.div_ceil(ITEMS_IN_BATCH)).flat_map(|index| batch(db, file, index));
        all.extend(batches.map(|(item, summary)| (*item, &**summary)));
    }
    all
}

/// Checks the items of a large program on all cores, so that the queries that follow find the work done.
pub fn check_in_parallel(db: &Database, root: File) {
    const ITEMS_WORTH_A_THREAD: usize = 200;
    let items: Vec<Item> = modules(db, root).iter().flat_map(|file| file.items(db)).copied().collect();
    on_large_stack(|| infer_unannotated(db, root));
    map_in_parallel(db, &items, ITEMS_WORTH_A_THREAD, |db, &item| _ = summary(db, item));
}

/// In the order in which they need each other, so that the queries never nest deeply.
fn infer_unannotated(db: &dyn Db, root: File) {
    for &file in modules(db, root).iter().rev() {
        inference_order(db, file).iter().for_each(|&item| _ = inferred_type(db, item));
    }
}

/// Everything but syntax errors, for the program that starts at `root`.
pub(crate) fn problems(db: &dyn Db, root: File, board: Model) -> Vec<Problem> {
    infer_unannotated(db, root);
    let all = summaries(db, root);
    let mut problems: Vec<Problem> = all.values().flat_map(|summary| &summary.problems).cloned().collect();
    modules(db, root).iter().for_each(|&file| declarations::check_duplicates(db, file, &mut problems));
    declarations::check_lineages(db, &all, &mut problems);
    names::check(db, &all, default_model(db, root, board), &mut problems);
    places::check(db, &all, &mut problems);
    foreign::explain_calls(db, &all, &mut problems);
    pins::check(db, &all, default_model(db, root, board), &mut problems);
    stability::check(&all, &mut problems);
    // A file that starts nothing is a library, and its users are not known.
    if all.values().any(|summary| summary.kind.namespace() == crate::Namespace::Process)
        && !all.values().any(|summary| summary.in_doubt)
    {
        unused::check_items(db, root, &all, &mut problems);
        signals::check(db, &all, &mut problems);
    }
    problems
}

/// The model of the device `board`: as the first file to declare it has it, or else `fallback`.
pub(crate) fn default_model(db: &dyn Db, root: File, fallback: Model) -> Model {
    let declared =
        |&file| crate::scope(db, file).get(crate::Namespace::Device, toplet_ir::Device::DEFAULT_NAME)?.item();
    modules(db, root).iter().find_map(declared).and_then(|item| pins::declared_model(db, item)).unwrap_or(fallback)
}

/// The items that `item` names.
pub(crate) fn mentions(db: &dyn Db, item: Item) -> &[Item] {
    &summary(db, item).mentions
}
