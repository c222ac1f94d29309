//! What each stretch of an item's code needs of the place where it runs.

use text_size::{TextRange, TextSize};
use toplet_ir::{Builtin, Place, Stability, Trigger};

use crate::{
    Con, Db, Def, Item, ItemKind, Ty,
    contents::{Content, Contents},
    def_type,
    hir::{Arm, BindingId, BindingKind, ExprId, ExprKind, ItemData, PatKind, ScopeKind, Stmt, StmtKind},
    infer::Typed,
};

#[derive(Debug, Default)]
pub(super) struct Regions {
    /// Runs wherever the item is used.
    pub body: Region,
    /// An `ensures` clause, which runs on the host.
    pub claim: Option<Box<Region>>,
    /// The `on` blocks, each with the range of its `on device`.
    pub sent: Vec<(TextRange, Region)>,
    pub has_pins: bool,
}

#[derive(Debug, Default)]
pub(super) struct Region {
    /// The functions and constants that it names.
    pub calls: Vec<(Item, TextRange)>,
    pub host_only: Vec<(TextRange, Obstacle)>,
    pub board_only: Vec<(TextRange, Builtin)>,
}

/// Why a board cannot run something.
#[derive(Debug, PartialEq)]
pub(super) enum Obstacle {
    Builtin(Builtin),
    Form(&'static str),
    Value(Ty, Content),
    PassedTask,
    KeptTask,
    SentRef,
}

impl Regions {
    pub(super) fn all(&self) -> impl Iterator<Item = &Region> {
        [&self.body].into_iter().chain(self.claim.as_deref()).chain(self.sent.iter().map(|(_, region)| region))
    }
}

/// What in a value of this type a board cannot hold.
fn board_obstacle(db: &dyn Db, ty: &Ty) -> Option<Content> {
    Contents::of(db, ty).first_of(Content::NOT_ON_BOARD)
}

pub(super) fn collect(db: &dyn Db, typed: Typed) -> Regions {
    let mut walker =
        Walker { db, typed, regions: Regions::default(), region: Region::default(), on: None, refs: Vec::new() };
    let claim = match typed.hir.data {
        ItemData::Process { ensures, .. } => ensures,
        _ => None,
    };
    if let Some(claim) = claim {
        walker.walk(claim);
        walker.regions.claim = Some(Box::new(std::mem::take(&mut walker.region)));
    }
    typed.hir.roots().into_iter().filter(|&root| Some(root) != claim).for_each(|root| _ = walker.walk(root));
    Regions { body: walker.region, ..walker.regions }
}

struct Walker<'db> {
    db: &'db dyn Db,
    typed: Typed<'db>,
    regions: Regions,
    region: Region,
    /// The innermost `on` round the present expression.
    on: Option<ExprId>,
    /// The variables bound to a `ref(…)`.
    refs: Vec<BindingId>,
}

impl Walker<'_> {
    /// An expression may be a task, as long as that task's value fits a board.
    fn obstacle(&mut self, ty: &Ty) -> Option<Content> {
        let contents = Contents::of(self.db, ty.inside(Con::Task).unwrap_or(ty));
        self.regions.has_pins |= contents.has(Content::Pin) || contents.has(Content::Sensor);
        contents.first_of(Content::NOT_ON_BOARD)
    }

    fn refuse(&mut self, range: TextRange, obstacle: Obstacle) {
        self.region.host_only.push((range, obstacle));
    }

    fn arms(&mut self, arms: &[Arm]) -> bool {
        arms.iter().flat_map(Arm::exprs).fold(false, |unfit, expr| self.walk(expr) | unfit)
    }

    /// Says whether the value is one that a board cannot hold. That is recorded only where such a value is made, not
    /// wherever it then flows, so that one string gives one error.
    fn walk(&mut self, expr: ExprId) -> bool {
        let (hir, ty) = (self.typed.hir, self.typed.types.expr(expr));
        let (range, found_before) = (hir[expr].range, self.region.host_only.len());
        let obstacle = self.obstacle(ty);
        // What is inside a construct that is refused as a whole is not worth a second error.
        let refuse_whole = |this: &mut Self, word: &'static str| {
            this.region.host_only.truncate(found_before);
            this.refuse(TextRange::at(range.start(), TextSize::of(word).min(range.len())), Obstacle::Form(word));
            true
        };
        let made_elsewhere = match &hir[expr].kind {
            ExprKind::Local(binding) => self.variable(*binding, expr),
            ExprKind::Path(_) => self.name(expr),
            ExprKind::Call(callee, _) => self.call(expr, *callee),
            ExprKind::Block(stmts, tail) => self.block(stmts, *tail),
            ExprKind::Lambda(_, body) => {
                self.walk(*body);
                self.region.host_only.truncate(found_before);
                false
            }
            ExprKind::Step(task, arms) => {
                let unfit = self.walk(*task) | self.arms(arms);
                if let Some(arm) = arms.iter().find(|arm| matches!(arm.trigger, Trigger::Action(_))) {
                    self.refuse(TextRange::at(arm.range.start(), TextSize::of("action")), Obstacle::Form("action"));
                }
                unfit
            }
            ExprKind::Forever(body) => self.walk(*body),
            ExprKind::Every(period, body) => self.walk(*period) | self.walk(*body),
            ExprKind::Choose(arms) => self.arms(arms) | refuse_whole(self, "choose"),
            ExprKind::Promise(_, arm) => self.arms(std::slice::from_ref(arm)) | refuse_whole(self, "promise"),
            ExprKind::Spawn(body) => self.walk(*body) | refuse_whole(self, "spawn"),
            ExprKind::Box(body) => self.walk(*body) | refuse_whole(self, "box"),
            ExprKind::On(device, body) => {
                let outer = (std::mem::take(&mut self.region), self.on.replace(expr));
                self.walk(*body);
                let head = TextRange::new(range.start(), hir[*device].range().end());
                self.regions.sent.push((head, std::mem::take(&mut self.region)));
                (self.region, self.on) = outer;
                refuse_whole(self, "on")
            }
            kind => {
                let mut unfit = false;
                hir.for_each_child(expr, |child| unfit |= self.walk(child));
                if unfit && !matches!(kind, ExprKind::Match(..) | ExprKind::If(..) | ExprKind::Binary(..)) {
                    self.region.host_only.truncate(found_before + 1);
                }
                unfit
            }
        };
        if let Some(content) = obstacle.filter(|_| !made_elsewhere) {
            self.refuse(range, Obstacle::Value(ty.clone(), content));
        }
        obstacle.is_some()
    }

    fn variable(&mut self, id: BindingId, usage: ExprId) -> bool {
        let (hir, ty) = (self.typed.hir, self.typed.types.expr(usage));
        let (binding, range) = (&hir[id], hir[usage].range);
        if self.on.is_some_and(|on| hir.is_declared_outside(id, on)) {
            let obstacle = board_obstacle(self.db, ty).map(|content| Obstacle::Value(ty.clone(), content));
            let obstacle = obstacle.or(self.refs.contains(&id).then_some(Obstacle::SentRef));
            let is_new = |obstacle: &Obstacle| self.region.host_only.iter().all(|(_, known)| known != obstacle);
            self.region.host_only.extend(obstacle.filter(is_new).map(|obstacle| (range, obstacle)));
        } else if ty.is(Con::Task) && (binding.is_mutable || hir.scopes_between(usage, id).any(ScopeKind::runs_later)) {
            let came_in_data = binding.kind == BindingKind::Pattern && !self.region.host_only.is_empty();
            if binding.kind != BindingKind::Parameter && !came_in_data {
                self.refuse(range, Obstacle::KeptTask);
            }
        }
        true
    }

    fn name(&mut self, expr: ExprId) -> bool {
        let (range, ty) = (self.typed.hir[expr].range, self.typed.types.expr(expr));
        match self.typed.def(expr) {
            Some(Def::Local(_, binding)) => return self.variable(binding, expr),
            Some(Def::Item(item)) if matches!(item.kind(self.db), ItemKind::Function | ItemKind::Const) => {
                self.region.calls.push((item, range));
                if ty.is(Con::Task) {
                    self.refuse(range, Obstacle::KeptTask);
                    return true;
                }
            }
            Some(Def::Builtin(builtin)) => match builtin.info().place {
                Place::Host => {
                    self.refuse(range, Obstacle::Builtin(builtin));
                    return true;
                }
                Place::Board => self.region.board_only.push((range, builtin)),
                Place::Anywhere => {}
            },
            _ => {}
        }
        false
    }

    fn call(&mut self, call: ExprId, callee: ExprId) -> bool {
        let (hir, def, found_before) = (self.typed.hir, self.typed.def(callee), self.region.host_only.len());
        let mut unfit =
            if self.typed.is_callable_name(self.db, callee) { self.name(callee) } else { self.walk(callee) };
        let is_function = def.and_then(Def::item).is_some_and(|item| item.kind(self.db) == ItemKind::Function);
        let (callee_found, mut argument_unfit) = (self.region.host_only.len(), false);
        for (position, arg) in self.typed.arguments(call).into_iter().enumerate() {
            let is_change = def == Some(Def::Builtin(Builtin::Update)) && position == 1;
            let is_unfit = match hir[arg].kind {
                ExprKind::Lambda(_, body) if is_change => self.walk(body),
                _ if is_change && self.typed.is_callable_name(self.db, arg) => self.name(arg),
                _ => self.walk(arg),
            };
            if is_function && !is_unfit && self.typed.types.expr(arg).is(Con::Task) {
                self.refuse(hir[arg].range, Obstacle::PassedTask);
            }
            argument_unfit |= is_unfit;
        }
        if callee_found > found_before {
            // `len(xs)` is no news where the list `xs` has been refused already.
            let is_plain = matches!(def, Some(Def::Builtin(it)) if it.info().stability == Stability::NotATask);
            let is_old_news = is_plain && argument_unfit && self.region.host_only.len() == callee_found;
            self.region.host_only.truncate(if is_old_news { found_before } else { callee_found });
        }
        if is_function && let Some(declared) = def.and_then(|def| def_type(self.db, def)) {
            unfit |= declared.as_function().is_some_and(|(_, result)| self.obstacle(result).is_some());
        }
        unfit | argument_unfit
    }

    fn block(&mut self, stmts: &[Stmt], tail: Option<ExprId>) -> bool {
        let hir = self.typed.hir;
        for stmt in stmts {
            stmt.exprs().for_each(|expr| _ = self.walk(expr));
            if let StmtKind::Let(binder, init) = stmt.kind
                && let (PatKind::Bind(binding), ExprKind::Call(callee, _)) = (&hir[binder.pat].kind, &hir[init].kind)
                && self.typed.def(*callee) == Some(Def::Builtin(Builtin::Ref))
            {
                self.refs.push(*binding);
            } else if let StmtKind::Assign { .. } = stmt.kind {
                self.refuse(stmt.range, Obstacle::Form(":="));
            }
        }
        tail.is_some_and(|tail| self.walk(tail))
    }
}
