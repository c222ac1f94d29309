//! Editor features for Toplet, one module each.
//!
//! Every query takes byte offsets, does no I/O, and gives what it can for code that is only half typed.

#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

mod completion;
mod describe;
mod explain;
mod folding;
mod hover;
mod inlay_types;
mod keywords;
mod navigation;
mod position;
mod quick_fixes;
mod rename;
mod runnables;
mod selection;
mod semantic_tokens;
mod signature_help;
mod symbols;
mod task_tree;

pub use completion::{Completion, Completions, completions};
pub use describe::SymbolKind;
pub use explain::explain;
pub use folding::{Fold, FoldKind, folding_ranges};
pub use hover::{Hover, hover};
pub use inlay_types::{InlayType, inlay_types};
pub use navigation::{Access, Reference, definition, highlights, references};
pub use position::FilePosition;
pub use quick_fixes::quick_fixes;
pub use rename::{prepare_rename, rename};
pub use runnables::{Runnable, runnables};
pub use selection::selection_ranges;
pub use semantic_tokens::{SemanticToken, semantic_tokens};
pub use signature_help::{SignatureHelp, signature_help};
pub use symbols::{Symbol, document_symbols, workspace_symbols};
pub use task_tree::{NodeKind, TaskNode, task_tree, tree_svg, tree_text};
