//! The commands that look at a program without running it.

use expect_test::expect;
use serde_json::{Value, json};

use crate::Folder;

const MISSPELT: &str = "share level = 0;\n/* 5 °C */ task t { set(levle, *level) }\n";
const UNUSED: &str = "fn spare() -> Int { 1 }\ntask t { done(1) }\n";

#[test]
fn people_see_the_line_and_the_fix() {
    let result = Folder::with(&[("main.top", MISSPELT)]).run("check");
    result.assert_fails(1, "Checked 1 file: 1 error, 0 warnings");
    expect![[r#"
        error[unknown-name]: nothing is called `levle` here
         --> main.top:2:25
          |
        2 | /* 5 °C */ task t { set(levle, *level) }
          |                         ^^^^^
          |
          = help: did you mean `level`?
        help: Change to `level`
          |
        2 - /* 5 °C */ task t { set(levle, *level) }
        2 + /* 5 °C */ task t { set(level, *level) }
          |

    "#]]
    .assert_eq(&result.stdout);
}

#[test]
fn each_machine_format_counts_columns_in_characters() {
    let folder = Folder::with(&[("salle à, b/main.top", MISSPELT)]);
    let found = &folder.run("check --format json").json_lines()[0];
    let place = ["file", "line", "column", "end_line", "end_column", "severity", "code"].map(|key| found[key].clone());
    let path = std::path::Path::new("salle à, b").join("main.top");
    assert_eq!(json!(place), json!([path, 2, 25, 2, 30, "error", "unknown-name"]));

    let github = folder.run("check --format github").stdout;
    let start = "::error file=salle à%2C b/main.top,line=2,endLine=2,col=25,endColumn=30,title=unknown-name::";
    assert!(github.starts_with(start) && github.lines().count() == 1, "{github}");

    let sarif: Value = serde_json::from_str(&folder.run("check --format sarif").stdout).unwrap();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!((&sarif["version"], &result["ruleId"]), (&json!("2.1.0"), &json!("unknown-name")));
    let location = &result["locations"][0]["physicalLocation"];
    assert_eq!(location["artifactLocation"]["uri"], "salle%20%C3%A0%2C%20b/main.top");
    assert_eq!(location["region"], json!({ "startLine": 2, "startColumn": 25, "endLine": 2, "endColumn": 30 }));
}

#[test]
fn warnings_fail_only_when_denied() {
    let folder = Folder::with(&[("main.top", UNUSED)]);
    assert_eq!((folder.run("check").status, folder.run("check --deny-warnings").status), (0, 1));
}

#[test]
fn a_module_is_checked_once_and_as_part_of_its_programs() {
    let folder = Folder::with(&[
        ("a.top", "use lib::maths; task t { done(maths::twice(1)) }"),
        ("b.top", "use lib::maths; task t { done(maths::twice(2)) }"),
        ("lib/maths.top", "fn twice(n: Int) -> Int { n * true }"),
        ("notes.txt", "not a program"),
    ]);
    let found = folder.run("check . --format json").json_lines();
    assert_eq!(found.iter().map(|diagnostic| &diagnostic["code"]).collect::<Vec<_>>(), ["type-mismatch"]);
}

#[test]
fn a_missing_file_is_the_callers_fault_and_hides_no_other() {
    let result = Folder::with(&[("main.top", MISSPELT)]).run("check absent.top main.top --format json");
    result.assert_fails(2, "cannot read absent.top: there is no such file");
    assert_eq!(result.json_lines().len(), 1);
}

#[test]
fn what_does_not_fit_names_the_bytes_needed_and_available() {
    let tasks: String =
        (0..80).map(|n| format!("task t{n} {{ forever {{ delay({n}); write_digital(D13, true); }} }}\n")).collect();
    let folder = Folder::with(&[("main.top", &tasks)]);
    assert_eq!(folder.run("check").status, 0);
    let found = folder.run("check --board uno --format json").json_lines();
    let error = found.iter().find(|diagnostic| diagnostic["code"] == "out-of-memory").unwrap();
    let numbers = error["message"].as_str().unwrap().split(' ').filter_map(|word| word.parse().ok());
    let [needed, available] = numbers.collect::<Vec<u32>>()[..] else { panic!("{error}") };
    assert!(needed > available && available == toplet_ir::Model::Uno.memory());
}

#[test]
fn build_has_a_bound_unless_recursion_prevents_it() {
    let source = "fn deep(n: Int) -> Int { if n == 0 { 0 } else { 1 + deep(n - 1) } }
        task flat { write_digital(D13, true) }
        task nested { let n <~ read_analog(A0); done(deep(n)) }";
    let folder = Folder::with(&[("main.top", source)]);
    let [flat, nested] = &folder.run("build main.top --format json").json_lines()[..] else { panic!("two tasks") };
    assert_eq!((&flat["task"], &nested["ram_bytes"]), (&json!("flat"), &Value::Null));
    assert!(flat["ram_bytes"].as_u64() > flat["code_bytes"].as_u64());
    let (sizes, listing) = (folder.run("build main.top").stdout, folder.run("build main.top --emit asm").stdout);
    assert!(sizes.contains("RAM unbounded") && listing.ends_with(&sizes) && listing.len() > sizes.len());
}

#[test]
fn tree_has_three_formats_and_needs_a_sound_program() {
    let folder = Folder::with(&[("main.top", "task pair { delay(5) <&> now() }"), ("bad.top", MISSPELT)]);
    assert!(folder.run("tree main.top").stdout.contains("delay"));
    assert!(folder.run("tree main.top --format svg").stdout.contains("<svg"));
    let tree = &folder.run("tree main.top --format json").json_lines()[0];
    assert_eq!(tree["children"][0]["children"][1]["range"]["column"], 26);
    folder.run("tree bad.top").assert_fails(1, "unknown-name");
}

#[test]
fn explain_knows_the_codes() {
    let folder = Folder::with(&[]);
    assert!(folder.run("explain never-stable").stdout.contains("<~"));
    folder.run("explain never-stabel").assert_fails(2, "never-stable");
}
