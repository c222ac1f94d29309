//! Variables and items that nothing uses. A name that starts with `_` is meant to be unused.

use rustc_hash::{FxBuildHasher, FxHashSet};
use text_size::{TextRange, TextSize};

use super::Summaries;
use crate::{
    Code, Db, Def, File, Item, ItemKind, Namespace, Problem,
    hir::{BindingId, BindingKind, ExprKind},
    infer::Typed,
    scope,
};

pub(super) fn check_variables(typed: Typed, problems: &mut Vec<Problem>) {
    let hir = typed.hir;
    let mut is_used = vec![false; hir.bindings.len()];
    let mut mark = |binding: BindingId| is_used[binding.into_raw().into_u32() as usize] = true;
    for expr in hir.exprs.values() {
        match expr.kind {
            ExprKind::Local(binding) => mark(binding),
            ExprKind::Path(path) => hir[path].fallback.into_iter().for_each(&mut mark),
            _ => {}
        }
    }
    // After an error the variable is probably unused because of that error.
    if problems.iter().any(Problem::is_error) {
        return;
    }
    for (binding, _) in hir.bindings.values().zip(is_used).filter(|(it, used)| !used && !it.name.text.starts_with('_'))
    {
        let (name, at) = (&binding.name.text, typed.item.site(binding.name.range));
        let problem = Problem::new(Code::Unused, at, format!("`{name}` is never used"))
            .help(format!("if that is on purpose, call it `_{name}`"));
        // A caller may pass a parameter by its name.
        problems.push(match binding.kind {
            BindingKind::Parameter => problem,
            _ => problem.fix(format!("Rename to `_{name}`"), [(at, format!("_{name}"))]),
        });
    }
}

/// The `use` items whose modules this item names.
pub(super) fn imports_used<'db>(db: &'db dyn Db, typed: Typed<'db>) -> impl Iterator<Item = Item> {
    let modules = typed.hir.paths.values().filter_map(|path| path.module.as_ref());
    modules.filter_map(move |module| scope(db, typed.item.file(db)).get(Namespace::Module, &module.text)?.item())
}

/// Only the root's items are judged: another program may use the rest of a module.
pub(super) fn check_items(db: &dyn Db, root: File, all: &Summaries, problems: &mut Vec<Problem>) {
    let mentions = all.iter().flat_map(|(item, summary)| summary.mentions.iter().filter(move |used| *used != item));
    let mut used = FxHashSet::with_capacity_and_hasher(all.len(), FxBuildHasher);
    used.extend(mentions.copied());
    for &item in root.items(db).iter().filter(|item| !used.contains(item) && all[*item].problems.is_empty()) {
        let (kind, name) = (item.kind(db), item.label(db));
        let works_by_itself = match kind {
            ItemKind::Task | ItemKind::Workflow | ItemKind::Rule | ItemKind::Entity => true,
            ItemKind::Device => name == toplet_ir::Device::DEFAULT_NAME,
            ItemKind::Use => crate::imports::imported_module(db, item).is_none_or(|module| is_active(db, module)),
            _ => false,
        };
        let is_duplicate = scope(db, root).get(kind.namespace(), name) != Some(Def::Item(item));
        if !works_by_itself && !is_duplicate && !name.starts_with('_') {
            let message = format!("the {} `{name}` is never used", kind.noun());
            let removal = (item.site(TextRange::up_to(item.range(db).len() + blank_after(db, item))), String::new());
            problems.push(
                Problem::new(Code::Unused, item.name_site(db), message).fix(format!("Remove `{name}`"), [removal]),
            );
        }
    }
}

/// Whether importing a module has an effect of its own.
fn is_active(db: &dyn Db, module: File) -> bool {
    let items = crate::modules(db, module).iter().flat_map(|file| file.items(db));
    items.map(|item| item.kind(db).namespace()).any(|it| matches!(it, Namespace::Process | Namespace::Entity))
}

/// The length of the white space after an item, which goes when the item does.
fn blank_after(db: &dyn Db, item: Item) -> TextSize {
    let rest = &item.file(db).text(db)[item.range(db).end().into()..];
    TextSize::of(rest) - TextSize::of(rest.trim_start())
}
