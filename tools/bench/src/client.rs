//! Just enough of an editor to time the language server.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    path::Path,
    process::{Child, ChildStdout, Command, Stdio},
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

pub(crate) struct Client {
    server: Child,
    output: BufReader<ChildStdout>,
    pub(crate) uri: String,
    version: i32,
}

/// A line, and a column in bytes.
pub(crate) type Position = (usize, usize);

pub(crate) fn position((line, character): Position) -> Value {
    json!({ "line": line, "character": character })
}

impl Client {
    /// Starts a server and opens a file that has no diagnostics.
    pub(crate) fn open(toplet: &Path, file: &Path, settings: Value) -> Result<Client> {
        let mut server = Command::new(toplet).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(server.stdout.take().context("no output")?);
        let mut client = Client { server, output, uri: format!("file://{}", file.display()), version: 0 };
        let capabilities = json!({ "general": { "positionEncodings": ["utf-8"] } });
        client.request("initialize", json!({ "capabilities": capabilities, "initializationOptions": settings }))?;
        let document =
            json!({ "uri": client.uri, "languageId": "toplet", "version": 0, "text": fs::read_to_string(file)? });
        ensure!(
            client.publish("textDocument/didOpen", json!({ "textDocument": document }))?.1 == 0,
            "the file has mistakes"
        );
        Ok(client)
    }

    fn send(&mut self, mut message: Value) -> Result<()> {
        message["jsonrpc"] = json!("2.0");
        let (body, input) = (message.to_string(), self.server.stdin.as_mut().context("no input")?);
        Ok(input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?)
    }

    /// Sends `message`, and reads until the one that `is_reply` picks. Gives the milliseconds until that had come.
    fn exchange(&mut self, message: Value, is_reply: impl Fn(&Value) -> bool) -> Result<(f64, Value)> {
        let start = Instant::now();
        self.send(message)?;
        loop {
            let mut header = String::new();
            self.output.read_line(&mut header)?;
            let length: usize =
                header.strip_prefix("Content-Length: ").context("the server has ended")?.trim().parse()?;
            let mut body = vec![0; "\r\n".len() + length];
            self.output.read_exact(&mut body)?;
            let (elapsed, reply) = (start.elapsed(), serde_json::from_slice(&body)?);
            if is_reply(&reply) {
                return Ok((elapsed.as_secs_f64() * 1e3, reply));
            }
        }
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Result<(f64, Value)> {
        let is_reply = |reply: &Value| reply["id"] == 1 && reply["method"].is_null();
        let (elapsed, mut reply) = self.exchange(json!({ "id": 1, "method": method, "params": params }), is_reply)?;
        ensure!(reply["error"].is_null(), "{method} gave {reply}");
        Ok((elapsed, reply["result"].take()))
    }

    /// The time until the diagnostics of this version, and how many there are.
    fn publish(&mut self, method: &str, params: Value) -> Result<(f64, usize)> {
        let version = self.version;
        let (elapsed, reply) =
            self.exchange(json!({ "method": method, "params": params }), |it| it["params"]["version"] == version)?;
        Ok((elapsed, reply["params"]["diagnostics"].as_array().map_or(0, Vec::len)))
    }

    pub(crate) fn replace(&mut self, start: Position, end: Position, text: &str) -> Result<(f64, usize)> {
        self.version += 1;
        let change = json!({ "range": { "start": position(start), "end": position(end) }, "text": text });
        let params =
            json!({ "textDocument": { "uri": self.uri, "version": self.version }, "contentChanges": [change] });
        self.publish("textDocument/didChange", params)
    }

    pub(crate) fn resident_mebibytes(&self) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.server.id()))?;
        let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next());
        Ok(kibibytes.context("no VmRSS")?.parse::<f64>()? / 1024.0)
    }
}

impl Drop for Client {
    /// Waiting closes the server's input, which ends it.
    fn drop(&mut self) {
        drop(self.server.wait());
    }
}

pub(crate) fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() * percent / 100]
}
