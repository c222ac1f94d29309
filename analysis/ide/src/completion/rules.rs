//! Completing the members and entities in rules and entity declarations.

use rustc_hash::FxHashSet;
use toplet_analysis::{Con, Def, File, Item, ItemKind, Namespace, Ty, def_type, lookup, members, modules, scope};
use toplet_ir::MemberKind;
use toplet_syntax::ast::{self, AstNode, HasName};
use toplet_syntax::{SyntaxKind as K, SyntaxNode};

use super::{Completer, Fit};
use crate::SymbolKind;

fn child<N: AstNode<Language = toplet_syntax::Toplet>>(node: &SyntaxNode) -> Option<N> {
    node.children().find_map(N::cast)
}

impl Completer<'_> {
    /// `owner` is the node that the member's name is a direct part of.
    pub(super) fn members(&mut self, owner: &SyntaxNode) -> Option<()> {
        let kinds: &[_] = match owner.kind() {
            K::Event => &[MemberKind::Event, MemberKind::Action],
            K::Action => &[MemberKind::Action],
            _ => &[MemberKind::Attribute, MemberKind::Event, MemberKind::Action],
        };
        // A member is typed before the entity that has it, so it may be of any interface.
        let interfaces = self.interface_around(owner).map(|it| vec![it]).unwrap_or_else(|| {
            let items = modules(self.db, self.file).iter().flat_map(|file| file.items(self.db));
            items.copied().filter(|item| item.kind(self.db) == ItemKind::Interface).collect()
        });
        let siblings = owner.parent()?.children().filter(|it| it.kind() == K::EntityField);
        let mut seen: FxHashSet<_> =
            siblings.filter_map(|it| Some(child::<ast::NameRef>(&it)?.text().to_owned())).collect();
        for (def, member) in interfaces.into_iter().flat_map(|interface| members(self.db, interface)) {
            if kinds.contains(&member.kind) && seen.insert(member.name.to_string()) {
                let fit = if member.kind == kinds[0] { Fit::Exact } else { Fit::Possible };
                let is_last = self.marker.parent().is_some_and(|name| name.next_sibling().is_none());
                self.add(fit, &member.name, def).snippet = match owner.kind() {
                    K::Action if is_last => Some(format!("{}($1) on $0", member.name)),
                    K::Event if is_last => Some(format!("{} from ", member.name)),
                    K::EntityField if is_last => Some(format!("{}: ", member.name)),
                    _ => None,
                };
            }
        }
        None
    }

    /// What can follow `from` or `on`: whatever has the member that was just named.
    pub(super) fn entities(&mut self, who: &ast::Who, module: Option<File>) -> Option<()> {
        let member: ast::NameRef = child(&who.syntax().parent()?)?;
        let db = self.db;
        let fit = |interface: Option<Item>| {
            let has_member = interface.is_some_and(|it| members(db, it).iter().any(|(_, it)| it.name == member.text()));
            if has_member { Fit::Exact } else { Fit::Unlikely }
        };
        if who.name().is_none() {
            let variables = if module.is_none() { self.variables(who.syntax()) } else { Vec::new() };
            for (name, def) in variables.into_iter().chain(self.names(module, Namespace::Entity)) {
                self.add(fit(self.interface_of(def)), &name, def);
            }
        }
        for (name, def) in self.names(module, Namespace::Type) {
            let Some(interface) = def.item().filter(|item| item.kind(db) == ItemKind::Interface) else { continue };
            if who.name().is_some() {
                self.add(fit(Some(interface)), &name, def);
            } else if module.is_none() {
                let variable: String = name.chars().take(1).flat_map(char::to_lowercase).collect();
                let completion =
                    self.add_plain(fit(Some(interface)), &format!("{variable}: {name}"), SymbolKind::Snippet);
                completion.detail = Some(format!("each {name}"));
                completion.snippet = Some(format!("${{1:{variable}}}: {name}"));
            }
        }
        self.add_modules(module);
        None
    }

    /// The type of the member that the value in `owner` is compared with or given to.
    pub(super) fn member_type(&self, owner: &SyntaxNode) -> Option<Ty> {
        let named_in = if owner.kind() == K::EventTest { owner.parent()? } else { owner.clone() };
        let name: ast::NameRef = child(&named_in)?;
        let all = members(self.db, self.interface_around(owner)?);
        let (_, member) = all.iter().find(|(_, member)| member.name == name.text())?;
        let is_tied = owner.kind() == K::EntityField && member.kind != MemberKind::Attribute;
        Some(if is_tied { Con::Share.of(member.ty.clone()) } else { member.ty.clone() })
    }

    /// The interface of the event, action or entity that `node` is in. It may be named after the cursor, where
    /// ranges differ from the real text's, so it is found by name.
    fn interface_around(&self, node: &SyntaxNode) -> Option<Item> {
        let owner = node.ancestors().find(|node| matches!(node.kind(), K::Event | K::Action | K::Entity))?;
        let Some(who) = child::<ast::Who>(&owner) else {
            return self.resolve(&child(&owner)?, Namespace::Type)?.item();
        };
        if let Some(interface) = who.interface() {
            return self.resolve(&interface, Namespace::Type)?.item();
        }
        let target = who.target()?;
        let variable =
            self.variables(who.syntax()).into_iter().find(|(name, _)| target.syntax().text() == name.as_str());
        self.interface_of(variable.map(|(_, def)| def).or_else(|| self.resolve(&target, Namespace::Entity))?)
    }

    fn interface_of(&self, entity: Def) -> Option<Item> {
        match def_type(self.db, entity)?.con()? {
            Con::Entity(interface) => Some(interface),
            _ => None,
        }
    }

    fn resolve(&self, path: &ast::Path, namespace: Namespace) -> Option<Def> {
        let name = path.name_ref()?;
        match path.qualifier() {
            Some(_) => scope(self.db, self.module(path)?).get(namespace, name.text()),
            None => lookup(self.db, self.file, namespace, name.text()),
        }
    }
}
