//! Generated programs. The Toplet and the Python have the same functions, on the same number of lines.

/// Each function has five lines, and calls the one before it.
const LINES_EACH: usize = 5;

pub(crate) fn toplet_functions(lines: usize) -> String {
    let function = |n: usize| {
        let (line, result) = match n % 3 {
            0 => (
                format!("let total = a * 3 + b % {n};"),
                format!("if total > {n} {{ f{}(total - 1, b, p) }} else {{ total + {n} }}", n - 1),
            ),
            1 => {
                (format!("let scaled = to_real(a) * p.y + {n}.5;"), format!("f{}(to_int(scaled), min(a, b), p)", n - 1))
            }
            _ => (
                format!("let moved = Point(x: p.x + {n}, y: p.y / 2.0);"),
                format!("if a < b && moved.x != 0 {{ f{}(b, a, moved) }} else {{ moved.x }}", n - 1),
            ),
        };
        format!("fn f{n}(a: Int, b: Int, p: Point) -> Int {{\n  {line}\n  {result}\n}}\n\n")
    };
    let functions: String = (1..lines / LINES_EACH).map(function).collect();
    format!(
        "struct Point {{ x: Int, y: Real }}\n\nfn f0(a: Int, b: Int, p: Point) -> Int {{ a + b + p.x }}\n\n{functions}"
    )
}

/// A workflow uses the functions, so that they are all lowered too.
pub(crate) fn toplet_program(lines: usize) -> String {
    format!(
        "{}workflow main {{ done(f{}(1, 2, Point(x: 3, y: 4.0))) }}\n",
        toplet_functions(lines),
        lines / LINES_EACH - 1
    )
}

pub(crate) fn python_program(lines: usize) -> String {
    let function = |n: usize| {
        let (line, result) = match n % 3 {
            0 => (
                format!("total = a * 3 + b % {n}"),
                format!("f{}(total - 1, b, p) if total > {n} else total + {n}", n - 1),
            ),
            1 => (format!("scaled = float(a) * p.y + {n}.5"), format!("f{}(int(scaled), min(a, b), p)", n - 1)),
            _ => (
                format!("moved = Point(x=p.x + {n}, y=p.y / 2.0)"),
                format!("f{}(b, a, moved) if a < b and moved.x != 0 else moved.x", n - 1),
            ),
        };
        format!("def f{n}(a: int, b: int, p: Point) -> int:\n    {line}\n    return {result}\n\n\n")
    };
    let functions: String = (1..lines / LINES_EACH).map(function).collect();
    let point = "class Point:\n    def __init__(self, x: int, y: float) -> None:\n        self.x, self.y = x, y\n";
    format!("{point}def f0(a: int, b: int, p: Point) -> int:\n    return a + b + p.x\n{functions}")
}

pub(crate) fn long_block(statements: usize) -> String {
    let statement = |n: usize| match n % 2 {
        0 => format!("  let a{} <- delay(a{n} + 1);\n", n + 1),
        _ => format!("  let a{} = a{n} * 2;\n", n + 1),
    };
    format!(
        "task long {{\n  let a0 = 1;\n{}  done(a{statements})\n}}\n",
        (0..statements).map(statement).collect::<String>()
    )
}

pub(crate) fn many_tasks(tasks: usize) -> String {
    let task =
        |n| format!("share s{n} = 0;\ntask t{n} {{ every {}ms {{ update(s{n}, |count| count + {n}); }} }}\n", n + 10);
    (0..tasks).map(task).collect()
}
