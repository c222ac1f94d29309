//! The wording of the mistakes that beginners make most, with the source after each fix.

use std::fmt::Write;

use expect_test::expect_file;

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

#[test]
fn beginners_mistakes() {
    let mut report = String::new();
    for source in MISTAKES {
        let (db, root) = open(source);
        let [diagnostic] = &all_diagnostics(&db, root)[..] else { panic!("not exactly one diagnostic: {source}") };
        let (start, length) = (diagnostic.at.range.start().into(), usize::from(diagnostic.at.range.len()));
        let marker =
            format!("{}{} {}", " ".repeat(start), "^".repeat(length), diagnostic.label.as_deref().unwrap_or(""));
        writeln!(report, "{source}\n{}\n{}: {}", marker.trim_end(), diagnostic.code.name(), diagnostic.message)
            .unwrap();
        diagnostic.related.iter().for_each(|(at, note)| writeln!(report, "  `{}`: {note}", &source[at.range]).unwrap());
        diagnostic.help.iter().for_each(|help| writeln!(report, "  help: {help}").unwrap());
        for fix in &diagnostic.fixes {
            let mut fixed = source.to_string();
            fix.edits
                .iter()
                .rev()
                .for_each(|(at, text)| fixed.replace_range(std::ops::Range::<usize>::from(at.range), text));
            writeln!(report, "  {}: {fixed}", fix.title).unwrap();
            let (db, root) = open(&fixed);
            assert_eq!(all_diagnostics(&db, root), [], "{fixed}");
        }
        report.push('\n');
    }
    expect_file!["messages.txt"].assert_eq(&report);
}
