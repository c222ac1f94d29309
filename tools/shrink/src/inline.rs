//! Copies tiny functions into hot callers. At `opt-level = "z"` LLVM calls even the `==` of an enum.

use std::collections::HashMap;

use crate::{
    instruction::Effect,
    program::{Function, Label, Labels, Line, Program},
};

/// In words. A call and its return take seven cycles, which is most of the time of a function this short.
const LONGEST: usize = 8;

pub(crate) fn inline(program: &mut Program) {
    let bodies: Vec<_> = program.functions.iter().map(|it| is_tiny(it).then(|| it.lines.clone())).collect();
    for function in program.functions.iter_mut().filter(|function| function.is_hot) {
        for line in std::mem::take(&mut function.lines) {
            match line {
                Line::Call(Label::Function(callee)) if let Some(body) = &bodies[callee] => {
                    function.lines.extend(copy(body, &mut program.labels));
                }
                _ => function.lines.push(line),
            }
        }
    }
}

/// It must also leave the stack alone, where it would miss its return address.
fn is_tiny(function: &Function) -> bool {
    let is_plain = |line: &Line| match line {
        Line::Do(instruction) => instruction.effect != Effect::Pinned,
        _ => matches!(line, Line::Label(_) | Line::Branch(..) | Line::Jump(_) | Line::Return),
    };
    function.saved == 0
        && function.frame.is_none()
        && function.words() <= LONGEST
        && function.lines.iter().all(is_plain)
}

fn copy(body: &[Line], labels: &mut Labels) -> Vec<Line> {
    let (end, mut renamed) = (labels.fresh(), HashMap::new());
    let mut rename = |label| *renamed.entry(label).or_insert_with(|| labels.fresh());
    let lines = body.iter().map(|line| match *line {
        Line::Label(label) => Line::Label(rename(label)),
        Line::Branch(condition, label) => Line::Branch(condition, rename(label)),
        Line::Jump(label) => Line::Jump(rename(label)),
        Line::Return => Line::Jump(end),
        _ => line.clone(),
    });
    lines.chain([Line::Label(end)]).collect()
}

/// The functions that are still called from somewhere.
pub(crate) fn used(program: &Program) -> Vec<usize> {
    let mut is_used: Vec<_> = program.functions.iter().map(|function| function.is_exposed).collect();
    for line in program.functions.iter().flat_map(|function| &function.lines) {
        if let Some(Label::Function(callee)) = line.target() {
            is_used[callee] = true;
        }
    }
    (0..is_used.len()).filter(|&index| is_used[index]).collect()
}
