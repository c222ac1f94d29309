use expect_test::{Expect, expect};
use toplet_ide::{definition, highlights, references};

use crate::Fixture;

fn check(text: &str, expected: Expect) {
    let fixture = Fixture::new(text);
    let found = references(&fixture.db, &fixture.files, fixture.cursor).into_iter().enumerate();
    let marks = found.map(|(index, it)| (it.at, format!("‹{index} {:?} {}›", it.access, fixture.text(it.at))));
    expected.assert_eq(&fixture.edited(marks.collect()));
}

#[test]
fn definitions_are_found_across_files() {
    let cases = [
        ("fn f(x: Int) { let x = 1; x$0 }", "fn f(x: Int) { let ‹› = 1; x }"),
        (
            "use a; const c = a::S(h$0: 1);//- a.top\nstruct S { h: Int }",
            "use a; const c = a::S(h: 1);//- a.top\nstruct S { ‹›: Int }",
        ),
        ("use a$0;//- a.top\nconst c = 1;", "use a;//- a.top\n‹›const c = 1;"),
        ("fn f() { 1 } task t { done(f$0(", "fn ‹›() { 1 } task t { done(f("),
    ];
    for (text, expected) in cases {
        let fixture = Fixture::new(text);
        assert_eq!(fixture.edited(vec![(definition(&fixture.db, fixture.cursor).expect(text), "‹›".into())]), expected);
    }
}

#[test]
fn a_signal_lists_its_senders_and_then_its_handlers() {
    check(
        "use lib;\nworkflow a { receive(lib::ri$0ng) }\nworkflow b { promise lib::ring(n) => ready(n) }\n\
         //- lib.top\ntask c { send(ring, 1) }\nsignal ring: Int;\n",
        expect![[r#"
            use lib;
            workflow a { receive(lib::‹2 Read ring›) }
            workflow b { promise lib::‹3 Read ring›(n) => ready(n) }
            //- lib.top
            task c { send(‹1 Write ring›, 1) }
            signal ‹0 Definition ring›: Int;
        "#]],
    );
}

#[test]
fn writes_to_a_share_are_told_from_reads() {
    check(
        "share s$0 = 0;\nworkflow w { set(s, *s); update(s, |s| s); s := 1; get(s) }\n",
        expect![[r#"
        share ‹0 Definition s› = 0;
        workflow w { set(‹1 Write s›, *‹2 Read s›); update(‹3 Write s›, |s| s); ‹4 Write s› := 1; get(‹5 Read s›) }
    "#]],
    );
}

#[test]
fn highlights_stay_in_their_file() {
    let fixture = Fixture::new("use lib; const a = lib::b$0 + lib::b;//- lib.top\nconst b = 1;");
    assert_eq!(highlights(&fixture.db, fixture.cursor).len(), 2);
}
