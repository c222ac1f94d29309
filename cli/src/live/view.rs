//! A snapshot of a running program as lines of text.

use std::collections::HashSet;

use anstyle::{AnsiColor, Style};
use toplet_host::{BoardView, Connection, LiveNode, Observed, PinView, ProcessView, Snapshot};
use toplet_ir::{Location, Pin, PinUse, Program};
use toplet_run::state::waiting_step;

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();
pub(super) const RED: Style = AnsiColor::Red.on_default();
const GREEN: Style = AnsiColor::Green.on_default();
const YELLOW: Style = AnsiColor::Yellow.on_default();

/// How many of the latest signals and notices are shown.
const RECENT: usize = 4;
/// How many entities are shown; a building has thousands.
const MOST_ENTITIES: usize = 12;
const GAUGE_CELLS: u32 = 16;

/// A name, and what there is to say about it.
type Row = (String, String);

pub(crate) fn lines(snapshot: &Snapshot) -> Vec<String> {
    let mut sections = vec![
        (heading("Tasks"), snapshot.processes.iter().map(|process| process_row(snapshot, process)).collect()),
        (heading("Form"), super::form::rows(snapshot)),
        (heading("Shares"), share_rows(snapshot)),
    ];
    sections.extend(snapshot.boards.iter().map(|board| (board_heading(board), board_rows(board))));
    sections.extend([
        (heading("Signals"), signal_rows(snapshot)),
        (heading("Rules"), rule_rows(snapshot)),
        (heading("Entities"), entity_rows(snapshot)),
        (heading("Problems"), problem_rows(snapshot)),
    ]);

    let mut lines = Vec::new();
    for (heading, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        lines.extend([String::new(), heading]);
        lines.extend(rows.iter().map(|(name, text)| format!("  {name:width$}  {text}").trim_end().to_owned()));
    }
    lines
}

pub(crate) fn seconds(milliseconds: u64) -> String {
    format!("{}.{} s", milliseconds / 1000, milliseconds % 1000 / 100)
}

/// A program's text, with nothing left in it that a terminal would take as a command.
pub(super) fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn heading(title: &str) -> String {
    format!("{BOLD}{title}{BOLD:#}")
}

fn stale_mark(stale: bool) -> String {
    if stale { format!("  {YELLOW}stale{YELLOW:#}") } else { String::new() }
}

fn process_row(snapshot: &Snapshot, process: &ProcessView) -> Row {
    let state = match &process.value {
        _ if process.faulted => format!("{RED}stopped by a fault{RED:#}"),
        Observed::Stable(value) => format!("{GREEN}{}{GREEN:#} {DIM}stable{DIM:#}", plain(value)),
        Observed::Unstable(value) => format!("{YELLOW}{}{YELLOW:#} {DIM}unstable{DIM:#}", plain(value)),
        Observed::None => {
            let place = process.tree.as_ref().and_then(|tree| place(&snapshot.program, tree));
            place.unwrap_or_else(|| format!("{DIM}running{DIM:#}"))
        }
    };
    (process.name.clone(), state + &stale_mark(process.stale))
}

/// The line at which a task waits, and its variables.
fn place(program: &Program, tree: &LiveNode) -> Option<String> {
    let span = waiting_step(tree).unwrap_or(tree).span?;
    let line = Location::of(&program.files[span.file.0 as usize].text, span.range.start()).line;
    let statement = program.source_text(span).split(['\n', '\r']).next().unwrap_or_default();
    let statement = if statement.ends_with('{') { format!("{statement} … }}") } else { statement.to_owned() };
    let mut seen = HashSet::new();
    let variables = tree.descendants().flat_map(|node| &node.variables).filter(|variable| seen.insert(variable.span));
    let variables: String = variables.map(|variable| format!("  {} = {}", variable.name, variable.value)).collect();
    Some(format!("{DIM}line {line}:{DIM:#} {}{DIM}{}{DIM:#}", plain(&statement), plain(&variables)))
}

fn share_rows(snapshot: &Snapshot) -> Vec<Row> {
    snapshot.shares.iter().map(|share| (share.name.clone(), plain(&share.value) + &stale_mark(share.stale))).collect()
}

fn board_heading(board: &BoardView) -> String {
    let place = if board.simulated { "simulated" } else { &board.address };
    let state = match &board.connection {
        Connection::Connected => String::new(),
        Connection::Connecting => format!("  {YELLOW}connecting…{YELLOW:#}"),
        Connection::Lost(_) => format!("  {RED}not connected{RED:#}"),
    };
    format!("{}  {DIM}{}, {}{DIM:#}{state}", heading(&board.name), board.model, plain(place))
}

fn board_rows(board: &BoardView) -> Vec<Row> {
    let pins = board.pins.iter().filter(|pin| pin.usage != PinUse::Sensor).map(|pin| (pin.name.clone(), level(pin)));
    let sensors = board.sensors.iter().map(|sensor| {
        (sensor.name.clone(), sensor.value.clone().unwrap_or_else(|| format!("{DIM}no reading yet{DIM:#}")))
    });
    let mut rows: Vec<Row> = pins.chain(sensors).collect();
    match &board.connection {
        Connection::Lost(why) => rows.insert(0, ("link".into(), format!("{RED}{}{RED:#}", plain(why)))),
        Connection::Connecting if rows.is_empty() => rows.push(Row::default()),
        _ => {}
    }
    rows
}

fn level(pin: &PinView) -> String {
    let direction = if pin.usage == PinUse::Input { "in " } else { "out" };
    let level = match pin.value.as_deref() {
        None => format!("{DIM}–{DIM:#}"),
        Some("true") => format!("{GREEN}● true{GREEN:#}"),
        Some("false") => "○ false".to_owned(),
        Some(number) => {
            let top = if matches!(pin.pin, Pin::Analog(_)) { 1023 } else { 255 };
            let filled = (number.parse::<u32>().unwrap_or(0).min(top) * GAUGE_CELLS).div_ceil(top);
            let (on, off) = ("█".repeat(filled as usize), "░".repeat((GAUGE_CELLS - filled) as usize));
            format!("{GREEN}{on}{GREEN:#}{DIM}{off}{DIM:#} {number}")
        }
    };
    format!("{DIM}{direction}{DIM:#} {level}")
}

fn latest<T>(items: &[T]) -> &[T] {
    &items[items.len().saturating_sub(RECENT)..]
}

fn signal_rows(snapshot: &Snapshot) -> Vec<Row> {
    let rows = latest(&snapshot.signals).iter().map(|signal| {
        let sender = signal.sender.as_deref().unwrap_or("outside");
        (seconds(signal.time), format!("{} {}  {DIM}from {sender}{DIM:#}", signal.name, plain(&signal.payload)))
    });
    rows.collect()
}

fn rule_rows(snapshot: &Snapshot) -> Vec<Row> {
    let rows = snapshot.rules.iter().map(|rule| match &rule.last_fired {
        Some((time, why)) => (rule.name.clone(), format!("{DIM}fired at {}:{DIM:#} {}", seconds(*time), plain(why))),
        None => (rule.name.clone(), format!("{DIM}has not fired{DIM:#}")),
    });
    rows.collect()
}

fn entity_rows(snapshot: &Snapshot) -> Vec<Row> {
    let rows = snapshot.entities.iter().take(MOST_ENTITIES).map(|entity| {
        let defined = entity.members.iter().filter_map(|(name, value)| Some(format!("  {name}: {}", value.as_ref()?)));
        (plain(&entity.name), format!("{DIM}{}{DIM:#}{}", entity.interface, plain(&defined.collect::<String>())))
    });
    let hidden = snapshot.entities.len().saturating_sub(MOST_ENTITIES);
    rows.chain((hidden > 0).then(|| ("…".to_owned(), format!("{DIM}and {hidden} more{DIM:#}")))).collect()
}

fn problem_rows(snapshot: &Snapshot) -> Vec<Row> {
    let faults = snapshot.faults.iter().map(|fault| (fault.time, RED, format!("{}: {fault}", fault.process)));
    let notices = latest(&snapshot.notices).iter().map(|notice| (notice.time, YELLOW, notice.message.clone()));
    faults
        .chain(notices)
        .map(|(time, style, text)| (seconds(time), format!("{style}{}{style:#}", plain(&text))))
        .collect()
}
