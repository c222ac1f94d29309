//! Which code can be evaluated on speculation, and which types can be inputs.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};
use toplet_ir::{Builtin, Code, Expr, ExprKind, FunctionId, Program, Stmt, Type, TypeId, Types};

use crate::exec::known_by_range;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Effects {
    /// It may write a share, make a cell, or call a function that is not known here.
    pub(crate) is_impure: bool,
    /// It may call itself.
    pub(crate) is_recursive: bool,
    /// How long it takes depends on a number.
    may_run_long: bool,
}

#[derive(Default)]
pub(crate) struct Purity {
    functions: RefCell<FxHashMap<FunctionId, Effects>>,
    exprs: RefCell<FxHashMap<*const Expr, bool>>,
}

impl Purity {
    pub(crate) fn of_function(&self, program: &Program, id: FunctionId) -> Effects {
        *self.functions.borrow_mut().entry(id).or_insert_with(|| {
            let (effects, called) = effects_of(program, &program.functions[id].body);
            Effects { is_recursive: called.contains(&id), ..effects }
        })
    }

    /// Whether `expr` gives data and can be evaluated, harmlessly and soon, where its value is not wanted.
    pub(crate) fn can_speculate(&self, program: &Program, expr: &Expr) -> bool {
        *self.exprs.borrow_mut().entry(expr).or_insert_with(|| {
            let (effects, called) = effects_of(program, expr);
            let recurses = called.iter().any(|&id| self.of_function(program, id).is_recursive);
            is_plain(&program.types, expr.ty) && !effects.is_impure && !effects.may_run_long && !recurses
        })
    }
}

/// Also gives every function that evaluating `root` may call.
fn effects_of(program: &Program, root: &Expr) -> (Effects, FxHashSet<FunctionId>) {
    let (mut effects, mut called) = (Effects::default(), FxHashSet::default());
    let mut visit = |expr: &Expr| {
        let mut callee = None;
        match &expr.kind {
            ExprKind::Call(id, _) if known_by_range(program, *id).is_none() => callee = Some(*id),
            ExprKind::Builtin(Builtin::Map | Builtin::Filter | Builtin::Fold, args) => {
                match args.last().map(|function| &function.kind) {
                    Some(ExprKind::Lambda(closure)) => callee = Some(closure.code),
                    _ => effects.is_impure = true,
                }
            }
            ExprKind::Builtin(
                Builtin::Range | Builtin::Repeat | Builtin::Take | Builtin::Skip | Builtin::Index | Builtin::WithItem,
                _,
            ) => effects.may_run_long = true,
            ExprKind::Apply(..) | ExprKind::Builtin(Builtin::Ref | Builtin::Ready, _) => effects.is_impure = true,
            ExprKind::Block(stmts, _) => {
                effects.is_impure |= stmts.iter().any(|stmt| matches!(stmt, Stmt::Assign { .. }));
            }
            _ => {}
        }
        called.extend(callee);
        callee.map(Code::Function)
    };
    let callees: Vec<_> = root.descendants().filter_map(&mut visit).collect();
    program.reach(callees, visit);
    (effects, called)
}

/// Whether the values of a type are only data: no code, no share and no promise.
pub(crate) fn is_plain(types: &Types, ty: TypeId) -> bool {
    use Type as T;
    types.contents(ty).all(|ty| match ty {
        T::Int | T::Real | T::Bool | T::String | T::Pin | T::AnalogPin => true,
        T::Tuple(_) | T::Struct { .. } | T::Enum { .. } | T::List(_) | T::Box(_) => true,
        T::Function { .. } | T::Task(_) | T::Share(_) | T::Sensor(_) | T::Climate | T::Signal(_) | T::Promise(_) => {
            false
        }
    })
}
