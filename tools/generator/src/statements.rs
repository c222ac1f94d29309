//! Statements. The variables that one declares stay in scope until the enclosing `scoped` ends.
//!
//! A statement has no type, so the forms here ignore the one that they are given.

use crate::{Form, Generator, Mix, Place, types::Ty};

// The weights are those of the varied, the busy and the small mix.
/// Those that may stand in a plain function.
const PLAIN: &[Form] = &[
    ([11, 20, 1], Generator::plain_let),
    ([1, 1, 1], |this, _, _| Some(format!("assert {};", this.claim()))),
    ([6, 6, 4], Generator::assignment),
    ([2, 2, 0], Generator::plain_loop),
];

/// Those that finish without waiting.
const INSTANT: &[Form] = &[
    ([2, 2, 1], |this, _, _| Some(this.plain_statement(1))),
    ([4, 8, 0], |this, _, _| Some(this.write_pin(&Ty::Bool, 0)? + ";")),
    ([1, 1, 0], |this, _, _| Some(this.write_pin(&Ty::Int, 0)? + ";")),
    ([1, 2, 0], Generator::pulse),
    ([1, 1, 0], Generator::pull_up),
    ([4, 8, 1], Generator::write_share),
    ([2, 4, 0], Generator::sample),
    ([1, 2, 0], Generator::keep_result),
    ([1, 1, 0], Generator::instant_call),
    ([1, 2, 0], Generator::nested_block),
    ([2, 4, 0], Generator::conditional),
    ([1, 2, 0], Generator::match_statement),
];

/// Those that are likely to finish, so that what follows them runs too.
const FINISHING: &[Form] = &[
    ([2, 2, 1], |this, _, _| Some(format!("delay({});", this.rng.u8(..8)))),
    ([5, 8, 1], |this, _, depth| Some(this.instant_statements(depth))),
    ([1, 1, 0], |this, _, _| Some(format!("tick({});", this.expr(&Ty::Int, 0)))),
    ([1, 1, 0], Generator::send),
    ([1, 1, 0], Generator::answer),
    ([1, 4, 0], Generator::wait),
    ([2, 2, 0], Generator::task_loop),
    ([1, 1, 0], Generator::carrying_loop),
    ([1, 1, 0], |this, _, depth| Some(format!("let _ <~ {};", this.any_task(depth)))),
    ([1, 1, 0], |this, _, depth| Some(format!("{{ {}; }};", this.any_task(depth)))),
    ([2, 1, 0], |this, _, depth| Some(format!("{};", this.any_task(depth)))),
];

impl Generator {
    pub(crate) fn plain_statement(&mut self, depth: usize) -> String {
        self.write(PLAIN, &Ty::Unit, depth)
    }

    pub(crate) fn instant_statements(&mut self, depth: usize) -> String {
        // Only the outermost run is long, or a program would outgrow a board.
        let most = if self.options.mix == Mix::Busy { [3, 8][depth.min(1)] } else { 2 };
        let count = self.rng.usize(1..=most);
        (0..count).map(|_| self.write(INSTANT, &Ty::Unit, depth.min(1))).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn finishing_statement(&mut self, depth: usize) -> String {
        self.write(FINISHING, &Ty::Unit, depth)
    }

    /// A block of type `Task<()>`. It ends with a task, since plain statements alone would make it a plain block.
    pub(crate) fn task_block(&mut self, statements: impl FnOnce(&mut Self) -> String) -> String {
        self.scoped(|this| {
            let statements = statements(this);
            let last = match this.rng.u8(..3) {
                0 => "done(())".into(),
                1 if !this.is_on_host() => format!("write_digital({}, {});", this.driven_pin(), this.rng.bool()),
                _ => "update(count, |n| n + 1);".to_owned(),
            };
            format!("{{ {statements} {last} }}")
        })
    }

    /// A statement that waits for a share or a pin which other tasks change.
    pub(crate) fn wait(&mut self, _: &Ty, _: usize) -> Option<String> {
        const WAITS: &[Form] = &[
            ([2, 2, 2], |this, ty, _| this.wait_for_share(ty)),
            ([2, 2, 2], Generator::edge),
            ([1, 1, 1], Generator::wait_for_level),
        ];
        let ty = if self.one_in(3) { Ty::Int } else { Ty::Bool };
        let task = self.write(WAITS, &ty, 0);
        Some(format!("let {} <- {task};", self.declare(&ty)))
    }

    fn plain_let(&mut self, _: &Ty, depth: usize) -> Option<String> {
        let ty = self.variable_type();
        let value = self.expr(&ty, depth);
        let annotation = if ty == Ty::Int && self.rng.bool() { String::new() } else { format!(": {ty}") };
        Some(format!("let {}{annotation} = {value};", self.declare(&ty)))
    }

    fn assignment(&mut self, _: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        let ty = self.data_type(2);
        Some(format!("{} := {};", self.share(&ty)?, self.expr(&ty, depth)))
    }

    fn pulse(&mut self, _: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Board)?;
        let (pin, level) = (self.driven_pin(), self.rng.bool());
        Some(format!("write_digital({pin}, {level}); write_digital({pin}, {});", !level))
    }

    fn pull_up(&mut self, _: &Ty, _: usize) -> Option<String> {
        self.only_on(Place::Board).map(|()| "pull_up(D3);".into())
    }

    fn shared_type(&mut self) -> Ty {
        match self.rng.u8(..8) {
            _ if self.is_small() => Ty::Int,
            0 => Ty::Real,
            1 => Ty::Mode,
            2..=4 => Ty::Bool,
            _ => Ty::Int,
        }
    }

    fn set_or_update(&mut self, ty: &Ty) -> Option<String> {
        if self.rng.bool() { self.set(ty, 1) } else { self.update(ty, 1) }
    }

    fn write_share(&mut self, _: &Ty, _: usize) -> Option<String> {
        let ty = self.shared_type();
        Some(self.set_or_update(&ty)? + ";")
    }

    /// Takes the present value of a pin or a share.
    fn sample(&mut self, _: &Ty, _: usize) -> Option<String> {
        let (ty, task) = match self.rng.u8(..5) {
            0 | 1 if !self.is_on_host() => (Ty::Bool, self.read_digital(&Ty::Bool, 0)?),
            2 if !self.is_on_host() => (Ty::Int, "read_analog(A0)".into()),
            _ => {
                let ty = self.shared_type();
                (ty.clone(), format!("get({})", self.share(&ty)?))
            }
        };
        Some(format!("let {} <~ {task};", self.declare(&ty)))
    }

    fn keep_result(&mut self, _: &Ty, _: usize) -> Option<String> {
        let ty = self.shared_type();
        let task = match self.rng.u8(..4) {
            0 => self.write_pin(&ty, 0)?,
            1 if ty == Ty::Int => "now()".into(),
            _ => self.set_or_update(&ty)?,
        };
        Some(format!("let {} {} {task};", self.declare(&ty), self.one_of(&["<-", "<~"])))
    }

    fn instant_call(&mut self, _: &Ty, _: usize) -> Option<String> {
        let function = if self.is_on_host() { "drain" } else { self.one_of(&["drain", "bang"]) };
        Some(format!("{function}({});", self.expr(&Ty::Int, 0)))
    }

    fn instant_block(&mut self, depth: usize) -> String {
        self.task_block(|this| this.instant_statements(depth))
    }

    fn nested_block(&mut self, _: &Ty, depth: usize) -> Option<String> {
        Some(self.instant_block(depth.checked_sub(1)?) + ";")
    }

    fn conditional(&mut self, _: &Ty, depth: usize) -> Option<String> {
        let depth = depth.checked_sub(1)?;
        let (condition, then) = (self.expr(&Ty::Bool, 1), self.instant_block(depth));
        let otherwise = if self.one_in(3) { format!(" else {}", self.instant_block(depth)) } else { String::new() };
        Some(format!("if {condition} {then}{otherwise};"))
    }

    fn match_statement(&mut self, _: &Ty, depth: usize) -> Option<String> {
        let depth = depth.checked_sub(1)?;
        Some(self.bare_match(0, |this| this.instant_block(depth)) + ";")
    }

    fn send(&mut self, _: &Ty, _: usize) -> Option<String> {
        let pause = if self.one_in(4) { "" } else { "delay(2); " };
        Some(format!("{pause}send(ping, {});", self.expr(&Ty::Int, 2)))
    }

    fn answer(&mut self, _: &Ty, _: usize) -> Option<String> {
        Some(format!("receive(ping); send(pong, ({}, {}));", self.expr(&Ty::Int, 2), self.expr(&Ty::Bool, 1)))
    }
}
