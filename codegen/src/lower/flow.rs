//! Control flow, which values and tasks have in common.

use toplet_device::isa::alu;
use toplet_ir::{Arm, BinaryOp, Expr, ExprKind, FunctionId, Pat, Stmt, UnaryOp};

use super::{Lowering, Result, Source, Words, builder::Label, statements::Waiter};
use crate::{
    bound::{Shape, ShapeId},
    code::{Exit, Instruction, Operand},
    deeper,
};

/// Where the result of an expression goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Destination {
    /// The expression is in tail position.
    Caller,
    Join(Label),
    /// The expression is a task that runs as statements, and its value goes to a step.
    Waiter(Waiter),
}

impl<'p> Lowering<'_, 'p> {
    /// Evaluates `expr` and leaves for `to`. The shape is that of the tree, if `expr` is a task.
    pub(super) fn flow(&mut self, expr: &'p Expr, to: Destination) -> Result<ShapeId> {
        self.count_expression()?;
        if !self.code.is_reachable() {
            return Ok(self.shape(Shape::NOTHING));
        }
        deeper(|| match &expr.kind {
            ExprKind::If(condition, then, otherwise) => {
                let (yes, no) = (self.code.label(), self.code.label());
                self.decide(condition, yes, no)?;
                self.code.start(yes);
                let then = self.flow(then, to)?;
                self.code.start(no);
                let otherwise = self.flow(otherwise, to)?;
                Ok(self.shape(Shape::OneOf(vec![then, otherwise])))
            }
            ExprKind::Match(subject, arms) => self.matching(subject, arms, to),
            ExprKind::Block(statements, result) => {
                self.statements(statements)?;
                self.flow(result, to)
            }
            ExprKind::Call(function, args) => self.call(expr, *function, args, to),
            _ if self.is_task(expr) => self.task(expr, to),
            _ => {
                let words = self.value(expr)?;
                self.deliver(words, to);
                Ok(self.shape(Shape::NOTHING))
            }
        })
    }

    /// Evaluates `expr`, and goes on after it.
    pub(super) fn flow_here(&mut self, expr: &'p Expr) -> Result<(Words, ShapeId)> {
        let (end, width) = (self.code.label(), self.result_width(expr)?);
        let shape = self.flow(expr, Destination::Join(end))?;
        Ok((self.code.join(end, width), shape))
    }

    fn result_width(&self, expr: &Expr) -> Result<usize> {
        if self.is_task(expr) { Ok(0) } else { self.width(expr.ty, expr.span) }
    }

    pub(super) fn deliver(&mut self, words: Words, to: Destination) {
        match to {
            Destination::Join(label) | Destination::Waiter(Waiter { label, .. }) => self.code.jump(label, words),
            Destination::Caller if self.is_called => self.code.exit(Exit::Return(words)),
            Destination::Caller => self.code.exit(Exit::Complete),
        }
    }

    fn call(&mut self, expr: &'p Expr, function: FunctionId, args: &'p [Expr], to: Destination) -> Result<ShapeId> {
        let args = self.values(args)?;
        let source =
            if self.muted && self.is_task(expr) { Source::Muted(function) } else { Source::Function(function) };
        let callee = self.task.unit(source, None);
        if to == Destination::Caller {
            self.code.exit(Exit::TailCall(callee, args));
        } else {
            let results = self.code.vars(self.result_width(expr)?);
            let words = results.iter().copied().map(Operand::Var).collect();
            self.code.push(Instruction::Call { callee, args, results, span: expr.span });
            self.deliver(words, to);
        }
        Ok(self.shape(if self.is_task(expr) { Shape::Call(callee) } else { Shape::NOTHING }))
    }

    fn matching(&mut self, subject: &'p Expr, arms: &'p [Arm], to: Destination) -> Result<ShapeId> {
        let words = self.subject(subject, arms.iter().map(|arm| &arm.pat))?;
        let mut shapes = Vec::new();
        for (index, arm) in arms.iter().enumerate() {
            // Some arm always fits, so the last needs no test.
            let next = (index + 1 < arms.len()).then(|| self.code.label());
            self.try_arm(arm, subject.ty, &words, next)?;
            shapes.push(self.flow(&arm.body, to)?);
            if let Some(next) = next {
                self.code.start(next);
            }
        }
        self.code.exit(Exit::Unreachable);
        Ok(self.shape(Shape::OneOf(shapes)))
    }

    /// Evaluates what `patterns` will be matched against.
    fn subject(&mut self, expr: &'p Expr, patterns: impl IntoIterator<Item = &'p Pat>) -> Result<Words> {
        if !self.is_task(expr) {
            return self.value(expr);
        }
        let was_muted = std::mem::replace(&mut self.muted, true);
        self.flow_here(expr)?;
        self.muted = was_muted;
        for pattern in patterns {
            if let Pat::Bind(local) = pattern {
                self.held_tasks.insert(*local, expr);
            }
        }
        Ok(Words::new())
    }

    pub(super) fn statements(&mut self, statements: &'p [Stmt]) -> Result<()> {
        for statement in statements {
            match statement {
                Stmt::Let(pattern, expr) => {
                    let words = self.subject(expr, [pattern])?;
                    let mut bound = Vec::new();
                    self.pattern(pattern, expr.ty, &words, None, &mut bound)?;
                    bound.into_iter().for_each(|local| self.watch(local));
                }
                Stmt::Assert(condition, span) => {
                    let (holds, fails) = (self.code.label(), self.code.label());
                    self.decide(condition, holds, fails)?;
                    self.code.start(fails);
                    self.code.exit(Exit::Fail(*span));
                    self.code.start(holds);
                }
                Stmt::Assign { share, .. } => return Err(self.host_only(share.span)),
            }
        }
        Ok(())
    }

    /// Evaluates a `Bool`, and leaves for `yes` or `no` without ever holding it.
    pub(super) fn decide(&mut self, expr: &'p Expr, yes: Label, no: Label) -> Result<()> {
        if !self.code.is_reachable() {
            return Ok(());
        }
        deeper(|| match &expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.decide(operand, no, yes),
            ExprKind::If(condition, then, otherwise) => {
                let (first, second) = (self.code.label(), self.code.label());
                self.decide(condition, first, second)?;
                self.code.start(first);
                self.decide(then, yes, no)?;
                self.code.start(second);
                self.decide(otherwise, yes, no)
            }
            ExprKind::Binary(BinaryOp::Compare(comparison), left, right) => {
                let words = (self.value(left)?, self.value(right)?);
                self.compare(*comparison, left.ty, (&words.0, &words.1), yes, no)
            }
            _ => {
                let truth = self.word(expr)?;
                self.code.branch(alu::EQUAL, truth, Operand::Const(0), no, yes);
                Ok(())
            }
        })
    }
}
