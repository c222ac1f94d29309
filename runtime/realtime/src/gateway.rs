//! Makes third-party devices on an MQTT broker entities of the running program. `docs/rules.md` has the topics.

mod json;
mod translator;

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
        mpsc::{self, Receiver, Sender},
    },
    thread::{self, JoinHandle},
};

use toplet_host::{Snapshot, TraceEvent};
use toplet_link::LinkError;
use toplet_transport::{
    Security,
    mqtt::{Broker, Client, ClientEvent, EntityRoutes},
};

use self::translator::Translator;
use crate::SessionHandle;

/// Messages that may wait for the rules. A broker that keeps sending faster than that would fill the memory.
const MAX_BACKLOG: usize = 100_000;

/// Runs until it is dropped.
pub struct Gateway {
    work_queue: Sender<Work>,
    thread: Option<JoinHandle<()>>,
}

enum Work {
    Broker(ClientEvent),
    Deployed(Arc<Snapshot>),
    Action { entity: String, action: String, argument: String },
    Stop,
}

#[derive(Default)]
struct Backlog {
    waiting: AtomicUsize,
    dropped: AtomicUsize,
}

impl Gateway {
    /// Start it before the first deploy, so that it sees the actions of the first step.
    pub fn start(
        session: SessionHandle,
        broker: &Broker,
        security: &Security,
        routes: BTreeMap<String, EntityRoutes>,
    ) -> Result<Gateway, LinkError> {
        let (work_queue, inbox) = mpsc::channel();
        let backlog = Arc::<Backlog>::default();
        let (to_worker, queue) = (work_queue.clone(), backlog.clone());
        let client = Client::connect(broker, security, None, move |event| {
            if queue.waiting.load(Ordering::Relaxed) < MAX_BACKLOG {
                queue.waiting.fetch_add(1, Ordering::Relaxed);
                drop(to_worker.send(Work::Broker(event)));
            } else {
                queue.dropped.fetch_add(1, Ordering::Relaxed);
            }
        })?;
        let (to_worker, mut generation) = (work_queue.clone(), 0);
        session.subscribe(move |snapshot| {
            std::mem::replace(&mut generation, snapshot.generation) == snapshot.generation
                || to_worker.send(Work::Deployed(snapshot.clone())).is_ok()
        });
        let to_worker = work_queue.clone();
        session.follow(move |line| match line.event.clone() {
            TraceEvent::Action { entity, action, argument } => {
                to_worker.send(Work::Action { entity, action, argument }).is_ok()
            }
            _ => true,
        });
        let translator = Translator::new(session, client, routes);
        Ok(Gateway { work_queue, thread: Some(thread::spawn(move || serve(translator, &inbox, &backlog))) })
    }
}

fn serve(mut translator: Translator, inbox: &Receiver<Work>, backlog: &Backlog) {
    for work in inbox {
        match work {
            Work::Broker(event) => {
                let is_last = backlog.waiting.fetch_sub(1, Ordering::Relaxed) == 1;
                match event {
                    ClientEvent::Message(message) => translator.receive(&message),
                    ClientEvent::Disconnected(why) => {
                        translator.report(format!("entities on the broker are out of reach: {why}"))
                    }
                    ClientEvent::Connected => {}
                }
                let dropped = if is_last { backlog.dropped.swap(0, Ordering::Relaxed) } else { 0 };
                if dropped > 0 {
                    translator
                        .report(format!("{dropped} messages were skipped, because the broker sent them too fast"));
                }
            }
            Work::Deployed(snapshot) => translator.deployed(snapshot.program.clone()),
            Work::Action { entity, action, argument } => translator.act(entity, action, argument),
            Work::Stop => return,
        }
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        drop(self.work_queue.send(Work::Stop));
        drop(self.thread.take().map(JoinHandle::join));
    }
}
