//! The inferred types of variables, shown beside their names.

use text_size::{TextRange, TextSize};
use toplet_analysis::hir::{BindingKind, ExprKind, Hir, ItemData, StmtKind};
use toplet_analysis::{Db, Def, File, Item, ItemKind, Ty, def_type, hir, inference};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InlayType {
    pub offset: TextSize,
    pub label: String,
}

/// In source order.
pub fn inlay_types(db: &dyn Db, file: File, range: TextRange) -> Vec<InlayType> {
    let items = file.items(db).iter().filter(|item| item.range(db).intersect(range).is_some());
    let mut hints: Vec<_> = items.flat_map(|&item| of_item(db, item)).collect();
    hints.retain(|hint| range.contains_inclusive(hint.offset));
    hints.sort_by_key(|hint| hint.offset);
    hints
}

fn of_item(db: &dyn Db, item: Item) -> Vec<InlayType> {
    let (hir, types) = (hir(db, item), inference(db, item));
    let annotated = annotated_patterns(hir);
    let variables = (hir.bindings.iter())
        .filter(|(_, it)| matches!(it.kind, BindingKind::Let(_) | BindingKind::Pattern))
        .filter(|(_, it)| {
            let before = annotated.partition_point(|pattern| pattern.start() <= it.name.range.start());
            !annotated[..before].last().is_some_and(|pattern| pattern.contains_range(it.name.range))
        })
        .map(|(id, it)| (&it.name, types.binding(id).clone()));
    let own = match (&hir.data, item.kind(db)) {
        (ItemData::Value { ty: None, .. }, ItemKind::Const) => def_type(db, Def::Item(item)),
        (ItemData::Value { ty: None, .. }, ItemKind::Share) => {
            def_type(db, Def::Item(item)).and_then(|share| share.args().first().cloned())
        }
        _ => None,
    };
    let known = variables
        .chain(own.map(|ty: Ty| (&hir.name, ty)))
        .filter(|(name, ty)| !name.text.is_empty() && !ty.has_error());
    known
        .map(|(name, ty)| InlayType {
            offset: name.range.end() + item.offset(db),
            label: format!(": {}", ty.display(db)),
        })
        .collect()
}

/// The patterns that have their type written after them, in order.
fn annotated_patterns(hir: &Hir) -> Vec<TextRange> {
    let mut binders = Vec::new();
    for expr in hir.exprs.values() {
        match &expr.kind {
            ExprKind::Lambda(params, _) => binders.extend_from_slice(params),
            ExprKind::Step(_, arms) => binders.extend(arms.iter().map(|arm| arm.binder)),
            ExprKind::Block(stmts, _) => binders.extend(stmts.iter().filter_map(|stmt| match stmt.kind {
                StmtKind::Let(binder, _) | StmtKind::Wait { binder, .. } => Some(binder),
                _ => None,
            })),
            _ => {}
        }
    }
    let mut ranges: Vec<_> = binders.iter().filter(|it| it.ty.is_some()).map(|it| hir[it.pat].range).collect();
    ranges.sort_by_key(|range| range.start());
    ranges
}
