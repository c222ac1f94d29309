//! Expressions, statements and patterns.

use toplet_syntax::ast::{self, AstNode, HasName};

use super::{
    build::{Builder, range},
    *,
};

fn literal(literal: Option<ast::Literal>) -> Option<Literal> {
    Some(match literal?.value()? {
        ast::LiteralValue::Int(value) => Literal::Int(value),
        ast::LiteralValue::Real(value) => Literal::Real(value),
        ast::LiteralValue::Bool(value) => Literal::Bool(value),
        ast::LiteralValue::String(value) => Literal::String(value.into()),
    })
}

fn operator(op: ast::BinOp) -> Operator {
    use ast::BinOp as Op;
    Operator::Value(match op {
        Op::TaskOr => return Operator::Either,
        Op::TaskAnd => return Operator::Both,
        Op::Or => return Operator::Or,
        Op::And => return Operator::And,
        Op::Eq => BinaryOp::Compare(Comparison::Equal),
        Op::Ne => BinaryOp::Compare(Comparison::NotEqual),
        Op::Lt => BinaryOp::Compare(Comparison::Less),
        Op::Le => BinaryOp::Compare(Comparison::LessOrEqual),
        Op::Gt => BinaryOp::Compare(Comparison::Greater),
        Op::Ge => BinaryOp::Compare(Comparison::GreaterOrEqual),
        Op::BitOr => BinaryOp::BitOr,
        Op::BitXor => BinaryOp::BitXor,
        Op::BitAnd => BinaryOp::BitAnd,
        Op::Shl => BinaryOp::ShiftLeft,
        Op::Shr => BinaryOp::ShiftRight,
        Op::Add => BinaryOp::Add,
        Op::Sub => BinaryOp::Subtract,
        Op::Concat => BinaryOp::Concat,
        Op::Mul => BinaryOp::Multiply,
        Op::Div => BinaryOp::Divide,
        Op::Rem => BinaryOp::Remainder,
    })
}

fn action(label: Option<ast::Label>) -> Trigger {
    Trigger::Action(label.and_then(|label| label.value()).unwrap_or_default().into())
}

impl Builder {
    pub(super) fn alloc(&mut self, kind: ExprKind, range: TextRange) -> ExprId {
        let is_imperative =
            matches!(kind, ExprKind::Assign { .. } | ExprKind::While(..) | ExprKind::For(..) | ExprKind::Jump(_));
        self.hir.imperative_exprs += u32::from(is_imperative);
        self.hir.exprs.alloc(Expr { kind, range, scope: self.scope })
    }

    pub(super) fn block(&mut self, block: Option<ast::Block>) -> ExprId {
        self.expr(block.map(ast::Expr::Block))
    }

    fn block_in(&mut self, kind: ScopeKind, block: Option<ast::Block>) -> ExprId {
        self.scoped(kind, |this| this.block(block))
    }

    pub(super) fn expr(&mut self, expr: Option<ast::Expr>) -> ExprId {
        let Some(expr) = expr else { return self.alloc(ExprKind::Missing, self.gap) };
        let whole = range(&expr);
        let outer_gap = std::mem::replace(&mut self.gap, TextRange::empty(whole.end()));
        let id = match expr {
            ast::Expr::ParenExpr(it) => {
                let inner = self.expr(it.expr());
                // A name's range stays its own, for the editor; anything else takes in its brackets.
                if !matches!(self.hir[inner].kind, ExprKind::Local(_) | ExprKind::Path(_) | ExprKind::Match(..)) {
                    self.hir.exprs[inner].range = whole;
                }
                inner
            }
            _ => {
                let kind = self.expr_kind(expr, whole);
                self.alloc(kind, whole)
            }
        };
        self.gap = outer_gap;
        id
    }

    fn exprs(&mut self, exprs: impl Iterator<Item = ast::Expr>) -> Box<[ExprId]> {
        exprs.map(|expr| self.expr(Some(expr))).collect()
    }

    pub(super) fn name_expr(&mut self, path: Option<ast::Path>, namespace: Namespace) -> ExprKind {
        let path = self.read_path(path, namespace);
        match self.variable(&path) {
            Some(binding) if namespace != Namespace::Signal => ExprKind::Local(binding),
            fallback => ExprKind::Path(self.hir.paths.alloc(Path { fallback, ..path })),
        }
    }

    /// An expression that, if it is a bare name, is looked up in `namespace` first.
    fn expr_in(&mut self, expr: Option<ast::Expr>, namespace: Namespace) -> ExprId {
        if let Some(ast::Expr::ParenExpr(outer)) = &expr
            && let inner @ Some(ast::Expr::PathExpr(_)) = outer.expr()
        {
            return self.expr_in(inner, namespace);
        }
        let Some(ast::Expr::PathExpr(name)) = &expr else { return self.expr(expr) };
        let kind = self.name_expr(name.path(), namespace);
        self.alloc(kind, range(name))
    }

    fn expr_kind(&mut self, expr: ast::Expr, whole: TextRange) -> ExprKind {
        use ast::Expr as E;
        match expr {
            E::Literal(it) => literal(Some(it)).map_or(ExprKind::Missing, ExprKind::Literal),
            E::PathExpr(it) => match self.jump(&it) {
                Some(jump) => ExprKind::Jump(jump),
                None => self.name_expr(it.path(), Namespace::Value),
            },
            E::RepeatExpr(it) => ExprKind::Repeat(self.expr(it.parts().next()), self.expr(it.parts().nth(1))),
            E::IndexExpr(it) => ExprKind::Index(self.expr(it.parts().next()), self.expr(it.parts().nth(1))),
            E::AssignExpr(it) => {
                let op = it.op().and_then(|op| if let Operator::Value(op) = operator(op) { Some(op) } else { None });
                ExprKind::Assign { place: self.expr(it.lhs()), op, value: self.expr(it.rhs()) }
            }
            E::WhileExpr(it) => {
                self.scoped(ScopeKind::Round, |this| ExprKind::While(this.expr(it.condition()), this.block(it.body())))
            }
            E::ForExpr(it) => {
                let items = Box::new(self.items(&it));
                self.scoped(ScopeKind::Round, |this| ExprKind::For(this.pat(it.pat()), items, this.block(it.body())))
            }
            E::ParenExpr(_) => ExprKind::Missing,
            E::TupleExpr(it) => ExprKind::Tuple(self.exprs(it.fields())),
            E::ListExpr(it) => ExprKind::List(self.exprs(it.elements()), it.rest().map(|rest| self.expr(rest.expr()))),
            E::Block(it) => self.scoped(ScopeKind::Block, |this| {
                let stmts = it.stmts().map(|stmt| this.stmt(stmt)).collect();
                ExprKind::Block(stmts, it.tail().map(|tail| this.expr(Some(tail))))
            }),
            E::CallExpr(it) => self.call(&it),
            E::FieldExpr(it) => {
                let namespace = if self.in_rule { Namespace::Entity } else { Namespace::Value };
                ExprKind::Field(self.expr_in(it.receiver(), namespace), Box::new(self.name_ref(it.field())))
            }
            E::PrefixExpr(it) => {
                let operand = self.expr(it.operand());
                match it.op() {
                    Some(ast::PrefixOp::Not) => ExprKind::Unary(UnaryOp::Not, operand),
                    Some(ast::PrefixOp::Deref) => ExprKind::ReadShare(operand),
                    _ => ExprKind::Unary(UnaryOp::Negate, operand),
                }
            }
            E::BinExpr(it) => match it.op().map(operator) {
                Some(op @ (Operator::Both | Operator::Either)) => {
                    let mut side = |side| self.scoped(ScopeKind::Side, |this| this.expr(side));
                    ExprKind::Binary(op, side(it.lhs()), side(it.rhs()))
                }
                Some(op) => ExprKind::Binary(op, self.expr(it.lhs()), self.expr(it.rhs())),
                None => ExprKind::Missing,
            },
            E::LambdaExpr(it) => self.scoped(ScopeKind::Lambda, |this| {
                let params = it.params().map(|param| this.binder(param.pat(), param.ty())).collect();
                ExprKind::Lambda(params, this.expr(it.body()))
            }),
            E::IfExpr(it) => {
                let (condition, then) = (self.expr(it.condition()), self.block(it.then_branch()));
                ExprKind::If(condition, then, it.has_else().then(|| self.expr(it.else_branch())))
            }
            E::MatchExpr(it) => {
                let subject = self.expr(it.scrutinee());
                let arm = |arm: ast::MatchArm| {
                    let binder = |this: &mut Self| this.binder(arm.pat(), None);
                    self.arm(ScopeKind::MatchArm, range(&arm), Trigger::Value, binder, arm.guard(), arm.body())
                };
                ExprKind::Match(subject, it.arms().map(arm).collect())
            }
            E::StepExpr(it) => ExprKind::Step(self.expr(it.task()), it.arms().map(|arm| self.step_arm(&arm)).collect()),
            E::ChooseExpr(it) => {
                let arm = |arm: ast::ChooseArm| {
                    let whole = range(&arm);
                    self.arm(
                        ScopeKind::StepArm,
                        whole,
                        action(arm.label()),
                        |this| this.no_binder(whole),
                        None,
                        arm.body(),
                    )
                };
                ExprKind::Choose(it.arms().map(arm).collect())
            }
            E::ForeverExpr(it) => ExprKind::Forever(self.block_in(ScopeKind::Loop, it.body())),
            E::EveryExpr(it) => ExprKind::Every(self.expr(it.period()), self.block_in(ScopeKind::Loop, it.body())),
            E::OnExpr(it) => {
                ExprKind::On(self.path(it.device(), Namespace::Device), self.block_in(ScopeKind::On, it.body()))
            }
            E::SpawnExpr(it) => ExprKind::Spawn(self.block_in(ScopeKind::Spawn, it.body())),
            E::BoxExpr(it) => ExprKind::Box(self.block_in(ScopeKind::Box, it.body())),
            E::PromiseExpr(it) => {
                let signal = self.path(it.signal(), Namespace::Signal);
                self.hir.signal_uses.push((signal, SignalUse::Handle));
                let payload = |this: &mut Self| this.payload(&it, signal);
                let arm = self.arm(ScopeKind::Handler, whole, Trigger::Value, payload, it.guard(), it.body());
                ExprKind::Promise(signal, Box::new(arm))
            }
        }
    }

    fn is_in_loop(&self) -> bool {
        self.hir.enclosing_scopes(self.scope).any(|scope| self.hir[scope].kind == ScopeKind::Round)
    }

    /// `break` and `continue` are names, except in a loop where no variable is called so.
    fn jump(&self, name: &ast::PathExpr) -> Option<Jump> {
        let text = name.syntax().text();
        let jump = [Jump::Break, Jump::Continue].into_iter().find(|jump| text == jump.word())?;
        (self.is_in_loop() && self.variable(&self.read_path(name.path(), Namespace::Value)).is_none()).then_some(jump)
    }

    fn items(&mut self, header: &ast::ForExpr) -> Items {
        let Some(range) = header.range() else { return Items::List(self.expr(header.list())) };
        let mut parts = range.parts();
        let bounds = [self.expr(parts.next()), self.expr(parts.next())];
        Items::Range { bounds, inclusive: range.is_inclusive(), step: parts.next().map(|step| self.expr(Some(step))) }
    }

    fn call(&mut self, call: &ast::CallExpr) -> ExprKind {
        let callee = self.expr(call.callee());
        let signal_use = match self.hir[callee].kind {
            ExprKind::Path(path) if self.hir[path].module.is_none() => match self.hir[path].name.text.as_str() {
                "send" => Some(SignalUse::Send),
                "receive" => Some(SignalUse::Receive),
                _ => None,
            },
            _ => None,
        };
        let signal_at = signal_use.and_then(|usage| {
            let (parameter, _) = usage.builtin()?.info().params?.first()?;
            let named = call.args().position(|arg| arg.label().is_some_and(|label| label.text() == *parameter));
            named.or_else(|| call.args().position(|arg| arg.label().is_none()))
        });
        let argument = |(index, arg): (usize, ast::Arg)| {
            let name = arg.label().map(|label| Box::new(self.name_ref(Some(label))));
            let Some(signal_use) = signal_use.filter(|_| signal_at == Some(index)) else {
                return Argument { name, value: self.expr(arg.value()) };
            };
            let value = self.expr_in(arg.value(), Namespace::Signal);
            if let ExprKind::Path(path) = self.hir[value].kind {
                self.hir.signal_uses.push((path, signal_use));
            }
            Argument { name, value }
        };
        ExprKind::Call(callee, call.args().enumerate().map(argument).collect())
    }

    fn arm(
        &mut self,
        kind: ScopeKind,
        range: TextRange,
        trigger: Trigger,
        binder: impl FnOnce(&mut Self) -> Binder,
        guard: Option<ast::Guard>,
        body: Option<ast::Expr>,
    ) -> Arm {
        self.scoped(kind, |this| {
            let binder = binder(this);
            let guard = guard.map(|guard| this.expr(guard.condition()));
            Arm { range, trigger, binder, guard, body: this.expr(body) }
        })
    }

    fn step_arm(&mut self, arm: &ast::StepArm) -> Arm {
        let trigger = match arm.kind() {
            Some(ast::ArmKind::Stable) => Trigger::Stable,
            Some(ast::ArmKind::Unstable) => Trigger::Unstable,
            Some(ast::ArmKind::Action) => action(arm.label()),
            Some(ast::ArmKind::None) => Trigger::None,
            Some(ast::ArmKind::Always) => Trigger::Always,
            Some(ast::ArmKind::Value) | None => Trigger::Value,
        };
        let (whole, has_pattern) = (range(arm), !matches!(trigger, Trigger::None | Trigger::Always));
        let binder =
            |this: &mut Self| if has_pattern { this.binder(arm.pat(), arm.ty()) } else { this.no_binder(whole) };
        self.arm(ScopeKind::StepArm, whole, trigger, binder, arm.guard(), arm.body())
    }

    /// Several patterns after a signal's name match a tuple, and none match `()`.
    fn payload(&mut self, promise: &ast::PromiseExpr, signal: PathId) -> Binder {
        let pats = self.pats(promise.pats());
        let range =
            pats.iter().map(|&pat| self.hir[pat].range).reduce(TextRange::cover).unwrap_or(self.hir[signal].range());
        let pat = match *pats {
            [only] => only,
            _ => self.hir.pats.alloc(Pat { kind: PatKind::Tuple(pats), range }),
        };
        Binder { pat, ty: None }
    }

    fn stmt(&mut self, stmt: ast::Stmt) -> Stmt {
        let whole = range(&stmt);
        let outer_gap = std::mem::replace(&mut self.gap, TextRange::empty(whole.end()));
        let kind = match stmt {
            ast::Stmt::LetStmt(it) => {
                let value = self.expr(it.value());
                let waits = matches!(it.op(), Some(ast::LetOp::Stable | ast::LetOp::Value));
                self.open_scope(if waits { ScopeKind::Wait } else { ScopeKind::Let });
                let known = self.hir.bindings.len();
                let binder = self.binder(it.pat(), it.ty());
                self.hir.bindings.values_mut().skip(known).for_each(|binding| binding.is_mutable = it.is_mutable());
                let sign = it.op_token().map_or(self.gap, |token| token.text_range());
                if waits {
                    StmtKind::Wait { binder, stable: it.op() == Some(ast::LetOp::Stable), arrow: sign, task: value }
                } else {
                    if let PatKind::Bind(binding) = self.hir[binder.pat].kind {
                        self.hir.bindings[binding].kind = BindingKind::Let(sign);
                    }
                    StmtKind::Let(binder, value)
                }
            }
            ast::Stmt::AssignStmt(it) => {
                let at = it.target().as_ref().map_or(self.gap, range);
                let share = self.name_expr(it.target(), Namespace::Value);
                StmtKind::Assign { share: self.alloc(share, at), value: self.expr(it.value()) }
            }
            ast::Stmt::AssertStmt(it) => StmtKind::Assert(self.expr(it.condition())),
            ast::Stmt::ExprStmt(it) => self.expr_stmt(it.expr()),
        };
        self.gap = outer_gap;
        Stmt { kind, range: whole }
    }

    fn expr_stmt(&mut self, expr: Option<ast::Expr>) -> StmtKind {
        let imperative_before = self.hir.imperative_exprs;
        let expr = self.expr(expr);
        // Away from loops and assignments, even `if c { }` is a task, and takes a pass.
        let is_plain = self.hir.is_plain(expr) && (self.hir.imperative_exprs > imperative_before || self.is_in_loop());
        // Among tasks, a `while` waits if it reads a share or never ends.
        if !is_plain || self.hir.descendants(expr).any(|part| matches!(self.hir[part].kind, ExprKind::While(..))) {
            self.open_scope(ScopeKind::Wait);
        }
        if is_plain { StmtKind::Do(expr) } else { StmtKind::Run(expr) }
    }

    fn binder(&mut self, pat: Option<ast::Pat>, ty: Option<ast::Type>) -> Binder {
        Binder { pat: self.pat(pat), ty: ty.map(|ty| self.ty(Some(ty))) }
    }

    fn no_binder(&mut self, arm: TextRange) -> Binder {
        Binder {
            pat: self.hir.pats.alloc(Pat { kind: PatKind::Wildcard, range: TextRange::empty(arm.start()) }),
            ty: None,
        }
    }

    fn pats(&mut self, pats: impl Iterator<Item = ast::Pat>) -> Box<[PatId]> {
        pats.map(|pat| self.pat(Some(pat))).collect()
    }

    fn pat(&mut self, pat: Option<ast::Pat>) -> PatId {
        let range = pat.as_ref().map_or(self.gap, range);
        let kind = match pat {
            None => PatKind::Missing,
            Some(ast::Pat::WildcardPat(_)) => PatKind::Wildcard,
            Some(ast::Pat::BindPat(it)) => PatKind::Bind(self.bind(self.name(it.name()), BindingKind::Pattern)),
            Some(ast::Pat::LiteralPat(it)) => literal(it.literal()).map_or(PatKind::Missing, PatKind::Literal),
            Some(ast::Pat::ParenPat(it)) => return self.pat(it.pat()),
            Some(ast::Pat::TuplePat(it)) => PatKind::Tuple(self.pats(it.fields())),
            Some(ast::Pat::CtorPat(it)) => PatKind::Named(self.path(it.path(), Namespace::Value), self.pats(it.args())),
            Some(ast::Pat::ListPat(it)) => {
                PatKind::List(self.pats(it.elements()), it.rest().map(|rest| self.pat(rest.pat())))
            }
        };
        self.hir.pats.alloc(Pat { kind, range })
    }
}
