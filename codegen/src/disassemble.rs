//! Bytecode as text, for `toplet build --emit asm`.

use std::fmt::Write;

use toplet_device::{
    isa::{alu, node, op, operand},
    machine::record::TASK_HEADER_WORDS,
};
use toplet_ir::{Program, Span};

use crate::{Data, TaskImage, signal_id};

const OPERATIONS: [&str; 32] = [
    "move", "add", "sub", "mul", "div", "rem", "and", "or", "xor", "shl", "shr", "fadd", "fsub", "fmul", "fdiv",
    "frem", "eq", "ne", "lt", "ge", "gt", "le", "feq", "fne", "flt", "fnlt", "fgt", "fngt", "fle", "fnle", "fge",
    "fnge",
];

const STATEMENTS: [&str; 3] = ["await", "let.stable", "let.value"];

const NODES: [&str; (op::PRIMITIVE - op::BUILD) as usize + 1] = [
    "both",
    "either",
    "discard",
    "step.none",
    "step.unstable",
    "step.none.unstable",
    "step.stable",
    "step.none.stable",
    "step.value",
    "step.always",
    "update",
    "loop",
    "done",
    "unstable",
    "get",
    "delay",
    "now",
    "pull_up",
    "set",
    "send",
    "receive",
    "read_digital",
    "read_analog",
    "temperature",
    "humidity",
    "write_digital",
    "write_analog",
    "edge",
    "primitive",
];

/// How much of a unit's source its heading shows.
const HEADING_CHARS: usize = 60;

impl TaskImage {
    /// One instruction a line, under a heading for each function and each node's code.
    pub fn disassemble(&self, program: &Program) -> String {
        let code = &self.image.bytes()[TASK_HEADER_WORDS * 4..][..self.code_bytes as usize];
        let mut reader = Reader { rest: code, names: self.names(program) };
        let mut units = self.notes.map.units.iter().peekable();
        let mut text = String::new();
        loop {
            let address = code.len() - reader.rest.len();
            while let Some(&(_, span)) = units.next_if(|&&(start, _)| usize::from(start) <= address) {
                _ = writeln!(text, "; {}", heading(program, span));
            }
            let Some((name, fields)) = reader.instruction() else { return text };
            _ = writeln!(text, "{}", format!("{address:5}  {name:13} {}", fields.join(", ")).trim_end());
        }
    }

    fn names<'p>(&self, program: &'p Program) -> Vec<(u32, &'p str)> {
        let data = self.notes.data.iter().map(|&(id, data)| match data {
            Data::Share(share) => (id, program.shares[share].name.as_str()),
            Data::Sensor(sensor) => (id, program.sensors[sensor].name.as_str()),
        });
        data.chain(program.signals.iter().map(|(id, signal)| (signal_id(program, id), signal.name.as_str()))).collect()
    }
}

fn heading(program: &Program, span: Span) -> String {
    let first_line = program.source_text(span).lines().next().unwrap_or_default();
    format!("{}  {}", program.locate(span), first_line.chars().take(HEADING_CHARS).collect::<String>())
}

struct Reader<'a> {
    rest: &'a [u8],
    /// Of the shares, sensors and signals, by id.
    names: Vec<(u32, &'a str)>,
}

impl Reader<'_> {
    fn number(&mut self, size: usize) -> Option<u32> {
        Some(self.rest.split_off(..size)?.iter().rev().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    fn byte(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn register(&mut self) -> Option<String> {
        Some(format!("r{}", self.byte()?))
    }

    fn target(&mut self) -> Option<String> {
        Some(format!("@{}", self.number(2)?))
    }

    fn constant(&self, word: u32, is_real: bool) -> String {
        match self.names.iter().find(|(id, _)| *id == word) {
            _ if is_real => format!("{:?}", f32::from_bits(word)),
            Some((_, name)) => (*name).to_owned(),
            None => word.cast_signed().to_string(),
        }
    }

    fn operand(&mut self) -> Option<String> {
        let word = match self.byte()? {
            register @ ..operand::SMALL => return Some(format!("r{register}")),
            small @ ..operand::WIDE => (small - operand::SMALL).into(),
            wide => self.number(usize::from(wide - operand::WIDE) + 1)?,
        };
        Some(self.constant(word, false))
    }

    fn operands(&mut self, count: u8, mut fields: Vec<String>) -> Option<Vec<String>> {
        for _ in 0..count {
            fields.push(self.operand()?);
        }
        Some(fields)
    }

    fn instruction(&mut self) -> Option<(String, Vec<String>)> {
        let (name, fields) = match self.byte()? {
            opcode @ ..op::BUILD => return self.operation(opcode),
            opcode @ ..op::JUMP => {
                let kind = node::built_by(opcode);
                let count = if node::has_operands(kind) { self.byte()? } else { 0 };
                let code = if node::has_code(kind) { vec![self.target()?] } else { Vec::new() };
                (*NODES.get(usize::from(opcode - op::BUILD))?, self.operands(count, code)?)
            }
            op::JUMP => ("jump", vec![self.target()?]),
            op::CALL => ("call", vec![self.register()?, self.target()?]),
            op::RETURN => ("return", Vec::new()),
            op::RETURN_WORD => ("return", vec![self.register()?]),
            op::TO_REAL => ("to_real", vec![self.register()?, self.register()?]),
            op::TO_INT => ("to_int", vec![self.register()?, self.register()?]),
            op::READ_SHARE => {
                let (result, index) = (self.register()?, self.byte()?);
                ("read_share", vec![result, format!("{}[{index}]", self.operand()?)])
            }
            op::WATCH => {
                let (slot, count) = (self.byte()?, self.byte()?);
                ("watch", self.operands(count, vec![format!("#{slot}")])?)
            }
            op::WRITE_SHARE => {
                let count = self.byte()?;
                let share = self.operand()?;
                ("write_share", self.operands(count, vec![share])?)
            }
            opcode @ op::AWAIT..=op::LET_VALUE => {
                let (kept, (leaf, mut fields)) = (self.byte()?, self.instruction()?);
                fields = vec![format!("keep {kept}"), format!("{leaf}({})", fields.join(", "))];
                (STATEMENTS[usize::from(opcode - op::AWAIT)], fields)
            }
            op::AGAIN => ("again", Vec::new()),
            op::CARRY => ("carry", Vec::new()),
            op::DECLINE => ("decline", Vec::new()),
            op::FAIL => ("fail", Vec::new()),
            _ => return None,
        };
        Some((name.to_owned(), fields))
    }

    fn operation(&mut self, opcode: u8) -> Option<(String, Vec<String>)> {
        let (operation, branches) = (opcode & op::OPERATION, opcode & op::BRANCH != 0);
        let (first, second) = (self.register()?, if branches { self.target()? } else { self.register()? });
        let is_real = matches!(operation, alu::REAL_ADD..=alu::REAL_REMAINDER | alu::REAL_EQUAL..);
        let right = match opcode & op::SOURCE {
            op::FROM_REGISTER => self.register()?,
            source => {
                let word = self.number(if source == op::FROM_BYTE { 1 } else { 4 })?;
                self.constant(word, is_real)
            }
        };
        let name = OPERATIONS[usize::from(operation)];
        Some(match operation {
            _ if branches => (format!("jump.{name}"), vec![first, right, second]),
            alu::MOVE => (name.to_owned(), vec![first, right]),
            _ => (name.to_owned(), vec![first, second, right]),
        })
    }
}
