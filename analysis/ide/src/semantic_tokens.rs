//! Colouring by meaning: what each name is, and which words are keywords where they stand.

use text_size::TextRange;
use toplet_analysis::{Db, File, occurrences};

use crate::{SymbolKind, describe};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SemanticToken {
    pub range: TextRange,
    pub kind: SymbolKind,
    pub is_definition: bool,
    pub is_builtin: bool,
}

/// In source order.
pub fn semantic_tokens(db: &dyn Db, file: File) -> Vec<SemanticToken> {
    let names = file.items(db).iter().flat_map(|&item| occurrences(db, item)).map(|name| SemanticToken {
        range: name.range,
        kind: describe::kind(db, name.def),
        is_definition: name.is_definition,
        is_builtin: describe::is_builtin(name.def),
    });
    let elements = file.parse(db).syntax().descendants_with_tokens();
    let keywords = elements.filter(|element| element.kind().is_keyword()).map(|keyword| SemanticToken {
        range: keyword.text_range(),
        kind: SymbolKind::Keyword,
        is_definition: false,
        is_builtin: false,
    });
    let mut tokens: Vec<_> = names.chain(keywords).collect();
    tokens.sort_by_key(|token| token.range.start());
    tokens
}
