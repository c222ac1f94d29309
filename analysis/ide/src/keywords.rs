//! What each keyword and task operator means, and the snippet that starts its construct.

use toplet_ir::Place::{self, Anywhere, Host};
use toplet_syntax::SyntaxKind::{self, *};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Starts {
    Item,
    Statement,
    /// A statement inside a `for` or a `while`.
    Jump,
    Expression(Place),
    /// It stands inside some construct, and the parser knows where.
    Part,
    /// An operator, which is explained but not completed.
    Nothing,
}

pub(crate) struct Keyword {
    pub(crate) kind: SyntaxKind,
    pub(crate) starts: Starts,
    /// What follows the word, in the snippet syntax of the language server protocol.
    pub(crate) rest: &'static str,
    pub(crate) docs: &'static str,
}

macro_rules! keywords {
    ($($starts:expr => { $($kind:ident $rest:literal $docs:literal)* })*) => {
        &[$($(Keyword { kind: $kind, starts: $starts, rest: $rest, docs: $docs },)*)*]
    };
}

pub(crate) const KEYWORDS: &[Keyword] = keywords! {
    Starts::Item => {
        TaskKw " ${1:name} {\n\t$0\n}" "Work that runs on a board."
        WorkflowKw " ${1:name} {\n\t$0\n}" "Work that runs on the host, with forms for people."
        FnKw " ${1:name}($2) {\n\t$0\n}" "A function. It can give a value or a task."
        ConstKw " ${1:name} = $0;" "A value that never changes."
        ShareKw " ${1:name} = $0;" "A value that tasks in every place can read and write."
        SensorKw " ${1:name} = dht22(${2:D4});" "A DHT on a pin, or a value that the host feeds to a board."
        DeviceKw " ${1:name}: ${2:uno};" "Names a board, for `on`."
        SignalKw " ${1:name}: ${2:Int};" "A message that one process sends to all the others."
        EnumKw " ${1:Name} { $0 }" "A type whose values are one of several constructors."
        StructKw " ${1:Name} { $0 }" "A type with named fields."
        UseKw " $0;" "Reads another file: `use lib::filters;` makes its items available as `filters::name`."
        InterfaceKw " ${1:Name} {\n\t$0\n}" "The attributes, events and actions that one kind of entity has."
        EntityKw " ${1:name}: ${2:Interface} { $0 }" "One thing that rules watch or steer."
        RuleKw " ${1:name} {\n\twhen $2\n\ttrigger $0\n}" "Runs actions when its events fire."
    }
    Starts::Statement => {
        LetKw " " "Names a value (`=`), a task's stable value (`<-`) or a task's first value (`<~`)."
        VarKw " ${1:name} = $0;" "Declares a variable that can change, with `=`, `+=` and the like."
        ForKw " ${1:i} in ${2:0}..${3:10} {\n\t$0\n}" "Runs the block for each number of a range, or each item of a list."
        WhileKw " $1 {\n\t$0\n}" "Runs the block for as long as the condition is true."
        AssertKw " $0;" "A fault if the condition is false. `toplet verify` checks that it never is."
    }
    Starts::Jump => {
        BreakKw ";" "Leaves the nearest `for` or `while`."
        ContinueKw ";" "Goes on to the next round of the nearest `for` or `while`."
    }
    Starts::Expression(Anywhere) => {
        TrueKw "" "A `Bool`."
        FalseKw "" "A `Bool`."
        IfKw " $1 {\n\t$0\n}" "Chooses by a condition. Without `else` it is a task that does nothing otherwise."
        MatchKw " $1 {\n\t$0\n}" "Chooses the first arm whose pattern fits. The arms must cover every value."
        StepKw " $1 {\n\t${2:value} ${3:x} => $0,\n}" "Watches a task, and becomes the first arm that fits its value."
        ForeverKw " {\n\t$0\n}" "Runs the block again whenever it has become stable."
        EveryKw " ${1:1s} {\n\t$0\n}" "Starts the block at each multiple of the period, without drift."
    }
    Starts::Expression(Host) => {
        ChooseKw " {\n\t\"${1:Label}\" => $0,\n}" "A button for each body that is not failing."
        OnKw " ${1:board} {\n\t$0\n}" "Says which board runs a task, or which entity gets an action."
        SpawnKw " {\n\t$0\n}" "Starts the block as a process of its own."
        BoxKw " { $0 }" "Packs up a value so that a signal can carry it."
        PromiseKw " $1($2) => $0" "Installs a handler that fires once, and gives a promise of its result."
    }
    Starts::Part => {
        ElseKw " {\n\t$0\n}" "What `if` gives when the condition is false."
        InKw " " "What a `for` goes through: a list, `a..b` without `b`, or `a..=b` with it."
        ByKw " " "The step of a range. A negative one counts down."
        EnsuresKw " |${1:v}| $0;" "A claim about the task's first value, which `toplet verify` decides."
        OnKw " " "Says which board runs a task, or which entity gets an action."
        ValueKw " " "In a step, an arm that fits any value. In a rule, the test of an event's value."
        StableKw " ${1:x} => $0," "An arm that fits a stable value."
        UnstableKw " ${1:x} => $0," "An arm that fits an unstable value."
        NoneKw " => $0," "An arm that fits while the task has no value."
        AlwaysKw " => $0," "An arm that always fits."
        ActionKw " " "In a step, a button. For rules, something that an entity can be told to do."
        AttributeKw " ${1:name}: $0;" "A fixed fact about an entity, such as its room."
        EventKw " " "A value of an entity that changes by itself."
        WhenKw " " "The events that fire the rule."
        TriggerKw " " "The actions that the rule runs."
        AllKw " " "Holds when the comparison holds for every entity, or with `groupby` for a whole group."
        FromKw " " "The entity, or the variable over an interface, that has the event."
        WithKw " " "Keeps only the entities whose attribute has this value."
        ChangedKw "" "Fires when the value differs from that at the last step."
        GroupbyKw " " "Makes `all` look at the entities that agree on this attribute."
        AndKw " " "Fires when both sides hold and one of them fires."
        OrKw " " "Fires when either side does."
    }
    Starts::Nothing => {
        StableArrow "" "Waits until the task is stable, and names its value."
        ValueArrow "" "Waits until the task has any value, stable or not, and names it."
        TaskAnd "" "Runs both tasks. Its value is the pair of theirs, stable when both are."
        TaskOr "" "Runs both tasks and becomes the first that is stable. Until then it has the left value, or the right."
        ColonEq "" "Writes a share at once. If the step that it is in fails, the write is undone."
    }
};
