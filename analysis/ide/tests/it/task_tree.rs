use expect_test::{Expect, expect};
use toplet_ide::{task_tree, tree_svg, tree_text};

use crate::Fixture;

fn check(text: &str, expected: Expect) {
    let fixture = Fixture::new(text);
    expected.assert_eq(&tree_text(&task_tree(&fixture.db, fixture.files[0])));
}

#[test]
fn steps_loops_and_calls() {
    check(
        "fn blink(pin: Pin, lit: Bool) -> Task<()> { write_digital(pin, lit); blink(pin, !lit) }
        task lights { blink(D12, true) <&> done(1) <&> { delay(1s); done(2) } }
        task watch { every 2s { let level <~ read_analog(A0); let high = level > 9; if high { delay(5ms); } } }",
        expect![[r#"
            lights : Task<((), (Int, Int))>
            └─ <&> : Task<((), (Int, Int))>
               ├─ blink(D12, true) : Task<()>
               │  ├─ write_digital(pin, lit) : Task<Bool>
               │  └─ blink(pin, !lit) (again) : Task<()>
               ├─ done(1) : Task<Int>
               └─ in turn : Task<Int>
                  ├─ delay(1s) : Task<Int>
                  └─ done(2) : Task<Int>

            watch : Task<()>
            └─ every 2s : Task<()>
               ├─ let level <~ read_analog(A0) : Task<Int>
               └─ if high : Task<()>
                  └─ delay(5ms) : Task<Int>
        "#]],
    );
}

#[test]
fn workflows_and_rules() {
    check(
        r#"interface L { event seen: Bool; action switch(Bool); }
        workflow ask {
          let n: Int <~ race(enter("A"), choose { "B" => edit("B", 1) });
          step on board { read_analog(A0) } { action "Go" x if x > n => done(x), always => if n > 0 { done(0) } else { fail } }
        }
        rule follow { when event seen from l: L value changed trigger action switch(true) on l }"#,
        expect![[r#"
            ask : Task<Int>
            ├─ let n: Int <~ race : Task<Int>
            │  ├─ enter("A") : Task<Int>
            │  └─ choose : Task<Int>
            │     └─ "B" : Task<Int>
            │        └─ edit("B", 1) : Task<Int>
            └─ step : Task<Int>
               ├─ on board : Task<Int>
               │  └─ read_analog(A0) : Task<Int>
               ├─ action "Go" x if x > n : Task<Int>
               │  └─ done(x) : Task<Int>
               └─ always : Task<Int>
                  └─ if n > 0 : Task<Int>
                     ├─ then : Task<Int>
                     │  └─ done(0) : Task<Int>
                     └─ else : Task<Int>
                        └─ fail : Task<Int>

            follow
            ├─ when
            │  └─ event seen from l: L value changed
            └─ trigger
               └─ action switch(true) on l
        "#]],
    );
}

#[test]
fn a_half_typed_task_has_the_tree_so_far() {
    check(
        "task t { delay(1s); let x <- ; forever { now() <&> ",
        expect![[r#"
        t : Task<_>
        ├─ delay(1s) : Task<Int>
        └─ forever : Task<()>
           └─ <&> : Task<(Int, _)>
              └─ now() : Task<Int>
    "#]],
    );
}

#[test]
fn what_another_file_holds_has_the_range_of_its_call() {
    let fixture = Fixture::new("use lib; task t { lib::wait() }\n//- lib.top\nfn wait() { delay(1s); done(()) }");
    let tree = task_tree(&fixture.db, fixture.files[0]);
    let inner = &tree[0].children[0].children[0];
    assert_eq!(&fixture.files[0].text(&fixture.db)[inner.range], "lib::wait()");
    assert_eq!(fixture.text(inner.source), "delay(1s);");
}

#[test]
fn calls_that_double_at_each_level_stay_small() {
    let functions: String = (0..200).map(|n| format!("fn f{n}() -> Task<Int> {{ f{0}(); f{0}() }}\n", n + 1)).collect();
    let fixture = Fixture::new(&format!("{functions}fn f200() -> Task<Int> {{ now() }} task t {{ f0() }}"));
    assert!(tree_text(&task_tree(&fixture.db, fixture.files[0])).lines().count() < 1000);
}

#[test]
fn labels_stay_text_in_the_diagram() {
    let fixture = Fixture::new(r#"workflow w { view("<script>&", 1) }"#);
    let svg = tree_svg(&task_tree(&fixture.db, fixture.files[0]));
    assert!(svg.contains(r#"view("&lt;script&gt;&amp;", 1)"#) && svg.contains("Task&lt;Int&gt;"), "{svg}");
    assert!(svg.contains(r#"data-start="13" data-end="33""#), "{svg}");
}
