//! Interfaces, entities and the rules over them.

use la_arena::{Arena, Idx};
use smol_str::SmolStr;

use crate::{Comparison, FunctionId, ShareId, Span, TypeId, Value};

pub type InterfaceId = Idx<Interface>;
pub type MemberId = Idx<Member>;
pub type EntityId = Idx<Entity>;
pub type RuleId = Idx<Rule>;
pub type VariableId = Idx<Variable>;

#[derive(Debug, Clone, PartialEq)]
pub struct Interface {
    pub name: SmolStr,
    /// This interface, its parent, and so on.
    pub lineage: Vec<InterfaceId>,
    /// Inherited members come first, and have the same id as in the parent.
    pub members: Vec<MemberId>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Member {
    pub name: SmolStr,
    pub kind: MemberKind,
    pub ty: TypeId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum MemberKind {
    Attribute,
    Event,
    Action,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Entity {
    pub name: SmolStr,
    /// `None` for one that was added at run time.
    pub span: Option<Span>,
    pub interface: InterfaceId,
    /// Attributes, and events that start out defined. Whatever is missing is undefined.
    pub values: Vec<(MemberId, Value)>,
    /// Events that follow a share, and actions that write to one.
    pub ties: Vec<(MemberId, ShareId)>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub name: SmolStr,
    pub span: Span,
    /// In the order written, so those of the events come before those of the actions.
    pub variables: Arena<Variable>,
    pub when: Events,
    /// The sides of `||`, each a `,` sequence.
    pub trigger: Vec<Vec<Action>>,
}

impl Rule {
    /// Its events, in the order written.
    pub fn events(&self) -> impl Iterator<Item = &Event> {
        let mut pending = vec![&self.when];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Events::Or(left, right) | Events::And(left, right) => pending.extend([&**right, &**left]),
                    Events::Event(event) => return Some(&**event),
                }
            }
        })
    }

    /// All of its expressions.
    pub fn operands(&self) -> Vec<&Operand> {
        let mut operands = Vec::new();
        for event in self.events() {
            operands.extend(event.filter.as_ref().map(|filter| &filter.value));
            if let Test::Compare(_, operand) = &event.test {
                operands.push(operand);
            }
        }
        for action in self.trigger.iter().flatten() {
            operands.extend(action.filter.iter().map(|filter| &filter.value).chain([&action.argument]));
        }
        operands
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub name: SmolStr,
    pub interface: InterfaceId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Who {
    Entity(EntityId),
    Variable(VariableId),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Events {
    Or(Box<Events>, Box<Events>),
    And(Box<Events>, Box<Events>),
    Event(Box<Event>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub span: Span,
    pub who: Who,
    /// An event, or an action seen as one.
    pub member: MemberId,
    pub filter: Option<Filter>,
    pub test: Test,
    pub quantifier: Quantifier,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Test {
    Changed,
    Compare(Comparison, Operand),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantifier {
    One,
    /// `all` with no `groupby`: every entity that `who` can stand for.
    All,
    /// Every such entity that has the same value of this member.
    AllInGroup(MemberId),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Action {
    pub span: Span,
    pub who: Who,
    pub member: MemberId,
    pub argument: Operand,
    pub filter: Option<Filter>,
}

/// `with member = value`
#[derive(Debug, Clone, PartialEq)]
pub struct Filter {
    pub member: MemberId,
    pub value: Operand,
}

/// An expression in a rule, as a function of the members that it reads.
#[derive(Debug, Clone, PartialEq)]
pub struct Operand {
    pub function: FunctionId,
    /// One for each parameter.
    pub reads: Vec<(Who, MemberId)>,
}
