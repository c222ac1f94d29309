//! Writes the bytes of a task's code, and its source map.

use toplet_device::isa::{FIRST_ARGUMENT, REGISTERS, alu, node, op, operand};
use toplet_ir::Span;

use crate::{
    Error,
    allocate::{Allocation, Interruption, Register, allocate, result_register},
    bound::ShapeId,
    code::{BlockId, Exit, Instruction, Operand, Origin, Statement, Unit, UnitId, Var},
    optimise::{Liveness, optimise, too_many_registers},
    source_map::{Site, SourceMap, Word},
};

const FIRST: Register = FIRST_ARGUMENT as Register;

pub(crate) struct Assembled {
    pub(crate) bytes: Vec<u8>,
    /// The most that any frame uses.
    pub(crate) registers: u8,
    pub(crate) map: SourceMap,
    /// For each unit, whom it calls and how far above its own frame theirs starts; for a tail call, not at all.
    pub(crate) calls: Vec<Vec<(UnitId, usize)>>,
    /// The words of each statement's nodes.
    pub(crate) statements: Vec<(ShapeId, usize)>,
}

pub(crate) fn assemble(units: &mut [Unit]) -> Result<Assembled, Error> {
    let mut out = Output::default();
    let mut calls = Vec::new();
    let task_span = units[0].span;
    for (id, unit) in units.iter_mut().enumerate() {
        let liveness = optimise(unit)?;
        let allocation = allocate(unit, &liveness);
        let mut assembler = Assembler { out: &mut out, id, unit, liveness, allocation, calls: Vec::new() };
        assembler.unit();
        calls.push(assembler.calls);
        if out.registers > REGISTERS {
            return Err(too_many_registers(unit.span));
        }
        if out.bytes.len() > usize::from(u16::MAX) {
            return Err(Error::too_much_code(task_span));
        }
    }
    for (at, (unit, block)) in out.references {
        out.bytes[at..at + 2].copy_from_slice(&out.addresses[unit][block].to_le_bytes());
    }
    Ok(Assembled { bytes: out.bytes, registers: out.registers as u8, map: out.map, calls, statements: out.statements })
}

#[derive(Default)]
struct Output {
    bytes: Vec<u8>,
    registers: usize,
    map: SourceMap,
    statements: Vec<(ShapeId, usize)>,
    /// By unit and block.
    addresses: Vec<Vec<u16>>,
    /// Where an address is still to be filled in.
    references: Vec<(usize, (UnitId, BlockId))>,
}

/// An operand, once variables have registers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Register(Register),
    Const(u32),
}

impl Output {
    fn address(&self) -> u16 {
        self.bytes.len() as u16
    }

    fn register(&mut self, register: Register) {
        self.registers = self.registers.max(register + 1);
        self.bytes.push(register as u8);
    }

    fn reference(&mut self, unit: UnitId, block: BlockId) {
        self.references.push((self.bytes.len(), (unit, block)));
        self.bytes.extend([0, 0]);
    }

    fn place(&mut self, span: Span) {
        self.map.places.push((self.address(), span));
    }

    /// An instruction with a right operand, whose other fields `middle` writes.
    fn operation(&mut self, opcode: u8, right: Source, middle: impl FnOnce(&mut Output)) {
        let start = self.bytes.len();
        self.bytes.push(opcode);
        middle(self);
        match right {
            Source::Register(register) => self.register(register),
            Source::Const(word) if u8::try_from(word).is_ok() => {
                self.bytes[start] |= op::FROM_BYTE;
                self.bytes.push(word as u8);
            }
            Source::Const(word) => {
                self.bytes[start] |= op::FROM_WORD;
                self.bytes.extend(word.to_le_bytes());
            }
        }
    }

    fn compute(&mut self, operation: u8, result: Register, left: Register, right: Source) {
        self.operation(operation, right, |out| [result, left].into_iter().for_each(|register| out.register(register)));
    }

    fn operand(&mut self, source: Source) {
        match source {
            Source::Register(register) => self.register(register),
            Source::Const(word) if word < u32::from(operand::WIDE - operand::SMALL) => {
                self.bytes.push(operand::SMALL + word as u8);
            }
            Source::Const(word) => {
                let last_byte = word.ilog2() / 8;
                self.bytes.push(operand::WIDE + last_byte as u8);
                self.bytes.extend(&word.to_le_bytes()[..=last_byte as usize]);
            }
        }
    }

    /// Does these moves as if all at once. `kept` are the other registers that are in use.
    fn shuffle(&mut self, mut moves: Vec<(Register, Source)>, kept: impl Fn(Register) -> bool) {
        let involved: Vec<Source> = moves.iter().flat_map(|&(to, from)| [Source::Register(to), from]).collect();
        moves.retain(|&(to, from)| from != Source::Register(to));
        while let Some(&(first, _)) = moves.first() {
            let is_read = |register| moves.iter().any(|&(_, from)| from == Source::Register(register));
            if let Some(index) = moves.iter().position(|&(to, _)| !is_read(to)) {
                let (to, from) = moves.remove(index);
                self.compute(alu::MOVE, to, 0, from);
                continue;
            }
            // What is left are cycles. Saving one register opens its cycle.
            let is_spare = |&register: &Register| !kept(register) && !involved.contains(&Source::Register(register));
            let spare = (FIRST..).find(is_spare).unwrap_or_default();
            self.compute(alu::MOVE, spare, 0, Source::Register(first));
            for (_, from) in moves.iter_mut().filter(|(_, from)| *from == Source::Register(first)) {
                *from = Source::Register(spare);
            }
        }
    }
}

struct Assembler<'a> {
    out: &'a mut Output,
    id: UnitId,
    unit: &'a Unit,
    liveness: Liveness,
    allocation: Allocation,
    calls: Vec<(UnitId, usize)>,
}

impl Assembler<'_> {
    fn unit(&mut self) {
        self.out.place(self.unit.span);
        self.out.map.units.push((self.out.address(), self.unit.span));
        self.out
            .map
            .closures
            .extend(self.unit.site.as_ref().map(|site| (self.out.bytes.len() as u16, site.of_closure())));
        // The machine fills these even if the code only passes them on.
        let params = self.liveness[0].iter().filter_map(|&param| self.allocation.registers[param]);
        self.out.registers = self.out.registers.max(params.max().map_or(FIRST, |highest| highest + 1));

        let mut addresses = Vec::new();
        for (id, block) in self.unit.blocks.iter().enumerate() {
            addresses.push(self.out.address());
            self.out.bytes.extend((id == 0 && self.unit.carries).then_some(op::CARRY));
            for (index, instruction) in block.instructions.iter().enumerate() {
                self.instruction(instruction, (id, index));
            }
            self.exit(id, &block.exit);
        }
        self.out.addresses.push(addresses);
    }

    fn register(&self, var: Var) -> Register {
        self.allocation.registers[var].expect("a variable that is used has a register")
    }

    fn source(&self, operand: Operand) -> Source {
        match operand {
            Operand::Var(var) => Source::Register(self.register(var)),
            Operand::Const(word) => Source::Const(word),
        }
    }

    fn operands(&mut self, operands: &[Operand]) {
        operands.iter().for_each(|&operand| self.out.operand(self.source(operand)));
    }

    /// Moves words to where the frame that starts at `base` has its arguments.
    fn pass(&mut self, words: &[Operand], base: Register) {
        let moves = (base + FIRST..).zip(words).map(|(to, &word)| (to, self.source(word))).collect();
        self.out.shuffle(moves, |register| register < base);
    }

    fn instruction(&mut self, instruction: &Instruction, position: (BlockId, usize)) {
        match *instruction {
            Instruction::Compute { operation, result, left, right, span } => {
                if !instruction.is_pure() {
                    self.out.place(span);
                }
                let left = left.map_or(0, |left| self.register(left));
                self.out.compute(operation, self.register(result), left, self.source(right));
            }
            Instruction::Convert { opcode, result, value } => {
                self.out.bytes.push(opcode);
                self.out.register(self.register(result));
                self.out.register(self.register(value));
            }
            Instruction::ReadShare { result, share, index } => {
                self.out.bytes.push(op::READ_SHARE);
                self.out.register(self.register(result));
                self.out.bytes.push(index);
                self.operands(&[share]);
            }
            Instruction::Call { callee, ref args, span, .. } => {
                let base = self.allocation.interruptions[&position].base;
                self.call(callee, args, base, span);
                self.take_results(instruction, base);
            }
            Instruction::Statement { ref operands, ref results, ref statement } => {
                let has_results = results.iter().any(|&result| self.allocation.registers[result].is_some());
                self.statement(statement, operands, has_results, position);
                self.take_results(instruction, self.allocation.interruptions[&position].base);
            }
            Instruction::Again(ref site) => {
                self.note_build(site);
                self.out.bytes.push(op::AGAIN);
            }
            Instruction::WriteShare { ref operands } => {
                self.out.bytes.extend([op::WRITE_SHARE, operands.len() as u8 - 1]);
                self.operands(operands);
            }
            Instruction::Build { kind, ref operands, ref origin } => self.build(kind, operands, origin),
            Instruction::Watch { slot, ref operands } => {
                self.out.bytes.extend([op::WATCH, slot, operands.len() as u8]);
                self.operands(operands);
            }
        }
    }

    fn call(&mut self, callee: UnitId, args: &[Operand], base: Register, span: Span) {
        self.calls.push((callee, base));
        self.pass(args, base);
        self.out.place(span);
        self.out.bytes.push(op::CALL);
        self.out.register(base);
        self.out.reference(callee, 0);
    }

    fn statement(&mut self, statement: &Statement, operands: &[Operand], has_results: bool, at: (BlockId, usize)) {
        let Interruption { base, ref survivors } = self.allocation.interruptions[&at];
        let word = |operand| match operand {
            Operand::Var(var) => survivors.contains(&var).then(|| Word::At(self.register(var) - FIRST)),
            Operand::Const(word) => Some(Word::Const(word)),
        };
        let steps = statement.steps.iter().map(|step| step.locate(word)).collect();
        let opcode = match (statement.takes_unstable, has_results) {
            (true, _) => op::LET_VALUE,
            (false, true) => op::LET_STABLE,
            (false, false) => op::AWAIT,
        };
        self.out.bytes.extend([opcode, (base - FIRST) as u8]);
        self.out.registers = self.out.registers.max(base);
        self.leaf(statement.kind, operands, &statement.site);
        self.out.map.statements.push((self.out.address(), steps));
        self.out.statements.push((statement.shape, base + 1 + operands.len()));
    }

    /// Moves results from where a call or a statement leaves them.
    fn take_results(&mut self, instruction: &Instruction, base: Register) {
        let mut moves = Vec::new();
        for (index, &result) in instruction.results().iter().enumerate() {
            if let Some(to) = self.allocation.registers[result] {
                let from = result_register(instruction, base, index);
                self.out.registers = self.out.registers.max(from + 1);
                moves.push((to, Source::Register(from)));
            }
        }
        self.out.shuffle(moves, |register| register < base);
    }

    fn build(&mut self, kind: u8, operands: &[Operand], origin: &Origin) {
        match *origin {
            Origin::Here(ref site) => self.leaf(kind, operands, site),
            Origin::Code(unit, span) => {
                self.out.place(span);
                self.out.bytes.extend([op::BUILD + kind, operands.len() as u8]);
                self.out.reference(unit, 0);
                self.operands(operands);
            }
        }
    }

    fn note_build(&mut self, site: &Site<Operand>) {
        self.out.place(site.span);
        self.out.map.builds.push((self.out.address(), site.locate(|_| None)));
    }

    /// Builds a node that has no code.
    fn leaf(&mut self, kind: u8, operands: &[Operand], site: &Site<Operand>) {
        self.note_build(site);
        self.out.bytes.push(if kind == node::PRIMITIVE { op::PRIMITIVE } else { op::BUILD + kind });
        if node::has_operands(kind) {
            self.out.bytes.push(operands.len() as u8);
        }
        self.operands(operands);
    }

    fn exit(&mut self, block: BlockId, exit: &Exit) {
        match *exit {
            Exit::Jump(target, ref args) => {
                let params = self.unit.blocks[target].params.iter();
                let moves = params.zip(args).map(|(&param, &arg)| (self.register(param), self.source(arg))).collect();
                let kept: Vec<_> = self.liveness[target].iter().map(|&var| self.register(var)).collect();
                self.out.shuffle(moves, |register| kept.contains(&register));
                self.jump(block, self.id, target);
            }
            Exit::Branch { yes, no, .. } => self.branch(block, exit, if yes == block + 1 { no } else { yes }),
            Exit::Return(ref words) => {
                if let [word] = words[..] {
                    let register = word.var().map_or(FIRST, |var| self.register(var));
                    self.out.shuffle(vec![(register, self.source(word))], |_| false);
                    self.out.bytes.push(op::RETURN_WORD);
                    self.out.register(register);
                } else {
                    self.pass(words, 0);
                    self.out.bytes.push(op::RETURN);
                }
            }
            Exit::TailCall(callee, ref args) => {
                self.calls.push((callee, 0));
                self.pass(args, 0);
                let entry = &self.unit.blocks[0];
                match entry.exit {
                    // A loop that starts with a test repeats it here, which saves a jump each time round.
                    Exit::Branch { yes, no, .. }
                        if callee == self.id && self.repeats_test() && entry.instructions.is_empty() =>
                    {
                        self.branch(block, &entry.exit, if block < yes.max(no) { yes.min(no) } else { yes.max(no) });
                    }
                    _ => self.jump(block, callee, 0),
                }
            }
            Exit::Complete => {}
            Exit::Decline | Exit::Unreachable => self.out.bytes.push(op::DECLINE),
            Exit::Fail(span) => {
                self.out.place(span);
                self.out.bytes.push(op::FAIL);
            }
        }
    }

    /// The few bytes are well spent in a loop that goes round quickly.
    fn repeats_test(&self) -> bool {
        let mut instructions = self.unit.blocks.iter().flat_map(|block| &block.instructions);
        self.unit.computes || instructions.any(|it| matches!(it, Instruction::Statement { .. }))
    }

    /// Writes a branch so that one instruction gets to `taken`, which is one of its two targets.
    fn branch(&mut self, block: BlockId, exit: &Exit, taken: BlockId) {
        let Exit::Branch { comparison, left, right, yes, no } = *exit else { return };
        let (comparison, other) = if taken == yes { (comparison, no) } else { (comparison ^ alu::NOT, yes) };
        let (id, left) = (self.id, self.register(left));
        self.out.operation(op::BRANCH | comparison, self.source(right), |out| {
            out.register(left);
            out.reference(id, taken);
        });
        self.jump(block, id, other);
    }

    /// Ends `block` with a jump, unless its target comes next.
    fn jump(&mut self, block: BlockId, unit: UnitId, target: BlockId) {
        let next = if block + 1 < self.unit.blocks.len() { (self.id, block + 1) } else { (self.id + 1, 0) };
        if (unit, target) != next {
            self.out.bytes.push(op::JUMP);
            self.out.reference(unit, target);
        }
    }
}
