//! The signatures of what every file can use without declaring it.

use std::sync::LazyLock;

use toplet_ir::Builtin;

use crate::{Con, Signature, Ty};

pub(crate) static OPTION: LazyLock<Signature> = LazyLock::new(|| Signature {
    generics: vec!["T".into()],
    variants: vec![("None".into(), vec![]), ("Some".into(), vec![Ty::Param(0, "T".into())])],
    ..Signature::default()
});

pub(crate) static EDGE: LazyLock<Signature> = LazyLock::new(|| Signature {
    variants: ["Rising", "Falling", "Change"].map(|name| (name.into(), vec![])).into(),
    ..Signature::default()
});

static BUILTINS: LazyLock<Vec<Signature>> = LazyLock::new(|| Builtin::ALL.iter().copied().map(read_row).collect());

pub fn builtin_signature(builtin: Builtin) -> &'static Signature {
    &BUILTINS[builtin as usize]
}

fn read_row(builtin: Builtin) -> Signature {
    let info = builtin.info();
    let mut signature = Signature::default();
    for (name, mut text) in info.params.unwrap_or_default().iter().copied() {
        let ty = read_type(&mut text, &mut signature);
        signature.fields.push((name.into(), ty));
    }
    signature.result = Some(read_type(&mut { info.result }, &mut signature));
    signature
}

/// Reads one type from the front of a cell of the table of built-ins, adding its generics to `signature`.
fn read_type(text: &mut &str, signature: &mut Signature) -> Ty {
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
    *text = rest;
    let mut args = Vec::new();
    if let Some(rest) = text.strip_prefix(['<', '(']) {
        *text = rest;
        while !text.starts_with(['>', ')']) {
            args.push(read_type(text, signature));
            *text = text.trim_start_matches(", ");
        }
        *text = &text[1..];
    }
    match name {
        "" => Ty::app(Con::Tuple, args),
        "fn" => {
            *text = text.trim_start_matches(" -> ");
            Ty::function(args, read_type(text, signature))
        }
        "Signal" => Ty::app(Con::Signal, args),
        _ if name.len() == 1 => {
            let index = signature.generics.iter().position(|generic| generic == name).unwrap_or_else(|| {
                signature.generics.push(name.into());
                signature.generics.len() - 1
            });
            Ty::Param(index as u32, name.into())
        }
        _ => Con::from_name(name).map_or(Ty::Error, |con| Ty::app(con, args)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_reads_back_as_written() {
        let db = crate::Database::default();
        for &builtin in Builtin::ALL {
            let (info, signature) = (builtin.info(), builtin_signature(builtin));
            let params: Vec<_> = signature.fields.iter().map(|(_, ty)| ty.display(&db)).collect();
            assert_eq!(params, info.params.unwrap_or_default().iter().map(|param| param.1).collect::<Vec<_>>());
            assert_eq!(signature.result.as_ref().unwrap().display(&db), info.result);
            assert!(signature.fields.iter().all(|(name, _)| toplet_syntax::is_name(name)), "{}", info.signature());
        }
    }
}
