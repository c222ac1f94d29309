use std::sync::Arc;

use expect_test::expect;

use crate::{Builtin, Captured, Field, List, Program, Promise, Span, Task, TaskKind, Type, TypeId, Value, Variant};

const DEEP: usize = 200_000;

struct Sample {
    program: Program,
    int: TypeId,
    real: TypeId,
    text: TypeId,
    /// `enum Chain { End, Link(Chain) }`
    chain: TypeId,
    reading: TypeId,
    /// `List<(Reading, Chain, String)>`
    log: TypeId,
}

fn sample() -> Sample {
    let mut program = Program::default();
    let types = &mut program.types.0;
    let [int, real, text, truth, chain] =
        [Type::Int, Type::Real, Type::String, Type::Bool, Type::Int].map(|ty| types.alloc(ty));
    let variants = [("End", vec![]), ("Link", vec![chain])].map(|(name, fields)| Variant { name: name.into(), fields });
    types[chain] = Type::Enum { name: "Chain".into(), args: vec![], variants: variants.into() };
    let fields = [("heat", real), ("ok", truth)].map(|(name, ty)| Field { name: name.into(), ty });
    let reading = types.alloc(Type::Struct { name: "Reading".into(), args: vec![], fields: fields.into() });
    let entry = types.alloc(Type::Tuple(vec![reading, chain, text]));
    let log = types.alloc(Type::List(entry));
    Sample { program, int, real, text, chain, reading, log }
}

impl Sample {
    /// Each text as it is written back, or why it is refused.
    fn echo(&self, ty: TypeId, texts: &[&str]) -> String {
        let echo = |text: &&str| match self.program.parse_value(text, ty) {
            Ok(value) => format!("{text} => {}\n", self.program.show(&value, ty)),
            Err(error) => format!("{text} => error: {error}\n"),
        };
        texts.iter().map(echo).collect()
    }
}

fn nest(wrap: impl Fn(Value) -> Value) -> Value {
    (0..DEEP).fold(Value::Variant(0, Arc::default()), |inner, _| wrap(inner))
}

fn chain() -> Value {
    nest(|inner| Value::Variant(1, [inner].into()))
}

#[test]
fn reads_numbers_as_in_source() {
    let sample = sample();
    let ints =
        ["1_000", "-0xFF", "0b101", "1.5s", "3min", "-2147483648", "2147483648", "597h", "0.5ms", "2.0", "1 2", "(7)"];
    expect![[r#"
        1_000 => 1000
        -0xFF => -255
        0b101 => 5
        1.5s => 1500
        3min => 180000
        -2147483648 => -2147483648
        2147483648 => error: `2147483648` does not fit in an `Int`
        597h => error: `597h` does not fit in an `Int`
        0.5ms => error: expected a whole number, found `0.5ms`
        2.0 => error: expected a whole number, found `2.0`
        1 2 => error: expected nothing after the value, found `2`
        (7) => 7
    "#]]
    .assert_eq(&sample.echo(sample.int, &ints));
    let reals = ["21", "0.1", "-0.0", "1e3", "1e20", "1e-7", "1e39", "-inf", "NaN", "21,5", "true"];
    expect![[r#"
        21 => 21.0
        0.1 => 0.1
        -0.0 => -0.0
        1e3 => 1000.0
        1e20 => 1e20
        1e-7 => 1e-7
        1e39 => error: `1e39` does not fit in a `Real`
        -inf => error: expected a number, found `-inf`
        NaN => error: expected a number, found `NaN`
        21,5 => error: expected nothing after the value, found `,`
        true => error: expected a number, found `true`
    "#]]
    .assert_eq(&sample.echo(sample.real, &reals));
}

#[test]
fn reads_texts_and_structures() {
    let sample = sample();
    let texts = [r#""µ \"x\"\n\u{1b}# it's""#, r#""open"#, r#""\q""#, "bare"];
    expect![[r#"
        "µ \"x\"\n\u{1b}# it's" => "µ \"x\"\n\u{1b}# it's"
        "open => error: this text has no closing `"`
        "\q" => error: the escapes in a text are \n, \r, \t, \0, \", \u{1F600}, and \\ for a backslash
        bare => error: expected a text in double quotes, found `bare`
    "#]]
    .assert_eq(&sample.echo(sample.text, &texts));
    let readings = [
        "Reading(ok: true, heat: 1.5,)",
        "lib::Reading(1.5, false)",
        "Reading(heat: 1.5)",
        "Reading(heat: 1.5, heat: 2.0)",
        "Reading(cold: 1.5)",
        "(1.5, true)",
    ];
    expect![[r#"
        Reading(ok: true, heat: 1.5,) => Reading(heat: 1.5, ok: true)
        lib::Reading(1.5, false) => Reading(heat: 1.5, ok: false)
        Reading(heat: 1.5) => error: the field `ok` of `Reading` is missing
        Reading(heat: 1.5, heat: 2.0) => error: the field `heat` is given twice
        Reading(cold: 1.5) => error: expected the field `heat` or `ok`, found `cold`
        (1.5, true) => error: expected `Reading`, found `(`
    "#]]
    .assert_eq(&sample.echo(sample.reading, &readings));
    let logs = [
        "[]",
        r#"[(Reading(heat:1,ok:true), Link(End), "")]"#,
        "[(Reading(1, true), Knot)]",
        "[(Reading(1, true), End)]",
        "[",
    ];
    expect![[r#"
        [] => []
        [(Reading(heat:1,ok:true), Link(End), "")] => [(Reading(heat: 1.0, ok: true), Link(End), "")]
        [(Reading(1, true), Knot)] => error: expected `End` or `Link`, found `Knot`
        [(Reading(1, true), End)] => error: `(Reading, Chain, String)` has 3 fields
        [ => error: expected `(`, found nothing
    "#]]
    .assert_eq(&sample.echo(sample.log, &logs));
}

#[test]
fn every_finite_real_reads_back_the_same() {
    let Sample { program, real, .. } = sample();
    for bits in (0..=u32::MAX).step_by(500_009).filter(|&bits| f32::from_bits(bits).is_finite()) {
        let value = Value::Real(f32::from_bits(bits));
        assert!(program.parse_value(&program.show(&value, real), real).unwrap().same(&value), "{value:?}");
    }
}

#[test]
fn refuses_text_that_is_nested_without_end() {
    let Sample { program, chain, .. } = sample();
    let error = program.parse_value(&"Link(".repeat(DEEP), chain).unwrap_err();
    assert_eq!(error.message, "this value is nested more than 200 levels deep");
}

#[test]
fn deep_values_are_compared_checked_and_written() {
    let Sample { program, chain: ty, int, .. } = sample();
    let value = chain();
    assert!(value == chain() && value.same(&chain()));
    assert!(value != value.fields()[0]);
    assert!(value.has_type(ty, &program.types) && !value.has_type(int, &program.types));
    assert_eq!(program.show(&value, ty).len(), "Link()".len() * DEEP + "End".len());
}

#[test]
fn deep_values_of_every_kind_are_freed() {
    let ty = sample().int;
    let task = |kind, operands: Box<[Value]>| Value::Task(Arc::new(Task { kind, ty, span: Span::default(), operands }));
    let closure = |inner| Captured { code: la_arena::Idx::from_raw(0.into()), values: [inner].into() };
    let wrappers: [&dyn Fn(Value) -> Value; 7] = [
        &|inner| Value::pair(inner.clone(), inner),
        &|inner| Value::List(List::cons(inner, List::default())),
        &|inner| Value::Box(Arc::new(inner)),
        &|inner| Value::Promise(Promise::fulfilled(inner)),
        &|inner| Value::Function(closure(inner)),
        &|inner| task(TaskKind::Builtin(Builtin::Done), [inner].into()),
        &|inner| task(TaskKind::Forever(closure(inner)), [].into()),
    ];
    for wrap in wrappers {
        let witness: Arc<str> = "innermost".into();
        drop((0..DEEP).fold(Value::String(witness.clone()), |inner, _| wrap(inner)));
        assert_eq!(Arc::strong_count(&witness), 1);
    }
}

#[test]
fn a_walk_enters_what_is_shared_once() {
    let value = nest(|inner| Value::pair(inner.clone(), inner));
    let mut visits = 0;
    Value::walk([&value], |_| {
        visits += 1;
        true
    });
    assert_eq!(visits, 2 * DEEP + 1);
}

#[test]
fn a_change_is_judged_by_what_is_written() {
    let (nan, zero, minus_zero) = (Value::Real(f32::NAN), Value::Real(0.0), Value::Real(-0.0));
    assert!(nan != nan.clone() && nan.same(&nan));
    assert!(zero == minus_zero && !zero.same(&minus_zero));
}

#[test]
fn a_promise_follows_the_one_it_was_resolved_with() {
    let (first, second, third) = (Promise::default(), Promise::default(), Promise::default());
    first.resolve(&second);
    second.resolve(&third);
    assert_eq!(first.value(), None);
    third.resolve(&Promise::fulfilled(Value::Int(7)));
    assert_eq!([first, second, third].map(|promise| promise.value()), [7; 3].map(|n| Some(Value::Int(n))));
}
