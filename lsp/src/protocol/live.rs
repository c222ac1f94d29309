//! A running program's state, laid over the source as it is now.

mod boards;
mod labels;
pub(crate) mod tree;
mod values;

use toplet_host::RunState;

use super::{
    context::Context,
    extensions::{Notice, SentSignal, Values},
};
use crate::projects::SpanMapper;

pub(crate) fn programs(cx: &Context) -> Vec<Values> {
    let programs = cx.activity.runs.iter().filter_map(|(root, run)| {
        let snapshot = run.snapshot();
        let mapper = SpanMapper::new(cx.db, &snapshot.program.files);
        let signals = snapshot.signals.iter().cloned();
        let mut notices: Vec<_> =
            snapshot.notices.iter().map(|it| Notice { time: it.time, message: it.message.clone() }).collect();
        if let RunState::Failed(error) = &snapshot.state {
            notices.push(Notice { time: snapshot.time, message: format!("the run has ended: {error}") });
        }
        Some(Values {
            uri: cx.last_uri(root)?,
            running: true,
            values: values::collect(cx, &snapshot, &mapper),
            boards: snapshot.boards.iter().map(boards::describe).collect(),
            recent_signals: signals
                .map(|sent| SentSignal { time: sent.time, name: sent.name, payload: sent.payload, sender: sent.sender })
                .collect(),
            notices,
        })
    });
    programs.collect()
}
