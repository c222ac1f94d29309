//! One rewrite of one task's tree.
//!
//! The walk goes through the tree's words from left to right without recursing. The nodes above the present one are
//! on the *path*, a stack at the end of memory.

use super::{
    COMPACT, FaultKind, Machine, Record, RecordKind, Status,
    evaluate::{Built, Stop},
    record::{DEADLINE_OR_FAULT, HEADER_WORDS, flag},
    schedule::{NEVER, Pass},
    sleepers::SKIPPED,
};
use crate::{board::Board, isa::node};

/// Where in an entry of the path the node's place in its record is, and the status of its left child.
pub(super) const ENTRY_NODE: usize = 0;
const ENTRY_LEFT: usize = 2;
/// In place of that status, while the walk is in the left child.
const IN_LEFT: u8 = 0xFF;

#[derive(Default)]
#[repr(C)]
pub(super) struct Walk {
    /// The node that is being strided, or the root of the subtree that has just been.
    pub(super) node: usize,
    /// The end of that node or subtree.
    pub(super) end: usize,
    /// The newest entry of the path.
    pub(super) path: usize,
    /// While the walk is in a subtree that is only observed, such as a step's new body: the path at its root. Else 0.
    observing: usize,
    /// The task must be strided in the next pass, whatever the time.
    pub(super) awake: bool,
    /// From now to the task's nearest deadline.
    pub(super) wait: u32,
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
}

impl Machine<'_> {
    /// Strides the task that the pass has got to, or goes on doing so.
    pub(super) fn stride(&mut self, board: &mut impl Board) -> Result<(), Stop> {
        let mut next = if self.evaluation.under_way { Move::Evaluate } else { self.enter()? };
        loop {
            next = match next {
                Move::Down => self.descend(board)?,
                Move::Evaluate => {
                    let built = self.evaluate(board)?;
                    if self.reaction.pass == Pass::Start {
                        return Ok(self.plant(built)?);
                    }
                    self.graft(built)?
                }
                Move::Up(status) if self.walk.path == self.memory.len() => {
                    self.leave(board, status);
                    return Ok(());
                }
                Move::Up(status) => self.ascend(board, status)?,
            };
        }
    }

    #[inline]
    pub(super) fn is_observing(&self) -> bool {
        self.walk.observing != 0
    }

    #[inline]
    pub(super) fn node_kind(&self, at: usize) -> u8 {
        self.byte(at, 0) & !node::SHADOWED
    }

    #[inline]
    pub(super) fn set_node_kind(&mut self, at: usize, kind: u8) {
        self.set_byte(at, 0, kind);
    }

    #[inline]
    pub(super) fn node_count(&self, at: usize) -> usize {
        self.byte(at, 1).into()
    }

    #[inline]
    pub(super) fn node_address(&self, at: usize) -> usize {
        self.half(at, 2)
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    pub(super) fn after_node(&self, at: usize) -> usize {
        at + 1 + self.node_count(at)
    }

    #[inline(never)]
    pub(super) fn after_subtree(&self, mut at: usize) -> usize {
        let mut pending = 1;
        while pending > 0 {
            pending = pending - 1 + node::children(self.node_kind(at));
            at = self.after_node(at);
        }
        at
    }

    /// A fault that a node meets by itself is reported at its address.
    #[inline(never)]
    pub(super) fn blame_node(&mut self, kind: FaultKind) -> FaultKind {
        self.evaluation.cursor.address = self.node_address(self.walk.node);
        kind
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn enter(&mut self) -> Result<Move, FaultKind> {
        let (task, path) = (self.task, self.memory.len());
        let root = self.tree_start(task);
        let observing = if self.reaction.pass == Pass::Observe { path } else { 0 };
        self.walk = Walk { node: root, end: root, path, observing, awake: observing != 0, wait: NEVER };
        // If this stride is given up halfway, it must be done again.
        self.change_flags(task, 0, flag::AWAKE);
        if self.reaction.pass != Pass::Start {
            return Ok(Move::Down);
        }
        (self.evaluation.out, self.evaluation.cursor.address) = (path, 0);
        self.splice(root, root, 0)?;
        self.bytes_mut(self.value_start(task), root).fill(0);
        self.begin_evaluation(0, 0, 0)
    }

    /// Makes what a task's block has built its tree.
    fn plant(&mut self, built: Built) -> Result<(), FaultKind> {
        if built == Built::Nothing {
            return Err(FaultKind::BadCode);
        }
        self.replace_with_built(self.walk.node)?;
        self.change_flags(self.task, flag::NEW, 0);
        Ok(())
    }

    #[inline]
    fn descend(&mut self, board: &mut impl Board) -> Result<Move, FaultKind> {
        loop {
            if !COMPACT && self.node_kind(self.walk.node) <= node::EITHER {
                self.skip_sleeping_branches()?;
            }
            let at = self.walk.node;
            let kind = self.node_kind(at);
            self.walk.end = self.after_node(at);
            self.fuel = self.fuel.saturating_sub(1);
            if node::children(kind) == 0 {
                return self.stride_leaf(board, kind);
            }
            self.push_entry(at, IN_LEFT)?;
            self.walk.node = self.walk.end;
        }
    }

    #[inline]
    pub(super) fn push_entry(&mut self, at: usize, left: u8) -> Result<(), FaultKind> {
        if let Err(fault) = self.claim(1, self.walk.path) {
            return Err(self.blame_node(fault));
        }
        self.walk.path -= 1;
        self.set_word(self.walk.path, (at - self.task) as u32 | u32::from(left) << (8 * ENTRY_LEFT));
        Ok(())
    }

    #[inline]
    fn parent(&self) -> usize {
        self.task + self.half(self.walk.path, ENTRY_NODE)
    }

    /// Takes the status of a child to its parent.
    #[inline]
    fn ascend(&mut self, board: &mut impl Board, status: Status) -> Result<Move, FaultKind> {
        let (entry, child, parent) = (self.walk.path, self.walk.node, self.parent());
        if self.walk.observing == entry {
            self.walk.observing = 0;
        }
        let kind = self.node_kind(parent);
        let left = self.byte(entry, ENTRY_LEFT);
        if !COMPACT && left == SKIPPED {
            self.leave_sleeping_branches(parent, status)?;
            return Ok(Move::Up(status));
        }
        let finishes = status == Status::Stable && !self.is_observing();
        if kind <= node::EITHER && left == IN_LEFT && !(kind == node::EITHER && finishes) {
            self.set_byte(entry, ENTRY_LEFT, status as u8);
            self.walk.node = self.walk.end;
            return Ok(Move::Down);
        }
        self.walk.path += 1;
        self.walk.node = parent;
        Ok(Move::Up(match kind {
            node::BOTH => status.min(Status::from_bits(left)),
            node::EITHER if finishes => self.become_side(child, left == IN_LEFT),
            node::EITHER => {
                let left = Status::from_bits(left);
                self.shadow(parent + 1, left < status);
                self.shadow(child, left >= status);
                status.max(left)
            }
            node::DISCARD if finishes => {
                self.drop_children(child);
                self.set_node_kind(parent, node::DONE);
                Status::Stable
            }
            node::ROUND if finishes => {
                self.drop_children(child);
                self.end_round();
                return Ok(Move::Down);
            }
            node::FIRST_STEP..=node::LAST_STEP
                if (kind - node::DISCARD) >> status as u8 & 1 != 0 && !self.is_observing() =>
            {
                return self.try_arms(board, child, status);
            }
            _ => Status::None,
        }))
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn drop_children(&mut self, first: usize) {
        self.cut(first, self.walk.end);
        self.walk.end = first;
    }

    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn shadow(&mut self, at: usize, shadowed: bool) {
        self.set_node_kind(at, self.node_kind(at) | if shadowed { node::SHADOWED } else { 0 });
    }

    /// Replaces an `EITHER` with its stable side.
    #[inline(never)]
    fn become_side(&mut self, side: usize, is_left: bool) -> Status {
        if is_left {
            self.cut(self.walk.end, self.after_subtree(self.walk.end));
        }
        self.shadow(side, false);
        self.cut(self.walk.node, side);
        self.walk.end -= side - self.walk.node;
        Status::Stable
    }

    /// Starts a step's code on its captures, the status of its task and that task's value.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn try_arms(&mut self, board: &mut impl Board, child: usize, status: Status) -> Result<Move, FaultKind> {
        let next = self.evaluate_node(0)?;
        let (at, limit) = (self.argument(self.node_count(self.walk.node)), self.frame_end());
        if at < limit {
            self.set_word(at, status as u32);
            if status != Status::None {
                self.gather(board, child, at + 1, limit);
            }
        }
        Ok(next)
    }

    /// Puts what a node's code has built where it belongs.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn graft(&mut self, built: Built) -> Result<Move, FaultKind> {
        let kind = self.node_kind(self.walk.node);
        if built == Built::Nothing {
            // A guard may read a share.
            self.walk.awake = true;
            return if kind <= node::LAST_STEP { Ok(Move::Up(Status::None)) } else { Err(FaultKind::BadCode) };
        }
        let was_awake = self.walk.awake;
        if kind > node::UPDATE {
            self.replace_with_built(self.walk.end)?;
            self.begin_round();
        } else {
            let discards = self.node_kind(self.walk.path - 1) == node::DISCARD;
            let collapses =
                discards && self.walk.path < self.memory.len() && self.node_kind(self.parent()) == node::DISCARD;
            if collapses {
                self.walk.node = self.parent();
            }
            self.replace_with_built(self.walk.node)?;
            self.walk.path += usize::from(collapses);
        }
        if kind == node::UPDATE {
            return Ok(Move::Down);
        }
        if !COMPACT && node::children(self.node_kind(self.walk.node)) == 1 {
            if self.start_delay_early() {
                self.walk.awake = was_awake;
            }
            // A step or a loop has no value, whatever is under it.
            return Ok(Move::Up(Status::None));
        }
        self.walk.observing = self.walk.path;
        Ok(Move::Down)
    }

    /// Replaces the words from `from` to the end of the present subtree with the built nodes, which lie reversed.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    #[cfg_attr(not(target_pointer_width = "16"), inline(always))]
    fn replace_with_built(&mut self, from: usize) -> Result<(), FaultKind> {
        let count = self.walk.path - self.evaluation.out;
        self.splice(from, self.walk.end, count)?;
        let (records, built) = self.memory.split_at_mut_checked(self.evaluation.out).unwrap_or_default();
        let (place, built) = (records.get_mut(from..).unwrap_or_default(), built.get(..count).unwrap_or_default());
        place.iter_mut().zip(built.iter().rev()).for_each(|(place, &word)| *place = word);
        self.walk.end = from + count;
        Ok(())
    }

    /// Stores the value of the subtree that starts `at`, which has one, in the words `to..limit`.
    #[inline(never)]
    fn gather(&mut self, board: &mut impl Board, mut at: usize, mut to: usize, limit: usize) {
        while at < self.walk.end && to < limit {
            let kind = self.byte(at, 0);
            if kind & node::SHADOWED != 0 {
                at = self.after_subtree(at);
                continue;
            }
            let next = self.after_node(at);
            let (mut from, mut end) = (at + 2, next);
            match kind {
                node::BOTH | node::EITHER | node::DONE | node::UNSTABLE => from = at + 1,
                node::GET => {
                    if let Some(data) = self.find_kind(self.word(at + 1), RecordKind::Data) {
                        (from, end) = (data + HEADER_WORDS, self.after(data));
                    }
                }
                // A task further right may have driven the pin since.
                node::READ_DIGITAL => self.set_word(from, board.read_digital(self.byte(at, 4)).into()),
                _ => {}
            }
            let count = end.saturating_sub(from).min(limit - to);
            self.store(from, count, to);
            (at, to) = (next, to + count);
        }
    }

    /// Publishes the task's value, and notes when it must next be strided.
    #[cfg_attr(target_pointer_width = "16", inline(never))]
    fn leave(&mut self, board: &mut impl Board, status: Status) {
        let task = self.task;
        let mut flags = self.flags(task) & (flag::CHANGED | flag::HAD_VALUE) | status as u8;
        self.differs = status != self.status(Record(task));
        if status != Status::None {
            let (value, words) = (self.value_start(task), self.value_words(task));
            self.gather(board, self.walk.node, value, value + words);
            if flags & flag::HAD_VALUE == 0 {
                self.store(value, words, value + words);
                flags |= flag::HAD_VALUE;
            }
        }
        if status == Status::Stable {
            self.drop_tree();
        } else {
            if self.walk.awake {
                flags |= flag::AWAKE;
                self.reaction.all_asleep = false;
            }
            if self.walk.wait != NEVER {
                flags |= flag::TIMED;
                self.set_word(task + DEADLINE_OR_FAULT, self.reaction.now.wrapping_add(self.walk.wait));
            }
        }
        self.change_flags(task, !0, flags);
        if self.differs {
            self.mark_changed(Record(task));
        }
    }
}
