//! Rules over entities that come and go.
//!
//! A step starts from the cells that changed since the last one, finds the events that can have fired because of them,
//! and reaches the other entities of a rule through indexes on its filters. Its cost therefore follows what changed and
//! what fires, not the size of the building.

#![expect(clippy::mutable_key_type, reason = "a member holds plain data, so no key has a `ref` in it")]

mod conflicts;
mod entity_text;
mod index;
mod plan;
mod search;
#[cfg(test)]
mod tests;
mod world;

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smol_str::SmolStr;
use toplet_ir::{MemberId, MemberKind, Program, RuleId, ShareId, Span, Value};

use self::{
    index::Indexes,
    plan::Plan,
    search::{Search, Witnesses},
    world::{EntityKey, When, World},
};
use crate::snapshot::{EntityView, RuleView};

/// Steps in a row, with no rest between them, after which the rules are taken to be in a loop.
const MAX_STEPS_WITHOUT_REST: u32 = 1_000;

#[derive(Debug, Clone, PartialEq)]
pub enum RuleEffect {
    Action {
        entity: SmolStr,
        action: MemberId,
        argument: Value,
    },
    Conflict {
        entity: SmolStr,
        action: MemberId,
    },
    /// An action is tied to this share.
    Write(ShareId, Value),
    /// A rule that faults stops. One that was cut out of a loop goes on with the next event.
    Fault {
        rule: RuleId,
        message: String,
        span: Span,
    },
}

pub struct Rules {
    program: Arc<Program>,
    plan: Plan,
    world: World,
    indexes: Indexes,
    witnesses: Witnesses,
    /// The implicit events of the last step's actions, which the next step alone sees.
    implicit: Vec<(EntityKey, MemberId)>,
    stopped: FxHashSet<RuleId>,
    last_fired: la_arena::ArenaMap<RuleId, (u64, String)>,
    is_due: bool,
    steps_without_rest: u32,
    effort: u64,
}

impl Rules {
    /// `shares` gives the value that each share has now.
    pub fn new(program: Arc<Program>, shares: &dyn Fn(ShareId) -> Value) -> Rules {
        let plan = Plan::new(&program);
        let mut rules = Rules {
            world: World::new(&program, shares),
            indexes: Indexes::new(&plan),
            witnesses: Witnesses::default(),
            implicit: Vec::new(),
            stopped: FxHashSet::default(),
            last_fired: la_arena::ArenaMap::new(),
            is_due: false,
            steps_without_rest: 0,
            effort: 0,
            plan,
            program: program.clone(),
        };
        program.entities.values().for_each(|entity| rules.insert(entity));
        rules
    }

    fn insert(&mut self, entity: &toplet_ir::Entity) {
        let is_event = |member: &MemberId| self.program.members[*member].kind == MemberKind::Event;
        self.is_due |= entity.values.iter().map(|it| &it.0).chain(entity.ties.iter().map(|it| &it.0)).any(is_event);
        self.world.insert(&self.program, entity);
    }

    pub fn has_entity(&self, name: &str) -> bool {
        self.world.find(name).is_some()
    }

    fn entity(&self, name: &str) -> Result<EntityKey, String> {
        self.world.find(name).ok_or_else(|| format!("there is no entity `{name}`"))
    }

    /// Gives an event a value. If the event is tied to a share, the caller gets the write to make instead.
    pub fn set_event(&mut self, entity: &str, event: &str, value: &str) -> Result<Option<(ShareId, Value)>, String> {
        let key = self.entity(entity)?;
        let member = entity_text::member(&self.program, self.world[key].interface, event, Some(MemberKind::Event))?;
        let value = entity_text::value(&self.program, member, value)?;
        if let Some(share) = self.world[key].tie(member) {
            return Ok(Some((share, value)));
        }
        self.is_due |= self.world.set(key, member, Some(value));
        Ok(None)
    }

    /// Adds an entity written as in source: `l30: Light { room: 1 }`.
    pub fn add(&mut self, text: &str) -> Result<(), String> {
        let entity = entity_text::entity(&self.program, text)?;
        if self.has_entity(&entity.name) {
            return Err(format!("there is already an entity `{}`", entity.name));
        }
        self.insert(&entity);
        Ok(())
    }

    pub fn remove(&mut self, name: &str) -> Result<(), String> {
        self.entity(name).map(|key| self.world.remove(key))
    }

    pub fn share_changed(&mut self, share: ShareId, value: &Value) {
        self.is_due |= self.world.set_share(share, value);
    }

    /// Whether an event has changed or an action has run since the last step.
    pub fn wants_step(&self) -> bool {
        self.is_due && !self.program.rules.is_empty() && self.steps_without_rest < MAX_STEPS_WITHOUT_REST
    }

    /// Says that everything has come to rest, so the next step starts a new chain.
    pub fn settle(&mut self) {
        self.steps_without_rest = 0;
    }

    /// How many events and filters have been tested so far, as a measure of work that no clock disturbs.
    pub fn effort(&self) -> u64 {
        self.effort
    }

    pub fn step(&mut self, now: u64) -> Vec<RuleEffect> {
        let program = &*self.program;
        self.is_due = false;
        self.steps_without_rest += 1;
        self.indexes.file_changes(program, &self.plan, &self.world);
        let found = Search::run(program, &self.plan, &self.world, &self.indexes, &mut self.witnesses, &self.stopped);
        self.effort += found.effort;
        self.indexes.forget_old_keys();
        self.world.end_step();
        for (entity, action) in self.implicit.drain(..) {
            self.world.set(entity, action, None);
        }

        let mut effects = Vec::new();
        let endless = program.rules.iter().filter_map(|(id, rule)| Some((id, self.world.endless_part(rule)?)));
        for (rule, fault) in found.faults.into_iter().chain(endless).filter(|(rule, _)| self.stopped.insert(*rule)) {
            effects.push(RuleEffect::Fault { rule, message: fault.kind.to_string(), span: fault.span });
        }
        found.reasons.into_iter().for_each(|(rule, why)| _ = self.last_fired.insert(rule, (now, why)));
        if let Some(call) = found.calls.first().filter(|_| self.steps_without_rest >= MAX_STEPS_WITHOUT_REST) {
            let message =
                format!("the rules set each other off in a loop, which was cut after {MAX_STEPS_WITHOUT_REST} steps");
            effects.push(RuleEffect::Fault { rule: call.site.rule, message, span: program.rules[call.site.rule].span });
            return effects;
        }
        let (calls, conflicts) = conflicts::resolve(found.calls);
        for call in calls {
            let (entity, action, argument) = (&self.world[call.entity], call.action, call.argument);
            effects.push(RuleEffect::Action { entity: entity.name.clone(), action, argument: argument.clone() });
            effects.extend(entity.tie(action).map(|share| RuleEffect::Write(share, argument.clone())));
            self.world.set(call.entity, action, Some(argument));
            self.implicit.push((call.entity, action));
            self.is_due = true;
        }
        let conflict =
            |(entity, action): (EntityKey, _)| RuleEffect::Conflict { entity: self.world[entity].name.clone(), action };
        effects.extend(conflicts.into_iter().map(conflict));
        effects
    }

    /// The entities now present, in the order in which they came. An action shows the argument that it last ran with.
    pub fn entity_views(&self) -> Vec<EntityView> {
        let program = &*self.program;
        let view = |(key, entity): (EntityKey, &world::Entity)| {
            let interface = &program.interfaces[entity.interface];
            let member = |&id: &MemberId| {
                let (member, value) =
                    (&program.members[id], self.world.value(key, id, When::Now).or(entity.last_value(id)));
                (member.name.to_string(), value.map(|value| program.show(value, member.ty)))
            };
            let members = interface.members.iter().map(member).collect();
            EntityView {
                name: entity.name.to_string(),
                interface: interface.name.to_string(),
                span: entity.span,
                members,
            }
        };
        self.world.present().map(view).collect()
    }

    pub fn rule_views(&self) -> Vec<RuleView> {
        let view = |(id, rule): (RuleId, &toplet_ir::Rule)| RuleView {
            name: rule.name.to_string(),
            span: rule.span,
            last_fired: self.last_fired.get(id).cloned(),
        };
        self.program.rules.iter().map(view).collect()
    }
}
