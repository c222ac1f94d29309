//! Rewrites that make a function both shorter and faster.
//!
//! Each pass changes all functions from one analysis, which the next pass makes afresh. None of them makes a function
//! write a register that it did not write before, so what its callers know of it stays true.

use crate::{
    instruction::{
        Effect, FLAGS, HALF_CARRY, Instruction, NEGATIVE, Operand, Places, Y, Z, ZERO, ZERO_REGISTER, one, pair,
    },
    jumps,
    liveness::Liveness,
    program::{Function, Labels, Line, Program},
    values::Values,
};
use Operand::{Number, Pointer, Register};

/// Changes the function with this index.
type Pass = fn(&mut Function, usize, &Liveness, &mut Labels);

const PASSES: [Pass; 8] = [
    jumps::thread,
    use_known_values,
    drop_dead_instructions,
    drop_repeated_tests,
    compute_in_place,
    join_pairs,
    drop_unneeded_saves,
    drop_unwritten_saves,
];

pub(crate) fn simplify(program: &mut Program) {
    let size = |it: &Function| it.words() + it.saved.count_ones() as usize;
    let mut smallest = usize::MAX;
    loop {
        for pass in PASSES {
            jumps::tidy(&mut program.functions);
            let liveness = Liveness::of(&program.functions);
            for (index, function) in program.functions.iter_mut().enumerate() {
                pass(function, index, &liveness, &mut program.labels);
            }
        }
        let words = program.functions.iter().map(size).sum();
        if words >= std::mem::replace(&mut smallest, words) {
            return;
        }
    }
}

/// Replaces each instruction by what `rewrite` gives for it and its index.
fn rewrite(function: &mut Function, mut rewrite: impl FnMut(usize, Instruction) -> Option<Instruction>) {
    let lines = std::mem::take(&mut function.lines).into_iter().enumerate();
    function.lines = lines
        .filter_map(|(at, line)| if let Line::Do(it) = line { rewrite(at, it).map(Line::Do) } else { Some(line) })
        .collect();
}

/// Drops copies of what a register already holds, and reads originals in place of copies, which may then be dead.
/// Every register has the same value at every line as before.
fn use_known_values(function: &mut Function, index: usize, liveness: &Liveness, _: &mut Labels) {
    let values = Values::of(function, liveness);
    rewrite(function, |at, it| {
        let Some(values) = values[at].as_ref().filter(|_| it.effect != Effect::Pinned) else { return Some(it) };
        let flags_matter = it.writes & liveness.before[index][at + 1] & FLAGS != 0;
        let is = |register, byte| values.constant(Register(register)) == Some(byte);
        let has_zero = is(ZERO_REGISTER, 0);
        let original = |r| if has_zero && is(r, 0) { ZERO_REGISTER } else { values.origin(r) };
        let pairs_are_equal = |a, b| values.are_equal(a, b) && values.are_equal(a + 1, b + 1);
        let original_pair = |low| Some(values.origin(low) & !1).filter(|&it| pairs_are_equal(it, low)).unwrap_or(low);
        let source = |operand| match operand {
            Register(r) => Register(original(r)),
            Pointer(p, offset) if matches!(original_pair(p), Y | Z) && it.name != "lpm" => {
                Pointer(original_pair(p), offset)
            }
            other => other,
        };
        let (name, first, second) = match it.parts() {
            ("mov", Register(d), Register(r)) if values.are_equal(d, r) => return None,
            ("movw", Register(d), Register(r)) if pairs_are_equal(d, r) => return None,
            ("ldi", Register(d), Number(byte)) if is(d, byte as u8) => return None,
            ("clr", Register(d), _) if is(d, 0) && !flags_matter => return None,
            ("or" | "eor" | "add" | "sub", _, Register(r)) if is(r, 0) && !flags_matter => return None,
            ("or" | "eor" | "add", Register(d), from) if is(d, 0) && !flags_matter => ("mov", it.first, source(from)),
            ("andi", Register(d), Number(mask)) if values.maybe_set(d) & !(mask as u8) == 0 => {
                ("tst", it.first, Operand::None)
            }
            // One spelling of zero lets more sequences be shared.
            ("ldi" | "andi", to, Number(0)) | ("clr", to, _) if has_zero && !flags_matter => {
                ("mov", to, Register(ZERO_REGISTER))
            }
            ("mov", to @ Register(16..), from) if let Some(byte @ 1..) = values.constant(from) => {
                ("ldi", to, Number(byte.into()))
            }
            ("cp", left @ Register(16..), right) if let Some(byte) = values.constant(right) => {
                ("cpi", left, Number(byte.into()))
            }
            ("movw", to, Register(r)) => ("movw", to, Register(original_pair(r))),
            (name @ ("cp" | "cpc" | "cpi" | "tst" | "st" | "mul"), a, b) => (name, source(a), source(b)),
            (name, a, b) => (name, a, source(b)),
        };
        Instruction::new(name, first, second).or(Some(it))
    });
}

fn drop_dead_instructions(function: &mut Function, index: usize, liveness: &Liveness, _: &mut Labels) {
    let has_frame = function.frame.is_some();
    rewrite(function, |at, it| {
        let is_harmless = it.effect == Effect::Pure || (has_frame && matches!(it.parts(), ("ld", _, Pointer(Y, _))));
        (!is_harmless || it.writes & liveness.before[index][at + 1] != 0).then_some(it)
    });
}

/// Drops a comparison with zero, where the instruction that made the value has set the flags that are needed.
fn drop_repeated_tests(function: &mut Function, index: usize, liveness: &Liveness, _: &mut Labels) {
    const SET_FLAGS_BY_RESULT: [&str; 14] =
        ["and", "andi", "or", "ori", "eor", "com", "inc", "dec", "add", "sub", "subi", "lsl", "lsr", "tst"];
    let lines = function.lines.clone();
    rewrite(function, |at, it| {
        let (("cpi", Register(tested), Number(0)) | ("tst", Register(tested), _)) = it.parts() else { return Some(it) };
        let earlier = lines[..at].iter().rev().map_while(|line| if let Line::Do(it) = line { Some(it) } else { None });
        let is_repeated = { earlier }
            .find(|earlier| earlier.writes & (FLAGS | one(tested)) != 0)
            .is_some_and(|earlier| earlier.first == it.first && SET_FLAGS_BY_RESULT.contains(&earlier.name));
        let needs_others = liveness.before[index][at + 1] & it.writes & !(ZERO | NEGATIVE) != 0;
        (!is_repeated || needs_others).then_some(it)
    });
}

/// Where a value is made in one register only to be moved to another, makes it in that other.
fn compute_in_place(function: &mut Function, index: usize, liveness: &Liveness, _: &mut Labels) {
    let live = &liveness.before[index];
    let (mut moves, mut untouched) = (Vec::new(), 0);
    for at in 0..function.lines.len() {
        let Line::Do(copy) = function.lines[at] else { continue };
        let ("mov" | "movw", Register(to @ 2..), Register(from @ 2..)) = copy.parts() else { continue };
        let Some(start) = (untouched..at).rev().find(|&start| live[start] & copy.reads == 0) else { continue };
        let renamed = |(offset, line): (usize, &Line)| {
            let Line::Do(old) = *line else { return None };
            let rename = |operand| match operand {
                Register(r) if one(r) & copy.reads != 0 => Register(r - from + to),
                other => other,
            };
            let new = Instruction::new(old.name, rename(old.first), rename(old.second))?;
            let moved = |set: Places| set & !copy.reads | (set & copy.reads) >> from << to;
            // Only the first instruction comes before the destination is overwritten.
            let clashes = (old.writes | if offset == 0 { 0 } else { old.reads }) & copy.writes != 0;
            let is_exact = (new.reads, new.writes) == (moved(old.reads), moved(old.writes));
            (is_exact && !clashes && old.effect != Effect::Pinned).then_some(Line::Do(new))
        };
        if live[at + 1] & copy.reads == 0
            && let Some(lines) = function.lines[start..at].iter().enumerate().map(renamed).collect::<Option<Vec<_>>>()
        {
            function.lines[start..at].clone_from_slice(&lines);
            moves.push(at);
            untouched = at + 1;
        }
    }
    rewrite(function, |at, it| (!moves.contains(&at)).then_some(it));
}

/// Does in one instruction on a pair what two did on its halves.
fn join_pairs(function: &mut Function, index: usize, liveness: &Liveness, _: &mut Labels) {
    let (lines, values) = (function.lines.clone(), Values::of(function, liveness));
    let mut was_joined = false;
    rewrite(function, |at, it| {
        if std::mem::take(&mut was_joined) {
            return None;
        }
        let (Some(Line::Do(next)), Some(values)) = (lines.get(at + 1), &values[at]) else { return Some(it) };
        let (live, is_zero) = (liveness.before[index][at + 2], |operand| values.constant(operand) == Some(0));
        let joined = match (it.parts(), next.parts()) {
            (("mov", Register(a), Register(b)), ("mov", Register(c), Register(d)))
                if a ^ c == 1 && b ^ d == 1 && a % 2 == b % 2 =>
            {
                Instruction::new("movw", Register(a & !1), Register(b & !1))
            }
            (("cp" | "cpi", Register(low), a), ("cpc", Register(high), b))
                if high == low + 1 && is_zero(a) && is_zero(b) && live & HALF_CARRY == 0 =>
            {
                // To the analysis this is a write, though it changes nothing.
                let is_written = liveness.summaries[index].writes & pair(low) == pair(low);
                Instruction::new("sbiw", Register(low), Number(0)).filter(|_| is_written)
            }
            (("subi", Register(low), Number(byte @ 193..)), ("sbci", Register(high), Number(255)))
                if high == low + 1 && live & next.writes & FLAGS == 0 =>
            {
                Instruction::new("adiw", Register(low), Number(256 - byte))
            }
            _ => None,
        };
        was_joined = joined.is_some();
        joined.or(Some(it))
    });
}

/// Stops saving the registers in which no caller keeps anything.
fn drop_unneeded_saves(function: &mut Function, index: usize, liveness: &Liveness, _: &mut Labels) {
    if !function.has_stack_arguments {
        function.saved &=
            if function.lines.contains(&Line::Return) { liveness.summaries[index].needed_after } else { 0 };
    }
}

/// Stops saving the registers that nothing overwrites. This cannot share a pass with [`drop_unneeded_saves`]: a
/// function and its callee would each leave the saving to the other.
fn drop_unwritten_saves(function: &mut Function, index: usize, liveness: &Liveness, _: &mut Labels) {
    if !function.has_stack_arguments {
        function.saved &= liveness.summaries[index].writes;
    }
}
