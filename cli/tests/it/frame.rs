//! What all commands have in common, and those that describe the command itself.

use crate::{ran, toplet};

#[test]
fn a_bad_flag_is_the_callers_fault() {
    let result = ran(toplet().args(["completions", "--loud"]));
    assert_eq!((result.status, result.stdout.as_str()), (2, ""));
    assert!(result.stderr.contains("--loud"));
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(ran(toplet().args(["completions", shell])).stdout.contains("completions"), "{shell}");
    }
}

#[test]
fn every_command_has_a_manual_page() {
    assert!(ran(toplet().arg("man")).stdout.contains(".TH toplet 1"));
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(ran(toplet().args(["man", "--output"]).arg(folder.path())).status, 0);
    assert!(folder.path().join("toplet-completions.1").exists());
}
