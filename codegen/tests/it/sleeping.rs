//! A task that waits costs nothing until its event comes.

use toplet_device::machine::Progress;

use crate::rig::{AMPLE, Build, Rig, memory};

const BUSY: &str = "share n = 0; share other = 0;
    fn count() -> Task<()> { update(n, |n| n + 1); write_digital(D13, *n % 2 == 0); count() }";

#[test]
fn a_busy_task_does_not_disturb_one_that_waits() {
    // Each of these reads D2 whenever it is strided. A pin and a share that nobody waits for wake none of them.
    let waits = ["edge(D2, Rising)", "read_digital(D2) <&> get(other)", "read_digital(D2) <&> delay(1h)"];
    for wait in waits {
        for tasks in [format!("task a {{ {wait} }} task b {{ count() }}"), format!("task a {{ ({wait}) <&> count() }}")]
        {
            let (build, mut memory) = (Build::new(&format!("{BUSY} {tasks}")), memory(AMPLE));
            let mut rig = Rig::running(&mut memory, &build);
            (rig.fuel, rig.board.inner.looks) = (u16::MAX, 0);
            assert!(rig.run(&build, 3, &[]).ends_with("2 share n 1500\n"));
            // A branch is looked at when its task begins a reaction, but not in each of the 3,000 passes.
            assert!(rig.board.inner.looks <= 12, "{tasks} looked {} times", rig.board.inner.looks);
        }
    }
}

#[test]
fn an_edge_is_answered_before_what_is_polled_but_in_order_with_what_has_read_its_pin() {
    let build = Build::new(
        "task polled { step read_analog(A0) { value level if level > 500 => done(level) } }
        task copy { forever { let level <~ read_digital(D2); write_digital(D8, level); } }
        task answer { edge(D2, Rising); now(); now(); write_digital(D9, true) }",
    );
    let mut memory = memory(AMPLE);
    let mut rig = Rig::running(&mut memory, &build);
    rig.run(&build, 5, &[]);
    assert!(!rig.machine.react_to_edges(&mut rig.board));

    rig.board.inner.set_level(2, true);
    rig.board.inner.looks = 0;
    assert!(rig.machine.react_to_edges(&mut rig.board));
    assert_ne!(rig.machine.run(&mut rig.board, 1000), Progress::OutOfFuel);
    assert_eq!((&rig.board.inner.trace[..], rig.board.inner.looks), ("5 pin D8 true\n5 pin D9 true\n", 2));
}
