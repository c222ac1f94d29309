//! The code of one item: its frames, and the variables that pass from one frame into another.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use text_size::TextRange;
use toplet_ir::{self as ir, Closure, FunctionId, LocalId, Span, TypeId};

use super::{Lowerer, loops::LoopState};
use crate::{
    Def, Item, Ty,
    hir::{BindingId, ExprId, PatId, PatKind, TypeRefId},
    infer::Typed,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Variable {
    Binding(BindingId),
    /// A member that an expression in a rule reads.
    Member(ir::Who, ir::MemberId),
    Loop(ExprId, LoopState),
}

#[derive(Default)]
pub(super) struct OpenFrame {
    frame: ir::Frame,
    locals: FxHashMap<Variable, LocalId>,
    /// The locals of the enclosing frame that this one has asked for.
    captured: Vec<LocalId>,
    /// The variables that the open blocks have bound anew, each with the local that it had before.
    rebound: Vec<(Variable, Option<LocalId>)>,
}

pub(super) struct Body<'l, 'db> {
    pub(super) lowerer: &'l mut Lowerer<'db>,
    pub(super) typed: Typed<'db>,
    pub(super) generics: Vec<Ty>,
    generic_ids: Vec<TypeId>,
    name: SmolStr,
    /// The span of the item's first character.
    origin: Span,
    /// Then `origin` is a call in the program, which stands for every place in the item.
    is_in_library: bool,
    frames: Vec<OpenFrame>,
    /// The variables that hold a list of a known length.
    pub(super) lengths: FxHashMap<BindingId, super::index::Number>,
    /// In a rule, its variables and the members that the present operand reads.
    pub(super) rule_variables: FxHashMap<BindingId, ir::VariableId>,
    pub(super) reads: Vec<((ir::Who, ir::MemberId), LocalId)>,
}

impl<'l, 'db> Body<'l, 'db> {
    pub(super) fn new(lowerer: &'l mut Lowerer<'db>, item: Item, generics: Vec<Ty>) -> Self {
        let start = item.site(TextRange::default());
        Body {
            typed: Typed::of(lowerer.db, item),
            generic_ids: generics.iter().map(|ty| lowerer.ty(ty, &[], start)).collect(),
            generics,
            name: lowerer.name(item),
            origin: lowerer.span(start),
            is_in_library: lowerer.is_in_library(item),
            frames: Vec::new(),
            lengths: FxHashMap::default(),
            rule_variables: FxHashMap::default(),
            reads: Vec::new(),
            lowerer,
        }
    }

    pub(super) fn span(&self, range: TextRange) -> Span {
        if self.is_in_library {
            return self.origin;
        }
        Span { file: self.origin.file, range: range + self.origin.range.start() }
    }

    pub(super) fn ty(&mut self, ty: &Ty, at: TextRange) -> TypeId {
        self.lowerer.ty(ty, &self.generic_ids, self.typed.item.site(at))
    }

    pub(super) fn type_of(&mut self, expr: ExprId) -> TypeId {
        self.ty(self.typed.types.expr(expr), self.typed.hir[expr].range)
    }

    /// An IR expression with the type and the span of `like`.
    pub(super) fn node(&mut self, kind: ir::ExprKind, like: ExprId) -> ir::Expr {
        ir::Expr { kind, ty: self.type_of(like), span: self.span(self.typed.hir[like].range) }
    }

    pub(super) fn open_frame(&mut self) {
        self.frames.push(OpenFrame::default());
    }

    pub(super) fn abandon_frame(&mut self) {
        self.frames.pop();
    }

    /// The frame, and the locals that it captures from the one before.
    fn close_frame(&mut self) -> (ir::Frame, Vec<LocalId>) {
        let OpenFrame { mut frame, captured, .. } = self.frames.pop().unwrap_or_default();
        frame.locals.shrink_to_fit();
        (frame, captured)
    }

    pub(super) fn close_function(&mut self, params: Vec<LocalId>, body: ir::Expr, span: Span) -> Closure<FunctionId> {
        let (frame, captures) = self.close_frame();
        let function = ir::Function { name: self.name.clone(), span, frame, params, body };
        Closure { code: self.lowerer.program.functions.alloc(function), captures }
    }

    /// Closes the frame of a function that was reserved, and that captures nothing.
    pub(super) fn define_function(&mut self, id: FunctionId, params: Vec<LocalId>, body: ir::Expr, span: Span) {
        let (frame, _) = self.close_frame();
        self.lowerer.program.functions[id] = ir::Function { name: self.name.clone(), span, frame, params, body };
    }

    pub(super) fn close_continuation(
        &mut self,
        input: TypeId,
        arms: Vec<(ir::Trigger, ir::Arm)>,
    ) -> Closure<ir::ContinuationId> {
        let (frame, captures) = self.close_frame();
        let continuation = ir::Continuation { name: self.name.clone(), frame, input, arms };
        Closure { code: self.lowerer.program.continuations.alloc(continuation), captures }
    }

    /// `expr` as a function with no parameters.
    pub(super) fn thunk(&mut self, expr: ExprId) -> Closure<FunctionId> {
        self.open_frame();
        let body = self.expr(expr);
        self.close_function(Vec::new(), body, self.span(self.typed.hir[expr].range))
    }

    pub(super) fn named_function(mut self, params: &[(BindingId, TypeRefId)], body: ExprId) -> ir::Function {
        let (db, Typed { item, types, .. }) = (self.lowerer.db, self.typed);
        self.lowerer
            .problems
            .extend(types.generic_obligations.iter().filter_map(|it| it.problem(db, item, &self.generics)));
        self.open_frame();
        let params = params.iter().map(|&(binding, _)| self.bind(binding)).collect();
        let body = self.expr(body);
        let (frame, _) = self.close_frame();
        ir::Function { span: self.span(self.typed.hir.name.range), name: self.name, frame, params, body }
    }

    fn top(&mut self) -> &mut OpenFrame {
        self.frames.last_mut().expect("code is lowered inside a frame")
    }

    pub(super) fn temporary(&mut self, ty: TypeId, span: Span) -> LocalId {
        self.top().frame.locals.alloc(ir::Local { name: None, ty, span })
    }

    pub(super) fn bind(&mut self, binding: BindingId) -> LocalId {
        let name = &self.typed.hir[binding].name;
        let ty = self.ty(self.typed.types.binding(binding), name.range);
        let local =
            ir::Local { name: (!self.is_in_library).then(|| name.text.clone()), ty, span: self.span(name.range) };
        let local = self.top().frame.locals.alloc(local);
        self.top().locals.insert(Variable::Binding(binding), local);
        local
    }

    pub(super) fn bind_as(&mut self, variable: Variable, ty: TypeId, at: TextRange) -> LocalId {
        if let Variable::Binding(binding) = variable {
            return self.bind(binding);
        }
        let local = self.temporary(ty, self.span(at));
        self.top().locals.insert(variable, local);
        local
    }

    /// A new local for a `var`, which it has until the end of the enclosing [`Self::branch`].
    pub(super) fn rebind(&mut self, binding: BindingId) -> LocalId {
        let (variable, frame) = (Variable::Binding(binding), self.top());
        frame.rebound.push((variable, frame.locals.get(&variable).copied()));
        self.bind(binding)
    }

    /// Lowers one way through the code, whose assignments the other ways must not see.
    pub(super) fn branch(&mut self, lower: impl FnOnce(&mut Self) -> ir::Expr) -> ir::Expr {
        let before = self.top().rebound.len();
        let code = lower(self);
        let OpenFrame { locals, rebound, .. } = self.top();
        for (variable, earlier) in rebound.drain(before..).rev() {
            match earlier {
                Some(local) => locals.insert(variable, local),
                None => locals.remove(&variable),
            };
        }
        code
    }

    /// Makes these the first captures of a new frame, and those that each round replaces.
    pub(super) fn carry(&mut self, variables: &[BindingId]) {
        variables.iter().for_each(|&binding| _ = self.local(Variable::Binding(binding)));
        self.top().frame.carried = variables.len();
    }

    pub(super) fn depth(&self) -> usize {
        self.frames.len()
    }

    pub(super) fn read_local(&mut self, local: LocalId, at: TextRange) -> ir::Expr {
        ir::Expr { kind: ir::ExprKind::Local(local), ty: self.top().frame.locals[local].ty, span: self.span(at) }
    }

    pub(super) fn read(&mut self, variable: Variable, at: TextRange) -> ir::Expr {
        let owner = self.frames.iter().rev().find_map(|it| Some(&it.frame.locals[*it.locals.get(&variable)?]));
        let ty = owner.expect("a variable is bound before it is read").ty;
        ir::Expr { kind: ir::ExprKind::Local(self.local(variable)), ty, span: self.span(at) }
    }

    /// Makes a member a parameter of the outermost frame, if it is not one yet.
    pub(super) fn read_member(&mut self, who: ir::Who, member: ir::MemberId, ty: TypeId, span: Span) -> LocalId {
        let (variable, outermost) = (Variable::Member(who, member), &mut self.frames[0]);
        if !outermost.locals.contains_key(&variable) {
            let local = outermost.frame.locals.alloc(ir::Local { name: None, ty, span });
            outermost.locals.insert(variable, local);
            self.reads.push(((who, member), local));
        }
        self.local(variable)
    }

    /// The variable in the present frame, captured through every frame since the one that has it.
    pub(super) fn local(&mut self, variable: Variable) -> LocalId {
        let owner = self.frames.iter().rposition(|frame| frame.locals.contains_key(&variable));
        let owner = owner.expect("names were resolved, so a variable is bound before it is used");
        let mut local = self.frames[owner].locals[&variable];
        if !self.lowerer.problems.is_empty() {
            return local;
        }
        let original = self.frames[owner].frame.locals[local].clone();
        for inner in &mut self.frames[owner + 1..] {
            inner.captured.push(local);
            local = inner.frame.locals.alloc(original.clone());
            inner.frame.captures.push(local);
            inner.locals.insert(variable, local);
        }
        self.lowerer.count_captures(self.frames.len() - 1 - owner, self.typed.item);
        local
    }

    pub(super) fn pat(&mut self, pat: PatId) -> ir::Pat {
        let all = |this: &mut Self, pats: &[PatId]| pats.iter().map(|&pat| this.pat(pat)).collect();
        match &self.typed.hir[pat].kind {
            PatKind::Missing | PatKind::Wildcard => ir::Pat::Wildcard,
            PatKind::Bind(binding) => ir::Pat::Bind(self.bind(*binding)),
            PatKind::Literal(literal) => ir::Pat::Literal(literal.clone()),
            PatKind::Tuple(fields) => ir::Pat::Tuple(all(self, fields)),
            PatKind::List(items, rest) => ir::Pat::List(all(self, items), rest.map(|rest| Box::new(self.pat(rest)))),
            PatKind::Named(path, fields) => match self.typed.names[*path] {
                Some(Def::Variant(_, index)) => ir::Pat::Variant(index, all(self, fields)),
                Some(Def::Pin(pin)) => ir::Pat::Literal(pin_literal(pin)),
                _ => ir::Pat::Tuple(all(self, fields)),
            },
        }
    }
}

pub(super) fn pin_literal(pin: ir::Pin) -> ir::Literal {
    match pin {
        ir::Pin::Digital(number) => ir::Literal::Pin(number),
        ir::Pin::Analog(number) => ir::Literal::AnalogPin(number),
    }
}
