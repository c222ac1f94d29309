//! Evaluation of expressions.

use std::rc::Rc;

use toplet_ir::{
    Arm, BinaryOp, Closure, Comparison, Expr, ExprKind, Frame, FunctionId, LocalId, Pat, Stmt, Type, UnaryOp,
    eval::FaultKind,
};

use super::{Flow, ILL_TYPED, Path, Stop, builtins::as_task, scalar};
use crate::{
    purity::is_plain,
    smt::{Op, Sort, Term},
    state::{Case, Code, Origin, Pace, Remote, Task, Value},
};

const MAX_NESTING: usize = 6_000;
/// After this many forks, a path merges the branches of an `if` where it can. Before that it keeps values simple.
const FORKS_BEFORE_MERGING: usize = 4;

pub(super) struct Locals(Vec<Option<Value>>);

impl Locals {
    pub(super) fn new(frame: &Frame, captured: &[Value]) -> Locals {
        let mut locals = Locals(vec![None; frame.locals.len()]);
        frame.captures.iter().zip(captured).for_each(|(&id, value)| locals.bind(id, value.clone()));
        locals
    }

    fn bind(&mut self, id: LocalId, value: Value) {
        self.0[id.into_raw().into_u32() as usize] = Some(value);
    }

    fn get(&self, id: LocalId) -> Flow<Value> {
        self.0[id.into_raw().into_u32() as usize].clone().ok_or(ILL_TYPED)
    }

    fn capture<Id: Copy>(&self, closure: &Closure<Id>) -> Flow<Code<Id>> {
        let captured = closure.captures.iter().map(|&id| self.get(id)).collect::<Flow<_>>()?;
        Ok(Code { id: closure.code, captured: Rc::new(captured) })
    }
}

#[derive(Default)]
pub(super) struct Calls {
    nesting: usize,
    /// How many conditions had been decided when the outermost recursive function was entered.
    recursion_began: Option<usize>,
    /// The functions that are being checked for any arguments at all.
    summarised: Vec<FunctionId>,
}

/// What is left of an expression in tail position.
enum Tail {
    Value(Value),
    Call(Code<FunctionId>, Vec<Value>),
}

impl Path<'_> {
    pub(super) fn call(&mut self, function: &Code<FunctionId>, args: Vec<Value>) -> Flow<Value> {
        let outer = self.calls.recursion_began;
        let result = self.finish(Tail::Call(function.clone(), args));
        self.calls.recursion_began = outer;
        result
    }

    fn finish(&mut self, mut tail: Tail) -> Flow<Value> {
        loop {
            let (code, args) = match tail {
                Tail::Value(value) => return Ok(value),
                Tail::Call(code, args) => (code, args),
            };
            if let Some(builtin) = super::known_by_range(self.cx.program, code.id) {
                return self.math(builtin, code.id, &args);
            }
            if self.cx.purity.of_function(self.cx.program, code.id).is_recursive {
                let began = *self.calls.recursion_began.get_or_insert(self.decided);
                if self.decided - began > self.scope.unrolling() || self.calls.summarised.contains(&code.id) {
                    return self.summarise(&code, "recursion whose depth depends on an input");
                }
            }
            tail = self.enter(&code, args)?;
        }
    }

    fn enter(&mut self, code: &Code<FunctionId>, args: Vec<Value>) -> Flow<Tail> {
        let function = &self.cx.program.functions[code.id];
        let mut locals = Locals::new(&function.frame, &code.captured);
        function.params.iter().zip(args).for_each(|(&id, arg)| locals.bind(id, arg));
        self.tail(&function.body, &mut locals)
    }

    /// Stands for any number of calls of a function: it must not fault on any data, and its result may be anything.
    pub(super) fn summarise(&mut self, code: &Code<FunctionId>, why: &'static str) -> Flow<Value> {
        let (program, function) = (self.cx.program, &self.cx.program.functions[code.id]);
        let types: Vec<_> = function.params.iter().map(|&id| function.frame.locals[id].ty).collect();
        let on_data = types.iter().chain([&function.body.ty]).all(|&ty| is_plain(&program.types, ty));
        let reenters_closure = !code.captured.is_empty() && self.calls.summarised.contains(&code.id);
        if !self.scope.is_proof()
            || !on_data
            || reenters_closure
            || self.cx.purity.of_function(program, code.id).is_impure
        {
            return Err(Stop::TooDeep(why));
        }
        if !self.calls.summarised.contains(&code.id) && self.maybe() {
            // This path only looks for faults; its sibling goes on.
            self.calls.summarised.push(code.id);
            let args = types.iter().map(|&ty| self.any(ty, Origin::Program)).collect::<Flow<_>>();
            let checked = args.and_then(|args| self.enter(code, args)).and_then(|tail| self.finish(tail));
            self.calls.summarised.pop();
            return checked.and(Err(Stop::Impossible));
        }
        self.any(function.body.ty, Origin::Program)
    }

    pub(super) fn eval(&mut self, expr: &Expr, locals: &mut Locals) -> Flow<Value> {
        if self.calls.nesting == MAX_NESTING {
            return Err(Stop::TooDeep("calls that nest too deeply"));
        }
        self.calls.nesting += 1;
        let result = self.tail(expr, locals).and_then(|tail| match tail {
            Tail::Value(value) => Ok(value),
            Tail::Call(code, args) => self.call(&code, args),
        });
        self.calls.nesting -= 1;
        result
    }

    fn eval_all(&mut self, exprs: &[Expr], locals: &mut Locals) -> Flow<Vec<Value>> {
        exprs.iter().map(|expr| self.eval(expr, locals)).collect()
    }

    fn eval_scalar(&mut self, expr: &Expr, locals: &mut Locals) -> Flow<Term> {
        scalar(&self.eval(expr, locals)?)
    }

    fn tail(&mut self, mut expr: &Expr, locals: &mut Locals) -> Flow<Tail> {
        loop {
            self.spend(1)?;
            expr = match &expr.kind {
                ExprKind::If(condition, then, otherwise) => {
                    let condition = self.eval_scalar(condition, locals)?;
                    if self.should_merge(condition, then, otherwise) {
                        return self.merge_branches(condition, then, otherwise, locals).map(Tail::Value);
                    }
                    if self.decide(condition)? { then } else { otherwise }
                }
                ExprKind::Match(subject, arms) => {
                    let subject = self.eval(subject, locals)?;
                    self.first_fitting(arms, &subject, locals)?
                }
                ExprKind::Block(stmts, result) => {
                    stmts.iter().try_for_each(|stmt| self.statement(stmt, locals))?;
                    result
                }
                ExprKind::Call(id, args) => return Ok(Tail::Call(Code::plain(*id), self.eval_all(args, locals)?)),
                ExprKind::Apply(callee, args) => {
                    let Value::Function(code) = self.eval(callee, locals)? else { return Err(ILL_TYPED) };
                    return Ok(Tail::Call(code, self.eval_all(args, locals)?));
                }
                _ => return self.operation(expr, locals).map(Tail::Value),
            };
        }
    }

    fn should_merge(&self, condition: Term, then: &Expr, otherwise: &Expr) -> bool {
        let program = self.cx.program;
        !self.terms.is_constant(condition)
            && (program.types[then.ty] == Type::Bool || self.forks >= FORKS_BEFORE_MERGING)
            && [then, otherwise].iter().all(|branch| self.cx.purity.can_speculate(program, branch))
    }

    fn merge_branches(&mut self, condition: Term, then: &Expr, otherwise: &Expr, locals: &mut Locals) -> Flow<Value> {
        let then = self.speculate(condition, then, locals)?;
        let otherwise = self.speculate(self.terms.not(condition), otherwise, locals)?;
        match (then, otherwise) {
            (Some(then), Some(otherwise)) => match self.merge(condition, &then, &otherwise)? {
                Some(merged) => Ok(merged),
                None => Ok(if self.decide(condition)? { then } else { otherwise }),
            },
            (then, otherwise) => then.or(otherwise).ok_or(Stop::Impossible),
        }
    }

    /// The value of a branch, unless it turns out that no run on this path takes it.
    fn speculate(&mut self, condition: Term, branch: &Expr, locals: &mut Locals) -> Flow<Option<Value>> {
        let outer = self.guard;
        let taken = self.terms.and(outer, condition);
        self.guard = taken;
        let result = self.eval(branch, locals);
        self.guard = outer;
        match result {
            Err(Stop::Impossible) => {
                // Giving up on the whole path would lose the runs that take the other branch.
                if self.decide(taken)? { Err(Stop::Impossible) } else { Ok(None) }
            }
            other => other.map(Some),
        }
    }

    fn first_fitting<'e>(&mut self, arms: &'e [Arm], subject: &Value, locals: &mut Locals) -> Flow<&'e Expr> {
        for arm in arms {
            if self.fits(arm, subject, locals)? {
                return Ok(&arm.body);
            }
        }
        Err(Stop::Impossible)
    }

    /// Whether the pattern matches and the guard holds.
    pub(super) fn fits(&mut self, arm: &Arm, subject: &Value, locals: &mut Locals) -> Flow<bool> {
        let matches = self.matches(&arm.pat, subject, locals)?;
        if !self.decide(matches)? {
            return Ok(false);
        }
        let Some(guard) = &arm.guard else { return Ok(true) };
        let holds = self.eval_scalar(guard, locals)?;
        self.decide(holds)
    }

    /// Binds the pattern's variables, and gives the condition under which it matches.
    fn matches(&mut self, pat: &Pat, value: &Value, locals: &mut Locals) -> Flow<Term> {
        Ok(match (pat, value) {
            (Pat::Wildcard, _) => Term::TRUE,
            (Pat::Bind(id), _) => {
                locals.bind(*id, value.clone());
                Term::TRUE
            }
            (Pat::Literal(literal), _) => {
                let literal = self.import(&literal.into())?;
                self.equal(value, &literal)?
            }
            (Pat::Tuple(pats), Value::Tuple(fields)) => self.all_match(pats, fields, locals)?,
            (Pat::Variant(index, pats), _) => {
                let (variant, cases) = self.open_enum(value)?;
                let Some(case) = cases.iter().find(|case| case.variant == *index) else { return Ok(Term::FALSE) };
                let is_this = self.terms.same(variant, self.terms.int(index.cast_signed()));
                self.terms.and(is_this, self.all_match(pats, &case.fields, locals)?)
            }
            (Pat::List(pats, rest), _) => {
                let Some((items, others)) = self.split_list(value, pats.len())? else { return Ok(Term::FALSE) };
                let front = self.all_match(pats, &items, locals)?;
                let back = match rest {
                    Some(rest) => self.matches(rest, &others, locals)?,
                    None => self.terms.same(self.length(&others)?, Term::ZERO),
                };
                self.terms.and(front, back)
            }
            _ => return Err(ILL_TYPED),
        })
    }

    fn all_match(&mut self, pats: &[Pat], values: &[Value], locals: &mut Locals) -> Flow<Term> {
        let mut all = Term::TRUE;
        for (pat, value) in pats.iter().zip(values) {
            all = self.terms.and(all, self.matches(pat, value, locals)?);
        }
        Ok(all)
    }

    fn statement(&mut self, stmt: &Stmt, locals: &mut Locals) -> Flow {
        match stmt {
            Stmt::Let(pat, expr) => {
                let value = self.eval(expr, locals)?;
                self.matches(pat, &value, locals).map(drop)
            }
            Stmt::Assign { share, value } => {
                let (share, value) = (self.eval(share, locals)?, self.eval(value, locals)?);
                self.write(&share, value)
            }
            Stmt::Assert(condition, span) => {
                let holds = self.eval_scalar(condition, locals)?;
                self.fault_if(self.terms.not(holds), FaultKind::AssertionFailed, *span)
            }
        }
    }

    /// An expression that has no part in tail position.
    fn operation(&mut self, expr: &Expr, locals: &mut Locals) -> Flow<Value> {
        use ExprKind as E;
        Ok(match &expr.kind {
            E::Literal(literal) => self.import(&literal.into())?,
            E::Local(id) => locals.get(*id)?,
            E::Const(id) => self.import(&self.cx.program.consts[*id].value)?,
            E::Share(id) => Value::Share(*id),
            E::Sensor(id) => Value::Sensor(*id),
            E::Signal(id) => Value::Signal(*id),
            E::Tuple(fields) => Value::tuple(self.eval_all(fields, locals)?),
            E::Variant(index, fields) => {
                let case = Case { variant: *index, fields: self.eval_all(fields, locals)? };
                Value::Enum(self.terms.int(index.cast_signed()), Rc::new(vec![case]))
            }
            E::List(items, None) => Value::list(self.eval_all(items, locals)?),
            E::List(items, Some(rest)) => {
                let (items, rest) = (self.eval_all(items, locals)?, self.eval(rest, locals)?);
                self.prepend(items, &rest)?
            }
            E::Field(whole, index) => match self.eval(whole, locals)? {
                Value::Tuple(fields) => fields.get(*index as usize).cloned().ok_or(ILL_TYPED)?,
                _ => return Err(ILL_TYPED),
            },
            E::Unary(op, operand) => {
                let operand = self.eval_scalar(operand, locals)?;
                Value::Scalar(match (op, self.terms.sort(operand)) {
                    (UnaryOp::Negate, _) => self.terms.unary(Op::Negate, operand),
                    (UnaryOp::Not, Sort::Bool) => self.terms.not(operand),
                    (UnaryOp::Not, _) => self.terms.binary(Op::BitXor, operand, self.terms.int(-1)),
                })
            }
            E::Binary(op, left, right) => {
                let (left, right) = (self.eval(left, locals)?, self.eval(right, locals)?);
                self.binary(*op, &left, &right, expr)?
            }
            E::Lambda(closure) => Value::Function(locals.capture(closure)?),
            E::Builtin(builtin, args) => {
                let values = self.eval_all(args, locals)?;
                self.builtin(*builtin, &values, args.first().map_or(expr.ty, |first| first.ty), expr.ty, expr.span)?
            }
            E::ReadShare(share) => {
                let share = self.eval(share, locals)?;
                self.read(&share)?
            }
            E::Box(inner) => Value::tuple(vec![self.eval(inner, locals)?]),
            _ => Value::Task(Rc::new(self.combinator(expr, locals)?)),
        })
    }

    fn combinator(&mut self, expr: &Expr, locals: &mut Locals) -> Flow<Task> {
        use ExprKind as E;
        let mut task = |part: &Expr| self.eval(part, locals).and_then(|value| self.tree(value));
        Ok(match &expr.kind {
            E::Both(left, right) => Task::Both(Box::new([task(left)?, task(right)?])),
            E::Either(left, right) => Task::Either(Box::new([task(left)?, task(right)?])),
            E::Step(inner, arms) => Task::Step(Box::new(task(inner)?), locals.capture(arms)?),
            E::Discard(inner) => task(inner)?.discarded(),
            E::Choose(arms) => Task::Choose(locals.capture(arms)?),
            E::Forever(body) => {
                Task::Loop { body: locals.capture(body)?, round: None, pace: Pace::Forever { began: false } }
            }
            E::Every(period, body) => {
                let pace = Pace::Unstarted(self.eval_scalar(period, locals)?);
                Task::Loop { body: locals.capture(body)?, round: None, pace }
            }
            E::On(device, code) => Task::On {
                device: *device,
                remote: Remote::Unsent(locals.capture(code)?),
                reported: Box::new(Task::Fail),
            },
            E::Spawn(code) => Task::Spawn(locals.capture(code)?),
            E::Promise(signal, arm) => Task::Promise(*signal, locals.capture(arm)?),
            _ => return Err(ILL_TYPED),
        })
    }

    /// A tree of its own for a description, which may be used again.
    pub(super) fn tree(&mut self, description: Value) -> Flow<Task> {
        let is_shared = matches!(&description, Value::Task(task) if Rc::strong_count(task) > 1);
        let mut tree = as_task(description)?;
        if is_shared {
            let mut size = 0;
            tree.for_each_node(&mut |_| size += 1);
            self.spend(size)?;
        }
        Ok(tree)
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: &Value, right: &Value, expr: &Expr) -> Flow<Value> {
        use {BinaryOp as B, Comparison as C};
        let terms = self.terms;
        let term = match (op, left, right) {
            (B::Compare(C::Equal), ..) => self.equal(left, right)?,
            (B::Compare(C::NotEqual), ..) => terms.not(self.equal(left, right)?),
            (B::Concat, Value::List(..), _) => return self.append(left, right, expr.ty),
            (_, &Value::Scalar(a), &Value::Scalar(b)) => match op {
                B::Compare(C::Less) => terms.less(a, b),
                B::Compare(C::Greater) => terms.less(b, a),
                B::Compare(C::LessOrEqual) => terms.at_most(a, b),
                B::Compare(_) => terms.at_most(b, a),
                B::Divide | B::Remainder => {
                    if terms.sort(b) == Sort::Int {
                        self.fault_if(terms.same(b, Term::ZERO), FaultKind::DivisionByZero, expr.span)?;
                    }
                    terms.binary(if op == B::Divide { Op::Divide } else { Op::Remainder }, a, b)
                }
                B::Add => terms.add(a, b),
                B::Subtract => terms.subtract(a, b),
                B::Multiply => terms.binary(Op::Multiply, a, b),
                B::BitAnd => terms.binary(Op::BitAnd, a, b),
                B::BitOr => terms.binary(Op::BitOr, a, b),
                B::BitXor => terms.binary(Op::BitXor, a, b),
                B::ShiftLeft => terms.binary(Op::ShiftLeft, a, b),
                B::ShiftRight => terms.binary(Op::ShiftRight, a, b),
                B::Concat => self.concat(a, b)?,
            },
            _ => return Err(ILL_TYPED),
        };
        Ok(Value::Scalar(term))
    }
}
