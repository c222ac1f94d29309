//! Looks for inputs that make a task fault, the simplest first.

use std::{cmp::Reverse, collections::BinaryHeap, rc::Rc};

use toplet_ir::eval::Fault;

use super::{
    cover::{Outline, Visited, prune},
    script::{History, confirm},
};
use crate::{
    Counterexample, Replay,
    budget::Halt,
    exec::{Event, Input, Outcome, Point, Stop, Timers, Wait, events, paths},
    scope::{Context, Scope},
    state::{Content, State, Task},
};

/// Replays are slow, and if this many go wrong the next will too.
const MAX_REPLAYS: usize = 8;

pub(crate) enum Finding {
    Fault(Counterexample),
    /// No fault within `depth` events. `is_final` says that more work would not change that.
    Nothing {
        depth: u32,
        is_final: bool,
        gap: Option<Gap>,
    },
}

/// Why some runs within the depth were not followed, the least grave first.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gap {
    TooDeep(&'static str),
    Undecided,
    Unmodelled(&'static str),
    /// With the fault and its place, and what became of the replay.
    Unconfirmed(String),
}

/// How far a search goes.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// With `None` it goes on until the budget's work is done.
    pub(crate) depth: Option<u32>,
    /// The last millisecond in which a fault counts.
    pub(crate) until: u64,
}

struct Node {
    point: Point,
    history: Rc<History>,
    depth: u32,
    cost: u32,
    /// The milliseconds that have passed, at the least.
    time: u64,
}

struct Search<'a> {
    cx: &'a Context<'a>,
    scope: &'a Scope<'a>,
    reach: Reach,
    replay: Replay<'a>,
    visited: Visited,
    /// The cost of each job and its position in `jobs`.
    order: BinaryHeap<Reverse<(u32, usize)>>,
    jobs: Vec<Option<(Rc<Node>, Event)>>,
    deepest: u32,
    replays: usize,
    gap: Option<Gap>,
}

pub(crate) fn search<'a>(
    cx: &'a Context<'a>,
    scope: &'a Scope<'a>,
    reach: Reach,
    replay: Replay<'a>,
) -> Result<Finding, Halt> {
    let start = Rc::new(Node { point: Point::before_start(), history: Rc::default(), depth: 0, cost: 0, time: 0 });
    let mut search = Search {
        cx,
        scope,
        reach,
        replay,
        visited: Visited::default(),
        order: [Reverse((0, 0))].into(),
        jobs: vec![Some((start, Event::Start))],
        deepest: 0,
        replays: 0,
        gap: None,
    };
    while let Some(Reverse((cost, index))) = search.order.pop() {
        let Some((from, event)) = search.jobs[index].take() else { continue };
        match search.follow(&from, &event, cost) {
            Ok(None) => {}
            Ok(Some(counterexample)) => return Ok(Finding::Fault(counterexample)),
            // Questions get harder with depth. Unless one was asked for, that is where the search ends.
            Err(Halt::Undecided) if reach.depth.is_some() || from.depth < 2 => search.note(Gap::Undecided),
            Err(Halt::Exhausted | Halt::Undecided) => {
                let unfinished =
                    search.jobs.iter().flatten().map(|(node, event)| (&**node, event)).chain([(&*from, &event)]);
                let depth = unfinished.map(|(node, event)| node.depth.saturating_sub(u32::from(!counts(event)))).min();
                return Ok(Finding::Nothing { depth: depth.unwrap_or(0), is_final: false, gap: search.gap });
            }
            Err(halt) => return Err(halt),
        }
    }
    Ok(Finding::Nothing { depth: reach.depth.unwrap_or(search.deepest), is_final: true, gap: search.gap })
}

/// Whether an event adds to the depth.
fn counts(event: &Event) -> bool {
    !matches!(event, Event::Start | Event::Resume)
}

impl Search<'_> {
    fn note(&mut self, gap: Gap) {
        self.gap = self.gap.take().max(Some(gap));
    }

    fn follow(&mut self, from: &Node, event: &Event, cost: u32) -> Result<Option<Counterexample>, Halt> {
        let depth = from.depth + u32::from(counts(event));
        self.deepest = self.deepest.max(depth);
        for Outcome { result, point, record } in paths(self.cx, self.scope, &from.point, event) {
            let known_wait = |input: &Input| if let Input::Wait(ms) = input { self.cx.terms.as_int(*ms) } else { None };
            let time = from.time + record.inputs.iter().filter_map(known_wait).map(|ms| ms as u64).sum::<u64>();
            let history = || {
                let learned = point.known[from.point.known.len()..].to_vec();
                History::after(&from.history, record, learned, matches!(event, Event::Wait { leap: true, .. }))
            };
            match result {
                Ok(()) | Err(Stop::Fault(_)) if time > self.reach.until => {}
                Ok(()) => {
                    let history = Rc::new(history());
                    self.arrive(Node { point, history, depth, cost, time }, from, event)?;
                }
                Err(Stop::Fault(fault)) => {
                    if let Some(counterexample) = self.try_fault(&fault, &history())? {
                        return Ok(Some(counterexample));
                    }
                }
                Err(Stop::Impossible) => {}
                Err(Stop::TooDeep(why)) => self.note(Gap::TooDeep(why)),
                Err(Stop::Unmodelled(what)) => self.note(Gap::Unmodelled(what)),
                Err(Stop::Halt(halt)) => return Err(halt),
            }
        }
        Ok(None)
    }

    fn try_fault(&mut self, fault: &Fault, history: &History) -> Result<Option<Counterexample>, Halt> {
        self.replays += 1;
        let why = match self.replays {
            ..=MAX_REPLAYS => match confirm(self.cx, self.scope, fault, history, self.replay)? {
                Ok(found) => return Ok(Some(found).filter(|found| found.time <= self.reach.until)),
                Err(why) => why,
            },
            _ => "it was not replayed".to_owned(),
        };
        // A leap is a guess, and one that goes wrong says nothing about the program.
        if !history.has_leapt() && !matches!(self.gap, Some(Gap::Unconfirmed(_))) {
            let place = self.cx.program.locate(fault.span);
            self.note(Gap::Unconfirmed(format!("\"{}\" seems possible at {place}, but {why}", fault.kind)));
        }
        Ok(None)
    }

    fn arrive(&mut self, mut node: Node, from: &Node, by: &Event) -> Result<(), Halt> {
        let outline = Outline::of(self.cx.terms, &node.point.state);
        prune(self.cx.terms, &mut node.point, &outline, false);
        let Some(key) = self.visited.new_key(self.cx, &outline, &node.point.known)? else { return Ok(()) };
        self.visited.add(self.cx, key);
        let state = &node.point.state;
        let mut next = events(self.cx, self.scope, state);
        if !next.is_empty() && matches!(by, Event::Wait { .. }) && self.idles(&from.point.state, state)? {
            let has_timers = !Timers::of(state).deadlines.is_empty();
            let leaps = [has_timers.then_some(Wait::Timer), self.scope.reads_clock.then_some(Wait::While)];
            next.extend(leaps.into_iter().flatten().map(|wait| Event::Wait { wait, leap: true }));
        }
        next.retain(|event| !counts(event) || self.reach.depth.is_none_or(|most| node.depth < most));
        let prices: Vec<_> = next.iter().map(|event| self.price(state, event)).collect();
        let node = Rc::new(node);
        for (event, price) in next.into_iter().zip(prices) {
            self.order.push(Reverse((node.cost + price, self.jobs.len())));
            self.jobs.push(Some((node.clone(), event)));
        }
        Ok(())
    }

    /// Whether a millisecond has passed in which loops went round and only the timers changed.
    fn idles(&self, before: &State, after: &State) -> Result<bool, Halt> {
        if after.agenda.reacting.is_some() || !Timers::of(after).needs_next_tick {
            return Ok(false);
        }
        let [before, after] = [before, after].map(|state| Outline::of(self.cx.terms, &state.without_time()));
        Ok(before.shape == after.shape && before.renumber(self.cx, &[])? == after.renumber(self.cx, &[])?)
    }

    /// Within a given depth the search is breadth first. Otherwise it goes further along the likely ways.
    fn price(&self, state: &State, event: &Event) -> u32 {
        match event {
            _ if !counts(event) => 0,
            _ if self.reach.depth.is_some() => 1,
            Event::Wait { wait: Wait::Timer, .. } => 1,
            // With the clock in them no two states are alike, and one open wait stands for many moments.
            Event::Wait { wait, .. } if self.scope.reads_clock => {
                if *wait == Wait::While {
                    2
                } else {
                    12
                }
            }
            Event::Press(..) | Event::Send(_) | Event::Wait { wait: Wait::Moment, .. } => 2,
            Event::Enter(site) => {
                let nodes = state.nodes();
                let first_empty =
                    nodes.iter().find(|(_, node)| matches!(node, Task::Editor { content: Content::Empty, .. }));
                if first_empty.is_some_and(|(first, _)| first == site) { 1 } else { 4 }
            }
            _ => 6,
        }
    }
}
