//! Taking in an upload beside the running program, and swapping it in at one stroke.
//!
//! An evaluation that has been paused may already have written pins, so it cannot start again. It moves with its task.

use super::{
    Id, Machine, RecordKind,
    memory::{Address, WORD},
    record::{HEADER_WORDS, OUTBOX_HEADER_WORDS, TASK_HEADER_WORDS, field, flag},
    wake::NO_TASK,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Commit {
    /// The upload is the whole program, in the order of a pass.
    Replace,
    /// Its records join those that are there.
    Add,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Refusal {
    NoRoom,
    Malformed,
    /// A stub stands for a record that the board does not have.
    Missing,
}

impl Machine<'_> {
    /// Sets room aside for an upload, in place of any earlier one. The program runs on meanwhile, and takes the room
    /// back if it needs it: the upload is then empty, and committing it gives [`Refusal::NoRoom`].
    #[inline(never)]
    pub fn stage(&mut self, bytes: usize) -> Result<(), Refusal> {
        self.evict_upload();
        self.upload_evicted = false;
        if !bytes.is_multiple_of(WORD) {
            return Err(Refusal::Malformed);
        }
        if bytes > self.room() {
            return Err(Refusal::NoRoom);
        }
        self.move_up_to_stack(self.top, self.top + bytes);
        Ok(())
    }

    pub fn staged(&mut self) -> &mut [u8] {
        self.memory.bytes_mut(self.end, self.top)
    }

    /// Puts the staged upload into effect, or else drops it and changes nothing. A record that is already there keeps
    /// its state. Tells whether that was so for any task.
    #[inline(never)]
    pub fn commit(&mut self, mode: Commit) -> Result<bool, Refusal> {
        let outcome = self.check_upload().map(|()| self.merge(mode));
        self.move_up_to_stack(self.top, self.end);
        outcome
    }

    #[inline(never)]
    pub fn remove(&mut self, id: Id) {
        let Some(record) = self.find(id).map(|record| record.0) else { return };
        let running = match self.task {
            task if task == record => NO_TASK,
            task if task > record => task - (self.after(record) - record),
            task => task,
        };
        self.move_end(record, record);
        self.resume_at(running);
    }

    /// Removes every record, and any staged upload.
    pub fn clear(&mut self) {
        (self.end, self.top) = (self.start, self.start);
        self.resume_at(NO_TASK);
    }

    /// Takes the reaction up again after records have moved. The running task is now at `task`, if that is a record.
    #[inline(never)]
    fn resume_at(&mut self, task: Address) {
        if self.evaluation.under_way && task < self.end {
            let distance = task.wrapping_sub(self.task);
            let (walk, evaluation) = (&mut self.walk, &mut self.evaluation);
            for place in [&mut walk.node, &mut walk.end, &mut walk.root, &mut evaluation.out] {
                *place = place.wrapping_add(distance);
            }
            for place in
                [&mut evaluation.next, &mut evaluation.instruction, &mut evaluation.code, &mut evaluation.code_end]
            {
                *place = place.wrapping_add(distance);
            }
            self.task = task;
        } else {
            self.abandon_stride();
            self.task = NO_TASK;
        }
        (self.reaction.may_have_new_tasks, self.recent_share) = (true, None);
        self.wake_all();
    }

    /// Checks the size of each staged record, and resets all in it that is the machine's to keep.
    fn check_upload(&mut self) -> Result<(), Refusal> {
        if self.upload_evicted {
            return Err(Refusal::NoRoom);
        }
        let mut record = self.end;
        while record < self.top {
            let size = self.half(record, field::SIZE);
            if size < HEADER_WORDS || size > (self.top - record) / WORD {
                return Err(Refusal::Malformed);
            }
            if self.flags(record) & flag::STUB != 0 {
                self.twin(record, self.start, self.end).ok_or(Refusal::Missing)?;
            } else if self.is(record, RecordKind::Data) {
                self.change_flags(record, !1, 0);
            } else {
                let is_task = self.is(record, RecordKind::Task);
                let well_formed = if is_task {
                    size.checked_sub(TASK_HEADER_WORDS) == Some(self.half(record, field::CODE_WORDS))
                } else {
                    self.is(record, RecordKind::Outbox) && size >= OUTBOX_HEADER_WORDS
                };
                if !well_formed {
                    return Err(Refusal::Malformed);
                }
                self.change_flags(record, !0, if is_task { flag::NEW } else { 0 });
                const { assert!(field::TREE_END == field::OUTBOX_USED) };
                self.set_half(record, field::TREE_END, 0);
            }
            record += size * WORD;
        }
        Ok(())
    }

    /// Gathers the records that stay at the start of memory. Those that go pile up behind them.
    fn merge(&mut self, mode: Commit) -> bool {
        let mut settled = if mode == Commit::Add { self.end } else { self.start };
        let (mut kept_task, mut running) = (false, self.task);
        let mut staged = self.end;
        while staged < self.top {
            let next = self.after(staged);
            if self.twin(staged, self.start, settled).is_none() {
                let old = self.twin(staged, settled, staged);
                kept_task |= old.is_some() && self.is(staged, RecordKind::Task);
                let record = old.unwrap_or(staged);
                let end = self.after(record);
                if record != settled {
                    self.reverse(settled, record);
                    self.reverse(record, end);
                    self.reverse(settled, end);
                    if running == record {
                        running = settled;
                    } else if (settled..record).contains(&running) {
                        running += end - record;
                    }
                }
                settled += end - record;
            }
            staged = next;
        }
        self.end = settled;
        self.resume_at(running);
        kept_task
    }

    /// The first record in `from..to` that is the same thing as `record`.
    #[inline(never)]
    fn twin(&self, record: Address, mut from: Address, to: Address) -> Option<Address> {
        while from < to {
            if self.word(from + field::ID) == self.word(record + field::ID)
                && self.word(from + field::VERSION) == self.word(record + field::VERSION)
                && self.byte(from, field::KIND) == self.byte(record, field::KIND)
            {
                return Some(from);
            }
            from = self.after(from);
        }
        None
    }

    #[inline(never)]
    fn reverse(&mut self, from: Address, to: Address) {
        self.memory.bytes_mut(from, to).reverse();
    }
}
