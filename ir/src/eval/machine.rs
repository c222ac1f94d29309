//! The loop that takes an expression apart, and the calls in progress.

use std::mem;

use super::{Fault, FaultKind, Outcome, Store, meter::Meter};
use crate::{
    Arm, Builtin, Captured, ContinuationId, Expr, ExprKind, Frame, FunctionId, List, LocalId, Program, Span, Stmt,
    Value,
};

/// Entries on the three stacks together: room for some hundred thousand nested calls.
const MAX_STACK: usize = 1 << 22;
/// Stacks that have grown beyond this are not kept for the next evaluation.
const MAX_SPARE: usize = 1 << 10;

/// Runs code of one program. All calls on it draw on the same fuel.
pub struct Evaluator<'a> {
    pub(super) program: &'a Program,
    pub(super) store: Option<&'a mut Store>,
    pub(super) meter: Meter,
    work: Vec<Work<'a>>,
    pub(super) operands: Vec<Value>,
    /// The variables of every call in progress; those of the innermost start at `base`.
    locals: Vec<Value>,
    base: usize,
    /// Where a fault would be.
    span: Span,
}

/// The memory of a finished [`Evaluator`]. Most evaluations are so short that allocating it would be half their cost.
#[derive(Default)]
pub struct Stacks {
    work: Vec<Work<'static>>,
    operands: Vec<Value>,
    locals: Vec<Value>,
}

/// Something left to do. All but `Return` find their input on top of the operands.
enum Work<'a> {
    /// This many parts of the expression have been evaluated.
    Parts(&'a Expr, usize),
    Branch(&'a Expr, &'a Expr),
    Match(&'a [Arm]),
    /// The first arm's pattern fits, and its guard has been evaluated.
    Guarded(&'a [Arm]),
    /// The first statement is an assignment whose share has been evaluated; the block ends in this expression.
    Assigning(&'a [Stmt], &'a Expr),
    /// The first statement's parts have all been evaluated.
    Statement(&'a [Stmt], &'a Expr),
    Traverse(Box<Traversal>),
    /// Goes back to the variables of the caller, which start here.
    Return(usize),
}

/// A `map`, `filter` or `fold` whose function has been called on the first item of `rest`.
struct Traversal {
    builtin: Builtin,
    function: Captured<FunctionId>,
    rest: List,
    kept: Vec<Value>,
}

/// The expression to evaluate next. If there is none, a value has been left on top of the operands.
type Next<'a> = Outcome<Option<&'a Expr>>;

impl<'a> Evaluator<'a> {
    /// With no `store`, touching a share or making a `ref` is a fault.
    pub fn new(program: &'a Program, store: Option<&'a mut Store>, fuel: u64) -> Self {
        Evaluator::reusing(Stacks::default(), program, store, fuel)
    }

    pub fn reusing(stacks: Stacks, program: &'a Program, store: Option<&'a mut Store>, fuel: u64) -> Self {
        let Stacks { work, operands, locals } = stacks;
        Evaluator { program, store, meter: Meter::new(fuel), work, operands, locals, base: 0, span: Span::default() }
    }

    pub fn fuel_left(&self) -> u64 {
        self.meter.fuel_left()
    }

    /// How many values it has made, alive or not.
    pub fn values_made(&self) -> usize {
        self.meter.values_made()
    }

    /// Its memory, for another evaluator to reuse.
    pub fn into_stacks(mut self) -> Stacks {
        if self.work.capacity() + self.operands.capacity() + self.locals.capacity() > MAX_SPARE {
            return Stacks::default();
        }
        self.clear();
        // Collecting an empty vector in place keeps its buffer and lets go of its lifetime.
        let work = self.work.into_iter().map(|_| Work::Return(0)).collect();
        Stacks { work, operands: self.operands, locals: self.locals }
    }

    pub fn call(&mut self, function: &Captured<FunctionId>, args: &[Value]) -> Result<Value, Fault> {
        let code = &self.program.functions[function.code];
        self.clear();
        self.open(&code.frame, &function.values);
        for (&param, arg) in code.params.iter().zip(args) {
            self.set_local(param, arg.clone());
        }
        self.evaluate(&code.body)
    }

    /// Evaluates the body of arm `index`, if `input` fits its pattern and its guard holds.
    pub fn arm(
        &mut self,
        arms: &Captured<ContinuationId>,
        index: usize,
        input: &Value,
    ) -> Result<Option<Value>, Fault> {
        let code = &self.program.continuations[arms.code];
        let (_, arm) = &code.arms[index];
        self.clear();
        self.open(&code.frame, &arms.values);
        let fits = self.bind(&arm.pat, input)
            && arm.guard.as_ref().map_or(Ok(true), |guard| self.evaluate(guard).map(|v| v.as_bool() == Some(true)))?;
        fits.then(|| self.evaluate(&arm.body)).transpose()
    }

    fn evaluate(&mut self, expr: &'a Expr) -> Result<Value, Fault> {
        self.span = expr.span;
        self.run(expr).map_err(|kind| Fault { kind, span: self.span })
    }

    fn run(&mut self, expr: &'a Expr) -> Outcome<Value> {
        let mut next = Some(expr);
        loop {
            next = if let Some(expr) = next {
                self.start(expr)?
            } else if let Some(work) = self.work.pop() {
                self.resume(work)?
            } else {
                return self.pop();
            };
        }
    }

    fn start(&mut self, expr: &'a Expr) -> Next<'a> {
        self.meter.count(1);
        match &expr.kind {
            ExprKind::If(condition, then, otherwise) => Ok(Some(match self.scalar_truth(condition) {
                Some(true) => then,
                Some(false) => otherwise,
                None => self.before(Work::Branch(then, otherwise), condition),
            })),
            ExprKind::Match(subject, arms) => Ok(Some(self.before(Work::Match(arms), subject))),
            ExprKind::Block(stmts, result) => Ok(Some(self.start_block(stmts, result))),
            ExprKind::Literal(_) | ExprKind::Local(_) if self.push_at_once(expr) => Ok(None),
            _ => self.parts(expr, 0),
        }
    }

    fn resume(&mut self, work: Work<'a>) -> Next<'a> {
        match work {
            Work::Parts(expr, done) => self.parts(expr, done),
            Work::Branch(then, otherwise) => Ok(Some(if self.pop_truth()? { then } else { otherwise })),
            Work::Match(arms) => self.match_arms(arms),
            Work::Guarded(arms) if self.pop_truth()? => self.pop().map(|_| Some(&arms[0].body)),
            Work::Guarded(arms) => self.match_arms(&arms[1..]),
            Work::Assigning(stmts, result) => {
                let Stmt::Assign { value, .. } = &stmts[0] else { return Err(FaultKind::Stuck) };
                Ok(Some(self.before(Work::Statement(stmts, result), value)))
            }
            Work::Statement(stmts, result) => {
                self.finish_statement(&stmts[0])?;
                Ok(Some(self.start_block(&stmts[1..], result)))
            }
            Work::Traverse(traversal) => self.resume_traversal(traversal),
            Work::Return(base) => {
                discard(&mut self.locals, mem::replace(&mut self.base, base));
                Ok(None)
            }
        }
    }

    /// Puts off `work` until `first` has been evaluated.
    fn before(&mut self, work: Work<'a>, first: &'a Expr) -> &'a Expr {
        self.work.push(work);
        first
    }

    /// Evaluates the parts of `expr` after the first `done`, and then makes its call or its value.
    fn parts(&mut self, expr: &'a Expr, mut done: usize) -> Next<'a> {
        while let Some(part) = strict_part(expr, done) {
            done += 1;
            if !self.push_at_once(part) {
                return Ok(Some(self.before(Work::Parts(expr, done), part)));
            }
        }
        self.span = expr.span;
        let first = self.operands.len() - done;
        match &expr.kind {
            ExprKind::Call(function, _) => self.enter(*function, &[]),
            ExprKind::Apply(..) => match &self.operands.remove(first) {
                Value::Function(function) => self.enter(function.code, &function.values),
                _ => Err(FaultKind::Stuck),
            },
            ExprKind::Builtin(builtin @ (Builtin::Map | Builtin::Filter | Builtin::Fold), _) => {
                let Value::Function(function) = &self.pop()? else { return Err(FaultKind::Stuck) };
                let Value::List(list) = &self.operands.remove(first) else { return Err(FaultKind::Stuck) };
                let (builtin, function, rest) = (*builtin, function.clone(), list.clone());
                self.traverse(Box::new(Traversal { builtin, function, rest, kept: Vec::new() }))
            }
            ExprKind::Binary(op, ..) if self.operate_in_place(*op, first) => Ok(None),
            _ => self.combine(expr, first).map(|()| None),
        }
    }

    fn start_block(&mut self, stmts: &'a [Stmt], result: &'a Expr) -> &'a Expr {
        match stmts.first() {
            None => result,
            Some(Stmt::Let(_, expr) | Stmt::Assert(expr, _)) => self.before(Work::Statement(stmts, result), expr),
            Some(Stmt::Assign { share, .. }) => self.before(Work::Assigning(stmts, result), share),
        }
    }

    fn finish_statement(&mut self, stmt: &Stmt) -> Outcome {
        let value = self.pop()?;
        match stmt {
            Stmt::Let(pat, _) => self.bind(pat, &value).then_some(()).ok_or(FaultKind::Stuck),
            Stmt::Assert(_, span) => {
                self.span = *span;
                (value.as_bool() == Some(true)).then_some(()).ok_or(FaultKind::AssertionFailed)
            }
            Stmt::Assign { share, .. } => {
                self.span = share.span;
                let share = self.pop()?;
                self.store.as_mut().ok_or(FaultKind::ShareInConstant)?.write(&share, value);
                self.make(1)
            }
        }
    }

    fn match_arms(&mut self, arms: &'a [Arm]) -> Next<'a> {
        let subject = self.pop()?;
        let index = arms.iter().position(|arm| self.bind(&arm.pat, &subject)).ok_or(FaultKind::Stuck)?;
        let Some(guard) = &arms[index].guard else { return Ok(Some(&arms[index].body)) };
        self.operands.push(subject);
        Ok(Some(self.before(Work::Guarded(&arms[index..]), guard)))
    }

    /// Calls a function whose arguments are on top of the operands.
    fn enter(&mut self, function: FunctionId, captured: &[Value]) -> Next<'a> {
        let function = &self.program.functions[function];
        self.meter.pay_for_call()?;
        if let Some(Work::Return(_)) = self.work.last() {
            // Nothing is left to do in the caller, so the callee takes its place.
            discard(&mut self.locals, self.base);
        } else if self.work.len() + self.operands.len() + self.locals.len() > MAX_STACK {
            return Err(FaultKind::OutOfMemory);
        } else {
            self.work.push(Work::Return(self.base));
        }
        self.open(&function.frame, captured);
        let first = self.operands.len().checked_sub(function.params.len()).ok_or(FaultKind::Stuck)?;
        for (&param, arg) in function.params.iter().zip(&mut self.operands[first..]) {
            let local = &mut self.locals[self.base + param.into_raw().into_u32() as usize];
            // Copying a whole value stalls the processor if only a number in it has just been written.
            if let (Value::Int(slot), Value::Int(number)) = (&mut *local, &*arg) {
                *slot = *number;
            } else {
                mem::swap(local, arg);
            }
        }
        discard(&mut self.operands, first);
        Ok(Some(&function.body))
    }

    /// A `fold` keeps its sum on top of the operands, where it is the next call's first argument or else the result.
    fn traverse(&mut self, traversal: Box<Traversal>) -> Next<'a> {
        if let Some((item, _)) = traversal.rest.split() {
            let function = traversal.function.clone();
            self.operands.push(item.clone());
            self.work.push(Work::Traverse(traversal));
            return self.enter(function.code, &function.values);
        }
        if traversal.builtin != Builtin::Fold {
            self.operands.push(Value::List(traversal.kept.into_iter().collect()));
        }
        Ok(None)
    }

    fn resume_traversal(&mut self, mut traversal: Box<Traversal>) -> Next<'a> {
        let (item, rest) = traversal.rest.split().ok_or(FaultKind::Stuck)?;
        let kept = match traversal.builtin {
            Builtin::Map => Some(self.pop()?),
            Builtin::Filter => self.pop_truth()?.then(|| item.clone()),
            _ => None,
        };
        self.meter.note_values(kept.iter().len());
        traversal.kept.extend(kept);
        traversal.rest = rest.clone();
        self.traverse(traversal)
    }

    fn clear(&mut self) {
        self.work.clear();
        discard(&mut self.operands, 0);
        discard(&mut self.locals, 0);
    }

    #[inline(always)]
    fn open(&mut self, frame: &Frame, captured: &[Value]) {
        self.meter.count(frame.locals.len());
        self.base = self.locals.len();
        (0..frame.locals.len()).for_each(|_| self.locals.push(const { Value::Int(0) }));
        for (&id, value) in frame.captures.iter().zip(captured) {
            self.set_local(id, value.clone());
        }
    }

    #[inline]
    pub(super) fn local(&self, id: LocalId) -> &Value {
        &self.locals[self.base + id.into_raw().into_u32() as usize]
    }

    pub(super) fn set_local(&mut self, id: LocalId, value: Value) {
        self.locals[self.base + id.into_raw().into_u32() as usize] = value;
    }

    pub(super) fn pop(&mut self) -> Outcome<Value> {
        self.operands.pop().ok_or(FaultKind::Stuck)
    }

    fn pop_truth(&mut self) -> Outcome<bool> {
        self.pop()?.as_bool().ok_or(FaultKind::Stuck)
    }

    /// The values through which this evaluation keeps all others alive.
    pub(super) fn roots(&self) -> impl Iterator<Item = &Value> {
        let traversed = self.work.iter().flat_map(|work| match work {
            Work::Traverse(traversal) => &traversal.kept[..],
            _ => &[],
        });
        let journal = self.store.iter().flat_map(|store| store.journal());
        self.operands.iter().chain(&self.locals).chain(traversed).chain(journal)
    }
}

/// [`Vec::truncate`], without a call of the destructor for each number.
#[inline]
pub(super) fn discard(stack: &mut Vec<Value>, length: usize) {
    while let Some(last) = stack.get(length..).and_then(<[Value]>::last) {
        if matches!(last, Value::Int(_) | Value::Real(_) | Value::Bool(_)) {
            mem::forget(stack.pop());
        } else {
            stack.truncate(stack.len() - 1);
        }
    }
}

/// The part at `index` of an expression whose parts are all evaluated, left to right.
fn strict_part(expr: &Expr, index: usize) -> Option<&Expr> {
    use ExprKind as E;
    match &expr.kind {
        E::Tuple(parts) | E::Variant(_, parts) | E::Call(_, parts) | E::Builtin(_, parts) => parts.get(index),
        E::Binary(_, left, right) | E::Both(left, right) | E::Either(left, right) => {
            [&**left, right].get(index).copied()
        }
        E::List(items, rest) => items.get(index).or(rest.as_deref().filter(|_| index == items.len())),
        E::Apply(callee, args) => index.checked_sub(1).map_or(Some(callee), |index| args.get(index)),
        E::Field(part, _) | E::Unary(_, part) | E::ReadShare(part) | E::Box(part) => (index == 0).then_some(part),
        E::Step(part, _) | E::Discard(part) | E::Every(part, _) => (index == 0).then_some(part),
        _ => None,
    }
}
