//! Maps positions in an older text onto the present one.
//!
//! This compares the two texts instead of recording edits, so it takes no memory while the user types, and works just
//! as well for a file that changed on disk, or an edit that was undone.

use std::{
    cell::OnceCell,
    path::Path,
    time::{Duration, Instant},
};

use line_index::{TextRange, TextSize};
use similar::{Algorithm, DiffTag};
use toplet_analysis::{Db, File, FileRange};
use toplet_ir::{SourceFile, Span};

/// After this long, the comparison settles for a coarser answer.
const DIFF_TIMEOUT: Duration = Duration::from_millis(250);

/// The stretches that two texts have in common, as `(old, new)`, in order.
pub(crate) struct PositionMap(Vec<(TextRange, TextRange)>);

impl PositionMap {
    /// Compares lines, then the words of those that were replaced.
    pub(crate) fn between(old: &str, new: &str) -> PositionMap {
        let deadline = Instant::now() + DIFF_TIMEOUT;
        let whole = |text| TextRange::up_to(TextSize::of(text));
        if old == new {
            return PositionMap(vec![(whole(old), whole(new))]);
        }
        let lines = |text| str::split_inclusive(text, '\n').collect::<Vec<_>>();
        let mut common = Vec::new();
        for (tag, was, is) in compare(&lines(old), &lines(new), deadline) {
            if tag == DiffTag::Equal {
                common.push((was, is));
            } else if tag == DiffTag::Replace {
                let parts = compare(&words(&old[was]), &words(&new[is]), deadline);
                let equal = parts.into_iter().filter(|(tag, ..)| *tag == DiffTag::Equal);
                common.extend(equal.map(|(_, old, new)| (old + was.start(), new + is.start())));
            }
        }
        PositionMap(common)
    }

    /// Where what is left of `range` is now. Spaces and punctuation alone do not count as being left.
    pub(crate) fn map(&self, old: &str, range: TextRange) -> Option<TextRange> {
        let first = self.0.partition_point(|(was, _)| was.end() < range.start());
        let (mut left, mut recognisable) = (None::<TextRange>, false);
        for (was, is) in self.0[first..].iter().take_while(|(was, _)| was.start() <= range.end()) {
            let Some(kept) = was.intersect(range).filter(|kept| *kept == range || !kept.is_empty()) else { continue };
            let moved = kept - was.start() + is.start();
            left = Some(left.map_or(moved, |left| left.cover(moved)));
            recognisable |= kept == range || old[kept].contains(char::is_alphanumeric);
        }
        left.filter(|_| recognisable)
    }

    /// The replacements that turn the old text into the new.
    pub(crate) fn edits<'a>(&self, old: &str, new: &'a str) -> Vec<(TextRange, &'a str)> {
        let end = (TextRange::empty(TextSize::of(old)), TextRange::empty(TextSize::of(new)));
        let mut done = (TextSize::new(0), TextSize::new(0));
        let gaps = self.0.iter().chain([&end]).map(|(was, is)| {
            let gap = (TextRange::new(done.0, was.start()), &new[TextRange::new(done.1, is.start())]);
            done = (was.end(), is.end());
            gap
        });
        gaps.filter(|(range, text)| !range.is_empty() || !text.is_empty()).collect()
    }
}

fn compare(old: &[&str], new: &[&str], deadline: Instant) -> Vec<(DiffTag, TextRange, TextRange)> {
    let advance = |at: &mut TextSize, pieces: &[&str]| {
        let range = TextRange::at(*at, pieces.iter().map(|&piece| TextSize::of(piece)).sum());
        *at = range.end();
        range
    };
    let (mut old_at, mut new_at) = (TextSize::new(0), TextSize::new(0));
    let operations = similar::capture_diff_slices_deadline(Algorithm::Myers, old, new, Some(deadline));
    let tagged = operations.iter().map(similar::DiffOp::as_tag_tuple);
    tagged.map(|(tag, was, is)| (tag, advance(&mut old_at, &old[was]), advance(&mut new_at, &new[is]))).collect()
}

/// Names, runs of white space (so never half a CRLF) and single other characters.
fn words(mut text: &str) -> Vec<&str> {
    let is_name = |character: char| character.is_alphanumeric() || character == '_';
    let mut words = Vec::new();
    while let Some(first) = text.chars().next() {
        let rest = match first {
            _ if is_name(first) => text.trim_start_matches(is_name),
            _ if first.is_whitespace() => text.trim_start(),
            _ => &text[first.len_utf8()..],
        };
        words.push(&text[..text.len() - rest.len()]);
        text = rest;
    }
    words
}

/// Finds the spans of one program in the files as they are now.
pub(crate) struct SpanMapper<'a> {
    db: &'a dyn Db,
    files: Vec<(File, &'a str, OnceCell<PositionMap>)>,
}

impl<'a> SpanMapper<'a> {
    pub(crate) fn new(db: &'a dyn Db, sources: &'a [SourceFile]) -> SpanMapper<'a> {
        let files = sources.iter().map(|source| (db.file(Path::new(&*source.path)), &*source.text, OnceCell::new()));
        SpanMapper { db, files: files.collect() }
    }

    pub(crate) fn is_edited(&self) -> bool {
        self.files.iter().any(|(file, old, _)| **file.text(self.db) != **old)
    }

    pub(crate) fn map(&self, span: Span) -> Option<FileRange> {
        let (file, old, map) = self.files.get(span.file.0 as usize)?;
        let map = map.get_or_init(|| PositionMap::between(old, file.text(self.db)));
        Some(FileRange { file: *file, range: map.map(old, span.range)? })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    /// `[` and `]` mark the range in each text; a new text with none expects it to be gone.
    #[track_caller]
    fn check(old: &str, new: &str) {
        let split = |text: &str| {
            let ends = text.find('[').zip(text.find(']'));
            let range = ends.map(|(start, end)| TextRange::new((start as u32).into(), (end as u32 - 1).into()));
            (text.replace(['[', ']'], ""), range)
        };
        let ((old, range), (new, expected)) = (split(old), split(new));
        assert_eq!(PositionMap::between(&old, &new).map(&old, range.unwrap()), expected);
    }

    #[test]
    fn a_range_follows_its_text() {
        check("share [ac] = 1;\n", "share ab = 1;\nshare [ac] = 1;\n");
        check("a;\n[delay(1s);]\nb;\n", "// °\na;\n  [delay(20ms);] // slow\nc;\n");
        check("share [b] = 2;\nshare c = 3;\n", "share c = 3;\n");
        check("x;\n[delay(1s);]\n", "x;\nedge(D2);\n");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_edits_give_the_new_text(old in "(a|bc|é| |;|\n|\r\n){0,30}", new in "(a|bc|é| |;|\n|\r\n){0,30}") {
            let mut text = old.clone();
            for (range, replacement) in PositionMap::between(&old, &new).edits(&old, &new).into_iter().rev() {
                text.replace_range(std::ops::Range::<usize>::from(range), replacement);
            }
            prop_assert_eq!(text, new);
        }
    }
}
