//! Computing in as little flash as can be: one instruction at a time, each field checked as it is used.

use crate::{
    isa::{alu, op},
    machine::{FaultKind, Machine, fault::Faulted},
};

impl Machine<'_> {
    #[inline(never)]
    pub(in crate::machine) fn compute_one(&mut self, opcode: u8) -> Result<(), Faulted> {
        let first = if opcode == op::JUMP { 0 } else { self.next_byte() };
        match opcode {
            ..op::BUILD => return self.operate(opcode, first),
            op::JUMP | op::CALL => {
                let target = self.next_address();
                if opcode == op::CALL {
                    self.push_frame(first)?;
                    self.set_register(0, super::link(self.evaluation.next - self.evaluation.code, first));
                }
                self.branch(target);
            }
            op::RETURN | op::RETURN_WORD => {
                let link = self.register(0);
                if opcode == op::RETURN_WORD {
                    self.set_register(0, self.register(first));
                }
                return self.return_through(link);
            }
            _ => {
                let source = self.next_byte();
                let value = self.register(source);
                self.set_register(first, if opcode == op::TO_REAL { alu::to_real(value) } else { alu::to_int(value) });
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn operate(&mut self, opcode: u8, first: u8) -> Result<(), Faulted> {
        let branches = opcode & op::BRANCH != 0;
        if branches && opcode & alu::EQUAL == 0 {
            return Err(self.raise(FaultKind::BadCode));
        }
        let (left, target) = if branches { (first, self.next_address()) } else { (self.next_byte(), 0) };
        let mut right = self.next_constant(if opcode & op::SOURCE == op::FROM_WORD { 4 } else { 1 });
        if opcode & op::SOURCE == op::FROM_REGISTER {
            right = self.register(right as u8);
        }
        let result = alu::apply(opcode & op::OPERATION, self.register(left), right);
        let result = result.ok_or_else(|| self.raise(FaultKind::DivisionByZero))?;
        if !branches {
            self.set_register(first, result);
        } else if result != 0 {
            self.branch(target);
        }
        Ok(())
    }

    #[inline(never)]
    fn branch(&mut self, target: usize) {
        self.fuel = self.fuel.saturating_sub(1);
        self.jump(target);
        self.evaluation.instruction = self.evaluation.next;
    }
}
