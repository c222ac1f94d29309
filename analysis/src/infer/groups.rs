//! Which items must be inferred together.
//!
//! An item with no written type is inferred before its users. Where such items mention each other in a circle, or where
//! a value like `share seen = [];` leaves its users to decide its type, no order works and they form one group.

use std::sync::Arc;

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Adt, Db, Def, File, Item, ItemKind, hir, hir::ExprKind, resolutions, signature};

/// The items of `item`'s group, if it is not alone.
pub(super) fn group(db: &dyn Db, item: Item) -> Option<&[Item]> {
    let may_have_company = !item.is_annotated(db) || !open_values(db, item.file(db)).is_empty();
    may_have_company.then(|| group_of(db, item).as_deref()).flatten()
}

#[salsa::tracked]
fn group_of(db: &dyn Db, item: Item) -> Option<Arc<[Item]>> {
    groups(db, item.file(db)).shared.get(&item).cloned()
}

/// The items with no written type, each after those that it needs. Inferring in this order never nests deeply.
pub(crate) fn inference_order(db: &dyn Db, file: File) -> &[Item] {
    &groups(db, file).order
}

/// The constants and shares whose initial value may leave part of their type undecided.
#[salsa::tracked]
fn open_values(db: &dyn Db, file: File) -> FxHashSet<Item> {
    let is_open = |&item: &Item| {
        let names = resolutions(db, item);
        hir(db, item).exprs.values().any(|expr| match &expr.kind {
            ExprKind::List(items, rest) => items.is_empty() && rest.is_none(),
            ExprKind::Path(path) => match names[*path] {
                Some(Def::Variant(Adt::Option, variant)) => variant == 0,
                Some(Def::Variant(Adt::Item(used), _) | Def::Item(used)) => !signature(db, used).generics.is_empty(),
                _ => false,
            },
            _ => false,
        })
    };
    let is_value = |item: &Item| !item.is_annotated(db) && item.kind(db) != ItemKind::Function;
    file.items(db).iter().copied().filter(is_value).filter(is_open).collect()
}

#[derive(Default, PartialEq)]
struct Groups {
    shared: FxHashMap<Item, Arc<[Item]>>,
    order: Vec<Item>,
}

#[salsa::tracked]
fn groups(db: &dyn Db, file: File) -> Groups {
    let open = open_values(db, file);
    if !open.is_empty() {
        // This then reads every item. Reading the text as well makes it volatile from the start; were it to become so
        // at the first edit, salsa would infer the whole file again.
        file.text(db);
    }
    let mut needs = DiGraphMap::<Item, ()>::new();
    for &item in file.items(db).iter().filter(|item| !open.is_empty() || !item.is_annotated(db)) {
        needs.add_node(item);
        for used in resolutions(db, item).items().filter(|used| used.file(db) == file && !used.is_annotated(db)) {
            needs.add_edge(item, used, ());
        }
    }
    let mut groups = Groups::default();
    if needs.node_count() == 0 {
        return groups;
    }
    let callees_first: FxHashMap<Item, usize> = kosaraju_scc(&needs).into_iter().flatten().zip(0..).collect();
    let position: FxHashMap<Item, usize> = file.items(db).iter().copied().zip(0..).collect();
    let deciders: Vec<_> =
        needs.all_edges().filter(|(_, used, _)| open.contains(used)).map(|it| (it.1, it.0)).collect();
    needs.extend(deciders);
    for mut members in kosaraju_scc(&needs) {
        // Values first, so that a wrong use is blamed and not the declaration. A generic function must then be done
        // before it is used.
        members.sort_by_key(|item| match item.kind(db) {
            ItemKind::Const | ItemKind::Share => (0, position[item]),
            ItemKind::Function if !signature(db, *item).generics.is_empty() => (1, callees_first[item]),
            _ => (2, position[item]),
        });
        groups.order.push(members[0]);
        if members.len() > 1 {
            let members: Arc<[Item]> = members.into();
            groups.shared.extend(members.iter().map(|&item| (item, members.clone())));
        }
    }
    groups
}
