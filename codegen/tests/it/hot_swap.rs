//! Loading a program over one that runs.

use expect_test::expect;
use proptest::prelude::*;
use toplet_codegen::{Image, Options, compile_remote};
use toplet_device::machine::{Commit, Machine, Progress, Refusal, Status};
use toplet_ir::{Captured, ExprKind, Value};

use crate::{
    generate::{self, INPUTS},
    rig::{AMPLE, Build, Rig, check, config, memory, memory_for, setup},
};

const COUNTER: &str = "share n = 0; task counter { every 10 { update(n, |n| n + 1) } }";

#[test]
fn an_image_depends_on_nothing_but_its_task() {
    let before = Build::new(COUNTER);
    let after = Build::new(
        "share other = (1, 2.0); fn helper() -> Task<Int> { delay(3) }
        task first { get(other) <&> helper() }
        /// Counts.
        task counter {
          every 10ms { update(n, |count| count + 1) }
        }
        share n: Int = 5;",
    );
    assert_eq!(before.task("counter").image, after.task("counter").image);
    // Another process, or another release, must find the same.
    expect![[r#"
        4166637455
    "#]]
    .assert_debug_eq(&before.task("counter").image.id());
}

#[test]
fn unchanged_tasks_run_on_in_their_new_order() {
    let writer = |name, pin| format!("task {name} {{ every 10 {{ write_digital({pin}, *n % 2 == 0) }} }}");
    let before = Build::new(&format!("{} {} {COUNTER}", writer("a", "D1"), writer("b", "D2")));
    let after = Build::new(&format!("{} task new {{ get(n) }} {COUNTER} {}", writer("b", "D2"), writer("a", "D1")));
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &before);
    rig.run(&before, 15, &[]);
    assert!(rig.deploy(&after));
    expect![[r#"
        15 task new unstable 2
        20 pin D2 true
        20 pin D1 true
        20 share n 3
        20 task new unstable 3
    "#]]
    .assert_eq(&rig.run(&after, 10, &[]));
}

#[test]
fn a_share_starts_again_only_if_its_type_or_initial_value_was_edited() {
    let program = |declarations| Build::new(&format!("{declarations} task main {{ get(a) <&> get(b) <&> get(c) }}"));
    let before = program("struct P { x: Int } share a = 1; share b = 1; share c = P(x: 1);");
    let after = program("struct P { y: Int } share c = P(y: 1); share b = 2; share a = 1;");
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &before);
    rig.run(&before, 1, &[(0, "a 7"), (0, "b 7"), (0, "c P(x: 7)")]);
    rig.deploy(&after);
    assert!(rig.run(&after, 1, &[]).ends_with("task main unstable (7, (2, P(y: 1)))\n"));
}

#[test]
fn a_refused_upload_changes_nothing() {
    let (build, other) = (Build::new(COUNTER), Build::new("task other { done(1) }"));
    let stubs = |build: &Build| Image::join(&Vec::from_iter(build.deployment.images().map(Image::stub)));
    let whole = other.deployment.upload();
    let mut memory = memory(400);
    let mut rig = Rig::running(&mut memory, &build);
    rig.run(&build, 5, &[]);
    assert_eq!(rig.upload(&stubs(&other), Commit::Replace), Err(Refusal::Missing));
    assert_eq!(rig.upload(&whole[..whole.len() - 4], Commit::Replace), Err(Refusal::Malformed));
    assert_eq!(rig.upload(&[0; 400], Commit::Replace), Err(Refusal::NoRoom));
    assert_eq!(rig.upload(&stubs(&build), Commit::Replace), Ok(true));
    assert_eq!(rig.run(&build, 10, &[]), "10 share n 2\n");
}

#[test]
fn a_task_that_needs_the_room_evicts_an_upload() {
    let (build, mut memory) = (Build::new(COUNTER), memory(400));
    let mut rig = Rig::running(&mut memory, &build);
    rig.machine.stage(rig.machine.capacity() - rig.machine.used()).unwrap();
    assert_eq!(rig.run(&build, 11, &[]), "0 share n 1\n10 share n 2\n");
    assert_eq!(rig.machine.commit(Commit::Replace), Err(Refusal::NoRoom));
}

#[test]
fn a_long_computation_survives_a_swap_and_an_endless_one_is_replaced() {
    let functions = "fn sum(n: Int, total: Int) -> Int { if n == 0 { total } else { sum(n - 1, total + n) } }
        fn spin() -> Int { spin() } task long { delay(0); done(sum(1000, 0)) }";
    let before = Build::new(&format!("{functions} task endless {{ delay(0); done(spin()) }}"));
    let after = Build::new(&format!("task first {{ done(1) }} {functions}"));
    for runs in [1, 50] {
        let mut memory = memory(AMPLE);
        let mut rig = Rig::running(&mut memory, &before);
        rig.machine.react();
        assert!((0..runs).all(|_| rig.machine.run(&mut rig.board, 100) == Progress::OutOfFuel));
        rig.deploy(&after);
        assert_eq!(rig.run(&after, 1, &[]), "0 task first stable 1\n0 task long stable 500500\n");
    }
}

/// Puts a record before all others, or takes it away again, so that everything moves. Then stages another upload.
fn move_records(machine: &mut Machine, stubs: &[u8]) {
    const FILLER: u32 = 7;
    if machine.find(FILLER).is_some() {
        machine.remove(FILLER);
    } else {
        let upload = [Image::data(FILLER, 0, Status::Unstable, &[0; 20]).bytes(), stubs].concat();
        machine.stage(upload.len()).unwrap();
        machine.staged().copy_from_slice(&upload);
        machine.commit(Commit::Replace).unwrap();
    }
    machine.stage(64).unwrap();
}

proptest! {
    #![proptest_config(config(60))]

    /// With one task, it does not matter that a load begins the pass again.
    #[test]
    fn a_task_goes_on_from_wherever_a_load_finds_it(text in generate::program(), (variant, options) in setup(), fuel in 2..9_u16) {
        let mut build = Build::with(check(&text), options);
        build.deployment.tasks.truncate(1);
        let (mut still, mut moving) = (memory_for(variant, AMPLE), memory_for(variant, AMPLE));
        let mut rig = Rig::running(&mut moving, &build);
        rig.fuel = fuel;
        let stubs = Image::join(&Vec::from_iter(build.deployment.images().map(Image::stub)));
        // Each load wakes the task, so a reaction would never end if they never stopped.
        let mut loads = 0..200;
        rig.on_pause = Box::new(move |machine| _ = loads.next().map(|_| move_records(machine, &stubs)));
        prop_assert_eq!(rig.run(&build, 25, INPUTS), Rig::running(&mut still, &build).run(&build, 25, INPUTS));
    }
}

#[test]
fn redeploying_loses_no_memory() {
    let builds = [1, 2].map(|period| Build::new(&format!("task edited {{ every {period} {{ now() }} }} {COUNTER}")));
    let mut memory = memory(600);
    let mut rig = Rig::new(&mut memory);
    let used: Vec<_> = (0..10_000)
        .map(|round| {
            rig.deploy(&builds[round % 2]);
            rig.run(&builds[round % 2], 1, &[]);
            rig.machine.used()
        })
        .collect();
    assert!(used.iter().all(|&bytes| bytes == used[0]));
}

#[test]
fn a_task_from_the_host_is_added_with_its_captures_and_removed() {
    let program = check(&format!(
        "{COUNTER} share extra = 100;
        workflow main {{ let k: (Int, Real) <~ enter(\"k\"); on board {{ done((k.0 + *n + *extra, k.1)) }} }}"
    ));
    let bodies = program.continuations.values().flat_map(|it| &it.arms).flat_map(|(_, arm)| arm.body.descendants());
    let mut remotes = bodies
        .filter_map(|it| if let ExprKind::On(device, code) = &it.kind { Some((*device, code.code)) } else { None });
    let (device, code) = remotes.next().unwrap();
    let closure = Captured { code, values: [Value::pair(Value::Int(20), Value::Real(0.5))].into() };
    let [remote, again] = [1, 2].map(|instance| Build {
        deployment: compile_remote(&program, device, &closure, instance, Options::default()).unwrap(),
        program: program.clone(),
    });
    let id = remote.task("main").image.id();
    assert_ne!(id, again.task("main").image.id());

    let (build, mut memory) = (Build::with(program.clone(), Options::default()), memory(AMPLE));
    let mut rig = Rig::running(&mut memory, &build);
    rig.run(&build, 15, &[]);
    rig.upload(&remote.deployment.upload(), Commit::Add).unwrap();
    assert_eq!(rig.run(&remote, 1, &[]), "15 task main stable (122, 0.5)\n");
    rig.machine.remove(id);
    assert_eq!(rig.machine.find(id), None);
    assert_eq!(rig.run(&build, 10, &[]), "20 share n 3\n");
}
