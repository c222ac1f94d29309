//! What the server adds to the protocol. `docs/editors.md` describes each field.

use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::{Position, Range, TextDocumentIdentifier, Url, notification::Notification};

pub(crate) const DEPLOY: &str = "toplet.deploy";
pub(crate) const STOP: &str = "toplet.stop";
pub(crate) const INPUT: &str = "toplet.input";
pub(crate) const OPEN_PAGE: &str = "toplet.openPage";
pub(crate) const VERIFY: &str = "toplet.verify";
pub(crate) const REPLAY: &str = "toplet.replay";
pub(crate) const COMMANDS: [&str; 6] = [DEPLOY, STOP, INPUT, OPEN_PAGE, VERIFY, REPLAY];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct DocumentParams {
    pub(crate) text_document: TextDocumentIdentifier,
}

/// An element of the answer to `toplet/taskTree`.
#[derive(Serialize)]
pub(crate) struct TreeNode {
    pub(crate) kind: &'static str,
    pub(crate) label: String,
    #[serde(rename = "type")]
    pub(crate) ty: String,
    pub(crate) uri: Url,
    pub(crate) range: Range,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<String>,
    pub(crate) waiting: bool,
    pub(crate) stale: bool,
    pub(crate) children: Vec<TreeNode>,
}

/// The answer to `toplet/devices`.
#[derive(Serialize)]
pub(crate) struct Devices {
    pub(crate) devices: Vec<Device>,
    pub(crate) ports: Vec<Port>,
}

#[derive(Serialize)]
pub(crate) struct Device {
    pub(crate) name: String,
    pub(crate) address: String,
}

#[derive(Serialize)]
pub(crate) struct Port {
    pub(crate) address: String,
    pub(crate) description: String,
}

/// The notification `toplet/values`: all that is known of one running program.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Values {
    pub(crate) uri: Url,
    pub(crate) running: bool,
    pub(crate) values: Vec<LiveValue>,
    pub(crate) boards: Vec<Board>,
    pub(crate) recent_signals: Vec<SentSignal>,
    pub(crate) notices: Vec<Notice>,
}

impl Notification for Values {
    type Params = Values;
    const METHOD: &'static str = "toplet/values";
}

impl Values {
    pub(crate) fn stopped(uri: Url) -> Values {
        Values { uri, running: false, values: vec![], boards: vec![], recent_signals: vec![], notices: vec![] }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct LiveValue {
    pub(crate) kind: ValueKind,
    pub(crate) name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) state: Option<State>,
    pub(crate) stale: bool,
    /// The text of its hint, or empty if it has none.
    pub(crate) label: String,
    #[serde(flatten)]
    pub(crate) place: Option<Place>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(crate) uri: Url,
    pub(crate) range: Range,
    /// Where its hint goes.
    pub(crate) position: Position,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum ValueKind {
    Task,
    Subtask,
    Waiting,
    Variable,
    Share,
    Signal,
    Entity,
    Rule,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum State {
    None,
    Unstable,
    Stable,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Board {
    pub(crate) name: String,
    pub(crate) model: String,
    pub(crate) address: String,
    pub(crate) simulated: bool,
    pub(crate) connection: Connection,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) problem: Option<String>,
    pub(crate) pins: Vec<Pin>,
    pub(crate) sensors: Vec<Reading>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Connection {
    Connecting,
    Connected,
    Lost,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pin {
    pub(crate) usage: PinUsage,
    #[serde(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum PinUsage {
    DigitalInput,
    AnalogInput,
    DigitalOutput,
    AnalogOutput,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub(crate) name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SentSignal {
    pub(crate) time: u64,
    pub(crate) name: String,
    pub(crate) payload: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sender: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Notice {
    pub(crate) time: u64,
    pub(crate) message: String,
}
