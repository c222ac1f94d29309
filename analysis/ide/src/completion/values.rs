//! Completing expressions, fields and patterns.

use rustc_hash::FxHashSet;
use toplet_analysis::{Con, Def, File, ItemKind, Namespace, Ty, Where, def_type, hir};
use toplet_ir::{Builtin, Model, PinUse};
use toplet_syntax::ast::{self, AstNode};
use toplet_syntax::{SyntaxKind as K, SyntaxNode};

use super::expected::could_be;
use super::{Completer, Fit};
use crate::keywords::{KEYWORDS, Starts};
use crate::{SymbolKind, describe};

/// A large program has thousands of names, and describing each would make every keystroke wait.
const MAX_NAMES: usize = 200;

impl Completer<'_> {
    pub(super) fn expression(&mut self, expr: &SyntaxNode, module: Option<File>) -> Option<()> {
        let expected = self.expected_type(expr);
        if expected.as_ref().is_some_and(|ty| ty.is(Con::Signal)) {
            self.add_all(module, Namespace::Signal, &[SymbolKind::Signal]);
            return None;
        }
        let mut names = if module.is_none() { self.variables(expr) } else { Vec::new() };
        names.extend(self.names(module, Namespace::Value));
        if self.item?.kind(self.db) == ItemKind::Rule {
            names.extend(self.names(module, Namespace::Entity));
        }
        self.narrow(&mut names);
        if module.is_none() {
            self.argument_names(expr);
        }
        let mut seen = FxHashSet::default();
        for (name, def) in names.iter().filter(|(name, _)| seen.insert(name)) {
            self.add_value(name, *def, expected.as_ref());
        }
        self.add_modules(module);
        if module.is_none() {
            self.pins(expr, expected.as_ref());
            self.expression_keywords(expr, expected.as_ref());
        }
        None
    }

    /// Cuts a long list down to the names that have the typed letters in order, those that start with them first.
    fn narrow(&mut self, names: &mut Vec<(String, Def)>) {
        if names.len() <= MAX_NAMES {
            return;
        }
        let typed = &self.file.text(self.db)[self.range];
        names.retain(|(name, _)| {
            let mut letters = name.chars();
            typed.chars().all(|wanted| letters.any(|letter| letter.eq_ignore_ascii_case(&wanted)))
        });
        names.sort_by_key(|(name, def)| (!name.starts_with(typed), matches!(def, Def::Item(_))));
        names.truncate(MAX_NAMES);
        self.is_partial = true;
    }

    fn add_value(&mut self, name: &str, def: Def, expected: Option<&Ty>) {
        let is_usable = match def {
            Def::Builtin(Builtin::Dht11 | Builtin::Dht22) => {
                self.item.is_some_and(|it| it.kind(self.db) == ItemKind::Sensor)
            }
            Def::Builtin(builtin) => self.allows(builtin.info().place),
            Def::Item(item) => self.item != Some(item) || item.kind(self.db) == ItemKind::Function,
            _ => true,
        };
        if !is_usable {
            return;
        }
        let ty = def_type(self.db, def).unwrap_or(Ty::Error);
        let wants_function = expected.is_some_and(|ty| ty.is(Con::Function));
        let result = ty.as_function().filter(|_| !wants_function).map_or(&ty, |(_, result)| result);
        let fit = match expected {
            Some(expected) if !could_be(result, expected) => Fit::Unlikely,
            Some(_) if result.con().is_some() => Fit::Exact,
            _ => Fit::Possible,
        };
        let has_brackets = self.marker.next_token().is_some_and(|next| next.kind() == K::LParen);
        let call = describe::call_signature(self.db, name, Some(def), &ty).filter(|_| !wants_function && !has_brackets);
        let is_struct = describe::kind(self.db, def) == SymbolKind::Struct;
        self.add(fit, name, def).snippet = call.map(|call| {
            let argument = |index: usize| match call.names.get(index) {
                Some(field) if is_struct => format!("{field}: ${}", index + 1),
                Some(param) => format!("${{{}:{param}}}", index + 1),
                None => format!("${}", index + 1),
            };
            format!("{name}({})", (0..call.parameters.len()).map(argument).collect::<Vec<_>>().join(", "))
        });
    }

    /// The variables in scope, nearest first. The tree with the marker knows best where a half-typed scope ends.
    pub(super) fn variables(&self, at: &SyntaxNode) -> Vec<(String, Def)> {
        let mut binders = Vec::new();
        for node in at.ancestors().take_while(|node| !ast::Item::can_cast(node.kind())) {
            let parent = node.parent().map(|parent| parent.kind());
            for earlier in std::iter::successors(node.prev_sibling(), SyntaxNode::prev_sibling) {
                match earlier.kind() {
                    K::LetStmt => binders.extend(earlier.children().filter(|child| ast::Pat::can_cast(child.kind()))),
                    K::ParamList | K::LambdaParam => binders.push(earlier),
                    K::Who | K::Event | K::Action | K::BinEvents | K::ParenEvents | K::BinActions => {
                        binders.extend(earlier.descendants().filter(|inner| inner.kind() == K::Who));
                    }
                    _ if parent == Some(K::ForExpr) && node.kind() != K::Block => {}
                    kind if ast::Pat::can_cast(kind) && parent != Some(K::LetStmt) => binders.push(earlier),
                    _ => {}
                }
            }
        }
        let names = binders.iter().flat_map(SyntaxNode::descendants).filter_map(ast::Name::cast);
        names.filter_map(|name| Some((name.text().to_owned(), self.variable(&name)?))).collect()
    }

    pub(super) fn variable(&self, name: &ast::Name) -> Option<Def> {
        let item = self.item?;
        let range = name.syntax().text_range().checked_sub(item.offset(self.db))?;
        let (binding, _) = hir(self.db, item).bindings.iter().find(|(_, binding)| binding.name.range == range)?;
        Some(Def::Local(item, binding))
    }

    fn argument_names(&mut self, expr: &SyntaxNode) -> Option<()> {
        let call = self.call_around(expr).filter(|_| expr.prev_sibling().is_none())?;
        let item = call.def?.item().filter(|item| item.kind(self.db) == ItemKind::Struct)?;
        for index in call.unnamed_parameters() {
            let name = &call.signature.names[index];
            self.add(Fit::Exact, name, Def::Field(item, index as u32)).snippet = Some(format!("{name}: "));
        }
        None
    }

    /// There are many pins, so they are offered only where one is expected or seems to be meant.
    fn pins(&mut self, expr: &SyntaxNode, expected: Option<&Ty>) {
        let model = match self.place {
            Where::Board(model) => model,
            Where::Host if expected.is_none() => return,
            Where::Host | Where::Unknown => Model::Sim,
        };
        let role = self.call_around(expr).and_then(|call| {
            let Some(Def::Builtin(builtin)) = call.def else { return None };
            let parameter = call.parameter_at(self.range.start())?;
            builtin.info().pins().find(|&(index, _)| index == parameter)
        });
        let usage = role.map_or(PinUse::Input, |(_, role)| role.usage());
        let typed = &self.file.text(self.db)[self.range];
        for pin in model.pins(usage) {
            let (name, def) = (pin.to_string(), Def::Pin(pin));
            match expected {
                Some(expected) if def_type(self.db, def).as_ref() == Some(expected) => {
                    _ = self.add(Fit::Exact, &name, def)
                }
                None if typed.starts_with(&name[..1]) => _ = self.add(Fit::Possible, &name, def),
                _ => {}
            }
        }
    }

    fn expression_keywords(&mut self, expr: &SyntaxNode, expected: Option<&Ty>) {
        let starts_statement = expr.parent().is_some_and(|parent| matches!(parent.kind(), K::Block | K::ExprStmt));
        let in_loop = expr.ancestors().any(|node| matches!(node.kind(), K::ForExpr | K::WhileExpr));
        let wants = |con| expected.is_some_and(|ty| ty.is(con));
        for keyword in KEYWORDS {
            let is_bool = matches!(keyword.kind, K::TrueKw | K::FalseKw);
            let fit = match keyword.starts {
                Starts::Statement if starts_statement => Fit::Exact,
                Starts::Jump if starts_statement && in_loop => Fit::Exact,
                Starts::Expression(place) if !self.allows(place) => continue,
                Starts::Expression(_) if wants(if is_bool { Con::Bool } else { Con::Task }) => Fit::Exact,
                Starts::Expression(_) if is_bool && expected.is_some() => Fit::Unlikely,
                Starts::Expression(_) => Fit::Possible,
                Starts::Part if keyword.kind == K::ElseKw && self.parser_takes(K::ElseKw) => Fit::Exact,
                _ => continue,
            };
            self.add_keyword(fit, keyword);
        }
    }

    pub(super) fn fields(&mut self, expr: &ast::FieldExpr) -> Option<()> {
        let owner = self.type_of(&expr.receiver()?)?;
        for ((name, ty), index) in owner.fields(self.db).into_iter().zip(0..) {
            let def = match owner.con()? {
                Con::Adt(toplet_analysis::Adt::Item(item)) => Some(Def::Field(item, index)),
                Con::Entity(interface) => {
                    toplet_analysis::members(self.db, interface).get(index as usize).map(|it| it.0)
                }
                _ => None,
            };
            let detail = format!("{name}: {}", ty.display(self.db));
            let completion = match def {
                Some(def) => self.add(Fit::Exact, &name, def),
                None => self.add_plain(Fit::Exact, &name, SymbolKind::Field),
            };
            completion.detail = Some(detail);
        }
        None
    }

    /// After `let` and in a lambda a new name is being made up, so nothing is offered there.
    pub(super) fn constructors(&mut self, pattern: &SyntaxNode, module: Option<File>) -> Option<()> {
        let owner = pattern.ancestors().find(|node| !ast::Pat::can_cast(node.kind()) && node.kind() != K::RestPat)?;
        if matches!(owner.kind(), K::LetStmt | K::LambdaParam) && module.is_none() {
            return None;
        }
        let matched = pattern.parent().and_then(|arm| ast::MatchExpr::cast(arm.parent()?).filter(|_| arm == owner));
        let expected = matched.and_then(|it| self.type_of(&it.scrutinee()?));
        for (name, def) in self.names(module, Namespace::Value) {
            let Some(ty) = def_type(self.db, def)
                .filter(|_| matches!(describe::kind(self.db, def), SymbolKind::Variant | SymbolKind::Struct))
            else {
                continue;
            };
            let (fields, built) = ty.as_function().unwrap_or((&[], &ty));
            if expected.as_ref().is_none_or(|expected| could_be(built, expected)) {
                let holes: Vec<_> = (1..=fields.len()).map(|index| format!("${{{index}:_}}")).collect();
                let snippet = (!holes.is_empty()).then(|| format!("{name}({})", holes.join(", ")));
                self.add(Fit::Exact, &name, def).snippet = snippet;
            }
        }
        self.add_modules(module);
        None
    }
}
