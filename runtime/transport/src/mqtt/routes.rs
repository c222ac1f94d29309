//! Where a third-party device has its events and actions, as `toplet.toml` gives it.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::topics::check_topic;

/// The routes of one entity, by the name of the member.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EntityRoutes {
    #[serde(default)]
    pub events: BTreeMap<String, Route>,
    #[serde(default)]
    pub actions: BTreeMap<String, Route>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Route {
    pub topic: Topic,
    /// A key of the payload's object, or several joined by dots. Without it the value is the whole payload.
    pub field: Option<String>,
    /// The device's word for each of our values, which are written as in source: `{ true = "ON", false = "OFF" }`.
    #[serde(default)]
    pub values: BTreeMap<String, serde_json::Value>,
}

/// One topic, so with no wildcard.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Topic(String);

impl TryFrom<String> for Topic {
    type Error = String;

    fn try_from(topic: String) -> Result<Topic, String> {
        check_topic(&topic).map(|()| Topic(topic))
    }
}

impl Topic {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}
