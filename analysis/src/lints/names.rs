//! Names that mean nothing, and what was probably meant.

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use toplet_ir::Model;
use toplet_literal::closest;

use super::{Summaries, foreign::Uses};
use crate::{
    Adt, Code, Db, Def, File, ItemKind, Namespace, Problem,
    hir::{Name, Path, PathId},
    infer::Typed,
    lookup, scope, visible_names,
};

/// Looking for a likely spelling goes through every name of the file, so it is done for this many distinct names.
const MAX_SEARCHES: usize = 50;

/// For an unknown name, those of its file that are spelt nearly like it.
type Searches = FxHashMap<(File, Namespace, SmolStr), Vec<(SmolStr, Def)>>;

pub(super) fn check(db: &dyn Db, all: &Summaries, board: Model, problems: &mut Vec<Problem>) {
    let mut searches = Searches::default();
    for (&item, _) in all.iter().filter(|(_, summary)| summary.in_doubt) {
        let typed = Typed::of(db, item);
        let uses = Uses::new(db, typed);
        let mut reported = FxHashSet::default();
        for (id, path) in typed.hir.paths.iter() {
            let is_unknown = typed.names[id].is_none() && !path.name.text.is_empty() && !uses.is_pin_mode(id);
            // A name that is missing once is missing everywhere in the item: one mistake, one diagnostic.
            if is_unknown && reported.insert(path.words()) {
                problems.extend(match &path.module {
                    Some(module) => unknown_in_module(db, typed, module, path),
                    None => Some(unknown_name(&uses, id, all, board, &mut searches)),
                });
            }
        }
    }
}

fn noun(namespace: Namespace) -> &'static str {
    match namespace {
        Namespace::Type => "type",
        Namespace::Device => "device",
        Namespace::Signal => "signal",
        Namespace::Entity => "entity",
        Namespace::Module => "module",
        Namespace::Value | Namespace::Process => "name",
    }
}

fn unknown_in_module(db: &dyn Db, typed: Typed, module: &Name, path: &Path) -> Option<Problem> {
    let (file, name) = (typed.item.file(db), &path.name);
    if let Some(Def::Module(target)) = lookup(db, file, Namespace::Module, &module.text) {
        let message = format!("`{}` has no {} `{}`", module.text, noun(path.namespace), name.text);
        let known = scope(db, target).names(path.namespace).map(|(name, _)| name);
        return Some(Problem::new(Code::UnknownName, typed.item.site(name.range), message).suggest(&name.text, known));
    }
    if scope(db, file).get(Namespace::Module, &module.text).is_some() {
        // The `use` itself is reported.
        return None;
    }
    if lookup(db, file, Namespace::Type, &module.text).is_some() {
        let problem =
            Problem::new(Code::UnknownName, typed.item.site(path.range()), "a variant is written without its enum");
        return Some(problem.replace_with(&name.text));
    }
    let problem =
        Problem::new(Code::UnknownName, typed.item.site(module.range), format!("there is no module `{}`", module.text));
    let known = scope(db, file).names(Namespace::Module).map(|(name, _)| name);
    Some(problem.help(format!("import it with `use {};`", module.text)).suggest(&module.text, known))
}

fn unknown_name(uses: &Uses, id: PathId, all: &Summaries, board: Model, searches: &mut Searches) -> Problem {
    let (db, typed) = (uses.db, uses.typed);
    let path = &typed.hir[id];
    let (file, name) = (typed.item.file(db), &path.name.text);
    let message = match path.namespace {
        Namespace::Value => format!("nothing is called `{name}` here"),
        namespace => format!("there is no {} `{name}`", noun(namespace)),
    };
    let problem = Problem::new(Code::UnknownName, typed.item.site(path.name.range), message);
    if let Some(help) = other_meaning(db, file, path) {
        return problem.help(help);
    }
    let exports_it = |(module, _): &(&SmolStr, Def)| match lookup(db, file, Namespace::Module, module) {
        Some(Def::Module(target)) => scope(db, target).get(path.namespace, name).is_some(),
        _ => false,
    };
    if let Some(module) = scope(db, file).names(Namespace::Module).filter(exports_it).map(|(module, _)| module).min() {
        return problem.replace_with(&format!("{module}::{name}"));
    }
    let spellings = spellings(uses, id, searches);
    let is_own = |def: &Def| matches!(def, Def::Item(_) | Def::Local(..) | Def::Variant(Adt::Item(_), _));
    if let Some((own, _)) = spellings.iter().find(|(other, def)| is_own(def) && other.eq_ignore_ascii_case(name)) {
        return problem.replace_with(own);
    }
    if let Some(row) = uses.row(id) {
        return uses.translate(problem, id, row, all, board);
    }
    let problem = match path.namespace {
        Namespace::Device => problem.help(format!("declare it: `device {name}: uno;`")),
        Namespace::Signal => problem.help(format!("declare it: `signal {name}: Int;`")),
        _ => problem,
    };
    problem.suggest(name, spellings.iter().map(|(name, _)| name))
}

/// The names in view that are spelt nearly like the unknown one, and would fit in its place.
fn spellings(uses: &Uses, id: PathId, searches: &mut Searches) -> Vec<(SmolStr, Def)> {
    let (db, Typed { item, hir, .. }) = (uses.db, uses.typed);
    let (file, path) = (item.file(db), &hir[id]);
    let is_near = |(other, _): &(SmolStr, Def)| closest(&path.name.text, [other]).is_some();
    let key = (file, path.namespace, path.name.text.clone());
    if searches.len() < MAX_SEARCHES && !searches.contains_key(&key) {
        let near = visible_names(db, file, path.namespace).iter().filter(|it| is_near(it));
        searches.insert(key.clone(), near.cloned().collect());
    }
    let mut near: Vec<(SmolStr, Def)> = if path.namespace == Namespace::Type {
        let generics = hir.generics.iter().zip(0..);
        generics.map(|(name, index)| (name.text.clone(), Def::Generic(item, index))).filter(is_near).collect()
    } else {
        let locals = hir.bindings_in_scope(path.scope);
        locals.map(|binding| (hir[binding].name.text.clone(), Def::Local(item, binding))).filter(is_near).collect()
    };
    near.extend(searches.get(&key).into_iter().flatten().cloned());
    // An inner name hides an outer one, even where only the outer would fit.
    let mut seen = FxHashSet::default();
    near.retain(|(name, def)| seen.insert(name.clone()) && (path.namespace != Namespace::Value || uses.fits(id, *def)));
    near
}

/// Explains a name that exists, but as another kind of thing.
fn other_meaning(db: &dyn Db, file: File, path: &Path) -> Option<String> {
    use Namespace::{Device, Entity, Module, Process, Signal, Type, Value};
    let name = &path.name.text;
    let others = [Value, Type, Signal, Entity, Device, Process, Module].into_iter().filter(|it| *it != path.namespace);
    let kind = others.filter_map(|namespace| scope(db, file).get(namespace, name)?.item()).next()?.kind(db);
    let advice = match kind {
        ItemKind::Signal => ": only `send`, `receive` and `promise` take it",
        ItemKind::Entity => ": only rules can use it",
        ItemKind::Device => ": it stands after `on`",
        ItemKind::Task | ItemKind::Workflow => ", which runs by itself: to use it from elsewhere, make it a `fn`",
        ItemKind::Enum => ": write one of its variants",
        _ => "",
    };
    Some(format!("`{name}` is the name of this file's {}{advice}", kind.noun()))
}
