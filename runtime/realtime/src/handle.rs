//! A session that runs in real time on a thread of its own, and the handle by which other threads steer it.

use std::{
    hash::{BuildHasher, RandomState},
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, Sender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use toplet_host::{Answer, Input, RunError, Script, Session, Snapshot, TraceLine, engine::WidgetId};
use toplet_ir::{Device, Model, Program, Value};

use crate::{
    Options,
    driver::RealDriver,
    runner::{Message, Runner},
};

/// Compiling recurses over a program. Only the pages in use take memory.
const STACK_BYTES: usize = 256 << 20;
/// How long stopping waits for the boards to confirm that they are empty.
const STOP_TIMEOUT: Duration = Duration::from_secs(1);

/// Steers a session. Its calls block until the session has answered, and dropping the last clone detaches it.
#[derive(Clone)]
pub struct SessionHandle(Arc<Shared>);

struct Shared {
    messages: Sender<Message>,
    latest: Arc<Mutex<Arc<Snapshot>>>,
    thread: Mutex<Option<JoinHandle<()>>>,
    patience: Duration,
}

impl SessionHandle {
    /// A session that runs nothing yet. It opens a link when a deploy or [`Self::board_model`] first needs it.
    pub fn start(options: Options) -> SessionHandle {
        let (messages, inbox) = mpsc::channel();
        let latest = Arc::<Mutex<Arc<Snapshot>>>::default();
        let Options { devices, security, patience, inspect } = options;
        let wake = messages.clone();
        let driver = RealDriver::new(devices, security, Arc::new(move || drop(wake.send(Message::Wake))));
        let mut session = Session::new(driver, inspect);
        // The standard library takes its hash keys from the system's source of randomness.
        session.set_seed(RandomState::new().hash_one(()));
        let runner = Runner::new(session, latest.clone());
        // Without a thread the inbox is dropped, and every call answers that the session has stopped.
        let thread =
            thread::Builder::new().name("session".into()).stack_size(STACK_BYTES).spawn(move || runner.run(&inbox));
        SessionHandle(Arc::new(Shared { messages, latest, thread: Mutex::new(thread.ok()), patience }))
    }

    /// The model of the board at the address of the device `board`, or `None` if that is simulated here.
    pub fn board_model(&self) -> Result<Option<Model>, RunError> {
        self.wait(self.0.patience, |runner| runner.session.model_at(Device::DEFAULT_NAME))
    }

    /// Starts a program, or swaps it for the running one, and waits until every board has acknowledged.
    ///
    /// Board tasks whose code is unchanged run on, and a share keeps its value unless its type or its initial value
    /// changed. Workflows and rules begin again. A program that does not fit is refused, and the old one runs on.
    pub fn deploy(&self, program: Arc<Program>) -> Result<(), RunError> {
        let wanted = program.clone();
        self.wait(self.0.patience, move |runner| runner.session.meet_boards(&wanted))?;
        self.call(|runner| runner.deploy(program))?;
        let result = self.wait(self.0.patience, |runner| runner.session.acknowledged());
        self.call(|runner| {
            runner.start_clock();
            result
        })
    }

    /// Gives the first deploy a script, and a millisecond after which the run ends. Time counts from the moment that
    /// the boards have the program.
    pub fn play(&self, script: Script, until: Option<u64>) -> Result<(), RunError> {
        self.call(move |runner| {
            runner.session.set_script(script);
            runner.until = until;
            Ok(())
        })
    }

    /// Makes `random` follow a seed from the first deploy on, on the host and on the boards simulated in this process.
    pub fn set_seed(&self, seed: u64) -> Result<(), RunError> {
        self.call(move |runner| {
            runner.session.set_seed(seed);
            Ok(())
        })
    }

    /// Starts a program on simulated boards, runs a script through `until` on the virtual clock, and goes on from
    /// there in real time.
    pub fn replay(&self, program: Arc<Program>, script: &str, until: u64) -> Result<(), RunError> {
        let script = script.parse()?;
        self.call(move |runner| runner.replay(program, script, until))
    }

    /// Takes a line of a script without its time, such as `set D2 true`.
    pub fn input(&self, line: &str) -> Result<(), RunError> {
        let input: Input = line.parse().map_err(RunError::Refused)?;
        self.give(move |session| session.input(&input))
    }

    pub fn enter(&self, widget: WidgetId, value: Value) -> Result<(), RunError> {
        self.give(move |session| session.use_widget(|engine| engine.enter(widget, value)))
    }

    /// Empties an `enter` editor.
    pub fn clear(&self, widget: WidgetId) -> Result<(), RunError> {
        self.give(move |session| session.use_widget(|engine| engine.clear(widget)))
    }

    pub fn press(&self, widget: WidgetId) -> Result<(), RunError> {
        self.give(move |session| session.use_widget(|engine| engine.press(widget)))
    }

    /// Adds to [`Snapshot::notices`].
    pub fn notice(&self, message: String) {
        self.0.post(move |runner| runner.session.notice(message));
    }

    /// The latest snapshot, which may be a twentieth of a second old. This never waits for the session.
    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.0.latest.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Calls `listener` now and whenever the snapshot changes, at most twenty times a second, until it gives `false`.
    /// It runs on the session's thread, so it must neither block nor wait for this handle.
    pub fn subscribe(&self, listener: impl FnMut(&Arc<Snapshot>) -> bool + Send + 'static) {
        self.0.post(|runner| runner.subscribe(Box::new(listener)));
    }

    /// Calls `listener` with each line of the trace from now on, on the same terms as [`Self::subscribe`].
    pub fn follow(&self, listener: impl FnMut(&TraceLine) -> bool + Send + 'static) {
        self.0.post(|runner| runner.followers.push(Box::new(listener)));
    }

    /// Takes the program off the boards, and has released their ports when it returns.
    pub fn stop(&self) {
        self.0.post(Runner::halt);
        // A board that does not confirm in time has still been told, and there is no more to be done about it.
        let _ = self.wait(STOP_TIMEOUT, |runner| match runner.session.is_uploading() {
            true => Answer::Waiting(RunError::Stopped),
            false => Answer::Ready(Ok(())),
        });
        self.detach();
    }

    /// Releases the boards' ports, and leaves their tasks running.
    pub fn detach(&self) {
        self.0.finish();
    }

    fn give(&self, input: impl FnOnce(&mut Session) -> Result<(), RunError> + Send + 'static) -> Result<(), RunError> {
        self.call(|runner| runner.give(input))
    }

    fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Runner) -> Result<T, RunError> + Send + 'static,
    ) -> Result<T, RunError> {
        let (reply, answer) = mpsc::channel();
        self.0.post(move |runner| drop(reply.send(job(runner))));
        answer.recv().unwrap_or(Err(RunError::Stopped))
    }

    /// Asks again whenever something has happened, while the program runs on.
    fn wait<T: Send + 'static>(
        &self,
        patience: Duration,
        mut question: impl FnMut(&mut Runner) -> Answer<T> + Send + 'static,
    ) -> Result<T, RunError> {
        let (reply, answer) = mpsc::channel();
        let deadline = Instant::now() + patience;
        self.0.post(move |runner| {
            runner.questions.push(Box::new(move |runner| {
                let result = match question(runner) {
                    Answer::Waiting(_) if Instant::now() < deadline => return false,
                    Answer::Waiting(error) => Err(error),
                    Answer::Ready(result) => result,
                };
                drop(reply.send(result));
                true
            }));
        });
        answer.recv().unwrap_or(Err(RunError::Stopped))
    }
}

impl Shared {
    /// A job that comes after the end is dropped, and with it the sender of any answer that is waited for.
    fn post(&self, job: impl FnOnce(&mut Runner) + Send + 'static) {
        drop(self.messages.send(Message::Job(Box::new(job))));
    }

    fn finish(&self) {
        drop(self.messages.send(Message::Finish));
        // The lock is held while joining, so that a second caller also returns only once the ports are free.
        let mut thread = self.thread.lock().unwrap_or_else(PoisonError::into_inner);
        // A listener that owns the last handle drops it on the session's own thread.
        if let Some(thread) = thread.take().filter(|thread| thread.thread().id() != thread::current().id()) {
            drop(thread.join());
        }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.finish();
    }
}
