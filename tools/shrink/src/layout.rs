//! Puts the functions in an order, gives each jump its shortest form, and writes the assembly.

use std::collections::{BTreeSet, HashMap};

use crate::program::{Function, Label, Labels, Line, Program};

/// How many words `rjmp` and `rcall` reach in each direction.
pub(crate) const NEAR: usize = 2048;
/// Likewise for a conditional branch.
const BRANCH_REACH: usize = 64;

/// Moves functions to their callers and callees for as long as that brings more calls within reach of `rcall`.
pub(crate) fn arrange(program: &Program, order: &mut Vec<usize>) {
    let sizes: Vec<_> = program.functions.iter().map(|function| function.words() * 21 / 20).collect();
    // Each place is a function and an offset in it.
    let (mut places, mut uses) = (HashMap::new(), Vec::new());
    for (index, function) in program.functions.iter().enumerate() {
        places.insert(Label::Function(index), (index, 0));
        let mut offset = 0;
        for line in &function.lines {
            if let Line::Label(label) = *line {
                places.insert(label, (index, offset));
            }
            uses.extend(line.target().map(|label| ((index, offset), label)));
            offset += line.words();
        }
    }
    let calls = uses.into_iter().filter_map(|(from, label)| Some((from, *places.get(&label)?)));
    let calls: Vec<_> = calls.filter(|(from, to)| from.0 != to.0).collect();
    let far_calls = |order: &[usize]| {
        let (mut starts, mut address) = (vec![0; sizes.len()], 0);
        for &index in order {
            (starts[index], address) = (address, address + sizes[index]);
        }
        calls.iter().filter(move |(from, to)| (starts[from.0] + from.1).abs_diff(starts[to.0] + to.1) >= NEAR)
    };

    const SWEEPS: usize = 4;
    /// How many places, evenly spread, are tried for each function.
    const TRIES: usize = 24;
    let mut fewest = far_calls(order).count();
    for _ in 0..SWEEPS {
        let involved: BTreeSet<_> = far_calls(order).flat_map(|(from, to)| [from.0, to.0]).collect();
        for index in involved {
            let others: Vec<_> = order.iter().copied().filter(|&other| other != index).collect();
            for attempt in 0..=TRIES {
                let mut moved = others.clone();
                moved.insert(others.len() * attempt / TRIES, index);
                let count = far_calls(&moved).count();
                if count < fewest {
                    (fewest, *order) = (count, moved);
                }
            }
        }
    }
}

/// A branch that cannot reach its target needs a jump. This lets it use one that is nearby, where there is one.
pub(crate) fn share_long_branches(function: &mut Function, labels: &mut Labels) {
    let sizes = relax(&function.lines);
    let positions = function.label_positions();
    let mut pieces: Vec<_> = function.lines.drain(..).map(|line| vec![line]).collect();
    for at in 0..pieces.len() {
        let [Line::Branch(condition, target)] = pieces[at][..] else { continue };
        if sizes[at] == 1 && positions.contains_key(&target) {
            continue;
        }
        let reaches = |to: usize| sizes[at.min(to)..=at.max(to)].iter().sum::<usize>() < BRANCH_REACH;
        let nearby = at.saturating_sub(2 * BRANCH_REACH)..pieces.len().min(at + 2 * BRANCH_REACH);
        let jump_in = |to: usize| Some((to, pieces[to].iter().position(|line| *line == Line::Jump(target))?));
        let label = labels.fresh();
        if let Some((to, offset)) = nearby.filter_map(jump_in).find(|&(to, _)| reaches(to)) {
            pieces[to].insert(offset, Line::Label(label));
            pieces[at] = vec![Line::Branch(condition, label)];
        } else {
            pieces[at] = vec![Line::Branch(condition.inverse(), label), Line::Jump(target), Line::Label(label)];
        }
    }
    function.lines = pieces.concat();
}

pub(crate) fn write(program: &Program, order: &[usize]) -> String {
    let mut lines = Vec::new();
    for &index in order {
        lines.push(Line::Label(Label::Function(index)));
        lines.extend(program.functions[index].lines.iter().cloned());
    }
    let mut sizes = relax(&lines).into_iter();
    let name = |label| match label {
        Label::Local(number) => format!(".Lshrunk{number}"),
        Label::Function(index) => program.functions[index].name.clone(),
        Label::Library(name) => name.to_string(),
    };
    let mut out = format!("{}\n\t.section .text.shrunk,\"ax\",@progbits\n\t.p2align 1\n", program.rest);
    for function in order.iter().map(|&index| &program.functions[index]) {
        out += &format!("\t.type {0},@function\n{0}:\n", function.name);
        for (line, words) in function.lines.iter().zip(sizes.by_ref().skip(1)) {
            let relative = |words| if words == 1 { "r" } else { "" };
            out += &match line {
                Line::Label(label) => format!("{}:\n", name(*label)),
                Line::Do(instruction) => format!("\t{instruction}\n"),
                Line::Opaque { text, .. } | Line::Prologue(text) | Line::Epilogue(text) => {
                    format!("\t{}\n", text.source)
                }
                Line::Branch(condition, to) if words == 1 => format!("\t{} {}\n", condition.branch(), name(*to)),
                Line::Branch(condition, to) => {
                    format!("\t{} 1f\n\t{}jmp {}\n1:\n", condition.inverse().branch(), relative(words - 1), name(*to))
                }
                Line::Jump(to) => format!("\t{}jmp {}\n", relative(words), name(*to)),
                Line::Call(to) => format!("\t{}call {}\n", relative(words), name(*to)),
                Line::Return => "\tret\n".to_string(),
                Line::Exit(name) => format!("\t{name}\n"),
            };
        }
        out += &format!("\t.size {0}, .-{0}\n", function.name);
    }
    out
}

/// The words that each line takes. Jumps start short and grow until all reach; the linker checks that they do.
fn relax(lines: &[Line]) -> Vec<usize> {
    let mut sizes: Vec<_> = lines.iter().map(Line::words).collect();
    loop {
        let ends = sizes.iter().scan(0, |address, size| {
            *address += size;
            Some(*address)
        });
        let ends: Vec<_> = ends.collect();
        let mut addresses = HashMap::new();
        for (line, &end) in lines.iter().zip(&ends) {
            if let Line::Label(label) = *line {
                addresses.insert(label, end);
            }
        }
        let mut has_grown = false;
        for ((line, size), end) in lines.iter().zip(&mut sizes).zip(ends) {
            let Some(&to) = line.target().and_then(|label| addresses.get(&label)) else { continue };
            let reaches = |reach| to + reach >= end && to < end + reach;
            let jump = if reaches(NEAR) { 1 } else { 2 };
            let needed = if matches!(line, Line::Branch(..)) && !reaches(BRANCH_REACH) { 1 + jump } else { jump };
            has_grown |= needed > *size;
            *size = needed.max(*size);
        }
        if !has_grown {
            return sizes;
        }
    }
}
