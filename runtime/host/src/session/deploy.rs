//! Putting a program into a session, in place of the one that runs.

use std::{mem, sync::Arc, time::Duration};

use rustc_hash::FxHashSet;
use toplet_codegen::{self as codegen, Data, Deployment};
use toplet_ir::{Device, DeviceId, Model, Program, Value};
use toplet_link::{LinkError, Status, sim::Random};

use super::{
    Host, Session,
    board::{Board, BoardTask},
    exchange::Names,
    index,
    usage::Usage,
};
use crate::{RunError, fit, rules::Rules};

/// How long a port may be missing or refuse us before that counts as the answer. A board that was just plugged in, or
/// a simulator that was just started, needs a moment.
const GRACE: Duration = Duration::from_millis(1500);

/// An answer that may take a while. `Waiting` has the error to give if it takes too long.
pub enum Answer<T> {
    Ready(Result<T, RunError>),
    Waiting(RunError),
}

impl Session {
    fn is_in_process(&self, device: &str) -> bool {
        self.driver.address(device).is_none()
    }

    /// Whether all of a program's boards would be simulated in this process.
    pub fn simulates(&self, program: &Program) -> bool {
        program.devices.values().all(|device| self.is_in_process(&device.name))
    }

    /// The model of the board at a device's address, or `None` if it has none. This opens the link.
    pub fn model_at(&mut self, name: &str) -> Answer<Option<Model>> {
        if self.is_in_process(name) {
            return Answer::Ready(Ok(None));
        }
        let position = self.boards.iter().position(|board| board.name == name).unwrap_or_else(|| {
            let board = Board::open(&mut *self.driver, name, Model::Sim);
            self.boards.push(board);
            self.boards.len() - 1
        });
        let board = &self.boards[position];
        let is_overdue = self.driver.elapsed() > board.opened + GRACE;
        match (board.link.info(), board.link.status()) {
            // A program given to a board that is away would start whenever it came back, long after "not deployed".
            (Some(_), Status::Lost(why)) if *why != LinkError::Displaced => Answer::Ready(Err(board.silence())),
            (Some(_), Status::Connected) if board.link.is_listing() => Answer::Waiting(board.silence()),
            (Some(info), _) => Answer::Ready(Ok(Some(info.model))),
            (None, Status::Lost(why)) if why.is_lasting() || is_overdue => Answer::Ready(Err(board.silence())),
            (None, _) => Answer::Waiting(board.silence()),
        }
    }

    /// Whether each of a program's boards has said what it is and what it runs. This opens their links.
    pub fn meet_boards(&mut self, program: &Program) -> Answer<()> {
        let mut all = Answer::Ready(Ok(()));
        for device in program.devices.values() {
            match self.model_at(&device.name) {
                Answer::Ready(Ok(_)) => {}
                Answer::Ready(Err(error)) => return Answer::Ready(Err(error)),
                Answer::Waiting(error) => all = Answer::Waiting(error),
            }
        }
        all
    }

    /// Whether every board has taken what it was last given.
    pub fn acknowledged(&self) -> Answer<()> {
        let mut all = Answer::Ready(Ok(()));
        for board in self.boards.iter().filter(|board| board.loaded) {
            match (board.unanswered, &board.refusal, board.link.status()) {
                (0, None, _) => {}
                (0, Some(why), _) => return Answer::Ready(Err(RunError::Refused(why.clone()))),
                (_, _, Status::Lost(why)) if why.is_lasting() => return Answer::Ready(Err(board.silence())),
                _ => all = Answer::Waiting(board.silence()),
            }
        }
        all
    }

    /// Whether a board that can hear us has not yet taken what it was last given.
    pub fn is_uploading(&self) -> bool {
        self.boards.iter().any(|board| board.unanswered > 0 && board.is_connected())
    }

    /// Starts a program, after [`Session::meet_boards`]. If it is refused, nothing has changed.
    pub fn deploy(&mut self, program: Arc<Program>) -> Result<(), RunError> {
        let (mut plans, inspect) = (Vec::new(), self.inspect);
        for (id, device) in program.devices.iter() {
            plans.push(match self.board_for(device) {
                Some(position) => (None, self.boards[position].compile(&program, id, inspect)?),
                None => {
                    let mut fresh = Board::open(&mut *self.driver, &device.name, device.model);
                    fresh.link.set_random(Random::seeded(self.seed, &device.name));
                    let compiled = fresh.compile(&program, id, inspect)?;
                    (Some(fresh), compiled)
                }
            });
        }

        self.replace_host(program.clone());
        // A device's board is at the device's index. Those that are left over follow, so that they can be emptied.
        let (mut boards, mut deployments) = (Vec::new(), Vec::new());
        for ((device, usage), (fresh, (deployment, watch))) in
            program.devices.values().zip(Usage::of_devices(&program)).zip(plans)
        {
            let Some(mut board) = fresh.or_else(|| Some(self.boards.remove(self.board_for(device)?))) else { continue };
            (board.usage, board.watch) = (usage, watch);
            board.expect(&deployment);
            boards.push(board);
            deployments.push(deployment);
        }
        for mut board in mem::replace(&mut self.boards, boards).into_iter().filter(|board| !board.link.is_lockstep()) {
            board.empty();
            self.boards.push(board);
        }

        if self.generation == 1 {
            self.set_first_inputs();
        }
        for (position, mut deployment) in deployments.into_iter().enumerate() {
            self.fill_in_values(&mut deployment);
            self.boards[position].upload(&deployment);
        }

        // A task that runs on has a value already, which is read again with the new program's types.
        for position in 0..self.boards.len() {
            let values: Vec<_> =
                self.boards[position].tasks.iter().map(|task| (task.id(), task.value.clone())).collect();
            for (id, value) in values {
                self.task_changed(position, id, value);
            }
        }
        Ok(())
    }

    /// A simulated board cannot change its model, so a device that does gets a new one.
    fn board_for(&self, device: &Device) -> Option<usize> {
        let suits = |board: &Board| !board.link.is_lockstep() || board.model() == device.model;
        self.boards.iter().position(|board| board.name == device.name && suits(board))
    }

    fn replace_host(&mut self, program: Arc<Program>) {
        let old_program = mem::replace(&mut self.program, program.clone());
        let old_names = mem::replace(&mut self.names, Names::of(&program));
        let shares = program.shares.values().zip(&self.names.share_ids).map(|(share, id)| {
            // The id stands for the name and the type.
            let kept = old_names.shares.get(id).filter(|&&old| old_program.shares[old].initial.same(&share.initial));
            kept.map_or(&share.initial, |&old| self.share(old)).clone()
        });
        self.shares = shares.collect();

        let readings = mem::take(&mut self.readings).into_iter().filter_map(|((old, quantity), value)| {
            let id = codegen::sensor_id(&old_program, old);
            let (sensor, _) = program.sensors.iter().find(|&(new, _)| codegen::sensor_id(&program, new) == id)?;
            Some(((sensor, quantity), value))
        });
        self.readings = readings.collect();

        if !self.signals.is_empty() {
            self.notice(format!("{} signals were not delivered before the program was replaced", self.signals.len()));
            self.signals.clear();
        }
        // As on a board, the numbers go on across deploys. No device has the empty name.
        let random = if self.generation == 0 { Random::seeded(self.seed, "") } else { *self.host.engine.random() };
        self.host = Host::new(&program);
        *self.host.engine.random() = random;
        for (id, _) in program.shares.iter() {
            self.host.engine.set_share(id, self.share(id).clone());
        }
        self.rules = Rules::new(program.clone(), &|share| self.share(share).clone());
        self.journal.start_program(&program, &self.shares);
        self.generation += 1;
    }

    /// Makes the shares and sensors that a board does not have yet start from their present values.
    pub(super) fn fill_in_values(&self, deployment: &mut Deployment) {
        for data in &mut deployment.data {
            let bytes = self.value_of(data.source).and_then(|value| codegen::encode(&self.program, data.ty, value));
            bytes.into_iter().for_each(|bytes| data.image = data.image.starting_at(&bytes));
        }
    }

    pub(super) fn value_of(&self, data: Data) -> Option<&Value> {
        match data {
            Data::Share(share) => self.shares.get(index(share)),
            Data::Sensor(sensor) => self.readings.get(&(sensor, None)),
        }
    }

    /// Takes the program off every board.
    pub fn empty_boards(&mut self) {
        self.boards.iter_mut().for_each(Board::empty);
    }
}

impl Board {
    /// Compiles with watched variables if they are wanted and leave the board room to spare, and says whether it did.
    /// That choice changes a task's code, so a task that runs here already stays as it is, as long as all of them fit.
    fn compile(&self, program: &Program, device: DeviceId, inspect: bool) -> Result<(Deployment, bool), RunError> {
        let info = self.link.info().ok_or_else(|| self.silence())?;
        codegen::check_on_blocks(program, device, self.options(false))
            .map_err(|error| RunError::Refused(format!("{} at {}", error.message, program.locate(error.span))))?;
        let compile = |watch| fit(program, device, info, watch);
        let is_roomy = |it: &Deployment| it.least_ram_bytes() <= u32::from(info.memory) / 2;
        let (chosen, watch) = match inspect.then(|| compile(true).ok()).flatten().filter(is_roomy) {
            Some(watched) => (watched, true),
            None => (compile(false).map_err(RunError::Refused)?, false),
        };
        let running: FxHashSet<_> = self.link.running().collect();
        if running.is_empty() {
            return Ok((chosen, watch));
        }
        let mut mixed = chosen.clone();
        let others = codegen::compile_device(program, device, self.options(!watch)).unwrap_or_default();
        for (task, other) in mixed.tasks.iter_mut().zip(others.tasks) {
            if running.contains(&other.image.id()) {
                *task = other;
            }
        }
        Ok((if mixed.least_ram_bytes() <= info.memory.into() { mixed } else { chosen }, watch))
    }

    /// Those for code that this board can run.
    pub(super) fn options(&self, watch: bool) -> codegen::Options {
        codegen::Options { watch, firmware: self.link.info().map(|info| info.abilities).unwrap_or_default() }
    }

    /// Takes note of what is about to run here, and of what runs on.
    fn expect(&mut self, deployment: &Deployment) {
        self.remove_on_tasks();
        self.data = deployment.data.iter().map(|data| data.image.id()).collect();

        let mut old_tasks = mem::take(&mut self.tasks);
        for image in &deployment.tasks {
            let Some(process) = image.process else { continue };
            let mut task = BoardTask::new(image.clone(), process, None);
            if let Some(old) = old_tasks.iter_mut().find(|old| old.id() == task.id() && !old.faulted) {
                (task.value, task.state, task.claim) = (old.value.clone(), mem::take(&mut old.state), old.claim);
            }
            self.tasks.push(task);
        }
    }

    fn upload(&mut self, deployment: &Deployment) {
        self.link.deploy(deployment.images().cloned().collect(), false);
        self.link.hold_signals(false);
        (self.unanswered, self.loaded) = (self.unanswered + 1, true);
    }

    /// A board that this session never gave anything is left as it is.
    fn empty(&mut self) {
        self.remove_on_tasks();
        if self.loaded {
            self.link.deploy(Vec::new(), false);
            (self.unanswered, self.loaded) = (self.unanswered + 1, false);
        }
        self.usage = Usage::default();
        self.tasks.clear();
        self.data.clear();
    }

    fn remove_on_tasks(&mut self) {
        self.dropped.clear();
        self.tasks.extract_if(.., |task| task.remote.is_some()).for_each(|task| self.link.remove(task.id()));
    }

    fn silence(&self) -> RunError {
        RunError::Board(format!("cannot reach {}: {}", self.describe(), self.link.diagnosis()))
    }
}
