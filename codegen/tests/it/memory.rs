//! The proved bound against what the machine really uses.

use std::{fs, path::Path};

use proptest::prelude::*;
use toplet_codegen::{Options, compile_device};

use crate::{
    generate::{self, INPUTS},
    rig::{AMPLE, Build, Rig, check, config, memory, memory_for, setup},
};

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn the_bound_is_enough(text in generate::bounded_program(), (variant, options) in setup()) {
        let build = Build::with(check(&text), options);
        let bound = build.deployment.ram_bytes().unwrap();
        let (mut ample, mut exact) = (memory_for(variant, AMPLE), memory_for(variant, bound));
        let mut rig = Rig::running(&mut ample, &build);
        let trace = rig.run(&build, 25, INPUTS);
        prop_assert!(rig.machine.high_water() <= bound as usize, "{} > {bound}", rig.machine.high_water());
        prop_assert_eq!(Rig::running(&mut exact, &build).run(&build, 25, INPUTS), trace);
    }
}

fn sources(folder: &Path, found: &mut Vec<(String, String)>) {
    for path in fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            sources(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "top") {
            found.push((path.display().to_string(), fs::read_to_string(&path).unwrap()));
        }
    }
}

#[test]
fn the_bound_is_within_half_again_on_the_examples_and_cases() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let mut files = Vec::new();
    ["examples", "cli/tests/cases"].into_iter().for_each(|folder| sources(&root.join(folder), &mut files));
    let inputs = [(5, "room.temperature 19.5"), (10, "D2 true"), (20, "D2 false"), (30, "A0 700"), (40, "D2 true")];
    let mut measured = 0;
    for (path, text) in files {
        let Ok(program) = toplet_analysis::compile_text(&text) else { continue };
        for (device, _) in program.devices.iter() {
            let all = compile_device(&program, device, Options::default()).unwrap();
            let alone =
                all.tasks.iter().map(|task| toplet_codegen::Deployment { tasks: vec![task.clone()], ..all.clone() });
            for deployment in alone.chain((!all.tasks.is_empty()).then(|| all.clone())) {
                let Some(bound) = deployment.ram_bytes() else { continue };
                let (build, mut memory) = (Build { program: program.clone(), deployment }, memory(AMPLE));
                let mut rig = Rig::running(&mut memory, &build);
                rig.run(&build, 2500, &inputs);
                let (used, bound) = (rig.machine.high_water(), bound as usize);
                assert!(used <= bound && bound * 2 <= used * 3, "{path}: uses {used} bytes of {bound}");
                measured += 1;
            }
        }
    }
    assert!(measured > 20);
}

#[test]
fn only_recursion_in_tail_position_has_a_bound() {
    let build = Build::new(
        "fn sum(n: Int, total: Int) -> Int { if n == 0 { total } else { sum(n - 1, total + n) } }
        fn factorial(n: Int) -> Int { if n == 0 { 1 } else { n * factorial(n - 1) } }
        fn ping() -> Task<()> { delay(1); pong(); }
        fn pong() -> Task<()> { if true { ping(); } }
        fn nest() -> Task<Int> { delay(1); let n <- nest(); done(n + 1) }
        fn fan() -> Task<Int> { delay(1); delay(9) <|> fan() }
        task tail_call { done(sum(9, 0)) }
        task discarding { ping() }
        task calls { done(factorial(3)) }
        task steps { nest() }
        task branches { fan() }",
    );
    let bounded: Vec<_> =
        build.deployment.tasks.iter().filter(|it| it.ram_bytes.is_some()).map(|it| &it.name).collect();
    assert_eq!(bounded, ["tail_call", "discarding"]);
    assert_eq!(build.deployment.ram_bytes(), None);
}

#[test]
fn recursion_under_discarding_steps_runs_in_constant_memory() {
    let build = Build::new(
        "fn count(n: Int) -> Task<()> { if n > 0 { count(n - 1); } }
        fn blink(lit: Bool) -> Task<()> { delay(1); write_digital(D13, lit); count(50); blink(!lit); }
        task main { blink(true) }",
    );
    let mut memory = memory(build.task("main").ram_bytes.unwrap());
    assert!(Rig::running(&mut memory, &build).run(&build, 500, &[]).ends_with("499 pin D13 true\n"));
}

#[test]
fn a_tree_gives_its_memory_back() {
    let build = Build::new(
        "fn fan(n: Int) -> Task<Int> { if n == 0 { delay(1) } else { delay(9) <|> fan(n - 1) } }
        task main { fan(500); delay(1h) }",
    );
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &build);
    rig.run(&build, 1, &[]);
    assert!(rig.machine.used() > 6000);
    rig.run(&build, 1, &[]);
    assert!(rig.machine.used() < 250);
}
