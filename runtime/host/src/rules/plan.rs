//! What is worked out about the rules once: which events each change can affect, and which indexes to keep.

use rustc_hash::FxHashMap;
use toplet_ir::{
    Action, Code, Event, Events, ExprKind, Filter, FunctionId, InterfaceId, MemberId, Operand, Program, Quantifier,
    RuleId, Test, Type, VariableId, Who,
};

/// An index into [`Plan::leaves`].
pub(super) type LeafId = usize;
/// An index into [`Plan::indexes`].
pub(super) type IndexId = usize;

#[derive(Clone)]
pub(super) enum Condition {
    Leaf(LeafId),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// One event of a rule.
pub(super) struct Leaf {
    pub(super) rule: RuleId,
    pub(super) event: Event,
    /// What must hold as well for the rule to fire when this event does.
    pub(super) context: Vec<Condition>,
    /// Its subject's first, if that is one.
    pub(super) variables: Vec<VariableId>,
    pub(super) join: Join,
    pub(super) groups: Option<IndexId>,
    /// The entities for which the comparison holds, if that depends on nothing else.
    pub(super) holders: Option<IndexId>,
    pub(super) reads_shares: bool,
}

/// The two ways through a filter `with member = value`.
#[derive(Default, Clone, Copy)]
pub(super) struct Join {
    /// From the value to the subjects that have it.
    pub(super) subjects: Option<IndexId>,
    /// From a subject's member to the entities of the one variable that the value reads.
    pub(super) partners: Option<(VariableId, IndexId)>,
}

pub(super) struct ActionPlan {
    pub(super) action: Action,
    pub(super) sequence: usize,
    pub(super) variables: Vec<VariableId>,
    pub(super) join: Join,
}

/// Files the entities of an interface under something computed from each of them alone.
#[derive(PartialEq)]
pub(super) struct IndexPlan {
    pub(super) interface: InterfaceId,
    pub(super) key: KeyPlan,
}

#[derive(PartialEq)]
pub(super) enum KeyPlan {
    Member(MemberId),
    Operand(Operand),
    /// `true`, for those whose comparison holds.
    Holds(LeafId),
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) leaves: Vec<Leaf>,
    pub(super) actions: FxHashMap<RuleId, Vec<ActionPlan>>,
    pub(super) indexes: Vec<IndexPlan>,
    /// For each member, the events that read it, and of whom.
    pub(super) readers: FxHashMap<MemberId, Vec<(LeafId, Who)>>,
}

pub(super) fn interface_of(program: &Program, rule: RuleId, who: Who) -> InterfaceId {
    match who {
        Who::Entity(entity) => program.entities[entity].interface,
        Who::Variable(variable) => program.rules[rule].variables[variable].interface,
    }
}

fn variables<'a>(subject: Who, operands: impl Iterator<Item = &'a Operand>) -> Vec<VariableId> {
    let mut variables = Vec::new();
    for who in [subject].into_iter().chain(operands.flat_map(|operand| &operand.reads).map(|(who, _)| *who)) {
        if let Who::Variable(variable) = who
            && !variables.contains(&variable)
        {
            variables.push(variable);
        }
    }
    variables
}

/// Whether running `function` can read a share. A function value that is not written in place might, so that counts.
fn reads_shares(program: &Program, function: FunctionId) -> bool {
    let mut reads = false;
    program.reach([Code::Function(function)], |expr| {
        reads |= match expr.kind {
            ExprKind::ReadShare(_) | ExprKind::Apply(..) => true,
            ExprKind::Const(_) => program.types.contents(expr.ty).any(|ty| matches!(ty, Type::Function { .. })),
            _ => false,
        };
        expr.code()
    });
    reads
}

impl Plan {
    pub(super) fn new(program: &Program) -> Plan {
        let mut plan = Plan::default();
        for (id, rule) in program.rules.iter() {
            let condition = plan.condition(program, id, &rule.when);
            plan.give_context(&condition, &[]);
            let numbered =
                rule.trigger.iter().enumerate().flat_map(|(index, actions)| actions.iter().map(move |it| (index, it)));
            let actions = numbered.map(|(sequence, action)| ActionPlan {
                variables: variables(action.who, action.filter.iter().map(|it| &it.value).chain([&action.argument])),
                join: plan.join(program, id, action.who, action.filter.as_ref()),
                action: action.clone(),
                sequence,
            });
            let actions = actions.collect();
            plan.actions.insert(id, actions);
        }
        plan
    }

    fn condition(&mut self, program: &Program, rule: RuleId, events: &Events) -> Condition {
        let (left, right) = match events {
            Events::Event(event) => return Condition::Leaf(self.leaf(program, rule, event)),
            Events::And(left, right) | Events::Or(left, right) => (left, right),
        };
        let (left, right) = (self.condition(program, rule, left), self.condition(program, rule, right));
        match (events, left) {
            (Events::And(..), Condition::All(parts)) => Condition::All([parts, vec![right]].concat()),
            (Events::And(..), left) => Condition::All(vec![left, right]),
            (_, Condition::Any(parts)) => Condition::Any([parts, vec![right]].concat()),
            (_, left) => Condition::Any(vec![left, right]),
        }
    }

    fn give_context(&mut self, condition: &Condition, context: &[Condition]) {
        match condition {
            Condition::Leaf(leaf) => self.leaves[*leaf].context = context.to_vec(),
            Condition::Any(parts) => parts.iter().for_each(|part| self.give_context(part, context)),
            Condition::All(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.give_context(part, &[context, &parts[..index], &parts[index + 1..]].concat());
                }
            }
        }
    }

    fn leaf(&mut self, program: &Program, rule: RuleId, event: &Event) -> LeafId {
        let (id, interface) = (self.leaves.len(), interface_of(program, rule, event.who));
        let compared = match &event.test {
            Test::Compare(_, operand) => Some(operand),
            Test::Changed => None,
        };
        let operands = || event.filter.iter().map(|filter| &filter.value).chain(compared);
        let group = match event.quantifier {
            Quantifier::AllInGroup(member) => Some(member),
            _ => None,
        };
        // A filter only selects among the entities of now, so a change to it fires nothing, except through an `all`.
        let filter = event.filter.as_ref().filter(|_| event.quantifier != Quantifier::One);
        let own = [event.member].into_iter().chain(group).chain(filter.map(|it| it.member)).map(|it| (event.who, it));
        let watched =
            filter.map(|filter| &filter.value).into_iter().chain(compared).flat_map(|it| it.reads.iter().copied());
        for (who, member) in own.chain(watched) {
            let readers = self.readers.entry(member).or_default();
            readers.extend((!readers.contains(&(id, who))).then_some((id, who)));
        }
        let is_own_business = compared
            .is_some_and(|it| it.reads.iter().all(|(who, _)| *who == event.who) && !reads_shares(program, it.function));
        let leaf = Leaf {
            rule,
            context: Vec::new(),
            variables: variables(event.who, operands()),
            join: self.join(program, rule, event.who, event.filter.as_ref()),
            groups: group.map(|member| self.index(interface, KeyPlan::Member(member))),
            holders: (is_own_business && matches!(event.who, Who::Variable(_)))
                .then(|| self.index(interface, KeyPlan::Holds(id))),
            reads_shares: operands().any(|operand| reads_shares(program, operand.function)),
            event: event.clone(),
        };
        self.leaves.push(leaf);
        id
    }

    fn join(&mut self, program: &Program, rule: RuleId, subject: Who, filter: Option<&Filter>) -> Join {
        let Some(Filter { member, value }) = filter else { return Join::default() };
        let partner = match value.reads.first() {
            Some(&(who @ Who::Variable(variable), _)) if who != subject && value.reads.iter().all(|it| it.0 == who) => {
                Some(variable)
            }
            _ => None,
        };
        let partners = partner.filter(|_| !reads_shares(program, value.function)).map(|variable| {
            (
                variable,
                self.index(interface_of(program, rule, Who::Variable(variable)), KeyPlan::Operand(value.clone())),
            )
        });
        let is_independent = value.reads.iter().all(|(who, _)| *who != subject);
        let subjects =
            is_independent.then(|| self.index(interface_of(program, rule, subject), KeyPlan::Member(*member)));
        Join { subjects, partners }
    }

    fn index(&mut self, interface: InterfaceId, key: KeyPlan) -> IndexId {
        let wanted = IndexPlan { interface, key };
        self.indexes.iter().position(|index| *index == wanted).unwrap_or_else(|| {
            self.indexes.push(wanted);
            self.indexes.len() - 1
        })
    }
}
