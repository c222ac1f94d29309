//! Any text and any edits: the tree holds the text, a reparse and a parse in pieces equal a parse, and formatting
//! settles at once.

#![no_main]

use libfuzzer_sys::fuzz_target;
use toplet_syntax::{GreenNode, Parse, TextEdit, TextRange, format, parse, parse_piece, pieces};

fn items(parse: &Parse) -> Vec<GreenNode> {
    parse.syntax().children().map(|item| item.green().into_owned()).collect()
}

// Zero bytes divide the input into the text and its edits. An edit starts with its place and its length.
fuzz_target!(|input: &[u8]| {
    let mut fields = input.split(|&byte| byte == 0);
    let mut text = String::from_utf8_lossy(fields.next().unwrap_or_default()).into_owned();
    let mut tree = parse(&text);
    for field in fields.take(8) {
        let [high, low, length, replacement @ ..] = field else { continue };
        let start = text.floor_char_boundary(usize::from(u16::from_be_bytes([*high, *low])) % (text.len() + 1));
        let end = text.floor_char_boundary(start + usize::from(length % 16));
        let range = TextRange::new((start as u32).into(), (end as u32).into());
        let edit = TextEdit::new(range, String::from_utf8_lossy(replacement));
        tree = tree.reparse(&edit);
        edit.apply(&mut text);
        assert_eq!(tree, parse(&text));
    }
    assert_eq!(tree.syntax().to_string(), text);
    let parts = pieces(&text, 0).into_iter().map(|piece| Some(items(&parse_piece(&text, piece)?)));
    if let Some(parts) = parts.collect::<Option<Vec<_>>>() {
        assert!(tree.errors.is_empty() && parts.concat() == items(&tree));
    }
    if let Ok(formatted) = format(&text) {
        assert_eq!(format(&formatted).as_ref(), Ok(&formatted));
    }
});
