//! Why a task stopped.

use super::{
    Machine, Record, Status,
    memory::Address,
    record::{field, flag},
    stride::Move,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum FaultKind {
    /// The bytecode is not what the compiler makes.
    BadCode,
    DivisionByZero,
    AssertionFailed,
    OutOfMemory,
    /// See [`Machine::interrupt`](super::Machine::interrupt).
    Endless,
    /// The board has no driver for a [primitive](crate::board::primitive).
    Unsupported,
}

impl FaultKind {
    pub fn message(self) -> &'static str {
        match self {
            FaultKind::BadCode => "invalid bytecode",
            FaultKind::DivisionByZero => "division by zero",
            FaultKind::AssertionFailed => "assertion failed",
            FaultKind::OutOfMemory => "out of memory",
            FaultKind::Endless => "endless computation",
            FaultKind::Unsupported => "this board's firmware cannot do that",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    /// Of the instruction, in the task's code.
    pub address: u16,
}

impl Fault {
    pub fn to_bytes(self) -> [u8; 4] {
        let [low, high] = self.address.to_le_bytes();
        [self.kind as u8, 0, low, high]
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Fault> {
        use FaultKind::*;
        let &[code, 0, low, high] = bytes else { return None };
        let kind =
            *[BadCode, DivisionByZero, AssertionFailed, OutOfMemory, Endless, Unsupported].get(usize::from(code))?;
        Some(Fault { kind, address: u16::from_le_bytes([low, high]) })
    }
}

/// The running task has met a fault, which the machine has noted. It has no fields, so that a result fits one byte.
#[derive(Clone, Copy)]
pub(super) struct Faulted;

impl Machine<'_> {
    /// A fault of the instruction that is being run.
    #[inline(always)]
    pub(super) fn raise(&mut self, kind: FaultKind) -> Faulted {
        self.fault = kind;
        Faulted
    }

    /// A fault that a node meets by itself is reported at its address.
    #[cold]
    #[inline(never)]
    pub(super) fn blame_node(&mut self, node: Address) -> Faulted {
        self.evaluation.instruction = self.evaluation.code.wrapping_add(self.node_address(node));
        Faulted
    }

    /// Stops the running task for good.
    #[inline(never)]
    pub(super) fn fail(&mut self, _: Faulted) -> Move {
        let task = self.task;
        let fault =
            Fault { kind: self.fault, address: self.evaluation.instruction.wrapping_sub(self.evaluation.code) as u16 };
        self.abandon_stride();
        self.set_word(task + field::DEADLINE_OR_FAULT, u32::from_le_bytes(fault.to_bytes()));
        self.change_flags(task, flag::TIMED | flag::NEW, Status::Faulted as u8);
        self.mark_changed(Record(task));
        self.drop_tree();
        Move::Leave
    }
}
