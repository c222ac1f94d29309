//! A task tree drawn as a diagram that grows to the right.

use std::fmt::Write;

use super::TaskNode;

const MARGIN: usize = 16;
const PADDING: usize = 10;
const HEIGHT: usize = 42;
const ROW: usize = HEIGHT + 10;
const GAP: usize = 28;
/// A little more than the advance of a 13 px monospace font, since SVG cannot size a box to its text.
const CHAR_WIDTH: usize = 8;

const STYLE: &str = "\
svg.task-tree{--paper:#fff;--ink:#1f2328;--faint:#59636e;--box:#f6f8fa;font:13px ui-monospace,monospace}\
@media(prefers-color-scheme:dark){svg.task-tree{--paper:#0d1117;--ink:#f0f6fc;--faint:#9198a1;--box:#151b23}}\
.task-tree>rect{fill:var(--paper)}\
.task-tree path{fill:none;stroke:var(--faint)}\
.task-tree g rect{fill:var(--box);stroke:var(--faint)}\
.task-tree text{fill:var(--ink)}\
.task-tree .type{fill:var(--faint)}\
.task-tree .process rect,.task-tree .rule rect{stroke:#3b82f6;stroke-width:2}\
.task-tree .loop rect{stroke:#a371f7}\
.task-tree .parallel rect{stroke:#2da44e}\
.task-tree .choice rect,.task-tree .handler rect{stroke:#d29922}\
.task-tree .arm rect{stroke-dasharray:4 3}";

pub fn tree_svg(roots: &[TaskNode]) -> String {
    let mut canvas = Canvas { body: String::new(), right: MARGIN, y: MARGIN };
    for root in roots {
        canvas.draw(root, MARGIN);
        canvas.y += MARGIN;
    }
    let (width, height) = (canvas.right + MARGIN, canvas.y);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"task-tree\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\">\n<title>Task tree</title>\n<style>{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\"/>\n{}</svg>\n",
        canvas.body
    )
}

struct Canvas {
    body: String,
    right: usize,
    /// The top of the next free row.
    y: usize,
}

impl Canvas {
    /// A node shares its row with its first child.
    fn draw(&mut self, node: &TaskNode, x: usize) {
        let chars = node.label.chars().count().max(node.ty.chars().count());
        let (y, width, text_x) = (self.y, chars * CHAR_WIDTH + 2 * PADDING, x + PADDING);
        let label_y = y + if node.ty.is_empty() { 25 } else { 17 };
        _ = writeln!(
            self.body,
            "<g class=\"{}\" data-start=\"{}\" data-end=\"{}\">\
             <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{HEIGHT}\" rx=\"6\"/>\
             <text x=\"{text_x}\" y=\"{label_y}\">{}</text>\
             <text x=\"{text_x}\" y=\"{}\" class=\"type\">{}</text></g>",
            node.kind.name(),
            u32::from(node.range.start()),
            u32::from(node.range.end()),
            escaped(&node.label),
            y + 34,
            escaped(&node.ty),
        );
        self.right = self.right.max(x + width);
        for child in &node.children {
            let (from, to, half) = (y + HEIGHT / 2, self.y + HEIGHT / 2, GAP / 2);
            _ = writeln!(self.body, "<path d=\"M{} {from}h{half}V{to}h{half}\"/>", x + width);
            self.draw(child, x + width + GAP);
        }
        self.y = self.y.max(y + ROW);
    }
}

fn escaped(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
