use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use toplet_syntax::{Parse, TextEdit, TextRange, TextSize, parse, parse_piece, pieces};

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(cases) }
}

fn fragments(count: std::ops::Range<usize>) -> impl Strategy<Value = String> {
    let words = "{ } ( ) [ ] < > | - , ; : :: . .. = := => -> <- <~ <|> * _ \" \\ / // /// /* */ 1 2.5 e x X é “ ” − \u{A0} \
        \u{FEFF} \u{AD} ∼ ∣ ' # use const fn enum struct device sensor share signal task workflow interface entity rule let if \
        else match step choose forever every box promise assert ensures true on value action event when trigger \
        from with all and none";
    let spaced = words.split(' ').flat_map(|word| [word.to_owned(), format!(" {word} ")]);
    let all: Vec<_> = spaced.chain(["\n", "\n", "\n", "\r", " ", "a;"].map(String::from)).collect();
    prop::collection::vec(select(all), count).prop_map(|parts| parts.concat())
}

fn check_edits(mut text: String, edits: Vec<(Index, usize, String)>) {
    let mut incremental = parse(&text);
    for (start, len, replacement) in edits {
        let start = text.floor_char_boundary(start.index(text.len() + 1));
        let end = text.floor_char_boundary(start + len);
        let edit = TextEdit::new(TextRange::new((start as u32).into(), (end as u32).into()), replacement);
        edit.apply(&mut text);
        incremental = incremental.reparse(&edit);
        let full = parse(&text);
        assert_eq!(full.syntax().to_string(), text);
        assert_eq!(incremental.errors, full.errors, "{text}");
        assert!(incremental.green == full.green, "{text}");
        assert!(full.errors.iter().all(|error| text.get(std::ops::Range::from(error.range)).is_some()));
        let (root, at) = (full.syntax(), edit.range.start());
        let place = |token: toplet_syntax::SyntaxToken| token.text_range();
        assert!(full.tokens_at(at).map(place).eq(root.token_at_offset(at).map(place)));
        check_pieces(&text, len);
    }
}

/// Says how many pieces there were, if each could be parsed alone.
fn check_pieces(text: &str, size: usize) -> Option<usize> {
    let items = |parse: &Parse, start: TextSize| -> Vec<_> {
        parse.syntax().children().map(|item| (item.text_range() + start, item.green().into_owned())).collect()
    };
    let parts = pieces(text, size).into_iter().map(|piece| Some(items(&parse_piece(text, piece)?, piece.start())));
    let (parts, whole) = (parts.collect::<Option<Vec<_>>>()?, parse(text));
    assert_eq!(whole.errors, []);
    assert!(parts.concat() == items(&whole, 0.into()), "{text}");
    Some(parts.len())
}

#[test]
fn a_text_is_cut_only_between_items() {
    let text = "\nconst a = 1;\n/// Docs;\n\nfn f() {\n}\ntask t { now() }\nensures |n| n > 0;\n// }\nconst b = 2;\n";
    for newline in ["\n", "\r\n", "\r"] {
        assert_eq!(check_pieces(&text.replace('\n', newline), 0), Some(4));
    }
    assert_eq!(check_pieces("\n/*\nconst a = 1;\nconst b = 2;\n*/", 0), None);
    assert_eq!(check_pieces("", 0), Some(1));
}

fn edits() -> impl Strategy<Value = Vec<(Index, usize, String)>> {
    prop::collection::vec((any::<Index>(), prop_oneof![0..2usize, 0..40usize], fragments(0..3)), 1..6)
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn reparsing_a_program_equals_parsing_it(text in select(crate::samples()), edits in edits()) {
        check_edits(text, edits);
    }

    #[test]
    fn reparsing_noise_equals_parsing_it(start in "(task t \\{|rule r \\{ when |)", noise in fragments(0..60), edits in edits()) {
        check_edits(start + &noise, edits);
    }
}

/// For each node of this kind after the edit, whether it is the very node that was there before.
fn kept(text: &str, at: &str, insertion: &str, kind: fn(toplet_syntax::SyntaxKind) -> bool) -> Vec<bool> {
    let addresses = |parse: &Parse| -> Vec<_> {
        let nodes = parse.syntax().descendants().filter(|node| kind(node.kind()));
        nodes.map(|node| std::ptr::from_ref(&*node.green())).collect()
    };
    let old = parse(text);
    let new = old.reparse(&TextEdit::new(TextRange::empty(TextSize::of(text.split(at).next().unwrap())), insertion));
    addresses(&new).iter().map(|address| addresses(&old).contains(address)).collect()
}

#[test]
fn an_edit_keeps_the_nodes_around_it() {
    use toplet_syntax::SyntaxKind::{Block, Function};
    let text = "fn a() { 1 }\nfn b() { if p { 2 } else { 3 } }\nfn c() { 4 }\nfn d() { 5 }";
    assert_eq!(kept(text, "2", "x + ", |it| it == Block), [true, false, false, true, true, true]);
    for breakage in ["{", "(", "\"", "}"] {
        assert_eq!(kept(text, "2", breakage, |it| it == Function), [true, false, true, true]);
    }
    assert_eq!(kept(text, "fn c", "fn new() {}\n", |it| it == Function), [true, true, false, true, true]);
}

#[test]
fn an_edit_may_leave_nothing_or_start_from_nothing() {
    for (text, replacement) in [("", ""), ("fn f() { 1 }", ""), ("fn a() {}\nfn b() {}\n", ""), ("", "fn f() {}")] {
        let edit = TextEdit::new(TextRange::up_to((text.len() as u32).into()), replacement);
        assert_eq!(parse(text).reparse(&edit), parse(replacement));
    }
}

#[test]
fn a_quote_finds_its_partner_anywhere_on_its_line() {
    for (before, typed, after) in [
        ("“ const a = 1; const b = ", "”", ";"),
        ("const a = ", "'", "; const b = 1; const c = 2; '"),
        ("' fn f() { 1 ", "/*'*/", " }"),
    ] {
        let edit = TextEdit::new(TextRange::empty(TextSize::of(before)), typed);
        assert_eq!(parse(&[before, after].concat()).reparse(&edit), parse(&[before, typed, after].concat()));
    }
}
