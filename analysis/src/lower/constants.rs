//! Runs the code that gives constants, shares, sensors and entities their values.

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use rustc_hash::FxHashMap;
use toplet_ir::{
    Builtin, Captured, SensorKind, Value,
    eval::{Evaluator, Fault, FaultKind},
};

use super::{
    Lowerer,
    items::{Initializer, Purpose},
};
use crate::{Code, FileRange, Item, ItemKind, Problem, Site, lints::mentions};

/// Calls and list items for each value: far more than a table of constants needs, and over in a moment.
const FUEL: u64 = 3_000_000;
const FUEL_IN_ALL: u64 = 10 * FUEL;

impl Lowerer<'_> {
    pub(super) fn evaluate(&mut self, initializers: &[Initializer]) {
        let (constants, others): (Vec<_>, Vec<_>) =
            initializers.iter().partition(|it| matches!(it.purpose, Purpose::Const(_)));
        let constants = self.in_dependency_order(&constants);
        let mut spent = 0;
        for initializer in constants.into_iter().chain(others) {
            if !self.problems.is_empty() {
                return;
            }
            self.db.unwind_if_revision_cancelled();
            let mut evaluator = Evaluator::new(&self.program, None, FUEL);
            let outcome = evaluator.call(&Captured::plain(initializer.function), &[]);
            spent += FUEL - evaluator.fuel_left();
            match outcome {
                Ok(_) if spent > FUEL_IN_ALL => {
                    let message = "this value and those before it together take too long to work out";
                    self.problems.push(Problem::new(Code::Limit, initializer.item.name_site(self.db), message));
                }
                Ok(value) => self.store(initializer.purpose, value),
                Err(fault) => self.problems.push(self.explain(initializer.item, fault)),
            }
        }
    }

    fn in_dependency_order<'i>(&mut self, constants: &[&'i Initializer]) -> Vec<&'i Initializer> {
        let db = self.db;
        let by_item: FxHashMap<Item, &Initializer> = constants.iter().map(|&it| (it.item, it)).collect();
        let mut needs = DiGraphMap::<Item, ()>::new();
        let mut pending: Vec<Item> = constants.iter().rev().map(|it| needs.add_node(it.item)).collect();
        while let Some(item) = pending.pop() {
            for &used in
                mentions(db, item).iter().filter(|it| matches!(it.kind(db), ItemKind::Const | ItemKind::Function))
            {
                pending.extend((!needs.contains_node(used)).then_some(used));
                needs.add_edge(item, used, ());
            }
        }
        let mut ordered = Vec::new();
        for circle in kosaraju_scc(&needs) {
            let Some(&first) = circle.iter().filter(|item| by_item.contains_key(item)).min_by_key(|it| it.offset(db))
            else {
                continue;
            };
            if circle.len() > 1 || needs.contains_edge(first, first) {
                let message = format!("`{}` is defined in terms of itself, so it never gets a value", first.label(db));
                self.problems.push(Problem::new(Code::Limit, first.name_site(db), message));
            }
            ordered.push(by_item[&first]);
        }
        ordered
    }

    fn store(&mut self, purpose: Purpose, value: Value) {
        let program = &mut self.program;
        match (purpose, &value) {
            (Purpose::Const(id), _) => program.consts[id].value = value,
            (Purpose::Share(id), _) => program.shares[id].initial = value,
            (Purpose::Dht(id, Builtin::Dht11), &Value::Pin(pin)) => {
                program.sensors[id].kind = SensorKind::Dht11 { pin }
            }
            (Purpose::Dht(id, _), &Value::Pin(pin)) => program.sensors[id].kind = SensorKind::Dht22 { pin },
            (Purpose::Dht(..), _) => unreachable!("the checker accepts only a pin for a DHT"),
            (Purpose::Setting(entity, member), &Value::Share(share)) => {
                program.entities[entity].ties.push((member, share))
            }
            (Purpose::Setting(entity, member), _) => program.entities[entity].values.push((member, value)),
        }
    }

    fn explain(&self, item: Item, fault: Fault) -> Problem {
        let (db, name) = (self.db, item.label(self.db));
        let (code, why) = match fault.kind {
            FaultKind::OutOfFuel => (Code::Limit, "its computation does not end, or takes too long".into()),
            FaultKind::OutOfMemory => (Code::Limit, "its computation needs too much memory".into()),
            kind => (Code::BadConstant, kind.to_string()),
        };
        let problem =
            Problem::new(code, item.name_site(db), format!("the value of `{name}` cannot be worked out: {why}"));
        let FileRange { file, range } = FileRange::of(db, self.root, fault.span);
        match file.item_at(db, range.start()) {
            Some(item) => problem.related(Site { item, range: range - item.offset(db) }, "it stops here"),
            None => problem,
        }
    }
}
