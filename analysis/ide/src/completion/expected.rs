//! The type that the surroundings of the cursor ask for.

use toplet_analysis::{Con, Ty, signature};
use toplet_syntax::ast::{self, AstNode, BinOp, HasName, LetOp, PrefixOp};
use toplet_syntax::{SyntaxKind as K, SyntaxNode};

use super::Completer;
use crate::position::type_at;
use crate::signature_help::Call;

/// Whether the types could be the same. A generic, or an error, could be anything.
pub(super) fn could_be(found: &Ty, expected: &Ty) -> bool {
    match (found, expected) {
        (Ty::App(found, found_args), Ty::App(expected, args)) => {
            found == expected
                && found_args.len() == args.len()
                && found_args.iter().zip(&**args).all(|(a, b)| could_be(a, b))
        }
        _ => true,
    }
}

impl Completer<'_> {
    /// The call that `expr` is an argument of.
    pub(super) fn call_around(&self, expr: &SyntaxNode) -> Option<Call> {
        Call::new(self.db, self.file, ast::ArgList::cast(ast::Arg::cast(expr.parent()?)?.syntax().parent()?)?)
    }

    /// The type of an expression that ends before the cursor.
    pub(super) fn type_of(&self, expr: &ast::Expr) -> Option<Ty> {
        let range = Some(expr.syntax().text_range()).filter(|range| range.end() <= self.range.start())?;
        type_at(self.db, self.file, range).cloned()
    }

    pub(super) fn expected_type(&self, expr: &SyntaxNode) -> Option<Ty> {
        let any_task = || Some(Con::Task.of(Ty::Error));
        let parent = expr.parent()?;
        let is_first = expr.prev_sibling().is_none();
        let ty = match parent.kind() {
            K::Arg => {
                let call = self.call_around(expr)?;
                let index = call.parameter_at(self.range.start())?;
                let declared = call.def.and_then(|def| toplet_analysis::def_type(self.db, def));
                let chosen = call.instance.as_function()?.0.get(index)?;
                // Inference makes `()` of a generic that the half-typed call has not decided yet.
                let is_decided = !chosen.any(&|ty| *ty == Ty::UNIT);
                declared.filter(|_| !is_decided).map_or(Some(chosen.clone()), |it| it.args().get(index).cloned())
            }
            K::Guard | K::AssertStmt => Some(Ty::BOOL),
            K::IfExpr | K::WhileExpr if is_first => Some(Ty::BOOL),
            K::IndexExpr | K::RepeatExpr if !is_first => Some(Ty::INT),
            K::Range => Some(Ty::INT),
            K::AssignExpr if !is_first => self.type_of(&ast::AssignExpr::cast(parent)?.lhs()?),
            K::ForExpr | K::WhileExpr if expr.kind() == K::Block => any_task(),
            K::EveryExpr if is_first => Some(Ty::INT),
            K::ExprStmt | K::StepExpr | K::StepArm | K::ChooseArm | K::Task | K::Workflow => any_task(),
            K::ForeverExpr | K::EveryExpr | K::OnExpr | K::SpawnExpr | K::PromiseExpr => any_task(),
            K::Sensor => Some(Con::Sensor.of(Ty::Error)),
            K::Function | K::Const | K::Share => signature(self.db, self.item?).result.clone(),
            K::LetStmt => match ast::LetStmt::cast(parent)? {
                stmt if stmt.op()? != LetOp::Plain => any_task(),
                stmt => stmt.ty().and_then(|_| match stmt.pat()? {
                    ast::Pat::BindPat(pat) => toplet_analysis::def_type(self.db, self.variable(&pat.name()?)?),
                    _ => None,
                }),
            },
            K::PrefixExpr => match ast::PrefixExpr::cast(parent)?.op()? {
                PrefixOp::Not => Some(Ty::BOOL),
                PrefixOp::Deref => Some(Con::Share.of(Ty::Error)),
                PrefixOp::Neg => None,
            },
            K::BinExpr => {
                let binary = ast::BinExpr::cast(parent)?;
                match binary.op()? {
                    BinOp::And | BinOp::Or => Some(Ty::BOOL),
                    op if op.combines_tasks() => any_task(),
                    _ => self.type_of(&binary.lhs()?),
                }
            }
            K::EventTest | K::Filter | K::Action | K::EntityField => self.member_type(&parent),
            K::Block | K::ParenExpr | K::IfExpr => self.expected_type(&parent),
            K::MatchArm => self.expected_type(&parent.parent()?),
            _ => None,
        };
        ty.filter(|ty| ty.con().is_some())
    }
}
