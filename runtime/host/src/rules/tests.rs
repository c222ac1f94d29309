mod naive;
mod random;

use std::sync::Arc;

use toplet_ir::Program;

use super::{RuleEffect, Rules};

fn start(source: &str) -> (Arc<Program>, Rules) {
    let program =
        Arc::new(toplet_analysis::compile_text(source).unwrap_or_else(|errors| panic!("{errors:#?}\n{source}")));
    let rules = Rules::new(program.clone(), &|share| program.shares[share].initial.clone());
    (program, rules)
}

fn describe(program: &Program, effect: &RuleEffect) -> String {
    match effect {
        RuleEffect::Action { entity, action, argument } => {
            let action = &program.members[*action];
            format!("{entity}.{} {}", action.name, program.show(argument, action.ty))
        }
        RuleEffect::Conflict { entity, action } => format!("conflict {entity}.{}", program.members[*action].name),
        RuleEffect::Write(share, _) => format!("write {}", program.shares[*share].name),
        RuleEffect::Fault { rule, message, .. } => format!("fault {} {message}", program.rules[*rule].name),
    }
}

/// Applies one input: `+ entity`, `- name`, `share value` or `entity.event value`.
fn apply(program: &Program, rules: &mut Rules, input: &str) -> Result<(), String> {
    let (subject, rest) = input.split_once(' ').unwrap();
    match (subject, subject.split_once('.')) {
        ("+", _) => rules.add(rest),
        ("-", _) => rules.remove(rest),
        (_, Some((entity, event))) => rules.set_event(entity, event, rest).map(drop),
        (name, None) => {
            let (id, share) = program.shares.iter().find(|(_, share)| share.name == name).unwrap();
            rules.share_changed(id, &program.parse_value(rest, share.ty).unwrap());
            Ok(())
        }
    }
}

/// Applies inputs together, and gives all that the rules do until they rest.
fn feed((program, rules): &mut (Arc<Program>, Rules), inputs: &[&str]) -> Vec<String> {
    inputs.iter().for_each(|input| apply(program, rules, input).unwrap());
    let mut effects = Vec::new();
    while rules.wants_step() {
        effects.extend(rules.step(0).iter().map(|effect| describe(program, effect)));
    }
    rules.settle();
    effects
}

const NOTHING: [&str; 0] = [];
const HOUSE: &str = "
    interface Motion { attribute room: Int; event detected: Bool; event level: Int; }
    interface Light { attribute room: Int; action switch(Bool); }
    interface Dimmer: Light { action dim(Int); }
    entity m1: Motion { room: 1 }  entity m2: Motion { room: 1 }
    entity l1: Light { room: 1 }   entity d2: Dimmer { room: 2 }";

fn house(rules: &str) -> (Arc<Program>, Rules) {
    start(&format!("{HOUSE} {rules}"))
}

#[test]
fn a_comparison_fires_only_when_it_begins_to_hold() {
    let mut house = house("rule r { when event level from m1 value > 5 trigger action switch(true) on l: Light }");
    assert_eq!(feed(&mut house, &["m1.level 6"]), ["l1.switch true", "d2.switch true"]);
    assert_eq!(feed(&mut house, &["m1.level 7"]), NOTHING);
    assert_eq!(feed(&mut house, &["m1.level 0"]), NOTHING);
    assert_eq!(feed(&mut house, &["m1.level 9", "- l1"]), ["d2.switch true"]);
    assert_eq!(house.1.rule_views()[0].last_fired, Some((0, "m1.level is 9".into())));
}

#[test]
fn a_sequence_runs_in_order_and_anything_else_conflicts() {
    let when = "when event detected from m1 value changed trigger";
    let mut sequence = house(&format!("rule r {{ {when} action switch(true) on l1, action switch(false) on l1 }}"));
    assert_eq!(feed(&mut sequence, &["m1.detected true"]), ["l1.switch true", "l1.switch false"]);
    let mut parallel = house(&format!("rule r {{ {when} action switch(true) on l1 || action switch(false) on l1 }}"));
    assert_eq!(feed(&mut parallel, &["m1.detected true"]), ["l1.switch true", "conflict l1.switch"]);
    let mut bindings =
        house("rule r { when event level from m: Motion value changed trigger action dim(m.level) on d2 }");
    assert_eq!(feed(&mut bindings, &["m2.level 2", "m1.level 1"]), ["d2.dim 1", "conflict d2.dim"]);
    assert_eq!(feed(&mut bindings, &["m2.level 3", "m1.level 3"]), ["d2.dim 3"]);
}

#[test]
fn what_is_undefined_or_absent_skips_only_its_own_part() {
    let mut house = house(
        "interface Siren { event armed: Bool; action sound(Bool); }
         rule r { when event armed from s: Siren value = true or event detected from m1 value = true
                  trigger action sound(true) on s, action dim(m2.level) on d2, action switch(true) on l1 }",
    );
    assert_eq!(feed(&mut house, &["m1.detected true"]), ["l1.switch true"]);
}

#[test]
fn a_loop_is_cut_and_the_rules_go_on() {
    let mut house = house(
        "rule kick { when event detected from m1 value changed trigger action switch(true) on l1 }
         rule flip { when event switch from l1 value changed trigger action switch(!l1.switch) on l1 }",
    );
    for input in ["m1.detected true", "m1.detected false"] {
        let effects = feed(&mut house, &[input]);
        assert_eq!(effects.len(), 1_000);
        assert_eq!(effects[999], "fault flip the rules set each other off in a loop, which was cut after 1000 steps");
    }
}

#[test]
fn a_fault_stops_its_own_rule() {
    let mut house = house(
        "rule bad { when event level from m1 value changed trigger action dim(10 / m1.level) on d2 }
         rule good { when event level from m1 value changed trigger action switch(true) on l1 }",
    );
    assert_eq!(feed(&mut house, &["m1.level 0"]), ["fault bad division by zero", "l1.switch true"]);
    assert_eq!(feed(&mut house, &["m1.level 1"]), ["l1.switch true"]);
}

#[test]
fn an_endless_expression_is_run_once_however_many_entities_there_are() {
    let mut house = house(
        "fn spin(n: Int) -> Int { spin(n + 1) }
         rule acting { when event level from m1 value changed trigger action switch(spin(l.room) > 0) on l: Light }
         rule indexed { when event detected from m: Motion value = (spin(m.room) > 0) trigger action dim(1) on d2 }",
    );
    for room in 10..5_000 {
        house.1.add(&format!("l{room}: Light {{ room: {room} }}")).unwrap();
        house.1.add(&format!("m{room}: Motion {{ room: {room}, detected: true }}")).unwrap();
    }
    let faults = ["fault acting computation takes too long", "fault indexed computation takes too long"];
    assert_eq!(feed(&mut house, &["m1.level 1"]), faults);
}

#[test]
fn a_share_is_read_through_a_function_that_a_constant_holds() {
    let mut house = house(
        "share limit = 9;
         const checks = (|n: Int| n + *limit, 0);
         rule r { when event level from m: Motion value > head(map([0], checks.0)) trigger action dim(1) on d2 }",
    );
    assert_eq!(feed(&mut house, &["m1.level 5"]), NOTHING);
    assert_eq!(feed(&mut house, &["limit 2", "m2.level 0"]), ["d2.dim 1"]);
}

#[test]
fn bad_inputs_name_their_cause() {
    let (program, mut rules) = house("");
    for (input, cause) in [
        ("m9.level 1", "there is no entity `m9`"),
        ("m1.room 1", "`Motion` has no event `room`; it has `detected`, `level`"),
        ("m1.level true", "for `level`"),
        ("+ m1: Motion {}", "there is already an entity `m1`"),
        ("+ x: Lamp {}", "there is no interface `Lamp`"),
        ("+ x Light", "an entity is written like"),
        ("+ a/b: Light {}", "`a/b` is not a name"),
        ("+ x: Light { room: 1, room: 2 }", "`room` is given twice"),
        ("+ x: Light { switch: true }", "can only be tied to a share of type `Bool`"),
    ] {
        let error = apply(&program, &mut rules, input).unwrap_err();
        assert!(error.contains(cause), "{input}: {error}");
    }
}

#[test]
fn an_added_entity_may_hold_commas_and_braces() {
    let (_, mut rules) = start("interface Sign { attribute text: String; attribute at: (Int, Int); }");
    rules.add(r#"s: Sign { text: "a, \"}\"", at: (1, 2), }"#).unwrap();
    let values: Vec<_> = rules.entity_views().remove(0).members.into_iter().map(|(_, value)| value.unwrap()).collect();
    assert_eq!(values, [r#""a, \"}\"""#, "(1, 2)"]);
}

#[test]
fn a_step_costs_the_same_in_a_larger_building() {
    let effort = |rooms: usize| {
        let mut house = house(
            "entity hub: Motion { room: -1 }
             rule on { when event detected from m: Motion value = true trigger action switch(true) on l: Light with room = m.room }
             rule off { when all event detected from m: Motion value = false groupby room
                        trigger action switch(false) on l: Light with room = m.room }
             rule empty { when all event detected from m: Motion value = false trigger action dim(0) on d2 }
             rule above { when event level from m: Motion value > 5 and event switch from l: Light with room = m.room + 1 value = true
                          trigger action dim(1) on d2 }
             rule alarm { when event detected from m: Motion value = true and event level from hub value changed
                          trigger action dim(2) on d2 }",
        );
        for room in 10..10 + rooms {
            house.1.add(&format!("m{room}: Motion {{ room: {room}, detected: false, level: 9 }}")).unwrap();
            house.1.add(&format!("l{room}: Light {{ room: {room} }}")).unwrap();
        }
        // The second step pays for the implicit events of the first going away.
        feed(&mut house, &[]);
        feed(&mut house, &["hub.level 0"]);
        let before = house.1.effort();
        assert_eq!(feed(&mut house, &["m15.detected true"]), ["l15.switch true", "d2.dim 1"]);
        assert_eq!(feed(&mut house, &["hub.level 1"]), ["d2.dim 2"]);
        assert_eq!(feed(&mut house, &["m15.detected false"]), ["l15.switch false"]);
        house.1.effort() - before
    };
    assert_eq!(effort(1_000), effort(10));
}
