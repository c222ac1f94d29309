//! One step of a rule, on any entities with any values.
//!
//! Each member that the rule reads has one value of its own. That covers two variables which stand for the same entity,
//! and every entity that an `all` asks in turn.

use toplet_ir::{BinaryOp, Comparison, Events, Filter, MemberId, MemberKind, Operand, Quantifier, Rule, Test, Who};

use super::{Flow, Input, Path, scalar};
use crate::{
    smt::Term,
    state::{Code, Origin, Value},
};

struct Step<'p, 'a> {
    path: &'p mut Path<'a>,
    rule: &'a Rule,
    /// What has been read so far, with `None` for an attribute that is undefined.
    members: Vec<(Who, MemberId, Option<Value>)>,
}

impl<'a> Path<'a> {
    pub(super) fn step_rule(&mut self, rule: &'a Rule) -> Flow {
        let first_input = self.record.inputs.len();
        self.record.inputs.push(Input::Wait(Term::ONE));
        self.script_foreign_shares()?;
        let mut step = Step { path: self, rule, members: Vec::new() };
        let result = step.run();
        step.write_script(first_input);
        result
    }
}

impl Step<'_, '_> {
    fn run(&mut self) -> Flow {
        let holds = self.holds(&self.rule.when)?;
        if self.path.decide(holds)? {
            for action in self.rule.trigger.iter().flatten() {
                if self.passes(action.who, action.filter.as_ref())? {
                    self.evaluate(&action.argument)?;
                }
            }
        }
        Ok(())
    }

    /// Either side of an `and` may be the one that changed, so neither protects the expressions of the other.
    fn holds(&mut self, events: &Events) -> Flow<Term> {
        let terms = self.path.terms;
        let event = match events {
            Events::And(left, right) => return Ok(terms.and(self.holds(left)?, self.holds(right)?)),
            Events::Or(left, right) => return Ok(terms.or(self.holds(left)?, self.holds(right)?)),
            Events::Event(event) => event,
        };
        if let Quantifier::AllInGroup(member) = event.quantifier {
            self.read(event.who, member)?;
        }
        if !self.passes(event.who, event.filter.as_ref())? {
            return Ok(Term::FALSE);
        }
        match &event.test {
            Test::Changed => self.read(event.who, event.member).map(|_| Term::TRUE),
            Test::Compare(comparison, operand) => self.compare(event.who, event.member, *comparison, operand),
        }
    }

    fn passes(&mut self, who: Who, filter: Option<&Filter>) -> Flow<bool> {
        let Some(Filter { member, value }) = filter else { return Ok(true) };
        let is_equal = self.compare(who, *member, Comparison::Equal, value)?;
        self.path.decide(is_equal)
    }

    fn compare(&mut self, who: Who, member: MemberId, comparison: Comparison, operand: &Operand) -> Flow<Term> {
        let Some((own, other)) = self.read(who, member)?.zip(self.evaluate(operand)?) else { return Ok(Term::FALSE) };
        let body = &self.path.cx.program.functions[operand.function].body;
        scalar(&self.path.binary(BinaryOp::Compare(comparison), &own, &other, body)?)
    }

    /// What it writes is dropped.
    fn evaluate(&mut self, operand: &Operand) -> Flow<Option<Value>> {
        let args = operand.reads.iter().map(|&(who, member)| self.read(who, member)).collect::<Flow<Option<_>>>()?;
        let mark = self.path.mark()?;
        let value = args.map(|args| self.path.call(&Code::plain(operand.function), args)).transpose()?;
        self.path.undo(mark);
        Ok(value)
    }

    fn read(&mut self, who: Who, id: MemberId) -> Flow<Option<Value>> {
        if let Some((.., value)) = self.members.iter().find(|(other, member, _)| (*other, *member) == (who, id)) {
            return Ok(value.clone());
        }
        let program = self.path.cx.program;
        let stands_for_all = self.rule.events().any(|event| event.who == who && event.quantifier != Quantifier::One);
        let value = match (who, program.members[id].kind) {
            (Who::Entity(entity), MemberKind::Attribute) if !stands_for_all => {
                let declared = program.entities[entity].values.iter().find(|(member, _)| *member == id);
                declared.map(|(_, value)| self.path.import(value)).transpose()?
            }
            _ => {
                let origin = if self.path.scope.is_proof() { Origin::Program } else { Origin::Outside };
                Some(self.path.any(program.members[id].ty, origin)?)
            }
        };
        self.members.push((who, id, value.clone()));
        Ok(value)
    }

    /// Adds an entity for each variable before the wait at `first_input`, and sets all the events together after it.
    fn write_script(self, first_input: usize) {
        let program = self.path.cx.program;
        let name_of = |who| match who {
            Who::Entity(entity) => program.entities[entity].name.to_string(),
            Who::Variable(variable) => {
                // Two variables may have one name, on either side of an `or`.
                let mut name = format!("{}_{}", self.rule.variables[variable].name, variable.into_raw().into_u32() + 1);
                while program.entities.values().any(|entity| entity.name == name) {
                    name.push('_');
                }
                name
            }
        };
        let of_kind = |kind| {
            let members = self.members.iter().filter(move |(_, member, _)| program.members[*member].kind == kind);
            members.filter_map(|(who, member, value)| Some((*who, *member, value.clone()?)))
        };
        let additions = self.rule.variables.iter().map(|(id, variable)| {
            let own = of_kind(MemberKind::Attribute).filter(|(who, ..)| *who == Who::Variable(id));
            let attributes = own.map(|(_, member, value)| (member, value)).collect();
            Input::Add { name: name_of(Who::Variable(id)), interface: variable.interface, attributes }
        });
        let inputs = &mut self.path.record.inputs;
        inputs.splice(first_input..first_input, additions);
        inputs
            .extend(of_kind(MemberKind::Event).map(|(who, event, value)| Input::SetEvent(name_of(who), event, value)));
    }
}
