//! One rewrite of a task tree, and the value of a tree, as `docs/semantics.md` gives them.

use toplet_ir::FunctionId;

use super::{Flow, ILL_TYPED, Path, Stop, process::Request, scalar};
use crate::{
    scope::Mode,
    smt::{Domain, Term},
    state::{Code, Content, Layer, Origin, Pace, Remote, Source, Task, Value, Watch},
};

const RISING: i32 = 0;
const FALLING: i32 = 1;

pub(super) enum Seen {
    Nothing,
    Unstable(Value),
    Stable(Value),
}

impl Seen {
    /// What is seen of a task if only a stable value counts.
    pub(super) fn stable(task: &Task) -> Seen {
        stable_value(task).map_or(Seen::Nothing, Seen::Stable)
    }

    pub(super) fn value(self) -> Option<Value> {
        if let Seen::Unstable(value) | Seen::Stable(value) = self { Some(value) } else { None }
    }
}

pub(super) fn stable_value(task: &Task) -> Option<Value> {
    match task {
        Task::Done(value) => Some(value.clone()),
        Task::Both(sides) => Some(Value::tuple(vec![stable_value(&sides[0])?, stable_value(&sides[1])?])),
        Task::Either(sides) => sides.iter().find_map(stable_value),
        Task::On { reported, .. } => stable_value(reported),
        _ => None,
    }
}

impl Path<'_> {
    pub(super) fn observe(&mut self, task: &mut Task) -> Flow<Seen> {
        if let Some(value) = stable_value(task) {
            return Ok(Seen::Stable(value));
        }
        Ok(match self.some_value(task)? {
            Some((present, value)) if self.decide(present)? => Seen::Unstable(value),
            _ => Seen::Nothing,
        })
    }

    /// A task's value and the condition under which it has it. That spares a fork for each field of a form.
    fn some_value(&mut self, task: &mut Task) -> Flow<Option<(Term, Value)>> {
        self.spend(1)?;
        let surely = |value| Some((Term::TRUE, value));
        Ok(match task {
            Task::Done(value) | Task::Unstable(value) => surely(value.clone()),
            Task::Get(share) | Task::ShareEditor { share, .. } => surely(self.read(share)?),
            Task::Read(source) => self.measure(*source)?.and_then(surely),
            Task::Opaque(task) => self.observe_opaque(task)?,
            Task::Editor { ty, clearable, content, .. } => {
                if let Content::Anything { is_finite } = *content {
                    let filled = if *clearable { self.variable(Domain::Bool) } else { Term::TRUE };
                    let origin = if is_finite { Origin::Outside } else { Origin::Program };
                    *content = Content::Holds(filled, self.any(*ty, origin)?);
                }
                if let Content::Holds(filled, value) = content { Some((*filled, value.clone())) } else { None }
            }
            Task::Both(sides) => {
                let Some((left_present, left)) = self.some_value(&mut sides[0])? else { return Ok(None) };
                let Some((right_present, right)) = self.some_value(&mut sides[1])? else { return Ok(None) };
                Some((self.terms.and(left_present, right_present), Value::tuple(vec![left, right])))
            }
            Task::Either(sides) => match sides.iter().find_map(stable_value) {
                Some(value) => surely(value),
                None => match self.observe(&mut sides[0])?.value() {
                    Some(value) => surely(value),
                    None => self.some_value(&mut sides[1])?,
                },
            },
            Task::On { reported, .. } => self.some_value(reported)?,
            _ => None,
        })
    }

    pub(super) fn stride(&mut self, task: &mut Task) -> Flow {
        self.spend(1)?;
        if let Some(next) = self.rewrite(task)? {
            *task = next;
            self.changed = true;
        }
        Ok(())
    }

    /// What the task becomes, if it is replaced.
    fn rewrite(&mut self, task: &mut Task) -> Flow<Option<Task>> {
        let is_race = matches!(task, Task::Race(_));
        Ok(match task {
            Task::Both(sides) => {
                sides.iter_mut().try_for_each(|side| self.stride(side))?;
                None
            }
            Task::Either(sides) | Task::Race(sides) => {
                for side in sides.iter_mut() {
                    self.stride(side)?;
                    let seen = if is_race { self.observe(side)? } else { Seen::stable(side) };
                    if seen.value().is_some() {
                        return Ok(Some(side.take()));
                    }
                }
                None
            }
            Task::Step(inner, arms) => {
                self.stride(inner)?;
                self.step_by_itself(arms, inner)?
            }
            Task::Discard(inner) => {
                self.stride(inner)?;
                match **inner {
                    Task::Discard(_) => Some(inner.take()),
                    _ => stable_value(inner).map(|_| Task::Done(Value::unit())),
                }
            }
            Task::Loop { body, round, pace } => {
                self.go_round(body, round, pace)?;
                None
            }
            Task::Delay(ms) => Some(self.begin_delay(*ms)?),
            Task::Receive { signal, listening: false } => Some(Task::Receive { signal: *signal, listening: true }),
            Task::Edge { pin, variant, watch } => self.watch_edge(*pin, *variant, watch)?.map(Task::Done),
            Task::On { device, remote: Remote::Unsent(code), reported } => {
                if code.holds_a_cell() {
                    return Err(Stop::Unmodelled("a `ref` that goes to a board"));
                }
                Some(Task::On { device: *device, remote: Remote::Sent(code.clone()), reported: reported.clone() })
            }
            Task::On { reported, .. } => stable_value(reported).map(Task::Done),
            Task::Await(promise) => self.promised(promise)?.map(Task::Done),
            _ => self.work(task)?.map(Task::Done),
        })
    }

    /// The result of a task that takes one stride.
    fn work(&mut self, task: &Task) -> Flow<Option<Value>> {
        Ok(Some(match task {
            Task::Due(value) => value.clone(),
            Task::Now => Value::Scalar(self.state.clock),
            Task::Random([low, high]) => Value::Scalar(self.random(*low, *high)?),
            Task::Set { share, value } => {
                self.write(share, value.clone())?;
                value.clone()
            }
            Task::Update { share, change } => {
                let before = self.read(share)?;
                let after = self.call(change, vec![before])?;
                self.write(share, after.clone())?;
                after
            }
            Task::Write { pin, level, result } => {
                self.drive(*pin, *level)?;
                result.clone()
            }
            Task::Opaque(task) => return self.stride_opaque(task),
            Task::Send(signal, payload) => {
                self.send(*signal, payload);
                Value::unit()
            }
            Task::Spawn(code) => {
                self.requests.push(Request::Spawn(code.clone(), self.state.agenda.signals.len()));
                Value::unit()
            }
            Task::Promise(signal, arm) => {
                let promise = self.new_cell(Value::unit());
                let handler = Layer::Handler { signal: *signal, arm: arm.clone(), promise: promise.clone() };
                self.requests.push(Request::Install(handler));
                promise
            }
            _ => return Ok(None),
        }))
    }

    /// The cell of a promise holds a tuple of nothing, a tuple of its value, or the promise that it has become.
    fn promised(&mut self, promise: &Value) -> Flow<Option<Value>> {
        let mut content = promise.clone();
        for _ in 0..=self.state.cells.len() {
            match content {
                Value::Tuple(value) => return Ok(value.first().cloned()),
                _ => content = self.read(&content)?,
            }
        }
        Ok(None)
    }

    fn go_round(&mut self, body: &mut Code<FunctionId>, round: &mut Option<Box<Task>>, pace: &mut Pace) -> Flow {
        if let Some(running) = round {
            self.stride(running)?;
            let Some(result) = stable_value(running) else { return Ok(()) };
            let carried = self.cx.program.functions[body.id].frame.carried;
            if let (1.., Value::Tuple(changed)) = (carried, &result) {
                body.captured = changed.iter().chain(&body.captured[carried..]).cloned().collect::<Vec<_>>().into();
            }
            *round = None;
            self.changed = true;
        }
        if self.begins_round(pace)? {
            let next = self.call(body, Vec::new())?;
            *round = Some(Box::new(self.tree(next)?));
            self.changed = true;
        }
        Ok(())
    }

    /// The level after the edge, if it has come.
    fn watch_edge(&mut self, pin: Source, variant: Term, watch: &mut Watch) -> Flow<Option<Value>> {
        let is = |wanted| self.terms.same(variant, self.terms.int(wanted));
        let (rises, falls) = (is(RISING), is(FALLING));
        // The program can drive a pin there and back between two strides, and a pull-up can raise one.
        let is_unsteady = self.scope.is_proof() && self.scope.is_changed_by_program(pin);
        let keeps_no_level = self.scope.mode == Mode::Quick && (falls == Term::TRUE || !self.scope.is_pulled(pin));
        match *watch {
            Watch::Unstarted if is_unsteady || keeps_no_level => *watch = Watch::Sometimes { asked: true },
            Watch::Sometimes { asked } => {
                *watch = Watch::Sometimes { asked: true };
                if (!asked || is_unsteady) && self.maybe() {
                    let level = self.terms.and(self.terms.not(falls), self.variable(Domain::Bool));
                    return Ok(Some(Value::Scalar(self.terms.or(rises, level))));
                }
            }
            before => {
                let level = scalar(&self.measure(pin)?.ok_or(ILL_TYPED)?)?;
                let level = self.decide(level)?;
                *watch = Watch::Level(level);
                self.ever_changed |= *watch != before;
                if before == Watch::Level(!level) && !self.decide(if level { falls } else { rises })? {
                    return Ok(Some(Value::Scalar(Term::bool(level))));
                }
            }
        }
        Ok(None)
    }
}
