use expect_test::{Expect, expect};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use toplet_syntax::{NodeOrToken, SyntaxKind, format, parse};

/// All that formatting must keep: the nodes and tokens in order, and the comments in order.
fn content(text: &str) -> (Vec<String>, Vec<String>) {
    let parse = parse(text);
    assert_eq!(parse.errors, [], "{text}");
    let (mut code, mut comments) = (Vec::new(), Vec::new());
    for element in parse.syntax().descendants_with_tokens() {
        match element {
            _ if matches!(element.kind(), SyntaxKind::Whitespace | SyntaxKind::Comma) => {}
            NodeOrToken::Token(it) if it.kind().is_comment() => comments.push(it.text().trim_end().to_owned()),
            NodeOrToken::Token(it) => code.push(it.text().to_owned()),
            NodeOrToken::Node(it) => code.push(format!("{:?}", it.kind())),
        }
    }
    (code, comments)
}

fn formatted(text: &str) -> String {
    let once = format(text).unwrap();
    assert_eq!(content(&once), content(text), "{once}");
    let twice = format(&once).unwrap();
    assert!(once == twice, "formatting again changes\n{once}\ninto\n{twice}");
    once
}

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&formatted(text));
}

const CRAMPED: &str =
    "use a :: b;fn f < A , B > ( x : ( A , ) , g : fn ( A ) -> ( B ) ) -> List < B > { [ g ( x . 0 ) .. r ] }
enum E{A,B(Int,Real),}interface I:J{action a(Int);}entity e:I{}
task t on d{let(a,[b,..c])<-f(n:- 1,||!*s,|x:Int,y|x);a<-1;1 .0;s:=2;match a{1=>{}_ if b=>2}}ensures|v|v;
rule r{when(all event e from m:I with k=1 value changed groupby k)trigger action a(1)on m,}";

#[test]
fn spaces_are_normalised() {
    check(
        CRAMPED,
        expect![[r#"
        use a::b;
        fn f<A, B>(x: (A,), g: fn(A) -> (B)) -> List<B> { [g(x.0), ..r] }
        enum E { A, B(Int, Real) }
        interface I: J { action a(Int); }
        entity e: I {}
        task t on d {
          let (a, [b, ..c]) <- f(n: -1, || !*s, |x: Int, y| x);
          a < -1;
          1 .0;
          s := 2;
          match a { 1 => {}, _ if b => 2 }
        } ensures |v| v;
        rule r {
          when (all event e from m: I with k = 1 value changed groupby k)
          trigger action a(1) on m
        }
    "#]],
    );
}

#[test]
fn long_lines_break() {
    let long = "a_rather_long_name_for_a_value";
    let event = "event detected from m: Motion with room = 1 value = true";
    let action = "action switch(true) on l: Light with room = m.room";
    check(
        &format!(
            "task t {{ f({long}, {long}, {long}, {long}); {long} <&> {long} <|> {long} <|> {long};
            update({long}, |x| {{ {long} + {long} + {long} }}); if {long} {{ {long} }} else if b {{ {long} }} else {{ {long} }} }}
            const table = [{}]; rule r {{ when {event} and {event} trigger {action}, {action}, {action} }}",
            "1000, ".repeat(30)
        ),
        expect![[r#"
            task t {
              f(
                a_rather_long_name_for_a_value,
                a_rather_long_name_for_a_value,
                a_rather_long_name_for_a_value,
                a_rather_long_name_for_a_value,
              );
              a_rather_long_name_for_a_value <&> a_rather_long_name_for_a_value
                <|> a_rather_long_name_for_a_value
                <|> a_rather_long_name_for_a_value;
              update(a_rather_long_name_for_a_value, |x| {
                a_rather_long_name_for_a_value + a_rather_long_name_for_a_value + a_rather_long_name_for_a_value
              });
              if a_rather_long_name_for_a_value {
                a_rather_long_name_for_a_value
              } else if b {
                a_rather_long_name_for_a_value
              } else {
                a_rather_long_name_for_a_value
              }
            }
            const table = [
              1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000,
              1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000,
            ];
            rule r {
              when event detected from m: Motion with room = 1 value = true
                and event detected from m: Motion with room = 1 value = true
              trigger action switch(true) on l: Light with room = m.room,
                action switch(true) on l: Light with room = m.room,
                action switch(true) on l: Light with room = m.room
            }
        "#]],
    );
}

#[test]
fn comments_and_paragraphs_stay() {
    let text = "\n\n// Top.\n\n\n/// Docs.\ntask t {   // why\n\n a; /* b */ c;\n\n\n   // d\n f(1, // one\n 2)\n // end\n\n}\n\
        enum E {\n/// First.\nA, // a\nB // b\n}  // after\n\n// last";
    check(
        text,
        expect![[r#"
        // Top.

        /// Docs.
        task t { // why
          a; /* b */
          c;

          // d
          f(
            1, // one
            2,
          )
          // end
        }
        enum E {
          /// First.
          A, // a
          B, // b
        } // after

        // last
    "#]],
    );
}

#[test]
fn line_endings_and_the_byte_order_mark_stay() {
    assert_eq!(format("\u{FEFF}task t {\r\na\n}").unwrap(), "\u{FEFF}task t {\r\n  a\r\n}\r\n");
    assert_eq!(format("// a\rtask t {\ra }").unwrap(), "// a\rtask t {\r  a\r}\r");
    assert_eq!(format(" \n").unwrap(), "");
}

#[test]
fn broken_text_is_refused() {
    assert_eq!(format("const a = ;").unwrap_err().message, "expected an expression, but found `;`");
}

#[test]
fn programs_at_the_limits_can_be_formatted() {
    let nested = format!("{}x{}", "step a { always => ".repeat(255), "}".repeat(255));
    let chains = [" <|> x", "()", ".a"].map(|link| format!("x{}", link.repeat(999)));
    for body in chains.into_iter().chain([nested, format!("{}{{}}", "if a {} else ".repeat(990))]) {
        formatted(&format!("task t {{ {body} }}"));
    }
}

fn programs() -> Vec<String> {
    crate::samples().into_iter().filter(|text| parse(text).errors.is_empty()).chain([CRAMPED.to_owned()]).collect()
}

#[test]
fn the_samples_keep_their_lines() {
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let programs = programs();
    let unchanged = programs.iter().filter(|text| formatted(text).lines().map(words).eq(text.lines().map(words)));
    assert!(unchanged.count() * 4 >= programs.len() * 3, "the style should be that of most samples");
}

proptest! {
    #![proptest_config(crate::properties::seeded(600))]

    #[test]
    fn formatting_keeps_the_content_and_is_idempotent(
        text in select(programs()),
        insertions in prop::collection::vec((any::<Index>(), select(&[" ", "\n", "\n\n", " // c\n", "\n/// d\n", " /* e */", "\n/* f\n */", ""])), 0..25),
    ) {
        let tree = parse(&text).syntax();
        let tokens: Vec<_> = tree.descendants_with_tokens().filter_map(NodeOrToken::into_token).collect();
        let mut texts: Vec<_> = tokens.iter().map(|token| token.text().to_owned()).collect();
        for (index, insertion) in insertions {
            let index = index.index(tokens.len());
            match tokens[index].kind() {
                SyntaxKind::Ident if insertion.is_empty() => texts[index].insert_str(1, &"_long".repeat(12)),
                kind if !kind.is_comment() => texts[index].push_str(insertion),
                _ => {}
            }
        }
        prop_assume!(parse(&texts.concat()).errors.is_empty());
        formatted(&texts.concat());
    }
}

#[test]
fn loops_and_assignments() {
    check(
        "task t{var(a,b)=c;for i in 0 ..= n by-2{p.x>>=i}while*s{match a{1=>b+=1,_=>break}}for(x,_)in l{a [x]=[ 0 ;2 ];}}",
        expect![[r#"
            task t {
              var (a, b) = c;
              for i in 0..=n by -2 { p.x >>= i }
              while *s { match a { 1 => b += 1, _ => break } }
              for (x, _) in l { a[x] = [0; 2]; }
            }
        "#]],
    );
}
