//! Shares, cells, pins and sensors.

use std::collections::BTreeMap;

use toplet_ir::{Pin, SensorKind, ShareId};

use super::{Flow, ILL_TYPED, Input, Path, aspects};
use crate::{
    scope::Mode,
    smt::{Domain, Term},
    state::{Origin, Place, Source, Value},
};

/// What an arm that is not taken must leave as it was.
pub(super) struct Mark {
    shares: BTreeMap<(Place, ShareId), Value>,
    cells: Vec<Value>,
    written: usize,
    writes: usize,
}

impl Path<'_> {
    /// A proof has one copy of each share, because one that crosses a link counts as input there.
    fn copy_of(&self, share: ShareId) -> (Place, ShareId) {
        (if self.scope.is_proof() { Place::Host } else { self.place }, share)
    }

    pub(super) fn read(&mut self, share: &Value) -> Flow<Value> {
        match *share {
            Value::Cell(index) => self.state.cells.get(index).cloned().ok_or(ILL_TYPED),
            Value::Share(id) => {
                if let Some(value) = self.state.shares.get(&self.copy_of(id)) {
                    return Ok(value.clone());
                }
                let value = self.any_content(id)?;
                self.state.shares.insert(self.copy_of(id), value.clone());
                Ok(value)
            }
            _ => Err(ILL_TYPED),
        }
    }

    /// Any value that some task may write to a share.
    pub(super) fn any_content(&mut self, share: ShareId) -> Flow<Value> {
        let origin = if self.scope.is_proof() { Origin::Program } else { Origin::Outside };
        let value = self.any(self.cx.program.shares[share].ty, origin)?;
        if let Some((facts, aspects)) = self.scope.share_facts.get(&share).zip(aspects(self.terms, &value)) {
            self.require(facts.about(self.terms, &aspects))?;
        }
        Ok(value)
    }

    pub(super) fn write(&mut self, share: &Value, value: Value) -> Flow {
        match *share {
            Value::Cell(index) => *self.state.cells.get_mut(index).ok_or(ILL_TYPED)? = value,
            Value::Share(id) => {
                self.record.writes.push((id, value.clone()));
                if self.scope.shares.contains(&id) {
                    let copy = self.copy_of(id);
                    self.state.shares.insert(copy, value);
                    let crosses = !self.scope.is_proof() && self.scope.places.len() > 1;
                    if crosses && !self.state.agenda.written.contains(&copy) {
                        self.state.agenda.written.push(copy);
                    }
                }
            }
            _ => return Err(ILL_TYPED),
        }
        Ok(())
    }

    /// Lets the tasks that a proof does not run have their turn.
    pub(super) fn forget_foreign_shares(&mut self) {
        if self.scope.is_proof() && !self.scope.foreign.is_empty() {
            self.state.shares.retain(|(_, id), _| !self.scope.foreign.contains(id));
        }
    }

    /// Has the script write the shares that a search does not follow.
    pub(super) fn script_foreign_shares(&mut self) -> Flow {
        for &id in self.scope.foreign.iter().filter(|_| !self.scope.is_proof()) {
            let value = self.any_content(id)?;
            self.state.shares.extend(self.scope.places.iter().map(|&place| ((place, id), value.clone())));
            self.record.inputs.push(Input::Write(id, value));
        }
        Ok(())
    }

    pub(super) fn new_cell(&mut self, value: Value) -> Value {
        self.state.cells.push(value);
        Value::Cell(self.state.cells.len() - 1)
    }

    pub(super) fn mark(&mut self) -> Flow<Mark> {
        self.spend(self.state.shares.len() + self.state.cells.len() / 4)?;
        let (written, writes) = (self.state.agenda.written.len(), self.record.writes.len());
        Ok(Mark { shares: self.state.shares.clone(), cells: self.state.cells.clone(), written, writes })
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        // A foreign share that was only read must look the same to the next arm.
        let was_written = |id: &ShareId| self.record.writes[mark.writes..].iter().any(|(written, _)| written == id);
        self.state.shares.retain(|(_, id), _| !was_written(id));
        self.state.shares.extend(mark.shares);
        self.state.cells = mark.cells;
        self.state.agenda.written.truncate(mark.written);
        self.record.writes.truncate(mark.writes);
    }

    /// What a pin or a sensor shows now.
    pub(super) fn measure(&mut self, source: Source) -> Flow<Option<Value>> {
        if let Some(level) = self.state.driven.get(&source) {
            return Ok(Some(level.clone()));
        }
        let is_unsteady = self.scope.is_proof() && self.scope.is_changed_by_program(source);
        if let Some(reading) = self.state.readings.get(&source).filter(|_| !is_unsteady) {
            return Ok(reading.clone());
        }
        let has_reading =
            matches!(source, Source::Pin(..)) || self.state.sensors_with_readings.contains(&source) || self.maybe();
        let reading = has_reading.then(|| self.any_reading(source)).transpose()?;
        if has_reading && !matches!(source, Source::Pin(..)) && self.scope.mode != Mode::Quick {
            self.ever_changed |= self.state.sensors_with_readings.insert(source);
        }
        self.record.inputs.extend(reading.clone().map(|value| Input::Measure(source, value)));
        self.state.readings.insert(source, reading.clone());
        Ok(reading)
    }

    /// Drives a pin, or with no `level` turns on its pull-up.
    pub(super) fn drive(&mut self, pin: Source, level: Option<Term>) -> Flow {
        if self.scope.is_proof() {
            self.state.readings.remove(&pin);
        } else if let Some(level) = level {
            self.state.driven.extend(self.scope.is_changed_by_program(pin).then_some((pin, Value::Scalar(level))));
        } else {
            self.state.driven.remove(&pin);
            // A pin that was low because the script has left it alone now rises.
            if let Some(&Some(Value::Scalar(before))) = self.state.readings.get(&pin)
                && self.maybe()
            {
                self.require(self.terms.not(before))?;
                self.state.readings.insert(pin, Some(Value::Scalar(Term::TRUE)));
                self.record.inputs.push(Input::LeaveAlone(pin));
            }
        }
        Ok(())
    }

    fn any_reading(&mut self, source: Source) -> Flow<Value> {
        let domain = match source {
            Source::Pin(_, Pin::Digital(_)) => Domain::Bool,
            Source::Pin(_, Pin::Analog(_)) => Domain::Int(0, 1023),
            Source::Temperature(_) | Source::Humidity(_) => Domain::FiniteReal,
            Source::Fed(id) => match self.cx.program.sensors[id].kind {
                SensorKind::Fed(ty) => return self.any(ty, Origin::Outside),
                _ => return Err(ILL_TYPED),
            },
        };
        Ok(Value::Scalar(self.variable(domain)))
    }
}
