//! Entities filed under values.

use std::{
    collections::BTreeSet,
    hash::{Hash, Hasher},
};

use rustc_hash::FxHashMap;
use toplet_ir::{Operand, Program, Test, Value, eval};

use super::{
    plan::{IndexId, KeyPlan, Plan},
    world::{EntityKey, When, World},
};

/// A value that equals itself, which one with a NaN in it does not. No filter accepts such a value anyway.
#[derive(Clone, PartialEq)]
pub(super) struct Key(Value);

impl Eq for Key {}

impl Key {
    pub(super) fn of(value: &Value) -> Option<Key> {
        eval::compare(toplet_ir::Comparison::Equal, value, value).then(|| Key(value.clone()))
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash_start(state);
    }
}

#[derive(Default)]
struct Index {
    entities: FxHashMap<Key, BTreeSet<EntityKey>>,
    keys: FxHashMap<EntityKey, Key>,
}

/// During a step an entity is filed under both its old key and its new one, so one index serves for now and for
/// before. Whoever uses it tests what it finds.
pub(super) struct Indexes {
    all: Vec<Index>,
    old_keys: Vec<(IndexId, Key, EntityKey)>,
}

impl Indexes {
    pub(super) fn new(plan: &Plan) -> Indexes {
        Indexes { all: plan.indexes.iter().map(|_| Index::default()).collect(), old_keys: Vec::new() }
    }

    pub(super) fn get(&self, index: IndexId, value: &Value) -> Option<&BTreeSet<EntityKey>> {
        self.all[index].entities.get(&Key::of(value)?)
    }

    pub(super) fn file_changes(&mut self, program: &Program, plan: &Plan, world: &World) {
        for (entity, _) in world.changes() {
            for (id, wanted) in plan.indexes.iter().enumerate() {
                if !world.has_interface(program, entity, wanted.interface) {
                    continue;
                }
                let (index, key) = (&mut self.all[id], key_of(program, plan, world, &wanted.key, entity));
                if index.keys.get(&entity) == key.as_ref() {
                    continue;
                }
                self.old_keys.extend(index.keys.remove(&entity).map(|old| (id, old, entity)));
                if let Some(key) = key {
                    index.entities.entry(key.clone()).or_default().insert(entity);
                    index.keys.insert(entity, key);
                }
            }
        }
    }

    pub(super) fn forget_old_keys(&mut self) {
        for (id, key, entity) in self.old_keys.drain(..) {
            let entities = &mut self.all[id].entities;
            if entities.get_mut(&key).is_some_and(|filed| filed.remove(&entity) && filed.is_empty()) {
                entities.remove(&key);
            }
        }
    }
}

fn key_of(program: &Program, plan: &Plan, world: &World, key: &KeyPlan, entity: EntityKey) -> Option<Key> {
    let own = |member| world.value(entity, member, When::Now);
    let compute = |operand: &Operand| {
        let args: Option<Vec<Value>> = operand.reads.iter().map(|(_, member)| own(*member).cloned()).collect();
        world.call(program, operand.function, &args?, When::Now).ok()
    };
    match key {
        KeyPlan::Member(member) => Key::of(own(*member)?),
        KeyPlan::Operand(operand) => Key::of(&compute(operand)?),
        KeyPlan::Holds(leaf) => {
            let event = &plan.leaves[*leaf].event;
            let Test::Compare(comparison, operand) = &event.test else { return None };
            eval::compare(*comparison, own(event.member)?, &compute(operand)?).then_some(Key(Value::Bool(true)))
        }
    }
}
