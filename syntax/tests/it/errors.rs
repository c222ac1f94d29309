use expect_test::expect;
use toplet_syntax::{SyntaxError, SyntaxErrorKind, parse};

/// The one error of a broken item, which must leave the next item as it is.
#[track_caller]
fn only_error(item: &str) -> SyntaxError {
    let next = "/// Docs.\nfn next() { 1 }";
    let parse = parse(&format!("{item}\n{next}\n"));
    let shown: String = item.chars().take(100).collect();
    assert_eq!(parse.syntax().last_child().unwrap().to_string(), next, "{shown}");
    assert_eq!(parse.errors.len(), 1, "{shown}\n{:#?}", parse.errors);
    parse.errors[0].clone()
}

#[test]
fn one_mistake_gives_one_error() {
    let mistakes = [
        "fn f(n: Int) -> Int { n + }",
        "fn f(n) { n }",
        "fn f(n: Int { n }",
        "fn f(sensor: Int, step: Int) { g(sensor, step + 1) }",
        "task t { if a { b }",
        "task t { a } }",
        "task t() { a }",
        "task {",
        "task t { f(a, (b }",
        "task t { view(\"a, 1);\n  b }",
        "task t { if a < b < c { } }",
        "task t { let mut x = 1; x }",
        "task t { x = ; }",
        "task t { f(x += 1); }",
        "task t { every { a } }",
        "task t { while a < { b; } }",
        "task t { if a { 1 } else { 2 } + 3 }",
        "task t { step a { x => b, none => c } }",
        "task t { a @ b; c }",
        "fn f() { return 1; }",
        "task t { for i 0..3 { a; } b }",
        "task t { for i in 0.. { a; } b }",
        "task t { if not a { b } }",
        "task t { let p = P { x: 1, y: 2 }; p }",
        "task t { a[0; b }",
        "let x = 1;",
        "const c = 2147483648;",
        "const c = 0xFFFFFFFF;",
        "const c = 1e39;",
        "const c = 0.5ms;",
        "const c = 0b12;",
        "const c = \"\\q\";",
        "const c: List<Int = [];",
        "rule r { when trigger action a(1) on x }",
        "rule r { when event e from x trigger action a(1) on x }",
        "rule r { when",
        "interface I { room: Int; event e: Int; }",
    ];
    let report: String = (mistakes.iter())
        .map(|text| {
            let error = only_error(text);
            format!("{text:?}\n  at {:?}: {}\n", &text[error.range], error.message)
        })
        .collect();
    expect![[r#"
        "fn f(n: Int) -> Int { n + }"
          at "}": expected an expression, but found `}`
        "fn f(n) { n }"
          at ")": expected `:` and a type, but found `)`
        "fn f(n: Int { n }"
          at "{": expected `)`, but found `{`
        "fn f(sensor: Int, step: Int) { g(sensor, step + 1) }"
          at "sensor": `sensor` is a reserved word, so it cannot be a name
        "task t { if a { b }"
          at "}": expected `}` after this
        "task t { a } }"
          at "}": this `}` has no `{` to match it
        "task t() { a }"
          at "(": expected `{`, but found `(`
        "task {"
          at "{": expected a name, but found `{`
        "task t { f(a, (b }"
          at "}": expected `)`, but found `}`
        "task t { view(\"a, 1);\n  b }"
          at "\"a, 1": this string is never closed
        "task t { if a < b < c { } }"
          at "<": comparisons cannot be chained
        "task t { let mut x = 1; x }"
          at "mut": Toplet has no `mut`
        "task t { x = ; }"
          at ";": expected an expression, but found `;`
        "task t { f(x += 1); }"
          at "=": expected an expression, but found `=`
        "task t { every { a } }"
          at "{": expected a period such as `500ms`, but found `{`
        "task t { while a < { b; } }"
          at "}": expected `{`, but found `}`
        "task t { if a { 1 } else { 2 } + 3 }"
          at "+": expected a statement, but found `+`
        "task t { step a { x => b, none => c } }"
          at "x": expected `value`, `stable`, `unstable`, `action`, `none` or `always`, but found `x`
        "task t { a @ b; c }"
          at "@": expected `;`, but found the character `@` (U+0040)
        "fn f() { return 1; }"
          at "return": Toplet has no `return`
        "task t { for i 0..3 { a; } b }"
          at "0": expected `in`, but found `0`
        "task t { for i in 0.. { a; } b }"
          at "{": expected the end of the range, but found `{`
        "task t { if not a { b } }"
          at "not": Toplet has no `not`
        "task t { let p = P { x: 1, y: 2 }; p }"
          at "{": a struct is built with round brackets
        "task t { a[0; b }"
          at ";": expected `]`, but found `;`
        "let x = 1;"
          at "let": expected an item such as `task`, `fn` or `const`, but found `let`
        "const c = 2147483648;"
          at "2147483648": this number does not fit in an `Int`
        "const c = 0xFFFFFFFF;"
          at "0xFFFFFFFF": this number does not fit in an `Int`
        "const c = 1e39;"
          at "1e39": this number does not fit in a `Real`
        "const c = 0.5ms;"
          at "0.5ms": a duration must be a whole number of milliseconds
        "const c = 0b12;"
          at "0b12": `0b` must be followed by the digits 0 and 1
        "const c = \"\\q\";"
          at "\\q": this escape is not known
        "const c: List<Int = [];"
          at "=": expected `>`, but found `=`
        "rule r { when trigger action a(1) on x }"
          at "trigger": expected `event`, but found `trigger`
        "rule r { when event e from x trigger action a(1) on x }"
          at "trigger": expected `value`, but found `trigger`
        "rule r { when"
          at "when": expected `event` after this
        "interface I { room: Int; event e: Int; }"
          at "room": expected `attribute`, `event` or `action`, but found `room`
    "#]]
    .assert_eq(&report);
}

#[test]
fn fixes_mend_their_mistakes() {
    let cases = [
        ("task t {\n  a\n  b\n}", "task t {\n  a;\n  b\n}", "`;`"),
        ("task t { f(a; b }", "task t { f(a); b }", "`)`"),
        ("task t { f(a b) }", "task t { f(a, b) }", "`,`"),
        ("task t { f(\"a); }", "task t { f(\"a\"); }", "never closed"),
        ("task t { if a = 1 { } }", "task t { if a == 1 { } }", "`==`"),
        ("task t { step a { stable => b } }", "task t { step a { stable _ => b } }", "a name"),
        ("task t { delay(5sec) }", "task t { delay(5s) }", "`sec`"),
        ("task t { delay(5 ms) }", "task t { delay(5ms) }", "no space"),
        ("enum e { A }", "enum E { A }", "capital"),
        ("const c = .5;", "const c = 0.5;", "expression"),
        ("const c = 5.;", "const c = 5.0;", "digit"),
        ("const c = 21,5;", "const c = 21.5;", "decimal comma"),
        ("task t { if a < 21,5 { } }", "task t { if a < 21.5 { } }", "decimal comma"),
        ("const c = “a b”;", "const c = \"a b\";", "curly quote `“` (U+201C)"),
        ("const c = \"a”;", "const c = \"a\";", "curly quote `”` (U+201D)"),
        ("const c = 'a';", "const c = \"a\";", "single quote"),
        ("const c =\u{A0}\u{A0}1;", "const c =  1;", "non-breaking space (U+00A0)"),
        ("const le\u{AD}v\u{AD}el = 1;", "const level = 1;", "invisible character (U+00AD)"),
        ("con\u{200B}st c = 1;", "const c = 1;", "invisible character (U+200B)"),
        ("const c = 1\u{2060}000;", "const c = 1000;", "invisible character (U+2060)"),
        ("const c\u{200B} = 1;", "const c = 1;", "invisible character (U+200B)"),
        ("task t o\u{200B}n d {}", "task t on d {}", "invisible character (U+200B)"),
        ("task t { let x <∼ a; }", "task t { let x <~ a; }", "tilde `∼` (U+223C)"),
        ("task t { a <∣> b }", "task t { a <|> b }", "bar `∣` (U+2223)"),
        ("fn f() −> Int { 1 }", "fn f() -> Int { 1 }", "minus sign `−` (U+2212)"),
        ("const c = 1 ˆ 2;", "const c = 1 ^ 2;", "circumflex `ˆ` (U+02C6)"),
        ("const c = −1;", "const c = -1;", "minus sign `−` (U+2212)"),
        ("task t { let x <– a; }", "task t { let x <- a; }", "en dash"),
    ];
    for (broken, mended, words) in cases {
        let error = only_error(broken);
        assert!(error.message.contains(words), "{error:?}");
        let mut text = broken.to_owned();
        error.fix.expect(broken).apply(&mut text);
        assert_eq!(text, mended);
    }
}

#[test]
fn separate_mistakes_are_all_reported() {
    assert_eq!(parse("task t { let = 1; f(,); 1 + ; }").errors.len(), 3);
}

#[test]
fn limits_give_one_error() {
    let n = 20_000;
    let around = |open: &str, close: &str| format!("{}x{}", open.repeat(n), close.repeat(n));
    let chains_in_brackets = format!("{}x{}", "(".repeat(200), format!("{})", "+x".repeat(200)).repeat(200));
    let bodies = [
        around("(", ")"),
        around("[", ""),
        around("{", "}"),
        around("!", ""),
        around("|a| ", ""),
        around("step a { always => ", "}"),
        around("a || a && a == a | a ^ a & a << a + a * (", ")"),
        around("", " + x"),
        around("", " <|> x"),
        around("", "()"),
        around("", ".0"),
        around("if a { } else ", ""),
        around("a;", ""),
        format!("let {} = 1;", around("(", ")")),
        format!("let a: {} = 1;", around("List<", ">")),
        chains_in_brackets,
    ];
    let rules = [around("(", ")"), "event e from x value changed or ".repeat(n)];
    let items = bodies.iter().map(|body| format!("task t {{ {body} }}"));
    for item in items.chain(rules.iter().map(|events| format!("rule r {{ when {events} }}"))) {
        assert_eq!(only_error(&item).kind, SyntaxErrorKind::Limit);
    }
}

#[test]
fn programs_at_the_limits_are_accepted() {
    let nested = format!("{}x{}", "(".repeat(256), ")".repeat(256));
    for body in [nested, format!("x{}", " + x".repeat(999)), format!("{}x", "a;".repeat(5_000))] {
        assert_eq!(parse(&format!("task t {{ {body} }}")).errors, []);
    }
}
