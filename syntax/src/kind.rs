//! The kinds of tokens and nodes.

use logos::Logos;

macro_rules! kinds {
    (
        punctuation { $($punct:ident $punct_text:tt)* }
        joined { $($joined:ident $joined_text:tt)* }
        reserved { $($reserved:ident $reserved_text:tt)* }
        contextual { $($contextual:ident $contextual_text:tt)* }
        other { $($(#[$attribute:meta])* $other:ident)* }
    ) => {
        #[derive(Logos, Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u16)]
        pub enum SyntaxKind {
            $(#[token($punct_text, priority = 10)] $punct,)*
            $($joined,)*
            $(#[token($reserved_text)] $reserved,)*
            $($contextual,)*
            $($(#[$attribute])* $other,)*
        }

        impl SyntaxKind {
            const ALL: &[Self] =
                &[$(Self::$punct,)* $(Self::$joined,)* $(Self::$reserved,)* $(Self::$contextual,)* $(Self::$other,)*];

            /// The spelling of punctuation or a keyword. It is empty for the other kinds.
            pub const fn text(self) -> &'static str {
                match self {
                    $(Self::$punct => $punct_text,)*
                    $(Self::$joined => $joined_text,)*
                    $(Self::$reserved => $reserved_text,)*
                    $(Self::$contextual => $contextual_text,)*
                    _ => "",
                }
            }

            /// Whether this word can never be a name.
            pub const fn is_reserved(self) -> bool {
                matches!(self, $(Self::$reserved)|*)
            }

            pub const fn is_keyword(self) -> bool {
                self.is_reserved() || matches!(self, $(Self::$contextual)|*)
            }
        }
    };
}

kinds! {
    punctuation {
        LParen "(" RParen ")" LBracket "[" RBracket "]" LBrace "{" RBrace "}"
        Comma "," Semicolon ";" Colon ":" Colon2 "::" Dot "." Dot2 ".." Dot2Eq "..=" Underscore "_"
        Eq "=" ColonEq ":=" ThinArrow "->" FatArrow "=>" ValueArrow "<~" TaskOr "<|>" TaskAnd "<&>"
        Eq2 "==" Ne "!=" Lt "<" Le "<=" Gt ">" Shl "<<" Pipe "|" Amp "&" Amp2 "&&" Caret "^" Bang "!"
        Plus "+" Plus2 "++" Minus "-" Star "*" Slash "/" Percent "%"
    }
    // Only the parser can tell these from their halves: `a<-1`, `List<List<Int>>= ..`, `|a||b| a + b`.
    joined { StableArrow "<-" Ge ">=" Shr ">>" Pipe2 "||" }
    reserved {
        UseKw "use" ConstKw "const" FnKw "fn" EnumKw "enum" StructKw "struct" DeviceKw "device" SensorKw "sensor"
        ShareKw "share" SignalKw "signal" TaskKw "task" WorkflowKw "workflow" InterfaceKw "interface"
        EntityKw "entity" RuleKw "rule" LetKw "let" IfKw "if" ElseKw "else" MatchKw "match" StepKw "step"
        ChooseKw "choose" ForeverKw "forever" EveryKw "every" SpawnKw "spawn" BoxKw "box" PromiseKw "promise"
        AssertKw "assert" EnsuresKw "ensures" TrueKw "true" FalseKw "false"
    }
    // The lexer gives these as `Ident`, and the parser changes the kind where the grammar has the word.
    contextual {
        OnKw "on" ValueKw "value" StableKw "stable" UnstableKw "unstable" ActionKw "action" NoneKw "none"
        AlwaysKw "always" AttributeKw "attribute" EventKw "event" WhenKw "when" TriggerKw "trigger" AllKw "all"
        FromKw "from" WithKw "with" ChangedKw "changed" GroupbyKw "groupby" AndKw "and" OrKw "or"
        VarKw "var" ForKw "for" InKw "in" ByKw "by" WhileKw "while" BreakKw "break" ContinueKw "continue"
    }
    other {
        #[regex(r"[ \t\r\n\x0B\x0C]+")] Whitespace
        #[token("//")] LineComment
        #[token("/*")] BlockComment
        DocComment
        #[regex("[A-Za-z_][A-Za-z0-9_]*")] Ident
        #[regex("[0-9]+")] Number
        #[token("\"")] String
        #[regex(r"[^\x00-\x7F]")] Unknown
        Eof

        SourceFile Error Name NameRef Path
        Use Const Function GenericParams ParamList Param RetType Enum Variant Struct Field Device Sensor Share Signal
        Task Workflow Ensures
        Interface Member Entity EntityField Rule BinEvents ParenEvents Event EventTest GroupBy Who Filter BinActions
        Action
        PathType TupleType FnType
        Block LetStmt AssignStmt AssertStmt ExprStmt
        Literal PathExpr ParenExpr TupleExpr ListExpr RepeatExpr IndexExpr RestExpr CallExpr ArgList Arg FieldExpr PrefixExpr BinExpr
        LambdaExpr LambdaParam IfExpr MatchExpr MatchArm Guard StepExpr StepArm ChooseExpr ChooseArm Label
        ForeverExpr EveryExpr OnExpr SpawnExpr BoxExpr PromiseExpr AssignExpr WhileExpr ForExpr Range
        WildcardPat BindPat LiteralPat ParenPat TuplePat CtorPat ListPat RestPat
    }
}

impl SyntaxKind {
    pub(crate) const COUNT: usize = Self::ALL.len();

    /// The punctuation or the reserved word that is written like this.
    pub(crate) fn spelled(text: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.text() == text && (kind.is_reserved() || !kind.is_keyword()))
    }

    pub const fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::BlockComment | Self::DocComment)
    }

    pub const fn is_trivia(self) -> bool {
        self.is_comment() || matches!(self, Self::Whitespace)
    }

    pub(crate) fn is_item_keyword(self) -> bool {
        (Self::UseKw..=Self::RuleKw).contains(&self)
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}

impl From<rowan::SyntaxKind> for SyntaxKind {
    fn from(raw: rowan::SyntaxKind) -> Self {
        Self::ALL[usize::from(raw.0)]
    }
}
