//! Gives each variable of a unit one register for its whole life.
//!
//! The blocks are visited in order, and a variable takes a register that is free where it is made. It prefers the one
//! that a later call, return or jump wants it in, so that few moves remain.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use toplet_device::isa::{FIRST_ARGUMENT, REGISTERS};

use crate::{
    code::{Block, BlockId, Exit, Instruction, Operand, Unit, Var},
    optimise::Liveness,
};

pub(crate) type Register = usize;

const FIRST: Register = FIRST_ARGUMENT as Register;

/// A result that lies this far above a free register is moved down, or else each call would start higher than the last.
const LONGEST_DRIFT: usize = 16;
/// A waiting statement holds its unused registers in the tree too, so it leaves fewer.
const LONGEST_STATEMENT_DRIFT: usize = 2;

/// Registers may be beyond the machine's limit, which the assembler checks.
pub(crate) struct Allocation {
    /// `None` for a parameter or a result that nothing uses.
    pub(crate) registers: Vec<Option<Register>>,
    /// For each call and each statement, by block and index.
    pub(crate) interruptions: FxHashMap<(BlockId, usize), Interruption>,
}

/// An instruction that keeps only the lower registers.
pub(crate) struct Interruption {
    /// The first that it does not keep. A callee's frame starts there.
    pub(crate) base: Register,
    pub(crate) survivors: Rc<[Var]>,
}

/// Where a call or a statement with this base leaves one of its results.
pub(crate) fn result_register(instruction: &Instruction, base: Register, index: usize) -> Register {
    match instruction {
        Instruction::Call { results, .. } if results.len() > 1 => base + FIRST + index,
        _ => base + index,
    }
}

#[derive(Clone)]
enum Wish {
    Exactly(Register),
    /// That of a block's parameter.
    Like(Var),
    /// An argument's, in a call that these variables outlive.
    Argument(usize, Rc<[Var]>),
}

/// What is known about one instruction from looking backwards.
#[derive(Default)]
struct Facts {
    /// The variables that it uses or makes and that nothing uses later.
    dying: Vec<Var>,
    /// For a call or a statement, the variables that outlive it.
    survivors: Rc<[Var]>,
}

struct Allocator {
    registers: Vec<Option<Register>>,
    wishes: Vec<Option<Wish>>,
    taken: FxHashSet<Register>,
}

pub(crate) fn allocate(unit: &Unit, liveness: &Liveness) -> Allocation {
    let mut allocator = Allocator {
        registers: vec![None; unit.var_count],
        wishes: vec![None; unit.var_count],
        taken: FxHashSet::default(),
    };
    let mut facts: Vec<_> = unit.blocks.iter().rev().map(|block| allocator.study(unit, block, liveness)).collect();
    facts.reverse();
    for (register, &param) in (FIRST..).zip(&unit.blocks[0].params).filter(|(_, param)| liveness[0].contains(param)) {
        allocator.registers[param] = Some(register);
    }

    let mut interruptions = FxHashMap::default();
    for (id, block) in unit.blocks.iter().enumerate() {
        allocator.occupy(liveness[id].iter().chain(&block.params));
        for (index, (instruction, facts)) in block.instructions.iter().zip(&facts[id]).enumerate() {
            facts.dying.iter().for_each(|&var| allocator.release(var));
            let results = instruction.results();
            let used_results = results.iter().enumerate().filter(|(_, result)| !facts.dying.contains(result));
            if let Instruction::Call { .. } | Instruction::Statement { .. } = instruction {
                let base = allocator.base(&facts.survivors);
                interruptions.insert((id, index), Interruption { base, survivors: facts.survivors.clone() });
                let is_call = matches!(instruction, Instruction::Call { .. });
                let has_drifted =
                    base > facts.survivors.len() + if is_call { LONGEST_DRIFT } else { LONGEST_STATEMENT_DRIFT };
                for (index, &result) in used_results {
                    let place = result_register(instruction, base, index);
                    allocator.assign(result, (!has_drifted).then_some(place));
                }
            } else if let [result] = *results {
                allocator.assign(result, allocator.wished(result));
                if facts.dying.contains(&result) {
                    allocator.release(result);
                }
            }
        }
        if let Exit::Jump(target, args) = &block.exit {
            allocator.occupy(&liveness[*target]);
            allocator.place_params(&unit.blocks[*target].params, args);
        }
    }
    Allocation { registers: allocator.registers, interruptions }
}

impl Allocator {
    /// Goes backwards through a block, noting facts and wishes.
    fn study(&mut self, unit: &Unit, block: &Block, liveness: &Liveness) -> Vec<Facts> {
        match &block.exit {
            Exit::Jump(target, args) => self.wish(args, |index| Wish::Like(unit.blocks[*target].params[index])),
            Exit::Return(words) if words.len() == 1 => {}
            Exit::Return(words) | Exit::TailCall(_, words) => self.wish(words, |index| Wish::Exactly(FIRST + index)),
            _ => {}
        }
        let mut live: FxHashSet<Var> = block.exit.uses().collect();
        live.extend(block.exit.targets().into_iter().flat_map(|target| &liveness[target]));
        let mut all_facts = Vec::new();
        for instruction in block.instructions.iter().rev() {
            let mut facts = Facts::default();
            facts.dying.extend(instruction.results().iter().filter(|result| !live.remove(result)));
            if let Instruction::Call { .. } | Instruction::Statement { .. } = instruction {
                facts.survivors = live.iter().copied().collect();
            }
            if let Instruction::Call { args, .. } = instruction {
                for (index, arg) in args.iter().enumerate() {
                    if let Some(var) = arg.var().filter(|var| !live.contains(var)) {
                        self.wishes[var] = Some(Wish::Argument(index, facts.survivors.clone()));
                    }
                }
            }
            facts.dying.extend(instruction.uses().filter(|&var| live.insert(var)));
            all_facts.push(facts);
        }
        all_facts.reverse();
        all_facts
    }

    fn wish(&mut self, words: &[Operand], wish: impl Fn(usize) -> Wish) {
        for (index, word) in words.iter().enumerate() {
            if let Some(var) = word.var() {
                self.wishes[var] = Some(wish(index));
            }
        }
    }

    fn wished(&self, var: Var) -> Option<Register> {
        match self.wishes[var].as_ref()? {
            Wish::Exactly(register) => Some(*register),
            Wish::Like(param) => self.registers[*param].or_else(|| match self.wishes[*param] {
                Some(Wish::Like(_)) => None,
                _ => self.wished(*param),
            }),
            Wish::Argument(index, survivors) => Some(self.base(survivors) + FIRST + index),
        }
    }

    /// The lowest register above all of these.
    fn base(&self, survivors: &[Var]) -> Register {
        survivors.iter().filter_map(|&var| self.registers[var]).max().map_or(FIRST, |highest| highest + 1)
    }

    fn occupy<'a>(&mut self, live: impl IntoIterator<Item = &'a Var>) {
        self.taken.clear();
        self.taken.extend(live.into_iter().filter_map(|&var| self.registers[var]));
    }

    fn release(&mut self, var: Var) {
        if let Some(register) = self.registers[var] {
            self.taken.remove(&register);
        }
    }

    fn is_free(&self, register: &Register) -> bool {
        !self.taken.contains(register)
    }

    fn assign(&mut self, var: Var, wanted: Option<Register>) {
        let wanted = wanted.filter(|register| *register < REGISTERS && self.is_free(register));
        self.registers[var] = wanted.or_else(|| (FIRST..).find(|register| self.is_free(register)));
        self.taken.extend(self.registers[var]);
    }

    /// The first jump to a block decides where its parameters are.
    fn place_params(&mut self, params: &[Var], args: &[Operand]) {
        for (&param, arg) in params.iter().zip(args) {
            if self.registers[param].is_none() {
                let present = arg.var().and_then(|var| self.registers[var]);
                self.assign(param, self.wished(param).filter(|register| self.is_free(register)).or(present));
            }
        }
    }
}
