//! `toplet devices`

use std::{thread, time::Duration};

use serde_json::json;
use toplet_link::BoardInfo;
use toplet_transport::{Address, Port, Security, mqtt::Broker};

use crate::Status;

/// An UNO restarts when its port opens, which can take three seconds.
const PATIENCE: Duration = Duration::from_secs(5);

/// List the serial ports, and the boards that seem to be on them
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Also ask each board whether it runs Toplet's firmware. This restarts an UNO
    #[arg(long)]
    probe: bool,
    /// List the boards that this MQTT broker knows instead
    #[arg(long, value_name = "mqtt://HOST:PORT", conflicts_with = "probe")]
    broker: Option<Broker>,
    /// How to write the list
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Human,
    /// One object a line
    Json,
}

type Answer = Result<BoardInfo, String>;

pub(crate) fn run(args: Args) -> anyhow::Result<Status> {
    if let Some(broker) = &args.broker {
        return list_fleet(broker, args.format);
    }
    let ports = toplet_transport::ports();
    if ports.is_empty() {
        errln!("No serial port was found. Is the board plugged in, with a cable that carries data?");
        errln!("Without one, `toplet run FILE` uses the simulator.");
    }
    let answers: Vec<_> = thread::scope(|scope| {
        // A port that is not a known board may be a modem or a machine, which should get no bytes from us.
        let ask = |port| scope.spawn(move || probe(port));
        let asked: Vec<_> = ports.iter().map(|port| (args.probe && port.model.is_some()).then(|| ask(port))).collect();
        asked.into_iter().map(|asked| asked?.join().ok()).collect()
    });
    let width = ports.iter().map(|port| address(port).chars().count()).max().unwrap_or(0);
    for (port, answer) in ports.iter().zip(&answers) {
        match args.format {
            Format::Human => outln!("{}", row(port, answer.as_ref(), width))?,
            Format::Json => outln!("{}", object(port, answer.as_ref()))?,
        }
    }
    Ok(Status::Fine)
}

fn list_fleet(broker: &Broker, format: Format) -> anyhow::Result<Status> {
    let boards = toplet_transport::discover(broker, &Security::from_env()?, PATIENCE)?;
    if boards.is_empty() {
        errln!("No board has announced itself to {broker}.");
    }
    for board in boards {
        let address = Address::Mqtt { broker: broker.clone(), id: board.id };
        match format {
            Format::Human => outln!("{address}  {}", if board.online { "online" } else { "offline" })?,
            Format::Json => outln!("{}", json!({ "address": address.to_string(), "online": board.online }))?,
        }
    }
    Ok(Status::Fine)
}

fn address(port: &Port) -> String {
    format!("serial:{}", port.name)
}

fn probe(port: &Port) -> Answer {
    let address = address(port).parse::<Address>().map_err(|error| error.to_string())?;
    toplet_transport::probe(&address, &Security::default(), PATIENCE).map_err(|error| error.to_string())
}

fn row(port: &Port, answer: Option<&Answer>, width: usize) -> String {
    let model = port.model.map_or("-", |model| model.name());
    let note = match answer {
        Some(Ok(board)) => format!(" (runs Toplet, with {} bytes for programs)", board.memory),
        Some(Err(problem)) => format!(" ({problem})"),
        None => String::new(),
    };
    format!("{:width$}  {model:8}  {}{note}", address(port), port.description).trim_end().to_owned()
}

fn object(port: &Port, answer: Option<&Answer>) -> serde_json::Value {
    json!({
        "address": address(port),
        "model": port.model.map(|model| model.name()),
        "description": port.description,
        "memory": answer.and_then(|answer| Some(answer.as_ref().ok()?.memory)),
        "problem": answer.and_then(|answer| answer.as_ref().err()),
    })
}

#[test]
fn a_port_is_shown_as_an_address_with_what_is_known_of_it() {
    let port =
        Port { name: "COM3".into(), description: "Arduino Uno".into(), model: Some(toplet_ir::Model::Uno), usb: None };
    let silent = Err("no answer".to_owned());
    assert_eq!(row(&port, None, 12), "serial:COM3   uno       Arduino Uno");
    assert_eq!(row(&port, Some(&silent), 0), "serial:COM3  uno       Arduino Uno (no answer)");
    let object = object(&port, Some(&silent));
    assert_eq!([&object["address"], &object["model"], &object["problem"]], ["serial:COM3", "uno", "no answer"]);
}
