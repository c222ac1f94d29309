use toplet_ide::{Completion, completions, signature_help};
use toplet_ir::Model;

use crate::Fixture;

fn complete(text: &str) -> Vec<Completion> {
    let fixture = Fixture::new(text);
    completions(&fixture.db, fixture.cursor, Model::Uno).items
}

fn labels(text: &str) -> Vec<String> {
    complete(text).into_iter().map(|completion| completion.label).collect()
}

/// Each list starts with these labels, and has no more unless `…` follows them.
fn check(cases: &[(&str, &str)]) {
    let wrong = cases.iter().map(|(text, expected)| (text, expected, labels(text).join(" ")));
    let wrong = wrong.filter(|(_, expected, found)| {
        expected.strip_suffix('…').map_or(found != **expected, |start| !found.starts_with(start))
    });
    let report: String =
        wrong.map(|(text, expected, found)| format!("{text}\n  expected {expected}\n  found {found}\n")).collect();
    assert!(report.is_empty(), "{report}");
}

#[test]
fn what_has_the_expected_type_comes_first() {
    check(&[
        ("task t { let a = 1; let b = true; let c = 2.0; write_digital(D2, $0) }", "b true false …"),
        ("task t { let a = 1; let b = true; delay($0", "a ceil floor round to_int …"),
        ("task t { edge(D2, $0) }", "Change Falling Rising …"),
        ("share s = 0; const c = 1; task t { set($0) }", "s …"),
        ("share s = 0; const c = 1; task t { done(*$0) }", "s …"),
        ("enum M { Idle } fn f(n: Int, m: M) { m == $0 }", "m Idle …"),
        (
            "fn f(r: Real, n: Int) -> Real { if n > 0 { $0 } else { r } }",
            "r f atan2 cos exp ln pow sin sqrt tan to_real …",
        ),
        ("task t { let n = 1; let x <- $0 }", "delay done edge …"),
        ("signal ring: Int; const c = 1; task t { send($0) }", "ring"),
        ("struct R { heat: Real, wet: Bool } const c = R(heat: 1.0, $0);", "wet …"),
        ("sensor room = $0", "dht11 dht22 …"),
    ]);
}

#[test]
fn pins_are_those_of_the_board() {
    check(&[
        ("task t { write_analog($0) }", "D3 D5 D6 D9 D10 D11 …"),
        ("task t { read_digital(D$0) }", "D2 D3 …"),
        ("device p: pico; task t on p { read_analog($0", "A0 A1 A2 A3 …"),
    ]);
    assert!(!labels("device p: pico; workflow w { on p { read_analog($0) } }").contains(&"A4".to_owned()));
}

#[test]
fn only_what_runs_in_this_place_is_offered() {
    let offered = |text| ["read_digital", "enter", "choose"].map(|name| labels(text).contains(&name.to_owned()));
    assert_eq!(offered("task t { $0 }"), [true, false, false]);
    assert_eq!(offered("workflow w { $0 }"), [false, true, true]);
    assert_eq!(offered("workflow w { on board { $0 } }"), [true, false, false]);
    assert_eq!(offered("workflow w { on board { \n$0"), [true, false, false]);
    assert_eq!(offered("fn f() { $0 }"), [true, true, true]);
}

#[test]
fn variables_are_those_in_scope() {
    let offered = |text| labels(text).into_iter().filter(|label| label.starts_with("v_")).collect::<Vec<_>>();
    assert_eq!(
        offered("fn f(v_p: Int) { { let v_gone = 1; } let v_a = 1; let v_a = 2; let v_own = $0; let v_late = 1; }"),
        ["v_a", "v_p"]
    );
    assert_eq!(offered("task t { step now() { stable v_a => done(1), value v_b => $0"), ["v_b"]);
    assert_eq!(offered("const c = map([1], |v_x| v$0);"), ["v_x"]);
}

#[test]
fn each_kind_of_name_has_its_own_list() {
    check(&[
        ("struct R { heat: Real, wet: Bool } fn f(r: R) { r.$0 }", "heat wet"),
        ("fn f(p: ((Int, Int), Int)) { (p.0).$0", "0 1"),
        ("use lib; const c = lib::$0\n//- lib.top\nfn smooth() { 1 } enum E { A }", "A smooth"),
        ("struct S { } fn f<T>(x: $0) { }", "T S AnalogPin Bool …"),
        ("device d: $0", "uno microbit pico sim"),
        ("device d: uno; task t on $0 { }", "d board"),
        ("device d: uno; workflow w { on $0 }", "d board"),
        ("signal s: Int; workflow w { promise $0 }", "s"),
        ("enum M { Idle, On(Int) } fn f(m: M) { match m { Idle => 1, $0 } }", "Idle On"),
        ("task t { step now() { $0 } }", "value stable unstable none always action"),
        ("task t $0", "on"),
        ("ta$0", "task workflow fn …"),
        ("task t { } $0", "ensures task …"),
        ("const c = 1;\nstep$0", "task …"),
        ("task $0", ""),
        ("task t { let $0 }", ""),
        ("task t { // a $0\n }", ""),
        ("const c = \"a $0\";", ""),
        ("const c = 1$0;", ""),
    ]);
}

#[test]
fn rules_are_completed_word_by_word() {
    let world = "interface Motion { attribute room: Int; event seen: Bool; } interface Light { action switch(Bool); }
        entity hall: Motion { } entity lamp: Light { } share lit = false; ";
    let cases = [
        ("interface I { $0 }", "action attribute event"),
        ("entity e: $0", "Light Motion"),
        ("entity e: Motion { room: 1, $0 }", "seen"),
        ("entity e: Light { switch: $0 }", "lit …"),
        ("rule r { $0 }", "when"),
        ("rule r { when $0 }", "event all"),
        ("rule r { when event $0 }", "seen switch"),
        ("rule r { when event s$0 from hall value changed }", "seen"),
        ("rule r { when event seen $0 }", "from"),
        ("rule r { when event seen from $0 }", "hall m: Motion lamp l: Light"),
        ("rule r { when event seen from m: $0 }", "Motion Light"),
        ("rule r { when event seen from m: Motion $0 }", "value with"),
        ("rule r { when event seen from m: Motion with $0 }", "room seen"),
        ("rule r { when event seen from m: Motion value $0 }", "changed"),
        ("rule r { when event seen from m: Motion value = true $0 }", "trigger groupby and or"),
        ("rule r { when event seen from m: Motion value = true trigger action $0 }", "switch"),
        ("rule r { when event seen from m: Motion value = true trigger action switch(m.$0) on lamp }", "room seen"),
        ("rule r { when event switch from l: Light value = true trigger action switch(true) on $0 }", "l lamp …"),
    ];
    let texts = cases.map(|(text, _)| format!("{world}{text}"));
    check(&texts.iter().zip(cases).map(|(text, (_, expected))| (text.as_str(), expected)).collect::<Vec<_>>());
}

#[test]
fn snippets_fill_in_the_rest() {
    let snippet = |text, label| complete(text).into_iter().find(|it| it.label == label).unwrap().snippet;
    assert_eq!(snippet("task t { wr$0 }", "write_digital").unwrap(), "write_digital(${1:pin}, ${2:level})");
    assert_eq!(snippet("task t { wr$0(D2, true) }", "write_digital"), None);
    assert_eq!(snippet("struct R { heat: Real } const c = $0;", "R").unwrap(), "R(heat: $1)");
    assert_eq!(snippet("task t { ev$0 }", "every").unwrap(), "every ${1:1s} {\n\t$0\n}");
    assert_eq!(snippet("task t { if true { } el$0 }", "else").unwrap(), "else {\n\t$0\n}");
}

#[test]
fn signature_help_follows_the_argument() {
    let help = |text| {
        let fixture = Fixture::new(text);
        let mut help = signature_help(&fixture.db, fixture.cursor)?;
        if let Some(range) = help.active.map(|active| help.parameters[active]) {
            help.label.insert(range.end().into(), '›');
            help.label.insert(range.start().into(), '‹');
        }
        Some(help.label)
    };
    assert_eq!(help("task t { write_digital(D2, $0").unwrap(), "write_digital(pin: Pin, ‹level: Bool›) -> Task<Bool>");
    assert_eq!(help("task t { delay(abs(1)$0) }").unwrap(), "delay(‹ms: Int›) -> Task<Int>");
    assert_eq!(help("task t { delay(abs($01)) }").unwrap(), "abs(‹x: N›) -> N");
    assert_eq!(help("struct R { a: Int, b: Real } const c = R(b: $0);").unwrap(), "R(a: Int, ‹b: Real›) -> R");
    assert_eq!(help("fn f(g: fn(Int) -> Int) { g(1, $0) }").unwrap(), "g(Int) -> Int");
    assert_eq!(help("task t { delay(1)$0 }"), None);
}
