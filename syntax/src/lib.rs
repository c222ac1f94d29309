//! Lexer, error-tolerant parser, syntax tree and formatter for Toplet.
//!
//! [`parse`] accepts any text. Its tree holds every byte of that text, and each item is one child of the root.

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

pub mod ast;
mod error;
pub mod foreign;
mod format;
mod kind;
mod lexer;
mod literal;
mod parser;
mod pieces;
mod reparse;

pub use error::{SyntaxError, SyntaxErrorKind, TextEdit};
pub use format::format;
pub use kind::SyntaxKind;
pub use lexer::{as_seen, is_capitalized, is_name};
pub use pieces::{parse_piece, pieces};
pub use rowan::{GreenNode, GreenNodeData, GreenTokenData, NodeOrToken, TokenAtOffset, WalkEvent};
pub use text_size::{TextRange, TextSize};

/// Bounds on the shape of a tree, so that code which walks one may recurse.
pub mod limits {
    /// Brackets, blocks and prefix operators inside one another.
    pub const NESTING: usize = 256;
    /// Nesting plus the links of operator, call and `else if` chains, on any path down from an item.
    pub const DEPTH: usize = 1_000;
    /// Statements in one block.
    pub const STATEMENTS: usize = 5_000;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Toplet {}

impl rowan::Language for Toplet {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        raw.into()
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}

pub type SyntaxNode = rowan::SyntaxNode<Toplet>;
pub type SyntaxToken = rowan::SyntaxToken<Toplet>;
pub type SyntaxElement = rowan::SyntaxElement<Toplet>;

/// A file's tree, and its errors in source order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Parse {
    pub green: GreenNode,
    pub errors: Vec<SyntaxError>,
}

pub fn parse(text: &str) -> Parse {
    parser::parse_file(text)
}

impl Parse {
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    /// The items and what lies between them, each with its range. Unlike those of [`Parse::syntax`] they allocate nothing.
    pub fn children(&self) -> impl Iterator<Item = (NodeOrToken<&GreenNodeData, &GreenTokenData>, TextRange)> {
        let mut end = TextSize::default();
        self.green.children().map(move |child| {
            let range = TextRange::at(end, child.text_len());
            end = range.end();
            (child, range)
        })
    }

    /// The tokens that touch `offset`. Rowan's own search would go through every item before them.
    pub fn tokens_at(&self, offset: TextSize) -> TokenAtOffset<SyntaxToken> {
        let root = self.syntax();
        let token_with = |byte: TextSize| {
            let byte = Some(TextRange::at(byte, 1.into())).filter(|&it| root.text_range().contains_range(it))?;
            root.covering_element(byte).into_token()
        };
        match (offset.checked_sub(1.into()).and_then(token_with), token_with(offset)) {
            (Some(left), Some(right)) if left != right => TokenAtOffset::Between(left, right),
            (left, right) => left.or(right).map_or(TokenAtOffset::None, TokenAtOffset::Single),
        }
    }

    /// What [`parse`] gives for the edited text, found by parsing only around the edit. Items that the edit leaves
    /// alone keep their green nodes. The edit's range must lie in the text, on character boundaries.
    pub fn reparse(&self, edit: &TextEdit) -> Parse {
        reparse::reparse(self, edit)
    }
}
