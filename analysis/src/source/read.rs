//! From the text of a file to its inputs.

use std::{
    path::PathBuf,
    sync::{Arc, OnceLock},
};

use salsa::Durability;
use text_size::{TextRange, TextSize};
use toplet_syntax::{
    GreenNodeData, Parse, SyntaxNode,
    ast::{self, AstNode},
};

use super::{Content, File, Head, Header, Item, ItemKind};
use crate::{Db, LoadError, hir::Hir, on_large_stack, parallel::map_in_parallel};

/// The tree of this much text stays in the processor's cache.
const PIECE_BYTES: usize = 8 << 10;
const PIECES_WORTH_A_THREAD: usize = 4;

/// An item in a tree.
pub(super) struct ItemNode<'a> {
    pub(super) green: &'a GreenNodeData,
    pub(super) range: TextRange,
    pub(super) syntax_error: Option<TextSize>,
}

/// All that the input of an item holds.
pub(super) struct ReadItem {
    pub(super) header: Header,
    pub(super) content: Arc<Content>,
    pub(super) head: Option<Head>,
}

/// The items of a tree whose text starts at `start`.
pub(super) fn item_nodes(parse: &Parse, start: TextSize) -> impl Iterator<Item = ItemNode<'_>> {
    parse.children().filter_map(move |(child, range)| {
        let green = child.into_node().filter(|node| ast::Item::can_cast(node.kind().into()))?;
        let first_error = parse.errors.get(parse.errors.partition_point(|error| error.range.start() < range.start()));
        let syntax_error = first_error.map(|error| error.range.start()).filter(|&at| at <= range.end());
        Some(ItemNode { green, range: range + start, syntax_error: syntax_error.map(|at| at - range.start()) })
    })
}

impl ItemNode<'_> {
    /// The length of what stands before a function's body, and whether a syntax error starts in that.
    pub(super) fn head(&self) -> (TextSize, bool) {
        let parts = self.green.children().take_while(|child| !ast::Block::can_cast(child.kind().into()));
        let length = parts.map(|part| part.text_len()).sum();
        (length, self.syntax_error.is_some_and(|error| error <= length))
    }

    /// `text` is that of the whole file.
    pub(super) fn read(&self, text: &str) -> ReadItem {
        let syntax = ast::Item::cast(SyntaxNode::new_root(self.green.to_owned())).expect("only items get here");
        let hir = Hir::of(&syntax);
        let header = Header::of(&syntax, &hir);
        let content = Arc::new(Content { hir, text: text[self.range].into(), is_broken: self.syntax_error.is_some() });
        let is_function = header.kind == ItemKind::Function;
        let head = is_function.then(|| Head { content: content.clone(), is_broken: self.head().1 });
        ReadItem { header, content, head }
    }
}

impl ReadItem {
    pub(super) fn create(self, db: &dyn Db, owner: Arc<OnceLock<File>>) -> Item {
        let durability = self.header.content_durability();
        let item = Item::builder(owner, self.header, self.content, self.head);
        item.durability(Durability::HIGH).content_durability(durability).new(db)
    }
}

pub(crate) fn new_file(db: &dyn Db, path: PathBuf, loaded: Result<String, LoadError>) -> File {
    let (text, load_error): (Arc<str>, _) = match loaded {
        Ok(text) => (text.into(), None),
        Err(error) => (Arc::default(), Some(error)),
    };
    let read_all =
        |parse: &Parse, start| item_nodes(parse, start).map(|it| (it.read(&text), it.range)).collect::<Vec<_>>();
    let pieces = toplet_syntax::pieces(&text, PIECE_BYTES);
    let read_pieces = map_in_parallel(&(), &pieces, PIECES_WORTH_A_THREAD, |(), &piece| {
        Some(read_all(&toplet_syntax::parse_piece(&text, piece)?, piece.start()))
    });
    let tree = OnceLock::new();
    let read = read_pieces.into_iter().collect::<Option<Vec<_>>>().unwrap_or_else(|| {
        on_large_stack(|| vec![read_all(tree.get_or_init(|| toplet_syntax::parse(&text)), TextSize::default())])
    });
    let owner = Arc::new(OnceLock::new());
    let (items, ranges) = read.into_iter().flatten().map(|(it, range)| (it.create(db, owner.clone()), range)).unzip();
    let file = File::builder(path, text, tree, load_error, items, ranges)
        .path_durability(Durability::HIGH)
        .load_error_durability(Durability::HIGH)
        .items_durability(Durability::HIGH);
    *owner.get_or_init(|| file.new(db))
}
