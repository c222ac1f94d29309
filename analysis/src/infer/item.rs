//! What each kind of item demands of the expressions in it.

use toplet_ir::{Builtin, Comparison, MemberKind};

use super::{Checker, table::Kind};
use crate::{
    Code, Con, Def, Item, ItemKind, MemberSig, Problem, Ty,
    contents::Content,
    diagnostic::listed,
    hir::{Action, BindingKind, Event, Events, ExprId, ExprKind, ItemData, Name, Subject},
    members, signature,
    signatures::{interface_of, lineage},
};

impl<'a> Checker<'a> {
    pub(super) fn check_item(&mut self) {
        let result = self.out.result.clone();
        match &self.hir.data {
            ItemData::Function { params, body, .. } => {
                for &(binding, ty) in params {
                    self.types[binding] = self.written(ty);
                }
                self.check_result(*body, &result);
            }
            ItemData::Value { ty, init } => {
                let range = ty.map_or(self.hir.name.range, |ty| self.hir[ty].range);
                match (self.item.kind(self.db), *init) {
                    (ItemKind::Sensor, Some(init)) => self.check_dht(init, &result),
                    (_, Some(init)) => self.check_result(init, &result),
                    (_, None) => {}
                }
                match self.item.kind(self.db) {
                    ItemKind::Share => self.require(&result, range, Content::NOT_DATA, "a share holds plain data"),
                    ItemKind::Sensor if init.is_none() => {
                        self.require(&result, range, Content::NOT_DATA, "the host feeds a sensor plain data");
                    }
                    _ => {}
                }
            }
            ItemData::Process { body, ensures, .. } => {
                if !self.check(*body, &Con::Task.of(result.clone())) {
                    self.table.unify(&result, &Ty::Error);
                }
                ensures.iter().for_each(|&claim| _ = self.check(claim, &Ty::function([result.clone()], Ty::BOOL)));
            }
            ItemData::Interface { members, .. } => {
                for &(_, _, ty) in members {
                    self.require(&self.written(ty), self.hir[ty].range, Content::NOT_DATA, "a member holds plain data");
                }
            }
            ItemData::Entity { values, .. } => values.iter().for_each(|(name, value)| self.check_setting(name, *value)),
            ItemData::Rule { when, trigger } => self.check_rule(when.as_ref(), trigger),
            _ => {}
        }
    }

    fn check_result(&mut self, expr: ExprId, result: &Ty) {
        if !self.check(expr, result) {
            self.table.unify(result, &Ty::Error);
        }
    }

    fn check_dht(&mut self, init: ExprId, result: &Ty) {
        let callee = match self.hir[init].kind {
            ExprKind::Call(callee, _) => self.def(callee),
            _ => None,
        };
        let found = self.infer(init);
        if matches!(callee, Some(Def::Builtin(Builtin::Dht11 | Builtin::Dht22))) {
            self.table.unify(result, &Ty::simple(Con::Climate));
            return;
        }
        if self.table.shallow(&found) != Ty::Error {
            let problem = self.type_error(self.hir[init].range, "a sensor is either `dht11(pin)` or `dht22(pin)`");
            self.report(problem.help("for one that the host feeds, give only its type: `sensor level: Int;`"));
        }
        self.table.unify(result, &Ty::Error);
    }

    /// Finds the member that `name` means, which must be of one of these kinds.
    fn member(&mut self, interface: Option<Item>, name: &Name, kinds: &[MemberKind]) -> Option<&'a MemberSig> {
        let (db, interface) = (self.db, interface?);
        let all = members(db, interface);
        let found = all.iter().find(|(_, member)| member.name == name.text);
        self.out.names.extend(found.map(|(def, _)| (name.range, *def)));
        let noun = |kind| match kind {
            MemberKind::Attribute => "attribute",
            MemberKind::Event => "event",
            MemberKind::Action => "action",
        };
        let problem = match found {
            Some((_, member)) if kinds.contains(&member.kind) => return Some(member),
            Some((_, member)) => {
                let (is, needed) = (noun(member.kind), noun(kinds[0]));
                self.type_error(name.range, format!("`{}` is an {is}, but an {needed} is needed here", name.text))
            }
            None if name.text.is_empty() || lineage(db, interface).into_iter().any(|it| is_in_doubt(db, it)) => {
                return None;
            }
            None => {
                let wanted = if kinds.len() == ANY_KIND.len() { "member" } else { noun(kinds[0]) };
                let message = format!("`{}` has no {wanted} `{}`", interface.label(db), name.text);
                let known = || all.iter().filter(|(_, it)| kinds.contains(&it.kind)).map(|(_, it)| &it.name);
                let problem = Problem::new(Code::UnknownName, self.item.site(name.range), message);
                problem.help(format!("it has {}", listed(known()))).suggest(&name.text, known())
            }
        };
        self.report(problem);
        None
    }

    fn check_setting(&mut self, name: &Name, value: ExprId) {
        let Some(member) = self.member(interface_of(self.db, self.item), name, ANY_KIND) else {
            self.infer(value);
            return;
        };
        let found = self.infer(value);
        let is_tie = match member.kind {
            MemberKind::Attribute => false,
            MemberKind::Event => self.table.shallow(&found).is(Con::Share),
            MemberKind::Action => true,
        };
        self.demand(value, &found, &if is_tie { Con::Share.of(member.ty.clone()) } else { member.ty.clone() });
    }

    pub(super) fn rule_subjects(&self) -> impl Iterator<Item = ExprId> + use<'a> {
        let (when, trigger) = match &self.hir.data {
            ItemData::Rule { when, trigger } => (when.as_ref(), &trigger[..]),
            _ => (None, &[][..]),
        };
        let events = when.into_iter().flat_map(Events::leaves).map(|event| event.subject.who);
        events.chain(trigger.iter().flatten().map(|action| action.subject.who))
    }

    fn check_rule(&mut self, when: Option<&Events>, trigger: &[Vec<Action>]) {
        for (id, binding) in self.hir.bindings.iter() {
            if let BindingKind::Entity(interface) = binding.kind
                && let Some(Def::Item(interface)) = self.names[interface]
                && interface.kind(self.db) == ItemKind::Interface
            {
                self.types[id] = Ty::simple(Con::Entity(interface));
            }
        }
        when.into_iter().flat_map(Events::leaves).for_each(|event| self.check_event(event));
        for action in trigger.iter().flatten() {
            let (_, ty) = self.check_subject(&action.subject, &[MemberKind::Action]);
            self.check(action.argument, &ty);
        }
    }

    fn check_event(&mut self, event: &Event) {
        let (interface, ty) = self.check_subject(&event.subject, &[MemberKind::Event, MemberKind::Action]);
        if let Some((comparison, value)) = event.comparison {
            let is_order = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
            if is_order && !self.table.constrain(&ty, Kind::Number) {
                let member = &event.subject.member;
                let message = format!("`{}` is {}, and only numbers have an order", member.text, self.describe(&ty));
                self.report(self.type_error(member.range, message).help("compare it with `=` or `!=`"));
                self.infer(value);
            } else {
                self.check(value, &ty);
            }
        }
        if let Some(group) = &event.group {
            self.member(interface, group, ANY_KIND);
            if !event.all {
                let problem = self.type_error(group.range, "`groupby` needs `all` before its event");
                self.report(problem.help("`all event … groupby room` holds when the whole room agrees"));
            }
        }
    }

    /// The interface of the subject, and the type of its member.
    fn check_subject(&mut self, subject: &Subject, kinds: &[MemberKind]) -> (Option<Item>, Ty) {
        let who = self.infer(subject.who);
        let interface = match who {
            Ty::App(Con::Entity(interface), _) => Some(interface),
            Ty::Error => None,
            _ => {
                let message = format!("this is {}, but an entity is needed here", self.describe(&who));
                let problem = self.type_error(self.hir[subject.who].range, message);
                self.report(problem.help("for every entity with an interface, write a variable: `m: Motion`"));
                None
            }
        };
        let type_of = |member: Option<&MemberSig>| member.map_or(Ty::Error, |member| member.ty.clone());
        if let Some((name, value)) = &subject.filter {
            let ty = type_of(self.member(interface, name, ANY_KIND));
            self.check(*value, &ty);
        }
        (interface, type_of(self.member(interface, &subject.member, kinds)))
    }
}

const ANY_KIND: &[MemberKind] = &[MemberKind::Attribute, MemberKind::Event, MemberKind::Action];

/// Whether a mistake in an interface may be hiding members of it.
fn is_in_doubt(db: &dyn crate::Db, interface: Item) -> bool {
    let signature = signature(db, interface);
    signature.broken || signature.result == Some(Ty::Error)
}
