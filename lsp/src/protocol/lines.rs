//! Between byte offsets and the protocol's lines and columns.

use line_index::{LineCol, LineIndex, TextRange, TextSize, WideEncoding, WideLineCol};
use toplet_analysis::{Db, File};
use tower_lsp::lsp_types::{Position, Range};

/// What a column counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    pub(crate) text: &'a str,
    index: &'a LineIndex,
    encoding: Encoding,
}

#[salsa::tracked]
fn file_index(db: &dyn Db, file: File) -> LineIndex {
    index(file.text(db))
}

/// A lone carriage return ends a line in the protocol, but not for `LineIndex`.
fn index(text: &str) -> LineIndex {
    let mut returns = text.match_indices('\r').map(|(at, _)| at);
    if returns.all(|at| text[at..].starts_with("\r\n")) {
        return LineIndex::new(text);
    }
    LineIndex::new(&text.replace("\r\n", " \n").replace('\r', "\n"))
}

impl<'a> Lines<'a> {
    pub(crate) fn of(db: &'a dyn Db, file: File, encoding: Encoding) -> Lines<'a> {
        Lines { text: file.text(db), index: file_index(db, file), encoding }
    }

    /// Any position has an offset: one past its line is the line's end, and one inside a character is its start.
    pub(crate) fn offset(&self, position: Position) -> TextSize {
        let Some(line) = self.line(position.line) else { return TextSize::of(self.text) };
        let mut column = 0;
        let past = self.text[line].char_indices().find(|&(_, character)| {
            column += if self.encoding == Encoding::Utf8 { character.len_utf8() } else { character.len_utf16() };
            column > position.character as usize
        });
        past.map_or(line.end(), |(at, _)| line.start() + TextSize::new(at as u32))
    }

    pub(crate) fn text_range(&self, range: Range) -> TextRange {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        TextRange::new(start.min(end), start.max(end))
    }

    pub(crate) fn position(&self, offset: TextSize) -> Position {
        let mut offset = self.text.floor_char_boundary(offset.into());
        if self.text[..offset].ends_with('\r') && self.text[offset..].starts_with('\n') {
            offset -= 1;
        }
        let place @ LineCol { line, col } = self.index.line_col(TextSize::new(offset as u32));
        let wide = (self.encoding == Encoding::Utf16).then(|| self.index.to_wide(WideEncoding::Utf16, place));
        Position::new(line, wide.flatten().map_or(col, |WideLineCol { col, .. }| col))
    }

    pub(crate) fn range(&self, range: TextRange) -> Range {
        Range::new(self.position(range.start()), self.position(range.end()))
    }

    pub(crate) fn end_of_line(&self, line: u32) -> Position {
        self.position(self.line(line).map_or(TextSize::of(self.text), TextRange::end))
    }

    /// Without its line ending.
    fn line(&self, line: u32) -> Option<TextRange> {
        let range = self.index.line(line)?;
        Some(TextRange::at(range.start(), TextSize::of(self.text[range].trim_end_matches(['\r', '\n']))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &str, encoding: Encoding, test: impl FnOnce(Lines)) {
        test(Lines { text, index: &index(text), encoding });
    }

    #[test]
    fn columns_count_units_of_the_encoding_after_any_line_ending() {
        for text in ["a\n\n°µ😀x", "a\r\n\r\n°µ😀x", "a\r\r°µ😀x", "a\r\r\n°µ😀x"] {
            let x = TextSize::new(text.find('x').unwrap() as u32);
            for (encoding, column) in [(Encoding::Utf8, 8), (Encoding::Utf16, 4)] {
                check(text, encoding, |lines| {
                    assert_eq!(lines.position(x), Position::new(2, column), "{text:?}");
                    assert_eq!(lines.offset(Position::new(2, column)), x, "{text:?}");
                });
            }
        }
    }

    #[test]
    fn positions_out_of_range_are_clamped() {
        check("a😀\r\nb", Encoding::Utf16, |lines| {
            let offset = |line, column| u32::from(lines.offset(Position::new(line, column)));
            assert_eq!(offset(0, 2), 1, "inside a surrogate pair");
            assert_eq!(offset(0, u32::MAX), 5, "before the CRLF");
            assert_eq!(offset(u32::MAX, 0), 8);
            assert_eq!(lines.position(6.into()), Position::new(0, 3), "between CR and LF");
            assert_eq!(lines.position(99.into()), Position::new(1, 1));
        });
    }
}
