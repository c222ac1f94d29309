//! Expressions that give no task. Each can stand as an operand without further brackets.

use crate::{Form, Generator, Place, types::Ty};

const COMPARISONS: &[&str] = &["<", "<=", ">", ">=", "==", "!="];
const NUMBERS: &[Ty] = &[Ty::Int, Ty::Real];

// The weights are those of the varied, the busy and the small mix.
const LEAVES: &[Form] = &[
    ([4, 4, 2], |this, ty, _| this.variable(ty)),
    ([2, 2, 1], |this, ty, _| Some(format!("(*{})", this.share(ty)?))),
    ([2, 2, 1], |this, ty, _| Some(format!("({})", this.literal(ty)))),
    ([1, 2, 20], Generator::threshold),
];

const EXPRS: &[Form] = &[
    ([4, 8, 12], |this, ty, _| Some(this.expr(ty, 0))),
    ([2, 2, 3], |this, ty, depth| Some(this.if_else(depth, |this| this.expr(ty, depth)))),
    ([2, 1, 0], |this, ty, depth| Some(this.matching(depth, |this| this.expr(ty, depth)))),
    ([3, 1, 0], Generator::block),
    ([2, 1, 0], Generator::generic_call),
    ([2, 1, 0], Generator::field),
    ([2, 2, 0], Generator::higher_order),
    ([8, 8, 3], Generator::arithmetic),
    ([0, 2, 3], Generator::wrapped_count),
    ([0, 0, 1], Generator::small_division),
    ([6, 6, 0], Generator::comparison),
    ([3, 1, 0], Generator::equality),
    ([2, 2, 3], Generator::logic),
    ([2, 2, 0], Generator::unary),
    ([2, 1, 0], Generator::conversion),
    ([2, 1, 0], Generator::extreme),
    ([1, 1, 0], Generator::recursive_call),
    ([1, 1, 0], Generator::shuffled_pair),
    ([4, 4, 0], Generator::concatenation),
    ([10, 10, 0], Generator::compound),
];

impl Generator {
    pub(crate) fn expr(&mut self, ty: &Ty, depth: usize) -> String {
        let depth = if self.is_small() { depth.min(1) } else { depth };
        match depth.checked_sub(1) {
            Some(depth) => self.write(EXPRS, ty, depth),
            None => self.write(LEAVES, ty, 0),
        }
    }

    /// For where nothing else would decide the type.
    pub(crate) fn annotated(&mut self, ty: &Ty, depth: usize) -> String {
        let name = self.name("v");
        format!("({{ let {name}: {ty} = {}; {name} }})", self.expr(ty, depth))
    }

    pub(crate) fn if_else(&mut self, depth: usize, mut branch: impl FnMut(&mut Self) -> String) -> String {
        format!("(if {} {{ {} }} else {{ {} }})", self.expr(&Ty::Bool, depth), branch(self), branch(self))
    }

    pub(crate) fn matching(&mut self, depth: usize, body: impl FnMut(&mut Self) -> String) -> String {
        format!("({})", self.bare_match(depth, body))
    }

    /// In a pattern, `#` stands for the variable that it binds.
    pub(crate) fn bare_match(&mut self, depth: usize, mut body: impl FnMut(&mut Self) -> String) -> String {
        let inner = self.data_type(1);
        let (subject, patterns) = match self.rng.u8(..6) {
            0 => (Ty::Mode, vec![("Dim(0)", None), ("Dim(#)", Some(Ty::Int)), ("Span(_, #)", Some(Ty::Real))]),
            1 => (Ty::Mode, vec![("Dim(2)", None), ("Glow(#, true)", Some(Ty::Real))]),
            2 => (Ty::Option(inner.clone().into()), vec![("Some(#)", Some(inner)), ("None", None)]),
            3 => (Ty::pair(&Ty::Bool, &inner), vec![("(true, #)", Some(inner))]),
            4 if self.is_on_host() => {
                let list = Ty::List(inner.clone().into());
                (list.clone(), vec![("[#]", Some(inner)), ("[_, ..#]", Some(list))])
            }
            _ => (Ty::Int, vec![("0", None), ("-1", None), ("#", Some(Ty::Int))]),
        };
        let mut text = format!("match {} {{ ", self.annotated(&subject, depth));
        for (pattern, bound) in patterns {
            text += &self.scoped(|this| {
                let name = bound.map(|ty| this.declare(&ty)).unwrap_or_default();
                format!("{}{} => {}, ", pattern.replace('#', &name), this.guard(), body(this))
            });
        }
        text + &format!("_ => {} }}", body(self))
    }

    /// The guard of an arm, or nothing.
    pub(crate) fn guard(&mut self) -> String {
        let has_guard = self.one_in(if self.is_small() { 2 } else { 3 });
        if has_guard { format!(" if {}", self.expr(&Ty::Bool, 1)) } else { String::new() }
    }

    /// A condition that holds more often than not.
    pub(crate) fn claim(&mut self) -> String {
        match self.rng.u8(..3) {
            0 => format!("{} || {}", self.expr(&Ty::Bool, 1), self.expr(&Ty::Bool, 1)),
            1 => format!("{} < {}", self.expr(&Ty::Int, 1), self.rng.u8(2..5)),
            _ => format!("{} != {}", self.expr(&Ty::Int, 1), self.rng.u8(..5)),
        }
    }

    fn binary(&mut self, operands: &Ty, operators: &[&str], depth: usize) -> String {
        format!("({} {} {})", self.expr(operands, depth), self.one_of(operators), self.expr(operands, depth))
    }

    fn threshold(&mut self, ty: &Ty, _: usize) -> Option<String> {
        ty.must_be(&[Ty::Bool])?;
        Some(format!("({} {} {})", self.expr(&Ty::Int, 0), self.one_of(COMPARISONS), self.rng.u8(..3)))
    }

    fn block(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        Some(self.scoped(|this| format!("({{ {} {} }})", this.plain_statement(depth), this.expr(ty, depth))))
    }

    fn generic_call(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        Some(format!("pick({}, {}, {})", self.expr(&Ty::Bool, depth), self.expr(ty, depth), self.expr(ty, 0)))
    }

    fn field(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let other = self.data_type(1);
        let (whole, field) = match self.rng.u8(..3) {
            0 if *ty == Ty::Int => (Ty::Reading, "level"),
            1 => (Ty::pair(ty, &other), "0"),
            _ => (Ty::pair(&other, ty), "1"),
        };
        Some(format!("{}.{field}", self.annotated(&whole, depth)))
    }

    fn arithmetic(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let operators: &[&str] = match ty {
            Ty::Int if self.is_small() => &["+", "+", "-", "*"],
            Ty::Int => &["+", "+", "-", "-", "*", "*", "&", "|", "^", "<<", ">>", "/", "%"],
            Ty::Real => &["+", "-", "*", "/", "%"],
            _ => return None,
        };
        Some(self.binary(ty, operators, depth))
    }

    fn wrapped_count(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        ty.must_be(&[Ty::Int])?;
        Some(format!("(({} + {}) % 3)", self.expr(ty, depth), self.rng.u8(..2)))
    }

    fn small_division(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        ty.must_be(&[Ty::Int])?;
        Some(format!("(6 / {})", self.expr(ty, depth)))
    }

    fn comparison(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        ty.must_be(&[Ty::Bool])?;
        let operands = if self.one_in(3) { Ty::Real } else { Ty::Int };
        Some(self.binary(&operands, COMPARISONS, depth))
    }

    fn equality(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        ty.must_be(&[Ty::Bool])?;
        let data = self.data_type(2);
        Some(format!("({} {} {})", self.annotated(&data, depth), self.one_of(&["==", "!="]), self.expr(&data, depth)))
    }

    fn logic(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        ty.must_be(&[Ty::Bool])?;
        Some(self.binary(ty, &["&&", "||"], depth))
    }

    fn unary(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let operators: &[&str] = match ty {
            Ty::Int => &["abs", "-", "!"],
            Ty::Real => &["abs", "-"],
            Ty::Bool => &["!"],
            _ => return None,
        };
        Some(format!("({}({}))", self.one_of(operators), self.expr(ty, depth)))
    }

    fn conversion(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        match ty {
            Ty::Int => Some(format!("to_int({})", self.expr(&Ty::Real, depth))),
            Ty::Real => Some(format!("to_real({})", self.expr(&Ty::Int, depth))),
            _ => None,
        }
    }

    fn extreme(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        ty.must_be(NUMBERS)?;
        let (first, second) = (self.expr(ty, depth), self.expr(ty, depth));
        Some(match self.one_of(&["min", "max", "clamp"]) {
            "clamp" => format!("clamp({first}, {second}, {})", self.expr(ty, depth)),
            function => format!("{function}({first}, {second})"),
        })
    }

    fn recursive_call(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        ty.must_be(&[Ty::Int])?;
        let argument = self.expr(ty, depth);
        Some(match self.rng.bool() {
            _ if self.options.is_bounded => format!("gcd({argument}, limit)"),
            true => format!("gcd(sum_to({argument} % 12), limit)"),
            false => format!("fib({argument})"),
        })
    }

    /// A call whose arguments or results change places, which is where a register allocator goes wrong.
    fn shuffled_pair(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let pair = Ty::pair(&Ty::Int, &Ty::Int);
        ty.must_be(&[Ty::Int, pair.clone()])?;
        let call = if self.rng.bool() {
            format!("flip({})", self.expr(&pair, depth))
        } else {
            let [rounds, a, b, c] = [0, depth, depth, depth].map(|depth| self.expr(&Ty::Int, depth));
            format!("turn({rounds}, {a}, {b}, {c})")
        };
        Some(if *ty == pair { call } else { format!("{call}.{}", self.rng.u8(..2)) })
    }

    fn concatenation(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        matches!(ty, Ty::Text | Ty::List(_)).then(|| self.binary(ty, &["++"], depth))
    }

    fn compound(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let is_scalar = matches!(ty, Ty::Int | Ty::Real | Ty::Bool);
        (!is_scalar).then(|| self.construct(ty, |this, part| this.expr(part, depth)))
    }

    fn higher_order(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        let item = self.data_type(1);
        let list = self.annotated(&Ty::List(item.clone().into()), depth);
        Some(match (ty, self.rng.u8(..5)) {
            (Ty::Int, 0) => format!("len({list})"),
            (Ty::Bool, 0) => format!("unique({list})"),
            (Ty::Bool, 1) => format!("contains({list}, {})", self.expr(&item, depth)),
            (Ty::Text, 0 | 1) => format!("to_string({list})"),
            (Ty::List(result), 0) => {
                self.binding(&item, |this, x| format!("map({list}, |{x}: {item}| {})", this.expr(result, depth)))
            }
            (Ty::List(_), 1) => format!("filter({}, |_| {})", self.expr(ty, depth), self.expr(&Ty::Bool, depth)),
            (_, 2) => format!("head(tail([{}, {}]))", self.expr(ty, 0), self.expr(ty, depth)),
            (_, 3) => {
                let start = self.expr(ty, depth);
                self.binding(ty, |this, sum| {
                    format!("fold({list}, {start}, |{sum}: {ty}, _| {})", this.expr(ty, depth))
                })
            }
            _ => format!("{}({})", self.annotated(&Ty::Function(ty.clone().into()), depth), self.expr(&Ty::Int, depth)),
        })
    }
}
