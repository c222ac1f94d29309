//! What each diagnostic means. The tests check every example, and make `docs/diagnostics.md` from these pages.

use toplet_analysis::Code;

/// In Markdown: a program that has the problem, and one that does not.
pub fn explain(code: Code) -> &'static str {
    match code {
        Code::Syntax => include_str!("syntax.md"),
        Code::UnknownName => include_str!("unknown-name.md"),
        Code::DuplicateName => include_str!("duplicate-name.md"),
        Code::TypeMismatch => include_str!("type-mismatch.md"),
        Code::NonExhaustive => include_str!("non-exhaustive.md"),
        Code::NotOnBoard => include_str!("not-on-board.md"),
        Code::NotOnHost => include_str!("not-on-host.md"),
        Code::NotMobile => include_str!("not-mobile.md"),
        Code::SharedVar => include_str!("shared-var.md"),
        Code::BadPin => include_str!("bad-pin.md"),
        Code::BadConstant => include_str!("bad-constant.md"),
        Code::OutOfMemory => include_str!("out-of-memory.md"),
        Code::Limit => include_str!("limit.md"),
        Code::NeverStable => include_str!("never-stable.md"),
        Code::Unused => include_str!("unused.md"),
        Code::Unreachable => include_str!("unreachable.md"),
        Code::PinConflict => include_str!("pin-conflict.md"),
        Code::UnhandledSignal => include_str!("unhandled-signal.md"),
        Code::RuleConflict => include_str!("rule-conflict.md"),
        Code::RuleLoop => include_str!("rule-loop.md"),
    }
}
