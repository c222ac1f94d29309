//! Going to names and listing them.

use toplet_analysis::{File, FileRange};
use toplet_ide::{Access, Symbol};
use tower_lsp::lsp_types::*;

use crate::protocol::{context::Context, convert};

pub(crate) fn definition(cx: &Context, params: &GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let target = toplet_ide::definition(cx.db, cx.cursor(&params.text_document_position_params))?;
    cx.location(target).map(Into::into)
}

pub(crate) fn references(cx: &Context, files: &[File], params: &ReferenceParams) -> Vec<Location> {
    let found = toplet_ide::references(cx.db, files, cx.cursor(&params.text_document_position));
    let wanted = found.iter().filter(|found| params.context.include_declaration || found.access != Access::Definition);
    wanted.filter_map(|found| cx.location(found.at)).collect()
}

pub(crate) fn highlights(cx: &Context, params: &DocumentHighlightParams) -> Option<Vec<DocumentHighlight>> {
    let cursor = cx.cursor(&params.text_document_position_params);
    let lines = cx.lines(cursor.file);
    let highlight = |found: toplet_ide::Reference| DocumentHighlight {
        range: lines.range(found.at.range),
        kind: Some(if found.access == Access::Read {
            DocumentHighlightKind::READ
        } else {
            DocumentHighlightKind::WRITE
        }),
    };
    Some(toplet_ide::highlights(cx.db, cursor).into_iter().map(highlight).collect())
}

pub(crate) fn document_symbols(cx: &Context, params: &DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let symbols = toplet_ide::document_symbols(cx.db, cx.file(&params.text_document.uri));
    if cx.client.nested_symbols {
        return Some(symbols.iter().map(|symbol| nested(cx, symbol)).collect::<Vec<_>>().into());
    }
    let listed = symbols.iter().flat_map(|symbol| {
        let members = symbol.children.iter().map(|child| flat(cx, child, Some(&symbol.name)));
        [flat(cx, symbol, None)].into_iter().chain(members)
    });
    Some(listed.flatten().collect::<Vec<_>>().into())
}

pub(crate) fn workspace_symbols(cx: &Context, files: &[File], query: &str) -> Vec<SymbolInformation> {
    let symbols = toplet_ide::workspace_symbols(cx.db, files, query);
    symbols.iter().filter_map(|symbol| flat(cx, symbol, None)).collect()
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
fn nested(cx: &Context, symbol: &Symbol) -> DocumentSymbol {
    let lines = cx.lines(symbol.file);
    DocumentSymbol {
        name: symbol.name.clone(),
        detail: symbol.detail.clone(),
        kind: convert::kinds(symbol.kind).0,
        tags: None,
        deprecated: None,
        range: lines.range(symbol.range),
        selection_range: lines.range(symbol.name_range),
        children: Some(symbol.children.iter().map(|child| nested(cx, child)).collect()),
    }
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
fn flat(cx: &Context, symbol: &Symbol, container: Option<&String>) -> Option<SymbolInformation> {
    Some(SymbolInformation {
        name: symbol.name.clone(),
        kind: convert::kinds(symbol.kind).0,
        tags: None,
        deprecated: None,
        location: cx.location(FileRange { file: symbol.file, range: symbol.name_range })?,
        container_name: container.cloned(),
    })
}
