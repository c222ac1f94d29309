//! A task tree drawn with box characters.

use super::TaskNode;

pub fn tree_text(roots: &[TaskNode]) -> String {
    let draw = |root| {
        let mut out = String::new();
        write(root, "", &mut out);
        out
    };
    roots.iter().map(draw).collect::<Vec<_>>().join("\n")
}

fn write(node: &TaskNode, margin: &str, out: &mut String) {
    out.push_str(&node.label);
    if !node.ty.is_empty() {
        out.extend([" : ", &node.ty]);
    }
    out.push('\n');
    for (index, child) in node.children.iter().enumerate() {
        let (branch, below) = if index + 1 == node.children.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        out.extend([margin, branch]);
        write(child, &format!("{margin}{below}"), out);
    }
}
