//! From a path that faults to a short script that has been seen to.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use toplet_ir::{Device, TypeId, eval::Fault};

use crate::{
    Counterexample, Replay,
    budget::Halt,
    exec::{Input, Record, export},
    scope::{Context, Scope},
    smt::{Constant, Domain, Model, Op, Term},
    state::{Source, Value},
};

/// Waits and lengths are kept within the first of these that allows the fault.
const SIZES: [i32; 6] = [3, 16, 200, 2_000, 15_000, 59_000];
/// Where loops go round every millisecond, a replay of more than an hour would keep its user waiting.
const MAX_BUSY_REPLAY: u64 = 3_600_000;
/// How many replays may be spent on shortening a script, and how many milliseconds in them all.
const MAX_SHORTENING: (usize, u64) = (48, 120_000);

/// The way to a point, one event at a time.
#[derive(Default)]
pub(super) struct History {
    before: Option<Rc<History>>,
    record: Record,
    learned: Vec<Term>,
    has_leapt: bool,
}

impl History {
    pub(super) fn after(before: &Rc<History>, record: Record, learned: Vec<Term>, leap: bool) -> History {
        History { before: Some(before.clone()), record, learned, has_leapt: leap || before.has_leapt }
    }

    pub(super) fn has_leapt(&self) -> bool {
        self.has_leapt
    }

    fn events(&self) -> Vec<&History> {
        let mut events: Vec<_> = std::iter::successors(Some(self), |event| event.before.as_deref()).collect();
        events.reverse();
        events
    }
}

/// The counterexample for a path that ends in `fault`, or else why there is none.
pub(super) fn confirm(
    cx: &Context<'_>,
    scope: &Scope<'_>,
    fault: &Fault,
    history: &History,
    replay: Replay<'_>,
) -> Result<Result<Counterexample, String>, Halt> {
    // A fault that has been found is worth whatever work it takes to write down.
    let events = history.events();
    let model = cx.budget.without_limit(|| small_model(cx, &events));
    let opened = events.iter().flat_map(|event| event.record.opened.clone()).collect();
    let writer = model?.map(|model| Writer { cx, model, opened });
    let Some((inputs, time)) = writer.and_then(|writer| writer.script(&events)) else {
        return Ok(Err("no script can give the inputs that it needs".into()));
    };
    if time > MAX_BUSY_REPLAY && (history.has_leapt || cx.program.processes.len() > scope.members.len()) {
        return Ok(Err(format!("only after {time} ms, which is too long to replay")));
    }

    let name = scope.subject.name(cx.program);
    let expected = format!("fault {name} {} at {}", fault.kind, cx.program.locate(fault.span));
    let faults_at = |candidate: &Counterexample| {
        let trace =
            replay(&candidate.script(), candidate.time).map_err(|error| format!("its replay failed: {error}"))?;
        let mut lines = trace.iter().filter_map(|line| line.split_once(' '));
        let time = lines.find(|(_, event)| *event == expected).and_then(|(time, _)| time.parse::<u64>().ok());
        time.ok_or_else(|| "the inputs found for it do not replay to it".to_owned())
    };
    let mut best = Counterexample { span: fault.span, message: fault.kind.to_string(), inputs, time };
    best.time = match faults_at(&best) {
        Ok(time) => time,
        Err(why) => return Ok(Err(why)),
    };
    best.inputs.retain(|input| input.time <= best.time);
    // Once a line is gone, a later one that only undid it can go too, so this goes round until no line can.
    let (mut index, mut failures) = (0, 0);
    for _ in 0..MAX_SHORTENING.0.min((MAX_SHORTENING.1 / best.time.max(1)) as usize) {
        match cx.budget.check_clock() {
            Err(halt @ Halt::Failed(_)) => return Err(halt),
            Ok(()) if failures < best.inputs.len() => {}
            _ => break,
        }
        let mut shorter = best.clone();
        index = if index == 0 { shorter.inputs.len() } else { index.min(shorter.inputs.len()) } - 1;
        shorter.inputs.remove(index);
        failures += 1;
        if let Ok(time) = faults_at(&shorter) {
            shorter.inputs.retain(|input| input.time <= time);
            (best, failures) = (Counterexample { time, ..shorter }, 0);
        }
    }
    Ok(Ok(best))
}

/// Values for the path's variables, with short waits, lists and strings if it allows them.
fn small_model(cx: &Context<'_>, events: &[&History]) -> Result<Option<Model>, Halt> {
    let terms = cx.terms;
    let mut conditions: Vec<_> = events.iter().flat_map(|event| &event.learned).copied().collect();
    let inputs = events.iter().flat_map(|event| &event.record.inputs);
    let mut sizes: Vec<_> =
        inputs.filter_map(|input| if let Input::Wait(time) = input { Some(*time) } else { None }).collect();
    for &variable in
        conditions.iter().map(|&it| terms.variables(it)).collect::<Vec<_>>().iter().flat_map(|it| it.iter())
    {
        match terms.domain(variable) {
            Some(Domain::LENGTH) => sizes.push(variable),
            Some(Domain::Text) => sizes.push(terms.unary(Op::Length, variable)),
            _ => {}
        }
    }
    sizes.retain(|&size| !terms.is_constant(size));
    sizes.sort_unstable();
    sizes.dedup();
    for size in sizes {
        for limit in SIZES.map(|limit| terms.at_most(size, terms.int(limit))) {
            if cx.oracle.possible(&conditions, limit)? {
                conditions.push(limit);
                break;
            }
        }
    }
    cx.oracle.model(&conditions)
}

struct Writer<'a> {
    cx: &'a Context<'a>,
    model: Model,
    opened: FxHashMap<u32, Value>,
}

impl Writer<'_> {
    /// The lines, and the time of the last event.
    fn script(&self, events: &[&History]) -> Option<(Vec<crate::Input>, u64)> {
        let program = self.cx.program;
        let (mut time, mut lines, mut last_set) = (0, Vec::new(), FxHashMap::default());
        for input in events.iter().flat_map(|event| &event.record.inputs) {
            let line = match input {
                Input::Wait(wait) => {
                    time += u64::try_from(self.model.value(self.cx.terms, *wait).as_int()?).ok()?;
                    continue;
                }
                Input::Measure(source, value) => {
                    let line = self.measurement(*source, value)?;
                    if last_set.insert(*source, line.clone()).as_ref() == Some(&line) {
                        continue;
                    }
                    line
                }
                Input::LeaveAlone(source) => {
                    let last = last_set.remove(source);
                    lines.retain(|input: &crate::Input| Some(&input.line) != last.as_ref());
                    continue;
                }
                Input::Write(id, value) => {
                    format!("set {} {}", program.shares[*id].name, self.show(value, program.shares[*id].ty)?)
                }
                Input::Enter { label, rivals, value, ty } => {
                    format!("enter {} {}", self.control(*label, rivals)?, self.show(value, *ty)?)
                }
                Input::Press { label, rivals } => format!("press {}", self.control(*label, rivals)?),
                Input::Send(id, value) => {
                    format!("send {} {}", program.signals[*id].name, self.show(value, program.signals[*id].payload)?)
                }
                Input::Add { name, interface, attributes } => {
                    let settings = attributes.iter().map(|(id, value)| {
                        Some(format!("{}: {}", program.members[*id].name, self.show(value, program.members[*id].ty)?))
                    });
                    let settings = settings.collect::<Option<Vec<_>>>()?.join(", ");
                    let body = if settings.is_empty() { settings } else { format!(" {settings} ") };
                    format!("add {name}: {} {{{body}}}", program.interfaces[*interface].name)
                }
                Input::SetEvent(entity, id, value) => {
                    format!("set {entity}.{} {}", program.members[*id].name, self.show(value, program.members[*id].ty)?)
                }
            };
            lines.push(crate::Input { time, line });
        }
        // A pin may be read for the first time late in a millisecond, but it is set at the start.
        lines.sort_by_key(|input| (input.time, !input.line.starts_with("set ")));
        Some((lines, time))
    }

    fn measurement(&self, source: Source, value: &Value) -> Option<String> {
        let program = self.cx.program;
        let (name, ty) = match source {
            Source::Pin(device, pin) => match program.devices[device].name.as_str() {
                Device::DEFAULT_NAME => (pin.to_string(), self.any_type()?),
                device => (format!("{device}.{pin}"), self.any_type()?),
            },
            Source::Temperature(id) => (format!("{}.temperature", program.sensors[id].name), self.any_type()?),
            Source::Humidity(id) => (format!("{}.humidity", program.sensors[id].name), self.any_type()?),
            Source::Fed(id) => {
                let toplet_ir::SensorKind::Fed(ty) = program.sensors[id].kind else { return None };
                (program.sensors[id].name.to_string(), ty)
            }
        };
        Some(format!("set {name} {}", self.show(value, ty)?))
    }

    fn control(&self, label: Term, rivals: &[Term]) -> Option<String> {
        let text = |term| -> Constant { self.model.value(self.cx.terms, term) };
        let quoted = self.show(&Value::Scalar(label), self.any_type()?)?;
        Some(match rivals.iter().filter(|&&rival| text(rival) == text(label)).count() {
            0 => quoted,
            before => format!("{quoted}@{}", before + 1),
        })
    }

    /// Stands in where a scalar is shown, which does not depend on its type.
    fn any_type(&self) -> Option<TypeId> {
        self.cx.program.types.0.iter().next().map(|(id, _)| id)
    }

    fn show(&self, value: &Value, ty: TypeId) -> Option<String> {
        let program = self.cx.program;
        let value =
            export(&program.types, value, &self.opened, &mut |term| Some(self.model.value(self.cx.terms, term)))?;
        Some(program.show(&value, ty))
    }
}
