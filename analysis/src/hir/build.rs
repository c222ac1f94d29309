//! From an item's syntax tree to its [`Hir`]: declarations, types and names.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use text_size::TextRange;
use toplet_ir::MemberKind;
use toplet_syntax::{
    as_seen,
    ast::{self, AstNode, HasName},
};

use super::*;

pub(super) struct Builder {
    pub(super) hir: Hir,
    variables: FxHashMap<SmolStr, BindingId>,
    pub(super) scope: ScopeId,
    /// For each variable now in scope, the one that it hides.
    hidden: Vec<(BindingId, Option<BindingId>)>,
    /// Where a part that is missing would have stood.
    pub(super) gap: TextRange,
    pub(super) in_rule: bool,
}

impl Hir {
    /// `syntax` is the root of a tree of its own, so that its ranges count from its start.
    pub(crate) fn of(syntax: &ast::Item) -> Hir {
        let gap = TextRange::empty(range(syntax).end());
        let mut hir = Hir::default();
        let scope = hir.scopes.alloc(Scope { kind: ScopeKind::Item, parent: ScopeId::from_raw(0.into()) });
        let mut builder =
            Builder { hir, variables: FxHashMap::default(), scope, hidden: Vec::new(), gap, in_rule: false };
        builder.hir.name = builder.name(syntax.name());
        let data = builder.item(syntax);
        let mut hir = Hir { data, ..builder.hir };
        hir.exprs.shrink_to_fit();
        hir.pats.shrink_to_fit();
        hir.types.shrink_to_fit();
        hir.bindings.shrink_to_fit();
        hir.paths.shrink_to_fit();
        hir.scopes.shrink_to_fit();
        hir
    }
}

pub(super) fn range(node: &impl AstNode) -> TextRange {
    node.syntax().text_range()
}

impl Builder {
    fn item(&mut self, item: &ast::Item) -> ItemData {
        match item {
            ast::Item::Use(it) => {
                let segments: Vec<_> =
                    it.path().iter().flat_map(|it| it.segments()).map(|it| self.name_ref(Some(it))).collect();
                self.hir.name = segments.last().cloned().unwrap_or_default();
                ItemData::Use(segments)
            }
            ast::Item::Const(it) => self.value(it.ty(), Some(it.value())),
            ast::Item::Share(it) => self.value(it.ty(), Some(it.value())),
            ast::Item::Sensor(it) => self.value(it.ty(), it.ty().is_none().then(|| it.value())),
            ast::Item::Function(it) => {
                self.generics(it.generic_params());
                let param = |param: ast::Param| {
                    (self.bind(self.name(param.name()), BindingKind::Parameter), self.ty(param.ty()))
                };
                let params = it.params().map(param).collect();
                let result = it.ret_type().map(|it| self.ty(it.ty()));
                ItemData::Function { params, result, body: self.block(it.body()) }
            }
            ast::Item::Enum(it) => {
                self.generics(it.generic_params());
                let variant =
                    |it: ast::Variant| (self.name(it.name()), it.fields().map(|it| self.ty(Some(it))).collect());
                ItemData::Enum(it.variants().map(variant).collect())
            }
            ast::Item::Struct(it) => {
                self.generics(it.generic_params());
                ItemData::Struct(it.fields().map(|field| (self.name(field.name()), self.ty(field.ty()))).collect())
            }
            ast::Item::Device(it) => ItemData::Device { model: self.name_ref(it.model()) },
            ast::Item::Signal(it) => ItemData::Signal(self.ty(it.ty())),
            ast::Item::Task(it) => self.process(it.device(), it.body(), it.ensures()),
            ast::Item::Workflow(it) => self.process(None, it.body(), it.ensures()),
            ast::Item::Interface(it) => {
                let parent = it.parent().map(|parent| self.path(Some(parent), Namespace::Type));
                let member = |member: ast::Member| {
                    let kind = match member.kind()? {
                        ast::MemberKind::Attribute => MemberKind::Attribute,
                        ast::MemberKind::Event => MemberKind::Event,
                        ast::MemberKind::Action => MemberKind::Action,
                    };
                    Some((kind, self.name(member.name()), self.ty(member.ty())))
                };
                ItemData::Interface { parent, members: it.members().filter_map(member).collect() }
            }
            ast::Item::Entity(it) => ItemData::Entity {
                interface: self.path(it.interface(), Namespace::Type),
                values: it.fields().map(|field| (self.name_ref(field.name_ref()), self.expr(field.value()))).collect(),
            },
            ast::Item::Rule(it) => self.rule(it),
        }
    }

    fn value(&mut self, ty: Option<ast::Type>, init: Option<Option<ast::Expr>>) -> ItemData {
        ItemData::Value { ty: ty.map(|ty| self.ty(Some(ty))), init: init.map(|init| self.expr(init)) }
    }

    fn process(
        &mut self,
        device: Option<ast::Path>,
        body: Option<ast::Block>,
        ensures: Option<ast::Ensures>,
    ) -> ItemData {
        ItemData::Process {
            device: device.map(|device| self.path(Some(device), Namespace::Device)),
            body: self.block(body),
            ensures: ensures.map(|claim| self.expr(claim.expr())),
        }
    }

    fn generics(&mut self, list: Option<ast::GenericParams>) {
        self.hir.generics = list.iter().flat_map(|list| list.names()).map(|name| self.name(Some(name))).collect();
    }

    pub(super) fn name(&self, name: Option<ast::Name>) -> Name {
        name.map_or_else(|| self.no_name(), |name| Name { text: as_seen(name.text()).into(), range: range(&name) })
    }

    pub(super) fn name_ref(&self, name: Option<ast::NameRef>) -> Name {
        name.map_or_else(|| self.no_name(), |name| Name { text: as_seen(name.text()).into(), range: range(&name) })
    }

    fn no_name(&self) -> Name {
        Name { text: SmolStr::default(), range: self.gap }
    }

    /// Reads a path without recording it, since it may turn out to be a variable or a generic.
    pub(super) fn read_path(&self, path: Option<ast::Path>, namespace: Namespace) -> Path {
        let module = path.as_ref().and_then(ast::Path::qualifier).map(|it| Box::new(self.name_ref(Some(it))));
        Path {
            module,
            name: self.name_ref(path.and_then(|path| path.name_ref())),
            namespace,
            fallback: None,
            scope: self.scope,
        }
    }

    pub(super) fn path(&mut self, path: Option<ast::Path>, namespace: Namespace) -> PathId {
        let path = self.read_path(path, namespace);
        self.hir.paths.alloc(path)
    }

    pub(super) fn variable(&self, path: &Path) -> Option<BindingId> {
        self.variables.get(&path.name.text).copied().filter(|_| path.module.is_none())
    }

    pub(super) fn bind(&mut self, name: Name, kind: BindingKind) -> BindingId {
        let text = name.text.clone();
        let binding = self.hir.bindings.alloc(Binding { name, scope: self.scope, kind, is_mutable: false });
        if !text.is_empty() {
            self.hidden.push((binding, self.variables.insert(text, binding)));
        }
        binding
    }

    /// Opens a scope that ends where the enclosing [`Self::scoped`] does.
    pub(super) fn open_scope(&mut self, kind: ScopeKind) {
        self.scope = self.hir.scopes.alloc(Scope { kind, parent: self.scope });
    }

    /// Runs `build` in a new scope, and then forgets the variables that it bound.
    pub(super) fn scoped<T>(&mut self, kind: ScopeKind, build: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, depth) = (self.scope, self.hidden.len());
        self.open_scope(kind);
        let result = build(self);
        self.scope = outer;
        for (binding, hidden) in self.hidden.drain(depth..).rev() {
            let name = &self.hir[binding].name.text;
            match hidden {
                Some(outer) => self.variables.insert(name.clone(), outer),
                None => self.variables.remove(name),
            };
        }
        result
    }

    pub(super) fn ty(&mut self, ty: Option<ast::Type>) -> TypeRefId {
        let range = ty.as_ref().map_or(self.gap, range);
        let kind = match ty {
            None => TypeRefKind::Missing,
            Some(ast::Type::PathType(it)) => {
                let path = self.read_path(it.path(), Namespace::Type);
                let args = self.types(it.args());
                let generic = self.hir.generics.iter().position(|generic| generic.text == path.name.text);
                match generic.filter(|_| path.module.is_none() && args.is_empty()) {
                    Some(index) => TypeRefKind::Generic(index as u32),
                    None => TypeRefKind::Named(self.hir.paths.alloc(path), args),
                }
            }
            Some(ast::Type::TupleType(it)) => match it.parenthesized() {
                Some(inner) => return self.ty(Some(inner)),
                None => TypeRefKind::Tuple(self.types(it.fields())),
            },
            Some(ast::Type::FnType(it)) => {
                TypeRefKind::Function(self.types(it.params()), self.ty(it.ret_type().and_then(|it| it.ty())))
            }
        };
        self.hir.types.alloc(TypeRef { kind, range })
    }

    fn types(&mut self, types: impl Iterator<Item = ast::Type>) -> Box<[TypeRefId]> {
        types.map(|ty| self.ty(Some(ty))).collect()
    }
}
