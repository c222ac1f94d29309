mod completion;
mod half_typed;
mod hover;
mod navigation;
mod outline;
mod quick_fixes;
mod reference_pages;
mod rename;
mod task_tree;

use std::path::Path;

use text_size::TextSize;
use toplet_analysis::{Database, File, FileRange};
use toplet_ide::FilePosition;

/// A project in one string. `$0` is the cursor, and a line `//- NAME` starts a file other than `main.top`.
struct Fixture {
    db: Database,
    files: Vec<File>,
    cursor: FilePosition,
}

impl Fixture {
    fn new(text: &str) -> Self {
        let (mut db, mut files, mut cursor) = (Database::default(), Vec::new(), None);
        for part in format!("main.top\n{text}").split("//- ") {
            let (name, text) = part.split_once('\n').unwrap();
            let file = db.set_text(&Path::new("/project").join(name), &text.replace("$0", ""));
            cursor =
                cursor.or(text.find("$0").map(|offset| FilePosition { file, offset: TextSize::new(offset as u32) }));
            files.push(file);
        }
        Self { cursor: cursor.unwrap_or(FilePosition { file: files[0], offset: 0.into() }), db, files }
    }

    fn text(&self, at: FileRange) -> &str {
        &at.file.text(&self.db)[at.range]
    }

    /// The whole project after the edits, in the form that `new` takes.
    fn edited(&self, mut edits: Vec<(FileRange, String)>) -> String {
        edits.sort_by_key(|(at, _)| std::cmp::Reverse((at.range.start(), at.range.end())));
        let texts = self.files.iter().map(|&file| {
            let mut text = file.text(&self.db).to_string();
            for (at, new) in edits.iter().filter(|(at, _)| at.file == file) {
                text.replace_range(std::ops::Range::<usize>::from(at.range), new);
            }
            format!("//- {}\n{text}", file.path(&self.db).file_name().unwrap().display())
        });
        texts.collect::<String>().replacen("//- main.top\n", "", 1)
    }
}
