//! The parameters of the call that is being typed.

use text_size::{TextRange, TextSize};
use toplet_analysis::{Db, Def, File, Ty, def_type};
use toplet_syntax::ast::{self, AstNode};
use toplet_syntax::{SyntaxKind, SyntaxToken};

use crate::FilePosition;
use crate::describe::{self, CallSignature};
use crate::position::{occurrence_at, type_at};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SignatureHelp {
    pub label: String,
    /// Where each parameter is in `label`.
    pub parameters: Vec<TextRange>,
    pub active: Option<usize>,
    pub docs: Option<String>,
}

pub fn signature_help(db: &dyn Db, position: FilePosition) -> Option<SignatureHelp> {
    let offset = position.clamped(db);
    let before = position.file.parse(db).tokens_at(offset).left_biased();
    // The tree of `f(a, ` ends at the comma, so the search starts from the last real token.
    let token = std::iter::successors(before, SyntaxToken::prev_token).find(|token| !token.kind().is_trivia())?;
    let has_ended = |node: &toplet_syntax::SyntaxNode, close| {
        node.last_token().is_some_and(|last| {
            last.kind() == close && last.parent().as_ref() == Some(node) && last.text_range().end() <= offset
        })
    };
    let enclosing = token.parent_ancestors().find(|node| match node.kind() {
        SyntaxKind::ArgList => !has_ended(node, SyntaxKind::RParen),
        SyntaxKind::Block => !has_ended(node, SyntaxKind::RBrace),
        _ => false,
    })?;
    let call = Call::new(db, position.file, ast::ArgList::cast(enclosing)?)?;
    let active = call.parameter_at(offset);
    let docs = call.def.and_then(|def| describe::docs(db, def));
    Some(SignatureHelp { label: call.signature.label, parameters: call.signature.parameters, active, docs })
}

/// A call, with what is known about the function from the text before its arguments.
pub(crate) struct Call {
    pub(crate) def: Option<Def>,
    pub(crate) signature: CallSignature,
    /// The function's type with the generics that this call chooses.
    pub(crate) instance: Ty,
    args: ast::ArgList,
}

impl Call {
    pub(crate) fn new(db: &dyn Db, file: File, args: ast::ArgList) -> Option<Self> {
        let callee = ast::CallExpr::cast(args.syntax().parent()?)?.callee()?;
        let name = match &callee {
            ast::Expr::PathExpr(expr) => expr.path()?.name_ref(),
            _ => None,
        };
        let def = name.as_ref().and_then(|name| occurrence_at(db, file, name.syntax().text_range())).map(|it| it.def);
        let instance = type_at(db, file, callee.syntax().text_range())?.clone();
        let declared = def.and_then(|def| def_type(db, def)).unwrap_or_else(|| instance.clone());
        let signature = describe::call_signature(db, name.as_ref().map_or("fn", ast::NameRef::text), def, &declared)?;
        Some(Self { def, signature, instance, args })
    }

    /// The parameters that no argument names.
    pub(crate) fn unnamed_parameters(&self) -> impl Iterator<Item = usize> + '_ {
        let labels: Vec<_> = self.args.args().filter_map(|arg| arg.label()).collect();
        let is_named = move |name: &String| labels.iter().any(|label| label.text() == name);
        (0..self.signature.parameters.len())
            .filter(move |&index| !self.signature.names.get(index).is_some_and(&is_named))
    }

    /// The parameter that an argument at this offset fills.
    pub(crate) fn parameter_at(&self, offset: TextSize) -> Option<usize> {
        let children = self.args.syntax().children_with_tokens();
        let commas = children.filter(|it| it.kind() == SyntaxKind::Comma && it.text_range().end() <= offset).count();
        match self.args.args().nth(commas).and_then(|arg| arg.label()) {
            Some(label) => self.signature.names.iter().position(|name| name == label.text()),
            None => {
                self.unnamed_parameters().nth(self.args.args().take(commas).filter(|it| it.label().is_none()).count())
            }
        }
    }
}
