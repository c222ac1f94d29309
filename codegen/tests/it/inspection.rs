//! What the editor can learn about a running task.

use std::fmt::Write;

use expect_test::expect;
use toplet_codegen::{Inspection, Options, Variable};
use toplet_ir::{Program, Value};

use crate::rig::{AMPLE, Build, Rig, check, memory};

fn variables(program: &Program, variables: &[Variable]) -> String {
    variables.iter().map(|it| format!(" {}={}", it.name, program.show(&it.value, it.ty))).collect()
}

fn draw(program: &Program, inspection: &Inspection, index: usize, depth: usize, text: &mut String) {
    let node = &inspection.nodes[index];
    let status = if node.stable { "stable" } else { "unstable" };
    let value = node.value.as_ref().map_or("none".into(), |value| format!("{status} {}", program.show(value, node.ty)));
    let source = program.source_text(node.span).lines().next().unwrap();
    let indent = "  ".repeat(depth);
    writeln!(text, "{indent}{} `{source}` {value}{}", node.label, variables(program, &node.variables)).unwrap();
    node.children.iter().for_each(|&child| draw(program, inspection, child, depth + 1, text));
}

fn inspect(text: &str, options: Options, inputs: &[(u32, &str)]) -> String {
    let (build, mut memory) = (Build::with(check(text), options), memory(AMPLE));
    let mut rig = Rig::running(&mut memory, &build);
    rig.run(&build, 10, inputs);
    let task = build.task("main");
    let state = rig.machine.state(rig.machine.find(task.image.id()).unwrap());
    let inspect = |state| task.inspect(&build.program, state, &|_| Some(Value::Int(42)));
    assert_eq!(inspect(&state[..state.len() - 4]), None);

    let inspection = inspect(state).unwrap();
    let mut text = format!("watched:{}\n", variables(&build.program, &inspection.watched));
    draw(&build.program, &inspection, 0, 0, &mut text);
    text
}

#[test]
fn each_node_has_its_source_its_value_and_its_captures() {
    let text = "share s = 42;
        task main {
          let limit <~ read_analog(A0);
          let (a, _) <- (delay(1h) <|> get(s)) <&> write_digital(D13, true);
          done(a + limit)
        }";
    expect![[r#"
        watched:
        step `let (a, _) <- (delay(1h) <|> get(s)) <&> write_digital(D13, true);` none limit=512
          <&> `(delay(1h) <|> get(s)) <&> write_digital(D13, true)` unstable (42, true)
            <|> `(delay(1h) <|> get(s))` unstable 42
              delay `delay(1h)` none
              get `get(s)` unstable 42
            write_digital `write_digital(D13, true)` stable true
    "#]]
    .assert_eq(&inspect(text, Options::default(), &[(0, "A0 512")]));
}

#[test]
fn a_watched_variable_is_seen_although_nothing_captures_it() {
    let text = "sensor room = dht22(D4);
        task main {
          every 2s {
            let t <~ temperature(room);
            let (cold, margin) = (t < 21.0, 21.0 - t);
            let never <- write_digital(D12, cold && margin > 0.5) <&> delay(1s);
            done(never)
          }
        }";
    expect![[r#"
        watched: t=19.5 cold=true margin=1.5
        every `every 2s {` none
          step `let never <- write_digital(D12, cold && margin > 0.5) <&> delay(1s);` none
            <&> `write_digital(D12, cold && margin > 0.5) <&> delay(1s)` none
              write_digital `write_digital(D12, cold && margin > 0.5)` stable true
              delay `delay(1s)` none
    "#]]
    .assert_eq(&inspect(text, Options { watch: true, ..Options::default() }, &[(3, "room.temperature 19.5")]));
}
