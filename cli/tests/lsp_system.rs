//! The language server with a real solver, a real broker and the firmware in emulators.

#[expect(dead_code, reason = "the other tests of the server use the rest")]
#[path = "it/lsp/editor.rs"]
mod editor;
#[expect(dead_code, reason = "the tests of the link use the rest")]
#[path = "../../runtime/transport/tests/support/mosquitto.rs"]
mod mosquitto;

use std::process::Command;

use serde_json::{Value, json};

use self::editor::{Editor, PATIENCE, each};

const DIMMER: &str = include_str!("cases/verify/duty_overflow.top");

fn toplet() -> Command {
    Command::new(env!("CARGO_BIN_EXE_toplet"))
}

/// Waits for a lens whose title has `part`, and gives its command.
#[track_caller]
fn expect_lens(editor: &mut Editor, part: &str) -> Value {
    let mut found = None;
    editor.wait(&format!("the lens {part:?}"), |editor| {
        let lenses = editor.about("textDocument/codeLens", "main.top", json!({}));
        let index = each(&lenses, "command/title").iter().position(|title| title.contains(part));
        found = index.map(|index| lenses[index]["command"].clone());
        found.is_some()
    });
    found.unwrap()
}

#[test]
fn a_refuted_claim_is_replayed_then_mended() {
    let mut editor = Editor::start();
    editor.open("main.top", DIMMER);
    editor.save("main.top");
    let refuted = editor.expect_codes("main.top", &["refuted"])[0].take();
    assert_eq!(refuted["range"]["start"], editor.range("main.top", "assert")["start"]);
    assert!(refuted["message"].as_str().unwrap().ends_with("set A0 1023"), "{refuted}");
    assert_eq!(expect_lens(&mut editor, "refuted")["command"], "toplet.replay");

    let mut actions = editor.actions("main.top", "assert");
    editor.ask("workspace/executeCommand", actions[0]["command"].take());
    editor.expect_codes("main.top", &["refuted", "fault"]);
    editor.expect_hint("main.top", "let level", "level = 1023");

    editor.replace("main.top", "(level + 1)", "level");
    expect_lens(&mut editor, "(stale)");
    editor.save("main.top");
    expect_lens(&mut editor, "proved");
    editor.expect_codes("main.top", &[]);
    editor.expect_hint("main.top", "task dimmer", "stable 255");
}

#[test]
fn without_a_solver_the_lens_says_how_to_get_one() {
    let mut editor = Editor::running(toplet().arg("lsp").env("PATH", "").env_remove("TOPLET_SOLVER"), json!({}));
    editor.open("main.top", DIMMER);
    editor.save("main.top");
    expect_lens(&mut editor, "z3");
    assert!(editor.command("toplet.verify", "main.top", &[]).unwrap_err().contains("z3"));
    editor.command("toplet.deploy", "main.top", &[]).unwrap();
}

#[cfg(unix)]
#[test]
fn a_slow_search_delays_no_typing_and_can_be_cancelled() {
    use std::{fs, os::unix::fs::PermissionsExt};

    let folder = tempfile::tempdir().unwrap();
    let solver = folder.path().join("z3");
    fs::write(&solver, "#!/bin/sh\nwhile read -r _; do :; done\n").unwrap();
    fs::set_permissions(&solver, fs::Permissions::from_mode(0o755)).unwrap();
    let mut editor = Editor::running(toplet().arg("lsp").env("TOPLET_SOLVER", solver), json!({}));
    let sum = r#"workflow sum {
      let (a, b): (Int, Int) <~ enter("Two numbers");
      assert (a ^ b) + 2 * (a & b) == a + b;
      done(a)
    }"#;
    editor.open("main.top", sum);
    let verifying = editor.begin_command("toplet.verify", "main.top", &[]);
    expect_lens(&mut editor, "verifying");

    editor.replace("main.top", "done(a)", "done(oops)");
    editor.expect_codes("main.top", &["unknown-name"]);
    editor.notify("$/cancelRequest", json!({ "id": verifying }));
    assert_eq!(editor.answer(verifying).unwrap_err()["code"], -32800);
    expect_lens(&mut editor, "cancelled");
}

#[test]
fn a_device_on_the_broker_is_a_live_entity() {
    let broker = mosquitto::Mosquitto::start();
    let (port, topic) = (broker.port.to_string(), "toplet/entities/hall/events/detected");
    let publish = ["-h", "127.0.0.1", "-p", &port, "-q", "1", "-r", "-t", topic, "-m", "true"];
    assert!(Command::new("mosquitto_pub").args(publish).status().unwrap().success());
    let mut editor = Editor::start();
    editor.write("toplet.toml", &format!("[broker]\naddress = \"{}\"\n", broker.broker()));
    editor.deploy("interface Motion { event detected: Bool; }\nentity hall: Motion {}\nworkflow idle { delay(1h) }");
    editor.expect_hint("main.top", "entity hall", "detected: true");
}

#[cfg(unix)]
mod a_save_reaches {
    use anyhow::Result;
    use serde_json::json;
    use toplet_emulators::{Emulator, Microbit, Uno};

    use crate::editor::Editor;

    const LAMP: &str = "task lamp {
      let t <- now();
      let level = t - t + 21;
      write_digital(D12, level > 30);
      edge(D2, Rising);
      done(level)
    }";

    /// The editor asks for watch slots, so this also shows that the board keeps them.
    fn save_to(board: &mut dyn Emulator) -> Result<()> {
        let mut editor = Editor::with(json!({ "initializationOptions": { "devices": { "board": board.address() } } }));
        editor.deploy(LAMP);
        board.pins().wait_for(12, false)?;
        editor.expect_hint("main.top", "let level", "level = 21");

        editor.replace("main.top", "21", "42");
        editor.save("main.top");
        board.pins().wait_for(12, true)?;
        editor.expect_hint("main.top", "let level", "level = 42");
        board.drive(2, true)?;
        editor.expect_hint("main.top", "task lamp", "stable 42");
        Ok(())
    }

    fn released(file: &str) -> std::path::PathBuf {
        [env!("CARGO_MANIFEST_DIR"), "tests/released", file].iter().collect()
    }

    #[test]
    fn an_uno() -> Result<()> {
        save_to(&mut Uno::start()?)
    }

    #[test]
    fn a_microbit() -> Result<()> {
        save_to(&mut Microbit::start()?)
    }

    #[test]
    fn a_released_uno() -> Result<()> {
        save_to(&mut Uno::start_with(&released("uno.elf"), None)?)
    }

    #[test]
    fn a_released_microbit() -> Result<()> {
        save_to(&mut Microbit::start_with(["-kernel".into(), released("microbit.elf")])?)
    }
}
