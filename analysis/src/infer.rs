//! Type inference, one item at a time wherever annotations allow.

mod assign;
mod block;
mod call;
mod exhaustive;
mod expr;
mod field;
mod fit;
mod groups;
mod hidden;
mod item;
mod mismatch;
mod pat;
mod slots;
mod table;
mod unused_race;

use std::cell::OnceCell;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use text_size::TextRange;
use toplet_ir::Builtin;

pub(crate) use self::groups::inference_order;
use self::{groups::group, slots::Slots, table::Table};
use crate::{
    Code, Db, Def, Item, ItemKind, Problem, Resolutions, Site, Ty,
    contents::{Content, Contents, locate},
    hir,
    hir::{BindingId, ExprId, ExprKind, Hir, PatId, TypeRefId},
    on_large_stack, resolutions, signature,
    signatures::written_type,
};

/// The types within one item.
#[derive(Debug)]
pub struct Inference {
    /// An item has few types, each many times over.
    distinct: Box<[Ty]>,
    /// Indices into `distinct`.
    types: Slots<u32>,
    /// What stands in for a missing [`Signature::result`](crate::Signature::result).
    result: Ty,
    /// The generics chosen where a path names a generic function.
    generics: FxHashMap<ExprId, Vec<Ty>>,
    /// For a call with named arguments, the parameter that each argument fills.
    positions: FxHashMap<ExprId, Vec<usize>>,
    /// What is expected where an unknown name stands.
    needs: FxHashMap<ExprId, fit::Need>,
    /// The names that only types can resolve: fields, members and named arguments.
    pub(crate) names: Vec<(TextRange, Def)>,
    pub(crate) problems: Vec<Problem>,
    /// The demands on types with generics in them, which each use of the function must meet in turn.
    pub(crate) generic_obligations: Vec<Obligation>,
}

impl Inference {
    pub fn expr(&self, expr: ExprId) -> &Ty {
        &self.distinct[self.types[expr] as usize]
    }

    pub fn pat(&self, pat: PatId) -> &Ty {
        &self.distinct[self.types[pat] as usize]
    }

    pub fn binding(&self, binding: BindingId) -> &Ty {
        &self.distinct[self.types[binding] as usize]
    }

    pub(crate) fn generics(&self, path: ExprId) -> &[Ty] {
        self.generics.get(&path).map_or(&[], Vec::as_slice)
    }

    /// The parameter that the argument at `index` of `call` fills.
    pub fn position(&self, call: ExprId, index: usize) -> usize {
        self.positions.get(&call).map_or(index, |positions| positions[index])
    }
}

pub fn inference(db: &dyn Db, item: Item) -> &Inference {
    match group(db, item) {
        Some(members) => &infer(db, members[0])[members.iter().position(|&it| it == item).unwrap_or_default()],
        None => &infer(db, item)[0],
    }
}

/// Keeps an item's users from being checked again when an edit leaves its inferred type as it was.
#[salsa::tracked]
pub(crate) fn inferred_type(db: &dyn Db, item: Item) -> Ty {
    if item.is_broken(db) { Ty::Error } else { inference(db, item).result.clone() }
}

/// Infers `leader`, and with it the rest of its group if it has one.
#[salsa::tracked(returns(deref), no_eq)]
fn infer(db: &dyn Db, leader: Item) -> Box<[Inference]> {
    on_large_stack(|| {
        let members = group(db, leader).unwrap_or(std::slice::from_ref(&leader));
        let mut table = Table::default();
        let result_of = |&item: &Item| (item, signature(db, item).result.clone().unwrap_or_else(|| table.fresh()));
        let results: FxHashMap<Item, Ty> = members.iter().map(result_of).collect();
        let mut checkers: Vec<_> = members.iter().map(|&item| Checker::new(db, item, &results)).collect();
        for phase in [Checker::check_item, Checker::settle_fields, Checker::finish] {
            for checker in &mut checkers {
                checker.table = table;
                phase(checker);
                table = std::mem::take(&mut checker.table);
            }
        }
        checkers.into_iter().map(Checker::into_inference).collect()
    })
}

/// An item with all that is known about it, for the passes that follow inference.
#[derive(Clone, Copy)]
pub(crate) struct Typed<'db> {
    pub item: Item,
    pub hir: &'db Hir,
    pub names: &'db Resolutions,
    pub types: &'db Inference,
}

impl<'db> Typed<'db> {
    pub(crate) fn of(db: &'db dyn Db, item: Item) -> Self {
        Typed { item, hir: hir(db, item), names: resolutions(db, item), types: inference(db, item) }
    }

    /// What `expr` names, if it is a name.
    pub(crate) fn def(&self, expr: ExprId) -> Option<Def> {
        named(self.item, self.hir, self.names, expr)
    }

    pub(crate) fn site(&self, expr: ExprId) -> Site {
        self.item.site(self.hir[expr].range)
    }

    /// Whether `expr` names a function, a built-in or a constructor, which can be called without being a value.
    pub(crate) fn is_callable_name(&self, db: &dyn Db, expr: ExprId) -> bool {
        match self.def(expr) {
            Some(Def::Item(item)) => matches!(item.kind(db), ItemKind::Function | ItemKind::Struct),
            def => matches!(def, Some(Def::Builtin(_) | Def::Variant(..))),
        }
    }

    /// The built-in that `expr` calls, with its arguments in the order of its parameters.
    pub(crate) fn builtin_call(&self, expr: ExprId) -> Option<(Builtin, Vec<ExprId>)> {
        let ExprKind::Call(callee, _) = self.hir[expr].kind else { return None };
        let Def::Builtin(builtin) = self.def(callee)? else { return None };
        Some((builtin, self.arguments(expr)))
    }

    /// The arguments of a call in the order of the parameters.
    pub(crate) fn arguments(&self, call: ExprId) -> Vec<ExprId> {
        let ExprKind::Call(_, args) = &self.hir[call].kind else { return Vec::new() };
        let mut order: Vec<usize> = (0..args.len()).collect();
        order.sort_by_key(|&index| self.types.position(call, index));
        order.into_iter().map(|index| args[index].value).collect()
    }
}

fn named(item: Item, hir: &Hir, names: &Resolutions, expr: ExprId) -> Option<Def> {
    match hir[expr].kind {
        ExprKind::Path(path) => names[path],
        ExprKind::Local(binding) => Some(Def::Local(item, binding)),
        _ => None,
    }
}

/// A demand on a type that can be judged only when inference is over.
#[derive(Debug)]
pub(crate) struct Obligation {
    ty: Ty,
    range: TextRange,
    unwanted: &'static [Content],
    rule: &'static str,
}

impl Obligation {
    /// What is wrong when the item's generics stand for these types.
    pub(crate) fn problem(&self, db: &dyn Db, item: Item, generics: &[Ty]) -> Option<Problem> {
        let ty = self.ty.substitute(generics);
        let why = locate(db, &ty, Contents::of(db, &ty).first_of(self.unwanted)?);
        let when = if generics.is_empty() { String::new() } else { format!("in one use of `{}` ", item.label(db)) };
        Some(Problem::new(Code::TypeMismatch, item.site(self.range), format!("{}, but {when}{why}", self.rule)))
    }
}

struct Checker<'a> {
    db: &'a dyn Db,
    item: Item,
    hir: &'a Hir,
    names: &'a Resolutions,
    /// The results of this item and of those inferred together with it.
    group: &'a FxHashMap<Item, Ty>,
    table: Table,
    types: Slots<Ty>,
    /// All but its types, until the end.
    out: Inference,
    /// Field accesses on a value whose type was not yet known.
    waiting_fields: Vec<ExprId>,
    obligations: Vec<Obligation>,
    unused_values: OnceCell<FxHashSet<ExprId>>,
}

impl<'a> Checker<'a> {
    fn new(db: &'a dyn Db, item: Item, group: &'a FxHashMap<Item, Ty>) -> Self {
        let hir = hir(db, item);
        let out = Inference {
            distinct: Box::default(),
            types: Slots::default(),
            result: group[&item].clone(),
            generics: FxHashMap::default(),
            positions: FxHashMap::default(),
            needs: FxHashMap::default(),
            names: Vec::new(),
            problems: Vec::new(),
            generic_obligations: Vec::new(),
        };
        let (names, table, types) = (resolutions(db, item), Table::default(), Slots::filled(hir, Ty::Error));
        Checker {
            db,
            item,
            hir,
            names,
            group,
            table,
            types,
            out,
            waiting_fields: Vec::new(),
            obligations: Vec::new(),
            unused_values: OnceCell::new(),
        }
    }

    fn def(&self, expr: ExprId) -> Option<Def> {
        named(self.item, self.hir, self.names, expr)
    }

    fn written(&self, ty: TypeRefId) -> Ty {
        written_type(self.db, self.hir, self.names, ty)
    }

    fn report(&mut self, problem: Problem) {
        self.out.problems.push(problem);
    }

    fn type_error(&self, range: TextRange, message: impl Into<String>) -> Problem {
        Problem::new(Code::TypeMismatch, self.item.site(range), message)
    }

    fn require(&mut self, ty: &Ty, range: TextRange, unwanted: &'static [Content], rule: &'static str) {
        self.obligations.push(Obligation { ty: ty.clone(), range, unwanted, rule });
    }

    fn report_overflow(&mut self, range: TextRange) {
        if self.table.take_overflow() {
            let message = format!("the type of this has more than {} parts, or is nested too deeply", table::MAX_PARTS);
            self.report(Problem::new(Code::Limit, self.item.site(range), message));
        }
    }

    fn finish(&mut self) {
        let Inference { result, generics, .. } = &mut self.out;
        for ty in self.types.values_mut().iter_mut().chain([result]).chain(generics.values_mut().flatten()) {
            self.table.finish(ty);
        }
        if self.hir.generics.is_empty() && self.out.result.is_generic() {
            let message = format!("the type of `{}` cannot be a function's generic", self.hir.name.text);
            self.report(self.type_error(self.hir.name.range, message).help("write its type after its name"));
            self.out.result = Ty::Error;
        }
        for mut obligation in std::mem::take(&mut self.obligations) {
            self.table.finish(&mut obligation.ty);
            match obligation.problem(self.db, self.item, &[]) {
                Some(problem) => self.report(problem),
                None => self.out.generic_obligations.extend(obligation.ty.is_generic().then_some(obligation)),
            }
        }
        self.report_overflow(self.hir.name.range);
        self.check_special_uses();
        self.check_coverage();
    }

    fn into_inference(mut self) -> Inference {
        let mut distinct = IndexSet::with_hasher(FxBuildHasher);
        let types = self.types.map(|ty| distinct.insert_full(ty).0 as u32);
        self.out.names.shrink_to_fit();
        Inference { distinct: distinct.into_iter().cloned().collect(), types, ..self.out }
    }
}
