//! Where each kind of node has spaces and line breaks.

use rowan::NodeOrToken;

use super::doc::Doc;
use super::gap::{Part, Separator, parts};
use crate::SyntaxKind::{self, *};
use crate::ast::{self, AstNode};
use crate::{SyntaxElement, SyntaxNode};

const SPACE: Separator = Separator::Text(" ");
const NOTHING: Separator = Separator::Text("");

pub(super) fn file(root: &SyntaxNode) -> Doc {
    let (items, end) = parts(root, false);
    let items = items.iter().flat_map(|item| [item.gap.fill(Separator::Paragraph), element(&item.element)]);
    Doc::Concat(items.chain([end.comments(true)]).collect())
}

fn element(element: &SyntaxElement) -> Doc {
    match element {
        NodeOrToken::Token(token) => Doc::Text(token.text().into()),
        NodeOrToken::Node(node) => match node.kind() {
            BinExpr | BinEvents | BinActions => chain(node),
            IndexExpr | RepeatExpr => in_line(node),
            IfExpr => Doc::Group(conditional(node)),
            _ => Doc::Concat(sequence(node, Doc::Group)),
        },
    }
}

/// Brackets that hold no list, and so are not broken over lines.
fn in_line(node: &SyntaxNode) -> Doc {
    let (mut docs, mut previous) = (Vec::new(), None);
    for part in parts(node, false).0 {
        docs.extend(previous.map(|kind| part.gap.fill(if kind == Semicolon { SPACE } else { NOTHING })));
        docs.push(element(&part.element));
        previous = Some(part.element.kind());
    }
    Doc::Concat(docs)
}

/// The branches share one group, so they all break or none does.
fn conditional(node: &SyntaxNode) -> Vec<Doc> {
    let mut docs = Vec::new();
    let mut next = Some(node.clone());
    while let Some(node) = next.take() {
        for (index, part) in parts(&node, false).0.into_iter().enumerate() {
            if index > 0 {
                docs.push(part.gap.fill(SPACE));
            }
            match part.element.as_node().filter(|_| index > 1) {
                Some(branch) if branch.kind() == IfExpr => next = Some(branch.clone()),
                Some(branch) => docs.extend(sequence(branch, Doc::Concat)),
                None => docs.push(element(&part.element)),
            }
        }
    }
    docs
}

/// The node's parts in a row, of which some may stand in brackets. `group` wraps those.
fn sequence(node: &SyntaxNode, group: fn(Vec<Doc>) -> Doc) -> Vec<Doc> {
    let kind = node.kind();
    let (parts, _) = parts(node, !matches!(kind, LambdaExpr | GenericParams | PathType));
    let mut docs = Vec::new();
    let mut index = 0;
    while let Some(part) = parts.get(index) {
        let previous = index.checked_sub(1).map(|previous| &parts[previous].element);
        if kind == LambdaExpr && part.element.kind() == BinExpr {
            docs.push(Doc::Group(vec![Doc::Indent(vec![part.gap.fill(Separator::Break(" ")), hugged(&part.element)])]));
            break;
        }
        if let Some(previous) = previous {
            let gap = part.gap.fill(separator(kind, previous, &part.element));
            docs.push(if matches!(part.element.kind(), Block | LBrace) { gap } else { Doc::Indent(vec![gap]) });
        }
        if matches!(part.element.kind(), LBrace | LParen | LBracket) {
            let is_close = |part: &&Part| matches!(part.element.kind(), RBrace | RParen | RBracket);
            let close = index + parts[index..].iter().take_while(|part| !is_close(part)).count();
            docs.push(group(bracketed(node, part, &parts[index + 1..close], &parts[close])));
            index = close;
        } else {
            docs.push(element(&part.element));
        }
        index += 1;
    }
    docs
}

fn separator(parent: SyntaxKind, left: &SyntaxElement, right: &SyntaxElement) -> Separator {
    match (parent, left.kind(), right.kind()) {
        // Without the space, `1 .0` would become a `Real`.
        (FieldExpr, Literal, _) => SPACE,
        (Path | FieldExpr | PrefixExpr | Literal | RestExpr | RestPat, _, _) => NOTHING,
        (Range, Dot2 | Dot2Eq, _) | (Range, _, Dot2 | Dot2Eq) => NOTHING,
        (AssignExpr, _, Eq) if left.as_token().is_some() => NOTHING,
        (_, _, Comma | Semicolon | Colon | LParen | ArgList | ParamList | GenericParams) => NOTHING,
        (PathType | GenericParams, left, right) if left != Comma || right == Gt => NOTHING,
        (LambdaExpr, Pipe, LambdaParam) | (LambdaExpr, _, Pipe) => NOTHING,
        _ => SPACE,
    }
}

fn bracketed(node: &SyntaxNode, open: &Part, inner: &[Part], close: &Part) -> Vec<Doc> {
    let kind = node.kind();
    let in_braces = open.element.kind() == LBrace;
    let gaps = || inner.iter().chain([close]).map(|part| &part.gap);
    if inner.is_empty() && !close.gap.has_comments() {
        return vec![element(&open.element), element(&close.element)];
    }
    let (edge, between) = match in_braces {
        true if kind == Rule || gaps().any(|gap| gap.has_newline()) => (Separator::Newline, Separator::Paragraph),
        true => (Separator::Break(" "), Separator::Break(" ")),
        false => (Separator::Break(""), Separator::Break(" ")),
    };
    let is_table = kind == ListExpr && inner.iter().all(|part| part.element.kind() == Literal);
    let mut docs = Vec::new();
    for (index, part) in inner.iter().enumerate() {
        let is_last = index + 1 == inner.len();
        docs.push(match index {
            0 => part.gap.fill(edge),
            _ if kind == Rule && part.element.as_node().is_some() => Doc::Indent(vec![part.gap.fill(SPACE)]),
            // A group to each gap fills the lines.
            _ if is_table => Doc::Group(vec![part.gap.fill(between)]),
            _ => part.gap.fill(between),
        });
        docs.push(if is_last && !in_braces { hugged(&part.element) } else { element(&part.element) });
        docs.extend(comma(node, part, is_last, inner.len()));
    }
    docs.push(close.gap.comments(in_braces && !inner.is_empty()));
    vec![element(&open.element), Doc::Indent(docs), close.gap.end(edge), element(&close.element)]
}

fn comma(list: &SyntaxNode, after: &Part, is_last: bool, len: usize) -> Option<Doc> {
    match list.kind() {
        Block | Interface | Rule | ParenExpr | ParenPat | ParenEvents | Member | Action => None,
        TupleType if ast::TupleType::cast(list.clone())?.parenthesized().is_some() => None,
        TupleExpr | TuplePat | TupleType if len == 1 => Some(Doc::Text(",".into())),
        _ if matches!(after.element.kind(), RestExpr | RestPat) => None,
        _ if is_last => Some(Doc::IfBroken(",")),
        _ => Some(Doc::Text(",".into())),
    }
}

/// Lets something that ends in `}` open on the line where its group starts.
fn hugged(last: &SyntaxElement) -> Doc {
    let last_token = last.as_node().and_then(SyntaxNode::last_token);
    let doc = element(last);
    if last_token.is_some_and(|token| token.kind() == RBrace) { Doc::Hugged(Box::new(doc)) } else { doc }
}

/// Operators of one precedence break together, each at the start of its line.
fn chain(node: &SyntaxNode) -> Doc {
    let level = |node: &SyntaxNode| {
        let operator = node.children_with_tokens().map(|it| it.kind()).filter(|it| !it.is_trivia()).nth(1);
        let precedence = operator.and_then(ast::BinOp::from_token).map(ast::BinOp::precedence);
        (node.kind(), precedence.ok_or(operator))
    };
    let mut links = Vec::new();
    let mut pending: Vec<_> = parts(node, false).0.into_iter().rev().collect();
    while let Some(part) = pending.pop() {
        match part.element.as_node().filter(|inner| level(inner) == level(node)) {
            Some(inner) => {
                let mut inner = parts(inner, false).0;
                inner[0].gap = part.gap;
                pending.extend(inner.into_iter().rev());
            }
            None => links.push(part),
        }
    }
    let mut rest = Vec::new();
    for (index, link) in links[1..].chunks_exact(2).enumerate() {
        let (operator, operand) = (&link[0], &link[1]);
        let (before, after) = match operator.element.kind() {
            Comma => (NOTHING, Separator::Break(" ")),
            _ => (Separator::Break(" "), SPACE),
        };
        rest.extend([operator.gap.fill(before), element(&operator.element), operand.gap.fill(after)]);
        rest.push(if index + 1 == links.len() / 2 { hugged(&operand.element) } else { element(&operand.element) });
    }
    Doc::Group(vec![element(&links[0].element), Doc::Indent(rest)])
}
