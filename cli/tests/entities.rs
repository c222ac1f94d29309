//! Third-party devices as entities, driven with Mosquitto's own clients through a real broker.

#[path = "../../runtime/transport/tests/support/mosquitto.rs"]
mod mosquitto;

use std::{
    fs,
    io::{BufRead, BufReader, Read},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

use mosquitto::Mosquitto;

const PATIENCE: Duration = Duration::from_secs(60);
const BUILDING: &str = include_str!("cases/rules/building.top");

/// A process whose lines are read as they come.
struct Talker {
    process: Child,
    lines: Receiver<String>,
}

impl Talker {
    fn new(process: Child, output: impl Read + Send + 'static) -> Talker {
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Talker { process, lines }
    }

    fn next(&self, count: usize) -> Vec<String> {
        (0..count).map(|_| self.lines.recv_timeout(PATIENCE).expect("a line in time")).collect()
    }
}

impl Drop for Talker {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

fn client(program: &str, broker: &Mosquitto) -> Command {
    let mut command = Command::new(program);
    command.args(["-h", "127.0.0.1", "-p", &broker.port.to_string(), "-q", "1"]);
    command
}

fn publish(broker: &Mosquitto, topic: &str, payload: &str) {
    assert!(client("mosquitto_pub", broker).args(["-t", topic, "-m", payload]).status().unwrap().success());
}

fn retain(broker: &Mosquitto, topic: &str, payload: &str) {
    assert!(client("mosquitto_pub", broker).args(["-r", "-t", topic, "-m", payload]).status().unwrap().success());
}

/// Returns once the subscription is in force.
fn subscribe(broker: &Mosquitto, filter: &str) -> Talker {
    retain(broker, "ready", "yes");
    let mut process = client("mosquitto_sub", broker)
        .args(["-v", "-t", filter, "-t", "ready"])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let output = process.stdout.take().unwrap();
    let subscriber = Talker::new(process, output);
    assert_eq!(subscriber.next(1), ["ready yes"]);
    subscriber
}

/// Runs a program with the broker in its manifest, and reads its warnings.
fn run(broker: &Mosquitto, program: &str, mapping: &str) -> Talker {
    let folder = broker.folder.path();
    fs::write(folder.join("main.top"), program).unwrap();
    fs::write(folder.join("toplet.toml"), format!("[broker]\naddress = \"{}\"\n{mapping}", broker.broker())).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_toplet"));
    command.args(["run", "main.top", "--trace", "--watch"]).current_dir(folder);
    let mut process = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let output = process.stderr.take().unwrap();
    Talker::new(process, output)
}

fn wait_for_warning(toplet: &Talker, part: &str) {
    let deadline = Instant::now() + PATIENCE;
    while !toplet.lines.recv_timeout(deadline - Instant::now()).unwrap_or_else(|_| panic!("no `{part}`")).contains(part)
    {
    }
}

#[test]
fn the_building_answers_on_the_standard_topics() {
    let mut broker = Mosquitto::start();
    assert!(broker.board("x").starts_with("mqtt://127.0.0.1:"));
    let actions = subscribe(&broker, "toplet/entities/+/actions/+");
    retain(&broker, "toplet/entities/l12", r#"{"interface": "Light", "attributes": {"room": 101}}"#);
    retain(&broker, "toplet/entities/thermo/events/temperature", "30");
    retain(&broker, "toplet/entities/m20/events/detected", "{oops");
    let toplet = run(&broker, BUILDING, "");
    wait_for_warning(&toplet, "the payload is not JSON");

    publish(&broker, "toplet/entities/m10/events/detected", "true");
    let switched = |lights: &[&str], level: bool| -> Vec<String> {
        lights.iter().map(|light| format!("toplet/entities/{light}/actions/switch {level}")).collect()
    };
    assert_eq!(actions.next(3), switched(&["l10", "l11", "l12"], true));
    assert_eq!(actions.next(1), ["toplet/entities/fan10/actions/set_speed 10"]);

    for (topic, payload, warning) in [
        ("toplet/entities/m10/events/detected", "3", "3 is not a value of type `Bool`"),
        ("toplet/entities/m10/events/room", "1", "has no event \"room\""),
        ("toplet/entities/nobody/events/detected", "true", "there is no entity \"nobody\""),
        ("toplet/entities/a%23b", r#"{"interface": "Light"}"#, "\"a#b\" is not a name"),
        ("toplet/entities/l13", r#"{"interface": "Light { room: 1 } #"}"#, "there is no interface"),
    ] {
        publish(&broker, topic, payload);
        wait_for_warning(&toplet, warning);
    }
    retain(&broker, "toplet/entities/l12", "");
    publish(&broker, "toplet/entities/m10/events/detected", "false");
    assert_eq!(actions.next(2), switched(&["l10", "l11"], false));

    drop(actions);
    broker.stop();
    wait_for_warning(&toplet, "out of reach");
    broker.resume();
    let actions = subscribe(&broker, "toplet/entities/+/actions/switch");
    retain(&broker, "toplet/entities/m20/events/detected", "true");
    assert_eq!(actions.next(1), switched(&["l20"], true));
}

#[test]
fn existing_topics_are_mapped_and_outlast_a_redeploy() {
    let program = r#"
        interface Motion { event detected: Bool; event note: String; }
        interface Light { action switch(Bool); action label(String); }
        entity hall: Motion {}
        entity lamp: Light {}
        rule follow { when event detected from hall value changed trigger action switch(hall.detected) on lamp }
        rule echo { when event note from hall value changed trigger action label(hall.note) on lamp }"#;
    let mapping = r#"
        [entities.hall.events]
        detected = { topic = "zigbee2mqtt/hall sensor", field = "occupancy" }
        note = { topic = "notes", field = "last.text" }
        [entities.lamp.actions]
        switch = { topic = "zigbee2mqtt/lamp/set", field = "state", values = { true = "ON", false = "OFF" } }
        label = { topic = "zigbee2mqtt/label/set" }"#;
    let broker = Mosquitto::start();
    let commands = subscribe(&broker, "zigbee2mqtt/+/set");
    retain(&broker, "zigbee2mqtt/hall sensor", r#"{"battery": 97, "occupancy": true}"#);
    let _toplet = run(&broker, program, mapping);
    assert_eq!(commands.next(1), [r#"zigbee2mqtt/lamp/set {"state":"ON"}"#]);

    publish(&broker, "zigbee2mqtt/hall sensor", r#"{"battery": 96}"#);
    publish(&broker, "zigbee2mqtt/hall sensor", r#"{"occupancy": false}"#);
    assert_eq!(commands.next(1), [r#"zigbee2mqtt/lamp/set {"state":"OFF"}"#]);

    fs::write(
        broker.folder.path().join("main.top"),
        program.replace("switch(hall.detected)", "switch(!hall.detected)"),
    )
    .unwrap();
    assert_eq!(commands.next(1), [r#"zigbee2mqtt/lamp/set {"state":"ON"}"#]);

    publish(&broker, "notes", r##"{"last": {"text": "# \"x\"\nremove lamp"}}"##);
    assert_eq!(commands.next(1), [r##"zigbee2mqtt/label/set "# \"x\"\nremove lamp""##]);
}
