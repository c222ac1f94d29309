//! The user's settings: the initialization options, overridden by the section `toplet`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Settings {
    pub(crate) deploy_on_save: bool,
    pub(crate) verify_on_save: bool,
    /// Addresses by device name.
    pub(crate) devices: BTreeMap<String, String>,
    pub(crate) live_hints: bool,
    pub(crate) type_hints: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            deploy_on_save: false,
            verify_on_save: true,
            devices: BTreeMap::new(),
            live_hints: true,
            type_hints: true,
        }
    }
}

impl Settings {
    fn names() -> Vec<String> {
        json!(Settings::default()).as_object().into_iter().flat_map(Map::keys).cloned().collect()
    }

    /// Whether any of these settings is among the keys of `object`.
    pub(crate) fn are_in(object: &Value) -> bool {
        Settings::names().iter().any(|name| object.get(name).is_some())
    }

    /// Later layers win. A setting that is misspelt or of the wrong type is left out, and gives one of the complaints.
    pub(crate) fn read(layers: [&Value; 2]) -> (Settings, Vec<String>) {
        let (mut accepted, mut complaints) = (Map::new(), Vec::new());
        let names = Settings::names();
        let sections = layers.into_iter().filter_map(|layer| layer.get("toplet").unwrap_or(layer).as_object());
        for (name, value) in sections.flatten() {
            // Lua has one kind of table, and an empty one arrives as a list.
            if value.is_null() || value.as_array().is_some_and(Vec::is_empty) {
                continue;
            }
            // A name that is like none of ours is the client's own, as `path` is VS Code's.
            if !names.contains(name) {
                let complaint = |meant| format!("There is no setting toplet.{name}; did you mean toplet.{meant}?");
                complaints.extend(toplet_literal::closest(name, &names).map(complaint));
                continue;
            }
            let alone = Map::from_iter([(name.clone(), value.clone())]);
            match Settings::deserialize(&alone) {
                Ok(_) => accepted.extend(alone),
                Err(error) => complaints.push(format!("The setting toplet.{name} is ignored: {error}")),
            }
        }
        (Settings::deserialize(accepted).unwrap_or_default(), complaints)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_wrong_setting_is_named_and_leaves_the_others() {
        let options = json!({ "liveHints": false, "devices": { "board": "sim" }, "path": "toplet" });
        let section = json!({ "toplet": { "deployOnSave": "yes", "devices": { "board": "COM3" }, "typeHints": null } });
        let (settings, complaints) = Settings::read([&options, &section]);
        let devices = BTreeMap::from([("board".to_owned(), "COM3".to_owned())]);
        assert_eq!(settings, Settings { live_hints: false, devices, ..Settings::default() });
        assert!(matches!(&complaints[..], [only] if only.contains("toplet.deployOnSave")), "{complaints:?}");
    }

    #[test]
    fn a_misspelt_setting_is_named() {
        let (settings, complaints) = Settings::read([&json!({ "deployonsave": true }), &Value::Null]);
        assert_eq!(settings, Settings::default());
        assert_eq!(complaints, ["There is no setting toplet.deployonsave; did you mean toplet.deployOnSave?"]);
    }
}
