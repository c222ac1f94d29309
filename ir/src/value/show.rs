//! Writing a value as it is written in source.

use std::fmt::Write;

use super::{List, Value};
use crate::{Pin, Program, Type, TypeId};

/// Parts can be shared, so a small value may have an astronomically long text.
const MAX_SHOWN_BYTES: usize = 1 << 24;

enum Piece<'a> {
    Text(&'a str),
    Value(&'a Value, TypeId),
    /// The items of a list after its first.
    Items(&'a List, TypeId),
}

impl Program {
    /// The value as traces write it. A text of more than 16 MiB is cut, and ends in `…`.
    pub fn show(&self, value: &Value, ty: TypeId) -> String {
        self.show_cut(value, ty, MAX_SHOWN_BYTES)
    }

    /// The value's text, or its first `max_bytes` and `…`.
    pub fn show_cut(&self, value: &Value, ty: TypeId, max_bytes: usize) -> String {
        self.show_within(value, ty, max_bytes).unwrap_or_else(|start| start + "…")
    }

    /// The value's text if that has at most `max_bytes`, or else its start.
    pub(crate) fn show_within(&self, value: &Value, ty: TypeId, max_bytes: usize) -> Result<String, String> {
        let mut out = String::new();
        let (mut first, mut pending) = (Some(Piece::Value(value, ty)), Vec::new());
        while let Some(piece) = first.take().or_else(|| pending.pop()) {
            match piece {
                Piece::Text(text) => out.push_str(text),
                Piece::Value(value, ty) => self.show_outermost(value, ty, &mut out, &mut pending),
                Piece::Items(list, ty) => {
                    if let Some((head, tail)) = list.split() {
                        pending.extend([Piece::Items(tail, ty), Piece::Value(head, ty), Piece::Text(", ")]);
                    }
                }
            }
            if out.len() > max_bytes {
                out.truncate(out.floor_char_boundary(max_bytes));
                return Err(out);
            }
        }
        Ok(out)
    }

    fn show_outermost<'a>(&'a self, value: &'a Value, ty: TypeId, out: &mut String, pending: &mut Vec<Piece<'a>>) {
        match (value, &self.types[ty]) {
            (Value::Int(number), _) => _ = write!(out, "{number}"),
            (Value::Real(number), _) => _ = write!(out, "{number:?}"),
            (Value::Bool(truth), _) => _ = write!(out, "{truth}"),
            (Value::String(text), _) => quote(text, out),
            (Value::Pin(number), _) => _ = write!(out, "{}", Pin::Digital(*number)),
            (Value::AnalogPin(number), _) => _ = write!(out, "{}", Pin::Analog(*number)),
            (Value::Tuple(values), Type::Struct { name, fields, .. }) => {
                _ = write!(out, "{name}(");
                push_fields(pending, values, fields.iter().map(|field| (Some(field.name.as_str()), field.ty)), ")");
            }
            (Value::Tuple(values), Type::Tuple(types)) => {
                out.push('(');
                let close = if values.len() == 1 { ",)" } else { ")" };
                push_fields(pending, values, types.iter().map(|&ty| (None, ty)), close);
            }
            (Value::Variant(index, values), Type::Enum { variants, .. }) => {
                let variant = &variants[*index as usize];
                out.push_str(&variant.name);
                if !values.is_empty() {
                    out.push('(');
                    push_fields(pending, values, variant.fields.iter().map(|&ty| (None, ty)), ")");
                }
            }
            (Value::List(list), &Type::List(item)) => {
                out.push('[');
                pending.push(Piece::Text("]"));
                if let Some((head, tail)) = list.split() {
                    pending.extend([Piece::Items(tail, item), Piece::Value(head, item)]);
                }
            }
            (Value::Share(id), _) => out.push_str(&self.shares[*id].name),
            (Value::Sensor(id), _) => out.push_str(&self.sensors[*id].name),
            (Value::Signal(id), _) => out.push_str(&self.signals[*id].name),
            (Value::Ref(_), _) => out.push_str("<ref>"),
            (Value::Function(_), _) => out.push_str("<fn>"),
            (Value::Task(_), _) => out.push_str("<task>"),
            (Value::Promise(_), _) => out.push_str("<promise>"),
            (Value::Box(_), _) => out.push_str("<box>"),
            (Value::Tuple(_) | Value::Variant(..) | Value::List(_), _) => out.push_str("<ill-typed>"),
        }
    }
}

fn push_fields<'a>(
    pending: &mut Vec<Piece<'a>>,
    values: &'a [Value],
    fields: impl DoubleEndedIterator<Item = (Option<&'a str>, TypeId)> + ExactSizeIterator,
    close: &'a str,
) {
    pending.push(Piece::Text(close));
    for (index, (value, (name, ty))) in values.iter().zip(fields).enumerate().rev() {
        pending.push(Piece::Value(value, ty));
        pending.extend(name.into_iter().flat_map(|name| [Piece::Text(": "), Piece::Text(name)]));
        pending.extend((index > 0).then_some(Piece::Text(", ")));
    }
}

fn quote(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            _ if character.is_control() => out.extend(character.escape_debug()),
            _ => out.push(character),
        }
    }
    out.push('"');
}
