//! Inputs from a script or a person.

use toplet_codegen as codegen;
use toplet_ir::{Device, Pin, PinUse, SensorId, SensorKind, TypeId, Value};
use toplet_link::Input as BoardInput;
use toplet_literal::{Number, closest, read_number};

use super::{Session, exchange::Writer, signals::Origin, usage::sensors_in};
use crate::{
    Input, RunError,
    engine::{Engine, InputError},
    script::Line,
};

const ANALOG_TOP: u16 = 1023;

/// What a DHT measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Quantity {
    Temperature,
    Humidity,
}

impl Quantity {
    pub(super) const NAMED: [(&str, Quantity); 2] =
        [("temperature", Quantity::Temperature), ("humidity", Quantity::Humidity)];

    fn input(self, pin: u8, value: f32) -> BoardInput {
        match self {
            Quantity::Temperature => BoardInput::Temperature { pin, value },
            Quantity::Humidity => BoardInput::Humidity { pin, value },
        }
    }
}

impl Session {
    pub(super) fn take_line(&mut self, line: Line) -> Result<(), RunError> {
        self.apply(&line.input).map_err(|message| RunError::Script { line: line.number, message })
    }

    /// A board in another process starts its tasks the moment that it has them, so what they must find there goes
    /// first: inputs at rest, whatever an earlier run left them at, and the `set` lines of the first millisecond.
    pub(super) fn set_first_inputs(&mut self) {
        for board in self.boards.iter_mut().filter(|board| !board.link.is_lockstep()) {
            for (&pin, _) in board.usage.pins.iter().filter(|&(_, &pin_use)| pin_use == PinUse::Input) {
                // Real hardware refuses, and its pins are as they are.
                let _ = board.link.set_input(match pin {
                    Pin::Digital(pin) => BoardInput::Open { pin },
                    Pin::Analog(pin) => BoardInput::Analog { pin, level: 0 },
                });
            }
        }
        self.rejected_line = self.take_set_lines().err();
    }

    pub(super) fn take_set_lines(&mut self) -> Result<(), RunError> {
        while let Some(line) = self.script.take_due_set(self.now) {
            self.take_line(line)?;
        }
        Ok(())
    }

    /// Takes an input that came by itself, and gives it a reaction.
    pub fn input(&mut self, input: &Input) -> Result<(), RunError> {
        self.apply(input).map_err(RunError::Refused)?;
        self.start_reaction();
        Ok(())
    }

    /// The same for an entry or a press on a widget that is known by its id.
    pub fn use_widget(&mut self, act: impl FnOnce(&mut Engine) -> Result<(), InputError>) -> Result<(), RunError> {
        act(&mut self.host.engine).map_err(|error| RunError::Refused(error.to_string()))?;
        self.host.due = true;
        self.start_reaction();
        Ok(())
    }

    fn apply(&mut self, input: &Input) -> Result<(), String> {
        let complaint = |error: InputError| error.to_string();
        match input {
            Input::Set { name, value } => self.set(name, value)?,
            Input::Enter { editor, value } => {
                let (widget, ty) = self.host.engine.find_editor(&editor.text, editor.nth).map_err(complaint)?;
                let value = self.read_value(value, ty)?;
                self.host.engine.enter(widget, value).map_err(complaint)?;
                self.host.due = true;
            }
            Input::Press { button } => {
                let widget = self.host.engine.find_button(&button.text, button.nth).map_err(complaint)?;
                self.host.engine.press(widget).map_err(complaint)?;
                self.host.due = true;
            }
            Input::Send { signal: name, payload } => {
                let signals = &self.program.signals;
                let Some((id, signal)) = signals.iter().find(|(_, signal)| signal.name == *name) else {
                    let known = signals.values().map(|signal| signal.name.to_string());
                    return Err(format!("there is no signal `{name}`{}", suggestion(name, known)));
                };
                self.send(id, self.read_value(payload, signal.payload)?, Origin::Outside);
            }
            Input::Add { entity } => self.rules.add(entity)?,
            Input::Remove { entity } => self.rules.remove(entity)?,
        }
        Ok(())
    }

    fn read_value(&self, text: &str, ty: TypeId) -> Result<Value, String> {
        self.program.parse_value(text, ty).map_err(|error| {
            let ty = self.program.types.display(ty);
            decimal_comma(text).unwrap_or_else(|| format!("`{text}` is not a value of type {ty}: {error}"))
        })
    }

    fn set(&mut self, name: &str, text: &str) -> Result<(), String> {
        let program = self.program.clone();
        let (owner, part) = name.split_once('.').map_or((name, None), |(owner, part)| (owner, Some(part)));
        let device = |name: &str| program.devices.values().position(|device| device.name == name);

        if let Some((id, share)) = program.shares.iter().find(|(_, share)| share.name == name) {
            self.write_share(id, self.read_value(text, share.ty)?, Writer::Other);
            Ok(())
        } else if let Some((sensor, _)) = program.sensors.iter().find(|(_, sensor)| sensor.name == owner) {
            self.set_sensor(sensor, part, text)
        } else if let (Some(position), Some(pin)) = (device(owner), part.and_then(Pin::parse)) {
            self.set_pin(position, pin, text)
        } else if let Some(pin) = Pin::parse(name) {
            match (device(Device::DEFAULT_NAME), program.devices.values().collect::<Vec<_>>().as_slice()) {
                (Some(position), _) => self.set_pin(position, pin, text),
                (None, [_]) => self.set_pin(0, pin, text),
                (None, []) => Err(format!("`{pin}` is a pin, but nothing in this program runs on a board")),
                (None, [first, ..]) => Err(format!("say which device's pin this is, like `{}.{pin}`", first.name)),
            }
        } else if let Some(event) = part.filter(|_| self.rules.has_entity(owner)) {
            let tied = self.rules.set_event(owner, event, text).map_err(|why| decimal_comma(text).unwrap_or(why))?;
            tied.into_iter().for_each(|(share, value)| self.write_share(share, value, Writer::Other));
            Ok(())
        } else {
            // Any pin can be set, also one that the program does not name.
            let (qualifier, pin) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
            let has_owner = qualifier.is_empty() || device(owner).is_some();
            let as_pin = Pin::parse(&pin.to_uppercase()).filter(|_| has_owner).map(|pin| format!("{qualifier}{pin}"));
            let hint = suggestion(name, self.settable_names().into_iter().chain(as_pin));
            Err(format!("there is no pin, sensor, share or event `{name}`{hint}"))
        }
    }

    fn settable_names(&self) -> Vec<String> {
        let program = &self.program;
        let mut names: Vec<_> = program.shares.values().map(|share| share.name.to_string()).collect();
        names.extend(program.sensors.iter().flat_map(|(id, _)| self.readings_of(id)).map(|(name, _)| name));
        for board in &self.boards {
            names.extend(board.usage.pins.keys().map(|&pin| board.pin_name(pin)));
        }
        for entity in program.entities.values() {
            let members = program.interfaces[entity.interface].members.iter().map(|&id| &program.members[id].name);
            names.extend(members.map(|member| format!("{}.{member}", entity.name)));
        }
        names
    }

    /// The names under which a sensor is set, with what each of them measures.
    pub(super) fn readings_of(&self, sensor: SensorId) -> Vec<(String, Option<Quantity>)> {
        let sensor = &self.program.sensors[sensor];
        match sensor.kind {
            SensorKind::Fed(_) => vec![(sensor.name.to_string(), None)],
            _ => Quantity::NAMED.map(|(part, quantity)| (format!("{}.{part}", sensor.name), Some(quantity))).into(),
        }
    }

    fn set_sensor(&mut self, id: SensorId, part: Option<&str>, text: &str) -> Result<(), String> {
        let sensor = &self.program.sensors[id];
        let quantity = Quantity::NAMED.into_iter().find(|&(name, _)| Some(name) == part).map(|(_, quantity)| quantity);
        let value = match (sensor.kind, part, quantity) {
            (SensorKind::Fed(ty), None, _) => {
                let value = self.read_value(text, ty)?;
                let record = codegen::sensor_id(&self.program, id);
                let bytes = codegen::encode(&self.program, ty, &value).unwrap_or_default();
                for board in self.boards.iter_mut().filter(|board| board.data.contains(&record)) {
                    board.link.write(record, &bytes);
                }
                value
            }
            (SensorKind::Dht11 { pin } | SensorKind::Dht22 { pin }, _, Some(quantity)) => {
                let number = text.replace('_', "").parse::<f32>().ok().filter(|number| number.is_finite());
                let not_a_number = || format!("`{text}` is not a reading; write a number like `21.5`");
                let value = number.ok_or_else(|| decimal_comma(text).unwrap_or_else(not_a_number))?;
                for board in self.boards.iter_mut().filter(|board| board.usage.sensors.contains(&id)) {
                    let taken = board.link.set_input(quantity.input(pin, value));
                    taken.map_err(|why| format!("cannot set `{}` on {}: {why}", sensor.name, board.describe()))?;
                }
                Value::Real(value)
            }
            _ => {
                let names: Vec<_> = self.readings_of(id).into_iter().map(|(name, _)| format!("`{name}`")).collect();
                return Err(format!("this sensor is set as {}", names.join(" or ")));
            }
        };
        self.readings.insert((id, quantity), value);
        Ok(())
    }

    /// Only when an `on` task starts is it known which sensors it has captured. They may have been set before.
    pub(super) fn attach_sensors(&mut self, position: usize, captured: &[Value]) {
        let board = &mut self.boards[position];
        for sensor in &sensors_in(captured) - &board.usage.sensors {
            board.usage.note_sensor(&self.program, sensor);
            let (SensorKind::Dht11 { pin } | SensorKind::Dht22 { pin }) = self.program.sensors[sensor].kind else {
                continue;
            };
            for (_, quantity) in Quantity::NAMED {
                if let Some(&Value::Real(value)) = self.readings.get(&(sensor, Some(quantity))) {
                    // Real hardware refuses, and measures for itself.
                    let _ = board.link.set_input(quantity.input(pin, value));
                }
            }
        }
    }

    fn set_pin(&mut self, position: usize, pin: Pin, text: &str) -> Result<(), String> {
        let board = &mut self.boards[position];
        let model = board.model();
        if model.pin_problem(pin, PinUse::Input).is_some() {
            return Err(format!("`{}` is of the model {model}, which has no input {pin}", board.name));
        }
        let (input, level) = match pin {
            Pin::Digital(number) => {
                let level: bool =
                    text.parse().map_err(|_| format!("{pin} is either `true` or `false`, not `{text}`"))?;
                (BoardInput::Digital { pin: number, level }, level.to_string())
            }
            Pin::Analog(number) => {
                let level = match read_number(text, false) {
                    Ok(Number::Int(level)) => u16::try_from(level).ok().filter(|&level| level <= ANALOG_TOP),
                    _ => None,
                };
                let level =
                    level.ok_or_else(|| format!("{pin} is a whole number from 0 to {ANALOG_TOP}, not `{text}`"))?;
                (BoardInput::Analog { pin: number, level }, level.to_string())
            }
        };
        board.link.set_input(input).map_err(|why| format!("cannot set {pin} on {}: {why}", board.describe()))?;
        board.pins.set_input(pin, level);
        Ok(())
    }
}

fn decimal_comma(text: &str) -> Option<String> {
    let with_point = text.replacen(',', ".", 1);
    let is_one = text.contains(',') && with_point.parse::<f32>().is_ok();
    is_one.then(|| {
        format!("`{text}` has a comma; write a decimal point, as in `{with_point}`, and group digits with `_`")
    })
}

fn suggestion(name: &str, known: impl IntoIterator<Item = String>) -> String {
    closest(name, known).map_or_else(String::new, |other| format!("; did you mean `{other}`?"))
}
