use expect_test::{Expect, expect};

use crate::Fixture;

fn markdown(text: &str) -> Option<String> {
    let fixture = Fixture::new(text);
    toplet_ide::hover(&fixture.db, fixture.cursor).map(|hover| hover.markdown)
}

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&markdown(text).unwrap());
}

#[test]
fn each_kind_of_name_shows_its_declaration() {
    let cases = [
        ("task t { let lev$0el <~ read_analog(A0); done(level) }", "level: Int"),
        ("fn swap<A, B>(p: (A, B)) { (p.1, p.0) } const c = swap$0((1, 2));", "fn swap<A, B>(p: (A, B)) -> (B, A)"),
        ("const $0period = 2s;", "const period: Int = 2s"),
        ("share target = 21.0; task t { get(target$0) }", "share target: Real = 21.0"),
        ("enum Mo$0de<T> { Idle, On(T) }", "enum Mode<T> { Idle, On(T) }"),
        ("enum Mode { On(Real) } const c = O$0n(1.0);", "On(Real)"),
        ("struct R { heat: Real } fn f(r: R) { r.he$0at }", "heat: Real"),
        ("device door: uno; task t on do$0or { }", "device door: uno"),
        ("signal ri$0ng: Int;", "signal ring: Int"),
        ("task t { read_digital(D$02) }", "D2: Pin"),
        ("interface L { action on(Bool); } rule r { when event o$0n from l: L", "action on(Bool)"),
        ("interface L { } entity la$0mp: L { }", "entity lamp: L"),
        ("task t { delay(1.5$0s) }", "1500: Int"),
        ("fn f(p: (Int, Real)) { p.$01 }", "Real"),
        ("task t { let x = 1.0; if x$0 < \ntask u { }", "x: Real"),
    ];
    for (text, declaration) in cases {
        assert_eq!(markdown(text).expect(text).lines().nth(1), Some(declaration), "{text}");
    }
}

#[test]
fn docs_come_from_other_files() {
    check(
        "use lib; const c = lib::tw$0ice(1);\n//- lib.top\n/// Doubles.\n///\n/// Wraps.\nfn twice(n: Int) { n * 2 }",
        expect![[r#"
            ```toplet
            fn twice(n: Int) -> Int
            ```

            Doubles.

            Wraps."#]],
    );
    check(
        "enum E {\n  /// The first.\n  A,\n}\nconst c = A$0;",
        expect![[r#"
        ```toplet
        A
        ```

        The first."#]],
    );
}

#[test]
fn built_ins_and_keywords_are_explained() {
    check(
        "task t { read_dig$0ital(D2) }",
        expect![[r#"
        ```toplet
        fn read_digital(pin: Pin) -> Task<Bool>
        ```

        Follows the level of a pin.

        It never becomes stable, so take its value with `<~`. Only on a board."#]],
    );
    check(
        "task t { done(1) <&$0> done(true) }",
        expect![[r#"
        ```toplet
        Task<(Int, Bool)>
        ```

        Runs both tasks. Its value is the pair of theirs, stable when both are."#]],
    );
}

#[test]
fn a_process_shows_its_effect_and_its_tree() {
    let text = "signal ask: Int; signal answer: Int;
        workflow ser$0ver { promise ask(n) => { send(answer, n); ready(()) } }";
    check(
        text,
        expect![[r#"
            ```toplet
            workflow server: Task<Promise<()>>
            ```

            Signals:
            ```text
            handles ask, which:
              sends answer
            ```

            ```text
            server : Task<Promise<()>>
            └─ promise ask(n) : Task<Promise<()>>
               ├─ send(answer, n) : Task<()>
               └─ ready(()) : Task<Promise<()>>
            ```"#]],
    );
}

#[test]
fn a_string_cannot_end_the_code_block() {
    assert!(markdown("const c$0 = \"```\";").unwrap().starts_with("````toplet\n"));
}

#[test]
fn space_and_unknown_names_show_nothing() {
    assert_eq!(markdown("task t {  $0  }"), None);
    assert_eq!(markdown("task t { mys$0tery }"), None);
}
