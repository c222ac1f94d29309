//! Names, types, places, effects and lints of Toplet programs, as salsa queries.
//!
//! ```text
//! File ─ Item, with its hir ─→ resolutions ─→ signature ─→ inference ─→ lints ─→ diagnostics ─→ compile ─→ core IR
//! ```
//!
//! Up to `lints` each query is about one item, so an edit redoes the work of the item that it touched. Every query
//! gives a result for any text; mistakes come beside it as diagnostics. Nothing here does I/O but a [`Loader`].

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

mod check;
mod contents;
mod db;
mod diagnostic;
mod effects;
pub mod hir;
mod imports;
mod infer;
mod lints;
mod lower;
mod occurrences;
mod parallel;
mod prelude;
mod resolve;
mod rule_lints;
mod signatures;
mod source;
mod ty;

pub use self::check::diagnostics;
pub use self::db::{Database, Db, LoadError, Loader};
pub use self::diagnostic::{Code, Diagnostic, FileRange, Fix, Severity};
pub use self::effects::{Effect, EffectNode, effect};
pub use self::hir::{SignalUse, hir};
pub use self::imports::{imported_paths, modules, programs_among};
pub use self::infer::{Inference, inference};
pub use self::lints::{Where, check_in_parallel, place_at};
pub use self::lower::{Compiled, compile, compile_text, compile_without_workflows};
pub use self::occurrences::{Occurrence, definition, occurrences, parts};
pub use self::parallel::{THREAD_STACK_BYTES, on_large_stack};
pub use self::prelude::builtin_signature;
pub use self::resolve::{Def, Namespace, Resolutions, Scope, lookup, resolutions, scope, visible_names};
pub use self::signatures::{MemberSig, Signature, def_type, members, signature};
pub use self::source::{File, Item, ItemKind};
pub use self::ty::{Adt, Con, Ty};

use self::diagnostic::{Problem, Site};
