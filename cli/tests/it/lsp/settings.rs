//! Settings that are wrong, or are not ours.

use serde_json::{Value, json};

use super::editor::Editor;

const ANSWER: &str = "task main { done(42) }\n";

fn configure(editor: &mut Editor, settings: Value) {
    editor.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
}

/// Deploys, and gives all messages so far.
fn messages_after_a_deploy(editor: &mut Editor) -> Vec<String> {
    editor.command("toplet.deploy", "main.top", &[]).unwrap();
    // Messages keep their order, so those of the deploy have all come once this one has.
    editor.heard.retain(|message| !message.to_string().contains("toplet.liveHints"));
    configure(editor, json!({ "toplet": { "liveHints": 0 } }));
    editor.expect_message("toplet.liveHints");
    let messages = editor.told("window/showMessage").map(|shown| shown["message"].as_str().unwrap().to_owned());
    messages.filter(|message| !message.contains("toplet.liveHints")).collect()
}

#[test]
fn a_misspelt_device_is_named_once_for_a_run() {
    let mut editor = Editor::with(json!({ "initializationOptions": { "devices": { "baord": "COM3" } } }));
    editor.write("toplet.toml", "[devices]\nboard = 'sim'");
    editor.deploy(ANSWER);
    let warning = "The setting toplet.devices has an address for `baord` but none for `board`, which is simulated; \
                   did you mean `board`?";
    assert_eq!(messages_after_a_deploy(&mut editor), [warning]);
    editor.command("toplet.stop", "main.top", &[]).unwrap();
    assert_eq!(messages_after_a_deploy(&mut editor), [warning, warning]);
}

#[test]
fn another_programs_device_is_named_only_beside_one_without_an_address() {
    let mut editor = Editor::start();
    editor.write("toplet.toml", "[devices]\nboard = 'sim'\ngarage = 'COM3'");
    editor.open("main.top", ANSWER);
    assert_eq!(messages_after_a_deploy(&mut editor), [""; 0]);
    editor.write("toplet.toml", "[devices]\ngarage = 'COM3'");
    let warning = "toplet.toml has an address for `garage` but none for `board`, which is simulated";
    assert_eq!(messages_after_a_deploy(&mut editor), [warning]);
}

#[test]
fn another_tools_settings_leave_ours_alone() {
    let ours = json!({ "devices": { "board": "tcp:" } });
    for can_be_asked in [true, false] {
        let mut editor = Editor::with(json!({ "capabilities": { "workspace": { "configuration": can_be_asked } } }));
        editor.configuration = ours.clone();
        editor.open("main.top", ANSWER);
        for settings in [ours.clone(), json!({ "python": { "devices": {} } }), json!({}), Value::Null] {
            configure(&mut editor, settings.clone());
            let refusal = editor.command("toplet.deploy", "main.top", &[]).expect_err(&settings.to_string());
            assert!(refusal.contains("`tcp:` is not an address"), "{refusal}");
        }
    }
}
