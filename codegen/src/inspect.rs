//! Reads the state of a running task back into the terms of its source.

use smol_str::SmolStr;
use toplet_device::isa::node::{self, Header};
use toplet_ir::{Program, Span, TypeId, Value};

use crate::{
    Data, TaskImage,
    layout::{Layouts, to_words},
    source_map::{Binding, Site, Word},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Inspection {
    /// Each before its children. A task that is stable, has faulted or has not started has none.
    pub nodes: Vec<Node>,
    /// The last value of each variable that has had one, if the task was compiled to keep them.
    pub watched: Vec<Variable>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    /// `step`, `delay`, `<&>` and so on.
    pub label: &'static str,
    pub span: Span,
    /// It is a step, and `span` is the statement that waits.
    pub waiting: bool,
    /// Of its value.
    pub ty: TypeId,
    pub value: Option<Value>,
    pub stable: bool,
    /// What it keeps for the code that it will run.
    pub variables: Vec<Variable>,
    /// Indices into [`Inspection::nodes`].
    pub children: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub name: SmolStr,
    /// Where it is bound.
    pub span: Span,
    pub ty: TypeId,
    pub value: Value,
}

impl TaskImage {
    /// Reads what `Machine::state` gave, or gives `None` if that is not this task's. `data` tells the present value
    /// of a share or a fed sensor.
    pub fn inspect(&self, program: &Program, state: &[u8], data: &dyn Fn(Data) -> Option<Value>) -> Option<Inspection> {
        let reader = Reader { task: self, layouts: Layouts::new(program), data };
        let words = to_words(state)?;
        let mut rest = &words[..];
        let mut watched = Vec::new();
        for binding in &self.notes.watched {
            let (&is_bound, value) = rest.split_off(..1 + binding.width)?.split_first()?;
            watched.extend(reader.variable(binding, value).filter(|_| is_bound != 0));
        }
        Some(Inspection { nodes: reader.tree(rest)?, watched })
    }
}

struct Reader<'a> {
    task: &'a TaskImage,
    layouts: Layouts<'a>,
    data: &'a dyn Fn(Data) -> Option<Value>,
}

impl Reader<'_> {
    fn variable(&self, binding: &Binding, words: &[u32]) -> Option<Variable> {
        let value = self.layouts.decode(binding.ty, words)?;
        Some(Variable { name: binding.name.clone()?, span: binding.span, ty: binding.ty, value })
    }

    fn tree(&self, mut words: &[u32]) -> Option<Vec<Node>> {
        let (mut nodes, mut kinds) = (Vec::new(), Vec::new());
        while let Some(&first) = words.split_off_first() {
            let header = Header::from_word(first);
            let own = words.split_off(..header.count.into())?;
            for site in self.task.notes.map.sites(header)? {
                nodes.push(self.node(header.kind, site, own));
                kinds.push(header.kind);
            }
        }
        // Going backwards, a node's children are the last subtrees that were finished.
        let mut roots = Vec::new();
        for (index, &kind) in kinds.iter().enumerate().rev() {
            let children: Vec<usize> = (0..node::children(kind)).map(|_| roots.pop()).collect::<Option<_>>()?;
            if let [left, right] = children[..] {
                (nodes[index].value, nodes[index].stable) = combine(kind, &nodes[left], &nodes[right]);
            }
            nodes[index].children = children;
            roots.push(index);
        }
        (roots.len() <= 1).then_some(nodes)
    }

    fn node(&self, kind: u8, site: &Site, words: &[u32]) -> Node {
        let decode = |skipped: usize| self.layouts.decode(site.ty, words.get(skipped..)?);
        let value = match kind {
            node::DONE | node::UNSTABLE => decode(0),
            node::TEMPERATURE | node::HUMIDITY if words.get(1) == Some(&node::NO_READING) => None,
            node::FINISHED | node::READ_DIGITAL..=node::HUMIDITY => decode(1),
            node::SENT => decode(words.len()),
            node::ANSWERED => {
                self.layouts.width(site.ty).and_then(|width| self.layouts.decode(site.ty, words.get(1..=width)?))
            }
            node::GET => {
                let source = self.task.notes.data.iter().find(|(id, _)| words.first() == Some(id));
                source.and_then(|&(_, data)| (self.data)(data))
            }
            _ => None,
        };
        let word = |word: &Word| match *word {
            Word::At(index) => words.get(index).copied(),
            Word::Const(word) => Some(word),
        };
        let variables = site.variables.iter().filter_map(|(binding, places)| {
            self.variable(binding, &places.iter().map(word).collect::<Option<Vec<_>>>()?)
        });
        Node {
            label: site.label,
            span: site.span,
            waiting: node::is_step(kind),
            ty: site.ty,
            stable: value.is_some() && matches!(kind, node::DONE | node::FINISHED | node::SENT | node::ANSWERED),
            value,
            variables: variables.collect(),
            children: Vec::new(),
        }
    }
}

/// The value of `<&>` or `<|>`, and whether it is stable.
fn combine(kind: u8, left: &Node, right: &Node) -> (Option<Value>, bool) {
    if kind == node::BOTH {
        let pair = left.value.clone().zip(right.value.clone()).map(|(left, right)| Value::pair(left, right));
        return (pair, left.stable && right.stable);
    }
    let knowledge = |side: &Node| (side.stable, side.value.is_some());
    let side = if knowledge(left) >= knowledge(right) { left } else { right };
    (side.value.clone(), side.stable)
}
