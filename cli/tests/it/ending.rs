//! A closed pipe and Ctrl-C end every command.

use std::{
    io::{self, PipeWriter, Write},
    process::Stdio,
};

use crate::{Folder, ran};

const BLINK: &str = "task t { forever { write_digital(D13, true); delay(1); write_digital(D13, false); delay(1); } }";

fn closed_pipe() -> PipeWriter {
    io::pipe().unwrap().1
}

#[test]
fn a_closed_pipe_ends_a_command_quietly_and_keeps_its_verdict() {
    let folder = Folder::with(&[("main.top", BLINK), ("wrong.top", "task  t { oops }")]);
    for (arguments, status) in [
        ("--help", 0),
        ("build main.top", 0),
        ("check main.top --format sarif", 0),
        ("check wrong.top --format json", 1),
        ("completions bash", 0),
        ("explain limit", 0),
        ("fmt --check wrong.top", 1),
        ("man", 0),
        ("run main.top", 0),
        ("run main.top --until 9", 0),
        ("run main.top --trace --until 1000h", 0),
        ("sim --listen tcp:127.0.0.1:0", 0),
        ("tree main.top", 0),
    ] {
        let result = ran(folder.command(arguments).stdout(closed_pipe()));
        assert_eq!((result.status, result.stderr.as_str()), (status, ""), "{arguments}");
    }
}

#[test]
fn a_closed_pipe_ends_the_server_while_its_input_is_open() {
    let mut server = crate::toplet().arg("lsp").stdin(Stdio::piped()).stdout(closed_pipe()).spawn().unwrap();
    let request = r#"{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}"#;
    let mut input = server.stdin.take().unwrap();
    write!(input, "Content-Length: {}\r\n\r\n{request}", request.len()).unwrap();
    assert_eq!(server.wait().unwrap().code(), Some(1));
}

#[cfg(unix)]
mod ctrl_c {
    use std::{
        fs::File,
        process::{Child, Command},
    };

    use super::BLINK;
    use crate::{Folder, Running, lsp::editor::Editor, ran};

    /// Twice, as `timeout` does.
    fn signal(name: &str, child: &Child) {
        assert_eq!(ran(Command::new("sh").args(["-c", &format!("kill -{name} {0} {0}", child.id())])).status, 0);
    }

    #[test]
    fn ends_what_would_run_for_ever() {
        let folder = Folder::with(&[("main.top", BLINK)]);
        for (arguments, sign_of_life) in [
            ("run main.top --trace --until 1000h", "pin D13 false"),
            ("run main.top --watch --serve 0", "pin D13 false"),
            ("sim --listen pty", "serial:"),
        ] {
            let running = Running::start(folder.command(arguments));
            running.wait_for(sign_of_life);
            signal("INT", &running.child);
            assert_eq!(running.finish(), Some(0), "{arguments}");
        }
    }

    #[test]
    fn ends_a_command_that_is_stuck() {
        let folder = Folder::with(&[]);
        assert_eq!(ran(Command::new("mkfifo").arg(folder.path("silent.top"))).status, 0);
        let running = Running::start(folder.command("fmt silent.top"));
        // This opens once the command has begun to read.
        let _writer = File::options().write(true).open(folder.path("silent.top")).unwrap();
        signal("TERM", &running.child);
        assert_eq!(running.finish(), Some(130));
    }

    #[test]
    fn lets_the_server_put_its_ports_and_solvers_away() {
        let mut editor = Editor::start();
        editor.deploy(BLINK);
        signal("TERM", &editor.server);
        assert_eq!(editor.exit_status().code(), Some(1), "the signal must not be what ends it");
    }
}
