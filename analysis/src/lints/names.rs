//! Names that mean nothing, and what was probably meant.

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use toplet_literal::closest;

use super::Summaries;
use crate::{
    Code, Db, Def, File, ItemKind, Namespace, Problem,
    hir::{Name, Path},
    infer::Typed,
    lookup, scope, visible_names,
};

/// Words from Arduino, MicroPython, mTask and other languages, with ours.
const ELSEWHERE: &[(&str, &str)] = &[
    ("digitalWrite", "write_digital"),
    ("digitalRead", "read_digital"),
    ("analogWrite", "write_analog"),
    ("analogRead", "read_analog"),
    ("writeD", "write_digital"),
    ("readD", "read_digital"),
    ("writeA", "write_analog"),
    ("readA", "read_analog"),
    ("rtrn", "done"),
    ("millis", "now"),
    ("sleep", "delay"),
    ("sleep_ms", "delay"),
    ("constrain", "clamp"),
    ("HIGH", "true"),
    ("LOW", "false"),
    ("True", "true"),
    ("False", "false"),
    ("LED_BUILTIN", "D13"),
    ("Float", "Real"),
    ("Double", "Real"),
    ("Integer", "Int"),
    ("Boolean", "Bool"),
    ("Vec", "List"),
];

/// Looking for a likely spelling goes through every name of the file, so it is done for this many distinct names.
const MAX_SEARCHES: usize = 50;

type Searches = FxHashMap<(File, Namespace, SmolStr), Option<String>>;

pub(super) fn check(db: &dyn Db, all: &Summaries, problems: &mut Vec<Problem>) {
    let mut searches = Searches::default();
    for (&item, _) in all.iter().filter(|(_, summary)| summary.in_doubt) {
        check_item(db, Typed::of(db, item), &mut searches, problems);
    }
}

fn check_item(db: &dyn Db, typed: Typed, searches: &mut Searches, problems: &mut Vec<Problem>) {
    let unknown = typed.hir.paths.iter().filter(|(id, path)| typed.names[*id].is_none() && !path.name.text.is_empty());
    let mut reported = FxHashSet::default();
    for (_, path) in unknown {
        // A name that is missing once is missing everywhere in the item: one mistake, one diagnostic.
        if reported.insert(path.words()) {
            problems.extend(match &path.module {
                Some(module) => unknown_in_module(db, typed, module, path),
                None => Some(unknown_name(db, typed, path, searches)),
            });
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

fn unknown_name(db: &dyn Db, typed: Typed, path: &Path, searches: &mut Searches) -> Problem {
    let (file, name) = (typed.item.file(db), &path.name.text);
    let message = match path.namespace {
        Namespace::Value => format!("nothing is called `{name}` here"),
        namespace => format!("there is no {} `{name}`", noun(namespace)),
    };
    let problem = Problem::new(Code::UnknownName, typed.item.site(path.name.range), message);
    if let Some((_, ours)) = ELSEWHERE.iter().find(|(theirs, _)| theirs == name) {
        return problem.replace_with(ours);
    }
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
    let in_view = typed.hir.bindings_in_scope(path.scope).map(|binding| &typed.hir[binding].name);
    let locals: Vec<&Name> =
        if path.namespace == Namespace::Type { typed.hir.generics.iter().collect() } else { in_view.collect() };
    let key = (file, path.namespace, name.clone());
    if searches.len() < MAX_SEARCHES && !searches.contains_key(&key) {
        searches.insert(key.clone(), closest(name, visible_names(db, file, path.namespace).iter().map(|it| &it.0)));
    }
    let global = searches.get(&key).and_then(Option::as_deref);
    let problem = match path.namespace {
        Namespace::Device => problem.help(format!("declare it: `device {name}: uno;`")),
        Namespace::Signal => problem.help(format!("declare it: `signal {name}: Int;`")),
        _ => problem,
    };
    problem.suggest(name, locals.iter().map(|local| local.text.as_str()).chain(global))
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
