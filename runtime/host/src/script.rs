//! Scripts: timed inputs, one a line.
//!
//! Reading a script needs no program. Names and values stay text until their line's time comes, because only then is
//! it known which editors and entities there are, and so which type a value must have.

use std::{iter::Peekable, str::FromStr, vec};

use toplet_ir::{Program, Type, Value};
use toplet_literal::describe_pasted;

use crate::RunError;

const FORMS: &str = "an input begins with `set`, `enter`, `press`, `send`, `add` or `remove`";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Input {
    Set { name: String, value: String },
    Enter { editor: Label, value: String },
    Press { button: Label },
    Send { signal: String, payload: String },
    Add { entity: String },
    Remove { entity: String },
}

/// `"Seat"@2`
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Label {
    pub text: String,
    /// Counted from 1.
    pub nth: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Line {
    pub(crate) number: usize,
    pub(crate) time: u64,
    pub(crate) input: Input,
}

/// The lines that are still to come, in the order in which they take effect.
#[derive(Debug, Clone)]
pub struct Script(Peekable<vec::IntoIter<Line>>);

impl Default for Script {
    fn default() -> Script {
        Script(Vec::new().into_iter().peekable())
    }
}

impl FromStr for Script {
    type Err = RunError;

    fn from_str(text: &str) -> Result<Script, RunError> {
        let mut lines = Vec::new();
        for (number, line) in (1..).zip(text.split("\r\n").flat_map(|part| part.split(['\n', '\r']))) {
            let (time, rest) = first_word(without_comment(line));
            if !time.is_empty() {
                let time = refuse_pasted(time).and_then(|()| read_time(time));
                let line = time.and_then(|time| Ok(Line { number, time, input: rest.parse()? }));
                lines.push(line.map_err(|message| RunError::Script { line: number, message })?);
            }
        }
        lines.sort_by_key(|line| (line.time, !matches!(line.input, Input::Set { .. })));
        Ok(Script(lines.into_iter().peekable()))
    }
}

impl Script {
    pub(crate) fn next_time(&mut self) -> Option<u64> {
        self.0.peek().map(|line| line.time)
    }

    pub(crate) fn take_due(&mut self, now: u64) -> Option<Line> {
        self.0.next_if(|line| line.time <= now)
    }

    pub(crate) fn take_due_set(&mut self, now: u64) -> Option<Line> {
        self.0.next_if(|line| line.time <= now && matches!(line.input, Input::Set { .. }))
    }
}

impl FromStr for Input {
    type Err = String;

    fn from_str(line: &str) -> Result<Input, String> {
        let line = without_comment(line);
        refuse_pasted(line)?;
        let (verb, rest) = first_word(line);
        let (name, value) = first_word(rest);
        let needs = |part: &str, example: &str| match part {
            "" => Err(format!("something is missing after `{}`; write it like `{example}`", line.trim())),
            _ => Ok(part.to_owned()),
        };
        match verb {
            "set" => Ok(Input::Set { name: name.to_owned(), value: needs(value, "set D2 true")? }),
            "enter" => {
                let (editor, value) = read_label(rest)?;
                Ok(Input::Enter { editor, value: needs(value, "enter \"Amount\" 400")? })
            }
            "press" => match read_label(rest)? {
                (button, "") => Ok(Input::Press { button }),
                (_, extra) => Err(format!("a button takes no value, but `{extra}` follows its label")),
            },
            "send" => {
                let payload = if value.is_empty() { "()" } else { value }.to_owned();
                Ok(Input::Send { signal: needs(name, "send request 1")?, payload })
            }
            "add" => Ok(Input::Add { entity: needs(rest, "add l30: Light { room: 1 }")? }),
            "remove" if value.is_empty() => Ok(Input::Remove { entity: needs(name, "remove l30")? }),
            "remove" => Err(format!("`remove` takes one entity, but `{value}` follows its name")),
            "" => Err(format!("there is no input here; {FORMS}")),
            _ => Err(format!("`{verb}` is not an input; {FORMS}")),
        }
    }
}

/// Reads a number of milliseconds, written as `1500`, `1_500`, `1500ms` or `1.5s`.
pub fn read_time(word: &str) -> Result<u64, String> {
    let units = [("ms", 1), ("s", 1_000), ("min", 60_000), ("h", 3_600_000), ("", 1)];
    let exact = |(number, unit): (&str, u64)| {
        let digits = number.replace('_', "");
        let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        let scale = 10_u64.checked_pow(fraction.len().try_into().ok()?)?;
        let scaled = format!("{whole}{fraction}").parse::<u64>().ok()?.checked_mul(unit)?;
        // `1.000` is a thousand in much of the world, so a point needs a unit that gives it a meaning.
        let is_clear = unit > 1 || !digits.contains('.');
        (is_clear && scaled % scale == 0).then_some(scaled / scale).filter(|&time| time < 1 << 48)
    };
    let time = units.into_iter().find_map(|(suffix, unit)| Some((word.strip_suffix(suffix)?, unit))).and_then(exact);
    time.ok_or_else(|| format!("`{word}` is not a time; write whole milliseconds, like `1500` or `1.5s`"))
}

fn read_label(text: &str) -> Result<(Label, &str), String> {
    if !text.starts_with('"') {
        return Err("a label in double quotes must come next, like `\"Continue\"`".into());
    }
    let (closing_quote, _) = outside_strings(text).next().ok_or("the label has no closing `\"`")?;
    let (quoted, rest) = text.split_at(closing_quote + 1);
    let text = read_string(quoted)?;
    let Some(numbered) = rest.strip_prefix('@') else { return Ok((Label { text, nth: 1 }, rest.trim())) };
    let (number, rest) = first_word(numbered);
    let nth = number.parse().ok().filter(|&nth| nth > 0).ok_or("a number from 1 up must follow `@`")?;
    Ok((Label { text, nth }, rest))
}

/// A label has the escapes of any other string.
fn read_string(quoted: &str) -> Result<String, String> {
    let mut program = Program::default();
    let string = program.types.0.alloc(Type::String);
    match &program.parse_value(quoted, string).map_err(|error| format!("the label cannot be read: {error}"))? {
        Value::String(text) => Ok(text.to_string()),
        _ => Err("the label is not a string".into()),
    }
}

/// A pasted space is no trouble, since every kind of space separates words here.
fn refuse_pasted(text: &str) -> Result<(), String> {
    let mut characters = outside_strings(text).filter(|(_, character)| !character.is_whitespace());
    characters.find_map(|(_, character)| describe_pasted(character)).map_or(Ok(()), Err)
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

fn without_comment(line: &str) -> &str {
    outside_strings(line).find(|&(_, character)| character == '#').map_or(line, |(offset, _)| &line[..offset])
}

pub(crate) fn outside_strings(line: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut inside, mut escaped) = (false, false);
    line.char_indices().filter(move |&(_, character)| {
        inside ^= character == '"' && !escaped;
        escaped = inside && !escaped && character == '\\';
        !inside
    })
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn read(text: &str) -> Vec<(usize, u64, Input)> {
        text.parse::<Script>().unwrap().0.map(|line| (line.number, line.time, line.input)).collect()
    }

    #[test]
    fn reads_every_form() {
        let script = r##"
            # a comment
            0 set door.A0 512  # another
            1s enter "No. \"#\""@2 "a # b"
            1_500 press "Go"
            1.6s send stop
            1700ms add l30: Light { room: 1 }
            1min remove l30
        "##;
        let label = |text: &str, nth| Label { text: text.into(), nth };
        let expected = [
            (3, 0, Input::Set { name: "door.A0".into(), value: "512".into() }),
            (4, 1000, Input::Enter { editor: label("No. \"#\"", 2), value: "\"a # b\"".into() }),
            (5, 1500, Input::Press { button: label("Go", 1) }),
            (6, 1600, Input::Send { signal: "stop".into(), payload: "()".into() }),
            (7, 1700, Input::Add { entity: "l30: Light { room: 1 }".into() }),
            (8, 60_000, Input::Remove { entity: "l30".into() }),
        ];
        assert_eq!(read(script), expected);
    }

    #[test]
    fn set_lines_lead_their_millisecond_and_the_rest_keep_their_order() {
        let lines = read("5 send b\r\n5 send a\r5\tset\u{A0}x 1\n2 send c");
        assert_eq!(lines.iter().map(|line| line.0).collect::<Vec<_>>(), [4, 3, 1, 2]);
    }

    #[test]
    fn a_bad_line_is_named_with_its_cause() {
        for (line, cause) in [
            ("set D2 true", "`set` is not a time"),
            ("-5 set D2 true", "`-5` is not a time"),
            ("1.000 set D2 true", "`1.000` is not a time"),
            ("99999999999999999999 set D2 true", "is not a time"),
            ("5", "there is no input here"),
            ("5 sett D2 true", "`sett` is not an input"),
            ("5 set D2", "something is missing after `set D2`"),
            ("5 press Go", "a label in double quotes"),
            ("5 press \"Go", "no closing"),
            ("5 press \"Go\"@0", "a number from 1 up"),
            ("5 press \"Go\" 1", "takes no value"),
            ("5 press “Go”", "curly quote `“` (U+201C)"),
            ("\x1b[32m5 set t 1", "control character (U+001B)"),
            ("5 set t −1", "minus sign `−` (U+2212)"),
        ] {
            let error = format!("\n{line}").parse::<Script>().unwrap_err().to_string();
            assert!(error.starts_with("line 2: ") && error.contains(cause), "{line}: {error}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_text_is_read_or_has_a_line_to_blame(
            text in r#"([0-9._]{0,4}(s|h)? (set|enter|press|send|add|remove) ["\\@#u{}é“ 0-9]{0,12}[\r\n]){0,4}"#,
        ) {
            if let Err(error) = text.parse::<Script>() {
                let lines = 1..=text.matches(['\r', '\n']).count();
                prop_assert!(matches!(error, RunError::Script { line, .. } if lines.contains(&line)), "{error}");
            }
        }
    }
}
