//! Random well-typed programs, for the tests in which the engines check each other. A seed and the [`Options`] decide
//! the text.
//!
//! Types are chosen first, and code is then written to fit them. Expressions, tasks, basic tasks and statements each
//! have a module with a table of forms. To cover a new construct, write a method that gives its text and add a row for
//! it. A new type also needs a variant of `Ty`, a place in `data_type`, and an arm in `construct`.

mod basic_tasks;
mod exprs;
mod loops;
mod programs;
mod script;
mod statements;
mod tasks;
mod types;

use std::mem;

use fastrand::Rng;

use crate::types::Ty;
pub use crate::{
    programs::{Processes, computation, processes, with_claims},
    script::{Input, board_inputs},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Board,
    Host,
}

/// Which forms are used, and how often. It picks a column of the weights in each table of forms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mix {
    /// Every type and form.
    Varied,
    /// Long runs of statements that finish at once, beside tasks that wait for the shares and pins which those change.
    Busy,
    /// Small numbers, and inputs so few that a test can try them all. A board reads only `D2`. A workflow has the
    /// editors `a` and `b`, the buttons `x` and `y`, and the signal `ping`, and all of them take only a `Bool`.
    Small,
}

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub place: Place,
    pub mix: Mix,
    /// How deeply tasks nest, or the expressions of a [`computation`].
    pub depth: usize,
    /// Functions call themselves only last, so that the program's memory has a bound.
    pub is_bounded: bool,
    /// Leaves out what the first release's firmware cannot run.
    pub fits_any_firmware: bool,
}

impl Options {
    pub fn new(place: Place, mix: Mix, depth: usize) -> Options {
        Options { place, mix, depth, is_bounded: false, fits_any_firmware: false }
    }
}

/// One way to write code of a given type, with its weight in each [`Mix`]. The function is also given the depth that is
/// left for its parts. It returns `None` if the form does not suit the type, the place or the variables in scope.
type Form = ([u8; 3], fn(&mut Generator, &Ty, usize) -> Option<String>);

struct Generator {
    rng: Rng,
    options: Options,
    /// The code must not touch a share.
    is_pure: bool,
    scope: Vec<(String, Ty)>,
    /// The functions that have been written for the code so far.
    functions: String,
    names_used: usize,
}

impl Generator {
    fn new(seed: u64, options: Options) -> Generator {
        let rng = Rng::with_seed(seed);
        Generator { rng, options, is_pure: false, scope: Vec::new(), functions: String::new(), names_used: 0 }
    }

    /// Draws forms until one suits. In each mix, a table must have a form that suits whatever it is asked for.
    fn write(&mut self, forms: &[Form], ty: &Ty, depth: usize) -> String {
        let mut weights: Vec<_> =
            forms.iter().map(|(weights, _)| u32::from(weights[self.options.mix as usize])).collect();
        loop {
            let total: u32 = weights.iter().sum();
            assert!(total > 0, "no form gives a `{ty}` with {:?}", self.options);
            let (mut drawn, mut index) = (self.rng.u32(..total), 0);
            while drawn >= weights[index] {
                drawn -= weights[index];
                index += 1;
            }
            match forms[index].1(self, ty, depth) {
                Some(text) => return text,
                None => weights[index] = 0,
            }
        }
    }

    fn is_small(&self) -> bool {
        self.options.mix == Mix::Small
    }

    fn is_on_host(&self) -> bool {
        self.options.place == Place::Host
    }

    /// For a form to begin with: `self.only_on(Place::Host)?`.
    fn only_on(&self, place: Place) -> Option<()> {
        (self.options.place == place).then_some(())
    }

    fn one_of<'t>(&mut self, options: &[&'t str]) -> &'t str {
        options[self.rng.usize(..options.len())]
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names_used += 1;
        format!("{prefix}{}", self.names_used)
    }

    /// Names a new variable, which is in scope until the enclosing [`Generator::scoped`] ends.
    fn declare(&mut self, ty: &Ty) -> String {
        let name = self.name("v");
        self.scope.push((name.clone(), ty.clone()));
        name
    }

    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let written = write(self);
        self.scope.truncate(outer);
        written
    }

    /// Writes some code with a new variable in scope, whose name it is given.
    fn binding<T>(&mut self, ty: &Ty, write: impl FnOnce(&mut Self, &str) -> T) -> T {
        self.scoped(|this| {
            let name = this.declare(ty);
            write(this, &name)
        })
    }

    /// Writes some code that sees these variables and no others.
    fn seeing_only<T>(&mut self, scope: Vec<(String, Ty)>, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.scope, scope);
        let written = write(self);
        self.scope = outer;
        written
    }

    fn variable(&mut self, ty: &Ty) -> Option<String> {
        let names: Vec<_> = self.scope.iter().filter(|(_, other)| other == ty).map(|(name, _)| name.clone()).collect();
        self.rng.choice(names)
    }

    /// A top-level share or a ref that holds this type.
    fn share(&mut self, ty: &Ty) -> Option<String> {
        let shares = match self.options.mix {
            _ if self.is_pure => &[],
            Mix::Small => &programs::SHARES[..1],
            Mix::Varied | Mix::Busy => programs::SHARES,
        };
        let top_level = shares.iter().find(|(_, other)| other == ty).map(|(name, _)| name.to_string());
        self.variable(&Ty::Ref(ty.clone().into())).or(top_level)
    }
}
