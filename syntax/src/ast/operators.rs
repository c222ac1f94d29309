//! The choices that a single token makes.

use crate::SyntaxKind;

macro_rules! token_enums {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident = $token:ident),+ })*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name {
            $($variant),+
        }

        impl $name {
            pub fn from_token(kind: SyntaxKind) -> Option<Self> {
                match kind {
                    $(SyntaxKind::$token => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    )*};
}

token_enums! {
    BinOp {
        TaskOr = TaskOr, TaskAnd = TaskAnd, Or = Pipe2, And = Amp2,
        Eq = Eq2, Ne = Ne, Lt = Lt, Le = Le, Gt = Gt, Ge = Ge,
        BitOr = Pipe, BitXor = Caret, BitAnd = Amp, Shl = Shl, Shr = Shr,
        Add = Plus, Sub = Minus, Concat = Plus2, Mul = Star, Div = Slash, Rem = Percent
    }
    PrefixOp { Neg = Minus, Not = Bang, Deref = Star }
    /// `=`, `<-` and `<~`.
    LetOp { Plain = Eq, Stable = StableArrow, Value = ValueArrow }
    ArmKind {
        Value = ValueKw, Stable = StableKw, Unstable = UnstableKw, Action = ActionKw, None = NoneKw, Always = AlwaysKw
    }
    MemberKind { Attribute = AttributeKw, Event = EventKw, Action = ActionKw }
    EventsOp { And = AndKw, Or = OrKw }
    EventTestKind { Changed = ChangedKw, Eq = Eq, Ne = Ne, Lt = Lt, Le = Le, Gt = Gt, Ge = Ge }
    /// `,` and `||`.
    ActionsOp { Sequence = Comma, Parallel = Pipe2 }
}

impl BinOp {
    /// Operators with a higher number bind tighter.
    pub const fn precedence(self) -> u8 {
        match self {
            Self::TaskOr => 1,
            Self::TaskAnd => 2,
            Self::Or => 3,
            Self::And => 4,
            Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge => 5,
            Self::BitOr => 6,
            Self::BitXor => 7,
            Self::BitAnd => 8,
            Self::Shl | Self::Shr => 9,
            Self::Add | Self::Sub | Self::Concat => 10,
            Self::Mul | Self::Div | Self::Rem => 11,
        }
    }

    pub fn is_comparison(self) -> bool {
        self.precedence() == Self::Eq.precedence()
    }

    pub fn combines_tasks(self) -> bool {
        matches!(self, Self::TaskOr | Self::TaskAnd)
    }
}
