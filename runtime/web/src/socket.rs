//! One browser's connection: the latest state goes out, and what the person does comes in.

use axum::{
    extract::{
        State, WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    response::Response,
};
use serde::Deserialize;
use serde_json::json;
use toplet_host::engine::{WidgetId, WidgetKind};
use toplet_realtime::SessionHandle;

use crate::{
    Shared,
    draft::{Complaint, Draft},
    state,
};

/// The page knows this limit too, and says so beside a field that is over it.
const MAX_MESSAGE_BYTES: usize = 256 << 10;

#[derive(Deserialize)]
struct Request {
    id: u64,
    #[serde(flatten)]
    action: Action,
}

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
enum Action {
    Enter {
        widget: u64,
        draft: Draft,
    },
    Press {
        widget: u64,
    },
    /// A line of a script without its time.
    Input {
        line: String,
    },
}

pub(crate) async fn open(State(shared): State<Shared>, upgrade: WebSocketUpgrade) -> Response {
    let upgrade = upgrade.max_message_size(MAX_MESSAGE_BYTES).max_frame_size(MAX_MESSAGE_BYTES);
    upgrade.on_upgrade(|socket| async { _ = converse(socket, shared).await })
}

/// A browser that reads slowly skips states; nothing queues up for it.
async fn converse(mut socket: WebSocket, Shared { session, mut snapshots }: Shared) -> Option<()> {
    snapshots.mark_changed();
    loop {
        let outgoing = tokio::select! {
            changed = snapshots.changed() => {
                changed.ok()?;
                let snapshot = snapshots.borrow_and_update().clone();
                json!({ "state": state::of(&snapshot) })
            }
            incoming = socket.recv() => match incoming?.ok()? {
                Message::Text(text) => {
                    let (Request { id, action }, session) = (serde_json::from_str(&text).ok()?, session.clone());
                    let outcome = tokio::task::spawn_blocking(move || perform(&session, action)).await.ok()?;
                    json!({ "reply": id, "complaints": outcome.err().unwrap_or_default() })
                }
                _ => continue,
            },
        };
        socket.send(outgoing.to_string().into()).await.ok()?;
    }
}

fn perform(session: &SessionHandle, action: Action) -> Result<(), Vec<Complaint>> {
    let complain = |message: String| vec![Complaint { path: Vec::new(), message }];
    let outcome = match action {
        Action::Press { widget } => session.press(WidgetId(widget)),
        Action::Input { line } => session.input(&line),
        Action::Enter { widget, draft } => {
            let (id, snapshot) = (WidgetId(widget), session.snapshot());
            let widget = snapshot.forms.iter().flat_map(|it| &it.form.widgets).find(|widget| widget.id == id);
            let Some(&WidgetKind::Editor { ty, clearable, .. }) = widget.map(|widget| &widget.kind) else {
                return Err(complain("This field is no longer on the form.".into()));
            };
            match (draft.read(&snapshot.program, ty), &draft) {
                (Ok(value), _) => session.enter(id, value),
                (Err(_), Draft::Text(text)) if clearable && text.trim().is_empty() => session.clear(id),
                (Err(complaints), _) => return Err(complaints),
            }
        }
    };
    outcome.map_err(|error| complain(error.to_string()))
}
