//! One rewrite of one task's tree.
//!
//! The walk goes through the tree's words from left to right without recursing. The nodes above the present one are
//! on the *path*, a stack at the end of memory with one word for each:
//!
//! ```text
//! | the node's offset in its record:16 | the status of its left child, or IN_LEFT:8 | unused:8 |
//! ```

use super::{
    Hardware, Machine, Record, Status,
    evaluate::Then,
    fault::Faulted,
    memory::{Address, WORD},
    record::{TASK_HEADER, field, flag},
    wake::event,
};
use crate::isa::node;

const ENTRY_NODE: usize = 0;
const ENTRY_LEFT: usize = 2;
const IN_LEFT: u8 = 0xFF;

#[repr(C)]
pub(super) struct Walk {
    /// Nothing but the present subtree has anything to do in the next pass, in this task or any other.
    pub(super) is_alone: bool,
    /// More than one branch of the tree may have something to do in this pass.
    pub(super) is_crowded: bool,
    /// The walk has been through a node that has work to do even if the child that it comes back from has no value.
    has_forked: bool,
    /// How many branches have something to do in the next pass; 2 stands for any more.
    pub(super) busy_branches: u8,
    /// The events that the tree waits for, and whether it waits for `wait` too.
    pub(super) follows: u8,
    pub(super) is_timed: bool,
    /// The node that is being strided, or the root of the subtree that has just been.
    pub(super) node: Address,
    /// The end of that node or subtree.
    pub(super) end: Address,
    pub(super) root: Address,
    /// The newest entry of the path.
    pub(super) path: Address,
    /// While the walk is in a subtree that is only observed, such as a step's new body: the path at its root. Else 0.
    observing: Address,
    /// From now to the task's nearest deadline.
    pub(super) wait: u32,
}

impl Walk {
    pub(super) const fn at_rest(path: Address) -> Walk {
        Walk {
            is_alone: false,
            is_crowded: false,
            has_forked: false,
            busy_branches: 0,
            follows: 0,
            is_timed: false,
            node: 0,
            end: 0,
            root: 0,
            path,
            observing: 0,
            wait: 0,
        }
    }
}

/// Where the walk goes next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Move {
    /// Into the subtree at `node`.
    Down,
    /// Out of the subtree at `node`, which has this status.
    Up(Status),
    /// On with the evaluation that `node` has started.
    Evaluate,
    /// To the next task.
    Leave,
    /// Nowhere: the fuel is used up, or the reaction has ended.
    Pause,
}

impl Machine<'_> {
    /// Forgets the path and the stack.
    pub(super) fn abandon_stride(&mut self) {
        self.walk.path = self.limit;
        self.end_evaluation();
    }

    #[inline(always)]
    pub(super) fn is_observing(&self) -> bool {
        self.walk.observing != 0
    }

    /// Has the walk only look at the present subtree.
    #[inline(always)]
    pub(super) fn observe(&mut self) -> Move {
        self.walk.observing = self.walk.path;
        Move::Down
    }

    #[inline(always)]
    pub(super) fn node_kind(&self, at: Address) -> u8 {
        self.byte(at, 0) & !node::SHADOWED
    }

    #[inline(always)]
    pub(super) fn set_node_kind(&mut self, at: Address, kind: u8) {
        self.set_byte(at, 0, kind);
    }

    #[inline(always)]
    pub(super) fn node_address(&self, at: Address) -> usize {
        self.half(at, 2)
    }

    #[inline(always)]
    pub(super) fn after_node(&self, at: Address) -> Address {
        at + WORD + usize::from(self.byte(at, 1)) * WORD
    }

    #[inline(never)]
    pub(super) fn after_subtree(&self, mut at: Address) -> Address {
        let mut pending = 1;
        while pending > 0 {
            pending = pending - 1 + node::children(self.node_kind(at));
            at = self.after_node(at);
        }
        at
    }

    /// Puts the walk at the root of the running task's tree.
    #[inline(always)]
    pub(super) fn enter(&mut self, is_crowded: bool) {
        let root = self.tree_start(self.task);
        (self.evaluation.code, self.evaluation.code_end) = (self.task + TASK_HEADER, self.value_start(self.task));
        self.reaction.unchecked_until = 0;
        let walk = &mut self.walk;
        (walk.root, walk.node, walk.observing) = (root, root, 0);
        (walk.has_forked, walk.busy_branches, walk.follows, walk.is_timed) = (false, 0, 0, false);
        (walk.is_alone, walk.is_crowded) = (self.awake.ahead | self.awake.behind == 0, is_crowded);
    }

    /// Makes room for a new task's values, and starts its block.
    #[inline(always)]
    pub(super) fn start_task(&mut self) -> Result<Move, Faulted> {
        let (task, values, root) = (self.task, self.evaluation.code_end, self.walk.root);
        (self.walk.end, self.evaluation.instruction) = (values, self.evaluation.code);
        self.set_half(task, field::TREE_END, values - task);
        self.resize_subtree(root)?;
        self.memory.bytes_mut(values, root).fill(0);
        self.begin_evaluation(0, root, root, Then::Wait)
    }

    #[inline(never)]
    pub(super) fn descend(&mut self, hardware: &mut impl Hardware) -> Result<Move, Faulted> {
        loop {
            let at = self.walk.node;
            let kind = self.node_kind(at);
            self.walk.end = self.after_node(at);
            if kind >= node::FIRST_STATEMENT {
                return self.stride_statement(hardware, kind);
            }
            if kind <= node::LAST_STEP {
                if node::is_fork(kind) {
                    self.walk.has_forked = true;
                    self.walk.is_alone &= !self.walk.is_crowded;
                    self.reaction.unchecked_until = 0;
                }
            } else if kind != node::ROUND {
                return self.stride_childless(hardware, kind);
            }
            self.push_entry(at)?;
            self.walk.node = self.walk.end;
        }
    }

    #[inline(always)]
    pub(super) fn push_entry(&mut self, at: Address) -> Result<(), Faulted> {
        self.claim(WORD).map_err(|_| self.blame_node(at))?;
        self.walk.path -= WORD;
        self.set_half(self.walk.path, ENTRY_NODE, at - self.task);
        self.set_byte(self.walk.path, ENTRY_LEFT, IN_LEFT);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn parent(&self) -> Option<Address> {
        (self.walk.path < self.limit).then(|| self.task + self.half(self.walk.path, ENTRY_NODE))
    }

    /// Takes the status of a subtree to its parent, or out of the task if nothing above has any use for it.
    #[inline(always)]
    pub(super) fn ascend(&mut self, hardware: &mut impl Hardware, status: Status) -> Result<Move, Faulted> {
        if (matches!(status, Status::None) && !self.walk.has_forked) || self.walk.path == self.limit {
            self.leave(hardware, status);
            return Ok(Move::Leave);
        }
        self.ascend_to_parent(hardware, status)
    }

    #[inline(never)]
    fn ascend_to_parent(&mut self, hardware: &mut impl Hardware, status: Status) -> Result<Move, Faulted> {
        let (entry, child) = (self.walk.path, self.walk.node);
        let parent = self.task + self.half(entry, ENTRY_NODE);
        if self.walk.observing == entry {
            self.walk.observing = 0;
        }
        let (kind, left) = (self.node_kind(parent), self.byte(entry, ENTRY_LEFT));
        let finishes = status == Status::Stable && !self.is_observing();
        if kind <= node::EITHER && left == IN_LEFT && !(kind == node::EITHER && finishes) {
            self.set_byte(entry, ENTRY_LEFT, status as u8);
            self.walk.node = self.walk.end;
            return Ok(Move::Down);
        }
        self.walk.path += WORD;
        self.walk.node = parent;
        Ok(Move::Up(match kind {
            node::BOTH => status.min(Status::from_bits(left)),
            node::EITHER if finishes => self.become_side(child, left == IN_LEFT),
            node::EITHER => {
                let left = Status::from_bits(left);
                self.shadow(parent + WORD, left < status);
                self.shadow(child, left >= status);
                status.max(left)
            }
            node::DISCARD if finishes => {
                self.truncate_subtree(child);
                self.set_node_kind(parent, node::DONE);
                Status::Stable
            }
            node::ROUND if finishes => {
                self.end_round(hardware, child);
                return Ok(Move::Down);
            }
            node::FIRST_STEP..=node::LAST_STEP
                if (kind - node::DISCARD) >> status as u8 & 1 != 0 && !self.is_observing() =>
            {
                return self.try_arms(hardware, child, status);
            }
            _ => Status::None,
        }))
    }

    #[inline]
    fn shadow(&mut self, at: Address, shadowed: bool) {
        self.set_node_kind(at, self.node_kind(at) | if shadowed { node::SHADOWED } else { 0 });
    }

    /// Replaces an `EITHER` with its stable side.
    #[inline(never)]
    fn become_side(&mut self, side: Address, is_left: bool) -> Status {
        let (either, side_end) = (self.walk.node, self.walk.end);
        if is_left {
            self.walk.end = self.after_subtree(side_end);
        }
        self.shadow(side, false);
        self.copy(side, side_end, either);
        self.truncate_subtree(either + (side_end - side));
        Status::Stable
    }

    /// Starts a step's code on its captures, the status of its task and that task's value.
    #[inline(always)]
    fn try_arms(&mut self, hardware: &mut impl Hardware, child: Address, status: Status) -> Result<Move, Faulted> {
        let step = self.walk.node;
        let next = self.begin_evaluation(self.node_address(step), step + WORD, child, Then::Observe)?;
        self.evaluation.is_committed = false;
        let (at, limit) = (self.evaluation.frame + (child - step), self.evaluation.frame_end);
        if at < limit {
            self.set_word(at, status as u32);
            if status != Status::None {
                self.gather(hardware, child, at + WORD, limit);
            }
        }
        Ok(next)
    }

    /// Publishes the task's value, and notes when it must next be strided.
    #[inline(always)]
    fn leave(&mut self, hardware: &mut impl Hardware, status: Status) {
        let task = self.task;
        self.walk.path = self.limit;
        self.change_flags(task, flag::TIMED | flag::NEW, 0);
        if self.walk.is_timed {
            self.set_deadline();
        }
        match self.walk.busy_branches {
            0 if self.walk.follows & event::REACTION != 0 => {}
            0 => self.set_byte(task, field::FOLLOWS, self.walk.follows),
            1 => self.schedule(task, 0),
            _ => self.wake(task),
        }
        if status as u8 | self.flags(task) & flag::STATUS != 0 {
            self.publish(hardware, status);
        }
    }

    #[inline(never)]
    fn set_deadline(&mut self) {
        self.change_flags(self.task, 0, flag::TIMED);
        self.set_word(self.task + field::DEADLINE_OR_FAULT, self.reaction.now.wrapping_add(self.walk.wait));
        self.awake.wait = self.awake.wait.min(self.walk.wait);
    }

    #[inline(never)]
    fn publish(&mut self, hardware: &mut impl Hardware, status: Status) {
        let (task, value) = (self.task, self.evaluation.code_end);
        let mut differs = status != self.status(Record(task));
        self.change_flags(task, flag::STATUS, status as u8);
        if status != Status::None {
            let end = value + self.value_size(task);
            differs |= self.gather(hardware, self.walk.root, value, end);
            if self.flags(task) & flag::HAD_VALUE == 0 {
                self.copy(value, end, end);
                self.change_flags(task, 0, flag::HAD_VALUE);
            }
        }
        if status == Status::Stable {
            self.change_flags(task, flag::TIMED, 0);
            self.drop_tree();
        }
        if differs {
            self.mark_changed(Record(task));
        }
    }
}
