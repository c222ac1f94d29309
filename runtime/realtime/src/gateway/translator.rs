//! Turns messages into inputs of the program, and its actions into messages.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use serde::Deserialize;
use serde_json::{Value as Json, json};
use toplet_ir::{MemberKind, Program, TypeId};
use toplet_transport::mqtt::{Client, EntityRoutes, Message, Route, escape, unescape};

use super::json;
use crate::SessionHandle;

const ENTITIES: &str = "toplet/entities/";

#[derive(Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
struct Announcement {
    interface: String,
    #[serde(default)]
    attributes: BTreeMap<String, Json>,
}

pub(super) struct Translator {
    session: SessionHandle,
    client: Client,
    routes: BTreeMap<String, EntityRoutes>,
    /// The mapped events that each topic carries, as entity and event.
    listeners: BTreeMap<String, Vec<(String, String)>>,
    /// `None` before the first deploy.
    program: Option<Arc<Program>>,
    /// The interface of each entity that the program declares.
    declared: BTreeMap<String, String>,
    announced: BTreeMap<String, Announcement>,
    /// The last input for each event. A deploy starts the rules afresh, and these are given again.
    last_inputs: BTreeMap<(String, String), String>,
    /// Mapped events whose field has been seen, or has been reported as missing.
    settled_fields: BTreeSet<(String, String)>,
    early_actions: Vec<(String, String, String)>,
}

impl Translator {
    pub(super) fn new(session: SessionHandle, client: Client, routes: BTreeMap<String, EntityRoutes>) -> Translator {
        let mut listeners: BTreeMap<String, Vec<_>> = BTreeMap::new();
        for (entity, routes) in &routes {
            for (event, route) in &routes.events {
                listeners.entry(route.topic.as_str().into()).or_default().push((entity.clone(), event.clone()));
            }
        }
        Translator {
            session,
            client,
            routes,
            listeners,
            program: None,
            declared: BTreeMap::new(),
            announced: BTreeMap::new(),
            last_inputs: BTreeMap::new(),
            settled_fields: BTreeSet::new(),
            early_actions: Vec::new(),
        }
    }

    pub(super) fn report(&self, message: String) {
        self.session.notice(message);
    }

    pub(super) fn deployed(&mut self, program: Arc<Program>) {
        let interfaces = program
            .entities
            .values()
            .map(|it| (it.name.to_string(), program.interfaces[it.interface].name.to_string()));
        self.declared = interfaces.collect();
        if self.program.replace(program).is_none() {
            // Announcements first, so that the broker hands over a retained entity before its retained events.
            let standard = [format!("{ENTITIES}+"), format!("{ENTITIES}+/events/+")];
            standard.iter().chain(self.listeners.keys()).for_each(|filter| self.client.subscribe(filter));
        }
        for (name, announcement) in self.announced.iter().filter(|(name, _)| !self.declared.contains_key(*name)) {
            self.add(name, announcement).unwrap_or_else(|why| self.report(format!("`{name}` is left out: {why}")));
        }
        self.last_inputs.retain(|_, input| self.session.input(input).is_ok());
        for (entity, routes) in &self.routes {
            let events = routes.events.keys().map(|name| (name, MemberKind::Event));
            for (member, kind) in events.chain(routes.actions.keys().map(|name| (name, MemberKind::Action))) {
                if let Err(why) = self.member_of_entity(entity, member, kind) {
                    self.report(format!("toplet.toml maps `{entity}.{member}`, but {why}"));
                }
            }
        }
        std::mem::take(&mut self.early_actions)
            .into_iter()
            .for_each(|(entity, action, argument)| self.act(entity, action, argument));
    }

    fn member(&self, interface: &str, name: &str, kind: MemberKind) -> Result<(&Program, TypeId), String> {
        let program = self.program.as_deref().ok_or("no program is running")?;
        let found = program.interfaces.values().find(|it| it.name == interface);
        let members = found.ok_or_else(|| format!("there is no interface {interface:?}"))?.members.iter();
        let member = members.map(|&id| &program.members[id]).find(|member| member.name == name && member.kind == kind);
        let noun = format!("{kind:?}").to_lowercase();
        Ok((program, member.ok_or_else(|| format!("`{interface}` has no {noun} {name:?}"))?.ty))
    }

    fn member_of_entity(&self, entity: &str, name: &str, kind: MemberKind) -> Result<(&Program, TypeId), String> {
        let known = self.declared.get(entity).or_else(|| self.announced.get(entity).map(|it| &it.interface)).cloned();
        let from_script =
            || self.session.snapshot().entities.iter().find(|it| it.name == entity).map(|it| it.interface.clone());
        self.member(&known.or_else(from_script).ok_or_else(|| format!("there is no entity {entity:?}"))?, name, kind)
    }

    pub(super) fn receive(&mut self, message: &Message) {
        let mut results = Vec::new();
        for (entity, event) in self.listeners.get(&message.topic).cloned().unwrap_or_default() {
            results.push(self.mapped_event(entity, event, &message.payload));
        }
        if let Some(levels) = message.topic.strip_prefix(ENTITIES) {
            let name = |level: &str| unescape(level).ok_or_else(|| format!("{level:?} is not a name"));
            results.push(match levels.split('/').collect::<Vec<_>>()[..] {
                [entity] => name(entity).and_then(|entity| self.announce(entity, &message.payload)),
                // An empty payload is how a retained message is cleared.
                [entity, "events", event] if !message.payload.is_empty() => {
                    name(entity).and_then(|entity| self.event(entity, name(event)?, &parse(&message.payload)?))
                }
                _ => Ok(()),
            });
        }
        for why in results.into_iter().filter_map(Result::err) {
            self.report(format!("skipped a message on {:?}: {why}", message.topic));
        }
    }

    fn announce(&mut self, name: String, payload: &[u8]) -> Result<(), String> {
        if self.declared.contains_key(&name) {
            return if payload.is_empty() { Ok(()) } else { Err(format!("the program declares `{name}` itself")) };
        }
        let announcement = (!payload.is_empty()).then(|| serde_json::from_slice::<Announcement>(payload)).transpose();
        let announcement = announcement.map_err(|why| format!("it does not describe an entity: {why}"))?;
        if self.announced.get(&name) == announcement.as_ref() {
            return Ok(());
        }
        if let Some(announcement) = &announcement {
            self.description(&name, announcement)?;
        }
        if self.announced.remove(&name).is_some() {
            self.last_inputs.retain(|(entity, _), _| *entity != name);
            // A script may have removed it already.
            drop(self.session.input(&format!("remove {name}")));
        }
        if let Some(announcement) = announcement {
            self.add(&name, &announcement)?;
            self.announced.insert(name, announcement);
        }
        Ok(())
    }

    /// The entity as a script writes it. Every word is the program's own or has been checked, so none can be syntax.
    fn description(&self, name: &str, announcement: &Announcement) -> Result<String, String> {
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(format!("{name:?} is not a name; use letters, digits and `_`"));
        }
        let Announcement { interface, attributes } = announcement;
        if self.program.iter().flat_map(|it| it.interfaces.values()).all(|it| it.name != interface) {
            return Err(format!("there is no interface {interface:?}"));
        }
        let setting = |(attribute, json): (&String, &Json)| {
            let (program, ty) = self.member(interface, attribute, MemberKind::Attribute)?;
            Ok(format!("{attribute}: {}", program.show(&json::read(&program.types, json, ty)?, ty)))
        };
        let settings: Vec<String> = attributes.iter().map(setting).collect::<Result<_, String>>()?;
        Ok(format!("{name}: {interface} {{ {} }}", settings.join(", ")))
    }

    fn add(&self, name: &str, announcement: &Announcement) -> Result<(), String> {
        self.session.input(&format!("add {}", self.description(name, announcement)?)).map_err(|why| why.to_string())
    }

    fn event(&mut self, entity: String, event: String, json: &Json) -> Result<(), String> {
        let (program, ty) = self.member_of_entity(&entity, &event, MemberKind::Event)?;
        let value = program.show(&json::read(&program.types, json, ty)?, ty);
        self.set(entity, event, &value)
    }

    fn set(&mut self, entity: String, event: String, value: &str) -> Result<(), String> {
        let input = format!("set {entity}.{event} {value}");
        self.session.input(&input).map_err(|why| why.to_string())?;
        self.last_inputs.insert((entity, event), input);
        Ok(())
    }

    fn mapped_event(&mut self, entity: String, event: String, payload: &[u8]) -> Result<(), String> {
        let Route { field, values, .. } = self.routes[&entity].events[&event].clone();
        let json = match &field {
            _ if payload.is_empty() => return Ok(()),
            None if !values.is_empty() => {
                parse(payload).unwrap_or_else(|_| json!(String::from_utf8_lossy(payload).trim()))
            }
            None => parse(payload)?,
            Some(field) => {
                let whole = parse(payload)?;
                whole.as_object().ok_or("the payload is not a JSON object")?;
                let found = whole.get(field).or_else(|| field.split('.').try_fold(&whole, |json, key| json.get(key)));
                // Devices often send only what has changed, so a missing field is worth one mention, if it was never there.
                match (found, self.settled_fields.insert((entity.clone(), event.clone()))) {
                    (Some(found), _) => found.clone(),
                    (None, true) => return Err(format!("it has no field {field:?} for `{entity}.{event}`")),
                    (None, false) => return Ok(()),
                }
            }
        };
        match values.iter().find(|(_, theirs)| **theirs == json) {
            Some((ours, _)) => self
                .member_of_entity(&entity, &event, MemberKind::Event)
                .map(drop)
                .and_then(|()| self.set(entity, event, ours)),
            None => self.event(entity, event, &json),
        }
    }

    pub(super) fn act(&mut self, entity: String, action: String, argument: String) {
        if self.program.is_none() {
            return self.early_actions.push((entity, action, argument));
        }
        match self.action_message(&entity, &action, &argument) {
            Ok(message) => self.client.publish(message.reliable()),
            Err(why) => self.report(format!("`{entity}.{action}` was not published: {why}")),
        }
    }

    fn action_message(&self, entity: &str, action: &str, argument: &str) -> Result<Message, String> {
        let as_json = || {
            let (program, ty) = self.member_of_entity(entity, action, MemberKind::Action)?;
            let value = program.parse_value(argument, ty).map_err(|why| why.to_string())?;
            json::write(&program.types, &value, ty).ok_or_else(|| String::from("JSON cannot hold its argument"))
        };
        let Some(route) = self.routes.get(entity).and_then(|routes| routes.actions.get(action)) else {
            return Ok(Message::new(
                format!("{ENTITIES}{}/actions/{}", escape(entity), escape(action)),
                as_json()?.to_string(),
            ));
        };
        let payload = match (route.values.get(argument), &route.field) {
            (Some(Json::String(word)), None) => word.clone(),
            (word, field) => {
                let value = word.cloned().map_or_else(as_json, Ok)?;
                field
                    .iter()
                    .flat_map(|field| field.rsplit('.'))
                    .fold(value, |inner, key| json!({ key: inner }))
                    .to_string()
            }
        };
        Ok(Message::new(route.topic.as_str(), payload))
    }
}

fn parse(payload: &[u8]) -> Result<Json, String> {
    serde_json::from_slice(payload).map_err(|why| format!("the payload is not JSON: {why}"))
}
