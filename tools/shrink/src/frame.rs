//! Takes prologues and epilogues out of functions, and later writes new ones.

use crate::{
    instruction::{CALLEE_SAVED, FLAGS, Operand, Places, Y, Z, each_register, one, pair},
    program::{Function, Label, Line, Text},
};

/// What a prologue or an epilogue may overwrite, once it is shared.
pub(crate) const SCRATCH: Places = one(0) | pair(Z) | FLAGS;

const READ_STACK_POINTER: [&str; 2] = ["in r28, 61", "in r29, 62"];
/// The instruction after the one that turns interrupts back on still runs before any handler.
const WRITE_STACK_POINTER: [&str; 5] = ["in r0, 63", "cli", "out 62, r29", "out 63, r0", "out 61, r28"];
/// Up to this size, pushing a frame is shorter than setting the stack pointer, and about as fast.
const LARGEST_PUSHED_FRAME: u16 = 4;

/// Replaces the prologue and epilogues by `saved` and `frame`. A function of any other shape is left as it is.
pub(crate) fn lift(function: &mut Function) {
    let texts: Vec<_> = function
        .lines
        .iter()
        .map(|line| if let Line::Do(it) = line { it.to_string() } else { String::new() })
        .collect();
    let pushed: Vec<_> = (function.lines.iter())
        .map_while(|line| match parts(line)? {
            ("push", Operand::Register(register), _) if one(register) & CALLEE_SAVED != 0 => Some(register),
            _ => None,
        })
        .collect();

    let (mut start, mut frame, mut epilogue) = (pushed.len(), None, Vec::new());
    if texts[start..].starts_with(&READ_STACK_POINTER.map(String::from)) {
        start += READ_STACK_POINTER.len();
        let (bytes, len) = added(&function.lines[start..], Y).map_or((0, 0), |(sum, len)| (sum.wrapping_neg(), len));
        if bytes != 0 {
            if !texts[start + len..].starts_with(&WRITE_STACK_POINTER.map(String::from)) {
                return;
            }
            start += len + WRITE_STACK_POINTER.len();
            epilogue.extend(add_to_y(bytes.into()));
            epilogue.extend(WRITE_STACK_POINTER.map(String::from));
        }
        frame = Some(bytes);
    }
    epilogue.extend(pushed.iter().rev().map(|register| format!("pop r{register}")));

    let mut body = Vec::new();
    for (at, line) in function.lines.iter().enumerate().skip(start) {
        if *line == Line::Return {
            if !texts[start..at].ends_with(&epilogue) {
                return;
            }
            body.truncate(body.len() - epilogue.len());
        }
        body.push(line.clone());
    }
    // With no epilogue to match them against, the pushes might have been the body's own.
    let is_unsure = !body.contains(&Line::Return) && texts.iter().any(|text| text.starts_with("pop"));
    if !is_unsure && !function.is_interrupt_handler {
        function.saved = pushed.into_iter().map(one).fold(0, |set, register| set | register);
        function.has_stack_arguments = may_reach_beyond(&body, frame);
        (function.lines, function.frame) = (body, frame);
    }
}

fn parts(line: &Line) -> Option<(&'static str, Operand, Operand)> {
    if let Line::Do(instruction) = line { Some(instruction.parts()) } else { None }
}

/// The constant that the first lines add to a pair of registers, and how many lines that takes.
fn added(lines: &[Line], low: u8) -> Option<(u16, usize)> {
    use Operand::{Number, Register};
    match (parts(lines.first()?)?, lines.get(1).and_then(parts)) {
        (("adiw", Register(d), Number(n)), _) if d == low => Some((n as u16, 1)),
        (("sbiw", Register(d), Number(n)), _) if d == low => Some((-n as u16, 1)),
        (("subi", Register(d), Number(n)), Some(("sbci", Register(e), Number(m)))) if (d, e) == (low, low + 1) => {
            Some((-(n | m << 8) as u16, 2))
        }
        _ => None,
    }
}

fn add_to_y(bytes: i32) -> Vec<String> {
    match bytes {
        0..64 => vec![format!("adiw r28, {bytes}")],
        -63..0 => vec![format!("sbiw r28, {}", -bytes)],
        _ => vec![format!("subi r28, {}", -bytes & 0xFF), format!("sbci r29, {}", -bytes >> 8 & 0xFF)],
    }
}

/// Whether the body makes an address on the stack that is not plainly within its frame.
fn may_reach_beyond(body: &[Line], frame: Option<u16>) -> bool {
    body.iter().enumerate().any(|(at, line)| match (line, frame) {
        (Line::Do(it), _) if matches!(it.parts(), ("in", _, Operand::Number(61 | 62))) => true,
        (Line::Do(it), Some(bytes)) => match it.parts() {
            (_, Operand::Pointer(Y, offset), _) | (_, _, Operand::Pointer(Y, offset)) => u16::from(offset) > bytes,
            ("movw", Operand::Register(copy), Operand::Register(Y)) => {
                added(&body[at + 1..], copy).is_none_or(|(offset, _)| offset > bytes)
            }
            _ => (it.reads | it.writes) & pair(Y) != 0,
        },
        (Line::Opaque { reads, .. }, Some(_)) => reads & pair(Y) != 0,
        _ => false,
    })
}

/// Writes the prologue and epilogue. The registers that most functions save go first, so that the prologues begin
/// alike and the epilogues end alike.
pub(crate) fn lower(function: &mut Function, exit: Label) {
    let text = |lines: &[&str]| Text { source: lines.join("\n\t"), words: lines.len() };
    let each = |lines: Vec<String>| lines.into_iter().map(|source| Text { source, words: 1 });
    let mut prologue: Vec<_> =
        each(each_register(function.saved).rev().map(|it| format!("push r{it}")).collect()).collect();
    let mut epilogue = Vec::new();
    match function.frame {
        None => {}
        Some(bytes @ ..=LARGEST_PUSHED_FRAME) => {
            prologue.extend((0..bytes).map(|_| text(&["push r1"])));
            prologue.push(text(&READ_STACK_POINTER));
            epilogue.extend((0..bytes).map(|_| text(&["pop r0"])));
        }
        Some(bytes) => {
            prologue.push(text(&READ_STACK_POINTER));
            prologue.extend(each(add_to_y(-i32::from(bytes))));
            prologue.push(text(&WRITE_STACK_POINTER));
            epilogue.extend(each(add_to_y(bytes.into())));
            epilogue.push(text(&WRITE_STACK_POINTER));
        }
    }
    epilogue.extend(each(each_register(function.saved).map(|it| format!("pop r{it}")).collect()));

    let last_return = function.lines.iter().rposition(|line| *line == Line::Return);
    let mut lines: Vec<_> = prologue.into_iter().map(Line::Prologue).collect();
    for (at, line) in function.lines.drain(..).enumerate() {
        if line != Line::Return || epilogue.is_empty() {
            lines.push(line);
        } else if Some(at) == last_return {
            lines.push(Line::Label(exit));
            lines.extend(epilogue.iter().cloned().map(Line::Epilogue));
            lines.push(Line::Return);
        } else {
            lines.push(Line::Jump(exit));
        }
    }
    function.lines = lines;
}
