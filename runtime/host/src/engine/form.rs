//! The editors and buttons of the running workflows, and what people do with them.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use toplet_ir::{Builtin, Program, Span, Trigger, TypeId, Value, eval::Fault};

use super::{
    Engine,
    node::{Arms, Editor, Kind, Node, Room},
    process::Process,
    world::{Attempt, FUEL, World},
};

/// Forms are drawn many times a second. A button whose body takes more than this is shown as enabled.
const DRAWING_FUEL: u64 = 200_000;

/// Left to right. The buttons of a step follow the widgets of its task.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Form {
    pub widgets: Vec<Widget>,
}

/// Never given out twice, not even by another engine, so a press meant for a program that has been replaced is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WidgetId(pub u64);

#[derive(Debug, Clone, PartialEq)]
pub struct Widget {
    pub id: WidgetId,
    pub label: Arc<str>,
    pub span: Span,
    pub kind: WidgetKind,
}

#[derive(Debug, Clone)]
pub enum WidgetKind {
    /// Only an `enter` can be without a value, and only it can be cleared.
    Editor {
        ty: TypeId,
        value: Option<Value>,
        clearable: bool,
    },
    View {
        ty: TypeId,
        value: Value,
    },
    /// `group` is the same for the buttons of one step or choice.
    Button {
        enabled: bool,
        group: WidgetId,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum InputError {
    #[error("{}", not_found("editor", label, *nth, present))]
    NoEditor { label: String, nth: usize, present: Vec<Arc<str>> },
    #[error("{}", not_found("enabled button", label, *nth, present))]
    NoButton { label: String, nth: usize, present: Vec<Arc<str>> },
    #[error("that is no longer on the form")]
    Gone,
    #[error("that button is disabled")]
    Disabled,
    #[error("that value cannot be changed")]
    ReadOnly,
    #[error("that field needs a value")]
    NotClearable,
    #[error("that field takes a value of type `{0}`")]
    WrongType(String),
    /// `toplet verify` takes it for granted that what people enter is finite.
    #[error("enter a finite number")]
    NotFinite,
}

/// A widget in its tree.
enum Control<'a> {
    Editor(&'a Node, &'a Editor),
    Button(Button<'a>),
}

struct Button<'a> {
    id: WidgetId,
    label: &'a Arc<str>,
    arms: &'a Arms,
    index: usize,
    /// What its arm would be given; `None` if its task has no value or its process is held up by a handler.
    input: Option<Value>,
}

impl Engine {
    /// The form of each workflow that is running. The widgets of the processes that it spawned follow its own.
    pub fn forms(&mut self) -> Vec<(String, Form)> {
        let program = self.world.program.clone();
        let mut forms = Vec::new();
        for (id, item) in program.processes.iter() {
            let mut family = self.processes.iter().filter(|process| process.origin == id).peekable();
            if family.peek().is_some() {
                let controls: Vec<_> = family.flat_map(|process| controls(process, &program, &self.world)).collect();
                let widgets = controls.iter().map(|control| control.draw(&mut self.world)).collect();
                forms.push((item.name.to_string(), Form { widgets }));
            }
        }
        forms
    }

    /// The `nth` editor, counted from 1, that has this label and can be changed.
    pub fn find_editor(&self, label: &str, nth: usize) -> Result<(WidgetId, TypeId), InputError> {
        let controls = all_controls(&self.processes, &self.world.program, &self.world);
        let editors = controls.iter().filter_map(|control| match control {
            Control::Editor(node, editor) if editor.is_changeable() => Some((&editor.label, (editor.id, node.ty))),
            _ => None,
        });
        pick(editors, label, nth).map_err(|present| InputError::NoEditor { label: label.into(), nth, present })
    }

    /// The `nth` enabled button, counted from 1, that has this label.
    pub fn find_button(&mut self, label: &str, nth: usize) -> Result<WidgetId, InputError> {
        let program = self.world.program.clone();
        let controls = all_controls(&self.processes, &program, &self.world);
        let buttons = controls.iter().filter_map(|control| match control {
            Control::Button(button) => {
                let fuel = if **button.label == *label { FUEL } else { DRAWING_FUEL };
                button.is_enabled(&mut self.world, fuel).then_some((button.label, button.id))
            }
            Control::Editor(..) => None,
        });
        pick(buttons, label, nth).map_err(|present| InputError::NoButton { label: label.into(), nth, present })
    }

    pub fn enter(&mut self, widget: WidgetId, value: Value) -> Result<(), InputError> {
        let (editor, ty) = editor_mut(&mut self.processes, widget)?;
        let types = &self.world.program.types;
        if !value.has_type(ty, types) {
            return Err(InputError::WrongType(types.display(ty)));
        }
        let mut finite = true;
        Value::walk([&value], |part| {
            finite &= !matches!(part, Value::Real(number) if !number.is_finite());
            finite
        });
        match editor.share() {
            _ if !finite => return Err(InputError::NotFinite),
            Some(share) => {
                self.world.running = None;
                self.world.write(share, value);
            }
            None => editor.content = Some(value),
        }
        self.world.version += 1;
        Ok(())
    }

    /// Makes an `enter` editor empty again.
    pub fn clear(&mut self, widget: WidgetId) -> Result<(), InputError> {
        let (editor, _) = editor_mut(&mut self.processes, widget)?;
        if editor.builtin != Builtin::Enter {
            return Err(InputError::NotClearable);
        }
        editor.content = None;
        self.world.version += 1;
        Ok(())
    }

    /// A fault in the button's body is no error of the input: it comes as an [`Effect::Faulted`](super::Effect::Faulted).
    pub fn press(&mut self, widget: WidgetId) -> Result<(), InputError> {
        let program = self.world.program.clone();
        let found = self.processes.iter().enumerate().find_map(|(position, process)| {
            controls(process, &program, &self.world).into_iter().find_map(|control| match control {
                Control::Button(button) if button.id == widget => Some((position, button)),
                _ => None,
            })
        });
        let (position, Button { arms, index, input, .. }) = found.ok_or(InputError::Gone)?;
        let group = arms.first_id;
        self.world.running = Some(self.processes[position].origin);
        let outcome = match self.world.take(&arms.code, index, &input.ok_or(InputError::Disabled)?) {
            Ok(Attempt::Rejected | Attempt::Failing) => return Err(InputError::Disabled),
            Ok(Attempt::Body(body)) => {
                let owns_button = |node: &mut Node| node.arms().next().is_some_and(|arms| arms.first_id == group);
                let node = self.processes[position].trees_mut().find_map(|tree| tree.find_mut(owns_button));
                follow_button(node.ok_or(InputError::Gone)?, &body, &program)
            }
            Err(fault) => Err(fault),
        };
        self.world.version += 1;
        if let Err(fault) = outcome {
            self.world.report(self.processes.remove(position).origin, fault);
        }
        Ok(())
    }
}

/// Replaces a choice, or the innermost of some steps, by the body of one of its buttons.
fn follow_button(node: &mut Node, body: &Value, program: &Program) -> Result<(), Fault> {
    match &mut node.kind {
        Kind::Steps(steps) if steps.waiting.len() > 1 => {
            steps.advance(steps.waiting.len() - 1, body, program, &mut Room::default())?;
        }
        _ => *node = Node::build(body, node.span, program, &mut Room::default())?,
    }
    Ok(())
}

fn editor_mut(processes: &mut [Process], widget: WidgetId) -> Result<(&mut Editor, TypeId), InputError> {
    let is_wanted = |node: &mut Node| matches!(&node.kind, Kind::Editor(editor) if editor.id == widget);
    match processes.iter_mut().flat_map(Process::trees_mut).find_map(|tree| tree.find_mut(is_wanted)) {
        Some(Node { kind: Kind::Editor(editor), ty, .. }) => {
            if editor.is_changeable() {
                Ok((editor, *ty))
            } else {
                Err(InputError::ReadOnly)
            }
        }
        _ => Err(InputError::Gone),
    }
}

/// In the order of the forms.
fn all_controls<'a>(processes: &'a [Process], program: &'a Program, world: &World) -> Vec<Control<'a>> {
    let mut processes: Vec<_> = processes.iter().collect();
    processes.sort_by_key(|process| process.origin);
    processes.into_iter().flat_map(|process| controls(process, program, world)).collect()
}

fn controls<'a>(process: &'a Process, program: &'a Program, world: &World) -> Vec<Control<'a>> {
    let mut controls = Vec::new();
    let nodes = process
        .trees()
        .enumerate()
        .flat_map(|(position, tree)| tree.bottom_up().map(move |node| (position == 0, node)));
    for (runs, node) in nodes {
        let mut add_buttons = |arms: &'a Arms, input: &dyn Fn() -> Option<Value>| {
            let Some(WidgetId(first)) = arms.first_id else { return };
            let input = runs.then(input).flatten();
            for (index, (trigger, _)) in program.continuations[arms.code.code].arms.iter().enumerate() {
                if let Trigger::Action(label) = trigger {
                    let id = WidgetId(first + index as u64);
                    controls.push(Control::Button(Button { id, label, arms, index, input: input.clone() }));
                }
            }
        };
        match &node.kind {
            Kind::Editor(editor) => controls.push(Control::Editor(node, editor)),
            Kind::Choose(arms) => add_buttons(arms, &|| Some(Value::unit())),
            Kind::Steps(steps) => {
                for (level, step) in steps.waiting.iter().rev().enumerate() {
                    let input = || (level == 0).then(|| steps.task.value(world).get().cloned()).flatten();
                    step.arms.iter().for_each(|arms| add_buttons(arms, &input));
                }
            }
            _ => {}
        }
    }
    controls
}

/// The `nth` of those with this label, or else the labels of all.
fn pick<'a, T>(
    candidates: impl Iterator<Item = (&'a Arc<str>, T)>,
    label: &str,
    nth: usize,
) -> Result<T, Vec<Arc<str>>> {
    let (mut present, mut matches) = (Vec::new(), 0);
    for (other, candidate) in candidates {
        if **other == *label {
            matches += 1;
            if matches == nth {
                return Ok(candidate);
            }
        }
        present.push(other.clone());
    }
    Err(present)
}

fn not_found(what: &str, label: &str, nth: usize, present: &[Arc<str>]) -> String {
    const MAX_LISTED: usize = 10;
    let matches = present.iter().filter(|other| ***other == *label).count();
    if matches > 0 {
        return format!("there is no {what} {label:?}@{nth}; that label has {matches}, counted from 1");
    }
    let mut others: Vec<_> = present.iter().map(|other| format!("{other:?}")).collect();
    others.dedup();
    if others.len() > MAX_LISTED {
        others.splice(MAX_LISTED.., ["…".to_owned()]);
    }
    match &others[..] {
        [] => format!("there is no {what} {label:?}, nor any other"),
        _ => format!("there is no {what} {label:?}, only {}", others.join(", ")),
    }
}

impl Control<'_> {
    fn draw(&self, world: &mut World) -> Widget {
        match self {
            Control::Editor(node, editor) => {
                let kind = match editor.value(world) {
                    Some(value) if !editor.is_changeable() => WidgetKind::View { ty: node.ty, value },
                    value => WidgetKind::Editor { ty: node.ty, value, clearable: editor.builtin == Builtin::Enter },
                };
                Widget { id: editor.id, label: editor.label.clone(), span: node.span, kind }
            }
            Control::Button(button) => {
                let span = world.program.continuations[button.arms.code.code].arms[button.index].1.body.span;
                let group = button.arms.first_id.unwrap_or(button.id);
                let kind = WidgetKind::Button { enabled: button.is_enabled(world, DRAWING_FUEL), group };
                Widget { id: button.id, label: button.label.clone(), span, kind }
            }
        }
    }
}

impl Button<'_> {
    fn is_enabled(&self, world: &mut World, fuel: u64) -> bool {
        self.input.as_ref().is_some_and(|input| world.can_take(&self.arms.code, self.index, input, fuel))
    }
}

impl WidgetId {
    /// The first of `count` fresh ids in a row.
    pub(super) fn reserve(count: usize) -> WidgetId {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        WidgetId(NEXT.fetch_add(count as u64, Ordering::Relaxed))
    }
}

/// Values are compared as written, so a form that shows NaN still equals itself.
impl PartialEq for WidgetKind {
    fn eq(&self, other: &WidgetKind) -> bool {
        use WidgetKind::{Button, Editor, View};
        match (self, other) {
            (Editor { ty, value, clearable }, Editor { ty: other_ty, value: other, clearable: other_clearable }) => {
                (ty, clearable, value.is_some()) == (other_ty, other_clearable, other.is_some())
                    && value.iter().zip(other).all(|(value, other)| value.same(other))
            }
            (View { ty, value }, View { ty: other_ty, value: other }) => ty == other_ty && value.same(other),
            (Button { enabled, group }, Button { enabled: other_enabled, group: other_group }) => {
                (enabled, group) == (other_enabled, other_group)
            }
            _ => false,
        }
    }
}
