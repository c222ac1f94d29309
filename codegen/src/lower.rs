//! From the core IR to [`code`](crate::code).
//!
//! A value becomes a list of words, each a variable or a constant, so that building a tuple and taking it apart cost
//! nothing. A task has no words: its code builds nodes, each before its children.

mod builder;
mod flow;
mod patterns;
mod statements;
mod tasks;
mod values;

use std::collections::{BTreeSet, hash_map::Entry};

use rustc_hash::FxHashMap;
use toplet_device::{
    isa::{alu, node},
    machine::Status,
};
use toplet_ir::{
    Captured, ContinuationId, Expr, Frame, FunctionId, LocalId, Pat, Program, Span, Trigger, Type, TypeId,
};

use self::{builder::Builder, flow::Destination};
use crate::{
    Abilities, Data, Error,
    bound::{Shape, ShapeId},
    code::{Exit, Instruction, Operand, Unit, UnitId},
    layout::{Layouts, WIDEST},
    pins::PinNotes,
    source_map::{Binding, Site},
};

type Result<T> = std::result::Result<T, Error>;
type Words = Vec<Operand>;

/// Far more expressions than fit in an image. A task that is held in a variable is lowered again at each use, which
/// could otherwise go on for ever.
const MOST_EXPRESSIONS: usize = 2_000_000;

/// One task, with all the code that it reaches.
#[derive(Default)]
pub(crate) struct Lowered {
    pub(crate) units: Vec<Unit>,
    pub(crate) shapes: Vec<Shape>,
    /// The tree that each unit builds.
    pub(crate) unit_shapes: Vec<ShapeId>,
    pub(crate) data: BTreeSet<Data>,
    pub(crate) pins: PinNotes,
    pub(crate) sends: bool,
    /// Each has a word that says whether it has been bound, and then its value.
    pub(crate) watched: Vec<Binding>,
    pub(crate) watch_words: u8,
}

/// The choices that give one task different code.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(crate) watch: bool,
    /// Whether to use [statements], which version 1 of the bytecode lacks.
    pub(crate) statements: bool,
    pub(crate) firmware: Abilities,
}

/// What a unit is made from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    /// The task's own block.
    Entry,
    Function(FunctionId),
    /// A function that gives a task, run only to see whether it faults.
    Muted(FunctionId),
    LoopBody(FunctionId),
    Update(FunctionId),
    Arms(ContinuationId),
}

pub(crate) fn lower<'p>(
    program: &'p Program,
    layouts: &'p Layouts<'p>,
    entry: &'p Captured<FunctionId>,
    style: Style,
) -> Result<Lowered> {
    let mut task = Task {
        program,
        layouts,
        entry,
        style,
        out: Lowered::default(),
        sources: Vec::new(),
        unit_ids: FxHashMap::default(),
        slots: FxHashMap::default(),
        expressions: 0,
    };
    task.unit(Source::Entry, None);
    while let Some((source, site)) = task.sources.get_mut(task.out.units.len()) {
        let (source, site) = (*source, site.take());
        task.lower_unit(source, site)?;
    }
    Ok(task.out)
}

struct Task<'p> {
    program: &'p Program,
    layouts: &'p Layouts<'p>,
    entry: &'p Captured<FunctionId>,
    style: Style,
    out: Lowered,
    /// Of every unit that has been asked for; those beyond `out.units` are still to be lowered.
    sources: Vec<(Source, Option<Site<Operand>>)>,
    unit_ids: FxHashMap<Source, UnitId>,
    slots: FxHashMap<(Span, TypeId), u8>,
    expressions: usize,
}

impl Task<'_> {
    fn unit(&mut self, source: Source, site: Option<Site<Operand>>) -> UnitId {
        *self.unit_ids.entry(source).or_insert_with(|| {
            self.sources.push((source, site));
            self.sources.len() - 1
        })
    }

    fn lower_unit(&mut self, source: Source, site: Option<Site<Operand>>) -> Result<()> {
        let program = self.program;
        let function = match source {
            Source::Entry => Ok(self.entry.code),
            Source::Function(id) | Source::Muted(id) | Source::LoopBody(id) | Source::Update(id) => Ok(id),
            Source::Arms(id) => Err(id),
        };
        let function = function.map(|id| &program.functions[id]);
        let frame = function.map_or_else(|id| &program.continuations[id].frame, |function| &function.frame);
        let span = site.as_ref().map(|site| site.span).or(function.ok().map(|it| it.span)).unwrap_or_default();
        let computes = function.is_ok_and(|function| !matches!(program.types[function.body.ty], Type::Task(_)));
        let mut lowering = Lowering {
            program,
            layouts: self.layouts,
            watches: self.style.watch && !computes,
            task: self,
            frame,
            span,
            code: Builder::new(),
            locals: FxHashMap::default(),
            held_tasks: FxHashMap::default(),
            function: if let Source::Function(id) = source { Some(id) } else { None },
            waiting_steps: Vec::new(),
            is_called: matches!(source, Source::Function(_) | Source::Muted(_)),
            muted: matches!(source, Source::Muted(_)),
        };
        let shape = match (source, function) {
            (Source::Update(_), Ok(function)) => lowering.update(function, site.as_ref())?,
            (_, Ok(function)) => {
                if source == Source::Entry {
                    lowering.bind_captured_values()?;
                } else {
                    lowering.receive(&frame.captures)?;
                }
                lowering.receive(&function.params)?;
                function.params.iter().for_each(|&param| lowering.watch(param));
                lowering.flow(&function.body, Destination::Caller)?
            }
            (_, Err(continuation)) => lowering.arms(continuation)?,
        };
        let (blocks, var_count) = lowering.code.finish();
        self.out.units.push(Unit { span, site, computes, carries: frame.carried > 0, blocks, var_count });
        self.out.unit_shapes.push(shape);
        Ok(())
    }
}

/// The lowering of one unit.
struct Lowering<'t, 'p> {
    task: &'t mut Task<'p>,
    program: &'p Program,
    layouts: &'p Layouts<'p>,
    frame: &'p Frame,
    span: Span,
    code: Builder,
    locals: FxHashMap<LocalId, Words>,
    /// A board has no values of task types. Evaluating has no effects there, so a variable that holds a task stands
    /// for its expression, which is evaluated again at each use.
    held_tasks: FxHashMap<LocalId, &'p Expr>,
    /// The steps that wait for the statement which is being lowered, the outermost first.
    waiting_steps: Vec<Site<Operand>>,
    /// The function that the unit is, if it is one that builds what it says.
    function: Option<FunctionId>,
    /// Other code calls it, not the machine.
    is_called: bool,
    /// A task is evaluated only to see whether that faults, and builds nothing.
    muted: bool,
    watches: bool,
}

impl<'p> Lowering<'_, 'p> {
    fn width(&self, ty: TypeId, span: Span) -> Result<usize> {
        width_on_board(self.program, self.layouts, ty, span)
    }

    fn is_task(&self, expr: &Expr) -> bool {
        matches!(self.program.types[expr.ty], Type::Task(_))
    }

    fn host_only(&self, span: Span) -> Error {
        Error::new(span, "this cannot run on a board")
    }

    fn count_expression(&mut self) -> Result<()> {
        self.task.expressions += 1;
        if self.task.expressions > MOST_EXPRESSIONS { Err(Error::too_much_code(self.span)) } else { Ok(()) }
    }

    fn shape(&mut self, shape: Shape) -> ShapeId {
        self.task.out.shapes.push(shape);
        self.task.out.shapes.len() - 1
    }

    /// The task gets a value of this type from outside itself.
    fn note_told(&mut self, ty: TypeId) {
        if self.layouts.of(ty).is_some_and(|layout| layout.has_pins) {
            self.task.out.pins.tell_pins();
        }
    }

    /// Makes these locals the unit's next parameters.
    fn receive(&mut self, locals: &[LocalId]) -> Result<()> {
        for &id in locals {
            let local = &self.frame.locals[id];
            let words = self.code.params(self.width(local.ty, local.span)?);
            self.locals.insert(id, words);
        }
        Ok(())
    }

    /// What an `on` block captured on the host is constant on the board.
    fn bind_captured_values(&mut self) -> Result<()> {
        for (&id, value) in self.frame.captures.iter().zip(self.task.entry.values.iter()) {
            let local = &self.frame.locals[id];
            let words = self.constant(local.ty, value, local.span)?;
            self.locals.insert(id, words);
        }
        Ok(())
    }

    fn update(&mut self, change: &'p toplet_ir::Function, site: Option<&Site<Operand>>) -> Result<ShapeId> {
        let site = site.ok_or_else(|| self.host_only(change.span))?;
        let mut operands = self.code.params(1);
        self.receive(&change.frame.captures)?;
        let old = self.code.read_share(operands[0], self.width(change.body.ty, self.span)?);
        operands.extend(self.changed(old, change)?);
        let words = self.build(node::SET, operands, Site { variables: Vec::new(), ..site.clone() });
        self.code.exit(Exit::Complete);
        Ok(self.shape(Shape::Leaf { words }))
    }

    /// The value that `change` makes of a share's. Its frame must be the present one.
    fn changed(&mut self, old: Words, change: &'p toplet_ir::Function) -> Result<Words> {
        let &[param] = &change.params[..] else { return Err(self.host_only(change.span)) };
        self.note_told(change.body.ty);
        self.locals.insert(param, old);
        self.value(&change.body)
    }

    fn arms(&mut self, id: ContinuationId) -> Result<ShapeId> {
        let continuation = &self.program.continuations[id];
        self.receive(&continuation.frame.captures)?;
        let status = self.code.params(1)[0];
        let ignores_value = continuation.arms.iter().all(|(_, arm)| arm.pat == Pat::Wildcard);
        let value = self.code.params(if ignores_value { 0 } else { self.width(continuation.input, self.span)? });

        let mut shapes = Vec::new();
        let accepted = accepted_statuses(self.program, id);
        for (trigger, arm) in &continuation.arms {
            let next = self.code.label();
            if statuses(trigger) != accepted {
                let (comparison, wanted) = match trigger {
                    Trigger::Value => (alu::EQUAL | alu::NOT, Status::None),
                    Trigger::Stable => (alu::EQUAL, Status::Stable),
                    Trigger::Unstable => (alu::EQUAL, Status::Unstable),
                    Trigger::None => (alu::EQUAL, Status::None),
                    Trigger::Always | Trigger::Action(_) => return Err(self.host_only(self.span)),
                };
                self.code.require(comparison, status, Operand::Const(wanted as u32), next);
            }
            self.try_arm(arm, continuation.input, &value, Some(next))?;
            shapes.push(self.flow(&arm.body, Destination::Caller)?);
            self.code.start(next);
        }
        self.code.exit(Exit::Decline);
        Ok(self.shape(Shape::OneOf(shapes)))
    }

    /// Keeps a variable's value for the editor, as long as there are slots.
    fn watch(&mut self, id: LocalId) {
        let (true, Some(binding), Some(words)) = (self.watches && !self.muted, self.binding(id), self.locals.get(&id))
        else {
            return;
        };
        if binding.name.is_none() || words.is_empty() {
            return;
        }
        let operands: Words = [Operand::Const(1)].into_iter().chain(words.iter().copied()).collect();
        let Task { slots, out, .. } = &mut *self.task;
        let slot = match slots.entry((binding.span, binding.ty)) {
            Entry::Occupied(slot) => *slot.get(),
            Entry::Vacant(slot) => {
                let Some(end) = out.watch_words.checked_add(operands.len() as u8) else { return };
                out.watched.push(binding);
                *slot.insert(std::mem::replace(&mut out.watch_words, end))
            }
        };
        self.code.push(Instruction::Watch { slot, operands });
    }

    fn binding(&self, id: LocalId) -> Option<Binding> {
        let local = &self.frame.locals[id];
        Some(Binding { name: local.name.clone(), span: local.span, ty: local.ty, width: self.layouts.width(local.ty)? })
    }
}

pub(crate) fn width_on_board(program: &Program, layouts: &Layouts, ty: TypeId, span: Span) -> Result<usize> {
    layouts.width(ty).ok_or_else(|| {
        let message = match layouts.of(ty) {
            Some(layout) => format!("this value is made of {} numbers; on a board the most is {WIDEST}", layout.width),
            None => format!("a board cannot hold a value of type `{}`", program.types.display(ty)),
        };
        Error::new(span, message)
    })
}

/// One bit for each [`Status`] in which an arm is tried.
fn statuses(trigger: &Trigger) -> u8 {
    let [none, unstable, stable] = [Status::None, Status::Unstable, Status::Stable].map(|status| 1 << status as u8);
    match trigger {
        Trigger::None => none,
        Trigger::Unstable => unstable,
        Trigger::Stable => stable,
        Trigger::Value => unstable | stable,
        Trigger::Always => none | unstable | stable,
        Trigger::Action(_) => 0,
    }
}

/// The same for a whole step. One with no arms still needs a kind, so it declines a stable value.
fn accepted_statuses(program: &Program, id: ContinuationId) -> u8 {
    let accepted = program.continuations[id].arms.iter().fold(0, |all, (trigger, _)| all | statuses(trigger));
    if accepted == 0 { statuses(&Trigger::Stable) } else { accepted }
}
