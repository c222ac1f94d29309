//! Taking a snapshot of a session.

use toplet_codegen::{self as codegen, Inspection};
use toplet_ir::{ProcessId, SensorKind, TypeId, Value};
use toplet_link::Status;

use super::{
    Session,
    board::{Board, BoardTask},
    index,
};
use crate::{engine::TaskValue, snapshot::*};

/// A longer value is cut short. Nobody reads it at twenty snapshots a second, and the trace has all of it.
const LONGEST_VALUE: usize = 2_000;
/// A deeper tree is cut short, so that whoever shows it may recurse.
const DEEPEST_TREE: usize = 64;

impl Session {
    /// Asks for the trees of the tasks on simulated boards, which answer at once, or else on all boards.
    pub fn request_trees(&mut self, from_real_boards: bool) {
        for position in 0..if self.inspect { self.boards.len() } else { 0 } {
            let board = &mut self.boards[position];
            if board.link.is_lockstep() || from_real_boards && board.is_connected() {
                board.tasks.iter().for_each(|task| board.link.inspect(task.id()));
                board.poll(self.driver.elapsed());
                self.handle_board_events(position);
            }
        }
    }

    /// Whether trees can change without this session hearing of it.
    pub fn inspects_real_boards(&self) -> bool {
        self.inspect && self.boards.iter().any(|board| !board.link.is_lockstep() && !board.tasks.is_empty())
    }

    pub fn snapshot(&mut self) -> Snapshot {
        let forms = self.host.engine.forms().into_iter().map(|(process, form)| FormView { process, form }).collect();
        let mut snapshot = Snapshot {
            program: self.program.clone(),
            generation: self.generation,
            time: self.now,
            state: RunState::Running,
            processes: self.process_views(),
            shares: self.share_views(),
            boards: self.boards_in_use().map(|board| self.board_view(board)).collect(),
            forms,
            faults: self.journal.faults.clone().into(),
            signals: self.journal.signals.clone().into(),
            entities: self.rules.entity_views(),
            rules: self.rules.rule_views(),
            notices: self.journal.notices.clone().into(),
        };
        if self.has_finished(&snapshot) {
            snapshot.state = RunState::Finished;
        }
        snapshot
    }

    fn has_finished(&mut self, snapshot: &Snapshot) -> bool {
        let is_over = |process: &ProcessView| process.faulted || matches!(process.value, Observed::Stable(_));
        // A handler outlives its task, and a board far away may report its last signal after its last value.
        let has_host = snapshot.processes.iter().any(|view| view.device.is_none());
        let has_link = self.boards.iter().any(|board| !board.link.is_lockstep());
        let may_handle = !self.program.signals.is_empty() && (has_host || has_link);
        let may_go_on = may_handle || !snapshot.rules.is_empty() || self.script.next_time().is_some();
        self.generation > 0 && !may_go_on && !self.is_uploading() && snapshot.processes.iter().all(is_over)
    }

    /// Before the first deploy these are the boards that it waits for.
    fn boards_in_use(&self) -> impl Iterator<Item = &Board> {
        self.boards.iter().filter(|board| board.loaded || self.generation == 0)
    }

    fn show(&self, value: &Value, ty: TypeId) -> String {
        self.program.show_cut(value, ty, LONGEST_VALUE)
    }

    fn process_views(&self) -> Vec<ProcessView> {
        let remote_tree = |id| {
            let mut tasks = self.boards.iter().flat_map(|board| &board.tasks);
            self.tree(tasks.find(|task| task.remote.is_some_and(|remote| remote.id == id))?)
        };
        let tasks = self.program.processes.iter().filter_map(|(id, _)| self.task_view(id));
        let mut views: Vec<_> = tasks.chain(self.host.engine.views(&remote_tree)).collect();
        // Before its start the engine has no processes, which is no fault of theirs.
        views.iter_mut().for_each(|view| view.faulted &= self.host.started);
        views.sort_by_key(|view| (view.kind == ProcessKind::Spawned, view.span.file, view.span.range.start()));
        for board in self.boards.iter().filter(|board| !board.is_connected()) {
            let waits_for_it =
                |name: &str| board.tasks.iter().any(|task| self.program.processes[task.process].name == name);
            views.iter_mut().for_each(|view| view.stale |= waits_for_it(&view.name));
        }
        views
    }

    fn task_view(&self, id: ProcessId) -> Option<ProcessView> {
        let process = &self.program.processes[id];
        let board = &self.boards[index(process.device?)];
        let task = board.top_level(id)?;
        Some(ProcessView {
            name: process.name.to_string(),
            kind: ProcessKind::Task,
            span: process.span,
            device: Some(board.name.clone()),
            value: task.decoded.observed(&self.program, process.value),
            faulted: task.faulted,
            stale: false,
            tree: self.tree(task),
        })
    }

    fn tree(&self, task: &BoardTask) -> Option<LiveNode> {
        let inspection = task.image.inspect(&self.program, &task.state, &|data| self.value_of(data).cloned())?;
        // A task that is over has no tree, but its variables still tell how it came to that.
        let remains = || {
            let label = if task.faulted { "fault" } else { "done" }.to_owned();
            (!inspection.watched.is_empty()).then(|| LiveNode { label, ..LiveNode::default() })
        };
        let mut root = self.node(&inspection, 0, DEEPEST_TREE).or_else(remains)?;
        let unseen = inspection.watched.iter().filter(|watched| {
            !inspection.nodes.iter().flat_map(|node| &node.variables).any(|captured| captured.span == watched.span)
        });
        root.variables.extend(unseen.map(|variable| self.variable(variable)));
        Some(root)
    }

    fn node(&self, inspection: &Inspection, position: usize, depth: usize) -> Option<LiveNode> {
        let node = inspection.nodes.get(position).filter(|_| depth > 0)?;
        let with_stability = if node.stable { TaskValue::Stable } else { TaskValue::Unstable };
        Some(LiveNode {
            label: node.label.to_owned(),
            span: Some(node.span),
            waiting: node.waiting,
            value: node.value.clone().map_or(TaskValue::None, with_stability).observed(&self.program, node.ty),
            variables: node.variables.iter().map(|variable| self.variable(variable)).collect(),
            children: node.children.iter().filter_map(|&child| self.node(inspection, child, depth - 1)).collect(),
        })
    }

    fn variable(&self, variable: &codegen::Variable) -> Variable {
        Variable {
            name: variable.name.to_string(),
            span: variable.span,
            value: self.show(&variable.value, variable.ty),
        }
    }

    fn share_views(&self) -> Vec<ShareView> {
        let views = self.program.shares.iter().zip(&self.names.share_ids).map(|((id, share), record)| ShareView {
            name: share.name.to_string(),
            span: share.span,
            ty: share.ty,
            value: self.show(self.share(id), share.ty),
            stale: self.boards.iter().any(|board| !board.is_connected() && board.data.contains(record)),
        });
        views.collect()
    }

    fn board_view(&self, board: &Board) -> BoardView {
        let simulated = board.link.info().is_some_and(|info| info.simulated);
        let levels = board.pins.levels(&board.usage.pins, simulated).into_iter();
        let pins = levels.map(|(pin, (usage, value))| PinView { pin, name: board.pin_name(pin), usage, value });
        let sensors = board.usage.sensors.iter().flat_map(|&sensor| {
            let kind = self.program.sensors[sensor].kind;
            // What a real DHT measures is seen only by the tasks that read it.
            let known =
                self.readings_of(sensor).into_iter().filter(move |(_, quantity)| simulated || quantity.is_none());
            known.map(move |(name, quantity)| {
                let value = self.readings.get(&(sensor, quantity)).map(|value| match (kind, value) {
                    (SensorKind::Fed(ty), _) => self.show(value, ty),
                    (_, Value::Real(number)) => format!("{number:?}"),
                    _ => String::new(),
                });
                SensorView { name, value }
            })
        });
        BoardView {
            name: board.name.clone(),
            model: board.model(),
            address: board.address.clone().unwrap_or_else(|| "sim".into()),
            simulated,
            connection: match board.link.status() {
                Status::Connecting => Connection::Connecting,
                Status::Connected => Connection::Connected,
                Status::Lost(why) => Connection::Lost(why.to_string()),
            },
            pins: pins.collect(),
            sensors: sensors.collect(),
        }
    }
}
