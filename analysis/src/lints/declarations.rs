//! Mistakes in how things are declared: types written wrongly, and names given twice.

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use rustc_hash::FxHashMap;
use toplet_ir::Model;

use super::Summaries;
use crate::{
    Code, Db, Def, File, Item, ItemKind, Problem,
    diagnostic::count,
    hir::{BindingKind, ItemData, Name, PathId, TypeRefKind},
    imports::import_problem,
    infer::Typed,
    members,
    occurrences::definition_site,
    scope,
    signatures::{MAX_INHERITANCE, interface_of, lineage, type_constructor},
};

pub(super) fn check(db: &dyn Db, typed: Typed, problems: &mut Vec<Problem>) {
    let Typed { item, hir, .. } = typed;
    check_types(db, typed, problems);
    check_distinct(typed, hir.generics.iter(), problems);
    let bindings: Vec<_> = hir.bindings.values().collect();
    for together in bindings.chunk_by(|a, b| a.scope == b.scope) {
        check_distinct(typed, together.iter().map(|binding| &binding.name), problems);
    }
    let variables = bindings.iter().filter_map(|binding| match binding.kind {
        BindingKind::Entity(interface) => Some((&binding.name, interface)),
        _ => None,
    });
    check_distinct(typed, variables.clone().map(|(name, _)| name), problems);
    problems.extend(variables.filter_map(|(_, interface)| not_an_interface(db, typed, interface)));
    match &hir.data {
        ItemData::Use(_) => problems.extend(import_problem(db, item)),
        ItemData::Struct(fields) => check_distinct(typed, fields.iter().map(|(name, _)| name), problems),
        ItemData::Device { model } if !model.text.is_empty() => {
            if let Err(message) = model.text.parse::<Model>() {
                let problem = Problem::new(Code::UnknownName, item.site(model.range), message);
                problems.push(problem.suggest(&model.text, Model::ALL.map(Model::name)));
            }
        }
        ItemData::Entity { interface, values } => {
            problems.extend(not_an_interface(db, typed, *interface));
            check_distinct(typed, values.iter().map(|(name, _)| name), problems);
        }
        ItemData::Interface { parent, members } => {
            check_distinct(typed, members.iter().map(|(_, name, _)| name), problems);
            if let Some(parent) = *parent {
                problems.extend(not_an_interface(db, typed, parent));
                check_not_inherited(db, typed, members.iter().map(|(_, name, _)| name), problems);
            }
        }
        _ => {}
    }
}

fn check_types(db: &dyn Db, typed: Typed, problems: &mut Vec<Problem>) {
    for ty in typed.hir.types.values() {
        let TypeRefKind::Named(path, args) = &ty.kind else { continue };
        let (Some(def), name) = (typed.names[*path], &typed.hir[*path].name.text) else { continue };
        let problem = |message| Problem::new(Code::TypeMismatch, typed.item.site(ty.range), message);
        match type_constructor(db, def).map(|con| con.arity(db)) {
            None => problems
                .push(problem(format!("`{name}` is an interface, not a type")).help("only rules deal with entities")),
            Some(arity) if arity == args.len() => {}
            Some(0) => problems.push(problem(format!("`{name}` takes no types in `<…>`"))),
            Some(arity) => {
                let example = format!("for example `{name}<{}>`", vec!["Int"; arity].join(", "));
                problems.push(problem(format!("`{name}` needs {} in `<…>`", count(arity, "type"))).help(example));
            }
        }
    }
}

fn check_distinct<'a>(typed: Typed, names: impl Iterator<Item = &'a Name>, problems: &mut Vec<Problem>) {
    let mut names = names.filter(|name| !name.text.is_empty()).peekable();
    let Some(first) = names.next().filter(|_| names.peek().is_some()) else { return };
    let mut seen = FxHashMap::from_iter([(&first.text, first.range)]);
    for name in names {
        if let Some(first) = seen.insert(&name.text, name.range) {
            let problem = Problem::new(
                Code::DuplicateName,
                typed.item.site(name.range),
                format!("`{}` stands here twice", name.text),
            );
            problems.push(problem.related(typed.item.site(first), "the first is here"));
        }
    }
}

fn not_an_interface(db: &dyn Db, typed: Typed, path: PathId) -> Option<Problem> {
    let is_interface = typed.names[path]?.item().is_some_and(|item| item.kind(db) == ItemKind::Interface);
    let name = &typed.hir[path].name;
    let message = format!("`{}` is a type, but an interface is needed here", name.text);
    (!is_interface).then(|| Problem::new(Code::TypeMismatch, typed.item.site(name.range), message))
}

/// Lines of inheritance that are circular or too long.
pub(super) fn check_lineages(db: &dyn Db, all: &Summaries, problems: &mut Vec<Problem>) {
    let interfaces = all.iter().filter(|(_, summary)| summary.kind == ItemKind::Interface);
    let heirs = interfaces.filter_map(|(&item, _)| Some((item, interface_of(db, item)?)));
    let parents = DiGraphMap::<Item, ()>::from_edges(heirs);
    // An interface in a circle has no count, and nor have its heirs.
    let mut ancestors = FxHashMap::<Item, usize>::default();
    for circle in kosaraju_scc(&parents) {
        for &item in &circle {
            let parent = parents.neighbors(item).next();
            let count = parent.map_or(Some(0), |parent| Some(ancestors.get(&parent)? + 1));
            ancestors.extend(count.map(|count| (item, count)));
            let message = match count {
                None if circle.len() > 1 || parent == Some(item) => {
                    format!("`{}` inherits from itself", item.label(db))
                }
                Some(MAX_INHERITANCE) => {
                    format!("this line of inheritance is longer than {MAX_INHERITANCE} interfaces")
                }
                _ => continue,
            };
            let hir = crate::hir(db, item);
            if let ItemData::Interface { parent: Some(path), .. } = hir.data {
                problems.push(Problem::new(Code::Limit, item.site(hir[path].range()), message));
            }
        }
    }
}

fn check_not_inherited<'a>(
    db: &dyn Db,
    typed: Typed,
    own: impl Iterator<Item = &'a Name>,
    problems: &mut Vec<Problem>,
) {
    let is_sound = |&parent: &Item| !lineage(db, parent).contains(&typed.item);
    let Some(parent) = interface_of(db, typed.item).filter(is_sound) else { return };
    let inherited = members(db, parent);
    for name in own.filter(|name| inherited.iter().any(|(_, member)| member.name == name.text)) {
        let message = format!("`{}` is already inherited from `{}`", name.text, parent.label(db));
        problems.push(Problem::new(Code::DuplicateName, typed.item.site(name.range), message));
    }
}

pub(super) fn check_duplicates(db: &dyn Db, file: File, problems: &mut Vec<Problem>) {
    for (name, later, first) in scope(db, file).duplicates.iter().filter(|(name, ..)| !name.is_empty()) {
        let (Some(at), Some(first_at)) = (definition_site(db, *later), definition_site(db, *first)) else { continue };
        let help = match later {
            Def::Variant(..) => "variants are written without their enum, so each needs a name of its own",
            _ => "rename or remove one of them",
        };
        let problem = Problem::new(Code::DuplicateName, at, format!("`{name}` is defined twice"));
        problems.push(problem.related(first_at, "the first is here").help(help));
    }
}
