//! Follows pins from where they are named to where they are used, through variables, data, constants and calls.
//!
//! Unlike `toplet_ir::PinUsage`, it runs at each keystroke on programs that may have errors, and must never name a use
//! that does not happen. What cannot be followed, such as a pin read from a share, is left alone: the board itself
//! refuses a bad one.

use std::{collections::BTreeMap, rc::Rc};

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use toplet_ir::{Builtin, Model, Pin, PinProblem, PinUse};

use super::Summaries;
use crate::{
    Code, Db, Def, Item, ItemKind, Problem, Site, hir,
    hir::{BindingId, ExprId, ExprKind, ItemData, PatId, PatKind, PathId},
    infer::Typed,
};

/// Recursion can make up ever new combinations of pins, so only this many calls are followed.
const MAX_CALLS: usize = 100_000;
const MAX_PINS_IN_VALUE: usize = 64;

/// The pins that a value may hold, each with the field indices that lead to it, innermost first.
type Pins = Vec<(Vec<u32>, Pin, Site)>;
/// For each device, wire and use, one place where that happens.
type Uses = BTreeMap<(Option<Item>, Pin, PinUse), Site>;

/// A function, where it runs, and its arguments.
type Call = (Item, Option<Target>, Vec<Pins>);

pub(super) fn declared_model(db: &dyn Db, device: Item) -> Option<Model> {
    let ItemData::Device { model } = &hir(db, device).data else { return None };
    model.text.parse().ok()
}

/// Every file means the same device by `board`, and its model is `default`.
pub(crate) fn device_model(db: &dyn Db, device: Def, default: Model) -> Option<Model> {
    let named = device.item().filter(|item| item.label(db) != toplet_ir::Device::DEFAULT_NAME);
    named.map_or(Some(default), |item| declared_model(db, item))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Target {
    /// `None` for `board`.
    device: Option<Item>,
    model: Model,
}

struct Tracer<'db> {
    db: &'db dyn Db,
    default: Model,
    /// The items that mention a pin, or call one that does.
    relevant: FxHashSet<Item>,
    calls: FxHashMap<Call, Rc<(Pins, Uses)>>,
    bad: IndexMap<Site, Problem>,
}

struct Frame<'db> {
    typed: Typed<'db>,
    target: Option<Target>,
    variables: FxHashMap<BindingId, Pins>,
    uses: Uses,
}

pub(super) fn check(db: &dyn Db, all: &Summaries, default: Model, problems: &mut Vec<Problem>) {
    let mut tracer =
        Tracer { db, default, relevant: relevant_items(all), calls: FxHashMap::default(), bad: IndexMap::new() };
    let mut first_uses: FxHashMap<_, Vec<(PinUse, Item, Site)>> = FxHashMap::default();
    for (&item, summary) in all.iter().filter(|(_, it)| matches!(it.kind, ItemKind::Task | ItemKind::Workflow)) {
        if !tracer.relevant.contains(&item) {
            continue;
        }
        let ItemData::Process { device, .. } = hir(db, item).data else { continue };
        let target = tracer.target(Typed::of(db, item), device).filter(|_| summary.kind == ItemKind::Task);
        let mut reported = FxHashSet::default();
        for (&(device, wire, usage), &at) in &tracer.call(item, target, Vec::new()).1 {
            let earlier = first_uses.entry((device, wire)).or_default();
            let clash = earlier.iter().find(|&&(other, owner, other_at)| match (usage, other) {
                (PinUse::Input, PinUse::Input) => false,
                (PinUse::Sensor, _) | (_, PinUse::Sensor) => other_at != at,
                _ => owner != item,
            });
            if let Some(&(other, owner, other_at)) = clash.filter(|_| reported.insert((device, wire))) {
                let message = format!(
                    "`{}` {} {wire}, and `{}` {} it",
                    item.label(db),
                    verb(usage),
                    owner.label(db),
                    verb(other)
                );
                let problem = Problem::new(Code::PinConflict, at, message).related(other_at, "the other use is here");
                problems.push(problem.help("give the pin to one task, and let the others reach it through a share"));
            }
            if earlier.iter().all(|&(other, ..)| other != usage) {
                earlier.push((usage, item, at));
            }
        }
    }
    problems.extend(tracer.bad.into_values());
}

fn verb(usage: PinUse) -> &'static str {
    match usage {
        PinUse::Input => "reads",
        PinUse::Output => "drives",
        PinUse::Pwm => "pulses",
        PinUse::Sensor => "has a sensor on",
    }
}

fn relevant_items(all: &Summaries) -> FxHashSet<Item> {
    let mut pending: Vec<Item> = all.iter().filter(|(_, it)| it.regions.has_pins).map(|(&item, _)| item).collect();
    let mut callers: FxHashMap<Item, Vec<Item>> = FxHashMap::default();
    for (&caller, summary) in all.iter().filter(|(_, it)| !pending.is_empty() && !it.regions.has_pins) {
        for (callee, _) in summary.regions.all().flat_map(|region| &region.calls) {
            callers.entry(*callee).or_default().push(caller);
        }
    }
    let mut relevant = FxHashSet::default();
    while let Some(item) = pending.pop() {
        relevant.insert(item);
        pending.extend(callers.remove(&item).unwrap_or_default());
    }
    relevant
}

fn field(pins: &Pins, index: u32) -> Pins {
    let inside = pins.iter().filter_map(|(path, pin, at)| Some((path.strip_suffix(&[index])?.to_vec(), *pin, *at)));
    inside.collect()
}

fn composite(fields: impl IntoIterator<Item = Pins>) -> Pins {
    let nest = |(pins, index): (Pins, u32)| {
        pins.into_iter().map(move |(path, pin, at)| ([path, vec![index]].concat(), pin, at))
    };
    fields.into_iter().zip(0..).flat_map(nest).take(MAX_PINS_IN_VALUE).collect()
}

fn any_of(options: impl IntoIterator<Item = Pins>) -> Pins {
    let all: indexmap::IndexSet<_> = options.into_iter().flatten().collect();
    all.into_iter().take(MAX_PINS_IN_VALUE).collect()
}

/// Variants put their fields under their own index, so that the pins of one are never taken for another's.
fn variant(index: u32, fields: Vec<Pins>) -> Pins {
    composite((0..index).map(|_| Pins::new()).chain([composite(fields)]))
}

impl<'db> Tracer<'db> {
    fn target(&self, typed: Typed, device: Option<PathId>) -> Option<Target> {
        let def = device.map_or(Some(Def::DefaultDevice), |path| typed.names[path])?;
        let device = def.item().filter(|item| item.label(self.db) != toplet_ir::Device::DEFAULT_NAME);
        Some(Target { device, model: device_model(self.db, def, self.default)? })
    }

    fn call(&mut self, item: Item, target: Option<Target>, args: Vec<Pins>) -> Rc<(Pins, Uses)> {
        let is_worth_it = self.relevant.contains(&item) || args.iter().any(|arg| !arg.is_empty());
        if !is_worth_it || self.calls.len() > MAX_CALLS {
            return Rc::default();
        }
        let key = (item, target, args);
        if let Some(known) = self.calls.get(&key) {
            return known.clone();
        }
        self.calls.insert(key.clone(), Rc::default());
        let typed = Typed::of(self.db, item);
        let params = typed.hir.bindings.iter().map(|(binding, _)| binding);
        let mut frame =
            Frame { typed, target, variables: params.zip(key.2.iter().cloned()).collect(), uses: Uses::new() };
        let body = typed.hir.roots().first().copied();
        let pins = body.map(|body| crate::on_large_stack(|| self.trace(&mut frame, body))).unwrap_or_default();
        let result = Rc::new((pins, frame.uses));
        self.calls.insert(key, result.clone());
        result
    }

    fn bind(&mut self, frame: &mut Frame, pat: PatId, pins: Pins) {
        let (parts, pins) = match &frame.typed.hir[pat].kind {
            _ if pins.is_empty() => return,
            PatKind::Bind(binding) => {
                frame.variables.insert(*binding, pins);
                return;
            }
            PatKind::Named(path, parts) => match frame.typed.names[*path] {
                Some(Def::Variant(_, index)) => (parts, field(&pins, index)),
                _ => (parts, pins),
            },
            PatKind::Tuple(parts) => (parts, pins),
            _ => return,
        };
        parts.iter().zip(0..).for_each(|(&part, index)| self.bind(frame, part, field(&pins, index)));
    }

    fn trace(&mut self, frame: &mut Frame<'db>, expr: ExprId) -> Pins {
        let typed = frame.typed;
        match &typed.hir[expr].kind {
            ExprKind::Local(binding) => frame.variables.get(binding).cloned().unwrap_or_default(),
            ExprKind::Path(_) => match typed.def(expr) {
                Some(Def::Pin(pin)) => {
                    if let Some(target) =
                        frame.target.filter(|it| it.model.pin_problem(pin, PinUse::Input) == Some(PinProblem::Missing))
                    {
                        self.refuse(target, pin, typed.site(expr), None);
                    }
                    vec![(Vec::new(), pin, typed.site(expr))]
                }
                Some(Def::Item(item)) if matches!(item.kind(self.db), ItemKind::Const | ItemKind::Sensor) => {
                    self.call(item, None, Vec::new()).0.clone()
                }
                _ => Pins::new(),
            },
            ExprKind::Tuple(fields) => composite(fields.iter().map(|&it| self.trace(frame, it)).collect::<Vec<_>>()),
            ExprKind::Field(base, name) => {
                let pins = self.trace(frame, *base);
                let index =
                    || typed.types.expr(*base).fields(self.db).iter().position(|(field, _)| *field == name.text);
                if pins.is_empty() { pins } else { index().map(|index| field(&pins, index as u32)).unwrap_or_default() }
            }
            ExprKind::Call(callee, _) => self.trace_call(frame, expr, *callee),
            ExprKind::Block(stmts, tail) => {
                for stmt in stmts {
                    let pins = stmt.exprs().map(|expr| self.trace(frame, expr)).last().unwrap_or_default();
                    if let Some(binder) = stmt.binder() {
                        self.bind(frame, binder.pat, pins);
                    }
                }
                tail.map(|tail| self.trace(frame, tail)).unwrap_or_default()
            }
            ExprKind::Assign { place, value, .. } => {
                let pins = self.trace(frame, *value);
                // Which branches run is not known, so only the latest assignment of the whole is followed.
                let pins = if typed.hir.place_root(*place) == *place { pins } else { Pins::new() };
                frame.variables.extend(typed.hir.assigned_variable(*place).map(|variable| (variable, pins)));
                Pins::new()
            }
            ExprKind::If(condition, then, otherwise) => {
                self.trace(frame, *condition);
                any_of([*then].into_iter().chain(*otherwise).map(|branch| self.trace(frame, branch)))
            }
            ExprKind::Match(subject, arms) | ExprKind::Step(subject, arms) => {
                let pins = self.trace(frame, *subject);
                any_of(arms.iter().map(|arm| {
                    self.bind(frame, arm.binder.pat, pins.clone());
                    arm.exprs().map(|expr| self.trace(frame, expr)).last().unwrap_or_default()
                }))
            }
            ExprKind::On(device, body) => {
                let outer = std::mem::replace(&mut frame.target, self.target(typed, Some(*device)));
                self.trace(frame, *body);
                frame.target = outer;
                Pins::new()
            }
            _ => {
                typed.hir.for_each_child(expr, |child| _ = self.trace(frame, child));
                Pins::new()
            }
        }
    }

    fn trace_call(&mut self, frame: &mut Frame<'db>, call: ExprId, callee: ExprId) -> Pins {
        let typed = frame.typed;
        let args: Vec<Pins> = typed.arguments(call).into_iter().map(|arg| self.trace(frame, arg)).collect();
        let builtin = match typed.def(callee) {
            Some(Def::Variant(_, index)) => return variant(index, args),
            Some(Def::Item(item)) if item.kind(self.db) == ItemKind::Struct => return composite(args),
            Some(Def::Item(item)) if item.kind(self.db) == ItemKind::Function => {
                let result = self.call(item, frame.target, args);
                result.1.iter().for_each(|(&key, &at)| _ = frame.uses.entry(key).or_insert(at));
                return result.0.clone();
            }
            Some(Def::Builtin(Builtin::Done | Builtin::Unstable | Builtin::Dht11 | Builtin::Dht22)) => {
                return any_of(args);
            }
            Some(Def::Builtin(builtin)) => builtin,
            _ => {
                self.trace(frame, callee);
                return Pins::new();
            }
        };
        let Some(target) = frame.target else { return Pins::new() };
        for (index, role) in builtin.info().pins() {
            let usage = role.usage();
            for &(_, pin, at) in args.get(index).into_iter().flatten() {
                if target.model.pin_problem(pin, usage).is_some() {
                    self.refuse(target, pin, at, Some((builtin, usage, typed.site(call))));
                } else {
                    frame.uses.entry((target.device, target.model.wire(pin), usage)).or_insert(at);
                }
            }
        }
        Pins::new()
    }

    /// `call` is what uses the pin, how and where. Without one, the pin is only named.
    fn refuse(&mut self, target: Target, pin: Pin, at: Site, call: Option<(Builtin, PinUse, Site)>) {
        let (user, usage, used_at) =
            call.map_or(("", PinUse::Input, at), |(builtin, usage, site)| (builtin.info().name, usage, site));
        let model = target.model;
        let (message, which) = match model.pin_problem(pin, usage) {
            Some(PinProblem::CarriesLink) => {
                (format!("{pin} carries the link between the {model} and this computer"), "free pins")
            }
            Some(PinProblem::NoPwm) => (format!("{pin} of the {model} has no PWM, which `{user}` needs"), "PWM pins"),
            _ => (format!("the {model} has no pin {pin}"), "pins"),
        };
        let alike = model.pins(usage).filter(|other| std::mem::discriminant(other) == std::mem::discriminant(&pin));
        let alike: Vec<String> = alike.map(|pin| pin.to_string()).collect();
        let mut problem = Problem::new(Code::BadPin, at, message).help(format!("its {which} are {}", alike.join(", ")));
        if used_at.item != at.item || !used_at.range.contains_range(at.range) {
            problem = problem.related(used_at, "it is used here");
        }
        self.bad.entry(at).or_insert(problem);
    }
}
