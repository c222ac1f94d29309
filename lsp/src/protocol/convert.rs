//! The protocol's names for kinds of things, and its kinds of text.

use toplet_ide::SymbolKind as Kind;
use tower_lsp::lsp_types::{
    CompletionItemKind, Documentation, MarkupContent, MarkupKind, SemanticTokenModifier, SemanticTokenType,
    SemanticTokensLegend, SymbolKind,
};

const TOKEN_TYPES: &[(SemanticTokenType, &[Kind])] = &[
    (SemanticTokenType::NAMESPACE, &[Kind::Module, Kind::Device]),
    (SemanticTokenType::TYPE, &[Kind::Type, Kind::Model]),
    (SemanticTokenType::ENUM, &[Kind::Enum]),
    (SemanticTokenType::STRUCT, &[Kind::Struct]),
    (SemanticTokenType::INTERFACE, &[Kind::Interface]),
    (SemanticTokenType::TYPE_PARAMETER, &[Kind::TypeParameter]),
    (SemanticTokenType::PARAMETER, &[Kind::Parameter]),
    (SemanticTokenType::VARIABLE, &[Kind::Variable, Kind::Const, Kind::Share, Kind::Sensor, Kind::Entity]),
    (SemanticTokenType::PROPERTY, &[Kind::Field, Kind::Attribute]),
    (SemanticTokenType::ENUM_MEMBER, &[Kind::Variant, Kind::Pin]),
    (SemanticTokenType::EVENT, &[Kind::Signal, Kind::Event]),
    (SemanticTokenType::FUNCTION, &[Kind::Function, Kind::Task, Kind::Workflow, Kind::Rule]),
    (SemanticTokenType::METHOD, &[Kind::Action]),
    (SemanticTokenType::KEYWORD, &[Kind::Keyword]),
];

pub(crate) fn token_legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TOKEN_TYPES.iter().map(|(name, _)| name.clone()).collect(),
        token_modifiers: vec![
            SemanticTokenModifier::DECLARATION,
            SemanticTokenModifier::DEFAULT_LIBRARY,
            SemanticTokenModifier::READONLY,
        ],
    }
}

/// The type and the modifiers of a token, as numbered by the legend.
pub(crate) fn token(token: &toplet_ide::SemanticToken) -> Option<(u32, u32)> {
    let index = TOKEN_TYPES.iter().position(|(_, kinds)| kinds.contains(&token.kind))?;
    let is_constant = token.kind == Kind::Const;
    Some((
        index as u32,
        u32::from(token.is_definition) | u32::from(token.is_builtin) << 1 | u32::from(is_constant) << 2,
    ))
}

pub(crate) fn kinds(kind: Kind) -> (SymbolKind, CompletionItemKind) {
    use {CompletionItemKind as Item, SymbolKind as Symbol};
    match kind {
        Kind::Module => (Symbol::MODULE, Item::MODULE),
        Kind::Const | Kind::Pin | Kind::Model => (Symbol::CONSTANT, Item::CONSTANT),
        Kind::Function | Kind::Task | Kind::Workflow | Kind::Rule => (Symbol::FUNCTION, Item::FUNCTION),
        Kind::Action => (Symbol::METHOD, Item::METHOD),
        Kind::Enum => (Symbol::ENUM, Item::ENUM),
        Kind::Variant => (Symbol::ENUM_MEMBER, Item::ENUM_MEMBER),
        Kind::Struct | Kind::Type => (Symbol::STRUCT, Item::STRUCT),
        Kind::Field | Kind::Attribute => (Symbol::FIELD, Item::FIELD),
        Kind::Device | Kind::Sensor | Kind::Entity => (Symbol::OBJECT, Item::VALUE),
        Kind::Share | Kind::Variable | Kind::Parameter => (Symbol::VARIABLE, Item::VARIABLE),
        Kind::Signal | Kind::Event => (Symbol::EVENT, Item::EVENT),
        Kind::Interface => (Symbol::INTERFACE, Item::INTERFACE),
        Kind::TypeParameter => (Symbol::TYPE_PARAMETER, Item::TYPE_PARAMETER),
        Kind::Keyword => (Symbol::KEY, Item::KEYWORD),
        Kind::Snippet => (Symbol::KEY, Item::SNIPPET),
    }
}

pub(crate) fn markup(markdown: String, is_understood: bool) -> MarkupContent {
    if is_understood {
        return MarkupContent { kind: MarkupKind::Markdown, value: markdown };
    }
    let lines = markdown.lines().filter(|line| !line.starts_with("```") && *line != "---");
    MarkupContent { kind: MarkupKind::PlainText, value: lines.collect::<Vec<_>>().join("\n") }
}

pub(crate) fn documentation(markdown: String, is_understood: bool) -> Documentation {
    let content = markup(markdown, is_understood);
    if is_understood { Documentation::MarkupContent(content) } else { Documentation::String(content.value) }
}
