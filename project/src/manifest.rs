//! `toplet.toml`, which says where a project's devices are.

use std::{
    collections::BTreeMap,
    fmt::Display,
    path::{Path, PathBuf},
    str::FromStr,
};

use serde::{Deserialize, Deserializer, de};
use toplet_ir::Location;
use toplet_link::LinkError;
use toplet_transport::{
    Address, Key, Security,
    mqtt::{Broker, EntityRoutes},
};

use crate::{ReadError, read_text, text::with_line_feeds};

pub const MANIFEST_NAME: &str = "toplet.toml";
const VERSION: i64 = 1;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Manifest {
    pub devices: BTreeMap<String, Address>,
    /// Boards that are deployed to together.
    pub groups: BTreeMap<String, Vec<Address>>,
    pub broker: Option<Broker>,
    /// The existing topics of third-party devices on that broker.
    pub entities: BTreeMap<String, EntityRoutes>,
    key_file: Option<PathBuf>,
    ca_file: Option<PathBuf>,
}

#[derive(Debug, thiserror::Error)]
pub enum ManifestError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("{}:{location}: {message}", path.display())]
    Invalid { path: PathBuf, location: Location, message: String },
}

/// The version is read by itself first, because a later one may have keys that this one does not know.
#[derive(Deserialize)]
struct Versioned {
    version: Option<toml::Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Layout {
    #[serde(rename = "version")]
    _version: Option<i64>,
    key_file: Option<PathBuf>,
    #[serde(default)]
    devices: BTreeMap<String, Parsed<Address>>,
    #[serde(default)]
    groups: BTreeMap<String, Vec<Parsed<Address>>>,
    #[serde(default)]
    broker: BrokerLayout,
    entities: Option<toml::Spanned<BTreeMap<String, EntityRoutes>>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct BrokerLayout {
    address: Option<Parsed<Broker>>,
    ca_file: Option<PathBuf>,
}

/// A string that is parsed while it is read, so that an error has its place in the file.
struct Parsed<T>(T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Parsed<T>, D::Error> {
        String::deserialize(deserializer)?.parse().map(Parsed).map_err(de::Error::custom)
    }
}

impl Manifest {
    /// The manifest in the folder of `source`, or else in the nearest folder above it.
    pub fn find(source: &Path) -> Result<Manifest, ManifestError> {
        let source = source.canonicalize().or_else(|_| std::path::absolute(source)).unwrap_or_default();
        match source.ancestors().map(|folder| folder.join(MANIFEST_NAME)).find(|path| path.is_file()) {
            Some(path) => Manifest::parse(&read_text(&path)?.text, &path),
            None => Ok(Manifest::default()),
        }
    }

    fn parse(text: &str, path: &Path) -> Result<Manifest, ManifestError> {
        let text = with_line_feeds(text);
        let invalid = |offset: usize, message: String| {
            let location = Location::of(&text, (offset as u32).into());
            ManifestError::Invalid { path: path.to_owned(), location, message }
        };
        let explained = |error: toml::de::Error| {
            let span = error.span().unwrap_or_default();
            let reworded = || (span.start, reworded(error.message(), text.get(span.clone()).unwrap_or_default()));
            let (offset, message) = pasted_character(&text, span.start).unwrap_or_else(reworded);
            invalid(offset, message)
        };

        let version = toml::from_str::<Versioned>(&text).map_err(explained)?.version;
        if let Some(version) = version.filter(|version| *version.get_ref() != VERSION) {
            let message = format!("this toplet reads version {VERSION} of the file, not version {}", version.get_ref());
            return Err(invalid(version.span().start, message));
        }
        let layout: Layout = toml::from_str(&text).map_err(explained)?;
        if let (Some(entities), None) = (&layout.entities, &layout.broker.address) {
            let message = "`entities` are on a broker, so give its `address` under `[broker]`";
            return Err(invalid(entities.span().start, message.into()));
        }
        let beside = |file: PathBuf| path.parent().unwrap_or(Path::new("")).join(file);
        let members = |group: Vec<Parsed<Address>>| group.into_iter().map(|address| address.0).collect();
        Ok(Manifest {
            devices: layout.devices.into_iter().map(|(name, address)| (name, address.0)).collect(),
            groups: layout.groups.into_iter().map(|(name, group)| (name, members(group))).collect(),
            broker: layout.broker.address.map(|broker| broker.0),
            entities: layout.entities.map(toml::Spanned::into_inner).unwrap_or_default(),
            key_file: layout.key_file.map(beside),
            ca_file: layout.broker.ca_file.map(beside),
        })
    }

    /// The environment's key, login and certificates, with this file's where the environment has none.
    ///
    /// A broker's password comes from the environment alone. If a project could name a file to send as the password,
    /// it could have any file sent to a broker of its choosing.
    pub fn security(&self) -> Result<Security, LinkError> {
        let mut security = Security::from_env()?;
        if security.key.is_none() {
            security.key = self.key_file.as_deref().map(Key::from_file).transpose()?;
        }
        security.authority = security.authority.or_else(|| self.ca_file.clone());
        Ok(security)
    }
}

/// Says what the TOML reader says in terms of what the user did. `culprit` is the text that it points at.
fn reworded(message: &str, culprit: &str) -> String {
    if let Some(names) = message.strip_prefix("unknown field ") {
        // "`devcies`, expected one of `version`, `devices`"
        let known: Vec<_> = names.split('`').skip(3).step_by(2).collect();
        match toplet_literal::closest(culprit, &known) {
            Some(meant) => format!("there is no key `{culprit}`; did you mean `{meant}`?"),
            None => format!("there is no key `{culprit}` here, only `{}`", known.join("`, `")),
        }
    } else if message == "duplicate key" {
        format!("`{culprit}` is given twice; remove one, or put a `#` before it")
    } else if message.contains("escape") || message.contains("unicode") {
        "a `\\` between double quotes starts an escape; write a Windows path between single quotes".to_owned()
    } else {
        message.replace("i64", "a whole number")
    }
}

/// Looks, on the line of an error, for what a word processor or a PDF puts in place of a plain character.
fn pasted_character(text: &str, offset: usize) -> Option<(usize, String)> {
    let start = text[..text.floor_char_boundary(offset)].rfind('\n').map_or(0, |newline| newline + 1);
    let before_comment = text[start..].split(['\n', '#']).next()?;
    before_comment
        .char_indices()
        .find_map(|(column, character)| Some((start + column, toplet_literal::describe_pasted(character)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Manifest, String> {
        Manifest::parse(text, Path::new("home/toplet.toml")).map_err(|error| error.to_string())
    }

    #[test]
    fn reads_every_table_whatever_the_line_ending() {
        let text = r#"
            version = 1
            key_file = "secret.key"
            [devices]
            board = "serial:/dev/ttyACM0@9600"
            [groups]
            lamps = ["tcp:127.0.0.1:7001", "sim"]
            [broker]
            address = "mqtt://127.0.0.1:1883"
        "#;
        let manifest = parse(text).unwrap();
        assert_eq!(manifest.devices["board"].to_string(), "serial:/dev/ttyACM0@9600");
        assert_eq!(manifest.groups["lamps"].len(), 2);
        assert_eq!(manifest.broker.as_ref().unwrap().port, 1883);
        assert_eq!(manifest.key_file, Some("home/secret.key".into()));
        assert_eq!(parse(&text.replace('\n', "\r")), Ok(manifest));
    }

    #[test]
    fn a_mistake_is_named_at_its_place() {
        for (text, expected) in [
            ("\n[devcies]", "2:2: there is no key `devcies`; did you mean `devices`?"),
            ("[broker]\npassword = 'x'", "2:1: there is no key `password` here, only `address`, `ca_file`"),
            ("[entities.hall]", "1:2: `entities` are on a broker"),
            ("[entities.hall]\nevents.seen.topic = 'home/#'", "2:21: "),
            (
                "[entities.hall]\nevents.seen = { topic = 'a', feild = 'b' }",
                "2:30: there is no key `feild`; did you mean `field`?",
            ),
            ("version = 2\nnovelty = 1", "1:11: this toplet reads version 1 of the file, not version 2"),
            ("[devices]\nboard = “sim”", "2:9: the curly quote `“` (U+201C)"),
            ("[devices]\nboard\u{A0}= \"sim\"", "2:6: the non-breaking space (U+00A0)"),
            ("[devices]\nboard = \"tcp:nowhere\"", "2:9: `tcp:nowhere` is not an address"),
            ("[devices]\nboard = 'sim'\nboard = 'COM3'", "3:1: `board` is given twice"),
            (r#"key_file = "C:\Users\key""#, "1:17: a `\\` between double quotes starts an escape"),
            (r#"key_file = "keys\door""#, "1:18: a `\\` between double quotes starts an escape"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.starts_with(&format!("home/toplet.toml:{expected}")), "{error}");
        }
    }

    #[test]
    fn the_nearest_manifest_above_a_source_counts() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(folder.path().join("a/b")).unwrap();
        std::fs::write(folder.path().join(MANIFEST_NAME), "[devices]\nouter = 'sim'").unwrap();
        std::fs::write(folder.path().join("a").join(MANIFEST_NAME), "\u{FEFF}[devices]\ninner = 'sim'").unwrap();
        let manifest = Manifest::find(&folder.path().join("a/b/main.top")).unwrap();
        assert_eq!(manifest.devices.keys().collect::<Vec<_>>(), ["inner"]);
    }
}
