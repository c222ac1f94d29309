//! Expressions that give tasks.
//!
//! A node is built before its children, so the last child is in tail position: `a <&> more(n - 1)` needs no stack.

use toplet_device::{board::primitive, isa::node};
use toplet_ir::{Builtin, Expr, ExprKind, LocalId, PinRole};

use super::{Lowering, Result, Source, Words, accepted_statuses, flow::Destination};
use crate::{
    Error,
    bound::{Shape, ShapeId},
    code::{Instruction, Operand, Origin, UnitId},
    firmware,
    source_map::Site,
};

const ZERO: Operand = Operand::Const(0);

impl<'p> Lowering<'_, 'p> {
    pub(super) fn task(&mut self, expr: &'p Expr, to: Destination) -> Result<ShapeId> {
        if let Some(shape) = self.try_statements(expr, to)? {
            return Ok(shape);
        }
        let shape = match &expr.kind {
            ExprKind::Both(left, right) | ExprKind::Either(left, right) => {
                let is_both = matches!(expr.kind, ExprKind::Both(..));
                let (kind, label) = if is_both { (node::BOTH, "<&>") } else { (node::EITHER, "<|>") };
                self.build(kind, Words::new(), self.site(expr, label));
                Shape::Pair(self.flow_here(left)?.1, self.flow(right, to)?)
            }
            ExprKind::Discard(task) => {
                let (site, goes_round) = (
                    self.site(expr, "step"),
                    matches!(task.kind, ExprKind::Call(callee, _) if self.function == Some(callee)),
                );
                if goes_round && self.task.style.statements {
                    self.code.push(Instruction::Again(site));
                } else {
                    self.build(node::DISCARD, Words::new(), site);
                }
                Shape::Discard(self.flow(task, to)?)
            }
            ExprKind::Step(task, _) if self.muted => return self.flow(task, to),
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
            ExprKind::Builtin(builtin, args) => {
                let (kind, operands) = self.basic_node(expr, *builtin, args)?;
                return Ok(Shape::Leaf { words: self.build(kind, operands, self.site(expr, builtin.info().name)) });
            }
            _ => return Err(self.host_only(expr.span)),
        };
        if self.muted {
            return Ok(Shape::NOTHING);
        }
        firmware::check(self.program, expr, self.task.style.firmware)?;
        let (words, code) = self.build_closure(kind, operands, source, &closure.captures, self.site(expr, label))?;
        Ok(if kind == node::LOOP { Shape::Loop { words, body: code } } else { Shape::Update { words, change: code } })
    }

    /// The kind and the words of a built-in's leaf.
    pub(super) fn basic_node(&mut self, expr: &'p Expr, builtin: Builtin, args: &'p [Expr]) -> Result<(u8, Words)> {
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
            _ => return self.primitive(expr, builtin, args),
        };
        let mut operands = self.arguments(builtin, args)?;
        operands.resize(operands.len() + room, ZERO);
        if !self.muted {
            self.task.out.sends |= kind == node::SEND;
            if matches!(kind, node::GET | node::RECEIVE) {
                self.note_told(self.program.types.inner(expr.ty));
            }
        }
        Ok((kind, operands))
    }

    /// The leaf of a built-in that a board's driver does, which its row describes.
    fn primitive(&mut self, expr: &'p Expr, builtin: Builtin, args: &'p [Expr]) -> Result<(u8, Words)> {
        let info = builtin.info();
        let number = info.driver.ok_or_else(|| self.host_only(expr.span))?;
        firmware::check(self.program, expr, self.task.style.firmware)?;
        let room = self.width(self.program.types.inner(expr.ty), expr.span)?;
        let mut operands = vec![Operand::Const(primitive::descriptor(number, room as u8))];
        operands.resize(1 + room, ZERO);
        operands.extend(self.arguments(builtin, args)?);
        Ok((node::PRIMITIVE, operands))
    }

    /// Evaluates a built-in's arguments, and notes the pins among them that it sets.
    fn arguments(&mut self, builtin: Builtin, args: &'p [Expr]) -> Result<Words> {
        let values = args.iter().map(|arg| self.value(arg)).collect::<Result<Vec<_>>>()?;
        for (index, role) in builtin.info().pins() {
            if !self.muted && !matches!(role, PinRole::Read | PinRole::Analog) {
                values[index].iter().for_each(|&pin| self.task.out.pins.drive(pin));
            }
        }
        Ok(values.concat())
    }

    pub(super) fn site(&self, expr: &Expr, label: &'static str) -> Site<Operand> {
        Site { label, span: expr.span, ty: self.program.types.inner(expr.ty), variables: Vec::new() }
    }

    /// Builds a node, and gives its size in words.
    pub(super) fn build(&mut self, kind: u8, operands: Words, site: Site<Operand>) -> usize {
        let words = 1 + operands.len();
        if !self.muted {
            self.code.push(Instruction::Build { kind, operands, origin: Origin::Here(site) });
        }
        words
    }

    /// Builds a node that has code, and gives its size and that code.
    fn build_closure(
        &mut self,
        kind: u8,
        mut operands: Words,
        source: Source,
        captures: &[LocalId],
        mut site: Site<Operand>,
    ) -> Result<(usize, UnitId)> {
        let span = site.span;
        for &local in captures {
            let words = self.local(local, span)?;
            // In a closure's site, a variable stands for that word of the node.
            let places = (operands.len()..).take(words.len()).map(Operand::Var).collect();
            site.variables.extend(self.binding(local).zip(Some(places)));
            operands.extend(words);
        }
        if u8::try_from(operands.len()).is_err() {
            let message = format!("{} numbers must be kept here for later; on a board the most is 255", operands.len());
            return Err(Error::new(span, message));
        }
        let (words, code) = (1 + operands.len(), self.task.unit(source, Some(site)));
        self.code.push(Instruction::Build { kind, operands, origin: Origin::Code(code, span) });
        Ok((words, code))
    }
}
