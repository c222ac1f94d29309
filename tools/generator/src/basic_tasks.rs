//! Tasks that are one call of a built-in, or little more.

use crate::{Form, Generator, Mix, Place, types::Ty};

// The weights are those of the varied, the busy and the small mix.
const BASIC_TASKS: &[Form] = &[
    ([6, 4, 1], |this, ty, _| Some(format!("done({})", this.expr(ty, 3)))),
    ([2, 1, 1], |this, ty, _| Some(format!("unstable({})", this.expr(ty, 3)))),
    ([2, 2, 2], |this, ty, _| Some(format!("get({})", this.share(ty)?))),
    ([2, 2, 2], |this, ty, _| this.set(ty, 2)),
    ([2, 2, 2], |this, ty, _| this.update(ty, 2)),
    ([1, 4, 0], |this, ty, _| this.wait_for_share(ty)),
    ([2, 1, 0], Generator::overshoot),
    ([1, 1, 3], Generator::delayed),
    ([1, 1, 2], Generator::now),
    ([2, 1, 2], Generator::receive),
    ([1, 0, 8], Generator::counted_truth),
    ([2, 2, 2], Generator::read_digital),
    ([5, 5, 2], Generator::edge),
    ([0, 3, 0], Generator::wait_for_level),
    ([5, 2, 0], Generator::measure),
    ([1, 1, 0], Generator::write_pin),
    ([4, 4, 6], Generator::enter),
    ([2, 2, 0], Generator::show),
    ([2, 2, 0], Generator::show_share),
    ([0, 0, 2], Generator::confirmed_field),
    ([2, 2, 0], Generator::held_or_failing),
    ([0, 0, 2], Generator::remote),
];

impl Generator {
    pub(crate) fn basic_task(&mut self, ty: &Ty) -> String {
        self.write(BASIC_TASKS, ty, 0)
    }

    pub(crate) fn set(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        Some(format!("set({}, {})", self.share(ty)?, self.expr(ty, depth)))
    }

    pub(crate) fn update(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let share = self.share(ty)?;
        Some(self.binding(ty, |this, x| match this.rng.u8(..4) {
            0 if *ty == Ty::Int => format!("update({share}, |{x}| {x} + 1)"),
            1 if *ty == Ty::Int => format!("update({share}, |{x}| ({x} + 1) % 3)"),
            _ => format!("update({share}, |{x}| {})", this.expr(ty, depth)),
        }))
    }

    /// A script sets `D2` and `D3`, and the program drives `D12` and `D13`.
    pub(crate) fn watched_pin(&mut self) -> &'static str {
        self.one_of(match self.options.mix {
            Mix::Varied => &["D2", "D2", "D2", "D3", "D13"],
            Mix::Busy => &["D2", "D12", "D13"],
            Mix::Small => &["D2"],
        })
    }

    pub(crate) fn driven_pin(&mut self) -> &'static str {
        self.one_of(&["D12", "D13"])
    }

    pub(crate) fn wait_for_share(&mut self, ty: &Ty) -> Option<String> {
        let share = self.share(ty)?;
        let before = self.name("v");
        let wait = self.binding(ty, |this, x| {
            let condition = if this.rng.bool() { format!("{x} != {before}") } else { this.expr(&Ty::Bool, 1) };
            format!("step get({share}) {{ value {x} if {condition} => done({x}) }}")
        });
        Some(format!("({{ let {before} = *{share}; {wait} }})"))
    }

    fn overshoot(&mut self, ty: &Ty, _: usize) -> Option<String> {
        (*ty == Ty::Int).then(|| format!("delay({} % 9)", self.expr(ty, 1)))
    }

    fn delayed(&mut self, ty: &Ty, _: usize) -> Option<String> {
        Some(format!("({{ delay({}); done({}) }})", self.rng.u8(..4), self.expr(ty, 0)))
    }

    fn now(&mut self, ty: &Ty, _: usize) -> Option<String> {
        (*ty == Ty::Int && !(self.is_small() && self.is_on_host())).then(|| "now()".into())
    }

    fn receive(&mut self, ty: &Ty, _: usize) -> Option<String> {
        match ty {
            _ if self.is_small() && !self.is_on_host() => None,
            _ if *ty == self.ping_type() => Some("receive(ping)".into()),
            Ty::Bool => Some("({ let (_, ok) <- receive(pong); done(ok) })".into()),
            _ => None,
        }
    }

    /// Brings a `Bool` input into a program whose values are numbers.
    fn counted_truth(&mut self, ty: &Ty, _: usize) -> Option<String> {
        const INPUTS: &[Form] = &[
            ([1, 1, 1], Generator::read_digital),
            ([1, 1, 1], Generator::edge),
            ([1, 1, 1], Generator::receive),
            ([3, 3, 3], Generator::enter),
        ];
        ty.must_be(&[Ty::Int])?;
        Some(format!("({{ let truth <~ {}; done(number(truth)) }})", self.write(INPUTS, &Ty::Bool, 0)))
    }

    pub(crate) fn read_digital(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Board).and(ty.must_be(&[Ty::Bool]))?;
        Some(format!("read_digital({})", self.watched_pin()))
    }

    pub(crate) fn edge(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Board).and(ty.must_be(&[Ty::Bool]))?;
        Some(format!("edge({}, {})", self.watched_pin(), self.one_of(&["Rising", "Falling", "Change"])))
    }

    pub(crate) fn wait_for_level(&mut self, ty: &Ty, _: usize) -> Option<String> {
        let (reading, level) = (self.read_digital(ty, 0)?, self.rng.bool());
        Some(format!("(step {reading} {{ value {level} => done({level}) }})"))
    }

    fn measure(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Board)?;
        match ty {
            Ty::Int => Some(self.one_of(&["read_analog(A0)", "read(level)"]).into()),
            Ty::Real => Some(self.one_of(&["temperature(room)", "humidity(room)"]).into()),
            _ => None,
        }
    }

    pub(crate) fn write_pin(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Board)?;
        match ty {
            Ty::Bool => Some(format!("write_digital({}, {})", self.driven_pin(), self.expr(ty, 1))),
            Ty::Int => Some(format!("write_analog(D9, {})", self.expr(ty, 2))),
            _ => None,
        }
    }

    fn enter(&mut self, ty: &Ty, _: usize) -> Option<String> {
        let is_allowed = self.is_on_host() && (!self.is_small() || *ty == Ty::Bool);
        is_allowed.then(|| format!("enter(\"{}\")", self.one_of(&["a", "b"])))
    }

    fn show(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        Some(format!("{}(\"v\", {})", self.one_of(&["edit", "view"]), self.expr(ty, 2)))
    }

    fn show_share(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        Some(format!("{}(\"s\", {})", self.one_of(&["edit_share", "view_share"]), self.share(ty)?))
    }

    fn confirmed_field(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Host).and(ty.must_be(&[Ty::Int]))?;
        Some("(step edit(\"b\", false) { action \"y\" truth => done(number(truth)) })".into())
    }

    fn held_or_failing(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        Some(self.variable(&Ty::Task(ty.clone().into())).unwrap_or("fail".into()))
    }

    fn remote(&mut self, ty: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Host).and(ty.must_be(&[Ty::Int]))?;
        let work = ["get(count)", "unstable(0)", "{ set(count, 2); get(count) }", "update(count, |n| 3 - n)"];
        let (work, time, result) = (self.one_of(&work), self.rng.u8(..3), self.expr(ty, 1));
        Some(format!("(on board {{ {work} <|> {{ delay({time}); done({result}) }} }})"))
    }
}
