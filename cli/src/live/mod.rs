//! A run in real time: showing it, passing on what is typed, and deploying again on each save.
//!
//! This is only the terminal's side. What an editor would need too belongs in `toplet_run`.

mod form;
mod screen;
pub(crate) mod view;
mod watch;

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{self, Receiver, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use toplet_host::{Notice, RunError, RunState, Snapshot, TraceLine};
use toplet_ir::{Model, Program};
use toplet_run::{Addresses, Run};

use self::{
    screen::Screen,
    view::{BOLD, DIM, RED, plain, seconds},
    watch::Watcher,
};
use crate::{interrupt, load::Checked};

/// How often the clock is redrawn, and Ctrl-C looked for.
const TICK: Duration = Duration::from_millis(100);
/// One save is often several changes to the folder in quick succession.
const SAVE_SETTLES: Duration = Duration::from_millis(20);
const HINT: &str = "Type an input, such as `set D2 true`, and Enter. Ctrl-C stops.";

enum Event {
    Snapshot,
    Trace(TraceLine),
    Typed {
        number: usize,
        line: String,
        /// The next line is read once this is dropped, so that a pipe that never ends cannot fill the memory.
        _turn: Sender<()>,
    },
    EndOfInput,
    Saved,
    Deployed(Result<(), RunError>),
}

pub(crate) struct Settings<'a> {
    pub(crate) file: &'a Path,
    pub(crate) addresses: &'a Addresses,
    /// The model of an undeclared `board`, if the user gave one.
    pub(crate) board: Option<Model>,
    /// Print the trace even on a terminal.
    pub(crate) trace: bool,
    /// The files to watch at first, if any are to be.
    pub(crate) watch: Option<&'a [PathBuf]>,
    /// Where the page is served.
    pub(crate) url: Option<&'a str>,
    /// Whether standard input is a script: the run ends when that does, or at a line that nothing can take.
    pub(crate) ends_with_input: bool,
    /// Whether to go on after every task has finished.
    pub(crate) linger: bool,
}

pub(crate) struct Live<'a> {
    settings: Settings<'a>,
    run: &'a Run,
    events: Sender<Event>,
    /// Without a screen, the trace is printed.
    screen: Option<Screen>,
    watcher: Option<Watcher>,
    /// When the program's clock began.
    started: Option<Instant>,
    /// When to deploy again.
    reload: Option<Instant>,
    deploying: bool,
    /// What came of the last save or typed line, if that is worth showing.
    message: String,
    last_notice: Option<Notice>,
    /// The line of a script on standard input that has ended the run.
    rejected: Option<RunError>,
}

impl<'a> Live<'a> {
    /// Runs until the program ends or the user has had enough, and gives the last snapshot. Without a program it
    /// begins as it does on a save.
    pub(crate) fn run(
        run: &'a Run,
        program: Option<Arc<Program>>,
        settings: Settings<'a>,
    ) -> anyhow::Result<Arc<Snapshot>> {
        let (events, inbox) = mpsc::channel();
        let saved = events.clone();
        let mut watcher = settings.watch.map(|_| Watcher::new(move || drop(saved.send(Event::Saved)))).transpose()?;
        if let (Some(watcher), Some(paths)) = (&mut watcher, settings.watch) {
            watcher.watch(paths)?;
        }
        let mut live = Live {
            screen: if settings.trace { None } else { Screen::open() },
            settings,
            run,
            events,
            watcher,
            started: None,
            reload: None,
            deploying: false,
            message: String::new(),
            last_notice: None,
            rejected: None,
        };
        live.listen();
        match program {
            Some(program) => live.deploy(program),
            None => live.reload = Some(Instant::now()),
        }
        let snapshot = live.follow(&inbox)?;
        // The screen goes with its contents, so the last view is printed again to stay.
        if live.screen.take().is_some() {
            view::lines(&snapshot).iter().skip(1).try_for_each(|line| outln!("{line}"))?;
        }
        live.rejected.map_or(Ok(snapshot), |error| Err(error.into()))
    }

    fn listen(&self) {
        if let (Some(url), None) = (self.settings.url, &self.screen) {
            errln!("The page is at {url}");
        }
        let events = self.events.clone();
        self.run.session().subscribe(move |_| events.send(Event::Snapshot).is_ok());
        if self.screen.is_none() {
            let events = self.events.clone();
            self.run.session().follow(move |line| events.send(Event::Trace(line.clone())).is_ok());
        }
    }

    /// A job in the background that reads its terminal is suspended, so a trace takes inputs only from a pipe.
    fn read_typed_lines(&self) {
        if self.screen.is_some() || self.settings.ends_with_input || !io::stdin().is_terminal() {
            let events = self.events.clone();
            thread::spawn(move || {
                for (number, line) in (1..).zip(toplet_project::read_lines(io::stdin())) {
                    let (_turn, handled) = mpsc::channel();
                    events.send(Event::Typed { number, line, _turn }).ok()?;
                    let _ = handled.recv();
                }
                events.send(Event::EndOfInput).ok()
            });
        }
    }

    fn follow(&mut self, inbox: &Receiver<Event>) -> anyhow::Result<Arc<Snapshot>> {
        loop {
            let pause = self.reload.map_or(TICK, |moment| moment.saturating_duration_since(Instant::now()));
            let first = inbox.recv_timeout(if self.deploying { TICK } else { pause }).ok();
            // All that this snapshot reflects is in the inbox by now.
            let snapshot = self.run.session().snapshot();
            for event in first.into_iter().chain(inbox.try_iter()).collect::<Vec<_>>() {
                self.handle(event)?;
            }
            if !self.deploying && self.reload.take_if(|moment| *moment <= Instant::now()).is_some() {
                self.check_and_deploy()?;
            }
            self.show(&snapshot);
            let is_over = match snapshot.state {
                RunState::Running => false,
                RunState::Finished => !self.settings.linger && !self.deploying,
                RunState::Ended | RunState::Failed(_) => true,
            };
            if is_over || interrupt::requested() {
                return Ok(snapshot);
            }
        }
    }

    fn handle(&mut self, event: Event) -> anyhow::Result<()> {
        match event {
            Event::EndOfInput if self.settings.ends_with_input => self.run.session().stop(),
            Event::Snapshot | Event::EndOfInput => {}
            Event::Trace(line) => outln!("{line}")?,
            Event::Saved => self.reload = Some(Instant::now() + SAVE_SETTLES),
            Event::Typed { .. } if self.rejected.is_some() => {}
            Event::Typed { number, line, _turn } => {
                self.screen.iter_mut().for_each(Screen::new_prompt);
                let is_blank = line.split('#').next().is_some_and(|input| input.trim().is_empty());
                match if is_blank { Ok(()) } else { self.run.session().input(&line) } {
                    Ok(()) => self.message.clear(),
                    Err(RunError::Refused(message)) if self.settings.ends_with_input => {
                        self.rejected = Some(RunError::Script { line: number, message });
                        self.run.session().stop();
                    }
                    Err(error) => self.complain(&error),
                }
            }
            Event::Deployed(result) => {
                self.deploying = false;
                match result {
                    Ok(()) if self.started.is_none() => {
                        self.started = Some(Instant::now());
                        self.read_typed_lines();
                    }
                    Ok(()) if self.screen.is_none() => errln!("Deployed {} again", self.settings.file.display()),
                    Ok(()) => {}
                    Err(error) if self.started.is_none() && (self.watcher.is_none() || error.is_environment()) => {
                        return Err(error.into());
                    }
                    Err(error) => self.complain(&error),
                }
            }
        }
        Ok(())
    }

    /// The wait for the boards is on another thread, so that the view and Ctrl-C go on working.
    fn deploy(&mut self, program: Arc<Program>) {
        let warnings: Vec<_> =
            self.settings.addresses.warnings(&program).iter().map(|text| format!("warning: {}", plain(text))).collect();
        if !warnings.is_empty() {
            self.say(warnings.join("\n"));
        }
        let (session, events) = (self.run.session().clone(), self.events.clone());
        self.deploying = true;
        thread::spawn(move || events.send(Event::Deployed(session.deploy(program))).is_ok());
    }

    /// A save with errors leaves the program running that was.
    fn check_and_deploy(&mut self) -> anyhow::Result<()> {
        let checked = Checked::read(self.settings.file, self.settings.board.unwrap_or_default());
        match checked.and_then(|checked| check_for_board(checked, &self.settings, self.run)) {
            Ok(checked) => {
                self.watcher.iter_mut().try_for_each(|watcher| watcher.watch(&checked.paths))?;
                self.message.clear();
                match checked.program {
                    Some(program) => {
                        // Warnings would crowd out the view, and the editor shows them.
                        if self.screen.is_none() && !checked.report.is_empty() {
                            errln!("{}", checked.report);
                        }
                        self.deploy(program);
                    }
                    None => self.say(format!("{}\nNot deployed; fix that and save again.", checked.report)),
                }
            }
            Err(error) => self.complain(&error),
        }
        Ok(())
    }

    fn complain(&mut self, error: &dyn std::fmt::Display) {
        self.say(format!("{RED}error{RED:#}: {}", plain(&error.to_string())));
    }

    fn say(&mut self, message: String) {
        match self.screen {
            Some(_) => self.message = message,
            None => errln!("{message}"),
        }
    }

    fn show(&mut self, snapshot: &Snapshot) {
        let Some(screen) = &mut self.screen else {
            let seen = snapshot.notices.iter().rposition(|notice| Some(notice) == self.last_notice.as_ref());
            for notice in &snapshot.notices[seen.map_or(0, |position| position + 1)..] {
                errln!("warning: {}", notice.message);
                self.last_notice = Some(notice.clone());
            }
            return;
        };
        let state = match self.started {
            _ if self.deploying => "deploying…".to_owned(),
            Some(started) => seconds(started.elapsed().as_millis() as u64),
            None => "not running".to_owned(),
        };
        let watching = if self.watcher.is_some() { ", watching for saves" } else { "" };
        let mut body = vec![format!("{BOLD}{}{BOLD:#}  {DIM}{state}{watching}{DIM:#}", self.settings.file.display())];
        body.extend(self.settings.url.map(str::to_owned));
        body.extend(view::lines(snapshot));
        let footer = self.message.lines().map(str::to_owned).chain([format!("{DIM}{HINT}{DIM:#}")]);
        screen.draw(body, footer.collect());
    }
}

/// Checks again if the program has an undeclared `board`, and the one that is connected is of another model.
pub(crate) fn check_for_board(checked: Checked, settings: &Settings, run: &Run) -> anyhow::Result<Checked> {
    let is_undeclared = |program: &&Program| program.devices.values().any(|device| device.span.is_none());
    if settings.board.is_none()
        && let Some(program) = checked.program.as_deref().filter(is_undeclared)
        && let Some(model) = run.board_model(program)?
    {
        return Checked::read(settings.file, model);
    }
    Ok(checked)
}
