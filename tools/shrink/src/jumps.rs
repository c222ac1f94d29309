//! Shortens the ways from one block to the next.

use std::collections::{HashMap, HashSet};

use crate::{
    instruction::{CARRY, Effect, FLAGS, Instruction, NEGATIVE, Operand, Places, SIGN, ZERO, each_register, one},
    liveness::Liveness,
    program::{Function, Label, Labels, Line},
    values::Values,
};

/// How many lines or jumps are followed from one place. The limit also ends the walk round an endless loop.
const LOOKAHEAD: usize = 16;

/// Removes jumps to jumps, jumps to the next line, branches over jumps, unused labels and unreachable lines.
pub(crate) fn tidy(functions: &mut [Function]) {
    loop {
        let count = |functions: &[Function]| functions.iter().map(|function| function.lines.len()).sum::<usize>();
        let earlier = count(functions);
        functions.iter_mut().for_each(follow_jumps);
        let used: HashSet<_> = functions.iter().flat_map(|it| &it.lines).filter_map(Line::target).collect();
        for function in functions.iter_mut() {
            let mut kept: Vec<Line> = Vec::with_capacity(function.lines.len());
            for line in function.lines.drain(..) {
                match (&line, kept.as_slice()) {
                    (Line::Label(label), _) if !used.contains(label) => continue,
                    (Line::Label(label), [.., Line::Jump(to) | Line::Branch(_, to)]) if to == label => drop(kept.pop()),
                    (Line::Label(label), &[.., Line::Branch(condition, over), Line::Jump(to @ Label::Local(_))])
                        if over == *label =>
                    {
                        kept.truncate(kept.len() - 2);
                        kept.push(Line::Branch(condition.inverse(), to));
                    }
                    (Line::Label(_), _) => {}
                    (_, [.., last]) if !last.falls_through() => continue,
                    _ => {}
                }
                kept.push(line);
            }
            function.lines = kept;
        }
        if count(functions) == earlier {
            return;
        }
    }
}

fn follow_jumps(function: &mut Function) {
    let mut onward = HashMap::new();
    for lines in function.lines.windows(2) {
        if let [Line::Label(label), Line::Label(next) | Line::Jump(next @ Label::Local(_))] = *lines {
            onward.insert(label, next);
        }
    }
    for line in &mut function.lines {
        if let Line::Jump(label) | Line::Branch(_, label) = line {
            *label = std::iter::successors(Some(*label), |it| onward.get(it).copied())
                .take(LOOKAHEAD)
                .last()
                .unwrap_or(*label);
        }
    }
}

/// Once epilogues are explicit, returns in place of jumping to a return, and jumps in place of calling before one.
pub(crate) fn return_early(function: &mut Function) {
    let positions = function.label_positions();
    for at in (0..function.lines.len()).rev() {
        let returns =
            |from: usize| function.lines[from..].iter().find(|it| !matches!(it, Line::Label(_))) == Some(&Line::Return);
        match function.lines[at] {
            Line::Jump(label) if positions.get(&label).is_some_and(|&to| returns(to)) => {
                function.lines[at] = Line::Return
            }
            Line::Call(callee) if returns(at + 1) => function.lines[at] = Line::Jump(callee),
            _ => {}
        }
    }
}

/// Sends a path straight on where it would only test a constant that it has just set. LLVM makes most booleans so.
pub(crate) fn thread(function: &mut Function, index: usize, liveness: &Liveness, labels: &mut Labels) {
    let values = Values::of(function, liveness);
    let paths = Paths { lines: &function.lines, positions: function.label_positions(), live: &liveness.before[index] };
    let mut new_labels = HashMap::new();
    let mut label_at = |at: usize| *new_labels.entry(at).or_insert_with(|| labels.fresh());
    let mut replacements: Vec<Vec<Line>> = Vec::new();
    for (at, (line, values)) in function.lines.iter().zip(values).enumerate() {
        replacements.push(match (line, values) {
            (Line::Jump(label), Some(values)) if let Some(to) = paths.shortcut(paths.positions[label], &values) => {
                vec![Line::Jump(label_at(to))]
            }
            (Line::Branch(condition, label), Some(values))
                if let Some(to) = paths.shortcut(paths.positions[label], &values) =>
            {
                vec![Line::Branch(*condition, label_at(to))]
            }
            // The new jump takes the place of an instruction that it leaves dead.
            (Line::Do(it), Some(values))
                if it.effect == Effect::Pure
                    && let Some(to) = paths.shortcut(at, &values) =>
            {
                vec![Line::Jump(label_at(to))]
            }
            _ => vec![line.clone()],
        });
    }
    replacements.push(Vec::new());
    for (at, label) in new_labels {
        replacements[at].insert(0, Line::Label(label));
    }
    function.lines = replacements.concat();
}

struct Paths<'a> {
    lines: &'a [Line],
    positions: HashMap<Label, usize>,
    live: &'a [Places],
}

impl Paths<'_> {
    /// The furthest line beyond a branch that is sure to be reached from `start`, with nothing done that matters there.
    fn shortcut(&self, start: usize, at_start: &Values) -> Option<usize> {
        let (mut at, mut values, mut furthest) = (start, at_start.clone(), None);
        let (mut written, mut known_flags, mut set_flags) = (0, 0, 0);
        for _ in 0..LOOKAHEAD {
            match self.lines.get(at) {
                Some(Line::Label(_)) => at += 1,
                Some(Line::Jump(label)) => at = self.positions[label],
                Some(Line::Do(it)) if it.effect == Effect::Pure => {
                    let (known, set) = flags_after(it, &values).unwrap_or_default();
                    (known_flags, set_flags) = (known_flags & !it.writes | known, set_flags & !it.writes | set);
                    written |= it.writes;
                    values.run(it);
                    at += 1;
                }
                Some(Line::Branch(condition, label)) if known_flags & condition.flag != 0 => {
                    let is_taken = (set_flags & condition.flag != 0) == condition.is_set;
                    at = if is_taken { self.positions[label] } else { at + 1 };
                    // A register that was dead at the start may lose its value to another shortcut of this pass.
                    let is_as_before = |register| {
                        let [old, new] = [at_start, &values].map(|it| it.constant(Operand::Register(register)));
                        old.is_some() && old == new && self.live[start] & one(register) != 0
                    };
                    let matters = written & self.live[at];
                    if matters & FLAGS == 0 && each_register(matters).all(is_as_before) {
                        furthest = Some(at);
                    }
                }
                _ => break,
            }
        }
        furthest
    }
}

/// The flags that a test of constants decides, and those of them that it sets.
fn flags_after(instruction: &Instruction, values: &Values) -> Option<(Places, Places)> {
    let when = |holds: bool, flag: Places| if holds { flag } else { 0 };
    let (a, b) = (values.constant(instruction.first)?, values.constant(instruction.second));
    let result = match instruction.name {
        "tst" => a,
        "and" | "andi" => a & b?,
        "cp" | "cpi" => {
            let b = b?;
            let order = when(a < b, CARRY) | when(a.cast_signed() < b.cast_signed(), SIGN);
            return Some((ZERO | CARRY | SIGN, when(a == b, ZERO) | order));
        }
        _ => return None,
    };
    Some((ZERO | NEGATIVE, when(result == 0, ZERO) | when(result >= 0x80, NEGATIVE)))
}
