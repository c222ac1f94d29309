//! Files as people save them, and the commands that write files.

use std::fs;

use crate::{Folder, ran};

const SOURCE: &str = "// Café\nworkflow w {\n\tlet n <~ enter(\"Température °C\");\n\tdone(10 / n)\n}";
const SCRIPT: &str = "# é\n5\tenter \"Température °C\" 0";

/// A text in each encoding, with each line ending.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let forms = ["\n", "\r\n", "\r"].map(|ending| {
        let text = text.replace('\n', ending);
        let marked = format!("\u{FEFF}{text}");
        [
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            // These texts stay within the part of Windows-1252 that is Latin-1.
            text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
            marked.into_bytes(),
        ]
    });
    forms.concat()
}

#[test]
fn every_saved_form_runs_alike_with_the_same_positions() {
    let folder = Folder::with(&[]);
    let forms =
        saved_forms(SOURCE).into_iter().zip(saved_forms(SCRIPT)).zip(saved_forms("# é\n[devices]\nboard = 'sim'"));
    for ((source, script), manifest) in forms {
        folder.write("à b.top", source);
        folder.write("script", script);
        folder.write("toplet.toml", manifest);
        let result = ran(folder.command("run --script script --until 9 --trace").arg("à b.top"));
        assert_eq!(result.stdout, "5 fault w division by zero at à b.top:4:7\n", "{result:?}");
    }
}

#[test]
fn lines_on_standard_input_may_have_any_saved_form() {
    let folder = Folder::with(&[("main.top", SOURCE)]);
    for lines in saved_forms("# é\n\nenter \"Température °C\" 5\nnonsense") {
        folder.write("lines", lines);
        let result =
            ran(folder.command("run main.top --script -").stdin(fs::File::open(folder.path("lines")).unwrap()));
        result.assert_fails(1, "standard input, line 4: `nonsense`");
        assert!(result.stdout.ends_with(" task w stable 2\n"), "{result:?}");
    }
}

#[test]
fn fmt_keeps_the_encoding_and_the_line_endings() {
    let folder = Folder::with(&[]);
    let (untidy, tidy) = ("// Café\nconst   a=1;\n", "// Café\nconst a = 1;\n");
    for (before, after) in saved_forms(untidy).into_iter().zip(saved_forms(tidy)) {
        folder.write("main.top", &before);
        let listed = folder.run("fmt --check");
        assert_eq!((listed.status, listed.stdout.as_str()), (1, "main.top\n"));
        assert_eq!(fs::read(folder.path("main.top")).unwrap(), before);
        assert_eq!(folder.run("fmt").status, 0);
        assert_eq!(fs::read(folder.path("main.top")).unwrap(), after);
    }
    assert_eq!(folder.run("fmt --check").status, 0);
}

#[test]
fn fmt_leaves_a_broken_file_alone_and_does_the_others() {
    let folder = Folder::with(&[("a.top", "const   a=;"), ("b.top", "const   b=1;")]);
    folder.run("fmt").assert_fails(1, "error[syntax]: a.top:1:");
    assert_eq!(fs::read_to_string(folder.path("a.top")).unwrap(), "const   a=;");
    assert_eq!(fs::read_to_string(folder.path("b.top")).unwrap(), "const b = 1;\n");
}

#[test]
fn a_file_beyond_the_limit_is_a_limit_error() {
    let folder = Folder::with(&[("main.top", "task t { done(1) }")]);
    fs::File::create(folder.path("huge.top")).unwrap().set_len(toplet_project::MAX_FILE_BYTES + 1).unwrap();
    let result = folder.run("check huge.top --format json");
    assert_eq!((result.status, &result.json_lines()[0]["code"]), (1, &"limit".into()));
    folder.run("fmt huge.top").assert_fails(1, "error[limit]");
    folder.write("deep.top", format!("const a = {}", "(".repeat(1000)));
    folder.run("fmt deep.top").assert_fails(1, "error[limit]");
    folder.run("run main.top --script huge.top --until 0").assert_fails(1, "error[limit]");
}

#[test]
fn a_misspelt_key_or_device_is_named() {
    let folder = Folder::with(&[("main.top", "task t { done(1) }"), ("toplet.toml", "[device]\nboard = 'sim'")]);
    folder
        .run("run main.top --until 0")
        .assert_fails(2, "toplet.toml:1:2: there is no key `device`; did you mean `devices`?");
    folder.write("toplet.toml", "[devices]\nbaord = 'serial:COM3'");
    folder
        .run("run main.top --until 0")
        .assert_fails(0, "an address for `baord` but none for `board`, which is simulated; did you mean `board`?");
    assert_eq!(folder.run("run main.top --until 0 --device sim").stderr, "");
}

#[test]
fn a_new_project_runs_at_once_and_is_never_overwritten() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.run("new lamp").status, 0);
    let result = folder.run("run lamp/main.top --until 500 --trace");
    assert_eq!((result.stdout.as_str(), result.stderr.as_str()), ("0 pin D13 true\n500 pin D13 false\n", ""));
    folder.write("lamp/main.top", "// mine");
    folder.run("new lamp").assert_fails(2, "exists already");
    assert_eq!(fs::read_to_string(folder.path("lamp/main.top")).unwrap(), "// mine");
}

#[cfg(unix)]
#[test]
fn the_command_that_new_suggests_can_be_pasted_into_a_shell() {
    let folder = Folder::with(&[]);
    let advice = ran(folder.command("new").arg("Zoë's $5 lamp")).stderr;
    let arguments = advice.trim().split_once("toplet run").unwrap().1.replace("--watch", "--until 0 --trace");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &format!("\"$0\" run {arguments}"), env!("CARGO_BIN_EXE_toplet")]).current_dir(folder.path(""));
    assert_eq!(ran(&mut shell).stdout, "0 pin D13 true\n");
}
