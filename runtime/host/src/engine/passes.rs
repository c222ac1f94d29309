//! The passes of a reaction, which visit only the processes in which something can change.

use std::{collections::BTreeMap, mem};

use toplet_ir::{
    ProcessId, Span, Value,
    eval::{Fault, FaultKind, MAX_HEAP, MAX_PASSES},
};

use super::{Engine, MAX_WORK, process::Process};

const MAX_PROCESSES: usize = 100_000;
/// What a workflow and the processes that it spawns can keep alive together.
const MAX_VALUES: usize = 2 * MAX_HEAP;

/// The processes that the last pass changed or spawned.
#[derive(Default)]
pub(super) struct Busy {
    /// Their positions, in order.
    positions: Vec<usize>,
    /// While [`World::version`](super::World::version) equals this, every other process is idle and a pass skips it.
    version: Option<u64>,
    /// The buffer of the pass before, for the next to fill.
    spare: Vec<usize>,
}

impl Engine {
    pub(super) fn run_passes(&mut self) {
        (self.busy.version, self.world.is_out_of_fuel) = (None, false);
        let (mut is_cut, most_work) = (true, self.world.work_done() + MAX_WORK);
        for _ in 0..MAX_PASSES {
            self.world.changed = false;
            let is_whole = self.pass() && self.world.work_done() <= most_work;
            self.adopt_spawned();
            if self.world.values_made > MAX_HEAP {
                self.enforce_memory_limit();
            }
            self.world.drop_abandoned_remotes();
            if !is_whole || !self.world.changed {
                is_cut = !is_whole;
                break;
            }
        }
        self.processes.retain(|process| !process.has_ended());
        self.wake =
            if is_cut { Some(self.world.now + 1) } else { self.processes.iter().filter_map(Process::wake).min() };
    }

    /// Says whether it got through. A computation without end cuts it short, since any number of others could follow.
    fn pass(&mut self) -> bool {
        let Engine { busy, world, processes, .. } = self;
        let idle_version = busy.version.replace(world.version);
        mem::swap(&mut busy.positions, &mut busy.spare);
        busy.positions.clear();
        let (mut were_busy, mut position) = (busy.spare.iter(), 0);
        loop {
            if idle_version == Some(world.version) {
                position = were_busy.next().copied().unwrap_or(processes.len());
            }
            let Some(process) = processes.get_mut(position) else { return true };
            match process.stride(world) {
                Ok(changed) => busy.positions.extend(changed.then_some(position)),
                Err(fault) => process.stop(fault, world),
            }
            if world.is_out_of_fuel {
                return false;
            }
            position += 1;
        }
    }

    fn adopt_spawned(&mut self) {
        let first = self.processes.len();
        self.processes.append(&mut self.world.spawned);
        self.busy.positions.extend(first..self.processes.len());
        if self.processes.len() > MAX_PROCESSES {
            self.busy.version = None;
            self.processes.retain(|process| !process.has_ended());
        }
        if self.processes.len() > MAX_PROCESSES {
            self.stop_largest_family();
        }
    }

    /// Stopping only the newest process would make room for its siblings to spawn more, for ever.
    fn stop_largest_family(&mut self) {
        let mut families = BTreeMap::new();
        for process in &self.processes {
            let (size, newest) = families.entry(process.origin).or_insert((0, process.span));
            (*size, *newest) = (*size + 1, process.span);
        }
        if let Some((process, (_, span))) = families.into_iter().max_by_key(|(_, (size, _))| *size) {
            self.stop_family(process, span);
        }
    }

    /// Each evaluation has a limit of its own. This stops the workflows that pile up the results of many.
    fn enforce_memory_limit(&mut self) {
        let world = &mut self.world;
        world.values_made = 0;
        let mut families: BTreeMap<ProcessId, Vec<Value>> = BTreeMap::new();
        for process in self.processes.iter().filter(|process| !process.has_ended()) {
            process.held_values(families.entry(process.origin).or_default());
        }
        for (share, writer) in world.writers.iter() {
            families.entry(*writer).and_modify(|values| values.push(world.store.share(share).clone()));
        }
        for (process, _) in families.into_iter().filter(|(_, values)| !Value::fit_in(values, MAX_VALUES)) {
            self.stop_family(process, self.world.program.processes[process].span);
        }
    }

    fn stop_family(&mut self, process: ProcessId, span: Span) {
        self.processes.retain(|other| other.origin != process);
        self.busy.version = None;
        self.world.report(process, Fault { kind: FaultKind::OutOfMemory, span });
    }
}
