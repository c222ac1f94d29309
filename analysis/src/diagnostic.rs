//! What the checker has to say, as data.

use text_size::TextRange;
use toplet_ir::Span;
use toplet_literal::closest;

use crate::{Db, File, Item, modules};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

macro_rules! codes {
    ($($variant:ident = $name:literal, $severity:ident;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Code::$variant => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    Syntax = "syntax", Error;
    UnknownName = "unknown-name", Error;
    DuplicateName = "duplicate-name", Error;
    TypeMismatch = "type-mismatch", Error;
    NonExhaustive = "non-exhaustive", Error;
    NotOnBoard = "not-on-board", Error;
    NotOnHost = "not-on-host", Error;
    NotMobile = "not-mobile", Error;
    SharedVar = "shared-var", Error;
    BadPin = "bad-pin", Error;
    BadConstant = "bad-constant", Error;
    OutOfMemory = "out-of-memory", Error;
    Limit = "limit", Error;
    NeverStable = "never-stable", Warning;
    Unused = "unused", Warning;
    Unreachable = "unreachable", Warning;
    PinConflict = "pin-conflict", Warning;
    UnhandledSignal = "unhandled-signal", Warning;
    RuleConflict = "rule-conflict", Warning;
    RuleLoop = "rule-loop", Warning;
}

impl Code {
    pub fn from_name(name: &str) -> Option<Code> {
        Code::ALL.iter().copied().find(|code| code.name() == name)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileRange {
    pub file: File,
    pub range: TextRange,
}

impl FileRange {
    /// Where a span of the program compiled from `root` is.
    pub fn of(db: &dyn Db, root: File, span: Span) -> FileRange {
        FileRange { file: modules(db, root)[span.file.0 as usize], range: span.range }
    }
}

/// A range counted from the start of an item, so that it stays true when the text above the item is edited.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub item: Item,
    pub range: TextRange,
}

impl Site {
    pub(crate) fn absolute(self, db: &dyn Db) -> FileRange {
        FileRange { file: self.item.file(db), range: self.range + self.item.offset(db) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic<At = FileRange> {
    pub code: Code,
    pub message: String,
    pub at: At,
    /// A few words to print under `at`.
    pub label: Option<String>,
    pub related: Vec<(At, String)>,
    pub help: Option<String>,
    pub fixes: Vec<Fix<At>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fix<At = FileRange> {
    pub title: String,
    /// Ranges that do not overlap, each with its new text.
    pub edits: Vec<(At, String)>,
}

/// A diagnostic as queries store it.
pub(crate) type Problem = Diagnostic<Site>;

impl<At> Diagnostic<At> {
    pub fn new(code: Code, at: At, message: impl Into<String>) -> Self {
        let message = message.into();
        Diagnostic { code, message, at, label: None, related: Vec::new(), help: None, fixes: Vec::new() }
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    pub fn related(mut self, at: At, note: impl Into<String>) -> Self {
        self.related.push((at, note.into()));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn fix(mut self, title: impl Into<String>, edits: impl IntoIterator<Item = (At, String)>) -> Self {
        self.fixes.push(Fix { title: title.into(), edits: edits.into_iter().collect() });
        self
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }

    pub(crate) fn map<To>(self, convert: impl Fn(At) -> To) -> Diagnostic<To> {
        let all = |list: Vec<(At, String)>| list.into_iter().map(|(at, text)| (convert(at), text)).collect();
        Diagnostic {
            code: self.code,
            message: self.message,
            at: convert(self.at),
            label: self.label,
            related: all(self.related),
            help: self.help,
            fixes: self.fixes.into_iter().map(|fix| Fix { title: fix.title, edits: all(fix.edits) }).collect(),
        }
    }
}

impl Problem {
    /// Offers the candidate that `written` is most likely a misspelling of. `at` is the misspelt word.
    pub(crate) fn suggest<S: AsRef<str>>(self, written: &str, candidates: impl IntoIterator<Item = S>) -> Problem {
        match closest(written, candidates) {
            Some(name) => self.replace_with(&name),
            None => self,
        }
    }

    pub(crate) fn replace_with(self, name: &str) -> Problem {
        let edit = (self.at, name.to_owned());
        self.help(format!("did you mean `{name}`?")).fix(format!("Change to `{name}`"), [edit])
    }
}

/// `1 value`, `2 values`
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `` `a`, `b` and `c` ``, cut short if there are many.
pub(crate) fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const SHOWN: usize = 8;
    let mut names: Vec<String> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    if names.len() > SHOWN {
        names.truncate(SHOWN - 1);
        names.push("more".into());
    }
    match names.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
        None => "nothing".into(),
    }
}
