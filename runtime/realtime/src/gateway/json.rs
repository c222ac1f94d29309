//! Values as JSON, by their type.

use serde_json::{Map, Value as Json, json};
use toplet_ir::{Pin, Type, TypeId, Types, Value, Variant};

/// As deep as `serde_json` reads.
const MAX_DEPTH: usize = 128;

/// The payload type of an `Option` that can be written as `null` or the value itself.
fn nullable(types: &Types, ty: TypeId) -> Option<TypeId> {
    let option_of = |ty| match &types[ty] {
        Type::Enum { name, variants, .. } if name == "Option" => match &variants[..] {
            [none, Variant { fields, .. }] if none.fields.is_empty() && fields.len() == 1 => Some(fields[0]),
            _ => None,
        },
        _ => None,
    };
    option_of(ty).filter(|&inner| option_of(inner).is_none())
}

pub(super) fn read(types: &Types, json: &Json, ty: TypeId) -> Result<Value, String> {
    let mismatch = || {
        let text = json.to_string();
        let end = text.floor_char_boundary(40);
        format!(
            "{}{} is not a value of type `{}`",
            &text[..end],
            if end < text.len() { "…" } else { "" },
            types.display(ty)
        )
    };
    let all = |items: &[Json], fields: &[TypeId]| match items.len() == fields.len() {
        true => items.iter().zip(fields).map(|(item, &ty)| read(types, item, ty)).collect(),
        false => Err(mismatch()),
    };
    if let Some(inner) = nullable(types, ty) {
        return Ok(if json.is_null() {
            Value::Variant(0, [].into())
        } else {
            Value::Variant(1, [read(types, json, inner)?].into())
        });
    }
    match (&types[ty], json) {
        (Type::Int, Json::Number(number)) => {
            let whole = number.as_f64().filter(|&it| f64::from(it as i32) == it);
            whole.map(|whole| Value::Int(whole as i32)).ok_or_else(mismatch)
        }
        (Type::Real, Json::Number(number)) => {
            number.as_f64().map(|it| it as f32).filter(|it| it.is_finite()).map(Value::Real).ok_or_else(mismatch)
        }
        (Type::Bool, Json::Bool(truth)) => Ok(Value::Bool(*truth)),
        (Type::String, Json::String(text)) => Ok(Value::String(text.as_str().into())),
        (kind @ (Type::Pin | Type::AnalogPin), Json::String(name)) => match (kind, Pin::parse(name)) {
            (Type::Pin, Some(Pin::Digital(pin))) => Ok(Value::Pin(pin)),
            (Type::AnalogPin, Some(Pin::Analog(pin))) => Ok(Value::AnalogPin(pin)),
            _ => Err(mismatch()),
        },
        (Type::Tuple(fields), Json::Array(items)) => all(items, fields).map(Value::Tuple),
        (Type::List(item), Json::Array(items)) => {
            let items: Vec<Value> = items.iter().map(|it| read(types, it, *item)).collect::<Result<_, _>>()?;
            Ok(Value::List(items.into_iter().collect()))
        }
        (Type::Struct { fields, .. }, Json::Object(object)) => {
            let field = |field: &toplet_ir::Field| {
                let json = object.get(field.name.as_str()).unwrap_or(&Json::Null);
                read(types, json, field.ty).map_err(|why| format!("in `{}`, {why}", field.name))
            };
            fields.iter().map(field).collect::<Result<_, _>>().map(Value::Tuple)
        }
        (Type::Enum { variants, .. }, _) => {
            let (name, items) = match json {
                Json::String(name) => (name, &[][..]),
                Json::Object(object) => match (object.iter().next(), object.len()) {
                    (Some((name, Json::Array(items))), 1) => (name, &items[..]),
                    _ => return Err(mismatch()),
                },
                _ => return Err(mismatch()),
            };
            let index = variants.iter().position(|variant| variant.name == name).ok_or_else(mismatch)?;
            Ok(Value::Variant(index as u32, all(items, &variants[index].fields)?))
        }
        _ => Err(mismatch()),
    }
}

/// `None` for a value that JSON cannot hold: one that is not finite, or is nested too deeply.
pub(super) fn write(types: &Types, value: &Value, ty: TypeId) -> Option<Json> {
    write_at(types, value, ty, 0)
}

fn write_at(types: &Types, value: &Value, ty: TypeId, depth: usize) -> Option<Json> {
    let part = |value, ty| (depth < MAX_DEPTH).then(|| write_at(types, value, ty, depth + 1)).flatten();
    let all =
        |fields: &[TypeId]| value.fields().iter().zip(fields).map(|(it, &ty)| part(it, ty)).collect::<Option<Vec<_>>>();
    if let Some(inner) = nullable(types, ty) {
        return value.fields().first().map_or(Some(Json::Null), |held| part(held, inner));
    }
    Some(match (value, &types[ty]) {
        (Value::Int(number), _) => json!(number),
        // By way of its shortest text, so that 21.1 does not become 21.100000381469727.
        (Value::Real(number), _) => Json::Number(serde_json::Number::from_f64(number.to_string().parse().ok()?)?),
        (Value::Bool(truth), _) => json!(truth),
        (Value::String(text), _) => json!(**text),
        (Value::Pin(pin), _) => json!(Pin::Digital(*pin).to_string()),
        (Value::AnalogPin(pin), _) => json!(Pin::Analog(*pin).to_string()),
        (Value::List(items), Type::List(item)) => items.iter().map(|it| part(it, *item)).collect::<Option<_>>()?,
        (_, Type::Tuple(fields)) => all(fields)?.into(),
        (_, Type::Struct { fields, .. }) => {
            let names = fields.iter().map(|field| field.name.to_string());
            names.zip(all(&types.fields(ty))?).collect::<Map<_, _>>().into()
        }
        (Value::Variant(index, _), Type::Enum { variants, .. }) => match &variants[*index as usize] {
            Variant { name, fields } if fields.is_empty() => json!(name.as_str()),
            Variant { name, fields } => json!({ name.as_str(): all(fields)? }),
        },
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TYPES: &str = "enum Mode { Off, Heat(Real, Int) } struct State { mode: Mode, note: Option<String> }";

    #[test]
    fn values_go_there_and_back() {
        for (source, text) in [
            ("(1, 21.1, true, D13, A0, ())", r#"[1,21.1,true,"D13","A0",[]]"#),
            ("[Off, Heat(0.5, -2)]", r#"["Off",{"Heat":[0.5,-2]}]"#),
            (
                r#"[State(Off, None), State(Off, Some("a\"b"))]"#,
                r#"[{"mode":"Off","note":null},{"mode":"Off","note":"a\"b"}]"#,
            ),
            ("[None, Some(None), Some(Some(1))]", r#"["None",{"Some":[null]},{"Some":[1]}]"#),
        ] {
            let program = toplet_analysis::compile_text(&format!("{TYPES} const c = {source};")).unwrap();
            let constant = program.consts.values().next().unwrap();
            let json = write(&program.types, &constant.value, constant.ty).unwrap();
            assert_eq!(json.to_string(), text);
            assert_eq!(read(&program.types, &json, constant.ty).as_ref(), Ok(&constant.value));
        }
    }

    #[test]
    fn a_wrong_value_is_named() {
        for (source, text, error) in [
            ("1", "2.5", "2.5 is not a value of type `Int`"),
            ("1", "4294967296", "4294967296 is not a value of type `Int`"),
            ("1.0", "1e39", "1e+39 is not a value of type `Real`"),
            ("State(Off, None)", r#"{"mode":"On"}"#, r#"in `mode`, "On" is not a value of type `Mode`"#),
            ("Off", r#"{"Heat":[1]}"#, r#"{"Heat":[1]} is not a value of type `Mode`"#),
        ] {
            let program = toplet_analysis::compile_text(&format!("{TYPES} const c = {source};")).unwrap();
            let ty = program.consts.values().next().unwrap().ty;
            assert_eq!(read(&program.types, &serde_json::from_str(text).unwrap(), ty), Err(error.into()));
        }
    }
}
