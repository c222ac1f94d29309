use toplet_analysis::compile_text;
use toplet_ir::{ExprKind, Program, Value};

fn constant(text: &str) -> String {
    let program = compile_text(text).unwrap();
    let constant = program.consts.values().find(|it| it.name == "result").unwrap();
    program.show(&constant.value, constant.ty)
}

fn captured_names(program: &Program) -> Vec<Vec<String>> {
    let names = |frame: &toplet_ir::Frame| {
        frame.captures.iter().map(|&it| frame.locals[it].name.as_deref().unwrap().into()).collect()
    };
    program.continuations.values().rev().map(|it| names(&it.frame)).collect()
}

#[test]
fn sugar_keeps_its_meaning() {
    assert_eq!(constant("struct P { a: Int, b: Int } const result = P(b: 1 + 1, a: 3);"), "P(a: 3, b: 2)");
    assert_eq!(constant("const result = (false && 1 / 0 == 0, true || 1 / 0 == 0);"), "(false, true)");
    assert_eq!(constant("const result = map([(1, 2)], |(a, b)| a - b);"), "[-1]");
    assert_eq!(constant("const result = map(map([-1], abs), Some);"), "[Some(1)]");
    assert_eq!(constant("const result = { let x = 1; let f = || || x; let x = 2; (f()(), x) };"), "(1, 2)");
}

#[test]
fn a_step_captures_only_what_is_still_needed() {
    let program = compile_text("task t { let a <- now(); let b <- now(); delay(a); done(b) }").unwrap();
    assert_eq!(captured_names(&program), [vec![], vec!["a"], vec!["b"]]);
}

#[test]
fn a_last_statement_only_discards() {
    for body in ["now();", "let _ <- now();", "now(); done(())", "step now() { stable _ => done(()) }"] {
        let program = compile_text(&format!("task t {{ {body} }}")).unwrap();
        let entry = program.processes.values().next().unwrap().entry;
        assert!(matches!(program.functions[entry].body.kind, ExprKind::Discard(_)), "{body}");
    }
}

#[test]
fn a_generic_function_is_copied_once_for_each_type() {
    let program = compile_text("fn id<T>(x: T) -> T { x } task t { done((id(1), id(2), id(true))) }").unwrap();
    let copies = program.functions.values().filter(|it| it.name == "id").map(|it| program.types.display(it.body.ty));
    assert_eq!(copies.collect::<Vec<_>>(), ["Int", "Bool"]);
}

#[test]
fn imported_items_carry_their_module() {
    let (db, root) = crate::open("use util; task t { get(util::level) }\n//- util.top\nshare level = 2 * 3;");
    let program = toplet_analysis::compile(&db, root, toplet_ir::Model::Uno).program.unwrap();
    let share = program.shares.values().next().unwrap();
    assert_eq!((share.name.as_str(), &share.initial), ("util::level", &Value::Int(6)));
    assert_eq!(program.locate(share.span), "util.top:1:7");
    assert_eq!(program.devices.values().map(|it| it.model.name()).collect::<Vec<_>>(), ["uno"]);
}

#[test]
fn a_check_keeps_the_functions_of_everything_but_workflows() {
    let (db, root) = crate::open(
        "fn deep() -> Int { 1 } fn for_task() -> Int { deep() } fn for_constant() -> Int { 2 } fn for_workflow() -> Int { 3 }
         const c = for_constant(); workflow w { done(for_workflow() + deep()) } task t { done(for_task() + c) }",
    );
    let whole = toplet_analysis::compile(&db, root, toplet_ir::Model::Sim).program.unwrap();
    let part = toplet_analysis::compile_without_workflows(&db, root, toplet_ir::Model::Sim).program.unwrap();
    let dropped = whole.functions.iter().filter(|&(id, function)| part.functions[id] != *function);
    assert_eq!(dropped.map(|(_, function)| function.name.as_str()).collect::<Vec<_>>(), ["for_workflow"]);
    assert_eq!(part.consts, whole.consts);
}
