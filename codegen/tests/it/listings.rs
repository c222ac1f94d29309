//! The code that the compiler writes.

use expect_test::expect;

use crate::rig::{Build, trace};

fn listing(text: &str) -> String {
    let build = Build::new(text);
    build.deployment.tasks[0].disassemble(&build.program)
}

#[test]
fn a_blink_fits_in_forty_bytes() {
    let blinks = [
        include_str!("../../../tools/bench/programs/blink.top"),
        "fn blink(lit: Bool) -> Task<()> { write_digital(D13, lit); delay(500ms); blink(!lit) } task main { blink(true) }",
        "task main { every 1s { write_digital(D13, true); delay(500ms); write_digital(D13, false); } }",
    ];
    assert!(blinks.iter().all(|text| Build::new(text).deployment.tasks[0].code_bytes <= 40));
    expect![[r#"
        ; main.top:2:12  {
            0  loop          @6, 0, 0
        ; main.top:3:3  forever {
            6  step.stable   @14
           10  write_digital 13, 1
        ; main.top:4:5  write_digital(D13, true);
           14  step.stable   @23
           18  delay         500
        ; main.top:5:5  delay(500ms);
           23  step.stable   @31
           27  write_digital 13, 0
        ; main.top:6:5  write_digital(D13, false);
           31  discard
           32  delay         500
    "#]]
    .assert_eq(&listing(blinks[0]));
}

#[test]
fn a_call_finds_its_arguments_in_place() {
    expect![[r#"
        ; main.top:6:13  {
            0  step.value    @11
            4  get           size
        ; main.top:7:3  let n <~ read(size);
           11  call          r1, @18
           15  done          r1
        ; main.top:4:4  fib
           18  jump.ge       r1, 2, @25
           23  return        r1
           25  sub           r3, r1, 1
           29  call          r2, @18
           33  sub           r4, r1, 2
           37  call          r3, @18
           41  add           r1, r2, r3
           45  return        r1
    "#]]
    .assert_eq(&listing(include_str!("../../../tools/bench/programs/fib.top")));
}

#[test]
fn a_tail_call_is_a_loop_without_moves() {
    expect![[r#"
        ; main.top:6:13  {
            0  step.value    @11
            4  get           size
        ; main.top:7:3  let n <~ read(size);
           11  move          r3, 0
           15  call          r1, @22
           19  done          r1
        ; main.top:4:4  spin
           22  jump.ne       r1, 0, @29
           27  return        r2
           29  mul           r3, r1, 3
           33  sub           r1, r1, 1
           37  add           r2, r2, r3
           41  rem           r2, r2, 1000
           48  jump.ne       r1, 0, @29
           53  jump          @27
    "#]]
    .assert_eq(&listing(include_str!("../../../tools/bench/programs/loop.top")));
}

#[test]
fn constants_fold_and_dead_code_goes() {
    let text = "const DEBUG = false; share pair = (1, 2.5);
        task main {
          let (_unused, gain) = *pair;
          if DEBUG && 1 / 0 > 0 { done(0.0) } else { done(gain * to_real(max(2, 3) + 1)) }
        }";
    expect![[r#"
        ; main.top:2:19  {
            0  read_share    r1, pair[1]
            8  fmul          r1, r1, 4.0
           15  done          r1
    "#]]
    .assert_eq(&listing(text));
}

#[test]
fn the_benchmarks_give_what_their_peers_do() {
    let result = |text, size: &str| {
        let trace = trace(text, 120, &[(0, &format!("size {size}"))]);
        trace.lines().last().unwrap().split_once(" stable ").unwrap().1.to_owned()
    };
    assert_eq!(result(include_str!("../../../tools/bench/programs/fib.top"), "15"), "610");
    assert_eq!(result(include_str!("../../../tools/bench/programs/loop.top"), "999"), "500");
    assert_eq!(result(include_str!("../../../tools/bench/programs/floats.top"), "100"), "40");

    let due = (1..200).flat_map(|time| (10..110).filter(move |period| time % period == 0).map(move |it| (time, it)));
    let writes: String =
        due.map(|(time, period)| format!("{time} pin D{} {}\n", period - 10, time / period % 2 == 1)).collect();
    assert_eq!(trace(include_str!("../../../tools/bench/programs/blinkers.top"), 200, &[]), writes);
}
