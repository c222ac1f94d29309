//! Variables and loops. Each form declares the `var` that it changes, and later code may read it.

use crate::{Generator, types::Ty};

impl Generator {
    pub(crate) fn plain_loop(&mut self, _: &Ty, depth: usize) -> Option<String> {
        depth.checked_sub(1)?;
        Some(self.counted_loop(|_| String::new()))
    }

    pub(crate) fn task_loop(&mut self, _: &Ty, depth: usize) -> Option<String> {
        depth.checked_sub(1)?;
        Some(self.counted_loop(|this| this.finishing_statement(0)))
    }

    /// A `forever` whose rounds pass a variable on.
    pub(crate) fn carrying_loop(&mut self, _: &Ty, depth: usize) -> Option<String> {
        depth.checked_sub(1).filter(|_| !self.options.fits_any_firmware)?;
        let (start, pause) = (self.expr(&Ty::Int, 0), self.rng.u8(1..4));
        Some(self.binding(&Ty::Int, |this, total| {
            let change = this.change(total);
            let rounds = format!("forever {{ {change} set(count, {total}); delay({pause}); }}");
            format!("{{ var {total} = {start}; {rounds} }} <|> delay(7);")
        }))
    }

    /// At most four rounds, each with `work` in it.
    fn counted_loop(&mut self, work: impl FnOnce(&mut Self) -> String) -> String {
        let (start, bound) = (self.expr(&Ty::Int, 0), format!("({}) & 3", self.expr(&Ty::Int, 0)));
        let total = self.declare(&Ty::Int);
        self.binding(&Ty::Int, |this, i| {
            let head = match this.rng.u8(..5) {
                0 => format!("var {i} = 0; while {i} < {bound} {{ {i} += 1;"),
                1 => format!("for {i} in {bound}..=0 by -1 {{"),
                2 => format!("for {i} in 2147483644..=2147483647 by 1 + ({bound}) {{"),
                _ => format!("for {i} in 0..{bound} {{"),
            };
            let (condition, change) = (this.expr(&Ty::Bool, 1), this.change(&total));
            let branch = match this.one_of(&["break;", "continue;", ""]) {
                jump if this.rng.bool() => format!("if {condition} {{ {change} {jump} }}"),
                jump => format!("if {condition} {{ {change} }} else {{ {jump} }}"),
            };
            format!("var {total} = {start}; {head} {branch} {} {} }}", work(this), this.change(&total))
        })
    }

    fn change(&mut self, variable: &str) -> String {
        format!("{variable} {} {};", self.one_of(&["=", "+=", "-=", "^="]), self.expr(&Ty::Int, 0))
    }
}
