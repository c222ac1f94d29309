//! Generated programs: the bytecode runtime and the host engine agree on them, and neither gets stuck.

mod oracle;

use std::ops::Range;

use fastrand::Rng;
use toplet_generator::{Input, Mix, Options, Place, Processes, board_inputs};
use toplet_host::engine::{Effect, WidgetKind};
use toplet_ir::{Program, Type, TypeId, Value, eval::FaultKind};

use super::{bench::Bench, compile, seeds};

const UNTIL: u64 = 60;

fn generate(seed: u64, place: Place, mix: Mix, count: u64) -> Processes {
    toplet_generator::processes(seed, Options::new(place, mix, 2 + (seed / 3 % 3) as usize), count as usize)
}

/// Lines of one kind keep their order. How the kinds interleave within a millisecond is the driver's business.
fn in_canonical_order(trace: &str) -> Vec<&str> {
    let mut lines: Vec<_> = trace.lines().collect();
    lines.sort_by_key(|line| {
        let words: Vec<_> = line.splitn(4, ' ').collect();
        (words[0].parse::<u64>().unwrap(), words[1], (!matches!(words[1], "pin" | "signal")).then_some(words[2]))
    });
    lines
}

#[test]
fn the_bytecode_runtime_and_the_engine_give_the_same_trace() {
    compare_with_the_engine("task", seeds(150), Processes::source, |seed| {
        generate(seed, Place::Board, Mix::Varied, 1 + seed % 3)
    });
}

#[test]
fn busy_tasks_beside_waiting_ones_give_the_same_trace() {
    compare_with_the_engine("busy", seeds(60), Processes::source, |seed| {
        generate(seed, Place::Board, Mix::Busy, 2 + seed % 3)
    });
}

#[test]
fn a_task_sent_with_its_captured_values_gives_that_trace_too() {
    // Removing a finished task starts a reaction on its board, which would give a `forever` beside it one more round.
    compare_with_the_engine("workflow", seeds(50), Processes::source_with_on, |seed| {
        generate(seed, Place::Board, if seed % 4 == 0 { Mix::Busy } else { Mix::Varied }, 1)
    });
}

#[test]
fn the_engine_and_a_board_draw_the_same_random_numbers() {
    let program = compile(
        "share wide = 0;
        task dice { forever { let n <- random(1, 7); let ms <- random(n, 4); write_analog(D9, n); delay(ms); } }
        task any { every 3ms { let (a, b) <- random(-2147483647, 2147483647) <&> random(0, 9); set(wide, a ^ b); } }",
    );
    let (expected, found) =
        (oracle::trace(program.clone(), &[], 200).unwrap(), toplet_host::simulate(program, "", 200));
    assert_eq!(in_canonical_order(&expected), in_canonical_order(&found.text()));
    assert!(found.trace.len() > 80);
}

/// A program whose traces differ is left in `target/tmp`, with its script.
fn compare_with_the_engine(
    name: &str,
    seeds: Range<u64>,
    source: fn(&Processes) -> String,
    generate: fn(u64) -> Processes,
) {
    let (mut programs, mut compared, mut lines, mut differences) = (0, 0, 0, Vec::new());
    for seed in seeds {
        let (sample, inputs) = (generate(seed), board_inputs(seed, UNTIL));
        let source = source(&sample);
        let script: String = inputs.iter().map(|input| format!("{input}\n")).collect();
        programs += 1;
        let Some(expected) = oracle::trace(compile(&sample.source()), &inputs, UNTIL) else { continue };
        let outcome = toplet_host::simulate(compile(&source), &script, UNTIL);
        let found = outcome.text();
        let (expected, found) = (in_canonical_order(&expected), in_canonical_order(&found));
        if expected != found || outcome.error.is_some() {
            let agreed = expected.iter().zip(&found).take_while(|(a, b)| a == b).count();
            let [engine, board] =
                [&expected, &found].map(|lines| lines.iter().skip(agreed).take(3).collect::<Vec<_>>());
            let path = format!("{}/{name}-{seed}", env!("CARGO_TARGET_TMPDIR"));
            std::fs::write(format!("{path}.top"), &source)
                .and(std::fs::write(format!("{path}.script"), &script))
                .unwrap();
            differences
                .push(format!("{path}.top: the engine has {engine:?}, the board {board:?} ({:?})", outcome.error));
        }
        compared += 1;
        lines += found.len();
    }
    println!("{compared} of {programs} programs compared, on {lines} lines");
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(compared * 10 >= programs * 9 && lines >= compared * 3, "too little was compared");
}

#[test]
fn a_checked_workflow_never_gets_stuck() {
    let mut accepted = 0;
    for seed in seeds(100) {
        let mut rng = Rng::with_seed(seed);
        let source = generate(seed, Place::Host, Mix::Varied, 1 + seed % 3).source();
        let mut bench = Bench::start(&source);
        while bench.now < UNTIL && bench.deliver(50) {
            accepted += usize::from(use_some_widget(&mut bench, &mut rng));
            bench.now += rng.u64(..6);
            if rng.bool() {
                bench.send("ping", &Value::Int(rng.i32(-2..9)))
            } else {
                bench.react()
            }
            assert_values_fit_their_types(&bench, &source);
        }
        let is_stuck =
            |effect: &Effect| matches!(effect, Effect::Faulted { fault, .. } if fault.kind == FaultKind::Stuck);
        assert!(!bench.effects.iter().any(is_stuck), "seed {seed} is stuck:\n{source}");
    }
    assert!(accepted > 0);
}

/// Whatever the form offers must be taken, and whatever it disables refused. Says whether an input was taken.
fn use_some_widget(bench: &mut Bench, rng: &mut Rng) -> bool {
    let widgets: Vec<_> = bench.engine.forms().into_iter().flat_map(|(_, form)| form.widgets).collect();
    let Some(widget) = rng.choice(widgets) else { return false };
    let (result, is_offered) = match &widget.kind {
        WidgetKind::Editor { ty, .. } => (bench.engine.enter(widget.id, random_value(&bench.program, *ty, rng)), true),
        WidgetKind::View { value, .. } => (bench.engine.enter(widget.id, value.clone()), false),
        WidgetKind::Button { enabled, .. } => (bench.engine.press(widget.id), *enabled),
    };
    assert_eq!(result.is_ok(), is_offered, "{widget:?} gave {result:?}");
    is_offered
}

fn assert_values_fit_their_types(bench: &Bench, source: &str) {
    let program = &bench.program;
    let values =
        program.processes.iter().filter_map(|(id, item)| Some((bench.engine.value(id).get()?.clone(), item.value)));
    for (value, ty) in values.chain(program.shares.iter().map(|(id, item)| (bench.engine.share(id).clone(), item.ty))) {
        assert!(value.has_type(ty, &program.types), "{value:?} is no {} in\n{source}", program.types.display(ty));
    }
    let views = format!("{:?}", bench.engine.views(&|_| None));
    assert!(!views.contains("<ill-typed>"), "{views} in\n{source}");
}

fn random_value(program: &Program, ty: TypeId, rng: &mut Rng) -> Value {
    match &program.types[ty] {
        Type::Int => Value::Int(rng.i32(-2..9)),
        Type::Real => Value::Real(rng.f32() * 40.0 - 10.0),
        Type::Bool => Value::Bool(rng.bool()),
        Type::String => Value::String("ab"[..rng.usize(..=2)].into()),
        Type::List(item) => Value::List((0..rng.u8(..3)).map(|_| random_value(program, *item, rng)).collect()),
        Type::Enum { variants, .. } => {
            let index = rng.usize(..variants.len());
            Value::Variant(
                index as u32,
                variants[index].fields.iter().map(|&ty| random_value(program, ty, rng)).collect(),
            )
        }
        _ => Value::Tuple(program.types.fields(ty).into_iter().map(|ty| random_value(program, ty, rng)).collect()),
    }
}
