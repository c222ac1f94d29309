//! Whether one event holds for one binding.

use std::collections::BTreeSet;

use toplet_ir::{Comparison, Filter, Operand, Quantifier, Test, Value, Who, eval::compare};

use super::{Binding, NOBODY, Search};
use crate::rules::{
    index::Key,
    plan::{LeafId, interface_of},
    world::{EntityKey, When, is_same},
};

/// Witnesses only save work, so they can all be dropped when groups that no longer exist have piled up.
const MAX_WITNESSES: usize = 100_000;

/// An event's subject, and the entity that stands in for it; in an `all` that is each entity of the group in turn.
type Subject = (Who, EntityKey);

impl<'a> Search<'a> {
    pub(super) fn entity(&self, who: Who, binding: &Binding) -> Option<EntityKey> {
        match who {
            Who::Entity(named) => self.world.named(self.program, named),
            Who::Variable(variable) => binding.get(variable),
        }
    }

    pub(super) fn is_bound(&self, operand: &Operand, binding: &Binding) -> bool {
        operand.reads.iter().all(|(who, _)| !matches!(who, Who::Variable(it) if binding.get(*it).is_none()))
    }

    /// `None` if a value that it reads is undefined, or it faults.
    pub(super) fn evaluate(
        &mut self,
        operand: &Operand,
        subject: Option<Subject>,
        binding: &Binding,
        when: When,
    ) -> Option<Value> {
        let read = |&(who, member): &(Who, _)| {
            let entity = subject.filter(|it| it.0 == who).map(|it| it.1).or_else(|| self.entity(who, binding))?;
            self.world.value(entity, member, when).cloned()
        };
        let args: Vec<Value> = operand.reads.iter().map(read).collect::<Option<_>>()?;
        let result = self.world.call(self.program, operand.function, &args, when);
        result.inspect_err(|fault| self.fault = self.fault.or((when == When::Now).then_some(*fault))).ok()
    }

    pub(super) fn passes(&mut self, filter: Option<&Filter>, subject: Subject, binding: &Binding, when: When) -> bool {
        self.effort += 1;
        let Some(filter) = filter else { return true };
        let Some(own) = self.world.value(subject.1, filter.member, when) else { return false };
        self.evaluate(&filter.value, Some(subject), binding, when)
            .is_some_and(|it| compare(Comparison::Equal, own, &it))
    }

    fn compares(&mut self, id: LeafId, entity: EntityKey, binding: &Binding, when: When) -> bool {
        self.effort += 1;
        let event = &self.plan.leaves[id].event;
        let Some(own) = self.world.value(entity, event.member, when) else { return false };
        match &event.test {
            Test::Changed => {
                when == When::Now && !is_same(Some(own), self.world.value(entity, event.member, When::Before))
            }
            Test::Compare(comparison, operand) => self
                .evaluate(operand, Some((event.who, entity)), binding, when)
                .is_some_and(|it| compare(*comparison, own, &it)),
        }
    }

    /// For a binding whose subject has passed the filter.
    pub(super) fn holds(&mut self, id: LeafId, binding: &Binding, when: When) -> bool {
        let event = &self.plan.leaves[id].event;
        let Some(entity) = self.entity(event.who, binding) else { return false };
        self.compares(id, entity, binding, when)
            && match event.quantifier {
                Quantifier::One => true,
                Quantifier::All => self.group_agrees(id, None, binding, when),
                Quantifier::AllInGroup(member) => self
                    .world
                    .value(entity, member, when)
                    .is_some_and(|key| self.group_agrees(id, Some(key), binding, when)),
            }
    }

    /// Includes the entities that were in the group at the last step.
    fn group(&self, id: LeafId, key: Option<&Value>) -> &'a BTreeSet<EntityKey> {
        let leaf = &self.plan.leaves[id];
        let group = match leaf.groups.zip(key) {
            Some((index, key)) => self.indexes.get(index, key),
            None => self.world.with_interface(interface_of(self.program, leaf.rule, leaf.event.who)),
        };
        group.unwrap_or(&NOBODY)
    }

    fn is_in_group(&self, id: LeafId, entity: EntityKey, key: Option<&Value>, when: When) -> bool {
        self.world[entity].is_present(when)
            && match self.plan.leaves[id].event.quantifier {
                Quantifier::AllInGroup(member) => self.world.value(entity, member, when) == key,
                _ => true,
            }
    }

    /// Whether an entity keeps the `all` of its group from holding.
    fn is_counterexample(&mut self, id: LeafId, entity: EntityKey, binding: &Binding, when: When) -> bool {
        let event = &self.plan.leaves[id].event;
        self.passes(event.filter.as_ref(), (event.who, entity), binding, when)
            && !self.compares(id, entity, binding, when)
    }

    fn group_agrees(&mut self, id: LeafId, key: Option<&Value>, binding: &Binding, when: When) -> bool {
        let (leaf, hashed) = (&self.plan.leaves[id], key.and_then(Key::of));
        let mut others = Binding(vec![None; binding.0.len()]);
        for &variable in leaf.variables.iter().filter(|&&it| Who::Variable(it) != leaf.event.who) {
            others = others.with(variable, binding.get(variable));
        }
        let question = (id, when, hashed.clone(), others);
        if let Some(&verdict) = self.verdicts.get(&question) {
            return verdict;
        }
        let mut group = self.group(id, key);
        if let (Some(index), Some(filter)) = (leaf.join.subjects, &leaf.event.filter) {
            let passing = self.evaluate(&filter.value, None, binding, when).and_then(|it| self.indexes.get(index, &it));
            group = std::cmp::min_by_key(group, passing.unwrap_or(&NOBODY), |set| set.len());
        }
        // The search goes on from the last counterexample. Otherwise a group whose entities come to comply one by one
        // would be searched from its start each time.
        let start = self.witnesses.get(&(id, hashed.clone())).or(group.first()).copied();
        let mut in_turn = start.into_iter().flat_map(|start| group.range(start..).chain(group.range(..start))).copied();
        let counterexample =
            in_turn.find(|&it| self.is_in_group(id, it, key, when) && self.is_counterexample(id, it, binding, when));
        if let Some(counterexample) = counterexample {
            if self.witnesses.len() >= MAX_WITNESSES {
                self.witnesses.clear();
            }
            self.witnesses.insert((id, hashed), counterexample);
        }
        self.verdicts.insert(question, counterexample.is_none());
        counterexample.is_none()
    }

    /// The seeds of an `all` one of whose entities has changed: that entity, and the rest of a group in which it may
    /// have been the last counterexample.
    pub(super) fn group_seeds(&mut self, id: LeafId, entity: EntityKey, anyone: Binding) -> Vec<Binding> {
        let (leaf, world) = (&self.plan.leaves[id], self.world);
        let Who::Variable(variable) = leaf.event.who else { return vec![anyone] };
        let mut subjects: Vec<EntityKey> = vec![entity];
        let old_key = match leaf.event.quantifier {
            Quantifier::AllInGroup(member) => world.value(entity, member, When::Before),
            _ => None,
        };
        let was_in_group = world[entity].is_present(When::Before) && (leaf.groups.is_none() || old_key.is_some());
        // With `changed` every entity of the group must have changed, so each is a seed already.
        let may_have_freed_it = was_in_group
            && leaf.event.test != Test::Changed
            && (leaf.variables.len() > 1
                || self.is_counterexample(id, entity, &anyone, When::Before)
                    && self.group_agrees(id, old_key, &anyone, When::Now));
        if may_have_freed_it && self.seeded_groups.insert((id, old_key.and_then(Key::of))) {
            subjects.extend(self.group(id, old_key));
        }
        subjects.retain(|&it| world[it].is_present(When::Now));
        subjects.into_iter().map(|subject| anyone.with(variable, Some(subject))).collect()
    }
}
