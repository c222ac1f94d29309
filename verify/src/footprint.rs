//! What a process may touch, read off the code that it can reach. It may name too much, never too little.

use std::{collections::BTreeSet, sync::Arc};

use rustc_hash::FxHashSet;
use toplet_ir::{
    BinaryOp, Builtin, Code, DeviceId, Expr, ExprKind, FunctionId, Literal, Pin, PinRole, PinUsage, ProcessId, Program,
    Rule, ShareId, SignalId, Stmt, TaskKind, Trigger, Type, TypeId, Value, Worklist,
};

use crate::{purity::is_plain, smt::Constant};

/// Some things that are named in the code, or any at all where one is computed.
#[derive(Debug, Clone)]
pub(crate) struct Named<T> {
    named: BTreeSet<T>,
    any: bool,
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Named { named: BTreeSet::new(), any: false }
    }
}

impl<T: Ord + Clone> Named<T> {
    fn add(&mut self, one: Option<T>) {
        self.any |= one.is_none();
        self.named.extend(one);
    }

    pub(crate) fn merge(&mut self, other: &Named<T>) {
        self.any |= other.any;
        self.named.extend(other.named.iter().cloned());
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.any && self.named.is_empty()
    }

    pub(crate) fn contains(&self, one: &T) -> bool {
        self.any || self.named.contains(one)
    }

    pub(crate) fn overlaps(&self, other: &Named<T>) -> bool {
        (self.any && !other.is_empty()) || self.named.iter().any(|one| other.contains(one))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Footprint {
    /// Whether it has an `ensures`, or can reach an `assert`, a division, an index, a `head` or a `tail`.
    pub(crate) has_claims: bool,
    pub(crate) has_asserts: bool,
    pub(crate) reads: BTreeSet<ShareId>,
    pub(crate) writes: BTreeSet<ShareId>,
    /// The shares that it uses away from its own place: under `on`, or in a board task's `ensures`.
    pub(crate) uses_elsewhere: BTreeSet<ShareId>,
    pub(crate) sends: Named<SignalId>,
    pub(crate) hears: Named<SignalId>,
    /// Those of them that it has a `promise` for.
    pub(crate) handles: BTreeSet<SignalId>,
    /// Of editors that can be changed, and of buttons.
    pub(crate) labels: Named<Arc<str>>,
    pub(crate) pins_read: Named<u8>,
    pub(crate) pins_driven: Named<u8>,
    pub(crate) pins_pulled: Named<u8>,
    /// Whether it reads any pin or sensor.
    pub(crate) measures: bool,
    pub(crate) reads_clock: bool,
    pub(crate) has_forever: bool,
    /// The devices that it sends tasks to.
    pub(crate) remotes: BTreeSet<DeviceId>,
    /// The numbers in its code, which are the likely bounds of its variables.
    pub(crate) numbers: Vec<Constant>,
    pub(crate) divisors: BTreeSet<i32>,
}

struct Scanner<'a> {
    program: &'a Program,
    found: Footprint,
    pins: PinUsage,
    /// Each with whether it runs away from the process's place.
    pending: Worklist<(Code, bool)>,
    elsewhere: bool,
    /// The shares that are passed around, and the types of those that are written without being named.
    escaped: BTreeSet<ShareId>,
    written_types: BTreeSet<TypeId>,
    /// Mentions of shares whose use has been seen.
    explained: FxHashSet<*const Expr>,
}

impl Footprint {
    pub(crate) fn of(program: &Program, id: ProcessId) -> Footprint {
        let process = &program.processes[id];
        let mut scanner = Scanner::new(program, [process.entry]);
        scanner.found.has_claims = process.ensures.is_some();
        let claims = process.ensures.iter().map(|claim| (Code::Function(claim.predicate), process.device.is_some()));
        scanner.pending.extend(claims);
        scanner.run();
        // A payload that is more than data can bring code or shares from anywhere.
        let hears = &scanner.found.hears;
        if program.signals.iter().any(|(id, signal)| hears.contains(&id) && !is_plain(&program.types, signal.payload)) {
            scanner.pending.extend(program.processes.values().map(|other| (Code::Function(other.entry), false)));
            scanner.run();
        }
        scanner.finish()
    }

    pub(crate) fn of_rule(program: &Program, rule: &Rule) -> Footprint {
        let mut scanner = Scanner::new(program, rule.operands().into_iter().map(|operand| operand.function));
        scanner.run();
        scanner.finish()
    }
}

impl<'a> Scanner<'a> {
    fn new(program: &'a Program, roots: impl IntoIterator<Item = FunctionId>) -> Scanner<'a> {
        Scanner {
            program,
            found: Footprint::default(),
            pins: PinUsage::default(),
            pending: Worklist::of(roots.into_iter().map(|root| (Code::Function(root), false))),
            elsewhere: false,
            escaped: BTreeSet::new(),
            written_types: BTreeSet::new(),
            explained: FxHashSet::default(),
        }
    }

    fn run(&mut self) {
        let program = self.program;
        while let Some((code, elsewhere)) = self.pending.pop() {
            self.elsewhere = elsewhere;
            if let Code::Continuation(id) = code {
                for (trigger, _) in &program.continuations[id].arms {
                    if let Trigger::Action(label) = trigger {
                        self.found.labels.add(Some(label.clone()));
                    }
                }
            }
            program.exprs_in(code).for_each(|expr| self.expr(expr));
        }
    }

    fn finish(mut self) -> Footprint {
        let written = self.escaped.iter().filter(|&&id| self.written_types.contains(&self.program.shares[id].ty));
        self.found.writes.extend(written);
        self.found.reads.extend(&self.escaped);
        if !self.found.remotes.is_empty() {
            self.found.uses_elsewhere.extend(&self.escaped);
        }
        self.found.pins_read = self.pins_in(&[PinRole::Read]);
        self.found.pins_driven = self.pins_in(&[PinRole::Drive, PinRole::Pwm]);
        self.found.pins_pulled = self.pins_in(&[PinRole::PullUp]);
        self.found
    }

    /// The digital pins that may play one of these roles.
    fn pins_in(&self, roles: &[PinRole]) -> Named<u8> {
        let named = self.pins.direct.iter().filter_map(|(pin, role)| match pin {
            Pin::Digital(number) if roles.contains(role) => Some(*number),
            _ => None,
        });
        Named { named: named.collect(), any: roles.iter().any(|role| self.pins.indirect.contains(role)) }
    }

    fn reach(&mut self, code: Option<Code>) {
        self.pending.extend(code.map(|code| (code, self.elsewhere)));
    }

    fn expr(&mut self, expr: &Expr) {
        use ExprKind as E;
        self.pins.note_expr(self.program, expr);
        self.found.has_forever |= matches!(expr.kind, E::Forever(_));
        match &expr.kind {
            E::Literal(literal) => self.constant(&literal.into()),
            E::Const(id) => self.constant(&self.program.consts[*id].value),
            E::Share(id) => {
                self.found.uses_elsewhere.extend(self.elsewhere.then_some(id));
                self.escaped.extend((!self.explained.contains(&std::ptr::from_ref(expr))).then_some(id));
            }
            E::ReadShare(share) => self.share(share, true, false),
            E::Block(stmts, _) => stmts.iter().for_each(|stmt| match stmt {
                Stmt::Assert(..) => (self.found.has_claims, self.found.has_asserts) = (true, true),
                Stmt::Assign { share, .. } => self.share(share, false, true),
                Stmt::Let(..) => {}
            }),
            E::Binary(BinaryOp::Divide | BinaryOp::Remainder, _, by) if self.program.types[by.ty] == Type::Int => {
                match self.known(by).and_then(|divisor| divisor.as_int()) {
                    None | Some(0) => self.found.has_claims = true,
                    Some(divisor) => _ = self.found.divisors.insert(divisor),
                }
            }
            E::Builtin(builtin, args) => self.builtin(*builtin, args.first(), args.get(1)),
            E::Call(function, _) if crate::exec::known_by_range(self.program, *function).is_some() => return,
            E::Promise(signal, _) => self.handler(*signal),
            E::On(device, _) => return self.remote(*device, expr.code()),
            _ => {}
        }
        self.reach(expr.code());
    }

    fn handler(&mut self, signal: SignalId) {
        self.found.hears.add(Some(signal));
        self.found.handles.insert(signal);
    }

    fn remote(&mut self, device: DeviceId, code: Option<Code>) {
        self.found.remotes.insert(device);
        self.pending.extend(code.map(|code| (code, true)));
    }

    fn known(&self, expr: &Expr) -> Option<Value> {
        match &expr.kind {
            ExprKind::Literal(literal) => Some(literal.into()),
            ExprKind::Const(id) => Some(self.program.consts[*id].value.clone()),
            ExprKind::Signal(id) => Some(Value::Signal(*id)),
            ExprKind::Unary(toplet_ir::UnaryOp::Negate, operand) => match operand.kind {
                ExprKind::Literal(Literal::Int(number)) => Some(Value::Int(number.wrapping_neg())),
                _ => None,
            },
            _ => None,
        }
    }

    fn share(&mut self, share: &Expr, reads: bool, writes: bool) {
        if let ExprKind::Share(id) = share.kind {
            self.explained.insert(share);
            self.found.reads.extend(reads.then_some(id));
            self.found.writes.extend(writes.then_some(id));
        } else if writes {
            self.written_types.insert(self.program.types.inner(share.ty));
        }
    }

    /// A task in a constant has no expressions for its arguments.
    fn builtin(&mut self, builtin: Builtin, first: Option<&Expr>, second: Option<&Expr>) {
        use Builtin as B;
        let known = first.and_then(|first| self.known(first));
        let signal = if let Some(Value::Signal(id)) = known { Some(id) } else { None };
        let label = if let Some(Value::String(text)) = &known { Some(text.clone()) } else { None };
        let writes = matches!(builtin, B::Set | B::Update | B::EditShare);
        match (builtin, first, second) {
            (B::Get | B::Set | B::Update, Some(share), _) | (B::ViewShare | B::EditShare, _, Some(share)) => {
                self.share(share, builtin != B::Set, writes);
            }
            _ if writes => self.written_types.extend(self.program.shares.values().map(|share| share.ty)),
            _ => {}
        }
        let found = &mut self.found;
        let info = builtin.info();
        found.measures |= info.is_primitive() && (info.may_wait || !info.has_effect);
        match builtin {
            B::Head | B::Tail | B::Index | B::WithItem => found.has_claims = true,
            B::Now => found.reads_clock = true,
            B::Send => found.sends.add(signal),
            B::Receive => found.hears.add(signal),
            B::Enter | B::Edit | B::EditShare => found.labels.add(label),
            _ => {}
        }
    }

    fn constant(&mut self, value: &Value) {
        Value::walk([value], |part| {
            match part {
                Value::Int(number) => self.number(Constant::Int(*number)),
                Value::Real(number) => self.number(Constant::real(*number)),
                Value::Share(id) => {
                    self.escaped.insert(*id);
                    self.found.uses_elsewhere.extend(self.elsewhere.then_some(id));
                }
                Value::Task(task) => match task.kind {
                    TaskKind::Builtin(builtin) => self.builtin(builtin, None, None),
                    TaskKind::Forever(_) => self.found.has_forever = true,
                    TaskKind::Promise(signal, _) => self.handler(signal),
                    TaskKind::On(device, _) => {
                        self.remote(device, part.code());
                        return true;
                    }
                    _ => {}
                },
                _ => {}
            }
            self.reach(part.code());
            true
        });
    }

    fn number(&mut self, number: Constant) {
        const MAX_NUMBERS: usize = 48;
        if self.found.numbers.len() < MAX_NUMBERS && !self.found.numbers.contains(&number) {
            self.found.numbers.push(number);
        }
    }
}
