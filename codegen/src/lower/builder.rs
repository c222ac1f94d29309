//! Appends instructions and blocks to one unit, and folds what it can on the way.

use rustc_hash::FxHashSet;
use toplet_device::isa::{alu, op};
use toplet_ir::Span;

use crate::code::{Block, BlockId, Exit, Instruction, Operand, Var};

const NOT_EQUAL: u8 = alu::EQUAL | alu::NOT;

/// A block that can be jumped to before it has a place among the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Label(usize);

#[derive(Default)]
struct Target {
    jumps: usize,
    block: Option<BlockId>,
}

pub(super) struct Builder {
    /// Until `finish`, their exits name labels.
    blocks: Vec<Block>,
    targets: Vec<Target>,
    /// The last block has no exit yet. Otherwise no path leads here, and what is added is dropped.
    open: bool,
    var_count: usize,
    /// The variables that are known to be 0 or 1.
    bits: FxHashSet<Var>,
}

impl Builder {
    pub(super) fn new() -> Builder {
        Builder {
            blocks: vec![Block::default()],
            targets: Vec::new(),
            open: true,
            var_count: 0,
            bits: FxHashSet::default(),
        }
    }

    /// The blocks, and the number of variables.
    pub(super) fn finish(mut self) -> (Vec<Block>, usize) {
        for block in &mut self.blocks {
            block.exit.retarget(|label| self.targets[label].block.expect("a label that is jumped to is started"));
        }
        (self.blocks, self.var_count)
    }

    pub(super) fn is_reachable(&self) -> bool {
        self.open
    }

    pub(super) fn vars(&mut self, count: usize) -> Vec<Var> {
        self.var_count += count;
        (self.var_count - count..self.var_count).collect()
    }

    fn var(&mut self) -> Var {
        self.var_count += 1;
        self.var_count - 1
    }

    fn last_block(&mut self) -> &mut Block {
        self.blocks.last_mut().expect("there is always an entry block")
    }

    /// Adds parameters to the block that has just been started.
    pub(super) fn params(&mut self, count: usize) -> Vec<Operand> {
        let vars = self.vars(count);
        if self.open {
            self.last_block().params.extend(&vars);
        }
        vars.into_iter().map(Operand::Var).collect()
    }

    pub(super) fn label(&mut self) -> Label {
        self.targets.push(Target::default());
        Label(self.targets.len() - 1)
    }

    /// Starts the block of `label`, and tells whether anything leads there.
    pub(super) fn start(&mut self, label: Label) -> bool {
        self.join(label, 0);
        self.open
    }

    /// Starts the block of `label`, and gives the words that the jumps to it bring.
    pub(super) fn join(&mut self, label: Label, width: usize) -> Vec<Operand> {
        debug_assert!(!self.open);
        let jumps = self.targets[label.0].jumps;
        self.open = jumps > 0;
        let exit = &mut self.last_block().exit;
        if let (1, Exit::Jump(target, words)) = (jumps, &mut *exit)
            && *target == label.0
        {
            // The only way here is from just above, so that block goes on and constants stay constants.
            let words = std::mem::take(words);
            *exit = Exit::Unreachable;
            return words;
        }
        if self.open {
            self.targets[label.0].block = Some(self.blocks.len());
            self.blocks.push(Block::default());
        }
        self.params(width)
    }

    pub(super) fn push(&mut self, instruction: Instruction) {
        if self.open {
            self.last_block().instructions.push(instruction);
        }
    }

    pub(super) fn exit(&mut self, exit: Exit) {
        if std::mem::take(&mut self.open) {
            exit.targets().into_iter().for_each(|label| self.targets[label].jumps += 1);
            self.last_block().exit = exit;
        }
    }

    pub(super) fn jump(&mut self, label: Label, words: Vec<Operand>) {
        self.exit(Exit::Jump(label.0, words));
    }

    pub(super) fn branch(&mut self, comparison: u8, left: Operand, right: Operand, yes: Label, no: Label) {
        if let Some(holds) = fold(comparison, left, right) {
            return self.jump(if holds != 0 { yes } else { no }, Vec::new());
        }
        let (comparison, left, right) = self.variable_first(comparison, left, right);
        self.exit(Exit::Branch { comparison, left, right, yes: yes.0, no: no.0 });
    }

    /// Goes on here if the comparison holds, and else at `otherwise`.
    pub(super) fn require(&mut self, comparison: u8, left: Operand, right: Operand, otherwise: Label) {
        let next = self.label();
        self.branch(comparison, left, right, next, otherwise);
        self.start(next);
    }

    pub(super) fn compute(&mut self, operation: u8, left: Operand, right: Operand, span: Span) -> Operand {
        if let Some(word) = fold(operation, left, right) {
            return Operand::Const(word);
        }
        let (operation, left, right) = self.variable_first(operation, left, right);
        match (operation, right) {
            (alu::ADD | alu::SUBTRACT | alu::OR | alu::XOR | alu::SHIFT_LEFT | alu::SHIFT_RIGHT, Operand::Const(0))
            | (alu::MULTIPLY | alu::DIVIDE, Operand::Const(1)) => Operand::Var(left),
            // As in `byte >> bit & 1 == 1`.
            (alu::EQUAL, Operand::Const(1)) | (NOT_EQUAL, Operand::Const(0)) if self.bits.contains(&left) => {
                Operand::Var(left)
            }
            _ => {
                let result = self.var();
                self.bits.extend((operation == alu::AND && right == Operand::Const(1)).then_some(result));
                self.push(Instruction::Compute { operation, result, left: Some(left), right, span });
                Operand::Var(result)
            }
        }
    }

    /// `opcode` is `TO_REAL` or `TO_INT`.
    pub(super) fn convert(&mut self, opcode: u8, value: Operand) -> Operand {
        match value {
            Operand::Const(word) if opcode == op::TO_REAL => Operand::Const(alu::to_real(word)),
            Operand::Const(word) => Operand::Const(alu::to_int(word)),
            Operand::Var(value) => {
                let result = self.var();
                self.push(Instruction::Convert { opcode, result, value });
                Operand::Var(result)
            }
        }
    }

    pub(super) fn read_share(&mut self, mut share: Operand, width: usize) -> Vec<Operand> {
        if width > 2 {
            // That is shorter than naming the share for each word.
            share = Operand::Var(self.in_variable(share));
        }
        let results = self.vars(width);
        for (index, &result) in (0..=u8::MAX).zip(&results) {
            self.push(Instruction::ReadShare { result, share, index });
        }
        results.into_iter().map(Operand::Var).collect()
    }

    /// `if left COMPARISON right { yes } else { no }`, on words that are known already.
    pub(super) fn select(
        &mut self,
        (left, comparison, right): (Operand, u8, Operand),
        yes: Operand,
        no: Operand,
    ) -> Operand {
        let (otherwise, end) = (self.label(), self.label());
        self.require(comparison, left, right, otherwise);
        self.jump(end, vec![yes]);
        self.start(otherwise);
        self.jump(end, vec![no]);
        self.join(end, 1)[0]
    }

    /// Only the right operand of an instruction can be a constant.
    fn variable_first(&mut self, operation: u8, left: Operand, right: Operand) -> (u8, Var, Operand) {
        match (left, right, mirror(operation)) {
            (Operand::Const(_), Operand::Var(var), Some(mirrored)) => (mirrored, var, left),
            _ => (operation, self.in_variable(left), right),
        }
    }

    fn in_variable(&mut self, word: Operand) -> Var {
        word.var().unwrap_or_else(|| {
            let result = self.var();
            let span = Span::default();
            self.push(Instruction::Compute { operation: alu::MOVE, result, left: None, right: word, span });
            result
        })
    }
}

fn fold(operation: u8, left: Operand, right: Operand) -> Option<u32> {
    let (Operand::Const(left), Operand::Const(right)) = (left, right) else { return None };
    let word = alu::apply(operation, left, right)?;
    // The bits of a NaN depend on the processor, and an image must not.
    let is_nan = (alu::REAL_ADD..=alu::REAL_REMAINDER).contains(&operation) && f32::from_bits(word).is_nan();
    Some(if is_nan { 0x7FC0_0000 } else { word })
}

/// The operation that gives the same with its operands swapped.
fn mirror(operation: u8) -> Option<u8> {
    if operation < alu::EQUAL {
        let commutes = [alu::ADD, alu::MULTIPLY, alu::AND, alu::OR, alu::XOR, alu::REAL_ADD, alu::REAL_MULTIPLY];
        return commutes.contains(&operation).then_some(operation);
    }
    let mirrored = match operation & !alu::NOT {
        alu::LESS => alu::GREATER,
        alu::GREATER => alu::LESS,
        alu::REAL_LESS => alu::REAL_GREATER,
        alu::REAL_GREATER => alu::REAL_LESS,
        alu::REAL_AT_MOST => alu::REAL_AT_LEAST,
        alu::REAL_AT_LEAST => alu::REAL_AT_MOST,
        equality => equality,
    };
    Some(mirrored | operation & alu::NOT)
}
