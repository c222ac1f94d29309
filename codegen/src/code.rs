//! Code between the core IR and bytecode: blocks of three-address instructions on single words.
//!
//! Each variable is assigned once. Where paths join, the block takes parameters. Every jump goes to a later block,
//! since the only loop is a tail call.

use toplet_device::isa::alu;
use toplet_ir::Span;

use crate::{bound::ShapeId, source_map::Site};

/// An index into a task's units; the first is its entry.
pub(crate) type UnitId = usize;
/// An index into a unit's blocks; the first is its entry.
pub(crate) type BlockId = usize;
pub(crate) type Var = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operand {
    Var(Var),
    Const(u32),
}

impl Operand {
    pub(crate) fn var(self) -> Option<Var> {
        if let Operand::Var(var) = self { Some(var) } else { None }
    }
}

/// A function, or code that the machine starts: a task's block, a loop's body, the arms of a step or an `update`.
pub(crate) struct Unit {
    pub(crate) span: Span,
    /// The node whose code this is.
    pub(crate) site: Option<Site<Operand>>,
    /// It gives data, not a task.
    pub(crate) computes: bool,
    /// It is a loop's body, whose value replaces some of the loop's captures.
    pub(crate) carries: bool,
    pub(crate) blocks: Vec<Block>,
    pub(crate) var_count: usize,
}

#[derive(Default)]
pub(crate) struct Block {
    pub(crate) params: Vec<Var>,
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) exit: Exit,
}

pub(crate) enum Instruction {
    /// Only a move has no `left`.
    Compute {
        operation: u8,
        result: Var,
        left: Option<Var>,
        right: Operand,
        span: Span,
    },
    Convert {
        opcode: u8,
        result: Var,
        value: Var,
    },
    ReadShare {
        result: Var,
        share: Operand,
        index: u8,
    },
    Call {
        callee: UnitId,
        args: Vec<Operand>,
        results: Vec<Var>,
        span: Span,
    },
    Build {
        kind: u8,
        operands: Vec<Operand>,
        origin: Origin,
    },
    Watch {
        slot: u8,
        operands: Vec<Operand>,
    },
    /// A step that discards, before the unit calls itself.
    Again(Site<Operand>),
    /// The share, and then its new value.
    WriteShare {
        operands: Vec<Operand>,
    },
    /// Waits for a leaf with these words. As with a call, its results lie above all that outlives it.
    Statement {
        operands: Vec<Operand>,
        results: Vec<Var>,
        statement: Box<Statement>,
    },
}

pub(crate) struct Statement {
    /// Of the leaf.
    pub(crate) kind: u8,
    pub(crate) site: Site<Operand>,
    pub(crate) takes_unstable: bool,
    /// The steps that it stands for, the outermost first.
    pub(crate) steps: Vec<Site<Operand>>,
    /// To be filled in with its size, once variables have registers.
    pub(crate) shape: ShapeId,
}

/// What the address in a node's header stands for.
pub(crate) enum Origin {
    Here(Site<Operand>),
    Code(UnitId, Span),
}

#[derive(Default)]
pub(crate) enum Exit {
    Jump(BlockId, Vec<Operand>),
    /// Neither block has parameters.
    Branch {
        comparison: u8,
        left: Var,
        right: Operand,
        yes: BlockId,
        no: BlockId,
    },
    Return(Vec<Operand>),
    TailCall(UnitId, Vec<Operand>),
    /// The tree is whole, so the machine has stopped already.
    Complete,
    Decline,
    Fail(Span),
    #[default]
    Unreachable,
}

impl Instruction {
    pub(crate) fn results(&self) -> &[Var] {
        match self {
            Instruction::Compute { result, .. }
            | Instruction::Convert { result, .. }
            | Instruction::ReadShare { result, .. } => std::slice::from_ref(result),
            Instruction::Call { results, .. } | Instruction::Statement { results, .. } => results,
            Instruction::Build { .. }
            | Instruction::Watch { .. }
            | Instruction::WriteShare { .. }
            | Instruction::Again(_) => &[],
        }
    }

    pub(crate) fn uses(&self) -> impl Iterator<Item = Var> {
        let (var, operands) = match self {
            Instruction::Compute { left, right, .. } => (*left, std::slice::from_ref(right)),
            Instruction::Again(_) => (None, &[][..]),
            Instruction::Convert { value, .. } => (Some(*value), &[][..]),
            Instruction::ReadShare { share, .. } => (None, std::slice::from_ref(share)),
            Instruction::Call { args: operands, .. }
            | Instruction::Build { operands, .. }
            | Instruction::WriteShare { operands }
            | Instruction::Statement { operands, .. }
            | Instruction::Watch { operands, .. } => (None, &operands[..]),
        };
        var.into_iter().chain(vars(operands))
    }

    /// Whether it does nothing but give its result: it has no effect, cannot fault, and ends.
    pub(crate) fn is_pure(&self) -> bool {
        match self {
            Instruction::Compute { operation: alu::DIVIDE | alu::REMAINDER, right, .. } => {
                matches!(right, Operand::Const(1..))
            }
            Instruction::Compute { .. } | Instruction::Convert { .. } | Instruction::ReadShare { .. } => true,
            _ => false,
        }
    }
}

impl Exit {
    pub(crate) fn uses(&self) -> impl Iterator<Item = Var> {
        let (var, operands) = match self {
            Exit::Branch { left, right, .. } => (Some(*left), std::slice::from_ref(right)),
            Exit::Jump(_, operands) | Exit::Return(operands) | Exit::TailCall(_, operands) => (None, &operands[..]),
            Exit::Complete | Exit::Decline | Exit::Fail(_) | Exit::Unreachable => (None, &[][..]),
        };
        var.into_iter().chain(vars(operands))
    }

    pub(crate) fn targets(&self) -> Vec<BlockId> {
        match *self {
            Exit::Jump(target, _) => vec![target],
            Exit::Branch { yes, no, .. } => vec![yes, no],
            _ => Vec::new(),
        }
    }

    pub(crate) fn retarget(&mut self, change: impl Fn(BlockId) -> BlockId) {
        match self {
            Exit::Jump(target, _) => *target = change(*target),
            Exit::Branch { yes, no, .. } => (*yes, *no) = (change(*yes), change(*no)),
            _ => {}
        }
    }
}

fn vars(operands: &[Operand]) -> impl Iterator<Item = Var> {
    operands.iter().filter_map(|operand| operand.var())
}
