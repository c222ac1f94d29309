//! Rules: their events, actions and variables.

use toplet_syntax::ast::{self, HasName};

use super::{
    build::{Builder, range},
    *,
};

impl Builder {
    pub(super) fn rule(&mut self, rule: &ast::Rule) -> ItemData {
        self.in_rule = true;
        let when = self.events(rule.events());
        let mut trigger = vec![Vec::new()];
        self.actions(rule.actions(), &mut trigger);
        ItemData::Rule { when, trigger }
    }

    fn events(&mut self, events: Option<ast::Events>) -> Option<Events> {
        match events? {
            ast::Events::ParenEvents(it) => self.events(it.events()),
            ast::Events::BinEvents(it) => match (self.events(it.lhs()), self.events(it.rhs())) {
                (Some(left), Some(right)) if it.op() == Some(ast::EventsOp::Or) => {
                    Some(Events::Or(left.into(), right.into()))
                }
                (Some(left), Some(right)) => Some(Events::And(left.into(), right.into())),
                (left, right) => left.or(right),
            },
            ast::Events::Event(it) => {
                let subject = self.subject(range(&it), it.member(), it.who(), it.filter());
                let comparison = it.test().and_then(|test| {
                    let comparison = match test.kind()? {
                        ast::EventTestKind::Changed => return None,
                        ast::EventTestKind::Eq => Comparison::Equal,
                        ast::EventTestKind::Ne => Comparison::NotEqual,
                        ast::EventTestKind::Lt => Comparison::Less,
                        ast::EventTestKind::Le => Comparison::LessOrEqual,
                        ast::EventTestKind::Gt => Comparison::Greater,
                        ast::EventTestKind::Ge => Comparison::GreaterOrEqual,
                    };
                    Some((comparison, self.expr(test.expr())))
                });
                let group = it.group_by().map(|group| self.name_ref(group.attribute()));
                Some(Events::Event(Box::new(Event { subject, all: it.is_all(), comparison, group })))
            }
        }
    }

    /// Appends to the last of `sequences`, and starts a new one at each `||`.
    fn actions(&mut self, actions: Option<ast::Actions>, sequences: &mut Vec<Vec<Action>>) {
        match actions {
            Some(ast::Actions::BinActions(it)) => {
                self.actions(it.lhs(), sequences);
                if it.op() == Some(ast::ActionsOp::Parallel) {
                    sequences.push(Vec::new());
                }
                self.actions(it.rhs(), sequences);
            }
            Some(ast::Actions::Action(it)) => {
                // The variable comes first, because the argument may use it: `action dim(l.level + 1) on l: Light`.
                let subject = self.subject(range(&it), it.member(), it.who(), it.filter());
                let action = Action { subject, argument: self.expr(it.argument()) };
                if let Some(sequence) = sequences.last_mut() {
                    sequence.push(action);
                }
            }
            None => {}
        }
    }

    fn subject(
        &mut self,
        whole: TextRange,
        member: Option<ast::NameRef>,
        who: Option<ast::Who>,
        filter: Option<ast::Filter>,
    ) -> Subject {
        let who = match who {
            Some(who) => self.who(&who),
            None => self.expr(None),
        };
        let filter = filter.map(|filter| (self.name_ref(filter.attribute()), self.expr(filter.value())));
        Subject { range: whole, member: self.name_ref(member), who, filter }
    }

    fn who(&mut self, who: &ast::Who) -> ExprId {
        let Some(name) = who.name() else {
            let kind = self.name_expr(who.target(), Namespace::Entity);
            return self.alloc(kind, range(who));
        };
        let (name, interface) = (self.name(Some(name)), self.path(who.interface(), Namespace::Type));
        let at = name.range;
        // Both sides of an `or` may introduce the same variable, so that the actions can use it either way.
        let as_path =
            Path { module: None, name: name.clone(), namespace: Namespace::Entity, fallback: None, scope: self.scope };
        let is_same = |&earlier: &BindingId| match self.hir[earlier].kind {
            BindingKind::Entity(other) => self.hir[other].words() == self.hir[interface].words(),
            _ => false,
        };
        let binding = match self.variable(&as_path).filter(is_same) {
            Some(earlier) => earlier,
            None => {
                self.open_scope(ScopeKind::Let);
                self.bind(name, BindingKind::Entity(interface))
            }
        };
        self.alloc(ExprKind::Local(binding), at)
    }
}
