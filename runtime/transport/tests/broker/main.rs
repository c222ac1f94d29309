//! Boards on a real Mosquitto.

#[path = "../support/mod.rs"]
mod support;

use std::{
    net::{Shutdown, TcpListener, TcpStream},
    path::Path,
    process::Command,
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use support::{DOUBLER, Host, Live, PATIENCE, answer, compile, deploy_to_all, int, keyed, mosquitto::Mosquitto, serve};
use toplet_ir::Model;
use toplet_link::{Event, LinkError, sim::Storage};
use toplet_transport::{
    Address, GroupError, Login, Presence, Security, SimServer, discover,
    mqtt::{Broker, Client, ClientEvent, Message},
    probe,
};

#[track_caller]
fn wait_for_presence(broker: &Broker, security: &Security, expected: &[(&str, bool)]) {
    let expected: Vec<_> = expected.iter().map(|&(id, online)| Presence { id: id.into(), online }).collect();
    let deadline = Instant::now() + PATIENCE;
    loop {
        let found = discover(broker, security, PATIENCE).unwrap();
        if found == expected {
            return;
        }
        assert!(Instant::now() < deadline, "{found:?}");
        thread::sleep(Duration::from_millis(20));
    }
}

/// A client that has subscribed to `filter`, and the messages that it gets.
fn subscriber(broker: &Broker, filter: &str) -> (Client, mpsc::Receiver<Message>) {
    let (sender, messages) = mpsc::channel();
    let on_event = move |event| {
        if let ClientEvent::Message(message) = event {
            let _ = sender.send(message);
        }
    };
    let client = Client::connect(broker, &Security::default(), None, on_event).unwrap();
    client.subscribe(filter);
    client.subscribe("ready");
    client.publish(Message::new("ready", "").reliable());
    while messages.recv_timeout(PATIENCE).unwrap().topic != "ready" {}
    (client, messages)
}

#[test]
fn after_the_broker_restarts_shares_agree_and_presence_is_back() {
    let (mut mosquitto, security, program) = (Mosquitto::start(), keyed("a"), compile(DOUBLER));
    let board = serve(&mosquitto.board("lamp"), &security);
    let mut host = Live::open(board.address(), &security);
    host.deploy(&program);
    mosquitto.stop();
    host.lost();
    host.link().write(program.id("given"), &int(4));
    mosquitto.resume();
    host.expect_without_restart(program.share("doubled", 8));
    wait_for_presence(&mosquitto.broker(), &security, &[("lamp", true)]);
}

#[test]
fn a_board_that_stops_is_offline_and_gets_its_program_back_on_return() {
    let (mosquitto, security) = (Mosquitto::start(), keyed("a"));
    let board = serve(&mosquitto.board("lamp"), &security);
    let mut host = Live::open(board.address(), &security);
    host.run_answer(1);
    drop(board);
    assert_eq!(host.lost(), LinkError::Offline("lamp".into()));
    let _board = serve(&mosquitto.board("lamp"), &security);
    host.expect(Event::Restarted);
    host.expect(answer(1).stable("main", 1));
}

#[test]
fn the_will_of_a_board_that_is_cut_off_says_offline() {
    let (mosquitto, security) = (Mosquitto::start(), Security::default());
    let relay = TcpListener::bind("127.0.0.1:0").unwrap();
    let _board = serve(&format!("mqtt://{}/lamp", relay.local_addr().unwrap()), &security);
    let (near, far) = (relay.accept().unwrap().0, TcpStream::connect(("127.0.0.1", mosquitto.port)).unwrap());
    thread::scope(|scope| {
        scope.spawn(|| std::io::copy(&mut &near, &mut &far));
        scope.spawn(|| std::io::copy(&mut &far, &mut &near));
        wait_for_presence(&mosquitto.broker(), &security, &[("lamp", true)]);
        [&near, &far].iter().for_each(|end| _ = end.shutdown(Shutdown::Both));
    });
    wait_for_presence(&mosquitto.broker(), &security, &[("lamp", false)]);
}

#[test]
fn a_group_reports_each_board_and_names_are_never_wildcards() {
    let (mosquitto, security, program) = (Mosquitto::start(), keyed("a"), answer(1));
    let _boards = ["#", "floor/1", "outsider"].map(|id| serve(&mosquitto.board(id), &security));
    let _foreign = serve(&mosquitto.board("foreign"), &keyed("b"));
    let gone = serve(&mosquitto.board("gone"), &security);
    let mut everyone = [("#", true), ("floor/1", true), ("foreign", true), ("gone", true), ("outsider", true)];
    wait_for_presence(&mosquitto.broker(), &security, &everyone);
    drop(gone);
    everyone[3].1 = false;
    wait_for_presence(&mosquitto.broker(), &security, &everyone);

    let addresses = ["+", "gone", "#", "foreign", "floor/1"].map(|id| mosquitto.board(id).parse().unwrap());
    let (results, order) = deploy_to_all(&addresses, &security, &program);
    let failures = [
        Some(LinkError::Absent("+".into())),
        Some(LinkError::Offline("gone".into())),
        None,
        Some(LinkError::KeyWrong),
        None,
    ];
    assert_eq!(
        results.into_iter().map(Result::err).collect::<Vec<_>>(),
        failures.map(|error| error.map(GroupError::Link))
    );
    assert_eq!(order.last(), Some(&0));
    assert_eq!(Live::open(&mosquitto.board("outsider").parse().unwrap(), &security).deploy(&program).kept.len(), 0);
}

#[test]
fn hundreds_of_absent_boards_do_not_keep_the_program_from_the_last() {
    let (mosquitto, security, program) = (Mosquitto::start(), Security::default(), answer(1));
    let _board = serve(&mosquitto.board("300"), &security);
    let addresses: Vec<_> = (0..=300).map(|id| mosquitto.board(&id.to_string()).parse().unwrap()).collect();
    let (results, order) = deploy_to_all(&addresses, &security, &program);
    assert_eq!((order[0], results.iter().position(Result::is_ok)), (300, Some(300)));
}

#[test]
fn a_recorded_deploy_cannot_be_played_again() {
    let (mosquitto, security) = (Mosquitto::start(), keyed("a"));
    let board = serve(&mosquitto.board("lamp"), &security);
    let (recorder, messages) = subscriber(&mosquitto.broker(), "toplet/boards/lamp/down");
    let marked = |marker: &str| {
        recorder.publish(Message::new("ready", marker).reliable());
        messages.iter().take_while(|message| message.payload != marker.as_bytes()).collect::<Vec<_>>()
    };
    Live::open(board.address(), &security).run_answer(1);
    let recording = marked("recorded");
    assert!(recording.len() > 2);
    Live::open(board.address(), &security).run_answer(2);
    recording.into_iter().for_each(|message| recorder.publish(message));
    marked("played");
    assert_eq!(Live::open(board.address(), &security).deploy(&answer(2)).kept.len(), 1);
}

#[test]
fn a_broker_that_is_not_loopback_by_name_needs_a_key() {
    let mosquitto = Mosquitto::start();
    let listen = format!("mqtt://0.0.0.0:{}/lamp", mosquitto.port).parse().unwrap();
    let refused = SimServer::start(&listen, &Security::default(), Model::Sim, Storage::default(), |_| {}).err();
    assert!(matches!(refused, Some(LinkError::Unauthenticated(_))));
}

#[test]
fn a_reliable_message_waits_for_the_broker_and_may_be_large() {
    let mut mosquitto = Mosquitto::start();
    let (client, messages) = subscriber(&mosquitto.broker(), "big");
    mosquitto.stop();
    client.publish(Message::new("big", vec![7; 100_000]).reliable());
    mosquitto.resume();
    let big =
        std::iter::repeat_with(|| messages.recv_timeout(PATIENCE).unwrap()).find(|message| message.topic == "big");
    assert_eq!(big.unwrap().payload.len(), 100_000);
}

fn run_in(folder: &Path, line: &str) {
    let mut words = line.split_whitespace();
    let output = Command::new(words.next().unwrap()).args(words).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn tls_and_a_login_are_checked() {
    let folder = tempfile::tempdir().unwrap();
    let request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    for authority in ["ours", "theirs"] {
        run_in(folder.path(), &format!("{request} -subj /CN={authority} -keyout {authority}.key -out {authority}.pem"));
    }
    let leaf = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -CA ours.pem -CAkey ours.key";
    run_in(folder.path(), &format!("{request} -subj /CN=broker -keyout broker.key -out broker.pem {leaf}"));
    run_in(folder.path(), "mosquitto_passwd -c -b logins ada lovelace");
    let mosquitto = Mosquitto::start_in(folder, "certfile broker.pem\nkeyfile broker.key\npassword_file logins");
    let security = |authority: &str, password: &str| Security {
        login: Some(Login { username: "ada".into(), password: password.into() }),
        authority: Some(mosquitto.folder.path().join(authority)),
        ..keyed("a")
    };
    let address: Address = format!("mqtts://127.0.0.1:{}/lamp", mosquitto.port).parse().unwrap();
    let _board = serve(&address.to_string(), &security("ours.pem", "lovelace"));
    Live::open(&address, &security("ours.pem", "lovelace")).run_answer(1);

    let failure = |authority, password| probe(&address, &security(authority, password), PATIENCE).unwrap_err();
    assert!(matches!(failure("ours.pem", "babbage"), LinkError::BrokerLogin(_)));
    assert!(matches!(failure("theirs.pem", "lovelace"), LinkError::BrokerTls { .. }));
    assert!(matches!(failure("missing.pem", "lovelace"), LinkError::Settings(_)));
}
