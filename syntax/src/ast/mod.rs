//! A typed view of the syntax tree.
//!
//! Any part may be missing from half-typed code, so accessors return options. None of them looks at a node's parent:
//! they all work on an item that has been taken out of its file.

mod nodes;
mod operators;

pub use nodes::*;
pub use operators::*;
use rowan::NodeOrToken;
use rowan::ast::support;
pub use rowan::ast::{AstChildren, AstNode};

pub use crate::literal::LiteralValue;
use crate::{SyntaxKind, SyntaxNode, SyntaxToken, Toplet, literal};

pub trait HasName: AstNode<Language = Toplet> {
    fn name(&self) -> Option<Name> {
        support::child(self.syntax())
    }
}

pub trait HasDocs: AstNode<Language = Toplet> {
    /// The text of the `///` comments in front, without the slashes.
    fn docs(&self) -> Option<String> {
        let comments: Vec<_> = (self.syntax().children_with_tokens())
            .map_while(|element| element.into_token().filter(|token| token.kind().is_trivia()))
            .filter(|token| token.kind() == SyntaxKind::DocComment)
            .collect();
        let lines = comments.iter().map(|comment| {
            let line = &comment.text()["///".len()..];
            line.strip_prefix(' ').unwrap_or(line).trim_end()
        });
        (!comments.is_empty()).then(|| lines.collect::<Vec<_>>().join("\n"))
    }
}

/// The node's own tokens, without trivia.
fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens().filter_map(NodeOrToken::into_token).filter(|token| !token.kind().is_trivia())
}

/// The kinds of the node's own tokens. Reading the green tree allocates nothing.
fn token_kinds(node: &SyntaxNode) -> impl Iterator<Item = SyntaxKind> + '_ {
    green(node).children().filter_map(|child| Some(child.as_token()?.kind().into()))
}

fn has_token(node: &SyntaxNode, kind: SyntaxKind) -> bool {
    token_kinds(node).any(|it| it == kind)
}

fn green(node: &SyntaxNode) -> &rowan::GreenNodeData {
    match node.green() {
        std::borrow::Cow::Borrowed(green) => green,
        std::borrow::Cow::Owned(_) => unreachable!("only trees made with `clone_for_update` own their green nodes"),
    }
}

fn first_token_text(node: &SyntaxNode) -> &str {
    green(node).children().next().and_then(NodeOrToken::into_token).map_or("", |token| token.text())
}

/// The two parts of `header { body }`. A block that stands alone is the body.
fn header_and_body(mut parts: impl Iterator<Item = Expr>) -> (Option<Expr>, Option<Block>) {
    match (parts.next(), parts.next()) {
        (header, Some(Expr::Block(body))) => (header, Some(body)),
        (Some(Expr::Block(body)), None) => (None, Some(body)),
        (header, _) => (header, None),
    }
}

impl Name {
    pub fn text(&self) -> &str {
        first_token_text(self.syntax())
    }
}

impl NameRef {
    pub fn text(&self) -> &str {
        first_token_text(self.syntax())
    }
}

impl Path {
    /// The last segment, unless the path ends in `::`.
    pub fn name_ref(&self) -> Option<NameRef> {
        self.syntax().last_child_or_token()?.into_node().and_then(NameRef::cast)
    }

    /// The segment before the last `::`.
    pub fn qualifier(&self) -> Option<NameRef> {
        let separators = token_kinds(self.syntax()).filter(|&kind| kind == SyntaxKind::Colon2).count();
        self.segments().nth(separators.checked_sub(1)?)
    }
}

impl Member {
    pub fn kind(&self) -> Option<MemberKind> {
        token_kinds(self.syntax()).find_map(MemberKind::from_token)
    }
}

impl Event {
    pub fn is_all(&self) -> bool {
        has_token(self.syntax(), SyntaxKind::AllKw)
    }
}

impl EventTest {
    pub fn kind(&self) -> Option<EventTestKind> {
        token_kinds(self.syntax()).find_map(EventTestKind::from_token)
    }
}

impl Who {
    /// The entity, or the variable bound earlier.
    pub fn target(&self) -> Option<Path> {
        support::child(self.syntax()).filter(|_| self.name().is_none())
    }

    /// The interface that a new variable ranges over.
    pub fn interface(&self) -> Option<Path> {
        self.name().and(support::child(self.syntax()))
    }
}

impl TupleType {
    /// The `T` of `(T)`, which is no tuple.
    pub fn parenthesized(&self) -> Option<Type> {
        self.fields().next().filter(|_| !has_token(self.syntax(), SyntaxKind::Comma))
    }
}

impl LetStmt {
    pub fn is_mutable(&self) -> bool {
        has_token(self.syntax(), SyntaxKind::VarKw)
    }

    pub fn op(&self) -> Option<LetOp> {
        token_kinds(self.syntax()).find_map(LetOp::from_token)
    }

    pub fn op_token(&self) -> Option<SyntaxToken> {
        tokens(self.syntax()).find(|token| LetOp::from_token(token.kind()).is_some())
    }
}

impl Literal {
    /// `None` for a bad literal, which the parser has reported.
    pub fn value(&self) -> Option<LiteralValue> {
        let mut parts = (green(self.syntax()).children().filter_map(NodeOrToken::into_token))
            .map(|token| (SyntaxKind::from(token.kind()), token.text()))
            .filter(|(kind, _)| !kind.is_trivia())
            .peekable();
        let negative = parts.next_if(|&(kind, _)| kind == SyntaxKind::Minus).is_some();
        match (parts.next()?, parts.next()) {
            ((SyntaxKind::Number, text), None) => literal::number(text, negative).ok(),
            ((SyntaxKind::String, text), None) => literal::string(text).ok().map(LiteralValue::String),
            ((kind, _), None) => Some(LiteralValue::Bool(kind == SyntaxKind::TrueKw)),
            _ => None,
        }
    }
}

impl Label {
    pub fn value(&self) -> Option<String> {
        literal::string(first_token_text(self.syntax())).ok()
    }
}

impl CallExpr {
    pub fn args(&self) -> impl Iterator<Item = Arg> + use<> {
        self.arg_list().into_iter().flat_map(|list| list.args())
    }
}

impl Function {
    pub fn params(&self) -> impl Iterator<Item = Param> + use<> {
        self.param_list().into_iter().flat_map(|list| list.params())
    }
}

impl PrefixExpr {
    pub fn op(&self) -> Option<PrefixOp> {
        token_kinds(self.syntax()).find_map(PrefixOp::from_token)
    }
}

macro_rules! binary_nodes {
    ($($node:ident: $operand:ident, $op:ident;)*) => {$(
        impl $node {
            pub fn lhs(&self) -> Option<$operand> {
                self.syntax().first_child().and_then($operand::cast)
            }

            pub fn rhs(&self) -> Option<$operand> {
                self.syntax().children().skip(1).find_map($operand::cast)
            }

            pub fn op(&self) -> Option<$op> {
                token_kinds(self.syntax()).find_map($op::from_token)
            }
        }
    )*};
}

binary_nodes! {
    BinExpr: Expr, BinOp;
    AssignExpr: Expr, BinOp;
    BinEvents: Events, EventsOp;
    BinActions: Actions, ActionsOp;
}

impl IfExpr {
    fn before_else(&self) -> (Option<Expr>, Option<Block>) {
        let elements = self.syntax().children_with_tokens().take_while(|it| it.kind() != SyntaxKind::ElseKw);
        header_and_body(elements.filter_map(|it| Expr::cast(it.into_node()?)))
    }

    pub fn condition(&self) -> Option<Expr> {
        self.before_else().0
    }

    pub fn then_branch(&self) -> Option<Block> {
        self.before_else().1
    }

    pub fn has_else(&self) -> bool {
        has_token(self.syntax(), SyntaxKind::ElseKw)
    }

    /// A block or another `if`.
    pub fn else_branch(&self) -> Option<Expr> {
        let elements = self.syntax().children_with_tokens().skip_while(|it| it.kind() != SyntaxKind::ElseKw);
        elements.filter_map(NodeOrToken::into_node).find_map(Expr::cast)
    }
}

impl EveryExpr {
    pub fn period(&self) -> Option<Expr> {
        header_and_body(support::children(self.syntax())).0
    }

    pub fn body(&self) -> Option<Block> {
        header_and_body(support::children(self.syntax())).1
    }
}

impl WhileExpr {
    pub fn condition(&self) -> Option<Expr> {
        header_and_body(support::children(self.syntax())).0
    }

    pub fn body(&self) -> Option<Block> {
        header_and_body(support::children(self.syntax())).1
    }
}

impl ForExpr {
    pub fn list(&self) -> Option<Expr> {
        header_and_body(support::children(self.syntax())).0
    }

    pub fn body(&self) -> Option<Block> {
        header_and_body(support::children(self.syntax())).1
    }
}

impl Range {
    pub fn is_inclusive(&self) -> bool {
        has_token(self.syntax(), SyntaxKind::Dot2Eq)
    }
}

impl StepArm {
    pub fn kind(&self) -> Option<ArmKind> {
        token_kinds(self.syntax()).find_map(ArmKind::from_token)
    }
}
