//! Unknown types and what has been learnt about them.

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};

use crate::{Con, Def, Ty, ty::TyVar};

/// Types share their parts, so a few lines can describe one too large to walk. Every walk stops at these bounds.
pub(super) const MAX_PARTS: u32 = 10_000;
const MAX_DEPTH: u32 = 1_100;

/// What an unknown type may turn out to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Any,
    /// `Int` or `Real`.
    Number,
    /// A string or a list.
    Sequence,
    /// `Bool` or `Int`.
    Bits,
}

impl Kind {
    /// What the generic `name` of `def` may stand for.
    pub(super) fn of_generic(def: Def, name: &str) -> Kind {
        match (def, name) {
            (Def::Builtin(_), "N") => Kind::Number,
            (Def::Builtin(_), "S") => Kind::Sequence,
            _ => Kind::Any,
        }
    }

    fn admits(self, ty: &Ty) -> bool {
        match self {
            Kind::Any => true,
            Kind::Number => matches!(ty, Ty::Error | Ty::App(Con::Int | Con::Real, _)),
            Kind::Sequence => matches!(ty, Ty::Error | Ty::App(Con::String | Con::List, _)),
            Kind::Bits => matches!(ty, Ty::Error | Ty::App(Con::Bool | Con::Int, _)),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Knowledge {
    Unknown(KindOfUnknown),
    Known(Ty),
}

#[derive(Debug, Clone, Copy)]
pub struct KindOfUnknown(Kind);

impl UnifyKey for TyVar {
    type Value = Knowledge;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        TyVar(index)
    }

    fn tag() -> &'static str {
        "TyVar"
    }
}

impl UnifyValue for Knowledge {
    type Error = NoError;

    /// [`Table`] has already made sure that the two agree.
    fn unify_values(old: &Self, new: &Self) -> Result<Self, NoError> {
        Ok(match new {
            Knowledge::Unknown(KindOfUnknown(Kind::Any)) => old.clone(),
            _ => new.clone(),
        })
    }
}

#[derive(Default)]
pub(super) struct Table {
    vars: InPlaceUnificationTable<TyVar>,
    parts_left: u32,
    overflowed: bool,
    overflow_reported: bool,
}

impl Table {
    pub(super) fn fresh(&mut self) -> Ty {
        self.fresh_of(Kind::Any)
    }

    pub(super) fn fresh_of(&mut self, kind: Kind) -> Ty {
        Ty::Var(self.vars.new_key(Knowledge::Unknown(KindOfUnknown(kind))))
    }

    /// The type with its outermost unknown replaced by what is known.
    pub(super) fn shallow(&mut self, ty: &Ty) -> Ty {
        let Ty::Var(var) = ty else { return ty.clone() };
        match self.vars.probe_value(*var) {
            Knowledge::Known(known) => known,
            Knowledge::Unknown(_) => Ty::Var(self.vars.find(*var)),
        }
    }

    pub(super) fn kind(&mut self, var: TyVar) -> Kind {
        match self.vars.probe_value(var) {
            Knowledge::Unknown(KindOfUnknown(kind)) => kind,
            Knowledge::Known(_) => Kind::Any,
        }
    }

    /// Whether `ty` is, or can still become, a type of this kind; if so, it now must.
    pub(super) fn constrain(&mut self, ty: &Ty, kind: Kind) -> bool {
        match self.shallow(ty) {
            Ty::Var(_) => {
                let bound = self.fresh_of(kind);
                self.unify(ty, &bound)
            }
            known => kind.admits(&known),
        }
    }

    /// Makes two types equal, or changes nothing and returns false.
    pub(super) fn unify(&mut self, left: &Ty, right: &Ty) -> bool {
        self.attempt(left, right, true)
    }

    pub(super) fn could_unify(&mut self, left: &Ty, right: &Ty) -> bool {
        self.attempt(left, right, false)
    }

    fn attempt(&mut self, left: &Ty, right: &Ty, keep: bool) -> bool {
        self.parts_left = MAX_PARTS;
        let snapshot = self.vars.snapshot();
        let fits = self.unify_at(left, right, 0);
        if fits && keep {
            self.vars.commit(snapshot);
        } else {
            self.vars.rollback_to(snapshot);
        }
        fits || self.overflowed
    }

    /// Counts one part of a walk, and says whether the walk may go on.
    fn spend(&mut self, depth: u32) -> bool {
        self.overflowed |= self.parts_left == 0 || depth > MAX_DEPTH;
        self.parts_left = self.parts_left.saturating_sub(1);
        !self.overflowed
    }

    /// True once, after a type has outgrown the bounds. From then on every type is an error that fits everywhere.
    pub(super) fn take_overflow(&mut self) -> bool {
        self.overflowed && !std::mem::replace(&mut self.overflow_reported, true)
    }

    fn unify_at(&mut self, left: &Ty, right: &Ty, depth: u32) -> bool {
        if !self.spend(depth) {
            return false;
        }
        match (self.shallow(left), self.shallow(right)) {
            (Ty::Var(left), Ty::Var(right)) => {
                let kinds = [self.kind(left), self.kind(right)];
                if kinds[0] == kinds[1] || kinds.contains(&Kind::Any) {
                    self.vars.union(left, right);
                    return true;
                }
                // That is the one type which is of two kinds.
                [left, right].into_iter().all(|var| self.unify_at(&Ty::Var(var), &Ty::INT, depth))
            }
            (Ty::Var(var), ty) | (ty, Ty::Var(var)) => {
                let fits = self.kind(var).admits(&ty) && !self.occurs(var, &ty, depth);
                if fits {
                    self.vars.union_value(var, Knowledge::Known(ty));
                }
                fits
            }
            // The unknowns that an error meets become errors too, or they would default to `()` and cause more.
            (Ty::Error, ty) | (ty, Ty::Error) => ty.args().iter().all(|arg| self.unify_at(arg, &Ty::Error, depth + 1)),
            (Ty::App(left, lefts), Ty::App(right, rights)) => {
                left == right
                    && lefts.len() == rights.len()
                    && lefts.iter().zip(rights.iter()).all(|(left, right)| self.unify_at(left, right, depth + 1))
            }
            (left, right) => left == right,
        }
    }

    fn occurs(&mut self, var: TyVar, ty: &Ty, depth: u32) -> bool {
        !self.spend(depth)
            || match self.shallow(ty) {
                Ty::Var(other) => other == var,
                known => known.args().iter().any(|arg| self.occurs(var, arg, depth + 1)),
            }
    }

    /// All that is known of `ty` so far.
    pub(super) fn resolve(&mut self, ty: &Ty) -> Ty {
        self.parts_left = MAX_PARTS;
        self.replace_unknowns(ty, 0, false).unwrap_or_else(|| ty.clone())
    }

    /// Replaces every unknown in `ty`, by a default where nothing decided it.
    pub(super) fn finish(&mut self, ty: &mut Ty) {
        self.parts_left = MAX_PARTS;
        if let Some(finished) = self.replace_unknowns(ty, 0, true) {
            *ty = finished;
        }
    }

    /// `None` where nothing changes, which saves rebuilding most types.
    fn replace_unknowns(&mut self, ty: &Ty, depth: u32, default: bool) -> Option<Ty> {
        if !self.spend(depth) {
            return Some(Ty::Error);
        }
        if let Ty::Var(_) = ty {
            return Some(match self.shallow(ty) {
                Ty::Var(var) if default => match self.kind(var) {
                    Kind::Any => Ty::UNIT,
                    Kind::Number => Ty::INT,
                    Kind::Sequence => Ty::STRING,
                    Kind::Bits => Ty::BOOL,
                },
                unknown @ Ty::Var(_) => unknown,
                known => self.replace_unknowns(&known, depth, default).unwrap_or(known),
            });
        }
        let mut replaced: Option<Vec<Ty>> = None;
        for (index, arg) in ty.args().iter().enumerate() {
            if let Some(new) = self.replace_unknowns(arg, depth + 1, default) {
                replaced.get_or_insert_with(|| ty.args().to_vec())[index] = new;
            }
        }
        Some(Ty::app(ty.con()?, replaced?))
    }
}
