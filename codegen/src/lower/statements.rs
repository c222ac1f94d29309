//! Steps that need no code of their own.
//!
//! Most steps are a block's statements: they wait for a leaf, and nothing can make them decline. Such a step is one
//! instruction, and what follows it stays in the same unit with its variables in their registers. So does a step on a
//! task that is made only of such steps and of choices between them, as in `if lit { write_digital(pin, true); }`.
//! The passes that it takes are those that the nested steps would.

use std::mem;

use toplet_device::isa::node;
use toplet_ir::{Arm, Builtin, Closure, ContinuationId, Expr, ExprKind, Frame, LocalId, Pat, Program, Trigger};

use super::{Lowering, Result, Words, builder::Label, flow::Destination};
use crate::{
    bound::{Shape, ShapeId},
    code::{Instruction, Operand, Statement},
    deeper,
    source_map::Site,
};

/// A step that waits for the task which is being lowered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Waiter {
    /// Where its code starts.
    pub(super) label: Label,
    /// The words of the value that its code gets: all or none.
    width: usize,
    takes_unstable: bool,
    /// It has just been built, so it sees no value before the next pass, even that of a `done`.
    is_new: bool,
}

/// The one arm of a step that cannot decline, and whether it takes an unstable value too.
fn certain_arm(program: &Program, arms: ContinuationId) -> Option<(&Arm, bool)> {
    match &program.continuations[arms].arms[..] {
        [(trigger @ (Trigger::Stable | Trigger::Value), arm)] if arm.guard.is_none() && always_fits(&arm.pat) => {
            Some((arm, *trigger == Trigger::Value))
        }
        _ => None,
    }
}

fn always_fits(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wildcard | Pat::Bind(_) => true,
        Pat::Tuple(parts) => parts.iter().all(always_fits),
        Pat::Literal(_) | Pat::Variant(..) | Pat::List(..) => false,
    }
}

/// Whether a step on `task` can do without a node that has this task as its child.
fn is_flat(program: &Program, task: &Expr, takes_unstable: bool) -> bool {
    let flat = |task| is_flat(program, task, takes_unstable);
    deeper(|| match &task.kind {
        ExprKind::Builtin(..) => true,
        ExprKind::If(_, then, otherwise) => flat(then) && flat(otherwise),
        ExprKind::Match(_, arms) => arms.iter().all(|arm| flat(&arm.body)),
        ExprKind::Block(_, result) => flat(result),
        ExprKind::Discard(task) => is_flat(program, task, false),
        // An unstable value of the inner step's body would count without a stride, which a statement cannot do.
        ExprKind::Step(task, arms) if !takes_unstable => {
            certain_arm(program, arms.code).is_some_and(|(arm, inner)| is_flat(program, task, inner) && flat(&arm.body))
        }
        _ => false,
    })
}

impl<'p> Lowering<'_, 'p> {
    /// Lowers `expr` as statements, if it is one that can be.
    pub(super) fn try_statements(&mut self, expr: &'p Expr, to: Destination) -> Result<Option<ShapeId>> {
        let program = self.program;
        let allows = |task, takes_unstable| match to {
            // That was decided for the whole of the waiter's task.
            Destination::Waiter(_) => true,
            Destination::Caller => self.task.style.statements && !self.muted && is_flat(program, task, takes_unstable),
            Destination::Join(_) => false,
        };
        let shape = match (&expr.kind, to) {
            (ExprKind::Builtin(builtin, args), Destination::Waiter(waiter)) => {
                self.leaf_statement(expr, *builtin, args, waiter)?
            }
            (ExprKind::Discard(task), _) if allows(task, false) => {
                let (_, waiting) = self.wait_for(task, self.site(expr, "step"), 0, false)?;
                if to == Destination::Caller {
                    self.build(node::DONE, Words::new(), self.site(expr, "step"));
                }
                self.deliver(Words::new(), to);
                let done = self.shape(Shape::Leaf { words: 1 });
                self.shape(Shape::OneOf(vec![waiting, done]))
            }
            (ExprKind::Step(task, arms), _) => match certain_arm(program, arms.code) {
                Some((arm, takes_unstable)) if allows(task, takes_unstable) => {
                    self.step_statement(expr, task, arms, (arm, takes_unstable), to)?
                }
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        Ok(Some(shape))
    }

    fn step_statement(
        &mut self,
        step: &'p Expr,
        task: &'p Expr,
        arms: &Closure<ContinuationId>,
        (arm, takes_unstable): (&'p Arm, bool),
        mut to: Destination,
    ) -> Result<ShapeId> {
        let continuation = &self.program.continuations[arms.code];
        let width = if arm.pat == Pat::Wildcard { 0 } else { self.width(continuation.input, step.span)? };
        let mut site = self.site(step, "step");
        for &local in &arms.captures {
            site.variables.extend(self.binding(local).zip(self.locals.get(&local).cloned()));
        }
        let (value, waiting) = self.wait_for(task, site, width, takes_unstable)?;
        if let Destination::Waiter(outer) = &mut to {
            outer.is_new = false;
        }
        let body = self.inside(&continuation.frame, &arms.captures, |this| {
            this.try_arm(arm, continuation.input, &value, None)?;
            this.flow(&arm.body, to)
        })?;
        Ok(self.shape(Shape::OneOf(vec![waiting, body])))
    }

    /// Runs `task` under the step at `site`, and goes on with `width` words of its value.
    fn wait_for(
        &mut self,
        task: &'p Expr,
        site: Site<Operand>,
        width: usize,
        takes_unstable: bool,
    ) -> Result<(Words, ShapeId)> {
        let label = self.code.label();
        self.waiting_steps.push(site);
        let shape = self.flow(task, Destination::Waiter(Waiter { label, width, takes_unstable, is_new: true }))?;
        self.waiting_steps.pop();
        Ok((self.code.join(label, width), shape))
    }

    fn leaf_statement(&mut self, leaf: &'p Expr, builtin: Builtin, args: &'p [Expr], to: Waiter) -> Result<ShapeId> {
        let site = self.site(leaf, builtin.info().name);
        let (mut value, shape) = match (builtin, args) {
            (Builtin::Done, _) if !to.is_new => (self.values(args)?, self.shape(Shape::NOTHING)),
            (Builtin::Done, _) => (self.values(args)?, self.statement((node::DONE, Words::new()), site, 0, false).1),
            (Builtin::Update, [share, Expr { kind: ExprKind::Lambda(change), .. }]) => {
                let (share, function) = (self.word(share)?, &self.program.functions[change.code]);
                let width = self.width(function.body.ty, leaf.span)?;
                let (old, shape) = self.statement((node::GET, vec![share]), site, width, true);
                let was_watching = mem::take(&mut self.watches);
                let value = self.inside(&function.frame, &change.captures, |this| this.changed(old, function))?;
                self.watches = was_watching;
                self.code.push(Instruction::WriteShare { operands: [&[share], &value[..]].concat() });
                (value, shape)
            }
            _ => {
                let node = self.basic_node(leaf, builtin, args)?;
                self.statement(node, site, to.width, to.takes_unstable)
            }
        };
        value.truncate(to.width);
        self.code.jump(to.label, value);
        Ok(shape)
    }

    /// Waits for a leaf of this kind with these words, and gives `width` words of its value.
    fn statement(
        &mut self,
        (kind, operands): (u8, Words),
        site: Site<Operand>,
        width: usize,
        takes_unstable: bool,
    ) -> (Words, ShapeId) {
        let (steps, shape, results) = (self.waiting_steps.clone(), self.shape(Shape::NOTHING), self.code.vars(width));
        let value = results.iter().copied().map(Operand::Var).collect();
        let statement = Box::new(Statement { kind, takes_unstable, site, steps, shape });
        self.code.push(Instruction::Statement { operands, results, statement });
        (value, shape)
    }

    /// Lowers a closure's code in place.
    fn inside<T>(
        &mut self,
        frame: &'p Frame,
        captures: &[LocalId],
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let captured =
            frame.captures.iter().zip(captures).map(|(&inner, &outer)| Ok((inner, self.local(outer, self.span)?)));
        let locals = captured.collect::<Result<_>>()?;
        let outer = (mem::replace(&mut self.frame, frame), mem::replace(&mut self.locals, locals));
        let held_tasks = mem::take(&mut self.held_tasks);
        let result = lower(self);
        ((self.frame, self.locals), self.held_tasks) = (outer, held_tasks);
        result
    }
}
