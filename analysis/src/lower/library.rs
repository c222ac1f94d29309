//! The built-ins whose bodies are Toplet source. That source is read only once a program calls one of them.
//!
//! It is no file of the program. Each of its functions takes the span of the call that first led to it, and its
//! variables have no names, so that no fault and no live value can point into it.

use toplet_ir::{Builtin, FunctionId};

use super::Lowerer;
use crate::{Db, Def, File, Item, Namespace, Site, Ty, scope, source};

#[salsa::tracked(returns(copy))]
fn library(db: &dyn Db) -> File {
    source::new_file(db, "library.top".into(), Ok(include_str!("../library.top").to_owned()))
}

fn body_of(db: &dyn Db, builtin: Builtin) -> Option<Item> {
    scope(db, library(db)).get(Namespace::Value, builtin.info().name).and_then(Def::item)
}

impl Lowerer<'_> {
    /// The function that stands for a built-in which is called at `at`.
    pub(super) fn link(&mut self, builtin: Builtin, generics: Vec<Ty>, at: Site) -> FunctionId {
        let body = body_of(self.db, builtin).expect("each row that says `in library` has a function there");
        let id = self.instance(body, generics, at);
        self.program.library.insert(id, builtin);
        id
    }

    pub(super) fn is_in_library(&self, item: Item) -> bool {
        !self.files.contains_key(&item.file(self.db))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    };

    use toplet_ir::{Expr, Model};

    use super::*;
    use crate::{Database, ItemKind, builtin_signature, compile, compile_text, diagnostics, signature};

    #[test]
    fn it_has_no_errors_and_agrees_with_the_table() {
        let db = Database::default();
        let errors = diagnostics(&db, library(&db), Model::Sim).into_iter().filter(|it| it.is_error());
        assert_eq!(errors.map(|error| error.message).collect::<Vec<_>>(), [""; 0]);
        assert!(library(&db).items(&db).iter().all(|item| item.kind(&db) == ItemKind::Function));
        for &builtin in Builtin::ALL {
            let body = body_of(&db, builtin);
            assert_eq!(body.is_some(), builtin.info().is_in_library, "{builtin:?}");
            if let Some(body) = body {
                let (written, row) = (signature(&db, body), builtin_signature(builtin));
                assert_eq!(
                    (&written.generics, &written.fields, &written.result),
                    (&row.generics, &row.fields, &row.result)
                );
            }
        }
    }

    #[test]
    fn nothing_points_into_it() {
        let program = compile_text("task main { done(pow(2.0, 0.5)) }").unwrap();
        assert!(program.functions.len() > 5 && program.files.len() == 1);
        let main = program.processes.values().next().unwrap().entry;
        for (_, function) in program.functions.iter().filter(|&(id, _)| id != main) {
            let spans = function.body.descendants().map(|expr: &Expr| expr.span);
            assert!(spans.chain([function.span]).all(|span| program.source_text(span) == "pow"));
            assert!(function.frame.locals.values().all(|local| local.name.is_none()));
        }
    }

    #[test]
    fn it_is_read_only_for_a_program_that_uses_it() {
        let is_read = |text: &str| {
            let seen = Arc::new(AtomicBool::new(false));
            let noted = seen.clone();
            let mut db = Database::with_listener(move |event| {
                noted.fetch_or(format!("{:?}", event.kind).contains("library"), Ordering::Relaxed);
            });
            let root = db.set_text("main.top".as_ref(), text);
            assert!(compile(&db, root, Model::Sim).program.is_some());
            seen.load(Ordering::Relaxed)
        };
        assert!(is_read("task main { done(sin(1.0)) }"));
        assert!(!is_read("fn sin(n: Int) -> Int { n } task main { done(sin(1)) }"));
    }
}
