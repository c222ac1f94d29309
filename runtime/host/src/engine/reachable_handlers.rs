//! Which signals a piece of a process may still install a handler for.
//!
//! The answer comes from the code that it can reach, through the IR and through the values that it holds. It may name
//! too many signals, never too few.

use std::{cell::RefCell, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};
use toplet_ir::{Builtin, Code, Expr, ExprKind, Program, SignalId, TaskKind, Type, TypeId, Value, Worklist};

use super::{
    node::{Kind, Node},
    process::Handler,
};

pub(super) type SignalSet = FxHashSet<SignalId>;

pub(super) struct ReachableHandlers {
    program: Arc<Program>,
    known: RefCell<FxHashMap<Source, SignalSet>>,
}

/// Somewhere that a handler can come from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Handler(SignalId),
    Code(Code),
    /// A payload of this type that is yet to arrive. Any task in it was written in a `box`.
    Payload(TypeId),
    /// A promise of this type that is yet to be fulfilled. Any task in it may have been written anywhere.
    Promised(TypeId),
}

impl ReachableHandlers {
    pub(super) fn new(program: Arc<Program>) -> ReachableHandlers {
        ReachableHandlers { program, known: RefCell::default() }
    }

    /// Adds the handler's signal and those that its body may handle. Gives the number of values visited.
    pub(super) fn of_handler(&self, handler: &Handler, signals: &mut SignalSet) -> usize {
        let mut sources = vec![Source::Code(Code::Continuation(handler.arm.code))];
        sources.extend(self.handling(handler.signal));
        self.collect(sources, &handler.arm.values, signals)
    }

    /// Adds the signals that a running task may handle. Gives the number of values visited.
    pub(super) fn of_tree(&self, tree: &Node, signals: &mut SignalSet) -> usize {
        let (mut sources, mut values) = (Vec::new(), Vec::new());
        for node in tree.bottom_up() {
            node.held_values(&mut values);
            sources.extend(node.arms().map(|arms| Source::Code(Code::Continuation(arms.code.code))));
            if let Kind::Receive { .. } = node.kind {
                sources.push(Source::Payload(node.ty));
            }
        }
        self.collect(sources, &values, signals)
    }

    fn collect(&self, mut sources: Vec<Source>, values: &[Value], signals: &mut SignalSet) -> usize {
        let cost = self.in_values(values, &mut sources) + sources.len();
        let mut known = self.known.borrow_mut();
        for source in sources {
            signals.extend(&*known.entry(source).or_insert_with(|| self.search(source)));
        }
        cost
    }

    fn search(&self, start: Source) -> SignalSet {
        let program = &self.program;
        let may_hold_task = |ty| program.types.contents(ty).any(|ty| matches!(ty, Type::Task(_)));
        let (mut signals, mut pending) = (SignalSet::default(), Worklist::of([start]));
        while let Some(source) = pending.pop() {
            match source {
                Source::Handler(signal) => _ = signals.insert(signal),
                Source::Code(code) => program.exprs_in(code).for_each(|expr| self.in_expr(expr, &mut pending)),
                Source::Payload(ty) | Source::Promised(ty) if !may_hold_task(ty) => {}
                Source::Payload(_) => {
                    let boxes = program.all_exprs().filter(|expr| matches!(expr.kind, ExprKind::Box(_)));
                    boxes.flat_map(Expr::descendants).for_each(|expr| self.in_expr(expr, &mut pending));
                    self.in_values(program.consts.values().map(|item| &item.value), &mut pending);
                }
                Source::Promised(_) => return program.signals.iter().map(|(id, _)| id).collect(),
            }
        }
        signals
    }

    /// The code of `spawn` and `on` runs elsewhere, and is left out here and in [`ReachableHandlers::in_values`].
    fn in_expr(&self, expr: &Expr, sources: &mut impl Extend<Source>) {
        match &expr.kind {
            ExprKind::Spawn(_) | ExprKind::On(..) => return,
            ExprKind::Promise(signal, _) => sources.extend(self.handling(*signal)),
            ExprKind::Builtin(builtin, _) => sources.extend(self.waiting_for(*builtin, expr.ty)),
            ExprKind::Const(id) => _ = self.in_values([&self.program.consts[*id].value], sources),
            _ => {}
        }
        sources.extend(expr.code().map(Source::Code));
    }

    fn in_values<'a>(&self, values: impl IntoIterator<Item = &'a Value>, sources: &mut impl Extend<Source>) -> usize {
        let mut visited = 0;
        Value::walk(values, |value| {
            visited += 1;
            if let Value::Task(task) = value {
                match task.kind {
                    TaskKind::Spawn(_) | TaskKind::On(..) => return false,
                    TaskKind::Promise(signal, _) => sources.extend(self.handling(signal)),
                    TaskKind::Builtin(builtin) => sources.extend(self.waiting_for(builtin, task.ty)),
                    _ => {}
                }
            }
            sources.extend(value.code().map(Source::Code));
            true
        });
        visited
    }

    fn handling(&self, signal: SignalId) -> [Source; 2] {
        [Source::Handler(signal), Source::Payload(self.program.signals[signal].payload)]
    }

    fn waiting_for(&self, builtin: Builtin, task_type: TypeId) -> Option<Source> {
        let ty = self.program.types.inner(task_type);
        match builtin {
            Builtin::Receive => Some(Source::Payload(ty)),
            Builtin::Await => Some(Source::Promised(ty)),
            _ => None,
        }
    }
}
