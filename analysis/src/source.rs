//! The inputs: files, and the items in them.
//!
//! Each item is an input of its own, and an edit sets only what it changed. Queries about the other items therefore
//! have nothing to redo, wherever in the file those items have moved to.
//!
//! Even finding that out costs a walk over all their dependencies. So what items depend on is marked durable, and only
//! the functions and processes that were edited last are not: salsa then passes over the others in one comparison.

mod edit;
mod read;

use std::{
    path::PathBuf,
    sync::{Arc, OnceLock},
};

use rustc_hash::FxHashMap;
use salsa::Durability;
use smol_str::SmolStr;
use text_size::{TextRange, TextSize};
use toplet_syntax::{
    Parse, SyntaxError,
    ast::{self, AstNode},
};

pub(crate) use self::{
    edit::{Edits, apply_edit},
    read::new_file,
};
use crate::{Db, LoadError, Namespace, Site, hir::Hir};

#[salsa::input(debug)]
#[derive(PartialOrd, Ord)]
pub struct File {
    #[returns(deref)]
    pub path: PathBuf,
    pub text: Arc<str>,
    /// Checking needs no tree, so a file without syntax errors has none until the editor asks for it.
    tree: OnceLock<Parse>,
    pub load_error: Option<LoadError>,
    #[returns(deref)]
    pub items: Vec<Item>,
    #[returns(deref)]
    item_ranges: Vec<TextRange>,
}

#[salsa::input]
#[derive(Debug, PartialOrd, Ord)]
pub struct Item {
    /// A cell, because a file and its items refer to each other and a file may be loaded where nothing can be set.
    owner: Arc<OnceLock<File>>,
    header: Header,
    content: Arc<Content>,
    /// Of a function, which its signature reads in place of `content` so as to stay durable while the body is edited.
    pub(crate) head: Option<Head>,
}

pub struct Content {
    hir: Hir,
    text: Box<str>,
    /// Whether it has a syntax error.
    is_broken: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ItemKind {
    Use,
    Const,
    Function,
    Enum,
    Struct,
    Device,
    Sensor,
    Share,
    Signal,
    Task,
    Workflow,
    Interface,
    Entity,
    Rule,
}

/// What the rest of the file needs to know of an item without looking inside.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Header {
    kind: ItemKind,
    name: Option<SmolStr>,
    is_annotated: bool,
}

/// A function as it was when the text before its body last changed.
pub struct Head {
    content: Arc<Content>,
    pub(crate) is_broken: bool,
}

impl Head {
    /// Its body may be out of date.
    pub(crate) fn hir(&self) -> &Hir {
        &self.content.hir
    }
}

impl ItemKind {
    pub fn namespace(self) -> Namespace {
        match self {
            ItemKind::Use => Namespace::Module,
            ItemKind::Const | ItemKind::Function | ItemKind::Sensor | ItemKind::Share => Namespace::Value,
            ItemKind::Enum | ItemKind::Struct | ItemKind::Interface => Namespace::Type,
            ItemKind::Device => Namespace::Device,
            ItemKind::Signal => Namespace::Signal,
            ItemKind::Entity => Namespace::Entity,
            ItemKind::Task | ItemKind::Workflow | ItemKind::Rule => Namespace::Process,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            ItemKind::Use => "module",
            ItemKind::Const => "constant",
            ItemKind::Function => "function",
            ItemKind::Enum => "enum",
            ItemKind::Struct => "struct",
            ItemKind::Device => "device",
            ItemKind::Sensor => "sensor",
            ItemKind::Share => "share",
            ItemKind::Signal => "signal",
            ItemKind::Task => "task",
            ItemKind::Workflow => "workflow",
            ItemKind::Interface => "interface",
            ItemKind::Entity => "entity",
            ItemKind::Rule => "rule",
        }
    }
}

impl Header {
    /// Callers read the body of a function that has no result type, so it cannot turn volatile when it is edited. A
    /// level of its own spares at least the items that depend on no such function.
    fn content_durability(&self) -> Durability {
        if self.kind == ItemKind::Function && !self.is_annotated { Durability::MEDIUM } else { Durability::HIGH }
    }

    fn of(item: &ast::Item, hir: &Hir) -> Header {
        let (kind, is_annotated) = match item {
            ast::Item::Use(_) => (ItemKind::Use, true),
            ast::Item::Const(it) => (ItemKind::Const, it.ty().is_some()),
            ast::Item::Function(it) => (ItemKind::Function, it.ret_type().is_some()),
            ast::Item::Enum(_) => (ItemKind::Enum, true),
            ast::Item::Struct(_) => (ItemKind::Struct, true),
            ast::Item::Device(_) => (ItemKind::Device, true),
            ast::Item::Sensor(it) => (ItemKind::Sensor, it.ty().is_some()),
            ast::Item::Share(it) => (ItemKind::Share, it.ty().is_some()),
            ast::Item::Signal(_) => (ItemKind::Signal, true),
            ast::Item::Task(_) => (ItemKind::Task, true),
            ast::Item::Workflow(_) => (ItemKind::Workflow, true),
            ast::Item::Interface(_) => (ItemKind::Interface, true),
            ast::Item::Entity(_) => (ItemKind::Entity, true),
            ast::Item::Rule(_) => (ItemKind::Rule, true),
        };
        Header { kind, name: Some(hir.name.text.clone()).filter(|name| !name.is_empty()), is_annotated }
    }
}

impl File {
    pub fn parse(self, db: &dyn Db) -> &Parse {
        let text = self.text(db);
        self.tree(db).get_or_init(|| crate::on_large_stack(|| toplet_syntax::parse(text)))
    }

    pub(crate) fn syntax_errors(self, db: &dyn Db) -> &[SyntaxError] {
        self.tree(db).get().map_or(&[], |parse| &parse.errors)
    }

    /// The item that `offset` is in, or at an end of.
    pub fn item_at(self, db: &dyn Db, offset: TextSize) -> Option<Item> {
        let ranges = self.item_ranges(db);
        let index = ranges.partition_point(|range| range.start() <= offset).checked_sub(1)?;
        ranges[index].contains_inclusive(offset).then(|| self.items(db)[index])
    }

    /// The name by which a file that imports this one knows it.
    pub fn module_name(self, db: &dyn Db) -> SmolStr {
        self.path(db).file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// What `user` writes before the names of this file's items.
    pub(crate) fn prefix_in(self, db: &dyn Db, user: File) -> String {
        if self == user { String::new() } else { format!("{}::", self.module_name(db)) }
    }
}

#[salsa::tracked]
fn item_positions(db: &dyn Db, file: File) -> FxHashMap<Item, usize> {
    file.items(db).iter().copied().zip(0..).collect()
}

impl Item {
    pub fn file(self, db: &dyn Db) -> File {
        *self.owner(db).wait()
    }

    pub fn kind(self, db: &dyn Db) -> ItemKind {
        self.header(db).kind
    }

    pub fn name(self, db: &dyn Db) -> &Option<SmolStr> {
        &self.header(db).name
    }

    /// The name, for a message.
    pub fn label(self, db: &dyn Db) -> &str {
        self.name(db).as_deref().unwrap_or("_")
    }

    /// Whether its users can be checked without inferring it first.
    pub(crate) fn is_annotated(self, db: &dyn Db) -> bool {
        self.header(db).is_annotated
    }

    /// Changes with most edits, so no query about a single item may read it.
    pub fn range(self, db: &dyn Db) -> TextRange {
        let file = self.file(db);
        item_positions(db, file).get(&self).map(|&index| file.item_ranges(db)[index]).unwrap_or_default()
    }

    pub fn offset(self, db: &dyn Db) -> TextSize {
        self.range(db).start()
    }

    /// Its node in the tree of its file, unless it has been deleted.
    pub fn syntax(self, db: &dyn Db) -> Option<ast::Item> {
        ast::Item::cast(self.file(db).parse(db).syntax().child_or_token_at_range(self.range(db))?.into_node()?)
    }

    pub(crate) fn hir(self, db: &dyn Db) -> &Hir {
        &self.content(db).hir
    }

    pub(crate) fn text(self, db: &dyn Db) -> &str {
        &self.content(db).text
    }

    pub(crate) fn is_broken(self, db: &dyn Db) -> bool {
        self.content(db).is_broken
    }

    pub(crate) fn site(self, range: TextRange) -> Site {
        Site { item: self, range }
    }

    pub(crate) fn name_site(self, db: &dyn Db) -> Site {
        self.site(crate::hir(db, self).name.range)
    }
}
