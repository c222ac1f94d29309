//! Answers found by trying values. Most questions are that easy, and the values tried make readable counterexamples.

use super::{Constant, Domain, formula::Formula, term::Node};

const MAX_GUESSES: usize = 48;
/// Enough for one analog reading and a few truth values.
const MAX_ENUMERATED: u64 = 8192;

pub(super) enum Guess {
    Satisfied(Vec<Constant>),
    /// Every assignment was tried.
    Impossible,
    NoLuck,
}

/// Also gives the number of assignments that were tried.
pub(super) fn guess(formula: &Formula) -> (Guess, usize) {
    let domains: Vec<Domain> = formula.variables().map(|(_, domain)| domain).collect();
    let count = domains.iter().try_fold(1_u64, |count, &domain| count.checked_mul(size(domain)?));
    // A solver is quicker than thousands of evaluations, unless it has to build circuits for products or reals.
    let affordable = if formula.is_heavy() { MAX_ENUMERATED } else { MAX_GUESSES as u64 };
    match count {
        Some(count) if count <= MAX_GUESSES as u64 => enumerate(formula, &domains, count),
        _ => match (climb(formula, &domains), count) {
            ((Guess::NoLuck, _), Some(count)) if count <= affordable => enumerate(formula, &domains, count),
            (answer, _) => answer,
        },
    }
}

fn size(domain: Domain) -> Option<u64> {
    match domain {
        Domain::Bool => Some(2),
        Domain::Int(low, high) => Some(u64::from(high.abs_diff(low)) + 1),
        _ => None,
    }
}

fn enumerate(formula: &Formula, domains: &[Domain], count: u64) -> (Guess, usize) {
    for number in 0..count {
        let mut rest = number;
        let digit = |&domain: &Domain| {
            let base = size(domain).unwrap_or(1);
            let digit = rest % base;
            rest /= base;
            match domain {
                Domain::Int(low, _) => Constant::Int(low + digit as i32),
                _ => Constant::Bool(digit == 1),
            }
        };
        let assignment: Vec<_> = domains.iter().map(digit).collect();
        if formula.violations(&assignment) == 0 {
            return (Guess::Satisfied(assignment), number as usize + 1);
        }
    }
    (Guess::Impossible, count as usize)
}

/// Changes one variable at a time, and keeps each change that makes nothing worse.
fn climb(formula: &Formula, domains: &[Domain]) -> (Guess, usize) {
    let mut assignment: Vec<_> = domains.iter().map(|domain| domain.default_value()).collect();
    let mut violations = formula.violations(&assignment);
    let likely = likely_values(formula);
    let mut random = 0x9E37_79B9_u32;
    let mut tries = 0;
    while violations > 0 && tries < MAX_GUESSES {
        let variable = tries % domains.len();
        tries += 1;
        let choices: Vec<_> = likely.iter().filter(|value| domains[variable].contains(value)).collect();
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let Some(choice) = (random as usize >> 16).checked_rem(choices.len()) else { continue };
        let before = std::mem::replace(&mut assignment[variable], choices[choice].clone());
        match formula.violations(&assignment) {
            now if now <= violations => violations = now,
            _ => assignment[variable] = before,
        }
    }
    (if violations == 0 { Guess::Satisfied(assignment) } else { Guess::NoLuck }, tries + 1)
}

fn likely_values(formula: &Formula) -> Vec<Constant> {
    let mut values = vec![Constant::Bool(false), Constant::Bool(true), Constant::Text("a".into())];
    values.extend([0, 1, 2, 3, -1].map(Constant::Int));
    values.extend([0.0, 1.0, -1.0].map(Constant::real));
    for (node, _) in &formula.nodes {
        let near = match node {
            Node::Constant(Constant::Int(number)) => [-1, 0, 1].map(|by| Constant::Int(number.wrapping_add(by))).into(),
            Node::Constant(Constant::Real(bits)) => {
                [-1.0, 0.0, 1.0].map(|by| Constant::real(f32::from_bits(*bits) + by)).into()
            }
            Node::Constant(text @ Constant::Text(_)) => vec![text.clone()],
            Node::Variable(_, domain @ Domain::Int(_, high)) if *domain != Domain::INT && *high < 1 << 16 => {
                vec![Constant::Int(*high)]
            }
            _ => continue,
        };
        for value in near {
            if !values.contains(&value) && values.len() < 128 {
                values.push(value);
            }
        }
    }
    values
}
