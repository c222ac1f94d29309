//! Whatever is uploaded, the machine neither panics nor hangs, and a task beside it is none the worse.

use std::sync::LazyLock;

use proptest::{collection::vec, prelude::*, sample::Index};
use toplet_codegen::Image;
use toplet_device::{
    isa::op,
    machine::{Commit, Progress, Variant},
};

use crate::{
    generate,
    rig::{Build, Rig, check, config, memory_for, setup},
};

/// It has its whole tree from the first reaction on, so it cannot lack memory for that.
static BYSTANDER: LazyLock<Build> = LazyLock::new(|| {
    Build::new("share mine = (1, 2); task bystander { unstable((3, 4.5)) <&> (delay(1h) <|> unstable((*mine).1)) }")
});

/// Runs an upload between two copies of the bystander's records.
fn run_beside_bystander(upload: &[u8], bytes: u32, sources: Option<&Build>) {
    [Variant::Fast, Variant::Compact].into_iter().for_each(|variant| run_on(variant, upload, bytes, sources));
}

fn run_on(variant: Variant, upload: &[u8], bytes: u32, sources: Option<&Build>) {
    let mut memory = memory_for(variant, bytes);
    let mut rig = Rig::running(&mut memory, &BYSTANDER);
    rig.react();
    let mut last = BYSTANDER.deployment.tasks[0].image.bytes().to_vec();
    last[4] ^= 1;
    let last = Image::new(&last);
    rig.upload(last.bytes(), Commit::Add).unwrap();
    rig.react();
    let ids: Vec<_> = BYSTANDER.deployment.images().map(|image| image.id()).chain([last.id()]).collect();
    let look = |rig: &Rig| -> Vec<_> {
        let records = ids.iter().map(|&id| rig.machine.find(id).unwrap());
        records.map(|it| [rig.machine.value(it), rig.machine.state(it)].concat()).collect()
    };
    let before = look(&rig);

    let stubs = Image::join(&Vec::from_iter(BYSTANDER.deployment.images().map(Image::stub)));
    let loaded = rig.upload(&[&stubs, upload, last.stub().bytes()].concat(), Commit::Replace).is_ok();
    // A garbled size can swallow the last stub, and then that record is rightly gone.
    if loaded && rig.machine.find(last.id()).is_none() {
        return;
    }
    for now in 0..6 {
        rig.board.inner.now = now * 2;
        rig.machine.react();
        if !(0..10).any(|_| rig.machine.run(&mut rig.board, 100) != Progress::OutOfFuel) {
            rig.machine.interrupt();
        }
        rig.machine.loop_back();
    }
    assert_eq!(look(&rig), before);
    let mut records = std::iter::successors(rig.machine.first(), |&record| rig.machine.next(record));
    assert!(records.all(|it| rig.machine.value(it).len() + rig.machine.state(it).len() < rig.machine.used()));
    for (build, task) in sources.iter().flat_map(|build| build.deployment.tasks.iter().map(move |task| (build, task))) {
        let state = rig.machine.find(task.image.id()).map(|record| rig.machine.state(record));
        task.inspect(&build.program, state.unwrap_or_default(), &|_| None);
    }
}

/// Mostly instructions that go on, with small operands, since random bytes fault at once.
fn instruction() -> impl Strategy<Value = Vec<u8>> {
    let small = || prop_oneof![4 => 0..4_u8, 1 => any::<u8>()];
    let address = || (0..40_u8).prop_map(|low| [low, 0]);
    prop_oneof![
        (0..op::BUILD, vec(small(), 3)).prop_map(|(opcode, rest)| [vec![opcode], rest].concat()),
        (op::BUILD..op::BUILD + 3).prop_map(|opcode| vec![opcode]),
        (op::BUILD + 3..op::BUILD + 12, address(), vec(small(), 0..4)).prop_map(|(opcode, to, operands)| [
            &[opcode, operands.len() as u8],
            &to[..],
            &operands
        ]
        .concat()),
        (op::BUILD + 12..op::JUMP, vec(small(), 0..4)).prop_map(|(opcode, operands)| [
            &[opcode, operands.len() as u8],
            &operands[..]
        ]
        .concat()),
        (small(), address()).prop_map(|(base, to)| [&[op::CALL, base], &to[..]].concat()),
        (op::AWAIT..=op::LET_VALUE, small(), op::BUILD + 10..op::JUMP, vec(small(), 0..4)).prop_map(
            |(opcode, kept, leaf, operands)| [&[opcode, kept, leaf, operands.len() as u8], &operands[..]].concat()
        ),
        (op::JUMP..=op::CARRY, vec(small(), 0..4)).prop_map(|(opcode, rest)| [vec![opcode], rest].concat()),
    ]
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn random_bytes(words in vec([0..=7_u8, 0..=1, 0..=3, 0..=255], 0..20)) {
        run_beside_bystander(words.as_flattened(), 1000, None);
    }

    #[test]
    fn random_code(code in vec(instruction(), 1..16), sizes in [0..4_u8, 0..4, 0..12], bytes in 400..1500_u32) {
        run_beside_bystander(Image::task(9, &code.concat(), sizes[0], sizes[1], sizes[2]).bytes(), bytes, None);
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn damaged_programs(text in generate::program(), (_, options) in setup(), damage in vec(vec((any::<Index>(), any::<u8>()), 1..4), 40)) {
        let build = Build::with(check(&text), options);
        for changes in damage {
            let mut upload = build.deployment.upload();
            let bytes = upload.len() as u32 + 700;
            changes.into_iter().for_each(|(place, byte)| *place.get_mut(&mut upload) = byte);
            run_beside_bystander(&upload, bytes, Some(&build));
        }
    }
}
