//! Setting the inputs that an edit changes, and no others.

use std::{collections::VecDeque, sync::Arc};

use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};
use text_size::{TextRange, TextSize};
use toplet_syntax::TextEdit;

use super::{
    File, Head, Header, Item, ItemKind,
    read::{ItemNode, ReadItem, item_nodes},
};
use crate::{Database, on_large_stack};

/// What the edits of a database must remember from one to the next.
#[derive(Default)]
pub(crate) struct Edits {
    /// Salsa never frees an input, so those of deleted items are used again.
    spare: Vec<Item>,
    /// The items whose content is not durable, oldest first.
    volatile: VecDeque<Item>,
}

/// Each of these has its dependencies walked at every keystroke, but to make another volatile costs a walk over all.
const MOST_VOLATILE: usize = 8;

/// An item keeps its input if its text, or else its name, is the same as before.
pub(crate) fn apply_edit(db: &mut Database, file: File, edit: &TextEdit, edits: &mut Edits) {
    let (old_text, old_parse) = (file.text(db).clone(), file.parse(db).clone());
    let (before, after) = (&old_text[..edit.range.start().into()], &old_text[edit.range.end().into()..]);
    let text: Arc<str> = [before, &edit.replacement, after].concat().into();
    let parse = on_large_stack(|| old_parse.reparse(edit));

    let [old, new] = [&old_parse, &parse].map(|it| item_nodes(it, TextSize::default()).collect::<Vec<_>>());
    let is_same = |(old, new): &(&ItemNode, &ItemNode)| is_same_item(old, new);
    let kept_before = old.iter().zip(&new).take_while(is_same).count();
    let kept_after = old[kept_before..].iter().rev().zip(new[kept_before..].iter().rev()).take_while(is_same).count();
    let replaced = kept_before..old.len() - kept_after;

    let mut items = file.items(db).to_vec();
    let mut by_header: FxHashMap<Header, Vec<(Item, &ItemNode)>> = FxHashMap::default();
    for index in replaced.clone().rev() {
        by_header.entry(items[index].header(db).clone()).or_default().push((items[index], &old[index]));
    }
    let changed = new[kept_before..new.len() - kept_after].iter().map(|node| {
        let read = on_large_stack(|| node.read(&text));
        (by_header.get_mut(&read.header).and_then(Vec::pop), node, read)
    });
    let changed: Vec<_> = changed.collect();
    edits.spare.extend(by_header.into_values().flatten().map(|(item, _)| item));

    let inputs = changed.into_iter().map(|(namesake, node, read)| match namesake {
        Some((item, old)) if is_same_item(old, node) => item,
        Some((item, old)) => {
            let (length, _) = node.head();
            let head_at = |node: &ItemNode| TextRange::at(node.range.start(), length);
            let is_same_head = old.head() == node.head() && old_text[head_at(old)] == text[head_at(node)];
            edits.overwrite(db, item, read, !is_same_head)
        }
        None => match edits.spare.pop() {
            Some(item) => {
                item.set_owner(db).to(Arc::new(file.into()));
                item.set_header(db).to(read.header.clone());
                edits.overwrite(db, item, read, true)
            }
            None => read.create(db, Arc::new(file.into())),
        },
    });
    items.splice(replaced, inputs);
    if items != file.items(db) {
        file.set_items(db).to(items);
    }
    file.set_item_ranges(db).to(new.iter().map(|node| node.range).collect());
    file.set_text(db).to(text);
    file.set_tree(db).to(parse.into());
}

/// A reparse shares the nodes that it leaves alone, but rowan's `==` walks them all the same.
fn is_same_item(old: &ItemNode, new: &ItemNode) -> bool {
    old.syntax_error == new.syntax_error && (std::ptr::eq(old.green, new.green) || old.green == new.green)
}

impl Edits {
    fn overwrite(&mut self, db: &mut Database, item: Item, read: ReadItem, has_new_head: bool) -> Item {
        let ReadItem { header, content, head } = read;
        // Salsa takes a result that became less durable for changed, so only a content that no other item reads may.
        let is_private =
            header.is_annotated && matches!(header.kind, ItemKind::Function | ItemKind::Task | ItemKind::Workflow);
        let durability = if is_private { Durability::LOW } else { header.content_durability() };
        item.set_content(db).with_durability(durability).to(content);
        if has_new_head && (head.is_some() || item.head(db).is_some()) {
            item.set_head(db).to(head);
        }
        self.volatile.retain(|&other| other != item);
        self.volatile.extend(is_private.then_some(item));
        if self.volatile.len() > MOST_VOLATILE
            && let Some(oldest) = self.volatile.pop_front()
        {
            let content = oldest.content(db).clone();
            // This also frees the body that the head was made with.
            let head = oldest.head(db).as_ref().map(|head| Head { content: content.clone(), ..*head });
            oldest.set_head(db).to(head);
            oldest.set_content(db).with_durability(Durability::HIGH).to(content);
        }
        item
    }
}
