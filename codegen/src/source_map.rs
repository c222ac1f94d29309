//! From addresses in a task's code back to the source. It stays on the host.

use smol_str::SmolStr;
use toplet_device::isa::node::{self, Header};
use toplet_ir::{Span, TypeId};

use crate::code::Operand;

/// Each list is in order of address.
#[derive(Debug, Clone, Default)]
pub(crate) struct SourceMap {
    /// The start of each unit, and each instruction that can fault.
    pub(crate) places: Vec<(u16, Span)>,
    pub(crate) units: Vec<(u16, Span)>,
    /// The nodes without code, by the instruction that builds them.
    pub(crate) builds: Vec<(u16, Site)>,
    /// The nodes with code, by that code.
    pub(crate) closures: Vec<(u16, Site)>,
    /// The steps that each statement stands for, the outermost first, by the code that follows it.
    pub(crate) statements: Vec<(u16, Vec<Site>)>,
}

/// The expression that a node comes from.
#[derive(Debug, Clone)]
pub(crate) struct Site<W = Word> {
    pub(crate) label: &'static str,
    pub(crate) span: Span,
    /// Of its value.
    pub(crate) ty: TypeId,
    /// What it keeps for its code.
    pub(crate) variables: Vec<(Binding, Vec<W>)>,
}

/// Where to find one word of a variable.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Word {
    /// An index into the words of the node.
    At(usize),
    Const(u32),
}

impl Site<Operand> {
    /// Leaves out the variables of which some word is nowhere.
    pub(crate) fn locate(&self, find: impl Fn(Operand) -> Option<Word>) -> Site {
        let variables = self.variables.iter().filter_map(|(binding, words)| {
            Some((binding.clone(), words.iter().map(|&word| find(word)).collect::<Option<_>>()?))
        });
        Site { label: self.label, span: self.span, ty: self.ty, variables: variables.collect() }
    }

    pub(crate) fn of_closure(&self) -> Site {
        self.locate(|word| word.var().map(Word::At))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Binding {
    pub(crate) name: Option<SmolStr>,
    pub(crate) span: Span,
    pub(crate) ty: TypeId,
    pub(crate) width: usize,
}

impl SourceMap {
    /// The nearest place at or before `address`.
    pub(crate) fn span(&self, address: u16) -> Span {
        let before = &self.places[..self.places.partition_point(|&(place, _)| place <= address)];
        before.last().map(|&(_, span)| span).unwrap_or_default()
    }

    /// What a node stands for. Only a statement stands for more than one expression.
    pub(crate) fn sites(&self, header: Header) -> Option<&[Site]> {
        fn at<T>(list: &[(u16, T)], address: u16) -> Option<&T> {
            Some(&list[list.binary_search_by_key(&address, |(address, _)| *address).ok()?].1)
        }
        match header.kind {
            node::FIRST_STATEMENT.. => at(&self.statements, header.address).map(Vec::as_slice),
            kind if node::has_code(kind) => at(&self.closures, header.address).map(std::slice::from_ref),
            _ => at(&self.builds, header.address).map(std::slice::from_ref),
        }
    }
}
