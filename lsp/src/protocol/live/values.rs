//! Which values are shown in the source, where, and in what words.

use std::collections::HashMap;

use toplet_host::{LiveNode, Observed, ProcessKind, ProcessView, Snapshot};
use toplet_ir::{FileId, Span};
use toplet_run::state::{is_waiting, status, title};

use super::labels::{firing, seconds};
use crate::{
    projects::SpanMapper,
    protocol::{
        context::Context,
        extensions::{LiveValue, Place, State, ValueKind},
    },
};

/// Longer hints are cut short; the value itself never is.
const LONGEST_LABEL: usize = 100;
/// One function can be running many times over.
const MOST_AT_ONE_PLACE: usize = 3;
/// A fleet can have far more than anyone reads, and all values are sent many times a second.
const MOST_ENTITIES: usize = 1_000;

pub(super) fn collect(cx: &Context, snapshot: &Snapshot, mapper: &SpanMapper) -> Vec<LiveValue> {
    let mut list = List { cx, mapper, is_edited: mapper.is_edited(), values: Vec::new(), taken: HashMap::new() };
    for process in &snapshot.processes {
        let span = (process.kind != ProcessKind::Spawned).then_some(process.span);
        list.add(
            task(ValueKind::Task, &title(process), &process.value, status(snapshot, process), process.stale),
            span,
        );
        process.tree.iter().for_each(|tree| list.add_tree(process, tree));
    }
    for share in &snapshot.shares {
        list.add(binding(ValueKind::Share, &share.name, &share.value, share.stale), Some(share.span));
    }
    for signal in snapshot.program.signals.values() {
        let last = snapshot.signals.iter().rfind(|sent| sent.name == signal.name);
        let label = last.map(|sent| format!("sent {} at {}", sent.payload, seconds(sent.time))).unwrap_or_default();
        let value = last.map(|sent| sent.payload.clone());
        list.add(LiveValue { value, ..plain(ValueKind::Signal, &signal.name, label) }, Some(signal.span));
    }
    for entity in snapshot.entities.iter().take(MOST_ENTITIES) {
        let members = entity.members.iter();
        let members = members.map(|(name, value)| format!("{name}: {}", value.as_deref().unwrap_or("undefined")));
        let text = members.collect::<Vec<_>>().join(", ");
        list.add(LiveValue { value: Some(text.clone()), ..plain(ValueKind::Entity, &entity.name, text) }, entity.span);
    }
    for rule in &snapshot.rules {
        let label = firing(rule).unwrap_or_else(|| "has not fired".to_owned());
        list.add(LiveValue { value: firing(rule), ..plain(ValueKind::Rule, &rule.name, label) }, Some(rule.span));
    }
    list.values
}

fn plain(kind: ValueKind, name: &str, label: String) -> LiveValue {
    LiveValue { kind, name: name.to_owned(), value: None, state: None, stale: false, label, place: None }
}

fn binding(kind: ValueKind, name: &str, value: &str, stale: bool) -> LiveValue {
    LiveValue { value: Some(value.to_owned()), stale, ..plain(kind, name, format!("{name} = {value}")) }
}

fn task(kind: ValueKind, name: &str, observed: &Observed, label: String, stale: bool) -> LiveValue {
    let state = match observed {
        Observed::None => State::None,
        Observed::Unstable(_) => State::Unstable,
        Observed::Stable(_) => State::Stable,
    };
    LiveValue { value: observed.value().map(str::to_owned), state: Some(state), stale, ..plain(kind, name, label) }
}

struct List<'a> {
    cx: &'a Context<'a>,
    mapper: &'a SpanMapper<'a>,
    is_edited: bool,
    values: Vec<LiveValue>,
    /// The labels that each place has already.
    taken: HashMap<Slot, Vec<String>>,
}

#[derive(PartialEq, Eq, Hash)]
struct Slot {
    kind: ValueKind,
    file: FileId,
    position: (u32, u32),
    variable: Option<String>,
}

impl List<'_> {
    fn add_tree(&mut self, process: &ProcessView, root: &LiveNode) {
        let ProcessView { name, stale, .. } = process;
        // The value of the root is on the process's name, and that of a step's task is on the step.
        let mut pending = vec![(root, true)];
        while let Some((node, is_shown_above)) = pending.pop() {
            for variable in &node.variables {
                self.add(binding(ValueKind::Variable, &variable.name, &variable.value, *stale), Some(variable.span));
            }
            if is_waiting(node) {
                let awaited = node.children.first().map_or(&node.value, |child| &child.value);
                let label = awaited.value().map_or_else(|| "waiting".to_owned(), |_| format!("waiting: {awaited}"));
                self.add(task(ValueKind::Waiting, name, awaited, label, *stale), node.span);
            } else if node.value != Observed::None && !is_shown_above {
                self.add(task(ValueKind::Subtask, name, &node.value, node.value.to_string(), *stale), node.span);
            }
            pending.extend(node.children.iter().rev().map(|child| (child, node.waiting)));
        }
    }

    fn add(&mut self, mut value: LiveValue, span: Option<Span>) {
        value.place = span.and_then(|span| self.place(span, value.kind));
        if matches!(value.kind, ValueKind::Waiting | ValueKind::Subtask | ValueKind::Variable) {
            let Some((span, place)) = span.zip(value.place.as_ref()) else { return };
            let position = (place.position.line, place.position.character);
            let variable = (value.kind == ValueKind::Variable).then(|| value.name.clone());
            let labels = self.taken.entry(Slot { kind: value.kind, file: span.file, position, variable }).or_default();
            if labels.len() == MOST_AT_ONE_PLACE || labels.contains(&value.label) {
                return;
            }
            labels.push(value.label.clone());
        }
        if let Some((cut, _)) = value.label.char_indices().nth(LONGEST_LABEL) {
            value.label.replace_range(cut.., "…");
        }
        value.stale |= self.is_edited;
        if value.stale && !value.label.is_empty() {
            value.label += " (stale)";
        }
        self.values.push(value);
    }

    /// Hints go at the end of the line, so that the code stays still while they change. Only a sub-task's cannot.
    fn place(&self, span: Span, kind: ValueKind) -> Option<Place> {
        let at = self.mapper.map(span)?;
        let lines = self.cx.lines(at.file);
        let range = lines.range(at.range);
        let position = if kind == ValueKind::Subtask { range.end } else { lines.end_of_line(range.start.line) };
        Some(Place { uri: self.cx.uri(at.file)?, range, position })
    }
}
