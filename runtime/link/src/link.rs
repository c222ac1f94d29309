//! One board, behind one interface, wherever it is.

use toplet_device::machine::Id;
use toplet_ir::Model;

use crate::{
    Arrival, BoardInfo, Event, Image, Input, LinkError, Status, Transport,
    connection::{Connection, Medium},
    sim::Lockstep,
};

/// The link to a board. No method blocks.
///
/// Commands only queue, and [`poll`](Link::poll) sends them. They wait out a disconnect, and after a restart of the
/// board the link puts its program back. Dropping the link releases the port and leaves the board running.
pub struct Link {
    connection: Connection,
    driver: Driver,
}

enum Driver {
    Lockstep(Lockstep),
    RealTime(Box<dyn Transport>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reaction {
    Done,
    /// A long computation. The next [`Link::react`] goes on with it.
    OutOfFuel,
}

impl Link {
    /// A simulated board in this process, with that model's memory. It runs only in [`react`](Link::react).
    pub fn simulated(model: Model) -> Link {
        let mut connection = Connection::new(Medium::Lockstep, LinkError::Silent, 1);
        connection.opened(0, false);
        let mut link = Link { connection, driver: Driver::Lockstep(Lockstep::new(model)) };
        link.poll(0);
        link
    }

    /// A link over a serial line, or another wire that is slow but steady.
    ///
    /// A board tells its hosts apart by the session numbers that start from `nonce`, so that should be random.
    pub fn over(transport: impl Transport + 'static, nonce: u16) -> Link {
        let connection = Connection::new(Medium::Wire, LinkError::Silent, nonce);
        Link { connection, driver: Driver::RealTime(Box::new(transport)) }
    }

    /// The same over a network, whose delay varies. `silence` is the error to give when no board answers.
    pub fn over_network(transport: Box<dyn Transport>, nonce: u16, silence: LinkError) -> Link {
        Link { connection: Connection::new(Medium::Network, silence, nonce), driver: Driver::RealTime(transport) }
    }

    /// Makes a new link only ask who the board is, and leave the board to the host that has it.
    pub fn only_probe(&mut self) {
        self.connection.only_probe();
    }

    pub fn status(&self) -> &Status {
        self.connection.status()
    }

    /// What the board last said of itself.
    pub fn info(&self) -> Option<&BoardInfo> {
        self.connection.info()
    }

    /// The best explanation there is of why the board has not answered, for a caller that has waited long enough.
    pub fn diagnosis(&self) -> LinkError {
        self.connection.diagnosis()
    }

    /// Whether the board is still listing the records that it had when this host connected.
    pub fn is_listing(&self) -> bool {
        self.connection.reconciler.is_listing()
    }

    /// The records that the board is known to have, but for tasks that have faulted.
    pub fn running(&self) -> impl Iterator<Item = Id> {
        self.connection.reconciler.running()
    }

    pub fn is_lockstep(&self) -> bool {
        matches!(self.driver, Driver::Lockstep(_))
    }

    /// Replaces the board's program, and ends in [`Event::Deployed`]. Records that the board already has go on
    /// untouched, except tasks that have faulted. Tasks that were [added](Link::add) stay. Pins that no task
    /// which goes on has to do with are released.
    pub fn deploy(&mut self, records: Vec<Image>, persist: bool) {
        self.connection.claim();
        self.connection.reconciler.deploy(records, persist);
    }

    /// Runs one more task, with whichever of the other records the board lacks.
    pub fn add(&mut self, records: Vec<Image>) {
        self.connection.reconciler.add(records);
    }

    /// Takes a task off the board, if it is there. A deploy that names it starts it afresh.
    pub fn remove(&mut self, task: Id) {
        self.connection.reconciler.remove(task);
    }

    /// Sets a share or feeds a sensor, if the board has it. A write on the board that this one overtakes is never
    /// reported, so both ends come to agree.
    pub fn write(&mut self, id: Id, value: &[u8]) {
        self.connection.reconciler.write(id, value);
    }

    pub fn set_input(&mut self, input: Input) -> Result<(), LinkError> {
        if self.info().is_some_and(|info| !info.simulated) {
            return Err(LinkError::NotSimulated);
        }
        self.connection.reconciler.set_input(input);
        Ok(())
    }

    /// Gives a signal to every task but the `excluded` ones, between two reactions, in order and once.
    pub fn deliver(&mut self, signal: Id, payload: &[u8], excluded: Vec<Id>) {
        self.connection.reconciler.deliver(signal, payload, excluded);
    }

    /// How many signals the board has yet to take.
    pub fn backlog(&self) -> usize {
        self.connection.reconciler.backlog()
    }

    /// While held, the board's signals stay in its queue, and `send` waits when that is full.
    pub fn hold_signals(&mut self, hold: bool) {
        self.connection.hold_signals(hold);
    }

    /// Asks for an [`Event::Tree`].
    pub fn inspect(&mut self, task: Id) {
        self.connection.reconciler.inspect(task);
    }

    pub fn next_event(&mut self) -> Option<Event> {
        self.connection.reconciler.next_event()
    }

    /// Moves bytes both ways. `now` is in milliseconds from any start. A board in lockstep does not react.
    pub fn poll(&mut self, now: u64) {
        let connection = &mut self.connection;
        let transport = match &mut self.driver {
            Driver::Lockstep(board) => return board.exchange(connection),
            Driver::RealTime(transport) => transport,
        };
        while let Some(arrival) = transport.next_arrival() {
            match arrival {
                Arrival::Opened { guessed } => connection.opened(now, guessed),
                Arrival::Bytes(bytes) => connection.receive(&bytes, now),
                Arrival::Trouble(error) => connection.trouble(error),
                Arrival::Closed(error) => connection.closed(error),
            }
        }
        if connection.take_wrong_board() {
            transport.reject();
        }
        let bytes = connection.advance(now);
        if !bytes.is_empty() {
            transport.send(&bytes);
        }
    }

    /// Polls. A board in lockstep also has one reaction at `now`, and reports all that came of it.
    pub fn react(&mut self, now: u64) -> Reaction {
        self.poll(now);
        match &mut self.driver {
            Driver::Lockstep(board) => board.react(now, &mut self.connection),
            Driver::RealTime(_) => Reaction::Done,
        }
    }

    /// Whether a board in lockstep has an input, a write or a signal that its tasks have not seen, or is in the middle
    /// of a reaction.
    pub fn wants_reaction(&self) -> bool {
        match &self.driver {
            Driver::Lockstep(board) => board.is_busy() || self.connection.reconciler.has_work(),
            Driver::RealTime(_) => false,
        }
    }

    /// Gives a board in lockstep the numbers for `random`. Any other has its own.
    pub fn set_random(&mut self, random: crate::sim::Random) {
        if let Driver::Lockstep(board) = &mut self.driver {
            board.set_random(random);
        }
    }

    /// Stops the task that keeps a board in lockstep from ending its reaction, with a fault.
    pub fn interrupt(&mut self) {
        if let Driver::Lockstep(board) = &mut self.driver {
            board.interrupt();
        }
    }

    /// In lockstep, the time of the next reaction that can change anything. Otherwise, when to poll at the latest.
    pub fn deadline(&self) -> Option<u64> {
        match &self.driver {
            Driver::Lockstep(board) => board.deadline(),
            Driver::RealTime(_) => self.connection.deadline(),
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let last_frame = self.connection.leave();
        if let Driver::RealTime(transport) = &mut self.driver
            && !last_frame.is_empty()
        {
            transport.send(&last_frame);
        }
    }
}
