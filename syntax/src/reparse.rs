//! Parsing again after an edit: the enclosing block if that is safe, else the items around the edit.

use std::ops::Range;

use rowan::{GreenNode, GreenNodeData, GreenToken, GreenTokenData, NodeOrToken};
use text_size::{TextRange, TextSize};

use crate::ast::{self, AstNode};
use crate::{Parse, SyntaxError, SyntaxKind, SyntaxNode, TextEdit, WalkEvent, limits, parser};

type Element = NodeOrToken<GreenNode, GreenToken>;

pub(crate) fn reparse(old: &Parse, edit: &TextEdit) -> Parse {
    reparse_block(old, edit).unwrap_or_else(|| reparse_items(old, edit))
}

/// How a mistake is reported depends on what surrounds it, and so do the limits. Without either, a block parses the
/// same everywhere.
fn reparse_block(old: &Parse, edit: &TextEdit) -> Option<Parse> {
    let inside = |range: TextRange| range.start() < edit.range.start() && edit.range.end() < range.end();
    let covering = old.syntax().covering_element(edit.range);
    let block = covering.ancestors().find(|node| node.kind() == SyntaxKind::Block && inside(node.text_range()))?;
    let item = block.ancestors().find_map(ast::Item::cast)?;
    let starts_line = item.syntax().prev_sibling_or_token().is_none_or(|before| match before.as_token() {
        Some(token) => breaks_line(NodeOrToken::Token(token.green())),
        None => false,
    });
    if has_error(old, item.syntax().text_range()) || !(starts_line || old.errors.is_empty()) {
        return None;
    }
    let range = block.text_range();
    let text = edited(block.to_string(), range.start(), edit);
    let parsed = parser::parse_block(&text);
    let new_block = parsed.syntax().first_child()?;
    let is_whole = new_block.text_range().len() == TextSize::of(&text);
    let is_shallow = block.ancestors().count() + height(&new_block) < limits::NESTING;
    (parsed.errors.is_empty() && is_whole && is_shallow).then(|| Parse {
        green: block.replace_with(new_block.green().into_owned()),
        errors: splice_errors(old, range, &parsed),
    })
}

/// A stray quote looks for its partner up to the end of its line, so only whole lines can be parsed alone.
fn breaks_line(element: NodeOrToken<&GreenNodeData, &GreenTokenData>) -> bool {
    element.as_token().is_some_and(|it| it.kind() == SyntaxKind::Whitespace.into() && it.text().contains(['\n', '\r']))
}

fn height(node: &SyntaxNode) -> usize {
    let depths = node.preorder().scan(0, |depth, event| {
        *depth = if matches!(event, WalkEvent::Enter(_)) { *depth + 1 } else { *depth - 1 };
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

/// Parses from the last sound item before the edit to the first one after it. The parser enters every item in the
/// same state, so if the second comes out as it was, so would the rest of the file.
fn reparse_items(old: &Parse, edit: &TextEdit) -> Parse {
    let (children, ranges): (Vec<_>, Vec<_>) = old.children().unzip();
    let is_sound = |index: usize| ast::Item::can_cast(children[index].kind().into()) && !has_error(old, ranges[index]);
    let before = ranges.partition_point(|range| range.end() < edit.range.start());
    let after = ranges.partition_point(|range| range.start() <= edit.range.end());
    let first = (1..before).rev().find(|&index| is_sound(index) && breaks_line(children[index - 1])).unwrap_or(0);

    let parse_window = |window: Range<usize>| {
        let range = ranges[window.clone()].iter().copied().reduce(TextRange::cover).unwrap_or_default();
        let old_children: Vec<Element> = children[window.clone()].iter().map(|child| (*child).to_owned()).collect();
        let text = old_children.iter().map(Element::to_string).collect();
        let parsed = parser::parse_file(&edited(text, range.start(), edit));
        let mut new_children: Vec<Element> = parsed.green.children().map(|child| child.to_owned()).collect();
        reuse(&old_children, &mut new_children);
        let ends_as_before = new_children.last() == old_children.last()
            && parsed.syntax().last_child_or_token().is_some_and(|last| !has_error(&parsed, last.text_range()));
        (ends_as_before || window.end == children.len()).then(|| Parse {
            green: old.green.splice_children(window, new_children),
            errors: splice_errors(old, range, &parsed),
        })
    };
    (after..children.len())
        .find(|&index| is_sound(index) && children.get(index + 1).copied().is_none_or(breaks_line))
        .and_then(|last| parse_window(first..last + 1))
        .or_else(|| parse_window(first..children.len()))
        .expect("a window that runs to the end of the file always fits")
}

/// Puts the old nodes back at both ends of `new`, as far as nothing has changed.
fn reuse(old: &[Element], new: &mut [Element]) {
    let keep = |(old, new): (&Element, &mut Element)| (old == new).then(|| new.clone_from(old));
    let kept = old.iter().zip(new.iter_mut()).map_while(keep).count();
    old[kept..].iter().rev().zip(new[kept..].iter_mut().rev()).map_while(keep).count();
}

fn has_error(parse: &Parse, range: TextRange) -> bool {
    parse.errors.iter().any(|error| error.range.intersect(range).is_some())
}

/// Applies an edit to a part of the file that starts at `start`.
fn edited(mut part: String, start: TextSize, edit: &TextEdit) -> String {
    part.replace_range(Range::<usize>::from(edit.range - start), &edit.replacement);
    part
}

/// The errors of the file once `replaced` has become the text of `part`.
fn splice_errors(old: &Parse, replaced: TextRange, part: &Parse) -> Vec<SyntaxError> {
    let new_end = replaced.start() + part.green.text_len();
    let before = old.errors.iter().filter(|error| error.range.start() < replaced.start()).cloned();
    let within = part.errors.iter().map(|error| error.clone().moved(TextSize::new(0), replaced.start()));
    let after = old.errors.iter().filter(|error| error.range.start() >= replaced.end());
    before.chain(within).chain(after.map(|error| error.clone().moved(replaced.end(), new_end))).collect()
}
