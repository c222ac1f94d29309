//! The most memory that a task can need.
//!
//! Three things grow: the tree, the path through it, and the stack. Firmware for version 1 of the bytecode also builds
//! new nodes apart from the tree. For each of these, the program
//! gives equations of the form *x = the largest of some sums*. A cycle of equations that adds nothing on its
//! way round is recursion in tail position and has a solution; one that adds something has none.

use petgraph::{Graph, algo::kosaraju_scc};
use toplet_device::isa::Version;

use crate::{assemble::Assembled, code::UnitId, lower::Lowered};

pub(crate) type ShapeId = usize;

/// The trees that an expression can build, with only their sizes left.
#[derive(Debug)]
pub(crate) enum Shape {
    Leaf { words: usize },
    Update { words: usize, change: UnitId },
    Loop { words: usize, body: UnitId },
    Step { words: usize, task: ShapeId, arms: UnitId },
    Discard(ShapeId),
    Pair(ShapeId, ShapeId),
    OneOf(Vec<ShapeId>),
    Call(UnitId),
}

impl Shape {
    pub(crate) const NOTHING: Shape = Shape::Leaf { words: 0 };
}

/// In words. `None` has no bound.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Needs {
    /// Held all the time.
    pub(crate) tree: Option<u32>,
    /// Needed only during a stride, so all tasks share it.
    pub(crate) scratch: Option<u32>,
}

pub(crate) fn needs(task: &mut Lowered, code: &Assembled, firmware: Version) -> Needs {
    for &(shape, words) in &code.statements {
        task.shapes[shape] = Shape::Leaf { words };
    }
    let [tree, path] = [Measure::Tree, Measure::Path].map(|it| solve(&equations(task, it)));
    let built = (firmware == Version::V1).then(|| solve(&equations(task, Measure::Built)));
    let frames: Vec<Equation> = (code.calls.iter())
        .map(|calls| calls.iter().map(|&(callee, base)| Sum { constant: base, parts: vec![callee] }).collect())
        .collect();
    let stack = solve(&frames);

    let of_unit = |unit: UnitId| unknown(task.unit_shapes[unit], false);
    let mut started = (0..task.units.len()).filter(|&unit| unit == 0 || task.units[unit].site.is_some());
    let built_by = |unit| built.as_ref().map_or(Some(0), |built| built[of_unit(unit)]);
    let evaluation = started.try_fold(0, |most, unit| Some(add(built_by(unit), stack[unit])?.max(most)));
    Needs { tree: tree[of_unit(0)], scratch: add(add(path[of_unit(0)], evaluation), Some(code.registers.into())) }
}

pub(crate) fn add(a: Option<u32>, b: Option<u32>) -> Option<u32> {
    Some(a?.saturating_add(b?))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    /// The words of the tree and of all that it may become.
    Tree,
    /// The most nodes above any one of those.
    Path,
    /// The words of the tree as it is first built.
    Built,
}

struct Sum {
    constant: usize,
    /// Indices of equations.
    parts: Vec<usize>,
}

/// Its value is the largest of these, or 0.
type Equation = Vec<Sum>;

/// Each shape has two equations, because directly under a discarding step another one takes no room.
fn unknown(shape: ShapeId, under_discard: bool) -> usize {
    2 * shape + usize::from(under_discard)
}

fn equations(task: &Lowered, measure: Measure) -> Vec<Equation> {
    let sum = |constant, parts: &[usize]| Sum { constant, parts: parts.to_vec() };
    let unit = |unit: UnitId, under_discard| unknown(task.unit_shapes[unit], under_discard);
    let child = |shape| unknown(shape, false);
    let leaf = |words| sum(if measure == Measure::Path { 0 } else { words }, &[]);
    let above = |words, child| sum(if measure == Measure::Path { 1 } else { words }, &[child]);
    let equation = |shape: &Shape, under: bool| match (shape, measure) {
        (&Shape::Leaf { words }, _) | (&(Shape::Update { words, .. } | Shape::Loop { words, .. }), Measure::Built) => {
            vec![leaf(words)]
        }
        (&Shape::Update { words, change }, _) => vec![leaf(words), sum(0, &[unit(change, false)])],
        (&Shape::Loop { words, body }, _) => vec![above(words, unit(body, false))],
        (&Shape::Step { words, task, .. }, Measure::Built) => vec![above(words, child(task))],
        (&Shape::Step { words, task, arms }, _) => vec![above(words, child(task)), sum(0, &[unit(arms, under)])],
        (&Shape::Discard(task), _) => vec![sum(usize::from(!under), &[unknown(task, true)])],
        (&Shape::Pair(left, right), Measure::Path) => vec![above(1, child(left)), above(1, child(right))],
        (&Shape::Pair(left, right), _) => vec![sum(1, &[child(left), child(right)])],
        (Shape::OneOf(shapes), _) => shapes.iter().map(|&shape| sum(0, &[unknown(shape, under)])).collect(),
        (&Shape::Call(callee), _) => vec![sum(0, &[unit(callee, under)])],
    };
    task.shapes.iter().flat_map(|shape| [equation(shape, false), equation(shape, true)]).collect()
}

/// The least solution. A sum of two parts must have a constant above 0.
fn solve(equations: &[Equation]) -> Vec<Option<u32>> {
    let mut graph = Graph::<(), ()>::with_capacity(equations.len(), equations.len());
    let nodes: Vec<_> = equations.iter().map(|_| graph.add_node(())).collect();
    for (&node, sums) in nodes.iter().zip(equations) {
        graph.extend_with_edges(sums.iter().flat_map(|sum| &sum.parts).map(|&part| (node, nodes[part])));
    }
    // Each cycle comes after all that it depends on, so a part without a value yet is in the same cycle.
    let mut values: Vec<Option<Option<u32>>> = vec![None; equations.len()];
    for cycle in kosaraju_scc(&graph) {
        let value = cycle.iter().flat_map(|node| &equations[node.index()]).try_fold(0, |most: u32, sum| {
            let total = sum.parts.iter().try_fold(sum.constant as u32, |total, &part| match values[part] {
                Some(value) => add(Some(total), value),
                None => (sum.constant == 0).then_some(total),
            });
            Some(most.max(total?))
        });
        cycle.iter().for_each(|node| values[node.index()] = Some(value));
    }
    values.into_iter().map(Option::flatten).collect()
}
