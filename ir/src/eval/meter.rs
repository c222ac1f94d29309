//! The limits on how long an evaluation runs and how much it keeps alive.

use std::mem;

use super::{Evaluator, FaultKind, Outcome};
use crate::Value;

/// Values that one evaluation can keep alive: a few hundred megabytes.
pub const MAX_HEAP: usize = 1 << 22;
/// The bytes of a string that count as one value towards the limits on memory and fuel.
pub(crate) const BYTES_PER_VALUE: usize = 32;
/// A call pays one more unit of fuel for every so many operations since the last, so that fuel runs out in much the
/// same time however long the functions are.
const OPERATIONS_PER_FUEL: usize = 12;
/// Allocating a value and freeing it takes about as long as this many other operations.
const OPERATIONS_PER_VALUE: usize = 4;

pub(super) struct Meter {
    pub(super) fuel: u64,
    /// Those since the last call.
    operations: usize,
    /// Values made since the heap was last measured.
    made: usize,
    /// And before that.
    made_earlier: usize,
}

impl Meter {
    pub(super) fn new(fuel: u64) -> Meter {
        Meter { fuel, operations: 0, made: 0, made_earlier: 0 }
    }

    pub(super) fn fuel_left(&self) -> u64 {
        self.fuel.saturating_sub((self.operations / OPERATIONS_PER_FUEL) as u64)
    }

    pub(super) fn values_made(&self) -> usize {
        self.made + self.made_earlier
    }

    #[inline]
    pub(super) fn count(&mut self, operations: usize) {
        self.operations += operations;
    }

    pub(super) fn note_values(&mut self, count: usize) {
        self.made += count;
        self.count(count * OPERATIONS_PER_VALUE);
    }

    #[inline]
    pub(super) fn pay_for_call(&mut self) -> Outcome {
        let operations = mem::take(&mut self.operations);
        self.spend(1 + operations / OPERATIONS_PER_FUEL)
    }

    pub(super) fn spend(&mut self, fuel: usize) -> Outcome {
        self.fuel = self.fuel.checked_sub(fuel as u64).ok_or(FaultKind::OutOfFuel)?;
        Ok(())
    }
}

impl Evaluator<'_> {
    /// Accounts for a list or a string whose length the program chooses.
    pub(super) fn make_items(&mut self, count: usize) -> Outcome {
        self.meter.made = self.meter.made.saturating_add(count);
        self.make_room(count)?;
        self.meter.spend(count)
    }

    /// Accounts for the `count` new values of an expression.
    pub(super) fn make(&mut self, count: usize) -> Outcome {
        self.meter.note_values(count);
        self.make_room(count)
    }

    /// Most values die young, so the heap is measured only after enough have been made to fill it, which keeps the cost
    /// of measuring in proportion to that of making them.
    fn make_room(&mut self, count: usize) -> Outcome {
        if self.meter.made <= MAX_HEAP { Ok(()) } else { self.measure_heap(count) }
    }

    #[cold]
    fn measure_heap(&mut self, wanted: usize) -> Outcome {
        self.meter.made_earlier += mem::replace(&mut self.meter.made, wanted) - wanted;
        let room = MAX_HEAP.checked_sub(wanted).ok_or(FaultKind::OutOfMemory)?;
        if Value::fit_in(self.roots(), room) { Ok(()) } else { Err(FaultKind::OutOfMemory) }
    }
}
