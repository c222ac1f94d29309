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
            6  await         keep 0, write_digital(13, 1)
           12  await         keep 0, delay(500)
           19  await         keep 0, write_digital(13, 0)
           25  await         keep 0, delay(500)
           32  done
    "#]]
    .assert_eq(&listing(blinks[0]));
}

#[test]
fn a_call_finds_its_arguments_in_place() {
    expect![[r#"
        ; main.top:6:13  {
            0  let.value     keep 0, get(size)
            9  move          r2, r1
           13  call          r1, @20
           17  done          r1
        ; main.top:4:4  fib
           20  jump.ge       r1, 2, @27
           25  return        r1
           27  sub           r3, r1, 1
           31  call          r2, @20
           35  sub           r4, r1, 2
           39  call          r3, @20
           43  add           r1, r2, r3
           47  return        r1
    "#]]
    .assert_eq(&listing(include_str!("../../../tools/bench/programs/fib.top")));
}

#[test]
fn a_tail_call_is_a_loop_without_moves() {
    expect![[r#"
        ; main.top:6:13  {
            0  let.value     keep 0, get(size)
            9  move          r2, r1
           13  move          r3, 0
           17  call          r1, @24
           21  done          r1
        ; main.top:4:4  spin
           24  jump.ne       r1, 0, @31
           29  return        r2
           31  mul           r3, r1, 3
           35  sub           r1, r1, 1
           39  add           r2, r2, r3
           43  rem           r2, r2, 1000
           50  jump.ne       r1, 0, @31
           55  jump          @29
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
