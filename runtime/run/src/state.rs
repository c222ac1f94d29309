//! What a snapshot says of a process: its name, its value, and where it waits.

use toplet_host::{LiveNode, Observed, ProcessKind, ProcessView, Snapshot};

pub fn title(process: &ProcessView) -> String {
    match process.kind {
        ProcessKind::Spawned => format!("spawned by {}", process.name),
        _ => process.name.clone(),
    }
}

/// Whether the task is held up here: at a step, or at a leaf that has no value yet.
pub fn is_waiting(node: &LiveNode) -> bool {
    node.waiting || node.children.is_empty() && node.value == Observed::None
}

/// A process's value as a trace has it, or the fault that stopped it.
pub fn status(snapshot: &Snapshot, process: &ProcessView) -> String {
    match snapshot.faults.iter().rfind(|fault| fault.process == process.name) {
        Some(fault) if process.faulted => format!("fault: {}", fault.message),
        _ => process.value.to_string(),
    }
}

/// The innermost step on the leftmost branch that has one.
pub fn waiting_step(node: &LiveNode) -> Option<&LiveNode> {
    node.children.iter().find_map(waiting_step).or(node.waiting.then_some(node))
}
