//! What is shown for the thing under the pointer.

use text_size::TextRange;
use toplet_analysis::{Con, Db, Def, File, Item, ItemKind, def_type, effect, members};
use toplet_syntax::ast::{self, AstNode, LiteralValue};
use toplet_syntax::{SyntaxKind, SyntaxToken};

use crate::keywords::{KEYWORDS, Starts};
use crate::position::{occurrence_at, type_at};
use crate::{FilePosition, describe, task_tree};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hover {
    pub range: TextRange,
    pub markdown: String,
}

const MAX_TREE_LINES: usize = 60;

pub fn hover(db: &dyn Db, position: FilePosition) -> Option<Hover> {
    let token = position.token(db)?;
    let sections = match occurrence_at(db, position.file, token.text_range()) {
        Some(occurrence) => of_name(db, position.file, token.text(), occurrence.def),
        None => of_token(db, position.file, &token),
    };
    (!sections.is_empty()).then(|| Hover { range: token.text_range(), markdown: sections.join("\n\n") })
}

/// The fence is longer than any run of backticks in the user's strings, so that those stay text.
fn fenced(language: &str, code: &str) -> String {
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", code.trim_end())
}

/// Finding an effect visits all that a function calls, which is wasted on one that only gives a number or the like.
fn may_use_signals(db: &dyn Db, def: Def) -> bool {
    let result = def_type(db, def).and_then(|ty| ty.as_function()?.1.con());
    !matches!(result, Some(Con::Int | Con::Real | Con::Bool | Con::String))
}

fn of_name(db: &dyn Db, file: File, name: &str, def: Def) -> Vec<String> {
    let mut declaration = describe::declaration(db, name, def);
    if let Some(interface) = def.item().filter(|item| item.kind(db) == ItemKind::Interface) {
        let member = |(def, member): (Def, &toplet_analysis::MemberSig)| describe::declaration(db, &member.name, def);
        let lines: String = members(db, interface).into_iter().map(|it| format!("  {};\n", member(it))).collect();
        declaration += &format!(" {{\n{lines}}}");
    }
    let mut sections = vec![fenced("toplet", &declaration)];
    sections.extend(describe::docs(db, def));
    if let Def::Item(item) = def {
        if matches!(item.kind(db), ItemKind::Function | ItemKind::Task | ItemKind::Workflow)
            && may_use_signals(db, def)
            && let Some(effect) = effect(db, file, item).describe(db)
        {
            sections.push(format!("Signals:\n{}", fenced("text", &effect)));
        }
        sections.extend(tree(db, item));
    }
    sections
}

fn tree(db: &dyn Db, item: Item) -> Option<String> {
    let text = task_tree::tree_text(&[task_tree::of_item(db, item)?]);
    let mut lines: Vec<_> = text.lines().take(MAX_TREE_LINES + 1).collect();
    if let Some(rest) = lines.get_mut(MAX_TREE_LINES) {
        *rest = "…";
    }
    Some(fenced("text", &lines.join("\n")))
}

fn of_token(db: &dyn Db, file: File, token: &SyntaxToken) -> Vec<String> {
    // The parser leaves `break` and `continue` as names.
    if let Some(jump) = KEYWORDS.iter().find(|it| it.starts == Starts::Jump && it.kind.text() == token.text()) {
        return vec![jump.docs.to_owned()];
    }
    let docs = KEYWORDS.iter().find(|keyword| keyword.kind == token.kind()).map(|keyword| keyword.docs.to_owned());
    let parent = token.parent().filter(|_| !token.kind().is_trivia());
    let expr = parent.and_then(|node| if node.kind() == SyntaxKind::NameRef { node.parent() } else { Some(node) });
    let ty = expr.and_then(ast::Expr::cast).filter(|expr| !matches!(expr, ast::Expr::Block(_))).and_then(|expr| {
        let ty = type_at(db, file, expr.syntax().text_range()).filter(|ty| !ty.has_error())?.display(db);
        Some(match ast::Literal::cast(expr.syntax().clone()).and_then(|literal| literal.value()) {
            // Shows what `1.5s` and `0xFF` come to.
            Some(LiteralValue::Int(value)) => format!("{value}: {ty}"),
            _ => ty,
        })
    });
    ty.map(|ty| fenced("toplet", &ty)).into_iter().chain(docs).collect()
}
