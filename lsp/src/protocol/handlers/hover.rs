//! Hover: what the analysis says, then a task's memory bound and a name's live value.

use toplet_analysis::{FileRange, ItemKind};
use tower_lsp::{
    jsonrpc::Result,
    lsp_types::{Hover, HoverContents, HoverParams, Range, TextDocumentPositionParams},
};

use crate::{
    projects::{Build, Footprint},
    protocol::{context::Context, convert, extensions::ValueKind, live, server::Server},
};

struct Draft {
    range: Range,
    paragraphs: Vec<String>,
    /// The name of the task under the cursor.
    task: Option<FileRange>,
}

impl Server {
    pub(crate) async fn answer_hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let found = self.query(move |cx| Ok(draft(cx, &params.text_document_position_params)));
        let Some(Draft { range, mut paragraphs, task }) = found.await? else { return Ok(None) };
        if let Some(task) = task {
            paragraphs.extend(footprint(&*self.projects.current_build(task.file).await?, task).map(describe));
        }
        let content = convert::markup(paragraphs.join("\n\n"), self.editor().features.markdown_hover);
        Ok(Some(Hover { contents: HoverContents::Markup(content), range: Some(range) }))
    }
}

fn draft(cx: &Context, at: &TextDocumentPositionParams) -> Option<Draft> {
    let (db, cursor) = (cx.db, cx.cursor(at));
    let hover = toplet_ide::hover(db, cursor)?;
    let mut draft =
        Draft { range: cx.lines(cursor.file).range(hover.range), paragraphs: vec![hover.markdown], task: None };
    if let Some(name) = toplet_ide::definition(db, cursor) {
        draft.paragraphs.extend(live_value(cx, name));
        draft.task = is_task_name(cx, name).then_some(name);
    }
    Some(draft)
}

fn is_task_name(cx: &Context, name: FileRange) -> bool {
    let db = cx.db;
    let task = name.file.item_at(db, name.range.start()).filter(|item| item.kind(db) == ItemKind::Task);
    task.is_some_and(|task| toplet_analysis::definition(db, toplet_analysis::Def::Item(task)) == Some(name))
}

/// In full, unlike its hint.
fn live_value(cx: &Context, name: FileRange) -> Option<String> {
    let name = cx.location(name)?;
    let mut values = live::programs(cx).into_iter().flat_map(|program| program.values);
    let found =
        values.find(|value| value.place.as_ref().is_some_and(|at| at.uri == name.uri && at.range == name.range))?;
    let heading = if found.stale { "Last seen" } else { "Now" };
    let text = if found.kind == ValueKind::Task { found.label } else { found.value? };
    // A value is one line that does not start with a fence, so it cannot end the block.
    Some(format!("{heading}:\n```toplet\n{text}\n```"))
}

fn footprint(build: &Build, name: FileRange) -> Option<&Footprint> {
    build.footprints.iter().find(|footprint| footprint.name.file.0 == 0 && footprint.name.range == name.range)
}

fn describe(&Footprint { model, code_bytes, ram_bytes, .. }: &Footprint) -> String {
    match ram_bytes {
        Some(bytes) => format!(
            "Needs at most {bytes} bytes of RAM, {code_bytes} of them code. The {model} board has {} for programs.",
            model.memory()
        ),
        None => format!("{code_bytes} bytes of code. Its RAM has no bound, since it recurses outside tail position."),
    }
}
