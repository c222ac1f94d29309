//! A program as the passes see it. Branches reach any distance here; `layout` gives them their real forms.

use std::collections::HashMap;

use crate::instruction::{CARRY, Instruction, NEGATIVE, Places, SIGN, ZERO};

pub(crate) struct Program {
    pub(crate) functions: Vec<Function>,
    /// Data and module-level assembly, which pass through unchanged.
    pub(crate) rest: String,
    pub(crate) labels: Labels,
}

#[derive(Default)]
pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) lines: Vec<Line>,
    /// Code that is not seen here may call it, so it keeps to the calling convention.
    pub(crate) is_exposed: bool,
    /// Nothing is outlined from it.
    pub(crate) is_hot: bool,
    pub(crate) is_interrupt_handler: bool,
    /// It was made by outlining, and outlining from it would deepen the stack again.
    pub(crate) is_subroutine: bool,
    /// The registers that its prologue pushes. That and the epilogues are not in `lines` until `frame::lower`.
    pub(crate) saved: Places,
    /// The bytes of its stack frame, if Y points to one.
    pub(crate) frame: Option<u16>,
    /// It may reach over its saved registers for arguments on the stack, so their number must stay.
    pub(crate) has_stack_arguments: bool,
}

impl Function {
    /// The index in `lines` of each label.
    pub(crate) fn label_positions(&self) -> HashMap<Label, usize> {
        let labels = self.lines.iter().enumerate();
        labels.filter_map(|(at, line)| if let Line::Label(label) = line { Some((*label, at)) } else { None }).collect()
    }

    pub(crate) fn words(&self) -> usize {
        self.lines.iter().map(Line::words).sum()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    /// Unique in the whole program.
    Local(u32),
    /// An index into [`Program::functions`].
    Function(usize),
    Library(&'static str),
}

#[derive(Default)]
pub(crate) struct Labels(u32);

impl Labels {
    pub(crate) fn fresh(&mut self) -> Label {
        self.0 += 1;
        Label::Local(self.0)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Line {
    Label(Label),
    Do(Instruction),
    /// Inline assembly, or a skip with the instruction that it skips. It is never split, changed or moved.
    Opaque {
        text: Text,
        reads: Places,
        may_write: Places,
    },
    /// An indivisible step of a prologue, during which Z is free.
    Prologue(Text),
    /// An indivisible step of an epilogue.
    Epilogue(Text),
    Branch(Condition, Label),
    Jump(Label),
    Call(Label),
    Return,
    /// `reti` or `ijmp`.
    Exit(&'static str),
}

/// Instructions, one to a line.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Text {
    pub(crate) source: String,
    pub(crate) words: usize,
}

impl Line {
    /// Its size, if whatever it goes to is near.
    pub(crate) fn words(&self) -> usize {
        match self {
            Line::Label(_) => 0,
            Line::Do(instruction) => instruction.words(),
            Line::Opaque { text, .. } | Line::Prologue(text) | Line::Epilogue(text) => text.words,
            Line::Call(Label::Library(_)) | Line::Jump(Label::Library(_)) => 2,
            Line::Branch(..) | Line::Jump(_) | Line::Call(_) | Line::Return | Line::Exit(_) => 1,
        }
    }

    pub(crate) fn target(&self) -> Option<Label> {
        match *self {
            Line::Branch(_, label) | Line::Jump(label) | Line::Call(label) => Some(label),
            _ => None,
        }
    }

    pub(crate) fn falls_through(&self) -> bool {
        !matches!(self, Line::Jump(_) | Line::Return | Line::Exit(_))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub(crate) flag: Places,
    pub(crate) is_set: bool,
}

/// Each flag, with the branches for when it is clear and when it is set.
const BRANCHES: [(Places, [&str; 2]); 5] = [
    (ZERO, ["brne", "breq"]),
    (CARRY, ["brsh", "brlo"]),
    (CARRY, ["brcc", "brcs"]),
    (NEGATIVE, ["brpl", "brmi"]),
    (SIGN, ["brge", "brlt"]),
];

impl Condition {
    pub(crate) fn of_branch(name: &str) -> Option<Condition> {
        let &(flag, [_, when_set]) = BRANCHES.iter().find(|(_, names)| names.contains(&name))?;
        Some(Condition { flag, is_set: name == when_set })
    }

    pub(crate) fn branch(self) -> &'static str {
        let (_, names) = BRANCHES.iter().find(|&&(flag, _)| flag == self.flag).expect("it came from this table");
        names[usize::from(self.is_set)]
    }

    pub(crate) fn inverse(self) -> Condition {
        Condition { is_set: !self.is_set, ..self }
    }
}
