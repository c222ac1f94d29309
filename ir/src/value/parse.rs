//! Reading a value of a known type from the text that a script or a person gives.

use std::{fmt, sync::Arc};

use toplet_literal::{ESCAPES, Number, NumberError, read_number, unescape};

use super::Value;
use crate::{Field, Pin, Program, Type, TypeId, Types, Variant};

/// Keeps the reader, which recurses, well within any thread's stack.
const MAX_DEPTH: usize = 200;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ParseValueError {
    pub message: String,
    /// In bytes from the start of the text.
    pub offset: usize,
}

impl fmt::Display for ParseValueError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for ParseValueError {}

type Parsed<T> = Result<T, ParseValueError>;

impl Program {
    /// Reads a value as source writes it, so every `Real` in it is finite. A whole number is accepted for a `Real`.
    pub fn parse_value(&self, text: &str, ty: TypeId) -> Result<Value, ParseValueError> {
        let mut reader = Reader { types: &self.types, text, rest: text.trim_start(), depth: 0 };
        let value = reader.value(ty)?;
        if reader.rest.is_empty() { Ok(value) } else { reader.expected("nothing after the value") }
    }
}

struct Reader<'a> {
    types: &'a Types,
    text: &'a str,
    /// Never starts with white space.
    rest: &'a str,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn value(&mut self, ty: TypeId) -> Parsed<Value> {
        if self.depth == MAX_DEPTH {
            return self.error(format!("this value is nested more than {MAX_DEPTH} levels deep"));
        }
        self.depth += 1;
        let types = self.types;
        let value = match &types[ty] {
            Type::Tuple(fields) => Value::Tuple(self.positional(fields, &types.display(ty))?),
            Type::Struct { name, fields, .. } => self.structure(name, fields)?,
            Type::Enum { variants, .. } => self.variant(variants)?,
            Type::List(item) => {
                let mut items = Vec::new();
                self.sequence('[', ']', |reader| reader.value(*item).map(|value| items.push(value)))?;
                Value::List(items.into_iter().collect())
            }
            Type::Box(inner) => self.boxed(*inner)?,
            _ if self.eat('(') => {
                let value = self.value(ty)?;
                self.expect(')').map(|()| value)?
            }
            Type::String => self.string()?,
            _ => self.scalar(ty)?,
        };
        self.depth -= 1;
        Ok(value)
    }

    fn scalar(&mut self, ty: TypeId) -> Parsed<Value> {
        let word = self.word();
        let (value, wanted) = match (&self.types[ty], Pin::parse(word)) {
            (Type::Int, _) => match read_number(word.strip_prefix('-').unwrap_or(word), word.starts_with('-')) {
                Err(NumberError::TooLargeForInt) => {
                    return self.error(format!("`{}` does not fit in an `Int`", excerpt(word)));
                }
                Ok(Number::Int(number)) => (Some(Value::Int(number)), ""),
                _ => (None, "a whole number"),
            },
            (Type::Real, _) => match word.replace('_', "").parse::<f32>() {
                Ok(number) if number.is_infinite() && word.ends_with(|last: char| last.is_ascii_digit()) => {
                    return self.error(format!("`{}` does not fit in a `Real`", excerpt(word)));
                }
                number => (number.ok().filter(|number| number.is_finite()).map(Value::Real), "a number"),
            },
            (Type::Bool, _) => (word.parse().ok().map(Value::Bool), "`true` or `false`"),
            (Type::Pin, Some(Pin::Digital(number))) => (Some(Value::Pin(number)), ""),
            (Type::Pin, _) => (None, "a pin such as `D2`"),
            (Type::AnalogPin, Some(Pin::Analog(number))) => (Some(Value::AnalogPin(number)), ""),
            (Type::AnalogPin, _) => (None, "an analog pin such as `A0`"),
            _ => return self.error(format!("a `{}` cannot be written as text", self.types.display(ty))),
        };
        let Some(value) = value else { return self.expected(wanted) };
        self.skip(word.len());
        Ok(value)
    }

    fn string(&mut self) -> Parsed<Value> {
        let Some(body) = self.rest.strip_prefix('"') else { return self.expected("a text in double quotes") };
        let (mut characters, mut text) = (body.chars(), String::new());
        loop {
            match characters.next() {
                None => return self.error("this text has no closing `\"`".into()),
                Some('"') => break,
                Some('\\') => match unescape(&mut characters) {
                    Some(character) => text.push(character),
                    None => return self.error(format!("the escapes in a text are {ESCAPES}")),
                },
                Some(character) => text.push(character),
            }
        }
        self.rest = characters.as_str().trim_start();
        Ok(Value::String(text.into()))
    }

    fn boxed(&mut self, inner: TypeId) -> Parsed<Value> {
        self.name("box")?;
        self.expect('{')?;
        let value = self.value(inner)?;
        self.expect('}').map(|()| Value::Box(Arc::new(value)))
    }

    fn variant(&mut self, variants: &[Variant]) -> Parsed<Value> {
        let word = self.word();
        let Some(index) = variants.iter().position(|variant| unqualified(&variant.name) == unqualified(word)) else {
            return self.expected(&one_of(variants.iter().map(|variant| &*variant.name)));
        };
        self.skip(word.len());
        let fields = match &variants[index].fields[..] {
            [] => Arc::default(),
            fields => self.positional(fields, word)?,
        };
        Ok(Value::Variant(index as u32, fields))
    }

    fn positional(&mut self, types: &[TypeId], owner: &str) -> Parsed<Arc<[Value]>> {
        let plural = if types.len() == 1 { "" } else { "s" };
        let wrong_count = |reader: &Self| reader.problem(format!("`{owner}` has {} field{plural}", types.len()));
        let mut values = Vec::new();
        self.sequence('(', ')', |reader| {
            let ty = types.get(values.len()).ok_or_else(|| wrong_count(reader))?;
            reader.value(*ty).map(|value| values.push(value))
        })?;
        if values.len() == types.len() { Ok(values.into()) } else { Err(wrong_count(self)) }
    }

    fn structure(&mut self, name: &str, fields: &[Field]) -> Parsed<Value> {
        self.name(name)?;
        let mut values = vec![None; fields.len()];
        self.sequence('(', ')', |reader| {
            let index = reader.field(fields, &values)?;
            reader.value(fields[index].ty).map(|value| values[index] = Some(value))
        })?;
        match values.iter().position(Option::is_none) {
            Some(missing) => self.error(format!("the field `{}` of `{name}` is missing", fields[missing].name)),
            None => Ok(Value::Tuple(values.into_iter().flatten().collect())),
        }
    }

    /// Reads a field's name if one is given; otherwise the field is the first that has no value yet.
    fn field(&mut self, fields: &[Field], values: &[Option<Value>]) -> Parsed<usize> {
        let word = self.word();
        if !self.rest[word.len()..].trim_start().starts_with(':') {
            return values.iter().position(Option::is_none).map_or_else(|| self.expected("`)`"), Ok);
        }
        match fields.iter().position(|field| field.name == word) {
            None => self.expected(&format!("the field {}", one_of(fields.iter().map(|field| &*field.name)))),
            Some(index) if values[index].is_some() => self.error(format!("the field `{word}` is given twice")),
            Some(index) => {
                self.skip(word.len());
                self.expect(':').map(|()| index)
            }
        }
    }

    fn sequence(&mut self, open: char, close: char, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.expect(open)?;
        while !self.eat(close) {
            item(self)?;
            if !self.eat(',') && !self.rest.starts_with(close) {
                return self.expected(&format!("`,` or `{close}`"));
            }
        }
        Ok(())
    }

    /// The name or number that comes next.
    fn word(&self) -> &'a str {
        let rest = self.rest;
        let ends_word = |&(at, character): &(usize, char)| match character {
            ':' => !rest[at..].starts_with("::") && !rest[..at].ends_with(':'),
            _ => character.is_whitespace() || "()[]{},\"".contains(character),
        };
        &rest[..rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at)]
    }

    fn name(&mut self, name: &str) -> Parsed<()> {
        let word = self.word();
        if unqualified(word) != unqualified(name) {
            return self.expected(&format!("`{name}`"));
        }
        self.skip(word.len());
        Ok(())
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    fn eat(&mut self, punctuation: char) -> bool {
        self.rest.starts_with(punctuation).then(|| self.skip(1)).is_some()
    }

    fn expect(&mut self, punctuation: char) -> Parsed<()> {
        if self.eat(punctuation) { Ok(()) } else { self.expected(&format!("`{punctuation}`")) }
    }

    fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        let found = match (self.word(), self.rest.chars().next()) {
            (_, None) => "nothing".to_owned(),
            (_, Some('"')) => "a text".to_owned(),
            ("", Some(punctuation)) => format!("`{punctuation}`"),
            (word, _) => format!("`{}`", excerpt(word)),
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    fn error<T>(&self, message: String) -> Parsed<T> {
        Err(self.problem(message))
    }

    fn problem(&self, message: String) -> ParseValueError {
        ParseValueError { message, offset: self.text.len() - self.rest.len() }
    }
}

fn unqualified(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

fn excerpt(word: &str) -> String {
    word.char_indices().nth(40).map_or_else(|| word.to_owned(), |(end, _)| format!("{}…", &word[..end]))
}

fn one_of<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.map(|name| format!("`{name}`")).collect();
    match &names[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}
