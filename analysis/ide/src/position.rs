//! From a place in the text to the token, name or type there.

use text_size::{TextRange, TextSize};
use toplet_analysis::{Db, File, FileRange, Item, Occurrence, Ty, hir, inference, occurrences};
use toplet_syntax::{SyntaxKind, SyntaxToken};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FilePosition {
    pub file: File,
    pub offset: TextSize,
}

impl FilePosition {
    /// The nearest offset that the text has.
    pub(crate) fn clamped(self, db: &dyn Db) -> TextSize {
        TextSize::new(self.file.text(db).floor_char_boundary(self.offset.into()) as u32)
    }

    /// Between two tokens, a word wins over a symbol, and a symbol over white space.
    pub(crate) fn token(self, db: &dyn Db) -> Option<SyntaxToken> {
        let tokens = self.file.parse(db).tokens_at(self.clamped(db));
        tokens.max_by_key(|token| match token.kind() {
            SyntaxKind::Whitespace => 0,
            SyntaxKind::Ident | SyntaxKind::Number => 2,
            kind => 1 + u8::from(kind.is_keyword()),
        })
    }

    pub(crate) fn occurrence(self, db: &dyn Db) -> Option<Occurrence> {
        occurrence_at(db, self.file, self.token(db)?.text_range())
    }
}

/// The name that has exactly this range.
pub(crate) fn occurrence_at(db: &dyn Db, file: File, range: TextRange) -> Option<Occurrence> {
    occurrences(db, file.item_at(db, range.start())?).into_iter().find(|occurrence| occurrence.range == range)
}

/// The type of the expression that has this range, perhaps with brackets around it.
pub(crate) fn type_at(db: &dyn Db, file: File, range: TextRange) -> Option<&Ty> {
    let item = file.item_at(db, range.start())?;
    let range = range.checked_sub(item.offset(db))?;
    let inside = hir(db, item).exprs.iter().filter(|(_, expr)| range.contains_range(expr.range));
    let (outermost, _) = inside.max_by_key(|(_, expr)| expr.range.len())?;
    Some(inference(db, item).expr(outermost))
}

/// Where a range that counts from the start of an item is.
pub(crate) fn absolute(db: &dyn Db, item: Item, range: TextRange) -> FileRange {
    FileRange { file: item.file(db), range: range + item.offset(db) }
}

pub(crate) fn text(db: &dyn Db, at: FileRange) -> &str {
    &at.file.text(db)[at.range]
}

/// The items whose text holds `word`. Only those need to be checked when looking for a name.
pub(crate) fn items_mentioning(db: &dyn Db, file: File, word: &str) -> Vec<Item> {
    let text = file.text(db);
    let items = if text.contains(word) { file.items(db) } else { &[] };
    items.iter().copied().filter(|item| text[item.range(db)].contains(word)).collect()
}
