//! Expressions, and values on their way to and from a board.

use expect_test::expect;
use proptest::prelude::*;
use toplet_codegen::{Options, compile_device, decode, encode};
use toplet_device::board::dht;
use toplet_ir::{Model, Value, eval};

use crate::{
    generate,
    rig::{Build, check, config, trace},
};

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn bytecode_computes_what_the_evaluator_does(text in generate::computation()) {
        let program = check(&text);
        let (id, subject) = program.functions.iter().find(|(_, function)| function.name == "subject").unwrap();
        let expected = match eval::pure(&program, id, &[Value::Int(3), Value::Int(5)], 1_000_000) {
            Ok(value) => format!("0 task main stable {}\n", program.show(&value, subject.body.ty)),
            Err(fault) => format!("0 fault main {} at `{}`\n", fault.kind, program.source_text(fault.span)),
        };
        prop_assert_eq!(trace(&text, 1, &[]), expected);
    }
}

#[test]
fn a_value_comes_back_as_it_went() {
    let build = Build::new(
        "enum Mode { Off, Dim(Int, Real), On(Bool) }
        struct Lamp { mode: Mode, pin: Pin, spare: Option<()> }
        share lamp = Lamp(mode: On(true), pin: D7, spare: Some(()));
        task main { get(lamp) }",
    );
    let (program, share) = (&build.program, build.program.shares.values().next().unwrap());
    let bytes = encode(program, share.ty, &share.initial).unwrap();
    assert_eq!(bytes.chunks(4).map(|word| word[0]).collect::<Vec<_>>(), [2, 1, 0, 7, 1]);
    assert_eq!(decode(program, share.ty, &bytes), Some(share.initial.clone()));

    assert_eq!(decode(program, share.ty, &bytes[4..]), None);
    for (index, wrong) in [(0, 3), (4, 2), (13, 1)] {
        let mut bytes = bytes.clone();
        bytes[index] = wrong;
        assert_eq!(decode(program, share.ty, &bytes), None, "byte {index}");
    }
}

#[test]
fn a_value_without_a_fixed_size_has_no_bytes() {
    let program = check(r#"enum Chain { End, Link(Chain) } share a = End; share b = (1, "text"); share c = [1];"#);
    assert!(program.shares.values().all(|share| encode(&program, share.ty, &share.initial).is_none()));
}

#[test]
fn shares_and_sensors_can_be_passed_around() {
    let text = "share a = 1; share b = 2; sensor room = dht22(D4);
        fn bump(s: Share<Int>) -> Task<Int> { delay(1); update(s, |n| n + *a) }
        task main { bump(if *a == 1 { b } else { a }) <&> { let s = room; temperature(s) } }";
    expect![[r#"
        1 share b 3
        2 task main unstable (3, 19.5)
    "#]]
    .assert_eq(&trace(text, 3, &[(2, "room.temperature 19.5")]));
}

#[test]
fn registers_are_reused_through_a_long_block() {
    let lets: String = (2..1000).map(|n| format!("let x{n} = next(x{}); let _ = next(x{});\n", n - 1, n - 2)).collect();
    let text = format!(
        "fn next(n: Int) -> Int {{ n + 1 }} task main {{ let x0 = next(0); let x1 = next(x0); {lets} done(x999) }}"
    );
    assert_eq!(trace(&text, 1, &[]), "0 task main stable 1000\n");
}

#[test]
fn going_beyond_a_limit_is_an_error() {
    let error = |text: String| {
        let program = check(&text);
        compile_device(&program, program.devices.iter().next().unwrap().0, Options::default()).unwrap_err().message
    };
    let each = |count, part: fn(usize) -> String| (1..=count).map(part).collect::<String>();
    let messages = [
        error(format!("task main {{ done(({})) }}", each(201, |_| "1, ".into()))),
        error(format!(
            "share s = 1; task main {{ {} done(0 {}) }}",
            each(230, |n| format!("let x{n} = *s;")),
            each(230, |n| format!("+ x{n}"))
        )),
        error(format!(
            "task main {{ let t0 = delay(1); {} t40 }}",
            each(40, |n| format!("let t{n} = t{0} <|> t{0};", n - 1))
        )),
        error(format!(
            "struct A0 {{}} fn f0() -> A0 {{ A0() }} {} task main {{ done(f40()) }}",
            each(40, |n| format!(
                "struct A{n} {{ a: A{0}, b: A{0} }} fn f{n}() -> A{n} {{ A{n}(f{0}(), f{0}()) }}",
                n - 1
            ))
        )),
    ];
    expect![[r#"
        this value is made of 201 numbers; on a board the most is 200
        this needs more than 223 numbers at once, which is the most on a board
        this task needs more than 64 KiB of bytecode; split it into several tasks
        a board cannot hold a value of type `A40`"#]]
    .assert_eq(&messages.join("\n"));
}

#[test]
fn a_board_reads_only_so_many_dhts() {
    let error = |model, count| {
        let sensor = |n| format!("sensor s{n} = dht22(D{}); task t{n} {{ temperature(s{n}) <&> humidity(s1) }}", n + 1);
        let sensors: String = (1..=count).map(sensor).collect();
        let program = check(&format!("device board: {model}; sensor unused = dht11(D16); {sensors}"));
        let error = compile_device(&program, program.devices.iter().next().unwrap().0, Options::default()).err();
        error.map(|error| error.message)
    };
    assert_eq!([error("uno", 4), error("microbit", 8), error("sim", 12)], [None, None, None]);
    assert_eq!(error("uno", 6).unwrap(), "`s5` is one DHT too many: the tasks use 6, and a uno reads 4");
    assert_eq!(error("pico", 9).unwrap(), "`s9` is one DHT too many: the tasks use 9, and a pico reads 8");

    let in_profiles = [Model::Uno, Model::Microbit, Model::Pico].map(|model| model.profile().most_dhts);
    assert_eq!(in_profiles, [dht::MOST_ON_UNO, dht::MOST_ON_ARM, dht::MOST_ON_ARM].map(Some));
}
