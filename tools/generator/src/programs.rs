//! Whole programs, and the items that they all start with.

use crate::{Generator, Mix, Options, Place, types::Ty};

/// The small mix has only the first.
pub(crate) const SHARES: &[(&str, Ty)] =
    &[("count", Ty::Int), ("flag", Ty::Bool), ("heat", Ty::Real), ("mode", Ty::Mode)];

const COMMON_ITEMS: &str = "\
share count = 1;
fn number(truth: Bool) -> Int { if truth { 1 } else { 0 } }
";

const SMALL_ITEMS: &str = "signal ping: Bool;\n";

const FULL_ITEMS: &str = "\
enum Mode { Off, Dim(Int), Span(Int, Real), Glow(Real, Bool) }
struct Reading { level: Int, ok: Bool }
share flag = false;
share heat = 20.5;
share mode: Mode = Dim(2);
signal ping: Int;
signal pong: (Int, Bool);
const limit = 6 * 7;
fn pick<T>(first: Bool, a: T, b: T) -> T { if first { a } else { b } }
fn sum_to(n: Int) -> Int { if n <= 0 { 0 } else { n + sum_to(n - 1) } }
fn gcd(a: Int, b: Int) -> Int { if b == 0 { a } else { gcd(b, a % b) } }
fn fib(n: Int) -> Int { if n < 2 || n > 6 { n } else { fib(n - 1) + fib(n - 2) } }
fn turn(n: Int, a: Int, b: Int, c: Int) -> (Int, Int) { if n <= 0 || n > 4 { (a, b - c) } else { turn(n - 1, b, c, a) } }
fn flip(pair: (Int, Int)) -> (Int, Int) { (pair.1, pair.0) }
fn tick(n: Int) -> Task<Int> { if n <= 0 || n > 4 { done(n) } else { delay(n); tick(n - 1) } }
fn drain(n: Int) -> Task<()> { if n > 0 && n < 5 { update(count, |c| c + n); drain(n - 1); } }
";

const FULL_BOARD_ITEMS: &str = "\
sensor level: Int;
sensor room = dht22(D7);
fn bang(n: Int) -> Task<()> { if n > 0 && n < 5 { write_digital(D12, true); write_digital(D12, false); bang(n - 1); } }
";

impl Generator {
    /// The fixed items, and the functions that have been written so far.
    fn items(&self) -> String {
        let (of_mix, of_place) = match (self.options.mix, self.options.place) {
            (Mix::Small, _) => (SMALL_ITEMS, ""),
            (Mix::Varied | Mix::Busy, Place::Board) => (FULL_ITEMS, FULL_BOARD_ITEMS),
            (Mix::Varied | Mix::Busy, Place::Host) => (FULL_ITEMS, ""),
        };
        [COMMON_ITEMS, of_mix, of_place, &self.functions].concat()
    }
}

impl Place {
    fn keyword(self) -> &'static str {
        match self {
            Place::Board => "task",
            Place::Host => "workflow",
        }
    }
}

/// The processes `p0`, `p1` and so on, each a function that is called on a value.
pub struct Processes {
    place: Place,
    items: String,
    /// For each process, the statement that binds `input`.
    inputs: Vec<String>,
}

pub fn processes(seed: u64, options: Options, count: usize) -> Processes {
    let mut generator = Generator::new(seed, options);
    let (mut bodies, mut inputs) = (String::new(), Vec::new());
    for index in 0..count {
        let (input, value) = (generator.data_type(2), generator.data_type(1));
        inputs.push(format!("let input: {input} = {};", generator.literal(&input)));
        bodies += &generator.binding(&input, |this, name| {
            let body = match (options.mix, this.rng.u8(..4)) {
                (Mix::Busy, 0) => this.busy_loop(),
                (Mix::Busy, 1) => this.waiting_loop(),
                _ => this.task(&value, options.depth),
            };
            format!("fn body{index}({name}: {input}) -> Task<{value}> {{ {body} }}\n")
        });
    }
    Processes { place: options.place, items: generator.items() + &bodies, inputs }
}

impl Processes {
    /// The program, with each process in the place that it was written for.
    pub fn source(&self) -> String {
        self.declared_as(self.place.keyword(), "")
    }

    /// The program, with each of a board's processes as a workflow that sends it there with its input.
    pub fn source_with_on(&self) -> String {
        self.declared_as("workflow", "on board")
    }

    fn declared_as(&self, keyword: &str, wrapper: &str) -> String {
        let process = |(index, input)| format!("{keyword} p{index} {{ {input} {wrapper} {{ body{index}(input) }} }}\n");
        self.items.clone() + &self.inputs.iter().enumerate().map(process).collect::<String>()
    }
}

/// A function `subject` of two `Int`s that touches no share, and a process `main` that gives its result for 3 and 5.
/// The compiler cannot know the first of these, which comes out of a share.
pub fn computation(seed: u64, options: Options) -> String {
    let mut generator = Generator { is_pure: true, ..Generator::new(seed, options) };
    let (x, y) = (generator.declare(&Ty::Int), generator.declare(&Ty::Int));
    let result = Ty::pair(&Ty::pair(&Ty::Int, &Ty::Real), &generator.data_type(2));
    let body = generator.construct(&result, |this, part| match part {
        Ty::Pair(..) => this.construct(part, |this, part| this.expr(part, options.depth)),
        _ => this.expr(part, options.depth),
    });
    let (items, keyword) = (generator.items(), options.place.keyword());
    format!(
        "{items}fn subject({x}: Int, {y}: Int) -> {result} {{ {body} }}\n\
         {keyword} main {{ done(subject(*count + 2, 5)) }}\n"
    )
}

/// A process `main` with claims that may or may not hold, at times beside another that changes what it sees.
pub fn with_claims(seed: u64, place: Place, depth: usize) -> String {
    const NEIGHBOURS: &[&str] = &[
        "set(count, 2); set(count, 1)",
        "delay(2); set(count, 0)",
        "every 2 { update(count, |n| (n + 1) % 3); }",
        "forever { update(count, |n| 3 - n); }",
        "delay(1); send(ping, true)",
    ];
    let mut generator = Generator::new(seed, Options::new(place, Mix::Small, depth));
    let keyword = place.keyword();
    let other_keyword = generator.one_of(&[keyword, keyword, "task", "workflow"]);
    let other = format!("{other_keyword} other {{ {} }}\n", generator.one_of(NEIGHBOURS));
    let (before, after) = match generator.rng.u8(..5) {
        0 => (&*other, ""),
        1 => ("", &*other),
        _ => ("", ""),
    };
    let main = generator.task(&Ty::Int, depth);
    let (result, claim) = (generator.declare(&Ty::Int), generator.claim());
    let items = generator.items();
    format!("{items}{before}{keyword} main {{ {main} }} ensures |{result}| {claim};\n{after}")
}
