//! Growing a selection along the syntax.

use text_size::TextRange;
use toplet_analysis::Db;

use crate::FilePosition;

/// Each range holds the one before it.
pub fn selection_ranges(db: &dyn Db, position: FilePosition) -> Vec<TextRange> {
    let Some(token) = position.token(db) else { return vec![TextRange::empty(position.clamped(db))] };
    let ancestors = token.parent_ancestors().map(|node| node.text_range());
    let mut ranges: Vec<_> = std::iter::once(token.text_range()).chain(ancestors).collect();
    ranges.dedup();
    ranges
}
