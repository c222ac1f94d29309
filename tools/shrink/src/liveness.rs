//! Which registers and flags still matter at each line, across calls and through the whole program.

use crate::{
    frame,
    instruction::{CALLEE_SAVED, CALLER_SAVED, EVERYTHING, FLAGS, Places, Y, ZERO_REGISTER, one, pair, registers},
    program::{Function, Label, Line},
};

/// Library routines whose arguments are all in r18 to r25. Any other is taken to read every register.
const SHORT_ARGUMENTS: [&str; 8] =
    ["memcpy", "memmove", "memset", "memcmp", "fmodf", "__mulsi3", "__divmodsi4", "__udivmodsi4"];

pub(crate) struct Liveness {
    pub(crate) summaries: Vec<Summary>,
    /// For each function, what is live before each line, and after the last.
    pub(crate) before: Vec<Vec<Places>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Summary {
    /// What it or its callees may write, even if it restores that.
    pub(crate) writes: Places,
    /// What a call to it may change.
    clobbers: Places,
    /// What a call to it reads. That includes a clobbered register which some path hands back unchanged.
    arguments: Places,
    /// What any caller needs after it returns.
    pub(crate) needed_after: Places,
}

impl Liveness {
    pub(crate) fn of(functions: &[Function]) -> Liveness {
        let before = functions.iter().map(|function| vec![0; function.lines.len() + 1]).collect();
        let mut liveness = Liveness { summaries: vec![Summary::default(); functions.len()], before };
        liveness.settle(functions, Liveness::find_clobbers);
        liveness.settle(functions, Liveness::find_live);
        liveness
    }

    fn settle(&mut self, functions: &[Function], step: fn(&mut Liveness, usize, &Function)) {
        loop {
            let earlier = self.summaries.clone();
            functions.iter().enumerate().for_each(|(index, function)| step(self, index, function));
            if self.summaries == earlier {
                return;
            }
        }
    }

    pub(crate) fn may_write(&self, line: &Line) -> Places {
        match *line {
            Line::Do(instruction) => instruction.writes,
            Line::Opaque { may_write, .. } => may_write,
            Line::Call(Label::Function(callee)) => self.summaries[callee].clobbers,
            Line::Call(_) => CALLER_SAVED,
            _ => 0,
        }
    }

    fn find_clobbers(&mut self, index: usize, function: &Function) {
        let mut writes = function.lines.iter().fold(FLAGS, |set, line| set | self.may_write(line));
        if function.frame.is_some() {
            writes |= pair(Y);
        }
        if function.frame.is_some() || function.saved != 0 {
            writes |= frame::SCRATCH;
        }
        self.summaries[index].writes = writes;
        self.summaries[index].clobbers = writes & !function.saved;
    }

    fn find_live(&mut self, index: usize, function: &Function) {
        if function.is_exposed {
            self.summaries[index].needed_after |= CALLEE_SAVED | registers(18, 25);
        }
        let Summary { clobbers, needed_after, .. } = self.summaries[index];
        let frame_pointer = if function.frame.is_some() { pair(Y) } else { 0 };
        let at_return = needed_after & clobbers & !FLAGS | one(ZERO_REGISTER) | frame_pointer;
        let positions = function.label_positions();
        let mut live = std::mem::take(&mut self.before[index]);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (at, line) in function.lines.iter().enumerate().rev() {
                let after = live[at + 1];
                let before = match *line {
                    Line::Label(_) => after,
                    Line::Do(instruction) => after & !instruction.writes | instruction.reads,
                    Line::Opaque { reads, .. } => after | reads,
                    Line::Branch(condition, label) => after | live[positions[&label]] | condition.flag,
                    Line::Jump(label) => live[positions[&label]],
                    Line::Call(callee) => after & !self.may_write(line) | self.arguments(callee) | one(ZERO_REGISTER),
                    Line::Return => at_return,
                    Line::Exit(_) | Line::Prologue(_) | Line::Epilogue(_) => EVERYTHING,
                };
                has_changed |= std::mem::replace(&mut live[at], before) != before;
            }
        }

        // What this function neither changes nor saves, its callees must keep for its callers.
        let returns = function.lines.contains(&Line::Return);
        let passed_through = if returns { needed_after & !clobbers & !function.saved } else { 0 };
        for (line, after) in function.lines.iter().zip(&live[1..]) {
            if let Line::Call(Label::Function(callee)) = *line {
                self.summaries[callee].needed_after |= after | passed_through;
            }
        }
        self.summaries[index].arguments = live[0] & !frame_pointer;
        self.before[index] = live;
    }

    fn arguments(&self, callee: Label) -> Places {
        let is_on_floats = |name: &str| name.starts_with("__") && name.contains("sf");
        match callee {
            Label::Function(index) => self.summaries[index].arguments,
            Label::Library(name) if SHORT_ARGUMENTS.contains(&name) || is_on_floats(name) => registers(18, 25),
            _ => registers(0, 31),
        }
    }
}
