//! Decides conditions as cheaply as it can: from memory, by trying values, or else by asking the solver.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use rustc_hash::FxHashMap;

use super::{
    Constant, Solver, Term, Terms,
    formula::Formula,
    guess::{Guess, guess},
};
use crate::budget::{Budget, Halt};

/// The work that a question to the solver counts as, apart from its size.
const SOLVER_CALL: usize = 4_000;

pub(crate) struct Oracle<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    solver: &'a RefCell<Solver>,
    answers: RefCell<FxHashMap<Formula, Option<Rc<[Constant]>>>>,
    solver_calls: Cell<usize>,
}

/// Values for variables. One that it does not mention has its default_value value.
#[derive(Default)]
pub(crate) struct Model(FxHashMap<Term, Constant>);

impl FromIterator<(Term, Constant)> for Model {
    fn from_iter<Pairs: IntoIterator<Item = (Term, Constant)>>(pairs: Pairs) -> Model {
        Model(pairs.into_iter().collect())
    }
}

impl Model {
    pub(crate) fn values(&self, terms: &Terms, of: &[Term]) -> Vec<Constant> {
        let (formula, variables) = Formula::new(terms, of);
        let value = |(variable, (_, domain)): (&Term, (usize, super::Domain))| {
            self.0.get(variable).cloned().unwrap_or_else(|| domain.default_value())
        };
        formula.evaluate(&variables.iter().zip(formula.variables()).map(value).collect::<Vec<_>>())
    }

    pub(crate) fn value(&self, terms: &Terms, of: Term) -> Constant {
        self.values(terms, &[of]).remove(0)
    }
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(terms: &'a Terms, budget: &'a Budget, solver: &'a RefCell<Solver>) -> Oracle<'a> {
        Oracle { terms, budget, solver, answers: RefCell::default(), solver_calls: Cell::new(0) }
    }

    pub(crate) fn solver_calls(&self) -> usize {
        self.solver_calls.get()
    }

    /// Whether `condition` can be true along with `known`, which can be true together.
    pub(crate) fn possible(&self, known: &[Term], condition: Term) -> Result<bool, Halt> {
        if self.terms.is_constant(condition) {
            return Ok(condition == Term::TRUE);
        }
        let mut conditions = self.terms.connected(known, &[condition]);
        self.terms.conjoin(&mut conditions, condition);
        self.budget.spend(known.len())?;
        Ok(self.solve(&conditions)?.is_some())
    }

    /// Values that make all of `conditions` true, if there are any.
    pub(crate) fn model(&self, conditions: &[Term]) -> Result<Option<Model>, Halt> {
        let mut model = Model::default();
        let mut rest: Vec<Term> = conditions.iter().copied().filter(|&condition| condition != Term::TRUE).collect();
        while let Some(&last) = rest.last() {
            let group = self.terms.connected(&rest, &[last]);
            self.budget.spend(rest.len())?;
            let Some(part) = (if last == Term::FALSE { None } else { self.solve(&group)? }) else { return Ok(None) };
            model.0.extend(part.0);
            rest.retain(|condition| !group.contains(condition));
        }
        Ok(Some(model))
    }

    fn solve(&self, conditions: &[Term]) -> Result<Option<Model>, Halt> {
        let (formula, variables) = Formula::new(self.terms, conditions);
        self.budget.spend(formula.nodes.len())?;
        let known = self.answers.borrow().get(&formula).cloned();
        let answer = match known {
            Some(answer) => answer,
            None => {
                let answer = self.work_out(&formula)?.map(Rc::from);
                self.answers.borrow_mut().insert(formula, answer.clone());
                answer
            }
        };
        Ok(answer.map(|values| variables.into_iter().zip(values.iter().cloned()).collect()))
    }

    fn work_out(&self, formula: &Formula) -> Result<Option<Vec<Constant>>, Halt> {
        let (guess, tries) = guess(formula);
        self.budget.spend(tries * formula.nodes.len() / 8)?;
        match guess {
            Guess::Satisfied(values) => Ok(Some(values)),
            Guess::Impossible => Ok(None),
            Guess::NoLuck => {
                self.budget.spend(SOLVER_CALL + formula.nodes.len() * if formula.is_heavy() { 1_000 } else { 200 })?;
                self.solver_calls.update(|calls| calls + 1);
                self.solver.borrow_mut().solve(formula, self.budget)
            }
        }
    }
}
