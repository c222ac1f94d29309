//! The entities and their values, as they are now and as they were at the last step.

use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet},
    ops::Index,
};

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use toplet_ir::{
    Captured, EntityId, FunctionId, InterfaceId, MemberId, MemberKind, Program, Rule, ShareId, Span, Value,
    eval::{Evaluator, Fault, FaultKind, Store},
};

/// Enough for any sensible expression in a rule; an endless one faults.
const FUEL: u64 = 1_000_000;

/// Counts up and is never used again, so it also gives the order in which entities came.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct EntityKey(u64);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum When {
    Now,
    /// At the last step.
    Before,
}

#[derive(Default)]
struct Cell {
    now: Option<Value>,
    before: Option<Value>,
    /// The latest value that it had, which outlasts an implicit event.
    last: Option<Value>,
}

pub(super) struct Entity {
    pub(super) name: SmolStr,
    pub(super) span: Option<Span>,
    pub(super) interface: InterfaceId,
    cells: Vec<(MemberId, Cell)>,
    ties: Vec<(MemberId, ShareId)>,
    is_present: bool,
    was_present: bool,
}

impl Entity {
    fn cell(&self, member: MemberId) -> Option<&Cell> {
        self.cells.iter().find(|(id, _)| *id == member).map(|(_, cell)| cell)
    }

    pub(super) fn tie(&self, member: MemberId) -> Option<ShareId> {
        self.ties.iter().find(|(id, _)| *id == member).map(|(_, share)| *share)
    }

    pub(super) fn last_value(&self, member: MemberId) -> Option<&Value> {
        self.cell(member)?.last.as_ref()
    }

    pub(super) fn is_present(&self, when: When) -> bool {
        if when == When::Now { self.is_present } else { self.was_present }
    }
}

/// A removed entity stays here until the step that sees it go has ended.
pub(super) struct World {
    entities: FxHashMap<EntityKey, Entity>,
    next_key: u64,
    by_name: FxHashMap<SmolStr, EntityKey>,
    /// Also the entities whose interface inherits from it.
    by_interface: FxHashMap<InterfaceId, BTreeSet<EntityKey>>,
    /// The events that follow each share.
    followers: FxHashMap<ShareId, BTreeSet<(EntityKey, MemberId)>>,
    shares_now: RefCell<Store>,
    shares_before: RefCell<Store>,
    /// The members written since the last step. An entity that came or went has all of its members here.
    changes: BTreeMap<EntityKey, Vec<MemberId>>,
    changed_shares: FxHashSet<ShareId>,
    /// The expressions that have run out of fuel, which they would do again for each of thousands of entities.
    endless: RefCell<FxHashMap<FunctionId, Fault>>,
}

impl Index<EntityKey> for World {
    type Output = Entity;

    fn index(&self, key: EntityKey) -> &Entity {
        &self.entities[&key]
    }
}

fn write(store: &mut RefCell<Store>, share: ShareId, value: Value) {
    store.get_mut().write(&Value::Share(share), value);
    store.get_mut().commit().for_each(drop);
}

impl World {
    pub(super) fn new(program: &Program, shares: &dyn Fn(ShareId) -> Value) -> World {
        let store = || {
            let mut store = RefCell::new(Store::new(program));
            program.shares.iter().for_each(|(id, _)| write(&mut store, id, shares(id)));
            store
        };
        World {
            entities: FxHashMap::default(),
            next_key: 0,
            by_name: FxHashMap::default(),
            by_interface: FxHashMap::default(),
            followers: FxHashMap::default(),
            shares_now: store(),
            shares_before: store(),
            changes: BTreeMap::new(),
            changed_shares: FxHashSet::default(),
            endless: RefCell::default(),
        }
    }

    pub(super) fn insert(&mut self, program: &Program, declared: &toplet_ir::Entity) {
        let (key, interface) = (EntityKey(self.next_key), &program.interfaces[declared.interface]);
        self.next_key += 1;
        let entity = Entity {
            name: declared.name.clone(),
            span: declared.span,
            interface: declared.interface,
            cells: interface.members.iter().map(|&member| (member, Cell::default())).collect(),
            ties: declared.ties.clone(),
            is_present: true,
            was_present: false,
        };
        self.entities.insert(key, entity);
        self.by_name.insert(declared.name.clone(), key);
        interface.lineage.iter().for_each(|&it| _ = self.by_interface.entry(it).or_default().insert(key));
        self.changes.insert(key, interface.members.clone());
        for (member, value) in &declared.values {
            self.set(key, *member, Some(value.clone()));
        }
        for &(event, share) in declared.ties.iter().filter(|(it, _)| program.members[*it].kind == MemberKind::Event) {
            self.followers.entry(share).or_default().insert((key, event));
            let value = self.shares_now.get_mut().share(share).clone();
            self.set(key, event, Some(value));
        }
    }

    pub(super) fn remove(&mut self, key: EntityKey) {
        let Some(entity) = self.entities.get_mut(&key) else { return };
        entity.is_present = false;
        entity.cells.iter_mut().for_each(|(_, cell)| cell.now = None);
        self.changes.insert(key, entity.cells.iter().map(|(member, _)| *member).collect());
        self.by_name.remove(&entity.name);
        for (member, share) in &entity.ties {
            self.followers.get_mut(share).map(|events| events.remove(&(key, *member)));
        }
    }

    /// Says whether that changed the value.
    pub(super) fn set(&mut self, key: EntityKey, member: MemberId, value: Option<Value>) -> bool {
        let entity = self.entities.get_mut(&key).filter(|entity| entity.is_present);
        let Some((_, cell)) = entity.and_then(|it| it.cells.iter_mut().find(|(id, _)| *id == member)) else {
            return false;
        };
        if is_same(cell.now.as_ref(), value.as_ref()) {
            return false;
        }
        cell.last = value.clone().or(cell.last.take());
        cell.now = value;
        let changed = self.changes.entry(key).or_default();
        changed.extend((!changed.contains(&member)).then_some(member));
        true
    }

    /// Says whether that changed an event.
    pub(super) fn set_share(&mut self, share: ShareId, value: &Value) -> bool {
        if self.shares_now.get_mut().share(share).same(value) {
            return false;
        }
        write(&mut self.shares_now, share, value.clone());
        self.changed_shares.insert(share);
        let followers = self.followers.get(&share).cloned().unwrap_or_default();
        followers.iter().for_each(|&(key, event)| _ = self.set(key, event, Some(value.clone())));
        !followers.is_empty()
    }

    /// Makes the present the past.
    pub(super) fn end_step(&mut self) {
        for key in std::mem::take(&mut self.changes).into_keys() {
            match self.entities.get_mut(&key).filter(|entity| entity.is_present) {
                Some(entity) => {
                    entity.was_present = true;
                    entity.cells.iter_mut().for_each(|(_, cell)| cell.before.clone_from(&cell.now));
                }
                None => {
                    self.entities.remove(&key);
                    self.by_interface.values_mut().for_each(|entities| _ = entities.remove(&key));
                }
            }
        }
        for share in self.changed_shares.drain() {
            write(&mut self.shares_before, share, self.shares_now.get_mut().share(share).clone());
        }
    }

    pub(super) fn changes(&self) -> impl Iterator<Item = (EntityKey, &[MemberId])> {
        self.changes.iter().map(|(key, members)| (*key, &members[..]))
    }

    pub(super) fn has_changed_shares(&self) -> bool {
        !self.changed_shares.is_empty()
    }

    pub(super) fn find(&self, name: &str) -> Option<EntityKey> {
        self.by_name.get(name).copied()
    }

    /// The entity that a name in a rule stands for: the declared one, or one added in its place.
    pub(super) fn named(&self, program: &Program, id: EntityId) -> Option<EntityKey> {
        let declared = &program.entities[id];
        self.find(&declared.name).filter(|&key| self.has_interface(program, key, declared.interface))
    }

    pub(super) fn has_interface(&self, program: &Program, key: EntityKey, interface: InterfaceId) -> bool {
        program.interfaces[self[key].interface].lineage.contains(&interface)
    }

    /// Those of now and those of the last step.
    pub(super) fn with_interface(&self, interface: InterfaceId) -> Option<&BTreeSet<EntityKey>> {
        self.by_interface.get(&interface)
    }

    pub(super) fn present(&self) -> impl Iterator<Item = (EntityKey, &Entity)> {
        let keys: BTreeSet<EntityKey> = self.by_name.values().copied().collect();
        keys.into_iter().map(|key| (key, &self[key]))
    }

    pub(super) fn value(&self, key: EntityKey, member: MemberId, when: When) -> Option<&Value> {
        let cell = self[key].cell(member)?;
        if when == When::Now { cell.now.as_ref() } else { cell.before.as_ref() }
    }

    /// Runs an expression of a rule. It can read the shares, but what it writes to them is dropped.
    pub(super) fn call(
        &self,
        program: &Program,
        function: FunctionId,
        args: &[Value],
        when: When,
    ) -> Result<Value, Fault> {
        if let Some(&fault) = self.endless.borrow().get(&function) {
            return Err(fault);
        }
        let mut shares = if when == When::Now { self.shares_now.borrow_mut() } else { self.shares_before.borrow_mut() };
        let mark = shares.mark();
        let result = Evaluator::new(program, Some(&mut shares), FUEL).call(&Captured::plain(function), args);
        shares.undo(mark);
        if let Err(fault @ Fault { kind: FaultKind::OutOfFuel, .. }) = result {
            self.endless.borrow_mut().insert(function, fault);
        }
        result
    }

    /// The fault of any expression of `rule` that has run out of fuel, also if that was only for an index.
    pub(super) fn endless_part(&self, rule: &Rule) -> Option<Fault> {
        let endless = self.endless.borrow();
        let operands = if endless.is_empty() { Vec::new() } else { rule.operands() };
        operands.iter().find_map(|operand| endless.get(&operand.function).copied())
    }
}

pub(super) fn is_same(left: Option<&Value>, right: Option<&Value>) -> bool {
    match (left, right) {
        (Some(left), Some(right)) => left.same(right),
        (left, right) => left.is_none() && right.is_none(),
    }
}
