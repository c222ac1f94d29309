//! What can be typed at the cursor.
//!
//! A name is put at the cursor and the text parsed again, so that the tree shows what kind of name belongs there.
//! Types come from the real text, in which all that stands before the cursor has the same range.

mod expected;
mod rules;
mod values;

use text_size::{TextRange, TextSize};
use toplet_analysis::{Db, Def, File, Item, Namespace, Where, lookup, place_at, scope, visible_names};
use toplet_ir::{Model, Place};
use toplet_syntax::SyntaxKind as K;
use toplet_syntax::ast::{self, AstNode};
use toplet_syntax::{Parse, SyntaxToken, TextEdit};

use crate::keywords::{KEYWORDS, Keyword, Starts};
use crate::{FilePosition, SymbolKind, describe};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub kind: SymbolKind,
    pub detail: Option<String>,
    /// In Markdown.
    pub docs: Option<String>,
    /// The text to replace.
    pub range: TextRange,
    /// What to insert in place of `label`, in the snippet syntax of the language server protocol.
    pub snippet: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Completions {
    /// The best come first.
    pub items: Vec<Completion>,
    /// There were too many names to offer them all, so ask again when more has been typed.
    pub is_partial: bool,
}

/// `board` is the model of an undeclared `board`.
pub fn completions(db: &dyn Db, position: FilePosition, board: Model) -> Completions {
    let Some(mut completer) = Completer::new(db, position, board) else { return Completions::default() };
    completer.complete();
    let Completer { mut found, is_partial, .. } = completer;
    found.sort_by_key(|(rank, _)| *rank);
    Completions { items: found.into_iter().map(|(_, completion)| completion).collect(), is_partial }
}

/// How well something suits the place. Among equals, the order in which they were added stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    Possible,
    Unlikely,
}

struct Completer<'db> {
    db: &'db dyn Db,
    file: File,
    /// The word that is being typed.
    range: TextRange,
    /// What stands for that word in the new tree.
    marker: SyntaxToken,
    /// The item around the cursor, in the real text.
    item: Option<Item>,
    place: Where,
    found: Vec<(Fit, Completion)>,
    is_partial: bool,
}

const MARKER: &str = "marker";

impl<'db> Completer<'db> {
    fn new(db: &'db dyn Db, position: FilePosition, board: Model) -> Option<Self> {
        let (file, offset) = (position.file, position.clamped(db));
        let range = word_at(file.parse(db), offset)?;
        let tree = file.parse(db).reparse(&TextEdit::new(range, MARKER));
        let marker = tree.tokens_at(range.start()).right_biased().filter(|token| token.kind() == K::Ident)?;
        let start = marker.parent_ancestors().find_map(ast::Item::cast).map(|item| item.syntax().text_range().start());
        let item = start.and_then(|start| file.item_at(db, start));
        let place = item.map_or(Where::Unknown, |item| place_at(db, item, offset.min(item.range(db).end()), board));
        Some(Self { db, file, range, marker, item, place, found: Vec::new(), is_partial: false })
    }

    fn complete(&mut self) -> Option<()> {
        let word = self.marker.parent()?;
        let owner = word.parent().filter(|_| matches!(word.kind(), K::Name | K::NameRef));
        match owner.as_ref().map(|owner| (owner.kind(), owner)) {
            Some((K::Path, path)) => self.path(&ast::Path::cast(path.clone())?),
            Some((K::FieldExpr, expr)) => self.fields(&ast::FieldExpr::cast(expr.clone())?),
            Some((K::Device, _)) if word.kind() == K::NameRef => {
                Model::ALL.into_iter().for_each(|model| _ = self.add(Fit::Exact, model.name(), Def::Model(model)));
                None
            }
            Some((K::Event | K::Action | K::Filter | K::GroupBy | K::EntityField, owner)) => self.members(owner),
            Some((K::BindPat, pattern)) if !self.inner_keywords() => self.constructors(pattern, None),
            Some(_) => None,
            None => {
                let at_top = word.kind() == K::Error && word.parent()?.kind() == K::SourceFile;
                let follows_an_item =
                    self.previous_token().is_none_or(|it| matches!(it.kind(), K::RBrace | K::Semicolon));
                if at_top && follows_an_item {
                    self.keywords(Fit::Possible, |starts| starts == Starts::Item);
                }
                self.inner_keywords();
                None
            }
        }
    }

    fn path(&mut self, path: &ast::Path) -> Option<()> {
        let owner = path.syntax().parent()?;
        let is_qualified = path.segments().next()?.syntax().text_range().start() < self.range.start();
        let module = if is_qualified { Some(self.module(path)?) } else { None };
        let (namespace, kinds): (_, &[SymbolKind]) = match owner.kind() {
            K::PathExpr => return self.expression(&owner, module),
            K::CtorPat => return self.constructors(&owner, module),
            K::Who => return self.entities(&ast::Who::cast(owner)?, module),
            K::PathType => (Namespace::Type, &[SymbolKind::Type, SymbolKind::Enum, SymbolKind::Struct]),
            K::Interface | K::Entity => (Namespace::Type, &[SymbolKind::Interface]),
            K::Task | K::OnExpr => (Namespace::Device, &[SymbolKind::Device]),
            K::PromiseExpr => (Namespace::Signal, &[SymbolKind::Signal]),
            K::AssignStmt => (Namespace::Value, &[SymbolKind::Share]),
            _ => return None,
        };
        if let Some(item) = self.item.filter(|_| owner.kind() == K::PathType && module.is_none()) {
            for (generic, index) in toplet_analysis::hir(self.db, item).generics.iter().zip(0..) {
                self.add(Fit::Possible, &generic.text, Def::Generic(item, index));
            }
        }
        self.add_all(module, namespace, kinds);
        None
    }

    fn module(&self, path: &ast::Path) -> Option<File> {
        match lookup(self.db, self.file, Namespace::Module, path.qualifier()?.text())? {
            Def::Module(module) => Some(module),
            _ => None,
        }
    }

    /// The names that `module` declares, or without one all that this file can use. Its own come before built-ins.
    fn names(&self, module: Option<File>, namespace: Namespace) -> Vec<(String, Def)> {
        let mut names = match module {
            Some(module) => scope(self.db, module).names(namespace).map(|(name, def)| (name.clone(), def)).collect(),
            None => visible_names(self.db, self.file, namespace).to_vec(),
        };
        if module.is_some() {
            names.sort_by(|a, b| a.0.cmp(&b.0));
        }
        names.sort_by_key(|(_, def)| describe::is_builtin(*def));
        names.into_iter().map(|(name, def)| (name.into(), def)).collect()
    }

    fn add_all(&mut self, module: Option<File>, namespace: Namespace, kinds: &[SymbolKind]) {
        for (name, def) in self.names(module, namespace) {
            if kinds.contains(&describe::kind(self.db, def)) {
                self.add(Fit::Possible, &name, def);
            }
        }
        self.add_modules(module);
    }

    fn add_modules(&mut self, inside: Option<File>) {
        if inside.is_none() {
            for (name, def) in self.names(None, Namespace::Module) {
                self.add(Fit::Possible, &name, def).snippet = Some(format!("{name}::"));
            }
        }
    }

    fn add(&mut self, fit: Fit, name: &str, def: Def) -> &mut Completion {
        let (detail, docs) = (describe::declaration(self.db, name, def), describe::docs(self.db, def));
        let completion = self.add_plain(fit, name, describe::kind(self.db, def));
        (completion.detail, completion.docs) = (Some(detail), docs);
        completion
    }

    fn add_plain(&mut self, fit: Fit, label: &str, kind: SymbolKind) -> &mut Completion {
        let completion =
            Completion { label: label.to_owned(), kind, detail: None, docs: None, range: self.range, snippet: None };
        &mut self.found.push_mut((fit, completion)).1
    }

    fn allows(&self, place: Place) -> bool {
        !matches!((place, &self.place), (Place::Board, Where::Host) | (Place::Host, Where::Board(_)))
    }

    fn keywords(&mut self, fit: Fit, wanted: impl Fn(Starts) -> bool) {
        KEYWORDS.iter().filter(|keyword| wanted(keyword.starts)).for_each(|keyword| self.add_keyword(fit, keyword));
    }

    fn add_keyword(&mut self, fit: Fit, keyword: &Keyword) {
        let kind = if keyword.rest.contains('$') { SymbolKind::Snippet } else { SymbolKind::Keyword };
        let completion = self.add_plain(fit, keyword.kind.text(), kind);
        completion.docs = Some(keyword.docs.to_owned());
        completion.snippet = (!keyword.rest.is_empty()).then(|| [keyword.kind.text(), keyword.rest].concat());
    }

    /// Adds the keywords that would continue the construct here, and says whether there are any.
    fn inner_keywords(&mut self) -> bool {
        let before = self.found.len();
        for keyword in KEYWORDS.iter().filter(|keyword| keyword.starts == Starts::Part) {
            if self.parser_takes(keyword.kind) {
                self.add_keyword(Fit::Exact, keyword);
            }
        }
        self.found.len() > before
    }

    /// Asking the parser keeps a second copy of the grammar out of this crate.
    fn parser_takes(&self, keyword: K) -> bool {
        let items = self.file.items(self.db);
        let before = &items[..items.partition_point(|item| item.offset(self.db) < self.range.start())];
        let Some(item) = before.last() else { return false };
        let start = &self.file.text(self.db)[TextRange::new(item.offset(self.db), self.range.start())];
        // On a new line, whatever is missing before the keyword is reported on the token before it.
        let parse = toplet_syntax::parse(&[start, "\n", keyword.text()].concat());
        let token = parse.syntax().last_token().filter(|token| token.kind() == keyword);
        let previous_end = self.previous_token().and_then(|it| it.text_range().end().checked_sub(item.offset(self.db)));
        let adds_no_error = parse.errors.iter().all(|error| Some(error.range.end()) != previous_end);
        adds_no_error && token.and_then(|token| token.parent()).is_some_and(|parent| parent.kind() != K::Error)
    }

    fn previous_token(&self) -> Option<SyntaxToken> {
        std::iter::successors(self.marker.prev_token(), SyntaxToken::prev_token).find(|token| !token.kind().is_trivia())
    }
}

/// The word that the cursor touches, or an empty range where one could start.
fn word_at(tree: &Parse, offset: TextSize) -> Option<TextRange> {
    let is_word = |token: &SyntaxToken| {
        let is_index = token.kind() == K::Number && token.parent().is_some_and(|parent| parent.kind() == K::NameRef);
        is_index || matches!(token.kind(), K::Ident | K::Underscore) || token.kind().is_keyword()
    };
    let tokens = tree.tokens_at(offset);
    if tokens
        .clone()
        .left_biased()
        .is_some_and(|token| matches!(token.kind(), K::String | K::LineComment | K::DocComment))
    {
        return None;
    }
    Some(tokens.into_iter().find(is_word).map_or(TextRange::empty(offset), |word| word.text_range()))
}
