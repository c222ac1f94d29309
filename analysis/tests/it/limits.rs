//! Programs built to be too much, run on a test's small stack.

use crate::{all_diagnostics, open};

fn errors(text: &str) -> Vec<&'static str> {
    let (db, root) = open(text);
    all_diagnostics(&db, root).iter().filter(|it| it.is_error()).map(|it| it.code.name()).collect()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn types_that_double() {
    let lets = lines(60, |n| format!("let a{} = (a{n}, a{n});", n + 1));
    assert_eq!(errors(&format!("task t {{ let a0 = 1; {lets} done(a60) }}")), ["limit"]);
    let functions = lines(60, |n| format!("fn f{}<T>(x: T) {{ f{n}(f{n}(x)) }}", n + 1));
    assert_eq!(errors(&format!("fn f0<T>(x: T) {{ (x, x) }} {functions}")), ["limit"]);
}

#[test]
fn generics_that_expand_for_ever() {
    for call in ["grow((x, x))", "grow(Some(x))", "grow(Some(x)) + grow((x, 1))"] {
        assert_eq!(errors(&format!("fn grow<T>(x: T) -> Int {{ {call} }} workflow w {{ done(grow(1)) }}")), ["limit"]);
    }
    assert_eq!(errors("enum Nest<T> { Flat(T), Deep(Nest<(T, T)>) } workflow w { done(Flat(1)) }"), ["limit"]);
}

#[test]
fn the_deepest_and_longest_programs_compile() {
    assert_eq!(errors(&format!("task t {{ done(1{}) }}", " + 1".repeat(900))), [""; 0]);
    assert_eq!(errors(&format!("task t {{ now(){} }}", " <&> now()".repeat(300))), [""; 0]);
    assert_eq!(errors(&format!("task t {{ {}now(){} }}", "{".repeat(200), "}".repeat(200))), [""; 0]);
    assert_eq!(errors(&format!("task t {{ let n = 1; {} }}", "delay(n);".repeat(4_900))), [""; 0]);
    let chain = lines(3_000, |n| format!("fn f{n}(p: Pin) {{ f{}(p) }}", n + 1));
    assert_eq!(errors(&format!("task t {{ f0(D2) }} {chain} fn f3000(p: Pin) {{ read_digital(p) }}")), [""; 0]);
}

#[test]
fn long_chains_of_types_and_of_files() {
    let types = lines(2_000, |n| format!("struct S{} {{ inner: S{n} }}", n + 1));
    let user = "sensor s: S2000; task t { read(s) }";
    assert_eq!(errors(&format!("struct S0 {{ f: fn() -> Int }} {types} {user}"))[0], "type-mismatch");
    let files = lines(500, |n| format!("//- m{}.top\nuse m{n}; struct S {{ inner: m{n}::S }}", n + 1));
    let program = |last: &str| format!("use m500; signal s: m500::S; {files}//- m0.top\n{last}");
    assert_eq!(errors(&program("struct S { n: Int }")), [""; 0]);
    assert_eq!(errors(&program("struct S { f: fn() -> Int }")), ["not-mobile"]);
    assert_eq!(errors(&program("use m1; struct S { n: Int }")), ["limit"]);
}

#[test]
fn lines_full_of_mistakes() {
    for mistake in ["\\'", "\\\"”", "1.\u{200B}"] {
        let found = errors(&format!("const a: Bool = 1 + {};", mistake.repeat(50_000)));
        assert!(found.contains(&"syntax") && !found.contains(&"type-mismatch"), "{mistake}");
    }
}

#[test]
fn many_slow_constants() {
    let constants = lines(1_000, |n| format!("const c{n} = len(range(0, 1_000_000));"));
    assert_eq!(errors(constants.lines().next().unwrap()), [""; 0]);
    assert_eq!(errors(&constants), ["limit"]);
}

#[test]
fn a_long_line_of_inheritance() {
    let heirs = lines(400, |n| format!("interface I{}: I{n} {{}}", n + 1));
    assert_eq!(errors(&format!("interface I0 {{}} {heirs}")), ["limit"]);
    assert_eq!(errors(&format!("interface I0: I400 {{}} {heirs}")), ["limit"; 401]);
}

#[test]
fn checking_in_parallel_finds_the_same() {
    let text = lines(600, |n| format!("fn f{n}() {} {{ g{}() + f{}() }}", ["-> Int", ""][n % 2], n % 70, n / 2));
    let found = |in_parallel: bool| {
        let (db, root) = open(&text);
        if in_parallel {
            toplet_analysis::check_in_parallel(&db, root);
        }
        all_diagnostics(&db, root).into_iter().map(|it| (it.at.range, it.message, it.help)).collect::<Vec<_>>()
    };
    assert_eq!(found(false).len(), 600);
    assert_eq!(found(true), found(false));
}

#[test]
fn a_file_that_is_read_in_pieces_has_its_mistakes_in_their_places() {
    let functions = lines(2_000, |n| format!("/// Docs\nfn f{n}() -> Int {{\n  {n}\n}}"));
    let commented_out = format!("/*\n{functions}*/\n");
    for (before, mistake) in [("", "true"), ("", "@"), (&commented_out, "true")] {
        let text = format!("{before}{}", functions.replace("  1500\n", &format!("  {mistake}\n")));
        let (mut db, root) = open(&text);
        let found = |db: &toplet_analysis::Database| -> Vec<_> {
            all_diagnostics(db, root).iter().map(|it| root.text(db)[it.at.range].to_owned()).collect()
        };
        assert_eq!(found(&db), [mistake]);
        db.set_text("main.top".as_ref(), &text.replace(mistake, "1500"));
        assert_eq!(found(&db), [""; 0]);
    }
}

#[test]
fn too_many_variables_across_waits() {
    let (waits, uses) = (lines(2_000, |n| format!("let a{n} <- now();")), lines(2_000, |n| format!("a{n},")));
    assert_eq!(errors(&format!("workflow w {{ {waits} done([{uses}]) }}")), ["limit"]);
}

#[test]
fn patterns_too_complex_to_check() {
    let row = |only: usize| (0..40).map(|n| if n == only { "true," } else { "_," }).collect::<String>();
    let arms = lines(40, |n| format!("({}) => 0, ({}) => 0,", row(n), row(n).replace("true", "false")));
    let found = errors(&format!("fn f(x: ({})) -> Int {{ match x {{ {arms} }} }}", "Bool,".repeat(40)));
    assert!(found.iter().all(|&code| code == "limit"), "{found:?}");
}
