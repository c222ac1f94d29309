//! Keeps one copy of each sequence that is repeated.
//!
//! A subroutine made here calls nothing, though it may end by jumping to a function. So the stack is at most one return
//! address deeper than before, and a callee finds its arguments on the stack where they were.

use std::{cmp::Reverse, collections::HashMap, ops::Range};

use crate::{
    instruction::Effect,
    jumps, layout,
    program::{Function, Label, Line, Program, Text},
};

const LONGEST_SEQUENCE: usize = 48;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    /// Sequences that go on to the same place: all but one become a jump to that one.
    Tails,
    /// Each copy becomes a call of a new subroutine.
    Subroutines,
    /// Likewise, but the subroutine pushes, so it takes its return address off the stack into Z first.
    Prologues,
}

/// Shares sequences, the most profitable first. `order` is that of the functions in flash, and gains the new ones.
pub(crate) fn share(program: &mut Program, order: &mut Vec<usize>, sharing: Sharing) {
    loop {
        let text = Flat::new(program, order, sharing);
        let mut candidates = Vec::new();
        text.search((0..text.lines.len()).collect(), 0, &mut candidates);
        candidates.sort_by_key(|candidate| (Reverse(candidate.gain), candidate.sites[0], candidate.len));
        let Some(best) = candidates.first().map(|candidate| candidate.gain) else { return };

        // To search again after each choice would be slow, so all that are nearly as good and do not overlap are taken.
        let mut taken = vec![false; text.lines.len()];
        candidates.retain(|candidate| {
            let is_chosen = candidate.gain * 4 >= best * 3 && candidate.ranges().flatten().all(|at| !taken[at]);
            if is_chosen {
                candidate.ranges().flatten().for_each(|at| taken[at] = true);
            }
            is_chosen
        });
        text.apply(&candidates, program, order);
        jumps::tidy(&mut program.functions);
    }
}

struct Candidate {
    /// Where each copy starts.
    sites: Vec<usize>,
    len: usize,
    /// The site that stays, or near which the subroutine goes.
    home: usize,
    /// In words.
    gain: usize,
}

impl Candidate {
    fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.sites.iter().map(|&site| site..site + self.len)
    }
}

/// All functions' lines, end to end.
struct Flat {
    sharing: Sharing,
    lines: Vec<FlatLine>,
}

struct FlatLine {
    line: Line,
    function: usize,
    address: usize,
    /// Equal for lines that do the same, and `None` for one that may not be shared.
    token: Option<usize>,
}

impl Flat {
    fn new(program: &Program, order: &[usize], sharing: Sharing) -> Flat {
        let (mut lines, mut tokens, mut address) = (Vec::new(), HashMap::new(), 0);
        for &index in order {
            let function = &program.functions[index];
            for line in &function.lines {
                // To run into a label is to jump to it.
                let meaning = if let Line::Label(label) = *line { Line::Jump(label) } else { line.clone() };
                let fresh = tokens.len();
                let token = may_share(function, line, sharing).then(|| *tokens.entry(meaning).or_insert(fresh));
                lines.push(FlatLine { line: line.clone(), function: index, address, token });
                address += line.words();
            }
        }
        Flat { sharing, lines }
    }

    /// Extends the sequences of `len` lines at `sites`, which are all alike, by every line that follows two of them.
    fn search(&self, sites: Vec<usize>, len: usize, candidates: &mut Vec<Candidate>) {
        let next =
            |site: usize| self.lines.get(site + len).filter(|it| it.function == self.lines[site].function)?.token;
        let mut extended: Vec<_> = sites.into_iter().filter_map(|site| Some((next(site)?, site))).collect();
        extended.sort_unstable();
        for group in extended.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
            let sites: Vec<_> = group.iter().map(|&(_, site)| site).collect();
            let last = &self.lines[sites[0] + len].line;
            let ends = match self.sharing {
                Sharing::Tails => matches!(last, Line::Label(_)) || !last.falls_through(),
                Sharing::Subroutines | Sharing::Prologues => matches!(last, Line::Call(_)),
            };
            if len > 0 && (ends || self.sharing != Sharing::Tails) {
                candidates.extend(self.weigh(&sites, len + 1));
            }
            if !ends && len < LONGEST_SEQUENCE {
                self.search(sites, len + 1, candidates);
            }
        }
    }

    /// Finds the home from which sharing gains most. A copy beyond a short call of it may not be worth replacing.
    fn weigh(&self, sites: &[usize], len: usize) -> Option<Candidate> {
        let mut sites = sites.to_vec();
        sites.dedup_by(|later, earlier| *later < *earlier + len);
        let words = |site: usize| self.lines[site..site + len].iter().map(|it| it.line.words()).sum::<usize>();
        let sizes: Vec<_> = sites.iter().map(|&site| words(site)).collect();
        let saving = |site: usize, size: usize, home: usize| {
            let is_near = self.lines[site].address.abs_diff(self.lines[home].address) < layout::NEAR * 9 / 10;
            let stays = self.sharing == Sharing::Tails && site == home;
            if stays { 0 } else { size.saturating_sub(if is_near { 1 } else { 2 }) }
        };
        let total =
            |home: usize| sites.iter().zip(&sizes).map(|(&site, &size)| saving(site, size, home)).sum::<usize>();
        let home = sites.iter().copied().max_by_key(|&home| total(home))?;
        let cost = self.subroutine(home, len).iter().map(Line::words).sum();
        let gain = total(home).checked_sub(cost).filter(|&gain| gain > 0)?;
        sites.retain(|&site| site == home || saving(site, words(site), home) > 0);
        Some(Candidate { sites, len, home, gain })
    }

    fn subroutine(&self, site: usize, len: usize) -> Vec<Line> {
        let mut lines: Vec<_> = self.lines[site..site + len].iter().map(|it| it.line.clone()).collect();
        match (self.sharing, lines.last_mut()) {
            (Sharing::Tails, _) => lines.clear(),
            (Sharing::Subroutines, Some(last @ &mut Line::Call(callee))) => *last = Line::Jump(callee),
            (Sharing::Subroutines, _) => lines.push(Line::Return),
            (Sharing::Prologues, _) => {
                lines.insert(0, Line::Prologue(Text { source: "pop r31\n\tpop r30".into(), words: 2 }));
                lines.push(Line::Exit("ijmp"));
            }
        }
        lines
    }

    fn apply(&self, candidates: &[Candidate], program: &mut Program, order: &mut Vec<usize>) {
        let mut replacements: Vec<_> = self.lines.iter().map(|it| vec![it.line.clone()]).collect();
        for candidate @ &Candidate { home, len, .. } in candidates {
            let replacement = if self.sharing == Sharing::Tails {
                Line::Jump(program.labels.fresh())
            } else {
                let index = program.functions.len();
                let kind = if self.sharing == Sharing::Prologues { "prologue" } else { "outlined" };
                let (name, lines) = (format!("{kind}.{index}"), self.subroutine(home, len));
                program.functions.push(Function { name, lines, is_subroutine: true, ..Function::default() });
                order.insert(order.iter().position(|&it| it == self.lines[home].function).unwrap_or(0), index);
                Line::Call(Label::Function(index))
            };
            for range in candidate.ranges() {
                if let (Line::Jump(label), true) = (&replacement, range.start == home) {
                    replacements[home].insert(0, Line::Label(*label));
                } else {
                    range.clone().for_each(|at| replacements[at].retain(|line| matches!(line, Line::Label(_))));
                    replacements[range.start].push(replacement.clone());
                }
            }
        }
        self.lines.iter().for_each(|it| program.functions[it.function].lines.clear());
        for (it, lines) in self.lines.iter().zip(replacements) {
            program.functions[it.function].lines.extend(lines);
        }
    }
}

fn may_share(function: &Function, line: &Line, sharing: Sharing) -> bool {
    let is_cold = !function.is_hot && !function.is_interrupt_handler;
    match (sharing, line) {
        (_, Line::Opaque { .. }) => false,
        (_, Line::Do(instruction)) if instruction.effect == Effect::Pinned => false,
        // A hot function pays one jump for a shared epilogue.
        (Sharing::Tails, Line::Epilogue(_) | Line::Return | Line::Jump(_) | Line::Label(_)) => true,
        (Sharing::Tails, _) => is_cold,
        (Sharing::Subroutines, Line::Do(_) | Line::Call(_)) | (Sharing::Prologues, Line::Prologue(_)) => {
            is_cold && !function.is_subroutine
        }
        _ => false,
    }
}
