//! The wording of the mistakes that beginners make most, with the source after each fix.

use std::fmt::Write;

use expect_test::expect_file;
use toplet_analysis::{Code, Fix, compile_text};
use toplet_ir::ExprKind;
use toplet_syntax::foreign::{Form, TABLE};

use crate::{all_diagnostics, open};

const MISTAKES: &[&str] = &[
    "task t { delai(5ms) }",
    "task t { digitalWrite(D13, true) }",
    "task t { write_digital(13, true) }",
    "task t { write_digital(D13) }",
    "task t { let pressed <- read_digital(D2); write_digital(D13, pressed) }",
    "task t { read_digital(D2); done(1) }",
    "task t { let pressed = read_digital(D2); write_digital(D13, pressed) }",
    "share target = 20.0; task t { set(target, 21,5) }",
    "task t { delay(1s); 42 }",
    "task t { let n <~ read_analog(A0); done((n + 1) * 0.5) }",
    "share limit = 20.0; task t { done(*limit > 18) }",
    "share limit = 20; task t { done(limit + 1) }",
    "fn double(n: Int) -> Int { n * 2; }",
    "fn f(o: Option<Edge>) -> Int { match o { Some(Rising) => 1 } }",
    "enum Mode { Idle, Heat(Real) } fn f(m: Mode) -> Bool { match m {} }",
    "struct P { heat: Real } fn f(p: P) -> Real { p.haet }",
    "fn inner() { enter(\"N\") } fn outer() { inner() } task t { outer() }",
    "device lamp: uno; fn dim(p: Pin) { write_analog(p, 9) } task t on lamp { dim(D7) }",
    "task a { write_digital(D13, true) } task b { read_digital(D13) }",
    "struct Job { run: fn() -> Int } workflow w { let job = Job(|| 1); spawn { done(job.run()) } }",
    "use util; struct P { x: Int } fn f() -> P { util::P(1) } //- util.top\nstruct P { x: Int }",
    "const spare = 1; task t { done(1) }",
];

/// First attempts of people who know Arduino or Python.
const HABITS: &[&str] = &[
    "device board: pico; task t { write_digital(LED_BUILTIN, true) }",
    "device a: uno; device b: pico; task t on a { write_digital(LED_BUILTIN, true) } task u on b { now() }",
    "device b: pico; const led = LED_BUILTIN; task t on b { write_digital(led, true) }",
    "device a: uno; device b: pico; fn f() { write_digital(LED_BUILTIN, true) } task t on a { f() }",
    "device board: microbit; task t { write_digital(LED_BUILTIN, true) }",
    "task t { write_digital(D13, HIGH) }",
    "enum Level { High } fn f() -> Level { HIGH }",
    "task t { pinMode(D2, INPUT_PULLUP); }",
    "task t { pinMode(D2, INPUT); now() }",
    "task t { pinMode(D7, OUTPUT); }",
    "task t { write_digital(D7, true); pinMode(D7, OUTPUT); }",
    "task t { tone(D8, 440); }",
    "task t { delayMicroseconds(5); }",
    "task t { let n = 1; Serial.println(n); }",
    "task t { Serial.begin(9600); }",
    "task t { time.sleep(0.5); }",
    "fn f(n: Int) { time.sleep(n + 1); }",
    "task t { time.sleep_ms(5); }",
    "task t { let v <~ read_analog(A0); write_analog(D9, map(v, 0, 1023, 0, 255)) }",
    "fn f(v: Int) -> Int { 2 * map(v + 1, 0, 9, 10 - 1, -5) }",
    "fn f(v: Int) -> Bool { bitRead(v | 1, 3) == 1 }",
    "fn f(v: Int) -> Real { float(v) }",
    "fn f(v: float) -> Real { v }",
    "fn f(v: uint8_t) -> Int { v }",
    "fn f(s: String) -> Int { s.length() }",
    "fn f() { range(3) }",
    "task t { delay(1000UL) }",
    "task t { done(0.5f) }",
    "task t { let n <- random(6); done(n) }",
    "task t { let p = 5; delay(p ms) }",
    "fn f(p: Int) { every (p + 1) s { now() } }",
    "task t { write_analog(D9, true ? 1 : 0) }",
    "fn f(n: Int) -> Int { let m = n >= 1 || abs(n) == 2 ? min(n, 1) : -1; m }",
    "fn f(ns: List<Int>) { map(ns, |n| n > 0 ? 1 : 0) }",
    "fn f(b: Bool) -> Int { b ? 1 /* on */ : 0 }",
    "task t { switch (1) { case 1: delay(1s); } }",
    "fn f(n: Int) { switch (n) { case 1: now(); break; case -2: break; default: delay(1s); } now() }",
    "fn f(n: Int) { switch (n) { case 1: now(); case 2: delay(1s); } }",
    "fn f(n: Int, low: Int) { switch (n) { case low: now(); } }",
    "task t { for (int i = 0; i < 9; i++) { i += 2; } now() }",
    "share n = 1; task t { for (int i = 0; i < *n; i++) { set(n, 0); } }",
    "task t { for (;;) { delay(1s); } }",
    "task t { do { delay(1s); } while (true); now() }",
    "task t { loop { delay(1s); } }",
    "task t { unsigned long last = 0; delay(last) }",
    "task t { if (true) delay(1s); }",
    "fn f(x: Real) -> Int { (int) x }",
    "fn f(n: Int) -> Int { ~n }",
    "fn f(n: Int) -> Int { return (n) }",
    "const int wait = 5; task t { delay(wait) }",
    "#define WAIT 5\ntask t { delay(5) }",
    "#include <Servo.h>",
    "int count = 0;",
    "void setup() { pinMode(13, OUTPUT); }",
    "int twice(int n) { return 2 * n; }",
    "from machine import Pin",
    "def blink():\n  pass",
    "task t { if true:\n  now()\n}",
    "task t { while True:\n  now()\n}",
    "task t { for (int i = 0; i < 3; i++) { delay(i); } }",
    "fn f(n: Int) { for (int i = n - 1; i >= 0; --i) { delay(i); } }",
    "task t { for (int i = 0; i <= 255; i += 5) { delay(i); } }",
    "task t { int n = 0; delay(n) }",
    "task t { var n = 0; n++; delay(n) }",
    "task t { var n = 9; n--; delay(n) }",
    "fn f(b: Bool) -> Int { var n = 0; n += b ? 1 : 2; n }",
];

const TYPES: &[&str] = &[
    "fn f(x: Real) -> Real { mix(x) }",
    "fn f(x: Real) -> Real { mix(x, 1.0) }",
    "fn f() -> Bool { mix(1, 2) }",
    "task t { mix(1, 2); }",
    "task t { nome(1, 2); }",
    "fn f(lamp: Bool, lump: Int) -> Int { if lamp { 1 + limp } else { lump } }",
    "fn f(lamp: Bool, lump: Int) -> Int { if lamp { abs(limp) } else { lump } }",
    "fn f(o: Option<Int>) -> Int { match o { Nome => 0, _ => 1 } }",
    "struct Int { n: Bool } fn f() -> Int { 1 }",
    "struct Real { n: Bool } fn f() -> List<Real> { let xs = [1.0]; xs }",
    "enum Option<T> { Nothing, Just(T) } fn f() -> Option<Int> { Some(1) }",
    "fn f<Int>(x: Int) -> Int { 1 }",
    "task t { let x <- delay(1s) <|> edge(D2, Rising); done(x) }",
    "task t { let _ <~ read_analog(A0) <|> read_digital(D2); }",
];

#[test]
fn beginners_mistakes() {
    expect_file!["messages.txt"].assert_eq(&report(MISTAKES));
}

#[test]
fn habits_from_other_languages() {
    expect_file!["messages.habits.txt"].assert_eq(&report(HABITS));
}

#[test]
fn suggestions_and_mismatches_follow_the_types() {
    expect_file!["messages.types.txt"].assert_eq(&report(TYPES));
}

#[test]
fn every_foreign_name_leads_to_its_advice() {
    for row in TABLE {
        for name in row.names.split_whitespace() {
            let source = match row.form {
                _ if name.starts_with('#') => name.to_owned(),
                _ if name.starts_with('.') => format!("fn f(s: String) {{ s{name}() }}"),
                Form::Type(_) => format!("fn f(x: {name}) {{ x }}"),
                Form::Call(template) => format!("fn f() {{ {name}({}) }}", vec!["1"; Form::arity(template)].join(", ")),
                Form::Led => continue,
                _ => format!("fn f() {{ {name} }}"),
            };
            let (db, root) = open(&source);
            let helps: Vec<_> = all_diagnostics(&db, root).into_iter().map(|it| it.help).collect();
            let is_ours_too = source == "fn f(x: String) { x }";
            assert!(is_ours_too || helps == [Some(row.advice.to_owned())], "{source}: {helps:?}");
        }
    }
}

#[test]
fn a_half_typed_habit_has_fixes_that_apply() {
    for source in HABITS {
        let pieces: Vec<&str> = source.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for gap in 0..pieces.len() {
            for text in [pieces[..gap].concat(), pieces[..gap].concat() + &pieces[gap + 1..].concat()] {
                for fix in toplet_syntax::parse(&text).errors.iter().filter_map(|error| error.fix.as_ref()) {
                    assert!(text.get(std::ops::Range::<usize>::from(fix.range)).is_some(), "{text}");
                }
            }
        }
    }
}

#[test]
fn rewritten_calls_give_what_arduino_gives() {
    let cases = [
        ("map(512, 0, 1023, 0, 255)", "127"),
        ("100 / map(2 + 3, 10, 0, 1 - 1, 50)", "4"),
        ("-sq(1 + 2)", "-9"),
        ("bit(1 | 2) + 1", "9"),
        ("bitRead(5, 2)", "1"),
        ("highByte(0x1234)", "18"),
        ("lowByte(0x1234) * 2", "104"),
        ("word(1, 2)", "258"),
        ("isDigit(57)", "true"),
        ("!isDigit(58)", "true"),
        ("sum([1, 2])", "3"),
    ];
    for (call, value) in cases {
        let source = format!("const result = {call};");
        let (db, root) = open(&source);
        let program = compile_text(&apply(&source, &all_diagnostics(&db, root)[0].fixes[0])).unwrap();
        let result = program.consts.values().next().unwrap();
        assert_eq!(program.show(&result.value, result.ty), value, "{call}");
    }
}

#[test]
fn a_race_whose_value_is_not_used_may_mix_types() {
    let uses = [
        "RACE;",
        "RACE; now()",
        "let _ <- RACE; now()",
        "RACE <|> done(1.5);",
        "(RACE) <|> done(1.5);",
        "(RACE) <&> now();",
        "now() <|> { now(); RACE };",
        "forever { RACE }",
        "for _ in 0..3 { RACE }",
        "var n = 0; while n < 3 { n += 1; if n == 2 { break; } RACE }",
        "every 1s { if true { RACE } }",
        "match 1 { 0 => RACE, _ => {} } now()",
        "step RACE { stable _ => now() }",
    ];
    for body in uses {
        let source = format!("task t {{ {} }}", body.replace("RACE", "delay(1s) <|> edge(D2, Rising)"));
        let (db, root) = open(&source);
        assert_eq!(all_diagnostics(&db, root), [], "{source}");
    }
}

#[test]
fn only_sides_that_differ_drop_their_values() {
    for (race, dropped) in [("delay(1s) <|> now()", [false, false]), ("now() <|> pull_up(D2)", [true, false])] {
        let program = compile_text(&format!("task t {{ {race}; }}")).unwrap();
        let entry = program.processes.values().next().unwrap().entry;
        let ExprKind::Discard(statement) = &program.functions[entry].body.kind else { panic!("{race}") };
        let ExprKind::Either(left, right) = &statement.kind else { panic!("{race}") };
        assert_eq!([left, right].map(|side| matches!(side.kind, ExprKind::Discard(_))), dropped);
    }
}

fn apply(source: &str, fix: &Fix) -> String {
    let mut fixed = source.to_owned();
    fix.edits.iter().rev().for_each(|(at, text)| fixed.replace_range(std::ops::Range::<usize>::from(at.range), text));
    fixed
}

fn report(sources: &[&str]) -> String {
    let mut report = String::new();
    for source in sources {
        let (db, root) = open(source);
        let diagnostics = all_diagnostics(&db, root);
        let [diagnostic] = &diagnostics[..] else { panic!("not exactly one diagnostic: {source}: {diagnostics:#?}") };
        let (start, length) = (diagnostic.at.range.start().into(), usize::from(diagnostic.at.range.len()));
        let marker =
            format!("{}{} {}", " ".repeat(start), "^".repeat(length), diagnostic.label.as_deref().unwrap_or(""));
        writeln!(report, "{source}\n{}\n{}: {}", marker.trim_end(), diagnostic.code.name(), diagnostic.message)
            .unwrap();
        diagnostic.related.iter().for_each(|(at, note)| writeln!(report, "  `{}`: {note}", &source[at.range]).unwrap());
        diagnostic.help.iter().for_each(|help| writeln!(report, "  help: {help}").unwrap());
        for fix in &diagnostic.fixes {
            let fixed = apply(source, fix);
            writeln!(report, "  {}: {fixed}", fix.title).unwrap();
            let (db, root) = open(&fixed);
            let left: Vec<_> = all_diagnostics(&db, root).into_iter().filter(|it| it.code != Code::Unused).collect();
            assert!(left.is_empty(), "{fixed}: {left:?}");
        }
        report.push('\n');
    }
    report
}
