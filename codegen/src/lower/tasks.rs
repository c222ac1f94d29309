//! Expressions that give tasks.
//!
//! A node is built before its children, so the last child is in tail position: `a <&> more(n - 1)` needs no stack.

use toplet_device::isa::node;
use toplet_ir::{Builtin, Closure, ContinuationId, Expr, ExprKind, LocalId};

use super::{Lowering, Result, Source, Words, accepted_statuses, bursts::is_in_burst, flow::Destination};
use crate::{
    Error,
    bound::{Shape, ShapeId},
    code::{Exit, Instruction, Operand, Origin, UnitId},
    source_map::Site,
};

const ZERO: Operand = Operand::Const(0);

impl<'p> Lowering<'_, 'p> {
    pub(super) fn task(&mut self, expr: &'p Expr, to: Destination) -> Result<ShapeId> {
        let shape = match &expr.kind {
            ExprKind::Both(left, right) | ExprKind::Either(left, right) => {
                let is_both = matches!(expr.kind, ExprKind::Both(..));
                let (kind, label) = if is_both { (node::BOTH, "<&>") } else { (node::EITHER, "<|>") };
                self.build(kind, Words::new(), self.site(expr, label));
                Shape::Pair(self.flow_here(left)?.1, self.flow(right, to)?)
            }
            ExprKind::Discard(task) => {
                self.build(node::DISCARD, Words::new(), self.site(expr, "step"));
                Shape::Discard(self.flow(task, to)?)
            }
            ExprKind::Step(task, _) if self.muted => return self.flow(task, to),
            ExprKind::Step(task, arms) if to == Destination::Caller && is_in_burst(self.program, expr) => {
                self.burst_step(expr, task, arms)?
            }
            ExprKind::Step(task, arms) => {
                let kind = node::DISCARD + accepted_statuses(self.program, arms.code);
                let site = self.site(expr, "step");
                let (words, arms) =
                    self.build_closure(kind, Words::new(), Source::Arms(arms.code), &arms.captures, site)?;
                Shape::Step { words, task: self.flow(task, to)?, arms }
            }
            ExprKind::Local(id) if !self.muted => {
                let held = self.held_tasks.get(id).ok_or_else(|| self.host_only(expr.span))?;
                return self.flow(held, to);
            }
            _ => {
                let shape = self.leaf(expr)?;
                self.deliver(Words::new(), to);
                shape
            }
        };
        Ok(self.shape(shape))
    }

    /// A step on a pin write, which the machine may skip building.
    fn burst_step(&mut self, step: &'p Expr, write: &'p Expr, arms: &Closure<ContinuationId>) -> Result<Shape> {
        let ExprKind::Builtin(builtin, args) = &write.kind else { return Err(self.host_only(write.span)) };
        let args = self.values(args)?;
        self.task.out.pins.drive(args[0]);
        let (captures, site) = self.capture(&arms.captures, self.site(step, "step"))?;
        let source = Source::Arms(arms.code);
        let code = self.task.unit(source, Some(site));

        let (done, refused) = (self.code.label(), self.code.label());
        self.code.drive([args[0], args[1]], done, refused);
        self.code.start(refused);
        let kind = node::DISCARD + accepted_statuses(self.program, arms.code);
        let (words, _) = self.build_closure(kind, Words::new(), source, &arms.captures, self.site(step, "step"))?;
        let leaf = Shape::Leaf { words: self.build(node::WRITE_DIGITAL, args, self.site(write, builtin.info().name)) };
        self.deliver(Words::new(), Destination::Caller);
        self.code.start(done);
        self.code.exit(Exit::TailCall(code, captures));
        Ok(Shape::Step { words, task: self.shape(leaf), arms: code })
    }

    fn leaf(&mut self, expr: &'p Expr) -> Result<Shape> {
        let (label, kind, operands, source, closure) = match &expr.kind {
            ExprKind::Local(_) => return Ok(Shape::NOTHING),
            ExprKind::Forever(body) => ("forever", node::LOOP, vec![ZERO, ZERO], Source::LoopBody(body.code), body),
            ExprKind::Every(period, body) => {
                ("every", node::LOOP, vec![self.word(period)?, ZERO], Source::LoopBody(body.code), body)
            }
            ExprKind::Builtin(Builtin::Update, args) => {
                let [share, Expr { kind: ExprKind::Lambda(change), .. }] = &args[..] else {
                    return Err(self.host_only(expr.span));
                };
                ("update", node::UPDATE, vec![self.word(share)?], Source::Update(change.code), change)
            }
            ExprKind::Builtin(builtin, args) => return self.basic_task(expr, *builtin, args),
            _ => return Err(self.host_only(expr.span)),
        };
        if self.muted {
            return Ok(Shape::NOTHING);
        }
        let (words, code) = self.build_closure(kind, operands, source, &closure.captures, self.site(expr, label))?;
        Ok(if kind == node::LOOP { Shape::Loop { words, body: code } } else { Shape::Update { words, change: code } })
    }

    fn basic_task(&mut self, expr: &'p Expr, builtin: Builtin, args: &'p [Expr]) -> Result<Shape> {
        // A node has room from the start for what it will read.
        let (kind, room) = match builtin {
            Builtin::Done => (node::DONE, 0),
            Builtin::Unstable => (node::UNSTABLE, 0),
            Builtin::Delay => (node::DELAY, 0),
            Builtin::Now => (node::NOW, 1),
            Builtin::Get | Builtin::Read => (node::GET, 0),
            Builtin::Set => (node::SET, 0),
            Builtin::Send => (node::SEND, 0),
            Builtin::Receive => (node::RECEIVE, self.width(self.program.types.inner(expr.ty), expr.span)?),
            Builtin::ReadDigital => (node::READ_DIGITAL, 1),
            Builtin::ReadAnalog => (node::READ_ANALOG, 1),
            Builtin::WriteDigital => (node::WRITE_DIGITAL, 0),
            Builtin::WriteAnalog => (node::WRITE_ANALOG, 0),
            Builtin::PullUp => (node::PULL_UP, 0),
            Builtin::Edge => (node::EDGE, 0),
            Builtin::Temperature => (node::TEMPERATURE, 1),
            Builtin::Humidity => (node::HUMIDITY, 1),
            _ => return Err(self.host_only(expr.span)),
        };
        let mut operands = self.values(args)?;
        operands.resize(operands.len() + room, ZERO);
        match kind {
            _ if self.muted => {}
            node::SEND => self.task.out.sends = true,
            node::GET | node::RECEIVE => self.note_told(self.program.types.inner(expr.ty)),
            node::WRITE_DIGITAL | node::WRITE_ANALOG | node::PULL_UP | node::TEMPERATURE | node::HUMIDITY => {
                self.task.out.pins.drive(operands[0]);
            }
            _ => {}
        }
        Ok(Shape::Leaf { words: self.build(kind, operands, self.site(expr, builtin.info().name)) })
    }

    fn site(&self, expr: &Expr, label: &'static str) -> Site {
        Site { label, span: expr.span, ty: self.program.types.inner(expr.ty), captures: Vec::new() }
    }

    /// Builds a node, and gives its size in words.
    pub(super) fn build(&mut self, kind: u8, operands: Words, site: Site) -> usize {
        let words = 1 + operands.len();
        if !self.muted {
            self.code.push(Instruction::Build { kind, operands, origin: Origin::Here(site) });
        }
        words
    }

    /// The words of these variables, which the site then lists.
    fn capture(&self, locals: &[LocalId], mut site: Site) -> Result<(Words, Site)> {
        let mut words = Words::new();
        for &local in locals {
            words.extend(self.local(local, site.span)?);
            site.captures.extend(self.binding(local));
        }
        Ok((words, site))
    }

    /// Builds a node that has code, and gives its size and that code.
    fn build_closure(
        &mut self,
        kind: u8,
        mut operands: Words,
        source: Source,
        captures: &[LocalId],
        site: Site,
    ) -> Result<(usize, UnitId)> {
        let (captures, site) = self.capture(captures, site)?;
        let span = site.span;
        operands.extend(captures);
        if u8::try_from(operands.len()).is_err() {
            let message = format!("{} numbers must be kept here for later; on a board the most is 255", operands.len());
            return Err(Error::new(span, message));
        }
        let (words, code) = (1 + operands.len(), self.task.unit(source, Some(site)));
        self.code.push(Instruction::Build { kind, operands, origin: Origin::Code(code, span) });
        Ok((words, code))
    }
}
