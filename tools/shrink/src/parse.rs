//! Reads LLVM's assembly. Whatever is not understood is an error, never a guess.

use std::collections::{HashMap, HashSet};

use crate::{
    instruction::{EVERYTHING, Instruction},
    program::{Condition, Function, Label, Labels, Line, Program, Text},
};

type Lines = Vec<&'static str>;
/// A function's name and lines.
type Body = (&'static str, Lines);

pub(crate) fn parse(assembly: &'static str) -> Result<Program, String> {
    let (bodies, rest) = split(assembly)?;
    let mut names: HashMap<_, _> = bodies.iter().enumerate().map(|(at, it)| (it.0, Label::Function(at))).collect();
    let mut labels = Labels::default();
    for line in bodies.iter().flat_map(|(_, body)| body) {
        if let Some(label) = line.strip_suffix(':').filter(|label| label.starts_with(".LBB")) {
            names.insert(label, labels.fresh());
        }
    }
    let mut functions = Vec::new();
    for (name, body) in &bodies {
        let lines = parse_body(body, &names).map_err(|problem| format!("in {name}: {problem}"))?;
        let is_interrupt_handler = lines.contains(&Line::Exit("reti"));
        functions.push(Function { name: name.to_string(), lines, is_interrupt_handler, ..Function::default() });
    }

    let mut unseen = rest.join("\n");
    for line in functions.iter().flat_map(|function| &function.lines) {
        match line {
            Line::Do(instruction) => unseen += &format!("\n{instruction}"),
            Line::Opaque { text, .. } => unseen += &format!("\n{}", text.source),
            _ => {}
        }
    }
    let mentioned: HashSet<_> = unseen.split(|c: char| !c.is_alphanumeric() && !"_.$".contains(c)).collect();
    if let Some(label) = mentioned.iter().find(|symbol| symbol.starts_with(".LBB")) {
        return Err(format!("{label} is reached other than by a branch, as from a jump table"));
    }
    for function in &mut functions {
        function.is_exposed = mentioned.contains(function.name.as_str());
    }
    Ok(Program { functions, rest: rest.join("\n"), labels })
}

/// Gives the functions, and the lines outside them.
fn split(assembly: &'static str) -> Result<(Vec<Body>, Lines), String> {
    let (mut bodies, mut rest) = (Vec::new(), Lines::new());
    let mut lines = assembly.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut section = ".text";
    while let Some(line) = lines.next() {
        let Some(name) = line.strip_prefix(".type").and_then(|it| it.strip_suffix(",@function")).map(str::trim) else {
            section = line.strip_prefix(".section").map_or(section, str::trim);
            rest.push(line);
            continue;
        };
        if !section.starts_with(".text") {
            return Err(format!("{name} is in the section {section}, which it would have to leave"));
        }
        let body = lines.by_ref().take_while(|line| !line.starts_with(".size"));
        let is_boundary = |line: &str| line.starts_with(".Lfunc_") || line.strip_suffix(':') == Some(name);
        bodies.push((name, body.filter(|line| !is_boundary(line)).collect()));
    }
    Ok((bodies, rest))
}

fn parse_body(body: &[&'static str], names: &HashMap<&str, Label>) -> Result<Vec<Line>, String> {
    let mut lines = Vec::new();
    let mut texts = body.iter().copied();
    while let Some(text) = texts.next() {
        let unknown = || format!("`{text}` is not understood");
        let (name, operand) = mnemonic(text);
        let local =
            |name: &str| names.get(name).copied().filter(|it| matches!(it, Label::Local(_))).ok_or_else(unknown);
        lines.push(match name {
            ";APP" => opaque(&texts.by_ref().take_while(|&text| text != ";NO_APP").collect::<Lines>())?,
            _ if name.starts_with(';') => continue,
            _ if let Some(label) = name.strip_suffix(':') => Line::Label(local(label)?),
            _ if let Some(condition) = Condition::of_branch(name) => Line::Branch(condition, local(operand)?),
            "rjmp" | "jmp" => Line::Jump(local(operand)?),
            "rcall" | "call" if operand.starts_with('.') => return Err(unknown()),
            "rcall" | "call" => Line::Call(names.get(operand).copied().unwrap_or(Label::Library(operand))),
            "ret" => Line::Return,
            "reti" => Line::Exit("reti"),
            "sbrc" | "sbrs" | "sbic" | "sbis" | "cpse" => {
                opaque(&[text, texts.next().filter(|next| Instruction::parse(next).is_some()).ok_or_else(unknown)?])?
            }
            _ => Line::Do(Instruction::parse(text).ok_or_else(unknown)?),
        });
    }
    Ok(lines)
}

fn mnemonic(text: &'static str) -> (&'static str, &'static str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(name, operands)| (name, operands.trim()))
}

fn opaque(texts: &[&'static str]) -> Result<Line, String> {
    let (mut words, mut reads, mut may_write) = (0, 0, 0);
    for &text in texts.iter().filter(|text| !text.ends_with(':') && !text.starts_with(';')) {
        let (name, operand) = mnemonic(text);
        let leaves = matches!(name, "rcall" | "rjmp") && !operand.starts_with('.');
        if name.starts_with('.') || leaves {
            return Err(format!(
                "`{text}` cannot be in inline assembly, whose size must be known and whose place moves"
            ));
        }
        words += if matches!(name, "lds" | "sts" | "call" | "jmp") { 2 } else { 1 };
        let known = Instruction::parse(text);
        reads |= known.map_or(EVERYTHING, |it| it.reads);
        may_write |= known.map_or(EVERYTHING, |it| it.writes);
    }
    Ok(Line::Opaque { text: Text { source: texts.join("\n\t"), words }, reads, may_write })
}
