//! Tasks that are made of other tasks. Each can stand as an operand without further brackets.

use crate::{Form, Generator, Place, types::Ty};

// The weights are those of the varied, the busy and the small mix.
const TASKS: &[Form] = &[
    ([10, 6, 8], Generator::bind),
    ([7, 12, 0], Generator::sequence),
    ([2, 1, 0], Generator::plain_prefix),
    ([20, 20, 0], Generator::pair),
    ([3, 3, 2], Generator::destructured_pair),
    ([2, 2, 0], Generator::beside),
    ([4, 4, 2], |this, ty, depth| Some(format!("({} <|> {})", this.task(ty, depth), this.task(ty, depth)))),
    ([6, 3, 4], Generator::step),
    ([3, 4, 0], Generator::endless),
    ([3, 3, 2], Generator::interrupted_loop),
    ([1, 10, 0], Generator::busy_beside_waiting),
    ([2, 2, 2], |this, ty, depth| Some(this.if_else(2, |this| this.task(ty, depth)))),
    ([2, 1, 0], |this, ty, depth| Some(this.matching(1, |this| this.task(ty, depth.min(1))))),
    ([2, 3, 0], Generator::recursion),
    ([2, 1, 0], Generator::used_twice),
    ([1, 1, 2], Generator::race),
    ([3, 3, 4], Generator::choose),
    ([0, 0, 2], Generator::button),
    ([1, 1, 2], Generator::write_then_maybe_fail),
    ([2, 2, 0], Generator::spawn),
    ([2, 2, 2], Generator::promise),
];

impl Generator {
    /// An expression of type `Task<ty>`.
    pub(crate) fn task(&mut self, ty: &Ty, depth: usize) -> String {
        match depth.checked_sub(1) {
            Some(depth) => self.write(TASKS, ty, depth),
            None => self.basic_task(ty),
        }
    }

    pub(crate) fn any_task(&mut self, depth: usize) -> String {
        let ty = self.data_type(1);
        self.task(&ty, depth)
    }

    /// A task that follows a new variable, at times with a claim that may be about it.
    fn continuation(&mut self, ty: &Ty, depth: usize) -> String {
        let has_claim = self.one_in(if self.is_small() { 2 } else { 24 });
        let claim = if has_claim { format!("assert {}; ", self.claim()) } else { String::new() };
        claim + &self.task(ty, depth)
    }

    fn bind(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let arrow = self.one_of(&["<-", "<~", "<~"]);
        Some(format!("({{ {} }})", self.bind_with(arrow, ty, depth)))
    }

    fn bind_with(&mut self, arrow: &str, ty: &Ty, depth: usize) -> String {
        let watched = self.data_type(1);
        let first = self.task(&watched, depth);
        self.binding(&watched, |this, x| {
            format!("let {x}: {watched} {arrow} {first}; {}", this.continuation(ty, depth))
        })
    }

    fn sequence(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        Some(self.scoped(|this| format!("({{ {} {} }})", this.finishing_statement(depth), this.task(ty, depth))))
    }

    fn plain_prefix(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        Some(self.scoped(|this| format!("({{ {} {} }})", this.plain_statement(2), this.task(ty, depth))))
    }

    fn pair(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let Ty::Pair(left, right) = ty else { return None };
        Some(format!("({} <&> {})", self.task(left, depth), self.task(right, depth)))
    }

    fn destructured_pair(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let (left, right) = (self.data_type(0), self.data_type(0));
        let pair = Ty::pair(&left, &right);
        let (both, arrow) = (self.pair(&pair, depth)?, self.one_of(&["<-", "<~", "<~"]));
        Some(self.scoped(|this| {
            let (a, b) = (this.declare(&left), this.declare(&right));
            let is_sum = [&left, &right, ty] == [&Ty::Int; 3] && this.rng.bool();
            let rest = if is_sum { format!("done({a} + {b})") } else { this.task(ty, depth) };
            format!("({{ let ({a}, {b}): {pair} {arrow} {both}; {rest} }})")
        }))
    }

    fn beside(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let finishing = self.task_block(|this| this.finishing_statement(depth));
        Some(format!("({{ let _ <~ ({finishing}) <&> {}; {} }})", self.any_task(depth), self.task(ty, depth)))
    }

    fn step(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        const TRIGGERS: &[&str] =
            &["value", "value", "stable", "unstable", "none", "always", "action \"x\"", "action \"y\""];
        let watched = self.data_type(1);
        let mut text = format!("(step {} {{ ", self.task(&watched, depth));
        let (triggers, most_arms) = (if self.is_on_host() { 8 } else { 6 }, if self.is_small() { 2 } else { 3 });
        for index in 0..self.rng.u8(1..=most_arms) {
            // A search through every run of a program must stay short.
            let depth = if self.is_small() && index > 0 { 0 } else { depth };
            text += &match self.one_of(&TRIGGERS[..triggers]) {
                trigger @ ("none" | "always") => {
                    format!("{trigger} if {} => {}, ", self.expr(&Ty::Bool, 1), self.task(ty, depth))
                }
                trigger => self.arm(trigger, &watched, ty, depth),
            };
        }
        Some(text + "})")
    }

    fn arm(&mut self, trigger: &str, watched: &Ty, ty: &Ty, depth: usize) -> String {
        self.binding(watched, |this, x| {
            format!("{trigger} {x}: {watched}{} => {{ {} }}, ", this.guard(), this.continuation(ty, depth))
        })
    }

    fn loop_head(&mut self) -> &'static str {
        const HEADS: &[&str] =
            &["forever", "every 2", "every 3ms", "forever", "every 1", "every 10ms", "every 0", "every (*count)"];
        self.one_of(if self.is_small() { &HEADS[..3] } else { HEADS })
    }

    fn endless(&mut self, _: &Ty, depth: usize) -> Option<String> {
        let round = self.task_block(|this| this.finishing_statement(depth) + " " + &this.finishing_statement(depth));
        Some(format!("({} {round})", self.loop_head()))
    }

    fn interrupted_loop(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let value = self.data_type(1);
        let round = match self.rng.u8(..3) {
            0 if !self.is_small() => self.task(&value, depth),
            1 if !self.is_small() => self.task(&value, depth) + ";",
            _ => self.bind_with("<~", &value, depth),
        };
        Some(format!("({} {{ {round} }} <|> {})", self.loop_head(), self.basic_task(ty)))
    }

    /// A loop that never waits within a round.
    pub(crate) fn busy_loop(&mut self) -> String {
        let round = self.task_block(|this| this.instant_statements(1));
        format!("({} {round})", self.one_of(&["forever", "forever", "every 1", "every 4"]))
    }

    /// A loop that does a little whenever a share or a pin has changed.
    pub(crate) fn waiting_loop(&mut self) -> String {
        format!("(forever {})", self.waiting_block())
    }

    fn waiting_block(&mut self) -> String {
        self.task_block(|this| this.wait(&Ty::Unit, 0).unwrap_or_default() + " " + &this.instant_statements(0))
    }

    /// Branches whose statements take turns, one in each pass, with those of branches that they may wake.
    fn busy_beside_waiting(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let branch = |this: &mut Self| match this.rng.u8(..6) {
            0 => this.busy_loop(),
            1 => this.waiting_loop(),
            2 => format!("({})", this.waiting_block()),
            _ => format!("({})", this.task_block(|this| this.instant_statements(1))),
        };
        let (left, right, operator) = (branch(self), branch(self), self.one_of(&["<&>", "<|>"]));
        let both = format!("({{ {left} {operator} {right}; }})");
        let all =
            if self.rng.bool() { both } else { format!("{both} {} {}", self.one_of(&["<&>", "<|>"]), branch(self)) };
        Some(format!("({{ {all}; {} }})", self.task(ty, depth)))
    }

    /// A call of a new function that calls itself a few times, in or out of tail position.
    fn recursion(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let (name, carried) = (self.name("repeat"), self.data_type(1));
        let call = format!("{name}({}, {})", self.rng.u8(..5), self.expr(&carried, 1));
        let body = self.seeing_only(vec![("n".into(), Ty::Int), ("carried".into(), carried.clone())], |this| {
            let (last, work) = (this.task(ty, depth), this.finishing_statement(depth));
            let again = format!("{name}(n - 1, {})", this.expr(&carried, 2));
            let again = match (this.rng.u8(..3), ty) {
                (0 | 1, Ty::Unit) => format!("{again};"),
                (0, _) if !this.options.is_bounded => {
                    this.binding(ty, |this, x| format!("let {x} <- {again}; {}", this.task(ty, 0)))
                }
                _ => again,
            };
            format!("if n <= 0 {{ {last} }} else {{ {work} {again} }}")
        });
        self.functions += &format!("fn {name}(n: Int, carried: {carried}) -> Task<{ty}> {{ {body} }}\n");
        Some(call)
    }

    fn used_twice(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let name = self.name("t");
        Some(format!("({{ let {name} = {}; {name} <|> {name} }})", self.task(ty, depth)))
    }

    fn race(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        Some(format!("race({}, {})", self.task(ty, depth), self.task(ty, depth)))
    }

    fn choose(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        Some(format!("(choose {{ \"x\" => {}, \"y\" => {} }})", self.task(ty, depth), self.task(ty, depth)))
    }

    fn button(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        let watched = self.data_type(1);
        Some(format!("(step {} {{ {} }})", self.task(&watched, depth), self.arm("action \"x\"", &watched, ty, depth)))
    }

    /// A step that does not go here, because it would fail, must undo the write.
    fn write_then_maybe_fail(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        let (number, condition) = (self.expr(&Ty::Int, 1), self.expr(&Ty::Bool, 0));
        Some(format!("({{ count := {number}; if {condition} {{ {} }} else {{ fail }} }})", self.task(ty, depth)))
    }

    fn spawn(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        let child = self.seeing_only(Vec::new(), |this| this.any_task(depth));
        Some(format!("({{ spawn {{ {child} }}; {} }})", self.task(ty, depth)))
    }

    fn promise(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        self.only_on(Place::Host)?;
        let handler = self.binding(&self.ping_type(), |this, x| {
            if this.is_small() {
                let (condition, work) = (this.expr(&Ty::Bool, 0), this.basic_task(ty));
                return format!("ping({x}) if {x} || {condition} => {{ let result <~ {work}; ready(result) }}");
            }
            let (guard, work) = (this.guard(), this.finishing_statement(depth));
            format!("ping({x}){guard} => {{ {work} ready({}) }}", this.expr(ty, 2))
        });
        let meanwhile =
            if self.is_small() { String::new() } else { self.scoped(|this| this.finishing_statement(depth)) };
        let promise = self.name("p");
        Some(format!("({{ let {promise} <- promise {handler}; {meanwhile} await({promise}) }})"))
    }
}
