//! Expressions. These are here, and not beside the evaluator, because they are written as source.

use toplet_ir::{Value, eval};

use super::compile;

const ITEMS: &str = "
enum Tree { Leaf, Node(Tree, Int, Tree) }
fn count_down(n: Int, sum: Int) -> Int { match n { 0 => sum, _ => { let next = n - 1; count_down(next, sum + 1) } } }
fn is_even(n: Int) -> Bool { n == 0 || is_odd(n - 1) }
fn is_odd(n: Int) -> Bool { n != 0 && is_even(n - 1) }
fn depth(n: Int) -> Int { if n == 0 { 0 } else { 1 + depth(n - 1) } }
fn through_map(n: Int) -> Int { head(map([n], |x| through_map(x + 1))) }
fn spin(n: Int) -> Int { spin(n + 1) }
fn hoard(lists: List<List<Int>>) -> Int { hoard([range(0, 500_000), ..lists]) }
fn double(text: String) -> Int { double(text ++ text) }
fn bushy(n: Int) -> Tree { if n == 0 { Leaf } else { let half = bushy(n - 1); Node(half, n, half) } }
fn compose<A, B, C>(f: fn(A) -> B, g: fn(B) -> C) -> fn(A) -> C { |x| g(f(x)) }
";

/// The value of an expression, or its fault. It runs on a small stack, which must make no difference.
fn evaluate(expr: &str, fuel: u64) -> String {
    let program = compile(&format!("{ITEMS} share total = 0; workflow main {{ done({expr}) }}"));
    let run = move || {
        let main = program.processes.values().next().unwrap();
        match &eval::pure(&program, main.entry, &[], fuel) {
            Ok(Value::Task(done)) => program.show(&done.operands[0], main.value),
            Ok(other) => panic!("{other:?} is not a task"),
            Err(fault) => format!("fault: {}", fault.kind),
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(run).unwrap().join().unwrap()
}

fn check_all(cases: &[(&str, &str)]) {
    for (expr, expected) in cases {
        assert_eq!(evaluate(expr, 50_000_000), *expected, "{expr}");
    }
}

#[test]
fn numbers_wrap_truncate_and_saturate() {
    check_all(&[
        (
            "(2147483647 + 1, -2147483648 / -1, -2147483648 % -1, abs(-2147483648))",
            "(-2147483648, -2147483648, 0, -2147483648)",
        ),
        ("(-7 / 2, -7 % 2, -8 >> 1, 1 << 33, 1 << -1)", "(-3, -1, -4, 2, -2147483648)"),
        ("(to_int(1e20), to_int(-2.9), to_int(0.0 / 0.0), 1.0 / 0.0, clamp(5, 9, 1))", "(2147483647, -2, 0, inf, 1)"),
        ("7 % 0", "fault: division by zero"),
        ("false && 1 / 0 == 0", "false"),
    ]);
}

#[test]
fn lists_strings_and_closures() {
    check_all(&[
        ("fold(map(filter(range(0, 7), |x| x % 2 == 1), |x| x * x), [], |all, x| [x, ..all])", "[25, 9, 1]"),
        (
            r#"(len("µ°"), "a" ++ to_string(Some("b")) ++ to_string("c"), [1] ++ [2], range(3, 1))"#,
            r#"(2, "aSome(\"b\")c", [1, 2], [])"#,
        ),
        (
            "(unique([0.0, -0.0]), unique([[1], [2]]), unique([Leaf, Leaf]), contains([(1, 2)], (1, 2)))",
            "(false, true, false, true)",
        ),
        ("{ let n = 2; compose(|x: Int| x * n, Some)(21) }", "Some(42)"),
        (
            "match [1, 2, 3] { [] => [], [a, ..rest] if a > 1 => rest, [_, b, ..rest] => [b * 10, ..rest], _ => [0] }",
            "[20, 3]",
        ),
        ("head(tail([1]))", "fault: head of an empty list"),
        ("tail(tail([1]))", "fault: tail of an empty list"),
    ]);
}

#[test]
fn lists_and_strings_are_cut_and_converted_without_a_fault() {
    check_all(&[
        ("(take([1, 2, 3], 2), take([1], 5), take([1], -1))", "([1, 2], [1], [])"),
        ("(skip([1, 2, 3], 2), skip([1], 2147483647), skip([1], -1))", "([3], [], [1])"),
        (
            r#"(take("µ°x", 2), skip("µ°x", 2), take("a", 9), skip("a", 9), skip("a", -1))"#,
            r#"("µ°", "x", "a", "", "a")"#,
        ),
        (r#"(bytes("a°"), from_bytes([97, 194, 176]))"#, r#"([97, 194, 176], "a°")"#),
        ("bytes(from_bytes([353, 97, 194]))", "[239, 191, 189, 97, 239, 191, 189]"),
        (r#"map([" 42\n", "+7", "-2147483648"], parse_int)"#, "[Some(42), Some(7), Some(-2147483648)]"),
        (r#"map(["", "-", "1.5", "4 2", "2147483648"], parse_int)"#, "[None, None, None, None, None]"),
    ]);
}

#[test]
fn a_tail_call_takes_no_memory() {
    // As many calls out of tail position are too many.
    check_all(&[
        ("count_down(1_500_000, 0)", "1500000"),
        ("is_even(1_500_000)", "true"),
        ("depth(1_500_000)", "fault: out of memory"),
    ]);
}

#[test]
fn deep_recursion_works_or_faults() {
    check_all(&[
        ("depth(100_000)", "100000"),
        ("through_map(0)", "fault: out of memory"),
        ("fold(range(0, 100_000), |x: Int| x, |f, _| |x| f(x) + 1)(0)", "100000"),
    ]);
}

#[test]
fn runaway_data_is_a_fault() {
    check_all(&[
        ("len(range(-2147483648, 2147483647))", "fault: out of memory"),
        ("hoard([])", "fault: out of memory"),
        (r#"double("x")"#, "fault: out of memory"),
        ("(len(range(0, 1_000_000)), unique(range(0, 50_000)))", "(1000000, true)"),
    ]);
}

#[test]
fn an_endless_computation_ends() {
    for expr in ["spin(0)", "bushy(60) == bushy(60)"] {
        assert_eq!(evaluate(expr, 100_000), "fault: computation takes too long");
    }
}

#[test]
fn fuel_goes_by_the_work_done() {
    let counting = |step: &str| format!("fold(range(0, 1000), 0, |n, _| {step})");
    assert_eq!(evaluate(&counting("n + 1"), 2_100), "1000");
    let text = "x".repeat(640);
    for step in [format!("n{}", " + 1".repeat(100)), format!(r#"if "{text}" == "{text}" {{ n }} else {{ 0 }}"#)] {
        assert_eq!(evaluate(&counting(&step), 6_000), "fault: computation takes too long");
    }
}

#[test]
fn expressions_and_patterns_work_at_any_depth() {
    let nested = |inner: &str| format!("{}{inner}{}", "[Some((".repeat(12), ", 0))]".repeat(12));
    check_all(&[
        (&format!("match {} {{ {} => 0, {} => x, _ => 1 }}", nested("7"), nested("8"), nested("x")), "7"),
        (&format!("{{ let x = 2; {}x{} }}", "-(1 + ".repeat(30), ")".repeat(30)), "2"),
        ("{ let x = 0; if 1 + 2 / x > 0 { 1 } else { 2 } }", "fault: division by zero"),
    ]);
}

#[test]
fn without_a_store_there_are_no_shares() {
    check_all(&[
        ("*total", "fault: a share cannot be read or written before the program runs"),
        ("{ total := 1; 2 }", "fault: a share cannot be read or written before the program runs"),
        ("*ref(1)", "fault: a `ref` cannot be made before the program runs"),
    ]);
}
