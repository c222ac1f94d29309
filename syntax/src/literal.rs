//! The values of numbers and strings. Errors have ranges within the token.

use text_size::{TextRange, TextSize};
use toplet_literal::{ESCAPES, Number, NumberError, describe_character, is_curly_quote, read_number, unescape};

use crate::{SyntaxError, as_seen};

#[derive(Debug, Clone, PartialEq)]
pub enum LiteralValue {
    /// Durations are counted in milliseconds.
    Int(i32),
    Real(f32),
    Bool(bool),
    String(String),
}

pub(crate) fn number(text: &str, negative: bool) -> Result<LiteralValue, SyntaxError> {
    let error = |message: &str| SyntaxError::new(TextRange::up_to(TextSize::of(text)), message);
    Err(match read_number(&as_seen(text), negative) {
        Ok(Number::Int(value)) => return Ok(LiteralValue::Int(value)),
        Ok(Number::Real(value)) => return Ok(LiteralValue::Real(value)),
        Err(NumberError::NotANumber) => {
            error("this is not a number").help("numbers look like `42`, `0xFF`, `2.5`, `1e3` or `500ms`")
        }
        Err(NumberError::TooLargeForInt) => error("this number does not fit in an `Int`")
            .help("an `Int` is between -2147483648 and 2147483647, which as a duration is almost 25 days"),
        Err(NumberError::TooLargeForReal) => {
            error("this number does not fit in a `Real`").help("the largest `Real` is about 3.4e38")
        }
        Err(NumberError::BadDigits { prefix, allowed }) => {
            error(&format!("`{prefix}` must be followed by the digits {allowed}"))
        }
        Err(NumberError::PartOfAMillisecond) => error("a duration must be a whole number of milliseconds"),
        Err(NumberError::UnknownUnit { digits, unit }) if is_type_suffix(&digits, &unit) => {
            error("a number has no suffix for its type")
                .help("`1` is an `Int`, and `1.0` a `Real`")
                .replace_with(digits)
        }
        Err(NumberError::UnknownUnit { digits, unit }) => {
            let error = error(&format!("`{unit}` is not a unit")).help("durations end in `ms`, `s`, `min` or `h`");
            match intended_unit(&unit) {
                Some(unit) => error.replace_with(format!("{digits}{unit}")),
                None => error,
            }
        }
    })
}

/// As in C's `1000UL` and `0.5f`.
fn is_type_suffix(digits: &str, suffix: &str) -> bool {
    let suffixes = if digits.contains('.') { &["f"][..] } else { &["u", "l", "ul"] };
    suffixes.contains(&suffix.to_lowercase().as_str())
}

fn intended_unit(unit: &str) -> Option<&'static str> {
    match unit.to_lowercase().as_str() {
        "ms" | "msec" | "millis" => Some("ms"),
        "s" | "sec" | "secs" | "second" | "seconds" => Some("s"),
        "m" | "min" | "mins" | "minute" | "minutes" => Some("min"),
        "h" | "hr" | "hour" | "hours" => Some("h"),
        _ => None,
    }
}

pub(crate) fn string(text: &str) -> Result<String, SyntaxError> {
    let mut chars = text.chars();
    let offset = |chars: &std::str::Chars<'_>| TextSize::of(text) - TextSize::of(chars.as_str());
    let mut value = String::new();
    chars.next();
    loop {
        let start = offset(&chars);
        match chars.next() {
            Some('"') => return Ok(value),
            Some('\\') if !chars.as_str().is_empty() => value.push(unescape(&mut chars).ok_or_else(|| {
                SyntaxError::new(TextRange::new(start, offset(&chars)), "this escape is not known")
                    .help(format!("the escapes are {ESCAPES}"))
            })?),
            Some(c) if chars.as_str().is_empty() && is_curly_quote(c) => {
                let message = format!("{} cannot end a string", describe_character(c));
                let error = SyntaxError::new(TextRange::at(start, TextSize::of(c)), message);
                return Err(error.help("write strings between straight double quotes").replace_with("\""));
            }
            Some(c) => value.push(c),
            None => {
                let error = SyntaxError::new(TextRange::up_to(start), "this string is never closed");
                return Err(error.help(r#"end it with `"` on the same line; \n is a line break"#).insert(start, "\""));
            }
        }
    }
}
