//! A simulated board in the host's own thread, whose time stands still between reactions.

use self_cell::{MutBorrow, self_cell};
use toplet_device::{
    endpoint::{Endpoint, Served},
    machine::Progress,
};
use toplet_ir::Model;

use super::{FEATURES, LONGEST_FRAME, Random, SimBoard, Storage, machine_of, memory_of, time_of};
use crate::{Event, Reaction, connection::Connection, event::on_wire};

/// How many slices of computation one call of `react` may use, before it returns so that the caller can interrupt.
const SLICES: usize = 16;

/// An endpoint that reports no pins over the link. They are read off the board, where no queue can overflow.
type LockstepEndpoint<'m> = Endpoint<'m, SimBoard, 256, 0, LONGEST_FRAME>;

self_cell! {
    struct Running {
        owner: MutBorrow<Vec<u32>>,
        #[covariant]
        dependent: LockstepEndpoint,
    }
}

pub(crate) struct Lockstep {
    running: Running,
    deadline: Option<u64>,
}

impl Lockstep {
    pub(crate) fn new(model: Model) -> Lockstep {
        let board = SimBoard::new(Storage::default());
        let running = Running::new(MutBorrow::new(memory_of(model)), |memory| {
            LockstepEndpoint::new(board, machine_of(model, memory.borrow_mut()), on_wire(model), FEATURES)
        });
        Lockstep { running, deadline: None }
    }

    /// Passes frames to and fro until neither end has more to say. The protocol's clock stays at 0, as nothing is lost.
    pub(crate) fn exchange(&mut self, connection: &mut Connection) {
        self.running.with_dependent_mut(|_, endpoint| {
            loop {
                endpoint.board().received.extend(connection.advance(0));
                while endpoint.serve(SimBoard::take_input) != Served::Nothing {}
                endpoint.report();
                let transmitted = &mut endpoint.board().transmitted;
                if transmitted.is_empty() {
                    return;
                }
                connection.receive(transmitted, 0);
                transmitted.clear();
            }
        });
    }

    pub(crate) fn react(&mut self, now: u64, connection: &mut Connection) -> Reaction {
        let ended = self.running.with_dependent_mut(|_, endpoint| {
            endpoint.board().clock = now as u32;
            let ended = (0..SLICES).find_map(|_| match endpoint.react(u16::MAX) {
                Progress::Idle { wake } => Some(wake),
                Progress::OutOfFuel => None,
            });
            endpoint
                .board()
                .changes
                .drain(..)
                .for_each(|(pin, state)| connection.reconciler.emit(Event::Pin { pin, state }));
            ended
        });
        self.deadline = ended.map_or(Some(now), |wake| wake.map(|wake| time_of(wake, now)));
        connection.reconciler.stop_waiting();
        self.exchange(connection);
        if ended.is_some() { Reaction::Done } else { Reaction::OutOfFuel }
    }

    pub(crate) fn set_random(&mut self, random: Random) {
        self.running.with_dependent_mut(|_, endpoint| endpoint.board().random = random);
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.running.borrow_dependent().wants_reaction()
    }

    pub(crate) fn interrupt(&mut self) {
        self.running.with_dependent_mut(|_, endpoint| endpoint.machine().interrupt());
    }

    pub(crate) fn deadline(&self) -> Option<u64> {
        self.deadline
    }
}
