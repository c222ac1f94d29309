//! The task tree of the source, with the state of the running tree written into it.

use toplet_analysis::{File, FileRange};
use toplet_host::{LiveNode, Observed, ProcessKind, Snapshot};
use toplet_ide::{NodeKind, TaskNode};
use toplet_run::state::{is_waiting, status, title};
use tower_lsp::lsp_types::{Range, Url};

use super::labels::firing;
use crate::{
    projects::SpanMapper,
    protocol::{context::Context, extensions::TreeNode},
};

pub(crate) fn of(cx: &Context, file: File, uri: &Url) -> Vec<TreeNode> {
    let written = toplet_ide::task_tree(cx.db, file);
    let mut drawn: Vec<TreeNode> = written.iter().map(|node| draw(cx, file, uri, node)).collect();
    if let Some(run) = cx.activity.run_using(cx.workspace, file.path(cx.db)) {
        let snapshot = run.snapshot();
        let mapper = SpanMapper::new(cx.db, &snapshot.program.files);
        Overlay { cx, mapper: &mapper, uri }.processes(&snapshot, &written, &mut drawn);
    }
    drawn
}

fn draw(cx: &Context, file: File, uri: &Url, node: &TaskNode) -> TreeNode {
    TreeNode {
        ty: node.ty.clone(),
        children: node.children.iter().map(|child| draw(cx, file, uri, child)).collect(),
        ..leaf(node.kind, node.label.clone(), uri.clone(), cx.lines(file).range(node.range))
    }
}

fn leaf(kind: NodeKind, label: String, uri: Url, range: Range) -> TreeNode {
    let (kind, ty) = (kind.name(), String::new());
    TreeNode { kind, label, ty, uri, range, value: None, waiting: false, stale: false, children: Vec::new() }
}

fn contains(outer: FileRange, inner: FileRange) -> bool {
    outer.file == inner.file && outer.range.contains_range(inner.range)
}

/// The way, as indices of children, to the smallest node below `node` whose source holds `at`, and that node's length.
fn find(node: &TaskNode, at: FileRange) -> Option<(u32, Vec<usize>)> {
    let below = node
        .children
        .iter()
        .enumerate()
        .filter_map(|(index, child)| find(child, at).map(|(length, way)| (length, [vec![index], way].concat())));
    let own = contains(node.source, at).then(|| (node.source.range.len().into(), Vec::new()));
    below.chain(own).min_by_key(|(length, _)| *length)
}

/// The operands of a chain such as `a <&> b <&> c`, which runs as nested pairs but is drawn as one row of `count`.
fn sides(mut pair: &LiveNode, count: usize) -> Option<Vec<&LiveNode>> {
    let mut sides = Vec::new();
    loop {
        let [left, right] = &pair.children[..] else { return None };
        sides.push(left);
        if sides.len() + 1 == count {
            sides.push(right);
            return Some(sides);
        }
        pair = Some(right).filter(|right| right.label == pair.label)?;
    }
}

fn mark_stale(node: &mut TreeNode) {
    node.stale = true;
    node.children.iter_mut().for_each(mark_stale);
}

struct Overlay<'a> {
    cx: &'a Context<'a>,
    mapper: &'a SpanMapper<'a>,
    uri: &'a Url,
}

impl Overlay<'_> {
    fn processes(&self, snapshot: &Snapshot, written: &[TaskNode], drawn: &mut Vec<TreeNode>) {
        let root_at = |span| {
            let at = self.mapper.map(span)?;
            written.iter().position(|root| contains(root.source, at))
        };
        for rule in &snapshot.rules {
            root_at(rule.span).into_iter().for_each(|index| drawn[index].value = firing(rule));
        }
        for process in &snapshot.processes {
            let index = if process.kind == ProcessKind::Spawned {
                let mut root = self.placed(NodeKind::Process, &title(process), Some(process.span));
                root.children.extend(process.tree.iter().map(|tree| self.graft(tree)));
                drawn.push(root);
                drawn.len() - 1
            } else {
                let Some(index) = root_at(process.span) else { continue };
                // A root with no place only gathers the process's work, its handlers and the signals that it holds.
                let parts = process.tree.iter().flat_map(|root| match root.span {
                    Some(_) => std::slice::from_ref(root),
                    None => &root.children,
                });
                parts.for_each(|part| self.overlay(part, &written[index], &mut drawn[index]));
                index
            };
            drawn[index].value = Some(status(snapshot, process));
            if process.stale {
                mark_stale(&mut drawn[index]);
            }
        }
        if self.mapper.is_edited() {
            drawn.iter_mut().for_each(mark_stale);
        }
    }

    /// Writes `live` and all below it into the nodes under `written` that they came from.
    fn overlay(&self, live: &LiveNode, written: &TaskNode, drawn: &mut TreeNode) {
        let place = live.span.and_then(|span| self.mapper.map(span));
        let Some((_, way)) = place.and_then(|at| find(written, at)) else {
            // Held signals, or a task that was passed as a value.
            return drawn.children.push(self.graft(live));
        };
        let source = way.iter().fold(written, |node, &index| &node.children[index]);
        let target = way.iter().fold(&mut *drawn, |node, &index| &mut node.children[index]);
        target.waiting |= is_waiting(live);
        if source.kind == NodeKind::Handler && !live.waiting {
            target.value = Some(if live.children.is_empty() { "installed" } else { "running" }.to_owned());
        } else if target.value.is_none() || live.value != Observed::None {
            target.value = Some(live.value.to_string());
        }
        // Both sides may be calls of one function, which only their order tells apart.
        match sides(live, source.children.len()).filter(|_| source.kind == NodeKind::Parallel) {
            Some(sides) => (sides.into_iter().zip(&source.children).zip(&mut target.children))
                .for_each(|((side, source), target)| self.overlay(side, source, target)),
            None => live.children.iter().for_each(|child| self.overlay(child, written, drawn)),
        }
    }

    /// A live node that has no counterpart in the written tree, as it is.
    fn graft(&self, live: &LiveNode) -> TreeNode {
        let kind = match live.children.len() {
            0 => NodeKind::Leaf,
            2 if live.span.is_some() => NodeKind::Parallel,
            _ => NodeKind::Sequence,
        };
        // A step is best named by the task that it waits for.
        if let Some(awaited) = live.children.first().filter(|_| live.waiting) {
            return TreeNode { waiting: true, ..self.graft(awaited) };
        }
        TreeNode {
            value: (live.span.is_some() || live.value != Observed::None).then(|| live.value.to_string()),
            waiting: is_waiting(live),
            children: live.children.iter().map(|child| self.graft(child)).collect(),
            ..self.placed(kind, &live.label, live.span)
        }
    }

    fn placed(&self, kind: NodeKind, label: &str, span: Option<toplet_ir::Span>) -> TreeNode {
        let location = span.and_then(|span| self.cx.location(self.mapper.map(span)?));
        let (uri, range) = location.map_or_else(|| (self.uri.clone(), Range::default()), |at| (at.uri, at.range));
        leaf(kind, label.to_owned(), uri, range)
    }
}
