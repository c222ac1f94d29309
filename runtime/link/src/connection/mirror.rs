//! What the host knows of the records on a board.

use std::collections::{BTreeMap, VecDeque};

use toplet_device::machine::{Fault, Id, RecordKind, Status};

use crate::{Event, Image, TaskValue};

#[derive(Default)]
pub(super) struct Mirror {
    entries: BTreeMap<Id, Entry>,
}

struct Entry {
    version: u32,
    /// Known once the record is part of this host's program. Until then it causes no events.
    kind: Option<RecordKind>,
    /// The value of a share outlives a restart or an eviction here, and goes back with the next upload.
    on_board: bool,
    state: State,
    first_told: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct State {
    pub(super) status: Status,
    pub(super) value: Vec<u8>,
    /// A task's first value.
    pub(super) first: Option<Vec<u8>>,
}

impl Mirror {
    /// Notes a record that the board had when the session began. If the host knows a later value, gives that.
    pub(super) fn list(&mut self, id: Id, version: u32, state: State) -> Option<Vec<u8>> {
        if let Some(known) = self.entries.get_mut(&id).filter(|known| known.version == version) {
            known.on_board = true;
            return (known.state != state && known.state.status != Status::None).then(|| known.state.value.clone());
        }
        self.entries.insert(id, Entry { version, kind: None, on_board: true, state, first_told: false });
        None
    }

    pub(super) fn update(&mut self, id: Id, version: u32, state: State, events: &mut VecDeque<Event>) {
        if let Some(entry) = self.entries.get_mut(&id)
            && entry.version == version
            && entry.state != state
        {
            entry.state = state;
            entry.emit(id, events);
        }
    }

    /// Notes the host's own write, and tells whether the board has something to write to.
    pub(super) fn write(&mut self, id: Id, value: &[u8]) -> bool {
        let Some(entry) = self.entries.get_mut(&id) else { return false };
        entry.state = State { status: Status::Unstable, value: value.to_vec(), first: None };
        entry.on_board
    }

    /// Whether the board has this very record.
    pub(super) fn has(&self, record: &Image) -> bool {
        self.twin(record).is_some_and(|entry| entry.on_board)
    }

    pub(super) fn has_any(&self, id: Id) -> bool {
        self.entries.get(&id).is_some_and(|entry| entry.on_board)
    }

    /// The latest value of a share or a fed sensor, also if the board has lost it.
    pub(super) fn value(&self, record: &Image) -> Option<&[u8]> {
        let state = &self.twin(record).filter(|_| record.kind() == RecordKind::Data)?.state;
        (state.status != Status::None).then_some(&state.value)
    }

    /// The records on the board, each with its version and whether it is a task that has faulted.
    pub(super) fn on_board(&self) -> impl Iterator<Item = (Id, u32, bool)> {
        let present = self.entries.iter().filter(|(_, entry)| entry.on_board);
        present.map(|(&id, entry)| (id, entry.version, entry.state.status == Status::Faulted))
    }

    pub(super) fn evict(&mut self, id: Id) {
        self.entries.entry(id).and_modify(|entry| entry.on_board = false);
    }

    pub(super) fn forget(&mut self, id: Id) {
        self.entries.remove(&id);
    }

    /// Keeps only the values of this host's shares and sensors.
    pub(super) fn restarted(&mut self) {
        self.entries.retain(|_, entry| entry.kind == Some(RecordKind::Data));
        self.entries.values_mut().for_each(|entry| entry.on_board = false);
    }

    pub(super) fn keep_only(&mut self, records: &[Image]) {
        let mut old = std::mem::take(&mut self.entries);
        self.entries.extend(records.iter().filter_map(|record| old.remove_entry(&record.id())));
    }

    /// Notes that the board has taken a record, and tells whether that goes on from an earlier state.
    pub(super) fn adopt(&mut self, record: &Image) -> bool {
        let kept = self.has(record) || self.value(record).is_some();
        let (id, kind) = (record.id(), Some(record.kind()));
        match self.entries.get_mut(&id) {
            Some(entry) if kept => (entry.kind, entry.on_board) = (kind, true),
            _ => {
                let initial = record.initial_value();
                let state = initial.map(|value| State { status: Status::Unstable, value: value.to_vec(), first: None });
                let state = state.unwrap_or_default();
                self.entries
                    .insert(id, Entry { version: record.version(), kind, on_board: true, state, first_told: false });
            }
        }
        kept
    }

    /// Emits the present state of a record that a deploy has kept.
    pub(super) fn report_again(&mut self, id: Id, events: &mut VecDeque<Event>) {
        if let Some(entry) = self.entries.get_mut(&id) {
            entry.emit(id, events);
        }
    }

    fn twin(&self, record: &Image) -> Option<&Entry> {
        self.entries.get(&record.id()).filter(|entry| entry.version == record.version())
    }
}

impl Entry {
    fn emit(&mut self, id: Id, events: &mut VecDeque<Event>) {
        let State { status, value, first } = self.state.clone();
        match self.kind {
            Some(RecordKind::Data) if status != Status::None => events.push_back(Event::Share { share: id, value }),
            Some(RecordKind::Task) => {
                if let Some(first) = first
                    && !std::mem::replace(&mut self.first_told, true)
                    && (first != value || matches!(status, Status::None | Status::Faulted))
                {
                    events.push_back(Event::Value { task: id, value: TaskValue::Unstable(first) });
                }
                events.extend(match status {
                    Status::None => Some(Event::Value { task: id, value: TaskValue::None }),
                    Status::Unstable => Some(Event::Value { task: id, value: TaskValue::Unstable(value) }),
                    Status::Stable => Some(Event::Value { task: id, value: TaskValue::Stable(value) }),
                    Status::Faulted => Fault::from_bytes(&value).map(|fault| Event::Fault { task: id, fault }),
                });
            }
            _ => {}
        }
    }
}
