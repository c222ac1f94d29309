//! Types, and values of them that are written out.

use std::fmt;

use crate::Generator;

#[derive(Clone, PartialEq)]
pub(crate) enum Ty {
    Int,
    Real,
    Bool,
    Unit,
    Mode,
    Reading,
    Pair(Box<Ty>, Box<Ty>),
    Option(Box<Ty>),
    // The rest are for the host.
    Text,
    List(Box<Ty>),
    /// From `Int`.
    Function(Box<Ty>),
    Ref(Box<Ty>),
    Task(Box<Ty>),
}

impl Ty {
    pub(crate) fn pair(left: &Ty, right: &Ty) -> Ty {
        Ty::Pair(left.clone().into(), right.clone().into())
    }

    /// For a form to begin with: `ty.must_be(&[Ty::Int])?`.
    pub(crate) fn must_be(&self, types: &[Ty]) -> Option<()> {
        types.contains(self).then_some(())
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Int => write!(f, "Int"),
            Ty::Real => write!(f, "Real"),
            Ty::Bool => write!(f, "Bool"),
            Ty::Unit => write!(f, "()"),
            Ty::Mode => write!(f, "Mode"),
            Ty::Reading => write!(f, "Reading"),
            Ty::Pair(left, right) => write!(f, "({left}, {right})"),
            Ty::Option(inner) => write!(f, "Option<{inner}>"),
            Ty::Text => write!(f, "String"),
            Ty::List(item) => write!(f, "List<{item}>"),
            Ty::Function(result) => write!(f, "fn(Int) -> {result}"),
            Ty::Ref(inner) => write!(f, "Share<{inner}>"),
            Ty::Task(value) => write!(f, "Task<{value}>"),
        }
    }
}

impl Generator {
    pub(crate) fn data_type(&mut self, depth: usize) -> Ty {
        match self.rng.u8(..14) {
            _ if self.is_small() => Ty::Int,
            0 | 1 => Ty::Bool,
            2 | 3 => Ty::Real,
            4 => Ty::Unit,
            5 => Ty::Mode,
            6 => Ty::Reading,
            7 | 8 if depth > 0 => Ty::pair(&self.data_type(depth - 1), &self.data_type(depth - 1)),
            9 if depth > 0 => Ty::Option(self.data_type(depth - 1).into()),
            10 if self.is_on_host() && depth > 0 => Ty::List(self.data_type(depth - 1).into()),
            11 if self.is_on_host() => Ty::Text,
            _ => Ty::Int,
        }
    }

    pub(crate) fn variable_type(&mut self) -> Ty {
        let data = self.data_type(2);
        match self.rng.u8(..6) {
            _ if !self.is_on_host() || self.is_small() => data,
            0 => Ty::Function(data.into()),
            1 => Ty::Ref(data.into()),
            2 => Ty::Task(data.into()),
            _ => data,
        }
    }

    /// What the signal `ping` carries.
    pub(crate) fn ping_type(&self) -> Ty {
        if self.is_small() { Ty::Bool } else { Ty::Int }
    }

    /// A value as a script can give it.
    pub(crate) fn literal(&mut self, ty: &Ty) -> String {
        const WIDE_INTS: &[&str] = &["2147483647", "-2147483648", "65536", "70000", "255", "200", "-129", "33"];
        const REALS: &[&str] = &["0.0", "-0.0", "1.0", "1.5", "-2.5", "0.1", "21.5", "3e9", "1e30", "1e-30"];
        match ty {
            Ty::Int if self.is_small() => self.rng.i32(0..4).to_string(),
            Ty::Int if self.one_in(5) => self.one_of(WIDE_INTS).into(),
            Ty::Int => self.rng.i32(-2..9).to_string(),
            Ty::Real => self.one_of(REALS).into(),
            Ty::Bool => self.rng.bool().to_string(),
            Ty::Text => self.one_of(&[r#""""#, r#""a""#, r#""µ \"b\"""#]).into(),
            _ => self.construct(ty, Self::literal),
        }
    }

    /// A value of a compound type, made of parts.
    pub(crate) fn construct(&mut self, ty: &Ty, mut part: impl FnMut(&mut Self, &Ty) -> String) -> String {
        match (ty, self.rng.u8(..4)) {
            (Ty::Unit, _) => "()".into(),
            (Ty::Mode, 0) => "Off".into(),
            (Ty::Mode, 1) => format!("Dim({})", part(self, &Ty::Int)),
            (Ty::Mode, 2) => format!("Span({}, {})", part(self, &Ty::Int), part(self, &Ty::Real)),
            (Ty::Mode, _) => format!("Glow({}, {})", part(self, &Ty::Real), part(self, &Ty::Bool)),
            (Ty::Reading, _) => format!("Reading(level: {}, ok: {})", part(self, &Ty::Int), part(self, &Ty::Bool)),
            (Ty::Pair(left, right), _) => format!("({}, {})", part(self, left), part(self, right)),
            (Ty::Option(_), 0) => "None".into(),
            (Ty::Option(inner), _) => format!("Some({})", part(self, inner)),
            (Ty::List(item), count) => format!("[{}]", (0..count).map(|_| part(self, item) + ", ").collect::<String>()),
            (Ty::Function(result), _) => {
                self.binding(&Ty::Int, |this, x| format!("(|{x}: Int| {})", part(this, result)))
            }
            (Ty::Ref(inner), _) => format!("ref({})", part(self, inner)),
            (Ty::Task(value), _) => self.task(value, 1),
            (Ty::Int | Ty::Real | Ty::Bool | Ty::Text, _) => self.literal(ty),
        }
    }
}
