//! Builds the green tree from the bottom up, and knows how deep its expressions are.
//!
//! Equal tokens share memory, and so do equal nodes around a single token, such as the four from a name up to an
//! argument. That saves most allocations, and unlike rowan's own cache it never hashes a subtree.

use rowan::{GreenNode, GreenToken, NodeOrToken};
use rustc_hash::FxHashMap;

use crate::SyntaxKind::{self, *};

type Element = NodeOrToken<GreenNode, GreenToken>;

/// Where a node's first child is, or will be. One mark can start several nodes, each around the last.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

/// An element that has no parent yet.
enum Orphan {
    /// An index into `Builder::shared`.
    Shared(usize),
    /// `depth` is the most links on a path down from the node.
    Unique { node: GreenNode, depth: u32 },
}

pub(super) struct Builder<'a> {
    orphans: Vec<Orphan>,
    shared: Vec<Element>,
    /// Tokens whose kind decides their text need no hashing.
    fixed_tokens: [Option<usize>; SyntaxKind::COUNT],
    other_tokens: FxHashMap<(SyntaxKind, &'a str), usize>,
    wrappers: FxHashMap<(SyntaxKind, usize), usize>,
}

impl Orphan {
    fn depth(&self) -> u32 {
        match self {
            Self::Shared(_) => 0,
            Self::Unique { depth, .. } => *depth,
        }
    }
}

fn share(shared: &mut Vec<Element>, element: impl Into<Element>) -> usize {
    shared.push(element.into());
    shared.len() - 1
}

impl<'a> Builder<'a> {
    pub(super) fn new() -> Self {
        Self {
            orphans: Vec::new(),
            shared: Vec::new(),
            fixed_tokens: [None; SyntaxKind::COUNT],
            other_tokens: FxHashMap::default(),
            wrappers: FxHashMap::default(),
        }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark(self.orphans.len())
    }

    #[inline]
    pub(super) fn token(&mut self, kind: SyntaxKind, text: &'a str) {
        let new = || share(&mut self.shared, GreenToken::new(kind.into(), text));
        let index = if text == " " || kind.text() == text {
            *self.fixed_tokens[kind as usize].get_or_insert_with(new)
        } else {
            *self.other_tokens.entry((kind, text)).or_insert_with(new)
        };
        self.orphans.push(Orphan::Shared(index));
    }

    pub(super) fn node(&mut self, start: Mark, kind: SyntaxKind) {
        if let [Orphan::Shared(index)] = &mut self.orphans[start.0..] {
            *index = *self.wrappers.entry((kind, *index)).or_insert_with(|| {
                let node = GreenNode::new(kind.into(), [self.shared[*index].clone()]);
                share(&mut self.shared, node)
            });
            return;
        }
        let is_link = matches!(
            kind,
            BinExpr | BinEvents | BinActions | CallExpr | FieldExpr | IfExpr | PrefixExpr | LambdaExpr | PromiseExpr
        ) || matches!(
            kind,
            Block | ParenExpr | TupleExpr | ListExpr | RepeatExpr | IndexExpr | MatchExpr | StepExpr | ChooseExpr
        );
        let depth = self.orphans[start.0..].iter().map(Orphan::depth).max().unwrap_or(0) + u32::from(is_link);
        let node = self.adopt(start, kind);
        self.orphans.push(Orphan::Unique { node, depth });
    }

    fn adopt(&mut self, start: Mark, kind: SyntaxKind) -> GreenNode {
        let children = self.orphans.drain(start.0..).map(|orphan| match orphan {
            Orphan::Shared(index) => self.shared[index].clone(),
            Orphan::Unique { node, .. } => node.into(),
        });
        GreenNode::new(kind.into(), children)
    }

    pub(super) fn depth_at(&self, mark: Mark) -> usize {
        self.orphans.get(mark.0).map_or(0, Orphan::depth) as usize
    }

    pub(super) fn finish(mut self) -> GreenNode {
        self.adopt(Mark(0), SourceFile)
    }
}
